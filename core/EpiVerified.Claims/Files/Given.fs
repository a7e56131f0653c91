/// Hypotheses that the user adds to a paper's claims.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Files.Given

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// Reads `--given` for a paper that is not a file: a condition in its parameters and named quantities.
let private hypothesis (paper: Paper) (problems: Problems) (index: int) (text: string) : Expr =
    let written = Declarations.parse problems (fun offset -> { Line = index; Column = offset + 1 }) text
    let known =
        HashSet [
            for parameter in paper.Parameters @ (paper.Claims |> List.collect _.Parameters) -> parameter.Name
            for quantity in paper.Quantities @ (paper.Claims |> List.collect _.Quantities) -> Expr.name quantity
        ]
    let resolve (part: Expr) =
        match part with
        | Variable "pi" when not (known.Contains "pi") -> Pi
        | _ -> part
    for part in Graph.parts [ written.Formula ] do
        match resolve part with
        | Variable name when not (known.Contains name) ->
            problems.Unknown(written.PlaceOf part, "name", name, known, "describe lists the parameters and definitions")
        | Call(name, _) ->
            problems.Unknown(
                written.PlaceOf part,
                "function",
                name,
                Parser.elementary.Keys,
                "only elementary functions can be used here"
            )
        | _ -> ()
    if problems.Count = 0 && Notation.strength written.Formula > 6 then
        problems.Add(written.Start, "this is a number where a condition is needed; compare it with something")
    List.head (Graph.rewrite resolve [ written.Formula ])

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
        let problems = Problems nearest
        let given = List.mapi (hypothesis paper problems) texts
        if problems.Count = 0 then
            Ok(paper, given)
        else
            Error [ for problem in problems.All -> problem.At.Line, problem.At.Column, problem.Message ]
