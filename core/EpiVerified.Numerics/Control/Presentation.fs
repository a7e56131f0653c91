/// A solution as the caller sees it: in the objective's own sign, with its arcs, its limit and all its errors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Presentation

open EpiVerified.Numerics

/// Changes below this share of a curve's size are the mesh's noise, and show no trend.
[<Literal>]
let private AtRest: float = 1e-6

/// The limit by Aitken's extrapolation from three dates, if the changes between them at least halve. `noise` is the
/// curve's own error there.
let private limit (trusted: float) (curve: Curve, noise: float) : Estimate =
    let step = if trusted >= 4.0 then floor (trusted / 4.0) else trusted / 4.0
    let last = curve.At trusted
    let earlier, later =
        curve.At(trusted - step) - curve.At(trusted - 2.0 * step), last - curve.At(trusted - step)
    let ratio = later / earlier
    if abs earlier + abs later <= AtRest * (abs last + abs (curve.At 0.0)) + 4.0 * noise then
        Estimate.within (abs earlier + abs later + noise) last
    elif abs ratio <= 0.5 then
        Estimate.within later (last + later * ratio / (1.0 - ratio))
    else
        Estimate.within infinity last

let private arcs (times: float[]) (trusted: float) (regimes: Regime[]) : Arc list =
    let add (k: int) (later: Arc list) : Arc list =
        match later with
        | _ when times[k] >= trusted -> later
        | next :: rest when next.Regime = regimes[k] -> { next with From = times[k] } :: rest
        | _ -> { From = times[k]; Until = min trusted times[k + 1]; Regime = regimes[k] } :: later
    List.foldBack add [ 0 .. regimes.Length - 1 ] []

let path (setting: Setting) (level: int) (solution: Solution) : Solved<Path> =
    let grid, it, problem = solution.Grid, solution.Final, setting.Kernels.Problem
    let sign = if problem.Sense.IsMinimise then 1.0 else -1.0
    let whole = if setting.Scheme.IsFlow then id else floor
    let trusted = if grid.IsEndless then whole (Resolution.TrustedShare * grid.Horizon) else grid.Horizon
    let states, controls = Curves.states setting it, Solution.controls setting solution
    let costates =
        Curves.costates setting sign (fun k -> solution.Kicks.Contains k) (Array.get solution.IsHeld) {
            it with
                Costates = solution.Slopes
        }
    let strays, tolerance = Leeway.strays setting solution, Search.tolerance level
    // The objective is flat at an optimum, so a control's error costs only its square.
    let costOfStrays =
        Seq.sum (
            seq {
                for j in 0 .. controls.Length - 1 do
                    for k in 0 .. grid.Stages - 1 -> solution.Bending[j][k] * strays[j][k] ** 2.0
            }
        )
    let leeways = Leeway.controls setting tolerance solution strays
    let limits () =
        let late = [|
            for k in 0 .. grid.Stages - 1 do
                if grid.Times[k + 1] > trusted / 2.0 && grid.Times[k] <= trusted then
                    k
        |]
        let worst (error: int -> float) = late |> Array.fold (fun most k -> max most (error k)) 0.0
        let ofState (i: int) =
            worst (fun k -> solution.StateErrors[k] * solution.StateScales[k * states.Length + i])
        let ofControl (j: int) = worst (fun k -> leeways[j].At((grid.Times[k] + grid.Times[k + 1]) / 2.0))
        Array.append
            (Array.mapi (fun i curve -> curve, ofState i) states)
            (Array.mapi (fun j curve -> curve, ofControl j) controls)
        |> Array.map (limit trusted)
    Audit.value setting solution
    |> Result.map (fun value -> {
        Value = Estimate.within (value.Error + costOfStrays + 2.0 * Search.rest setting solution) (sign * value.Value)
        Chosen = Array.take problem.Chosen.Length (Guess.constants setting it)
        Horizon = grid.Horizon
        Trusted = trusted
        Limit = if grid.IsEndless then limits () else [||]
        Controls = controls
        States = states
        Costates = costates
        Leeway = leeways
        StateLeeway = Leeway.states setting tolerance solution
        CostateLeeway = Leeway.costates setting tolerance solution costates
        Arcs = solution.Regimes |> Array.map (arcs grid.Times trusted)
    })
