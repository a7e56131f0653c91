module EpiVerified.Properties.Claims.DrawingTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Planted

let private values parameters thresholds name =
    Array.init 4000 (fun index -> (Drawing.point (Space.create parameters thresholds None) 1UL index 0)[name])

let private share test (items: float[]) = float (Array.filter test items).Length / float items.Length

[<Fact>]
let ``A parameter's values do not depend on which others are drawn`` () =
    Assert.Equal<float[]>(values paper.Parameters [] "b", values [ parameter b 0.5 0.0 1.0 ] [] "b")

[<Fact>]
let ``Parameters are drawn independently`` () =
    within
        0.05
        0.0
        (MathNet.Numerics.Statistics.Correlation.Pearson(values paper.Parameters [] "a", values paper.Parameters [] "b"))

[<Fact>]
let ``Ends, thresholds and favoured values get more than their share`` () =
    let drawn = values paper.Parameters [ a - 0.3 ] "a"
    Assert.InRange(share ((=) 0.0) drawn, 0.01, 0.04)
    Assert.InRange(share ((=) 1.0) drawn, 0.01, 0.04)
    Assert.InRange(share (fun value -> abs (value - 0.3) < 0.001) drawn, 0.02, 0.06)
    let favouring =
        parameter a 0.5 0.0 1.0 |> Parameter.drawn (Range.linear 0.0 1.0 |> Range.favour 0.25 0.3)
    within 0.03 0.3 (share ((=) 0.25) (values [ favouring ] [] "a"))

[<Fact>]
let ``A logarithmic range gives each decade the same share`` () =
    let drawn = values [ parameter a 1.0 0.0 1.0 |> Parameter.drawn (Range.logarithmic 1e-4 1.0) ] [] "a"
    within 0.03 0.5 (share (fun value -> value < 0.01) drawn)
    Assert.All(drawn, fun value -> Assert.InRange(value, 1e-4, 1.0))

[<SeededProperty(MaxTest = 25)>]
let ``A counterexample shrinks to one change and a short decimal`` (seed: uint64) =
    let witness =
        (verifyWith { Choices.defaults with Seed = seed; Samples = Some 100 } (formula (beta .<= 1.45))).Witness.Value
    Assert.Equal<Point>(Map [ "a", 0.5; "b", 0.5; "beta", 1.5 ], witness.At)
    Assert.Equal((1.5, 1.45, true), (witness.Comparison.Left, witness.Comparison.Right, witness.Certified))

[<SeededProperty(MaxTest = 25)>]
let ``Shrinking stays within the user's ranges and the hypotheses`` (seed: uint64) =
    let choices = { Choices.defaults with Seed = seed; Samples = Some 100; Ranges = Map [ "beta", (1.551, 1.559) ] }
    let point =
        (verifyWith choices (formula (beta .<= 1.45) |> Claim.given [ a .> b + 0.33 ])).Witness.Value.At
    Assert.Equal(1.551, point["beta"])
    Assert.True(point["a"] > point["b"] + 0.33)
    Assert.True(Shrinking.digits point["a"] <= 2 && Shrinking.digits point["b"] <= 2)

[<Fact>]
let ``The shrinker keeps to its budget`` () =
    let asked = ref 0
    let space = Space.create paper.Parameters [] None
    let start = Map [ "a", 0.123456789; "b", 0.987654321; "beta", 1.3456789 ]
    Assert.Equal<Point>(
        start,
        Shrinking.shrink
            space
            5
            (fun _ ->
                asked.Value <- asked.Value + 1
                false)
            start
    )
    Assert.Equal(5, asked.Value)

[<Theory>]
[<InlineData("59.83%", 0.598316, "Match")>]
[<InlineData("1.4674e-4", 1.467818e-4, "LastDigits")>]
[<InlineData("2.0", 2.049, "Match")>]
[<InlineData("2.0", 2.051, "Differs")>]
[<InlineData("59.4%", 0.59754, "Differs")>]
[<InlineData("-173.8", -173.819, "Match")>]
[<InlineData("0", System.Double.NaN, "Differs")>]
let ``A number matches when it rounds to the printed digits`` (printed: string, computed: float, expected: string) =
    Assert.Equal(expected, string (Published.agreement (Reading.RoundsTo printed) computed))
