module EpiVerified.Properties.Numerics.CollocationTests

open System
open MathNet.Numerics.LinearAlgebra
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

[<SeededProperty>]
let ``A banded solve agrees with a dense one, with zeros on the diagonal too`` (seed: int) =
    let random = Random seed
    let size, lower, upper = random.Next(2, 25), random.Next(1, 5), random.Next(1, 5)
    let banded = Banded(size, lower, upper)
    let dense = CreateMatrix.Dense<float>(size, size)
    for row in 0 .. size - 1 do
        for column in max 0 (row - lower) .. min (size - 1) (row + upper) do
            dense[row, column] <- if row = column && row % 3 = 0 then 0.0 else random.NextDouble() - 0.5
            banded.Set(row, column, dense[row, column])
    let x = Array.init size (fun _ -> random.NextDouble())
    let expected = dense.Solve(CreateVector.DenseOfArray x)
    Assert.True(banded.Factor())
    banded.Solve x
    within (1e-14 * dense.ConditionNumber() * expected.L2Norm()) 0.0 ((CreateVector.Dense x - expected).L2Norm())

[<Fact>]
let ``A singular band is reported, and an entry outside it refused`` () =
    let banded = Banded(3, 1, 1)
    banded.Set(0, 0, 1.0)
    Assert.Throws<ArgumentException>(fun () -> banded.Set(0, 2, 1.0)) |> ignore
    Assert.False(banded.Factor())

let rateOf (f: float -> float[] -> float list) = Rate(fun t y result -> f t y |> List.iteri (fun i v -> result[i] <- v))

/// y'' = f(t, y) with y given at both ends.
let secondOrder f slope first last : BoundaryProblem = {
    Rate = rateOf (fun t y -> [ y[1]; f t y[0] ])
    Jacobian = rateOf (fun _ y -> [ 0.0; 1.0; slope y[0]; 0.0 ])
    AtStart = [ EndCondition.fix 0 first ]
    AtEnd = [ EndCondition.fix 0 last ]
    StepCap = 2.0
}

/// y'' = 2 y^3 has the solution 1/(1 + t).
let cubic = secondOrder (fun _ y -> 2.0 * y ** 3.0) (fun y -> 6.0 * y * y) 1.0 0.5
let flat (_: float) = [| 0.0; 0.0 |]
let unit cells = Mesh.uniform 0.0 1.0 cells

let worstError exact (path: Trajectory) =
    Mesh.uniform path.Start path.End 997
    |> Array.map (fun t -> abs (path.At(t, 0) - exact t))
    |> Array.max

[<Fact>]
let ``Collocation converges with order four, between the nodes too`` () =
    let error cells =
        Collocation.solve cubic (unit cells) flat |> answer |> worstError (fun t -> 1.0 / (1.0 + t))
    within 0.15 4.0 (Math.Log2(error 40 / error 80))

[<Fact>]
let ``The halved mesh gives an honest error, from a poor guess too`` () =
    let pair =
        Collocation.solve cubic (unit 20) (fun _ -> [| 9.0; -9.0 |])
        |> Result.bind (Collocation.withError cubic)
        |> answer
    for t in unit 37 do
        Collocation.stateAt pair t 1 |> honest 1e-5 (-1.0 / (1.0 + t) ** 2.0)

[<Fact>]
let ``Refinement finds a boundary layer and a kink with few nodes`` () =
    let check problem exact =
        let path =
            Collocation.solve problem (unit 10) flat |> Result.bind (Collocation.refine 1e-8 problem) |> answer
        within 1e-7 0.0 (worstError exact path)
        Assert.InRange(path.Times.Length, 12, 900)
    check { secondOrder (fun _ y -> 1e4 * y) (fun _ -> 1e4) 1.0 0.0 with StepCap = infinity } (fun t ->
        exp (-100.0 * t))
    let exact t = abs (t - 0.37) ** 3.0 / 6.0
    check (secondOrder (fun t _ -> abs (t - 0.37)) (fun _ -> 0.0) (exact 0.0) (exact 1.0)) exact

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    let fails problem = Collocation.solve problem (unit 20) flat |> reason
    // Bratu's problem has no solution when its coefficient exceeds 3.514.
    let bratu = secondOrder (fun _ y -> -5.0 * exp y) (fun y -> -5.0 * exp y) 0.0 0.0
    Assert.Contains("no Newton step", fails bratu)
    Assert.Contains("did not converge", fails { cubic with StepCap = 1e-3 })
    Assert.Contains("singular", fails { cubic with AtStart = cubic.AtEnd @ cubic.AtEnd; AtEnd = [] })
    Assert.Contains("1 conditions for 2", fails { cubic with AtEnd = [] })
    Assert.Contains("first guess", fails (secondOrder (fun _ y -> log y) id 1.0 1.0))
    Assert.Contains("mesh", Collocation.solve cubic [| 0.0; 0.0 |] flat |> reason)
    Assert.Contains(
        "still too large",
        Collocation.solve cubic (unit 20) flat |> Result.bind (Collocation.refine 1e-20 cubic) |> reason
    )

/// Ramsey's model in (ln k, ln c), with the capital share equal to the inverse elasticity of substitution. Then c/k is
/// constant and k^(1 - share) relaxes exponentially.
module Ramsey =
    let share, discount, wear = 0.3, 0.04, 0.1
    let ratio = (discount + wear) / share - wear
    let rest = log (share / (discount + wear)) / (1.0 - share)
    let decay = (1.0 - share) * (discount + wear) / share

    let capital (start: float) (t: float) =
        let z logK = exp ((1.0 - share) * logK)
        log (z rest + (z start - z rest) * exp (-decay * t)) / (1.0 - share)

    let rate =
        rateOf (fun _ y ->
            let product = exp ((share - 1.0) * y[0])
            [ product - wear - exp (y[1] - y[0]); product - (discount + wear) / share ])

    let target = [| rest; rest + log ratio |]
    let subspace () = SaddlePath.stableSubspace (Difference.jacobian 2 rate) target |> answer

    let problem start : SaddleProblem = {
        Rate = rate
        Jacobian = Difference.jacobian 2 rate
        Given = [ 0, start ]
        Target = target
        EndRows = (subspace ()).EndRows
        Arrival = 1e-6
        StepCap = 0.5
    }

    let mesh = Mesh.graded 0.01 0.08 70.0

[<Theory>]
[<InlineData(-5.0)>]
[<InlineData(0.5)>]
[<InlineData(7.0)>]
let ``The saddle path of Ramsey's model is found from rest, within its error`` (start: float) =
    let problem = Ramsey.problem start
    let pair =
        SaddlePath.fromRest problem Ramsey.mesh |> Result.bind (SaddlePath.withError problem) |> answer
    for t in [ 0.0; 0.3; 2.0; 11.0 ] do
        pair.Estimate(fun path -> path.At(t, 1)) |> honest 1e-5 (Ramsey.capital start t + log Ramsey.ratio)

[<Fact>]
let ``A warm start needs only a few passes over the mesh`` () =
    let earlier = SaddlePath.fromRest (Ramsey.problem -1.0) Ramsey.mesh |> answer
    let path = SaddlePath.solve (Ramsey.problem -1.01) Ramsey.mesh (SaddlePath.along earlier) |> answer
    within 1e-6 (-1.01 + log Ramsey.ratio) (path.At(0.0, 1))
    Assert.InRange(path.Evaluations, 1, 6 * 2 * Ramsey.mesh.Length)

[<Fact>]
let ``A path that has not arrived is a failure`` () =
    Assert.Contains(
        "from the steady state",
        SaddlePath.fromRest (Ramsey.problem -1.0) (Mesh.graded 0.1 0.1 5.0) |> reason
    )

[<Fact>]
let ``The stable subspace is right when roots are complex`` () =
    within 1e-8 Ramsey.decay (Ramsey.subspace ()).SlowestRate
    // The first two unknowns spiral in, and drive two that spiral out unless they start at zero.
    let entries = [ -1; 2; 5; 1; -2; -1; 3; 4; 0; 0; 3; 7; 0; 0; -7; 3 ] |> List.map float
    let subspace = SaddlePath.stableSubspace (rateOf (fun _ _ -> entries)) (Array.zeroCreate 4) |> answer
    within 1e-12 1.0 subspace.SlowestRate
    Assert.Equal(2, subspace.EndRows.Length)
    for row in subspace.EndRows do
        within 1e-12 0.0 (abs row[0] + abs row[1])
        within 1e-12 1.0 (row[2] ** 2.0 + row[3] ** 2.0)
    Assert.Contains("no stable root", SaddlePath.stableSubspace (rateOf (fun _ _ -> [ 1.0 ])) [| 0.0 |] |> reason)
    Assert.Contains("no value", SaddlePath.stableSubspace (rateOf (fun _ _ -> [ nan ])) [| 0.0 |] |> reason)
