// Answers a program's queries at one point of its parameters, in one pass of the ladder.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The parameters at which an evaluator works. `Held` are the optima whose policies stay while parameters change.
/// `Near` gives the optima of a nearby point, to start from.
[<NoEquality; NoComparison>]
type internal Standpoint = {
    Parameter: string -> Bounded
    Exact: string -> Precise
    Memory: Memory
    Held: Map<string, Lazy<Found>>
    Near: (Problem -> Found) option
}

[<Sealed>]
type internal Evaluator(program: Program, pass: Pass, budget: Budget, standpoint: Standpoint) as this =
    /// An optimal value from the coarsest mesh is enough if its bounds are within this share of it.
    static let audited: float = 2e-6

    /// A formula is still moving if it changes by this share of its value late in the path.
    static let stillMoving: float = 1e-7

    /// Late is after this share of the horizon.
    static let lateShare: float = 0.9

    /// About the operations that setting up another evaluator takes.
    static let changeCost: int64 = 10_000L

    let answers, exactAnswers = Dictionary<string, Solved<Bounded>>(), Dictionary<string, Lazy<Precise>>()
    let rests, optima = Dictionary<RestSet, Resting>(), Dictionary<Problem, Found>()
    let drawnAs (name: string) : string = program.Drawn.GetValueOrDefault(name, name)

    let lookUp (name: string) : Bounded =
        if program.Queries.ContainsKey name then
            if not (answers.ContainsKey name) then
                answers[name] <-
                    Bounded.attempt (fun () ->
                        this.Answer(program.Queries[name], fun exact -> exactAnswers[name] <- exact))
            Bounded.answer answers[name]
        else
            standpoint.Parameter(drawnAs name)

    let exactly (name: string) : Precise =
        if not (program.Queries.ContainsKey name) then standpoint.Exact(drawnAs name)
        elif exactAnswers.ContainsKey name then exactAnswers[name].Value
        else Precise.Unknown

    let scope = Scope(program, budget, lookUp, exactly)

    let changedIn (own: Pass) (from: Standpoint) (changes: (string * (Bounded * Lazy<Precise>)) list) : Evaluator =
        let values = Map.ofList changes
        budget.Spend changeCost
        Evaluator(
            program,
            own,
            budget,
            {
                from with
                    Parameter = fun name -> if values.ContainsKey name then fst values[name] else from.Parameter name
                    Exact = fun name -> if values.ContainsKey name then (snd values[name]).Value else from.Exact name
            }
        )

    let changed (from: Standpoint) (changes: (string * (Bounded * Lazy<Precise>)) list) : Evaluator =
        changedIn pass from changes

    /// A search visits many points once each, so what it solves is not kept.
    let visiting (own: Pass) (values: (string * Bounded) list) : Evaluator =
        changedIn own { standpoint with Memory = Memory() } [
            for name, value in values -> name, (value, lazy Precise.Unknown)
        ]

    let against (name: string) (formula: Expr) (value: Bounded) : Bounded =
        Bounded.pressed ((visiting pass [ name, value ]).Scope.Read formula)

    let resting (set: RestSet) (read: Resting -> Bounded) : Bounded =
        Inputs.given (List.map lookUp set.System.Reduced.Parameters) [] (fun () ->
            if not (rests.ContainsKey set) then
                rests[set] <- Resting(scope, standpoint.Memory, set)
            read rests[set])

    member _.Scope: Scope = scope

    /// The evaluator at other values of some parameters.
    member _.With(changes: (string * Expr) list) : Evaluator =
        changed
            standpoint
            (changes |> List.map (fun (name, value) -> name, (scope.ReadFlat value, lazy (scope.Exactly value))))

    member _.Optimum(problem: Problem) : Found =
        if not (optima.ContainsKey problem) then
            let near = standpoint.Near |> Option.map (fun find -> find problem)
            optima[problem] <-
                match problem.Task with
                | Task.Policy task -> Optima.policy scope standpoint.Memory pass problem task near
                | Task.Parameters task ->
                    let at (own: Pass) (values: float[]) =
                        (visiting
                            own
                            (List.zip
                                (problem.Chosen @ List.map fst task.Own)
                                (values |> Array.map Bounded.ofDouble |> List.ofArray)))
                            .Scope
                    Choices.solve scope standpoint.Memory pass problem task near at
        optima[problem]

    member private this.SourceOf(signal: Signal) : Found =
        match standpoint.Held.TryFind signal.Problem.Name with
        | Some held when signal.IsHeld -> held.Value
        | _ ->
            (signal.Changes |> List.fold (fun (outer: Evaluator) changes -> outer.With changes) this).Optimum
                signal.Problem

    member private this.Reader(system: PathSystem) : PathReader =
        PathReader(scope, standpoint.Memory, pass, this.SourceOf, system)

    /// The path up to the horizon.
    member this.PathTo(system: PathSystem, date: float) : SolvedPath = this.Reader(system).PathTo date

    member private this.ReadWith(x: Expr, changes: (string * Expr) list, isExactly: Lazy<Precise> -> unit) : Bounded =
        changes
        |> List.map (snd >> scope.Read)
        |> List.tryFind (fun value -> Double.IsNaN value.Value)
        |> Option.defaultWith (fun () ->
            let under = this.With changes
            let reading = under.Scope.Read x
            if under.MayBeExact x then
                // The exact value gets a new evaluator. Keeping this one would hold every nested use in memory.
                isExactly (lazy (this.With(changes).Scope.Exactly x))
            reading)

    member private this.Differenced(x: Expr, name: string) : Bounded =
        let beside = { standpoint with Near = Some this.Optimum }
        Inputs.given [ lookUp name ] [] (fun () ->
            Differences.slope pass (scope.ValueOf name) (fun value ->
                (changed beside [ name, (Bounded.ofDouble value, lazy Precise.Unknown) ]).Scope.Read x))

    /// A policy's value is audited by an independent integration, so a good one needs no second mesh.
    member private this.ValueOf(problem: Problem) : Bounded =
        match problem.Task with
        | Task.Policy task when pass.Rung = 0 && standpoint.Near.IsNone && task.Statement.Externals.IsEmpty ->
            let first = (Optima.policy scope standpoint.Memory { pass with IsRough = true } problem task None).Value
            if pass.IsRough || first.Bounds.Width <= audited * abs first.Value then
                first
            else
                (this.Optimum problem).Value
        | _ -> (this.Optimum problem).Value

    /// `isExactly` is told the answer without rounding, if it may be a formula in the parameters alone.
    member private this.Answer(planned: Planned, isExactly: Lazy<Precise> -> unit) : Bounded =
        let unlessUnseen (sources: Found list) (reading: Bounded) =
            sources |> List.tryPick _.Unseen |> Option.fold (fun known why -> Bounded.doubted why known) reading
        let onPath (read: PathReader -> Watch -> Bounded) =
            match planned.Plan with
            | Plan.OnPath(system, watch) ->
                read (this.Reader system) watch |> unlessUnseen (system.Signals |> List.map (fst >> this.SourceOf))
            | _ -> Bounded.none
        let sensitivities =
            match planned.Plan with
            | Plan.OnSteady groups -> groups
            | _ -> []
        try
            match planned.Query with
            | Query.With(x, changes) -> this.ReadWith(x, changes, isExactly)
            | Query.Root(x, name, lo, hi) ->
                FirstRoot.find (Graph.isAlgebraic x) (against name x) (scope.ReadFlat lo) (scope.ReadFlat hi)
            | Query.Argmax(x, slope, name, lo, hi) ->
                Argmax.find
                    (Graph.isAlgebraic x)
                    (against name x)
                    (Option.map (against name) slope)
                    (scope.ReadFlat lo)
                    (scope.ReadFlat hi)
            | Query.ArgmaxPlace(argmax, slope, name, lo, hi) ->
                Argmax.place
                    (Option.map (against name) slope)
                    (scope.ReadFlat lo)
                    (scope.ReadFlat hi)
                    (scope.ReadFlat argmax)
            | Query.Differenced(x, name) -> this.Differenced(x, name)
            | Query.Either(exact, fallback) ->
                try
                    scope.Read exact
                with Slid ->
                    scope.Read fallback
            | Query.At(x, Moment.Date date) -> onPath (fun path watch -> path.AtDate(watch, x, date, isExactly))
            | Query.At(x, Moment.Highest(_, window)) ->
                onPath (fun path watch -> path.AtHighest(watch, x, window, isExactly))
            | Query.At(x, Moment.First(clause, window)) ->
                onPath (fun path watch -> path.AtFirst(watch, x, clause, window))
            | Query.Margin(clause, window) -> onPath (fun path watch -> path.Margin(watch, clause, window))
            | Query.Limit _ -> onPath (fun path watch -> path.Limit watch)
            | Query.Endless(_, summand) -> onPath (fun path watch -> path.Total(watch, summand))
            | Query.AtSteady(set, x) -> resting set (fun found -> found.Read(sensitivities, x))
            | Query.Spectral(question, set) -> resting set (fun found -> found.Answer question)
            | Query.AbscissaSlope(set, entries) ->
                resting set (fun found -> found.AbscissaSlope(sensitivities, entries))
            | Query.Everywhere(condition, box) -> Boxes.everywhere scope condition box
            | Query.Value problem -> this.ValueOf problem
            | Query.Chosen(problem, name) ->
                (this.Optimum problem).Chosen[List.findIndex ((=) name) problem.Chosen]
                |> unlessUnseen [ this.Optimum problem ]
            | Query.Holding(problem, x) ->
                let held = standpoint.Held.Add(problem.Name, lazy (this.Optimum problem))
                (changed { standpoint with Held = held } []).Scope.Read x
        with NoOptimum why ->
            Bounded.doubted why Bounded.none

    /// Whether a formula that has been read takes a final value from a path that is still on its way.
    member this.ReadsUnfinished(formula: Expr) : bool =
        let isMoving (system: PathSystem) (watch: Watch) (x: Expr) =
            let observer = Observer(scope, this.PathTo(system, 0.0), watch)
            let at (t: float) = (observer.AtDate(Bounded.ofDouble t).Value.ReadFlat x).Value
            let late = lateShare * observer.Horizon
            abs (at observer.Horizon - at (if program.IsMap then floor late else late)) >
                stillMoving * abs (at observer.Horizon)
        Graph.parts [ formula ]
        |> Array.exists (function
            | Call(name, []) when answers.ContainsKey name && Result.isOk answers[name] ->
                match program.Queries[name].Query, program.Queries[name].Plan with
                | Query.At(x, Moment.Date date), Plan.OnPath(system, watch) when
                    date = program.Horizon && system.Signals.IsEmpty
                    ->
                    let isOwn (state: string) =
                        system.StateAt.ContainsKey state && system.StateAt[state] < system.Hybrid.Primary
                    List.exists isOwn (Graph.variables [ x ]) && isMoving system watch x
                | _ -> false
            | _ -> false)

    /// Whether a formula that has been read may rest on no solver's result.
    member _.MayBeExact(formula: Expr) : bool =
        answers.Count = exactAnswers.Count
        || Graph.parts [ formula ]
           |> Array.forall (function
               | Call(name, _) -> exactAnswers.ContainsKey name
               | _ -> true)
