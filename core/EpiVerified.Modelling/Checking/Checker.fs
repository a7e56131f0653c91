/// From a file's sections to the checked model.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Checker

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// Notes a number that stands for a whole claim or hypothesis.
let private asCondition (term: Term) : Term = if Term.isTruth term then term else { term with Misuse = Some term.At }

let private checkKind (names: Names) (diagnostics: Diagnostics) : unit =
    let source = names.Source
    let isSet (state: Declared<StateSource>) =
        source.Events
        |> List.exists (fun event -> event.Set |> List.exists (fun target -> target.Name = state.Name))
    for state in source.States do
        match state.Item.Motion with
        | Some motion when state.Item.HasNext <> names.IsMap ->
            diagnostics.Error(
                motion.Start,
                $"""{state.Key} has a {(if names.IsMap then "rate" else "next value")}, and an earlier state a {(if names.IsMap then "next value" else "rate")}; a file is in continuous time or in periods, not both"""
            )
        | None when not (isSet state) ->
            diagnostics.Error(
                state.Place,
                $"the state {state.Key} has no 'rate'; add rate = \"...\", or an event that sets it"
            )
        | _ -> ()
    for event in source.Events do
        match event.Occasion with
        | Occasion.When(written, _)
        | Occasion.At(written, _) when names.IsMap ->
            diagnostics.Error(
                written.Start,
                "events have no meaning in periods; write if(..., a, b) in the state's next value"
            )
        | _ -> ()

let private checkPeriods (diagnostics: Diagnostics) (horizon: Term) : unit =
    match horizon.Form with
    | Form.Counted(_, value, _) when not (value >= 0.0 && (Double.IsInteger value || value = infinity)) ->
        diagnostics.Error(horizon.At, "in periods, the horizon must be a whole number, or inf")
    | Form.Counted(_, value, _) when value > float Thresholds.MostPeriods && value < infinity ->
        diagnostics.Error(horizon.At, $"the horizon is past the limit of {Thresholds.MostPeriods} periods")
    | _ -> ()

[<Sealed>]
type private Parts(source: Source, diagnostics: Diagnostics) =
    let names, agenda = Names(source, diagnostics), Agenda diagnostics
    let groups = names.Groups
    let defined, ordered = Dictionary<string, Term>(), ResizeArray<string>()
    let formulas = Formulas(names, agenda, defined, diagnostics)
    let values = Values(names, formulas, diagnostics)
    let rules, conditions, problems =
        Dictionary<string, Term>(), Dictionary<string, Term>(), Dictionary<string, CheckedProblem>()
    let motions, initials, infections =
        Dictionary<string, Term>(), Dictionary<string, Term>(), Dictionary<string, Term>()
    let linted = HashSet<Formula>(HashIdentity.Reference)
    let mutable events: CheckedEvent list = []
    let mutable horizon: Term option = None

    let check (binding: Binding) (written: Written) : Term =
        if linted.Add written.Formula then
            Warnings.splitNumbers diagnostics written
        formulas.Check(written, binding)

    let settled (what: string) (binding: Binding) (written: Written) : Term =
        formulas.Fixed what (check binding written)

    /// A formula once for each member of the indices that are free in it.
    let forEach (binding: Binding) (written: Written) : Binding list =
        groups.Over(binding, groups.FreeIn written.Formula |> List.filter (binding.ContainsKey >> not))

    /// The states that a key names, each with its formula.
    let byState (binding: Binding) (section: Declared<Written> list) : (string * Term) list = [
        for declared in section do
            for name, one in groups.Expand(binding, declared) do
                if names.Find name |> Option.exists _.IsState then
                    name, check one declared.Item
                elif (names.Find name).IsSome then
                    diagnostics.Error(
                        declared.Place,
                        $"only a state can stand here, and {name} is not one; declare it under [states], with an initial value"
                    )
                else
                    diagnostics.Unknown(
                        declared.Place,
                        "state",
                        name,
                        names.Those _.IsState,
                        "declare it under [states]"
                    )
    ]

    let checkEvent (event: EventSource) : CheckedEvent list =
        match event.Occasion with
        | Occasion.When(condition, atStart) -> [
            for one in forEach Map.empty condition do
                let trigger = check one condition
                if not (Term.isTruth trigger) then
                    diagnostics.Error(trigger.At, "'when' needs a condition; for a date write at = ...")
                { CheckedEvent.Occasion = Occasion.When(trigger, atStart); Set = byState one event.Set }
          ]
        | Occasion.At(date, every) -> [
            for one in forEach Map.empty date ->
                {
                    Occasion =
                        Occasion.At(
                            settled "the date of an event" one date,
                            Option.map (settled "the interval of an event" one) every
                        )
                    Set = byState one event.Set
                }
          ]

    let checkProblem (one: Member<ProblemSource>) : CheckedProblem =
        let item = one.Declared.Item
        let listed (kind: string) (test: Meaning -> bool) (all: Written list) =
            List.distinct [
                for written in all do
                    for binding in forEach one.Binding written do
                        if not written.Formula.Shape.IsLiteral then
                            yield!
                                diagnostics.Guard(
                                    written.Start,
                                    None,
                                    fun () ->
                                        formulas.References.NameOf(
                                            written,
                                            binding,
                                            written.Formula,
                                            kind,
                                            test,
                                            fun name -> $"a {kind} belongs here, and {name} is not one"
                                        )
                                )
                                |> Option.toList
            ]
        let controls, parameters =
            listed "control or parameter" (fun meaning -> meaning.IsControl || meaning.IsParameter) item.Choose
            |> List.partition (fun name -> (names.Find name).Value.IsControl)
        for parameter in names.Parameters do
            if parameter.Declared.Item.Range.IsNone && List.contains parameter.Name parameters then
                diagnostics.Error(
                    one.Declared.Place,
                    $"{one.Name} chooses {parameter.Name}, which needs a range to be chosen from"
                )
        if controls.IsEmpty && not item.External.IsEmpty && not item.Subject.IsEmpty then
            diagnostics.Error(
                item.Subject.Head.Start,
                "an equilibrium in parameters alone takes no constraints but their ranges; put the constraint into the objective"
            )
        if not controls.IsEmpty then
            if source.Horizon.IsNone || source.States |> List.exists _.Item.Initial.IsNone then
                diagnostics.Error(
                    one.Declared.Place,
                    "a problem with controls needs a horizon, and an initial value for every state"
                )
            [ Part.Rates; Part.Initials; Part.Horizon ]
            |> List.iter (fun part -> agenda.Need(part, one.Declared.Place) |> ignore)
        let subject = [
            for written in item.Subject do
                for binding in forEach one.Binding written -> asCondition (settled "a constraint" binding written)
        ]
        for place in List.choose _.Misuse subject do
            diagnostics.Error(place, "this is a number where a constraint is needed; compare it with something")
        {
            Name = one.Name
            At = one.Declared.Place
            Controls = controls
            Parameters = parameters
            Maximises = item.Maximises
            Objective = settled "an objective" one.Binding item.Objective
            Subject = subject
            External = listed "definition or state" (fun meaning -> meaning.IsState || meaning.IsDefined) item.External
        }

    let checkPart (part: Part) : unit =
        let find (name: string) (members: Member<'T> list) = members |> List.find (fun one -> one.Name = name)
        match part with
        | Part.Definition name ->
            match names.Find name with
            | Some(Meaning.Defined one) ->
                let body = check one.Binding one.Declared.Item
                defined[name] <- Term.create body.At (Form.Defined(name, body))
                ordered.Add name
            | _ -> ()
        | Part.Rule name ->
            let one = find name names.Controls
            one.Declared.Item.Rule |> Option.iter (fun rule -> rules[name] <- check one.Binding rule)
        | Part.Steady name ->
            let one = find name names.Steady
            agenda.Need(Part.Rates, one.Declared.Item.Start) |> ignore
            conditions[name] <- check one.Binding one.Declared.Item
        | Part.Problem name -> problems[name] <- checkProblem (find name names.Problems)
        | Part.Rates ->
            for one in names.States do
                one.Declared.Item.Motion
                |> Option.iter (fun motion -> motions[one.Name] <- check one.Binding motion)
            for name, term in byState Map.empty source.Infections do
                infections[name] <- term
            events <- List.collect checkEvent source.Events
        | Part.Initials ->
            for one in names.States do
                one.Declared.Item.Initial
                |> Option.iter (fun initial -> initials[one.Name] <- check one.Binding initial)
        | Part.Horizon -> horizon <- source.Horizon |> Option.map (settled "the horizon" Map.empty)

    let found (among: Dictionary<string, Term>) (name: string) : Term option =
        if among.ContainsKey name then Some among[name] else None

    let control (one: Member<ControlSource>) : CheckedControl =
        let item, at = one.Declared.Item, one.Declared.Place
        let bound (pick: Ends -> Written) (otherwise: float) =
            settled
                "a control's bound"
                one.Binding
                (item.Range |> Option.map pick |> Option.defaultValue (Parser.standIn otherwise "" at))
        let lower, upper = bound _.Lower -infinity, bound _.Upper infinity
        match lower.Form, upper.Form with
        | Form.Counted(_, lo, _), Form.Counted(_, hi, _) when lo > hi || lo = infinity || hi = -infinity ->
            diagnostics.Error(
                item.Range.Value.Bracket,
                $"the range of {one.Declared.Key} is empty, since its lower end is above its upper one"
            )
        | _ when
            item.Rule.IsNone
            && not (problems.Values |> Seq.exists (fun problem -> List.contains one.Name problem.Controls))
            && not diagnostics.HasErrors
            ->
            diagnostics.Error(
                at,
                $"nobody chooses the control {one.Name}, and it has no rule; add rule = ..., or name it in a problem's choose"
            )
        | _ -> ()
        { Name = one.Name; Lower = lower; Upper = upper; Rule = found rules one.Name }

    let result (one: Member<Written>) : string * string * Term =
        let term =
            match names.Find one.Name, found defined one.Name with
            | Some(Meaning.Defined own), Some { Form = Form.Defined(_, body) } when
                own.Declared.Place = one.Declared.Place
                ->
                body
            | _ -> check one.Binding one.Declared.Item
        one.Name, one.Declared.Item.Text, formulas.Fixed "a result" term

    member _.Check() : Checked =
        checkKind names diagnostics
        let parameters = List.map values.Parameter names.Parameters
        let finish (part: string -> Part) (members: Member<'T> list) =
            members |> List.iter (fun one -> agenda.Finish(part one.Name, checkPart))
        finish Part.Definition names.Definitions
        finish Part.Steady names.Steady
        finish Part.Definition names.Results
        finish Part.Problem names.Problems
        finish Part.Rule names.Controls
        [ Part.Rates; Part.Initials; Part.Horizon ]
        |> List.iter (fun part -> agenda.Finish(part, checkPart))
        if names.IsMap then
            Option.iter (checkPeriods diagnostics) horizon
        for condition in
            conditions.Values |> Seq.filter (fun term -> not (Term.isTruth term) && not term.Form.IsOperator) do
            diagnostics.Error(
                condition.At,
                "this is a number where a condition is needed; compare it with something, as in I > 0"
            )
        let condition (written: Written) = asCondition (settled "a claim or a hypothesis" Map.empty written)
        let assumed = List.map condition source.Assume
        {
            Source = source
            IsMap = names.IsMap
            Horizon = horizon
            Parameters = parameters
            Series = readOnlyDict [ for one in names.Series -> one.Name, values.Series one ]
            Controls = List.map control names.Controls
            Definitions = [
                for one in names.Definitions do
                    if defined.ContainsKey one.Name then
                        one.Name, defined[one.Name]
            ]
            Ordered = ordered |> Seq.rev |> Seq.distinct |> Seq.rev |> Seq.map (fun name -> defined[name]) |> List.ofSeq
            States = [
                for one in names.States ->
                    {
                        Name = one.Name
                        At = one.Declared.Place
                        Motion = found motions one.Name
                        Initial = found initials one.Name
                        Range =
                            one.Declared.Item.Range
                            |> Option.bind (fun ends -> values.Range(one.Declared.Key, ends, one.Binding))
                        Infection = found infections one.Name
                    }
            ]
            Events = events
            Steady = [ for one in names.Steady -> one.Name, conditions[one.Name] ]
            Problems = [ for one in names.Problems -> problems[one.Name] ]
            Results = List.map result names.Results
            Claims = [
                for declared in source.Claims ->
                    {
                        Declared = declared
                        Given = assumed @ List.map condition declared.Item.Given
                        Claim = condition declared.Item.Claim
                    }
            ]
            Numbers = [
                for declared in source.Numbers -> declared, settled "a printed number" Map.empty declared.Item.Formula
            ]
        }

let check (diagnostics: Diagnostics) (source: Source) : Checked option =
    diagnostics.Guard({ Line = 1; Column = 1 }, None, fun () -> Some(Parts(source, diagnostics).Check()))
    |> Option.filter (fun _ -> not diagnostics.HasErrors)
