/// Three ways to suggest the steady state that a path is coming to: its states have stopped moving, it is in a basin,
/// or it creeps towards a point without turning. `Arrival` then puts the suggestion to the test.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Approach

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// After Newton's method, a steady state is this close to the point.
[<Literal>]
let Polished: float = 1e-12

/// The Jacobian comes from differences, so a real part this small against its size may be zero.
[<Literal>]
let Neutral: float = 1e-7

/// A central difference moves a state by this share. The cube root of rounding balances its two errors.
[<Literal>]
let private CentralStep: float = 1e-5

/// One over twice that step. It is written out because the quotient would round to the double below.
[<Literal>]
let private OverTwoSteps: float = 5e4

/// At zero a difference is one-sided, with an error as large as its step, which must stay well below `Neutral`.
[<Literal>]
let private StepFromZero: float = 1e-10

/// A state within this many times its absolute error cannot be told from zero.
[<Literal>]
let private LostInError: float = 10.0

/// A basin is sought for up to this many states. In more dimensions, points on a sphere show too little of it.
[<Literal>]
let private MostInBasin: int = 12

/// The points tried on the spheres, for each state.
[<Literal>]
let private SpherePoints: int = 45

/// The largest sphere has at least this radius, in shares of the states, so that the test on it is not all rounding.
[<Literal>]
let private LeastRadius: float = 1e-6

/// Newton's steps from the end of the path to the centre of the spheres. Within a basin each about doubles the digits.
[<Literal>]
let private NewtonSteps: int = 8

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

/// A point that may be the steady state. `Errors` are what its states have beyond the solver's error.
[<NoEquality; NoComparison>]
type Suggestion = { Guess: float[]; Errors: float[]; Box: Interval[] option }

/// The point that the path is coming to, if it seems to be. A vanishing state is exactly zero there.
let destination (path: SolvedPath) (accuracy: float) : Suggestion option =
    let last, segment = Course.last path.Course, Array.last path.Course.Segments
    let whole, earlier, late =
        Extent.ranges path 0.0 last, Extent.ranges path (0.25 * last) (0.5 * last), Extent.ranges path (0.5 * last) last
    let state, step = StateVector path.Initial.Length, Array.last segment.Steps
    step.Write(last, state)
    let returns = lazy (Extent.returning path)
    let settled (i: int) =
        let size = late[i].Magnitude
        let isLost = size <= LostInError * Wide.toFloat (step.Error(last, i, accuracy))
        let hasVanished = size <= Extent.Vanished * whole[i].Magnitude && size <= earlier[i].Magnitude
        if late[i].Width <= Extent.Jitter * accuracy * size && size > Extent.Underflow then
            Some state.Plain[i]
        elif (isLost && size > Extent.Underflow) || ((isLost || hasVanished) && not returns.Value[i]) then
            Some 0.0
        else
            None
    let point = Array.init path.Initial.Length settled
    if Array.forall Option.isSome point then
        Some { Guess = Array.choose id point; Errors = Array.zeroCreate point.Length; Box = None }
    else
        None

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

/// The rates or steps in those units, and their Jacobian by differences.
let linearised (scope: Scope) (path: SolvedPath) (sizes: float[]) (point: float[]) : float[] * float[][] =
    let drift = driftOf scope path sizes
    let here = drift point
    let column (j: int) =
        let at (share: float) = drift (Array.updateAt j (point[j] + share * sizes[j]) point)
        // Below zero the rates may have no value, so the difference there is one-sided.
        if point[j] = 0.0 then
            Dense.scale (1.0 / StepFromZero) (Dense.add (at StepFromZero) -1.0 here)
        else
            Dense.scale OverTwoSteps (Dense.add (at CentralStep) -1.0 (at -CentralStep))
    scope.Budget.Spend(
        int64 point.Length
        * (int64 (2 * path.System.Hybrid.Rates.Cost) + int64 point.Length * int64 point.Length)
    )
    here, Array.transpose (Array.init point.Length column)

/// Whether points on spheres can show a basin. A switch in the states could lie between them. A switch at a date
/// cannot, and `Arrival` checks that its date is past.
let private mayHaveBasin (system: PathSystem) : bool =
    system.Hybrid.Primary > 0
    && system.Hybrid.Primary <= MostInBasin
    && system.Hybrid.Switches |> Array.forall _.Timing.IsDate
    && system.Signals.IsEmpty
    && not (List.contains "t" (Graph.variables system.Hybrid.Rates.Formulas))

/// The steady state in whose basin the path lies. In the coordinates of its eigenvectors, the linear part of the rates
/// shrinks every distance. The path is in the basin if, on spheres out to where it is, the rest of the rates is too weak
/// to undo that. This saves following a weakly damped swing for thousands of turns. It comes with a box round the
/// largest sphere, which the path cannot leave.
let basin (scope: Scope) (path: SolvedPath) : Suggestion option =
    let system, last = path.System, Course.last path.Course
    let n, here = system.Hybrid.Primary, Extent.ranges path last last |> Array.map _.Lo
    let sizes =
        Extent.ranges path (0.5 * last) last
        |> Array.map (fun x -> if x.Magnitude > 0.0 then x.Magnitude else 1.0)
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
                let distance = Math.ScaleB(max radius LeastRadius, -(index % 3))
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
    if mayHaveBasin system then
        List.fold newton (Some here) [ 1..NewtonSteps ]
        |> Option.map (Array.mapi (fun i x -> if abs x <= Extent.Vanished * sizes[i] then 0.0 else x))
        |> Option.bind attracts
    else
        None

/// With births and deaths at a human pace, an epidemic rings for centuries before it is in that basin. The rest of its way
/// is followed loosely, over stretches that double, since only the steady state at its end is wanted.
let basinAhead (scope: Scope) (path: SolvedPath) (allowance: int64) : Suggestion option =
    let lastOrdinary (part: SolvedPath) =
        let found = ref part.Initial
        Extent.visit part 0.0 infinity (fun state ->
            if not state.IsDeep then
                found.Value <- Array.copy state.Plain)
        found.Value
    let rec after (part: SolvedPath) (passed: Interval[]) (left: int64) =
        let from, span = lastOrdinary part, 2.0 * Course.last part.Course
        let next = { path with Course = path.Loosely from span; Initial = from }
        if next.Course.Stopped.IsSome then
            None
        else
            let box = Array.map2 Interval.hull passed (Extent.ranges next 0.0 span)
            match basin scope next with
            | Some found -> Some { found with Box = found.Box |> Option.map (Array.map2 Interval.hull box) }
            | None when next.Course.Work < left && span < LongestSpan * Course.last path.Course ->
                after next box (left - next.Course.Work)
            | None -> None
    // Each stretch begins at t = 0 again, so no switch may read the date.
    if not scope.Program.IsMap && path.System.Modes.Length = 0 && mayHaveBasin path.System then
        after path (Array.create path.Initial.Length Interval.empty) allowance
    else
        None

/// Exactly on a threshold, states vanish like 1/t, and no step reaches the steady state. So the last step, given in
/// shares of each state, is extended to where those states are zero. Gives that point and its errors, if the rest of
/// the way is short.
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
let creep (scope: Scope) (path: SolvedPath) : Suggestion option =
    let system, last = path.System, Course.last path.Course
    let here, late = Extent.ranges path last last |> Array.map _.Lo, Extent.ranges path (0.5 * last) last
    let places = seq { 0 .. here.Length - 1 }
    let slopesAt (x: float[]) =
        let sizes = x |> Array.map (fun value -> if value = 0.0 then 1.0 else abs value)
        sizes, linearised scope path sizes x
    let isMonotone (i: int) =
        min (here[i] - late[i].Lo) (late[i].Hi - here[i]) <= Extent.noise path * abs here[i]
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
                |> Array.mapi (fun i value -> if abs value <= Extent.Vanished * abs here[i] then 0.0 else value)
            let turns (i: int) = abs (next[i] - here[i]) < abs (x[i] - here[i]) - Extent.noise path * abs x[i]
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
