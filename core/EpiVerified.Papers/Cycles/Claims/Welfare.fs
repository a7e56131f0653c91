/// Section 3.2 from equation (33): when a lockdown raises welfare.
module EpiVerified.Papers.Cycles.Claims.Welfare

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private toConsumption: Expr = Named("eps_c", atEndemic (elasticity c utility))
let private toInfectives: Expr = Named("eps_i", atEndemic (elasticity i utility))
let private ratio: Expr = elasticityC / elasticityI
let private condition34: Expr = ratio .< -toInfectives / toConsumption
let private gains: Expr = welfareSlope .> 0

let private aboutWelfare (claim: Claim) : Claim =
    claim |> Claim.over Parameters.model |> Claim.given [ isEndemic; lambda .> 0 ]

let private eq33: Claim =
    Claim.stated
        "eq33"
        "Section 3.2, equation (33)"
        "The elasticity of welfare to the lockdown is eps_c times that of consumption plus eps_i times that of infectives."
    |> aboutWelfare
    |> Claim.byFormula
        "Differentiates welfare in lambda."
        (lambda * welfareSlope / welfare .= toConsumption * elasticityC + toInfectives * elasticityI)

let private prop6: Claim =
    Claim.stated
        "prop6"
        "Proposition 6"
        "A tighter lockdown raises welfare exactly when elasticityC/elasticityI < -eps_i/eps_c."
    |> aboutWelfare
    |> Claim.near [ ratio - eta ]
    |> Claim.byFormula "Differentiates welfare in lambda." (Expr.iff gains condition34)

let private footnote15: Claim =
    Claim.stated
        "text.footnote15"
        "Footnote 15"
        "Condition (34) is the same as (elasticityC/elasticityI) eps_c < -eps_i."
    |> aboutWelfare
    |> Claim.byFormula "Evaluates both conditions." (Expr.iff condition34 (ratio * toConsumption .< -toInfectives))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Multiplying by eps_c keeps the inequality only if u > 0. With epsilon > 1, as in Table 1, it reverses. Proposition 6 itself is unaffected."
    |> Claim.failingAt []

let private footnote15Corrected: Claim =
    let scaled (variable: Expr) =
        Named($"{Expr.name variable} u_{Expr.name variable}", atEndemic (variable * slope variable utility))
    footnote15
    |> Claim.corrected "Condition (34) is the same as (elasticityC/elasticityI) c u_c < -i u_i."
    |> Claim.byFormula "Evaluates both conditions." (Expr.iff condition34 (ratio * scaled c .< -(scaled i)))

let private whateverTheEmpathy: Claim =
    Claim.stated
        "text.case1a-welfare"
        "Abstract, and after Proposition 6"
        "In case 1(a) of Proposition 5, a tighter lockdown raises welfare whatever the empathy."
    |> Claim.over Parameters.model
    |> Claim.given SteadyState.case1a
    |> Claim.byFormula "Differentiates welfare in lambda." gains

let private enoughEmpathy: Claim =
    Claim.stated
        "text.empathy"
        "Section 3.2, last paragraph"
        "With enough empathy, which we read as eta > elasticityC/elasticityI, a tighter lockdown raises welfare."
    |> aboutWelfare
    |> Claim.given [ eta .> ratio ]
    |> Claim.byFormula "Differentiates welfare in lambda." gains

let private share: Expr = Variable "share"

/// Under (39) utility is at its supremum wherever i = 0, so only a regular utility can put the claim to a test.
let private regularWelfare: Expr = atEndemic regularUtility / theta
let private eradicated: Expr =
    Named("W(lambdaHat)", atEradication (at [ c, cFree; i, Number 0.0 ] regularUtility / theta))
let private eradicationIsBest: Expr =
    eradicated .>= Named("W(share * lambdaHat)", at [ lambda, share * lambdaHat ] regularWelfare)

let private eradication: Claim =
    Claim.stated
        "text.eradication-optimal"
        "Section 3.2, after Proposition 6"
        "If case 1(a) holds at one lockdown, lambdaHat beats every lesser lockdown, whatever the empathy, for any utility that meets Assumption 2."
    |> Claim.over (
        Parameters.model
        @ [
            Parameters.drawn
                share
                "how far another lockdown goes towards lambdaHat"
                0.0
                (Domain.closed 0.0 1.0)
                (Range.linear 0.0 1.0)
        ]
    )
    |> Claim.given SteadyState.case1a
    |> Claim.byFormula
        "Compares welfare at lambdaHat and at a lesser lockdown, with exp(-eta i) in place of i^-eta in (39)."
        eradicationIsBest
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "A lighter lockdown can take the economy out of case 1(a). Endemic labour then first falls and later rises with the lockdown, so a household with little empathy may prefer lambda = 0 to eradication. The claim is true for (39), whose c i^-eta is unbounded as i falls to 0."
    |> Claim.failingAt [ a, 0.3; gamma, 0.05; lambda, 0.8; eta, 0.1 ]
    |> Scope.wider

/// The paper speaks of a situation in which more lockdown always helps, so the rivals are the lockdowns of case 1(a).
let private eradicationAsPrinted: Claim =
    let rival = at [ lambda, lambda + share * (lambdaHat - lambda) ] regularWelfare
    eradication
    |> Scope.asPrinted
        "From a lockdown at which case 1(a) holds, it is best to go all the way to lambdaHat, whatever the empathy."
    |> Claim.byFormula eradication.Method (eradicated .>= Named("W on the way", rival))

let private eradicationCorrected: Claim =
    let mild = a ** 2 * beta .<= gamma * (1 - a)
    let selfish (name: string) (formula: Expr) = Named($"{name} without empathy", at [ eta, Number 0.0 ] formula)
    eradication
    |> Claim.corrected
        "In case 1(a) welfare rises from lambda to lambdaHat. lambdaHat beats every lesser lockdown for all empathies exactly when a^2 beta <= gamma (1 - a)."
    |> Claim.near [ a ** 2 * beta - gamma * (1 - a) ]
    |> Claim.byFormula
        "Differentiates welfare between lambda and lambdaHat, and compares levels, with exp(-eta i) in place of i^-eta in (39)."
        (Expr.all [
            Named("W' on the way", at [ lambda, lambda + share * (lambdaHat - lambda) ] (slope lambda regularWelfare))
            .> 0
            Expr.implies mild eradicationIsBest
            Expr.implies
                (Expr.negation mild)
                (selfish "W(0)" (at [ lambda, Number 0.0 ] regularWelfare) .> selfish "W(lambdaHat)" eradicated)
        ])

let private threshold: Claim =
    let there (formula: Expr) = Named($"{Expr.name formula} at lambdaHat", at [ lambda, lambdaHat ] formula)
    Claim.stated
        "text.lambda-hat"
        "Section 3.2, after Proposition 6"
        "The lockdown lambdaHat = 1 - gamma/(a beta) gives R0 = 1 and no infectives."
    |> Claim.over (Parameters.without [ lambda ] Parameters.economy)
    |> Claim.given [ lambdaHat .> 0 ]
    |> Identity.byIntervals
        "Substitutes it in (5) and in the endemic steady state."
        (Expr.all [ there R0 .= 1; there iStar .= 0 ])

let all: Claim list = [
    eq33
    prop6
    footnote15
    footnote15Corrected
    whateverTheEmpathy
    enoughEmpathy
    eradicationAsPrinted
    eradication
    eradicationCorrected
    threshold
]
