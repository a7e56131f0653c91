// A primal-dual interior-point method with exact second derivatives. The filter line search, the correction of
// inertia and their constants follow Wächter and Biegler (2006), On the implementation of an interior-point filter
// line-search algorithm. An equilibrium has no merit to descend, so there the steps are Newton's own.
namespace EpiVerified.Numerics.Optimal

open System

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Ending =
    | Settled
    /// The search has led to a path that the mesh cannot follow. These are the stages' errors.
    | Unresolved of float[]
    /// It has come to an answer that another search found before.
    | Known
    | Infeasible
    | Unbounded
    | Stalled of reason: string

[<RequireQualifiedAccess>]
module internal Magnitude =
    /// The size of the objective's terms.
    let at (stages: Stages) (it: Iterate) : float =
        let layout, constants = stages.Setting.Layout, stages.Constants it
        let slopes = stages.Setting.EndSlopes(constants, it.Readings)[0]
        let mutable sum = 0.0
        for j in 0 .. constants.Length - 1 do
            sum <- sum + abs (slopes[j] * constants[j])
        for i in 0 .. it.Parts.Length - 1 do
            sum <- sum + abs (slopes[constants.Length + i % layout.Readings] * it.Parts[i])
        sum

/// What one descent counts. `SinceLowered` are its iterations on the present barrier problem.
type private Progress = {
    mutable Iterations: int
    mutable SinceLowered: int
    mutable ShortSteps: int
    mutable Raises: int
    mutable LastGain: float
}

/// `first` has been settled, and has its barrier parameter and magnitude. The magnitude never falls below `least`.
[<Sealed>]
type internal InteriorPoint(stages: Stages, first: Iterate, least: float, hasCostates: bool) =
    /// A search that has not settled after this many steps is given up.
    [<Literal>]
    static let MostIterations: int = 250

    /// A free knot that has not come to rest in this many steps hardly affects the objective, and is better fixed.
    [<Literal>]
    static let MostPolishing: int = 30

    /// Newton's method on an equilibrium that has not met one barrier problem in this many steps is lost.
    [<Literal>]
    static let MostWandering: int = 120

    /// The share of its room to a bound that a step must leave.
    [<Literal>]
    static let RoomKept: float = 0.005

    /// A step shorter than this share of Newton's is no step.
    [<Literal>]
    static let ShortestStep: float = 1e-7

    /// Steps below this share of Newton's make little progress.
    [<Literal>]
    static let ShortStep: float = 1e-3

    /// After so many in a row with constraints unmet, the slacks are set anew to match the constraints.
    [<Literal>]
    static let MostShortSteps: int = 5

    /// A step cut below this share while constraints are unmet is jammed against bounds. A higher barrier frees it.
    [<Literal>]
    static let JammedStep: float = 0.05

    /// The barrier parameter is then raised by this factor.
    [<Literal>]
    static let BarrierRise: float = 10.0

    /// It is raised no higher than this share of the magnitude, where the barrier already rivals the objective.
    [<Literal>]
    static let HighestBarrier: float = 0.3

    /// It is raised at most this often in one search, or raising and lowering could alternate without end.
    [<Literal>]
    static let MostRaises: int = 12

    /// With a stage's relative error above this, the optimiser would gain from the error and not from the policy.
    [<Literal>]
    static let GrossError: float = 0.01

    /// A constraint that stays broken raises the penalty by this factor.
    [<Literal>]
    static let PenaltyRise: float = 100.0

    /// The optimum then moves, so the barrier parameter goes back up to this share of the magnitude to give it room.
    [<Literal>]
    static let RestartBarrier: float = 1e-4

    /// An excess that stays at this price, in units of the objective's magnitude, cannot be removed.
    [<Literal>]
    static let LastPenalty: float = 1e8

    /// An objective that has improved by this many times its first magnitude has no bound.
    [<Literal>]
    static let Runaway: float = 1e15

    /// A point that needs more stiffening than this share of the magnitude is a saddle.
    [<Literal>]
    static let SaddleStiffening: float = 1e-6

    /// Stiffened by over this many times the magnitude, a step is short however far the optimum is.
    [<Literal>]
    static let NumbingStiffening: float = 1e3

    /// A cautious step moves no state by more than this share of its greatest size.
    [<Literal>]
    static let CautiousMove: float = 0.3

    /// A path within this share of another is near it.
    [<Literal>]
    static let NearbyShare: float = 0.01

    /// Kinks are rounded over this power of the relative barrier parameter, so they sharpen as it falls.
    [<Literal>]
    static let KinkPower: float = 0.75

    let layout = stages.Setting.Layout
    let hasFreeKnots = stages.Globals > layout.Constants
    let condensed = Condensed stages
    let step = Riccati condensed
    let barrier = Barrier(stages, first)
    let curvature, force =
        Array.zeroCreate<float> first.Choices.Length, Array.zeroCreate<float> first.Choices.Length
    let softness, offset =
        Array.zeroCreate<float> first.Rows.Length, Array.zeroCreate<float> first.Rows.Length
    let filter = Filter()
    let bottom = first.Objective - Runaway * first.Magnitude
    let mutable it = first
    let mutable trial = first.Copy()
    let mutable hasGaps = true
    let mutable keepsCostates = hasCostates
    let mutable isFactored = false
    let mutable stiffening = 0.0
    let mutable lastStiffening = 0.0
    let mutable isCautious = false
    let mutable rein = 0.0
    let mutable damping = 0.0
    let mutable leftDomain = false
    let isGame () : bool = layout.Externals > 0 && stages.Blend > 0.0

    let round () : unit =
        if layout.Kinks > 0 then
            stages.Round(it, (it.Barrier / it.Magnitude) ** KinkPower)
            hasGaps <- stages.Settle it
            isFactored <- false

    /// Factors Newton's system, stiffened until its step descends.
    let factor () : bool =
        let mutable onStages = 0.0
        let mutable inertia = Inertia.Wrong
        stiffening <- 0.0
        while not inertia.IsMinimum && stiffening < Safeguards.MostStiffening * it.Magnitude do
            barrier.Diagonal(it, onStages + damping, stiffening, curvature, softness)
            if inertia.IsWrong then
                step.FactorStages(curvature, softness, not (isGame ()))
            inertia <- step.FactorGlobals(it, curvature, softness, not (isGame ()))
            if not inertia.IsMinimum then
                stiffening <- Safeguards.stiffer it.Barrier lastStiffening stiffening
                onStages <- if inertia.IsWrong then stiffening else onStages
        lastStiffening <- if stiffening > 0.0 then stiffening else lastStiffening / Safeguards.StiffeningFall
        isFactored <- inertia.IsMinimum
        isFactored

    let solve () : unit =
        barrier.Sides(it, it.Barrier, force, offset)
        step.Solve(it, force, softness, offset, 1.0)

    let follows (share: float, withFeedback: bool) : bool =
        let valid = step.Follow(it, share, withFeedback, RoomKept, trial)
        if valid then
            barrier.MoveSlacks(it, step, share, RoomKept, trial)
        valid

    let accept (share: float) : unit =
        barrier.MovePrices(it, step, share, RoomKept, trial)
        let previous = it
        it <- trial
        trial <- previous
        it.Magnitude <- max least (Magnitude.at stages it)
        hasGaps <- false
        isFactored <- false

    /// The farthest that a state of the trial point lies from the present one, as a share of its greatest size.
    let distance () : float =
        let n = layout.States
        let mutable farthest = 0.0
        for i in 0 .. n - 1 do
            let mutable size = 0.0
            let mutable before = 0.0
            let mutable move = 0.0
            for k in 0 .. stages.Count do
                before <- Math.Max(before, abs it.States[k * n + i])
                size <- Math.Max(size, Math.Max(before, abs trial.States[k * n + i]))
                move <- Math.Max(move, abs (trial.States[k * n + i] - it.States[k * n + i]))
            // A state that was nearly zero before the step is left out, since any move would be large against it.
            if before > NearbyShare * size then
                farthest <- Math.Max(farthest, move / size)
        farthest

    /// Closes the gaps of a guess in the way that keeps its path best. An unstable path needs feedback, while the stiff
    /// feedback of a constraint can throw a stable one off.
    let closeGaps () : bool =
        let ways = [ 0.0, true; 0.0, false; barrier.Longest(it, step, RoomKept), true; 1.0, true ]
        let costOf (way: float * bool) = if follows way then distance () else infinity
        let rec best (found: float, cost: float, fed: bool) (left: (float * bool) list) =
            match left with
            | (share, withFeedback) :: rest when cost > NearbyShare ->
                let own = costOf (share, withFeedback)
                best (if own < cost then share, own, withFeedback else found, cost, fed) rest
            | _ -> found, cost, fed
        let share, cost, withFeedback = best (0.0, infinity, true) ways
        let isValid = cost <= NearbyShare || (cost < infinity && follows (share, withFeedback))
        if isValid then
            accept share
            // The costates of a guess may have called for any stiffening.
            lastStiffening <- 0.0
        isValid

    let score (point: Iterate) : Score = { Merit = barrier.Merit point; Mismatch = barrier.Mismatch point }

    /// The line search. Gives the share of the step that was taken, or zero.
    let search () : float =
        let now, slope = score it, step.Slope() + barrier.Slope(it, step, force)
        let acceptable (share: float) =
            not (isCautious && distance () > CautiousMove)
            && filter.Accepts(now, score trial, slope, share, it.Magnitude)
        let mutable share = min 1.0 (barrier.Longest(it, step, RoomKept))
        let takes (share: float) =
            let hasValue = follows (share, true)
            leftDomain <- leftDomain || (not hasValue && share < 2.0 * JammedStep)
            hasValue && (isGame () || acceptable share)
        leftDomain <- false
        while share >= ShortestStep && not (takes share) do
            share <- share / 2.0
        if share >= ShortestStep then
            accept share
            share
        else
            0.0

    let restore () : unit =
        barrier.Restore it
        filter.Clear()
        isFactored <- false

    let lower (target: float) : unit =
        it.Barrier <- CentralPath.lowered it target
        barrier.Resize it
        filter.Clear()
        round ()

    let grossErrors () : float[] = Resolution.errors condensed it |> Array.map (fun error -> error / GrossError)

    /// Takes the derivatives at the present point and factors Newton's system. Gives an ending if that fails.
    let linearise (watch: bool) : Ending option =
        condensed.Take(it, keepsCostates)
        keepsCostates <- false
        if rein > 0.0 then
            condensed.Rein(it, rein * it.Magnitude)
        let excess = if watch && not hasGaps then grossErrors () else [||]
        if excess |> Array.exists (fun times -> times > 1.0) then
            // Back to the point before the last step.
            it <- trial
            Some(Ending.Unresolved excess)
        elif factor () then
            None
        else
            Some(Ending.Stalled "the derivatives have no value along the path")

    let raisePenalty () : Ending option =
        if barrier.Penalty >= LastPenalty * it.Magnitude then
            Some Ending.Infeasible
        else
            barrier.Penalty <- PenaltyRise * barrier.Penalty
            it.Barrier <- max it.Barrier (RestartBarrier * it.Magnitude)
            restore ()
            None

    /// Takes a step from a point with this mismatch, and adjusts the safeguards to how far it got.
    let advance (progress: Progress) (mismatch: float) : Ending option =
        let share = search ()
        progress.ShortSteps <- if share < ShortStep then progress.ShortSteps + 1 else 0
        if
            share < JammedStep
            && mismatch > sqrt Filter.Rounding
            && progress.Raises < MostRaises
            && it.Barrier < HighestBarrier * it.Magnitude
        then
            it.Barrier <- min (BarrierRise * it.Barrier) (HighestBarrier * it.Magnitude)
            progress.Raises <- progress.Raises + 1
            progress.ShortSteps <- 0
            filter.Clear()
        if isGame () then
            damping <- Safeguards.damping it.Barrier progress.SinceLowered share damping
        let tightens = leftDomain && not (isGame ()) && rein < Safeguards.TightestRein
        rein <- Safeguards.rein tightens rein
        if tightens then
            isFactored <- false
            None
        elif
            mismatch > Filter.Rounding
            && (share = 0.0 || progress.ShortSteps >= MostShortSteps)
            && not (isGame ())
        then
            restore ()
            progress.ShortSteps <- 0
            None
        elif share = 0.0 then
            Some(Ending.Stalled "no step improves the policy, though it is not optimal")
        else
            None

    /// Solves Newton's system, and then ends the search, changes the barrier problem, or takes the step.
    let proceed (target: float) (polish: bool) (progress: Progress) : Ending option =
        solve ()
        let gain, mismatch, fine = step.Decrement, barrier.Mismatch it, barrier.Fine it
        let isLast = it.Barrier <= 2.0 * target * it.Magnitude
        let isCentred =
            CentralPath.isNear it gain mismatch fine
            && stiffening <= NumbingStiffening * it.Magnitude
            && rein = 0.0
            && damping = 0.0
            && (fine > 0.0 || barrier.Eccentricity it <= 1.0)
        if hasGaps then
            if closeGaps () then
                None
            else
                Some(Ending.Stalled "the equations have no value along the first path")
        elif fine > 0.0 && (isCentred || it.Objective < bottom) then
            raisePenalty ()
        elif it.Objective < bottom then
            Some(if isGame () then Ending.Stalled "the search ran away" else Ending.Unbounded)
        elif isCentred && not isLast then
            lower target
            progress.SinceLowered <- 0
            None
        elif isCentred && (CentralPath.isPolished it gain progress.LastGain mismatch || not polish) then
            let isSaddle = polish && stiffening > SaddleStiffening * it.Magnitude
            Some(if isSaddle then Ending.Stalled "the search ended on a saddle" else Ending.Settled)
        elif
            progress.Iterations > MostIterations
            || (polish && hasFreeKnots && progress.Iterations > MostPolishing)
            || (isGame () && progress.SinceLowered > MostWandering)
        then
            Some(Ending.Stalled "the search did not settle")
        else
            progress.LastGain <- gain
            advance progress mismatch

    do
        round ()
        barrier.Open it

    /// From now on the path changes little in each step, so that the search stays in the valley where it began. A
    /// full step from a costly start can land in another valley, whose floor is higher.
    member _.BeCautious(isSo: bool) : unit = isCautious <- isSo

    member _.Stages: Stages = stages
    member _.Condensed: Condensed = condensed
    member _.Barrier: Barrier = barrier
    member _.Current: Iterate = it

    /// Goes on from another point, or from the same one after the externals have changed. False if it has no value.
    member _.Resume(point: Iterate) : bool =
        it <- point.Copy()
        filter.Clear()
        hasGaps <- true
        keepsCostates <- true
        isFactored <- false
        stages.Settle it

    /// At a settled point: the step to where there is no barrier.
    member _.WithoutBarrier() : Riccati =
        barrier.Sides(it, 0.0, force, offset)
        step.Solve(it, force, softness, offset, 1.0)
        step

    /// At a settled point: how the choices answer a force on them.
    member _.Response(push: float[]) : float[] =
        Array.Clear offset
        step.Solve(it, push, softness, offset, 0.0)
        Array.copy step.Choices

    /// Each stage's error as a multiple of a gross one, at the point whose derivatives were last taken.
    member _.Excess() : float[] = grossErrors ()

    /// Follows the central path until the barrier parameter is the share `target` of the magnitude. With `polish` the
    /// last barrier problem is solved to rounding. With `watch` the search stops where the mesh fails it.
    member _.Descend(target: float, polish: bool, watch: bool) : Ending =
        let progress = { Iterations = 0; SinceLowered = 0; ShortSteps = 0; Raises = 0; LastGain = infinity }
        let mutable ending = None
        damping <- 0.0
        while ending.IsNone do
            if not isFactored then
                progress.Iterations <- progress.Iterations + 1
                progress.SinceLowered <- progress.SinceLowered + 1
                ending <- linearise watch
            if ending.IsNone then
                ending <- proceed target polish progress
        ending.Value
