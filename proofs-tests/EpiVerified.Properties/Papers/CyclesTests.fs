module EpiVerified.Properties.CyclesTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private solve (scenario: Scenario) changes = (Scenario.solveWith (Memo()) changes scenario |> answer).Values
let private table1 = Trial(Parameter.baselines Parameters.cycling)

let private diagram second =
    let axis = { Name = "eta"; From = 1.0; To = 12.0 }
    Bifurcations.diagram (SteadyStates.prepare system) (fun name -> table1.Point[name]) axis second true
    |> answer

/// Seeded draws that have a Hopf point.
let private withHopf count =
    let space = Space.create Parameters.model [] None
    Seq.initInfinite (fun index -> Trial(Drawing.point space 7UL index 0))
    |> Seq.filter Orbits.hopfExists
    |> Seq.take count

[<Fact>]
let ``The lockdown that ends the endemic steady state leaves a larger cycle`` () =
    let before = solve Scenarios.cycle [ eta, 3.883 ]
    let after = solve Scenarios.cycleLockdown [ eta, 3.883; lambdaTo, table1[lambdaHat] ]
    Assert.True(after["kMax"] - after["kMin"] > 100.0 * (before["kMax"] - before["kMin"]))
    Assert.True(after["iMin"] > 0.03)
    // AUTO-07p's period, on (18) to (20).
    within 0.005 134.06 after["period"]

[<Fact>]
let ``The cycle past eradication closes when the paper's own equations are integrated along it`` () =
    let locked = table1.With(lambda, 0.12)
    let path = Orbits.path locked (answer (Orbits.cycleAtLockdown table1 0.12)).Value.Fine
    let rate =
        Compiled([ "mu"; "k"; "l" ], Parameters.model |> List.map _.Name, motion output demand).Bind locked.Point
    let stateAt row = [| for name in [ "mu"; "k"; "l" ] -> (Table.column name path)[row] |]
    let times = Table.column "t" path
    for row in 0..20..220 do
        let reached =
            Ode.final (Ode.tolerance 1e-12 1e-20) rate times[row] times[row + 20] (stateAt row) |> answer
        Array.iter2 (relativelyWithin 1e-8) (stateAt (row + 20)) reached

[<Fact>]
let ``Continuation finds the printed Hopf point, and the Bautin point where the coefficient changes sign`` () =
    let found = diagram (Some { Name = "lambda"; From = 0.0; To = 0.119 })
    Assert.Equal<PointKind list>([ PointKind.Hopf; PointKind.Bautin ], found.Points |> List.map _.Kind)
    within 1e-9 table1[epsCiH] found.Points[0].At.Parameters[0]
    let lockdown = found.Points[1].At.Parameters[1]
    within 5e-7 0.110149 lockdown
    Assert.True((solve Scenarios.hopf [ lambda, lockdown - 1e-8 ])["lyapunov1"] < 0.0)
    Assert.True((solve Scenarios.hopf [ lambda, lockdown + 1e-8 ])["lyapunov1"] > 0.0)

[<Fact>]
let ``Past the Bautin point the family runs backwards and folds where AUTO-07p puts it`` () =
    let valueOf name = table1.With(lambda, 0.115).Point[name]
    let axis = { Name = "eta"; From = 3.0; To = 4.0 }
    let found = Bifurcations.diagram (SteadyStates.prepare system) valueOf axis None true |> answer
    Assert.Equal<PointKind list>([ PointKind.Hopf; PointKind.CycleFold ], found.Points |> List.map _.Kind)
    within 5e-6 3.47732 found.Points[1].At.Parameters[0]

[<Fact>]
let ``The Lyapunov coefficient predicts small cycles, and the crossing speed the eigenvalues`` () =
    for trial in withHopf 30 do
        let results = (answer (Scenarios.hopf.Solve trial)).Values
        let hopf = answer (Orbits.hopf trial)
        let cycle = answer (Orbits.smallCycle trial hopf 2e-3)
        let least, greatest = Orbits.range i cycle
        let shift = cycle.Orbit.Parameter - results["epsCiH"]
        relativelyWithin
            0.01
            (2.0 * sqrt (-results["crossingSpeed"] * shift / results["lyapunov1Log"]))
            (0.5 * log (greatest / least))
        let realPart effect =
            Linearisation.spectrum trial (Estimate.exact effect) |> Result.map (fun values -> values[0].Real)
        let step = 0.01 * min hopf.Form.Omega trial[trace] / results["crossingSpeed"]
        relativelyWithin
            1e-4
            (answer (Difference.first Stencil.Central step results["epsCiH"] realPart)).Value
            results["crossingSpeed"]

[<Fact>]
let ``The Lyapunov coefficient is the same when computed in the paper's own coordinates`` () =
    let trial = table1.With(eta, table1[epsCiH])
    let names = Parameters.model |> List.map _.Name
    let field =
        CompiledField([ "mu"; "k"; "l" ], [], names, motion output demand).Bind [|
            for name in names -> trial.Point[name]
        |]
    let direct =
        Lyapunov.normalForm field [| trial[muStar]; trial[kStar]; trial[lStar] |] trial[Orbits.frequency]
        |> answer
    relativelyWithin 1e-7 direct.Coefficient.Value (solve Scenarios.hopf []).["lyapunov1"]

[<Fact>]
let ``The multipliers' product is the exponential of the trace along the orbit`` () =
    let trial = table1.With(eta, 5.0)
    let cycle = (answer (Orbits.cycle trial)).Value.Fine
    let divergence = Expr.sum (List.map2 slope logStates logRates)
    let mean =
        Orbit.mean cycle.Orbit (fun logs -> trial.With(List.zip logStates (List.ofArray logs)).[divergence])
    relativelyWithin 1e-8 (exp (mean * cycle.Orbit.Period)) (cycle.LargerMultiplier * cycle.SmallerMultiplier)

[<Fact>]
let ``Separable utility can cycle`` () =
    within 5e-4 26.904 (solve Scenarios.cycle [ pi, 3.0; a, 0.1; epsilon, 1.0 ]).["period"]

[<Fact>]
let ``A cycle that cannot be resolved is a failure, not an absence`` () =
    let atHopf = Scenario.solveWith (Memo()) [ eta, table1[epsCiH] ] Scenarios.cycle
    Assert.Contains("too close to the Hopf point", reason atHopf)

[<Fact>]
let ``Beside a Bautin point with a very long period, noise in a multiplier refutes nothing`` () =
    let claim =
        Definition.paper.Claims |> List.find (fun claim -> claim.Id = "cycles.text.stable-cycle.corrected")
    let values = [ 0.61276; 0.59746; 0.07315; 0.17507; 0.5641; 0.19399; 3.0; 0.87087; 0.69576; 4.7533 ]
    let point = List.zip (Parameters.exceptEmpathy |> List.map _.Name) values |> Map.ofList
    let outcome = Outcome.at (Plan.create Choices.defaults Definition.paper claim) (Memo()) point
    Assert.True(outcome.IsHeld || outcome.IsTooClose, $"{outcome}")

let private outcomeAt = Planted.outcomeAt Definition.paper

[<Fact>]
let ``A best split beyond the range searched does not refute the Euler equation`` () =
    Assert.True((outcomeAt "cycles.prop2" [ epsilon, 0.2; eta, 40.0 ]).IsUnsolved)

[<Fact>]
let ``Rounding of a lockdown close to 1 does not refute Proposition 9`` () =
    Assert.True((outcomeAt "cycles.prop9.2" [ A, 20.0; pi, 6.0 ]).IsUnsolved)
