module EpiVerified.Properties.Numerics.MaximumTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let grid = Mesh.uniform -2.0 2.0 21

let bySlope points (f: float -> float) (slope: float -> float) =
    Maximum.withSlope 1e-12 points (fun x -> Ok(Estimate.within 1e-14 (f x), Estimate.within 1e-14 (slope x)))

let bothWays f slope = [
    Maximum.ofEstimates 1e-9 grid (f >> Estimate.within 1e-14 >> Ok) |> answer
    bySlope grid f slope |> answer
]

[<SeededProperty>]
let ``A smooth peak and a kink lie within their errors, in the end cells too`` (place: uint16) =
    let top = -1.999 + 3.998 * float (int place * 7919 % 1000) / 999.0
    let smooth = bothWays (fun x -> 2.0 + x - top - exp (x - top)) (fun x -> 1.0 - exp (x - top))
    let kinked =
        bothWays (fun x -> 1.0 + min (5.0 * (x - top)) (top - x)) (fun x -> if x < top then 5.0 else -1.0)
    for best in smooth @ kinked do
        honest 2e-6 top best.Argument
        honest 1e-8 1.0 best.Value
    honest 1e-11 top smooth[1].Argument

[<Fact>]
let ``An end beats a lower peak inside, and with a slope it is exact`` () =
    let found = bothWays (fun x -> x ** 3.0 - x) (fun x -> 3.0 * x * x - 1.0)
    for best in found do
        honest 1e-8 2.0 best.Argument
        Assert.Equal(2, best.Peaks.Length)
        honest 1e-6 (-1.0 / sqrt 3.0) best.Peaks[1].Argument
    Assert.Equal(Estimate.exact 2.0, found[1].Argument)

[<Fact>]
let ``A tie widens the argument's error to the rival, and a clear lead does not`` () =
    let tilted tilt =
        bothWays (fun x -> tilt * x - (x * x - 1.0) ** 2.0) (fun x -> tilt - 4.0 * x * (x * x - 1.0))
    for best in tilted 1e-15 do
        honest 2.1 1.0 best.Argument
        honest 2.1 -1.0 best.Argument
    for best in tilted 1e-9 do
        honest 1e-6 (1.0 + 1e-9 / 8.0) best.Argument

[<Fact>]
let ``On a constant function any argument may be the best`` () =
    for best in bothWays (fun _ -> 3.0) (fun _ -> 0.0) do
        honest 4.5 -2.0 best.Argument
        honest 4.5 2.0 best.Argument
        honest 1e-13 3.0 best.Value

[<Fact>]
let ``A peak hidden between two rising points is found from the values`` () =
    let best = bySlope [| 0.0; 5.5 |] sin cos |> answer
    honest 1e-11 (Math.PI / 2.0) best.Argument

[<Fact>]
let ``A peak that falls on a point of the grid, or on its end, is still located closely`` () =
    for points in [ [| -1.0; 0.0; 1.0 |]; [| 0.0; 1.0 |]; [| -1.0; 0.0 |] ] do
        (bySlope points cos (fun x -> -(sin x)) |> answer).Argument |> honest 1e-9 0.0

[<Fact>]
let ``Minus infinity is a low value, not a failure`` () =
    let best = Maximum.ofValues 1e-9 (Mesh.uniform 0.0 3.0 2) (fun x -> log x - x) |> answer
    honest 1e-6 1.0 best.Argument

[<Fact>]
let ``Parabolic steps reach a smooth peak in few values`` () =
    let calls = ref 0
    let counted x =
        calls.Value <- calls.Value + 1
        sin x
    (Maximum.ofValues 1e-6 [| 0.0; 1.0; 3.0 |] counted |> answer).Argument
    |> honest 2e-6 (Math.PI / 2.0)
    Assert.InRange(calls.Value, 5, 18)

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    Assert.Contains("no finite value at -2", Maximum.ofValues 1e-9 grid sqrt |> reason)
    Assert.Contains("on the grid", Maximum.ofValues 1e-9 grid (fun _ -> -infinity) |> reason)
    Assert.Contains("increasing", Maximum.ofValues 1e-9 [| 1.0; 0.0 |] sin |> reason)
    Assert.Contains("no slope", bySlope grid sin sqrt |> reason)
    Assert.Contains("contradict", bySlope grid id (fun _ -> -1.0) |> reason)
    let onGridOnly x =
        if Array.contains x grid then Ok(Estimate.exact (cos x)) else Solved.giveUp "inner" "no luck"
    Assert.Equal("no luck", Maximum.ofEstimates 1e-9 grid onGridOnly |> reason)
