/// Section 2: the disease and the labour force.
module EpiVerified.Papers.Quarantine.Claims.Epidemiology

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

let private course: Parameter list =
    Parameters.disease @ [ Parameters.deaths; Parameters.lockdown; Parameters.initialShare ]
let private spreadAt (share: Expr) : Expr = at [ i, share ] spread

let private eq1: Claim =
    Claim.stated "eq1" "Equation (1)" "Utility at time t is discounted by exp(-(rho - b + d + phi i) t)."
    |> Claim.over (Parameters.impatience :: course @ [ Parameters.date ])
    |> Claim.given domain
    |> Claim.byNumerics Effort.Solver "integrate (3) and the discount rate (4)" (fun trial ->
        Epidemic.shareAndDiscounting trial
        |> Result.map (fun (share, exponent) ->
            let printed = (trial.Estimate(rho - b + d) + trial[phi] * share) * trial[tEval]
            Check.equal ("(rho - b + d + phi i(t)) t", printed) ("Delta(t)", exponent)))
    |> Claim.erratum
        ErratumKind.Typo
        "The exponent is right only while i is constant. Section 3 has the integral, and the rest of the paper uses that."
    |> Claim.failingAt [ theta, 0.0; i0, 0.01; tEval, 30.0 ]

let private eq3: Claim =
    let quotient =
        Derivative.along [ "I", Counts.infected; "N", Counts.population ] [ Counts.I / Counts.N ]
        |> List.head
        |> at [ Counts.S, 1 - i0; Counts.I, i0; Counts.N, Number 1.0 ]
    Claim.stated
        "eq3"
        "Assumption 3 and equation (3)"
        "The equations for S, I and N reduce to (3) for the share i = I/N."
    |> Claim.over (course @ [ Parameters.date ])
    |> Claim.provableAs
        "the quotient rule on the head counts gives (3) at every share i0"
        (quotient .= i0 * spreadAt i0)
    |> Claim.byNumerics Effort.Solver "integrate both systems" (fun trial ->
        solved {
            let! share = Epidemic.share trial
            let! counted = Epidemic.countedShare trial
            return Check.equal ("i(t) from (3)", share) ("I/N", counted)
        })

let private byLongRun: string = "integrate the head counts until the share of the infected settles"
let private printedLimit: Expr = If(isEndemic, iStar, Number 0.0)

let private reachesPrintedLimit (trial: Trial) : Solved<Check> =
    Epidemic.longRunShare trial
    |> Result.map (fun limit ->
        Check.equal ("i from (16), or 0", trial.Estimate printedLimit) ("the limit of I/N", limit))

let private steady: Claim =
    let attracts =
        Expr.all [ iStar .> 0; iStar .< 1; iStar .= 1 - 1 / R0; spreadAt i0 .= (B - phi) * (iStar - i0) ]
    Claim.stated
        "text.sis-steady"
        "Section 2"
        "Under a constant lockdown, i = 1 - (b + gamma)/(B - phi) is an endemic steady state iff that fraction lies in (0, 1), where B = alpha (1 - delta1 theta)^2. It then attracts, and i = 0 repels."
    |> Claim.over course
    |> Claim.near [ B - phi - m ]
    |> Claim.provableAs
        "at every share i0, i moves towards (16) if that is endemic, and falls otherwise"
        (Expr.all [ Expr.implies isEndemic attracts; Expr.any [ isEndemic; spreadAt i0 .< 0 ] ])
    |> Claim.byNumerics Effort.Solver byLongRun reachesPrintedLimit

let private signs: Claim =
    let moves (symbol: Expr) =
        Named($"di/d{Expr.name symbol}", at [ i, iStar ] (-(slope symbol spread) / slope i spread))
    Claim.stated
        "text.sis-signs"
        "Section 2"
        "The endemic share falls with b, gamma, phi, theta and delta1, and rises with alpha."
    |> Claim.over Parameters.disease
    |> atAnyLockdown
    |> Claim.given [ theta .> 0 ]
    |> Claim.byFormula
        "differentiate the root of (3) implicitly"
        (Expr.all ((moves alpha .> 0) :: [ for symbol in [ b; gamma; phi; theta; delta1 ] -> moves symbol .< 0 ]))

let private withHomeWork (value: float) (claim: Claim) : Claim =
    claim
    |> inUtilitarian
    |> Claim.over [ { Parameters.homeWork with Domain = Domain.closed 0.0 1.0 } ]
    |> Claim.fixing delta2 value

let private noHomeWork: Claim =
    let nearlyFull = Named("G(1 - 1e-9)", stationary G |> at [ theta, Number 0.999999999 ])
    Claim.stated
        "text.delta2-zero"
        "Section 2"
        "If nobody can work at home (delta2 = 0), a full lockdown is never chosen."
    |> withHomeWork 0.0
    |> Claim.byNumerics
        Effort.ClosedForm
        "output is zero at theta = 1, so take the sign of G just short of it"
        (fun trial -> Ok(Check.negative (Check.formula trial nearlyFull)))

let private underFullLockdown (check: Trial -> string * Estimate -> Solved<Check>) (claim: Claim) : Claim =
    claim
    |> Claim.byNumerics
        Effort.Solver
        "integrate the disease under a full lockdown, and perturb that lockdown"
        (fun trial ->
            let full = trial.With [ theta, 1.0; i0, 0.5 ]
            Epidemic.longRunShare full
            |> Result.bind (fun limit -> check full ("the limit of I/N at theta = 1", limit)))

let private fullIsKept (trial: Trial) : Solved<Check> =
    Policies.lockdownGain trial (restAt trial 1.0)
    |> Result.map (fun gain -> Check.atLeast ("the gain from more lockdown at theta = 1", gain) (Check.number 0.0))

let private freeHomeWork: Claim =
    Claim.stated
        "text.delta2-one"
        "Section 2"
        "If work at home costs nothing (delta2 = 1), a full lockdown is always best and the disease dies out."
    |> withHomeWork 1.0
    // Low enough for utility to be so negative that deaths count as a gain.
    |> Claim.over [ Parameters.productivity |> Parameter.drawn (Range.logarithmic 0.005 10.0) ]
    |> underFullLockdown (fun trial limit ->
        let diesOut = Check.equal limit (Check.number 0.0)
        if (snd limit).Value = 0.0 then
            Ok diesOut
        else
            fullIsKept trial |> Result.map (fun kept -> Check.all [ diesOut; kept ]))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "With partial compliance even a full lockdown may leave the disease endemic. And where utility is negative enough, deaths count as a gain and the planner eases the lockdown."
    |> Claim.failingAt []

let private freeHomeWorkCorrected: Claim =
    let shadowPrice = endemic lambda2
    freeHomeWork
    |> Claim.corrected
        "With delta2 = 1, a full lockdown eradicates iff thetaEradicate <= 1. Otherwise it is a steady state iff lambda2 <= 0 there."
    |> underFullLockdown (fun trial limit ->
        if trial[thetaEradicate] <= 1.0 then
            Ok(Check.equal limit (Check.number 0.0))
        else
            let harmful = Check.atMost ("lambda2", trial.Estimate shadowPrice) (Check.number 0.0)
            fullIsKept trial
            |> Result.map (fun kept -> Check.all [ Check.positive limit; Check.iff harmful kept ]))

let private product: Claim =
    Claim.stated
        "text.alpha-product"
        "Section 4.3"
        "The endemic share depends on alpha and theta through their product."
    |> Claim.over Parameters.disease
    |> atAnyLockdown
    |> Claim.given [ theta .> 0 ]
    |> Claim.byFormula
        "the exact derivative of (16) along a curve on which alpha theta is constant"
        (Named("alpha di/dalpha", alpha * slope alpha iStar)
         .= Named("theta di/dtheta", theta * slope theta iStar))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "Both rise in figure 5 while infections stay level, so their product cannot be the cause. They offset each other: alpha raises infections and theta lowers them."
    |> Claim.failingAt []

let private productCorrected: Claim =
    let unlocked = [ alpha, B; theta, Number 0.0 ]
    Claim.stated
        "text.alpha-product.corrected"
        "Section 4.3"
        "alpha, delta1 and theta act on infections only through alpha (1 - delta1 theta)^2."
    |> Claim.over (course @ [ Parameters.date ])
    |> Claim.provableAs "(3) is unchanged at every share i0" (spreadAt i0 .= at unlocked (spreadAt i0))
    |> Claim.byNumerics
        Effort.Solver
        "integrate the head counts, and (3) with that contact rate and no lockdown"
        (fun trial ->
            solved {
                let! counted = Epidemic.countedShare trial
                let! share = Epidemic.share (trial.With [ for symbol, value in unlocked -> symbol, trial[value] ])
                return Check.equal ("I/N under the lockdown", counted) ("i(t) at the lower contact rate", share)
            })

let all: Claim list = [
    eq1
    eq3
    steady
    signs
    noHomeWork
    freeHomeWork
    freeHomeWorkCorrected
    product
    productCorrected
]
