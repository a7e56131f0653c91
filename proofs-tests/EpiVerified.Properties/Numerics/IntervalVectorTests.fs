/// The ITF1788 vectors of IEEE 1788 (Apache-2.0), which are not part of this project. They are read in place from the
/// folder that ITF1788 names, or from ../shared/outside/itf1788, and the test is skipped if they are not there.
module EpiVerified.Properties.Numerics.IntervalVectorTests

open System
open System.IO
open System.Text.RegularExpressions
open Xunit
open EpiVerified.Numerics

let private vectors () =
    let beside = Path.Combine(__SOURCE_DIRECTORY__, "../../../../shared/outside/itf1788")
    Path.Combine(
        defaultArg (Option.ofObj (Environment.GetEnvironmentVariable "ITF1788")) beside,
        "libieeep1788_elem.itl"
    )

type FactWithVectorsAttribute() =
    inherit FactAttribute(Skip = if File.Exists(vectors ()) then null else "The ITF1788 vectors are not there.")

let private number (text: string) =
    let hex =
        Regex.Match(text.Trim(), @"^([-+]?)0x([0-9a-f]+)\.?([0-9a-f]*)p([-+]?\d+)$", RegexOptions.IgnoreCase)
    if hex.Success then
        let digits = float (Convert.ToUInt64(hex.Groups[2].Value + hex.Groups[3].Value, 16))
        (if hex.Groups[1].Value = "-" then -1.0 else 1.0)
        * Math.ScaleB(digits, int hex.Groups[4].Value - 4 * hex.Groups[3].Length)
    else
        Double.Parse(text, Globalization.CultureInfo.InvariantCulture)

let private interval (text: string) =
    match text.Trim(), text.Split ',' with
    | "empty", _ -> Interval.empty
    | "entire", _ -> Interval.between -infinity infinity
    | _, ends -> Interval.between (number ends[0]) (number (Array.last ends))

/// IEEE's pow has no value for a negative base or for 0^0, where ours has: there we may only be wider.
let private ours (operation: string) (arguments: Interval list) =
    match operation, arguments with
    | "neg", [ x ] -> Some(Interval.negate x, true)
    | "add", [ x; y ] -> Some(Interval.add x y, true)
    | "sub", [ x; y ] -> Some(Interval.subtract x y, true)
    | "mul", [ x; y ] -> Some(Interval.multiply x y, true)
    | "div", [ x; y ] -> Some(Interval.divide x y, true)
    | "abs", [ x ] -> Some(Interval.absolute x, true)
    | "min", [ x; y ] -> Some(Interval.least x y, true)
    | "max", [ x; y ] -> Some(Interval.greatest x y, true)
    | "sqrt", [ x ] -> Some(Elementary.sqrt x, true)
    | "exp", [ x ] -> Some(Elementary.exp x, true)
    | "log", [ x ] -> Some(Elementary.log x, true)
    | "tanh", [ x ] -> Some(Elementary.tanh x, true)
    | "sin", [ x ] -> Some(Elementary.sin x, false)
    | "cos", [ x ] -> Some(Elementary.cos x, false)
    | ("pow" | "pown"), [ x; y ] -> Some(Elementary.power x y, false)
    | _ -> None

[<FactWithVectors>]
let ``Every result encloses the tightest one, and no undefined one passes as defined`` () =
    let faults, tried = ResizeArray<string>(), ref 0
    for line in File.ReadLines(vectors ()) do
        let case =
            Regex.Match(line, @"^\s+(\w+) ((?:\[[^\]]*\](?:_\w+)?\s*)+)(-?\d+)?\s*= \[([^\]]*)\](_\w+)?;")
        if case.Success && not (line.Contains "nai") then
            let whole = if case.Groups[3].Success then [ interval case.Groups[3].Value ] else []
            let arguments =
                [
                    for found in Regex.Matches(case.Groups[2].Value, @"\[([^\]]*)\]") -> interval found.Groups[1].Value
                ]
                @ whole
            for result, isTight in Option.toList (ours case.Groups[1].Value arguments) do
                let expected = interval case.Groups[4].Value
                let near (x: float) (y: float) = x = y || abs (x - y) <= 2e-15 * abs y + 1e-300
                let encloses = expected.IsEmpty || (result.Lo <= expected.Lo && expected.Hi <= result.Hi)
                let tight =
                    not isTight
                    || (result.IsEmpty && expected.IsEmpty)
                    || (near result.Lo expected.Lo && near result.Hi expected.Hi)
                let undefined =
                    case.Groups[5].Value = "_trv"
                    && not (case.Groups[2].Value.Contains "_trv")
                    && case.Groups[1].Value <> "pow"
                tried.Value <- tried.Value + 1
                if not (encloses && tight) || (undefined && result.Defined) then
                    faults.Add $"{line.Trim()} gave [{result.Lo}, {result.Hi}], {result.Defined}"
    Assert.True(faults.Count = 0, String.Join('\n', faults))
    Assert.InRange(tried.Value, 2000, 4000)
