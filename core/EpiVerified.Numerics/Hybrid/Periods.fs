/// Iterates a map. Each period is a segment of its own, so that whatever reads a flow's path reads a map's too.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Periods

open System
open EpiVerified.Numerics

[<Literal>]
let private Solver: string = "map"

/// Whether a value is taken to be free of rounding, as a count is, or a half or a quarter of one.
let private isExact (value: float) : bool = (Interval.ofDecimal value).Width = 0.0

let solve (request: Request) : Course =
    let system, horizon = request.System, request.Horizon
    let n = system.Roles.Length
    let machine, tests = Machine(system.Rates, request.ValueOf), Machine(system.Watched, request.ValueOf)
    let state, segments = StateVector n, ResizeArray<Segment>()
    let box, outcomes = Array.zeroCreate n, Array.zeroCreate system.Watched.Outputs.Length
    let shake = if request.IsShaken then Thresholds.Shake else 0.0
    request.Initial |> Array.iteri (fun i value -> state[i] <- Wide.ofFloat value)
    let mutable standing = Array.create n Standing.AtInitial
    let mutable undecided = infinity
    let mutable stopped =
        if not (Double.IsInteger horizon && horizon >= 0.0) then
            Some $"the horizon is {Notation.brief horizon}, and must be a whole number of periods"
        elif
            horizon > float Thresholds.MostPeriods
            || horizon * float (Piece.Size * n + 40) > float Thresholds.MostStored
        then
            Some $"the horizon of {Notation.brief horizon} periods is past the limit"
        else
            None
    let mutable t = 0.0
    while segments.Count = 0 || (t <= horizon && stopped.IsNone) do
        request.Drive |> Option.iter (fun drive -> drive.Impose t state)
        segments.Add {
            Start = t
            End = t
            Steps = [| Step.Still(t, state, fun _ -> 0.0) |]
            Modes = [||]
            Slides = [||]
            IsOpen = false
            Standing = standing
            Closing = None
        }
        if t < horizon then
            if outcomes.Length > 0 && undecided = infinity then
                for i in 0 .. n - 1 do
                    let x = state.Plain[i]
                    let error = if isExact x || t = 0.0 then 0.0 else Thresholds.Shake * abs x
                    box[i] <- Interval.between (x - error) (x + error)
                tests.Enclose(Interval.ofDouble t, box, outcomes)
                if outcomes |> Array.exists (fun outcome -> outcome.Width > 0.0) then
                    undecided <- t + 1.0
            // A tiny state may be the difference of large terms, whose rounding is far more than a share of it.
            let mayCancel =
                request.IsShaken && state.Plain |> Array.exists (fun x -> x <> 0.0 && abs x < Thresholds.Small)
            if mayCancel then
                machine.Enclose(Interval.ofDouble t, Array.map Interval.ofDouble state.Plain, box, true)
            let next, known = machine.RunWithoutUnderflow(t, state), Array.copy standing
            state.IsDeep <- false
            for i in 0 .. n - 1 do
                let hasCancelled =
                    mayCancel
                    && box[i].Defined
                    && box[i].Width > shake * box[i].Magnitude
                    && box[i].Width < Thresholds.Shake
                    && Math.ILogB box[i].Width > int Thresholds.DeepExponent
                let x = if hasCancelled then Wide.ofFloat box[i].Hi else next[i]
                let isCount = x.Exponent = 0.0 && isExact x.Mantissa && not system.Roles[i].IsGiven
                let factor =
                    if isCount || system.Roles[i].IsGiven then
                        1.0
                    else
                        1.0 + shake * Request.noise (int64 t * int64 n + int64 i + 1L)
                state[i] <- Wide.create (x.Mantissa * factor) x.Exponent
                known[i] <- if isCount then Standing.AsSet else Standing.Moving
            if known <> standing then
                standing <- known
            if state.Plain |> Array.exists Double.IsInfinity then
                stopped <- Some $"the solution blows up at t = %g{t + 1.0}"
            elif state.Plain |> Array.exists Double.IsNaN then
                stopped <- Some $"the equations have no value beyond t = %g{t}"
        t <- t + 1.0
    {
        Segments = segments.ToArray()
        Stopped = stopped |> Option.map (fun reason -> { Solver = Solver; Reason = reason })
        Cause =
            stopped
            |> Option.map (fun _ ->
                if state.Plain |> Array.exists Double.IsInfinity then Stop.RanAway
                elif state.Plain |> Array.exists Double.IsNaN then Stop.NoValue
                else Stop.GaveUp)
        Undecided = undecided
        Found = [||]
        Leaning = 0.0
        Work = int64 segments.Count * int64 (system.Rates.Cost + 20 * n)
    }
