/// How far each curve of a solution may lie from the true optimum's, for the reasons that a finer mesh may not show.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Leeway

open System
open EpiVerified.Numerics

/// The constraints at the knots are met to this share of a state's scale.
[<Literal>]
let private MetShare: float = 1e-10

/// The date at which a control leaves its bound is uncertain within this share of the stage before.
[<Literal>]
let private FringeShare: float = 0.1

/// By control and stage: the larger of a control's jumps at the stage's ends, where no jump belongs.
let strays (setting: Setting) (solution: Solution) : float[][] =
    Refinement.jumps setting solution
    |> Array.map (fun jump -> Array.init solution.Grid.Stages (fun k -> max jump[k] jump[k + 1]))

/// Whether a limit holds in a stage or beside it. Between the nodes it is then met only to the mesh's tolerance.
let private isPressed (setting: Setting) (solution: Solution) (k: int) : bool =
    setting.Scheme.IsFlow && Array.contains true solution.IsHeld[max 0 (k - 1) .. k + 1]

/// A control that its bound holds is exact, except just where it leaves the bound.
let controls (setting: Setting) (tolerance: Refinement.Tolerance) (solution: Solution) (strays: float[][]) : Curve[] =
    let times, last = solution.Grid.Times, solution.Grid.Stages - 1
    Solution.controls setting solution
    |> Array.mapi (fun j control ->
        let regimes, own = solution.Regimes[j], solution.Leeway[j]
        let isLimited = setting.Kernels.LimitReadsControl |> Array.exists (fun reads -> reads[j])
        let pieces = [|
            for k in 0..last do
                let leaves (other: int) = other >= 0 && other <= last && regimes[other] <> regimes[k]
                let fringe = FringeShare * (times[k + 1] - times[k])
                if not (regimes[k].IsAtLower || regimes[k].IsAtUpper) then
                    let breach = if isLimited && isPressed setting solution k then tolerance.Limit else 0.0
                    times[k], own[k] + strays[j][k] + breach * abs (control.At times[k])
                elif setting.Scheme.IsFlow then
                    times[k], (if leaves (k - 1) then own[k] else 0.0)
                    times[k] + fringe, 0.0
                    times[k + 1] - fringe, (if leaves (k + 1) then own[k] else 0.0)
                else
                    times[k], 0.0
        |]
        Curves.steps (Array.append (Array.map fst pieces) [| times[last + 1] |]) (Array.map snd pieces))

let states (setting: Setting) (tolerance: Refinement.Tolerance) (solution: Solution) : Curve[] =
    let layout, grid, edge = setting.Layout, solution.Grid, setting.Kernels.Edge.Total
    let n, limited = layout.States, edge.Columns[edge.RowStarts[layout.States + layout.Readings] ..]
    let isConstrained = layout.Limits + setting.EndCount > 0
    Array.init n (fun i ->
        let sizes =
            Array.init (grid.Stages + 1) (fun k -> abs solution.Final.States[k * n + i]) |> Grid.sized grid
        // Only a state that stays positive keeps its digits when it is tiny.
        let isSeeded = Seq.forall (fun k -> solution.Final.States[k * n + i] > 0.0) (seq { 0 .. grid.Stages })
        Array.init grid.Stages (fun k ->
            let scale = solution.StateScales[k * n + i]
            if Array.contains i limited && isPressed setting solution k then
                tolerance.Limit * max scale sizes[k]
            elif isConstrained || not isSeeded then
                MetShare * (if isSeeded then scale else max scale sizes[k])
            else
                0.0)
        |> Curves.steps grid.Times)

/// If a constraint on the states is met to a share e, the date at which it is touched is known only to the root of e,
/// and so is every costate before that date. Along the constraint, a costate's jumps at knots add to its error.
let costates (setting: Setting) (tolerance: Refinement.Tolerance) (solution: Solution) (curves: Curve[]) : Curve[] =
    let times, count = solution.Grid.Times, solution.Grid.Stages
    let touches =
        setting.Scheme.IsFlow && setting.Kernels.LimitReadsControl |> Array.exists (Array.forall not)
    let lastHeld = if touches then Array.LastIndexOf(solution.IsHeld, true) else -1
    curves
    |> Array.map (fun curve ->
        let jump (k: int) =
            if k = 0 || k = count || solution.Kicks.Contains k then
                0.0
            else
                abs (curve.On(k, times[k]) - curve.On(k - 1, times[k]))
        let errors, greatest = Array.zeroCreate count, ref 0.0
        for k in lastHeld .. -1 .. 0 do
            greatest.Value <- max greatest.Value (abs (curve.At times[k]))
            errors[k] <-
                sqrt tolerance.Limit * greatest.Value
                + (if solution.IsHeld[k] then max (jump k) (jump (k + 1)) else 0.0)
        Curves.steps times errors)

/// A finer level's error is at most this share of its distance from the level before.
[<Literal>]
let private FinerShare: float = 0.25

/// A path with the error that its distance from the level before shows. Two curves cross here and there, so that
/// distance is taken over each stage and its neighbours.
let beyond (coarser: Path) (path: Path) : Path =
    let widened (keepsZero: bool) (old: Curve) (curve: Curve) (leeway: Curve) =
        let knots = curve.Knots
        let apart =
            Array.init (knots.Length - 1) (fun k ->
                let at (share: float) =
                    let t = knots[k] + share * (knots[k + 1] - knots[k]) in abs (curve.On(k, t) - old.At t)
                max (at 0.5) (max (at 0.15) (at 0.85)))
        Curves.steps leeway.Knots [|
            for piece in 0 .. leeway.Knots.Length - 2 do
                let own, k = leeway.On(piece, 0.0), curve.PieceAt leeway.Knots[piece]
                if keepsZero && own = 0.0 then
                    0.0
                else
                    own + FinerShare * max apart[k] (max apart[max 0 (k - 1)] apart[min (apart.Length - 1) (k + 1)])
        |]
    let states, controls =
        Array.map3 (widened false) coarser.States path.States path.StateLeeway,
        Array.map3 (widened true) coarser.Controls path.Controls path.Leeway
    {
        path with
            StateLeeway = states
            Leeway = controls
            CostateLeeway = Array.map3 (widened false) coarser.Costates path.Costates path.CostateLeeway
            Limit =
                path.Limit
                |> Array.mapi (fun i -> Estimate.widen ((Array.append states controls).[i].At path.Trusted))
    }
