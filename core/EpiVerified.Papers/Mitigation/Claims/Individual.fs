/// The proof of Proposition 1: the individual's first-order conditions, and the algebra that follows.
module EpiVerified.Papers.Mitigation.Claims.Individual

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private source (equations: string) : string = "Proof of Proposition 1, " + equations

/// The right side of (17), given etaS - etaI.
let private eq17 (gap: Expr) : Expr = flow - gap * transmission * I

let private conditions: Claim =
    let ps, pi, pr = Variable "ps", Variable "pi", Variable "pr"
    let hamiltonian =
        ps * flow + pi * uW + pr * uW - etaS * ps * transmission * I
        + etaI * (ps * transmission * I - gamma * pi)
        + etaR * gammaR * pi
    let by (symbol: Expr) : Expr =
        Named($"dH/d{Expr.name symbol}", slope symbol hamiltonian |> at [ ps, S; pi, I; pr, 1 - S - I ])
    Claim.stated
        "eq17-21"
        (source "equations (17) to (21)")
        "The individual's costate equations and switching function follow from the Hamiltonian, and the printed constants eta_r and eta_i solve theirs."
    |> Claim.over (pointwise @ [ expected ])
    |> Claim.byFormula
        "differentiate the Hamiltonian exactly"
        (Expr.all [
            by ps .= eq17 (etaS - etaI)
            by pi .= uW - gamma * etaI + gammaR * etaR
            by pi .= r * etaI
            by pr .= r * etaR
            by lambda .= S * (uW - uL - (etaS - etaI) * betaN * I)
            etaR - etaI .= L
        ])

let private conserves (rateOfS: Expr) : Expr =
    Named("S'", rateOfS)
    .= Named("-(I' + R' + D')", -((transmission * S * I - gamma * I) + gammaR * I + gammaD * I))

let private eq22: Claim =
    Claim.stated "eq22" (source "equation (22)") "In equilibrium S' = (betaN lambda + betaO) S I."
    |> Claim.over (Parameters.effectiveness :: List.take 3 Parameters.disease @ [ activity; susceptible; infected ])
    |> Claim.byFormula "the four groups must add up to one, with (23), (6) and (7)" (conserves (transmission * S * I))
    |> Claim.erratum ErratumKind.Typo "The minus sign of (4) is missing. What follows uses the right sign."

let private eq22Corrected: Claim =
    eq22
    |> Claim.corrected "In equilibrium S' = -(betaN lambda + betaO) S I."
    |> Claim.byFormula eq22.Method (conserves (-transmission * S * I))

let private eq25: Claim =
    let printed =
        Named(
            "(25)",
            -(I / S) * (r + gammaR - gammaD * uL / (uW - uL)) / (r + gamma) - betaO / betaN * (1 + I / S)
            + gamma / (S * betaN)
            - r / (S * betaN)
        )
    let gap = deltaU / (betaN * I)
    let growthOfGap = Named("G'/G", at [ lambda, printed ] ((r * (etaI + gap) - eq17 gap) / gap))
    Claim.stated
        "eq25"
        (source "equations (24) and (25)")
        "The activity (25) keeps (eta_s - eta_i) I at the level of indifference."
    |> Claim.over (pointwise |> List.except [ activity ])
    |> Claim.byFormula
        "put (25) into (17) and (23)"
        (Expr.all [
            growthOfGap .= Named("-I'/I", at [ lambda, printed ] (gamma - transmission * S))
            printed .= lambdaReq
        ])

let private trueSlope: Expr = Named("the derivative", slope S lambdaApprox)

let private lambdaSlope: Claim =
    let printed =
        Named("the printed slope", (-betaO * betaN * S - (gamma - betaO * S) * S * betaN) / (S * betaN) ** 2)
    Claim.stated
        "text.lambda-slope"
        (source "after (25)")
        "The slope of (14) in S is (-betaO betaN S - (gamma - betaO S) S betaN)/(S betaN)^2."
    |> Claim.over [ Parameters.reproduction; Parameters.exit; Parameters.effectiveness; susceptible ]
    |> Claim.byFormula "differentiate (14) exactly" (printed .= trueSlope)
    |> Claim.erratum
        ErratumKind.Typo
        "The second term has a stray S. The sign, which is all that the proof uses, is right."

let private lambdaSlopeCorrected: Claim =
    lambdaSlope
    |> Claim.corrected "The slope of (14) in S is -gamma/(betaN S^2), which is negative."
    |> Claim.byFormula lambdaSlope.Method (Expr.all [ -gamma / (betaN * S ** 2) .= trueSlope; trueSlope .< 0 ])

/// etaS - etaI under the paper's three approximations.
let private impliedGap: Expr =
    let chance, ill = 1 - sBar / S, etaR * (1 - ifr)
    Named("G from (26)", chance * ill + (1 - chance) * etaR - ill)

let private gapRatio: Claim =
    Claim.stated
        "text.gap-ratio"
        (source "after (26)")
        "With p = 1 - sBar/S and eta_i = eta_r (1 - ifr), (26) gives eta_s - eta_i = (S/sBar) eta_r ifr."
    |> Claim.over (pointwise |> List.except [ activity; infected ])
    |> Claim.byFormula "substitute" (S / sBar * etaR * ifr .= impliedGap)
    |> Claim.erratum ErratumKind.Typo "The ratio is upside down. Equation (16) uses it the right way up."

let private gapRatioCorrected: Claim =
    gapRatio
    |> Claim.corrected
        "With p = 1 - sBar/S and eta_i = eta_r (1 - ifr), (26) gives eta_s - eta_i = (sBar/S) eta_r ifr, and so (16)."
    |> Claim.byFormula
        gapRatio.Method
        (Expr.all [ sBar / S * etaR * ifr .= impliedGap; iApprox .= deltaU / (betaN * impliedGap) ])

let private levelAlone: Claim =
    let atHalfPeak (pick: float list -> float) (response: Response) : float =
        let half = log (0.5 * peakOf response.Along)
        match response.Along.Phases |> Solved.traverse (Course.crossings (fun state -> state[1] - half)) with
        | Ok dates -> response.Loss(pick (List.concat dates))
        | Error _ -> nan
    Claim.stated
        "text.eta-s-level"
        (source "after (21)")
        "A susceptible's value eta_s depends on the current level of I alone."
    |> drawing Parameters.behaviour
    |> Claim.byNumerics
        Effort.Solver
        "one person's best response, read where I passes half its peak on the way up and down"
        (whenThere responded (fun _ pair ->
            Ok(
                Check.equal
                    ("eta_r - eta_s on the way up", pair.Estimate(atHalfPeak List.head))
                    ("on the way down", pair.Estimate(atHalfPeak List.last))
            )))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "It depends on the whole future path of I, which may be all that is meant."
    |> Scope.wider

let private pathAlone: Claim =
    levelAlone
    |> Scope.asPrinted "A susceptible's value eta_s depends on the epidemic only through the path of I."
    |> Claim.byNumerics
        Effort.Solver
        "one person's best response to that path alone, against the population's losses"
        (whenThere responded lossBothWays)

let all: Claim list = [
    conditions
    eq22
    eq22Corrected
    pathAlone
    levelAlone
    eq25
    lambdaSlope
    lambdaSlopeCorrected
    gapRatio
    gapRatioCorrected
]
