// What each name of a file stands for, and the order in which its parts depend on each other.
namespace EpiVerified.Modelling

open System.Collections.Generic

/// One member of a declaration, with the binding of its indices.
[<NoEquality; NoComparison>]
type internal Member<'T> = { Name: string; Binding: Binding; Declared: Declared<'T> }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Meaning =
    | Parameter
    | State
    | Control
    | Series
    /// A definition, or a result that no other name hides.
    | Defined of Member<Written>
    | Steady

/// A part of the file that is checked as a whole, once those that it needs have been.
[<RequireQualifiedAccess>]
type internal Part =
    | Definition of string
    | Rule of control: string
    | Steady of string
    | Problem of string
    /// With the events and the infections.
    | Rates
    | Initials
    | Horizon

    override this.ToString() : string =
        match this with
        | Definition name
        | Steady name
        | Problem name -> name
        | Rule control -> $"(the rule of {control})"
        | Rates -> "(the rates)"
        | Initials -> "(the initial values)"
        | Horizon -> "(the horizon)"

[<Sealed>]
type internal Names(source: Source, diagnostics: Diagnostics) =
    let groups = Groups(source.Indices, diagnostics)

    let expand (section: Declared<'T> list) : Member<'T> list = [
        for declared in section do
            for name, binding in groups.Expand(Map.empty, declared) ->
                { Name = name; Binding = binding; Declared = declared }
    ]

    do
        let count =
            source.States |> List.sumBy (fun state -> groups.Count(List.filter groups.IsIndex state.Subscripts))
        if count > float Limits.States then
            refuseAt source.States.Head.Place $"there are {count} states; the limit is 2,000 states"

    let parameters, series, controls =
        expand source.Parameters, expand source.Series, expand source.Controls
    let definitions, states, steady = expand source.Definitions, expand source.States, expand source.Steady
    let problems, results = expand source.Problems, expand source.Results
    let meanings = Dictionary<string, Meaning>()

    let refuseTwins (kind: string) (names: (string * Place) list) : unit =
        let first = Dictionary<string, Place>()
        for name, place in List.sortBy snd names do
            if not (first.TryAdd(name, place)) then
                diagnostics.Error(
                    place,
                    $"the {kind} '{name}' is declared twice, first on line {first[name].Line}; rename one"
                )

    let placed (members: Member<'T> list) : (string * Place) list =
        members |> List.map (fun one -> one.Name, one.Declared.Place)

    let declare (meaning: Member<'T> -> Meaning) (members: Member<'T> list) : (string * Place) list =
        for one in members |> List.distinctBy _.Declared.Place do
            let name, place = one.Declared.Name, one.Declared.Place
            groups.Declare one.Declared
            if name = "t" || List.contains name Builtins.keywords then
                diagnostics.Error(place, $"'{name}' is reserved; choose another name")
            elif not (Letters.isName name) then
                diagnostics.Error(
                    place,
                    $"'{name}' cannot be used in a formula; a name is a letter, then letters, digits or _"
                )
        members |> List.iter (fun one -> meanings.TryAdd(one.Name, meaning one) |> ignore)
        placed members

    do
        let ids (items: Declared<'T> list) = items |> List.map (fun item -> item.Name, item.Place)
        refuseTwins
            "name"
            (List.concat [
                ids source.Indices
                declare (fun _ -> Meaning.Parameter) parameters
                declare (fun _ -> Meaning.State) states
                declare (fun _ -> Meaning.Control) controls
                declare (fun _ -> Meaning.Series) series
                declare Meaning.Defined definitions
                declare (fun _ -> Meaning.Steady) steady
            ])
        // A result may repeat a definition's name, but beside a parameter's it would be ambiguous in a table.
        refuseTwins "name" (List.distinctBy fst (placed parameters) @ placed results)
        refuseTwins "claim" (ids source.Claims)
        refuseTwins "number" (ids source.Numbers)
        for result in source.Results |> List.filter (fun result -> (groups.Family result.Name).IsNone) do
            groups.Declare result
        for result in results do
            if result.Name = "t" then
                diagnostics.Warn(result.Declared.Place, "this result is called t, but in every formula t is still time")
            else
                meanings.TryAdd(result.Name, Meaning.Defined result) |> ignore

    member _.Source: Source = source
    member _.Groups: Groups = groups
    member val IsMap: bool = source.States |> List.tryFind _.Item.Motion.IsSome |> Option.exists _.Item.HasNext
    member _.Parameters: Member<ParameterSource> list = parameters
    member _.Series: Member<SeriesSource> list = series
    member _.Controls: Member<ControlSource> list = controls
    member _.Definitions: Member<Written> list = definitions
    member _.States: Member<StateSource> list = states
    member _.Steady: Member<Written> list = steady
    member _.Problems: Member<ProblemSource> list = problems
    member _.Results: Member<Written> list = results
    member _.Find(name: string) : Meaning option =
        match meanings.TryGetValue name with
        | true, meaning -> Some meaning
        | _ -> None
    member _.Those(test: Meaning -> bool) : seq<string> =
        meanings |> Seq.filter (fun pair -> test pair.Value) |> Seq.map _.Key

/// Checks parts in the order in which they need each other, with no recursion, so that a long chain of definitions
/// cannot overflow the stack. A part that asks for one not yet checked is checked again after it.
[<Sealed>]
type internal Agenda(diagnostics: Diagnostics) =
    let isDone = Dictionary<Part, bool>()
    let trail = Stack<Part * Part list>()
    let missing = ResizeArray<Part * Place>()

    /// Whether a part has been checked. A circle is reported here.
    member _.Need(part: Part, at: Place) : bool =
        match isDone.TryGetValue part with
        | true, true -> true
        | true, false ->
            let circle = trail |> Seq.map fst |> Seq.takeWhile ((<>) part) |> Seq.truncate 12 |> Seq.rev
            let names = [ part; yield! circle; part ] |> List.map string |> String.concat " -> "
            diagnostics.Error(at, $"these depend on each other: {names}; break the circle")
            false
        | _ ->
            missing.Add((part, at))
            false

    /// Checks a part and all that it needs. `check` may be called on a part several times, and each call must replace
    /// the result of the one before.
    member _.Finish(root: Part, check: Part -> unit) : unit =
        let enter (part: Part) =
            if isDone.TryAdd(part, false) then
                trail.Push(part, [])
        enter root
        while trail.Count > 0 do
            match trail.Pop() with
            | part, next :: rest ->
                trail.Push(part, rest)
                enter next
            | part, [] ->
                trail.Push(part, [])
                missing.Clear()
                check part
                trail.Pop() |> ignore
                if missing.Count = 0 then
                    isDone[part] <- true
                else
                    trail.Push(part, missing |> Seq.map fst |> Seq.distinct |> List.ofSeq)
