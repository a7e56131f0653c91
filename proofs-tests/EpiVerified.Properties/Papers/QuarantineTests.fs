module EpiVerified.Properties.Papers.QuarantineTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Properties

let private parameters = Scenarios.transition.Parameters
let private calibration = Parameter.baselines parameters
let private changed changes = Trial(Point.change changes calibration)
let private threeStates = changed Claims.Common.three

/// Economies in which the disease can spread.
let private economies (parameters: Parameter list) (sampler: Sampler) =
    let space = Space.create parameters [] (Some sampler)
    let isAdmitted (trial: Trial) = trial[Expr.all (Claims.Common.invades :: Claims.Common.solvable)] = 1.0
    Seq.initInfinite (fun index -> Trial(Drawing.point space 7UL index 0)) |> Seq.filter isAdmitted

let private starts = economies parameters Sampling.starts
let private bestPath (trial: Trial) = (answer (Transition.optimal trial)).Value.Best
let private from (rest: Steady.Rest) (trial: Trial) = trial.With [ k0, rest.K; i0, rest.I ]

[<Fact>]
let ``At least 995 of 1,000 random starts are solved, and the rest have a reason`` () =
    // The loss if everyone were infected runs from 0.01 to 10, which takes chi far beyond the claims' range.
    let weighted (trial: Trial) =
        if trial[chi] = 0.0 then
            trial
        else
            trial.With(chi, 0.01 * 1000.0 ** (trial[chi] / 500.0) / trial[phi] ** trial[nuPower])
    let failures =
        starts
        |> Seq.take 1000
        |> Seq.map (weighted >> Transition.optimal)
        |> Seq.filter Result.isError
        |> List.ofSeq
    Assert.InRange(failures.Length, 0, 5)
    Assert.All(failures, fun failure -> Assert.NotEmpty(reason failure))

[<Fact>]
let ``The Hamiltonian is zero all along a path, and the path ends at rest`` () =
    for trial in Seq.take 60 starts do
        let path = bestPath trial
        for time in Mesh.halve path.States.Times do
            within 1e-4 0.0 (Transition.imbalance trial (path.At time))
        relativelyWithin 2e-3 path.Limit.K (path.At path.States.End).Capital
        relativelyWithin 2e-3 path.Limit.I (path.At path.States.End).Infected

[<Fact>]
let ``Direct transcription finds the welfare that collocation does`` () =
    for trial in Seq.take 8 starts do
        let path = bestPath trial
        honest (1e-3 * Policies.unitOf path.Limit) path.Welfare (answer (Rivals.welfare trial path.Limit))

[<Fact>]
let ``The path's equations have the roots that the Hamiltonian's derivatives give`` () =
    for trial in Seq.take 200 (economies parameters Sampling.severalStates) do
        for rest in answer (Steady.all trial) do
            let motion, roots = Transition.Motion(trial, rest), answer (Curvature.roots trial rest)
            let stable = answer (SaddlePath.stableSubspace motion.Jacobian motion.Target)
            relativelyWithin 1e-6 -roots[0].Value stable.FastestRate
            Assert.Equal(roots |> List.filter (fun root -> root.Value > 0.0) |> List.length, stable.EndRows.Length)

[<Fact>]
let ``A path may leave full lockdown, and may start without one`` () =
    let path = bestPath (changed [ delta1, 0.6; k0, 2.0; i0, 0.6 ])
    Assert.Equal(1.0, (path.At 0.0).Lockdown)
    Assert.InRange((path.At 40.0).Lockdown, 0.01, 0.99)
    let path = bestPath (changed [ i0, 0.01 ])
    Assert.Equal(0.0, (path.At 0.0).Lockdown)
    Assert.InRange((path.At 60.0).Lockdown, 0.01, 0.99)

[<Fact>]
let ``From the middle of three steady states both saddles are in reach, and the better is chosen`` () =
    let states = answer (Steady.all threeStates)
    let trial = from states[1] threeStates
    let choice = (answer (Transition.optimal trial)).Value
    Assert.Equal(states[2], choice.Best.Limit)
    honest 1e-4 choice.Best.Welfare (answer (Rivals.welfare trial states[2]))
    Assert.True((answer (snd (List.exactlyOne choice.Others))).Welfare < choice.Best.Welfare - 0.01)

[<Theory>]
[<InlineData "quarantine.prop2.1">]
[<InlineData "quarantine.prop2.2">]
[<InlineData "quarantine.prop3.1">]
[<InlineData "quarantine.prop3.2">]
let ``Collocation too leaves the corner that the direct method beats`` (id: string) =
    let claim = Definition.paper.Claims |> List.find (fun claim -> claim.Id = id + ".wider")
    let trial = Trial((Plan.example (Plan.create Choices.defaults Definition.paper claim)).Value)
    let corner = Steady.restAt trial (if id.EndsWith ".1" then 0.0 else 1.0)
    let path = bestPath (from corner trial)
    Assert.Contains(corner, answer (Steady.all trial))
    Assert.True(path.Limit.IsInterior && path.Welfare > corner.Welfare + 1e-3)

[<Fact>]
let ``The steady states are those that a fine scan of G shows`` () =
    let counts = [
        for trial in Seq.take 150 (economies parameters Sampling.severalStates) do
            let gains =
                Mesh.uniform 0.0 (min 1.0 trial[Equations.thetaEradicate]) 2000 |> Array.map (Steady.gainAt trial)
            let signs = Array.concat [ [| true |]; gains |> Array.map (fun gain -> gain > 0.0); [| false |] ]
            let changes = Array.pairwise signs |> Array.filter (fun (before, after) -> before <> after)
            Assert.Equal(changes.Length, (answer (Steady.all trial)).Length)
            changes.Length
    ]
    Assert.Contains(3, counts)

[<Fact>]
let ``Two steady states are told apart until they all but merge`` () =
    let statesAt (home: float) = answer (Steady.all (threeStates.With(delta2, home)))
    let mutable three, one = 0.5, 0.3
    Assert.Equal(1, (statesAt one).Length)
    for _ in 1..36 do
        let middle = 0.5 * (three + one)
        if (statesAt middle).Length = 3 then three <- middle else one <- middle
    let gaps = statesAt three |> List.pairwise |> List.map (fun (low, high) -> high.Theta - low.Theta)
    Assert.InRange(List.min gaps, 1e-9, 1e-5)

[<Fact>]
let ``The response to a parameter is the slope of the steady state in it`` () =
    let steadyShare (value: float) =
        let trial = changed [ delta1, value ]
        Steady.all trial |> Result.map (List.exactlyOne >> Steady.read Equations.iStar trial)
    let rest = List.exactlyOne (answer (Steady.all (changed [])))
    let exact = Steady.read (Steady.response delta1 Equations.iStar) (changed []) rest
    honest 1e-5 exact.Value (answer (Difference.first Stencil.Central 0.002 0.25 steadyShare))

[<Theory>]
[<InlineData 0.05>]
[<InlineData 0.065>]
let ``No endemic state is an answer, also at the threshold itself`` (contact: float) =
    Assert.Equal(0.0, (answer (Scenarios.baseline.Solve(changed [ alpha, contact ]))).Values["steadyCount"])
    for scenario in [ Scenarios.sufficiency; Scenarios.transition ] do
        let solution = answer (scenario.Solve(changed [ alpha, contact ]))
        Assert.Empty solution.Values
        Assert.Contains("no endemic steady state", List.exactlyOne solution.Notes)

[<Fact>]
let ``Every scenario requires finite welfare`` () =
    for scenario in Scenarios.all do
        let unmet =
            scenario.Requires |> List.filter (fun needed -> (changed [ rho, 0.004 ])[needed.Condition] = 0.0)
        Assert.Equal("rho > b - d", Notation.text (List.exactlyOne unmet).Condition)

[<Fact>]
let ``Every figure has a value at every point`` () =
    for figure in Figures.all do
        for panel in answer (figure.Panels(Memo())) do
            Assert.NotEmpty panel.Series
            Assert.All(
                panel.Series,
                fun series -> Assert.True(Array.forall System.Double.IsFinite series.Y, figure.Label)
            )

[<Theory>]
[<InlineData 0.0>]
[<InlineData 150.0>]
let ``The calibrated steady state fails Assumption 5, yet is a saddle that the direct method cannot beat``
    (weight: float)
    =
    let trial = changed [ chi, weight ]
    let rest = List.exactlyOne (answer (Steady.all trial))
    let top, _ = answer (Curvature.steepest Equations.arguments trial rest)
    let roots = answer (Curvature.roots trial rest)
    Assert.True(top.Value > top.Error && roots[1].Value < -roots[1].Error)
    for lockdown in [ 0.0; 1.0 ] do
        honest 1e-4 rest.Welfare (answer (Rivals.welfare (from rest trial) (Steady.restAt trial lockdown)))

[<Fact>]
let ``Under any constant lockdown the stationary values are at rest`` () =
    for trial in Seq.take 100 (economies (Parameters.lockdown :: parameters) Sampling.severalStates) do
        let rest (formula: Expr) = trial[Equations.stationary formula]
        within 1e-13 0.0 (rest (Equations.accumulation / k))
        within 1e-13 0.0 (rest (i * Equations.spread))
        within 1e-13 (trial[rho] + trial[delta]) (rest (Equations.slope k Equations.y))
