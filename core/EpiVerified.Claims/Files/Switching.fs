namespace EpiVerified.Claims.Files

open System
open EpiVerified.Numerics

/// A stretch of the path over which no switch changes. `Cause` is what began it, as in `Hidden`.
type internal Segment = { Course: Trajectory; Modes: float[]; Cause: float }

type internal SolvedPath = { Segments: Segment[]; Work: int64 }

/// Integrates rates that switch. Between switches their truth values stand still, so the solver sees a smooth system,
/// and each comparison is watched on its own: the two ends of a one-day window cannot hide each other.
[<RequireQualifiedAccess>]
module internal Switching =
    [<Literal>]
    let private Solver: string = "ODE solver"

    [<Literal>]
    let private MostSwitches: int = 5000

    /// A gap this small against its sides is on the switch, and the direction of motion decides its side.
    [<Literal>]
    let private OnSwitch: float = 1e-13

    /// The switches of one integration. Each is on the side -1, 0 or 1 of its gap.
    [<Sealed>]
    type private Board(system: PathSystem, valueOf: string -> float) =
        let count = system.Switches.Length
        let inputs = system.Gaps.Inputs valueOf
        let jumpInputs = system.Jumps |> Option.map (fun code -> code, code.Inputs valueOf)
        let values: float[] = Array.zeroCreate (3 * count)
        let sides: float[] = Array.zeroCreate count
        let measure (t: float) (y: float[]) = system.Gaps.Compiled.Kernel.Invoke(t, y, inputs, values)
        let gap (j: int) = values[3 * j]
        let isOn (j: int) = abs (gap j) <= OnSwitch * values[3 * j + 1]
        let signOf (value: float) = if Double.IsNaN value then nan else float (sign value)
        let heading (j: int) = if Double.IsNaN values[3 * j + 2] then 0.0 else signOf values[3 * j + 2]

        let put (j: int) (side: float) =
            sides[j] <- side
            inputs[j] <- Floating.binary (BinaryOp.Compare system.Switches[j].Sides.Is) side 0.0

        /// Switches that are clear of zero follow their gaps. Inner ones come first, and outer ones may depend on them.
        let follow (t: float) (y: float[]) (except: int) =
            measure t y
            for j in 0 .. count - 1 do
                if j <> except && not (isOn j) && not ((signOf (gap j)).Equals sides[j]) then
                    put j (signOf (gap j))
                    measure t y

        member _.Modes: float[] = Array.sub inputs 0 count

        /// Puts one switch on a side, and gives the states after that.
        member this.Flip(t: float, y: float[], j: int, side: float) : float[] =
            let before = this.Modes
            put j side
            follow t y j
            match jumpInputs with
            | Some(code, passed) when before <> this.Modes ->
                Array.concat [ before; this.Modes; [| float (Hidden.numberOf system.Switches[j].Mode) |] ]
                |> Array.iteri (Array.set passed)
                code.Compiled.Evaluate(t, y, passed)
            | _ -> y

        /// At the start, a switch that is on zero counts as about to be crossed, so that derivatives in its date exist.
        member _.Start(y: float[]) : unit =
            for j in 0 .. count - 1 do
                put j 0.0
            follow 0.0 y -1
            for j in 0 .. count - 1 do
                if sides[j] = 0.0 then
                    put j -(heading j)

        /// Moves every switch that is on zero to the side that the path is heading for.
        member this.Settle(t: float, state: float[], trigger: int) : float[] =
            let mutable y = state
            let mutable rounds = 2 * count + 4
            let misplaced () =
                measure t y
                seq { 0 .. count - 1 }
                |> Seq.tryFind (fun j -> (j = trigger || isOn j) && heading j <> 0.0 && heading j <> sides[j])
            let mutable next = misplaced ()
            while next.IsSome do
                rounds <- rounds - 1
                if rounds = 0 then
                    Bounded.giveUp
                        Solver
                        $"a switch chatters at t = {Notation.brief t}: each side of it drives the path to the other"
                y <- this.Flip(t, y, next.Value, heading next.Value)
                next <- misplaced ()
            y

        /// The side that a switch goes to when its event fires.
        member _.Beyond(t: float, y: float[], j: int) : float =
            measure t y
            if sides[j] = 0.0 || Double.IsNaN sides[j] then signOf (gap j) else -sides[j]

        /// The next switch that comes at a known date, with that date.
        member _.NextDate(t: float, y: float[]) : (float * int) option =
            if count > 0 then
                measure t y
            [
                for j in 0 .. count - 1 do
                    if system.IsDate[j] && sides[j] * heading j < 0.0 then
                        max t (t - gap j / values[3 * j + 2]), j
            ]
            |> List.sort
            |> List.tryHead

        /// The other switches, which must be watched for.
        member _.Watched: int list = [ 0 .. count - 1 ] |> List.filter (fun j -> not system.IsDate[j])

        member this.Events: OdeEvent list = [
            for j in this.Watched ->
                OdeEvent.stop Passing.Falling (fun t y ->
                    measure t y
                    // A gap that loses or gains its value is a switch too.
                    if Double.IsNaN(gap j) || Double.IsNaN sides[j] then
                        (if Double.IsNaN(gap j) = Double.IsNaN sides[j] then 1.0 else -1.0)
                    elif sides[j] = 0.0 then
                        2.0 * OnSwitch * values[3 * j + 1] + 1e-30 - abs (gap j)
                    // The smallest step past zero, so that a path that rests on the switch does not cross it.
                    else
                        sides[j] * gap j + 1e-300)
        ]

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
            board.Start y
            y <- board.Settle(0.0, y, -1)
        while t < horizon || segments.Count = 0 do
            board.Modes.CopyTo(inputs, 0)
            marks |> Option.iter (fun (_, passed) -> board.Modes.CopyTo(passed, 0))
            let options = {
                Ode.tolerance accuracy (floor * accuracy) with
                    LongestStep = if system.IsForced then horizon / (500.0 * (1e-10 / accuracy) ** 0.05) else infinity
                    MostSteps = steps
                    Events = board.Events
                    Landmarks = marks |> Option.map (fun (code, passed) -> code.AsLandmarks passed)
                    Jacobian = Some(jacobian system inputs)
            }
            let due = board.NextDate(t, y) |> Option.filter (fun (date, _) -> date < horizon)
            let course =
                Bounded.answer (Ode.solve options rate t (due |> Option.map fst |> Option.defaultValue horizon) y)
            segments.Add { Course = course; Modes = board.Modes; Cause = cause }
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
                y <- board.Settle(t, board.Flip(t, course.Final, j, board.Beyond(t, course.Final, j)), j)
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
