/// `peak`, `trough` and `peaktime`: where the watched formula is highest. It can be so only at the end of a piece or at
/// a turning point.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Peaks

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// Heights this close, as a share, differ by rounding alone.
[<Literal>]
let private SameHeight: float = 4e-16

/// Times closer than this share of the horizon are one instant, for two candidates that the error cannot tell apart.
[<Literal>]
let private SamePlace: float = 1e-9

/// A solver's error grows with its steps, up to about this many. Humps that differ by less may be equally high.
[<Literal>]
let private DriftingSteps: int = 1000

/// Two humps are apart only if the path dips between them by this many times that drift.
[<Literal>]
let private ClearDip: float = 100.0

/// A hump is located only if it could come within this share of the highest sample, since each one costs a search.
[<Literal>]
let private NearTop: float = 1e-3

[<NoEquality; NoComparison>]
type private Candidate = { Height: float; Instant: Instant }

/// The ends, the humps that may be highest and the deepest dip of a piece, in order, and whether it has a pole.
let private survey (observer: Observer) (piece: Piece) : Candidate list * bool =
    let segment, samples = piece.First.Segment, observer.Sample piece
    let heights, times = samples.Sizes[0], samples.Times
    let at (instant: Instant) = { Height = observer.Outputs(segment, instant.Time)[0]; Instant = instant }
    let within (t: float) = at { piece.First with Time = t; Cause = Cause.Turn }
    let top = Array.max heights
    let inner =
        if Double.IsNaN top then
            let valueless = Array.zip times heights |> Array.filter (snd >> Double.IsNaN)
            [ within (fst valueless[valueless.Length / 2]) ]
        else
            let nearTop = top - NearTop * abs top
            let humps = observer.Turns(segment, samples, 0, fun _ most -> most >= nearTop) |> List.map within
            let lowest = Array.IndexOf(heights, Array.min heights)
            // Only where the rate has no value can the mesh be higher than the turning points.
            let missed =
                if samples.Rates[0] |> Array.forall Double.IsFinite then
                    []
                else
                    [ within times[Array.IndexOf(heights, top)] ]
            let dips =
                if humps.IsEmpty || lowest = 0 || lowest = times.Length - 1 then [] else [ within times[lowest] ]
            let between =
                humps
                |> List.pairwise
                |> List.truncate 1
                |> List.map (fun (one, next) -> within (0.5 * (one.Instant.Time + next.Instant.Time)))
            humps @ missed @ dips @ between |> List.sortBy _.Instant.Time
    (if times.Length = 1 then [ at piece.First ] else at piece.First :: inner @ [ at piece.Last ]),
    observer.HasPole(samples, 0)

/// A formula at the instant when the watched one is first largest, and its exact value if that is surely the start.
let atHighest (observer: Observer) (first: float, last: float) (formula: Expr) : Bounded * Lazy<Precise> option =
    let observed, accuracy = List.head observer.Watch.Code.Formulas, observer.Path.Accuracy
    let surveys = observer.Pieces(first, last) |> Array.map (survey observer)
    let all = surveys |> Seq.collect fst |> Array.ofSeq
    let heightAt (candidate: Candidate) = observer.Located(candidate.Instant).Read observed
    let rests (candidate: Candidate) =
        not observer.IsMap
        && not candidate.Instant.Cause.IsTurn
        && observer.Outputs(candidate.Instant.Segment, candidate.Instant.Time)[1] = 0.0
    match all |> Array.filter (fun candidate -> Double.IsNaN candidate.Height) with
    | _ when all.Length = 0 -> Bounded.none, None
    | [||] ->
        let best = all |> Array.map _.Height |> Array.max
        let asHigh (gap: float) =
            all |> Array.filter (fun candidate -> candidate.Height = best || candidate.Height >= best - gap)
        let highest = (asHigh (SameHeight * abs best))[0]
        // A plateau counts from where the path arrives at it, though rounding may leave its far end the highest.
        let scale =
            all
            |> Array.map (fun candidate -> abs candidate.Height)
            |> Array.filter Double.IsFinite
            |> Array.fold max 0.0
        let level = asHigh (Thresholds.OnSwitch * scale)
        let top =
            match
                level
                |> Array.tryFind (fun candidate ->
                    candidate.Instant.Time <= highest.Instant.Time
                    && rests candidate
                    && abs (best - candidate.Height)
                       <= max
                           (Thresholds.OnSwitch * abs best)
                           (if best = 0.0 || candidate.Height = 0.0 then infinity else 0.0))
            with
            | Some plateau -> level |> Array.find (fun candidate -> candidate.Instant.Time >= plateau.Instant.Time)
            | None -> highest
        let height = heightAt top
        let error =
            if height.Exponent = 0.0 && height.Bounds.Defined then height.Bounds.Width else accuracy * abs best
        // Another instant that is as high within the error may be the true one, unless the path rests there.
        let close =
            asHigh error
            |> Array.filter (fun other ->
                error > 0.0 && abs (other.Instant.Time - top.Instant.Time) > SamePlace * observer.Horizon)
        let rivals = close |> Array.filter (rests >> not)
        // On a periodic path only the solver's drift tells the humps apart, and the first of them is shown.
        let drift =
            float (min DriftingSteps (observer.Path.Course.Segments |> Array.sumBy _.Steps.Length))
            * max error (accuracy * abs best)
            / 2.0
        let twin =
            all
            |> Array.tryFindBack (fun dip ->
                dip.Instant.Time < top.Instant.Time && dip.Height < best - ClearDip * drift)
            |> Option.bind (fun dip -> asHigh drift |> Array.tryFind (fun hump -> hump.Instant.Time < dip.Instant.Time))
        // The start has none of the solver's error, but a later hump of the same height has, and may be the true peak.
        let returns =
            asHigh drift
            |> Array.tryFindBack (fun later ->
                top.Instant.Time = 0.0
                && later.Instant.Time > SamePlace * observer.Horizon
                && not (rests later || observer.IsMap))
        let others =
            Option.toList twin
            @ Option.toList returns
            @ (if rivals.Length = 0 then [] else [ rivals[0]; Array.last rivals ])
        let read (candidate: Candidate) = observer.Located(candidate.Instant).Read formula
        let reading =
            (top :: others) |> List.map read |> List.fold Bounded.covering (read (defaultArg twin top))
        let start = lazy (observer.Located top.Instant)
        let fallsFromStart () =
            let rate = start.Value.Read observer.Watch.Code.Formulas[1] in
            observer.IsMap || (rate.Bounds.Defined && rate.Bounds.Hi < 0.0)
        if surveys |> Array.exists snd then
            Bounded.doubted "the formula has a pole along the path" reading, None
        elif last >= observer.Path.Parted then
            Bounded.doubted (Paths.whyParted observer.Path) reading, None
        elif others.IsEmpty && (rests top || (top.Instant.Time = 0.0 && close.Length = 0 && fallsFromStart ())) then
            reading, Some(lazy (start.Value.Exactly formula))
        else
            reading, None
    | valueless when valueless |> Array.exists (fun candidate -> (heightAt candidate).Bounds.IsEmpty) ->
        { Bounded.none with Why = (heightAt valueless[0]).Why }, None
    | _ -> Bounded.doubted "the formula comes within its error of having no value" Bounded.none, None
