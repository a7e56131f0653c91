module EpiVerified.Properties.Papers.ActivityTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Properties

let options = Ode.tolerance 1e-10 0.0

let defaults (scenario: Scenario) = Trial(Parameter.baselines scenario.Parameters)

let meets (scenario: Scenario) (trial: Trial) =
    scenario.Requires |> List.forall (fun need -> trial[need.Condition] = 1.0)

/// Points over a scenario's ranges, corners included, that meet its requirements.
let draws count (scenario: Scenario) =
    let space = Space.create scenario.Parameters [] None
    Seq.initInfinite (fun index -> Trial(Drawing.point space 1UL index 0))
    |> Seq.filter (meets scenario)
    |> Seq.take count
    |> Seq.map Scenarios.completed

let solve changes scenario = Scenario.solveWith (Memo()) changes scenario |> answer
let result changes name scenario = (solve changes scenario).Values[name]

[<Fact>]
let ``The solvers' forms of utility and the law of motion are the paper's`` () =
    for trial in draws 30 Scenarios.baseline do
        let point =
            trial.With [ gamma, 0.003; a, 0.6; logA, log 0.6; y, 0.2; x, log (0.2 / (trial[yBar] - 0.2)) ]
        relativelyWithin 1e-9 point[Equations.dividend] point[Equations.inLogs Equations.dividend]
        relativelyWithin
            1e-9
            point[a * Equations.derivative a Equations.u]
            point[Equations.inLogs Equations.uElasticity]
        relativelyWithin 1e-9 point[Equations.motion * yBar / Equations.w] point[Equations.inLogs Equations.drift]

[<Fact>]
let ``The formula for exp z - 1 keeps fourteen digits on both sides of its seam`` () =
    for z in List.collect (fun z -> [ z; -z ]) [ 1e-12; 1e-3; 0.0312; 0.0313; 2.0 ] do
        let exact = Precise.toEstimate (PreciseEnclosure.at (fun _ -> z) (exp x - 1))
        relativelyWithin 1e-14 exact.Value (Tape.value (fun _ -> z) (Equations.expm1 x))

[<Fact>]
let ``Without re-infection, the backward equation lies within the grid's stated errors`` () =
    for trial in draws 40 Scenarios.baseline do
        let grid, course =
            Grid.solve trial |> answer, Variants.baseline.Government options trial -18.0 |> answer
        for state in [ -18.0; trial[Equations.x0]; -2.1; 0.3; 4.0; 11.0 ] do
            // Where the value falls off like y itself, relative errors add up on the way down.
            let share = if state < -10.0 then 0.1 else 0.02
            Grid.value trial grid state |> honest (share * abs (course.ValueAt state)) (course.ValueAt state)
            Grid.logActivity trial grid state
            |> honest (share * abs (course.LogActivity state)) (course.LogActivity state)

[<Fact>]
let ``With re-infection, the stable manifold and the grid agree, also where assumption 1 fails`` () =
    for trial in draws 40 Scenarios.reinfection do
        let start = trial[Equations.x0]
        let grid, course = Grid.solve trial |> answer, Reinfection.planner options trial start |> answer
        relativelyWithin 1e-3 (course.ValueAt start) (Grid.value trial grid start).Value
        for state in [ start; course.Rest - 0.4; course.Rest + 0.01; course.Rest + 1.0 ] do
            Grid.value trial grid state |> honest infinity (course.ValueAt state)
            Grid.logActivity trial grid state |> honest infinity (course.LogActivity state)
            Grid.slope trial grid state |> honest infinity (course.SlopeAt state)

[<Theory>]
[<InlineData(1000.0, 2)>]
[<InlineData(1100.0, 0)>]
let ``Of three steady states the one that the grid heads for is chosen, and the output says so``
    (cost: float, index: int)
    =
    let trial = (Scenarios.completed (defaults Scenarios.reinfection)).With(psi, cost)
    let solution, roots =
        solve [ psi, cost ] Scenarios.reinfection, Reinfection.steadyActivities trial |> answer
    Assert.Equal(3, roots.Length)
    within 1e-9 roots[index].Value solution.Values["aInf"]
    let rest = Grid.solve trial |> Result.bind (Grid.rest trial) |> answer
    rest.Through(Course.share trial) |> honest 1e-3 solution.Values["yInf"]
    Assert.Contains(solution.Notes, fun note -> note.Contains "3 steady states")

/// The discounted flows along a course's own path, with the infections that each flow formula implies.
let lived (trial: Trial) (course: Course) (flow: Expr) (infections: Expr) =
    let rate =
        Rate(fun day state change ->
            let activity = exp (course.LogActivity(log (state[0] / (trial[yBar] - state[0]))))
            let now = trial.With [ y, state[0]; a, activity ]
            change[0] <- now[infections]
            change[1] <- exp (-trial[Equations.r] * day) * now[flow]
            if trial[yBar] - state[0] < 1e-12 then
                Array.Clear change)
    (Ode.final (Ode.tolerance 1e-9 1e-13) rate 0.0 3000.0 [| trial[y0]; 0.0 |] |> answer)[1]

[<Fact>]
let ``Each value is what is gained by living through its own path`` () =
    let trial = Scenarios.completed ((defaults Scenarios.learning).With [ sigma, 0.1; gamma, 0.0 ])
    let scope, utility, unaware = beta * y * (yBar - y), log a - a + 1, 1 - sigma * y
    let check (method: Variants.Method) (mass: Expr) (cost: Expr) (spread: Expr) =
        let course = method options trial Course.Earliest |> answer
        relativelyWithin
            1e-6
            (lived trial course (mass * utility - cost * spread * scope) (spread * scope))
            (course.ValueAt trial[Equations.x0])
    for who in [ (fun (variant: Variants.Variant) -> variant.Government); _.Market ] do
        check (who Variants.baseline) (Number 1.0) psi a
        check (who Variants.constrained) (Number 1.0) psi a
        check (who Variants.congestion) (Number 1.0) (6 * psi * y * (yBar - y) / yBar ** 2) a
        check (who Variants.learning) (Number 1.0) (2 * psi / 3 * (2 - y / yBar)) a
        check (who Variants.publicInformation) unaware psi ((1 - sigma) * a)
    check Variants.privateInformation.Market unaware psi ((sigma * y + (yBar - sigma * y) * a) / yBar)

[<Fact>]
let ``Each variant becomes the baseline when its change is switched off`` () =
    let baseline = (solve [] Scenarios.baseline).Values
    for scenario, change in
        [
            Scenarios.betaDrop, (betaFactor, 1.0)
            Scenarios.betaDrop, (mu, 0.0)
            Scenarios.waves, (mu, 0.0)
            Scenarios.publicInfo, (sigma, 0.0)
            Scenarios.privateInfo, (sigma, 0.0)
            Scenarios.reinfection, (gamma, 1e-11)
        ] do
        for KeyValue(name, expected) in baseline do
            relativelyWithin 1e-6 expected (result [ change ] name scenario)

[<Fact>]
let ``The curve of stationary policies and a plain search find the same activity before a certain cure`` () =
    for trial in draws 100 Scenarios.deterministicCure do
        let best = (Cure.best trial |> answer) trial[T] |> answer
        (Cure.search trial trial[T] |> answer).Argument |> honest 1e-9 best

[<Fact>]
let ``Every scenario solves across its ranges, and the government never does worse than the market`` () =
    for scenario in Scenarios.all |> List.filter (fun scenario -> scenario.Results.Head = Lockdown.results.Head) do
        for trial in draws 15 scenario do
            let values = (scenario.Solve trial |> answer).Values
            // With private information the market can tell two groups apart, and the government cannot.
            Assert.True(values["welfareGain"] >= -1e-9 || scenario.Id = "private-info", scenario.Id)

[<Fact>]
let ``Parameters outside a scenario's domain break one of its requirements`` () =
    for scenario in Scenarios.all do
        Assert.True(meets scenario (defaults scenario))
    for scenario, changes in
        [
            Scenarios.baseline, [ y0, 0.75 ]
            Scenarios.deterministicCure, [ y0, 0.8 ]
            Scenarios.waves, [ rho, 0.0; nu, 0.0 ]
            Scenarios.reinfection, [ gamma, 0.08 ]
            Scenarios.privateInfo, [ sigma, 0.6 ]
            Scenarios.calibration, [ deaths, 1e5 ]
        ] do
        Assert.False(meets scenario ((defaults scenario).With changes), scenario.Id)
    let unbounded = Scenario.solveWith (Memo()) [ zeta, 0.0; sigma, 0.5; psi, 2000.0 ] Scenarios.publicInfo
    Assert.Contains("equilibrium activity", reason unbounded)

[<Fact>]
let ``64 of the 78 numbers match, and only the jump and the private lockdown really differ`` () =
    let memo = Memo()
    let having agreement =
        Numbers.all
        |> List.filter (fun number -> Published.agreement number.Reading (number.Compute memo |> answer) = agreement)
    Assert.Equal(78, Numbers.all.Length)
    Assert.Equal(64, (having Agreement.Match).Length)
    Assert.Equal<string list>([ "num.tJump"; "num.private-info.tC" ], having Agreement.Differs |> List.map _.Id)

[<Fact>]
let ``The causes given for mismatches do lead to the printed numbers`` () =
    within 0.5 103.0 (result [] "tC" Scenarios.privateInfo / 0.9)
    within 5.0 200.0 (result [] "tFold" Scenarios.deterministicCure)
    within 5e-5 0.7208 (result [ beta, log (0.75 / 1.8933e-4 - 1.0) / (0.75 * 114.34) ] "yInf" Scenarios.reinfection)
    let trial = Scenarios.completed (defaults Scenarios.waves)
    let course = Variants.waves.Government options trial Course.Earliest |> answer
    let path = Course.path options course trial[Equations.x0] 140.0 |> answer
    within 1e-4 0.5994 (List.average [ for day in 1.0 .. 136.0 -> exp (course.LogActivity(path.At(day, 0))) ])

[<Fact>]
let ``A shape is judged false only by signs that are beyond doubt`` () =
    let judge (values: float list) =
        match
            values
            |> List.map (Estimate.within 0.1)
            |> Array.ofList
            |> Claims.Evidence.turnsOnce Check.negative "f"
        with
        | Check.Assert logic -> Judgement.ofConclusion logic
        | Check.NotApplicable -> Truth.NoValue
    Assert.Equal(Truth.True, judge [ -2.0; -1.0; 1.0 ])
    for wrong in [ [ 1.0; -1.0 ]; [ -1.0; -1.0 ]; [ -1.0; 1.0; -1.0 ] ] do
        Assert.Equal(Truth.False, judge wrong)
    for unclear in [ [ -1.0; 0.05 ]; [ -1.0; 0.05; -0.05; 1.0 ] ] do
        Assert.Equal(Truth.Doubtful, judge unclear)

[<Fact>]
let ``All nineteen figures have finite points`` () =
    let memo = Memo()
    Assert.Equal<string list>([ for number in 1..19 -> $"Figure {number}" ], Figures.all |> List.map _.Label)
    for figure in Figures.all do
        for series in figure.Panels memo |> answer |> List.collect _.Series do
            Assert.True(Array.forall Double.IsFinite (Array.append series.X series.Y), figure.Label)
