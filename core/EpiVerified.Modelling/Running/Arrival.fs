/// The steady state that a path is converging to. A point is suggested where every state has come to rest or is
/// vanishing, or by Newton's method. It is then put to the test: the rates must vanish there, no switch may lie ahead,
/// and no eigenvalue may drive the path away again. `Forcing` says whether time can still change that.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Arrival

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// An explicit solver at rest still jitters by some multiple of its tolerance.
[<Literal>]
let Jitter: float = 300.0

/// A shrinking state this small against its own peak is taken to be on its way to zero. The test of the rates decides.
[<Literal>]
let Vanished: float = 1e-13

/// After Newton's method, a steady state is this close to the point.
[<Literal>]
let private Polished: float = 1e-12

/// The Jacobian comes from differences, so a real part this small against its size may be zero.
[<Literal>]
let private Neutral: float = 1e-7

/// A basin is sought for up to this many states. In more dimensions, points on a sphere show too little of it.
[<Literal>]
let private MostInBasin: int = 12

/// The points tried on the spheres, for each state.
[<Literal>]
let private SpherePoints: int = 45

/// The rest of the rates may have this share of the linear pull, which leaves room for what the points miss.
[<Literal>]
let private WeakRest: float = 0.3

/// A path that changes each state by less than this share in a period is creeping.
[<Literal>]
let private Creeping: float = 1e-3

/// An implicit step along it changes no state by more than this share, so it passes no steady state.
[<Literal>]
let private LongestCreep: float = 0.2

/// The most that such steps may add up to, which is enough for a state to vanish.
[<Literal>]
let private CreepLength: float = 120.0

/// Steps of this many periods are Newton's for every mode that is not neutral.
[<Literal>]
let private LongestSpan: float = 1e9

/// Where a creep ends short of a steady state, the rest of its way is at most this many times a straight line's.
[<Literal>]
let private Shortfall: float = 4.0

/// Below this size a state may have left the range of doubles.
[<Literal>]
let Underflow: float = 1e-280

/// The relative error of a step, which is never less than what a shaken path is given.
let accuracyOf (path: SolvedPath) : float = max path.Accuracy Thresholds.Shake

/// The share by which a state may move while it is at rest.
let noise (path: SolvedPath) : float = Jitter * accuracyOf path

/// A point that may be the steady state. `Errors` are what its states have beyond the solver's error.
[<NoEquality; NoComparison>]
type private Suggestion = { Guess: float[]; Errors: float[]; Box: Interval[] option }

/// A steady state that a path is converging to. `There` reads formulas at it.
[<NoEquality; NoComparison>]
type Rest = {
    Point: float[]
    There: Scope
    /// Where the states stay from now on, if the path is still on its way.
    Approach: Interval[] option
}

/// Shows the states at both ends of each step between two times.
let private visit (path: SolvedPath) (first: float) (last: float) (see: StateVector -> unit) : unit =
    let state = StateVector path.Initial.Length
    for segment in path.Course.Segments do
        for index in 0 .. segment.Steps.Length - 1 do
            let step, until = segment.Steps[index], Segment.endOf segment index
            if until >= first && step.Start <= last then
                for t in [| max first step.Start; min last until |] do
                    step.Write(t, state)
                    see state

/// The least and the greatest value of each state between two times.
let ranges (path: SolvedPath) (first: float) (last: float) : Interval[] =
    let found = Array.create path.Initial.Length Interval.empty
    visit path first last (fun state ->
        for i in 0 .. found.Length - 1 do
            found[i] <- Interval.between (min found[i].Lo state.Plain[i]) (max found[i].Hi state.Plain[i]))
    found

/// The logarithm of each state's greatest size between two times. It is right far below the range of doubles.
let logPeaks (path: SolvedPath) (first: float) (last: float) : float[] =
    let found = Array.create path.Initial.Length -infinity
    visit path first last (fun state ->
        for i in 0 .. found.Length - 1 do
            if state[i].Mantissa <> 0.0 then
                found[i] <- max found[i] (Wide.log (Wide.unary UnaryOp.Abs state[i])))
    found

/// Whether each state gets larger in the last quarter of the path than in the one before. However small, it is then on its
/// way back, as an infection is after a long lockdown.
let returning (path: SolvedPath) : bool[] =
    let last = Course.last path.Course
    Array.map2 (>) (logPeaks path (0.75 * last) last) (logPeaks path (0.5 * last) (0.75 * last))

/// The point that the path is coming to, if it seems to be. A vanishing state is exactly zero there.
let private destination (path: SolvedPath) (accuracy: float) : float[] option =
    let last, segment = Course.last path.Course, Array.last path.Course.Segments
    let whole, earlier, late =
        ranges path 0.0 last, ranges path (0.25 * last) (0.5 * last), ranges path (0.5 * last) last
    let state, step = StateVector path.Initial.Length, Array.last segment.Steps
    step.Write(last, state)
    let returns = lazy (returning path)
    let settled (i: int) =
        let size = late[i].Magnitude
        let isLost = size <= 10.0 * Wide.toFloat (step.Error(last, i, accuracy))
        let hasVanished = size <= Vanished * whole[i].Magnitude && size <= earlier[i].Magnitude
        if late[i].Width <= Jitter * accuracy * size && size > Underflow then Some state.Plain[i]
        elif (isLost && size > Underflow) || ((isLost || hasVanished) && not returns.Value[i]) then Some 0.0
        else None
    let point = Array.init path.Initial.Length settled
    if Array.forall Option.isSome point then Some(Array.choose id point) else None

/// The rates, or a map's steps, in the units of each state's own size.
let private driftOf (scope: Scope) (path: SolvedPath) (sizes: float[]) : float[] -> float[] =
    let machine, last = Machine(path.System.Hybrid.Rates, scope.ValueOf), Course.last path.Course
    machine.SetModes (Array.last path.Course.Segments).Modes
    fun x ->
        let rates = Array.zeroCreate x.Length
        machine.Evaluate(last, x, rates)
        rates
        |> Array.mapi (fun i rate ->
            if path.System.Hybrid.Roles[i].IsGiven then
                0.0
            else
                (if scope.Program.IsMap then rate - x[i] else rate) / sizes[i])

/// Those, and their Jacobian by differences.
let private linearised (scope: Scope) (path: SolvedPath) (sizes: float[]) (point: float[]) : float[] * float[][] =
    let drift = driftOf scope path sizes
    let here = drift point
    let column (j: int) =
        let at (share: float) = drift (Array.updateAt j (point[j] + share * sizes[j]) point)
        // Beyond zero the rates may have no value.
        if point[j] = 0.0 then
            Dense.scale 1e10 (Dense.add (at 1e-10) -1.0 here)
        else
            Dense.scale 5e4 (Dense.add (at 1e-5) -1.0 (at -1e-5))
    scope.Budget.Spend(
        int64 point.Length
        * (int64 (2 * path.System.Hybrid.Rates.Cost) + int64 point.Length * int64 point.Length)
    )
    here, Array.transpose (Array.init point.Length column)

/// The steady state in whose basin the path lies. In the coordinates of its eigenvectors, the linear part of the rates
/// shrinks every distance. The path is in the basin if, on spheres out to where it is, the rest of the rates is too weak
/// to undo that. This saves following a weakly damped swing for thousands of turns. It comes with a box round the
/// largest sphere, which the path cannot leave.
let private basin (scope: Scope) (path: SolvedPath) : Suggestion option =
    let system, last = path.System, Course.last path.Course
    let n, here = system.Hybrid.Primary, ranges path last last |> Array.map _.Lo
    let sizes =
        ranges path (0.5 * last) last |> Array.map (fun x -> if x.Magnitude > 0.0 then x.Magnitude else 1.0)
    let newton (point: float[] option) (_: int) =
        point
        |> Option.bind (fun x ->
            let rates, jacobian = linearised scope path sizes x in
            Dense.solve jacobian rates |> Option.map (fun step -> Dense.add x -1.0 (Array.map2 (*) sizes step)))
    let attracts (centre: float[]) =
        let own = (snd (linearised scope path sizes centre))[.. n - 1] |> Array.map (Array.take n)
        Spectra.eigenvectors own
        |> Option.bind (fun (spectrum, left, right) ->
            let pull =
                -(spectrum
                  |> Array.map (fun z -> if scope.Program.IsMap then (z + 1.0).Magnitude - 1.0 else z.Real)
                  |> Array.max)
            let radius, scatter, drift =
                Dense.norm (Dense.apply left (Array.init n (fun i -> (here[i] - centre[i]) / sizes[i]))),
                Dense.scatter n,
                driftOf scope path sizes
            let isWeak (index: int) =
                let distance = Math.ScaleB(max radius 1e-6, -(index % 3))
                let offset =
                    scatter index
                    |> Array.map (fun share -> share - 0.5)
                    |> Dense.normalise
                    |> Dense.scale distance
                    |> Dense.apply right
                let rates = drift (centre |> Array.mapi (fun i x -> if i < n then x + offset[i] * sizes[i] else x))
                Dense.norm (Dense.apply left (Dense.add rates[.. n - 1] -1.0 (Dense.apply own offset)))
                <= WeakRest * pull * distance
            let around (i: int) (x: float) =
                let reach = if i < n then radius * sizes[i] * Dense.norm right[i] else infinity
                Interval.between (x - reach) (x + reach)
            if
                pull > Neutral * (spectrum |> Array.map _.Magnitude |> Array.max)
                && Seq.forall isWeak (seq { 1 .. SpherePoints * n })
            then
                Some { Guess = centre; Errors = Array.zeroCreate centre.Length; Box = Some(Array.mapi around centre) }
            else
                None)
    if
        n > 0
        && n <= MostInBasin
        && system.Modes.Length = 0
        && system.Signals.IsEmpty
        && not (List.contains "t" (Graph.variables system.Hybrid.Rates.Formulas))
    then
        List.fold newton (Some here) [ 1..8 ]
        |> Option.map (Array.mapi (fun i x -> if abs x <= Vanished * sizes[i] then 0.0 else x))
        |> Option.bind attracts
    else
        None

/// Exactly on a threshold, states vanish like 1/t and no step reaches the end. The last step, in shares of each state, is
/// then drawn on to where they are zero. It gives that point and its errors, if all that is left of the way is slight.
let private drawnOn (start: float[]) (x: float[]) (step: float[]) : (float[] * float[]) option =
    let pace = Dense.largest step
    let left = Array.map2 (fun (value: float) share -> abs value * share / pace) x step
    let vanishes (i: int) =
        x[i] * step[i] < 0.0 && abs step[i] >= 0.5 * pace && abs x[i] <= sqrt Neutral * abs start[i]
    if Seq.forall (fun i -> vanishes i || abs left[i] <= sqrt Neutral * abs x[i]) (seq { 0 .. x.Length - 1 }) then
        Some(
            x |> Array.mapi (fun i value -> if vanishes i then 0.0 else value + left[i]),
            Array.map (abs >> (*) Shortfall) left
        )
    else
        None

/// Near a threshold a path creeps for longer than it can be followed. Once it does so without turning, it is taken on by
/// implicit Euler steps that grow until they are Newton's. Those keep to the path only roughly, so their end counts only
/// if they never turn, and if shorter ones come to the same point.
let private creep (scope: Scope) (path: SolvedPath) : Suggestion option =
    let system, last = path.System, Course.last path.Course
    let here, late = ranges path last last |> Array.map _.Lo, ranges path (0.5 * last) last
    let places = seq { 0 .. here.Length - 1 }
    let slopesAt (x: float[]) =
        let sizes = x |> Array.map (fun value -> if value = 0.0 then 1.0 else abs value)
        sizes, linearised scope path sizes x
    let isMonotone (i: int) = min (here[i] - late[i].Lo) (late[i].Hi - here[i]) <= noise path * abs here[i]
    let rec onward (longestSpan: float, longest: float) (left: int) (span: float) (x: float[]) =
        let sizes, (rates, jacobian) = slopesAt x
        let matrix =
            jacobian
            |> Array.mapi (fun i -> Array.mapi (fun j slope -> (if i = j then 1.0 / span else 0.0) - slope))
        match Dense.solve matrix rates with
        | Some step when left = 0 && span >= longestSpan -> drawnOn here x step
        | Some step when left > 0 && Dense.largest step > longest ->
            onward (longestSpan, longest) (left - 1) (0.5 * span) x
        | Some step when left > 0 ->
            let next =
                Dense.add x 1.0 (Array.map2 (*) sizes step)
                |> Array.mapi (fun i value -> if abs value <= Vanished * abs here[i] then 0.0 else value)
            let turns (i: int) = abs (next[i] - here[i]) < abs (x[i] - here[i]) - noise path * abs x[i]
            let longer = if Dense.largest step < 0.5 * longest then 2.0 * span else span
            if Seq.exists turns places then
                None
            elif span >= longestSpan && Dense.largest step <= sqrt Polished then
                Some(next, Array.zeroCreate x.Length)
            else
                onward (longestSpan, longest) (left - 1) (min longestSpan longer) next
        | _ -> None
    // A long step could pass over a switch.
    let isPlainFlow () =
        system.Modes.Length = 0 && not (List.contains "t" (Graph.variables system.Hybrid.Rates.Formulas))
    if
        here.Length <= MostInBasin
        && system.Signals.IsEmpty
        && (scope.Program.IsMap || isPlainFlow ())
        && Seq.forall isMonotone places
    then
        let rates, jacobian = snd (slopesAt here)
        // For a flow, the time of its fastest response stands for the period.
        let period =
            if scope.Program.IsMap then
                1.0
            else
                1.0 / Array.fold (fun most row -> max most (Dense.largest row)) 0.0 jacobian
        let endOf (longest: float) = onward (LongestSpan * period, longest) (int (CreepLength / longest)) last here
        let joined (rough: float[], roughErrors: float[]) (fine: float[], errors: float[]) =
            let gap (i: int) = abs (rough[i] - fine[i])
            if places |> Seq.forall (fun i -> gap i <= sqrt Polished * abs fine[i] + roughErrors[i] + errors[i]) then
                Some {
                    Guess = fine
                    Errors = errors |> Array.mapi (fun i error -> error + gap i)
                    Box = Some(Array.map2 (fun x y -> Interval.between (min x y) (max x y)) here fine)
                }
            else
                None
        if last * Creeping >= period && Dense.largest rates * period <= Creeping then
            endOf LongestCreep
            |> Option.bind (fun rough -> Option.bind (joined rough) (endOf (0.5 * LongestCreep)))
        else
            None
    else
        None

/// The steady state that the path is converging to, if that can be shown.
let find (scope: Scope) (path: SolvedPath) : Rest option =
    let system, last, segment = path.System, Course.last path.Course, Array.last path.Course.Segments
    let accuracy, isMap = accuracyOf path, scope.Program.IsMap
    let isGiven (i: int) = system.Hybrid.Roles[i].IsGiven
    let scopeAt (share: float) (errorOf: int -> float) (point: float[]) =
        let find (name: string) =
            if name = "t" then
                Some(Bounded.create last (Interval.between last Tail.Forever))
            elif system.StateAt.ContainsKey name then
                let i = system.StateAt[name]
                let isExact = system.IsExact[i] || (segment.Standing[i].IsAsSet && Double.IsInteger point[i])
                Some(
                    if isExact then
                        Bounded.ofDecimal point[i]
                    else
                        Bounded.within (share * abs point[i] + errorOf i) point[i]
                )
            elif system.ModeAt.ContainsKey name then
                let j = system.ModeAt[name]
                Some(
                    if segment.Slides |> Array.exists (fun slide -> slide.Modes[j] <> segment.Modes[j]) then
                        Bounded.between 0.0 1.0
                    else
                        Bounded.ofDouble segment.Modes[j]
                )
            else
                None
        scope.Adding(find, fun _ -> Precise.Unknown)
    let confirm (suggestion: Suggestion) =
        let guess, errors, peaks = suggestion.Guess, suggestion.Errors, ranges path 0.0 last
        let sizes =
            guess
            |> Array.mapi (fun i x ->
                if x <> 0.0 then abs x
                elif peaks[i].Magnitude > 0.0 then peaks[i].Magnitude
                else 1.0)
        let jacobian = snd (linearised scope path sizes guess)
        let free = [|
            for i in 0 .. guess.Length - 1 do
                if guess[i] <> 0.0 && not (isGiven i) then
                    i
        |]
        // Implicit Euler steps over a very long time are Newton's method, but keep whatever the rates conserve.
        let polish (point: float[]) (_: int) =
            let rates = fst (linearised scope path sizes point)
            let matrix =
                free
                |> Array.map (fun i ->
                    free |> Array.map (fun j -> (if i = j then 0.01 / last else 0.0) - jacobian[i][j]))
            let moved = Array.copy point
            Dense.solve matrix (free |> Array.map (Array.get rates))
            |> Option.iter (Array.iteri (fun k change -> moved[free[k]] <- point[free[k]] + change * sizes[free[k]]))
            moved
        let point =
            if free.Length = 0 || segment.Slides.Length > 0 then guess else List.fold polish guess [ 1; 2 ]
        let there = scopeAt Polished (fun _ -> 0.0) point
        let isSteady (i: int) (rate: Expr) =
            let change = there.ReadFlat(if isMap then rate - Variable system.States[i] else rate)
            isGiven i || segment.Slides.Length > 0 || change.MayBeZero
        let keepsSide (j: int) (comparison: Expr) =
            let truth = (there.Read comparison).Bounds
            truth.Contains segment.Modes[j] && (system.Hybrid.Switches[j].Timing.IsState || truth.Width = 0.0)
        // A state that has never left zero cannot be driven anywhere.
        let stirred = [|
            for i in 0 .. system.Hybrid.Primary - 1 do
                if peaks[i].Magnitude > 0.0 then
                    i
        |]
        let own =
            stirred
            |> Array.map (fun i ->
                stirred |> Array.map (fun j -> if Double.IsFinite(jacobian[i][j]) then jacobian[i][j] else 0.0))
        let attracts () =
            stirred.Length = 0
            || segment.Slides.Length > 0
            || Spectra.eigenvalues own
               |> Option.exists (fun spectrum ->
                   let slack = Neutral * (spectrum |> Array.map _.Magnitude |> Array.max)
                   spectrum |> Array.forall (fun z -> (if isMap then (z + 1.0).Magnitude - 1.0 else z.Real) <= slack))
        let isNear =
            Seq.init point.Length id
            |> Seq.forall (fun i -> abs (point[i] - guess[i]) <= 10.0 * noise path * abs guess[i] + errors[i])
        if
            isNear
            && Seq.forall id (Seq.mapi isSteady system.Hybrid.Rates.Formulas)
            && Seq.forall id (Seq.mapi keepsSide system.Comparisons)
            && attracts ()
        then
            Some {
                Point = point
                There =
                    scopeAt
                        (if segment.Slides.Length > 0 then Jitter * accuracy else accuracy)
                        (fun i -> errors[i] + path.Leeway i last)
                        point
                Approach = suggestion.Box
            }
        else
            None
    // The rest of the way has only been sampled, which could miss a pulse in a state.
    let hidesNothing (suggestion: Suggestion) =
        suggestion.Box
        |> Option.forall (fun box -> Resolution(system.Hybrid.Sharp, scope.ValueOf).ResolvesBox(last, box))
    destination path accuracy
    |> Option.map (fun point -> { Guess = point; Errors = Array.zeroCreate point.Length; Box = None })
    |> Option.orElseWith (fun () -> basin scope path)
    |> Option.orElseWith (fun () -> creep scope path)
    |> Option.filter hidesNothing
    |> Option.bind confirm
