// Finds the first switch within a step. Each gap is bounded over the step by intervals, and only where the bounds reach
// zero is the step divided and looked at. So the cost does not depend on how brief the crossing is.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type internal Interruption =
    | Crossed of switch: int
    /// One side of a sliding switch no longer drives the path back.
    | Released

[<Sealed>]
type internal Crossings(system: HybridSystem, tracker: SwitchTracker, valueOf: string -> float, accuracy: float) =
    let watched = [|
        for j, switch in Array.indexed system.Switches do
            if not switch.Timing.IsDate then
                j
    |]
    let machine, mixture = Machine(system.Watched, valueOf), Mixture(system, valueOf)
    let state = StateVector system.Roles.Length
    let box: Interval[] = Array.zeroCreate system.Roles.Length
    let bounds: Interval[] = Array.zeroCreate watched.Length

    /// How far each gap may stray to the wrong side: rounding must not carry a path that rests on a switch across it.
    let allowances: float[] = Array.zeroCreate watched.Length
    let mutable looks = 0L

    /// Positive while the switch at this place among the watched ones stays as it is.
    let roomAt (place: int) (gap: float) : float =
        let side = tracker.Sides[watched[place]]
        // A gap that loses or gains its value is a switch too.
        if Double.IsNaN gap || Double.IsNaN side then
            (if Double.IsNaN gap = Double.IsNaN side then 1.0 else -1.0)
        elif side = 0.0 then
            allowances[place] - abs gap
        else
            side * gap + allowances[place]

    let room (step: Step) (place: int) (t: float) : float =
        looks <- looks + 1L
        step.Write(t, state)
        roomAt place (machine.Run(t, state).Plain[place])

    let speed (step: Step) (place: int) (t: float) : float =
        looks <- looks + 1L
        step.Write(t, state)
        tracker.Measure(t, state)
        tracker.Sides[watched[place]] * tracker.Speed watched[place]

    /// The first time at which `f` is not positive, given that it is positive at `first` and negative at `last`. It lies
    /// on the far side, where the formulas of the new branch have their values.
    static let firstBeyond (first: float, before: float) (last: float, after: float) (f: float -> float) : float =
        match Roots.between 0.0 (first, before) (last, after) f with
        | Ok root ->
            let rec onward (t: float) (stride: float) =
                if t >= last || not (f t > 0.0) then min t last else onward (t + stride) (2.0 * stride)
            onward root.Value (Math.BitIncrement root.Value - root.Value)
        | Error _ -> last

    /// The time at which a switch is crossed within a part of a step, or infinity. The gap turns at most once in the
    /// part.
    let inPart (step: Step) (first: float) (last: float) (place: int) : float =
        let f = room step place
        let before, after = f first, f last
        if before < 0.0 then
            first
        elif after < 0.0 then
            // A gap that has just left zero may come back within the part.
            let early = Seq.init Thresholds.EarlyLooks (fun k -> first + Math.ScaleB(last - first, -1 - k))
            match
                (if before > 0.0 && speed step place first <= 0.0 then
                     Some first
                 else
                     Seq.tryFind (fun t -> f t > before) early)
            with
            | Some inside -> firstBeyond (inside, f inside) (last, after) f
            | None -> if before > 0.0 then firstBeyond (first, before) (last, after) f else first
        else
            let falling, rising = speed step place first, speed step place last
            match
                (if falling < 0.0 && rising > 0.0 then
                     Roots.between 0.0 (first, falling) (last, rising) (speed step place) |> Result.toOption
                 else
                     None)
            with
            | Some turn when f turn.Value < 0.0 -> firstBeyond (first, before) (turn.Value, f turn.Value) f
            | _ -> infinity

    let rec search (step: Step) (first: float) (last: float) (depth: int) : (float * Interruption) option =
        looks <- looks + 4L
        step.Enclose(first, last, box)
        machine.Enclose(Interval.between first last, box, bounds)
        let mutable suspects = []
        for place in watched.Length - 1 .. -1 .. 0 do
            let x = bounds[place]
            let isClear =
                if x.IsEmpty then
                    Double.IsNaN tracker.Sides[watched[place]]
                else
                    x.Defined && roomAt place x.Lo >= 0.0 && roomAt place x.Hi >= 0.0
            if not (isClear || tracker.IsSliding watched[place]) then
                suspects <- place :: suspects
        if suspects.IsEmpty then
            None
        elif depth = 0 then
            let t, place = suspects |> List.map (fun place -> inPart step first last place, place) |> List.min
            if t < infinity then Some(t, Interruption.Crossed watched[place]) else None
        else
            let middle = 0.5 * (first + last)
            search step first middle (depth - 1)
            |> Option.orElseWith (fun () -> search step middle last (depth - 1))

    let release (step: Step) (last: float) : (float * Interruption) option =
        let grip (t: float) =
            step.Write(t, state)
            let value = mixture.Grip(t, state)
            if Double.IsNaN value then -1.0 else value
        Mesh.uniform step.Start last Thresholds.GripLooks
        |> Array.pairwise
        |> Array.tryFind (fun (_, t) -> grip t < 0.0)
        |> Option.map (fun (first, t) -> firstBeyond (first, grip first) (t, grip t) grip, Interruption.Released)

    /// About the operations spent so far.
    member _.Work: int64 = looks * int64 (system.Watched.Cost + 5 * box.Length)

    /// Prepares for a segment that begins where the gaps were last measured.
    member _.Enter() : unit =
        machine.SetModes tracker.Modes
        mixture.Enter(tracker.Modes, tracker.Slides)
        for place, j in Array.indexed watched do
            let strayed = if tracker.Sides[j] * tracker.Gap j < 0.0 then abs (tracker.Gap j) else 0.0
            let noise =
                if system.Switches[j].IsKink then
                    max (tracker.Slack j) (Thresholds.KinkNoise * accuracy * tracker.Size j)
                else
                    tracker.Slack j
            allowances[place] <-
                strayed + (if abs (tracker.Gap j) <= noise && tracker.Heading j = 0.0 then 2.0 * noise else 0.0)

    member _.First(step: Step, last: float) : (float * Interruption) option =
        let released = if tracker.Slides.Length > 0 then release step last else None
        let until = released |> Option.map fst |> Option.defaultValue last
        (if watched.Length > 0 then search step step.Start until Thresholds.SearchDepth else None)
        |> Option.orElse released
