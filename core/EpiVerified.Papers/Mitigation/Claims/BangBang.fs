/// Proposition 3: whether the best policy is one full lockdown, and the proof that it is.
module EpiVerified.Papers.Mitigation.Claims.BangBang

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private source (equations: string) : string = "Proof of Proposition 3, " + equations
let private withValues: Parameter list = pointwise @ [ expected; costOfInfection ]

/// The planner's value of an infected person.
let private ill: Expr = etaS - G

/// The right sides of (31) and (32).
let private eq31: Expr = flow - G * transmission * I

let private eq32: Expr = uW - G * transmission * S + gammaR * (etaR - ill) - gammaD * ill

let private conditions: Claim =
    let hamiltonian (utility: Expr) : Expr =
        utility + R * uW - etaS * transmission * S * I
        + ill * (transmission * S * I - gamma * I)
        + etaR * gammaR * I
    let by (symbol: Expr) (utility: Expr) : Expr =
        Named($"dH/d{Expr.name symbol}", slope symbol (hamiltonian utility) |> at [ R, 1 - S - I ])
    let isolating, broad = S * uW + I * flow, S * flow + I * uW
    Claim.stated
        "eq27-34"
        "Proofs of Propositions 2 and 3, equations (27) to (34)"
        "The planner's costate equations and switching functions follow from the printed Hamiltonians, which leave out the tax."
    |> Claim.over withValues
    |> Claim.byFormula
        "differentiate the Hamiltonians exactly"
        (Expr.all [
            by S isolating .= uW - G * transmission * I
            by I isolating .= flow - G * transmission * S - gamma * ill + gammaR * etaR
            by R isolating .= uW
            by lambda isolating .= I * (uW - uL - G * betaN * S)
            by S broad .= eq31
            by I broad .= eq32
            by R broad .= uW
            by lambda broad .= S * (uW - uL - G * betaN * I)
        ])

let private temporary: Claim =
    Claim.stated
        "prop3.1"
        "Proposition 3 and Section 6.1"
        "A broad lockdown should be temporary: even with the tax left aside, the best window loses less than suppression for ever."
    |> drawing Parameters.core
    |> Claim.byNumerics Effort.Solver "compare the two losses, under instrument 2" (fun trial ->
        solved {
            let! window = Window.best (untaxed trial)
            let! endless = Economy.twice (Course.lockedAfter []) window.Course.Economy
            return Check.less (windowLoss window) ("that of an endless lockdown", endless.Estimate lossOf)
        })
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Without the tax, which the paper's problem has, it needs a lockdown that is dear against the value of life."
    |> Claim.failingAt [ ifr, 0.03; replacement, 0.95 ]
    |> Scope.wider

let private temporaryAsPrinted: Claim =
    let paying =
        Window.best
        >> Result.map (Some >> Option.filter (fun window -> window.Weeks > 0.0 && isOverInTime window))
    temporary
    |> Scope.asPrinted
        "If a lockdown pays and the epidemic is over by tHat, the best window leaves the start and the end of the epidemic free of restrictions."
    |> Claim.byNumerics
        Effort.Solver
        "search over the start and end of one full lockdown, under instrument 2 and with the tax"
        (whenThere paying (fun trial window ->
            Ok(
                Check.all [
                    Check.positive ("T0", window.Estimate _.Start)
                    Check.less ("T1", window.Estimate _.End) (Check.formula trial tHat)
                ]
            )))

let private temporaryCorrected: Claim =
    temporary
    |> Claim.corrected
        "If stakes = ifr uW/deltaU is below 1 and the tax is left aside, the best window beats suppression for ever, and any lockdown in it starts after week 0 and ends before tHat."
    |> Claim.given [ stakes .< 1 ]
    |> Claim.byNumerics Effort.Solver temporary.Method (fun trial ->
        solved {
            let! window = Window.best (untaxed trial)
            let! endless = Economy.twice (Course.lockedAfter []) window.Course.Economy
            return
                Check.all [
                    Check.less (windowLoss window) ("that of an endless lockdown", endless.Estimate lossOf)
                    if window.Weeks > 0.0 then
                        Check.positive ("T0", window.Estimate _.Start)
                        Check.less ("T1", window.Estimate _.End) (Check.formula trial tHat)
                ]
        })
    |> Scope.withinRanges

let private direct: string =
    "the direct method, started from the best window; its policy is then integrated accurately"

/// The loss of the best policy that the direct method meets in 200 steps from the best window.
let private descended: Trial -> Solved<string * Estimate> =
    Economy.shared (fun economy ->
        Window.best economy.Trial
        |> Result.bind (_.Course >> Descent.improve 200)
        |> Result.bind Course.refine
        |> Result.map (fun pair -> "that of the direct method's policy", pair.Estimate lossOf))

let private unbeaten: Trial -> Solved<Check> =
    whenThere lockdown (fun trial window -> descended trial |> Result.map (Check.atMost (windowLoss window)))

let private bothRestricted: Claim =
    Claim.stated
        "prop3.2"
        "Proposition 3"
        "Under instruments 3 and 4, which restrict the infected too, the best policy is one full lockdown."
    |> drawing (
        Parameters.core
        @ [
            {
                Parameters.broadInstrument with
                    Baseline = 4.0
                    Domain = Domain.whole 3 4
                    Range = Some(Range.whole 3 4)
            }
        ]
    )
    |> Claim.byNumerics Effort.Search direct unbeaten
    |> Claim.erratum
        ErratumKind.Error
        "By (8), transmission is then quadratic in lambda, so the last step to a full lockdown buys nothing and a partial one does better. The proof treats instrument 2 only."
    |> Claim.failingAt []
    |> Claim.headline

let private bothRestrictedCorrected: Claim =
    bothRestricted
    |> Claim.corrected
        "Under instruments 3 and 4, if stakes < 0.3, the continuous policy lambda = min(1, c m/(2 betaN G I S)) never reaches 0 and beats the best window. The direct method does not beat it."
    |> Claim.given [ stakes .< 0.3 ]
    |> Claim.byNumerics
        Effort.Search
        "shooting on the first-order conditions, against the direct method, which uses none"
        (whenThere lockdown (fun trial window ->
            solved {
                let! shot = Planner.byShooting trial |> Result.bind Course.refine
                let! rival = descended trial
                let loss = "the loss by shooting", shot.Estimate lossOf
                let all =
                    Check.all [
                        Check.positive ("the least activity", shot.Estimate Course.leastActivity)
                        Check.less loss (windowLoss window)
                        Check.atMost loss rival
                    ]
                // A search that stops far above that loss has confirmed nothing, and refuted nothing.
                if (snd rival).Value > 1.002 * (snd loss).Value then
                    return! Solved.giveUp "direct method" "it stopped more than 0.2% above the loss by shooting"
                else
                    return all
            }))
    |> Scope.withinRanges

let private trueMotion: Expr = Named("G' from (31) and (32)", (r * etaS - eq31) - (r * ill - eq32))
let private printedMotion: Expr =
    Named(
        "the printed G'",
        (1 - lambda) * (uW - uL) + G * transmission * (I - S) + gammaR * (etaR - ill) - gammaD * ill
    )

let private gapMotion: Claim =
    Claim.stated
        "text.gap-motion"
        (source "after (34)")
        "By (31) and (32), G = eta_s - eta_i moves at the rate (1 - lambda) deltaU + G b (I - S) + gammaR (eta_r - eta_i) - gammaD eta_i."
    |> Claim.over withValues
    |> Claim.byFormula "subtract (32) from (31)" (printedMotion .= trueMotion)
    |> Claim.erratum
        ErratumKind.Error
        "The term r G is missing. Late in a lockdown G is large, and that term far exceeds deltaU."

let private gapMotionCorrected: Claim =
    gapMotion
    |> Claim.corrected "G = eta_s - eta_i moves at the printed rate plus r G."
    |> Claim.byFormula gapMotion.Method (printedMotion + r * G .= trueMotion)

let private indifferentGap: Expr = deltaU / (betaN * I)

/// (G I)'/I where the switching function is zero.
let private drift: Expr =
    Named("(G I)'/I", at [ G, indifferentGap ] (trueMotion + G * (transmission * S - gamma)))

let private largeTerm: Expr = Named("the large term", (gamma * etaS - gammaR * etaR) / deltaU)

let private eq35: Claim =
    Claim.stated "eq35" (source "equation (35)") "The activity (35) keeps the planner's switching function at zero."
    |> Claim.over (pointwise @ [ expected ] |> List.except [ activity ])
    |> Claim.byFormula
        "put (35) into (31), (32) and (5)"
        (at [ lambda, (1 + betaO / betaN * I - largeTerm) / (1 - I) ] drift .= 0)
    |> Claim.erratum
        ErratumKind.Error
        "A factor I is kept after (24) has removed it. Without it lambda cancels, so there is no such formula, and its sign rules nothing out."

let private eq35Corrected: Claim =
    eq35
    |> Claim.corrected
        "Whatever lambda is, the switching function stays at zero only if r G + deltaU/epsilon = gamma eta_s - gammaR eta_r."
    |> Claim.over [ activity ]
    |> Claim.byFormula
        "differentiate G I by (31), (32) and (5)"
        (drift .= r * indifferentGap + deltaU / epsilon - (gamma * etaS - gammaR * etaR))

let private alwaysLarge: Claim =
    let atStart (formula: Expr) (window: Window) : float =
        let later = window.Course.Phases |> List.skipWhile (fun phase -> phase.Path.End <= window.Start)
        match Costates.planner { window.Course with Phases = later } with
        | Ok values -> window.Course.Economy.Trial.With(a, (values window.Start)[0])[formula]
        | Error _ -> nan
    Claim.stated
        "text.large-term"
        (source "after (35)")
        "Throughout the epidemic (gamma eta_s - gammaR eta_r)/deltaU is positive and large. The proof needs it to be above 1."
    |> drawing Parameters.core
    |> Claim.byNumerics
        Effort.Solver
        "integrate the planner's costates along the best window, and read them at its start"
        (whenThere lockdown (fun _ window ->
            Ok(Check.greater ("the term", window.Estimate(atStart largeTerm)) (Check.number 1.0))))
    |> Claim.erratum
        ErratumKind.Error
        "It treats eta_s as eta_r, but their small gap is multiplied by gamma. The term is near zero when the lockdown starts, so the proof of a bang-bang policy fails."

let private alwaysLargeCorrected: Claim =
    Claim.stated
        (alwaysLarge.Id + ".corrected")
        alwaysLarge.Source
        "(gamma eta_s - gammaR eta_r)/deltaU equals (gammaD eta_r - gamma a)/deltaU, with a = eta_r - eta_s, so it is negative once a exceeds ifr eta_r."
    |> Claim.over (
        pointwise @ [ expected ]
        |> List.except [ activity; susceptible; infected; Parameters.reproduction; Parameters.effectiveness ]
    )
    |> Claim.byFormula
        "substitute"
        (Expr.all [
            largeTerm .= (gammaD * etaR - gamma * a) / deltaU
            largeTerm .= gamma * (ifr * etaR - a) / deltaU
        ])

let private susceptibleOnly: Claim =
    Claim.stated
        "prop3.3"
        "Proposition 3"
        "Under instrument 2, which restricts the susceptible, the best policy is exactly one full lockdown, however deadly the disease."
    |> drawing Parameters.core
    |> Claim.byNumerics Effort.Search direct unbeaten
    |> Claim.erratum
        ErratumKind.Error
        "With a deadly disease, mild restrictions after the lockdown do a little better. The gain is tiny, and at the paper's calibration there is none."
    |> Claim.failingAt [ epsilon, 0.7; ifr, 0.03 ]
    |> Scope.wider

let private savesLessThan (bound: float) : Claim -> Claim =
    Claim.byNumerics
        Effort.Search
        direct
        (whenThere lockdown (fun trial window ->
            descended trial
            |> Result.map (fun (_, rival) ->
                Check.less ("the share saved", 1.0 - rival / snd (windowLoss window)) (Check.number bound))))

let private susceptibleOnlyAsPrinted: Claim =
    susceptibleOnly
    |> Scope.asPrinted
        "Under instrument 2, which restricts the susceptible, the best policy is one full lockdown. We read the reasonable values of footnote 33 as stakes < 1, and let another policy save up to 1% of the loss."
    |> Claim.given [ reasonable ]
    |> savesLessThan 0.01

let private susceptibleOnlyCorrected: Claim =
    susceptibleOnly
    |> Claim.corrected
        "Under instrument 2, if stakes < 1, the direct method saves less than 0.06% of the best window's loss."
    |> Claim.given [ stakes .< 1 ]
    |> savesLessThan 6e-4
    |> Scope.withinRanges

let all: Claim list = [
    conditions
    temporaryAsPrinted
    temporary
    temporaryCorrected
    bothRestricted
    bothRestrictedCorrected
    gapMotion
    gapMotionCorrected
    eq35
    eq35Corrected
    alwaysLarge
    alwaysLargeCorrected
    susceptibleOnlyAsPrinted
    susceptibleOnly
    susceptibleOnlyCorrected
]
