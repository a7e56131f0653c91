/// The solution of (6) in one form for every lockdown. The printed (8) is 0/0 at lambda1, has no value at lambda2, loses
/// digits near lambda1 and overflows above it.
module EpiVerified.Papers.Altruism.Sis

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols

/// x' = x (B (1 - x) - S).
[<Struct>]
type Epidemic = {
    B: float
    S: float
    X0: float
} with

    member e.Growth: float = e.B - e.S
    member e.Limit: float = if e.Growth > 0.0 then e.Growth / e.B else 0.0

    /// When x rises fastest; 0 if that is past, or it never rises.
    member e.Wave: float = if e.Limit > e.X0 then log (e.Limit / e.X0) / e.Growth else 0.0

/// `Healthy` is 1 - x from a formula of its own, and `Response` is dx/dB.
[<Struct>]
type State = { Infected: float; Healthy: float; Response: float }

let withDemography (trial: Trial) : Epidemic = {
    B = trial[Equations.Demographic.mu] * (1.0 - trial[lambda]) - trial[m]
    S = trial[n] + trial[r]
    X0 = trial[x0]
}

let under (trial: Trial) (lockdown: float) : Epidemic = {
    B = trial[r] * trial[R0] * (1.0 - lockdown)
    S = trial[r]
    X0 = trial[x0]
}

/// (exp(z) - 1 - z)/z^2 near 0, where the formula cancels.
let private remainder (z: float) : float =
    let inline from (k: float) (rest: float) : float = 1.0 + 1.0 / k * z * rest
    0.5 * from 3.0 (from 4.0 (from 5.0 (from 6.0 (from 7.0 (from 8.0 (from 9.0 (from 10.0 1.0)))))))

let at (e: Epidemic) (time: float) : State =
    let z = abs e.Growth * time
    let small = z < 0.1
    let E = exp -z
    let chi = if small then remainder -z else (E - 1.0 + z) / (z * z)
    let F = time * (if small then 1.0 - z * chi else (1.0 - E) / z)
    let rest, spread = 1.0 - e.X0, e.S * e.X0
    if e.Growth >= 0.0 then
        let psi = if small then E * remainder z else (1.0 - (1.0 + z) * E) / (z * z)
        let over = 1.0 / (E + e.B * e.X0 * F)
        {
            Infected = e.X0 * over
            Healthy = (rest * E + spread * F) * over
            Response = e.X0 * over * over * time * (rest * E + spread * time * psi)
        }
    else
        let over = 1.0 / (1.0 + e.B * e.X0 * F)
        {
            Infected = e.X0 * E * over
            Healthy = (rest + spread * F) * over
            Response = e.X0 * E * over * over * time * (rest + spread * time * chi)
        }

/// `Healthy` alone, at a third of the cost.
let internal healthy (e: Epidemic) (time: float) : float =
    let z = abs e.Growth * time
    let E = exp -z
    let F = if z < 0.1 then time * (1.0 - z * remainder -z) else (1.0 - E) / abs e.Growth
    let fading = if e.Growth >= 0.0 then E else 1.0
    ((1.0 - e.X0) * fading + e.S * e.X0 * F) / (fading + e.B * e.X0 * F)

/// Times from 0 to the horizon that follow every scale: steps grow with t from `first`, close up again around the
/// wave, and never pass `longest t`. `fineness` multiplies them all.
let mesh (e: Epidemic) (fineness: float) (first: float) (longest: float -> float) (horizon: float) : float[] =
    let times = ResizeArray [ 0.0 ]
    let wave, waveWidth = e.Wave, 1.2 / abs e.Growth
    let mutable time = 0.0
    while time < horizon do
        let step =
            fineness * min (longest time) (min (first + 0.5 * time) (waveWidth + 0.3 * abs (time - wave)))
        time <- if time + 1.3 * step < horizon && times.Count < 20_000 then time + step else horizon
        times.Add time
    times.ToArray()
