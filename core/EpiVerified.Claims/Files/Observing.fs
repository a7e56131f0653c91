namespace EpiVerified.Claims.Files

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// An instant of a solved path, with the observer's own modes there.
type private Instant = { Segment: Segment; Time: float; Cause: float; Own: float[] }

/// Reads peaks, first times and margins off the continuous path. Each watched formula comes with its exact rate of
/// change. Its turning points are added to the solver's mesh, so that it is monotone between one point and the next,
/// and neither a peak nor a pair of crossings can hide within a step.
[<Sealed>]
type internal Observer
    (scope: Scope, system: PathSystem, path: SolvedPath, watched: PathCode, own: (string * Expr)[], accuracy: float) =
    let horizon = (Array.last path.Segments).Course.End
    let inputs = lazy (watched.Inputs(fun name -> (scope.LookUp name).Value))
    let state: float[] = Array.zeroCreate system.States.Length
    let values: float[] = Array.zeroCreate watched.Compiled.Formulas.Length
    let cost = int64 (60 + system.Cost)
    let bendsInTime = system.Clocks |> List.exists (fun clock -> List.contains clock watched.BendsIn)

    /// Time and states carry at least the error of one step. At the start they have none of the solver's.
    let scopeAt (instant: Instant) (time: Bounded) : Scope =
        let found = Dictionary<string, Bounded>()
        let atStart = instant.Time = 0.0 && system.Jumps.IsNone
        for index, name in List.indexed system.States do
            let value = instant.Segment.Course.At(instant.Time, index)
            found[name] <-
                if atStart then
                    scope.Read system.Initials[index]
                else
                    Bounded.within (accuracy * (abs value + Switching.Floor)) value
        Array.iter2
            (fun (switch: Switch) mode -> found[switch.Mode] <- Bounded.ofDouble mode)
            system.Switches
            instant.Segment.Modes
        Array.iteri (fun index mode -> found[fst own[index]] <- Bounded.ofDouble mode) instant.Own
        found["t"] <- time
        found[Hidden.Cause] <- Bounded.ofDouble instant.Cause
        scope.Adding found

    let located (instant: Instant) : Scope =
        scopeAt instant (Bounded.within (if instant.Time = 0.0 then 0.0 else accuracy * instant.Time) instant.Time)

    let enter (segment: Segment) (modes: float[]) : unit = (Array.append segment.Modes modes).CopyTo(inputs.Value, 0)

    /// Output 2k is the k-th watched formula, and 2k + 1 its rate.
    let output (segment: Segment) (index: int) (t: float) : float =
        segment.Course.Write(t, state)
        watched.Compiled.Kernel.Invoke(t, state, inputs.Value, values)
        values[index]

    /// Where one output changes sign between neighbouring times.
    let zeros (segment: Segment) (index: int) (times: float[]) : float list =
        scope.Budget.Spend(cost * int64 times.Length)
        let sampled = Array.map (output segment index) times
        [
            for i in 1 .. times.Length - 1 do
                if (sampled[i - 1] < 0.0 && sampled[i] >= 0.0) || (sampled[i - 1] > 0.0 && sampled[i] <= 0.0) then
                    scope.Budget.Spend(20L * cost)
                    match
                        Roots.between 0.0 (times[i - 1], sampled[i - 1]) (times[i], sampled[i]) (output segment index)
                    with
                    | Ok root -> root.Value
                    | Error _ -> 0.5 * (times[i - 1] + times[i])
        ]

    let merged (times: float[]) (more: float list) : float[] =
        if more.IsEmpty then
            times
        else
            Array.append times (Array.ofList more) |> Array.distinct |> Array.sort

    let mesh (segment: Segment) (first: float) (last: float) : float[] =
        let steps = Mesh.halve segment.Course.Times
        // The solver's steps say nothing of how fast a formula in t changes.
        let all = if bendsInTime then merged steps (List.ofArray (Mesh.uniform 0.0 horizon 4000)) else steps
        Array.concat [ [| first |]; all |> Array.filter (fun t -> t > first && t < last); [| last |] ]

    /// The mesh with a formula's turning points, and the times at which it crosses zero.
    let profile (segment: Segment) (formula: int) : float[] * float list =
        let times = mesh segment segment.Course.Start segment.Course.End
        let monotone = merged times (zeros segment (2 * formula + 1) times)
        monotone, zeros segment (2 * formula) monotone

    /// A segment cut where the observer's own modes change: each piece's first instant, and its last.
    let pieces (index: int) : (Instant * Instant) list =
        let segment = path.Segments[index]
        let next = if index + 1 < path.Segments.Length then path.Segments[index + 1].Cause else Hidden.End
        enter segment [||]
        let cuts = [
            for k, (mode, _) in Array.indexed own do
                for t in snd (profile segment (k + 1)) -> t, float (Hidden.numberOf mode)
        ]
        let borders = (segment.Course.Start, segment.Cause) :: List.sort cuts @ [ segment.Course.End, next ]
        [
            for (first, began), (last, ended) in List.pairwise borders do
                if last - first > 1e-13 * horizon then
                    let middle = { Segment = segment; Time = 0.5 * (first + last); Cause = began; Own = [||] }
                    let modes = own |> Array.map (fun (_, comparison) -> ((located middle).Read comparison).Value)
                    { middle with Time = first; Own = modes }, { middle with Time = last; Cause = ended; Own = modes }
        ]

    /// The least of the gaps under All and the greatest under Any. A gap with no value matters only where Kleene's
    /// logic says so.
    let rec margin (condition: Logic<'T>) (read: 'T -> Bounded) : Bounded =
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

    let numbered (condition: Logic<Gap>) : Logic<int * Gap> =
        let gaps = Logic.atoms condition
        condition |> Logic.map (fun gap -> gaps |> List.findIndex (fun other -> other.Size = gap.Size), gap)

    /// The margin in doubles. A gap of exactly zero, or one of those `crossing`, counts as true only if it is weak.
    let quickMargin (condition: Logic<int * Gap>) (segment: Segment) (crossing: int list) (t: float) : float =
        output segment 0 t |> ignore
        let read (index: int, gap: Gap) =
            let size = values[2 * index]
            Bounded.ofDouble (
                if size = 0.0 || List.contains index crossing then (if gap.Weak then 1e-300 else -1e-300) else size
            )
        (margin condition read).Value

    /// Every time worth looking at in a segment, and the crossings with the number of the gap that crosses.
    let survey (condition: Logic<int * Gap>) (segment: Segment) : float[] * (float * int) list =
        enter segment [||]
        let profiles = [ for index, _ in Logic.atoms condition -> index, profile segment index ]
        let crossings =
            [
                for index, (_, times) in profiles do
                    for t in times -> t, index
            ]
            |> List.sort
        let borders = segment.Course.Start :: List.map fst crossings @ [ segment.Course.End ]
        let middles = [ for first, last in List.pairwise borders -> 0.5 * (first + last) ]
        merged
            (fst (snd profiles.Head))
            (middles
             @ [
                 for _, (times, _) in profiles.Tail do
                     yield! times
             ]),
        crossings

    let exactMargin (condition: Logic<Gap>) (segment: Segment) (t: float) : Bounded =
        let there =
            scopeAt { Segment = segment; Time = t; Cause = Hidden.Start; Own = [||] } (Bounded.ofDouble t)
        margin condition (fun gap -> there.Read gap.Size)

    /// A path that a switch brings to rest on a level, as a stock that runs out, reaches it without crossing it.
    let comesToRest (condition: Logic<int * Gap>) (segment: Segment) : Instant option =
        let course = segment.Course
        let size (t: float) (gap: Gap) = exactMargin (Logic.Atom gap) segment t
        let arrives (_: int, gap: Gap) =
            let there, before = size course.End gap, size (course.End - 1e-4 * (course.End - course.Start)) gap
            there.Bounds.Contains 0.0 && before.Bounds.Hi < -1e3 * there.Bounds.Width
        match Logic.atoms condition |> List.filter arrives |> List.map fst with
        | first :: _ as reached when quickMargin condition segment reached course.End > 0.0 ->
            Some { Segment = segment; Time = course.End; Cause = Hidden.End - 1.0 - float first; Own = [||] }
        | _ -> None

    /// A formula at a date. At a switch, the side is that of the later segment.
    member _.At(formula: Expr, date: Bounded) : Bounded =
        if date.Value >= 0.0 && date.Value <= horizon * (1.0 + 1e-14) then
            let segment = path.Segments |> Array.findBack (fun segment -> segment.Course.Start <= date.Value)
            let reading =
                (scopeAt { Segment = segment; Time = min date.Value horizon; Cause = Hidden.Start; Own = [||] } date)
                    .Read
                    formula
            if date.Bounds.Defined then reading else Bounded.doubted reading
        elif Double.IsNaN date.Value then
            date
        else
            Bounded.none

    /// A formula at the instant when the watched one is first largest.
    member _.AtHighest(formula: Expr) : Bounded =
        let candidates, meshTops, pole = ResizeArray(), ResizeArray(), ref false
        for first, last in List.collect pieces [ 0 .. path.Segments.Length - 1 ] do
            enter first.Segment first.Own
            let times, read = mesh first.Segment first.Time last.Time, output first.Segment
            let heights = Array.map (read 0) times
            let between (t: float) = { first with Time = t; Cause = Hidden.TurningPoint }
            for instant in first :: List.map between (zeros first.Segment 1 times) @ [ last ] do
                candidates.Add(read 0 instant.Time, instant)
            // Only where the rate has no value can the mesh be higher. A height of NaN leaves no peak at all.
            match Array.zip times heights |> Array.filter (snd >> Double.IsNaN) with
            | [||] ->
                let top = Array.max heights
                meshTops.Add(top - 1e-9 * abs top, between times[Array.IndexOf(heights, top)])
            | valueless -> meshTops.Add(nan, between (fst valueless[valueless.Length / 2]))
            // A pole shows as a change of sign against the slope on both sides.
            for i in 1 .. times.Length - 1 do
                if heights[i - 1] * heights[i] < -1e-10 then
                    let against (t: float) = read 1 t * heights[i] < 0.0
                    pole.Value <- pole.Value || (against times[i - 1] && against times[i])
        let all = List.ofSeq candidates @ List.ofSeq meshTops
        let heightAt (instant: Instant) = ((located instant).Read(Seq.head watched.Compiled.Formulas)).Bounds
        match all |> List.filter (fst >> Double.IsNaN) with
        | [] ->
            let best = all |> List.map fst |> List.max
            let earliest =
                all
                |> List.filter (fun (height, _) -> height >= best - 4e-16 * abs best)
                |> List.map snd
                |> List.minBy _.Time
            let reading, error = (located earliest).Read formula, lazy (heightAt earliest).Width
            // Another instant that is as high within the error may be the true one, unless the path rests there.
            let isRival (height: float, other: Instant) =
                best - height <= 1e3 * accuracy * (abs best + Switching.Floor)
                && abs (other.Time - earliest.Time) > 1e-9 * horizon
                && best - height < error.Value
                && (enter other.Segment other.Own
                    other.Cause = Hidden.TurningPoint || output other.Segment 1 other.Time <> 0.0)
            let widened (bounds: Interval) (_: float, other: Instant) =
                let there = ((located other).Read formula).Bounds
                if bounds.Defined && there.Defined then Interval.hull bounds there else Interval.unknown
            if pole.Value then
                Bounded.doubted reading
            else
                { reading with Bounds = candidates |> Seq.filter isRival |> Seq.fold widened reading.Bounds }
        | valueless when valueless |> List.exists (fun (_, instant) -> (heightAt instant).IsEmpty) -> Bounded.none
        | _ -> Bounded.doubted Bounded.none

    /// The least margin along the path. One that is within its error of zero reads as just positive, so that `solve`
    /// does not report rounding as a failure; its bounds still show a claim the doubt.
    member _.LeastMargin(condition: Logic<Gap>) : Bounded =
        let indexed = numbered condition
        let lowest (segment: Segment) =
            let times, _ = survey indexed segment
            let margins = times |> Array.map (fun t -> quickMargin indexed segment [] t, t, segment)
            let size (value: float, _: float, _: Segment) = value
            let withValue, without = margins |> Array.partition (size >> Double.IsNaN >> not)
            [
                if withValue.Length > 0 then
                    Array.minBy size withValue
            ],
            Array.tryHead without
        let found, valueless = Array.map lowest path.Segments |> Array.unzip
        let worst = List.concat found |> List.sortBy (fun (value, _, _) -> value) |> List.tryHead
        let least = worst |> Option.map (fun (value, t, segment) -> value, exactMargin condition segment t)
        match least, Array.tryPick id valueless with
        | Some(_, reading), _ when reading.Bounds.Hi < 0.0 && not reading.Bounds.IsEmpty -> reading
        | _, Some(_, t, segment) ->
            if (exactMargin condition segment t).Bounds.IsEmpty then
                Bounded.none
            else
                Bounded.doubted Bounded.none
        | Some(value, reading), _ when reading.Bounds.Width = 0.0 && reading.Value = 0.0 && value > 0.0 ->
            Bounded.ofDouble value
        | Some(_, reading), _ when reading.Bounds.Width > 0.0 && reading.Value <= 0.0 -> { reading with Value = 1e-300 }
        | Some(_, reading), _ -> reading
        | None, None -> Bounded.none

    /// A formula at the first instant when a condition is true. A stretch on which it is true only within the solver's
    /// error is passed over, and leaves the answer in doubt.
    member _.AtFirst(formula: Expr, condition: Logic<Gap>) : Bounded =
        let indexed, doubt = numbered condition, ref false
        let within (segment: Segment) =
            let times, crossings = survey indexed segment
            let borders =
                (segment.Course.Start, segment.Cause)
                :: [ for t, index in crossings -> t, Hidden.End - 1.0 - float index ]
            List.zip borders (List.map fst crossings @ [ segment.Course.End ])
            |> List.tryFind (fun ((first, _), last) ->
                let crossing =
                    crossings |> List.filter (fun (t, _) -> abs (t - first) <= 1e-14 * horizon) |> List.map snd
                let inside = times |> Array.filter (fun t -> t > first && t < last)
                let atOnce = quickMargin indexed segment crossing first > 0.0
                if inside.Length > 0 && quickMargin indexed segment [] (0.5 * (first + last)) > 0.0 then
                    let clearest = exactMargin condition segment (Array.maxBy (quickMargin indexed segment []) inside)
                    let isClear = clearest.Bounds.Lo >= 0.0 || (atOnce && first = 0.0)
                    doubt.Value <- doubt.Value || not isClear
                    isClear
                else
                    atOnce)
            |> Option.map (fun ((first, cause), _) -> { Segment = segment; Time = first; Cause = cause; Own = [||] })
            |> Option.orElseWith (fun () -> comesToRest indexed segment)
        let reading =
            path.Segments
            |> Array.tryPick within
            |> Option.map (fun instant -> (located instant).Read formula)
            |> Option.defaultValue Bounded.none
        if doubt.Value then Bounded.doubted reading else reading
