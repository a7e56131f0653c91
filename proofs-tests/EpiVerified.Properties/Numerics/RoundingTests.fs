/// Directed rounding against exact fractions, and the bounds and derivatives of functions against high precision.
module EpiVerified.Properties.Numerics.RoundingTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let private exact = Rational.ofDouble

/// Small whole numbers, whose results are exact; ordinary numbers; and those whose results underflow or overflow.
let private pairs =
    let random = Random 1
    let number () =
        let sign = float (2 * random.Next 2 - 1)
        match random.Next 5 with
        | 0 -> sign * float (random.Next 9)
        | 1 -> sign * Math.ScaleB(1.0 + random.NextDouble(), random.Next(-1074, 1024))
        | 2 ->
            sign
            * Math.ScaleB(
                1.0 + random.NextDouble(),
                [| -1074; -1060; -1022; -1000; -530; -512; 511; 1023 |][random.Next 8]
            )
        | _ -> sign * Math.ScaleB(1.0 + random.NextDouble(), random.Next(-60, 60))
    List.init 6000 (fun _ -> number (), number ())

/// `order` compares a finite double with the true value. Away from underflow, no double lies between it and a bound.
let private encloses (x: float, y: float) (down: float) (up: float) (order: float -> int) =
    let side (bound: float) = if Double.IsInfinity bound then sign bound else order bound
    Assert.True(side down <= 0 && side up >= 0, $"{x} and {y} give {down} to {up}")
    if [ x; y; down; up ] |> List.forall (fun value -> abs value > 1e-280 && abs value < 1e300) then
        Assert.True(
            side (Math.BitIncrement down) > 0 && side (Math.BitDecrement up) < 0,
            $"{x} and {y} give more than is needed"
        )

[<Fact>]
let ``Each operation gives the nearest doubles on either side of the exact result`` () =
    for x, y in pairs do
        let against (truth: Rational) (bound: float) = compare (exact bound) truth
        encloses (x, y) (Rounding.addDown x y) (Rounding.addUp x y) (against (exact x + exact y))
        encloses (x, y) (Rounding.multiplyDown x y) (Rounding.multiplyUp x y) (against (exact x * exact y))
        if y > 0.0 then
            encloses (x, y) (Rounding.divideDown x y) (Rounding.divideUp x y) (against (exact x / exact y))
            encloses (y, y) (Rounding.sqrtDown y) (Rounding.sqrtUp y) (fun root ->
                compare (exact root * exact root) (exact y))

[<Fact>]
let ``A decimal lies within its interval, and a library's result is widened by all that it may err`` () =
    for x, _ in pairs do
        let bounds = Interval.ofDecimal x
        Assert.True(exact bounds.Lo <= Rational.ofDecimal x && Rational.ofDecimal x <= exact bounds.Hi, $"{x}")
    Assert.Equal(
        (1.5 - Math.ScaleB(4.0, -52), 1.5 + Math.ScaleB(4.0, -52)),
        (Rounding.libraryDown 1.5, Rounding.libraryUp 1.5)
    )

[<Fact>]
let ``Infinite ends behave as limits`` () =
    Assert.Equal(
        (0.0, infinity, infinity),
        (Rounding.multiplyDown 0.0 infinity, Rounding.multiplyDown 2.0 infinity, Rounding.addDown infinity 1.0)
    )
    Assert.Equal(
        (0.0, -infinity, infinity),
        (Rounding.divideDown 1.0 infinity, Rounding.divideDown -1.0 0.0, Rounding.divideUp 1.0 0.0)
    )

/// Each value is from mpmath, to the digits shown.
[<Theory>]
[<InlineData("log10(x)", 0.3, -0.52287874528033756)>]
[<InlineData("log2(x)", 0.3, -1.7369655941662062)>]
[<InlineData("sign(x)", -0.3, -1.0)>]
[<InlineData("floor(x)", -2.3, -3.0)>]
[<InlineData("ceil(x)", -2.3, -2.0)>]
[<InlineData("round(x)", -2.6, -3.0)>]
[<InlineData("mod(x, -2)", 2.5, -1.5)>]
[<InlineData("mod(7, x)", 2.5, 2.0)>]
[<InlineData("tan(x)", 1.3, 3.6021024479679782)>]
[<InlineData("atan(x)", -7.5, -1.4382447944982226)>]
[<InlineData("asin(x)", 0.9, 1.1197695149986342)>]
[<InlineData("acos(x)", -0.9, 2.6905658417935308)>]
[<InlineData("sinh(x)", 1e-3, 0.001000000166666675)>]
[<InlineData("cosh(x)", -3.0, 10.067661995777766)>]
[<InlineData("erf(x)", 0.4, 0.42839235504666846)>]
[<InlineData("erf(x)", -3.0, -0.99997790950300141)>]
[<InlineData("erfc(x)", 3.0, 2.2090496998585441e-5)>]
[<InlineData("erfc(x)", 20.0, 5.3958656116079009e-176)>]
[<InlineData("normcdf(x)", 1.5, 0.93319279873114193)>]
[<InlineData("normcdf(x)", -9.0, 1.1285884059538406e-19)>]
let ``Each function has its value, its derivative and bounds that hold`` (text: string, at: float, expected: float) =
    let formula, random = Proofs.parse text, Random 2
    let precisely (x: float) (what: Expr) = PreciseEnclosure.at (fun _ -> x) what
    relativelyWithin 1e-15 expected (Precise.toEstimate (precisely at formula)).Value
    relativelyWithin 1e-12 expected (Tape.value (fun _ -> at) formula)
    let shifted (step: float) = Graph.substitute [ "x", Variable "x" + step ] formula
    let quotient = Precise.toEstimate (precisely at ((shifted 1e-12 - shifted -1e-12) / 2e-12))
    relativelyWithin 1e-11 quotient.Value (Tape.value (fun _ -> at) (Derivative.by "x" formula))
    for _ in 1..40 do
        let x = at * 2.0 * (random.NextDouble() - 0.3)
        let reach () = if random.Next 2 = 0 then 0.0 else 4.0 * random.NextDouble() ** 4.0
        let bounds =
            (Enclosure.over (Tape.ofFormula formula) [| Interval.between (x - reach ()) (x + reach ()) |])[0]
        match (Tape.run PreciseEnclosure.arithmetic (Tape.ofFormula formula) [| Precise.exact (exact x) |])[0] with
        | Precise.Between(lo, hi) ->
            Assert.True(
                (bounds.Lo = -infinity || exact bounds.Lo <= lo) && (bounds.Hi = infinity || hi <= exact bounds.Hi),
                $"at {x}"
            )
        | other -> Assert.True(other.IsNoValue && not bounds.Defined, $"at {x}")

[<Fact>]
let ``The series and the continued fraction of the error function meet, and arctangents give Machin's formula`` () =
    for text in
        [
            "erfc(5 + 1e-45) - erfc(5)"
            "erf(5) + erf(-5 - 1e-45)"
            "16*atan(1/5) - 4*atan(1/239) - pi"
            "atan(1e9) + atan(1e-9) - pi/2"
        ] do
        let gap = Precise.toEstimate (PreciseEnclosure.at (fun _ -> nan) (Proofs.parse text))
        within 1e-48 0.0 (abs gap.Value + gap.Error)
