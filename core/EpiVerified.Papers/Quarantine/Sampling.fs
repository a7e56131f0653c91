/// Ways of drawing for what is rare in the ranges. They only move draws; each claim states its own hypotheses.
module EpiVerified.Papers.Quarantine.Sampling

open FsCheck
open FsCheck.FSharp
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols

let private exactly (value: float) : SamplingRange = Range.linear value value

/// Moves a share of the draws into a region, trying up to `tries` points there for one that is `wanted`.
let private seeking
    (share: float)
    (tries: int)
    (region: (Expr * SamplingRange) list)
    (wanted: Trial -> bool)
    (point: Point)
    : Gen<Point> =
    let candidate =
        Gen.listOfLength region.Length Drawing.uniform
        |> Gen.map (fun places ->
            Point.change (List.map2 (fun (symbol, range) u -> symbol, Range.at range u) region places) point)
    let rec search (left: int) =
        candidate
        |> Gen.bind (fun moved -> if left = 1 || wanted (Trial moved) then Gen.constant moved else search (left - 1))
    Drawing.uniform |> Gen.bind (fun u -> if u < share then search tries else Gen.constant point)

let private patientAndDeadly: (Expr * SamplingRange) list = [
    rho, Range.linear 0.02 0.03
    phi, Range.linear 0.08 0.15
    alpha, Range.linear 0.17 0.5
    delta1, Range.linear 0.05 0.95
    delta2, Range.linear 0.05 0.6
    A, Range.logarithmic 1.0 10.0
    sigma, exactly 1.0
    b, exactly 0.01
    d, exactly 0.005
    gamma, exactly 0.005
]

let severalStates: Sampler = {
    About = "a third of the draws have low rho, high phi and log utility, where several steady states occur"
    Move = seeking (1.0 / 3.0) 10 patientAndDeadly (Steady.all >> Result.exists (fun states -> states.Length > 1))
}

let private hasConcaveState (trial: Trial) : bool =
    let isConcave (rest: Steady.Rest) =
        rest.IsInterior
        && Curvature.steepest Equations.arguments trial rest |> Result.exists (fun (top, _) -> top.Value < 0.0)
    Steady.all trial |> Result.exists (List.exists isConcave)

let private averseAndCompliant: (Expr * SamplingRange) list = [
    sigma, Range.linear 1.2 3.0
    phi, Range.linear 0.03 0.15
    alpha, Range.linear 0.1 0.5
    delta1, Range.linear 0.3 0.95
    delta2, Range.linear 0.5 0.95
    A, Range.logarithmic 0.3 3.0
]

let concaveStates: Sampler = {
    About =
        "half of the draws have sigma > 1 and high phi, delta1 and delta2, where the Hessian can be negative definite"
    Move = seeking 0.5 12 averseAndCompliant hasConcaveState
}

let starts: Sampler = {
    About = "k0 is from 0.1 to 1.5 times the capital of the disease-free steady state"
    Move =
        fun point ->
            Drawing.ofRange (Range.logarithmic 0.1 1.5)
            |> Gen.map (fun share -> Point.change [ k0, share * Point.value point Equations.kappa ] point)
}
