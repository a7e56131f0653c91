/// Welfare under given controls, from the three state equations alone. No costate and no first-order condition is used.
///
/// The controls are theta and ln(c/k): a fixed share of output could run capital down to nothing. Welfare is counted
/// as a gain over a reference V. Since exp(-Delta) r integrates to 1, that is the integral of exp(-Delta) (U - r V).
module EpiVerified.Papers.Quarantine.Policies

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Logarithms
open EpiVerified.Papers.Quarantine.Steady

let private lnRatio: Expr = Variable "lnRatio"
let names: string list = constantNames @ [ "reference"; "unit" ]
let controls: string list = [ "theta"; "lnRatio" ]

let rates: (string * Expr) list = [
    "lnK", inOdds (capitalGrowth (exp lnRatio))
    "z", oddsGrowth overHealthy
    "Delta", inOdds r
]

/// The flow of the gain, in units that make it of order 1.
let payoff: Expr =
    let lnC = lnRatio + lnK
    let enjoyed = If(sigma .= 1, lnC, exp ((1 - sigma) * lnC) / (1 - sigma))
    let lost = If(chi .= 0, Number 0.0, lossTimes (Number 0.0))
    inOdds (exp (-Delta) * (enjoyed - lost - r * Variable "reference") / Variable "unit")

let private system: Compiled =
    Compiled(List.map fst rates @ [ "gain" ] @ controls, names, List.map snd rates @ [ payoff ])

/// The size of welfare near a stationary point.
let unitOf (rest: Rest) : float = (rest.Lambda1 * rest.C + abs rest.Flow) / rest.Discount

/// The values of `names`, for gains over staying at rest.
let valuesFor (trial: Trial) (rest: Rest) : float[] = Array.append (constants trial) [| rest.Welfare; unitOf rest |]

/// The lockdown and ln(c/k) at each time.
type Policy = float -> struct (float * float)

let private motion (values: float[]) (policy: Policy) : Rate =
    let input, kernel = Array.zeroCreate<float> 6, system.Kernel
    Rate(fun t y result ->
        let struct (lockdown, ratio) = policy t
        for j in 0..3 do
            input[j] <- y[j]
        input[4] <- lockdown
        input[5] <- ratio
        kernel.Invoke(t, input, values, result))

/// (ln k, z, Delta) from (k0, i0) under the constant controls theta and cOverK. The payoff is left out.
let constantPath (options: OdeOptions) (trial: Trial) (until: float) : Solved<Trajectory> =
    let held = struct (trial[theta], log trial[cOverK])
    let rate = motion (Array.append (constants trial) [| 0.0; 1.0 |]) (fun _ -> held)
    let states =
        Rate(fun t y result ->
            rate.Invoke(t, y, result)
            result[3] <- 0.0)
    Ode.solve options states 0.0 until [| log trial[k0]; odds trial[i0]; 0.0; 0.0 |]

/// A small departure from a stationary point: in z at the start, and in theta and ln(c/k) over time.
type Departure = { Odds: float; Controls: Policy }

let private steadily (lockdown: float) (ratio: float) : Departure = {
    Odds = 0.0
    Controls = fun _ -> struct (lockdown, ratio)
}

/// The gain from `size` times a departure, after 30 times the time scale of discounting.
let private gainAt (trial: Trial) (rest: Rest) (departure: Departure) : OdeOptions -> float -> Solved<float> =
    let values, ratio = valuesFor trial rest, log (rest.C / rest.K)
    fun options size ->
        let policy (t: float) =
            let struct (lockdown, spending) = departure.Controls t
            struct (rest.Theta + size * lockdown, ratio + size * spending)
        let start = [| log rest.K; odds rest.I + size * departure.Odds; 0.0; 0.0 |]
        Ode.final options (motion values policy) 0.0 (30.0 / rest.Discount) start |> Result.map Array.last

let private options (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-11) (trial.Tolerance 1e-11)

/// The slope of welfare along a departure. Each value's error is the change on solving the first of them more tightly.
let private slopeAlong (trial: Trial) (rest: Rest) (step: float) (departure: Departure) : Solved<Estimate> =
    let gain, usual = gainAt trial rest departure, options trial
    let first = gain usual step
    solved {
        let! probe =
            Ode.estimate usual (fun options -> if options.Relative = usual.Relative then first else gain options step)
        let value (size: float) =
            (if size = step then first else gain usual size) |> Result.map (Estimate.within (3.0 * probe.Error))
        let! slope = Difference.first Stencil.Central step 0.0 value
        return unitOf rest * slope
    }

/// A change of the lockdown over which welfare is nearly linear.
let private lockdownStep (trial: Trial) (rest: Rest) : float =
    let working = 1.0 - rest.Theta * (1.0 - trial[delta2])
    0.04 * min working (rest.Discount / (2.0 * trial[alpha] * trial[delta1]))

/// r dJ/dtheta for a lasting change of the lockdown at a fixed c/k. The paper's G should equal it.
let lockdownGain (trial: Trial) (rest: Rest) : Solved<Estimate> =
    slopeAlong trial rest (lockdownStep trial rest) (steadily 1.0 0.0)
    |> Result.map (fun slope -> rest.Discount * slope)

/// dJ/d ln(c/k) for a lasting change.
let spendingGain (trial: Trial) (rest: Rest) : Solved<Estimate> = slopeAlong trial rest 0.02 (steadily 0.0 1.0)

/// dJ/di0. The paper's lambda2 should equal it.
let infectionPrice (trial: Trial) (rest: Rest) : Solved<Estimate> =
    slopeAlong trial rest 0.05 { steadily 0.0 0.0 with Odds = 1.0 }
    |> Result.map (fun slope -> slope / Estimate.within 1e-15 (rest.I * (1.0 - rest.I)))

/// Departures in the lockdown, in consumption and in both. Time is measured by the discount rate.
let departures (rest: Rest) : (string * Departure) list =
    let shaped (shape: float -> struct (float * float)) = { Odds = 0.0; Controls = fun t -> shape (rest.Discount * t) }
    [
        "a lasting step in theta", steadily 1.0 0.0
        "a slow ramp in theta", shaped (fun s -> struct (tanh (s * s / 16.0), 0.0))
        "a wave in theta", shaped (fun s -> struct (sin (0.5 * s), 0.0))
        "a ramp in theta with a wave in c/k", shaped (fun s -> struct (tanh (0.25 * s), 0.3 * cos s))
    ]

/// What `size` times a departure gains over a policy from a state, in units of the welfare at `rest`.
let internal gainOverPath
    (trial: Trial)
    (rest: Rest)
    (capital: float, share: float)
    (policy: Policy)
    : Departure -> float -> Solved<Estimate> =
    let values, options = valuesFor trial rest, options trial
    let welfare (departure: Departure) (size: float) =
        let moved (t: float) =
            let struct (lockdown, ratio), struct (tighter, freer) = policy t, departure.Controls t
            struct (System.Math.Clamp(lockdown + size * tighter, 0.0, 1.0), ratio + size * freer)
        Ode.final options (motion values moved) 0.0 (30.0 / rest.Discount) [| log capital; odds share; 0.0; 0.0 |]
        |> Result.map (Array.last >> Estimate.within (100.0 * options.Absolute))
    let unmoved = welfare (steadily 0.0 0.0) 0.0
    fun departure size ->
        solved {
            let! before = unmoved
            let! after = welfare departure (size * lockdownStep trial rest)
            return after - before
        }

/// The second derivative of welfare along a departure, over the size of welfare. Where it is positive, departures as
/// small as one likes pay, so the state is no local optimum.
let curvatureAlong (trial: Trial) (rest: Rest) (departure: Departure) : Solved<Estimate> =
    let gain, options = gainAt trial rest departure, options trial
    let quotient (size: float) =
        [ size; -size ]
        |> Solved.traverse (gain options)
        |> Result.map (fun gains -> Estimate.within (20.0 * options.Absolute) (List.sum gains) / (size * size))
    solved {
        let! coarse = quotient (0.5 * lockdownStep trial rest)
        let! fine = quotient (0.25 * lockdownStep trial rest)
        return fine |> Estimate.widen (coarse.Value - fine.Value)
    }
