module EpiVerified.Properties.Numerics.OdeTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let scalar (f: float -> float -> float) = Rate(fun t y result -> result[0] <- f t y[0])

/// From (0, 1) the solution is (sin t, cos t).
let oscillator =
    Rate(fun _ y result ->
        result[0] <- y[1]
        result[1] <- -y[0])

let logistic = scalar (fun _ y -> y * (1.0 - y))
let logisticAt (t: float) = 1.0 / (1.0 + exp -t)
let tight = Ode.tolerance 1e-10 1e-12
let times (path: Trajectory) = path.Crossings |> List.map _.Time

[<Fact>]
let ``Each row of the table sums to its node, and the weights integrate quartics`` () =
    Array.iter2 (fun node row -> within 1e-15 node (Array.sum row)) DormandPrince.nodes DormandPrince.stages
    let moment (weights: float[]) power =
        weights |> Array.mapi (fun i w -> w * pown DormandPrince.nodes[i] power) |> Array.sum
    for power in 0..4 do
        within 1e-15 (1.0 / float (power + 1)) (moment DormandPrince.stages[6] power)
    for power in 0..3 do
        within 1e-15 0.0 (moment DormandPrince.errorWeights power)

[<Theory>]
[<InlineData(1e-5, -3.0, 6.0)>]
[<InlineData(1e-8, -3.0, 6.0)>]
[<InlineData(1e-11, -3.0, 6.0)>]
[<InlineData(1e-8, 1.0, -6.0)>]
let ``The error between steps is a few tolerances, forward and backward`` (tolerance, start, finish) =
    let path =
        Ode.solve (Ode.tolerance tolerance 0.0) logistic start finish [| logisticAt start |] |> answer
    for t in Mesh.uniform start finish 500 do
        relativelyWithin (20.0 * tolerance) (logisticAt t) (path.At(t, 0))
        within (1000.0 * tolerance) (logisticAt t * logisticAt -t) (path.Slope(t, 0))

[<Fact>]
let ``Steps and interpolant converge with order five`` () =
    let errors step =
        let options = { Ode.tolerance 1.0 1.0 with LongestStep = step }
        let path = Ode.solve options oscillator 0.0 8.0 [| 0.0; 1.0 |] |> answer
        let worst grid = grid |> Array.map (fun t -> abs (path.At(t, 0) - sin t)) |> Array.max
        worst path.Times, worst (Mesh.halve path.Times)
    let (coarse, coarseDense), (fine, fineDense) = errors 0.1, errors 0.05
    within 0.2 5.0 (Math.Log2(coarse / fine))
    within 0.2 5.0 (Math.Log2(coarseDense / fineDense))

[<Fact>]
let ``Evaluations are counted and stay within a budget`` () =
    let calls = ref 0
    let counted =
        Rate(fun t y result ->
            calls.Value <- calls.Value + 1
            logistic.Invoke(t, y, result))
    let path = Ode.solve (Ode.tolerance 1e-8 1e-12) counted -5.0 10.0 [| logisticAt -5.0 |] |> answer
    Assert.Equal(calls.Value, path.Evaluations)
    Assert.InRange(path.Evaluations, 100, 600)

[<Fact>]
let ``The final state alone is that of the whole trajectory, and the start is left untouched`` () =
    let start = [| 0.0; 1.0 |]
    let path = Ode.solve tight oscillator 0.0 20.0 start |> answer
    Assert.Equal<float[]>(path.Final, Ode.final tight oscillator 0.0 20.0 start |> answer)
    Assert.Equal<float[]>([| 0.0; 1.0 |], start)

[<Fact>]
let ``A trajectory cut at a node or within a step keeps its values, and ends there`` () =
    let path = Ode.solve tight oscillator 0.0 5.0 [| 0.0; 1.0 |] |> answer
    for last in [ path.Times[7]; 2.345; 5.0 ] do
        let part = path.Until last
        within 1e-8 (sin last) part.Final[0]
        within 1e-8 (cos (last - 1e-3)) (part.At(last - 1e-3, 1))
        Assert.True(Mesh.isValid part.Times && Double.IsNaN(part.At(last + 1e-6, 0)))

[<Fact>]
let ``A trajectory has no value outside its span, and an empty span keeps its start`` () =
    let path = Ode.solve tight logistic 0.0 1.0 [| 0.5 |] |> answer
    Assert.True(Double.IsNaN(path.At(1.001, 0)) && Double.IsNaN(path.At(-0.001, 0)))
    Assert.Equal(0.25, (Ode.solve tight logistic 2.0 2.0 [| 0.25 |] |> answer).At(2.0, 0))

[<Fact>]
let ``A trial step that leaves the domain is retried shorter`` () =
    let left = ref false
    let decay =
        scalar (fun _ y ->
            left.Value <- left.Value || y < 0.0
            -(sqrt y ** 2.0))
    let final = Ode.final (Ode.tolerance 1e-3 1e-3) decay 0.0 60.0 [| 1.0 |] |> answer
    Assert.True left.Value
    within 1e-3 0.0 final[0]

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    let fails options rate finish start = Ode.solve options rate 0.0 finish [| start |] |> reason
    Assert.Equal("the solution blows up near t = 0.5", fails tight (scalar (fun _ y -> y * y)) 1.0 2.0)
    Assert.Equal("the equations have no value beyond t = 1", fails tight (scalar (fun t _ -> sqrt (1.0 - t))) 2.0 0.0)
    Assert.Equal("the step size vanished at t = 0.5", fails tight (scalar (fun _ y -> -1.0 / y)) 1.0 1.0)
    Assert.Contains("5 steps reached only", fails { tight with MostSteps = 5 } logistic 50.0 0.1)
    Assert.Contains("at the start", fails tight (scalar (fun _ y -> log y)) 1.0 -1.0)
    Assert.Contains("initial state", fails tight logistic 1.0 nan)
    Assert.Contains("span of time", fails tight logistic infinity 0.5)
    Assert.Contains("tolerance", fails (Ode.tolerance 0.0 0.0) logistic 1.0 0.5)
    let blind = tight |> Ode.watching [ OdeEvent.mark Passing.Either (fun t _ -> sqrt (1.0 - t)) ]
    Assert.Contains("indicator has no value", fails blind logistic 2.0 0.5)

[<Theory>]
[<InlineData(1.0)>]
[<InlineData(-1.0)>]
let ``Events are found with their direction, and not at the start`` (direction: float) =
    let multiplesOfPi passing =
        let options = tight |> Ode.watching [ OdeEvent.mark passing (fun _ y -> direction * y[0]) ]
        Ode.solve options oscillator 0.0 (direction * 10.0) [| 0.0; 1.0 |]
        |> answer
        |> times
        |> List.map (fun t -> Math.Round(direction * t / Math.PI, 8))
    Assert.Equal<float list>([ 1.0; 2.0; 3.0 ], multiplesOfPi Passing.Either)
    Assert.Equal<float list>([ 1.0; 3.0 ], multiplesOfPi Passing.Falling)
    Assert.Equal<float list>([ 2.0 ], multiplesOfPi Passing.Rising)

[<Fact>]
let ``The earliest terminal event ends the solution and hides later ones`` () =
    let level terminal value = terminal Passing.Rising (fun _ (y: float[]) -> y[0] - value)
    let options =
        tight
        |> Ode.watching [ level OdeEvent.stop 0.75001; level OdeEvent.stop 0.75; level OdeEvent.mark 0.6 ]
    let path = Ode.solve options logistic 0.0 9.0 [| 0.5 |] |> answer
    Assert.Equal<int list>([ 2; 1 ], path.Crossings |> List.map _.Event)
    Assert.Equal(Some 1, path.StoppedBy)
    within 1e-8 (log 3.0) path.End
    within 1e-13 0.75 path.Final[0]
    within 1e-9 (logisticAt (path.End - 1e-3)) (path.At(path.End - 1e-3, 0))
    Assert.Equal(path.End, (Ode.until options logistic 0.0 9.0 [| 0.5 |] |> answer).Value.Time)
    Assert.Equal(None, Ode.until options logistic 0.0 1.0 [| 0.5 |] |> answer)

[<SeededProperty>]
let ``Two crossings close together inside one step are both found`` (place: uint16) =
    let centre = 0.5 + 9.0 * float (int place * 7919 % 1000) / 1000.0
    let options =
        tight |> Ode.watching [ OdeEvent.mark Passing.Either (fun _ y -> (y[0] - centre) ** 2.0 - 1e-8) ]
    let found = Ode.solve options (scalar (fun _ _ -> 1.0)) 0.0 10.0 [| 0.0 |] |> answer |> times
    Assert.Equal(2, found.Length)
    List.iter2 (within 1e-10) [ centre - 1e-4; centre + 1e-4 ] found

[<Fact>]
let ``Extremes are found between steps and at the ends`` () =
    let path = Ode.solve tight oscillator 0.0 4.0 [| 0.0; 1.0 |] |> answer
    let (peakTime, peak), (lowTime, low) = path.Highest(fun _ y -> y[0]), path.Lowest(fun _ y -> y[0])
    within 1e-6 (Math.PI / 2.0) peakTime
    within 1e-9 1.0 peak
    Assert.Equal(4.0, lowTime)
    within 1e-9 (sin 4.0) low

[<SeededProperty>]
let ``The global error is honest after many periods`` (length: byte) (digits: byte) =
    let finish, tolerance = 1.0 + float length, 10.0 ** -float(5 + int digits % 6)
    Ode.estimate (Ode.tolerance tolerance tolerance) (fun options ->
        Ode.final options oscillator 0.0 finish [| 0.0; 1.0 |] |> Result.map Array.head)
    |> answer
    |> honest (5.0 * finish * tolerance) (sin finish)

[<Fact>]
let ``A reading that only one of two solutions has is unknown`` () =
    let pair: Refined<float> = { Coarse = -1e-9; Fine = 1e-9; Floor = 0.0 }
    Assert.Equal(infinity, (pair.Estimate sqrt).Error)
