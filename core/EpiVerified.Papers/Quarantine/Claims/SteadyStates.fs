/// Sections 3 and 5: the steady states and their shadow prices.
module EpiVerified.Papers.Quarantine.Claims.SteadyStates

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

let private prop1: Claim =
    let yieldOfCapital = Named("f_k", diseaseFree (slope k y))
    Claim.stated
        "prop1"
        "Proposition 1"
        "If delta2 < 1, the disease-free steady state has theta = 0, l = 1 and f_k = rho + delta."
    |> inUtilitarian
    |> Claim.byNumerics
        Effort.Solver
        "with nobody infected, perturb the lockdown and c/k and integrate welfare"
        (fun trial ->
            let rest = restAt (trial.With(alpha, 0.5 * trial[m])) 0.0
            solved {
                let! locking = Policies.lockdownGain trial rest
                let! spending = Policies.spendingGain trial rest
                return
                    Check.all [
                        Check.negative ("the gain from more lockdown", locking)
                        Check.equal
                            ("dJ/d ln(c/k), over the size of J", spending / Policies.unitOf rest)
                            (Check.number 0.0)
                        Check.equal (Check.formula trial yieldOfCapital) (Check.formula trial (rho + delta))
                    ]
            })

let private utilitarianH: Expr = withoutLoss hamiltonian

let private formula: Claim =
    let shadowPrice, gain = endemicUtilitarian price, endemicUtilitarian G
    let conditions = [ r * lambda2 .= slope i utilitarianH; G .= slope theta utilitarianH ]
    Claim.stated
        "prop2.formula"
        "Proposition 2, equations (15)-(22)"
        "Under a constant lockdown that leaves the disease endemic, (21) is the shadow price of infection and (15) the net gain from more lockdown."
    |> inUtilitarian
    |> atAnyLockdown
    |> Claim.provableAs
        "(21) rests in the costate equation and (15) is the slope in theta, both by exact derivatives of the Hamiltonian"
        (endemicUtilitarian (Expr.all conditions))
    |> Claim.byNumerics Effort.Solver byPerturbing (fun trial ->
        solved {
            let! priced = isTruePrice "lambda2 from (21)" shadowPrice trial
            let! slope = Policies.lockdownGain trial (restAt trial trial[theta])
            return
                Check.all [
                    priced
                    Check.equal ("G from (15)", trial.Estimate gain) ("the gain from more lockdown", slope)
                ]
        })

let private proofSign: Claim =
    let printed = Named("the proof's G", benefit (-price) - cost)
    Claim.stated
        "prop2.proof-sign"
        "Proof of Proposition 2"
        "The proof's expanded form of G is the slope of the Hamiltonian in theta, as (15) is."
    |> Claim.over Parameters.economy
    |> Claim.given domain
    |> atAnyLockdown
    |> Claim.byFormula
        "differentiate the Hamiltonian"
        (endemicUtilitarian (printed .= Named("dH/dtheta", slope theta utilitarianH)))
    |> Claim.erratum
        ErratumKind.CopyArtefact
        "The first term has lost its minus sign. (15) itself is right, and nothing rests on the expansion."
    |> Claim.failingAt []

let private thetaFree: Claim =
    Claim.stated
        "text.theta-free-condition"
        "Section 3.1, after Proposition 2"
        "Proposition 2 gives a condition for an endemic steady state that does not depend on theta."
    |> Claim.untestable
        "It is about the wording: the proposition's only condition involves the steady lockdown. The corrected claim supplies one that does not."

let private thetaFreeCorrected: Claim =
    let share = stationary i
    thetaFree
    |> Claim.corrected
        "If delta2 < 1, an endemic steady state exists iff alpha > b + gamma + phi: a steady lockdown never eradicates."
    |> inGeneral
    |> Claim.near [ invasionRate ]
    |> Claim.byNumerics
        Effort.ClosedForm
        "find every steady state; below the threshold, integrate the head counts without a lockdown"
        (fun trial ->
            if trial[invasionRate] > 0.0 then
                Steady.all trial
                |> Result.map (fun states ->
                    Check.all [
                        Check.positive (count "the number of steady states" states)
                        for rest in states do
                            Check.positive (side $"i {atRest rest}" share trial rest)
                    ])
            else
                Epidemic.longRunShare (trial.With [ theta, 0.0; i0, 0.5 ])
                |> Result.map (fun limit -> Check.equal ("the limit of I/N", limit) (Check.number 0.0)))

let private twoStates: Claim =
    Claim.stated
        "text.two-steady-states"
        "Introduction"
        "Where the disease can spread, the economy has two steady states: one without the disease and one with it."
    |> inUtilitarian
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.severalStates
    |> Claim.byNumerics Effort.Solver "find every steady state" (fun trial ->
        Steady.all trial
        |> Result.map (fun states ->
            Check.equal (count "the number of endemic steady states" states) (Check.number 1.0)))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "That is so under a given lockdown. With the lockdown chosen, a patient society facing a deadly disease can have three endemic steady states."
    |> Claim.correctedBy "prop2.3.corrected"
    |> Claim.failingAt three

let private eq27: Claim =
    Claim.stated
        "eq27"
        "Proposition 3, equation (27)"
        "The loss from deaths adds chi phi (nu/r - nu)/D to the shadow price of infection, where D is the denominator of (21)."
    |> inExtended
    |> atAnyLockdown
    |> Claim.byNumerics
        Effort.Solver
        byPerturbing
        (isTruePrice "lambda2 from (27)" (endemic (price + chi * (phi * nu / r - phi * nu) / D)))
    |> Claim.erratum
        ErratumKind.CopyArtefact
        "The first nu in the bracket should be its derivative, as in (24). Without the prime, the loss from deaths would loosen the lockdown."
    |> Claim.failingAt []

let private eq27Corrected: Claim =
    eq27
    |> Claim.corrected "The loss from deaths adds chi phi (nu/r - nu')/D to the shadow price of infection."
    |> Claim.provableAs
        "that price rests in the costate equation, by the exact derivative of the Hamiltonian"
        (endemic (r * lambda2 .= slope i hamiltonian))
    |> Claim.byNumerics Effort.Solver byPerturbing (isTruePrice "lambda2 from (27), corrected" (endemic priceD))

let private priceOrder: Claim =
    Claim.stated
        "text.lambda2-order"
        "Section 5, after Proposition 3, and figure 7"
        "With chi > 0, under every lockdown that leaves the disease endemic, the shadow price of infection is lower and the net gain from lockdown higher than with chi = 0."
    |> Claim.over Parameters.extended
    |> Claim.given (domain @ [ chi .> 0; phi .> 0 ])
    |> atAnyLockdown
    |> Claim.byFormula
        "the sign of the corrected (27) less (21), and of (26) less (15)"
        (endemic (Expr.all [ priceOfDeaths .< 0; Named("GD - G", benefit priceOfDeaths) .> 0 ]))

let private lockdownOrder: Claim =
    Claim.stated
        "text.lockdown-order"
        "Section 5, after Proposition 3"
        "The steady lockdown is higher under extended welfare. We read this weakly, for the lowest and for the highest steady state."
    |> inExtended
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.severalStates
    |> Claim.byNumerics Effort.ClosedForm "find every steady state of both models" (fun trial ->
        let plain = trial.With(chi, 0.0)
        solved {
            let! low = Steady.all plain
            let! high = Steady.all trial
            let ordered (without: Rest, within: Rest) =
                Check.atMost ("theta with chi = 0", lockdown plain without) ("theta with chi", lockdown trial within)
            let ends =
                if low.IsEmpty then [] else List.distinct [ low.Head, high.Head; List.last low, List.last high ]
            return Check.all (List.map ordered ends)
        })

let all: Claim list =
    [ prop1; formula ]
    @ Cases.utilitarian
    @ [ proofSign; thetaFree; thetaFreeCorrected; twoStates; eq27; eq27Corrected ]
    @ Cases.extended
    @ [ priceOrder; lockdownOrder ]
