/// Section 6: whether the first-order conditions suffice.
module EpiVerified.Papers.Quarantine.Claims.Sufficiency

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

/// The right side of (31) as printed, without lambda2's own terms.
let private printedForcing: Expr = lambda1 * (phi * k - w * h) - slope i loss

let private eq31: Claim =
    Claim.stated "eq31" "Equation (31)" "The costate of infection follows (31), which has no term in lambda3."
    |> inGeneral
    |> atAnyLockdown
    |> Claim.byNumerics
        Effort.Solver
        byPerturbing
        (isTruePrice "the stationary lambda2 of (31)" (endemic (printedForcing / D)))
    |> Claim.erratum
        ErratumKind.Typo
        "The term lambda3 phi, which (10) and (24) have, is missing. It is the effect of deaths on discounting."
    |> Claim.failingAt []

let private eq31Corrected: Claim =
    let forcing = printedForcing + lambda3 * phi
    let rightSide = forcing + lambda2 * (B * (1 - 2 * i) - b - gamma - phi + 2 * phi * i)
    eq31
    |> Claim.corrected "The costate of infection follows (31) with lambda3 phi added, as in (10) and (24)."
    |> Claim.provableAs
        "that right side is the exact derivative of the Hamiltonian in i"
        (endemic (rightSide .= slope i hamiltonian))
    |> Claim.byNumerics Effort.Solver byPerturbing (isTruePrice "the stationary lambda2" (endemic (forcing / D)))

let private remark1: Claim =
    let hessian = hessianOf hamiltonian
    let M1, M2, M3 = minorsOf hessian
    let inDelta, mixed = Named("H_DeltaDelta", hessian[2][2]), Named("H_Deltai", hessian[2][1])
    Claim.stated
        "remark1"
        "Remark 1"
        "Where U > 0 the Hamiltonian is not jointly concave: M1 < 0 and M3 = H_DeltaDelta M2 - H_Deltai^2 H_kk, so M2 > 0 gives M3 > 0."
    |> Claim.over Parameters.general
    |> Claim.given domain
    |> atAnyLockdown
    |> Claim.given [ endemic U .> 0 ]
    |> Claim.byFormula
        "the minors of the exact Hessian, at the stationary values under any lockdown"
        (endemic (
            Expr.all [ inDelta .> 0; M1 .< 0; M3 .= inDelta * M2 - mixed ** 2 * M1; Expr.implies (M2 .> 0) (M3 .> 0) ]
        ))

/// The Hessian's largest eigenvalue, and whether the augmented Hamiltonian falls both ways along its direction.
let private peak (moving: Expr list) (trial: Trial) (rest: Rest) : Solved<Estimate * Check> =
    Curvature.steepest moving trial rest
    |> Result.map (fun (top, direction) ->
        let falls (way: float[]) =
            Check.negative ($"the rise of HBar {atRest rest} over the squared step", Curvature.rise trial rest way)
        top, Check.all [ falls direction; falls (Array.map (~-) direction) ])

let private byMoving: string =
    "evaluate the augmented Hamiltonian HBar on both sides of the steady state, in the direction in which its Hessian is largest"
let private peaks (moving: Expr list) : Trial -> Solved<Check> =
    atEach _.IsInterior (fun trial -> peak moving trial >> Result.map snd)
let private isConcave (top: Estimate) : Check = Check.negative ("the Hessian's largest eigenvalue", top)

let private assumption5: Claim =
    Claim.stated
        "assumption5"
        "The argument for Corollary 1, and Assumption 5"
        "Proposition 4 shows the endemic steady state to be optimal. For that, the calibrated one must meet Assumption 5: it must maximise the augmented Hamiltonian over states and controls."
    |> inUtilitarian
    |> Claim.byNumerics Effort.Calibration byMoving (peaks arguments)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The Hessian has a positive eigenvalue there, so Proposition 4 says nothing of the calibration. That steady state may still be optimal: it is a saddle, and direct transcription does not improve on it. The assumption always fails where U > 0."
    |> Claim.headline

let private assumption5Corrected: Claim =
    Claim.stated
        "assumption5.corrected"
        "Assumption 5"
        "Near an interior steady state, (46) holds if the Hessian is negative definite and fails if it has a positive eigenvalue."
    |> inGeneral
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.concaveStates
    |> Claim.byNumerics
        Effort.Solver
        byMoving
        (atEach _.IsInterior (fun trial rest ->
            peak arguments trial rest |> Result.map (fun (top, falls) -> Check.iff (isConcave top) falls)))

let private remark2: Claim =
    Claim.stated "remark2" "Remark 2" "The concavity that Arrow or Mangasarian require implies (46)."
    |> Claim.untestable
        "Its premise is concavity everywhere, which sampling cannot establish. The argument is the standard one."

let private remark3: Claim =
    Claim.stated
        "remark3"
        "Remark 3"
        "In this model with phi = chi = 0, where discounting is exogenous and only controls enter the objective, (46) holds by itself."
    |> inUtilitarian
    |> Claim.fixing phi 0.0
    |> Claim.given [ invades ]
    |> Claim.byNumerics Effort.Solver (byMoving + ", with Delta held still") (peaks [ k; i; c; theta ])
    |> Claim.erratum
        ErratumKind.LooseSentence
        "Infection has a negative price and its law of motion is concave in i, so their product is convex in i whatever the discounting."
    |> Claim.failingAt [ delta1, 0.5; delta2, 0.5 ]
    |> Scope.wider

let private remark3AsPrinted: Claim =
    Claim.stated
        "remark3"
        "Remark 3"
        "In the authors' model of 2014, with exogenous discounting and only controls in the objective, (46) holds by itself."
    |> Claim.untestable "It is about the model of another paper, which we do not hold."

let private remark3Corrected: Claim =
    let _, M2, _ = minorsOf (hessianOf (withoutLoss hamiltonian))
    Claim.stated
        "remark3.corrected"
        "Remark 3"
        "With phi = chi = 0, (46) fails at every interior steady state, because M2 < 0."
    |> Claim.over [ Parameters.capitalShare; Parameters.productivity; Parameters.lethality; Parameters.contact ]
    |> Claim.over [
        Parameters.compliance
        Parameters.homeWork
        modestCapital
        Parameters.initialShare
        Parameters.lockdown
    ]
    |> Claim.fixing phi 0.0
    |> Claim.byFormula
        "the second minor of the exact Hessian, at any state (k0, i0) and lockdown, with the costates in the ratio that (29) requires"
        (atStart (at [ lambda1, Number 1.0; lambda2, -priceRatio ] M2) .< 0)

/// Welfare bends down along each small departure from the steady state.
let private noDeparturePays (trial: Trial) (rest: Rest) : Solved<Check> =
    Policies.departures rest
    |> Solved.traverse (fun (name, departure) ->
        Policies.curvatureAlong trial rest departure
        |> Result.map (fun bend ->
            Check.negative ($"the second derivative of welfare along {name}, {atRest rest}", bend)))
    |> Result.map Check.all

let private byDeparting: string =
    "integrate welfare along small steps, ramps and waves in theta and c/k"

/// No departure beats the path from a state some way off a steady state, if the path is interior and the Hessian is
/// negative definite along it.
let private pathIsUnbeaten (trial: Trial) (rest: Rest) : Solved<Check> =
    let capital, share = 0.9 * rest.K, 0.97 * rest.I
    let along (path: Transition.Path) =
        let isSuitable (now: Transition.Moment) =
            let there = {
                Theta = now.Lockdown
                I = now.Infected
                K = now.Capital
                C = now.Consumption
                Discount = 1.0
                Flow = now.Value
                Lambda1 = now.Price1
                Lambda2 = now.Price2
            }
            there.IsInterior
            && Curvature.steepest arguments trial there |> Result.exists (fun (top, _) -> top.Value < -top.Error)
        let controls (time: float) =
            let now = path.At time in struct (now.Lockdown, log (now.Consumption / now.Capital))
        let gain = Policies.gainOverPath trial path.Limit (capital, share) controls
        if path.States.Times |> Array.forall (path.At >> isSuitable) then
            List.allPairs (Policies.departures path.Limit) [ 1.0; -1.0 ]
            |> Solved.traverse (fun ((name, departure), size) ->
                gain departure size
                |> Result.map (fun found -> Check.negative ($"the gain over the path from {name}", found)))
            |> Result.map Check.all
        else
            Ok Check.NotApplicable
    Transition.optimal (trial.With [ k0, capital; i0, share ])
    |> Result.bind (Option.map (_.Best >> along) >> Option.defaultValue (Ok Check.NotApplicable))

let private prop4: Claim =
    let unbeaten (trial: Trial) (rest: Rest) () =
        solved {
            let! departures = noDeparturePays trial rest
            let! gain = Rivals.gainOver trial rest 0.02 (restAt trial (max 0.0 (rest.Theta - 0.01)))
            let! path = pathIsUnbeaten trial rest
            let atRest = [ departures; Check.atMost ("a nearby rival's gain", gain) (Check.number 0.0) ]
            return if path.IsNotApplicable then path else Check.all (path :: atRest)
        }
    Claim.stated
        "prop4"
        "Proposition 4"
        "An interior path that meets the first-order conditions, (33) and Assumption 5 is locally optimal."
    |> inGeneral
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.concaveStates
    |> Claim.byNumerics
        Effort.Search
        $"on a path to a steady state, from a tenth less capital and with Assumption 5 holding near it, {byDeparting}; at the steady state, also search by direct transcription"
        (atEach _.IsInterior (fun trial rest ->
            Curvature.steepest arguments trial rest
            |> Result.bind (fun (top, _) -> Judgement.provided (isConcave top) (unbeaten trial rest))))

let private corollary1: Claim =
    Claim.stated
        "corollary1"
        "Corollary 1 and Section 3.1"
        "An endemic steady state with a lockdown is locally optimal: the first-order conditions suffice."
    |> inGeneral
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.severalStates
    |> Claim.byNumerics Effort.Solver byDeparting (atEach _.IsInterior noDeparturePays)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The corollary drops Assumption 5. The middle one of three steady states meets every first-order condition, yet changes of the lockdown as small as one likes can raise welfare."
    |> Claim.failingAt three
    |> Claim.headline

let private corollary1Corrected: Claim =
    corollary1
    |> Claim.corrected "An interior steady state that is a saddle is locally optimal."
    |> Claim.byNumerics
        Effort.Solver
        byDeparting
        (atEach _.IsInterior (fun trial rest ->
            Curvature.roots trial rest
            |> Result.bind (fun roots ->
                Judgement.provided (Check.negative ("the second root", roots[1])) (fun () ->
                    noDeparturePays trial rest))))

let all: Claim list =
    [
        eq31
        eq31Corrected
        remark1
        assumption5
        assumption5Corrected
        remark2
        remark3AsPrinted
        remark3
        remark3Corrected
    ]
    @ [ prop4; corollary1; corollary1Corrected ]
