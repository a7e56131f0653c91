module EpiVerified.Papers.Quarantine.Scenarios

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady

/// A result's name, its meaning and its formula.
type Reported = string * string * Expr

let private meanings (results: Reported list) : (string * string) list = [
    for name, meaning, _ in results -> name, meaning
]
let private evaluate (trial: Trial) (results: Reported list) : (string * float) list = [
    for name, _, formula in results -> name, trial[formula]
]

let private create
    (id: string)
    (about: string)
    (parameters: Parameter list)
    (results: (string * string) list)
    (solve: Trial -> Solved<Solution>)
    : Scenario =
    Scenario.create id about parameters results solve
    |> Scenario.requiring (rho .> b - d) "welfare is finite"
    |> Scenario.requiring (b .>= d) "the population does not shrink without the disease"

let private noDisease: string =
    "There is no endemic steady state, since alpha <= b + gamma + phi: the disease dies out by itself."

let private ruleNotes (states: Rest list) : string list = [
    if states.IsEmpty then
        noDisease
    if states.Length > 1 then
        $"There are {states.Length} endemic steady states. thetaStar follows the paper's rule and need not be the optimum, "
        + "which depends on the start: see the scenario transition."
]

/// What figures 3 to 8 show.
let outcomes: Reported list = [
    "thetaStar", "steady lockdown, by the cases of Proposition 2 in order", theta
    "iStar", "share of the infected", stationary i
    "lStar", "labour per head", stationary l
    "kStar", "capital per head", stationary k
    "yStar", "output per head", stationary y
    "cStar", "consumption per head", stationary c
    "R0", "reproduction number, as the paper defines it", R0
    "mortality", "deaths from the disease per head and year", stationary mortality
    "discountRate", "effective discount rate per year", stationary r
    "flowUtility", "utility less the loss from deaths", stationary U
    "welfare", "flowUtility over discountRate", stationary welfare
]

let private atThetaStar: Reported list =
    outcomes
    @ [
        "lambda2", "shadow price of infection, in current value", stationary lambda2
        "thetaEradicate", "the least lockdown that eradicates; it may exceed 1", thetaEradicate
    ]

let private steadyResults: (string * string) list =
    meanings atThetaStar
    @ [
        "steadyCount", "number of endemic steady states"
        "thetaLow", "the lowest of their lockdowns"
        "thetaMid", "the middle one of three"
        "thetaHigh", "the highest"
        "gAtZero", "net gain from more lockdown at theta = 0"
        "gAtOne", "the same at theta = 1, with i = 0 if that eradicates"
    ]

let private gainTable (trial: Trial) () : Solved<Table list> =
    Ok [ Table.tabulate "gain" ("theta", Table.grid 0.0 1.0 201) [ "G" ] (fun x -> [ gainAt trial x ]) ]

let private solveSteady (trial: Trial) : Solved<Solution> =
    Steady.all trial
    |> Result.map (fun states ->
        Solution.ofValues [
            "steadyCount", float states.Length
            "gAtZero", gainAt trial 0.0
            "gAtOne", gainAt trial 1.0
            for rest in Option.toList (byPapersRule states) do
                yield! evaluate (trial.With(theta, rest.Theta)) atThetaStar
                "thetaLow", states.Head.Theta
                "thetaHigh", (List.last states).Theta
            if states.Length = 3 then
                "thetaMid", states[1].Theta
        ]
        |> Solution.withNotes (ruleNotes states)
        |> Solution.withPaths (gainTable trial))

let baseline: Scenario =
    create
        "baseline"
        "The endemic steady states under utilitarian welfare (Section 3)."
        Parameters.general
        steadyResults
        solveSteady

let extended: Scenario =
    create
        "extended"
        "The endemic steady states when deaths are a loss in themselves (Section 5)."
        Parameters.extended
        steadyResults
        solveSteady

let withoutDisease: Scenario =
    let results = [
        "kStar", "capital per head", diseaseFree k
        "yStar", "output per head", diseaseFree y
        "cStar", "consumption per head", diseaseFree c
        "welfare", "utility over the discount rate", diseaseFree (u / r)
        "R0", "reproduction number without a lockdown", diseaseFree R0
        "invasionRate", "growth rate of a first few infections", invasionRate
    ]
    create
        "disease-free"
        "The steady state without the disease (Proposition 1)."
        Parameters.general
        (meanings results)
        (fun trial -> Ok(Solution.ofValues (evaluate trial results)))

let gFunction: Scenario =
    let ifEndemic (formula: Expr) = If(isEndemic, stationary formula, Number nan)
    let results = [
        "i", "share of the infected; 0 if theta eradicates", stationary i
        "l", "labour per head", stationary l
        "k", "capital per head", stationary k
        "c", "consumption per head", stationary c
        "R0", "reproduction number, as the paper defines it", R0
        "gUtilitarian", "net gain from more lockdown, G of (15)", stationary G
        "lambda2Utilitarian", "shadow price of infection, (21)", ifEndemic price
        "gExtended", "net gain with the loss from deaths, (26)", stationary GD
        "lambda2Extended", "shadow price with that loss, (27) corrected", ifEndemic priceD
    ]
    let parameters = Parameters.extended @ [ Parameters.lockdown ]
    create
        "g-function"
        "The stationary values under a given lockdown, and the net gain from tightening it."
        parameters
        (meanings results)
        (fun trial -> Ok(Solution.ofValues (evaluate trial results) |> Solution.withPaths (gainTable trial)))

let private secondOrder (trial: Trial) (rest: Rest) : Solved<(string * float) list> =
    solved {
        let! hessian = Curvature.hessian trial rest
        let! roots = Curvature.roots trial rest
        return [
            "thetaStar", rest.Theta
            "flowUtility", rest.Flow
            for size in 1..3 do
                $"minor{size}", hessian.SubMatrix(0, size, 0, size).Determinant()
            "hessianMaxEig", (fst (Curvature.top hessian)).Value
            "eigRe1", roots[0].Value
            "eigRe2", roots[1].Value
            "stableCount", roots |> List.sumBy (fun root -> if root.Value < 0.0 then 1.0 else 0.0)
        ]
    }

let sufficiency: Scenario =
    let results = [
        "thetaStar", "steady lockdown, by the cases of Proposition 2 in order"
        "flowUtility", "utility less the loss from deaths"
        "minor1", "first leading minor of the Hessian in (k, i, Delta, c, theta)"
        "minor2", "second leading minor"
        "minor3", "third leading minor"
        "hessianMaxEig", "largest eigenvalue of the Hessian; Assumption 5 fails if it is positive at an interior state"
        "eigRe1", "smallest real part among the roots of the first-order conditions"
        "eigRe2", "second smallest"
        "stableCount", "roots with a negative real part; a saddle has 2"
    ]
    create
        "sufficiency"
        "Second-order conditions at the endemic steady state (Section 6)."
        Parameters.general
        results
        (fun trial ->
            solved {
                let! states = Steady.all trial
                let! values = byPapersRule states |> Option.map (secondOrder trial) |> Option.defaultValue (Ok [])
                return Solution.ofValues values |> Solution.withNotes (ruleNotes states)
            })

/// Until the states are within a hundredth of rest, and at least until `until`.
let pathTable (path: Transition.Path) (until: float) : Table =
    let target = path.Motion.Target
    let isAway (time: float) =
        [ 0; 1 ] |> List.exists (fun j -> abs (path.States.At(time, j) - target[j]) > 0.01)
    let settled = path.States.Times |> Array.tryFindBack isAway |> Option.defaultValue 0.0
    let times = Table.grid 0.0 (List.max [ settled; until; 1.0 ]) 301
    Table.tabulate "path" ("t", times) [ "k"; "i"; "c"; "theta"; "lambda2"; "welfare" ] (fun time ->
        let now = path.At time
        [ now.Capital; now.Infected; now.Consumption; now.Lockdown; now.Price2; now.Value ])

let private describePath (trial: Trial) (choice: Transition.Choice) : Solution =
    let first, later = choice.Best.At 0.0, choice.Best.At trial[tEval]
    let note (rest: Rest, attempt: Solved<Transition.Path>) =
        let saddle = $"the saddle at theta = {Notation.brief rest.Theta}"
        match attempt with
        | Ok path -> $"A path also leads to {saddle}, with the lower welfare {Notation.brief path.Welfare}."
        | Error failure -> $"No path was found to {saddle} ({failure.Reason})."
    Solution.ofValues [
        "welfare", first.Value
        "c0", first.Consumption
        "theta0", first.Lockdown
        "lambda2At0", first.Price2
        "kAtT", later.Capital
        "iAtT", later.Infected
        "cAtT", later.Consumption
        "thetaAtT", later.Lockdown
        "thetaLimit", choice.Best.Limit.Theta
        "iLimit", choice.Best.Limit.I
    ]
    |> Solution.withNotes (List.map note choice.Others)
    |> Solution.withPaths (fun () -> Ok [ pathTable choice.Best trial[tEval] ])

let transition: Scenario =
    let results = [
        "welfare", "welfare from the start"
        "c0", "consumption at the start"
        "theta0", "lockdown at the start"
        "lambda2At0", "shadow price of infection at the start"
        "kAtT", "capital at tEval"
        "iAtT", "share of the infected at tEval"
        "cAtT", "consumption at tEval"
        "thetaAtT", "lockdown at tEval"
        "thetaLimit", "lockdown in the steady state reached"
        "iLimit", "share of the infected there"
    ]
    let about = "The best path from (k0, i0) to an endemic saddle. The paper has no such path."
    let solve (trial: Trial) =
        Transition.optimal trial
        |> Result.map (function
            | Some choice -> describePath trial choice
            | None -> Solution.ofValues [] |> Solution.withNotes [ noDisease ])
    {
        create "transition" about (Parameters.general @ Parameters.start) results solve with
            Sampler = Some Sampling.starts
    }

let all: Scenario list = [ baseline; extended; withoutDisease; gFunction; sufficiency; transition ]
