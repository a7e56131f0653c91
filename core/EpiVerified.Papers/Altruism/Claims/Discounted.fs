/// Section 4.2: the best lockdown under the Cass-Koopmans criterion, in the long run and along the path.
module EpiVerified.Papers.Altruism.Claims.Discounted

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common

let private longRun: Parameter list = [
    Parameters.recovery
    Parameters.reproduction
    Parameters.productivity
    Parameters.altruism
    Parameters.partialLockdown
]

/// Steady welfare u(G)/theta is increasing in G, so comparing G covers every u.
let private steadyGood (lockdown: Expr) : Expr =
    Named($"steady G at {Expr.name lockdown}", composite |> at c consumption |> at x xBar |> at lambda lockdown)

let private indifferent: Claim =
    Claim.stated
        "prop3.1"
        "Proposition 3(1)"
        "For selfish households, the lockdowns that maximise steady welfare are all of [0, lambda1]."
    |> Claim.over (longRun @ [ Parameters.otherLockdown ])
    |> Claim.fixing alpha 0.0
    |> Claim.given [ lambda .<= lambda1 ]
    |> Claim.near [ lambdaOther - lambda1 ]
    |> Claim.byFormula
        "compare the steady state with that of a rival lockdown"
        (Expr.all [
            steadyGood lambda .>= steadyGood lambdaOther
            Expr.implies (lambdaOther .> lambda1) (steadyGood lambda .> steadyGood lambdaOther)
        ])

let private eradicating: Claim =
    Claim.stated
        "prop3.2"
        "Proposition 3(2)"
        "For altruists, lambda1 is the one lockdown that maximises steady welfare."
    |> Claim.over longRun
    |> Claim.given [ alpha .> 0; lambda .<> lambda1 ]
    |> Claim.byFormula indifferent.Method (steadyGood lambda1 .> steadyGood lambda)

let private eq22: Claim =
    let printed = A * r / mu
    Claim.stated "eq22" "Equation (22)" "Below lambda1, long-run consumption is A/R0, whatever the lockdown."
    |> Claim.over (Parameters.disease @ [ Parameters.productivity; Parameters.lockdown ])
    |> Claim.given [ lambda .< lambda1 ]
    |> Claim.provableAs "consumption at the rest point x1 is A/R0" (at x x1 consumption .= printed)
    |> Claim.byNumerics Effort.Solver "integrate (6) until it settles" (fun economy ->
        let trial = Integrated.withoutDemography economy
        Integrated.logShareAt trial (Integrated.settled trial)
        |> Result.map (fun lnX ->
            Check.equal
                (Check.formula trial printed)
                ("the limit of c", trial[A] * (1.0 - trial[lambda]) * (1.0 - exp lnX))))

let private selfishZero: Claim =
    Claim.stated
        "text.selfish-zero"
        "Abstract, Section 4.2 and conclusion"
        "With discounting, a selfish society chooses no lockdown."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.fixing alpha 0.0
    |> Claim.byNumerics Effort.Solver "maximise W" (onOptimum CassKoopmans.optimum isZero)
    |> Claim.erratum
        ErratumKind.Error
        "The paper proves this only for linear utility without discounting. A lockdown smooths consumption, which concave utility rewards, though the gain is small."
    |> Claim.failingAt []
    |> Claim.headline

let private selfishZeroCorrected: Claim =
    let linear (trial: Trial) =
        Lockdown.byBruteForce
            trial[lambda1]
            0.999
            (CassKoopmans.welfareWith { Sigma = 1.0 } trial >> Result.map _.Varying)
    Claim.stated
        "text.selfish-zero.corrected"
        selfishZero.Source
        "With linear utility, a selfish society chooses no lockdown."
    |> Claim.over (Parameters.ramsey @ [ Parameters.impatience ])
    |> Claim.fixing alpha 0.0
    |> Claim.byNumerics Effort.Solver "maximise the values of W, with no slope" (onOptimum linear isZero)

/// That the best lockdown passes a level exactly when alpha passes the altruism at which W is flat there.
let private passes (level: Expr) (name: string) (also: string * Estimate -> Check) (trial: Trial) : Solved<Check> =
    solved {
        let! best = lambdaStar CassKoopmans.optimum trial
        let! there = CassKoopmans.welfare trial trial[level]
        let threshold = name, there.FlatAt
        return
            Check.all [
                Check.iff
                    (Check.greater (Check.formula trial alpha) threshold)
                    (Check.greater best (Check.formula trial level))
                also threshold
            ]
    }

let private criticalAltruism: Claim =
    Claim.stated
        "text.critical-altruism"
        "Abstract, introduction and conclusion"
        "With discounting, the best lockdown is positive beyond a critical altruism below 1, and only there. We take that to be the altruism at which W is flat at no lockdown."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics
        Effort.Solver
        "maximise W"
        (passes (Number 0.0) "alphaZeroSlope" (fun threshold -> Check.less threshold (Check.number 1.0)))

let private monotone: Claim =
    Claim.stated
        "text.monotone"
        "Abstract and conclusion"
        "With discounting, the best lockdown does not fall as altruism rises."
    |> Claim.over Parameters.cassKoopmans
    |> atTwoAltruisms
    |> Claim.byNumerics Effort.Solver "maximise W at two altruisms" (lockdownDoesNotFall CassKoopmans.optimum)

let private staysBelowSixty (trial: Trial) (best: string * Estimate) : Check =
    Check.all [ Check.atMost best (Check.number 0.6); Check.atMost best (Check.formula trial lambda1) ]

let private sixty: Claim =
    Claim.stated
        "text.sixty"
        "Abstract and conclusion"
        "At the paper's calibration the best lockdown never passes 60%, nor lambda1, for any altruism."
    |> Claim.over Parameters.cassKoopmans
    |> Scope.varying [ alpha ]
    |> Claim.byNumerics Effort.Solver "maximise W" (onOptimum CassKoopmans.optimum staysBelowSixty)
    |> Claim.erratum
        ErratumKind.LooseSentence
        "It is true of the runs that the paper reports, but strong altruists want more. The 60% is just 1 - 1/R0 at this R0."
    |> Claim.failingAt [ alpha, 0.99 ]
    |> Scope.wider

let private sixtyAsPrinted: Claim =
    sixty
    |> Scope.calibrated "In the paper's simulations the best lockdown never passes 60%, nor lambda1."
    |> Claim.over Parameters.growth
    |> Claim.byNumerics
        Effort.Calibration
        "maximise W at the calibration, without altruism, and with r halved; each without capital and with it"
        (fun trial ->
            List.allPairs [ CassKoopmans.optimum; Growth.optimum ] [
                trial
                trial.With(alpha, 0.0)
                trial.With(r, trial[r] / 2.0)
            ]
            |> Solved.traverse (fun (optimum, run) -> onOptimum optimum staysBelowSixty run)
            |> Result.map Check.all)

let private sixtyCorrected: Claim =
    sixty
    |> Claim.corrected
        "The best lockdown passes lambda1 exactly when alpha passes the altruism at which W is flat there, which is above 1/2."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics
        Effort.Solver
        "maximise W"
        (passes lambda1 "alphaEradication" (fun threshold -> Check.greater threshold (Check.number 0.5)))

let private notAlwaysEradication: Claim =
    Claim.stated
        "text.eradication-not-always"
        "Abstract and Section 4.2"
        "Eradication is not always best: at the calibration the best lockdown is below lambda1."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics
        Effort.Calibration
        "maximise W"
        (onOptimum CassKoopmans.optimum (fun trial best -> Check.less best (Check.formula trial lambda1)))

let all: Claim list = [
    indifferent
    eradicating
    eq22
    selfishZero
    selfishZeroCorrected
    criticalAltruism
    monotone
    sixtyAsPrinted
    sixty
    sixtyCorrected
    notAlwaysEradication
]
