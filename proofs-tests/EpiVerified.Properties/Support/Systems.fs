/// Textbook dynamical systems in the states x, y, z and the parameters p, q.
module EpiVerified.Properties.Systems

open EpiVerified.Numerics

let x, y, z = Variable "x", Variable "y", Variable "z"
let p, q = Variable "p", Variable "q"
let lookup (values: (string * float) list) (name: string) = (Map.ofList values)[name]

let system (states: (Expr * Expr * float * float) list) : DynamicalSystem = {
    States = [
        for state, rate, lower, upper in states ->
            { Name = Expr.name state; Rate = rate; Lower = lower; Upper = upper; Initial = None }
    ]
    Observed = []
}

let startingAt (values: float list) (system: DynamicalSystem) = {
    system with
        States =
            List.map2
                (fun (state: StateVariable) value -> { state with Initial = Some(Number value) })
                system.States
                values
}

let lorenz =
    system [ x, 10 * (y - x), -20, 20; y, p * x - y - x * z, -20, 20; z, x * y - 8 * z / 3, -1, 40 ]

/// Susceptible x and infected y, with contact rate p and recovery rate 0.2.
let sis =
    system [ x, -p * x * y + 0.2 * y, 0, 1; y, p * x * y - 0.2 * y, 0, 1 ] |> startingAt [ 0.99; 0.01 ]
