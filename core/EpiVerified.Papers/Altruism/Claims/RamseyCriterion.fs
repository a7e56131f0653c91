/// Section 4.1 and Appendix B: the Ramsey criterion.
module EpiVerified.Papers.Altruism.Claims.RamseyCriterion

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common

let private atLockdown: Parameter list = Parameters.ramsey @ [ Parameters.lockdown ]
let private rising: Expr = x0 .< lambda1
let private bruteForce: string = "maximise the values of W, with no slope"

let private eq45: Claim =
    Claim.stated "eq45" "Appendix B, equation (45)" "Below lambda1, Ramsey welfare is g ln(x1/x0)/(mu (1 - lambda))."
    |> Claim.over atLockdown
    |> Claim.given [ lambda .< lambda1 ]
    |> Claim.byNumerics Effort.Solver "integrate (6) with xBar - x" (fun trial ->
        Integrated.ramseyWelfare trial
        |> Result.map (fun welfare ->
            Check.equal ("W from (45)", trial.Estimate ramseyEndemic) ("W integrated", welfare)))

let private slope: Claim =
    let printed = g / (mu * (1 - lambda) ** 2) * (alpha * log (x1 / x0) - (1 - x1) / x1)
    Claim.stated
        "text.ramsey-slope"
        "Appendix B, after (45)"
        "Below lambda1, W' = g (alpha ln(x1/x0) - (1 - x1)/x1)/(mu (1 - lambda)^2)."
    |> Claim.over atLockdown
    |> Claim.given [ lambda .< lambda1 ]
    |> Claim.byFormula
        "differentiate (45) exactly"
        (Named("W' as printed", printed) .= Named("the derivative", Derivative.by "lambda" ramseyEndemic))

let private above: Claim =
    Claim.stated
        "text.ramsey-above"
        "Appendix B, cases (ii) to (iv)"
        "Ramsey welfare is minus infinity at lambda1, follows a negative closed form above it, and is 0 under a full lockdown."
    |> Claim.over atLockdown
    |> Claim.given [ lambda .> lambda1; lambda .< 1 ]
    |> Claim.byNumerics
        Effort.Solver
        "integrate (6); at lambda1, each late decade of time must add as much as the one before"
        (fun trial ->
            let late = 1e3 / (trial[r] * trial[x0])
            solved {
                let! welfare = Integrated.ramseyWelfare trial
                let! critical =
                    Integrated.path
                        (Integrated.withoutDemography (trial.With(lambda, trial[lambda1])))
                        0.0
                        []
                        (100.0 * late)
                let added (from: float) =
                    Integrated.read trial (fun path -> path.At(from, 1) - path.At(10.0 * from, 1)) critical
                let printed = "W as printed", trial.Estimate ramseyEradicating
                return
                    Check.all [
                        Check.equal printed ("W integrated", welfare)
                        Check.negative printed
                        Check.atLeast
                            ("the loss in a later decade", added (10.0 * late))
                            ("the loss in an earlier one", added late)
                        Check.equal ("g at lambda = 1", trial.With(lambda, 1.0).Estimate g) (Check.number 0.0)
                    ]
            })

let private selfish: Claim =
    Claim.stated
        "prop2.1"
        "Proposition 2(1)"
        "Under the Ramsey criterion, selfish households with x0 < lambda1 want no lockdown."
    |> Claim.over Parameters.ramsey
    |> Claim.fixing alpha 0.0
    |> Claim.given [ rising ]
    |> Claim.byNumerics Effort.ClosedForm bruteForce (onOptimum Ramsey.searched isZero)

/// The best lockdown is continuous in alpha and 0 at alpha = 0, so it takes every value below its highest.
let private isAttained (trial: Trial) : Solved<Check> =
    [ 0.25; 0.5; 0.75; 1.0 ]
    |> Solved.traverse (fun altruism -> Ramsey.searched (trial.With(alpha, altruism)))
    |> Result.map (fun optima ->
        Check.less
            (Check.formula trial lambda)
            ("the highest lambdaStar of any alpha", optima |> List.map _.Argument |> List.maxBy _.Value))

let private attained: Claim =
    Claim.stated
        "prop2.2"
        "Proposition 2(2)"
        "Every lockdown between 0 and lambda1 is the Ramsey optimum for some altruism in (0, 1)."
    |> Claim.over (Parameters.disease @ [ Parameters.productivity; Parameters.lockdown ])
    |> Claim.given [ rising; lambda .> 0; lambda .< lambda1 ]
    |> Claim.byNumerics Effort.Solver "maximise the values of W at altruisms up to 1" isAttained
    |> Claim.erratum
        ErratumKind.Error
        "Lockdowns near lambda1 would need an altruism above 1, whatever x0 is. The proof assumes the altruism that it sets out to find."
    |> Claim.failingAt [ lambda, 0.55 ]

let private attainedCorrected: Claim =
    let bound = x1 * exp (-(1 - x1) / x1)
    let margin = log x1 - (1 - x1) / x1 - log x0
    attained
    |> Claim.corrected
        "Such an altruism exists exactly when x0 < x1 exp(-(1 - x1)/x1), and it is (1 - x1)/(x1 ln(x1/x0))."
    |> Claim.near [ x0 - bound ]
    |> Claim.byNumerics Effort.Solver attained.Method (fun trial ->
        let printed = Check.positive ("ln of the bound over x0", trial.Estimate margin)
        solved {
            let! found = isAttained trial
            let! recovered =
                Judgement.provided printed (fun () ->
                    trial.With(alpha, trial[alphaImplied])
                    |> onOptimum Ramsey.searched (fun _ best -> Check.equal best (Check.formula trial lambda)))
            return Check.all [ Check.iff printed found; recovered ]
        })

let private monotone: Claim =
    Claim.stated
        "prop2.2.monotone"
        "Proposition 2(2)"
        "Where the Ramsey optimum is positive, it rises strictly with altruism."
    |> Claim.over Parameters.ramsey
    |> atTwoAltruisms
    |> Claim.given [ rising ]
    |> Claim.byNumerics Effort.ClosedForm "maximise the values of W at two altruisms" (fun trial ->
        solved {
            let! lower, higher = bothOptima Ramsey.searched trial
            let first = "lambdaStar at alpha", lower.Argument
            return!
                Judgement.provided (Check.positive first) (fun () ->
                    Ok(Check.less first ("lambdaStar at alphaOther", higher.Argument)))
        })

let private positive: Claim =
    Claim.stated
        "text.ramsey-positive"
        "Introduction, and after Proposition 2"
        "Under the Ramsey criterion, any altruism at all makes a positive lockdown best."
    |> Claim.over Parameters.ramsey
    |> Claim.given [ rising; alpha .> 0 ]
    |> Claim.byNumerics Effort.ClosedForm bruteForce (onOptimum Ramsey.searched isPositive)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Altruism must pass a threshold, as the comment on Figure 2 concedes."
    |> Claim.failingAt [ alpha, 0.1 ]
    |> Scope.wider

let private positiveAsPrinted: Claim =
    positive
    |> Scope.calibrated
        "Under the Ramsey criterion, altruism that is strong enough makes a positive lockdown best, as the calibration's does."

let private positiveCorrected: Claim =
    positive
    |> Claim.corrected
        "With x0 < lambda1, the Ramsey optimum is positive exactly when alpha > (1 - lambda1)/(lambda1 ln(lambda1/x0))."
    |> Claim.near [ alpha - alphaMin ]
    |> Claim.byNumerics
        Effort.ClosedForm
        bruteForce
        (onOptimum Ramsey.searched (fun trial best ->
            Check.iff (Check.greater (Check.formula trial alpha) (Check.formula trial alphaMin)) (Check.positive best)))

let private endemic: Claim =
    Claim.stated
        "text.ramsey-endemic"
        "Section 4.1, on Figure 2"
        "The Ramsey optimum never eradicates the disease, from any x0."
    |> Claim.over Parameters.ramsey
    |> Claim.byNumerics
        Effort.ClosedForm
        bruteForce
        (onOptimum Ramsey.searched (fun trial best -> Check.less best (Check.formula trial lambda1)))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The Ramsey criterion ignores long-run levels, so from x0 > lambda1 it chooses a full lockdown."
    |> Claim.failingAt [ x0, 0.7 ]
    |> Scope.wider

let private endemicAsPrinted: Claim =
    endemic
    |> Scope.asPrinted "At the calibration, the Ramsey optimum stays below lambda1 for every altruism."
    |> Scope.varying [ alpha ]

let private endemicCorrected: Claim =
    endemic
    |> Claim.corrected "With x0 < lambda1, the Ramsey optimum never eradicates the disease."
    |> Claim.given [ rising ]

let private welfareRises: Claim =
    Claim.stated
        "text.ramsey-welfare"
        "Section 4.1, on Figure 2"
        "With A = 1, the best Ramsey welfare does not fall as altruism rises."
    |> Claim.over Parameters.ramsey
    |> Claim.fixing A 1.0
    |> atTwoAltruisms
    |> Claim.byNumerics Effort.ClosedForm monotone.Method (fun trial ->
        bothOptima Ramsey.searched trial
        |> Result.map (fun (lower, higher) ->
            Check.atMost ("welfareStar at alpha", lower.Value) ("welfareStar at alphaOther", higher.Value)))
    |> Scope.wider

let private welfareRisesAsPrinted: Claim =
    welfareRises
    |> Scope.asPrinted "At the calibration, the best Ramsey welfare does not fall as altruism rises."
    |> Scope.varying [ alpha; alphaOther ]

let private isPartial: Trial -> Solved<Check> =
    onOptimum Ramsey.searched (fun _ best -> Check.less best (Check.number 1.0))

let private neverFull: Claim =
    Claim.stated "text.never-full" "Footnote 1" "A full lockdown is never best, from any x0."
    |> Claim.over Parameters.ramsey
    |> Claim.byNumerics Effort.ClosedForm "maximise the values of Ramsey welfare, lambda = 1 included" isPartial
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The Ramsey criterion ignores long-run levels. If x0 > lambda1, W is negative everywhere but at lambda = 1, where it is 0."
    |> Claim.failingAt [ x0, 0.7 ]
    |> Scope.wider

let private neverFullAsPrinted: Claim =
    neverFull
    |> Scope.asPrinted
        "A full lockdown is never best under the Ramsey criterion, with x0 < lambda1 as in Proposition 2."
    |> Claim.given [ rising ]

let private neverFullCorrected: Claim =
    neverFull
    |> Claim.corrected "A full lockdown is never best with discounting, nor under the Ramsey criterion if x0 < lambda1."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics Effort.Solver "maximise both criteria and compare with lambda = 1" (fun trial ->
        solved {
            let! ramsey =
                Judgement.provided (Check.less (Check.formula trial x0) (Check.formula trial lambda1)) (fun () ->
                    isPartial trial)
            let! top = CassKoopmans.optimum trial
            let starving =
                (Lockdown.utility trial[epsilon]).Varying(log (trial.With(lambda, 1.0)[g])) / trial[theta]
            return
                Check.all [
                    ramsey
                    Check.greater
                        ("the best W", top.Value)
                        ("W at lambda = 1", Estimate.relative 1e-15 (max starving -1e300))
                ]
        })

let all: Claim list = [
    eq45
    slope
    above
    selfish
    attained
    attainedCorrected
    monotone
    positiveAsPrinted
    positive
    positiveCorrected
    endemicAsPrinted
    endemic
    endemicCorrected
    welfareRisesAsPrinted
    welfareRises
    neverFullAsPrinted
    neverFull
    neverFullCorrected
]
