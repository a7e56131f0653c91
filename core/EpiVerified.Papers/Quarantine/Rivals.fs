/// The second method: direct transcription, which searches over piecewise-constant policies.
module EpiVerified.Papers.Quarantine.Rivals

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Steady

let private control: ControlModel =
    ControlModel(Policies.rates, Policies.controls, Policies.names, Policies.payoff, Number 0.0)

let private controlsOf (rest: Rest) : float[] = [| rest.Theta; log (rest.C / rest.K) |]

/// Payoffs are gains over staying at `reference`. `discount` is the least discount rate that paths should meet.
let private problem (trial: Trial) (reference: Rest) (discount: float) (capital: float, share: float) : DirectProblem = {
    Model = control
    Parameters = Policies.valuesFor trial reference
    Initial = [| log capital; Logarithms.odds share; 0.0 |]
    Bounds = [| 0.0, 1.0; log (reference.C / reference.K) - 1.5, log (reference.C / reference.K) + 1.5 |]
    LongestStep = 1.0 / max (trial[alpha] + trial[gamma]) ((trial[rho] + trial[delta]) / trial[beta])
    Weight = fun t -> exp (-discount * t)
}

let private mesh (cells: int) (horizon: float) : float[] =
    Mesh.uniform 0.0 1.0 cells |> Array.map (fun x -> horizon * x * x)

/// What may lie beyond the horizon: a hundred times the size of welfare, discounted.
let private tail (path: DirectPath) : float = 100.0 * exp -(Array.last path.States).[2]

/// What the best policy met in a short search gains over staying at a steady state. The search starts from the
/// controls of `guess`, and the lockdown stays within `reach` of the state's. The policy is then continued by the
/// controls of `guess` and valued afresh, so a gain is that of a feasible path whatever the search did.
let gainOver (trial: Trial) (rest: Rest) (reach: float) (guess: Rest) : Solved<Estimate> =
    let discount = min rest.Discount guess.Discount
    let wide = problem trial rest discount (rest.K, rest.I)
    let search = {
        wide with
            Bounds = [| max 0.0 (rest.Theta - reach), min 1.0 (rest.Theta + reach); wide.Bounds[1] |]
    }
    let horizon = 10.0 / discount
    solved {
        let! found = Direct.improve 25 search (Direct.policy (mesh 32 horizon) (fun _ -> controlsOf guess))
        // The last cells run capital down, since the search sees nothing beyond them.
        let kept (t: float) = if t < 0.8 * horizon then found.Policy.At t else controlsOf guess
        let policy = Direct.policy (Array.append found.Policy.Mesh [| 2.5 * horizon |]) kept
        let step = if trial.Tight then search.LongestStep / 4.0 else search.LongestStep
        let! coarse = Direct.evaluate { search with LongestStep = step } policy
        let! fine =
            Direct.evaluate { search with LongestStep = step / 2.0 } (Direct.policy (Mesh.halve policy.Mesh) policy.At)
        return
            Policies.unitOf rest
            * (Estimate.ofRefinement coarse.Payoff fine.Payoff |> Estimate.widen (tail fine + 1e-12))
    }

/// The welfare of a local optimum from (k0, i0), searched for from the controls of a steady state.
let welfare (trial: Trial) (guess: Rest) : Solved<Estimate> =
    let discount = trial[rho] - trial[b] + trial[d] + trial[phi] * min guess.I trial[i0]
    let wide = problem trial guess discount (trial[k0], trial[i0])
    let step = 0.5 * min wide.LongestStep (trial[k0] ** (1.0 - trial[beta]) / trial[A])
    // With a higher c/k the steps would be unstable, and the search would chase their error.
    let search = { wide with Bounds = [| 0.0, 1.0; -8.0, -(log step) |]; LongestStep = step }
    Direct.twice (trial.Tolerance 1e-9) search (Direct.policy (mesh 80 (20.0 / discount)) (fun _ -> controlsOf guess))
    |> Result.map (fun pair ->
        guess.Welfare + Policies.unitOf guess * Estimate.widen (tail pair.Fine) (Direct.limit pair))
