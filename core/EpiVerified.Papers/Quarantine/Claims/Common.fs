/// Pieces that claims of several sections use.
module EpiVerified.Papers.Quarantine.Claims.Common

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady

let domain: Expr list = [ b .>= d; rho .> b - d ]

/// Integration runs for a multiple of 1/(rho - b + d), so solvers keep a distance from the edge of the domain.
let solvable: Expr list = [ b .>= d; rho - b + d .>= 0.01 ]

let invades: Expr = invasionRate .> 0

let inGeneral (claim: Claim) : Claim = claim |> Claim.over Parameters.general |> Claim.given solvable
let inExtended (claim: Claim) : Claim =
    claim |> Claim.over Parameters.extended |> Claim.given (solvable @ [ chi .> 0 ])

/// With chi = 0 the form of the loss plays no part.
let inUtilitarian (claim: Claim) : Claim = claim |> inGeneral |> Claim.fixing chi 0.0 |> Claim.fixing nuPower 2.0

/// For claims about the stationary values under any lockdown that leaves the disease endemic.
let atAnyLockdown (claim: Claim) : Claim = claim |> Claim.over [ Parameters.lockdown ] |> Claim.given [ isEndemic ]

/// A calibration with three interior steady states.
let three: (Expr * float) list = [ rho, 0.02; phi, 0.1; delta1, 0.5; delta2, 0.5 ]

let count (name: string) (items: 'T list) : string * Estimate = name, Estimate.exact (float items.Length)

/// A check at each steady state that is `chosen`. A draw without one is discarded.
let atEach (chosen: Rest -> bool) (check: Trial -> Rest -> Solved<Check>) (trial: Trial) : Solved<Check> =
    Steady.all trial
    |> Result.bind (List.filter chosen >> Solved.traverse (check trial))
    |> Result.map Check.all

/// A check where there is one steady state and it is interior. Other draws are discarded.
let atOnlyInterior (check: Trial -> Rest -> Check) (trial: Trial) : Solved<Check> =
    Steady.all trial
    |> Result.map (function
        | [ rest ] when rest.IsInterior -> check trial rest
        | _ -> Check.NotApplicable)

/// A named formula in theta, as one side of a comparison at a steady state.
let side (name: string) (formula: Expr) (trial: Trial) (rest: Rest) : string * Estimate = name, read formula trial rest

let atRest (rest: Rest) : string = $"at theta = {Notation.brief rest.Theta}"

/// A printed shadow price of infection against the slope of welfare in the initial share of the infected.
let isTruePrice (name: string) (printed: Expr) (trial: Trial) : Solved<Check> =
    Policies.infectionPrice trial (restAt trial trial[theta])
    |> Result.map (fun slope -> Check.equal (name, trial.Estimate printed) ("the slope of welfare in i0", slope))

let byPerturbing: string =
    "start at the stationary point, hold c/k, integrate the three state equations and welfare J, and differentiate J numerically"

/// For claims about any state (k0, i0), however the economy came there.
let modestCapital: Parameter =
    Parameters.initialCapital |> Parameter.drawn (Range.logarithmic 0.1 1000.0)
let atStart (formula: Expr) : Expr = at [ k, k0; i, i0 ] formula

/// From (29). It is linear in the costates, so their ratio is that of their coefficients.
let priceRatio: Expr = Named("-lambda2/lambda1", slope theta accumulation / slope theta (i * spread))
