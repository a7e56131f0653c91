/// Section 3.1 and Propositions 4 and 5: the steady states, and how the lockdown moves them.
module EpiVerified.Papers.Cycles.Claims.SteadyState

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private labourRateAt (name: string) (labour: Expr) : Expr =
    Named($"l' at {name}", at [ l, labour ] (labourRate beta))
let private rentalAtRest: Expr = Named("r(kStar)", at [ k, kStar ] (rental output))

/// With l at rest, (19) vanishes where consumption per worker equals this.
let private netIncome: Expr =
    Named("(r - delta) k + w", at [ k, kStar ] ((rental output - delta) * k + wage output))

let private onlyFree: Claim =
    Claim.stated "prop3.1" "Proposition 3(1)" "If R0 < 1, the only steady state is the disease-free one."
    |> Claim.over (Parameters.economy @ [ Parameters.susceptible ])
    |> Claim.given [ R0 .< 1; s .< 1 ]
    |> Claim.byFormula
        "Substitutes it in (18) to (20), and takes the sign of l' at any lower labour. Under (39) its mu is 0 or infinite."
        (Expr.all [
            rentalAtRest .= theta + delta
            netIncome .= cFree / lFree
            Identity.vanishes (labourRateAt "lFree" lFree)
            labourRateAt "s" labourOfSusceptibles .> 0
        ])

let private coexist: Claim =
    Claim.stated
        "prop3.2"
        "Proposition 3(2), equations (25) and (27)"
        "If R0 > 1, (kStar, lStar, cStar) is a second steady state, with 0 < lStar < 1 - lambda."
    |> Claim.over Parameters.economy
    |> Claim.given [ isEndemic ]
    |> Identity.byIntervals
        "Substitutes it in (18) to (21)."
        (Expr.all [
            rentalAtRest .= theta + delta
            netIncome .= cStar / lStar
            labourRateAt "lStar" lStar .= 0
            Named("i(lStar)", at [ l, lStar ] infectivesOfLabour) .= iStar
            lStar .> 0
            lStar .< lFree
        ])

let private collide: Claim =
    let critical (formula: Expr) = at [ gamma, a * beta * lFree ] formula
    Claim.stated "prop3.3" "Proposition 3(3)" "If R0 = 1, the two steady states have the same labour."
    |> Claim.over (Parameters.without [ gamma ] Parameters.economy)
    |> Claim.byFormula "Sets gamma so that R0 = 1 in (25)." (Named("lStar at R0 = 1", critical lStar) .= lFree)

let private above: Claim =
    Claim.stated "cor1.1" "Corollary 1" "If a > aHat then lStar < 1 - lambda, and at a = aHat the two are equal."
    |> Claim.over Parameters.economy
    |> Claim.given [ a .> aHat ]
    |> Claim.byFormula
        "Evaluates (25) at a and at aHat."
        (Expr.all [ lStar .< lFree; Named("lStar at aHat", at [ a, aHat ] lStar) .= lFree ])

let private below: Claim =
    Claim.stated "cor1.2" "Corollary 1" "If a < aHat then lStar > 1 - lambda, even where (25) is negative."
    |> Claim.over Parameters.economy
    |> Claim.given [ a .< aHat; R0 .<> 1 - a ]
    |> Claim.byFormula "Evaluates (25)." (lStar .> lFree)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The denominator of (25) changes sign at R0 = 1 - a, and below that lStar is negative. The paper sets that case aside before Proposition 3."
    |> Claim.failingAt [ lambda, 0.5 ]
    |> Scope.wider

let private belowAsPrinted: Claim =
    below
    |> Scope.asPrinted
        "If a < aHat then lStar > 1 - lambda, unless it is negative, a case that the paper has set aside."
    |> Claim.byFormula "Evaluates (25)." (Expr.any [ lStar .> lFree; lStar .< 0 ])

let private belowCorrected: Claim =
    below
    |> Claim.corrected "If a < aHat, then lStar > 1 - lambda when R0 > 1 - a, and lStar < 0 when R0 < 1 - a."
    |> Claim.byFormula
        "Evaluates (25)."
        (Expr.all [ Expr.implies (R0 .> 1 - a) (lStar .> lFree); Expr.implies (R0 .< 1 - a) (lStar .< 0) ])

let private assumption4: Claim =
    Claim.stated "text.assumption4" "Section 3.1, Assumption 4" "R0 > 1 is possible only if gamma < (1 - lambda) beta."
    |> Claim.over Parameters.economy
    |> Claim.given [ isEndemic ]
    |> Claim.byFormula "Evaluates both sides." (gamma .< lFree * beta)

let private toLockdown (formula: Expr) : Expr =
    Named($"elasticity of {Expr.name formula} to lambda", elasticity lambda formula)

let private capitalStays: Claim =
    let atRest (variable: Expr) =
        Named(
            $"d(mu'/mu)/d{Expr.name variable}",
            at [ k, kStar ] (slope variable (List.head (motion output demand))) / mu |> at [ mu, Number 1.0 ]
        )
    Claim.stated
        "prop4.1"
        "Proposition 4(1), equation (28)"
        "Steady capital per worker does not depend on the lockdown."
    |> Claim.over Parameters.economy
    |> Claim.byFormula
        "By the implicit function theorem: at rest (18) responds to k, and to none of lambda, l and mu."
        (Expr.all [
            atRest k .> 0
            Identity.vanishes (atRest lambda)
            Identity.vanishes (atRest l)
            Identity.vanishes (atRest mu)
        ])

let private freeStatics: Claim =
    Claim.stated
        "prop4.2"
        "Proposition 4(2), equations (29) and (30)"
        "Without the disease, labour and consumption have the elasticity -lambda/(1 - lambda) to the lockdown, and infectives do not move."
    |> Claim.over Parameters.economy
    |> Claim.byFormula
        "Differentiates (24), (26) and (21). As printed (30) divides by i = 0, so it is read as a derivative."
        (Expr.all [
            toLockdown lFree .= -lambda / (1 - lambda)
            toLockdown cFree .= -lambda / (1 - lambda)
            Identity.vanishes (Named("di/dlambda", slope lambda (at [ l, lFree ] infectivesOfLabour)))
        ])

let private endemicStatics: Claim =
    Claim.stated
        "prop4.3"
        "Proposition 4(3), equations (31) and (32)"
        "At the endemic steady state the elasticities of labour, consumption and infectives to the lockdown are as printed, and the last is negative."
    |> Claim.over Parameters.economy
    |> Claim.given [ isEndemic; lambda .> 0 ]
    |> Claim.byFormula
        "Differentiates (25), (27) and the share of infectives."
        (Expr.all [
            toLockdown lStar .= elasticityC
            toLockdown cStar .= elasticityC
            toLockdown iStar .= elasticityI
            elasticityI .< 0
        ])

let private thresholds: Claim =
    Claim.stated
        "text.a-tilde"
        "Section 3.2, and the proof of Proposition 5"
        "aTilde exceeds aHat exactly when aHat < 1/2."
    |> Claim.over Parameters.economy
    |> Claim.near [ aHat - 0.5 ]
    |> Claim.byFormula "Evaluates both sides." (Expr.iff (aTilde .> aHat) (aHat .< 0.5))

/// Case 1(a) of Proposition 5, in which a tighter lockdown raises consumption.
let case1a: Expr list = [ a .> aHat; a .< aTilde; aHat .< 0.5 ]

let private case (id: string) (part: string) (statement: string) (hypotheses: Expr list) (sign: Expr -> Expr) : Claim =
    Claim.stated id $"Proposition 5({part})" statement
    |> Claim.over Parameters.economy
    |> Claim.given (hypotheses @ [ lambda .> 0 ])
    |> Claim.byFormula "Differentiates (25) and (27)." (Expr.all [ sign (toLockdown lStar); sign (toLockdown cStar) ])

let all: Claim list = [
    onlyFree
    coexist
    collide
    above
    belowAsPrinted
    below
    belowCorrected
    assumption4
    capitalStays
    freeStatics
    endemicStatics
    thresholds
    case
        "prop5.1a"
        "1a"
        "If aHat < 1/2 and aHat < a < aTilde, a tighter lockdown raises endemic labour and consumption."
        case1a
        (fun x -> x .> 0)
    case
        "prop5.1b"
        "1b"
        "If aHat < 1/2 and a > aTilde, a tighter lockdown lowers endemic labour and consumption."
        [ aHat .< 0.5; a .> aTilde ]
        (fun x -> x .< 0)
    case
        "prop5.2"
        "2"
        "If 1/2 < aHat < a, a tighter lockdown lowers endemic labour and consumption."
        [ aHat .> 0.5; a .> aHat ]
        (fun x -> x .< 0)
]
