namespace EpiVerified.Modelling

open System
open EpiVerified.Numerics

/// Reads TOML values of each kind. A wrong one is noted and left out.
[<Sealed>]
type internal Fields(diagnostics: Diagnostics) =
    member _.Wrong(node: Node, what: string, wanted: string) : 'T option =
        diagnostics.Error(node.Place, $"{what} must be {wanted}")
        None

    member this.Text (what: string) (node: Node) : string option =
        match node.Content with
        | Content.Text(text, _)
        | Content.Number(_, text) -> Some text
        | _ -> this.Wrong(node, what, "a text in quotes")

    /// A number that `accepts` allows.
    member this.Number (what: string) (wanted: string) (accepts: float -> bool) (node: Node) : float option =
        match node.Content with
        | Content.Number(value, _) when accepts value -> Some value
        | Content.Text _ -> this.Wrong(node, what, "a number without quotes")
        | _ -> this.Wrong(node, what, wanted)

    member this.Flag (what: string) (node: Node) : bool option =
        match node.Content with
        | Content.Flag value -> Some value
        | _ -> this.Wrong(node, what, "true or false")

    /// A number with more digits than a double keeps is read from its text, as it would be in quotes.
    member this.Formula (what: string) (node: Node) : Written =
        match node.Content with
        | Content.Text(text, placeOf) -> Parser.written diagnostics placeOf.Invoke text
        | Content.Number(value, text) when Double.IsFinite value ->
            match Parser.parse text with
            | Ok formula when text.Length > Doubles.Digits -> {
                Text = text
                Formula = formula
                PlaceOf = fun _ -> node.Place
              }
            | _ -> Parser.standIn value text node.Place
        | Content.Number _ -> defaultArg (this.Wrong(node, what, "a finite number")) (Parser.standIn nan "" node.Place)
        | _ ->
            defaultArg (this.Wrong(node, what, "a formula in quotes, or a number")) (Parser.standIn nan "" node.Place)

    /// A formula, or an infinite number with or without quotes.
    member this.Unbounded (what: string) (node: Node) : Written =
        match node.Content with
        | Content.Number(value, text) when Double.IsInfinity value -> Parser.standIn value text node.Place
        | Content.Text(("inf" | "-inf") as text, _) ->
            Parser.standIn (if text = "inf" then infinity else -infinity) text node.Place
        | _ -> this.Formula what node

    member this.Formulas (what: string) (node: Node) : Written list =
        match node.Content with
        | Content.List items -> List.map (this.Formula what) items
        | _ -> [ this.Formula what node ]

    member this.Range (what: string) (read: string -> Node -> Written) (node: Node) : Ends option =
        match node.Content with
        | Content.List [ first; last ] ->
            Some {
                Lower = read "an end of a range" first
                Upper = read "an end of a range" last
                Bracket = node.Place
            }
        | Content.List(_ :: _ :: _) ->
            this.Wrong(node, what, "two numbers; write decimals with a point, as in [0.1, 0.5]")
        | _ -> this.Wrong(node, what, "two numbers, as in [0.1, 0.5]")

    member this.Entries (what: string) (node: Node) : Entry list =
        match node.Content with
        | Content.Table entries -> entries
        | _ -> defaultArg (this.Wrong(node, what, "a table of names")) []

    /// A table with known keys, as a function from key to value.
    member this.Table (what: string) (keys: string list) (node: Node) : string -> Node option =
        let entries = this.Entries what node
        for entry in entries |> List.filter (fun entry -> not (List.contains entry.Key keys)) do
            diagnostics.Unknown(entry.KeyPlace, "key", entry.Key, keys, $"""{what} takes {String.concat ", " keys}""")
        fun key -> entries |> List.tryFind (fun entry -> entry.Key = key) |> Option.map _.Value

    member _.Required (what: string) (key: string) (node: Node) (field: string -> Node option) : Node =
        if (field key).IsNone && node.Content.IsTable then
            diagnostics.Error(node.Place, $"{what} has no '{key}'; add {key} = \"...\"")
        defaultArg (field key) { node with Content = Content.Number(nan, "0") }

    member this.Note (key: string) (field: string -> Node option) : string =
        field key |> Option.bind (this.Text key) |> Option.defaultValue ""

    /// The entries of a section, each key split into its name and subscripts.
    member this.Declared (what: string) (item: Entry -> 'T) (node: Node) : Declared<'T> list = [
        for entry in this.Entries what node do
            let key = entry.Key.Trim()
            let name, subscripts =
                match key.IndexOf '[' with
                | at when at > 0 && key.EndsWith ']' ->
                    key.Substring(0, at).Trim(),
                    List.ofArray (key[at + 1 .. key.Length - 2].Split(',', StringSplitOptions.TrimEntries))
                | _ -> entry.Key, []
            { Name = name; Subscripts = subscripts; Place = entry.KeyPlace; Item = item entry }
    ]
