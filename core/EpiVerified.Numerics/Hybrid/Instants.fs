// What happens at the instant of a switch. The switches that are due change sides. The events whose conditions have
// turned true fire in their order. Then each switch on zero goes to the side that the path is heading for, or slides.
// Sensitivities jump at each of these stages, as if no time passed between them.
namespace EpiVerified.Numerics.Hybrid

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// It changes `state` in place.
[<Sealed>]
type internal Instants(request: Request, tracker: SwitchTracker, state: StateVector) =
    let system = request.System
    let switches, resets = system.Switches, system.Resets
    let all = [ 0 .. switches.Length - 1 ]
    let machines = Dictionary<Code, Machine>(HashIdentity.Reference)

    let machineOf (code: Code) : Machine =
        if not (machines.ContainsKey code) then
            machines[code] <- Machine(code, request.ValueOf)
        machines[code]

    let wasTrue: bool[] = Array.zeroCreate resets.Length
    let lastFired = Array.create resets.Length -infinity

    /// The events that are to fire, each with the stamp of the switch that brought it about.
    let pending = SortedDictionary<int, Wide[]>()
    let wasSet: bool[] = Array.zeroCreate system.Roles.Length
    let stampStates =
        system.Saltation
        |> Option.bind (fun jumps -> Array.tryHead jumps.Stamps)
        |> Option.map _.Targets
        |> Option.defaultValue [||]

    /// The modes that the sensitivities have been brought up to.
    let applied = Array.copy tracker.Modes
    let mutable now = 0.0
    let mutable hasJumped = false

    let apply (jump: Jump) (modes: float[]) : unit =
        let machine = machineOf jump.Values
        machine.SetModes modes
        let values = machine.Run(now, state)
        jump.Targets |> Array.iteri (fun place target -> state[target] <- values[place])

    let stamp (j: int) : unit = system.Saltation |> Option.iter (fun jumps -> apply jumps.Stamps[j] applied)

    let noteEvents (modes: float[]) : unit =
        if resets.Length > 0 then
            let machine = machineOf system.Triggers
            machine.SetModes modes
            let truths = machine.Run(now, state).Plain
            for event in 0 .. resets.Length - 1 do
                let isTrue = truths[event] <> 0.0 && not (Double.IsNaN truths[event])
                if isTrue && not wasTrue[event] then
                    pending.TryAdd(event, stampStates |> Array.map (fun i -> state[i])) |> ignore
                wasTrue[event] <- isTrue

    /// To be called after any change of sides.
    let commit () : unit =
        if not (MemoryExtensions.SequenceEqual(ReadOnlySpan applied, ReadOnlySpan tracker.Modes)) then
            system.Saltation |> Option.iter (fun jumps -> apply jumps.Flip (Array.append applied tracker.Modes))
            tracker.Modes.CopyTo(applied, 0)
        noteEvents tracker.Modes
        tracker.Measure(now, state)

    /// Notes the events that fire with the gap exactly at zero, since a condition such as x == 1 is true only in
    /// passing.
    let touch (j: int) : unit =
        stamp j
        if resets.Length > 0 then
            noteEvents (tracker.Supposing(now, state, [ j ], 0.0))

    let cross (j: int) (side: float) : unit =
        touch j
        tracker.Cross(now, state, j, side)
        commit ()

    let isMisplaced (j: int) : bool =
        tracker.IsOn j
        && tracker.Heading j <> 0.0
        && tracker.Heading j <> tracker.Sides[j]
        && not (tracker.IsSliding j)

    let fire (event: int) (stamped: Wide[]) : unit =
        if now > lastFired[event] && now - lastFired[event] < Thresholds.PileUp * now then
            raise (Halt($"events pile up without end near t = %g{now}", Stop.GaveUp))
        lastFired[event] <- now
        let gaps = Array.init switches.Length tracker.Gap
        stampStates |> Array.iteri (fun place i -> state[i] <- stamped[place])
        apply resets[event].Jump tracker.Modes
        resets[event].Jump.Targets |> Array.iter (fun i -> wasSet[i] <- true)
        hasJumped <- true
        tracker.Measure(now, state)
        let hasMoved (j: int) = abs (tracker.Gap j - gaps[j]) > tracker.Slack j
        tracker.Slides <- tracker.Slides |> Array.filter (fun slide -> not (hasMoved slide.Switch))
        // A jump onto a switch leaves the path on it, whichever side it came from.
        for j in all |> List.filter (fun j -> hasMoved j && tracker.IsOn j) do
            tracker.Put(j, 0.0)
        tracker.Follow(now, state, (fun _ -> false), (fun _ -> false))
        commit ()

    let fireAll () : unit =
        let mutable left = Thresholds.MostFirings + Thresholds.FiringsPerEvent * resets.Length
        while pending.Count > 0 do
            let first = Seq.head pending
            pending.Remove first.Key |> ignore
            fire first.Key first.Value
            left <- left - 1
            if left = 0 then
                raise (Halt($"events set each other off without end at t = %g{now}", Stop.GaveUp))

    /// Brings the slides up to date, and ends those that one side no longer drives back.
    let rec regrip () : unit =
        let slides = tracker.Slides
        tracker.Slides <- [||]
        let refreshed =
            slides
            |> Array.map (fun slide ->
                let others = slides |> Array.filter (fun other -> other.Switch <> slide.Switch)
                tracker.Slides <- others
                { slide with Modes = tracker.Supposing(now, state, [ slide.Switch ], 1.0) })
        tracker.Slides <- refreshed
        let shares = if slides.Length > 0 then tracker.Shares(now, state) else [||]
        match shares |> Array.tryFindIndex (fun share -> not (share > 0.0 && share < 1.0)) with
        | Some place ->
            tracker.Slides <- Array.removeAt place refreshed
            tracker.Move(now, state, slides[place].Switch, (if shares[place] >= 1.0 then 1.0 else -1.0))
            commit ()
            regrip ()
        | None -> tracker.Measure(now, state)

    let ratesUnder (modes: float[]) : float[] =
        let machine = machineOf system.Rates
        machine.SetModes modes
        Array.copy (machine.Run(now, state).Plain)

    let slide (j: int) (holdsAcceleration: bool) : unit =
        tracker.Move(now, state, j, -1.0)
        let above = tracker.Supposing(now, state, [ j ], 1.0)
        for other in tracker.Slides do
            let both = tracker.Supposing(now, state, [ j; other.Switch ], 1.0)
            let corners =
                List.map ratesUnder [ tracker.Modes; above; tracker.Supposing(now, state, [ other.Switch ], 1.0); both ]
            for i in 0 .. state.Plain.Length - 1 do
                let joint = corners[0][i] - corners[1][i] - corners[2][i] + corners[3][i]
                if abs joint > Thresholds.Separable * (corners |> List.sumBy (fun rates -> abs rates[i])) then
                    raise (
                        Halt(
                            $"two switches chatter together at t = %g{now}, and the path along them is not unique",
                            Stop.GaveUp
                        )
                    )
        tracker.Slides <-
            Array.append tracker.Slides [| { Switch = j; Modes = above; HoldsAcceleration = holdsAcceleration } |]
        commit ()
        regrip ()

    /// A switch that acts on its gap's acceleration is crossed ever faster, in ever smaller swings. Once those are too
    /// small to matter, the states are moved as the switch would move them until the gap's speed is zero, and the path
    /// slides.
    let slideIfSpent (j: int) : unit =
        let pull (side: float) =
            let machine = machineOf system.Gaps
            machine.SetModes(tracker.Supposing(now, state, [ j ], side))
            machine.Run(now, state).Plain[GapOutput.acceleration j]
        let above, below, speed = pull 1.0, pull -1.0, tracker.Speed j
        let swing = speed * speed / (2.0 * min -above below)
        if
            above < 0.0
            && below > 0.0
            && swing <= request.Accuracy ** Thresholds.SpentSwingPower * tracker.Size j
        then
            let upper, lower =
                ratesUnder (tracker.Supposing(now, state, [ j ], 1.0)),
                ratesUnder (tracker.Supposing(now, state, [ j ], -1.0))
            for i in 0 .. state.Plain.Length - 1 do
                if upper[i] <> lower[i] then
                    state[i] <- Wide.ofFloat (state.Plain[i] - speed * (upper[i] - lower[i]) / (above - below))
            slide j true

    /// Fires events and changes sides until every switch on zero agrees with where the path is heading. `trigger` is
    /// the switch just crossed, or -1. It counts as on zero even if its gap is too steep to have come within rounding
    /// of it.
    let settle (trigger: int) : unit =
        let turns = Dictionary<int, int>()
        let mutable isSettled = false
        while not isSettled do
            fireAll ()
            regrip ()
            let isOut (j: int) =
                isMisplaced j
                || (j = trigger
                    && not hasJumped
                    && not (tracker.IsSliding j)
                    && tracker.Heading j * tracker.Sides[j] < 0.0)
            match List.tryFind isOut all with
            | None -> isSettled <- pending.Count = 0
            | Some j ->
                turns[j] <- turns.GetValueOrDefault j + 1
                if turns[j] > Thresholds.MostTurns then
                    raise (
                        Halt(
                            $"a switch chatters at t = {Notation.brief now}: each side of it drives the path to the other",
                            Stop.GaveUp
                        )
                    )
                elif turns[j] > Thresholds.TurnsBeforeSliding && switches[j].Timing.IsState then
                    slide j false
                else
                    cross j (tracker.Heading j)

    /// A located crossing misses zero by rounding. A stock that has run out would keep that remainder, or even grow
    /// from it. So one state is moved by that much, if that makes the gap exactly zero.
    let snap (j: int) (before: StateVector) : unit =
        let left = tracker.Gap j
        let tryAt (i: int) (value: float) =
            let former = state[i]
            state[i] <- Wide.ofFloat value
            tracker.Measure(now, state)
            tracker.Gap j = 0.0
            || (state[i] <- former
                false)
        let candidates (i: int) =
            let x = state.Plain[i]
            let reach =
                Thresholds.SnapReach * (Thresholds.OnSwitch * (abs x + abs before.Plain[i]) + tracker.Slack j)
            [ 0.0; x - left; x + left ] |> List.filter (fun value -> abs (value - x) <= reach)
        if left <> 0.0 then
            switches[j].States
            |> Array.exists (fun i -> system.Roles[i].IsScaled && List.exists (tryAt i) (candidates i))
            |> ignore
            tracker.Measure(now, state)

    let arriveAt (t: float) : unit =
        now <- t
        hasJumped <- false
        tracker.Measure(t, state)

    /// The states that an event has set since this was last cleared.
    member _.WasSet: bool[] = wasSet
    member _.HasJumped: bool = hasJumped

    /// Puts every switch on its side at t = 0, where one on zero is a tie. No event has fired yet.
    member _.Place() : unit =
        for j in all do
            tracker.Put(j, 0.0)
        tracker.Follow(0.0, state, (fun _ -> false), (fun _ -> false))
        tracker.Modes.CopyTo(applied, 0)
        noteEvents tracker.Modes
        for event in 0 .. resets.Length - 1 do
            if not resets[event].AtStart then
                pending.Remove event |> ignore

    /// Leaves t = 0. A switch on zero there counts as just crossed, so that derivatives in its date exist.
    member _.Begin(isAlsoEnd: bool) : unit =
        arriveAt 0.0
        if not isAlsoEnd then
            for j in all do
                if tracker.Sides[j] = 0.0 && isMisplaced j then
                    let side = tracker.Heading j
                    tracker.Supposing(now, state, [ j ], -side).CopyTo(applied, 0)
                    cross j side
            settle -1
        fireAll ()

    /// The states at the end of a segment, with the stamp of the switch that ends it.
    member _.Close(t: float, j: int, before: StateVector) : unit =
        arriveAt t
        if switches[j].Timing.IsState then
            snap j before
        stamp j

    /// Passes a switch, and every other that is due at the same instant.
    member _.Pass(j: int) : unit =
        for k in all do
            if (k = j || tracker.IsOn k) && not switches[k].Timing.IsDate then
                tracker.NoteArrival k
        let side = tracker.Sides[j]
        let beyond =
            if side = 0.0 || Double.IsNaN side || Double.IsNaN(tracker.Gap j) then
                tracker.SideOfGap j
            else
                -side
        cross j beyond
        for k in all do
            if isMisplaced k && not (tracker.AreTwins(j, k)) then
                cross k (tracker.Heading k)
        settle j
        if switches[j].IsIndirect && not hasJumped && not (tracker.IsSliding j) then
            slideIfSpent j

    /// Goes on after a slide has ended, or after states were imposed. An imposed state that lands on a switch and does
    /// not move, as a control on its bound does, is at rest on that switch.
    member _.Resume(t: float, wasImposed: bool) : unit =
        arriveAt t
        tracker.Follow(
            now,
            state,
            (fun k ->
                not switches[k].Timing.IsDate
                && tracker.Sides[k] * tracker.Speed k > 0.0
                && abs (tracker.Gap k) <= request.Accuracy * tracker.Size k),
            (fun _ -> wasImposed)
        )
        commit ()
        settle -1

    /// The switches of time alone that are on zero now.
    member _.Ties: int list =
        all
        |> List.filter (fun j -> not switches[j].Timing.IsState && tracker.IsOn j && tracker.Heading j <> 0.0)

    /// Ends the path at the horizon. A switch of time that is due there is put on zero, and not crossed. A switch that
    /// a state would reach within its error is passed if that fires an event. A shaken solution does not pass it, so
    /// the two solutions differ in whatever depends on that tie. Gives the dates at which those switches would be
    /// reached.
    member this.Finish(t: float) : float list =
        arriveAt t
        let wait (j: int) = -tracker.Gap j / tracker.Speed j
        let margin =
            if request.IsShaken then Thresholds.SameInstant else Thresholds.EventError * request.Accuracy
        let setsOff (j: int) (side: float) =
            let machine = machineOf system.Triggers
            machine.SetModes(tracker.Supposing(now, state, [ j ], side))
            Array.exists2 (fun truth was -> truth = 1.0 && not was) (machine.Run(now, state).Plain) wasTrue
        let due = [
            for j in all do
                if
                    switches[j].Timing.IsState
                    && tracker.Sides[j] * tracker.Heading j < 0.0
                    && abs (wait j) <= margin * t
                then
                    match List.tryFind (setsOff j) [ 0.0; tracker.Heading j ] with
                    | Some side -> (j, side), t + wait j
                    | None -> ()
        ]
        for j, side in [ for j in this.Ties -> j, 0.0 ] @ List.map fst due do
            stamp j
            tracker.Move(now, state, j, side)
            commit ()
        fireAll ()
        List.map snd due

    /// The states and modes at this very instant, with the switches of time at their ties.
    member this.AtTies() : StateVector * float[] =
        let modes, saved = tracker.Supposing(now, state, this.Ties, 0.0), state.Copy()
        system.Saltation |> Option.iter (fun jumps -> apply jumps.Flip (Array.append applied modes))
        let tied = state.Copy()
        state.CopyFrom saved
        tied, modes
