/// `peak`, `trough` and `peaktime`: where the first watched formula is highest.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.Peaks

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// Times closer than this share of the horizon are one instant.
[<Literal>]
let private Simultaneous: float = 1e-13

/// A segment cut where the observer's own modes change: each piece's first instant, and its last.
let private pieces (observer: Observer) (index: int) : (Instant * Instant) list =
    let segments, own = observer.Path.Segments, observer.Watch.Own
    let segment = segments[index]
    let next = if index + 1 < segments.Length then segments[index + 1].Cause else Hidden.End
    observer.Enter(segment, [||])
    let cuts = [
        for k, watched in Array.indexed own do
            for t in snd (observer.Profile(segment, k + 1)) -> t, float (Hidden.numberOf watched.Mode)
    ]
    let borders = (segment.Course.Start, segment.Cause) :: List.sort cuts @ [ segment.Course.End, next ]
    [
        for (first, began), (last, ended) in List.pairwise borders do
            if last - first > Simultaneous * observer.Horizon || observer.Horizon = 0.0 then
                let middle = { Segment = segment; Time = 0.5 * (first + last); Cause = began; Own = [||] }
                let truth (sides: Sides) =
                    (observer.Located(middle).Read(Binary(BinaryOp.Compare sides.Is, sides.LeftSide, sides.RightSide)))
                        .Value
                let modes = own |> Array.map (fun watched -> truth watched.Sides)
                { middle with Time = first; Own = modes }, { middle with Time = last; Cause = ended; Own = modes }
    ]

/// The scope at the very instant of a border, if some comparison is neither as before nor as after: t == 5, or t >= 10
/// at the horizon. Of a comparison with states that can be told only at the start.
let private onBorder (observer: Observer) (border: Instant) : Scope option =
    let slack = if border.Time = 0.0 then 0.0 else Simultaneous * observer.Horizon
    let there, changed =
        observer.ScopeAt(border, Bounded.within slack border.Time), Dictionary<string, Bounded>()
    for watched in observer.Watch.Modes do
        let canTie = border.Time = 0.0 || not watched.HasState
        if canTie || changed.Count > 0 then
            let gap = there.Adding(Dictionary changed).Read watched.Gap
            let isTie = gap.Bounds.Contains 0.0
            let truth = if Relation.holds watched.Sides.Is (if isTie then 0.0 else gap.Value) 0.0 then 1.0 else 0.0
            let isKnown = gap.Bounds.Defined && (if isTie then canTie else changed.Count > 0)
            if isKnown && (there.LookUp watched.Mode).Value <> truth then
                changed[watched.Mode] <- Bounded.ofDouble truth
    if changed.Count > 0 then Some(there.Adding changed) else None

/// What one piece offers. A height of NaN leaves no peak at all.
type private Survey = {
    /// Its ends and turning points, with their heights.
    Candidates: (float * Instant) list
    /// Only where the rate has no value can the mesh be higher than those.
    MeshTop: float * Instant
    HasPole: bool
}

let private survey (observer: Observer) (first: Instant, last: Instant) : Survey =
    observer.Enter(first.Segment, first.Own)
    let times = observer.Mesh(first.Segment, first.Time, last.Time)
    let heights, rates = observer.Sample(first.Segment, 0, times)
    let between (t: float) = { first with Time = t; Cause = Hidden.TurningPoint }
    let mutable top, hasPole = 0, false
    for i in 1 .. times.Length - 1 do
        if heights[i] > heights[top] then
            top <- i
        // A pole shows as a change of sign against the slope on both sides.
        if
            heights[i - 1] * heights[i] < -1e-10
            && rates[i - 1] * heights[i] < 0.0
            && rates[i] * heights[i] < 0.0
        then
            hasPole <- true
    {
        Candidates = [
            for instant in first :: List.map between (observer.Zeros(first.Segment, 1, times, rates)) @ [ last ] ->
                observer.Outputs(first.Segment, instant.Time)[0], instant
        ]
        MeshTop =
            if Array.exists Double.IsNaN heights then
                let valueless = Array.zip times heights |> Array.filter (snd >> Double.IsNaN)
                nan, between (fst valueless[valueless.Length / 2])
            else
                heights[top] - (if Double.IsFinite heights[top] then 1e-9 * abs heights[top] else 0.0),
                between times[top]
        HasPole = hasPole
    }

/// The first instant of the greatest height. A plateau counts from where the path arrives at it, though rounding may
/// leave its far end the highest.
let private firstAsHigh (observer: Observer) (best: float) (all: (float * Instant) list) : Instant =
    let scale = all |> List.map (fst >> abs) |> List.filter Double.IsFinite |> List.fold max 0.0
    let within (gap: float) =
        all |> List.filter (fun (height, _) -> height = best || height >= best - gap) |> List.map snd
    let rests (instant: Instant) =
        observer.Enter(instant.Segment, instant.Own)
        instant.Cause <> Hidden.TurningPoint && observer.Outputs(instant.Segment, instant.Time)[1] = 0.0
    let top, near = within (4e-16 * abs best) |> List.minBy _.Time, within (Simultaneous * scale)
    match near |> List.tryFind (fun instant -> instant.Time <= top.Time && rests instant) with
    | Some plateau -> near |> List.find (fun instant -> instant.Time >= plateau.Time - Simultaneous * observer.Horizon)
    | None -> top

/// The first of the earlier humps that only the solver's drift tells from the highest one, as on a periodic path.
let private earlierTwin
    (observer: Observer)
    (candidates: (float * Instant) list)
    (best: float, top: Instant)
    : Instant option =
    let steps = observer.Path.Segments |> Array.sumBy _.Course.Times.Length
    let drift = float (min steps 1000) * observer.Accuracy * (abs best + Switching.Floor)
    candidates
    |> List.filter (fun (height, dip) -> dip.Time < top.Time && height < best - 100.0 * drift)
    |> List.tryLast
    |> Option.bind (fun (_, dip) ->
        candidates |> List.tryFind (fun (height, hump) -> hump.Time < dip.Time && height >= best - drift))
    |> Option.map snd

/// A formula at the instant when the watched one is first largest, and whether that instant is surely the start.
let atHighest (observer: Observer) (formula: Expr) : Bounded * bool =
    let observed = List.head observer.Watch.Code.Formulas
    let cut = List.collect (pieces observer) [ 0 .. observer.Path.Segments.Length - 1 ]
    let surveys = List.map (survey observer) cut
    let candidates = surveys |> List.collect _.Candidates
    let all = candidates @ List.map _.MeshTop surveys
    let heightAt (instant: Instant) = (observer.Located(instant).Read observed).Bounds
    match all |> List.filter (fst >> Double.IsNaN) with
    | [] ->
        let best = all |> List.map fst |> List.max
        let earliest = firstAsHigh observer best all
        let reading, bounds = observer.Located(earliest).Read formula, lazy (heightAt earliest)
        // Another instant that is as high within the error may be the true one, unless the path rests there.
        let isClose (height: float, other: Instant) =
            best - height <= 1e3 * observer.Accuracy * (abs best + Switching.Floor)
            && abs (other.Time - earliest.Time) > 1e-9 * observer.Horizon
            && best - height < max bounds.Value.Width (heightAt other).Width
        let isRival (height: float, other: Instant) =
            isClose (height, other)
            && (observer.Enter(other.Segment, other.Own)
                other.Cause = Hidden.TurningPoint || observer.Outputs(other.Segment, other.Time)[1] <> 0.0)
        let widened (known: Interval) (other: Instant) =
            let there = (observer.Located(other).Read formula).Bounds
            if known.Defined && there.Defined then Interval.hull known there else Interval.unknown
        let spikes =
            if observer.Watch.Modes.IsEmpty then
                []
            else
                List.map fst cut @ [ snd (List.last cut) ]
                |> List.choose (onBorder observer)
                |> List.filter (fun there -> (there.Read observed).Bounds.Lo > bounds.Value.Hi)
        if surveys |> List.exists _.HasPole then
            Bounded.doubted reading, false
        elif spikes |> List.exists (fun there -> (there.Read observed).Bounds.IsEmpty) then
            Bounded.none, false
        elif not spikes.IsEmpty then
            (spikes |> List.maxBy (fun there -> (there.Read observed).Value)).Read formula, false
        else
            let twin = earlierTwin observer candidates (best, earliest) |> Option.toList
            let rivals = twin @ (candidates |> List.filter isRival |> List.map snd)
            let shown = twin |> List.fold (fun _ hump -> observer.Located(hump).Read formula) reading
            { shown with Bounds = List.fold widened reading.Bounds rivals },
            earliest.Time = 0.0
            && not (List.exists isClose candidates)
            && (let rate = observer.StartingRate 0 in rate.Defined && rate.Hi < 0.0)
    | valueless when valueless |> List.exists (fun (_, instant) -> (heightAt instant).IsEmpty) -> Bounded.none, false
    | _ -> Bounded.doubted Bounded.none, false
