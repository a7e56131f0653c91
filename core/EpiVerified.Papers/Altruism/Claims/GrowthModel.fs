/// Section 5: equilibrium, steady states and the best lockdown with capital.
module EpiVerified.Papers.Altruism.Claims.GrowthModel

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common

/// Identities behind Proposition 5, at the point x = x0, k = k0.
let private identities: Check -> Trial -> Check =
    let motion = x * growthOfShare
    let conditions =
        Expr.all [
            growthOfShare .= (Demographic.growthOfShare |> at m (Number 0.0) |> at n (Number 0.0))
            euler .= Growth.growthOfW - Growth.tilt * motion / (1 - x)
            at epsilon (Number 1.0) euler .= interest - delta - theta
            at alpha (Number 0.0) euler .= epsilon * (interest - delta - theta)
        ]
    let check = lazy (conditions |> at x x0 |> at k k0 |> Condition.checker Judgement.ofConclusion)
    fun others trial -> Check.all [ others; Check.Assert(check.Value trial.Point) ]

let private equilibrium: Claim =
    Claim.stated
        "prop5"
        "Proposition 5"
        "(34) to (36) and transversality describe the equilibrium, and (36) simplifies as printed under log utility and for selfish households."
    |> Claim.over (Parameters.growth @ [ Parameters.partialLockdown ])
    |> Claim.byNumerics Effort.Solver "maximise discretised utility over k(t), with no Euler equation" (fun trial ->
        solved {
            let! welfare, date, capital = DirectGrowth.solve trial
            let! path = Growth.path trial 0.0 trial[lambda]
            let lnWealth (time: float) =
                Collocation.stateAt path.States time 0
                - trial[gamma] * Collocation.stateAt path.States time 1
                - trial[theta] * time
            let checks = [
                Check.equal ("W on the saddle path", path.Varying) ("W maximised directly", welfare)
                Check.equal ("k on the saddle path", path.Capital date) ("k maximised directly", capital)
                Check.less
                    ("the discounted value of capital at the horizon, over its first",
                     exp (lnWealth path.States.Fine.End - lnWealth 0.0))
                    (Check.number 1e-6)
            ]
            return identities (Check.all checks) trial
        })

let private solutionWithLimit: Claim =
    Claim.stated
        "text.eq34-solution"
        "Section 5, before Proposition 6"
        "The solution of (34) is (8) with the long-run share xBar in place of x1."
    |> Claim.over (Parameters.disease @ [ Parameters.partialLockdown; Parameters.date ])
    |> Claim.given [ lambda .<> lambda1; t .> 0 ]
    |> Claim.byFormula "compare with (8)" (Named("x(t) as printed", logistic xBar decay) .= Named("x(t) by (8)", path))
    |> Claim.erratum ErratumKind.Typo "Above lambda1, xBar is 0, and the formula gives x = 0 at once."

let private solutionCorrected: Claim =
    solutionWithLimit
    |> Claim.corrected "The solution of (34) is (8), with x1."
    |> Claim.provableAs
        "the exact derivative of (8) is what (34) says"
        (Derivative.by "t" path .= at x path (x * growthOfShare))
    |> Claim.byNumerics Effort.Solver "integrate (6)" (Integrated.withoutDemography >> matchesIntegration "(8)" path)

let private longRun: Parameter list = [
    Parameters.recovery
    Parameters.reproduction
    Parameters.productivity
    Parameters.impatience
    Parameters.depreciation
    Parameters.capitalShare
    Parameters.partialLockdown
]

let private byRoots: string = "find the rest point of (34) to (36) by root finding"

let private steadyState (regime: Expr) (printed: Expr * Expr * Expr) (claim: Claim) : Claim =
    claim
    |> Claim.over longRun
    |> Claim.given [ regime ]
    |> Claim.byNumerics Effort.ClosedForm byRoots (fun trial ->
        Growth.restPoint trial
        |> Result.map (fun (share, capital, eaten) ->
            let printedShare, printedCapital, printedEaten = printed
            Check.all [
                Check.equal (Check.formula trial printedShare) ("x at rest", share)
                Check.equal (Check.formula trial printedCapital) ("k at rest", capital)
                Check.equal (Check.formula trial printedEaten) ("c at rest", eaten)
            ]))

let private endemic: Claim =
    Claim.stated
        "prop6.1"
        "Proposition 6(i) and the Example"
        "Below lambda1 the steady state is (x1, kE, cE), and kE and cE do not depend on the lockdown."
    |> steadyState (lambda .< lambda1) (x1, kE, cE)

let private diseaseFree: Claim =
    Claim.stated "prop6.2" "Proposition 6(ii) and the Example" "From lambda1 up the steady state is (0, kF, cF)."
    |> steadyState (lambda .>= lambda1) (Number 0.0, kF, cF)

let private elasticity (closedForm: Expr) (pick: Estimate * Estimate * Estimate -> Estimate) (claim: Claim) : Claim =
    let printed = -lambda / (1 - lambda)
    claim
    |> Claim.over longRun
    |> Claim.given [ lambda .>= lambda1 ]
    |> Claim.provableAs
        "for the closed form of the Example"
        (lambda / closedForm * Derivative.by "lambda" closedForm .= printed)
    |> Claim.byNumerics Effort.Solver "difference the rest points of (34) to (36)" (fun trial ->
        let level (lockdown: float) = Growth.restPoint (trial.With(lambda, lockdown)) |> Result.map pick
        solved {
            let! here = level trial[lambda]
            let! slope = Difference.first Stencil.Forward (0.1 * (1.0 - trial[lambda])) trial[lambda] level
            return Check.equal (Check.formula trial printed) ("the elasticity", trial[lambda] * slope / here)
        })

let private eq41: Claim =
    Claim.stated "eq41" "Equation (41)" "Disease-free capital has the elasticity -lambda/(1 - lambda) in the lockdown."
    |> elasticity kF (fun (_, capital, _) -> capital)

let private eq42: Claim =
    Claim.stated
        "eq42"
        "Equation (42)"
        "Disease-free consumption has the elasticity -lambda/(1 - lambda) in the lockdown."
    |> elasticity cF (fun (_, _, eaten) -> eaten)

/// Compares G at the rest points of two lockdowns. Steady welfare u(G)/theta is increasing in G.
let private steadyGoods
    (first: Expr, second: Expr)
    (check: Trial -> string * Estimate -> string * Estimate -> Check)
    (claim: Claim)
    : Claim =
    let good (trial: Trial) (lockdown: Expr) =
        Growth.restPoint (trial.With(lambda, trial[lockdown]))
        |> Result.map (fun (share, _, eaten) ->
            $"steady G at {Notation.text lockdown}", eaten ** (1.0 - trial[alpha]) * (1.0 - share) ** trial[alpha])
    claim
    |> Claim.over (longRun @ [ Parameters.altruism ])
    |> Claim.byNumerics Effort.ClosedForm byRoots (fun trial ->
        solved {
            let! one = good trial first
            let! other = good trial second
            return check trial one other
        })

let private indifferent: Claim =
    Claim.stated
        "prop7.1"
        "Proposition 7(1)"
        "With capital, the lockdowns that maximise selfish steady welfare are all of [0, lambda1]."
    |> steadyGoods (lambda, lambdaOther) (fun trial own rival ->
        let rivalIsStricter = Check.greater (Check.formula trial lambdaOther) (Check.formula trial lambda1)
        Check.all [ Check.atLeast own rival; Check.implies rivalIsStricter (Check.greater own rival) ])
    |> Claim.over [ Parameters.otherLockdown ]
    |> Claim.fixing alpha 0.0
    |> Claim.given [ lambda .<= lambda1 ]

let private eradicating: Claim =
    Claim.stated
        "prop7.2"
        "Proposition 7(2)"
        "With capital, lambda1 is the one lockdown that maximises altruists' steady welfare."
    |> steadyGoods (lambda1, lambda) (fun _ -> Check.greater)
    |> Claim.given [ alpha .> 0; lambda .<> lambda1 ]

let private selfishZero: Claim =
    Claim.stated
        "text.growth-selfish-zero"
        "Abstract and Section 5"
        "With capital, a selfish society chooses no lockdown."
    |> Claim.over Parameters.growth
    |> Claim.fixing alpha 0.0
    |> Claim.byNumerics Effort.Search "maximise W over saddle paths" (onOptimum Growth.optimum isZero)
    |> Claim.erratum
        ErratumKind.Error
        "As without capital, a lockdown smooths the fall in income, and concave utility rewards that."
    |> Claim.failingAt []
    |> Claim.headline

let private selfishZeroCorrected: Claim =
    Claim.stated
        "text.growth-selfish-zero.corrected"
        selfishZero.Source
        "With capital, no lockdown gives selfish households more steady welfare than none."
    |> steadyGoods (Number 0.0, lambda) (fun _ -> Check.atLeast)
    |> Claim.fixing alpha 0.0

let private monotone: Claim =
    Claim.stated
        "text.growth-monotone"
        "Abstract and conclusion"
        "With capital, the best lockdown does not fall as altruism rises, for any elasticity."
    |> Claim.over Parameters.growth
    |> atTwoAltruisms
    |> Claim.byNumerics
        Effort.Search
        "maximise W over saddle paths at two altruisms"
        (lockdownDoesNotFall Growth.optimum)
    |> Claim.erratum
        ErratumKind.LooseSentence
        "It can fall when the elasticity is low. This is rare, and far from the calibration."
    |> Claim.failingAt [ r, 2.0; R0, 2.5; x0, 1e-5; A, 0.25; epsilon, 0.2; theta, 1.0; delta, 0.05; phi, 0.6; k0, 40.0 ]
    |> Scope.wider

let private monotoneAsPrinted: Claim =
    monotone
    |> Scope.asPrinted "With capital and at the calibration, the best lockdown does not fall as altruism rises."
    |> Scope.varying [ alpha; alphaOther ]

let private monotoneCorrected: Claim =
    monotone
    |> Claim.corrected "With capital and log utility, the best lockdown does not fall as altruism rises."
    |> Claim.fixing epsilon 1.0
    |> Scope.withinRanges

let private generalForms: Claim =
    Claim.stated
        "text.general-forms"
        "Propositions 3 and 5 to 7"
        "These propositions hold for any utility and production function, and for altruism that varies."
    |> Claim.untestable
        "They range over functions. We try isoelastic utility, Cobb-Douglas production and constant altruism."

let all: Claim list = [
    equilibrium
    solutionWithLimit
    solutionCorrected
    endemic
    diseaseFree
    eq41
    eq42
    indifferent
    eradicating
    selfishZero
    selfishZeroCorrected
    monotoneAsPrinted
    monotone
    monotoneCorrected
    generalForms
]
