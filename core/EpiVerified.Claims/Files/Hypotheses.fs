/// Hypotheses that the user adds to a paper's claims.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Files.Given

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// Reads `--given` for a paper that is not a file: a condition in its parameters and named quantities.
let private hypothesis (paper: Paper) (diagnostics: Diagnostics) (written: Written) : Expr =
    let known =
        HashSet [
            for parameter in paper.Parameters @ (paper.Claims |> List.collect _.Parameters) -> parameter.Name
            for quantity in paper.Quantities @ (paper.Claims |> List.collect _.Quantities) -> Expr.name quantity
        ]
    let functions =
        Builtins.table |> Map.filter (fun _ row -> row.Builtin.IsElementary || row.Builtin.IsComposite)
    let places = Dictionary<Expr, Place>(HashIdentity.Reference)
    let formula =
        written.Formula
        |> Formula.toExprTelling (fun part made -> places[made] <- written.PlaceOf part.Offset)
    let resolve (below: Expr -> Expr) (part: Expr) =
        match part with
        | Variable "pi" when not (known.Contains "pi") -> Pi
        | Variable name when not (known.Contains name) ->
            diagnostics.Unknown(places[part], "name", name, known, "describe lists the parameters and definitions")
            part
        | Call(name, arguments) ->
            match functions.TryFind name with
            | Some { Builtin = Builtin.Composite build; Takes = takes } when takes arguments.Length ->
                build (List.map below arguments)
            | _ ->
                diagnostics.Unknown(
                    places[part],
                    "function",
                    name,
                    functions.Keys,
                    "only elementary functions can be used here"
                )
                part
        | _ -> Graph.mapChildren below part
    let resolved = List.head (Graph.fold resolve [ formula ])
    if not diagnostics.HasErrors && Formula.isNumber formula then
        diagnostics.Error(written.Start, "this is a number where a condition is needed; compare it with something")
    resolved

/// The paper under further hypotheses, and those of them that are left for `Choices.Given`. A problem names the
/// hypothesis by its index, then the column.
let assume
    (nearest: Func<string, seq<string>, string>)
    (texts: string list)
    (paper: Paper)
    : Result<Paper * Expr list, (int * int * string) list> =
    match paper.Assuming with
    | _ when texts.IsEmpty -> Ok(paper, [])
    | Some reread -> reread texts |> Result.map (fun changed -> changed, [])
    | None ->
        let diagnostics = Diagnostics nearest
        let given = Bridge.hypotheses diagnostics texts |> List.map (hypothesis paper diagnostics)
        if diagnostics.HasErrors then Error(Bridge.located diagnostics.Errors) else Ok(paper, given)
