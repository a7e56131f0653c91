module EpiVerified.Properties.BranchTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Properties.Systems

[<Fact>]
let ``A neutral saddle is never called a Hopf point`` () =
    branchesOf (system [ x, y, -1, 1; y, x + p * y, -1, 1 ]) (-1, 1)
    |> hasPoints [ PointKind.NeutralSaddle, 0.0 ]

[<Theory; InlineData 1e-2; InlineData 1e-3>]
let ``A small closed branch is found between the values that are searched`` (radius: float) =
    branchesOf (system [ x, radius * radius - x ** 2 - (p - 0.33) ** 2, -3, 3; y, x - y, -3, 3 ]) (-1, 1)
    |> _.Points
    |> List.filter _.Kind.IsFold
    |> List.map (fun fold -> round (1e6 * (fold.At.Parameters[0] - 0.33) / radius) / 1e6)
    |> fun places -> Assert.Equal<float list>([ -1.0; 1.0 ], places)

[<Theory; InlineData(-1.0); InlineData(1.0)>]
let ``The Hopf normal form has the Lyapunov coefficient 2s, not divided by omega`` (s: float) =
    let diagram = branchesOf (rotating 4 (fun r2 -> p + s * r2)) (-1, 1)
    hasPoints [ PointKind.Hopf, 0.0 ] diagram
    within 1e-12 4.0 diagram.Points[0].Omega.Value
    honest 1e-9 (2.0 * s) diagram.Points[0].Lyapunov.Value
    for sample in diagram.Branches.Head.Samples |> List.filter (fun sample -> abs sample.At.Parameters[0] > 1e-9) do
        Assert.Equal(sample.At.Parameters[0] < 0.0, sample.IsStable)

[<Fact>]
let ``Lorenz's system has a pitchfork, which is no fold, and two subcritical Hopf points`` () =
    let diagram = branchesOf lorenz (0.5, 30)
    // At the origin the unstable eigenvalue reaches 8/3, against the third one's -8/3.
    let neutral = 1.0 + (64.0 / 9.0 + 88.0 / 3.0) / 10.0
    hasPoints
        [
            PointKind.BranchPoint, 1.0
            PointKind.NeutralSaddle, neutral
            PointKind.Hopf, 470.0 / 19.0
            PointKind.Hopf, 470.0 / 19.0
        ]
        diagram
    Assert.Equal(2, diagram.Branches.Length)
    for hopf in pointsOf PointKind.Hopf diagram do
        within 1e-9 (sqrt (8.0 / 3.0 * (10.0 + 470.0 / 19.0))) hopf.Omega.Value
        relativelyWithin 1e-7 0.0025554953 hopf.Lyapunov.Value.Value

[<Fact>]
let ``Bratu's two cells have a fold, a neutral saddle and a branch point at x = 1, 2 and 3`` () =
    let bratu = system [ x, -2 * x + y + p * exp x, 0, 6; y, x - 2 * y + p * exp y, 0, 6 ]
    let at (x: float) = x * exp -x
    branchesOf bratu (0.1, 0.5)
    |> hasPoints [ PointKind.BranchPoint, at 3; PointKind.NeutralSaddle, at 2; PointKind.Fold, at 1 ]

[<Fact>]
let ``The Brusselator's Hopf point has its textbook coefficient`` () =
    let a = 1.5
    let diagram =
        branchesOf (system [ x, a - (p + 1) * x + x * x * y, 0, 10; y, p * x - x * x * y, 0, 10 ]) (1, 5)
    hasPoints [ PointKind.Hopf, 1.0 + a * a ] diagram
    honest 1e-8 (-(2.0 + a * a) / (2.0 * (1.0 + 2.0 * a * a))) diagram.Points[0].Lyapunov.Value

[<Fact>]
let ``An isola is followed once round`` () =
    let diagram = branchesOf (system [ x, 0.04 - (x - 1) ** 2 - (p - 0.5) ** 2, -5, 5 ]) (-1, 2)
    hasPoints [ PointKind.Fold, 0.3; PointKind.Fold, 0.7 ] diagram
    Assert.Equal(Ending.Closed, (Assert.Single (Assert.Single diagram.Branches).Ends).Ending)

[<Fact>]
let ``An endemic branch leaves the box at its transcritical point`` () =
    let diagram = branchesOf sis (0.05, 1)
    hasPoints [ PointKind.BranchPoint, 0.2 ] diagram
    let endemic =
        diagram.Branches |> List.find (fun branch -> (List.last branch.Samples).At.Quantities[1] > 0.0)
    within 1e-9 0.2 endemic.Samples.Head.At.Parameters[0]
    for sample in endemic.Samples do
        within 1e-9 (1.0 - 0.2 / sample.At.Parameters[0]) sample.At.Quantities[1]

[<Fact>]
let ``A rare disease in a large population has its threshold found`` () =
    let n, mu, gamma = 1e7, 4e-5, 0.2
    let sir = system [ x, mu * n - p * x * y / n - mu * x, 0, n; y, p * x * y / n - (gamma + mu) * y, 0, n ]
    let diagram = branchesOf sir (0, 2)
    hasPoints [ PointKind.BranchPoint, gamma + mu; PointKind.NeutralSaddle, gamma + 2.0 * mu ] diagram
    Assert.Equal(2, diagram.Branches.Length)

[<Fact>]
let ``A branch too short for any station is reached from its branch points`` () =
    let diagram = branchesOf (system [ x, x * (1e-4 - x * x - p * p), -1, 1 ]) (-3, 4.3)
    hasPoints [ PointKind.BranchPoint, -0.01; PointKind.BranchPoint, 0.01 ] diagram
    Assert.Equal(2, diagram.Branches.Length)

[<Fact>]
let ``Branches that pass close by are not joined`` () =
    let diagram = branchesOf (system [ x, p * x - x ** 3 + 2e-6, -2, 2 ]) (-1, 1)
    hasPoints [ PointKind.Fold, 3e-4 ] diagram

[<Fact>]
let ``Two Hopf points within one step are both found`` () =
    branchesOf (rotating 1 (fun r2 -> 1e-6 - (p - 0.3) ** 2 - r2)) (-1, 1)
    |> hasPoints [ PointKind.Hopf, 0.299; PointKind.Hopf, 0.301 ]

[<Fact>]
let ``The centres of a conservative system are not Hopf points`` () =
    branchesOf (system [ x, y, -2, 2; y, p - x * x, -2, 2 ]) (-1, 1)
    |> hasPoints [ PointKind.Fold, 0.0 ]

[<Fact>]
let ``A fold with a double zero eigenvalue is not a Hopf point`` () =
    branchesOf (system [ x, y, -2, 2; y, p + x * x + x * y, -2, 2 ]) (-1, 0.5)
    |> hasPoints [ PointKind.Fold, 0.0 ]

[<Fact>]
let ``A point at the very end of the range is found`` () =
    branchesOf (rotating 1 (fun r2 -> p - r2)) (0, 1) |> hasPoints [ PointKind.Hopf, 0.0 ]
    branchesOf sis (0.2, 1) |> hasPoints [ PointKind.BranchPoint, 0.2 ]

[<Fact>]
let ``No steady state in range gives an empty diagram`` () =
    Assert.Empty (branchesOf (system [ x, p + x * x, -1, 1 ]) (1, 2)).Branches

[<Fact>]
let ``A branch that stalls says where, and keeps what came before`` () =
    let diagram = branchesOf (system [ x, If(p .< 0.5, p - x * x, Number 1.0), -2, 2 ]) (-1, 1)
    within 1e-9 0.0 (Assert.Single diagram.Points).At.Parameters[0]
    for ending in (Assert.Single diagram.Branches).Ends do
        Assert.True ending.Ending.IsStalled
        within 1e-6 0.5 ending.At.Parameters[0]

[<Fact>]
let ``The cusp joins the two folds of its normal form`` () =
    let diagram = curvesOf (system [ x, p + q * x - x ** 3, -2, 2 ]) (-1, 1) (-1, 1) 0.75
    hasPoints [ PointKind.Fold, -0.25; PointKind.Fold, 0.25; PointKind.Cusp, 0.0 ] diagram
    for location in (Assert.Single diagram.Curves).Locations do
        within 1e-9 (4.0 * location.Parameters[1] ** 3.0) (27.0 * location.Parameters[0] ** 2.0)

[<Fact>]
let ``A Hopf curve ends on the fold curve at a Bogdanov-Takens point`` () =
    let diagram =
        curvesOf (system [ x, y, -2, 2; y, p + q * y + x * x + x * y, -2, 2 ]) (-1, 0.5) (-1, 1) 0.5
    hasPoints [ PointKind.Hopf, -0.25; PointKind.Fold, 0.0; PointKind.BogdanovTakens, 0.0 ] diagram
    within 1e-9 0.0 diagram.Points[2].At.Parameters[1]
    for location in (diagram.Curves |> List.find _.Kind.IsHopf).Locations do
        within 1e-9 -(location.Parameters[1] ** 2.0) location.Parameters[0]
        Assert.True(location.Parameters[1] > -1e-9)

[<Fact>]
let ``The Bautin point is where the Lyapunov coefficient changes sign`` () =
    let diagram =
        curvesOf (rotating 2 (fun r2 -> p - q * q + (q - 0.3) * r2 - r2 * r2)) (-1, 1) (-0.9, 0.9) -0.5
    hasPoints [ PointKind.Hopf, 0.25; PointKind.Bautin, 0.09 ] diagram
    within 1e-9 0.3 diagram.Points[1].At.Parameters[1]

[<Fact>]
let ``The pole of the Lyapunov coefficient at a zero eigenvalue is no Bautin point`` () =
    let zeroHopf =
        system [
            x, (q + z) * x - y, -0.1, 0.1
            y, x + (q + z) * y, -0.1, 0.1
            z, p + z * z + x * x + y * y, -2, 2
        ]
    let diagram = curvesOf zeroHopf (-1, 0.5) (-0.9, 0.9) 0.5
    Assert.NotEmpty(diagram.Curves |> List.filter _.Kind.IsHopf)
    Assert.Empty(pointsOf PointKind.Bautin diagram)
