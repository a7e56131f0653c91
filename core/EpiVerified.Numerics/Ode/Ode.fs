namespace EpiVerified.Numerics

open System
open System.Buffers

/// The tolerances bound each step's error in each component by Absolute + Relative |y|. They do not bound the error of
/// the whole solution: `Ode.twice` measures that.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type OdeOptions = {
    Relative: float
    Absolute: float
    /// Keeps a step from jumping over a brief change after a long calm.
    LongestStep: float
    /// The budget of steps, rejected ones included.
    MostSteps: int
    Events: OdeEvent list
    /// No step passes one of these, so what happens there is seen by the error control.
    Landmarks: Landmarks option
    /// The derivatives of the rate in y, row by row. With them, a problem that turns out stiff goes on by Radau IIA.
    Jacobian: Rate option
}

/// Initial-value problems y' = f(t, y). Time runs backward if `finish` is below `start`.
[<RequireQualifiedAccess>]
module Ode =
    [<Literal>]
    let private Solver: string = "ODE solver"

    /// Stiffness is looked for after every so many steps.
    [<Literal>]
    let private StiffnessInterval: int = 250

    /// The limits on the factor by which one step may differ from the one before.
    [<Literal>]
    let private LeastFactor: float = 0.2

    [<Literal>]
    let private GreatestFactor: float = 5.0

    /// How much tighter the second solution of `twice` is.
    [<Literal>]
    let private Tightening: float = 30.0

    let tolerance (relative: float) (absolute: float) : OdeOptions = {
        Relative = relative
        Absolute = absolute
        LongestStep = infinity
        MostSteps = 100_000
        Events = []
        Landmarks = None
        Jacobian = None
    }

    let watching (events: OdeEvent list) (options: OdeOptions) : OdeOptions = { options with Events = events }

    /// A hundredth of the time in which the fastest component changes by its own size. The controller mends the rest.
    let private firstStep (options: OdeOptions) (stepper: IStepper) (start: float) (span: float) : float =
        let mutable step = 0.01 * span
        for i in 0 .. stepper.State.Length - 1 do
            let size = abs stepper.State[i] + options.Absolute / (options.Relative + 1e-16)
            if size > 0.0 then
                step <- min step (0.01 * size / abs stepper.Slope[i])
        max step (1e-12 * (abs start + 1e-3 * span))

    let private stalled (t: float) (initial: float[]) (stepper: IStepper) (error: float) : string =
        let size (y: float[]) : float = y |> Array.fold (fun largest v -> max largest (abs v)) 1.0
        if size stepper.State > 1e6 * size initial then $"the solution blows up near t = %g{t}"
        elif Double.IsNaN error then $"the equations have no value beyond t = %g{t}"
        else $"the step size vanished at t = %g{t}"

    /// Whether stability, not accuracy, holds the step down: h times the Jacobian's spectral radius, found by power
    /// iteration, is near the edge of Dormand and Prince's stability region at 3.3.
    let private isStiff (jacobian: Rate) (t: float) (h: float) (y: float[]) : bool =
        let n, rounds = y.Length, 24
        let entries = Array.zeroCreate (n * n)
        jacobian.Invoke(t, y, entries)
        // A rate such as sqrt(x) has no slope at 0, and must not hide the stiffness of the others.
        entries
        |> Array.iteri (fun place entry -> entries[place] <- if Double.IsFinite entry then entry else 0.0)
        let mutable direction = Array.init n (fun i -> sin (float (i + 1)))
        let mutable growth = 0.0
        for round in 1..rounds do
            let from = direction
            let image = Array.init n (fun i -> Seq.sum (Seq.init n (fun j -> entries[i * n + j] * from[j])))
            let size = image |> Array.fold (fun largest v -> max largest (abs v)) 1e-300
            direction <- image |> Array.map (fun v -> v / size)
            growth <- growth + (if 2 * round > rounds then log size else 0.0)
        abs h * exp (2.0 * growth / float rounds) > 1.0

    /// For the step from t by h whose polynomials start at a place in an array: the first landmark within it, or NaN.
    let private landmarkFinder (landmarks: Landmarks) (dimension: int) : Func<float[], int, float, float, float> =
        let state, step = Array.zeroCreate dimension, ref (struct (Array.empty<float>, 0, 0.0, 1.0))
        let stateAt (time: float) =
            let struct (pieces, at, t, h) = step.Value
            for i in 0 .. dimension - 1 do
                state[i] <- Piece.value pieces (at + i * Piece.Size) ((time - t) / h)
            state
        let search = LandmarkSearch(landmarks, stateAt)
        Func<_, _, _, _, _>(fun pieces at t h ->
            step.Value <- struct (pieces, at, t, h)
            match search.Within(t, t + h) with
            | [] -> nan
            | found ->
                match found |> List.filter (fun time -> abs ((time - t) / h - 0.5) < 0.5 - 1e-9) with
                | [] -> nan
                | inside -> inside |> List.minBy (fun time -> abs (time - t)))

    /// Borrowing is cheaper than clearing a fresh array. The pool would hold on to the rare large ones for good.
    [<Literal>]
    let private MostBorrowed: int = 131072

    let private borrow (length: int) : float[] =
        if length <= MostBorrowed then
            ArrayPool<float>.Shared.Rent length
        else
            GC.AllocateUninitializedArray<float> length

    let private giveBack (pieces: float[]) : unit =
        if pieces.Length <= MostBorrowed then
            ArrayPool<float>.Shared.Return pieces

    let private grown (pieces: float[]) : float[] =
        let larger = borrow (2 * pieces.Length)
        pieces.CopyTo(larger, 0)
        giveBack pieces
        larger

    /// Without `keep`, only the last step's polynomials are held, and only if events need them.
    let private march
        (keep: bool)
        (options: OdeOptions)
        (rate: Rate, explicit: IStepper)
        (start: float)
        (finish: float)
        (initial: float[])
        : Solved<Trajectory> =
        let stride = initial.Length * Piece.Size
        let events = Array.ofList options.Events
        let watch = if events.Length = 0 then None else Some(EventWatch(events, start, initial))
        let finder = options.Landmarks |> Option.map (fun landmarks -> landmarkFinder landmarks initial.Length)
        let direction = if finish < start then -1.0 else 1.0
        let times = ResizeArray<float>(if keep then 128 else 2)
        times.Add start
        let mutable pieces = borrow (if keep then 512 * stride else stride)
        let mutable stepper = explicit
        let mutable jacobian = options.Jacobian
        let mutable t = start
        let mutable size = firstStep options stepper start (abs (finish - start))
        let mutable h = 1.0
        let mutable growth = GreatestFactor
        let mutable budget = options.MostSteps
        let mutable landmark = nan
        let mutable crossings: Crossing list = []
        let mutable stop: Crossing option = None
        let mutable failure: Failure option = None
        while t <> finish && stop.IsNone && failure.IsNone do
            size <- min size options.LongestStep
            let isCutShort = not (Double.IsNaN landmark)
            let next =
                if isCutShort then landmark
                elif 1.01 * size >= abs (finish - t) then finish
                else t + direction * size
            h <- next - t
            let error = stepper.Try(t, h)
            budget <- budget - 1
            landmark <- nan
            if error <= 1.0 then
                let at = if keep then (times.Count - 1) * stride else 0
                if at + stride > pieces.Length then
                    pieces <- grown pieces
                if keep || watch.IsSome || finder.IsSome then
                    stepper.Interpolate(h, pieces, at)
                if finder.IsSome && not isCutShort then
                    landmark <- finder.Value.Invoke(pieces, at, t, h)
                if Double.IsNaN landmark then
                    stepper.Accept()
                    match watch with
                    | Some watch ->
                        for crossing in watch.Scan(pieces, at, t, h) do
                            crossings <- crossing :: crossings
                            if events[crossing.Event].Terminal then
                                stop <- Some crossing
                        failure <- watch.Failure
                    | None -> ()
                    t <- if stop.IsSome then stop.Value.Time else next
                    if keep then
                        times.Add t
            // A step that passed only because it was cut short says nothing of the size that the next one can have.
            if not (isCutShort && error <= 1.0) then
                let factor = if Double.IsNaN error then 0.0 else stepper.Factor error
                size <- abs h * Math.Clamp(factor, LeastFactor, growth)
            growth <- if error <= 1.0 then GreatestFactor else 1.0
            match jacobian with
            | Some exact when
                (options.MostSteps - budget) % StiffnessInterval = 0
                && abs (finish - t) > 3000.0 * size
                && isStiff exact t size stepper.State
                ->
                stepper <-
                    RadauStepper(
                        rate,
                        exact,
                        t,
                        stepper.State,
                        options.Relative,
                        Array.create initial.Length options.Absolute,
                        stepper.Evaluations
                    )
                jacobian <- None
            | _ -> ()
            if t <> finish && stop.IsNone && failure.IsNone then
                if size <= 1e-15 * abs t + 1e-300 then
                    failure <- Some { Solver = Solver; Reason = stalled t initial stepper error }
                elif budget <= 0 then
                    failure <- Some { Solver = Solver; Reason = $"{options.MostSteps} steps reached only t = %g{t}" }
        if times.Count = 1 then
            times.Add t
        let kept = GC.AllocateUninitializedArray<float>((times.Count - 1) * stride)
        Array.Copy(pieces, kept, kept.Length)
        giveBack pieces
        if start = finish then
            Array.Clear kept
            initial |> Array.iteri (fun i y -> kept[i * Piece.Size] <- y)
        let final = if stop.IsSome then stop.Value.State else stepper.State
        let stoppedBy = stop |> Option.map _.Event
        match failure with
        | Some reason -> Error reason
        | None -> Ok(Trajectory(times.ToArray(), h, kept, final, List.rev crossings, stoppedBy, stepper.Evaluations))

    let private run
        (keep: bool)
        (options: OdeOptions)
        (rate: Rate)
        (start: float)
        (finish: float)
        (initial: float[])
        : Solved<Trajectory> =
        if not (options.Relative >= 0.0 && options.Absolute >= 0.0 && options.Relative + options.Absolute > 0.0) then
            Solved.giveUp Solver "the tolerance is not positive"
        elif not (Double.IsFinite(finish - start)) then
            Solved.giveUp Solver "the span of time is not finite"
        elif not (Array.forall Double.IsFinite initial) then
            Solved.giveUp Solver "the initial state is not finite"
        else
            let stepper: IStepper =
                Stepper(rate, start, initial, options.Relative, Array.create initial.Length options.Absolute)
            if Array.forall Double.IsFinite stepper.Slope then
                march keep options (rate, stepper) start finish initial
            else
                Solved.giveUp Solver $"the equations have no value at the start, t = %g{start}"

    /// The whole solution, up to `finish` or the first terminal event.
    let solve
        (options: OdeOptions)
        (rate: Rate)
        (start: float)
        (finish: float)
        (initial: float[])
        : Solved<Trajectory> =
        run true options rate start finish initial

    /// The state at `finish` or at the first terminal event. Memory does not grow with the number of steps.
    let final (options: OdeOptions) (rate: Rate) (start: float) (finish: float) (initial: float[]) : Solved<float[]> =
        run false options rate start finish initial |> Result.map _.Final

    /// The first terminal event, or None if `finish` comes first. Keeps no trajectory.
    let until
        (options: OdeOptions)
        (rate: Rate)
        (start: float)
        (finish: float)
        (initial: float[])
        : Solved<Crossing option> =
        run false options rate start finish initial
        |> Result.map (fun path -> path.StoppedBy |> Option.map (fun _ -> List.last path.Crossings))

    /// Runs a computation at the given tolerances and at tighter ones, so that anything read off it has an error.
    let twice (options: OdeOptions) (compute: OdeOptions -> Solved<'T>) : Solved<Refined<'T>> =
        solved {
            let! coarse = compute options
            let! fine =
                compute {
                    options with
                        Relative = options.Relative / Tightening
                        Absolute = options.Absolute / Tightening
                        LongestStep = options.LongestStep / 2.0
                }
            return { Coarse = coarse; Fine = fine; Floor = options.Relative }
        }

    /// One number computed from a solution, with its global error. That is never put below the tolerances asked for.
    let estimate (options: OdeOptions) (compute: OdeOptions -> Solved<float>) : Solved<Estimate> =
        twice options compute
        |> Result.map (fun pair -> pair.Estimate id |> Estimate.widen options.Absolute)
