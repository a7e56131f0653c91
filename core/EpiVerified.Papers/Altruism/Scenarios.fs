/// What `solve` gives. "Star" marks a result at the best lockdown.
module EpiVerified.Papers.Altruism.Scenarios

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

let private named (trial: Trial) (formulas: Expr list) : (string * float) list =
    formulas |> List.map (fun formula -> Expr.name formula, trial[formula])

let private onlyIf (exists: bool) (value: float) : float = if exists then value else nan

/// Dates that show both the wave and the long run.
let private dates (epidemic: Sis.Epidemic) (atLeast: float) : float[] =
    let horizon = max atLeast (min (epidemic.Wave + 8.0 / abs epidemic.Growth) (2000.0 / epidemic.S))
    Mesh.graded (0.05 * horizon) 0.015 horizon

let basicTable (trial: Trial) (lockdown: float) (times: float[]) : Table =
    let epidemic = Sis.under trial lockdown
    let row (time: float) =
        let infected = (Sis.at epidemic time).Infected
        [ infected; trial.With([ lambda, lockdown; x, infected ])[consumption] ]
    Table.tabulate "path" ("t", times) [ "x"; "c" ] row

let private basicPaths (trial: Trial) (lockdown: float) () : Solved<Table list> =
    Ok [ basicTable trial lockdown (dates (Sis.under trial lockdown) 0.0) ]

let growthTable (path: Growth.Path) (times: float[]) : Table =
    Table.tabulate "path" ("t", times) [ "x"; "k"; "c" ] (fun time -> [
        (Sis.at path.Epidemic time).Infected
        (path.Capital time).Value
        (path.Consumption time).Value
    ])

let private growthPaths (trial: Trial) (lockdown: float) () : Solved<Table list> =
    let horizon = -6.0 / trial[stableRoot]
    Growth.path trial horizon lockdown
    |> Result.map (fun path -> [ growthTable path (Mesh.graded (0.002 * horizon) 0.03 horizon) ])

/// (21) and (43): the welfare of consuming this much at the steady state for ever.
let private steadyWelfare (trial: Trial) (steadyConsumption: float) : float =
    (Lockdown.utility trial[epsilon]).Of(log (trial.With([ c, steadyConsumption; x, trial[xBar] ])[composite]))
    / trial[theta]

let private critical: string * string = "lambda1", "the least lockdown that eradicates"

let private atOptimum: (string * string) list = [
    critical
    "lambdaStar", "the best lockdown"
    "welfareStar", "welfare there"
    "xBarStar", "long-run share of infectives there"
]

let private optimumValues (trial: Trial) (lockdown: float) (welfare: float) : (string * float) list = [
    "lambda1", trial[lambda1]
    "lambdaStar", lockdown
    "welfareStar", welfare
    "xBarStar", (Sis.under trial lockdown).Limit
]

let private atLockdown: (string * string) list = [
    "welfare", "welfare at lambda"
    "welfareSlope", "its derivative in lambda"
    "steadyWelfare", "welfare of staying at lambda's steady state"
]

let epidemic: Scenario =
    let results = [
        "mu", "transmission rate"
        critical
        "lambda2", "the lockdown at which transmission equals mortality"
        "reproduction", "reproduction number at lambda"
        "x1", "the rest point other than 0, even outside [0, 1]"
        "xBar", "long-run share of infectives"
        "xAtT", "share of infectives at t"
    ]
    Scenario.create
        "epidemic"
        "The epidemic alone, with births and deaths (Section 2)."
        Parameters.epidemic
        results
        (fun trial ->
            let sis = Sis.withDemography trial
            let row (time: float) = [ (Sis.at sis time).Infected ]
            named trial [ Demographic.mu; Demographic.lambda1; Demographic.lambda2; Demographic.reproduction ]
            @ [
                "x1", onlyIf (abs sis.B > 1e-12 * trial[Demographic.mu]) trial[Demographic.x1]
                "xBar", (if Ramsey.isCritical (sis.B / sis.S) then 0.0 else sis.Limit)
                "xAtT", (Sis.at sis trial[t]).Infected
            ]
            |> Solution.ofValues
            |> Solution.withPaths (fun () -> Ok [ Table.tabulate "path" ("t", dates sis trial[t]) [ "x" ] row ])
            |> Ok)

let ramsey: Scenario =
    let results =
        atOptimum
        @ [
            "alphaMin", "altruism above which the best lockdown is positive"
            "lambdaSup", "the best lockdown as altruism tends to 1"
            "welfare", "welfare at lambda"
            "alphaImplied", "altruism that would make lambda the best"
        ]
    let about =
        "The best lockdown with linear utility and no discounting (Section 4.1). The path is that of the best lockdown."
    Scenario.create "ramsey" about (Parameters.ramsey @ [ Parameters.lockdown ]) results (fun trial ->
        let best, welfare, rises = Ramsey.optimum trial, Ramsey.welfare trial, trial[x0] < trial[lambda1]
        optimumValues trial best (welfare best).Value
        @ [
            "alphaMin", onlyIf rises trial[alphaMin]
            "lambdaSup", onlyIf rises (Ramsey.optimum (trial.With(alpha, 1.0)))
            "welfare", (welfare trial[lambda]).Value
            "alphaImplied", onlyIf (trial[xBar] > trial[x0]) trial[alphaImplied]
        ]
        |> Solution.ofValues
        |> Solution.withPaths (basicPaths trial best)
        |> Ok)

let baseline: Scenario =
    let results =
        atOptimum
        @ [ "c0Star", "initial consumption there"; "cBarStar", "long-run consumption there" ]
        @ atLockdown
        @ [
            "alphaLambda", "the bound (23) at lambda"
            "alpha0", "the bound (24)"
            "alphaZeroSlope", "altruism at which welfare is flat at no lockdown"
            "alphaEradication", "altruism at which welfare is flat at lambda1"
        ]
    let about =
        "The best lockdown with discounting and no capital (Section 4.2). The path is that of the best lockdown."
    Scenario.create "baseline" about (Parameters.cassKoopmans @ [ Parameters.partialLockdown ]) results (fun trial ->
        solved {
            let! top = CassKoopmans.optimum trial
            let! found = Solved.traverse (CassKoopmans.welfare trial) [ trial[lambda]; 0.0; trial[lambda1] ]
            let best = trial.With(lambda, top.Argument.Value)
            let eaten (at: Trial) (share: Expr) = at.With(x, at[share])[consumption]
            let endemic =
                trial[lambda] < trial[lambda1] && not (Ramsey.isCritical (trial[R0] * (1.0 - trial[lambda])))
            return
                optimumValues trial best[lambda] (CassKoopmans.total trial top.Value).Value
                @ [
                    "c0Star", eaten best x0
                    "cBarStar", eaten best xBar
                    "welfare", (CassKoopmans.total trial found[0].Varying).Value
                    "welfareSlope", found[0].Slope.Value
                    "steadyWelfare", steadyWelfare trial (eaten trial xBar)
                    "alphaLambda", onlyIf endemic trial[alphaLambdaReduced]
                    "alpha0", trial[alpha0]
                    "alphaZeroSlope", found[1].FlatAt.Value
                    "alphaEradication", found[2].FlatAt.Value
                ]
                |> Solution.ofValues
                |> Solution.withPaths (basicPaths trial best[lambda])
        })

let growthPath: Scenario =
    let results =
        [
            "xBar", "long-run share of infectives"
            "kBar", "long-run capital"
            "cBar", "long-run consumption"
            "stableRoot", "the stable eigenvalue of (k, c) there"
            "c0", "initial consumption"
            "kAtT", "capital at t"
            "cAtT", "consumption at t"
        ]
        @ atLockdown
    let parameters =
        Parameters.growth @ [ Parameters.partialLockdown; { Parameters.date with Baseline = 10.0 } ]
    Scenario.create
        "growth-path"
        "The saddle path with capital under a given lockdown (Section 5)."
        parameters
        results
        (fun trial ->
            Growth.path trial trial[t] trial[lambda]
            |> Result.map (fun path ->
                named trial [ xBar; kBar; cBar; stableRoot ]
                @ [
                    "c0", (path.Consumption 0.0).Value
                    "kAtT", (path.Capital trial[t]).Value
                    "cAtT", (path.Consumption trial[t]).Value
                    "welfare", (CassKoopmans.total trial path.Varying).Value
                    "welfareSlope", path.Slope.Value
                    "steadyWelfare", steadyWelfare trial trial[cBar]
                ]
                |> Solution.ofValues
                |> Solution.withPaths (growthPaths trial trial[lambda])))

let growth: Scenario =
    let results =
        atOptimum
        @ [
            "c0Star", "initial consumption there"
            "kBarStar", "long-run capital there"
            "cBarStar", "long-run consumption there"
            "welfareZero", "welfare with no lockdown"
        ]
    Scenario.create "growth" "The best lockdown with capital (Section 5)." Parameters.growth results (fun trial ->
        solved {
            let! top = Growth.optimum trial
            let best = trial.With(lambda, top.Argument.Value)
            let! path = Growth.path trial 0.0 best[lambda]
            let! free = Growth.path trial 0.0 0.0
            return
                optimumValues trial best[lambda] (CassKoopmans.total trial path.Varying).Value
                @ [
                    "c0Star", (path.Consumption 0.0).Value
                    "kBarStar", best[kBar]
                    "cBarStar", best[cBar]
                    "welfareZero", (CassKoopmans.total trial free.Varying).Value
                ]
                |> Solution.ofValues
                |> Solution.withPaths (growthPaths trial best[lambda])
        })

let all: Scenario list = [ epidemic; ramsey; baseline; growthPath; growth ]
