/// Solves a flow with switches and events, one segment after another.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Flow

open System
open EpiVerified.Numerics

[<Literal>]
let private Solver: string = "ODE solver"

let solve (request: Request) : Course =
    let system, horizon = request.System, request.Horizon
    let n = system.Roles.Length
    let state, before = StateVector n, StateVector n
    request.Initial |> Array.iteri (fun i value -> state[i] <- Wide.ofFloat value)
    let tracker = SwitchTracker(system, request.ValueOf)
    let marcher, instants = Marcher(request, tracker), Instants(request, tracker, state)
    let segments, steps = ResizeArray<Segment>(), ResizeArray<Step>()
    let found = ResizeArray<float>()
    let standing = ref (Array.create n Standing.AtInitial)
    let still (t: float) (values: StateVector) = Step.Still(t, values, fun i -> marcher.Scales.ErrorAt(i, values[i]))

    let add (start: float) (finish: float) (taken: Step[]) (modes: float[]) (isOpen: bool) =
        segments.Add {
            Start = start
            End = finish
            Steps = taken
            Modes = modes
            Slides = tracker.Slides
            IsOpen = isOpen
            Standing = standing.Value
            Closing = None
        }

    let addInstant (t: float) (values: StateVector) (modes: float[]) =
        add t t [| still t values |] (Array.copy modes) false

    let noteJumps () =
        if Array.contains true instants.WasSet then
            standing.Value <-
                standing.Value |> Array.mapi (fun i known -> if instants.WasSet[i] then Standing.AsSet else known)
            Array.fill instants.WasSet 0 n false

    /// Gives whether the instant has a segment of its own.
    let addTies (t: float) : bool =
        noteJumps ()
        let tied = if instants.Ties.IsEmpty then None else Some(instants.AtTies())
        match tied with
        | Some(values, modes) when modes <> tracker.Modes ->
            addInstant t values modes
            true
        | _ -> false

    /// The states that are on a switch which they reached at a clear speed.
    let arrived (t: float) : (int * int) list = [
        for j, switch in Array.indexed system.Switches do
            match switch.States with
            | [| i |] when
                switch.Timing.IsState
                && tracker.Sides[j] = 0.0
                && tracker.Gap j = 0.0
                && (switch.IsLevel || state.Plain[i] = 0.0)
                && tracker.Arrival j * t > Thresholds.ClearArrival * (1.0 + abs state.Plain[i])
                ->
                i, j
            | _ -> ()
    ]

    let impose (t: float) = request.Drive |> Option.iter (fun drive -> drive.Impose t state)

    let nextDrive (t: float) : float =
        match request.Drive with
        | Some drive when drive.Dates.Length > 0 && Array.last drive.Dates > t ->
            let place = Segment.lastBy id drive.Dates t
            if drive.Dates[place] > t then drive.Dates[place] else drive.Dates[place + 1]
        | _ -> infinity

    let run () =
        if not (horizon >= 0.0 && horizon < infinity) then
            raise (Halt($"the horizon is {Notation.brief horizon}, and must be finite and not negative", Stop.GaveUp))
        if not (Array.forall Double.IsFinite request.Initial) then
            raise (Halt("the initial state is not finite", Stop.GaveUp))
        impose 0.0
        instants.Place()
        let initial, tied = state.Copy(), Array.copy tracker.Modes
        instants.Begin((horizon = 0.0))
        let mutable isOpen = not instants.HasJumped && tied <> tracker.Modes
        if instants.HasJumped || isOpen then
            addInstant 0.0 initial tied
        if instants.HasJumped then
            isOpen <- addTies 0.0
        if horizon = 0.0 then
            addInstant 0.0 state tracker.Modes
        let mutable t = 0.0
        let mutable standstills = 0
        while t < horizon do
            tracker.Measure(t, state)
            let isBeforeEnd (date: float) = date < horizon * (1.0 - Thresholds.SameInstant)
            let due = tracker.NextDate() |> Option.filter (fst >> isBeforeEnd)
            let driven = Some(nextDrive t) |> Option.filter isBeforeEnd |> Option.defaultValue horizon
            let start, modes, resting = t, Array.copy tracker.Modes, arrived t
            let finish = min driven (due |> Option.map fst |> Option.defaultValue horizon)
            let reached, interruption =
                try
                    marcher.March(start, finish, state, steps)
                with Halt _ when steps.Count > 1 ->
                    standing.Value <- Array.create n Standing.Moving
                    add start steps[steps.Count - 1].Start (steps.GetRange(0, steps.Count - 1).ToArray()) modes isOpen
                    reraise ()
            t <- reached
            let known =
                standing.Value
                |> Array.mapi (fun i former ->
                    match resting |> List.tryFind (fst >> (=) i) with
                    | _ when marcher.HasMoved[i] || system.Roles[i].IsGiven -> Standing.Moving
                    | Some(_, j) when not former.IsAtInitial -> Standing.OnSwitch j
                    | _ -> former)
            if known <> standing.Value then
                standing.Value <- known
            let hasLength = t > start
            if hasLength then
                add start t (steps.ToArray()) modes isOpen
                steps[steps.Count - 1].Write(steps[steps.Count - 1].Start, before)
            steps.Clear()
            standstills <- if t - start > Thresholds.SameInstant * t then 0 else standstills + 1
            if standstills > Thresholds.MostStandstills + tracker.Count then
                raise (Halt($"a switch chatters at t = {Notation.brief t}", Stop.GaveUp))
            elif segments.Count > Thresholds.MostSwitches then
                raise (
                    Halt($"there were over {Thresholds.MostSwitches} switches by t = {Notation.brief t}", Stop.GaveUp)
                )
            let switch =
                match interruption, due with
                | Some(Interruption.Crossed j), _ -> Some j
                | None, Some(date, j) when date <= t -> Some j
                | _ -> None
            if not (isBeforeEnd t) then
                t <- horizon
                segments[segments.Count - 1] <- { segments[segments.Count - 1] with End = horizon }
                found.AddRange(instants.Finish horizon)
                noteJumps ()
                if instants.HasJumped || tracker.Modes <> modes then
                    addInstant horizon state tracker.Modes
            else
                match switch with
                | Some j ->
                    instants.Close(t, j, before)
                    if hasLength && system.Saltation.IsSome then
                        segments[segments.Count - 1] <- {
                            segments[segments.Count - 1] with
                                Closing = Some(still t state)
                        }
                    instants.Pass j
                    if instants.HasJumped && system.Switches[j].Timing.IsState then
                        found.Add t
                | None when interruption.IsSome -> instants.Resume(t, false)
                | None -> ()
                if t >= driven then
                    impose t
                    instants.Resume(t, true)
                isOpen <- addTies t || (isOpen && not hasLength)

    let stopped, cause =
        try
            run ()
            None, None
        with Halt(reason, cause) ->
            Some { Solver = Solver; Reason = reason }, Some cause
    if segments.Count = 0 then
        addInstant 0.0 state tracker.Modes
    {
        Segments = segments.ToArray()
        Stopped = stopped
        Cause = cause
        Undecided = infinity
        Found = found.ToArray()
        Leaning = (if request.IsShaken then -1.0 else 1.0) * Thresholds.EventError * request.Accuracy
        Work = marcher.Work + int64 (20 * system.Gaps.Cost) * int64 segments.Count
    }
