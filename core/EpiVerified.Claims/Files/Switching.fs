namespace EpiVerified.Claims.Files

open System
open EpiVerified.Numerics

/// A stretch of the path over which no switch changes. `Cause` is what began it, as in `Hidden`.
type internal Segment = {
    Course: Trajectory
    Modes: float[]
    Cause: float
    /// The states that rest on a switch throughout, each with the level at which it does.
    Pinned: Map<int, Expr>
}

type internal SolvedPath = { Segments: Segment[]; Work: int64 }

/// Integrates rates that switch. Between switches their truth values stand still, so the solver sees a smooth system,
/// and each comparison is watched on its own: the two ends of a one-day window cannot hide each other.
[<RequireQualifiedAccess>]
module internal Switching =
    [<Literal>]
    let private Solver: string = "ODE solver"

    [<Literal>]
    let private MostSwitches: int = 5000

    let private jacobians: Runtime.CompilerServices.ConditionalWeakTable<PathSystem, Lazy<int[] * Compiled>> =
        Runtime.CompilerServices.ConditionalWeakTable()

    /// Only a stiff system ever asks for it, and only its entries that are not zero are compiled.
    let private jacobian (system: PathSystem) (inputs: float[]) : Rate =
        let prepare () =
            let rates = system.Rates.Compiled
            let places, entries =
                Derivative.jacobian rates.States rates.Formulas
                |> List.concat
                |> List.indexed
                |> List.filter (snd >> Derivative.isZero >> not)
                |> List.unzip
            Array.ofList places, Compiled(rates.States, rates.Parameters, entries)
        Rate(fun t y result ->
            let places, code = jacobians.GetValue(system, fun _ -> lazy (prepare ())).Value
            Array.Clear result
            Array.iter2 (Array.set result) places (code.Evaluate(t, y, inputs)))

    /// A step's absolute error is this share of its relative one.
    [<Literal>]
    let Floor: float = 1e-4

    /// A state carries at least the error of one step.
    let reading (accuracy: float) (value: float) : Bounded = Bounded.within (accuracy * (abs value + Floor)) value

    let private solveDownTo
        (floor: float)
        (system: PathSystem)
        (valueOf: string -> float)
        (initial: float[])
        (horizon: float)
        (accuracy: float)
        : SolvedPath =
        if not (horizon >= 0.0 && horizon < infinity) then
            Bounded.giveUp Solver $"the horizon is {Notation.brief horizon}, and must be finite and not negative"
        let board, inputs = Board(system, valueOf), system.Rates.Inputs valueOf
        let marks = system.Landmarks |> Option.map (fun code -> code, code.Inputs valueOf)
        let rate, segments = system.Rates.Compiled.Bind inputs, ResizeArray<Segment>()
        // The whole path is kept, so the steps are limited by memory.
        let mutable steps = min 300_000 (3_000_000 / max 1 initial.Length)
        let mutable t, y, cause, work = 0.0, initial, Hidden.Start, 0L
        if system.Switches.Length > 0 then
            y <- board.Start y
        while t < horizon || segments.Count = 0 do
            board.Modes.CopyTo(inputs, 0)
            marks |> Option.iter (fun (_, passed) -> board.Modes.CopyTo(passed, 0))
            let options = {
                Ode.tolerance accuracy (floor * accuracy) with
                    LongestStep = if system.IsForced then horizon / (500.0 * (1e-10 / accuracy) ** 0.05) else infinity
                    MostSteps = steps
                    Events = board.Events(t, y)
                    Landmarks = marks |> Option.map (fun (code, passed) -> code.AsLandmarks passed)
                    Jacobian = Some(jacobian system inputs)
            }
            let due = board.NextDate(t, y) |> Option.filter (fun (date, _) -> date < horizon)
            let course =
                Bounded.answer (Ode.solve options rate t (due |> Option.map fst |> Option.defaultValue horizon) y)
            segments.Add { Course = course; Modes = board.Modes; Cause = cause; Pinned = board.Pinned course }
            steps <- max 1 (steps - course.Times.Length)
            work <- work + int64 course.Evaluations * int64 (system.Cost + 20 * system.Switches.Length)
            t <- course.End
            match
                course.StoppedBy
                |> Option.map (fun event -> board.Watched[event])
                |> Option.orElse (Option.map snd due)
            with
            | Some _ when segments.Count > MostSwitches ->
                Bounded.giveUp Solver $"a switch chatters: there were {MostSwitches} switches by t = {Notation.brief t}"
            | Some j when horizon - t > 1e-14 * horizon ->
                y <- board.Pass(course, j)
                cause <- float (Hidden.numberOf system.Switches[j].Mode)
            | _ -> t <- horizon
        { Segments = segments.ToArray(); Work = work }

    /// The least size to which a state sinks for a while, far under the floor, before it grows again.
    let private deepestTrough (floor: float) (horizon: float) (count: int) (path: SolvedPath) : float =
        let since, lowest = Array.create count infinity, Array.create count infinity
        // A state that rises from exactly zero has no least size, so it lowers the floor only so far.
        let begun = Array.create count (floor > 1e-30)
        let mutable deepest = infinity
        for segment in path.Segments do
            for node in 0 .. segment.Course.Times.Length - 1 do
                let t = segment.Course.Times[node]
                for i in 0 .. count - 1 do
                    let size = abs (segment.Course.AtNode(node, i))
                    begun[i] <- begun[i] || size > Regrowth.Risen * Floor || (t = 0.0 && size > 0.0)
                    if begun[i] && size > 0.0 && size < Regrowth.Sunk * floor then
                        since[i] <- min since[i] t
                        if t = 0.0 || t - since[i] > 1e-4 * horizon then
                            lowest[i] <- min lowest[i] size
                    else
                        since[i] <- infinity
                        if size > Regrowth.Risen * floor then
                            deepest <- min deepest lowest[i]
        deepest

    /// A second wave grows from what the first one left, however little, so the floor is lowered until that is resolved.
    let solve
        (system: PathSystem)
        (valueOf: string -> float)
        (initial: float[])
        (horizon: float)
        (accuracy: float)
        : SolvedPath =
        let rec downTo (floor: float) (spent: int64) =
            let path = solveDownTo floor system valueOf initial horizon accuracy
            let trough, work = deepestTrough floor horizon initial.Length path, spent + path.Work
            if trough = infinity then
                { path with Work = work }
            elif floor <= 1e-280 then
                Bounded.giveUp Solver "a state grows back from below the smallest number that can be held"
            elif trough > 1e3 * floor * accuracy then
                downTo trough work
            else
                downTo (max 1e-280 (floor ** 3.0)) work
        downTo Floor 0L
