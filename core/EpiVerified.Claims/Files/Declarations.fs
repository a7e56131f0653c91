namespace EpiVerified.Claims.Files

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// A formula of the file. One that did not parse is `Number nan`, so that the rest can still be checked.
[<NoEquality; NoComparison>]
type Written = { Text: string; Formula: Expr; Start: Place; PlaceOf: Expr -> Place }

type Declared<'T> = { Name: string; Place: Place; Item: 'T }

type StateDeclaration = { Rate: Written; Initial: Written option; Box: (float * float) option; About: string }

type ClaimDeclaration = {
    Statement: string
    Source: string
    Given: Written list
    Claim: Written
    IsErratum: bool
    Tolerance: float option
}

type NumberDeclaration = { Value: Written; Printed: string; Meaning: string; Where: string }

/// A model file's sections, checked for form but with no name yet resolved.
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

[<RequireQualifiedAccess>]
module Declarations =
    [<Literal>]
    let Format: int = 1

    [<Literal>]
    let MostStates: int = 200

    [<Literal>]
    let MostNames: int = 10_000

    let private standIn (formula: Expr) (text: string) (at: Place) : Written = {
        Text = text
        Formula = formula
        Start = at
        PlaceOf = fun _ -> at
    }

    let parse (problems: Problems) (placeOf: int -> Place) (text: string) : Written =
        match Parser.parse text with
        | Ok parsed ->
            let place (part: Expr) =
                placeOf (Collections.Generic.CollectionExtensions.GetValueOrDefault(parsed.Offsets, part, 0))
            { Text = text.Trim(); Formula = parsed.Formula; Start = placeOf 0; PlaceOf = place }
        | Error(offset, message) ->
            problems.Add(placeOf offset, message)
            standIn (Number nan) text (placeOf 0)

    /// Reads values of each kind. A wrong one is noted and left out.
    type private Reader(problems: Problems) =
        member _.Wrong(node: Node, what: string, wanted: string) : 'T option =
            problems.Add(node.Place, $"{what} must be {wanted}")
            None

        member this.Text (what: string) (node: Node) : string option =
            match node.Content with
            | Content.Text(text, _)
            | Content.Number(_, text) -> Some text
            | _ -> this.Wrong(node, what, "a text in quotes")

        member this.Number (what: string) (node: Node) : float option =
            match node.Content with
            | Content.Number(value, _) when Double.IsFinite value -> Some value
            | Content.Text _ -> this.Wrong(node, what, "a number without quotes; a formula belongs under [definitions]")
            | _ -> this.Wrong(node, what, "a finite number")

        member this.Formula (what: string) (node: Node) : Written =
            match node.Content with
            | Content.Text(text, placeOf) -> parse problems placeOf.Invoke text
            | Content.Number(value, text) when Double.IsFinite value -> standIn (Number value) text node.Place
            | _ ->
                defaultArg
                    (this.Wrong(node, what, "a formula in quotes, or a number"))
                    (standIn (Number nan) "" node.Place)

        member this.Formulas (what: string) (node: Node) : Written list =
            match node.Content with
            | Content.List items -> List.map (this.Formula what) items
            | _ -> [ this.Formula what node ]

        member this.Range (what: string) (node: Node) : (float * float) option =
            match node.Content with
            | Content.List [ first; last ] ->
                match this.Number "an end of a range" first, this.Number "an end of a range" last with
                | Some lo, Some hi when lo > hi ->
                    problems.Add(node.Place, $"{what} is reversed; write [{Notation.number hi}, {Notation.number lo}]")
                    None
                | lo, hi -> Option.map2 (fun lo hi -> lo, hi) lo hi
            | Content.List(_ :: _ :: _) ->
                this.Wrong(node, what, "two numbers; write decimals with a point, as in [0.1, 0.5]")
            | _ -> this.Wrong(node, what, "two numbers, as in [0.1, 0.5]")

        member this.Entries (what: string) (node: Node) : Entry list =
            match node.Content with
            | Content.Table entries -> entries
            | _ -> defaultArg (this.Wrong(node, what, "a table of names")) []

        /// A table with known keys, as a function from key to value.
        member this.Fields (what: string) (keys: string list) (node: Node) : string -> Node option =
            let entries = this.Entries what node
            for entry in entries |> List.filter (fun entry -> not (List.contains entry.Key keys)) do
                problems.Unknown(entry.KeyPlace, "key", entry.Key, keys, $"""{what} takes {String.concat ", " keys}""")
            fun key -> entries |> List.tryFind (fun entry -> entry.Key = key) |> Option.map _.Value

        member _.Required (what: string) (key: string) (node: Node) (field: string -> Node option) : Node =
            if (field key).IsNone && node.Content.IsTable then
                problems.Add(node.Place, $"{what} has no '{key}'; add {key} = \"...\"")
            defaultArg (field key) { node with Content = Content.Number(0.0, "0") }

        member this.Note (key: string) (field: string -> Node option) : string =
            field key |> Option.bind (this.Text key) |> Option.defaultValue ""

    let private parameter (read: Reader) (problems: Problems) (entry: Entry) : Parameter =
        let create (about: string) (value: float option) =
            Parameter.create (Variable entry.Key) about (defaultArg value 1.0) Domain.any
        if entry.Value.Content.IsTable then
            let field = read.Fields "a parameter" [ "value"; "range"; "scale"; "about" ] entry.Value
            let ends = field "range" |> Option.bind (read.Range $"the range of {entry.Key}")
            let range =
                match read.Note "scale" field, ends with
                | ("" | "linear"), _ -> ends |> Option.map (fun (lo, hi) -> Range.linear lo hi)
                | "log", Some(lo, _) when lo <= 0.0 ->
                    read.Wrong(
                        (field "range").Value,
                        $"the logarithmic range of {entry.Key}",
                        "above zero; raise its lower end, or drop scale = \"log\""
                    )
                | "log", _ -> ends |> Option.map (fun (lo, hi) -> Range.logarithmic lo hi)
                | _ -> read.Wrong((field "scale").Value, "scale", "\"log\" or \"linear\"")
            if (field "value").IsNone && (field "range").IsNone then
                problems.Add(entry.KeyPlace, $"the parameter {entry.Key} needs a value or a range")
            let middle =
                range
                |> Option.map (fun range ->
                    Range.clamp range (List.head (Shrinking.neighbours 13 (Range.at range 0.5))))
            {
                create
                    (read.Note "about" field)
                    (field "value" |> Option.bind (read.Number "value") |> Option.orElse middle) with
                    Range = range
            }
        else
            create "" (read.Number $"the parameter {entry.Key}" entry.Value)

    let private state (read: Reader) (entry: Entry) : StateDeclaration =
        if not entry.Value.Content.IsTable then
            read.Wrong(entry.Value, $"the state {entry.Key}", "a table, as in { rate = \"-x\", initial = 1 }")
            |> ignore
        let table =
            if entry.Value.Content.IsTable then entry.Value else { entry.Value with Content = Content.Date }
        let field =
            if table.Content.IsTable then
                read.Fields "a state" [ "rate"; "initial"; "range"; "about" ] table
            else
                fun _ -> None
        {
            Rate = read.Formula "rate" (read.Required $"the state {entry.Key}" "rate" table field)
            Initial = field "initial" |> Option.map (read.Formula "initial")
            Box = field "range" |> Option.bind (read.Range $"the range of {entry.Key}")
            About = read.Note "about" field
        }

    let private claim (read: Reader) (node: Node) (field: string -> Node option) : ClaimDeclaration =
        let flag (node: Node) =
            match node.Content with
            | Content.Flag value -> Some value
            | _ -> read.Wrong(node, "erratum", "true or false")
        let tolerance (node: Node) =
            read.Number "tolerance" node
            |> Option.bind (fun value ->
                if value >= 0.0 && value < 1.0 then
                    Some value
                else
                    read.Wrong(node, "tolerance", "at least 0 and below 1"))
        {
            Statement = read.Note "about" field
            Source = read.Note "source" field
            Given = field "given" |> Option.map (read.Formulas "given") |> Option.defaultValue []
            Claim = read.Formula "claim" (read.Required "a claim" "claim" node field)
            IsErratum = field "erratum" |> Option.bind flag |> Option.defaultValue false
            Tolerance = field "tolerance" |> Option.bind tolerance
        }

    let private number (read: Reader) (node: Node) (field: string -> Node option) : NumberDeclaration =
        let printed = read.Required "a number" "printed" node field
        let digits (text: string) =
            if (Published.tryParse text).IsSome then
                Some(text.Trim())
            else
                read.Wrong(printed, "printed", "a decimal with a point, such as \"2.50\" or \"59.8%\"")
        {
            Value = read.Formula "formula" (read.Required "a number" "formula" node field)
            Printed = read.Text "printed" printed |> Option.bind digits |> Option.defaultValue "0"
            Meaning = read.Note "about" field
            Where = read.Note "source" field
        }

    let private refuseTwins (problems: Problems) (kind: string) (names: (string * Place) list) : unit =
        for name, places in names |> List.sortBy snd |> List.groupBy fst do
            for _, again in List.tail places do
                problems.Add(
                    again,
                    $"the {kind} '{name}' is declared twice, first on line {(snd places.Head).Line}; rename one"
                )

    let private checkNames (problems: Problems) (file: Declarations) : unit =
        let names (items: Declared<'T> list) = items |> List.map (fun item -> item.Name, item.Place)
        let quantities = names file.Parameters @ names file.Definitions @ names file.States @ names file.Steady
        for name, place in quantities do
            if name = "t" || List.contains name Parser.keywords then
                problems.Add(place, $"'{name}' is reserved; choose another name")
            elif not (Parser.isName name) then
                problems.Add(
                    place,
                    $"'{name}' cannot be used in a formula; a name is a letter, then letters, digits or _"
                )
        refuseTwins problems "name" quantities
        // A result may repeat a definition's name, but beside a parameter's it would be ambiguous in a table.
        refuseTwins problems "name" (List.distinctBy fst (names file.Parameters) @ names file.Results)
        refuseTwins problems "claim" (names file.Claims)
        refuseTwins problems "number" (names file.Numbers)

    let private sections (problems: Problems) (root: Node) : Declarations =
        let read = Reader problems
        let keys = [
            "format"
            "title"
            "about"
            "horizon"
            "assume"
            "accuracy"
            "parameters"
            "definitions"
            "states"
            "steady"
            "results"
            "claims"
            "numbers"
        ]
        let field = read.Fields "a model file" keys root
        let named (section: string) (item: Entry -> 'T) : Declared<'T> list =
            field section
            |> Option.map (read.Entries $"[{section}]")
            |> Option.defaultValue []
            |> List.map (fun entry -> { Name = entry.Key; Place = entry.KeyPlace; Item = item entry })
        let formulas (section: string) = named section (fun entry -> read.Formula entry.Key entry.Value)
        let listed
            (section: string)
            (what: string)
            (keys: string list)
            (item: Node -> (string -> Node option) -> 'T)
            : Declared<'T> list =
            let one (node: Node) =
                let field = read.Fields what ("id" :: "about" :: "source" :: keys) node
                let id = read.Required what "id" node field
                { Name = defaultArg (read.Text "id" id) ""; Place = id.Place; Item = item node field }
            match field section with
            | Some { Content = Content.List items } -> List.map one items
            | Some other ->
                defaultArg (read.Wrong(other, section, $"a list: start each with [[{section}]], in double brackets")) []
            | None -> []
        let accuracy (node: Node) =
            read.Number "accuracy" node
            |> Option.bind (fun value ->
                if value >= 1e-14 && value <= 0.01 then
                    Some value
                else
                    read.Wrong(node, "accuracy", "from 1e-14 to 0.01"))
        {
            Title = field "title" |> Option.bind (read.Text "title")
            Description = read.Note "about" field
            Horizon = field "horizon" |> Option.map (read.Formula "horizon")
            Assume = field "assume" |> Option.map (read.Formulas "assume") |> Option.defaultValue []
            Accuracy = field "accuracy" |> Option.bind accuracy |> Option.defaultValue 1e-10
            Parameters = named "parameters" (parameter read problems)
            Definitions = formulas "definitions"
            States = named "states" (state read)
            Steady = formulas "steady"
            Results = formulas "results"
            Claims = listed "claims" "a claim" [ "claim"; "given"; "erratum"; "tolerance" ] (claim read)
            Numbers = listed "numbers" "a number" [ "formula"; "printed" ] (number read)
        }

    /// None if the file is of a later format or over a limit, so that nothing more should be said of it.
    let read (problems: Problems) (root: Node) : Declarations option =
        let top = Reader(problems).Entries "a model file" root
        let size (entry: Entry) =
            match entry.Value.Content with
            | Content.Table entries -> entries.Length
            | Content.List items -> items.Length
            | _ -> 0
        let refusal (entry: Entry) =
            match entry.Key, entry.Value.Content with
            | "format", Content.Number(version, _) when version = float Format -> None
            | "format", Content.Number(version, text) when version > float Format ->
                Some $"this file is in format {text}, and this release reads format {Format}; upgrade epiverified"
            | "format", _ -> Some $"format must be {Format}"
            | "states", _ when size entry > MostStates ->
                Some $"there are {size entry} states; the limit is {MostStates} states"
            | _ when size entry > 0 && List.sumBy size top > MostNames ->
                Some $"there are {List.sumBy size top} names; the limit is 10,000 names"
            | _ -> None
        match
            top
            |> List.tryPick (fun entry -> refusal entry |> Option.map (fun message -> entry.KeyPlace, message))
        with
        | Some(place, message) ->
            problems.Add(place, message)
            None
        | None ->
            let file = sections problems root
            checkNames problems file
            Some file
