/// The saddle path of (34)-(36) by collocation, and welfare along it.
///
/// The unknowns are ln k and w = ln c - (alpha sigma/gamma) ln(1 - x). Marginal utility is exp(-gamma w), so the
/// epidemic drops out of the Euler equation: w' = (rho - delta - theta)/gamma.
module EpiVerified.Papers.Altruism.Growth

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Lockdown

/// ln c - w, over ln(1 - x).
let tilt: Expr = alpha * (1 - 1 / epsilon) / gamma

let growthOfW: Expr = (interest - delta - theta) / gamma

let private system: Compiled =
    let lnK, w, lnH = Variable "lnK", Variable "w", Variable "lnH"
    // Y/k in logarithms costs one exponential, where the powers of `output` would cost three.
    let average = exp (Variable "lnScale" + (1 - phi) * (lnH - lnK))
    let rates = [
        average - delta - exp (w + Variable "tilt" * lnH - lnK)
        growthOfW |> Graph.substitute [ "rho", phi * average; "gamma", Variable "gamma" ]
    ]
    Compiled([ "lnK"; "w" ], [ "lnH"; "lnScale"; "tilt"; "gamma"; "phi"; "delta"; "theta" ], rates)

let private jacobian: Compiled = system.Jacobian()

/// What does not depend on the lockdown.
type private Economy = {
    Trial: Trial
    Utility: Utility
    Alpha: float
    Phi: float
    Delta: float
    Theta: float
    Gamma: float
    Tilt: float
    Intensity: float
    Consumed: float
    /// The speed of approach to the steady state.
    Speed: float
}

let private economy (trial: Trial) : Economy = {
    Trial = trial
    Utility = utility trial[epsilon]
    Alpha = trial[alpha]
    Phi = trial[phi]
    Delta = trial[delta]
    Theta = trial[theta]
    Gamma = trial[gamma]
    Tilt = trial[tilt]
    Intensity = trial[intensity]
    Consumed = trial[consumedShare]
    Speed = -trial[stableRoot]
}

/// The time past which utility no longer counts. Capital far above its steady state takes long to run down.
let discountedHorizon (trial: Trial) (lockdown: float) : float =
    let excess = max 0.0 (log (trial[k0] / trial.With(lambda, lockdown)[kBar]))
    (32.0 + excess * max 1.0 (1.0 / trial[epsilon])) / trial[theta]

/// The fastest time scale at the start.
let firstStep (trial: Trial) : float =
    let yieldOfCapital = trial[A] * trial[k0] ** (trial[phi] - 1.0)
    0.5 * (1.0 - trial[x0])
    / List.max [ trial[mu]; trial[theta] + trial[delta]; yieldOfCapital * max 1.0 trial[epsilon] ]

type Path = {
    Epidemic: Sis.Epidemic
    Tilt: float
    /// (ln k, w), on two meshes.
    States: Refined<Trajectory>
    /// W less the constant of utility over theta, and dW/dlambda.
    Varying: Estimate
    Slope: Estimate
} with

    member path.Capital(time: float) : Estimate = exp (Collocation.stateAt path.States time 0)

    member path.Consumption(time: float) : Estimate =
        exp (Collocation.stateAt path.States time 1 + path.Tilt * log (Sis.at path.Epidemic time).Healthy)

/// W and, by the envelope theorem, its slope: Simpson's rule, which has the collocation's order.
let private integrals
    (e: Economy)
    (lockdown: float)
    (epidemic: Sis.Epidemic)
    (lnScale: float)
    (path: Trajectory)
    : float * float =
    let times, y = path.Times, Array.zeroCreate 2
    let mutable welfare, slope = 0.0, 0.0
    for point in 0 .. 2 * times.Length - 2 do
        let node = point / 2
        let time, width =
            if point % 2 = 1 then
                0.5 * (times[node] + times[node + 1]), 4.0 * (times[node + 1] - times[node])
            else
                times[node], times[min (node + 1) (times.Length - 1)] - times[max (node - 1) 0]
        if e.Theta * time < 200.0 then
            let state = Sis.at epidemic time
            path.Write(time, y)
            let lnH = log state.Healthy
            let lnC = y[1] + e.Tilt * lnH
            let felicity = e.Utility.Varying((1.0 - e.Alpha) * lnC + e.Alpha * lnH)
            let power = e.Utility.Sigma * felicity + (if e.Utility.IsNearLog then 1.0 else 0.0)
            let weight = width / 6.0 * exp (-e.Theta * time)
            let health = epidemic.B * state.Response / state.Healthy
            let wages = (1.0 - e.Phi) * exp (lnScale + e.Phi * y[0] + (1.0 - e.Phi) * lnH - lnC)
            welfare <- welfare + weight * felicity
            slope <- slope + weight * power * (e.Alpha * health + (1.0 - e.Alpha) * wages * (health - 1.0))
    welfare, slope / (1.0 - lockdown)

let private solve
    (e: Economy)
    (fineness: float)
    (until: float)
    (previous: Path option)
    (lockdown: float)
    : Solved<Path> =
    let trial, epidemic = e.Trial, Sis.under e.Trial lockdown
    let lnHealthy (time: float) = log (Sis.healthy epidemic time)
    let lnScale = log trial[A] + (1.0 - e.Phi) * log (1.0 - lockdown)
    let values = [| 0.0; lnScale; e.Tilt; e.Gamma; e.Phi; e.Delta; e.Theta |]
    let bind (kernel: Kernel) =
        Rate(fun time y result ->
            values[0] <- lnHealthy time
            kernel.Invoke(time, y, values, result))
    // The horizon must not fall within the wave, unless that is so slow that the economy keeps up with it.
    let calm = min (epidemic.Wave + 15.0 / abs epidemic.Growth) (1000.0 / e.Speed)
    let horizon = until + max calm (discountedHorizon trial lockdown) + 12.0 / e.Speed
    let mesh = Sis.mesh epidemic fineness (firstStep trial) (fun _ -> infinity) horizon
    let lnRest = log (e.Intensity * (1.0 - lockdown)) + lnHealthy horizon
    let problem: SaddleProblem = {
        Rate = bind system.Kernel
        Jacobian = bind jacobian.Kernel
        Given = [ 0, log trial[k0] ]
        Target = [| lnRest; lnRest + log e.Consumed - e.Tilt * lnHealthy horizon |]
        EndRows = [ [| 1.0; 0.0 |] ]
        Arrival = 0.05
        StepCap = 1.0
    }
    // k^(1-phi) relaxes at the stable root's speed, and c follows k along the saddle path's tangent.
    let gap = (trial[k0] / exp lnRest) ** (1.0 - e.Phi) - 1.0
    let relaxing (time: float) =
        let lnRatio = log (1.0 + gap * exp (-e.Speed * time)) / (1.0 - e.Phi)
        [| lnRest + lnRatio; problem.Target[1] + (e.Theta + e.Speed) / e.Consumed * lnRatio |]
    let orElse (other: unit -> Solved<Trajectory>) (attempt: Solved<Trajectory>) =
        if Result.isOk attempt then attempt else other ()
    let cold () =
        SaddlePath.solve problem mesh relaxing |> orElse (fun () -> SaddlePath.fromRest problem mesh)
    solved {
        let! coarse =
            match previous with
            | Some near -> SaddlePath.solve problem mesh (SaddlePath.along near.States.Coarse) |> orElse cold
            | None -> cold ()
        let! states = SaddlePath.withError problem coarse
        let sums = states |> Refined.map (integrals e lockdown epidemic lnScale)
        let extrapolated (pick: float * float -> float) =
            let rough, fine = pick sums.Coarse, pick sums.Fine
            // Three times the correction is admitted as the error, since the meshes are not always fine enough for order 4.
            Estimate.extrapolate 4 rough fine
            |> Estimate.widen (0.2 * (fine - rough))
            |> Estimate.widen (1e-10 * fine)
        return {
            Epidemic = epidemic
            Tilt = e.Tilt
            States = states
            Varying = extrapolated fst
            Slope = extrapolated snd
        }
    }

/// The path under one lockdown, good up to the time `until` at least.
let path (trial: Trial) (until: float) (lockdown: float) : Solved<Path> =
    solve (economy trial) (if trial.Tight then 0.05 else 0.1) until None lockdown

/// The best lockdown. Its value is the varying part of W.
let optimum: Trial -> Solved<Maximum> =
    Trial.shared [ r; R0; x0; A; alpha; epsilon; theta; delta; phi; k0 ] (fun trial ->
        let e, latest = economy trial, ref None
        best trial[lambda1] (trial[theta] / trial[mu]) (trial.Tolerance 1e-8) (fun lockdown ->
            solve e (if trial.Tight then 0.18 else 0.36) 0.0 latest.Value lockdown
            |> Result.map (fun found ->
                latest.Value <- Some found
                found.Varying, found.Slope)))

let private motion: Compiled =
    // The rest point does not depend on tastes, which only scale (36).
    let selfish = euler |> at alpha (Number 0.0) |> at epsilon (Number 1.0)
    Compiled(
        [ "x"; "k"; "c" ],
        List.map Expr.name [ r; R0; lambda; A; theta; delta; phi ],
        [ growthOfShare; accumulation; selfish ]
    )

/// The attracting rest point (x, k, c) of (34)-(36), by root finding on those equations.
let restPoint (trial: Trial) : Solved<Estimate * Estimate * Estimate> =
    let values = [| for name in motion.Parameters -> trial.Point[name] |]
    let rate (index: int) (share: float) (capital: float) =
        motion.Evaluate(0.0, [| share; capital; 0.0 |], values)[index]
    solved {
        let! share =
            if rate 0 0.0 1.0 > 0.0 then
                Roots.bracketed 1e-14 0.0 1.0 (fun share -> rate 0 share 1.0)
            else
                Ok(Estimate.within 1e-14 0.0)
        let! lnK =
            Roots.bracketed 1e-13 -200.0 200.0 (fun lnK -> System.Math.Asinh(rate 2 share.Value (exp lnK)))
        // k and c move in proportion to the healthy share.
        let error = 2.0 * (lnK.Error + share.Error / (1.0 - share.Value))
        let capital = exp lnK.Value
        return share, Estimate.relative error capital, Estimate.relative error (rate 1 share.Value capital)
    }
