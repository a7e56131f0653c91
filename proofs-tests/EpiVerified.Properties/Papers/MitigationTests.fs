module EpiVerified.Properties.Papers.MitigationTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols

let private calibration = Trial(Parameter.baselines Parameters.policy)
let private at changes = Trial(Point.change changes calibration.Point)

let private draws parameters count =
    let space = Space.create parameters [] (Some Parameters.effectiveLockdown)
    List.init count (fun index -> Trial(Drawing.point space 11UL index 0))

let private loss (course: Course) = course.Losses.Total

[<Theory; InlineData 3.0; InlineData 4.0>]
let ``When the infected are restricted too, both methods beat the full lockdown with a partial one`` (who: float) =
    let trial = at [ instrument, who ]
    let window = (Window.best trial |> answer).Course
    let shot, direct = Planner.byShooting trial |> answer, Descent.improve 400 window |> answer
    Assert.InRange(loss shot / loss window, 0.9, 0.99)
    Assert.InRange(loss direct / loss shot, 1.0, 1.0001)
    Assert.InRange(Course.leastActivity shot, 0.2, 0.6)
    within 0.02 (Course.leastActivity shot) (Course.leastActivity direct)

// The expected values come from SciPy's LSODA, shooting on a(0) with a steep logistic response in place of the arcs.
[<Theory; InlineData(0.75, 0.19987); InlineData(0.765, 0.20151)>]
let ``For a mild disease, more effective distancing starts at a higher I`` (effect: float) (expected: float) =
    let course = (Equilibrium.refined (at [ R0, 4.0; ifr, 0.001; epsilon, effect ]) |> answer).Fine
    Assert.Equal(expected, Course.infected course (fst (Course.edges course)), 1e-4)

// The expected values come from a grid of windows and Nelder and Mead's search, on SciPy's LSODA.
[<Theory; InlineData(3.0, 58.5, 60.580); InlineData(4.0, 521.1, 61.147)>]
let ``Where waiting rivals a short lockdown, the search finds the better of the two``
    (who: float)
    (ending: float)
    (least: float)
    =
    let dearLife = [ R0, 1.5; ifr, 0.03; epsilon, 0.9; rho, 0.063; A, 2400.0; replacement, 0.92 ]
    let window =
        Window.best (at ([ instrument, who; tauN, 0.23; rBar, 0.005; psiGov, 0.3; tHat, 550.0 ] @ dearLife))
        |> answer
    Assert.Equal(ending, window.End, 0.1)
    Assert.Equal(least, loss window.Course, 1e-3)

[<Fact>]
let ``The planner solves random draws and never loses more than the best window`` () =
    for trial in draws Parameters.policy 16 do
        let course, _ = Planner.solve trial |> answer
        Assert.True(loss course <= loss (Window.best trial |> answer).Course)

[<Fact>]
let ``Where the window is not optimal, the direct method answers and says so`` () =
    let deadly = [ instrument, 2.0; epsilon, 0.7; ifr, 0.03 ]
    let solution = Scenario.solveWith (Memo()) deadly Scenarios.planner |> answer
    Assert.Contains("direct method", List.exactlyOne solution.Notes)
    Assert.True(solution.Values["loss"] < loss (Window.best (at deadly) |> answer).Course - 1e-3)

[<Fact>]
let ``A long descent that goes astray on its mesh still gains what a short one does`` () =
    let changes =
        [ A, 1457.6; R0, 3.3162; epsilon, 0.937; gamma, 0.73; ifr, 0.02437; psiGov, 0.2; psiWfh, 0.42 ]
        @ [ rBar, 0.0123; replacement, 0.911; rho, 0.07856; seed, 3.125e-6; tHat, 511.6; tauN, 0.33 ]
    let window = (Window.best (at changes) |> answer).Course
    let after (steps: int) = Descent.improve steps window |> answer |> loss
    Assert.True(after 5 < loss window && after 1000 < after 5)

[<Fact>]
let ``No window on a grid beats the one that the search finds`` () =
    for trial in draws Parameters.policy 20 do
        let best = (Window.best trial |> answer).Course
        let economy = Economy.within 1e-7 best.Economy
        let peak, _ = Course.free economy |> answer |> Course.peak
        for first in Array.append [| 0.0 |] (Mesh.uniform (0.7 * peak) (1.2 * peak) 20) do
            for length in [ 0.3; 1.0; 3.0; 6.0; 10.0; 16.0; 30.0; 100.0; 1000.0 ] do
                let schedule = [ first, Level 1.0; min (first + length) economy.TaxDate, Level 0.0 ]
                Assert.True(loss best <= (1.0 + 1e-5) * loss (Course.under economy schedule |> answer))

[<Fact>]
let ``A window's errors cover the window found at a tighter tolerance`` () =
    for trial in draws Parameters.policy 30 do
        let window, tight =
            Window.best trial |> answer, Window.best (Trial(trial.Point, true, Memo())) |> answer
        window.Estimate _.Weeks |> honest 0.5 tight.Weeks
        window.Estimate _.Course.FinalS |> honest 1e-3 tight.Course.FinalS

[<Fact>]
let ``An equilibrium's errors cover the one found afresh at a much tighter tolerance`` () =
    for trial in draws Parameters.core 60 do
        let pair = Equilibrium.refined trial |> answer
        let tight = Equilibrium.solve (Economy.ofTrial trial |> Economy.within 1e-13) |> answer
        pair.Estimate Course.weeks |> honest (1e-4 * Course.weeks tight) (Course.weeks tight)
        pair.Estimate loss |> honest (1e-6 * loss tight) (loss tight)

[<Theory; InlineData 1e-5; InlineData 1e-10>]
let ``Taylor's series meets its tolerance against Runge and Kutta's method, through a lockdown and the wave after it``
    (tolerance: float)
    =
    for index, trial in List.indexed (draws Parameters.policy 60) do
        let economy = Economy.ofTrial (trial.With(nu, float (index % 3))) |> Economy.within 1e-13
        let dates = [ 0.0; 3.0 * float (index % 10); 30.0 + 1.12 ** float index; 30.0 / economy.Discount ]
        let mutable state = Course.outbreak economy
        for level, (first, last) in List.zip [ 1.0; 0.0; 1.0 ] (List.pairwise dates) do
            let expected = Ode.final economy.Options (Course.rate economy (Level level)) first last state |> answer
            let found = Passage.under economy level tolerance (first, state) last |> answer
            for one, other in Array.zip expected found do
                within (10.0 * tolerance * (abs one + 1e-3)) one other
            state <- expected

[<Fact>]
let ``One person's best response loses what the population loses in equilibrium`` () =
    for trial in draws Parameters.core 40 do
        let course = Equilibrium.solve (Economy.ofTrial trial) |> answer
        let expected = (Costates.bestResponse course |> answer) 0.0
        (1.0 - trial[seed]) * expected + trial[seed * Equations.L]
        |> relativelyWithin 1e-6 (course.Losses.Health + course.Losses.Lockdown)

[<Fact>]
let ``The best response exposes a path that is no equilibrium`` () =
    let free = Course.free (Economy.ofTrial calibration) |> answer
    Assert.True((Costates.bestResponse free |> answer) 0.0 < 0.9 * free.Losses.Health)

[<Fact>]
let ``The epidemic comes back after a lockdown that takes I far below the smallest double`` () =
    let economy = Economy.ofTrial (at [ epsilon, 0.9 ])
    let course = Course.under economy [ 2000.0, Level 0.0 ] |> answer
    Assert.Equal(0.0, Course.infected course 2000.0)
    within 1e-5 (calibration.With([ S, 1.0; I, 0.0 ])[Equations.finalSize]) course.FinalS

[<Fact>]
let ``No distancing and no lockdown are answers, with a note and without dates`` () =
    for scenario in [ Scenarios.baseline; Scenarios.bestWindow; Scenarios.planner ] do
        let solution = Scenario.solveWith (Memo()) [ ifr, 1e-4 ] scenario |> answer
        Assert.False(solution.Values.ContainsKey "T0")
        Assert.Equal(0.0, solution.Values["personWeeks"])
        Assert.NotEmpty solution.Notes

[<Fact>]
let ``A search that fails is a failure, not an absence of distancing`` () =
    let starved = { Economy.ofTrial calibration with Options.MostSteps = 5 }
    Assert.Contains("5 steps", Equilibrium.solve starved |> reason)
    Assert.Contains("5 steps", Window.capped 0.05 starved |> reason)

[<Fact>]
let ``The calibration meets every requirement, and a weaker lockdown does not`` () =
    let broken (trial: Trial) =
        Scenarios.baseline.Requires |> List.filter (fun needed -> trial[needed.Condition] <> 1.0)
    Assert.Empty(broken calibration)
    Assert.Contains("Assumption 1", (List.exactlyOne (broken (at [ epsilon, 0.599 ]))).Purpose)

[<Fact>]
let ``A hypothesis about the instrument does not change the equilibrium that a claim solves`` () =
    let claim = Definition.paper.Claims |> List.find (fun claim -> claim.Id = "mitigation.eq26.corrected")
    let choices = { Choices.defaults with Samples = Some 5; Given = [ instrument .= 4 ] }
    Assert.Equal(Verdict.Held, (Finding.verify choices Definition.paper claim).Verdict)

[<Fact>]
let ``Every figure has finite points in each series`` () =
    let memo = Memo()
    for figure in Figures.all do
        for series in figure.Panels memo |> answer |> List.collect _.Series do
            Assert.Equal(series.X.Length, series.Y.Length)
            Assert.InRange(series.Y |> Array.filter Double.IsFinite |> Array.length, 1, 330)

let private outcomeAt = Planted.outcomeAt Definition.paper

[<Fact>]
let ``Under a heavy tax, the marginal benefit of a lockdown counts the survivors who share it`` () =
    Assert.True((outcomeAt "mitigation.prop3.5" [ gamma, 0.3; ifr, 0.1; rBar, 0.06; tHat, 3000.0 ]).IsHeld)

[<Fact>]
let ``A ceiling that the seed already passes is not held against the paper`` () =
    let under (share: float) = outcomeAt "mitigation.text.icu" [ seed, 0.03; Variable "capShare", share ]
    Assert.True((under 0.1).IsDiscarded)
    Assert.True((under 0.5).IsHeld)

[<Fact>]
let ``Long immunity gives its second wave after more than 30 years`` () =
    Assert.True((outcomeAt "mitigation.text.waves.wider" [ R0, 4.0; ifr, 0.03; immunityWeeks, 3000.0 ]).IsHeld)
