// From a file's problem to a task for an optimiser: for the optimal-control solver if it has controls, and otherwise
// for a search over parameters.
namespace EpiVerified.Modelling

// A lazy value here refers to itself, but only when it is used.
#nowarn "40"

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Optimal


[<Sealed>]
type internal Problems
    (
        model: Checked,
        symbols: Symbols,
        dynamics: Dynamics,
        lower: World -> Term -> Expr,
        derivative: string -> Expr -> Expr
    ) =
    static let time: Expr = Variable "t"

    /// The policies that the file compares with: each `with` that sets controls.
    let rivals: Lazy<(string * Term) list list> =
        lazy
            [
                let roots =
                    [ for _, _, term in model.Results -> term ]
                    @ (model.Claims |> List.collect (fun claim -> claim.Claim :: claim.Given))
                for part in Term.parts (fun term -> term.Depth > 0) roots do
                    match part.Form with
                    | Form.Operator(_, Operator.With(_, _, (_ :: _ as controls))) -> controls
                    | _ -> ()
            ]

    let rangeOf (name: string) : CheckedParameter =
        model.Parameters |> List.find (fun parameter -> parameter.Name = name)

    /// Each comparison of a conjunction, as what must be at most zero or exactly zero.
    let rec constraints (at: Place) (condition: Expr) : Constraint list =
        match condition with
        | Named(_, body) -> constraints at body
        | Number 1.0 -> []
        | Binary(BinaryOp.And, x, y) -> constraints at x @ constraints at y
        | Binary(BinaryOp.Compare(Relation.Less | Relation.AtMost), x, y) -> [ Constraint.AtMostZero(x - y) ]
        | Binary(BinaryOp.Compare(Relation.Greater | Relation.AtLeast), x, y) -> [ Constraint.AtMostZero(y - x) ]
        | Binary(BinaryOp.Compare Relation.Equal, x, y) -> [ Constraint.Zero(x - y) ]
        // Outside its stretch of time, a constraint is slack.
        | Binary(BinaryOp.Implies, premise, conclusion) when
            Graph.variables [ premise ]
            |> List.forall (fun name -> name = "t" || model.Parameters |> List.exists (fun p -> p.Name = name))
            ->
            constraints at conclusion
            |> List.map (function
                | Constraint.AtMostZero x -> Constraint.AtMostZero(If(premise, x, Number -1.0))
                | Constraint.Zero x -> Constraint.Zero(If(premise, x, Number 0.0)))
        | _ ->
            refuseAt at "a constraint is a comparison by <=, >= or ==, several joined by and, or always(...) of those"

    /// The dates at which formulas jump or bend: the zeros of what is compared with time.
    let breakpoints (isFixed: Expr -> bool) (formulas: Expr list) : Expr list =
        let dateOf (gap: Expr) =
            let slope = Derivative.by "t" gap
            let start = Graph.substitute [ "t", Number 0.0 ] gap
            if not (Derivative.isZero slope) && isFixed slope && isFixed start then [ -start / slope ] else []
        Graph.parts formulas
        |> Seq.collect (function
            | Binary((BinaryOp.Compare _ | BinaryOp.Min | BinaryOp.Max), x, y) -> dateOf (x - y)
            | Unary(UnaryOp.Abs, x) -> dateOf x
            | _ -> [])
        |> List.ofSeq

    let policyTask (outer: World) (problem: CheckedProblem) : PolicyTask =
        if not model.Events.IsEmpty then
            refuseAt
                problem.At
                "a problem with controls cannot have events; write dated changes as if(t < date, ...) in the rates"
        let symbol = World.remembering (fun (name: string) -> Variable(symbols.Fresh name))
        let given = World.remembering (fun (name: string) -> Variable(symbols.Fresh $"given {name}"))
        let rules =
            problem.Controls
            |> List.fold (fun rules name -> Map.add name (Rule.Given(symbol name)) rules) outer.Rules
        let readings, path = ResizeArray<string * Reading>(), ResizeArray<Constraint>()
        let isExternal (name: string) = List.contains name problem.External
        let read (reading: Reading) =
            readings.Add((symbols.Fresh "reading", reading))
            Variable(fst readings[readings.Count - 1])
        let within (world: World) (stretch: Stretch) (x: Expr) (otherwise: float) =
            match stretch with
            | Some(first, last) ->
                If(Expr.all [ time .>= lower world first; time .< lower world last ], x, Number otherwise)
            | None -> x
        let rec world: Lazy<World> =
            lazy
                {
                    World.create Origin.Free (fun name -> if isExternal name then given name else symbol name) rules with
                        Intercept = intercept
                }
        and moving (term: Term) : Expr =
            let before = readings.Count
            let lowered = lower world.Value term
            if
                Graph.variables [ lowered ] |> List.exists (fun name -> readings.Exists(fst >> (=) name))
                || readings.Count > before
            then
                refuseAt
                    term.At
                    "in a problem with controls, one reading of the path cannot lie within another; add a state for the inner one"
            lowered
        and atOnce (term: Term) : Expr =
            if term.ReadsControl then
                refuseAt
                    term.At
                    "in a problem, final and at cannot read a control, whose value at one instant costs nothing"
            moving term
        and intercept (term: Term) : Expr option =
            match term.Form with
            | Form.Defined(name, _) when isExternal name -> Some(given name)
            | Form.Operator(label, operator) ->
                match operator with
                | Operator.Total(x, stretch) -> Some(read (Reading.Total(within world.Value stretch (moving x) 0.0)))
                | Operator.Final x -> Some(read (Reading.Final(atOnce x)))
                | Operator.At(x, date) -> Some(read (Reading.At(atOnce x, moving date)))
                | Operator.Extreme(Extreme.Peak, x, None) -> Some(read (Reading.Peak(moving x)))
                | Operator.Extreme(Extreme.Trough, x, None) -> Some -(read (Reading.Peak -(moving x)))
                | Operator.Always(true, x, stretch) ->
                    for one in constraints x.At (moving x) do
                        path.Add(
                            match one with
                            | Constraint.AtMostZero gap -> Constraint.AtMostZero(within world.Value stretch gap -1.0)
                            | Constraint.Zero gap -> Constraint.Zero(within world.Value stretch gap 0.0)
                        )
                    Some(Number 1.0)
                | Operator.Extreme _
                | Operator.First _
                | Operator.Always _
                | Operator.Limit _ ->
                    refuseAt
                        term.At
                        $"a problem with controls can read the path by integral, sum, final, at, peak, trough and always, and not by {label}"
                | _ when term.Moves -> None
                | _ -> Some(lower outer term)
            | _ -> None
        let plain = World.create Origin.Free symbol rules
        let start =
            let rec state (name: string) =
                model.States |> List.find (fun one -> one.Name = name) |> fun one -> initial one
            and initial (one: CheckedState) =
                lower { World.create Origin.Free state outer.Rules with Outside = Some outer } one.Initial.Value
                |> Graph.substitute [ "t", Number 0.0 ]
            // The same formulas in the outer world have been checked for circles.
            fun (one: CheckedState) ->
                (if outer.Origin.IsSolved then
                     symbols.Motions[Expr.name (outer.State one.Name)].Initial.Force() |> ignore)
                initial one
        let states = [
            for state in model.States -> Expr.name (symbol state.Name), dynamics.Motion(world.Value, state), start state
        ]
        let objective = lower world.Value problem.Objective
        if path.Count > 0 then
            refuseAt problem.Objective.At "always(...) belongs under subject, not in the objective"
        let ends = problem.Subject |> List.collect (fun term -> constraints term.At (lower world.Value term))
        let externals = [
            for name in problem.External ->
                Expr.name (given name),
                match model.Definitions |> List.tryFind (fst >> (=) name) with
                | Some(_, { Form = Form.Defined(_, body) }) -> moving body
                | _ when model.States |> List.exists (fun state -> state.Name = name) -> symbol name
                | _ -> refuseAt problem.At $"{name} is a result; only a definition or a state can be external"
        ]
        let controls = [
            for control in model.Controls do
                if List.contains control.Name problem.Controls then
                    Expr.name (symbol control.Name), lower outer control.Lower, lower outer control.Upper
        ]
        let ownNames = HashSet [ for name, _, _ in controls -> name ]
        let starts = [
            for policy in
                [
                    for control in model.Controls do
                        if control.Rule.IsSome then
                            control.Name, control.Rule.Value
                ]
                :: rivals.Value do
                let usable = [
                    for name, term in policy do
                        if
                            List.contains name problem.Controls
                            && Term.parts (fun _ -> true) [ term ] |> List.forall (fun part -> not part.Form.IsOperator)
                        then
                            let rule = lower plain term
                            if not (ownNames.Overlaps(Graph.variables [ rule ])) then
                                Expr.name (symbol name), rule
                ]
                if not usable.IsEmpty then
                    usable
        ]
        // The solver takes plain formulas, so each query in them becomes one more parameter.
        let all = ResizeArray<Expr>()
        let bare (formula: Expr) =
            all.Add(List.head (symbols.Unasked [ formula ]))
            all[all.Count - 1]
        let bareConstraint (one: Constraint) =
            match one with
            | Constraint.AtMostZero x -> Constraint.AtMostZero(bare x)
            | Constraint.Zero x -> Constraint.Zero(bare x)
        let statement: Optimal.Problem = {
            Clock = if model.IsMap then Clock.Map else Clock.Flow
            Time = "t"
            Parameters = []
            Chosen = [
                for name in problem.Parameters ->
                    let lo, hi = (rangeOf name).Range.Value in { Name = name; Lower = Number lo; Upper = Number hi }
            ]
            Horizon = bare (lower outer model.Horizon.Value)
            States = [
                for name, motion, initial in states -> { Name = name; Motion = bare motion; Initial = bare initial }
            ]
            Controls = [ for name, lo, hi in controls -> { Name = name; Lower = bare lo; Upper = bare hi } ]
            Readings = [
                for name, reading in readings ->
                    name,
                    match reading with
                    | Reading.Total x -> Reading.Total(bare x)
                    | Reading.Final x -> Reading.Final(bare x)
                    | Reading.At(x, date) -> Reading.At(bare x, bare date)
                    | Reading.Peak x -> Reading.Peak(bare x)
            ]
            Sense = if problem.Maximises then Sense.Maximise else Sense.Minimise
            Objective = bare objective
            EndConstraints = List.map bareConstraint ends
            PathConstraints = List.map bareConstraint (List.ofSeq path)
            Externals = [ for name, formula in externals -> name, bare formula ]
            Breakpoints = []
        }
        if
            statement.Controls
            |> List.exists (fun control ->
                HashSet(problem.Parameters).Overlaps(Graph.variables [ control.Lower; control.Upper ]))
        then
            refuseAt
                problem.At
                "a control's bounds cannot depend on a chosen parameter; state them under subject, with always(...)"
        let inner =
            HashSet [
                "t"
                yield! ownNames
                yield! List.map fst externals
                yield! Seq.map fst readings
                for name, _, _ in states do
                    name
            ]
        let dates =
            breakpoints (fun formula -> not (inner.Overlaps(Graph.variables [ formula ]))) (List.ofSeq all)
        let parameters =
            Graph.variables (Seq.append all (List.concat starts |> List.map snd))
            |> List.filter (fun name -> not (inner.Contains name || List.contains name problem.Parameters))
        if parameters |> List.exists (Variable >> symbols.Moves) then
            refuseAt problem.At $"the problem {problem.Name} cannot be solved along the optimal path of another"
        {
            Statement = { statement with Parameters = parameters; Breakpoints = dates }
            Inputs = symbols.Asked(List.map Variable parameters)
            Starts = [ for rules in starts -> { Start.Rules = rules; Start.Chosen = [] } ]
        }

    /// The world of one chooser, who has these values of their own while the externals follow everybody's.
    let deviating (outer: World) (problem: CheckedProblem) (own: Map<string, string>) : World =
        let isExternal (name: string) = List.contains name problem.External
        let isChosen (part: Term) =
            match part.Form with
            | Form.Parameter name -> own.ContainsKey name
            | _ -> false
        let replaced = [
            for rule in outer.Rules.Values do
                match rule with
                | Rule.Replaced(term, _) -> term
                | _ -> ()
        ]
        if
            not replaced.IsEmpty
            || Term.parts (fun _ -> true) (Option.toList model.Horizon) |> List.exists isChosen
        then
            refuseAt
                problem.At
                "an equilibrium in parameters alone cannot choose the horizon, or be solved under with(..., a control)"
        let intercept (term: Term) =
            match term.Form with
            | Form.Parameter name -> own.TryFind name |> Option.map Variable
            | Form.Defined(name, _)
            | Form.State name when isExternal name -> Some(lower outer term)
            | Form.Operator(label, operator) ->
                match operator with
                | Operator.At _
                | Operator.Final _
                | Operator.Limit _
                | Operator.Extreme _
                | Operator.Total _
                | Operator.First _
                | Operator.Always _
                | Operator.Rate _ -> None
                | _ ->
                    refuseAt
                        term.At
                        $"one chooser of an equilibrium cannot move {label}; name it in a definition, and list that under external"
            | _ -> None
        dynamics.Solved(outer.Rules, false, intercept)

    /// A problem in parameters alone. A constraint under `always` needs no special case, since its margin is a gap too.
    let parameterTask (outer: World) (problem: CheckedProblem) : ParameterTask =
        let own = if problem.External.IsEmpty then [] else List.map symbols.Fresh problem.Parameters
        let world =
            if own.IsEmpty then outer else deviating outer problem (Map(List.zip problem.Parameters own))
        let objective = lower world problem.Objective
        {
            Bounds = [ for name in problem.Parameters -> (rangeOf name).Range.Value ]
            IsLogarithmic = [ for name in problem.Parameters -> (rangeOf name).IsLogarithmic ]
            Objective = objective
            Maximises = problem.Maximises
            Subject = [
                for term in problem.Subject do
                    for one in constraints term.At (lower outer term) do
                        match one with
                        | Constraint.AtMostZero x -> -x, false
                        | Constraint.Zero x -> x, true
            ]
            Own = [ for name in own -> name, derivative name objective ]
        }

    let lowered: World * string -> EpiVerified.Modelling.Problem =
        World.remembering (fun (outer, name) ->
            let problem = model.Problems |> List.find (fun one -> one.Name = name)
            {
                Name = name
                Chosen = problem.Parameters
                Task =
                    if problem.Controls.IsEmpty then
                        Task.Parameters(parameterTask outer problem)
                    else
                        Task.Policy(policyTask outer problem)
            })

    let under: World * string -> World =
        World.remembering (fun (outer, name) ->
            let problem, stated = lowered (outer, name), model.Problems |> List.find (fun one -> one.Name = name)
            let chosen =
                model.Controls
                |> List.map _.Name
                |> List.filter (fun control -> List.contains control stated.Controls)
            let signal (isHeld: bool) (trace: Trace) =
                symbols.AddSignal { Problem = problem; Trace = trace; IsHeld = isHeld; Changes = [] }
            let rules (isHeld: bool) =
                List.indexed chosen
                |> List.fold
                    (fun rules (k, control) -> Map.add control (Rule.Given(signal isHeld (Trace.Control k))) rules)
                    outer.Rules
            let ofState (trace: int -> Trace) =
                World.remembering (fun (state: string) ->
                    signal false (trace (model.States |> List.findIndex (fun one -> one.Name = state))))
            if chosen.IsEmpty then
                outer
            else
                World.create
                    (Origin.Optimal(ofState Trace.Costate, lazy (dynamics.Solved(rules true, false))))
                    (ofState Trace.State)
                    (rules false))

    /// The problem as it stands in a world: controls that it does not choose follow that world's rules.
    member _.In(world: World, name: string) : EpiVerified.Modelling.Problem = lowered (world, name)

    /// The world in which its controls are in force. Its chosen parameters are for the caller to set.
    member _.Under(world: World, name: string) : World = under (world, name)
