namespace EpiVerified.Numerics

open System

/// Which way an indicator passes through zero, in the order of integration.
[<RequireQualifiedAccess>]
type Passing =
    | Rising
    | Falling
    | Either

/// Something to watch for while integrating: a zero of `Indicator t state`. A zero at the very start does not count.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type OdeEvent = { Indicator: float -> float[] -> float; Passing: Passing; Terminal: bool }

[<RequireQualifiedAccess>]
module OdeEvent =
    /// Ends the integration.
    let stop (passing: Passing) (indicator: float -> float[] -> float) : OdeEvent = {
        Indicator = indicator
        Passing = passing
        Terminal = true
    }

    /// Is recorded each time, and the integration goes on.
    let mark (passing: Passing) (indicator: float -> float[] -> float) : OdeEvent = {
        Indicator = indicator
        Passing = passing
        Terminal = false
    }

/// Finds the events within each step of an integration, on the step's interpolant.
[<Sealed>]
type internal EventWatch(events: OdeEvent[], start: float, initial: float[]) =
    /// Each step is looked at in this many parts.
    static let parts: int = 4

    let state = Array.copy initial
    let latest = events |> Array.map (fun event -> event.Indicator start state)
    let samples: float[] = Array.zeroCreate (parts + 1)
    let found = ResizeArray<Crossing>()
    let mutable pieces: float[] = [||]
    let mutable offset = 0
    let mutable time = start
    let mutable step = 0.0
    let mutable failure: Failure option = None

    let moveTo (s: float) : unit =
        for i in 0 .. state.Length - 1 do
            state[i] <- Piece.value pieces (offset + i * Piece.Size) s

    let indicator (event: int) (s: float) : float =
        moveTo s
        events[event].Indicator (time + s * step) state

    let locate (event: int) (low: float, atLow: float) (high: float, atHigh: float) : unit =
        let unwanted = if atLow < 0.0 then Passing.Falling else Passing.Rising
        if events[event].Passing <> unwanted then
            match Roots.between 1e-15 (low, atLow) (high, atHigh) (indicator event) with
            | Ok s ->
                moveTo s.Value
                found.Add { Event = event; Time = time + s.Value * step; State = Array.copy state }
            | Error reason -> failure <- Some { reason with Reason = $"an event near t = %g{time} cannot be located" }

    /// Whether the parabola through three samples turns back from zero in or near this part.
    let mayDip (part: int) : bool =
        let middle = max 1 part
        let bend = samples[middle - 1] - 2.0 * samples[middle] + samples[middle + 1]
        let vertex = float middle - 0.5 * (samples[middle + 1] - samples[middle - 1]) / bend
        (bend > 0.0) = (samples[part] > 0.0) && abs (vertex - float part - 0.5) < 1.0

    let search (event: int) (part: int) : unit =
        let high, atHigh = float (part + 1) / float parts, samples[part + 1]
        // From an exact zero, the side taken is that of a moment later.
        let low = float part / float parts + (if samples[part] = 0.0 then 1e-6 else 0.0)
        let atLow = if samples[part] = 0.0 then indicator event low else samples[part]
        if Double.IsNaN atLow || Double.IsNaN atHigh then
            failure <- Some { Solver = "ODE solver"; Reason = $"an event's indicator has no value near t = %g{time}" }
        elif (atLow < 0.0 && atHigh >= 0.0) || (atLow > 0.0 && atHigh <= 0.0) then
            locate event (low, atLow) (high, atHigh)
        elif atLow <> 0.0 && mayDip part then
            let towardsZero = if atLow > 0.0 then -1.0 else 1.0
            let nearer = if abs atLow < abs atHigh then low, -(abs atLow) else high, -(abs atHigh)
            let turn, depth = Maximum.climb 1e-7 low high nearer (fun s -> towardsZero * indicator event s)
            if depth > 0.0 then
                locate event (low, atLow) (turn, towardsZero * depth)
                locate event (turn, towardsZero * depth) (high, atHigh)

    member _.Failure: Failure option = failure

    /// The crossings of the step from `t` by `h`, whose polynomials start at `at`: in order, up to a terminal one.
    member _.Scan(coefficients: float[], at: int, t: float, h: float) : Crossing list =
        pieces <- coefficients
        offset <- at
        time <- t
        step <- h
        found.Clear()
        for event in 0 .. events.Length - 1 do
            samples[0] <- latest[event]
            for part in 1..parts do
                samples[part] <- indicator event (float part / float parts)
            latest[event] <- samples[parts]
            let mutable part = 0
            // What lies beyond a terminal crossing need not have a value.
            while part < parts
                  && not (events[event].Terminal && found.Count > 0 && found[found.Count - 1].Event = event) do
                search event part
                part <- part + 1
        if found.Count = 0 then
            []
        else
            let ordered = found |> List.ofSeq |> List.sortBy (fun crossing -> crossing.Time * h)
            match ordered |> List.tryFindIndex (fun crossing -> events[crossing.Event].Terminal) with
            | Some last -> List.take (last + 1) ordered
            | None -> ordered
