/// The path as time grows without bound. It is solved over ever longer horizons until `Arrival` finds its steady state,
/// or it is seen to cycle or to run away.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.LongRun

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// Each horizon is this many times the one before, so all the earlier ones add a third to the work.
[<Literal>]
let private Stretching: float = 4.0

/// Past this multiple of the first horizon, a rate cannot be told from rounding.
[<Literal>]
let private Longest: float = 1e17

/// Swings that keep their ends to this share of their size, while the time doubles, are a cycle.
[<Literal>]
let private SameSwing: float = 1e-6

/// The same for the ranges of states, which are read at the solver's steps alone.
[<Literal>]
let private SameRange: float = 1e-3

/// Switches recur if there have been this many, and a state falls steadily under them if its rate keeps to that share.
[<Literal>]
let private ManySwitches: int = 200

[<Literal>]
let private SteadyFall: float = 0.02

/// A path this many times larger than at its start has run away.
[<Literal>]
let private RunAway: float = 1e40

/// No longer path is tried after one that took this much work for each state, which is some hundredths of a second.
/// A path that is growing gets one more, to show that it runs away.
[<Literal>]
let private MostWork: int64 = 30_000_000L

/// The rest of a total is bounded over this many doublings of the time.
[<Literal>]
let private TailDoublings: int = 16

/// A total that gains less than this share of what it gained in the doubling before may converge. That of 1/t gains all.
[<Literal>]
let private Dwindling: float = 0.99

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
    // A count, or the date of a series' next row, is no part of the model's size.
    let largest (states: float[]) =
        states
        |> Array.mapi (fun i x -> if opening.System.IsExact[i] then 0.0 else abs x)
        |> Array.fold max 1.0
    let rec over (horizon: float) (before: SolvedPath option) =
        let path = solve horizon
        let unsettled = $"the path had not been shown to settle by t = {Notation.brief horizon}"
        let isGrowing () =
            (Arrival.ranges path (0.5 * horizon) horizon, Arrival.ranges path 0.0 (horizon / Stretching))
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
            match judge path (lazy (if path.Parted > horizon then Arrival.find scope path else None)) with
            | Some answer -> Fate.Known answer
            | None when
                largest (Arrival.ranges path horizon horizon |> Array.map _.Magnitude) >
                    RunAway * largest opening.Initial
                ->
                Fate.RunsAway(Some path)
            | None when path.Parted <= horizon -> Fate.Unknown(Paths.whyParted path, Some path)
            | None when
                path.Course.Work > MostWork * int64 (max 2 opening.Initial.Length) * (if isGrowing () then 4L else 1L)
                ->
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
    && late.Width > 1e3 * Arrival.Jitter * observer.Path.Accuracy * late.Magnitude
    && last < observer.Path.Parted
    && (let earlier, _ = swing observer (0.25 * last) (0.5 * last) in
        max (abs (late.Lo - earlier.Lo)) (abs (late.Hi - earlier.Hi)) <= SameSwing * late.Width)

/// A formula that reads only states which die out, while all the others repeat a cycle or stand still, or while
/// switches recur. Their rate of growth over a cycle then no longer changes, so they do not come back.
let private onCycle (scope: Scope) (path: SolvedPath) (formula: Expr) : Bounded option =
    let system, last = path.System, Course.last path.Course
    let whole, earlier, late =
        Arrival.ranges path 0.0 last,
        Arrival.ranges path (0.25 * last) (0.5 * last),
        Arrival.ranges path (0.5 * last) last
    let vanishes (i: int) =
        late[i].Magnitude <= Arrival.Vanished * whole[i].Magnitude
        && late[i].Magnitude <= earlier[i].Magnitude
    let repeats (i: int) =
        max (abs (late[i].Lo - earlier[i].Lo)) (abs (late[i].Hi - earlier[i].Hi))
        <= SameRange * late[i].Width + Arrival.Jitter * path.Accuracy * late[i].Magnitude
    let fallsSteadily (i: int) =
        let logAt (share: float) =
            let state = StateVector path.Initial.Length
            (Segment.stepAt (Course.segmentAt path.Course (share * last)) (share * last)).Write(share * last, state)
            Wide.toFloat (Wide.unary UnaryOp.Log (Wide.unary UnaryOp.Abs state[i]))
        whole[i].Magnitude = 0.0
        || abs ((logAt 1.0 - logAt 0.5) / (2.0 * (logAt 0.5 - logAt 0.25)) - 1.0) <= SteadyFall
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
        && (own |> List.exists (fun i -> not (vanishes i) && late[i].Width > SameRange * late[i].Magnitude)
            || (path.Course.Segments.Length > ManySwitches
                && own |> List.filter vanishes |> List.forall fallsSteadily))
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
        if late.Width <= Arrival.Jitter * path.Accuracy * late.Magnitude then
            Some(Bounded.within (late.Width + path.Accuracy * late.Magnitude) late.Middle)
        elif late.Magnitude <= Arrival.Vanished * whole.Value.Magnitude && Double.IsFinite whole.Value.Magnitude then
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
            let now = Arrival.ranges path last last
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
            let whole = tailOver (Arrival.ranges path 0.0 last) in
            if Double.IsNaN whole then tailOver (Arrival.ranges path last last) else whole
        let widened (error: float) = Bounded.binary BinaryOp.Add sum (Bounded.within error 0.0)
        if tail <= max path.Accuracy Thresholds.Shake * abs sum.Value then
            Some(widened tail)
        else
            steady.Value |> Option.map (fun there -> there.Read formula)
    match follow scope solve shortest judge with
    | Fate.Known reading -> reading
    | Fate.RunsAway(Some path) when not path.System.Signals.IsEmpty ->
        Bounded.doubted
            "an optimal path is known only while its objective feels it; discount the integral, or give it a stretch of time"
            Bounded.none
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
