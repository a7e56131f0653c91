namespace EpiVerified.Claims.Files

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// Resolves the names of a file's formulas and turns their operators into `Operator`s. Problems are collected, and a
/// formula that has one comes back as `Number nan`.
[<Sealed>]
type internal Lowering(file: Declarations, problems: Problems) as this =
    static let usages: Map<string, string> =
        Map [
            for name in [ "final"; "peak"; "trough"; "peaktime"; "integral" ] @ List.ofSeq Parser.elementary.Keys ->
                name, $"{name}(x)"
            for name in [ "first"; "always"; "eventually" ] -> name, $"{name}(condition)"
            for name in [ "count"; "stable"; "stabledim"; "abscissa" ] -> name, $"{name}(steadyState)"
            for name in [ "root"; "argmax" ] -> name, $"{name}(x, p, lo, hi)"
            for name in [ "min"; "max" ] -> name, $"{name}(a, b)"
            yield! [ "at", "at(x, time)"; "with", "with(x, p = v)"; "diff", "diff(x, p)"; "if", "if(condition, a, b)" ]
        ]

    static let broken: Expr = Number nan

    let symbolic = Symbolic()
    let parameters = HashSet [ for parameter in file.Parameters -> parameter.Name ]
    let sets = HashSet [ for set in file.Steady -> set.Name ]
    let meanings = Dictionary<string, Expr>()
    let rates, initials, conditions =
        Dictionary<string, Expr>(), Dictionary<string, Expr>(), Dictionary<string, Expr>()
    let states = HashSet [ for state in file.States -> state.Name ]

    // Whatever a formula can depend on: definitions and results by their names, and the rest under names in brackets.
    let sources: IReadOnlyDictionary<string, Written list> =
        let found = Dictionary<string, Written list>()
        for item in file.Definitions @ file.Steady @ file.Results do
            found.TryAdd(
                (if parameters.Contains item.Name || states.Contains item.Name then "" else item.Name),
                [ item.Item ]
            )
            |> ignore
        found["(the rates)"] <- [ for state in file.States -> state.Item.Rate ]
        found["(the initial values)"] <-
            List.choose (fun (state: Declared<StateDeclaration>) -> state.Item.Initial) file.States
        found["(the horizon)"] <- Option.toList file.Horizon
        found.Remove "" |> ignore
        found

    let uses (name: string) : string list = [
        for part in Graph.parts (sources[name] |> List.map _.Formula) do
            match part with
            | Variable used when sources.ContainsKey used -> used
            | Call(("at" | "final" | "peak" | "trough" | "peaktime" | "integral" | "first" | "always" | "eventually"), _) ->
                yield! [ "(the rates)"; "(the initial values)"; "(the horizon)" ]
            | _ -> ()
        if sets.Contains name then
            "(the rates)"
    ]

    /// Initial values fix conserved totals, so they come before steady states, unless they start from one.
    let startsFromSteady: Lazy<bool> =
        lazy
            (let seen, pending = HashSet<string>(), Stack [ "(the initial values)" ]
             while pending.Count > 0 do
                 uses (pending.Pop()) |> List.filter seen.Add |> List.iter pending.Push
             seen.Overlaps sets)

    let dependencies (name: string) : string list =
        if sets.Contains name && not startsFromSteady.Value then
            "(the initial values)" :: uses name
        else
            uses name

    /// Each name after those that it uses. Names in a circle are reported and stay unresolved.
    let ordered () : string list =
        let finished, order = Dictionary<string, bool>(), ResizeArray<string>()
        let trail = Stack<string * string list>()
        let enter (name: string) =
            finished[name] <- false
            trail.Push(name, dependencies name)
        for root in sources.Keys do
            if not (finished.ContainsKey root) then
                enter root
            while trail.Count > 0 do
                match trail.Pop() with
                | name, [] ->
                    finished[name] <- true
                    order.Add name
                | name, next :: rest ->
                    trail.Push(name, rest)
                    if not (finished.ContainsKey next) then
                        enter next
                    elif not finished[next] && not sources[name].IsEmpty then
                        let circle = trail |> Seq.map fst |> Seq.takeWhile ((<>) next) |> Seq.truncate 12 |> Seq.rev
                        let names = String.concat " -> " [ next; yield! circle; next ]
                        problems.Add(sources[name].Head.Start, $"these depend on each other: {names}; break the circle")
        List.ofSeq order

    let moves (formula: Expr) : bool = symbolic.NeedsOf formula &&& Needs.Time <> Needs.Nothing

    let still (what: string) (formula: Expr) : Expr =
        if moves formula then
            let culprit =
                Graph.partsThrough Notation.shownChildren [ formula ] |> Array.find moves |> Notation.textUpTo 60
            raise (
                Refused
                    $"{what} must not change along the path, but {culprit} does; use final(...), at(..., time), always(...) or a steady state"
            )
        formula

    let needPath () : unit =
        match file.Horizon, file.States |> List.tryFind _.Item.Initial.IsNone with
        | None, _ ->
            raise (
                Refused
                    "a path needs a horizon; add a line such as horizon = 100 at the top of the file, before any section"
            )
        | _, Some state -> raise (Refused $"a path needs a start; give the state {state.Name} an initial value")
        | _ -> ()

    let onPath (operator: unit -> Operator) : Expr =
        needPath ()
        symbolic.Register(operator ())

    let always (label: string) (tolerance: float) (wanted: bool) (condition: Expr) : Expr =
        let rec stays (gaps: Logic<Gap>) =
            match gaps with
            | Logic.All parts -> Expr.all (List.map stays parts)
            | _ ->
                let margin = Named($"the least margin in {label}", onPath (fun () -> Operator.Margin gaps))
                if Gaps.areWeak gaps then margin .>= 0 else margin .> 0
        match Condition.split condition with
        | Logic.Atom sides when (if wanted then sides.Is else Relation.opposite sides.Is) = Relation.Unequal ->
            Expr.any [
                for gap in [ sides.LeftSide - sides.RightSide; sides.RightSide - sides.LeftSide ] ->
                    stays (Logic.Atom { Size = gap; Weak = false })
            ]
        | logic -> stays (Gaps.ofLogic tolerance wanted logic)

    let parameterIn (callee: string) (written: Written) (argument: Expr) : string =
        match argument with
        | Variable name when parameters.Contains name -> name
        | Variable name when not (sources.ContainsKey name || states.Contains name || name = "t") ->
            problems.Unknown(written.PlaceOf argument, "parameter", name, parameters, "declare it under [parameters]")
            name
        | _ -> raise (Refused $"{callee} needs a parameter here, and {Notation.textUpTo 40 argument} is not one")

    let setIn (written: Written) (argument: Expr) : string =
        match argument with
        | Variable name when sets.Contains name -> name
        | Variable name ->
            problems.Unknown(written.PlaceOf argument, "steady state", name, sets, "name it under [steady]")
            name
        | _ -> raise (Refused "the name of a steady state belongs here")

    let atDate (x: Expr) (date: unit -> Expr) : Expr =
        onPath (fun () -> let time = date () in Operator.At(Gaps.decideAt time x, Moment.Date time))

    let highest (x: Expr) (read: Expr -> Expr) : Expr =
        onPath (fun () -> let observed = symbolic.Observed x in Operator.At(read observed, Moment.Highest observed))

    let ofCall
        (tolerance: float)
        (written: Written)
        (lowered: Expr -> Expr)
        (call: Expr)
        (callee: string)
        (arguments: Expr list)
        : Expr =
        let label = Notation.textUpTo 120 call
        let settled (argument: Expr) = still $"an argument of {callee}" (lowered argument)
        let named (formula: Expr) = Named(label, formula)
        let steady (operator: string -> Operator) (set: Expr) = symbolic.Register(operator (setIn written set))
        match callee, arguments with
        | "at", [ x; date ] -> named (atDate (lowered x) (fun () -> settled date))
        | "final", [ x ] -> named (atDate (lowered x) (fun () -> symbolic.Horizon))
        | "peak", [ x ] -> named (highest (lowered x) id)
        | "trough", [ x ] -> named (highest -(lowered x) (fun observed -> -observed))
        | "peaktime", [ x ] -> named (highest (lowered x) (fun _ -> Variable "t"))
        | "integral", [ x ] ->
            let sum = symbolic.Accumulate(lazy (lowered x), lazy (Number 0.0))
            // The integrand is part of the formula too, so that what it needs is known.
            named (onPath (fun () -> Operator.At(If(Number 1.0, sum, lowered x), Moment.Date symbolic.Horizon)))
        | "first", [ x ] ->
            let gaps = Condition.split (lowered x) |> Logic.bind (Gaps.lift moves) |> Gaps.ofLogic 0.0 true
            named (onPath (fun () -> Operator.At(Variable "t", Moment.First gaps)))
        | "always", [ x ] -> named (always label tolerance true (lowered x))
        | "eventually", [ x ] ->
            named (Expr.negation (always $"never({Notation.textUpTo 110 x})" tolerance false (lowered x)))
        | "with", x :: (_ :: _ as rest) ->
            let changes = [ for pair in List.chunkBySize 2 rest -> parameterIn callee written pair[0], settled pair[1] ]
            if (List.distinctBy fst changes).Length < changes.Length then
                raise (Refused "with changes one parameter twice")
            let needs = symbolic.NeedsOf(lowered x)
            // Within a condition it goes down to the sides, so that they are still compared with their errors.
            let isOpen = needs = Needs.Nothing || Notation.strength (Expr.body (lowered x)) <= 6
            if moves (lowered x) || (isOpen && symbolic.HasRoom) then
                named (symbolic.Substitute(changes, lowered x))
            else
                named (symbolic.Register(Operator.With(lowered x, changes)))
        | "diff", [ x; p ] ->
            let parameter, isAlgebraic = parameterIn callee written p, symbolic.NeedsOf(lowered x) = Needs.Nothing
            named (Slopes.guarded isAlgebraic parameter (lowered x) (symbolic.Derivative(parameter, lowered x)))
        | "root", [ x; p; lo; hi ] ->
            named (symbolic.Register(Operator.Root(settled x, parameterIn callee written p, settled lo, settled hi)))
        | "argmax", [ x; p; lo; hi ] ->
            let unknown, objective = parameterIn callee written p, settled x
            let slope =
                try
                    Some(symbolic.Derivative(unknown, objective))
                with Refused _ ->
                    None
            named (symbolic.Register(Operator.Argmax(objective, slope, unknown, settled lo, settled hi)))
        | ".", [ set; x ] ->
            if List.contains "t" (Graph.variables [ lowered x ]) then
                raise (Refused $"{Notation.text x} depends on t, so it has no steady value")
            named (steady (fun name -> Operator.AtSteady(name, lowered x)) set)
        | "count", [ set ] -> named (steady Operator.Count set)
        | "stabledim", [ set ] -> named (steady Operator.StableDimension set)
        | "abscissa", [ set ] -> named (steady Operator.Abscissa set)
        | "stable", [ set ] -> named (Named($"abscissa({Notation.text set})", steady Operator.Abscissa set) .< 0)
        | _ when usages.ContainsKey callee ->
            let hint =
                if arguments.Length > 1 && arguments |> List.forall _.IsNumber then
                    ", and decimals with a point"
                else
                    ""
            raise (Refused $"{callee} is given {arguments.Length} arguments; write {usages[callee]}{hint}")
        | _ when meanings.ContainsKey callee ->
            raise (Refused $"{callee} is not a function; for a product write {callee}*(...)")
        | _ ->
            problems.Unknown(
                written.PlaceOf call,
                "function",
                callee,
                usages.Keys,
                $"""the functions are {String.concat ", " usages.Keys}"""
            )
            broken

    /// The arguments that are formulas, as opposed to names of parameters and steady states.
    let operands (part: Expr) : Expr list =
        match part with
        | Call(("count" | "stable" | "stabledim" | "abscissa"), [ _ ]) -> []
        | Call(".", [ _; x ]) -> [ x ]
        | Call(("diff" | "root" | "argmax"), x :: _ :: rest) -> x :: rest
        | Call("with", arguments) ->
            arguments |> List.indexed |> List.filter (fun (index, _) -> index % 2 = 0) |> List.map snd
        | _ -> Graph.children part

    let ofName (written: Written) (part: Expr) (name: string) : Expr =
        if sets.Contains name && not (meanings.ContainsKey name) then
            raise (Refused $"{name} is a steady state; write {name}.x for a value there, or count({name})")
        match meanings.TryGetValue name with
        | true, meaning -> meaning
        | _ when name = "pi" || name = "π" -> Pi
        | _ ->
            if not (sources.ContainsKey name) then
                let known = Seq.append meanings.Keys sources.Keys
                problems.Unknown(
                    written.PlaceOf part,
                    "name",
                    name,
                    known,
                    "declare it under [parameters] or [definitions]"
                )
            broken

    let guarded (at: Place) (lower: unit -> Expr) : Expr =
        try
            lower ()
        with Refused message ->
            problems.Add(at, message)
            broken

    let define (name: string) : unit =
        let byState (into: Dictionary<string, Expr>) (lower: StateDeclaration -> Expr option) =
            for state in file.States do
                into[state.Name] <- defaultArg (lower state.Item) broken
        match name with
        | "(the rates)" -> byState rates (fun state -> Some(this.Lower state.Rate))
        | "(the initial values)" ->
            byState initials (fun state -> state.Initial |> Option.map (this.Settled "an initial value"))
        | "(the horizon)" ->
            file.Horizon |> Option.iter (fun horizon -> symbolic.Horizon <- this.Settled "the horizon" horizon)
        | _ when sets.Contains name ->
            conditions[name] <- this.Condition(Gaps.DefaultTolerance, sources[name].Head, mayMove = true)
        | _ -> meanings[name] <- Named(name, this.Lower sources[name].Head)

    member _.Symbolic: Symbolic = symbolic
    member _.Conditions: IReadOnlyDictionary<string, Expr> = conditions
    member _.Meaning(name: string) : Expr = meanings.GetValueOrDefault(name, broken)
    member _.Rate(state: string) : Expr = rates.GetValueOrDefault(state, broken)
    member _.Initial(state: string) : Expr = initials.GetValueOrDefault(state, broken)

    member private _.LowerWith(tolerance: float, written: Written) : Expr =
        let step (lowered: Expr -> Expr) (part: Expr) =
            match part with
            | Variable name -> guarded (written.PlaceOf part) (fun () -> ofName written part name)
            | Call(callee, arguments) ->
                guarded (written.PlaceOf part) (fun () -> ofCall tolerance written lowered part callee arguments)
            | _ -> Graph.mapChildren lowered part
        List.head (Graph.foldThrough operands step [ written.Formula ])

    member _.Lower(written: Written) : Expr = this.LowerWith(Gaps.DefaultTolerance, written)

    /// A formula that must be one number for the whole path.
    member _.Settled (what: string) (written: Written) : Expr =
        guarded written.Start (fun () -> still what (this.Lower written))

    /// A result is lowered only once, though claims may use it by name, unless something else has that name.
    member _.Result(result: Declared<Written>) : Expr =
        let isOwn =
            sources.ContainsKey result.Name && obj.ReferenceEquals(sources[result.Name].Head, result.Item)
        guarded result.Item.Start (fun () ->
            still "a result" (if isOwn then Expr.body (this.Meaning result.Name) else this.Lower result.Item))

    member _.Condition(tolerance: float, written: Written, mayMove: bool) : Expr =
        let rec isCondition (depth: int) (formula: Expr) =
            match formula with
            | Number value -> System.Double.IsNaN value || value = 0.0
            | Named(_, body) -> depth > 1000 || isCondition (depth + 1) body
            | Call _
            | If _ -> true
            | _ -> Notation.strength formula <= 6
        guarded written.Start (fun () ->
            let lowered = this.LowerWith(tolerance, written)
            if not (isCondition 0 lowered) then
                raise (
                    Refused
                        $"this is a number where a condition is needed; compare it with something, as in {Notation.textUpTo 40 written.Formula} > 0"
                )
            if mayMove then lowered else still "a claim or a hypothesis" lowered)

    /// Resolves the states, definitions and steady states. Claims and results can be lowered after this.
    member _.DefineAll() : unit =
        meanings["t"] <- Variable "t"
        for name in Seq.append parameters states do
            meanings[name] <- Variable name
        for state in states do
            symbolic.Declare(state, lazy (this.Rate state), lazy (this.Initial state))
        List.iter define (ordered ())
