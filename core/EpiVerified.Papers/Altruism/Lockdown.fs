/// What the three welfare criteria have in common: utility, and the search for the best lockdown.
module EpiVerified.Papers.Altruism.Lockdown

open EpiVerified.Numerics

/// u(G) = G^sigma/sigma, or ln G. Near sigma = 0 the constant 1/sigma would swamp every difference, so it is kept apart.
[<Struct>]
type Utility = {
    Sigma: float
} with

    member u.IsNearLog: bool = abs u.Sigma < 0.05
    member u.Constant: float = if u.IsNearLog && u.Sigma <> 0.0 then 1.0 / u.Sigma else 0.0

    /// u less its constant, from ln G.
    member u.Varying(lnG: float) : float =
        if u.Sigma = 0.0 then lnG
        elif u.IsNearLog then Special.expm1 (u.Sigma * lnG) / u.Sigma
        else exp (u.Sigma * lnG) / u.Sigma

    member u.Of(lnG: float) : float = u.Constant + u.Varying lnG

let utility (elasticity: float) : Utility = { Sigma = 1.0 - 1.0 / elasticity }

/// Lockdowns to scan, up to halfway between lambda1 and 1. Welfare bends sharply within about theta/mu of lambda1,
/// so points close in on it from both sides, down to that distance.
let private grid (lambda1: float) (bend: float) : float list =
    let offsets = [ 0.06; 0.015; 3e-3; 5e-4; 5e-5; 5e-6 ] |> List.filter (fun offset -> offset > 0.1 * bend)
    let below = [ 0.0; 0.15; 0.3; 0.45; 0.6; 0.73; 0.85 ] @ List.map (fun offset -> 1.0 - offset) offsets
    let above = List.rev offsets @ [ 0.2; 0.5 ]
    List.map ((*) lambda1) below
    @ lambda1 :: List.map (fun share -> lambda1 + share * (1.0 - lambda1)) above

/// The global maximiser on [0, 1) of a welfare that comes with its slope. The scan goes on towards 1 while it rises.
let best
    (lambda1: float)
    (bend: float)
    (tolerance: float)
    (welfare: float -> Solved<Estimate * Estimate>)
    : Solved<Maximum> =
    let known = System.Collections.Generic.Dictionary<float, Solved<Estimate * Estimate>>()
    let once (lockdown: float) =
        if not (known.ContainsKey lockdown) then
            known[lockdown] <- welfare lockdown
        known[lockdown]
    let rec extend (points: float list) =
        let last = List.last points
        solved {
            let! values = Solved.traverse once points
            let _, slope = List.last values
            if slope.Value < -slope.Error then
                return points
            elif last > 1.0 - 1e-12 then
                return! Solved.giveUp "best lockdown" "welfare still rises next to a full lockdown"
            else
                return! extend (points @ [ 1.0 - 0.3 * (1.0 - last) ])
        }
    extend (grid lambda1 bend)
    |> Result.bind (fun points -> Maximum.withSlope tolerance (Array.ofList points) once)

/// The global maximiser on [0, last] from values alone. An end is exact if welfare is certainly lower right beside it.
let byBruteForce (lambda1: float) (last: float) (welfare: float -> Solved<Estimate>) : Solved<Maximum> =
    let points =
        Array.append (Array.take 16 (Mesh.uniform 0.0 lambda1 16)) (Array.tail (Mesh.uniform lambda1 last 8))
    Maximum.ofEstimates 1e-9 points welfare
    |> Result.map (fun top ->
        let atEnd = top.Argument.Value = 0.0 || top.Argument.Value = last
        if atEnd && top.Argument.Error < 5e-9 then { top with Argument.Error = 0.0 } else top)
