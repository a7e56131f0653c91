// A solved path: segments between switches, each made of steps that can be read at any time within them.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

/// The scale of one state over one step. The state is its polynomial times 2^Exponent times exp(Growth (t - start)).
/// `Error` is its absolute error in those units.
[<Struct>]
type internal Frame = { Exponent: float; Growth: float; Error: float }

[<RequireQualifiedAccess>]
module internal Frame =
    /// The state whose value in the frame is `z`, a time `elapsed` into the step.
    let toWide (frame: Frame) (elapsed: float) (z: float) : Wide =
        let scaled = Wide.create z frame.Exponent
        if frame.Growth = 0.0 then scaled else Wide.multiply scaled (Wide.exp (frame.Growth * elapsed))

/// `frames` is empty where no state has a scale of its own. A switch may cut a step short of its width.
[<Sealed>]
type internal Step(start: float, width: float, pieces: float[], frames: Frame[]) =
    let count = pieces.Length / Piece.Size

    /// A step in which all states stand still. `errorOf` gives each one's absolute error, in the units of its own
    /// exponent.
    static member Still(t: float, state: StateVector, errorOf: int -> float) : Step =
        let pieces = Array.zeroCreate (Piece.Size * state.Plain.Length)
        let frame (i: int) =
            pieces[i * Piece.Size] <- state[i].Mantissa
            { Exponent = state[i].Exponent; Growth = 0.0; Error = errorOf i }
        Step(t, 1.0, pieces, Array.init state.Plain.Length frame)

    member _.Start: float = start

    member _.Write(t: float, state: StateVector) : unit =
        let s = (t - start) / width
        state.IsDeep <- false
        for i in 0 .. count - 1 do
            let z = Piece.value pieces (i * Piece.Size) s
            if frames.Length = 0 || (frames[i].Exponent = 0.0 && frames[i].Growth = 0.0 && not state.IsDeep) then
                state.Plain[i] <- z
            else
                state[i] <- Frame.toWide frames[i] (t - start) z

    /// One state's absolute error, beside the relative error that every state has.
    member _.Error(t: float, index: int, accuracy: float) : Wide =
        if frames.Length = 0 then
            Wide.ofFloat (accuracy * Thresholds.Small)
        else
            Frame.toWide frames[index] (t - start) frames[index].Error

    /// Whether a state had no slope at any stage.
    member _.IsStill(index: int) : bool =
        let at = index * Piece.Size
        pieces[at + 1] = 0.0
        && pieces[at + 2] = 0.0
        && pieces[at + 3] = 0.0
        && pieces[at + 4] = 0.0
        && (frames.Length = 0 || frames[index].Growth = 0.0)

    /// Bounds on every state between two times. A polynomial leaves its chord by at most an eighth of its curvature.
    member _.Enclose(first: float, last: float, box: Interval[]) : unit =
        let s0, s1 = (first - start) / width, (last - start) / width
        for i in 0 .. count - 1 do
            let at = i * Piece.Size
            let a, b = Piece.value pieces at s0, Piece.value pieces at s1
            let bulge =
                0.25 * (s1 - s0) * (s1 - s0) * (abs pieces[at + 2] + 2.0 * abs pieces[at + 3] + abs pieces[at + 4])
            let lo, hi = Math.Min(a, b) - bulge, Math.Max(a, b) + bulge
            box[i] <-
                if frames.Length = 0 || (frames[i].Exponent = 0.0 && frames[i].Growth = 0.0) then
                    Interval.between lo hi
                else
                    let at (t: float) (z: float) = Wide.pressed (Frame.toWide frames[i] (t - start) z)
                    Interval.between (min (at first lo) (at last lo)) (max (at first hi) (at last hi))

/// What is known of a state throughout a segment, beyond its value.
[<RequireQualifiedAccess>]
type internal Standing =
    | Moving
    /// It has not moved since the start.
    | AtInitial
    /// It has not moved since an event set it.
    | AsSet
    /// It rests on this switch, which it reached at a clear speed.
    | OnSwitch of switch: int

/// A switch that the path slides along, with the modes on its positive side. If the switch acts on the gap's
/// acceleration only, then that is what is held at zero.
type internal Slide = { Switch: int; Modes: float[]; HoldsAcceleration: bool }

/// A stretch over which no switch changes. It is a single instant where a comparison is neither as before nor as after,
/// and for each period of a map.
[<NoEquality; NoComparison>]
type internal Segment = {
    Start: float
    End: float
    Steps: Step[]
    /// With every sliding switch on its negative side.
    Modes: float[]
    Slides: Slide[]
    /// Whether the instant at `Start` belongs to the segment before.
    IsOpen: bool
    Standing: Standing[]
    /// The states at `End` with the derivatives of that date, where a switch ends the segment and the system has any.
    Closing: Step option
}

[<RequireQualifiedAccess>]
module internal Segment =
    /// The place of the last item that starts no later than `t`, or the first.
    let inline lastBy ([<InlineIfLambda>] start: 'T -> float) (items: 'T[]) (t: float) : int =
        let mutable low = 0
        let mutable high = items.Length
        while high - low > 1 do
            let middle = (low + high) / 2
            if start items[middle] <= t then low <- middle else high <- middle
        low

    let stepAt (segment: Segment) (t: float) : Step =
        segment.Steps[lastBy (fun (step: Step) -> step.Start) segment.Steps t]

    /// Where a step gives way to the next.
    let endOf (segment: Segment) (index: int) : float =
        if index + 1 < segment.Steps.Length then segment.Steps[index + 1].Start else segment.End

/// Why a solution ends before its horizon.
[<RequireQualifiedAccess>]
type internal Stop =
    /// A state grew without bound.
    | RanAway
    /// The path came to where its equations have no value.
    | NoValue
    | GaveUp

[<NoEquality; NoComparison>]
type internal Course = {
    /// At least one. If the solver gave up, they reach as far as it came.
    Segments: Segment[]
    Stopped: Failure option
    Cause: Stop option
    /// The time from which rounding may have decided the path, as far as this solution alone can tell.
    Undecided: float
    /// The dates of the events that states set off, which are known only to the solver's error.
    Found: float[]
    /// That error as a share of the time. It is negative in a shaken solution.
    Leaning: float
    /// About the operations that it took.
    Work: int64
}

[<RequireQualifiedAccess>]
module internal Course =
    let last (course: Course) : float = (Array.last course.Segments).End

    /// At a switch or an event, the segment after it.
    let segmentAt (course: Course) (t: float) : Segment =
        course.Segments[Segment.lastBy
                            (fun (segment: Segment) -> segment.Start)
                            course.Segments
                            (t + Thresholds.SameInstant * t)]

    /// The same for a date that is asked for. One that cannot be told from an event's date counts as after the event, but
    /// in a shaken solution as before it, so that the two differ by whatever rests on the tie.
    let segmentAtDate (course: Course) (t: float) : Segment =
        let isTied (date: float) = abs (date - t) <= abs course.Leaning * t
        match Array.filter isTied course.Found with
        | tied when tied |> Array.forall (fun date -> abs (date - t) <= Thresholds.SameInstant * t) ->
            segmentAt course t
        | _ -> segmentAt course (t + course.Leaning * t)

    /// The time from which two solutions of one problem have parted, or infinity. They are compared in the middle of
    /// steps, and a single mismatch is forgiven, since it may lie between their two dates for one jump.
    let parting (count: int) (first: Course) (second: Course) : float =
        let own, other =
            StateVector first.Segments[0].Standing.Length, StateVector first.Segments[0].Standing.Length
        let largest = Array.create count Thresholds.Small
        let mutable parted = min first.Undecided second.Undecided
        let mutable since = infinity
        if last second < last first then
            parted <- min parted (last second)
        for segment in first.Segments do
            for index in 0 .. segment.Steps.Length - 1 do
                let step = segment.Steps[index]
                let t = 0.5 * (step.Start + Segment.endOf segment index)
                if t < parted then
                    step.Write(t, own)
                    (Segment.stepAt (segmentAt second t) t).Write(t, other)
                    let mutable differs = false
                    for i in 0 .. count - 1 do
                        largest[i] <- Math.Max(largest[i], abs own.Plain[i])
                        differs <- differs || abs (own.Plain[i] - other.Plain[i]) > Thresholds.Parted * largest[i]
                    if differs && since < step.Start then
                        parted <- since
                    since <- if differs then min since step.Start else infinity
        parted
