module EpiVerified.Properties.Numerics.ExpressionTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let private x, y = Variable "x", Variable "y"

[<Fact>]
let ``Formulas read as on paper`` () =
    Assert.Equal("(x*y/(x + 1))^(1/(1 - y))", Notation.text ((x * y / (x + 1)) ** (1 / (1 - y))))
    Assert.Equal("-x^2 - (x - y) < (-x)^2", Notation.text (-(x ** 2) - (x - y) .< (-x) ** 2))

[<SeededProperty(MaxTest = 300)>]
let ``Compiled code gives the interpreter's bits`` () =
    RandomFormulas.forAll RandomFormulas.any (fun formula point ->
        let compiled = Compiled([ "a" ], [ "b"; "beta" ], [ formula ])
        Assert.Equal(
            Tape.value (fun name -> point[name]) formula,
            compiled.Evaluate(0.0, [| point["a"] |], [| point["b"]; point["beta"] |])[0]
        ))

[<SeededProperty(MaxTest = 200)>]
let ``A part that nested branches and other formulas share is computed wherever it is needed`` () =
    let pieces = FsCheck.FSharp.Gen.arrayOfLength 5 RandomFormulas.any
    let nested (p: Expr[]) =
        let inner = If(p[0], p[1] + p[2], p[3] * p[2])
        If(p[4], inner + p[1], If(Variable "a" .< 0.5, p[3], -inner))
    RandomFormulas.forAll (FsCheck.FSharp.Gen.map nested pieces) (fun formula point ->
        for formulas in [ [ formula ]; formula :: List.tail (Graph.children formula) ] do
            Assert.Equal<float[]>(
                [| for one in formulas -> Tape.value (fun name -> point[name]) one |],
                Compiled([ "a" ], [ "b"; "beta" ], formulas)
                    .Evaluate(0.0, [| point["a"] |], [| point["b"]; point["beta"] |])
            ))

[<Fact>]
let ``A power over a box is bounded at all four corners`` () =
    let sides = [ 0.2, 0.7; 0.5, 3.0; 1.5, 4.0 ]
    for (x, y), sign in List.allPairs (List.allPairs sides sides) [ -1.0; 1.0 ] do
        let low, high = min (sign * fst y) (sign * snd y), max (sign * fst y) (sign * snd y)
        let bounds = Elementary.power (Interval.between (fst x) (snd x)) (Interval.between low high)
        let corners = [ for root, power in List.allPairs [ fst x; snd x ] [ low; high ] -> exp (power * log root) ]
        relativelyWithin 1e-14 (List.min corners) bounds.Lo
        relativelyWithin 1e-14 (List.max corners) bounds.Hi

[<Fact>]
let ``The precise logarithm of a narrow interval covers both its ends`` () =
    let two, width = Rational.ofInt 2, Rational.dyadic System.Numerics.BigInteger.One -120
    match PreciseFunctions.log (Precise.Between(two, two + width)) |> PreciseFunctions.exp with
    | Precise.Between(lo, hi) ->
        Assert.True(two - width < lo && lo <= two && two + width <= hi && hi < two + two * width)
    | other -> failwith $"No bounds: {other}"

[<SeededProperty(MaxTest = 300)>]
let ``An exact derivative agrees with a difference quotient in high precision`` () =
    RandomFormulas.forAll RandomFormulas.smooth (fun formula point ->
        let value expression = Precise.toEstimate (PreciseEnclosure.at (fun name -> point[name]) expression)
        let shifted step = Graph.substitute [ "beta", Variable "beta" + Number step ] formula
        let quotient, exact =
            value ((shifted 1e-15 - shifted -1e-15) / 2e-15), value (Derivative.by "beta" formula)
        if abs exact.Value < 1e6 && Double.IsFinite quotient.Value && quotient.Error + exact.Error < 1e-9 then
            within (1e-8 * (1.0 + abs exact.Value)) quotient.Value exact.Value)

[<Fact>]
let ``A formula that uses its parts many times over costs only its distinct parts`` () =
    let doubled = Seq.fold (fun (sum: Expr) _ -> (sum + sum) / 2) x (seq { 1..20_000 })
    Assert.Equal(1.0, Tape.value (fun _ -> 3.0) (Derivative.by "x" doubled))
    Assert.Equal(3.0, Compiled([ "x" ], [], [ doubled ]).Evaluate(0.0, [| 3.0 |], [||])[0])

[<SeededProperty(MaxTest = 1000)>]
let ``Intervals enclose the high-precision value, and agree on whether there is one`` () =
    RandomFormulas.forAll RandomFormulas.any (fun formula point ->
        let bounds = Enclosure.at (fun name -> point[name]) formula
        match PreciseEnclosure.at (fun name -> point[name]) formula with
        | Precise.Between(lo, hi) ->
            Assert.False(bounds.IsEmpty, Notation.text formula)
            Assert.True(Double.IsInfinity bounds.Lo || Rational.ofDouble bounds.Lo <= hi, Notation.text formula)
            Assert.True(Double.IsInfinity bounds.Hi || Rational.ofDouble bounds.Hi >= lo, Notation.text formula)
        | Precise.NoValue -> Assert.False(bounds.Defined, Notation.text formula)
        | Precise.Unknown -> ())

[<Fact>]
let ``The platform's functions are as accurate as the intervals assume`` () =
    let functions: ((float -> float) * (Precise -> Precise)) list = [
        exp, PreciseFunctions.exp
        log, PreciseFunctions.log
        sin, PreciseFunctions.sin
        cos, PreciseFunctions.cos
        tanh, PreciseFunctions.tanh
        atan, PreciseFunctions.atan
        (fun v -> Math.Pow(v, 7.375)), (fun v -> PreciseFunctions.power v (Precise.exact (Rational.ofDouble 7.375)))
    ]
    let random = Random 1
    for platform, precise in functions do
        for _ in 1..100 do
            let argument = 10.0 ** (8.0 * random.NextDouble() - 5.5)
            let value = platform argument
            let error =
                Precise.subtract
                    (precise (Precise.exact (Rational.ofDouble argument)))
                    (Precise.exact (Rational.ofDouble value))
            let ulp = Math.BitIncrement(abs value) - abs value
            within (0.75 * float Rounding.LibraryUlps * ulp) 0.0 (Precise.toEstimate error).Value

[<Fact>]
let ``High precision gives known constants to thirty digits`` () =
    // OEIS A001113, A030178 and A049469, as a head and a tail of fifteen digits each.
    for formula, head, tail in
        [
            exp (Number 1.0), 2.71828182845904, 5.23536028747135e-15
            Expr.lambertW (Number 1.0), 0.567143290409783, 8.72999968662210e-16
            sin (Number 1.0), 0.841470984807896, 5.06652502321630e-16
        ] do
        let rest = Precise.toEstimate (PreciseEnclosure.at (fun _ -> nan) (formula - head - tail))
        within 1e-29 0.0 (abs rest.Value + rest.Error)

[<SeededProperty>]
let ``An estimate's error covers whatever its inputs may be`` (first: byte) (second: byte) =
    let formula (u: Estimate) (v: Estimate) = exp (u / v) * log (u + v) - sqrt u ** 3.0
    let inside (middle: float) (place: byte) = Estimate.exact (middle + 0.01 * (float place / 127.5 - 1.0))
    honest
        0.2
        (formula (inside 2.0 first) (inside 3.0 second)).Value
        (formula (Estimate.within 0.01 2.0) (Estimate.within 0.01 3.0))
