/// The Cass-Koopmans criterion (20), without capital: W is the discounted integral of u(g (1 - x)).
module EpiVerified.Papers.Altruism.CassKoopmans

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Lockdown

type Welfare = {
    /// W less the constant of utility over theta.
    Varying: Estimate
    /// dW/dlambda.
    Slope: Estimate
    /// The altruism at which that slope would be zero. It depends neither on alpha nor on A.
    FlatAt: Estimate
}

/// Discounted integrals of (1 - x)^sigma, of u(1 - x), and of (1 - x)^sigma times the elasticity of 1 - x in B.
let private moments (u: Utility) (discount: float) (fineness: float) (epidemic: Sis.Epidemic) : Solved<Estimate[]> =
    let integrands (time: float) (values: float[]) =
        let state = Sis.at epidemic time
        let weight, felicity = exp (-discount * time), u.Varying(log state.Healthy)
        let power = if u.IsNearLog then 1.0 + u.Sigma * felicity else u.Sigma * felicity
        values[0] <- weight * power
        values[1] <- weight * felicity
        values[2] <- weight * power * epidemic.B * state.Response / state.Healthy
    let horizon = min (45.0 / discount) (epidemic.Wave + 45.0 / abs epidemic.Growth)
    let first = 0.4 * (1.0 - epidemic.X0) / max (epidemic.B + epidemic.S) discount
    let mesh = Sis.mesh epidemic fineness first (fun time -> 3.0 / discount + 0.2 * time) horizon
    // Past the horizon the epidemic is at rest, or the weight is below rounding.
    let atRest = Array.zeroCreate 3
    integrands horizon atRest
    Quadrature.panels mesh 3 integrands
    |> Result.map (Array.mapi (fun index sum -> sum + Estimate.relative 1e-14 (atRest[index] / discount)))

let welfareWith (u: Utility) (trial: Trial) (lockdown: float) : Solved<Welfare> =
    let altruism = trial[alpha]
    let lnG = (1.0 - altruism) * log (trial[A] * (1.0 - lockdown))
    let scale = Estimate.relative (1e-15 * (1.0 + abs (u.Sigma * lnG))) (exp (u.Sigma * lnG))
    moments u trial[theta] (if trial.Tight then 0.5 else 1.0) (Sis.under trial lockdown)
    |> Result.map (fun sums ->
        // Where x is tiny, ln(1 - x) is good only to a rounding of 1.
        let power, felicity, response = sums[0], Estimate.widen (1e-15 / trial[theta]) sums[1], sums[2]
        {
            Varying =
                if u.IsNearLog then Estimate.relative 1e-15 (u.Varying lnG) * power + felicity else scale * felicity
            Slope = scale * (response - (1.0 - altruism) * power) / (1.0 - lockdown)
            FlatAt = 1.0 - response / power
        })

let welfare (trial: Trial) (lockdown: float) : Solved<Welfare> = welfareWith (utility trial[epsilon]) trial lockdown

/// W itself, from its varying part.
let total (trial: Trial) (varying: Estimate) : Estimate = varying + (utility trial[epsilon]).Constant / trial[theta]

/// The best lockdown. Its value is the varying part of W.
let optimum: Trial -> Solved<Maximum> =
    Trial.shared [ r; R0; x0; A; alpha; epsilon; theta ] (fun trial ->
        best trial[Equations.lambda1] (trial[theta] / trial[Equations.mu]) (trial.Tolerance 1e-10) (fun lockdown ->
            welfare trial lockdown |> Result.map (fun found -> found.Varying, found.Slope)))
