/// Textbook dynamical systems in the states x, y, z and the parameters p, q.
module EpiVerified.Properties.Systems

open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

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

/// In polar coordinates r' = r growth(r^2), turning at the rate omega.
let rotating (omega: float) (growth: Expr -> Expr) =
    let g = growth (x * x + y * y)
    system [ x, g * x - omega * y, -2, 2; y, omega * x + g * y, -2, 2 ]

let private axis name (low, high) : VariedParameter = { Name = name; From = low; To = high }

let private diagram system range second qValue cycles =
    Bifurcations.diagram (SteadyStates.prepare system) (lookup [ "p", 0.0; "q", qValue ]) (axis "p" range) second cycles
    |> answer

let branchesOf system range = diagram system range None 0.0 false
let cyclesOf system range = diagram system range None 0.0 true
let curvesOf system range qRange qValue = diagram system range (Some(axis "q" qRange)) qValue false
let pointsOf (kind: PointKind) (diagram: Diagram) = diagram.Points |> List.filter (fun point -> point.Kind = kind)

/// The special points are exactly these, at these values of p.
let hasPoints (expected: (PointKind * float) list) (diagram: Diagram) =
    Xunit.Assert.Equal<PointKind list>(List.map fst expected, diagram.Points |> List.map _.Kind)
    List.iter2
        (fun (_, value) (point: SpecialPoint) -> within 1e-9 value point.At.Parameters[0])
        expected
        diagram.Points
    let ends =
        (diagram.Branches |> List.collect _.Ends)
        @ (diagram.Curves |> List.collect _.Ends)
        @ (diagram.Families |> List.map _.End)
    Xunit.Assert.Empty(ends |> List.filter _.Ending.IsStalled)
