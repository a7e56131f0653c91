/// Optimal-control problems and equilibria from papers and textbooks, with their usual parameter values.
module internal EpiVerified.Properties.ControlProblems

open EpiVerified.Numerics
open EpiVerified.Numerics.Optimal

type Posed = { Problem: Problem; Values: float[] }

let private number: float -> Expr = Number
let private name: string -> Expr = Variable
let private t: Expr = name "t"
let private u: Expr = name "u"
let private x: Expr = name "x"
let private v: Expr = name "v"
let private s: Expr = name "S"
let private i: Expr = name "I"
let private total: Expr = name "total"
let private last: Expr = name "last"

let between (control: string) (lower: float) (upper: float) : Choice = {
    Name = control
    Lower = number lower
    Upper = number upper
}
let private free: Choice = between "u" -infinity infinity

/// The least integral of a cost over a flow, with states given as name, rate and initial value.
let least (horizon: float) (controls: Choice list) (states: (string * Expr * float) list) (cost: Expr) : Problem = {
    Clock = Clock.Flow
    Time = "t"
    Parameters = []
    Chosen = []
    Horizon = number horizon
    States = [
        for state, motion, initial in states -> { Name = state; Motion = motion; Initial = number initial }
    ]
    Controls = controls
    Readings = [ "total", Reading.Total cost ]
    Sense = Sense.Minimise
    Objective = total
    EndConstraints = []
    PathConstraints = []
    Externals = []
    Breakpoints = []
}

let most (horizon: float) (controls: Choice list) (states: (string * Expr * float) list) (gain: Expr) : Problem = {
    least horizon controls states gain with
        Sense = Sense.Maximise
}

let given (parameters: (string * float) list) (problem: Problem) : Posed = {
    Problem = { problem with Parameters = List.map fst parameters }
    Values = [| for _, value in parameters -> value |]
}

let reading (label: string) (read: Reading) (problem: Problem) : Problem = {
    problem with
        Readings = problem.Readings @ [ label, read ]
}

let private startingAt (initials: Expr list) (problem: Problem) : Problem = {
    problem with
        States = List.map2 (fun (state: State) initial -> { state with Initial = initial }) problem.States initials
}

/// Requires final values of states.
let endingAt (targets: (string * float) list) (problem: Problem) : Problem = {
    problem with
        Readings = problem.Readings @ [ for state, _ in targets -> $"final {state}", Reading.Final(name state) ]
        EndConstraints = [ for state, target in targets -> Constraint.Zero(name $"final {state}" - target) ]
}

let private inPeriods (problem: Problem) : Problem = { problem with Clock = Clock.Map }

/// Lenhart and Workman, Optimal Control Applied to Biological Models, lab 7.
let vaccination: Posed =
    let e, n = name "E", name "N"
    least
        20.0
        [ between "u" 0.0 0.9 ]
        [
            "S", 0.525 * n - 0.5 * s - 1e-4 * s * i - u * s, 1000.0
            "E", 1e-4 * s * i - e, 100.0
            "I", 0.5 * e - 0.8 * i, 50.0
            "N", 0.025 * n - 0.2 * i, 1165.0
        ]
        (name "A" * i + u ** 2)
    |> given [ "A", 0.1 ]

let private lockdown (seed: float) : Problem =
    let infections = 0.5 * (1 - u) * s * i
    least 100.0 [ between "u" 0.0 0.5 ] [ "S", -infections, 1.0 - seed; "I", infections - 0.25 * i, seed ] u

let private withinBudget: Constraint list = [ Constraint.AtMostZero(total - name "budget") ]

/// Britton and Leskelä, arXiv 2202.07780.
let lockdownBudget (seed: float) : Posed =
    {
        reading "last" (Reading.Final s) (lockdown seed) with
            Objective = 1.0 - seed - last
            EndConstraints = withinBudget
    }
    |> given [ "budget", 10.0 ]

let hospitalCap (seed: float) : Posed =
    { lockdown seed with PathConstraints = [ Constraint.AtMostZero(i - name "beds") ] }
    |> given [ "beds", 0.1 ]

let flatten: Posed =
    {
        reading "peak" (Reading.Peak i) (lockdown 0.01) with
            Objective = name "peak"
            EndConstraints = withinBudget
    }
    |> given [ "budget", 4.0 ]

/// Aly's problem: full braking, then a singular arc.
let singularArc: Posed =
    least 5.0 [ between "u" -1.0 1.0 ] [ "x", v, 0.0; "v", u, 1.0 ] ((x ** 2 + v ** 2) / 2)
    |> startingAt [ number 0.0; name "v0" ]
    |> given [ "v0", 1.0 ]

/// Jung, Lenhart and Feng (2002), for a population of N.
let tuberculosis: Posed =
    let n, r, l1, i1, l2, i2 = name "N", name "R", name "L1", name "I1", name "L2", name "I2"
    let finding, holding, mu = name "finding", name "holding", 0.0143
    let a, b, w = 13 * i1 / n, 0.029 * i2 / n, 1 - holding
    least
        5.0
        [ between "finding" 0.05 0.95; between "holding" 0.05 0.95 ]
        [
            "S", mu * n - (a + b + mu) * s, 0.0
            "R", 2 * finding * l1 + (1 - 0.5 * w) * i1 - (a + b + mu) * r, 0.0
            "L1", a * (s + r) + 0.4 * w * i1 - (mu + 0.5 + 2 * finding + b) * l1, 0.0
            "I1", 0.5 * l1 - (mu + 1.0) * i1, 0.0
            "L2", 0.1 * w * i1 + b * (s + l1 + r) - (mu + 1.0) * l2, 0.0
            "I2", l2 - mu * i2, 0.0
        ]
        (l2 + i2 + (25 * finding ** 2 + 250 * holding ** 2) * n / 30000)
    |> startingAt [ for share in [ 76; 1; 36; 4; 2; 1 ] -> share * n / 120 ]
    |> given [ "N", 30000.0 ]

let leastTime: Posed =
    let thrust: Choice = { Name = "u"; Lower = -(name "thrust"); Upper = name "thrust" }
    let flight =
        least 0.0 [ thrust ] [ "x", v, 0.0; "v", u, 0.0 ] (number 1.0) |> endingAt [ "x", 0.0; "v", 0.0 ]
    { flight with Chosen = [ between "T" 0.1 10.0 ]; Horizon = name "T"; Objective = name "T" }
    |> startingAt [ -(name "distance"); number 0.0 ]
    |> given [ "distance", 1.0; "thrust", 1.0 ]

/// Ramsey's problem where consumption is (2 rho + delta) k.
let ramsey: Posed =
    let growth =
        most
            infinity
            [ between "u" 0.0 infinity ]
            [ "x", sqrt x - name "delta" * x - u, 0.0 ]
            (exp (-(name "rho") * t) * 2 * sqrt u)
    { growth with PathConstraints = [ Constraint.AtMostZero -x ] }
    |> startingAt [ name "k0" ]
    |> given [ "rho", 0.05; "delta", 0.05; "k0", 4.0 ]

/// Living with an endemic disease and stamping it out are both local optima.
let eradicate: Posed =
    least
        60.0
        [ between "u" 0.0 infinity ]
        [ "I", 0.5 * i * (1 - i) - 0.1 * i - u * i / (i + 0.05), 0.75 ]
        (exp (-0.05 * t) * (i + name "effort" * u ** 2 / 2))
    |> given [ "effort", 100.0 ]

let campaign: Posed =
    let effort = least 100.0 [ between "u" 0.0 0.01 ] [ "x", u - 0.01 * x, 0.0 ] ((u / 0.01) ** 2)
    {
        reading "last" (Reading.Final x) effort with
            EndConstraints = [ Constraint.AtMostZero(name "target" - last) ]
    }
    |> given [ "target", 0.4 ]

let mine: Posed =
    let owner = most 0.0 [ between "u" 0.0 infinity ] [ "x", -u, 0.0 ] (name "p" * u - u ** 2 / x)
    { owner with Horizon = name "T"; PathConstraints = [ Constraint.AtMostZero -x ] }
    |> startingAt [ name "x0" ]
    |> given [ "T", 2.0; "p", 1.0; "x0", 10.0 ]

/// The planner's problem of an equilibrium: the externals are what they stand for.
let planned (market: Posed) : Posed =
    let problem = market.Problem
    let close = Graph.substitute problem.Externals
    let readings =
        problem.Readings
        |> List.map (function
            | label, Reading.Total formula -> label, Reading.Total(close formula)
            | other -> other)
    let states = problem.States |> List.map (fun state -> { state with Motion = close state.Motion })
    { market with Problem = { problem with States = states; Readings = readings; Externals = [] } }

/// In the manner of Farboodi, Jarosch and Shimer, NBER working paper 27059.
let distancing: Posed =
    let force, kappa = name "force", name "kappa"
    let people =
        most
            300.0
            [ between "u" 0.05 1.0 ]
            [ "S", -u * force * s, 0.999; "I", u * force * s - 0.14 * i, 0.001 ]
            (exp (-0.002 * t) * ((s + i) * (log u - u + 1) - 0.14 * kappa * i))
    {
        reading "last" (Reading.Final i) people with
            Objective = total - exp -0.6 * kappa * last
            Externals = [ "force", name "beta" * u * i ]
    }
    |> given [ "beta", 0.44; "kappa", 197.0 ]

let commons: Posed =
    {
        least 3.0 [ free ] [ "x", u, 1.0 ] (u ** 2 + name "q" * x ** 2 + name "s" * x * name "X") with
            Externals = [ "X", x ]
    }
    |> given [ "q", 1.0; "s", 2.0 ]

/// Gonzalez-Eiras and Niepelt (2020), Optimally Controlling an Epidemic.
let activity: Posed =
    let all, y, zeta = name "A", name "y", name "zeta"
    let spread (y: Expr) = 0.0966 * y * (0.75 - y)
    let welfare = log u - u + 1 - name "psi" * spread y * (zeta * u + (1 - zeta) * all)
    let people =
        most
            infinity
            [ between "u" 0.01 2.0 ]
            [ "x", all * spread y, 1.893e-4 ]
            (exp (-(0.00014052957366452213 + 0.0018264840182648401) * t) * welfare)
    { people with Externals = [ "A", u; "y", x ] } |> given [ "psi", 227.1; "zeta", 0.8266 ]

let brockMirman: Posed =
    let output = x ** name "alpha"
    most infinity [ between "u" 0.01 0.99 ] [ "x", u * output, 0.0 ] (name "beta" ** t * log ((1 - u) * output))
    |> inPeriods
    |> startingAt [ name "k0" ]
    |> given [ "alpha", 0.36; "beta", 0.9; "k0", 0.05 ]

let cake: Posed =
    let eater =
        most 10.0 [ between "u" 0.0 infinity ] [ "x", x - u, 0.0 ] (name "beta" ** t * log u) |> inPeriods
    { reading "last" (Reading.Final x) eater with EndConstraints = [ Constraint.AtMostZero -last ] }
    |> startingAt [ name "size" ]
    |> given [ "beta", 0.9; "size", 100.0 ]

let lockdownSteps: Posed =
    let infections = (1 - exp (-(1 - u) * i)) * s
    let planner =
        least 50.0 [ between "u" 0.0 0.5 ] [ "S", s - infections, 0.99; "I", i * exp -0.5 + infections, 0.01 ] (2 * u)
    {
        reading "cases" (Reading.Total infections) (inPeriods planner) with
            Objective = name "cases"
            EndConstraints = withinBudget
    }
    |> given [ "budget", 10.0 ]

/// Eichenbaum, Rebelo and Trabandt (2020), by weeks. The objective is the loss against a life without the epidemic.
let macroSir: Posed =
    let wage, theta, phi, beta = 39.835, 0.001275, 0.8, 0.96 ** (1.0 / 52.0)
    let dying, hours, r = 0.005 * 7.0 / 18.0, 1.0 / sqrt 0.001275, name "R"
    let recovering = 7.0 / 18.0 - dying
    let risk =
        (7.8408e-8 * wage * phi * wage * hours * u + 1.2442e-4 * hours * u + name "pi3") * name "infected"
    let sick, well = log (phi * wage * hours) - 0.5, log (wage * hours) - 0.5
    let wellLife = well / (1.0 - beta)
    let sickLife = (sick + beta * recovering * wellLife) / (1.0 - beta * 11.0 / 18.0)
    let people =
        most
            0.0
            [ between "u" 10.0 40.0 ]
            [ "S", (1 - risk) * s, 0.999; "I", 11.0 / 18.0 * i + risk * s, 0.001; "R", r + recovering * i, 0.0 ]
            (number beta ** t * (s * (log (wage * u) - theta * u ** 2 / 2) + i * sick + r * well))
        |> inPeriods
        |> reading "last" (Reading.Final((s + r) * wellLife + i * sickLife))
    {
        people with
            Horizon = name "T"
            Objective = total + number beta ** name "T" * last - wellLife
            Externals = [ "infected", i ]
    }
    |> given [ "T", 250.0; "pi3", 0.3901 ]

/// Goddard's rocket as in the COPS collection: full thrust, a singular arc, and coasting.
let goddard: Posed =
    let mass = name "m"
    let drag = name "drag" * v ** 2 * exp (-500 * (x - 1))
    let rocket =
        most 0.0 [ between "u" 0.0 3.5 ] [ "x", v, 1.0; "v", (u - drag) / mass - 1 / x ** 2, 0.0; "m", -u / 0.5, 1.0 ] v
    {
        endingAt [ "m", 0.6 ] rocket with
            Chosen = [ between "T" 0.01 1.0 ]
            Horizon = name "T"
            PathConstraints = [ Constraint.AtMostZero(0.6 - mass) ]
    }
    |> given [ "drag", 310.0 ]

/// Clark's fishery: the quickest approach to a singular stock, and a last harvest.
let fishery: Posed =
    most
        20.0
        [ between "u" 0.0 1.0 ]
        [ "x", 0.7 * x * (1 - x) - u * x, 0.0 ]
        (exp (-(name "delta") * t) * (x - 0.2) * u)
    |> startingAt [ name "x0" ]
    |> given [ "delta", 0.05; "x0", 0.2 ]

/// Bryson and Denham's problem, with a limit of second order. Its value is 4/(9 limit) for a limit up to 1/6.
let brysonDenham: Posed =
    {
        (least 1.0 [ free ] [ "x", v, 0.0; "v", u, 1.0 ] (u ** 2 / 2) |> endingAt [ "x", 0.0; "v", -1.0 ]) with
            PathConstraints = [ Constraint.AtMostZero(x - name "limit") ]
    }
    |> given [ "limit", 1.0 / 9.0 ]

/// A cake of size 1 that is eaten for ever, with log utility.
let endlessCake: Posed =
    {
        most infinity [ between "u" 0.0 infinity ] [ "x", -u, 1.0 ] (exp (-(name "rho") * t) * log u) with
            PathConstraints = [ Constraint.AtMostZero -x ]
    }
    |> given [ "rho", 0.05 ]

/// An unstable regulator without discounting. Its value is a + sqrt(a^2 + 1).
let regulator: Posed =
    least infinity [ free ] [ "x", name "a" * x + u, 1.0 ] (x ** 2 + u ** 2) |> given [ "a", 1.0 ]
