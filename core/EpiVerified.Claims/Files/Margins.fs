/// `always`, `eventually` and `first`: conditions along the path, whose gaps are the watched formulas.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.Margins

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// Where the lowest point is in doubt, as on a pole, this many others below zero are tried.
[<Literal>]
let private MostRetried: int = 64

/// What a gap of exactly zero reads as: this much if it is weak, and the opposite if it is strict.
[<Literal>]
let private Hair: float = 1e-300

/// The least of the gaps under All and the greatest under Any. A gap with no value matters only where Kleene's logic
/// says so.
let rec private margin (condition: Logic<'T>) (read: 'T -> Bounded) : Bounded =
    let join
        (pick: float -> float -> float)
        (bounds: Interval -> Interval -> Interval)
        (decides: float -> bool)
        (x: Bounded)
        (y: Bounded)
        =
        if Double.IsNaN x.Value && decides y.Value then y
        elif Double.IsNaN y.Value && decides x.Value then x
        else { Value = pick x.Value y.Value; Bounds = bounds x.Bounds y.Bounds }
    match condition with
    | Logic.Atom atom -> read atom
    | Logic.All parts ->
        parts
        |> List.map (fun part -> margin part read)
        |> List.reduce (join min Interval.least (fun gap -> gap <= 0.0))
    | Logic.Any parts ->
        parts
        |> List.map (fun part -> margin part read)
        |> List.reduce (join max Interval.greatest (fun gap -> gap >= 0.0))
    | _ -> invalidArg (nameof condition) "Gaps are joined by All and Any alone."

let private numbered (condition: Logic<Gap>) : Logic<int * Gap> =
    let gaps = Logic.atoms condition
    condition |> Logic.map (fun gap -> gaps |> List.findIndex (fun other -> other.Size = gap.Size), gap)

/// The margin in doubles. A gap of exactly zero, or one of those `crossing`, counts as true only if it is weak.
let private quick
    (observer: Observer)
    (condition: Logic<int * Gap>)
    (segment: Segment)
    (crossing: int list)
    : float -> float =
    let outputs = ref [||]
    let read (index: int, gap: Gap) =
        let size = outputs.Value[2 * index]
        Bounded.ofDouble (
            if size = 0.0 || List.contains index crossing then (if gap.Weak then Hair else -Hair) else size
        )
    fun t ->
        outputs.Value <- observer.Outputs(segment, t)
        (margin condition read).Value

let private exact (observer: Observer) (condition: Logic<Gap>) (segment: Segment) (t: float) : Bounded =
    let there =
        observer.ScopeAt({ Segment = segment; Time = t; Cause = Hidden.Start; Own = [||] }, Bounded.ofDouble t)
    margin condition (fun gap -> there.Read gap.Size)

/// The same, with a gap that is zero without rounding read as true or false.
let private untied (observer: Observer) (condition: Logic<Gap>) (segment: Segment) (t: float) : Bounded =
    let there =
        observer.ScopeAt({ Segment = segment; Time = t; Cause = Hidden.Start; Own = [||] }, Bounded.ofDouble t)
    margin condition (fun gap ->
        match there.Read gap.Size with
        | size when size.Value = 0.0 && there.IsExactlyZero gap.Size ->
            Bounded.ofDouble (if gap.Weak then Hair else -Hair)
        | size -> size)

/// On a jump, rounding leaves open which side an instant lies on, and its bounds span both. The lower side then stands
/// for it, unless doubles show the instant to be lower still.
let private acrossJump (observer: Observer) (condition: Logic<Gap>) (segment: Segment) (t: float) : Bounded =
    let here = exact observer condition segment t
    let beside (side: float) =
        let time = Math.Clamp(t + side * 1e-12 * observer.Horizon, 0.0, observer.Horizon)
        exact observer condition (observer.SegmentAt time) time
    if here.Bounds.Defined && here.Bounds.Hi >= 0.0 && here.Bounds.Width > max 0.0 here.Bounds.Lo then
        let before, after = beside -1.0, beside 1.0
        let lower = { Value = min before.Value after.Value; Bounds = Interval.least before.Bounds after.Bounds }
        let isJump = lower.Bounds.Defined && before.Bounds.Width + after.Bounds.Width < 1e-3 * here.Bounds.Width
        let holds = here.Value > 0.0 || (here.Value = 0.0 && Gaps.areWeak condition)
        if isJump && (holds || here.Value >= lower.Bounds.Lo) then lower else here
    else
        here

/// Every time worth looking at in a segment, and the crossings with the number of the gap that crosses.
let private survey
    (observer: Observer)
    (condition: Logic<int * Gap>)
    (segment: Segment)
    : float[] * (float * int) list =
    observer.Enter(segment, [||])
    let profiles = [
        for index in Logic.atoms condition |> List.map fst |> List.distinct -> index, observer.Profile(segment, index)
    ]
    let crossings =
        [
            for index, (_, times) in profiles do
                for t in times -> t, index
        ]
        |> List.sort
    let borders = segment.Course.Start :: List.map fst crossings @ [ segment.Course.End ]
    let middles = [ for first, last in List.pairwise borders -> 0.5 * (first + last) ]
    observer.Merged(fst (snd profiles.Head), Seq.append middles (profiles.Tail |> Seq.collect (snd >> fst))), crossings

let private isSurelyNegative (reading: Bounded) : bool = reading.Bounds.Hi < 0.0 && not reading.Bounds.IsEmpty

/// The margin at the start, where a gap can be exactly zero, as that of I > i0 is. A weak gap that is zero there is
/// known to hold only if it surely widens.
let private atStart (observer: Observer) (condition: Logic<int * Gap>) : Bounded =
    let there = observer.AtStart
    let read (index: int, gap: Gap) =
        let size = there.Read gap.Size
        if not (size.Bounds.Defined && size.Bounds.Contains 0.0 && there.IsExactlyZero gap.Size) then
            size
        elif not gap.Weak then
            Bounded.ofDouble -Hair
        elif size.Bounds.Width = 0.0 || (let rate = observer.StartingRate index in rate.Defined && rate.Lo > 0.0) then
            Bounded.ofDouble Hair
        else
            size
    margin condition read

/// A later low of the margin that is within its error of zero.
let private laterTouch
    (observer: Observer)
    (condition: Logic<Gap>)
    (segment: Segment, times: float[], margins: float[])
    : Bounded option =
    let isLow (i: int) =
        margins[i] <= margins[max 0 (i - 1)] && margins[i] <= margins[min (i + 1) (times.Length - 1)]
    seq { 0 .. times.Length - 1 }
    |> Seq.filter (fun i -> times[i] > 0.0 && margins[i] <> Hair && isLow i)
    |> Seq.map (fun i -> acrossJump observer condition segment times[i])
    |> Seq.tryFind (fun reading -> reading.Bounds.Width > 0.0 && reading.Bounds.Contains 0.0)

/// The least margin along the path. One that is within its error of zero reads as just positive, so that `solve` does
/// not report rounding as a failure; its bounds still show a claim the doubt.
let least (observer: Observer) (condition: Logic<Gap>) : Bounded =
    let indexed = numbered condition
    let sampled = [
        for segment in observer.Path.Segments do
            let times, _ = survey observer indexed segment
            segment, times, Array.map (quick observer indexed segment []) times
    ]
    let where (test: float -> bool) =
        seq {
            for segment, times, margins in sampled do
                for i in 0 .. times.Length - 1 do
                    if test margins[i] then
                        margins[i], (segment, times[i])
        }
    let lowest =
        sampled
        |> List.fold
            (fun known (_, _, margins) -> Array.fold (fun x y -> if y < x then y else x) known margins)
            infinity
    let worst =
        where ((=) lowest)
        |> Seq.tryHead
        |> Option.map (fun (_, (segment, t)) ->
            match (if t = 0.0 then Some(atStart observer indexed) else None) with
            | Some tie when tie.Bounds.Width = 0.0 && tie.Value = -Hair -> tie
            | Some tie when tie.Bounds.Width = 0.0 && tie.Value = Hair ->
                sampled |> List.tryPick (laterTouch observer condition) |> Option.defaultValue tie
            | _ -> acrossJump observer condition segment t)
    let otherFailure () =
        where (fun value -> value < 0.0)
        |> Seq.sortBy fst
        |> Seq.truncate MostRetried
        |> Seq.map (fun (_, place) -> place ||> exact observer condition)
        |> Seq.tryFind isSurelyNegative
    let failureAtRest () =
        let ties = where ((=) -Hair) |> Array.ofSeq
        [
            for share in 1..3 do
                if ties.Length > 0 then
                    snd ties[share * ties.Length / 4]
        ]
        |> List.map (fun place -> place ||> untied observer condition)
        |> List.tryFind isSurelyNegative
    let failure =
        worst
        |> Option.filter isSurelyNegative
        |> Option.orElseWith otherFailure
        |> Option.orElseWith failureAtRest
    match failure, Seq.tryHead (where Double.IsNaN), worst with
    | Some reading, _, _ -> if reading.Value = -Hair then Bounded.ofDouble 0.0 else reading
    | _, Some(_, place), _ when (place ||> exact observer condition).Bounds.IsEmpty -> Bounded.none
    | _, Some _, _ -> Bounded.doubted Bounded.none
    | _, _, Some reading when
        reading.Bounds.Width = 0.0 && (reading.Value = Hair || (reading.Value = 0.0 && lowest > 0.0))
        ->
        Bounded.ofDouble (if Gaps.areWeak condition then 0.0 else Hair)
    | _, _, Some reading when reading.Bounds.Width > 0.0 && reading.Value <= 0.0 -> { reading with Value = Hair }
    | _, _, reading -> defaultArg reading Bounded.none

/// A path that a switch brings to rest on a level, as a stock that runs out, reaches it without crossing it.
let private comesToRest (observer: Observer) (condition: Logic<int * Gap>) (segment: Segment) : Instant option =
    let course = segment.Course
    let size (t: float) (gap: Gap) = exact observer (Logic.Atom gap) segment t
    let arrives (_: int, gap: Gap) =
        let there, before = size course.End gap, size (course.End - 1e-4 * (course.End - course.Start)) gap
        there.Bounds.Contains 0.0 && before.Bounds.Hi < -1e3 * there.Bounds.Width
    match Logic.atoms condition |> List.filter arrives |> List.map fst with
    | first :: _ as reached when quick observer condition segment reached course.End > 0.0 ->
        Some { Segment = segment; Time = course.End; Cause = Hidden.End - 1.0 - float first; Own = [||] }
    | _ -> None

/// Whether the margin rises to within its error of zero and then turns back, or ends there, before the given time.
let private grazes
    (observer: Observer)
    (condition: Logic<Gap>)
    (segment: Segment)
    (times: float[])
    (before: float)
    : bool =
    let margins = Array.map (quick observer (numbered condition) segment []) times
    let isTop (i: int) =
        margins[i] >= margins[i - 1]
        && (if i + 1 < times.Length then margins[i] > margins[i + 1] else times[i] = observer.Horizon)
    seq { 1 .. times.Length - 1 }
    |> Seq.filter (fun i -> times[i] < before * (1.0 - 1e-9) && isTop i)
    |> Seq.exists (fun i ->
        let bounds = (exact observer condition segment times[i]).Bounds
        bounds.Width > 0.0 && bounds.Contains 0.0)

/// A formula at the first instant when a condition is true. Where it is true, or false, only within the solver's error,
/// the search goes on, and the answer is in doubt.
let atFirst (observer: Observer) (formula: Expr) (condition: Logic<Gap>) : Bounded =
    let indexed, doubt = numbered condition, ref false
    let within (segment: Segment) =
        let times, crossings = survey observer indexed segment
        let marginAt = quick observer indexed segment []
        let borders =
            (segment.Course.Start, segment.Cause)
            :: [ for t, index in crossings -> t, Hidden.End - 1.0 - float index ]
        let beginsHere ((first: float, _: float), last: float) =
            let crossing =
                crossings |> List.filter (fun (t, _) -> abs (t - first) <= 1e-14 * observer.Horizon) |> List.map snd
            let inside = times |> Array.filter (fun t -> t > first && t < last)
            let atOnce = quick observer indexed segment crossing first > 0.0
            // A crossing on a switch is found again, with a stretch to show for it, in the next segment.
            if last < observer.Horizon && last = segment.Course.End && last - first <= 1e-12 * observer.Horizon then
                false
            elif inside.Length > 0 && marginAt (0.5 * (first + last)) > 0.0 then
                let isSure (t: float) = (untied observer condition segment t).Bounds.Lo >= 0.0
                let isClear =
                    isSure (Array.maxBy marginAt inside) || isSure (0.5 * (first + last)) || (atOnce && first = 0.0)
                doubt.Value <- doubt.Value || not isClear
                isClear
            else
                atOnce
        let found =
            List.zip borders (List.map fst crossings @ [ segment.Course.End ])
            |> List.tryFind beginsHere
            |> Option.map (fun ((first, cause), _) -> { Segment = segment; Time = first; Cause = cause; Own = [||] })
            |> Option.orElseWith (fun () -> comesToRest observer indexed segment)
        let until = found |> Option.map _.Time |> Option.defaultValue infinity
        doubt.Value <- doubt.Value || grazes observer condition segment times until
        found
    let reading =
        observer.Path.Segments
        |> Array.tryPick within
        |> Option.map (fun instant -> observer.Located(instant).Read formula)
        |> Option.defaultValue Bounded.none
    if doubt.Value then Bounded.doubted reading else reading
