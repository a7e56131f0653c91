/// A solution as the caller sees it: in the objective's own sign, with its arcs, its limit and all its errors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Presentation

open EpiVerified.Numerics

/// Changes below this share of a curve's size are the mesh's noise, and show no trend.
[<Literal>]
let private AtRest: float = 1e-6

/// The limit by Aitken's extrapolation from three dates, if the changes between them at least halve.
let private limit (trusted: float) (curve: Curve) : Estimate =
    let step = if trusted >= 4.0 then floor (trusted / 4.0) else trusted / 4.0
    let last = curve.At trusted
    let earlier, later =
        curve.At(trusted - step) - curve.At(trusted - 2.0 * step), last - curve.At(trusted - step)
    let ratio = later / earlier
    if abs earlier + abs later <= AtRest * (abs last + abs (curve.At 0.0)) then
        Estimate.within (abs earlier + abs later) last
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

let path (setting: Setting) (solution: Solution) : Solved<Path> =
    let grid, it, problem = solution.Grid, solution.Final, setting.Kernels.Problem
    let sign = if problem.Sense.IsMinimise then 1.0 else -1.0
    let whole = if setting.Scheme.IsFlow then id else floor
    let trusted = if grid.IsEndless then whole (Resolution.TrustedShare * grid.Horizon) else grid.Horizon
    let states, controls = Curves.states setting it, Solution.controls setting solution
    let jumps = Refinement.jumps setting solution
    let strays = jumps |> Array.map (fun jump -> Array.init grid.Stages (fun k -> max jump[k] jump[k + 1]))
    let leeway (j: int) =
        let isOnBound (k: int) = solution.Regimes[j].[k].IsAtLower || solution.Regimes[j].[k].IsAtUpper
        Array.init grid.Stages (fun k -> solution.Leeway[j][k] + (if isOnBound k then 0.0 else strays[j][k]))
        |> Curves.steps grid.Times
    // The objective is flat at an optimum, so a control's error costs only its square.
    let costOfStrays =
        Seq.sum (
            seq {
                for j in 0 .. controls.Length - 1 do
                    for k in 0 .. grid.Stages - 1 -> solution.Bending[j][k] * strays[j][k] ** 2.0
            }
        )
    Audit.value setting solution
    |> Result.map (fun value -> {
        Value = Estimate.within (value.Error + costOfStrays + 2.0 * Search.rest setting solution) (sign * value.Value)
        Chosen = Array.take problem.Chosen.Length (Guess.constants setting it)
        Horizon = grid.Horizon
        Trusted = trusted
        Limit = if grid.IsEndless then Array.append states controls |> Array.map (limit trusted) else [||]
        Controls = controls
        States = states
        Costates = Curves.costates setting sign (fun k -> solution.Kicks.Contains k || solution.IsHeld[k]) it
        Leeway = Array.init controls.Length leeway
        Arcs = solution.Regimes |> Array.map (arcs grid.Times trusted)
    })
