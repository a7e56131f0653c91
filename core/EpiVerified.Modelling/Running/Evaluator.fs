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
    /// An input whose error is above this share of it may change the kind of path or steady state that follows.
    static let looseInput: float = 1e-3

    /// An optimal value from the coarsest mesh is enough if its bounds are within this share of it.
    static let audited: float = 2e-6

    /// A formula that changes by this share of its value after that share of the horizon is still moving.
    static let stillMoving: float = 1e-7

    static let lateShare: float = 0.9

    /// The share to which the date is known at which a control glides to its bound.
    static let looseDate: float = 1e-4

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

    /// What follows from an input that has no value has none, and what follows from one in doubt is in doubt.
    let given (needed: seq<Bounded>) (others: seq<Bounded>) (read: unit -> Bounded) : Bounded =
        let isLoose (input: Bounded) =
            not input.Bounds.IsEmpty
            && not (
                input.Bounds.Defined
                && (input.Bounds.Width <= looseInput * (1.0 + abs input.Value) || input.Value = infinity)
            )
        match
            needed |> Seq.tryFind (fun input -> Double.IsNaN input.Value),
            Seq.append needed others |> Seq.tryFind isLoose
        with
        | Some missing, _ -> missing
        | _, Some loose ->
            Bounded.doubted (defaultArg loose.Why "it rests on a quantity whose own error is large") (read ())
        | _ -> read ()

    let starting (system: PathSystem) (dates: Bounded list) (read: unit -> Bounded) : Bounded =
        given (Seq.append (Array.map scope.Read system.Initials) dates) (Seq.map lookUp system.Constants) read

    let resting (set: RestSet) (read: Resting -> Bounded) : Bounded =
        given (List.map lookUp set.System.Reduced.Parameters) [] (fun () ->
            if not (rests.ContainsKey set) then
                rests[set] <- Resting(scope, standpoint.Memory, set)
            read rests[set])

    /// Reads a stretch of the path. An endless one is followed until nothing more can happen to what is sought.
    let over
        (system: PathSystem)
        (watch: Watch)
        (window: Window)
        (sought: LongRun.Sought)
        (read: Observer -> float * float -> Bounded)
        : Bounded =
        let first, last = scope.ReadFlat window.From, scope.ReadFlat window.To
        starting system [ first; last ] (fun () ->
            let known = this.KnownUntil system
            let isEnough (part: SolvedPath) =
                let until = Course.last part.Course
                until >= last.Value
                || (first.Value >= 0.0
                    && first.Value < until
                    && LongRun.isDecided sought (read (Observer(scope, part, watch)) (first.Value, until)))
            if last.Value > known then
                let observer = Observer(scope, this.PathTo(system, known), watch)
                match (if first.Value < known then read observer (first.Value, known) else Bounded.none) with
                | reading when LongRun.isDecided sought reading -> reading
                | reading -> Bounded.doubted Trend.Unsettled reading
            elif last.Value = infinity then
                LongRun.whole
                    scope
                    (Paths.orBeforeBlowUp program.IsMap (this.Solver system) isEnough)
                    (max (2.0 * first.Value) (this.Settling system))
                    watch
                    first.Value
                    sought
                    (fun observer -> read observer (first.Value, observer.Horizon))
            else
                let observer = Observer(scope, this.PathTo(system, last.Value, isEnough), watch)
                if first.Value >= 0.0 && first.Value <= last.Value && last.Bounds.Lo <= this.HorizonFor last.Value then
                    read observer (first.Value, min last.Value observer.Horizon)
                else
                    Bounded.lacking "its stretch of time is empty, or lies beyond the horizon")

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

    member private this.Solver(system: PathSystem) : float -> SolvedPath =
        Paths.solve scope standpoint.Memory pass (Optima.told program.IsMap this.SourceOf system) system

    /// The time by which the optimal paths in a system have reached their long run.
    member private this.Settling(system: PathSystem) : float =
        system.Signals
        |> List.fold (fun latest (signal, _) -> max latest (Optima.settling (this.SourceOf signal))) 0.0

    member private this.KnownUntil(system: PathSystem) : float =
        system.Signals
        |> List.fold
            (fun earliest (signal, _) -> min earliest (Optima.knownUntil signal (this.SourceOf signal)))
            infinity

    /// Widens a reading that switches with a control, as integral(u > 0) does, if the control meets its bound without a
    /// jump. The optimum hardly determines the date of that.
    member private this.WithLooseDates(system: PathSystem, reading: Bounded) : Bounded =
        let isCompared (places: int[]) =
            Graph.variables system.Comparisons
            |> List.exists (fun name -> system.StateAt.ContainsKey name && system.StateAt[name] = places[0])
        if
            not program.IsMap
            && system.Signals
               |> List.exists (fun (signal, places) ->
                   isCompared places && Optima.glidesToBound signal (this.SourceOf signal))
        then
            Bounded.binary BinaryOp.Multiply reading (Bounded.within looseDate 1.0)
        else
            reading

    /// A limit, which `follow` finds from the path. Beyond its trusted time an endless optimal path is held at its own
    /// limit. Where that leaves the formula in doubt, as it does a ratio of two things that vanish or grow, the
    /// formula's trend is extrapolated instead. A total always tries `follow` first.
    member private this.LongRunOf
        (system: PathSystem)
        (watch: Watch)
        (isTotal: bool)
        (follow: unit -> Bounded)
        : Bounded =
        let sources = system.Signals |> List.map (fst >> this.SourceOf)
        let trend () =
            let trusted = sources |> List.map Optima.shownUntil |> List.min
            if List.forall Optima.isRegular sources then
                Trend.limit scope (this.Solver system trusted) watch trusted
            else
                Bounded.doubted Trend.Unsettled Bounded.none
        let isLostAtLimit () =
            let far = ceil (this.Settling system)
            this.KnownUntil system < infinity
            || Observer(scope, Paths.complete (this.Solver system far), watch).AtDate(Bounded.ofDouble far)
               |> Option.exists (fun there -> not (there.Read(List.head watch.Code.Formulas)).Bounds.Defined)
        if sources.IsEmpty || (scope.ReadFlat program.Horizon).Value < infinity then
            follow ()
        elif not isTotal && isLostAtLimit () then
            trend ()
        else
            let reading = follow ()
            if reading.IsInDoubt then trend () else reading

    /// An endless path is solved to a power of four beyond the date, so that readings share it.
    member private _.HorizonFor(date: float) : float =
        let horizon = (scope.ReadFlat program.Horizon).Value
        if horizon = infinity then 4.0 ** ceil (Math.Log(max date 1.0, 4.0)) else horizon

    /// The path up to the horizon, or the part before it blows up if that is enough.
    member private this.PathTo(system: PathSystem, date: float, isEnough: SolvedPath -> bool) : SolvedPath =
        Paths.complete (Paths.orBeforeBlowUp program.IsMap (this.Solver system) isEnough (this.HorizonFor date))

    /// The path up to the horizon.
    member this.PathTo(system: PathSystem, date: float) : SolvedPath =
        Paths.complete (this.Solver system (this.HorizonFor date))

    /// `isExactly` is told the answer without rounding, if it may be a formula in the parameters alone.
    member private this.Answer(planned: Planned, isExactly: Lazy<Precise> -> unit) : Bounded =
        let unlessUnseen (sources: Found list) (reading: Bounded) =
            sources |> List.tryPick _.Unseen |> Option.fold (fun known why -> Bounded.doubted why known) reading
        let onPath (read: PathSystem -> Watch -> Bounded) =
            match planned.Plan with
            | Plan.OnPath(system, watch) ->
                read system watch |> unlessUnseen (system.Signals |> List.map (fst >> this.SourceOf))
            | _ -> Bounded.none
        let sensitivities =
            match planned.Plan with
            | Plan.OnSteady groups -> groups
            | _ -> []
        let orWithout (read: unit -> Bounded) =
            try
                read ()
            with NoOptimum why ->
                Bounded.doubted why Bounded.none
        orWithout (fun () ->
            match planned.Query with
            | Query.With(x, changes) ->
                changes
                |> List.map (snd >> scope.Read)
                |> List.tryFind (fun value -> Double.IsNaN value.Value)
                |> Option.defaultWith (fun () ->
                    let under = this.With changes
                    let reading = under.Scope.Read x
                    if under.MayBeExact x then
                        // The exact value gets a new evaluator when it is asked for. Keeping this one would hold every
                        // nested use in memory.
                        isExactly (lazy (this.With(changes).Scope.Exactly x))
                    reading)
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
            | Query.Differenced(x, name) ->
                let beside = { standpoint with Near = Some this.Optimum }
                given [ lookUp name ] [] (fun () ->
                    Differences.slope pass (scope.ValueOf name) (fun value ->
                        (changed beside [ name, (Bounded.ofDouble value, lazy Precise.Unknown) ]).Scope.Read x))
            | Query.Either(exact, fallback) ->
                try
                    scope.Read exact
                with Slid ->
                    scope.Read fallback
            | Query.At(x, Moment.Date date) ->
                onPath (fun system watch ->
                    let time = scope.ReadFlat date
                    let isEnough (part: SolvedPath) = Course.last part.Course >= time.Value
                    starting system [ time ] (fun () ->
                        match
                            (if time.Value < infinity then
                                 Observer(scope, this.PathTo(system, time.Value, isEnough), watch).AtDate time
                             else
                                 None)
                        with
                        | Some there when time.Value > this.KnownUntil system ->
                            Bounded.doubted Trend.Unsettled (there.Read x)
                        | Some there ->
                            isExactly (lazy (there.Exactly x))
                            this.WithLooseDates(system, there.Read x)
                        | None ->
                            Bounded.lacking (
                                if program.IsMap then
                                    "its date is no period of the path"
                                else
                                    "its date lies outside the path"
                            )))
            | Query.At(x, Moment.Highest(_, window)) ->
                onPath (fun system watch ->
                    over system watch window (LongRun.Sought.Highest x) (fun observer stretch ->
                        let reading, exact = Peaks.atHighest observer stretch x
                        isExactly (defaultArg exact (lazy Precise.Unknown))
                        reading))
            | Query.At(x, Moment.First(clause, window)) ->
                onPath (fun system watch ->
                    over system watch window (LongRun.Sought.First clause) (fun observer stretch ->
                        FirstTime.find observer stretch clause x))
            | Query.Margin(clause, window) ->
                onPath (fun system watch ->
                    over system watch window (LongRun.Sought.Margin clause) (fun observer stretch ->
                        LeastMargin.find observer stretch clause))
            | Query.Limit _ ->
                onPath (fun system watch ->
                    starting system [] (fun () ->
                        this.LongRunOf system watch false (fun () ->
                            LongRun.limit scope (this.Solver system) (this.Settling system) watch)))
            | Query.Endless(_, summand) ->
                onPath (fun system watch ->
                    starting system [] (fun () ->
                        this.LongRunOf system watch true (fun () ->
                            LongRun.total scope (this.Solver system) (this.Settling system) watch summand)))
            | Query.AtSteady(set, x) -> resting set (fun found -> found.Read(sensitivities, x))
            | Query.Spectral(question, set) -> resting set (fun found -> found.Answer question)
            | Query.AbscissaSlope(set, entries) ->
                resting set (fun found -> found.AbscissaSlope(sensitivities, entries))
            | Query.Everywhere(condition, box) -> Boxes.everywhere scope condition box
            | Query.Value problem ->
                // A policy's value is audited by an independent integration, so a good one needs no second mesh.
                match problem.Task with
                | Task.Policy task when pass.Rung = 0 && standpoint.Near.IsNone && task.Statement.Externals.IsEmpty ->
                    let first =
                        (Optima.policy scope standpoint.Memory { pass with IsRough = true } problem task None).Value
                    if pass.IsRough || first.Bounds.Width <= audited * abs first.Value then
                        first
                    else
                        (this.Optimum problem).Value
                | _ -> (this.Optimum problem).Value
            | Query.Chosen(problem, name) ->
                (this.Optimum problem).Chosen[List.findIndex ((=) name) problem.Chosen]
                |> unlessUnseen [ this.Optimum problem ]
            | Query.Holding(problem, x) ->
                (changed { standpoint with Held = standpoint.Held.Add(problem.Name, lazy (this.Optimum problem)) } [])
                    .Scope.Read
                    x)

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
