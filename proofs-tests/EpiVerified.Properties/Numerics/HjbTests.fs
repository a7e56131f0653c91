module EpiVerified.Properties.Numerics.HjbTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

/// x' = c, with the reward `place x` - c^2.
let steering discount (place: float -> float) : HjbProblem = {
    Discount = discount
    Reward = fun x c -> place x - c * c
    Drift = fun _ c -> c
    Best = fun _ slope _ -> slope / 2.0
    Resting = Some(fun _ -> 0.0)
}

/// With the reward -x^2 - c^2, the value is -p x^2 and the policy -p x, where p^2 + discount p = 1.
let regulator discount = steering discount (fun x -> -(x * x))
let riccati (discount: float) = (sqrt (discount * discount + 4.0) - discount) / 2.0

[<SeededProperty>]
let ``The regulator's value, slope and policy lie within their errors`` (rate: byte) (place: byte) =
    let discount, x =
        0.05 + float rate / 100.0, (0.5 + float place / 200.0) * (if place % 2uy = 0uy then 1.0 else -1.0)
    let p, solution = riccati discount, Hjb.solve (regulator discount) -2.0 2.0 100 0.0 |> answer
    solution.Estimate(fun grid -> grid.Value x) |> honest 2e-3 (-p * x * x)
    solution.Estimate(fun grid -> grid.Slope x) |> honest 2e-3 (-2.0 * p * x)
    solution.Estimate(fun grid -> grid.Control x) |> honest 2e-3 (-p * x)

[<Fact>]
let ``The scheme converges with order one, and has no value off its grid`` () =
    let solution = Hjb.solve (regulator 0.5) -2.0 2.0 200 0.0 |> answer
    let error (grid: HjbGrid) = abs (grid.Value 1.0 + riccati 0.5)
    within 0.05 1.0 (Math.Log2(error solution.Middle / error solution.Fine))
    Assert.True(Double.IsNaN(solution.Fine.Value 2.01))

[<Fact>]
let ``Between two equal peaks each start heads for the nearer one`` () =
    let solution = Hjb.solve (steering 0.3 (fun x -> -((abs x - 1.0) ** 2.0))) -2.0 2.0 200 0.0 |> answer
    for x in [ -0.2; 0.2; 1.8 ] do
        solution.Estimate(fun grid -> grid.Value x) |> honest 1e-3 (-(riccati 0.3) * (abs x - 1.0) ** 2.0)
    Assert.True(solution.Fine.Control -0.05 < 0.0 && solution.Fine.Control 0.05 > 0.0)

[<Fact>]
let ``The loss from resting beside the best state is bounded, though all three grids share it`` () =
    let solution = Hjb.solve (steering 0.3 (fun x -> -((x - 0.004) ** 2.0))) -2.0 2.0 100 0.0 |> answer
    let atRest = solution.Estimate(fun grid -> grid.Value 0.0)
    Assert.InRange(abs (atRest.Value + riccati 0.3 * 0.004 ** 2.0), 10.0 * atRest.Error, solution.RestingLoss)
    Assert.InRange(solution.RestingLoss, 0.0, 1e-3)

[<Fact>]
let ``A state that can only rise is valued without a condition at the top`` () =
    let drifting = {
        steering 0.5 (fun x -> exp -x) with
            Drift = (fun _ _ -> 2.0)
            Best = (fun _ _ _ -> 0.0)
            Resting = None
    }
    (Hjb.solve drifting 0.0 30.0 600 0.0 |> answer).Estimate(fun grid -> grid.Value 1.0)
    |> honest 2e-4 (exp -1.0 / 2.5)

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    Assert.Contains("discount", Hjb.solve (regulator 0.0) -1.0 1.0 10 0.0 |> reason)
    Assert.Contains("three cells", Hjb.solve (regulator 1.0) 1.0 -1.0 10 0.0 |> reason)
    Assert.Contains("no value", Hjb.solve (steering 1.0 sqrt) -1.0 1.0 10 0.0 |> reason)
    let restless = {
        regulator 1.0 with
            Drift = (fun _ _ -> 1.0)
            Best = (fun _ _ guess -> guess + 1.0)
            Resting = None
    }
    Assert.Contains("no convergence", Hjb.solve restless -1.0 1.0 10 0.0 |> reason)
