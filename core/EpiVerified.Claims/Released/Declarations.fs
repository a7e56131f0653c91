namespace EpiVerified.Claims.Files

// These declarations are obsolete, and refer to each other.
#nowarn "44"

open System
open System.Collections.Generic
open EpiVerified
open EpiVerified.Numerics
open EpiVerified.Claims

/// A formula of the file. One that did not parse is `Number nan`, so that the rest can still be checked.
[<NoEquality; NoComparison>]
[<Obsolete(Retired.Notice)>]
type Written = { Text: string; Formula: Expr; Start: Place; PlaceOf: Expr -> Place }

[<Obsolete(Retired.Notice)>]
type Declared<'T> = { Name: string; Place: Place; Item: 'T }

[<Obsolete(Retired.Notice)>]
type StateDeclaration = { Rate: Written; Initial: Written option; Box: (float * float) option; About: string }

[<Obsolete(Retired.Notice)>]
type ClaimDeclaration = {
    Statement: string
    Source: string
    Given: Written list
    Claim: Written
    IsErratum: bool
    Tolerance: float option
}

[<Obsolete(Retired.Notice)>]
type NumberDeclaration = { Value: Written; Printed: string; Meaning: string; Where: string }

/// A model file's sections, checked for form but with no name yet resolved.
[<Obsolete(Retired.Notice)>]
type Declarations = {
    Title: string option
    Description: string
    Horizon: Written option
    Assume: Written list
    Accuracy: float
    Parameters: Declared<Parameter> list
    Definitions: Declared<Written> list
    States: Declared<StateDeclaration> list
    Steady: Declared<Written> list
    Results: Declared<Written> list
    Claims: Declared<ClaimDeclaration> list
    Numbers: Declared<NumberDeclaration> list
}

module private Convert =
    let place (at: Modelling.Place) : Place = { Line = at.Line; Column = at.Column }
    let back (at: Place) : Modelling.Place = { Line = at.Line; Column = at.Column }
    let problem (error: Modelling.Diagnostic) : Problem = { At = place error.At; Message = error.Message }

    let rec node (own: Node) : Modelling.Node = {
        Place = back own.Place
        Content =
            match own.Content with
            | Content.Text(text, placeOf) ->
                Modelling.Content.Text(text, Func<_, _>(fun offset -> back (placeOf.Invoke offset)))
            | Content.Number(value, written) -> Modelling.Content.Number(value, written)
            | Content.Flag flag -> Modelling.Content.Flag flag
            | Content.List items -> Modelling.Content.List(List.map node items)
            | Content.Table entries ->
                Modelling.Content.Table [
                    for entry in entries ->
                        { Key = entry.Key; KeyPlace = back entry.KeyPlace; Value = node entry.Value }
                ]
            | Content.Date -> Modelling.Content.Date
    }

    let written (own: Modelling.Written) : Written =
        let parsed = Parser.ofFormula own.Formula
        {
            Text = own.Text
            Formula = parsed.Formula
            Start = place own.Start
            PlaceOf = fun part -> place (own.PlaceOf(parsed.Offsets.GetValueOrDefault(part, 0)))
        }

    /// Runs a step of the compiler, and hands its errors on.
    let reporting (problems: Problems) (step: Modelling.Diagnostics -> 'T) : 'T =
        let diagnostics = Modelling.Diagnostics problems.Nearest
        let result = step diagnostics
        diagnostics.Errors |> List.iter (fun error -> problems.Add(place error.At, error.Message))
        result

[<RequireQualifiedAccess; Obsolete(Retired.Notice)>]
module Declarations =
    [<Literal>]
    let Format: int = Modelling.Limits.Format

    /// The limit of version 0.1.0. A constant is compiled into the programs that use it, so it cannot follow the present one.
    [<Literal>]
    let MostStates: int = 200

    [<Literal>]
    let MostNames: int = Modelling.Limits.Names

    let parse (problems: Problems) (placeOf: int -> Place) (text: string) : Written =
        Convert.reporting problems (fun diagnostics ->
            Convert.written (Modelling.Parser.written diagnostics (placeOf >> Convert.back) text))

    let private ofSource (diagnostics: Modelling.Diagnostics) (source: Modelling.Source) : Declarations =
        let names = Modelling.Names(source, diagnostics)
        let values =
            Modelling.Values(
                names,
                Modelling.Formulas(names, Modelling.Agenda diagnostics, Dictionary(), diagnostics),
                diagnostics
            )
        let declared (item: 'A -> 'B) (own: Modelling.Declared<'A>) : Declared<'B> = {
            Name = own.Key
            Place = Convert.place own.Place
            Item = item own.Item
        }
        let formulas = List.map (declared Convert.written)
        let state (own: Modelling.StateSource) : StateDeclaration = {
            Rate = Convert.written (defaultArg own.Motion (Modelling.Parser.standIn 0.0 "0" { Line = 1; Column = 1 }))
            Initial = Option.map Convert.written own.Initial
            Box = own.Range |> Option.bind (fun ends -> values.Range("a state", ends, Map.empty))
            About = own.About
        }
        let claim (own: Modelling.ClaimSource) : ClaimDeclaration = {
            Statement = own.About
            Source = own.Source
            Given = List.map Convert.written own.Given
            Claim = Convert.written own.Claim
            IsErratum = own.IsErratum
            Tolerance = own.Tolerance
        }
        let number (own: Modelling.NumberSource) : NumberDeclaration = {
            Value = Convert.written own.Formula
            Printed = own.Printed
            Meaning = own.About
            Where = own.Source
        }
        {
            Title = source.Title
            Description = source.About
            Horizon = Option.map Convert.written source.Horizon
            Assume = List.map Convert.written source.Assume
            Accuracy = source.Accuracy
            Parameters = [
                for one in names.Parameters ->
                    {
                        Name = one.Name
                        Place = Convert.place one.Declared.Place
                        Item = Bridge.parameter (values.Parameter one)
                    }
            ]
            Definitions = formulas source.Definitions
            States = List.map (declared state) source.States
            Steady = formulas source.Steady
            Results = formulas source.Results
            Claims = List.map (declared claim) source.Claims
            Numbers = List.map (declared number) source.Numbers
        }

    /// None if the file is of a later format or over a limit, so that nothing more should be said of it.
    let read (problems: Problems) (root: Node) : Declarations option =
        Convert.reporting problems (fun diagnostics ->
            diagnostics.Guard(
                Convert.back root.Place,
                None,
                fun () -> Modelling.Sections.read diagnostics (Convert.node root) |> Option.map (ofSource diagnostics)
            ))

[<RequireQualifiedAccess; Obsolete(Retired.Notice)>]
module ModelFile =
    /// `nearest` suggests a known name for a mistyped one, or gives null.
    let toPaper
        (id: string)
        (nearest: Func<string, seq<string>, string>)
        (document: Node)
        : Result<Paper, Problem list> =
        Bridge.openFile id nearest (Convert.node document)
        |> Result.map _.Paper
        |> Result.mapError (List.map Convert.problem)
