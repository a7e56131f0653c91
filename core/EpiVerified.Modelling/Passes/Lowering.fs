// From checked terms to plain formulas, in which each operator that needs a solver has become a query.
namespace EpiVerified.Modelling

open System.Collections.Generic
open System.Runtime.CompilerServices
open EpiVerified.Numerics

[<Sealed>]
type internal Lowering(model: Checked, symbols: Symbols, switches: Switches, sensitivities: Sensitivities) as this =
    static let time: Expr = Variable "t"
    static let zero: Expr = Number 0.0

    let derivative (name: string) (x: Expr) : Expr =
        try
            Slopes.guarded (Graph.isAlgebraic x && not (symbols.Moves x)) name x (sensitivities.Derivative(name, x))
        with NoExactDerivative what ->
            if symbols.Moves x then
                refuse $"{what} cannot be differentiated along the path; put diff outside at(...)"
            else
                symbols.Ask(Query.Differenced(x, name))

    let lower (world: World) (term: Term) : Expr = this.Lower(world, term)
    let dynamics = Dynamics(model, symbols, switches, lower)
    let problems = Problems(model, symbols, dynamics, lower, derivative)
    let everywhere = Everywhere(model, symbols, lower)
    let declaredRules =
        Map [
            for control in model.Controls do
                if control.Rule.IsSome then
                    control.Name, Rule.Declared control.Rule.Value
        ]
    let home: Lazy<World> = lazy (dynamics.Solved(declaredRules, true))
    let horizon: Lazy<Expr> =
        lazy (model.Horizon |> Option.map (lower home.Value) |> Option.defaultValue (Number infinity))
    let isEndless: Lazy<bool> =
        lazy
            (match horizon.Value with
             | Number value -> value = infinity
             | _ -> false)
    let parameter: string -> Expr = World.remembering Variable

    /// The relative gap that == allows along a path. Definitions are shared among claims, so they keep the default.
    let mutable tolerance = Gaps.DefaultTolerance

    let series: string -> Expr =
        World.remembering (fun name ->
            let formula = Named(name, Tables.formula model.Series[name] time)
            symbols.Series[formula] <- model.Series[name]
            formula)

    let known (world: World) (name: string) (make: unit -> Expr) : Expr =
        if not (world.Known.ContainsKey name) then
            world.Known[name] <-
                lazy
                    (let own = tolerance
                     tolerance <- Gaps.DefaultTolerance
                     try
                         make ()
                     finally
                         tolerance <- own)
        world.Known[name].Value

    let control (world: World) (name: string) : Expr =
        known world name (fun () ->
            match world.Rules.TryFind name with
            | Some(Rule.Declared term) -> Named(name, lower world term)
            | Some(Rule.Replaced(term, outside)) ->
                Named(
                    name,
                    lower { world with Rules = outside.Rules; Outside = Some outside; Known = Dictionary() } term
                )
            | Some(Rule.Given formula) -> Named(name, formula)
            | None ->
                refuse
                    $"the control {name} has no rule, so it has a value only under(..., a problem) or with(..., {name} = ...); or give it rule = ...")

    /// The last date at which a term can be read. A map's controls are chosen only for the periods before the horizon.
    let lastRead (x: Term) : Expr =
        if model.IsMap && x.ReadsControl && not isEndless.Value then horizon.Value - 1 else horizon.Value

    let windowOf (world: World) (x: Term) (stretch: Stretch) : Window =
        match stretch with
        | Some(first, last) -> {
            From = lower world first
            To = if model.IsMap && x.ReadsControl then Expr.min (lower world last) (lastRead x) else lower world last
          }
        | None -> { From = zero; To = lastRead x }

    let atDate (x: Expr) (date: Expr) : Expr = symbols.Ask(Query.At(Gaps.decideAt symbols date x, Moment.Date date))

    /// A stretch of a total includes its first instant and not its last, so that stretches add up.
    let total (world: World) (x: Term) (stretch: Stretch) : Expr =
        let window = stretch |> Option.map (fun (first, last) -> lower world first, lower world last)
        let summand =
            match window with
            | Some(first, last) -> If(Expr.all [ time .>= first; time .< last ], lower world x, zero)
            | None -> lower world x
        let name = symbols.Fresh "total"
        let sum =
            symbols.Declare(
                name,
                Kind.Total,
                lazy (if model.IsMap then Variable name + summand else summand),
                lazy zero,
                lazy [],
                []
            )
        match window with
        | Some(first, last) -> If(Expr.all [ zero .<= first; first .<= last ], atDate sum last, zero / 0)
        | None when isEndless.Value -> symbols.Ask(Query.Endless(sum, summand))
        | None -> atDate sum horizon.Value

    let always (label: string) (window: Window) (wanted: bool) (condition: Expr) : Expr =
        Conditions.always model symbols switches tolerance label window wanted condition

    /// Within a condition, `with` goes down to the sides, so that they are still compared with their errors.
    let change (x: Term) (changes: (string * Expr) list) (formula: Expr) : Expr =
        if changes.IsEmpty then
            formula
        elif symbols.Moves formula || ((x.IsCondition || not (symbols.AsksSolver formula)) && symbols.HasRoom) then
            Copies.substitute symbols changes formula
        else
            symbols.Ask(Query.With(formula, changes))

    let holding (problem: Problem) (formula: Expr) : Expr =
        let wrap (below: Expr -> Expr) (part: Expr) =
            match part with
            | Call(_, []) -> symbols.Ask(Query.Holding(problem, part))
            | _ -> Graph.mapChildren below part
        List.head (Graph.fold wrap [ formula ])

    /// Where parameters change under an optimal policy, the policy stays and the states follow their equations.
    let withPolicyHeld (world: World) : World =
        match world.Origin with
        | Origin.Optimal(_, held) -> held.Value
        | Origin.Solved
        | Origin.Free -> world

    let withRules (world: World) (controls: (string * Term) list) : World =
        let rules =
            controls
            |> List.fold (fun rules (name, term) -> Map.add name (Rule.Replaced(term, world)) rules) world.Rules
        if controls.IsEmpty then world
        elif world.Origin.IsFree then { world with Rules = rules; Known = Dictionary() }
        else dynamics.Solved(rules, false)

    let rateIn (world: World) (x: Expr) : Expr =
        let variableOf (state: CheckedState) = List.head (Graph.variables [ world.State state.Name ])
        let equations () =
            dict [ for state in model.States -> variableOf state, lazy (dynamics.Motion(world, state)) ]
        match world.Origin with
        | Origin.Free ->
            let rates = equations ()
            let ofLeaf (leaf: Expr) =
                match leaf with
                | Variable "t" -> Number 1.0
                | Variable name when rates.ContainsKey name -> rates[name].Value
                | _ -> zero
            symbols.Walk(switches.Differentiate ofLeaf).Of x
        | Origin.Solved -> switches.WrittenRate x
        // Under an optimum, the model's equations give a rate more accurately than the slope of a curve does.
        | Origin.Optimal _ -> switches.WrittenRate(x, equations ())

    let ofOperator (world: World) (at: Place) (label: string) (operator: Operator) : Expr =
        let inner, held = lower world, lazy (withPolicyHeld world)
        let steady (name: string) =
            if world.Origin.IsOptimal then
                refuse
                    "an optimal policy changes with time, so it has no steady states; with horizon = inf, write under(limit(...), problem)"
            dynamics.Steady(held.Value, name)
        match operator with
        | Operator.At(x, date) when model.IsMap && x.ReadsControl ->
            inner x
            |> Conditions.bySides
                symbols
                (fun part -> If(inner date .<= lastRead x, atDate part (inner date), zero / 0))
                x
        | Operator.At(x, date) -> inner x |> Conditions.bySides symbols (fun part -> atDate part (inner date)) x
        | Operator.Final x when not isEndless.Value ->
            inner x |> Conditions.bySides symbols (fun part -> atDate part (lastRead x)) x
        | Operator.Final x
        | Operator.Limit x ->
            lower (if isEndless.Value then world else held.Value) x
            |> Conditions.bySides symbols (switches.Freeze >> Query.Limit >> symbols.Ask) x
        | Operator.Extreme(kind, x, stretch) ->
            let frozen = switches.Freeze(inner x)
            let observed = if kind.IsTrough then -frozen else frozen
            symbols.Ask(
                Query.At((if kind.IsPeakTime then time else frozen), Moment.Highest(observed, windowOf world x stretch))
            )
        | Operator.Total(x, stretch) -> total world x stretch
        | Operator.First(x, stretch) ->
            symbols.Ask(
                Query.At(
                    time,
                    Moment.First(Gaps.ofCondition symbols switches 0.0 true (inner x), windowOf world x stretch)
                )
            )
        | Operator.Always(true, x, stretch) -> always label (windowOf world x stretch) true (inner x)
        | Operator.Always(false, x, stretch) ->
            Expr.negation (
                always ("never" + label.Substring(label.IndexOf '(')) (windowOf world x stretch) false (inner x)
            )
        | Operator.Rate x -> rateIn world (inner x)
        | Operator.Everywhere x -> symbols.Ask(Query.Everywhere(everywhere.Pointwise(world, at, x)))
        | Operator.Reproduction -> dynamics.Reproduction world
        | Operator.AtSteady(set, x) ->
            let rests, quantity = steady set, lower held.Value x
            if List.contains "t" (Graph.variables [ quantity ]) then
                refuse $"{Notation.textUpTo 40 quantity} depends on t, so it has no steady value"
            symbols.Ask(Query.AtSteady(rests, quantity))
        | Operator.Spectral(question, set) -> symbols.Ask(Query.Spectral(question, steady set))
        | Operator.Stable set when model.IsMap ->
            Named($"radius({set})", symbols.Ask(Query.Spectral(Spectral.Radius, steady set))) .< 1
        | Operator.Stable set ->
            Named($"abscissa({set})", symbols.Ask(Query.Spectral(Spectral.Abscissa, steady set))) .< 0
        | Operator.With(x, parameters, controls) ->
            lower (withRules held.Value controls) x
            |> change x [ for name, value in parameters -> name, inner value ]
        | Operator.Diff(x, name) -> derivative name (lower held.Value x)
        | Operator.Root(x, name, lo, hi) -> symbols.Ask(Query.Root(lower held.Value x, name, inner lo, inner hi))
        | Operator.Argmax(x, name, lo, hi) ->
            let objective = lower held.Value x
            let slope =
                try
                    Some(sensitivities.Derivative(name, objective))
                with
                | NoExactDerivative _
                | Refused _ -> None
            symbols.Ask(Query.Argmax(objective, slope, name, inner lo, inner hi))
        | Operator.Value name -> symbols.Ask(Query.Value(problems.In(world, name)))
        | Operator.Under(x, name) ->
            let outer = if world.Origin.IsSolved then world else home.Value
            let problem, optimal = problems.In(outer, name), problems.Under(outer, name)
            let formula = lower optimal x
            let isHeld =
                match optimal.Origin with
                | Origin.Optimal(_, held) -> held.IsValueCreated
                | _ -> false
            (if isHeld then holding problem formula else formula)
            |> change x [ for chosen in problem.Chosen -> chosen, symbols.Ask(Query.Chosen(problem, chosen)) ]
        | Operator.Costate state ->
            match world.Origin with
            | Origin.Optimal(costate, _) -> costate state
            | Origin.Solved
            | Origin.Free ->
                refuse $"a costate belongs to a problem with controls; write under(at(costate({state}), 0), problem)"

    member _.Home: World = home.Value
    member _.Horizon: Expr = horizon.Value
    member _.Dynamics: Dynamics = dynamics
    member _.Problems: Problems = problems
    member _.WithRules(world: World, controls: (string * Term) list) : World = withRules world controls

    member _.Lower(world: World, term: Term) : Expr =
        RuntimeHelpers.EnsureSufficientExecutionStack()
        let inner (part: Term) = this.Lower(world, part)
        match world.Outside, world.Intercept term, term.Form with
        | Some outside, _, _ when not term.Moves -> this.Lower(outside, term)
        | _, Some taken, _ -> taken
        | _, _, Form.Broken -> Number nan
        | _, _, Form.Constant formula
        | _, _, Form.Counted(formula, _, _) -> formula
        | _, _, Form.Time -> time
        | _, _, Form.Parameter name -> parameter name
        | _, _, Form.State name -> world.State name
        | _, _, Form.Control name -> control world name
        | _, _, Form.Series name -> series name
        | _, _, Form.Defined(name, body) -> known world name (fun () -> Named(name, inner body))
        | _, _, Form.Unary(op, x) -> Unary(op, inner x)
        | _, _, Form.Chain(first, rest) -> rest |> List.fold (fun x (op, y) -> Binary(op, x, inner y)) (inner first)
        | _, _, Form.If(condition, x, y) -> If(inner condition, inner x, inner y)
        | _, _, Form.Composite(label, build, arguments) -> Named(label, build (List.map inner arguments))
        | _, _, Form.Operator(label, operator) ->
            try
                Named(label, ofOperator world term.At label operator)
            with
            | Refused(None, message) -> refuseAt term.At message
            | NoExactDerivative what -> refuseAt term.At $"{what} cannot be differentiated along the path"

    /// Lowers the definitions in order, so that a long chain of them needs no deep recursion. One that is refused
    /// here may still have a meaning under a problem, so its error waits for a formula that uses it.
    member _.Prepare() : unit =
        for term in model.Ordered do
            try
                lower home.Value term |> ignore
            with Refused _ ->
                ()

    /// A claim's conclusion under its own tolerance, and the states that are drawn for it.
    member _.Conclusion(term: Term, ownTolerance: float) : Expr * (string * (float * float)) list =
        tolerance <- ownTolerance
        try
            everywhere.Conclusion(home.Value, term)
        finally
            tolerance <- Gaps.DefaultTolerance
