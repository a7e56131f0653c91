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

/// `first` has been settled, and has its barrier parameter and magnitude. The magnitude never falls below `least`.
[<Sealed>]
type internal InteriorPoint(stages: Stages, first: Iterate, least: float, hasCostates: bool) =
    [<Literal>]
    static let MostIterations: int = 250

    /// A free knot that has not come to rest in this many steps has no effect to go by, and is better fixed.
    [<Literal>]
    static let MostPolishing: int = 30

    /// Newton's method on an equilibrium that has not met one barrier problem in this many steps is lost.
    [<Literal>]
    static let MostWandering: int = 120

    /// Where choosers are indifferent, Newton's system is nearly singular and its steps run into the bounds. After the
    /// free steps, one that is cut below the share `Blocked` brings a cost of moving, at first this many times the barrier
    /// parameter. The steps then follow the choosers' gradual adjustment, until that cost has faded.
    [<Literal>]
    static let FirstDamping: float = 10.0

    [<Literal>]
    static let FreeSteps: int = 5

    [<Literal>]
    static let Blocked: float = 0.2

    /// The share of its room to a bound that a step must leave.
    [<Literal>]
    static let Kept: float = 0.005

    /// The rounding of a merit, as a share of its terms.
    [<Literal>]
    static let Rounding: float = 2e-13

    /// A step shorter than this share of Newton's is no step.
    [<Literal>]
    static let Shortest: float = 1e-7

    /// A step cut below this share while constraints are unmet is jammed against bounds. A higher barrier frees it.
    [<Literal>]
    static let Jammed: float = 0.05

    [<Literal>]
    static let HighestBarrier: float = 0.3

    [<Literal>]
    static let MostRaises: int = 12

    /// With a stage's relative error above this, the optimiser would gain from the error and not from the policy.
    [<Literal>]
    static let GrossError: float = 0.01

    /// An excess that stays at this price, in units of the objective's magnitude, cannot be removed.
    [<Literal>]
    static let LastPenalty: float = 1e8

    /// An objective that has improved by this many times its first magnitude has no bound.
    [<Literal>]
    static let Runaway: float = 1e15

    /// A point that needs more stiffening than this share of the magnitude is a saddle.
    [<Literal>]
    static let Saddle: float = 1e-6

    /// Stiffened by over this many times the magnitude, a step is short however far the optimum is.
    [<Literal>]
    static let Numbing: float = 1e3

    /// A cautious step moves no state by more than this share of its greatest size.
    [<Literal>]
    static let CautiousMove: float = 0.3

    /// A path within this share of another is near it.
    [<Literal>]
    static let Nearby: float = 0.01

    /// The first and the greatest weight on relative changes of the states, as shares of the magnitude.
    [<Literal>]
    static let FirstRein: float = 1e-2

    [<Literal>]
    static let TightestRein: float = 1e3

    let layout = stages.Setting.Layout
    let hasFreeKnots = stages.Globals > layout.Constants
    let condensed = Condensed stages
    let step = Riccati condensed
    let barrier = Barrier(stages, first)
    let curvature, force =
        Array.zeroCreate<float> first.Choices.Length, Array.zeroCreate<float> first.Choices.Length
    let softness, offset =
        Array.zeroCreate<float> first.Rows.Length, Array.zeroCreate<float> first.Rows.Length
    let filter = ResizeArray<struct (float * float)>()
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
            stages.Round(it, (it.Barrier / it.Magnitude) ** 0.75)
            hasGaps <- stages.Settle it
            isFactored <- false

    /// Factors Newton's system, stiffened until its step descends.
    let factor () : bool =
        let mutable onStages = 0.0
        let mutable inertia = Inertia.Wrong
        stiffening <- 0.0
        while not inertia.IsMinimum && stiffening < 1e30 * it.Magnitude do
            barrier.Diagonal(it, onStages + damping, stiffening, curvature, softness)
            if inertia.IsWrong then
                step.FactorStages(curvature, softness, not (isGame ()))
            inertia <- step.FactorGlobals(it, curvature, softness, not (isGame ()))
            if not inertia.IsMinimum then
                stiffening <-
                    if stiffening > 0.0 then 6.0 * stiffening else max (0.1 * it.Barrier) (lastStiffening / 4.0)
                onStages <- if inertia.IsWrong then stiffening else onStages
        lastStiffening <- if stiffening > 0.0 then stiffening else lastStiffening / 4.0
        isFactored <- inertia.IsMinimum
        isFactored

    let solve () : unit =
        barrier.Sides(it, it.Barrier, force, offset)
        step.Solve(it, force, softness, offset, 1.0)

    let follows (share: float, withFeedback: bool) : bool =
        let valid = step.Follow(it, share, withFeedback, Kept, trial)
        if valid then
            barrier.MoveSlacks(it, step, share, Kept, trial)
        valid

    let accept (share: float) : unit =
        barrier.MovePrices(it, step, share, Kept, trial)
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
            // A state that is nearly nothing so far has no size to go by.
            if before > Nearby * size then
                farthest <- Math.Max(farthest, move / size)
        farthest

    /// Closes the gaps of a guess in the way that keeps its path best. An unstable path needs feedback, while the stiff
    /// feedback of a constraint can throw a stable one off.
    let closeGaps () : bool =
        let ways = [ 0.0, true; 0.0, false; barrier.Longest(it, step, Kept), true; 1.0, true ]
        let costOf (way: float * bool) = if follows way then distance () else infinity
        let rec best (found: float, cost: float, fed: bool) (left: (float * bool) list) =
            match left with
            | (share, withFeedback) :: rest when cost > Nearby ->
                let own = costOf (share, withFeedback)
                best (if own < cost then share, own, withFeedback else found, cost, fed) rest
            | _ -> found, cost, fed
        let share, cost, withFeedback = best (0.0, infinity, true) ways
        let isValid = cost <= Nearby || (cost < infinity && follows (share, withFeedback))
        if isValid then
            accept share
            // The costates of a guess may have called for any stiffening.
            lastStiffening <- 0.0
        isValid

    /// The share of the step that was taken, or zero.
    let search () : float =
        let merit, mismatch = barrier.Merit it, barrier.Mismatch it
        let slope = step.Slope() + barrier.Slope(it, step, force)
        let noise = Rounding * (it.Magnitude + abs merit)
        let acceptable (share: float) =
            let newMerit, newMismatch = barrier.Merit trial, barrier.Mismatch trial
            let isDescent =
                mismatch <= 1e-4 && slope < 0.0 && share * (-slope / it.Magnitude) ** 2.3 > mismatch ** 1.1
            if
                newMismatch > max 1.0 (2.0 * mismatch)
                || not (Double.IsFinite newMerit)
                || (isCautious && distance () > CautiousMove)
            then
                false
            elif
                filter.Exists(fun (struct (before, itsMerit)) -> newMismatch >= before && newMerit >= itsMerit + noise)
            then
                false
            elif isDescent || mismatch < Rounding then
                newMerit <= merit + 1e-4 * share * slope + noise
            elif
                newMismatch <= (1.0 - 1e-5) * mismatch || newMerit <= merit - 1e-5 * mismatch * it.Magnitude + noise
            then
                filter.Add(mismatch, merit)
                true
            else
                false
        let longest = barrier.Longest(it, step, Kept)
        let mutable share = min 1.0 (longest)
        let takes (share: float) =
            let hasValue = follows (share, true)
            leftDomain <- leftDomain || (not hasValue && share < 2.0 * Jammed)
            hasValue && (isGame () || acceptable share)
        leftDomain <- false
        while share >= Shortest && not (takes share) do
            share <- if share > longest then max longest (share / 3.0) else share / 2.0
        if share >= Shortest then
            accept share
            share
        else
            0.0

    let restore () : unit =
        barrier.Restore it
        filter.Clear()
        isFactored <- false

    /// Lowers the barrier parameter, faster as it gets smaller.
    let lower (target: float) : unit =
        let relative = it.Barrier / it.Magnitude
        let next = relative * Math.Clamp(relative ** 0.4, 0.01, 0.1)
        it.Barrier <- it.Magnitude * (if next < 3.0 * target then target else next)
        barrier.Resize it
        filter.Clear()
        round ()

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
    member _.Excess() : float[] = Resolution.errors condensed it |> Array.map (fun error -> error / GrossError)

    /// Follows the central path until the barrier parameter is the share `target` of the magnitude. With `polish` the
    /// last barrier problem is solved to rounding. With `watch` the search stops where the mesh fails it.
    member this.Descend(target: float, polish: bool, watch: bool) : Ending =
        let mutable ending = None
        let mutable iterations = 0
        let mutable sinceLowered = 0
        let mutable shortSteps = 0
        let mutable raises = 0
        let mutable before = infinity
        damping <- 0.0
        while ending.IsNone do
            if not isFactored then
                iterations <- iterations + 1
                sinceLowered <- sinceLowered + 1
                condensed.Take(it, keepsCostates)
                keepsCostates <- false
                if rein > 0.0 then
                    condensed.Rein(it, rein * it.Magnitude)
                let excess = if watch && not hasGaps then this.Excess() else [||]
                if excess |> Array.exists (fun times -> times > 1.0) then
                    it <- trial
                    ending <- Some(Ending.Unresolved excess)
                elif not (factor ()) then
                    ending <- Some(Ending.Stalled "the derivatives have no value along the path")
            if ending.IsNone then
                solve ()
                let decrement, mismatch, fine = step.Decrement, barrier.Mismatch it, barrier.Fine it
                let isLast = it.Barrier <= 2.0 * target * it.Magnitude
                let isCentred =
                    decrement <= (3.0) * it.Barrier + 1e-6 * fine
                    && stiffening <= Numbing * it.Magnitude
                    && rein = 0.0
                    && damping = 0.0
                    && mismatch <= 0.1 * sqrt (it.Barrier / it.Magnitude)
                    && (fine > 0.0 || barrier.Eccentricity it <= 1.0)
                let isPolished =
                    mismatch <= 1e-10
                    && (decrement <= 1e-7 * it.Barrier || decrement <= 0.01 * it.Barrier && decrement > 0.25 * before)
                if hasGaps then
                    if not (closeGaps ()) then
                        ending <- Some(Ending.Stalled "the equations have no value along the first path")
                elif fine > 0.0 && (isCentred || it.Objective < bottom) then
                    if barrier.Penalty >= LastPenalty * it.Magnitude then
                        ending <- Some Ending.Infeasible
                    else
                        barrier.Penalty <- 100.0 * barrier.Penalty
                        it.Barrier <- max it.Barrier (1e-4 * it.Magnitude)
                        restore ()
                elif it.Objective < bottom then
                    ending <- Some(if isGame () then Ending.Stalled "the search ran away" else Ending.Unbounded)
                elif isCentred && not isLast then
                    lower target
                    sinceLowered <- 0
                elif isCentred && (isPolished || not polish) then
                    let isSaddle = polish && stiffening > Saddle * it.Magnitude
                    ending <- Some(if isSaddle then Ending.Stalled "the search ended on a saddle" else Ending.Settled)
                elif
                    iterations > MostIterations
                    || (polish && hasFreeKnots && iterations > MostPolishing)
                    || isGame () && sinceLowered > MostWandering
                then
                    ending <- Some(Ending.Stalled "the search did not settle")
                else
                    before <- decrement
                    let share = search ()
                    shortSteps <- if share < 1e-3 then shortSteps + 1 else 0
                    if
                        share < Jammed
                        && mismatch > sqrt Rounding
                        && raises < MostRaises
                        && it.Barrier < HighestBarrier * it.Magnitude
                    then
                        it.Barrier <- min (10.0 * it.Barrier) (HighestBarrier * it.Magnitude)
                        raises <- raises + 1
                        shortSteps <- 0
                        filter.Clear()
                    damping <-
                        if isGame () && sinceLowered > FreeSteps && share < Blocked then
                            max (FirstDamping * it.Barrier) (4.0 * damping)
                        elif damping > it.Barrier then
                            damping / 2.0
                        else
                            0.0
                    // A stock that is worth nothing so far gets no feedback, and even a short step then uses it up.
                    let tightens = leftDomain && not (isGame ()) && rein < TightestRein
                    rein <-
                        if tightens then max FirstRein (10.0 * rein)
                        elif rein > FirstRein then rein / 4.0
                        else 0.0
                    if tightens then
                        isFactored <- false
                    elif mismatch > Rounding && (share = 0.0 || shortSteps >= 5) && not (isGame ()) then
                        restore ()
                        shortSteps <- 0
                    elif share = 0.0 then
                        ending <- Some(Ending.Stalled "no step improves the policy, though it is not optimal")
        ending.Value
