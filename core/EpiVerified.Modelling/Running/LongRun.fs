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

/// The first horizon is this many time scales of the fastest state, or units of time where there is no such scale.
[<Literal>]
let private FirstScales: float = 64.0

/// It is no longer than this, since a state that starts slowly may soon be fast.
[<Literal>]
let private LongestFirst: float = 1024.0

/// Past this multiple of the first horizon, a rate cannot be told from rounding.
[<Literal>]
let private LongestHorizon: float = 1e17

/// A path this many times larger than at its start has run away.
[<Literal>]
let private RunAway: float = 1e40

/// No longer path is tried after one that took this much work for each state, which is some hundredths of a second.
/// A path that is growing gets one more, to show that it runs away.
[<Literal>]
let private MostWork: int64 = 30_000_000L

/// The first path whose work, times this, is above that limit is also followed further at a loose accuracy.
[<Literal>]
let private LooseFromPart: int64 = 16L

/// A state that has become this many times larger since the horizon before is growing.
[<Literal>]
let private GrowingFactor: float = 1.5

/// A total that gains less than this share of what it gained in the doubling before may converge. That of 1/t gains all.
[<Literal>]
let private DwindlingGain: float = 0.99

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
    (judge: SolvedPath -> Lazy<Arrival.Rest option> -> 'T option)
    : Fate<'T> =
    let opening = solve 0.0
    let rates = Array.zeroCreate opening.Initial.Length
    let machine = Machine(opening.System.Hybrid.Rates, scope.ValueOf)
    machine.SetModes opening.Course.Segments[0].Modes
    machine.Evaluate(0.0, opening.Initial, rates)
    // The first horizon is a power of four, so that both passes agree on it.
    let pace =
        Array.map2 (fun rate x -> if x = 0.0 then 0.0 else abs (rate / x)) rates opening.Initial
        |> Array.filter Double.IsFinite
        |> Array.fold max 0.0
    // Rates that read time may quicken, so their pace at the start tells nothing.
    let longestFirst =
        if Forcing.readsTime (Expr.sum opening.System.Hybrid.Rates.Formulas) then
            FirstScales
        else
            LongestFirst
    let first =
        Stretching
        ** ceil (
            Math.Log(
                max
                    shortest
                    (if scope.Program.IsMap || pace = 0.0 then FirstScales else min longestFirst (FirstScales / pace)),
                Stretching
            )
        )
    // A count, or the date of a series' next row, is no part of the model's size.
    let largest (states: float[]) =
        states
        |> Array.mapi (fun i x -> if opening.System.IsExact[i] then 0.0 else abs x)
        |> Array.fold max 1.0
    let mostWork = MostWork * int64 (max 2 opening.Initial.Length)
    let isDear (path: SolvedPath) = LooseFromPart * path.Course.Work > mostWork
    let rec over (horizon: float) (before: SolvedPath option) =
        let path = solve horizon
        let unsettled = $"the path had not been shown to settle by t = {Notation.brief horizon}"
        let isGrowing () =
            (Extent.ranges path (0.5 * horizon) horizon, Extent.ranges path 0.0 (horizon / Stretching))
            ||> Array.zip
            |> Array.indexed
            |> Array.exists (fun (i, (now, earlier)) ->
                not path.System.IsExact[i] && now.Magnitude > GrowingFactor * earlier.Magnitude)
        let ahead = if isDear path && not (Option.exists isDear before) then Some mostWork else None
        Paths.refuseSlides path horizon
        match path.Course.Stopped with
        | Some _ when path.Course.Cause = Some Stop.RanAway -> Fate.RunsAway before
        | Some failure when before.IsNone -> raise (GaveUp failure)
        | Some _ -> Fate.Unknown(unsettled, before)
        | None ->
            match
                judge
                    path
                    (lazy
                        (if path.Parted > horizon then
                             Arrival.find scope ahead path |> Option.filter (Forcing.leavesAtRest scope path)
                         else
                             None))
            with
            | Some answer -> Fate.Known answer
            | None when
                largest (Extent.ranges path horizon horizon |> Array.map _.Magnitude) >
                    RunAway * largest opening.Initial
                ->
                Fate.RunsAway(Some path)
            | None when path.Parted <= horizon -> Fate.Unknown(Paths.whyParted path, Some path)
            | None when path.Course.Work > mostWork * (if isGrowing () then int64 Stretching else 1L) ->
                Fate.Unknown(unsettled, Some path)
            | None when horizon < LongestHorizon * first -> over (Stretching * horizon) (Some path)
            | None when isGrowing () -> Fate.RunsAway(Some path)
            | None -> Fate.Unknown(unsettled, Some path)
    over first None

/// The value at which the watched formula has levelled off or died out, by its own convergence.
let private alongPath (observer: Observer) : Bounded option =
    let accuracy, last = Extent.accuracyOf observer.Path, observer.Horizon
    let late, whole =
        fst (Cycles.swing observer 0 (0.5 * last) last), lazy (fst (Cycles.swing observer 0 0.0 last))
    if late.Width <= Extent.Jitter * accuracy * late.Magnitude then
        Some(Bounded.within (late.Width + accuracy * late.Magnitude) late.Middle)
    elif late.Magnitude <= Extent.Vanished * whole.Value.Magnitude && Double.IsFinite whole.Value.Magnitude then
        Some(Bounded.ofDouble 0.0)
    else
        None

/// The limit of the watched formula on a path that is converging, if the path so far can tell it.
let private ending (scope: Scope) (observer: Observer) (rest: Arrival.Rest) : Bounded option =
    let formula = List.head observer.Watch.Code.Formulas
    let reading = rest.There.Read formula
    // A share of two vanishing states has no value at the steady state itself.
    if reading.Why.IsSome || (reading.Bounds.Defined && not (Forcing.readsTime formula)) then
        Some reading
    else
        Outlook.limit scope observer.Path rest formula (fun () -> alongPath observer)

/// The watched formula's value in the long run.
let limit (scope: Scope) (solve: float -> SolvedPath) (shortest: float) (watch: Watch) : Bounded =
    let formula = List.head watch.Code.Formulas
    let alongPath (path: SolvedPath) = alongPath (Observer(scope, path, watch))
    let judge (path: SolvedPath) (steady: Lazy<Arrival.Rest option>) =
        match steady.Value with
        | Some rest ->
            ending scope (Observer(scope, path, watch)) rest
            |> Option.orElseWith (fun () ->
                if Cycles.goesOn scope (Observer(scope, path, watch)) then
                    Some(Bounded.lacking "it swings for ever")
                else
                    None)
        | None ->
            if Cycles.goesOn scope (Observer(scope, path, watch)) then
                Some(Bounded.lacking "the path ends on a cycle")
            else
                Cycles.limit scope path formula
                |> Option.orElseWith (fun () -> Outlook.inBalance scope path formula (fun () -> alongPath path))
    match follow scope solve shortest judge with
    | Fate.Known reading -> reading
    | Fate.RunsAway last ->
        match Option.bind alongPath last with
        | Some steady ->
            Bounded.doubted "it levels off, but the path that it is read on runs away; write the model in shares" steady
        | None -> Bounded.lacking "the path runs away"
    | Fate.Unknown(why, last) -> Bounded.doubted why (Option.bind alongPath last |> Option.defaultValue Bounded.none)

/// The limit of a total, which is the watched formula. A summand that fades with time, as a discounted one does, need
/// not wait for the path to settle: it is enough that the remainder is negligible.
let total (scope: Scope) (solve: float -> SolvedPath) (shortest: float) (watch: Watch) (summand: Expr) : Bounded =
    let formula = List.head watch.Code.Formulas
    let sumAt (path: SolvedPath) (share: float) =
        Observer(scope, path, watch).AtDate(Bounded.ofDouble (share * Course.last path.Course)).Value.ReadFlat formula
    let isGrowing (path: SolvedPath) =
        let gain (share: float) = abs ((sumAt path share).Value - (sumAt path (0.5 * share)).Value)
        gain 1.0 > DwindlingGain * gain 0.5
    let judge (path: SolvedPath) (steady: Lazy<Arrival.Rest option>) =
        let sum = sumAt path 1.0
        let tail = Remainder.bound scope path summand
        let widened (error: float) = Bounded.binary BinaryOp.Add sum (Bounded.within error 0.0)
        if tail <= Extent.accuracyOf path * abs sum.Value then
            Some(widened tail)
        else
            steady.Value |> Option.map (fun rest -> rest.There.Read formula)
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

/// What is read from the whole of a path.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type Sought =
    /// This formula, where the watched one is highest.
    | Highest of Expr
    | First of Clause
    | Margin of Clause

/// Whether a reading of a part of the path holds whatever follows.
let isDecided (sought: Sought) (reading: Bounded) : bool =
    match sought with
    | Sought.Highest _ -> false
    | Sought.First _ -> not (Double.IsNaN reading.Value)
    | Sought.Margin _ -> reading.Bounds.Hi < 0.0

/// A reading of an endless path from a date on. It is final once the rest of the path cannot change it.
let whole
    (scope: Scope)
    (solve: float -> SolvedPath)
    (shortest: float)
    (watch: Watch)
    (from: float)
    (sought: Sought)
    (read: Observer -> Bounded)
    : Bounded =
    let judge (path: SolvedPath) (steady: Lazy<Arrival.Rest option>) =
        let observer = Observer(scope, path, watch)
        let reading = read observer
        let best = lazy (fst (Cycles.swing observer 0 from observer.Horizon)).Hi
        let isHarmless (tail: Tail) =
            let all = (Bounded.flat (Tail.range tail)).Bounds
            if sought.IsHighest then all.Defined && all.Hi < best.Value else tail.KeepsSign
        let ifSettled (rest: Arrival.Rest) =
            match sought with
            | _ when not path.System.Signals.IsEmpty -> Some reading
            | Sought.First clause
            | Sought.Margin clause -> if Outlook.keepsTruth scope path rest clause then Some reading else None
            | Sought.Highest formula ->
                if
                    Double.IsNaN best.Value
                    || Outlook.staysBelow scope path rest (List.head watch.Code.Formulas) best.Value
                then
                    Some reading
                else
                    Outlook.approached scope path rest watch formula best.Value (fun () -> ending scope observer rest)
        if isDecided sought reading then
            Some reading
        else
            Option.bind ifSettled steady.Value
            |> Option.orElseWith (fun () -> if Cycles.showsAll scope observer isHarmless then Some reading else None)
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
