/// `always`, `eventually` and `first`: conditions along the path, whose gaps are the watched formulas. A condition's
/// margin is the least of its gaps under All and the greatest under Any. It is followed in doubles, and judged with
/// errors where it is lowest or first positive.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Margins

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// How many of the lowest places are judged with their errors before the rest are taken to be like them.
[<Literal>]
let private MostJudged: int = 64

/// A crossing this near the end of a piece, as a share of the time, is the switch that ends it.
[<Literal>]
let private AtTheSwitch: float = 1e-12

/// A gap has arrived at zero, and not crept up to it, if it was this many errors away shortly before.
[<Literal>]
let private ClearApproach: float = 1e3

/// How long before, as a share of the piece.
[<Literal>]
let private ApproachShare: float = 1e-4

/// A top of the margin within this share of the time before the condition begins is that beginning, and no earlier
/// touch.
[<Literal>]
let private JustBefore: float = 1e-9

/// So many of the highest tops of a piece's margin are judged for whether they touch zero. The lower ones are taken not
/// to.
[<Literal>]
let private MostTouches: int = 4

/// The optimiser places a jump of a control to this share of its date.
[<Literal>]
let private JumpDateError: float = 2e-7

/// Where a condition on an optimal path is in doubt for less than this share of the time before it holds, that doubt is
/// taken as an error of the date, and not as a possible earlier date.
[<Literal>]
let private ShortDoubt: float = 0.01

/// A power of two far below that of any computed number, which marks a hair.
[<Literal>]
let private HairExponent: float = -1e18

/// What a gap of exactly zero counts as: a hair, smaller than any other number, and positive just if the condition
/// holds.
let private hair (holds: bool) : Bounded = {
    Bounded.ofDouble (if holds then 1.0 else -1.0) with
        Exponent = HairExponent
}

let private isHair (reading: Bounded) : bool = reading.Exponent = HairExponent

/// A condition's margin, from those of its gaps. `read` is told each gap's place.
let private combine (least: 'T -> 'T -> 'T) (greatest: 'T -> 'T -> 'T) (read: int -> Gap -> 'T) (clause: Clause) : 'T =
    let place = ref -1
    let rec margin (part: Clause) =
        match part with
        | Clause.Gap gap ->
            place.Value <- place.Value + 1
            read place.Value gap
        | Clause.All parts -> parts.Tail |> List.fold (fun known next -> least known (margin next)) (margin parts.Head)
        | Clause.Any parts ->
            parts.Tail |> List.fold (fun known next -> greatest known (margin next)) (margin parts.Head)
    margin clause

/// The margin in doubles. The gaps in `crossing` are taken to be zero. A gap with no value matters only if the others
/// do not decide the condition (Kleene's logic).
let private quick (clause: Clause) (crossing: int list) (size: int -> float) : float =
    let join (pick: float -> float -> float) (decides: float -> bool) (x: float) (y: float) =
        if Double.IsNaN x && decides y then y
        elif Double.IsNaN y && decides x then x
        else pick x y
    let read (place: int) (gap: Gap) =
        if size place = 0.0 || List.contains place crossing then
            (if gap.IsWeak then Double.Epsilon else -Double.Epsilon)
        else
            size place
    combine (join min (fun gap -> gap < 0.0)) (join max (fun gap -> gap > 0.0)) read clause

let private quickAt (observer: Observer) (clause: Clause) (crossing: int list) (segment: Segment) (t: float) : float =
    let outputs = observer.Outputs(segment, t)
    quick clause crossing (fun place -> outputs[2 * place])

/// The margin with its error. A weak gap that is exactly zero is known to hold around here only if it does not narrow.
let private judged (observer: Observer) (clause: Clause) (segment: Segment) (t: float) : Bounded =
    let there = observer.At(segment, t)
    let join (op: BinaryOp) (decides: Interval -> bool) (x: Bounded) (y: Bounded) =
        if not x.Bounds.Defined && y.Bounds.Defined && decides y.Bounds then y
        elif not y.Bounds.Defined && x.Bounds.Defined && decides x.Bounds then x
        else Bounded.binary op x y
    let read (place: int) (gap: Gap) =
        let size = there.Read gap.Size
        let stays () =
            let rate = observer.Watch.Code.Formulas[2 * place + 1]
            size.IsExact
            || segment.Start = segment.End
            || (there.Read rate).Bounds.Lo > 0.0
            || (t > segment.Start && there.IsExactlyZero rate)
        if there.IsExactlyZero gap.Size && (not gap.IsWeak || stays ()) then hair gap.IsWeak else size
    combine (join BinaryOp.Min (fun gap -> gap.Hi < 0.0)) (join BinaryOp.Max (fun gap -> gap.Lo > 0.0)) read clause

let private surelyFails (margin: Bounded) : bool = margin.Bounds.Defined && margin.Bounds.Hi < 0.0
let private surelyHolds (margin: Bounded) : bool = margin.Bounds.Defined && margin.Bounds.Lo > 0.0

/// Every time worth looking at in a piece with the margin there, and the crossings with the place of the gap that crosses.
[<NoEquality; NoComparison>]
type private Survey = { Times: float[]; Margins: float[]; Crossings: (float * int) list; HasPole: bool; Largest: float }

let private survey (observer: Observer) (clause: Clause) (piece: Piece) : Survey =
    let segment, samples = piece.First.Segment, observer.Sample piece
    let places = [ 0 .. samples.Sizes.Length - 1 ]
    let sizeAt (place: int) (t: float) = observer.Outputs(segment, t)[2 * place]
    let profiles = [
        for place in places do
            let lowest = Array.min samples.Sizes[place]
            let turns =
                observer.Turns(
                    segment,
                    samples,
                    place,
                    fun least most ->
                        (least <= 0.0 && most >= -(abs least)) || least <= lowest || (least < 0.0 && most > 0.5 * least)
                )
            let points = Array.zip samples.Times samples.Sizes[place]
            let monotone =
                if turns.IsEmpty then
                    points
                else
                    Array.append points [| for t in turns -> t, sizeAt place t |] |> Array.sortBy fst
            turns,
            [
                for i in 1 .. monotone.Length - 1 do
                    let before, after = snd monotone[i - 1], snd monotone[i]
                    if (before < 0.0 && after >= 0.0) || (before > 0.0 && after <= 0.0) then
                        observer.Zero(segment, 2 * place, monotone[i - 1], monotone[i]), place
            ]
    ]
    let crossings = List.collect snd profiles |> List.sort
    let borders = piece.First.Time :: List.map fst crossings @ [ piece.Last.Time ]
    let added =
        List.collect fst profiles
        @ [
            for first, last in List.pairwise borders do
                if not crossings.IsEmpty then
                    0.5 * (first + last)
        ]
    let times = Array.append samples.Times (Array.ofList added)
    let margins =
        times
        |> Array.mapi (fun i t ->
            if i < samples.Times.Length then
                quick clause [] (fun place -> samples.Sizes[place][i])
            else
                quickAt observer clause [] segment t)
    if not added.IsEmpty then
        Array.Sort(times, margins)
    {
        Times = times
        Margins = margins
        Crossings = crossings
        HasPole = places |> List.exists (fun place -> observer.HasPole(samples, place))
        Largest =
            samples.Sizes
            |> Array.fold
                (Array.fold (fun largest size ->
                    if abs size > largest && abs size < Gaps.Decided then abs size else largest))
                0.0
    }

/// The least margin along the path. One that is within its error of zero reads as just positive, so that `solve` does
/// not report rounding as a failure. Its bounds still show a claim the doubt.
let least (observer: Observer) (first: float, last: float) (clause: Clause) : Bounded =
    let surveys =
        observer.Pieces(first, last) |> Array.map (fun piece -> piece, survey observer clause piece)
    // The lows of the margin, both ends of a level stretch among them. NaN sorts first.
    let lows = [|
        for piece, { Times = times; Margins = margins } in surveys do
            let final = times.Length - 1
            for i in 0..final do
                let before, after =
                    (if i = 0 then infinity else margins[i - 1]), (if i = final then infinity else margins[i + 1])
                let isLow =
                    if Double.IsNaN margins[i] then
                        not (Double.IsNaN before && Double.IsNaN after) || i = final / 2
                    else
                        margins[i] <= before
                        && margins[i] <= after
                        && (margins[i] < before || margins[i] < after || i = final / 2)
                if isLow then
                    (if Double.IsNaN margins[i] then -infinity else margins[i]),
                    (piece.First.Segment, times[i], (i = 0 && piece.IsOpenAtFirst) || (i = final && piece.IsOpenAtLast))
    |]
    let readings = ResizeArray<Bounded>()
    for _, (segment, t, isOpen) in lows |> Array.sortBy fst |> Array.truncate MostJudged do
        let isOver =
            readings.Count > 0
            && (let latest = readings[readings.Count - 1] in
                surelyFails latest || (surelyHolds latest && not (isHair latest)))
        if not isOver then
            let margin = judged observer clause segment t
            // At an open end the margin is only a limit, so a zero there breaks no condition.
            readings.Add(if isOpen && (margin.MayBeZero || isHair margin) then hair true else margin)
    let shown (margin: Bounded) =
        if isHair margin && (margin.Value > 0.0) = Clause.isWeak clause then
            Bounded.ofDouble 0.0
        elif margin.Exponent = 0.0 && abs margin.Value = Gaps.Decided then
            Bounded.ofDouble (float (sign margin.Value))
        else
            margin
    // A margin's error is measured against the size of the gaps along the whole path.
    let sized (margin: Bounded) =
        if margin.Exponent = 0.0 then
            {
                margin with
                    Terms = surveys |> Array.fold (fun size (_, one) -> max size one.Largest) margin.Terms
            }
        else
            margin
    let find (test: Bounded -> bool) = Seq.tryFind test readings
    match find surelyFails, find (fun margin -> not margin.Bounds.Defined), find _.MayBeZero with
    | _ when readings.Count = 0 -> Bounded.none
    | _ when surveys |> Array.exists (snd >> _.HasPole) && (find surelyFails).IsNone ->
        Bounded.doubted "the condition has a pole along the path" readings[0]
    | Some failure, _, _ -> shown failure
    | _, Some unknown, _ -> find _.Bounds.IsEmpty |> Option.defaultValue unknown
    | _ when last >= observer.Path.Parted -> Bounded.doubted (Paths.whyParted observer.Path) readings[0]
    | _, _, Some near -> sized { Bounded.flat near with Value = max (Bounded.flat near).Value Double.Epsilon }
    | _ -> sized (shown readings[0])

/// A formula at the first instant when a condition is true. Where it is true, or false, only within the solver's error,
/// the search goes on, and the answer is in doubt.
let atFirst (observer: Observer) (first: float, last: float) (clause: Clause) (formula: Expr) : Bounded =
    let doubt, touched = ref None, ref infinity
    let noteTouch (t: float) = touched.Value <- min touched.Value t
    let within (piece: Piece) : Instant option =
        let segment, found = piece.First.Segment, survey observer clause piece
        let judge = judged observer clause segment
        let isAtSwitch (t: float) = piece.IsOpenAtLast && piece.Last.Time - t <= AtTheSwitch * piece.Last.Time
        // A crossing at the switch that ends this piece is left to the next piece, which can show whether the condition
        // lasts.
        let crossings = found.Crossings |> List.filter (fst >> isAtSwitch >> not)
        let beginsAt (start: Instant, until: float) =
            let here =
                crossings |> List.filter (fun (t, _) -> abs (t - start.Time) <= AtTheSwitch * t) |> List.map snd
            let isTrueAtOnce =
                quickAt observer clause here segment start.Time > 0.0
                && not (piece.IsOpenAtFirst && start.Time = piece.First.Time)
            let middle = 0.5 * (start.Time + until)
            if until > start.Time && quickAt observer clause [] segment middle > 0.0 then
                let inside =
                    Array.zip found.Margins found.Times |> Array.filter (fun (_, t) -> t > start.Time && t < until)
                let isSure =
                    surelyHolds (judge middle)
                    || (inside.Length > 0 && surelyHolds (judge (snd (Array.max inside))))
                    || (isTrueAtOnce && surelyHolds (judge start.Time))
                if not isSure then
                    noteTouch start.Time
                isSure
                || (judge middle).IsInDoubt
                || (judge middle).Bounds.Width > Thresholds.Parted * (judge middle).Terms
                   && not observer.Path.System.Signals.IsEmpty
            else
                if
                    isTrueAtOnce
                    && here.IsEmpty
                    && not (surelyHolds (judge start.Time))
                    && start.Time > 0.0
                    && segment.Start = segment.End
                then
                    noteTouch start.Time
                isTrueAtOnce
        /// A path that a switch stops or turns back at a level reaches it without crossing it.
        let arrival () =
            let arrives (_: int, gap: Gap) =
                let size (t: float) = observer.At(segment, t).ReadFlat gap.Size
                let there = size piece.Last.Time
                let slack = there.Bounds.Width + Thresholds.OnSwitch * there.Terms
                abs there.Value <= slack
                && (size (piece.Last.Time - ApproachShare * (piece.Last.Time - piece.First.Time))).Bounds.Hi <
                    -ClearApproach * slack
            let isNear = piece.IsOpenAtLast && Array.last found.Margins >= found.Margins[found.Margins.Length - 2]
            match
                (if isNear then Clause.gaps clause |> List.indexed |> List.filter arrives |> List.map fst else [])
            with
            | place :: _ as reached when quickAt observer clause reached segment piece.Last.Time > 0.0 ->
                Some { piece.Last with Cause = Cause.Gap place }
            | _ -> None
        let starts =
            piece.First
            :: [ for t, place in crossings -> { piece.First with Time = t; Cause = Cause.Gap place } ]
        let begun =
            List.zip starts (List.map fst crossings @ [ piece.Last.Time ])
            |> List.tryFind beginsAt
            |> Option.map fst
            |> Option.orElseWith arrival
        // Before that, the margin may have risen to within its error of zero and turned back, or ended there.
        let until, margins = begun |> Option.map _.Time |> Option.defaultValue infinity, found.Margins
        let tops = [|
            for i in 0 .. margins.Length - 1 do
                let isLast = i = margins.Length - 1
                if
                    found.Times[i] < until * (1.0 - JustBefore)
                    && (if i = 0 then observer.IsMap else margins[i] >= margins[i - 1])
                    && (if isLast then not piece.IsOpenAtLast else margins[i] > margins[i + 1])
                then
                    -margins[i], found.Times[i]
        |]
        for _, t in tops |> Array.sort |> Array.truncate MostTouches do
            if (judge t).MayBeZero then
                noteTouch t
        if
            begun.IsNone
            && found.Margins |> Array.exists Double.IsNaN
            && (judge found.Times[Array.findIndex Double.IsNaN margins]).Why.IsSome
        then
            doubt.Value <- (judge found.Times[Array.findIndex Double.IsNaN margins]).Why
        begun
    let begun = observer.Pieces(first, last) |> Array.tryPick within
    /// The scope at the instant found. Under an optimum, the date's error reaches to where the condition is surely true
    /// or surely false, and covers a short stretch of doubt before it.
    let located (instant: Instant) : Scope =
        let isSure (test: Bounded -> bool) (t: float) =
            t > first && t < last && test (judged observer clause (Course.segmentAt observer.Path.Course t) t)
        let rec reach (isEnough: float -> bool) (distance: float) =
            if distance > instant.Time - first || isEnough distance then
                distance
            else
                reach isEnough (2.0 * distance)
        let holdsAfter (distance: float) = isSure surelyHolds (instant.Time + distance)
        if observer.Path.System.Signals.IsEmpty || observer.IsMap || instant.Time <= first then
            observer.Located instant
        else
            let distance =
                if touched.Value < infinity then
                    max
                        (instant.Time - touched.Value)
                        (reach
                            holdsAfter
                            (max (JumpDateError * instant.Time) (instant.Segment.End - instant.Segment.Start)))
                else
                    reach
                        (fun span -> isSure surelyFails (instant.Time - span) || holdsAfter span)
                        (JumpDateError * instant.Time)
            if distance <= ShortDoubt * instant.Time then
                touched.Value <- infinity
            observer.ScopeAt(instant, Bounded.within distance instant.Time)
    let reading =
        begun
        |> Option.map (fun instant -> (located instant).Read formula)
        |> Option.defaultValue Bounded.none
    if (begun |> Option.map _.Time |> Option.defaultValue last) >= observer.Path.Parted then
        Bounded.doubted (Paths.whyParted observer.Path) reading
    elif doubt.Value.IsNone && touched.Value < infinity then
        Bounded.doubted
            $"near t = {Notation.brief touched.Value} the condition is true or false only within the solver's error"
            reading
    else
        doubt.Value |> Option.fold (fun known why -> Bounded.doubted why known) reading
