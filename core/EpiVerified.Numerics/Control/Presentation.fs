/// A solution as the caller sees it: in the objective's own sign, with its arcs, its limit and all its errors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Presentation

open EpiVerified.Numerics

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
    let limits =
        if grid.IsEndless then
            Destination.limits setting solution trusted states (Array.zip controls leeways)
        else
            None
    Audit.value setting solution
    |> Result.map (fun value -> {
        Value = Estimate.within (value.Error + costOfStrays + 2.0 * Search.rest setting solution) (sign * value.Value)
        Chosen = Array.take problem.Chosen.Length (Guess.constants setting it)
        Horizon = grid.Horizon
        Trusted = trusted
        Limit =
            limits
            |> Option.defaultValue (
                Array.create
                    (if grid.IsEndless then states.Length + controls.Length else 0)
                    (Estimate.within infinity 0.0)
            )
        IsRegular = limits.IsSome
        Controls = controls
        States = states
        Costates = costates
        Leeway = leeways
        StateLeeway = Leeway.states setting tolerance solution
        CostateLeeway = Leeway.costates setting tolerance solution costates
        Arcs = solution.Regimes |> Array.map (arcs grid.Times trusted)
    })
