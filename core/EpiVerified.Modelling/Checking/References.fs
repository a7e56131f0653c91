// Finds what a name in a formula refers to, or says what is wrong with it.
namespace EpiVerified.Modelling

open System
open EpiVerified.Numerics

/// `check` turns a subscript into a term.
[<Sealed>]
type internal References(names: Names, diagnostics: Diagnostics, check: Written -> Binding -> Formula -> Term) =
    let groups = names.Groups

    /// The name of the member that a name with subscripts picks, or None after an error.
    member _.MemberName(written: Written, binding: Binding, formula: Formula) : string option =
        match formula.Shape with
        | Shape.Name(name, []) -> Some name
        | Shape.Name(name, subscripts) ->
            let pick (members: string[]) (subscript: Formula) =
                let at = written.PlaceOf subscript.Offset
                let byPosition () =
                    match check written binding subscript with
                    | { Form = Form.Broken } -> None
                    | { Form = Form.Counted(_, value, _) } when
                        Double.IsInteger value && value >= 1.0 && value <= float members.Length
                        ->
                        Some members[int value - 1]
                    | { Form = Form.Counted(_, value, _) } ->
                        refuseAt
                            at
                            $"{name} has no member {Notation.brief value}, since its positions run from 1 to {members.Length}; rule that case out, as in if(k == 1, ..., {name}[k-1])"
                    | _ -> refuseAt at "a subscript is a member, a number, or arithmetic on indices"
                match subscript.Shape with
                | Shape.Name(index, []) when binding.ContainsKey index ->
                    let own = binding[index]
                    if obj.ReferenceEquals(own.Members, members) || Array.contains own.Member members then
                        Some own.Member
                    elif own.Member = string own.Position || members[0] = "1" then
                        byPosition ()
                    else
                        refuseAt at $"{name} has no member {own.Member}, which the index {index} runs over"
                | Shape.Name(one, []) when Array.contains one members -> Some one
                | Shape.Literal(Number value) when Array.contains (Notation.number value) members ->
                    Some(Notation.number value)
                | Shape.Name(one, []) when not (groups.IsIndex one) && (names.Find one).IsNone ->
                    diagnostics.Unknown(
                        at,
                        "member",
                        one,
                        members,
                        $"""{name} has {String.concat ", " (Array.truncate 12 members)}"""
                    )
                    None
                | _ -> byPosition ()
            match groups.Family name with
            | Some sets when sets.Length = subscripts.Length ->
                let picked = List.map2 pick sets subscripts
                if List.contains None picked then None else Some(Formula.memberName name (List.choose id picked))
            | Some sets -> refuse $"{name} takes {sets.Length} subscripts, not {subscripts.Length}"
            | None when (names.Find name).IsSome ->
                refuse $"{name} is not a group, so it takes no subscript; to multiply, use round brackets"
            | None -> Some name
        | _ -> refuse $"a name belongs here, and {Notation.textUpTo 40 (Formula.toExpr formula)} is not one"

    /// The name of something of one kind. A name that is declared as another kind is refused with `wrongKind`.
    member this.NameOf
        (
            written: Written,
            binding: Binding,
            formula: Formula,
            kind: string,
            test: Meaning -> bool,
            wrongKind: string -> string
        ) : string option =
        match
            (if formula.Shape.IsName then
                 this.MemberName(written, binding, formula)
             else
                 refuse (wrongKind (Notation.textUpTo 40 (Formula.toExpr formula))))
        with
        | Some name when names.Find name |> Option.exists test -> Some name
        | Some name when (names.Find name).IsSome || name = "t" -> refuse (wrongKind name)
        | Some name ->
            diagnostics.Unknown(written.PlaceOf formula.Offset, kind, name, names.Those test, "declare it first")
            None
        | None -> None

    /// Refuses a name that is called as if it were a function. Wrong advice would change the model, so a product is
    /// suggested only where the argument cannot be meant as a date.
    member _.NoFunction(at: Place, callee: string, arguments: Formula list) : Term =
        let isTime (part: Formula) =
            match part.Shape with
            | Shape.Name("t", []) -> true
            | _ -> false
        match names.Find callee, arguments with
        | Some _, [ only ] when isTime only ->
            refuse $"{callee} is not a function; write {callee} alone for its value at t"
        | Some _, _ when arguments |> Seq.collect Formula.parts |> Seq.exists isTime ->
            refuse
                $"{callee} is not a function, and model files have no delays; a chain of stages or a further state can stand for one. If a product is meant, put * before the bracket"
        | Some(Meaning.State | Meaning.Control | Meaning.Series), [ { Shape = Shape.Literal date } ] ->
            refuse $"{callee} is not a function; for its value at a date write at({callee}, {Notation.text date})"
        | Some _, _ -> refuse $"{callee} is not a function; for a product write {callee}*(...)"
        | None, _ when (groups.Family callee).IsSome ->
            refuse $"{callee} is a group; write its subscripts in square brackets"
        | None, _ ->
            diagnostics.Unknown(
                at,
                "function",
                callee,
                Builtins.table.Keys,
                $"""the functions are {String.concat ", " Builtins.table.Keys}"""
            )
            Term.create at Form.Broken
