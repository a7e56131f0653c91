namespace EpiVerified.Claims.Files

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// An instant of a solved path, with the observer's own modes there.
type internal Instant = { Segment: Segment; Time: float; Cause: float; Own: float[] }

/// Follows formulas along the continuous path. Each comes with its exact rate of change. Its turning points are added
/// to the solver's mesh, so that it is monotone between one point and the next, and neither a peak nor a pair of
/// crossings can hide within a step.
[<Sealed>]
type internal Observer(scope: Scope, system: PathSystem, path: SolvedPath, watch: Watch, accuracy: float) =
    /// Round a landmark the mesh closes in by this many factors of four.
    static let levels: int = 15

    let horizon = (Array.last path.Segments).Course.End
    let valueOf (name: string) : float = (scope.LookUp name).Value
    let inputs = lazy (watch.Code.Inputs valueOf)
    let state: float[] = Array.zeroCreate system.States.Length
    let values: float[] = Array.zeroCreate watch.Code.Compiled.Formulas.Length
    let cost = int64 (60 + system.Cost)
    let bendsInTime = system.Clocks |> List.exists (fun clock -> List.contains clock watch.Code.BendsIn)
    let meshes = Dictionary<Trajectory, float[]>(HashIdentity.Reference)
    let mutable step = 0

    let stateAt (segment: Segment) (t: float) : float[] =
        step <- segment.Course.WriteNear(step, t, state)
        state

    let merged (times: float[]) (more: seq<float>) : float[] =
        if Seq.isEmpty more then
            times
        else
            Seq.append times more |> Array.ofSeq |> Array.distinct |> Array.sort

    let roundLandmarks (segment: Segment) (times: float[]) (code: PathCode) : float[] =
        let search = LandmarkSearch(code.AsLandmarks(code.Inputs valueOf), stateAt segment)
        scope.Budget.Spend(2L * cost * int64 times.Length)
        [|
            for i in 1 .. times.Length - 1 do
                for landmark in search.Within(times[i - 1], times[i]) do
                    scope.Budget.Spend(60L * cost)
                    landmark
                    for level in 1..levels do
                        let distance = Math.ScaleB(times[i] - times[i - 1], -2 * level)
                        yield! [ landmark - distance; landmark + distance ]
        |]

    let wholeMesh (segment: Segment) : float[] =
        let course = segment.Course
        let inside (times: float[]) = times |> Array.filter (fun t -> t > course.Start && t < course.End)
        // The solver's steps say nothing of how fast a formula in t changes.
        let even =
            merged (Mesh.halve course.Times) (if bendsInTime then inside (Mesh.uniform 0.0 horizon 4000) else [||])
        match watch.Landmarks with
        | Some code -> merged even (inside (roundLandmarks segment even code))
        | None -> even

    member _.Path: SolvedPath = path
    member _.Horizon: float = horizon
    member _.Accuracy: float = accuracy
    member _.Watch: Watch = watch

    /// At the start, and while they are pinned, states have none of the solver's error.
    member this.ScopeAt(instant: Instant, time: Bounded) : Scope =
        let found = Dictionary<string, Bounded>()
        let atStart = instant.Time = 0.0 && system.Jumps.IsNone
        let there = stateAt instant.Segment instant.Time
        // A state is on its level from the instant at which it arrives.
        let pinned =
            (if instant.Time = instant.Segment.Course.End then this.SegmentAt instant.Time else instant.Segment).Pinned
        let level (index: int) = if atStart then Some system.Initials[index] else pinned.TryFind index
        system.States
        |> List.iteri (fun index name ->
            found[name] <-
                match level index with
                | Some formula -> scope.Read formula
                | None -> Switching.reading accuracy there[index])
        Array.iter2
            (fun (switch: Switch) mode -> found[switch.Mode] <- Bounded.ofDouble mode)
            system.Switches
            instant.Segment.Modes
        Array.iteri (fun index mode -> found[watch.Own[index].Mode] <- Bounded.ofDouble mode) instant.Own
        found["t"] <- time
        found[Hidden.Cause] <- Bounded.ofDouble instant.Cause
        let exactValue (name: string) =
            match List.tryFindIndex ((=) name) system.States with
            | Some index -> level index |> Option.map scope.Exactly |> Option.defaultValue Precise.Unknown
            | None -> if name = "t" && atStart then Precise.ofInt 0 else Precise.Unknown
        if atStart && time.Bounds.Width > 0.0 then scope.Adding found else scope.Adding(found, exactValue)

    /// The scope at t = 0.
    member this.AtStart: Scope =
        this.ScopeAt({ Segment = path.Segments[0]; Time = 0.0; Cause = Hidden.Start; Own = [||] }, Bounded.ofDouble 0.0)

    /// The rate of a watched formula at t = 0.
    member this.StartingRate(formula: int) : Interval =
        if watch.Own.Length = 0 then
            (this.AtStart.Read watch.Code.Formulas[2 * formula + 1]).Bounds
        else
            Interval.unknown

    /// The scope at an instant whose time was found by a search.
    member this.Located(instant: Instant) : Scope =
        this.ScopeAt(instant, Bounded.within (accuracy * instant.Time) instant.Time)

    /// Sets the modes for `Output`.
    member _.Enter(segment: Segment, own: float[]) : unit = (Array.append segment.Modes own).CopyTo(inputs.Value, 0)

    /// Output 2k is the k-th watched formula, and 2k + 1 its rate. The array is overwritten by the next call.
    member _.Outputs(segment: Segment, t: float) : float[] =
        watch.Code.Compiled.Kernel.Invoke(t, stateAt segment t, inputs.Value, values)
        values

    /// A watched formula and its rate at each time.
    member this.Sample(segment: Segment, formula: int, times: float[]) : float[] * float[] =
        scope.Budget.Spend(cost * int64 times.Length)
        let sizes, rates = Array.zeroCreate times.Length, Array.zeroCreate times.Length
        for i in 0 .. times.Length - 1 do
            let outputs = this.Outputs(segment, times[i])
            sizes[i] <- outputs[2 * formula]
            rates[i] <- outputs[2 * formula + 1]
        sizes, rates

    /// Where one output changes sign between neighbouring times.
    member this.Zeros(segment: Segment, output: int, times: float[], sampled: float[]) : float list = [
        for i in 1 .. times.Length - 1 do
            if (sampled[i - 1] < 0.0 && sampled[i] >= 0.0) || (sampled[i - 1] > 0.0 && sampled[i] <= 0.0) then
                scope.Budget.Spend(20L * cost)
                let read (t: float) = this.Outputs(segment, t)[output]
                match Roots.between 0.0 (times[i - 1], sampled[i - 1]) (times[i], sampled[i]) read with
                | Ok root -> root.Value
                | Error _ -> 0.5 * (times[i - 1] + times[i])
    ]

    /// The same, and where it comes to rest on zero or leaves it, as max(0, x) does.
    member private this.Crossings(segment: Segment, output: int, times: float[], sampled: float[]) : float list =
        let rests (i: int) = i >= 0 && i + 1 < times.Length && sampled[i] = 0.0 && sampled[i + 1] = 0.0
        let rec border (resting: float) (moving: float) (left: int) =
            let middle = 0.5 * (resting + moving)
            if left = 0 then moving
            elif this.Outputs(segment, middle)[output] = 0.0 then border middle moving (left - 1)
            else border resting middle (left - 1)
        let borders = [
            for i in 1 .. times.Length - 1 do
                if sampled[i - 1] <> 0.0 && rests i then
                    border times[i] times[i - 1] 50
                elif sampled[i] <> 0.0 && rests (i - 2) then
                    border times[i - 1] times[i] 50
        ]
        scope.Budget.Spend(50L * cost * int64 borders.Length)
        if borders.IsEmpty then
            this.Zeros(segment, output, times, sampled)
        else
            let moving = sampled |> Array.mapi (fun i size -> if rests i then nan else size)
            List.sort (borders @ this.Zeros(segment, output, times, moving))

    /// The times at which to look, from `first` to `last`.
    member _.Mesh(segment: Segment, first: float, last: float) : float[] =
        if not (meshes.ContainsKey segment.Course) then
            meshes[segment.Course] <- wholeMesh segment
        let all = meshes[segment.Course]
        if first = all[0] && last = Array.last all then
            all
        else
            Array.concat [ [| first |]; all |> Array.filter (fun t -> t > first && t < last); [| last |] ]

    /// The mesh with a formula's turning points, and the times at which it crosses zero.
    member this.Profile(segment: Segment, formula: int) : float[] * float list =
        let times = this.Mesh(segment, segment.Course.Start, segment.Course.End)
        let sizes, rates = this.Sample(segment, formula, times)
        match this.Zeros(segment, 2 * formula + 1, times, rates) with
        | [] -> times, this.Crossings(segment, 2 * formula, times, sizes)
        | turns ->
            let monotone = merged times turns
            monotone, this.Crossings(segment, 2 * formula, monotone, fst (this.Sample(segment, formula, monotone)))

    member _.Merged(times: float[], more: seq<float>) : float[] = merged times more

    /// At a switch, the later one.
    member _.SegmentAt(t: float) : Segment = path.Segments |> Array.findBack (fun segment -> segment.Course.Start <= t)

    member this.At(formula: Expr, date: Bounded, isExactly: Lazy<Precise> -> unit) : Bounded =
        if date.Value >= 0.0 && date.Value <= horizon * (1.0 + 1e-14) then
            let segment = this.SegmentAt date.Value
            let instant = { Segment = segment; Time = min date.Value horizon; Cause = Hidden.Start; Own = [||] }
            let there = this.ScopeAt(instant, date)
            let reading = there.Read formula
            if date.Value = 0.0 || not segment.Pinned.IsEmpty then
                isExactly (lazy (there.Exactly formula))
            if date.Bounds.Defined then reading else Bounded.doubted reading
        elif Double.IsNaN date.Value then
            date
        else
            Bounded.none
