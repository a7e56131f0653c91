/// Section 5: the variants beside the baseline.
module EpiVerified.Papers.Activity.Claims.Robustness

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

/// A row of Table 2 as a change to the trial, and the results that the text says rise and fall against the baseline.
[<NoEquality; NoComparison>]
type private Row = { Scenario: Scenario; Variant: Variants.Variant; Rise: string list; Fall: string list }

let private row (scenario: Scenario) (variant: Variants.Variant) (rise: string list) (fall: string list) : Row = {
    Scenario = scenario
    Variant = variant
    Rise = rise
    Fall = fall
}

let private baseline: Row = row Scenarios.baseline Variants.baseline [] []

let private outliers: Row list = [
    row Scenarios.quadratic Variants.baseline [ "yMin"; "yC"; "tC" ] [ "aC"; "welfareGain" ]
    row Scenarios.curvature Variants.baseline [ "aC"; "aEqC" ] [ "tC"; "welfareGain" ]
    row Scenarios.constrained Variants.constrained [ "tC" ] [ "aC"; "welfareGain" ]
]

let private others: Row list = [
    row Scenarios.highCost Variants.baseline [ "tC"; "welfareGain" ] [ "aC"; "aEqC" ]
    row Scenarios.congestion Variants.congestion [ "tC"; "welfareGain" ] []
    row Scenarios.learning Variants.learning [] [ "tC" ]
    row Scenarios.fastCure Variants.baseline [ "tC" ] [ "aC" ]
    row Scenarios.betaDrop Variants.betaDrop [ "valuePlanner"; "yC"; "tC" ] [ "aC"; "welfareGain" ]
    row Scenarios.waves Variants.waves [ "tC"; "welfareGain" ] [ "aC" ]
]

/// Each result of a row, by name. The row's parameters stand to the trial's as its defaults do to the baseline's.
let private results (given: Trial) (row: Row) : Solved<string -> string * Estimate> =
    let defaults = Parameter.baselines Scenarios.baseline.Parameters
    let moved (parameter: Parameter) : float =
        match defaults.TryFind parameter.Name with
        | Some usual -> given.Point[parameter.Name] * (parameter.Baseline / usual)
        | None -> parameter.Baseline
    let trial =
        given.With [ for parameter in row.Scenario.Parameters -> Variable parameter.Name, moved parameter ]
    Ode.twice (Lockdown.accuracy trial) (fun options ->
        Lockdown.courses row.Variant options trial trial[x0]
        |> Result.bind (Lockdown.describe options trial)
        |> Result.map Map.ofList)
    |> Result.map (fun pair name ->
        $"{name} in {row.Scenario.Id}", pair.Estimate(Map.tryFind name >> Option.defaultValue nan))

let private directions: Claim =
    Claim.stated
        "text.robustness-signs"
        "Sections 5.1 to 5.7"
        "At the calibration, each variant moves the lockdown's end, length, strictness and gain in the direction that the text says."
    |> Externalities.calibrated
    |> Claim.byNumerics Effort.Calibration "Solves each variant and the baseline." (fun trial ->
        let compare (usual: string -> string * Estimate) (row: Row) : Solved<Check> =
            results trial row
            |> Result.map (fun changed ->
                Check.all [
                    for name in row.Rise do
                        Check.greater (changed name) (usual name)
                    for name in row.Fall do
                        Check.less (changed name) (usual name)
                ])
        results trial baseline
        |> Result.bind (fun usual -> Solved.traverse (compare usual) (outliers @ others))
        |> Result.map Check.all)

let private summary: Claim =
    let month = 365.25 / 12.0
    let within (least: float) (most: float) (side: string * Estimate) : Check =
        Check.all [ Check.atLeast side (Check.number least); Check.atMost side (Check.number most) ]
    Claim.stated
        "text.summary"
        "Section 5.8 and abstract (iv)"
        "But for three outliers, lockdowns last 3 to 4 months, cut activity by 25 to 40% and gain 3 to 9%. We round to whole months, to 5 points and to 1 point."
    |> Externalities.calibrated
    |> Claim.byNumerics Effort.Calibration "Solves the seven other rows of Table 2." (fun trial ->
        Solved.traverse (results trial) (baseline :: others)
        |> Result.map (fun rows ->
            Check.all [
                for result in rows do
                    within (2.5 * month) (4.5 * month) (result "tC")
                    within 0.575 0.775 (result "aC")
                    within 0.025 0.095 (result "welfareGain")
            ]))

/// The mean of a unit cost over the epidemic. Simpson's rule is exact, since these costs are at most quadratic in y.
let private meanOf (name: string) (cost: Expr) : Expr =
    Named(name, (at [ y, Number 0.0 ] cost + 4 * at [ y, yBar / 2 ] cost + at [ y, yBar ] cost) / 6)

let private meanWithLearning (scale: Expr) : Expr =
    meanOf "mean unit cost with learning" (at [ learnScale, scale ] learningCost)

let private learning: Claim =
    Claim.stated
        "text.psi-learning"
        "Section 5.4"
        "The calibration of appendix A, which keeps the epidemic's whole cost at psi yBar, gives psi^l = psi/2."
    |> Claim.over [ Parameters.yBar; Parameters.psi ]
    |> Claim.byFormula "Integrates the unit cost over the epidemic." (meanWithLearning (Number 0.5) .= psi)
    |> Claim.erratum ErratumKind.Typo "The appendix has 2/3, and Table 2 is computed with 2/3."

let private learningCorrected: Claim =
    learning
    |> Claim.corrected "psi^l = 2 psi/3 and psi^f = 6 psi/yBar^2 keep the epidemic's whole cost at psi yBar."
    |> Claim.byFormula
        learning.Method
        (Expr.all [
            meanWithLearning (Number 2.0 / 3) .= psi
            meanOf "mean unit cost with congestion" congestionCost .= psi
        ])

let private constrained: Trial -> Solved<Refined<Course>> =
    refined [ n; eta; zeta ] Variants.constrained.Government

/// The x at which a government stops wanting less activity than households do.
let private lockdownEnd (government: Refined<Course>) (market: Refined<Course>) : Solved<Estimate option> =
    crossing Course.Latest (fun x -> government.Estimate(fun course -> course.Wanted x) - logActivityAt market x)

let private ordered: Claim =
    Claim.stated
        "text.constrained-value"
        "Section 5.7"
        "The value of a government that cannot stimulate lies between the equilibrium's and the planner's, and is the equilibrium's at high y. We take that to mean after its own lockdown has ended."
    |> planning
    |> lastingImmunity
    |> withMarket
    |> Claim.over [ someStage ]
    |> Claim.byNumerics Effort.Solver "Integrates the three HJB equations, imposing no value matching." (fun trial ->
        let x = stageOf trial
        solved {
            let! planner = government trial
            let! market = market trial
            let! limited = constrained trial
            let! finish = lockdownEnd limited market
            let value (name: string) (course: Refined<Course>) (x: float) : string * Estimate = name, valueAt course x
            return
                Check.all [
                    Check.atMost (value "U" market x) (value "constrained V" limited x)
                    Check.atMost (value "constrained V" limited x) (value "V" planner x)
                    for finish in Option.toList finish do
                        let later = max x (finish.Value + min 1.0 finish.Error)
                        Check.equal (value "constrained V after the lockdown" limited later) (value "U" market later)
                ]
        })

/// Hands on the end of the constrained lockdown, and the zero of the externality that goes with a value function.
let private withEnds
    (valued: Trial -> Solved<Refined<Course>>)
    (check: Estimate -> Estimate -> Solved<Check>)
    (trial: Trial)
    : Solved<Check> =
    solved {
        let! market = market trial
        let! limited = constrained trial
        let! values = valued trial
        let! finish = lockdownEnd limited market
        let! zero = crossing Course.Latest (slopeAt trial values >> externalityOf trial)
        match finish, zero with
        | Some finish, Some zero -> return! check finish zero
        | _ -> return Check.NotApplicable
    }

let private laterZero: Claim =
    Claim.stated
        "text.constrained-externality"
        "Note to Table 2"
        "Under the constraint, the total externality reaches zero slightly after the lockdown ends. We ask for a millionth more of the population."
    |> planning
    |> lastingImmunity
    |> withMarket
    |> Claim.byNumerics
        Effort.Calibration
        "Integrates the constrained HJB equation, and finds both states."
        (fun trial ->
            trial
            |> withEnds constrained (fun finish zero ->
                Ok(
                    Check.greater
                        ("y where the externality is zero", shareAtOdds trial zero)
                        ("yC + 1e-6", shareAtOdds trial finish + 1e-6)
                )))
    |> Claim.erratum
        ErratumKind.Error
        "The paper's own smooth pasting makes the two states the same. Nothing rests on the gap."

let private laterZeroCorrected: Claim =
    laterZero
    |> Claim.corrected
        "The constrained lockdown ends exactly where psi (zeta/n - 1) + U' = 0, and later than the unconstrained one."
    |> Claim.byNumerics Effort.Solver "Integrates the three HJB equations, and finds the three states." (fun trial ->
        trial
        |> withEnds market (fun finish zero ->
            solved {
                let! planner = government trial
                let! market = market trial
                let! free = lockdownEnd planner market
                let side (name: string) (x: Estimate) : string * Estimate = $"the log odds of y {name}", x
                return
                    Check.all [
                        Check.equal (side "at its end" finish) (side "at that zero" zero)
                        Check.greater
                            (side "at its end" finish)
                            (side "at the unconstrained end" (defaultArg free (Estimate.within infinity 0.0)))
                    ]
            }))

let all: Claim list = [ directions; summary; learning; learningCorrected; ordered; laterZero; laterZeroCorrected ]
