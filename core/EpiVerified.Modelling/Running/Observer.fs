// Reads formulas along a solved path. Each watched formula comes with its exact rate of change, so its turning points
// can be added to the solver's mesh. It is then monotone from one point to the next, and neither a peak nor a pair of
// crossings can hide within a step.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

[<NoEquality; NoComparison>]
type internal Instant = { Segment: Segment; Time: float; Cause: Cause }

/// The part of a segment within a window. An open end is a limit that the path does not attain in this segment.
[<NoEquality; NoComparison>]
type internal Piece = { First: Instant; Last: Instant; IsOpenAtFirst: bool; IsOpenAtLast: bool }

/// The watched formulas and their rates at some times. Sizes too small for doubles are pressed, keeping their order.
[<NoEquality; NoComparison>]
type internal Samples = { Times: float[]; Sizes: float[][]; Rates: float[][] }

[<Sealed>]
type internal Observer(scope: Scope, path: SolvedPath, watch: Watch) =
    /// The solver's steps say nothing of how fast a formula in t changes, so it is looked at this often at least.
    static let clockCells: float = 1000.0

    /// A cell is halved this often at most round something brief, which leaves it a few digits of the time.
    static let mostHalvings: int = 40

    /// How many pieces of a sharp formula one path may be cut into.
    static let mostCells: int = 3_000_000

    /// Beside a pole, a formula's size over its rate is about the distance to it, so it must be within this many cells.
    [<Literal>]
    static let PoleReach: float = 4.0

    let system, horizon = path.System, Course.last path.Course
    let machine, mixture =
        lazy (Machine(watch.Code, scope.ValueOf)), lazy (Mixture(system.Hybrid, scope.ValueOf))
    let resolution = lazy (Resolution(watch.Sharp, scope.ValueOf))
    let state, count = StateVector system.States.Length, watch.Code.Outputs.Length / 2
    let cost = int64 (watch.Code.Cost + 10 * system.States.Length)
    let mutable cells = 0

    let outputsIn (segment: Segment) (step: Step) (t: float) : float[] =
        step.Write(t, state)
        mixture.Value.Enter(segment.Modes, segment.Slides)
        mixture.Value.Run(machine.Value, t, state).Plain

    let rec divide (times: ResizeArray<float>) (step: Step) (first: float) (last: float) (halvings: int) : unit =
        let middle = 0.5 * (first + last)
        cells <- cells + 1
        if cells > mostCells then
            Bounded.giveUp "model file" "a formula along the path changes too fast to be followed"
        if
            halvings < mostHalvings
            && resolution.Value.IsNeeded
            && not (resolution.Value.Resolves(step, first, last))
        then
            divide times step first middle (halvings + 1)
            divide times step middle last (halvings + 1)
        else
            times.Add middle
            times.Add last

    /// For each state, whether intervals confirm that its rate is exactly zero. In a map or an instant, nothing needs
    /// confirming.
    let stillAt (instant: Instant) (values: StateVector) : Lazy<bool[]> =
        lazy
            (let rates, bounds = Machine(system.Hybrid.Rates, scope.ValueOf), Array.zeroCreate system.States.Length
             let around (i: int) (x: float) =
                 if instant.Segment.Standing[i].IsMoving then
                     Interval.between (Math.BitDecrement x) (Math.BitIncrement x)
                 else
                     Interval.ofDouble x
             rates.SetModes instant.Segment.Modes
             rates.Enclose(Interval.ofDouble instant.Time, Array.mapi around values.Plain, bounds)
             bounds
             |> Array.map (fun rate ->
                 scope.Program.IsMap
                 || (rate.Lo = 0.0 && rate.Hi = 0.0)
                 || instant.Segment.Start = instant.Segment.End))

    member _.Path: SolvedPath = path
    member _.Horizon: float = horizon
    member _.IsMap: bool = scope.Program.IsMap
    member _.Watch: Watch = watch

    /// The watched formula k is output 2k, and its rate output 2k + 1. The array is overwritten by the next call.
    member _.Outputs(segment: Segment, t: float) : float[] = outputsIn segment (Segment.stepAt segment t) t

    /// The scope at an instant. At the start, and while they stand still, states have none of the solver's error.
    member _.ScopeAt(instant: Instant, time: Bounded) : Scope =
        let segment, t = instant.Segment, instant.Time
        Paths.refuseSlides path t
        let step =
            match segment.Closing with
            | Some closing when t = segment.End && instant.Cause.IsSwitch -> closing
            | _ -> Segment.stepAt segment t
        let values = StateVector system.States.Length
        step.Write(t, values)
        let isStill = stillAt instant values
        // A state is on its level from the instant at which it arrives.
        let later =
            if t = segment.End && not scope.Program.IsMap then Course.segmentAt path.Course t else segment
        let formulaOf (i: int) : Expr option =
            match segment.Standing[i], later.Standing[i] with
            | _ when system.Hybrid.Roles[i].IsGiven -> None
            | _ when t = 0.0 && Wide.toFloat values[i] = path.Initial[i] -> Some system.Initials[i]
            | _ when system.IsExact[i] -> Some(Number values.Plain[i])
            | Standing.OnSwitch j, _
            | _, Standing.OnSwitch j -> Some(defaultArg system.Levels[j] (Number 0.0))
            // A derivative without a rate may still have jumped at a switch.
            | Standing.AtInitial, _ when Wide.toFloat values[i] = path.Initial[i] && isStill.Value[i] ->
                Some system.Initials[i]
            | Standing.AsSet, _ when (Interval.ofDecimal values.Plain[i]).Width = 0.0 && isStill.Value[i] ->
                Some(Number values.Plain[i])
            | _ -> None
        let stateOf (i: int) =
            match formulaOf i with
            | Some formula -> scope.Read formula
            | None when system.Hybrid.Roles[i].IsGiven ->
                let x, leeway = values.Plain[i], path.Leeway i t
                if leeway < infinity then
                    Bounded.within (leeway + path.Accuracy * abs x) x
                else
                    Bounded.doubted "the optimal path was not seen to settle" (Bounded.ofDouble x)
            | None -> Bounded.ofWide path.Accuracy (step.Error(t, i, path.Accuracy)) values[i]
        let modeOf (j: int) =
            if segment.Slides |> Array.exists (fun slide -> slide.Modes[j] <> segment.Modes[j]) then
                Bounded.create segment.Modes[j] (Interval.between 0.0 1.0)
            else
                Bounded.ofDouble segment.Modes[j]
        let find (name: string) =
            if name = "t" then
                Some time
            elif system.StateAt.ContainsKey name then
                Some(
                    stateOf system.StateAt[name]
                    |> if t >= path.Parted then Bounded.doubted (Paths.whyParted path) else id
                )
            elif system.ModeAt.ContainsKey name then
                Some(modeOf system.ModeAt[name])
            elif scope.Program.Causes.ContainsKey name then
                Some(Bounded.ofDouble (if scope.Program.Causes[name] = instant.Cause then 1.0 else 0.0))
            else
                None
        let exactValue (name: string) =
            if system.StateAt.ContainsKey name && (t > 0.0 || time.IsExact) then
                formulaOf system.StateAt[name] |> Option.map scope.Exactly |> Option.defaultValue Precise.Unknown
            else
                Precise.Unknown
        scope.Adding(find, exactValue)

    /// The scope at an instant whose time was found by a search. A period, or a date that was computed, is exact.
    member this.Located(instant: Instant) : Scope =
        let error = if scope.Program.IsMap || instant.Time = 0.0 then 0.0 else path.Accuracy * instant.Time
        this.ScopeAt(instant, Bounded.within error instant.Time)

    /// The scope at exactly this time.
    member this.At(segment: Segment, t: float) : Scope =
        this.ScopeAt({ Segment = segment; Time = t; Cause = Cause.From }, Bounded.ofDouble t)

    /// The scope at a date, after any event there. None outside the path.
    member this.AtDate(date: Bounded) : Scope option =
        let t =
            if scope.Program.IsMap && date.Bounds.Contains(round date.Value) then
                round date.Value
            else
                date.Value
        if
            t >= 0.0
            && t <= horizon * (1.0 + Thresholds.SameInstant)
            && (Double.IsInteger t || not scope.Program.IsMap)
        then
            let segment = Course.segmentAtDate path.Course t
            Some(
                this.ScopeAt(
                    { Segment = segment; Time = Math.Clamp(t, segment.Start, segment.End); Cause = Cause.From },
                    date
                )
            )
        else
            None

    /// The pieces of the path between two dates, in order. A value from before a jump at the first date is not among them.
    member _.Pieces(first: float, last: float) : Piece[] =
        let segments, slack = path.Course.Segments, Thresholds.SameInstant * last
        let isWithin (index: int) =
            let segment = segments[index]
            let isInstant = segment.Start = segment.End
            (segment.End > first + slack
             || (segment.End >= first - slack && (isInstant || index = segments.Length - 1)))
            && (segment.Start < last - slack || (segment.Start <= last + slack && not segment.IsOpen))
        [|
            for index in 0 .. segments.Length - 1 do
                if isWithin index then
                    let segment = segments[index]
                    let from, until =
                        Math.Clamp(first, segment.Start, segment.End), Math.Clamp(last, segment.Start, segment.End)
                    let endsEarly =
                        index + 1 < segments.Length && segment.Start < segment.End && until >= segment.End - slack
                    {
                        First = {
                            Segment = segment
                            Time = from
                            Cause =
                                if from <= first then Cause.From
                                elif from >= horizon then Cause.To
                                else Cause.Switch
                        }
                        Last = {
                            Segment = segment
                            Time = until
                            Cause =
                                if until >= last then Cause.To
                                elif until <= first then Cause.From
                                else Cause.Switch
                        }
                        IsOpenAtFirst = segment.IsOpen && from <= segment.Start + slack
                        IsOpenAtLast = endsEarly
                    }
        |]

    /// Samples the watched formulas at the ends and the middle of every step, and closer where one is sharp.
    member _.Sample(piece: Piece) : Samples =
        let segment, first, last = piece.First.Segment, piece.First.Time, piece.Last.Time
        let times, owners = ResizeArray [ first ], ResizeArray [ Segment.stepAt segment first ]
        resolution.Value.SetModes segment.Modes
        for index in 0 .. segment.Steps.Length - 1 do
            let step = segment.Steps[index]
            let from, until = max first step.Start, min last (Segment.endOf segment index)
            if from < until then
                let parts = if watch.BendsInTime then int (ceil (clockCells * (until - from) / horizon)) else 1
                for part in 1..parts do
                    divide
                        times
                        step
                        times[times.Count - 1]
                        (if part = parts then until else from + (until - from) * float part / float parts)
                        0
                while owners.Count < times.Count do
                    owners.Add step
        scope.Budget.Spend(cost * int64 times.Count)
        let sizes, rates =
            Array.init count (fun _ -> Array.zeroCreate times.Count),
            Array.init count (fun _ -> Array.zeroCreate times.Count)
        for i in 0 .. times.Count - 1 do
            let outputs = outputsIn segment owners[i] times[i]
            for k in 0 .. count - 1 do
                sizes[k][i] <- outputs[2 * k]
                rates[k][i] <- outputs[2 * k + 1]
        { Times = times.ToArray(); Sizes = sizes; Rates = rates }

    /// Where an output passes zero between two times at which it has opposite signs.
    member this.Zero(segment: Segment, output: int, first: float * float, last: float * float) : float =
        scope.Budget.Spend(30L * cost)
        match Roots.between 0.0 first last (fun t -> this.Outputs(segment, t)[output]) with
        | Ok root -> root.Value
        | Error _ -> 0.5 * (fst first + fst last)

    /// The turning points of a watched formula. `matters` is told the lowest and highest that it could reach there.
    member this.Turns(segment: Segment, samples: Samples, formula: int, matters: float -> float -> bool) : float list = [
        let times, sizes, rates = samples.Times, samples.Sizes[formula], samples.Rates[formula]
        for i in 1 .. times.Length - 1 do
            if (rates[i - 1] < 0.0 && rates[i] >= 0.0) || (rates[i - 1] > 0.0 && rates[i] <= 0.0) then
                let reach = 2.0 * max (abs rates[i - 1]) (abs rates[i]) * (times[i] - times[i - 1])
                let least, most = min sizes[i - 1] sizes[i], max sizes[i - 1] sizes[i]
                if (if rates[i - 1] < 0.0 then matters (least - reach) least else matters most (most + reach)) then
                    // A turn that is shallower than the solver's error has no place worth finding.
                    if reach <= path.Accuracy * min (abs least) (abs most) then
                        times[i]
                    else
                        this.Zero(segment, 2 * formula + 1, (times[i - 1], rates[i - 1]), (times[i], rates[i]))
    ]

    /// Whether a formula changes its sign against its slope on both sides, as it does at a pole.
    member _.HasPole(samples: Samples, formula: int) : bool =
        let sizes, rates = samples.Sizes[formula], samples.Rates[formula]
        seq { 1 .. sizes.Length - 1 }
        |> Seq.exists (fun i ->
            sizes[i - 1] * sizes[i] < -path.Accuracy
            && rates[i - 1] * sizes[i] < 0.0
            && rates[i] * sizes[i] < 0.0
            && abs sizes[i] < PoleReach * abs rates[i] * (samples.Times[i] - samples.Times[i - 1]))
