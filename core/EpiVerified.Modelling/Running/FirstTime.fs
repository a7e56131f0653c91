/// `first`: the instant at which a condition's margin first turns positive, by a crossing or by arriving at a switch.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.FirstTime

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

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

/// A formula at the first instant when a condition is true. Where it is true, or false, only within the solver's error,
/// the search goes on, and the answer is in doubt.
let find (observer: Observer) (first: float, last: float) (clause: Clause) (formula: Expr) : Bounded =
    let doubt, touched = ref None, ref infinity
    let noteTouch (t: float) = touched.Value <- min touched.Value t
    let within (piece: Piece) : Instant option =
        let segment, found = piece.First.Segment, Margins.survey observer clause piece
        let judge = Margins.judged observer clause segment
        let isAtSwitch (t: float) = piece.IsOpenAtLast && piece.Last.Time - t <= AtTheSwitch * piece.Last.Time
        // A crossing at the switch that ends this piece is left to the next piece, which can show whether the condition
        // lasts.
        let crossings = found.Crossings |> List.filter (fst >> isAtSwitch >> not)
        let beginsAt (start: Instant, until: float) =
            let here =
                crossings |> List.filter (fun (t, _) -> abs (t - start.Time) <= AtTheSwitch * t) |> List.map snd
            let isTrueAtOnce =
                Margins.quickAt observer clause here segment start.Time > 0.0
                && not (piece.IsOpenAtFirst && start.Time = piece.First.Time)
            let middle = 0.5 * (start.Time + until)
            if until > start.Time && Margins.quickAt observer clause [] segment middle > 0.0 then
                let inside =
                    Array.zip found.Margins found.Times |> Array.filter (fun (_, t) -> t > start.Time && t < until)
                let isSure =
                    Margins.surelyHolds (judge middle)
                    || (inside.Length > 0 && Margins.surelyHolds (judge (snd (Array.max inside))))
                    || (isTrueAtOnce && Margins.surelyHolds (judge start.Time))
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
                    && not (Margins.surelyHolds (judge start.Time))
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
            | place :: _ as reached when Margins.quickAt observer clause reached segment piece.Last.Time > 0.0 ->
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
            t > first
            && t < last
            && test (Margins.judged observer clause (Course.segmentAt observer.Path.Course t) t)
        let rec reach (isEnough: float -> bool) (distance: float) =
            if distance > instant.Time - first || isEnough distance then
                distance
            else
                reach isEnough (2.0 * distance)
        let holdsAfter (distance: float) = isSure Margins.surelyHolds (instant.Time + distance)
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
                        (fun span -> isSure Margins.surelyFails (instant.Time - span) || holdsAfter span)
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
