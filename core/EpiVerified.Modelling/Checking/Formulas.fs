// From a formula's syntax tree to a checked term: its names, its sums over groups, and the arguments of each built-in.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// Errors are collected, and what has one comes back as `Form.Broken`. `defined` holds the definitions checked so far.
[<Sealed>]
type internal Formulas(names: Names, agenda: Agenda, defined: Dictionary<string, Term>, diagnostics: Diagnostics) as this
    =
    let groups, source = names.Groups, names.Source
    let references =
        References(names, diagnostics, fun written binding formula -> this.Check(written, binding, formula))
    let mutable terms = 0

    let broken (at: Place) : Term = Term.create at Form.Broken

    let create (at: Place) (form: Form) : Term =
        terms <- terms + 1
        Folding.create at form

    let needsPath (at: Place) (needsHorizon: bool) : unit =
        match names.States |> List.tryFind _.Declared.Item.Initial.IsNone with
        | _ when needsHorizon && source.Horizon.IsNone ->
            refuse "a path needs a horizon; add a line such as horizon = 100 at the top of the file, before any section"
        | Some state -> refuse $"a path needs a start; give the state {state.Name} an initial value"
        | None ->
            [ Part.Rates; Part.Initials; Part.Horizon ]
            |> List.iter (fun part -> agenda.Need(part, at) |> ignore)

    member _.References: References = references

    /// A term that must be one number for the whole path.
    member _.Fixed (what: string) (term: Term) : Term =
        if term.Moves then
            let culprit =
                Term.parts (fun part -> part.Moves && not (part.Form.IsDefined || part.Form.IsOperator)) [ term ]
                |> List.pick (fun part ->
                    match part.Form with
                    | Form.Time -> Some "t"
                    | Form.State name
                    | Form.Control name
                    | Form.Series name
                    | Form.Defined(name, _)
                    | Form.Operator(name, _) when part.Moves -> Some name
                    | _ -> None)
            diagnostics.Error(
                term.At,
                $"{what} must not change along the path, but {culprit} does; use final(...), at(..., time), always(...) or a steady state"
            )
            broken term.At
        else
            term

    member private _.OfName(written: Written, binding: Binding, formula: Formula) : Term =
        let at = written.PlaceOf formula.Offset
        match references.MemberName(written, binding, formula) with
        | None -> broken at
        | Some name when binding.ContainsKey name -> Folding.position at binding[name].Position
        | Some "t" -> create at Form.Time
        | Some name ->
            match names.Find name with
            | _ when groups.IsIndex name && (names.Find name).IsNone ->
                refuse $"the index {name} has no member here; put it in the key, or add it up as in sum(..., {name})"
            | Some Meaning.Parameter -> create at (Form.Parameter name)
            | Some Meaning.State -> create at (Form.State name)
            | Some Meaning.Series -> create at (Form.Series name)
            | Some Meaning.Control ->
                agenda.Need(Part.Rule name, at) |> ignore
                create at (Form.Control name)
            | Some(Meaning.Defined _) ->
                if agenda.Need(Part.Definition name, at) then { defined[name] with At = at } else broken at
            | Some Meaning.Steady ->
                refuse $"{name} is a steady state; write {name}.x for a value there, or count({name})"
            | None when name = "pi" || name = "π" -> create at (Form.Constant Pi)
            | None when (groups.Family name).IsSome ->
                refuse $"{name} is a group; pick a member, as in {name}[1], or add them up with sum"
            | None when (groups.Position name).IsSome -> Folding.position at (groups.Position name).Value
            | None when names.Problems |> List.exists (fun problem -> problem.Name = name) ->
                refuse $"{name} is a problem; write value({name}) or under(x, {name})"
            | None ->
                diagnostics.Unknown(
                    at,
                    "name",
                    name,
                    Seq.append [ "t" ] (names.Those(fun _ -> true)),
                    "declare it under [parameters] or [definitions]"
                )
                broken at

    member private _.OverGroup
        (written: Written, binding: Binding, at: Place, op: BinaryOp, arguments: Formula list)
        : Term =
        let index (argument: Formula) =
            match argument.Shape with
            | Shape.Name(name, []) when groups.IsIndex name -> name
            | _ ->
                refuseAt
                    (written.PlaceOf argument.Offset)
                    $"an index from [indices] belongs here, and {Notation.textUpTo 40 (Formula.toExpr argument)} is not one"
        let indices = List.map index arguments.Tail
        let rec size (part: Formula) =
            match part.Shape with
            | Shape.Call(callee, body :: rest) when
                Builtins.find callee |> Option.exists (fun found -> found.IsSum || found.IsOverGroup)
                ->
                size body * groups.Count(List.collect groups.FreeIn rest)
            | _ -> 1.0 + List.sumBy size (Formula.children part)
        if float terms + groups.Count indices * size arguments.Head > float Limits.Terms then
            refuse $"with its sums written out, the file has over {Limits.Terms} terms, which is the limit"
        match [ for one in groups.Over(binding, indices) -> this.Check(written, one, arguments.Head) ] with
        | [ only ] when not (Term.isLogical op) -> only
        | [ only ] -> create at (Form.Chain(only, [ op, only ]))
        | all -> create at (Form.Chain(all.Head, [ for term in all.Tail -> op, term ]))

    member private _.Changes(written: Written, binding: Binding, x: Term, arguments: Formula list) : Operator option =
        let changes = [
            for pair in List.chunkBySize 2 arguments do
                for one in groups.Over(binding, groups.FreeIn pair[0] |> List.filter (binding.ContainsKey >> not)) ->
                    references.NameOf(
                        written,
                        one,
                        pair[0],
                        "parameter",
                        (fun meaning -> meaning.IsParameter || meaning.IsControl),
                        fun name -> $"with needs a parameter or a control here, and {name} is not one"
                    ),
                    this.Check(written, one, pair[1])
        ]
        let named = [
            for name, value in changes do
                if name.IsSome then
                    name.Value, value
        ]
        if (List.distinctBy fst named).Length < named.Length then
            refuse "with changes one parameter twice"
        let controls, parameters = named |> List.partition (fun (name, _) -> (names.Find name).Value.IsControl)
        if named.Length < changes.Length then
            None
        else
            Some(
                Operator.With(
                    x,
                    [ for name, value in parameters -> name, this.Fixed "an argument of with" value ],
                    controls
                )
            )

    member private _.SteadyName(written: Written, binding: Binding, formula: Formula) : string option =
        references.NameOf(
            written,
            binding,
            formula,
            "steady state",
            _.IsSteady,
            fun _ -> "the name of a steady state from [steady] belongs here"
        )
        |> Option.map (fun set ->
            agenda.Need(Part.Steady set, written.PlaceOf formula.Offset) |> ignore
            set)

    member private _.OfCall
        (written: Written, binding: Binding, formula: Formula, callee: string, builtin: Builtin, arguments: Formula list) : Term =
        let at = written.PlaceOf formula.Offset
        let label () =
            Formula.label (fun name -> if binding.ContainsKey name then binding[name].Member else name) formula
        let term (place: int) = this.Check(written, binding, arguments[place])
        let settled (place: int) = this.Fixed $"an argument of {callee}" (term place)
        let ofOption (operator: Operator option) =
            match operator |> Option.map (fun found -> create at (Form.Operator(label (), found))) with
            | Some made when made.Depth > Limits.Nesting ->
                refuse
                    $"operators are nested more than {Limits.Nesting} levels deep, counting the definitions that they use"
            | made -> defaultArg made (broken at)
        let onPath (operator: Operator) =
            needsPath at (not operator.IsLimit)
            ofOption (Some operator)
        let stretch () = if arguments.Length = 3 then Some(settled 1, settled 2) else None
        let parameter () =
            references.NameOf(
                written,
                binding,
                arguments[1],
                "parameter",
                _.IsParameter,
                fun name -> $"{callee} needs a parameter here, and {name} is not one"
            )
        let search (make: Term * string * Term * Term -> Operator) (x: Term) =
            ofOption (parameter () |> Option.map (fun name -> make (x, name, settled 2, settled 3)))
        let problem (place: int) =
            match references.MemberName(written, binding, arguments[place]) with
            | Some name when names.Problems |> List.exists (fun problem -> problem.Name = name) ->
                agenda.Need(Part.Problem name, at) |> ignore
                Some name
            | other ->
                other
                |> Option.iter (fun name ->
                    diagnostics.Unknown(
                        written.PlaceOf arguments[place].Offset,
                        "problem",
                        name,
                        names.Problems |> List.map _.Name,
                        $"state it under [problems.{name}]"
                    ))
                None
        let inFlow (advice: string) =
            if names.IsMap then
                refuse $"{callee} has no meaning in periods; {advice}"
        match builtin with
        | Builtin.Elementary op -> create at (Form.Unary(op, term 0))
        | Builtin.Composite build -> create at (Form.Composite(label (), build, List.init arguments.Length term))
        | Builtin.Joined op ->
            create
                at
                (Form.Chain(term 0, [ for argument in arguments.Tail -> op, this.Check(written, binding, argument) ]))
        | Builtin.OverGroup op -> this.OverGroup(written, binding, at, op, arguments)
        | Builtin.Sum when
            arguments.Length = 2
            || (arguments.Length > 2 && not (groups.FreeIn arguments[1] |> List.forall binding.ContainsKey))
            ->
            this.OverGroup(written, binding, at, BinaryOp.Add, arguments)
        | Builtin.Sum when names.IsMap && arguments.Length <= 3 -> onPath (Operator.Total(term 0, stretch ()))
        | Builtin.Sum ->
            refuse
                "sum(x) adds up periods, and this model is in continuous time; write integral(x), or sum(x, index) over a group"
        | Builtin.If ->
            let condition = term 0
            match Folding.decided condition with
            | Some holds -> term (if holds then 1 else 2)
            | None -> create at (Form.If(condition, term 1, term 2))
        | Builtin.At -> onPath (Operator.At(term 0, settled 1))
        | Builtin.Final -> onPath (Operator.Final(term 0))
        | Builtin.Limit -> onPath (Operator.Limit(term 0))
        | Builtin.Extreme kind -> onPath (Operator.Extreme(kind, term 0, stretch ()))
        | Builtin.Integral ->
            inFlow "write sum(x)"
            onPath (Operator.Total(term 0, stretch ()))
        | Builtin.First -> onPath (Operator.First(term 0, stretch ()))
        | Builtin.Always -> onPath (Operator.Always(true, term 0, stretch ()))
        | Builtin.Eventually -> onPath (Operator.Always(false, term 0, stretch ()))
        | Builtin.Rate ->
            inFlow "write the next value less the present one"
            agenda.Need(Part.Rates, at) |> ignore
            ofOption (Some(Operator.Rate(term 0)))
        | Builtin.Everywhere -> ofOption (Some(Operator.Everywhere(term 0)))
        | Builtin.Reproduction ->
            if source.Infections.IsEmpty then
                refuse
                    "reproduction() needs an [infections] section, with each infected state and the new infections in its rate"
            ofOption (Some Operator.Reproduction)
        | Builtin.Spectral question ->
            if question.IsAbscissa || question.IsFrequency then
                inFlow "write radius(...), the largest modulus of an eigenvalue"
            elif question.IsRadius && not names.IsMap then
                refuse "radius judges a map, and this model is in continuous time; write abscissa(...)"
            ofOption (
                this.SteadyName(written, binding, arguments[0])
                |> Option.map (fun set -> Operator.Spectral(question, set))
            )
        | Builtin.Stable -> ofOption (this.SteadyName(written, binding, arguments[0]) |> Option.map Operator.Stable)
        | Builtin.With -> ofOption (this.Changes(written, binding, term 0, arguments.Tail))
        | Builtin.Diff -> let x = term 0 in ofOption (parameter () |> Option.map (fun name -> Operator.Diff(x, name)))
        | Builtin.Root -> search Operator.Root (settled 0)
        | Builtin.Argmax -> search Operator.Argmax (settled 0)
        | Builtin.Argmin -> search Operator.Argmax (create at (Form.Unary(UnaryOp.Negate, settled 0)))
        | Builtin.Value -> ofOption (problem 0 |> Option.map Operator.Value)
        | Builtin.Under -> let x = term 0 in ofOption (problem 1 |> Option.map (fun name -> Operator.Under(x, name)))
        | Builtin.Costate ->
            ofOption (
                references.NameOf(
                    written,
                    binding,
                    arguments[0],
                    "state",
                    _.IsState,
                    fun name -> $"costate needs a state, and {name} is not one"
                )
                |> Option.map Operator.Costate
            )

    /// An operand that the indices rule out is never read, as in k == 1 or E[k-1] > 0.
    member private _.OfChain
        (written: Written, binding: Binding, at: Place, first: Formula, rest: (BinaryOp * Formula) list)
        : Term =
        let head, links = this.Check(written, binding, first), ResizeArray<BinaryOp * Term>()
        let mutable last = head
        let mutable settled = None
        for op, operand in rest do
            match op, Folding.decided last with
            | _ when settled.IsSome -> ()
            | BinaryOp.And, Some false -> settled <- Some 0
            | BinaryOp.Or, Some true
            | BinaryOp.Implies, Some false -> settled <- Some 1
            | _ ->
                last <- this.Check(written, binding, operand)
                links.Add((op, last))
        match settled with
        | Some truth -> { Folding.position at truth with IsCondition = true }
        | None -> create at (Form.Chain(head, List.ofSeq links))

    member _.Check(written: Written, binding: Binding, formula: Formula) : Term =
        let at = written.PlaceOf formula.Offset
        let inner (part: Formula) = this.Check(written, binding, part)
        try
            match formula.Shape with
            | Shape.Literal(Number value) when Double.IsNaN value -> broken at
            | Shape.Literal(Number value as number) -> create at (Form.Counted(number, value, false))
            | Shape.Literal number -> create at (Form.Constant number)
            | Shape.Name _ -> this.OfName(written, binding, formula)
            | Shape.Prefix(op, x) -> create at (Form.Unary(op, inner x))
            | Shape.Chain(first, rest) -> this.OfChain(written, binding, at, first, rest)
            | Shape.Comparisons(first, rest) ->
                let link (left: Term) (relation: Relation, side: Formula) =
                    let right = inner side in
                    create left.At (Form.Chain(left, [ BinaryOp.Compare relation, right ])), right
                match fst (List.mapFold link (inner first) rest) with
                | [ only ] -> only
                | links -> create at (Form.Chain(links.Head, [ for next in links.Tail -> BinaryOp.And, next ]))
            | Shape.Member(set, quantity) ->
                let x, label =
                    inner quantity,
                    Formula.label (fun name -> if binding.ContainsKey name then binding[name].Member else name) formula
                this.SteadyName(written, binding, set)
                |> Option.map (fun name -> create at (Form.Operator(label, Operator.AtSteady(name, x))))
                |> Option.defaultValue (broken at)
            | Shape.Call(callee, arguments) ->
                match Builtins.table.TryFind callee with
                | Some signature when signature.Takes arguments.Length ->
                    this.OfCall(written, binding, formula, callee, signature.Builtin, arguments)
                | Some signature when (names.Find callee).IsNone ->
                    let hint =
                        if arguments.Length > 1 && arguments |> List.forall _.Shape.IsLiteral then
                            ", and decimals with a point"
                        else
                            ""
                    refuse $"{callee} is given {arguments.Length} arguments; write {signature.Usage}{hint}"
                | _ -> references.NoFunction(at, callee, arguments)
        with Refused(own, message) ->
            diagnostics.Error(defaultArg own at, message)
            broken at

    member _.Check(written: Written, binding: Binding) : Term =
        if terms > Limits.Terms then
            refuseAt
                written.Start
                $"with its groups written out, the file has over {Limits.Terms} terms, which is the limit"
        { this.Check(written, binding, written.Formula) with At = written.Start }
