module EpiVerified.Properties.Numerics.DirectTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let t, x, y, u, v = Variable "t", Variable "x", Variable "y", Variable "u", Variable "v"

let problem model initial bounds : DirectProblem = {
    Model = model
    Parameters = [||]
    Initial = initial
    Bounds = bounds
    LongestStep = 0.1
    Weight = fun _ -> 1.0
}

let constant horizon cells values = Direct.policy (Mesh.uniform 0.0 horizon cells) (fun _ -> values)

/// x' = u with the payoff -x^2 - u^2 up to T has the value -tanh(T) x^2.
let regulator = ControlModel([ "x", u ], [ "u" ], [], -(x * x) - u * u, Number 0.0)
let unbounded = [| -infinity, infinity |]

[<SeededProperty>]
let ``The regulator's payoff and costate lie within their errors`` (length: byte) (place: byte) =
    let horizon, start = 0.5 + float length / 64.0, 0.5 + float place / 100.0
    let pair =
        Direct.twice 1e-11 (problem regulator [| start |] unbounded) (constant horizon 40 [| 0.0 |])
        |> answer
    let truth = -(tanh horizon) * start * start
    Direct.limit pair |> honest 1e-2 truth
    relativelyWithin 1e-6 truth (Direct.limit pair).Value
    pair.Estimate(fun path -> path.Costates[0][0]) |> honest 1e-2 (2.0 * truth / start)

[<Fact>]
let ``A saver invests everything until one period is left, exactly on the bounds`` () =
    let saver = ControlModel([ "x", u * x ], [ "u" ], [], (1 - u) * x, Number 0.0)
    let path =
        Direct.solve 1e-12 (problem saver [| 1.0 |] [| 0.0, 1.0 |]) (constant 3.0 30 [| 0.5 |]) |> answer
    relativelyWithin 1e-5 (exp 2.0) path.Payoff
    Assert.Equal<float>(Array.init 30 (fun j -> if j < 20 then 1.0 else 0.0), Array.concat path.Policy.Values)

[<Fact>]
let ``A cake is eaten at the rate of discount, on a graded mesh with weights`` () =
    // x is the log of the cake and u the log of the share eaten. The terminal payoff is the exact value function.
    let rho = 0.05
    let value = (x + log rho - 1.0) / rho
    let cake =
        ControlModel([ "x", -(exp u) ], [ "u" ], [], exp (-rho * t) * (x + u), exp (-rho * t) * value)
    let weighted = { problem cake [| 0.0 |] unbounded with LongestStep = 1.0; Weight = fun t -> exp (-rho * t) }
    let path =
        Direct.solve 1e-13 weighted (Direct.policy (Mesh.graded 5.0 0.05 200.0) (fun _ -> [| -1.0 |]))
        |> answer
    relativelyWithin 1e-7 ((log rho - 1.0) / rho) path.Payoff
    path.Policy.Values |> Array.iter (fun values -> within 1e-3 (log rho) values[0])
    Assert.InRange(path.Iterations, 1, 100)

[<Fact>]
let ``The adjoint gives the slopes of the payoff, for two states and two controls`` () =
    let model =
        ControlModel([ "x", y * u - sin t; "y", v - x * y ], [ "u"; "v" ], [], x * v - u * u * y, x * x * y)
    let coupled = problem model [| 0.3; 0.8 |] (Array.append unbounded unbounded)
    let policy = Direct.policy [| 0.0; 0.25; 0.3; 1.0 |] (fun t -> [| cos t; t |])
    let path = Direct.evaluate coupled policy |> answer
    for j, c in List.allPairs [ 0..2 ] [ 0..1 ] do
        let bumped by =
            let values = Array.map Array.copy policy.Values
            values[j][c] <- values[j][c] + by
            (Direct.evaluate coupled { policy with Values = values } |> answer).Payoff
        within 1e-8 ((bumped 1e-5 - bumped -1e-5) / 2e-5) (path.Gradient[j][c])

[<Fact>]
let ``A few steps improve on the start without reaching the optimum`` () =
    let steered, start = problem regulator [| 1.0 |] unbounded, constant 3.0 30 [| 0.0 |]
    Assert.InRange((Direct.improve 1 steered start |> answer).Payoff, -2.99, -1.01)

[<Fact>]
let ``Bad problems are refused with a reason`` () =
    let refusal problem policy = Direct.solve 1e-9 problem policy |> reason
    let good, start = problem regulator [| 1.0 |] unbounded, constant 1.0 4 [| 0.0 |]
    Assert.Contains("mesh", refusal good { start with Mesh = Array.rev start.Mesh })
    Assert.Contains("match", refusal { good with Initial = [||] } start)
    Assert.Contains("empty", refusal { good with Bounds = [| 1.0, 0.0 |] } start)
    Assert.Contains("million", refusal { good with LongestStep = 1e-9 } start)
    Assert.Contains("weight", refusal { good with Weight = fun _ -> 0.0 } start)
    Assert.Contains("finite payoff", refusal { good with Initial = [| nan |] } start)
    let endless = ControlModel([ "x", u ], [ "u" ], [], u, Number 0.0)
    Assert.Contains("not settled", refusal { good with Model = endless } start)
