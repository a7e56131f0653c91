/// A path as a table, for `solve --path` and for plots.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.PathTable

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The even rows of a flow's table.
[<Literal>]
let private Rows: int = 400

/// With more switches than this, the table shows the even rows alone.
[<Literal>]
let private MostSwitchRows: int = 5000

let private rounded (digits: int) (t: float) : float =
    Double.Parse(
        t.ToString($"G{digits}", Globalization.CultureInfo.InvariantCulture),
        Globalization.CultureInfo.InvariantCulture
    )

/// An endless path is shown until it has nearly stopped moving.
let private shownUntil (evaluator: Evaluator) (columns: Columns) : float =
    match columns.Problem with
    | Some problem when problem.Task.IsPolicy -> Optima.shownUntil (evaluator.Optimum problem)
    | _ ->
        let state = StateVector columns.System.States.Length
        let at (path: SolvedPath) (t: float) =
            (Segment.stepAt (Course.segmentAt path.Course t) t).Write(t, state)
            Array.copy state.Plain
        let hasSettled (until: float) =
            match Bounded.attempt (fun () -> evaluator.PathTo(columns.System, 2.0 * until)) with
            | Ok path ->
                (at path 0.0, at path until, at path (2.0 * until))
                |||> Array.zip3
                |> Array.forall (fun (first, x, y) -> abs (y - x) <= 0.01 * max (abs (x - first)) (1e-6 * abs x))
            | Error _ -> true
        Seq.init 14 (fun k -> Math.ScaleB(1.0, k)) |> Seq.tryFind hasSettled |> Option.defaultValue 1024.0

/// The times and each column, at even times and at every switch, or at the times that `wanted` gives for its end.
let tabulate (outer: Evaluator) (columns: Columns) (wanted: Func<float, float[]> option) : float[] * float[][] =
    let evaluator = outer.With columns.Chosen
    let scope = evaluator.Scope
    let horizon = (scope.ReadFlat scope.Program.Horizon).Value
    let last = if horizon = infinity then shownUntil evaluator columns else horizon
    let path = evaluator.PathTo(columns.System, last)
    let segments = path.Course.Segments
    let times =
        match wanted with
        | Some timesUpTo -> timesUpTo.Invoke last
        | None when scope.Program.IsMap -> [| 0.0 .. last |]
        | None ->
            Array.append (Mesh.uniform 0.0 last Rows) [|
                for segment in segments do
                    if segments.Length <= MostSwitchRows && segment.Start < last && columns.System.Signals.IsEmpty then
                        segment.Start
            |]
            |> Array.sort
            |> Array.distinctBy (rounded 12)
            |> Array.map (rounded 15)
    let machine, mixture, state =
        Machine(columns.Code, scope.ValueOf),
        Mixture(columns.System.Hybrid, scope.ValueOf),
        StateVector columns.System.States.Length
    let row (t: float) =
        let segment = Course.segmentAt path.Course t
        (Segment.stepAt segment t).Write(Math.Clamp(t, segment.Start, segment.End), state)
        mixture.Enter(segment.Modes, segment.Slides)
        let values = mixture.Run(machine, t, state)
        Array.init columns.Formulas.Length (fun k -> if t >= path.Parted then nan else Wide.toFloat values[k])
    times, Array.transpose (Array.map row times)
