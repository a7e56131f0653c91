/// The general solver against closed forms, and against values that independent solvers found for the same problems.
module EpiVerified.Properties.OptimalControlTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Numerics.Optimal
open EpiVerified.Properties.ControlProblems

let private unlimited (_: int64) : bool = true
let private t: Expr = Variable "t"
let private u: Expr = Variable "u"
let private x: Expr = Variable "x"
let private free: Choice = between "u" -infinity infinity

let private found (outcome: Outcome) : Optimum =
    match outcome with
    | Outcome.Found optimum -> optimum
    | Outcome.GaveUp reason -> failwith $"The solver gave up: {reason}."
    | Outcome.Infeasible -> failwith "The solver found the problem infeasible."
    | Outcome.Unbounded -> failwith "The solver found the problem unbounded."

let private outcomeOf (posed: Posed) : Outcome =
    OptimalControl.solve (OptimalControl.prepare posed.Problem) posed.Values [] 1 unlimited

let private best (posed: Posed) : Path = (found (outcomeOf posed)).Best
let private at (values: float list) (posed: Posed) : Posed = { posed with Values = Array.ofList values }
let private regimes (path: Path) : Regime list = path.Arcs[0] |> List.map _.Regime

/// The value agrees with a reference of ten digits to within its own error, and that error is small.
let private worth (reference: float) (path: Path) : unit =
    within (path.Value.Error + 5e-9 * abs reference) reference path.Value.Value
    Assert.True(path.Value.Error <= 2e-6 * abs reference, $"The error {path.Value.Error} is too wide.")

let private near: float -> float -> unit = relativelyWithin 2e-4

/// A central difference in one parameter with the step that `diff` takes, by solving again from the optimum.
let private slope (posed: Posed) (parameter: int) (read: Path -> float) : float =
    let prepared = OptimalControl.prepare posed.Problem
    let optimum = found (OptimalControl.solve prepared posed.Values [] 1 unlimited)
    let step = 2e-3 * posed.Values[parameter]
    let moved (change: float) =
        let values = Array.updateAt parameter (posed.Values[parameter] + change) posed.Values
        read (found (OptimalControl.nudge prepared optimum values unlimited)).Best
    (moved step - moved -step) / (2.0 * step)

[<Fact>]
let ``vaccination has its reference value, control and costates`` () =
    let path = best vaccination
    worth 13.39672794 path
    near 0.1900170788 (path.Controls[0].At 0.0)
    near 4.934560094 (path.States[2].At 5.0)
    near 0.1332549683 (path.Costates[2].At 0.0)
    near 0.0001705794129 (path.Costates[0].At 2.0)

[<Fact>]
let ``a budget of lockdown is spent in one window, with sharp ends`` () =
    let path = best (lockdownBudget 0.01)
    worth 0.5949025192 path
    Assert.Equal<Regime list>([ Regime.AtLower; Regime.AtUpper; Regime.AtLower ], regimes path)
    let window = path.Arcs[0][1]
    within 1e-4 14.18021366 window.From
    within 1e-5 20.0 (window.Until - window.From)
    Assert.Equal(0.5, path.Controls[0].At window.From)

/// The epidemic runs up to the cap along its first integral, and is held there until herd immunity.
[<Theory>]
[<InlineData(0.01)>]
[<InlineData(1e-6)>]
let ``a cap on the infected is held until herd immunity, without ringing`` (seed: float) =
    let infected (s: float) = 1.0 - s + 0.5 * log (s / (1.0 - seed))
    let entry = Seq.fold (fun s _ -> s - (infected s - 0.1) / (0.5 / s - 1.0)) 0.9 [ 1..30 ]
    let path = best (hospitalCap seed)
    worth ((entry - 0.5 - 0.5 * log (entry / 0.5)) / 0.025) path
    Assert.Equal<Regime list>([ Regime.AtLower; Regime.OnConstraint 0; Regime.AtLower ], regimes path)
    let held = path.Arcs[0][1]
    for date in held.From .. 0.01 .. held.Until do
        within 2e-4 (1.0 - 0.5 / (entry - 0.025 * (date - held.From))) (path.Controls[0].At date)

[<Fact>]
let ``a peak is minimised`` () =
    let path = best flatten
    worth 0.07922578882 path
    Assert.Contains(Regime.OnPeak, regimes path)

[<Fact>]
let ``a singular arc follows its feedback law`` () =
    let path = best singularArc
    worth 0.3769919303 path
    within 1e-3 1.413764088 path.Arcs[0].Head.Until
    for date in 1.42..0.01..4.99 do
        within 2e-4 (path.States[0].At date) (path.Controls[0].At date)

[<Fact>]
let ``a fishery rests at Clark's singular stock`` () =
    // The stock at which the marginal sustainable rent equals the interest on the margin: 1.4 x^2 - 0.79 x - 0.01 = 0.
    near ((0.79 + sqrt (0.79 * 0.79 + 0.056)) / 2.8) ((best fishery).States[0].At 10.0)

[<Fact>]
let ``Goddard's rocket reaches its published height`` () =
    let path = best goddard
    within 1e-5 0.01283 path.Value.Value
    Assert.Equal<Regime list>([ Regime.AtUpper; Regime.Interior ], List.take 2 (regimes path))

[<Fact>]
let ``a limit of second order is kept`` () = worth 4.0 (best brysonDenham)

[<Fact>]
let ``head counts in millions need no scaling`` () =
    let path = best (at [ 3e7 ] tuberculosis)
    worth 5152073.135 path
    near 0.8442904396 (path.Controls[0].At 1.0)
    near 0.05769808887 (path.Costates[3].At 0.0)

[<Fact>]
let ``the final time can be chosen`` () =
    let path = best (at [ 3.0; 0.7 ] leastTime)
    worth (2.0 * sqrt (3.0 / 0.7)) path
    near (sqrt (3.0 / 0.7)) path.Arcs[0].Head.Until
    near path.Value.Value path.Chosen[0]

[<Fact>]
let ``a discounted path is as good late as early, and has its limit`` () =
    let path = best ramsey
    worth (24.0 / sqrt 0.15) path
    for date in [ 0.0; 10.0; 100.0; path.Trusted ] do
        let capital = (5.0 - 3.0 * exp (-0.1 * date)) ** 2.0
        near (0.15 * capital) (path.Controls[0].At date)
        near (exp (-0.05 * date) / sqrt (0.15 * capital)) (path.Costates[0].At date)
    within (path.Limit[0].Error + 1e-3) 25.0 path.Limit[0].Value
    Assert.True(path.Limit[0].Error < 0.01)

[<Fact>]
let ``infinite horizons need no steady state and no discounting`` () =
    worth ((log 0.05 - 1.0) / 0.05) (best endlessCake)
    worth (1.0 + sqrt 2.0) (best regulator)

[<Theory>]
[<InlineData(100.0, 13.03095454)>]
[<InlineData(125.0, 14.7240699)>]
let ``the better of two local optima is found, and the other is reported`` (effort: float, value: float) =
    let optimum = found (outcomeOf (at [ effort ] eradicate))
    worth value optimum.Best
    let rival = Assert.Single optimum.Rivals
    Assert.False rival.Ties
    Assert.NotEqual(optimum.Best.States[0].At 35.0 < 0.1, rival.Path.States[0].At 35.0 < 0.1)

[<Fact>]
let ``a resource with a choke price runs out at Hotelling's date`` () =
    let market =
        most infinity [ between "u" 0.0 infinity ] [ "x", -u, 1.0 ] (exp (-0.1 * t) * (u - u ** 2 / 2))
        |> reading "left" (Reading.Final x)
    let path = best (given [] { market with EndConstraints = [ Constraint.AtMostZero -(Variable "left") ] })
    let date = Seq.fold (fun date _ -> 1.0 + 10.0 * (1.0 - exp (-0.1 * date))) 5.0 [ 1..200 ]
    worth (5.0 * (1.0 - exp (-0.1 * date)) ** 2.0) path

[<Fact>]
let ``Dido's rope is an arc of a circle`` () =
    let field =
        most 2.0 [ free ] [ "x", u, 0.0 ] x
        |> endingAt [ "x", 0.0 ]
        |> reading "rope" (Reading.Total(sqrt (1 + u ** 2)))
    let angle = Seq.fold (fun angle _ -> 1.25 * sin angle) 1.0 [ 1..200 ]
    worth
        ((angle - sin angle * cos angle) / sin angle ** 2.0)
        (best (given [] { field with EndConstraints = Constraint.Zero(Variable "rope" - 2.5) :: field.EndConstraints }))

[<Fact>]
let ``mirror images tie`` () =
    let optimum =
        found (outcomeOf (least 3.0 [ free ] [ "x", u, 0.0 ] (u ** 2 + (x ** 2 - 1) ** 2) |> given []))
    let rival = optimum.Rivals |> List.find _.Ties
    near -(optimum.Best.States[0].At 3.0) (rival.Path.States[0].At 3.0)

[<Fact>]
let ``a control that has no effect has wide leeway, and the other has none`` () =
    let path =
        best (least 1.0 [ free; between "idle" 0.0 1.0 ] [ "x", u, 1.0 ] (x ** 2 + u ** 2) |> given [])
    worth (tanh 1.0) path
    Assert.True(path.Leeway[0].At 0.5 < 1e-4 && path.Leeway[1].At 0.5 > 0.1)

[<Fact>]
let ``an equilibrium has its closed form and the chooser's own costate`` () =
    let optimum = found (outcomeOf commons)
    worth 1.768275468 optimum.Best
    near (2.0 * sqrt 2.0 * tanh (3.0 * sqrt 2.0)) (optimum.Best.Costates[0].At 0.0)
    Assert.InRange(optimum.Deviation, 0.0, 1e-8)
    worth (sqrt 3.0 * tanh (3.0 * sqrt 3.0)) (best (planned commons))

[<Fact>]
let ``markets and planners in epidemics have their reference values`` () =
    worth -87.82528632 (best distancing)
    worth -33.62455121 (best (planned distancing))
    worth -173.8189961 (best activity)
    worth -131.9422362 (best (planned activity))

[<Fact>]
let ``problems in periods have their closed forms and reference values`` () =
    let saver, eater, weeks = best brockMirman, best cake, best macroSir
    worth -10.91263642 saver
    near 0.324 (saver.Controls[0].At 0.0)
    near (0.81 * 0.36 / 0.676 / saver.States[0].At 2.0) (saver.Costates[0].At 2.0)
    near (10.0 / (1.0 - 0.9 ** 10.0)) (eater.Controls[0].At 0.0)
    near 0.06513215599 (eater.Costates[0].At 4.0)
    worth 0.730988195 (best lockdownSteps)
    worth -22.13350952 weeks
    near 0.05231616845 (weeks.States[1].At 33.0)

[<Fact>]
let ``dates and breakpoints are met from the proper side`` () =
    let date = Variable "date"
    let dearer = least 2.0 [ free ] [ "x", u, 0.0 ] (If(t .< date, Number 1.0, Number 4.0) * u ** 2)
    let posed = { endingAt [ "x", 1.0 ] dearer with Breakpoints = [ date ] } |> given [ "date", 0.7 ]
    let path = best posed
    worth (1.0 / 1.025) path
    near (0.25 / 1.025) (path.Controls[0].At 0.7)
    near (-0.75 / 1.025 ** 2.0) (slope posed 0 _.Value.Value)
    let early = least 2.0 [ free ] [ "x", u, 0.0 ] (u ** 2) |> reading "then" (Reading.At(x, Number 0.7))
    worth (1.0 / 0.7) (best ({ early with EndConstraints = [ Constraint.Zero(Variable "then" - 1) ] } |> given []))

[<Fact>]
let ``a path may rest on a kink, but a jump in a cost is refused`` () =
    // Full speed to zero and then rest, which leaves a triangle.
    let cost (formula: Expr) = least 2.0 [ between "u" -1.0 1.0 ] [ "x", u, 1.0 ] formula |> given []
    worth 0.5 (best (cost (abs x)))
    Assert.True((outcomeOf (cost (u ** 2 + x ** 2 + If(x .> 0.7, Number 1.0, Number 0.0)))).IsGaveUp)

[<Fact>]
let ``differences of nearby optima give derivatives`` () =
    near -63.38063169 (slope (hospitalCap 0.01) 0 _.Value.Value)
    near 1.0 (slope leastTime 0 _.Value.Value)
    near 0.5 (slope leastTime 0 (fun path -> path.Arcs[0].Head.Until))
    near (10.0 / 9.0) (slope mine 0 _.Value.Value)
    near 0.15 (slope ramsey 2 (fun path -> path.Controls[0].At 0.0))
    near 0.3093117078 (slope commons 1 _.Value.Value)

[<Fact>]
let ``the stated error holds the closed form on random parameters, at every level`` () =
    let random, prepared = Random 1, OptimalControl.prepare mine.Problem
    for draw in 0..14 do
        let horizon, price, stock =
            1.0 + 3.0 * random.NextDouble(), 0.5 + random.NextDouble(), 1e6 ** random.NextDouble()
        let optimum = found (OptimalControl.solve prepared [| horizon; price; stock |] [] (draw % 3) unlimited)
        let exact = stock * price * price * horizon / (price * horizon + 4.0)
        honest (1e-6 * exact) exact optimum.Best.Value

[<Fact>]
let ``infeasible, unbounded and diverging problems are told apart`` () =
    worth 37.00856457 (best campaign)
    Assert.True((outcomeOf (at [ 0.65 ] campaign)).IsInfeasible)
    Assert.True((outcomeOf (most 1.0 [ free ] [ "x", u, 0.0 ] x |> given [])).IsUnbounded)
    let endless = least infinity [ between "u" 0.0 1.0 ] [ "x", u - x, 0.0 ] (1 + u ** 2 + x)
    Assert.True((outcomeOf (given [] endless)).IsUnbounded)

[<Fact>]
let ``a solve stops when its budget is spent`` () =
    let calls = ref 0
    let meter (_: int64) =
        calls.Value <- calls.Value + 1
        calls.Value < 20
    Assert.True((OptimalControl.solve (OptimalControl.prepare flatten.Problem) flatten.Values [] 0 meter).IsGaveUp)
    Assert.Equal(20, calls.Value)

[<Fact>]
let ``a rule is one more start, and refining gives what solving at the next level does`` () =
    let prepared = OptimalControl.prepare ramsey.Problem
    let solve (level: int) =
        found (
            OptimalControl.solve
                prepared
                ramsey.Values
                [ { Rules = [ "u", 0.5 * sqrt x ]; Chosen = [] } ]
                level
                unlimited
        )
    let coarse = solve 0
    Assert.Equal((found (outcomeOf ramsey)).Starts + 1, coarse.Starts)
    Assert.Equal((solve 1).Best.Value, (found (OptimalControl.refine prepared coarse unlimited)).Best.Value)
