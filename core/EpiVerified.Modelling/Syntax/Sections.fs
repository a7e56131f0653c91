/// From a TOML document to the sections of a model file.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Sections

open System

[<Literal>]
let private DefaultAccuracy: float = 1e-10

let private index (read: Fields) (entry: Entry) : IndexSource =
    match entry.Value.Content with
    | Content.Text(other, _) -> IndexSource.SameAs other
    | Content.Number(count, _) when Double.IsInteger count && count >= 1.0 && count <= float Limits.Members ->
        IndexSource.Members [ for position in 1 .. int count -> string position ]
    | Content.List(_ :: _ as members) ->
        IndexSource.Members(members |> List.choose (read.Text "a member") |> List.map _.Trim())
    | _ ->
        let wanted = $"a list of members, another index, or a count from 1 to the limit of {Limits.Members}"
        defaultArg (read.Wrong(entry.Value, $"the index {entry.Key}", wanted)) (IndexSource.Members [ "1" ])

let private parameter (read: Fields) (diagnostics: Diagnostics) (entry: Entry) : ParameterSource =
    if entry.Value.Content.IsTable then
        let field = read.Table "a parameter" [ "value"; "range"; "scale"; "about" ] entry.Value
        if (field "value").IsNone && (field "range").IsNone then
            diagnostics.Error(entry.KeyPlace, $"the parameter {entry.Key} needs a value or a range")
        {
            Value = field "value"
            Range = field "range" |> Option.bind (read.Range $"the range of {entry.Key}" read.Formula)
            IsLogarithmic =
                match read.Note "scale" field with
                | ""
                | "linear" -> false
                | "log" -> true
                | _ -> defaultArg (read.Wrong((field "scale").Value, "scale", "\"log\" or \"linear\"")) false
            About = read.Note "about" field
        }
    else
        { Value = Some entry.Value; Range = None; IsLogarithmic = false; About = "" }

/// A table with known keys. Anything else is an error that shows the form.
let private table
    (read: Fields)
    (kind: string)
    (example: string)
    (keys: string list)
    (entry: Entry)
    : string -> Node option =
    if entry.Value.Content.IsTable then
        read.Table $"a {kind}" keys entry.Value
    else
        read.Wrong(entry.Value, $"the {kind} {entry.Key}", $"a table, as in {example}") |> ignore
        fun _ -> None

let private state (read: Fields) (diagnostics: Diagnostics) (entry: Entry) : StateSource =
    let field =
        table read "state" "{ rate = \"-x\", initial = 1 }" [ "rate"; "next"; "initial"; "range"; "about" ] entry
    match field "rate", field "next" with
    | Some _, Some next ->
        diagnostics.Error(next.Place, $"the state {entry.Key} has both a rate and a next value; keep one")
    | _ -> ()
    {
        Motion = field "rate" |> Option.orElse (field "next") |> Option.map (read.Formula "rate")
        HasNext = (field "rate").IsNone && (field "next").IsSome
        Initial = field "initial" |> Option.map (read.Formula "initial")
        Range = field "range" |> Option.bind (read.Range $"the range of {entry.Key}" read.Formula)
        About = read.Note "about" field
    }

let private control (read: Fields) (entry: Entry) : ControlSource =
    let field = table read "control" "{ range = [0, 1], rule = 0 }" [ "range"; "rule"; "about" ] entry
    {
        Range = field "range" |> Option.bind (read.Range $"the range of {entry.Key}" read.Unbounded)
        Rule = field "rule" |> Option.map (read.Formula "rule")
        About = read.Note "about" field
    }

let private series (read: Fields) (entry: Entry) : SeriesSource =
    let field =
        table read "series" "{ times = [0, 10], values = [1, 2] }" [ "times"; "values"; "between"; "about" ] entry
    {
        Times = read.Required $"the series {entry.Key}" "times" entry.Value field
        Values = read.Required $"the series {entry.Key}" "values" entry.Value field
        IsLinear =
            match read.Note "between" field with
            | ""
            | "linear" -> true
            | "steps" -> false
            | _ -> defaultArg (read.Wrong((field "between").Value, "between", "\"linear\" or \"steps\"")) true
    }

let private event (read: Fields) (diagnostics: Diagnostics) (node: Node) : EventSource =
    let field = read.Table "an event" [ "when"; "atStart"; "at"; "every"; "set"; "about" ] node
    let refuseKey (key: string) (advice: string) =
        field key |> Option.iter (fun extra -> diagnostics.Error(extra.Place, advice))
    let occasion =
        match field "when", field "at" with
        | Some condition, _ ->
            refuseKey "at" "an event has either 'when' or 'at'; to join them, write when = \"t >= ... and ...\""
            refuseKey "every" "'every' repeats a date, so it needs 'at' in place of 'when'"
            Occasion.When(
                read.Formula "when" condition,
                field "atStart" |> Option.bind (read.Flag "atStart") |> Option.defaultValue true
            )
        | None, Some date ->
            refuseKey "atStart" "'atStart' belongs to an event with 'when'"
            Occasion.At(read.Formula "at" date, field "every" |> Option.map (read.Formula "every"))
        | None, None ->
            diagnostics.Error(node.Place, "an event needs a condition, when = \"...\", or a date, at = ...")
            Occasion.At(Parser.standIn nan "" node.Place, None)
    if (field "set").IsNone then
        diagnostics.Error(node.Place, "an event has no 'set'; add one such as set = { S = \"0.4*S\" }")
    {
        Occasion = occasion
        Set =
            field "set"
            |> Option.map (read.Declared "set" (fun entry -> read.Formula entry.Key entry.Value))
            |> Option.defaultValue []
        About = read.Note "about" field
    }

let private problem (read: Fields) (diagnostics: Diagnostics) (entry: Entry) : ProblemSource =
    let senses = [ "minimise"; "maximise"; "minimize"; "maximize" ]
    let field =
        table
            read
            "problem"
            "{ choose = [\"u\"], minimise = \"cost\" }"
            ([ "choose"; "subject"; "external"; "about" ] @ senses)
            entry
    let list (key: string) = field key |> Option.map (read.Formulas key) |> Option.defaultValue []
    let stated = senses |> List.filter (field >> Option.isSome)
    if stated.Length <> 1 then
        diagnostics.Error(
            entry.KeyPlace,
            $"the problem {entry.Key} needs one objective: minimise = \"...\" or maximise = \"...\""
        )
    elif (list "choose").IsEmpty then
        diagnostics.Error(
            entry.KeyPlace,
            $"the problem {entry.Key} chooses nothing; add choose = [\"...\"] with controls or parameters"
        )
    {
        Choose = list "choose"
        Maximises = stated |> List.exists _.StartsWith("max")
        Objective =
            List.tryHead stated
            |> Option.map (fun key -> read.Formula key (field key).Value)
            |> Option.defaultValue (Parser.standIn nan "" entry.KeyPlace)
        Subject = list "subject"
        External = list "external"
        About = read.Note "about" field
    }

let private isErratum (read: Fields) (field: string -> Node option) : bool =
    field "erratum" |> Option.bind (read.Flag "erratum") |> Option.defaultValue false

let private claim (read: Fields) (node: Node) (field: string -> Node option) : ClaimSource = {
    About = read.Note "about" field
    Source = read.Note "source" field
    Given = field "given" |> Option.map (read.Formulas "given") |> Option.defaultValue []
    Claim = read.Formula "claim" (read.Required "a claim" "claim" node field)
    IsErratum = isErratum read field
    Tolerance =
        field "tolerance"
        |> Option.bind (read.Number "tolerance" "at least 0 and below 1" (fun value -> value >= 0.0 && value < 1.0))
}

let private number (read: Fields) (node: Node) (field: string -> Node option) : NumberSource =
    let printed = read.Required "a number" "printed" node field
    {
        Formula = read.Formula "formula" (read.Required "a number" "formula" node field)
        Printed = (defaultArg (read.Text "printed" printed) "0").Trim()
        PrintedAt = printed.Place
        About = read.Note "about" field
        Source = read.Note "source" field
        IsErratum = isErratum read field
    }

let private sections (diagnostics: Diagnostics) (root: Node) : Source =
    let read = Fields diagnostics
    let keys =
        "format title about horizon assume accuracy indices parameters series controls definitions states events infections steady problems results claims numbers"
    let field = read.Table "a model file" (List.ofArray (keys.Split ' ')) root
    let named (section: string) (item: Entry -> 'T) : Declared<'T> list =
        field section |> Option.map (read.Declared $"[{section}]" item) |> Option.defaultValue []
    let formulas (section: string) = named section (fun entry -> read.Formula entry.Key entry.Value)
    let listed (section: string) : Node list =
        match field section with
        | Some { Content = Content.List items } -> items
        | Some other ->
            defaultArg (read.Wrong(other, section, $"a list: start each with [[{section}]], in double brackets")) []
        | None -> []
    let identified
        (what: string)
        (keys: string list)
        (item: Node -> (string -> Node option) -> 'T)
        (node: Node)
        : Declared<'T> =
        let field = read.Table what ("id" :: "about" :: "source" :: keys) node
        let id = read.Required what "id" node field
        {
            Name = defaultArg (read.Text "id" id) ""
            Subscripts = []
            Place = id.Place
            Item = item node field
        }
    {
        Title = field "title" |> Option.bind (read.Text "title")
        About = read.Note "about" field
        Horizon = field "horizon" |> Option.map (read.Unbounded "horizon")
        Assume = field "assume" |> Option.map (read.Formulas "assume") |> Option.defaultValue []
        Accuracy =
            field "accuracy"
            |> Option.bind (read.Number "accuracy" "from 1e-14 to 0.01" (fun value -> value >= 1e-14 && value <= 0.01))
            |> Option.defaultValue DefaultAccuracy
        Indices = named "indices" (index read)
        Parameters = named "parameters" (parameter read diagnostics)
        Series = named "series" (series read)
        Controls = named "controls" (control read)
        Definitions = formulas "definitions"
        States = named "states" (state read diagnostics)
        Events = listed "events" |> List.map (event read diagnostics)
        Infections = formulas "infections"
        Steady = formulas "steady"
        Problems = named "problems" (problem read diagnostics)
        Results = formulas "results"
        Claims =
            listed "claims"
            |> List.map (identified "a claim" [ "claim"; "given"; "erratum"; "tolerance" ] (claim read))
        Numbers =
            listed "numbers"
            |> List.map (identified "a number" [ "formula"; "printed"; "erratum" ] (number read))
    }

let read (diagnostics: Diagnostics) (root: Node) : Source option =
    let top = Fields(diagnostics).Entries "a model file" root
    let size (entry: Entry) =
        match entry.Value.Content with
        | Content.Table entries -> entries.Length
        | Content.List items -> items.Length
        | _ -> 0
    let refusal (entry: Entry) =
        match entry.Key, entry.Value.Content with
        | "format", Content.Number(version, _) when version = float Limits.Format -> None
        | "format", Content.Number(version, text) when version > float Limits.Format ->
            Some $"this file is in format {text}, and this release reads format {Limits.Format}; upgrade epiverified"
        | "format", _ -> Some $"format must be {Limits.Format}"
        | _ when size entry > 0 && List.sumBy size top > Limits.Names ->
            Some $"there are {List.sumBy size top} names; the limit is 10,000 names"
        | _ -> None
    match
        top
        |> List.tryPick (fun entry -> refusal entry |> Option.map (fun message -> entry.KeyPlace, message))
    with
    | Some(place, message) ->
        diagnostics.Error(place, message)
        None
    | None -> Some(sections diagnostics root)
