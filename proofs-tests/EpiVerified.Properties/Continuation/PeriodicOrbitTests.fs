module EpiVerified.Properties.PeriodicOrbitTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Properties.Systems

[<Fact>]
let ``Cycles of the Hopf normal form have their exact radius, period and multiplier`` () =
    let family = Assert.Single (cyclesOf (rotating 4 (fun r2 -> p - r2)) (-1, 1)).Families
    Assert.Equal(Ending.LeftRange "p", family.End.Ending)
    within 1e-9 1.0 (List.last family.Cycles).Parameters[0]
    for cycle in family.Cycles do
        let growth = cycle.Parameters[0]
        relativelyWithin 1e-6 (sqrt growth) cycle.Maxima[0]
        relativelyWithin 1e-6 -(sqrt growth) cycle.Minima[1]
        within 1e-9 (Math.PI / 2.0) cycle.Period
        relativelyWithin 1e-6 (exp (-growth * Math.PI)) (Assert.Single cycle.Multipliers).Real
        Assert.True cycle.IsStable

[<Fact>]
let ``A subcritical family folds and turns stable`` () =
    let diagram = cyclesOf (rotating 1 (fun r2 -> p + r2 - r2 * r2)) (-1, 1)
    hasPoints [ PointKind.Hopf, 0.0; PointKind.CycleFold, -0.25 ] diagram
    for cycle in diagram.Families.Head.Cycles |> List.filter (fun cycle -> abs (cycle.Maxima[0] ** 2.0 - 0.5) > 1e-4) do
        Assert.Equal(cycle.Maxima[0] ** 2.0 > 0.5, cycle.IsStable)

[<Fact>]
let ``A family that joins two Hopf points is followed once`` () =
    let family = Assert.Single (cyclesOf (rotating 1 (fun r2 -> 0.25 - p * p - r2)) (-1, 1)).Families
    Assert.Equal(Ending.AtHopf, family.End.Ending)
    within 1e-5 0.5 family.End.At.Parameters[0]

[<Fact>]
let ``Multipliers 190 orders of magnitude apart are each accurate`` () =
    let w = Variable "w"
    let circle = rotating 1 (fun r2 -> p - r2)
    let saddle = {
        circle with
            States = circle.States @ (system [ z, 30 * z + x, -9, 9; w, -40 * w + y + z, -9, 9 ]).States
    }
    let cycle = List.last (cyclesOf saddle (-0.1, 0.1)).Families.Head.Cycles
    for rate, multiplier in Seq.zip [ 30.0; -0.2; -40.0 ] cycle.Multipliers do
        relativelyWithin 1e-5 (exp (rate * Math.Tau)) multiplier.Real

[<Fact>]
let ``Van der Pol's relaxation oscillation has its known period and amplitude`` () =
    // Lienard's form with x scaled so that the cycle is born at p = 0. At p = 10 the period is 19.07837, and x reaches 2.01429.
    let oscillator = system [ x, y + p * x - x ** 3 / 3, -10, 10; y, -x, -40, 40 ]
    let diagram = cyclesOf oscillator (-1, 10)
    hasPoints [ PointKind.Hopf, 0.0 ] diagram
    let cycle = List.last diagram.Families.Head.Cycles
    within 1e-5 19.07837 cycle.Period
    within 1e-5 2.01429 (cycle.Maxima[0] / sqrt 10.0)

[<Fact>]
let ``Lorenz's saddle cycles end at the homoclinic orbit`` () =
    let diagram = cyclesOf lorenz (5, 30)
    Assert.Equal(2, diagram.Families.Length)
    Assert.Empty(pointsOf PointKind.CycleFold diagram)
    for family in diagram.Families do
        Assert.Equal(Ending.UnboundedPeriod, family.End.Ending)
        within 1e-4 13.92656 family.End.At.Parameters[0]
        Assert.DoesNotContain(family.Cycles, fun cycle -> cycle.IsStable)

[<Fact>]
let ``A canard explosion is followed through, without false folds`` () =
    let diagram = cyclesOf (system [ x, (y + x - x ** 3 / 3) / 0.02, -3, 3; y, p - x, -3, 3 ]) (0.5, 1.5)
    hasPoints [ PointKind.Hopf, 1.0 ] diagram
    Assert.Equal(Ending.LeftRange "p", diagram.Families.Head.End.Ending)

[<Fact>]
let ``A period doubling and a torus bifurcation are found where multipliers leave the unit circle`` () =
    let w = Variable "w"
    let circle = rotating 1 (fun r2 -> p - r2)
    let beside rates =
        cyclesOf { circle with States = circle.States @ (system rates).States } (-0.1, 1)
    // In a frame that turns half as fast as the cycle, the rates are -0.5 + r and -0.5 - r.
    let twisted =
        beside [ z, (x - 0.5) * z + (y - 0.5) * w, -1, 1; w, (y + 0.5) * z - (x + 0.5) * w, -1, 1 ]
    within 1e-7 0.25 (Assert.Single(pointsOf PointKind.PeriodDoubling twisted)).At.Parameters[0]
    let growth = x * x + y * y - 0.6
    let spiral = beside [ z, growth * z - 0.3 * w, -1, 1; w, 0.3 * z + growth * w, -1, 1 ]
    within 1e-7 0.6 (Assert.Single(pointsOf PointKind.Torus spiral)).At.Parameters[0]

[<Fact>]
let ``The member of a family at a given value exists only before the first fold`` () =
    let rates = (rotating 1 (fun r2 -> p + r2 - r2 * r2)).States |> List.map _.Rate
    let problem = { Field = CompiledField([ "x"; "y" ], [ "p" ], [], rates).Bind [||]; Span = fun _ -> 1.0 }
    let origin = [| 0.0; 0.0; 0.0 |]
    let memberAt target =
        Cycles.fromHopf problem origin (answer (Lyapunov.normalForm problem.Field origin 1.0)) target
        |> answer
    for target in [ -1e-8; -0.1; -0.249999 ] do
        relativelyWithin
            1e-5
            (0.5 - sqrt (0.25 + target))
            (Orbit.mean (memberAt target).Value (fun v -> v[0] * v[0] + v[1] * v[1]))
    Assert.Equal(None, memberAt 0.1)
    Assert.Equal(None, memberAt -0.250001)
    Assert.Equal(None, answer (Cycles.fromOrbit problem (memberAt -0.1).Value -0.1 0.1))

[<Fact>]
let ``FitzHugh and Nagumo's two folds are found inside their canard explosions`` () =
    let diagram =
        cyclesOf (system [ x, x - x ** 3 / 3 - y + p, -3, 3; y, 0.08 * (x + 0.7 - 0.8 * y), -3, 3 ]) (0, 2)
    let folds = pointsOf PointKind.CycleFold diagram |> List.map (fun fold -> fold.At.Parameters[0])
    Assert.Equal(2, folds.Length)
    Assert.True(folds[0] < diagram.Points[0].At.Parameters[0])
    // The system is symmetric about p = 0.875.
    within 1e-9 1.75 (List.sum folds)

[<Fact>]
let ``A multiplier of 1 where the family does not turn is a branch point of cycles`` () =
    let circle = rotating 1 (fun r2 -> p - r2)
    let across = system [ z, (x * x + y * y - 0.4) * z - z ** 3, -0.1, 0.1 ]
    let diagram = cyclesOf { circle with States = circle.States @ across.States } (-0.1, 1)
    hasPoints [ PointKind.Hopf, 0.0; PointKind.CycleBranchPoint, 0.4 ] diagram
