/// Makes a counterexample small: few parameters away from the baseline, and short decimals for those that are.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Shrinking

open System
open System.Collections.Generic
open System.Globalization
open FsCheck
open FsCheck.FSharp

/// A power of ten that no double reaches, in either direction.
[<Literal>]
let private BeyondDoubles: int = 400

/// Whole numbers up to this are exact in a double, so a value can be rounded to such a count of units.
[<Literal>]
let private MostUnits: float = 1e15

/// The significant digits of a number's shortest decimal.
let digits (value: float) : int =
    let mantissa = (abs value).ToString("R", CultureInfo.InvariantCulture).Split('E')[0]
    max 1 (mantissa.Replace(".", "").Trim('0').Length)

/// The power of ten of a number's last significant digit.
let private lastPlace (value: float) : int =
    if value = 0.0 then BeyondDoubles else int (floor (log10 (abs value))) + 1 - digits value

/// count times 10 to the exponent, read from text so that it is the double nearest to that decimal.
let private decimal (count: float) (exponent: int) : float =
    Double.Parse(
        String.Format(CultureInfo.InvariantCulture, "{0:F0}e{1}", count, exponent),
        CultureInfo.InvariantCulture
    )
    + 0.0

/// The decimals of this many significant digits on either side of a value, nearest first.
let neighbours (significant: int) (value: float) : float list =
    if value = 0.0 || digits value <= significant then
        [ value ]
    else
        let exponent = int (floor (log10 (abs value))) + 1 - significant
        let units = value / 10.0 ** float exponent
        [ decimal (floor units) exponent; decimal (ceil units) exponent ]
        |> List.sortBy (fun other -> abs (other - value))

/// Values that read more simply than this one: shorter, or as short and nearer the baseline.
let private simplerValues (range: SamplingRange) (home: float) (value: float) : float list =
    let length = digits value
    let shorter = [
        for significant in 1 .. length - 1 do
            yield! neighbours significant value
    ]
    let from, towards = Range.placeOf range value, Range.placeOf range home
    let nearer = [
        if length <= 3 then
            for share in [ 0.8; 0.5; 0.2 ] do
                yield! neighbours length (Range.at range (from + share * (towards - from)))
    ]
    let isNearer (other: float) = (other - home) * (value - other) > 0.0
    // Away from the baseline, a failure often has room for a shorter decimal.
    let ends = [ range.From; range.To ] |> List.filter (fun other -> digits other < length && length > 2)
    // On a linear scale 0.1 reads more simply than 0.0003, though both have one digit.
    let tenth =
        if range.Scale = Scale.Linear then
            int (floor (log10 (0.2 * range.To - 0.2 * range.From)))
        else
            -BeyondDoubles
    let units = value / 10.0 ** float tenth
    let coarser =
        if lastPlace value < tenth && abs units < MostUnits then
            [ decimal (floor units) tenth; decimal (ceil units) tenth ]
        else
            []
    let isNoFiner (other: float) = lastPlace other >= min tenth (lastPlace value)
    coarser @ shorter @ ends @ List.filter (fun other -> isNearer other && isNoFiner other) nearer
    |> List.filter (Range.contains range)
    |> List.distinct

/// FsCheck's shrinker for points: simpler points within the ranges, the boldest first.
let candidates (space: Space) (point: Point) : seq<Point> =
    let moved = space.Free |> Array.filter (fun (name, _) -> point[name] <> space.Home[name])
    let restore (names: (string * SamplingRange)[]) =
        names |> Array.fold (fun (p: Point) (name, _) -> p.Add(name, space.Home[name])) point
    let roundAll (significant: int) =
        moved
        |> Array.fold
            (fun (p: Point) (name, range) ->
                p.Add(
                    name,
                    neighbours significant p[name]
                    |> List.tryFind (Range.contains range)
                    |> Option.defaultValue p[name]
                ))
            point
    seq {
        restore moved
        for significant in [ 2; 3; 5 ] do
            roundAll significant
        for one in moved do
            restore [| one |]
        for name, range in moved do
            for value in simplerValues range space.Home[name] point[name] do
                point.Add(name, value)
    }
    |> Seq.filter ((<>) point)

/// Runs FsCheck's shrinking loop from a point at which `fails` is true. `fails` is asked at most `budget` times.
let shrink (space: Space) (budget: int) (fails: Point -> bool) (start: Point) : Point =
    let known = Dictionary<Point, bool>(HashIdentity.Structural)
    known[start] <- true
    let smallest = ref start
    // FsCheck would count an exception as one more failure and go on shrinking. So the first is kept, and thrown at the
    // end.
    let thrown = ref None
    let passes (point: Point) =
        if thrown.Value.IsNone && not (known.ContainsKey point) && known.Count <= budget then
            try
                known[point] <- fails point
            with error ->
                thrown.Value <- Some(Runtime.ExceptionServices.ExceptionDispatchInfo.Capture error)
        // A point fails only the first time that it is asked about, so shrinking cannot go round in a circle.
        let failed = known.GetValueOrDefault point
        if failed then
            known[point] <- false
            smallest.Value <- point
        not failed
    let silent = {
        new IRunner with
            member _.OnStartFixture _ = ()
            member _.OnArguments(_, _, _) = ()
            member _.OnShrink(_, _) = ()
            member _.OnFinished(_, _) = ()
    }
    let property = Prop.forAll (Arb.fromGenShrink (Gen.constant start, candidates space)) passes
    FsCheck.Check.One(Config.Quick.WithMaxTest(1).WithReplay(1UL, 1UL).WithRunner silent, property)
    thrown.Value |> Option.iter _.Throw()
    smallest.Value
