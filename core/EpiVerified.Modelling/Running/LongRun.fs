/// The path as time grows without bound. It is solved over ever longer horizons until every state has come to rest or
/// is vanishing. The point that this suggests is then put to the test: the rates must vanish there for all later time,
/// no switch may lie ahead, and no eigenvalue may drive the path away again.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.LongRun

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Numerics.Hybrid

/// Each horizon is this many times the one before, so all the earlier ones add a third to the work.
[<Literal>]
let private Stretching: float = 4.0

/// Past this multiple of the first horizon, a rate cannot be told from rounding.
[<Literal>]
let private Longest: float = 1e17

/// An explicit solver at rest still jitters by some multiple of its tolerance.
[<Literal>]
let private Jitter: float = 300.0

/// A shrinking state this small against its own peak is taken to be on its way to zero. The test of the rates decides.
[<Literal>]
let private Vanished: float = 1e-13

/// After Newton's method, a steady state is this close to the point.
[<Literal>]
let private Polished: float = 1e-12

/// The Jacobian comes from differences, so a real part this small against its size may be zero.
[<Literal>]
let private Neutral: float = 1e-7

/// Swings that keep their ends to this share of their size, while the time doubles, are a cycle.
[<Literal>]
let private SameSwing: float = 1e-6

/// The same for the ranges of states, which are read at the solver's steps alone.
[<Literal>]
let private SameRange: float = 1e-3

/// A path this many times larger than at its start has run away.
[<Literal>]
let private RunAway: float = 1e40

/// No longer path is tried after one that took this much work for each state, which is some hundredths of a second.
[<Literal>]
let private MostWork: int64 = 30_000_000L

/// The rest of a total is bounded over this many doublings of the time.
[<Literal>]
let private TailDoublings: int = 16

/// A total that gains less than this share of what it gained in the doubling before may converge. That of 1/t gains all.
[<Literal>]
let private Dwindling: float = 0.99

/// A basin is sought for up to this many states. In more dimensions, points on a sphere show too little of it.
[<Literal>]
let private MostInBasin: int = 12

/// The points tried on the spheres, for each state.
[<Literal>]
let private SpherePoints: int = 45

/// The rest of the rates may have this share of the linear pull, which leaves room for what the points miss.
[<Literal>]
let private WeakRest: float = 0.3

/// The least and the greatest value of each state between two times.
let private ranges (path: SolvedPath) (first: float) (last: float) : Interval[] =
    let state = StateVector path.Initial.Length
    let found = Array.create path.Initial.Length Interval.empty
    for segment in path.Course.Segments do
        for index in 0 .. segment.Steps.Length - 1 do
            let step, until = segment.Steps[index], Segment.endOf segment index
            if until >= first && step.Start <= last then
                for t in [| max first step.Start; min last until |] do
                    step.Write(t, state)
                    for i in 0 .. found.Length - 1 do
                        found[i] <- Interval.between (min found[i].Lo state.Plain[i]) (max found[i].Hi state.Plain[i])
    found

/// The point that the path is coming to, if it seems to be. A vanishing state is exactly zero there.
let private destination (path: SolvedPath) (accuracy: float) : float[] option =
    let last, segment = Course.last path.Course, Array.last path.Course.Segments
    let whole, earlier, late =
        ranges path 0.0 last, ranges path (0.25 * last) (0.5 * last), ranges path (0.5 * last) last
    let state, step = StateVector path.Initial.Length, Array.last segment.Steps
    step.Write(last, state)
    let settled (i: int) =
        let size = late[i].Magnitude
        if late[i].Width <= Jitter * accuracy * size && size > 1e-280 then
            Some state.Plain[i]
        elif
            size <= 10.0 * Wide.toFloat (step.Error(last, i, accuracy))
            || (size <= Vanished * whole[i].Magnitude && size <= earlier[i].Magnitude)
        then
            Some 0.0
        else
            None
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
/// to undo that. This saves following a weakly damped swing for thousands of turns.
let private basin (scope: Scope) (path: SolvedPath) : float[] option =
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
        |> Option.exists (fun (spectrum, left, right) ->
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
            pull > Neutral * (spectrum |> Array.map _.Magnitude |> Array.max)
            && Seq.forall isWeak (seq { 1 .. SpherePoints * n }))
    if
        n > 0
        && n <= MostInBasin
        && system.Modes.Length = 0
        && system.Signals.IsEmpty
        && not (List.contains "t" (Graph.variables system.Hybrid.Rates.Formulas))
    then
        List.fold newton (Some here) [ 1..8 ]
        |> Option.map (Array.mapi (fun i x -> if abs x <= Vanished * sizes[i] then 0.0 else x))
        |> Option.filter attracts
    else
        None

/// The scope at the steady state that the path is converging to, if that can be shown.
let private arrival (scope: Scope) (path: SolvedPath) : Scope option =
    let system, last, segment = path.System, Course.last path.Course, Array.last path.Course.Segments
    let accuracy, isMap = max path.Accuracy Thresholds.Shake, scope.Program.IsMap
    let isGiven (i: int) = system.Hybrid.Roles[i].IsGiven
    let scopeAt (share: float) (point: float[]) =
        let find (name: string) =
            if name = "t" then
                Some(Bounded.create last (Interval.between last 1e200))
            elif system.StateAt.ContainsKey name then
                let i = system.StateAt[name]
                let isExact = system.IsExact[i] || (segment.Standing[i].IsAsSet && Double.IsInteger point[i])
                Some(
                    if isExact then
                        Bounded.ofDecimal point[i]
                    else
                        Bounded.within
                            (share * abs point[i] + (if share = Polished then 0.0 else path.Leeway i last))
                            point[i]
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
    let confirm (guess: float[]) =
        let peaks = ranges path 0.0 last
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
        let there = scopeAt Polished point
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
            Array.forall2 (fun (x: float) (y: float) -> abs (x - y) <= 10.0 * Jitter * accuracy * abs y) point guess
        if
            isNear
            && Seq.forall id (Seq.mapi isSteady system.Hybrid.Rates.Formulas)
            && Seq.forall id (Seq.mapi keepsSide system.Comparisons)
            && attracts ()
        then
            Some(scopeAt (if segment.Slides.Length > 0 then Jitter * accuracy else accuracy) point)
        else
            None
    destination path accuracy |> Option.orElseWith (fun () -> basin scope path) |> Option.bind confirm

/// What the path does in the end.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type Fate<'T> =
    | Known of 'T
    | RunsAway of last: SolvedPath option
    | Unknown of why: string * last: SolvedPath option

/// Solves over ever longer horizons until `judge` has an answer. It is given the path, and its steady state if it has
/// been shown to reach one.
let private follow
    (scope: Scope)
    (solve: float -> SolvedPath)
    (shortest: float)
    (judge: SolvedPath -> Lazy<Scope option> -> 'T option)
    : Fate<'T> =
    let opening = solve 0.0
    let rates = Array.zeroCreate opening.Initial.Length
    let machine = Machine(opening.System.Hybrid.Rates, scope.ValueOf)
    machine.SetModes opening.Course.Segments[0].Modes
    machine.Evaluate(0.0, opening.Initial, rates)
    // The first horizon is some time scales of the state that moves fastest, as a power of four so that passes agree on it.
    let pace =
        Array.map2 (fun rate x -> if x = 0.0 then 0.0 else abs (rate / x)) rates opening.Initial
        |> Array.filter Double.IsFinite
        |> Array.fold max 0.0
    let first =
        Stretching
        ** ceil (
            Math.Log(
                max shortest (if scope.Program.IsMap || pace = 0.0 then 64.0 else min 1024.0 (64.0 / pace)),
                Stretching
            )
        )
    let start = max 1.0 (Dense.largest opening.Initial)
    let rec over (horizon: float) (before: SolvedPath option) =
        let path = solve horizon
        let unsettled = $"the path had not been shown to settle by t = {Notation.brief horizon}"
        let isGrowing () =
            (ranges path (0.5 * horizon) horizon, ranges path 0.0 (horizon / Stretching))
            ||> Array.zip
            |> Array.indexed
            |> Array.exists (fun (i, (now, earlier)) ->
                not path.System.IsExact[i] && now.Magnitude > 1.5 * earlier.Magnitude)
        Paths.refuseSlides path horizon
        match path.Course.Stopped with
        | Some _ when path.Course.RanAway -> Fate.RunsAway before
        | Some failure when before.IsNone -> raise (GaveUp failure)
        | Some _ -> Fate.Unknown(unsettled, before)
        | None ->
            match judge path (lazy (if path.Parted > horizon then arrival scope path else None)) with
            | Some answer -> Fate.Known answer
            | None when ranges path horizon horizon |> Array.exists (fun x -> x.Magnitude > RunAway * start) ->
                Fate.RunsAway(Some path)
            | None when path.Parted <= horizon -> Fate.Unknown(Paths.whyParted path, Some path)
            | None when path.Course.Work > MostWork * int64 (max 2 opening.Initial.Length) && not (isGrowing ()) ->
                Fate.Unknown(unsettled, Some path)
            | None when horizon < Longest * first -> over (Stretching * horizon) (Some path)
            | None when isGrowing () -> Fate.RunsAway(Some path)
            | None -> Fate.Unknown(unsettled, Some path)
    over first None

/// The least and the greatest value of the watched formula between two times, and how often it turns there.
let private swing (observer: Observer) (first: float) (last: float) : Interval * int =
    let pieces = observer.Pieces(first, last)
    let heights = [|
        for piece in pieces do
            let samples = observer.Sample piece
            let least, most = Array.min samples.Sizes[0], Array.max samples.Sizes[0]
            let turns =
                observer.Turns(piece.First.Segment, samples, 0, fun low high -> low <= least || high >= most)
            yield!
                Array.append samples.Sizes[0] [|
                    least
                    most
                    for t in List.truncate 200 turns do
                        observer.Outputs(piece.First.Segment, t)[0]
                |]
    |]
    let bounds = Interval.between (Array.min heights) (Array.max heights)
    bounds,
    heights
    |> Array.pairwise
    |> Array.filter (fun (x, y) -> x < bounds.Middle && y >= bounds.Middle)
    |> Array.length

/// Whether the watched formula swings as widely in the last half of the time as in the quarter before, many times over.
let private cycles (observer: Observer) : bool =
    let last = observer.Horizon
    let late, turns = swing observer (0.5 * last) last
    turns >= 8
    && late.Width > 1e3 * Jitter * observer.Path.Accuracy * late.Magnitude
    && last < observer.Path.Parted
    && (let earlier, _ = swing observer (0.25 * last) (0.5 * last) in
        max (abs (late.Lo - earlier.Lo)) (abs (late.Hi - earlier.Hi)) <= SameSwing * late.Width)

/// A formula that reads only states which die out, while all the others repeat a cycle or stand still. Their rate of
/// growth over a cycle then no longer changes, so they do not come back.
let private onCycle (scope: Scope) (path: SolvedPath) (formula: Expr) : Bounded option =
    let system, last = path.System, Course.last path.Course
    let whole, earlier, late =
        ranges path 0.0 last, ranges path (0.25 * last) (0.5 * last), ranges path (0.5 * last) last
    let vanishes (i: int) =
        late[i].Magnitude <= Vanished * whole[i].Magnitude && late[i].Magnitude <= earlier[i].Magnitude
    let repeats (i: int) =
        max (abs (late[i].Lo - earlier[i].Lo)) (abs (late[i].Hi - earlier[i].Hi))
        <= SameRange * late[i].Width + Jitter * path.Accuracy * late[i].Magnitude
    let own = [ 0 .. system.Hybrid.Primary - 1 ]
    let isOver (j: int) (comparison: Expr) =
        let later =
            scope.Adding(
                (fun name -> if name = "t" then Some(Bounded.between last 1e200) else None),
                fun _ -> Precise.Unknown
            )
        let readsMore =
            Graph.variables [ comparison ]
            |> List.exists (fun name -> system.StateAt.ContainsKey name || system.ModeAt.ContainsKey name)
        not system.Hybrid.Switches[j].Timing.IsDate || readsMore || (later.Read comparison).IsExact
    let isGone (name: string) = system.StateAt.ContainsKey name && vanishes system.StateAt[name]
    let moving =
        Graph.variables [ formula ]
        |> List.filter (fun name -> name = "t" || system.StateAt.ContainsKey name || system.ModeAt.ContainsKey name)
    if
        List.forall isGone moving
        && path.Parted > last
        && own |> List.forall (fun i -> vanishes i || repeats i)
        && own |> List.exists (fun i -> not (vanishes i) && late[i].Width > SameRange * late[i].Magnitude)
        && Seq.forall id (Seq.mapi isOver system.Comparisons)
    then
        Some(
            scope
                .Adding(
                    (fun name -> if isGone name then Some(Bounded.ofDouble 0.0) else None),
                    fun _ -> Precise.Unknown
                )
                .Read
                formula
        )
        |> Option.filter _.Bounds.Defined
    else
        None

/// The watched formula's value in the long run.
let limit (scope: Scope) (solve: float -> SolvedPath) (shortest: float) (watch: Watch) : Bounded =
    let formula = List.head watch.Code.Formulas
    /// Its own convergence, for a formula such as a share of two vanishing states, or one that reads t.
    let alongPath (path: SolvedPath) =
        let observer, last = Observer(scope, path, watch), Course.last path.Course
        let late, whole = fst (swing observer (0.5 * last) last), lazy (fst (swing observer 0.0 last))
        if late.Width <= Jitter * path.Accuracy * late.Magnitude then
            Some(Bounded.within (late.Width + path.Accuracy * late.Magnitude) late.Middle)
        elif late.Magnitude <= Vanished * whole.Value.Magnitude && Double.IsFinite whole.Value.Magnitude then
            Some(Bounded.ofDouble 0.0)
        else
            None
    let judge (path: SolvedPath) (steady: Lazy<Scope option>) =
        match steady.Value |> Option.map (fun there -> there.Read formula) with
        | Some reading when
            reading.Why.IsSome
            || (reading.Bounds.Defined
                && (reading.Bounds.Width <= Thresholds.Parted * max 1.0 reading.Terms
                    || not (List.contains "t" (Graph.variables [ formula ]))))
            ->
            Some reading
        | Some _ ->
            alongPath path
            |> Option.orElseWith (fun () ->
                if cycles (Observer(scope, path, watch)) then Some(Bounded.lacking "it swings for ever") else None)
        | None ->
            if cycles (Observer(scope, path, watch)) then
                Some(Bounded.lacking "the path ends on a cycle")
            else
                onCycle scope path formula
    match follow scope solve shortest judge with
    | Fate.Known reading -> reading
    | Fate.RunsAway last ->
        match Option.bind alongPath last with
        | Some steady ->
            Bounded.doubted "it levels off, but the path that it is read on runs away; write the model in shares" steady
        | None -> Bounded.lacking "the path runs away"
    | Fate.Unknown(why, last) -> Bounded.doubted why (Option.bind alongPath last |> Option.defaultValue Bounded.none)

/// The limit of a total, which is the watched formula. A summand that fades with time, as a discounted one does, need
/// not wait for the path to settle: its tail is bounded with the states anywhere in their ranges so far.
let total (scope: Scope) (solve: float -> SolvedPath) (shortest: float) (watch: Watch) (summand: Expr) : Bounded =
    let formula = List.head watch.Code.Formulas
    let sumAt (path: SolvedPath) (share: float) =
        Observer(scope, path, watch).AtDate(Bounded.ofDouble (share * Course.last path.Course)).Value.ReadFlat formula
    let isGrowing (path: SolvedPath) =
        let gain (share: float) = abs ((sumAt path share).Value - (sumAt path (0.5 * share)).Value)
        gain 1.0 > Dwindling * gain 0.5
    let judge (path: SolvedPath) (steady: Lazy<Scope option>) =
        let system, last, sum = path.System, Course.last path.Course, sumAt path 1.0
        let within (box: Interval[]) (from: float) (until: float) (x: Expr) =
            let find (name: string) =
                if name = "t" then
                    Some(Bounded.between from until)
                elif system.StateAt.ContainsKey name then
                    Some(Bounded.between box[system.StateAt[name]].Lo box[system.StateAt[name]].Hi)
                elif system.ModeAt.ContainsKey name then
                    Some(Bounded.between 0.0 1.0)
                else
                    None
            (scope.Adding(find, fun _ -> Precise.Unknown).ReadFlat x).Bounds
        let tailOver (box: Interval[]) =
            // A state that is sure to keep its direction, as a cumulated rate of discount does, goes on like a clock.
            let speedOf (i: int) (rate: Expr) =
                let change =
                    if scope.Program.IsMap then Graph.substitute [ system.States[i], Number 0.0 ] rate else rate
                let own =
                    within box last last (Derivative.by system.States[i] rate - (if scope.Program.IsMap then 1 else 0))
                let speed = within box last (Math.ScaleB(last, TailDoublings)) change
                if
                    own.Magnitude = 0.0 && speed.Defined && not (speed.Contains 0.0) && system.Hybrid.Resets.Length = 0
                then
                    Some speed
                else
                    None
            let speeds =
                system.Hybrid.Rates.Formulas
                |> List.mapi (fun i rate -> if Graph.isAlgebraic rate then speedOf i rate else None)
                |> Array.ofList
            let now = ranges path last last
            let stretch (k: int) =
                let from = Math.ScaleB(last, k)
                let elapsed = Interval.between (from - last) (2.0 * from - last)
                let later =
                    box
                    |> Array.mapi (fun i range ->
                        speeds[i]
                        |> Option.fold (fun _ speed -> Interval.add now[i] (Interval.multiply speed elapsed)) range)
                let bounds = within later from (2.0 * from) summand
                if bounds.Defined then from * bounds.Magnitude else nan
            Seq.init TailDoublings stretch |> Seq.sum
        let tail =
            let whole = tailOver (ranges path 0.0 last) in
            if Double.IsNaN whole then tailOver (ranges path last last) else whole
        let widened (error: float) = Bounded.binary BinaryOp.Add sum (Bounded.within error 0.0)
        if tail <= max path.Accuracy Thresholds.Shake * abs sum.Value then
            Some(widened tail)
        else
            steady.Value |> Option.map (fun there -> there.Read formula)
    match follow scope solve shortest judge with
    | Fate.Known reading -> reading
    | Fate.RunsAway(Some path) when not (isGrowing path) ->
        Bounded.doubted "it levels off, but the path that it is read on runs away" (sumAt path 1.0)
    | Fate.RunsAway _ -> Bounded.lacking "the total diverges, or the path runs away"
    | Fate.Unknown(why, _) -> Bounded.doubted why Bounded.none

/// A reading of the whole of an endless path. It is final once the path has settled, or once `isDecided` says so.
let whole
    (scope: Scope)
    (solve: float -> SolvedPath)
    (shortest: float)
    (watch: Watch)
    (isDecided: Bounded -> bool)
    (read: Observer -> Bounded)
    : Bounded =
    let judge (path: SolvedPath) (steady: Lazy<Scope option>) =
        let observer = Observer(scope, path, watch)
        let reading = read observer
        if isDecided reading || steady.Value.IsSome || cycles observer then Some reading else None
    let soFar (why: string) (last: SolvedPath option) =
        Bounded.doubted
            why
            (last
             |> Option.map (fun path -> read (Observer(scope, path, watch)))
             |> Option.defaultValue Bounded.none)
    match follow scope solve shortest judge with
    | Fate.Known reading -> reading
    | Fate.RunsAway last -> soFar "the path runs away, so it was followed only for a while" last
    | Fate.Unknown(why, last) -> soFar why last
