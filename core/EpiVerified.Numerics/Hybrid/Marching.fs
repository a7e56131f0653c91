// Integrates one segment, in which the modes stand still: by Dormand and Prince's method, and by Radau IIA while the
// system is stiff. The step size, the method and the states' scales carry over from one segment to the next.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

[<Sealed>]
type internal Marcher(request: Request, tracker: SwitchTracker) =
    let system, accuracy = request.System, request.Accuracy
    let n = system.Roles.Length
    let machine, mixture = Machine(system.Rates, request.ValueOf), Mixture(system, request.ValueOf)
    let resolution, crossings =
        Resolution(system.Sharp, request.ValueOf), Crossings(system, tracker, request.ValueOf, accuracy)
    let prober = lazy (Machine(system.Probe.Value, request.ValueOf))
    let scales = Scales(system.Roles, accuracy)
    let decoded, probe, rates = StateVector n, StateVector n, StateVector n
    let shake = Request.shake request

    /// The states that have moved in this segment, and those that shaking must leave on their switch.
    let hasMoved, isHeld = Array.create n false, Array.create n false
    let mutable evaluations = 0L
    let mutable taken = 0
    let mutable size = nan

    /// The size of the last explicit step. Stability keeps it within the fastest time scale, so it serves as the time
    /// over which the rounding of a rate adds up.
    let mutable explicitSize = 0.0

    let rate =
        Rate(fun t z result ->
            evaluations <- evaluations + 1L
            if scales.IsActive || mixture.Slides.Length > 0 then
                scales.Decode(t, z, decoded)
                // Numbers beyond the range of doubles cost about five times as much.
                evaluations <- evaluations + (if decoded.IsDeep then 4L else 0L)
                scales.Encode(t, z, mixture.Run(machine, t, decoded), result)
            else
                machine.Evaluate(t, z, result))

    /// The scale on which each state in its frame is moved to measure a slope.
    let reach (z: float[]) (i: int) : float =
        Thresholds.SlopeStep
        * Math.Max(
            abs z[i],
            if scales.IsActive then
                min 1.0 (scales.Absolute[i] / accuracy) + Thresholds.SlopeStep
            else
                Thresholds.Small
        )

    /// The Jacobian by differences, since frames and slides have no formula. Newton's iteration needs it only roughly.
    let jacobian =
        Rate(fun t z entries ->
            let moved, here, there = Array.copy z, Array.zeroCreate n, Array.zeroCreate n
            rate.Invoke(t, z, here)
            for j in 0 .. n - 1 do
                moved[j] <- z[j] + Math.CopySign(reach z j, z[j])
                rate.Invoke(t, moved, there)
                for i in 0 .. n - 1 do
                    entries[i * n + j] <- (there[i] - here[i]) / (moved[j] - z[j])
                moved[j] <- z[j]
            evaluations <- evaluations + int64 n * int64 n * int64 n / int64 system.Rates.Cost)

    let explicit: IStepper =
        Stepper(
            Rate(fun t z result ->
                if not (Double.IsNaN size) then
                    rate.Invoke(t, z, result)),
            0.0,
            request.Initial,
            accuracy,
            scales.Absolute
        )
    let implicit: Lazy<IStepper> =
        lazy (RadauStepper(rate, jacobian, 0.0, explicit.State, accuracy, scales.Absolute, 0) :> IStepper)
    let mutable stepper = explicit

    /// The largest eigenvalue's size, by power iteration on differences.
    let stiffness (t: float) : float =
        let z, here, there = stepper.State, Array.zeroCreate n, Array.zeroCreate n
        let rounds = Thresholds.StiffnessRounds
        let mutable direction = Array.init n (fun i -> sin (float (i + 1)))
        let mutable growth = 0.0
        rate.Invoke(t, z, here)
        for round in 1..rounds do
            let along = direction
            rate.Invoke(t, Array.init n (fun i -> z[i] + reach z i * along[i]), there)
            // A rate such as sqrt(x) has no slope at 0, and must not hide the stiffness of the others.
            let image =
                Array.init n (fun i ->
                    let slope = (there[i] - here[i]) / reach z i in if Double.IsFinite slope then slope else 0.0)
            let largest = Dense.largest image + Doubles.Tiny
            direction <- Dense.scale (1.0 / largest) image
            growth <- growth + (if 2 * round > rounds then log largest else 0.0)
        exp (2.0 * growth / float rounds)

    /// Changes to the implicit method where stability limits the step, and back where it no longer would.
    let chooseMethod (t: float) : unit =
        let limit = size * stiffness t
        let isLong =
            request.Horizon - t > Thresholds.WorthImplicit * (1.0 + float (n * n) / Thresholds.DenseCost) * size
        let isExplicit = obj.ReferenceEquals(stepper, explicit)
        if (if isExplicit then limit > Thresholds.StiffAbove && isLong else limit < Thresholds.StiffBelow) then
            let other = if isExplicit then implicit.Value else explicit
            stepper.State.CopyTo(other.State, 0)
            stepper.Slope.CopyTo(other.Slope, 0)
            other.Forget()
            stepper <- other

    /// Gives the stepper the state, in frames that suit it.
    let reframe (t: float) (state: StateVector) : unit =
        rates.CopyFrom(mixture.Run(machine, t, state))
        probe.CopyFrom state
        for i in 0 .. n - 1 do
            let factor =
                if rates.Plain[i] = 0.0 then 1.0 else 1.0 + Thresholds.RoundingProbe * Request.noise (int64 (i + 1))
            if probe.IsDeep then
                probe[i] <- Wide.multiply probe[i] (Wide.ofFloat factor)
            else
                probe.Plain[i] <- probe.Plain[i] * factor
        evaluations <- evaluations + 2L
        let probed =
            mixture.Run((if scales.AreWanted(state.Plain, rates.Plain) then prober.Value else machine), t, probe)
        scales.Choose(t, size, state, rates, probed, stepper.State, stepper.Slope)
        stepper.Forget()

    let tiny (t: float) : float =
        Thresholds.TinyStep * Math.Max(t, Thresholds.LeastTime * Math.Min(request.Horizon, 1.0))

    /// A short first step for a segment, from how fast the states change. Error control then adjusts it.
    let firstSize (t: float) (state: StateVector) : float =
        let slopes = mixture.Run(machine, t, state)
        let mutable shortest = if Double.IsNaN size then Thresholds.FirstStep * request.Horizon else size
        for i in 0 .. n - 1 do
            let x = abs state.Plain[i]
            if Double.IsNaN size || (x < Thresholds.Small && x > 0.0 && system.Roles[i].IsScaled) then
                let own = if x = 0.0 then Wide.ofFloat Thresholds.Small else state[i]
                let time =
                    (if Double.IsNaN size then Thresholds.FirstStep else Thresholds.RestartStep)
                    * abs (Wide.toFloat (Wide.binary BinaryOp.Divide own slopes[i]))
                // A state on its way through zero sets no time scale.
                if time < shortest && (Double.IsNaN size || time > Thresholds.ThroughZero * tiny t || state.IsDeep) then
                    shortest <- time
        max shortest (tiny t)

    let stall (t: float) (state: StateVector) (error: float) : 'T =
        let largest (y: float[]) = max 1.0 (Dense.largest y)
        if
            scales.Lost < t
            && Seq.exists2 (fun now first -> now < 0.0 && first > 0.0) state.Plain request.Initial
        then
            raise (
                Halt(
                    $"near t = %g{scales.Lost} a small state was lost in the rounding of a difference in its rate; write that difference so that it does not cancel",
                    Stop.NoValue
                )
            )
        elif largest state.Plain > Thresholds.BlownUp * largest request.Initial then
            raise (Halt($"the solution blows up near t = %g{t}", Stop.RanAway))
        elif Double.IsNaN error then
            raise (Halt($"the equations have no value beyond t = %g{t}", Stop.NoValue))
        else
            raise (Halt($"the step size vanished at t = %g{t}", Stop.GaveUp))

    /// Euler's step, for the last stretch before a switch or a date beyond which the rates have no value.
    let leap (h: float) : float[] =
        let pieces = Array.zeroCreate (n * Piece.Size)
        for i in 0 .. n - 1 do
            let change = h * stepper.Slope[i]
            Piece.write pieces (i * Piece.Size) stepper.State[i] (stepper.State[i] + change) change change 0.0
        pieces

    member _.Scales: Scales = scales
    member _.HasMoved: bool[] = hasMoved
    member _.Work: int64 = evaluations * int64 (system.Rates.Cost + 20 * n + 60) + crossings.Work

    /// From `start` towards `finish`, with the tracker measured at the start. It adds to `steps`, leaves the last state
    /// in `state`, and gives the time reached and what stopped it early.
    member this.March
        (start: float, finish: float, state: StateVector, steps: ResizeArray<Step>)
        : float * Interruption option =
        crossings.Enter()
        mixture.Enter(Array.copy tracker.Modes, tracker.Slides)
        machine.SetModes tracker.Modes
        resolution.SetModes tracker.Modes
        Array.fill hasMoved 0 n false
        Array.fill isHeld 0 n false
        for j in 0 .. tracker.Count - 1 do
            if tracker.IsSliding j || (tracker.IsOn j && tracker.Heading j = 0.0) then
                system.Switches[j].States |> Array.iter (fun i -> isHeld[i] <- true)
        // Where dates and not errors limit the steps, both solutions would take the same ones, and their difference
        // would show no error. So the unshaken one halves its first step.
        size <- firstSize start state
        if not request.IsShaken && finish - start > Thresholds.WorthHalving * tiny start then
            size <- min size (0.5 * (finish - start))
        scales.Restart()
        reframe start state
        if not (Dense.isFinite stepper.Slope) then
            raise (
                Halt(
                    (if start = 0.0 then
                         "the equations have no value at the start, t = 0"
                     else
                         $"the equations have no value beyond t = %g{start}"),
                    Stop.NoValue
                )
            )
        let mutable t = start
        let mutable stop = None
        let mutable growth = Thresholds.MostGrowth
        while t < finish && stop.IsNone do
            let isLast = Thresholds.LastStretch * size >= finish - t
            let mutable next = if isLast then finish else t + size
            let h = next - t
            if scales.IsActive then
                scales.Tolerate h
            let error = stepper.Try(t, h)
            let isTiny = h <= 2.0 * tiny t
            let mutable width = h
            let mutable pieces: float[] = [||]
            let isLoosened =
                not (error <= 1.0) && isTiny && scales.Loosen(fun i -> not (stepper.ErrorOf(i, h) <= 1.0))
            let isStuck = not (error <= 1.0 || isLoosened) && h <= Thresholds.StuckStep * tiny t
            if error <= 1.0 then
                pieces <- Array.zeroCreate (n * Piece.Size)
                stepper.Interpolate(h, pieces, 0)
            elif isStuck then
                next <- min finish (t + Thresholds.LastLeap * t)
                width <- next - t
                pieces <- leap width
            let isLeap = pieces.Length > 0 && not (error <= 1.0)
            let step = Step(t, width, pieces, (if pieces.Length > 0 then scales.Frames(width, pieces) else [||]))
            let isTaken =
                (error <= 1.0 || isLeap)
                && (isTiny || not resolution.IsNeeded || resolution.Resolves(step, t, next))
            if isTaken then
                stop <- crossings.First(step, next)
                if isLeap && stop.IsNone && next < finish then
                    stall t state error
                next <- stop |> Option.map fst |> Option.defaultValue next
                steps.Add step
                taken <- taken + 1
                explicitSize <- if obj.ReferenceEquals(stepper, explicit) then h else explicitSize
                if scales.IsActive && next > t then
                    scales.Learn(width, next - t, explicitSize, isTiny, pieces)
                if stop.IsSome || isLeap then
                    step.Write(next, state)
                else
                    stepper.Accept()
                    for i in 0 .. n - 1 do
                        hasMoved[i] <- hasMoved[i] || not (step.IsStill i)
                        if shake > 0.0 && hasMoved[i] && not isHeld[i] && not system.Roles[i].IsGiven then
                            let z = stepper.State[i]
                            stepper.State[i] <-
                                z * (1.0 + shake * Request.noise (int64 taken * int64 n + int64 i))
                                + Math.CopySign(scales.Drift(i, explicitSize), z)
                    scales.Decode(next, stepper.State, state)
                t <- next
            elif isStuck then
                stall t state error
            // A step that was cut short says nothing of the size that the next one can have.
            if not (isTaken && (stop.IsSome || (isLast && h < size))) then
                let factor =
                    if Double.IsNaN error then
                        0.0
                    elif error <= 1.0 && not isTaken then
                        (if request.IsShaken then Thresholds.ShakenRetreat else Thresholds.Retreat)
                    else
                        stepper.Factor error
                size <- h * Math.Clamp(factor, Thresholds.MostShrinking, growth)
            growth <-
                if not isTaken then 1.0
                elif growth < Thresholds.MostGrowth && resolution.IsNeeded then Thresholds.Regrowth * growth
                else Thresholds.MostGrowth
            if isTaken && t < finish && stop.IsNone then
                if scales.IsActive || scales.AreWanted(stepper.State, stepper.Slope) then
                    reframe t state
                if taken % Thresholds.StiffnessInterval = 0 then
                    chooseMethod t
            if
                int64 taken * int64 (Piece.Size * n + 20) > int64 Thresholds.MostStored
                || this.Work > request.Allowance
            then
                raise (Halt($"{taken} steps reached only t = %g{t}", Stop.GaveUp))
        if steps.Count > 0 then
            for i in 0 .. n - 1 do
                hasMoved[i] <- hasMoved[i] || not (steps[steps.Count - 1].IsStill i)
        t, Option.map snd stop
