/// Section 4.2 and Appendix D: Proposition 4 and its thresholds of altruism, with log utility.
module EpiVerified.Papers.Altruism.Claims.Thresholds

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common
open FsCheck.FSharp

let private rates: Parameter list = Parameters.disease @ [ Parameters.impatience ]
let private withLogUtility (claim: Claim) : Claim =
    claim |> Claim.over Parameters.cassKoopmans |> Claim.fixing epsilon 1.0

let private eq24: Claim =
    Claim.stated
        "eq24"
        "Equations (23) and (24)"
        "(23) at lambda = 0 is (24), and both are below 1 if lambda < lambda1 and x0 < x1."
    |> Claim.over (rates @ [ Parameters.lockdown ])
    |> Claim.given [ lambda .< lambda1; x0 .< x1 ]
    |> Claim.byFormula
        "evaluate the printed forms"
        (Expr.all [
            Named("alphaLambda at 0", at lambda (Number 0.0) alphaLambda) .= alpha0
            alphaLambda .< 1
            alpha0 .< 1
        ])

let private eq51: Claim =
    let P = x0 + (x1 - x0) * decay
    let printed =
        x0 * (x1 * (x1 - x0) * mu * t * decay + r / (mu * (1 - lambda) ** 2) * x0 * (1 - decay))
        / ((P - x0 * x1) * P)
    Claim.stated "eq51" "Appendix D, equation (51)" "Below lambda1, the derivative of ln(1 - x(t)) in lambda is (51)."
    |> Claim.over (Parameters.disease @ [ Parameters.lockdown; Parameters.date ])
    |> Claim.given [ lambda .< lambda1 ]
    |> Claim.byFormula
        "differentiate (8) exactly"
        (Named("(51)", printed) .= Named("the derivative", Derivative.by "lambda" (log (1 - path))))

let private eq52: Claim =
    let bound = (alpha - alphaLambda) / (theta * (1 - lambda))
    Claim.stated
        "eq52"
        "Appendix D, equation (52)"
        "With log utility and x0 < x1, W' exceeds (alpha - alphaLambda)/(theta (1 - lambda))."
    |> withLogUtility
    |> Claim.over [ Parameters.partialLockdown ]
    |> Claim.given [ x0 .< x1 ]
    |> Claim.byNumerics Effort.ClosedForm "quadrature" (fun trial ->
        CassKoopmans.welfare trial trial[lambda]
        |> Result.map (fun found -> Check.greater ("W'", found.Slope) ("(52)", trial.Estimate bound)))

/// The bounds are close to 1 unless x0 is large, and the claims can fail only just above them.
let private aboveBound (bound: Expr) (claim: Claim) : Claim =
    let highest = 0.9999
    let move (point: Point) =
        gen {
            let! coin = Drawing.uniform
            let! large = Drawing.within (Range.linear 0.01 0.9)
            let! excess = Drawing.uniform
            let moved = if coin < 0.5 then Point.change [ x0, large ] point else point
            let least = max 0.0 (Point.value moved bound)
            return Point.change [ alpha, least + (highest - least) * excess ** 3.0 ] moved
        }
    claim
    |> withLogUtility
    |> Claim.over [ Parameters.altruism |> Parameter.drawn (Range.linear 0.0 highest) ]
    |> Claim.given [ alpha .>= bound ]
    |> Claim.drawnBy {
        About = "half the draws have x0 uniform on 0.01..0.9; alpha lies mostly just above its bound"
        Move = move
    }

let private positive: Claim =
    Claim.stated
        "prop4.1"
        "Proposition 4(1)"
        "With log utility, an altruism of at least alpha0 makes the best lockdown positive."
    |> aboveBound alpha0
    |> Claim.byNumerics Effort.Solver "maximise W" (onOptimum CassKoopmans.optimum isPositive)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The proof needs x0 < x1, which a nearby sentence has and the proposition lacks."
    |> Claim.failingAt [ x0, 0.7; alpha, 0.0 ]

let private positiveCorrected: Claim =
    positive
    |> Claim.corrected
        "With log utility and x0 < lambda1, an altruism of at least alpha0 makes the best lockdown positive."
    |> Claim.given [ x0 .< lambda1 ]

/// If alpha is at least (23) all the way from 0 to this lockdown, the best lockdown is at least that.
let private reaches (lockdown: Expr) (claim: Claim) : Claim =
    claim
    |> aboveBound (Named("alphaSup", Expr.max alpha0 (at lambda lockdown alphaLambdaReduced)))
    |> Claim.given [ x0 .< lambda1 ]
    |> Claim.byNumerics
        Effort.Solver
        "maximise W"
        (onOptimum CassKoopmans.optimum (fun trial best -> Check.atLeast best (Check.formula trial lockdown)))

let private eradicates: Claim =
    Claim.stated
        "prop4.2"
        "Proposition 4(2)"
        "With log utility, if alpha is at least alphaLambda at every lockdown below lambda1, the best lockdown is at least lambda1."
    |> reaches lambda1
    |> Claim.erratum
        ErratumKind.Error
        "The bound (52) needs x0 < x1, which always fails near lambda1, even if x0 < lambda1."
    |> Claim.failingAt [ r, 1.0; R0, 2.0; x0, 0.4; theta, 0.1 ]

let private eradicatesCorrected: Claim =
    Claim.stated
        "prop4.2.corrected"
        eradicates.Source
        "With log utility and x0 < lambda1, if alpha is at least alphaLambda up to lambdaX = 1 - 1/(R0 (1 - x0)), the best lockdown is at least lambdaX."
    |> reaches lambdaX

/// The derivative of alpha0 in mu or in r, with the other held fixed.
let private partial (name: string) : Expr =
    Named($"d alpha0/d {name}", alpha0 |> at mu (Variable "mu") |> Derivative.by name |> at mu mu)

let private elasticities: Claim =
    Claim.stated
        "text.alpha0-elasticities"
        "Section 4.2, after (25)"
        "The elasticity of 1 - alpha0 is 1 - 2 mu/(mu + theta - r) in mu, and r x0/(r x0 + theta (1 - x0)) + 2 r/(mu + theta - r) in r."
    |> Claim.over rates
    |> Claim.byFormula
        "differentiate (24) exactly"
        (Expr.all [
            -mu * partial "mu" / (1 - alpha0) .= 1 - 2 * mu / (mu + theta - r)
            -r * partial "r" / (1 - alpha0) .= r * x0 / (r * x0 + theta * (1 - x0)) + 2 * r / (mu + theta - r)
        ])

let private condition25: Expr = mu .> abs (r - theta)

let private signs: Claim =
    Claim.stated
        "text.alpha0-signs"
        "Section 4.2, after (25)"
        "Under (25), alpha0 rises with mu and falls with r, so it rises with R0 when mu rises and r falls."
    |> Claim.over rates
    |> Claim.given [ condition25 ]
    |> Claim.byFormula elasticities.Method (Expr.all [ partial "mu" .> 0; partial "r" .< 0 ])

/// Where some altruism is needed for a lockdown to pay: how that altruism stands to its value after each change, which
/// is a name and the factors on mu and on r.
let private neededAltruism (changes: (Relation * string * float * float) list) (trial: Trial) : Solved<Check> =
    let needed (name: string) (onMu: float) (onR: float) =
        CassKoopmans.welfare (trial.With [ alpha, 0.0; r, onR * trial[r]; R0, onMu / onR * trial[R0] ]) 0.0
        |> Result.map (fun found -> name, found.FlatAt)
    solved {
        let! now = needed "alphaZeroSlope" 1.0 1.0
        return!
            Judgement.provided (Check.positive now) (fun () ->
                changes
                |> Solved.traverse (fun (relation, name, onMu, onR) ->
                    needed $"its value with {name}" onMu onR |> Result.map (Check.compare relation now))
                |> Result.map Check.all)
    }

let private paradox: Claim =
    Claim.stated
        "text.transmissibility-paradox"
        "Section 4.2, after (25)"
        "Under (25), with log utility, faster transmission makes no lockdown the likelier choice. Our reading: where some altruism is needed for a lockdown to pay, more is needed when mu rises and r falls."
    |> Claim.over (rates @ [ Parameters.productivity; Parameters.elasticity ])
    |> Claim.fixing epsilon 1.0
    |> Claim.given [ condition25 ]
    |> Claim.byNumerics
        Effort.Solver
        "the slope of W at no lockdown, before and after that change"
        (neededAltruism [ Relation.Less, "mu 1% higher and r 1% lower", 1.01, 0.99 ])
    |> Claim.erratum
        ErratumKind.Error
        "The paper reasons from alpha0, which is only a sufficient bound. The true threshold moves the other way."
    |> Claim.failingAt [ r, 1.0; R0, 2.0; x0, 0.4; theta, 0.1 ]

let private paradoxCorrected: Claim =
    paradox
    |> Claim.corrected
        "Under (25), with log utility, the altruism needed for a lockdown to pay, where positive, falls with mu and rises with r."
    |> Claim.byNumerics
        Effort.Solver
        "the slope of W at no lockdown, at two values of mu and of r"
        (neededAltruism [ Relation.Greater, "mu 1% higher", 1.01, 1.0; Relation.Less, "r 1% higher", 1.0, 1.01 ])

let all: Claim list = [
    eq24
    eq51
    eq52
    positive
    positiveCorrected
    eradicates
    eradicatesCorrected
    elasticities
    signs
    paradox
    paradoxCorrected
]
