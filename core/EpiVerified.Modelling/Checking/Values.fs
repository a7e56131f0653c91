// The numbers that a file states outright: parameters' values, ranges and series. Each is a number or a constant
// formula, and for a group a list, a matrix, or rows of text as a spreadsheet copies them.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open System.Globalization
open EpiVerified.Numerics

[<Sealed>]
type internal Values(names: Names, formulas: Formulas, diagnostics: Diagnostics) =
    let read, groups = Fields diagnostics, names.Groups
    let tables = Dictionary<Place, Node[] option>()

    /// The cells of a text that holds several numbers. Tabs and semicolons part cells, so beside them a comma is a
    /// decimal one.
    let cellsOf (node: Node) (text: string) : Node option =
        let hasColumns = text.IndexOfAny [| '\t'; ';' |] >= 0
        let lines = text.Split('\n', StringSplitOptions.RemoveEmptyEntries ||| StringSplitOptions.TrimEntries)
        let cell (written: string) =
            let digits = written.Replace(',', '.').Replace('−', '-')
            match
                Double.TryParse(
                    (if digits.EndsWith '%' then digits.TrimEnd('%', ' ') + "e-2" else digits),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture
                )
            with
            | true, _ when Text.RegularExpressions.Regex.IsMatch(written, @"^[1-9]\d{0,2},\d{3}$") ->
                refuseAt
                    node.Place
                    $"{written} may have a decimal comma or a thousands separator; write it with a point, or with neither"
            | true, value -> Some { node with Content = Content.Number(value, Notation.number value) }
            | _ -> None
        let split (line: string) =
            if hasColumns then
                line.TrimEnd(';').Split([| '\t'; ';' |], StringSplitOptions.TrimEntries)
            else
                line.Split([| ' '; ','; '\u00A0' |], StringSplitOptions.RemoveEmptyEntries)
        let rows = lines |> Array.map (split >> Array.map cell)
        let list (items: seq<Node>) = { node with Content = Content.List(List.ofSeq items) }
        match Array.concat rows with
        | all when all.Length > 1 && Array.forall Option.isSome all ->
            Some(list (rows |> Array.map (Array.choose id >> list)))
        | _ when hasColumns -> refuseAt node.Place "every cell of these rows must be a number; leave out the headings"
        | _ -> None

    let rec nested (node: Node) : Node =
        match node.Content with
        | Content.Text(text, _) -> defaultArg (cellsOf node text) node
        | _ -> node

    let itemsOf (node: Node) : Node list option =
        match node.Content with
        | Content.List items -> Some items
        | _ -> None

    /// A vector may be a row or a column.
    let vector (node: Node) : Node list =
        match itemsOf node with
        | Some [ { Content = Content.List row } ] -> row
        | Some items ->
            items
            |> List.map (fun item ->
                match item.Content with
                | Content.List [ only ] -> only
                | _ -> item)
        | None -> [ node ]

    /// One cell for each member, the last index fastest. None where one value serves all.
    let cells (key: string) (sizes: int list) (node: Node) : Node[] option =
        let wrong () =
            refuseAt
                node.Place
                $"""the value of {key} must have {sizes |> List.map string |> String.concat " by "} numbers, or be one number for all"""
        let rec flatten (sizes: int list) (node: Node) =
            match sizes, itemsOf node with
            | [], None -> [ node ]
            | size :: rest, Some items when items.Length = size -> List.collect (flatten rest) items
            | _ -> wrong ()
        match nested node with
        | { Content = Content.List _ } as table when sizes.Length = 1 ->
            Some(Array.ofList (flatten sizes { table with Content = Content.List(vector table) }))
        | { Content = Content.List _ } as table -> Some(Array.ofList (flatten sizes table))
        | _ -> None

    let freeIndices (one: Member<'T>) : string list =
        one.Declared.Subscripts |> List.filter groups.IsIndex |> List.distinct

    /// The place of a member among those of its key.
    let placeOf (one: Member<'T>) : int =
        freeIndices one
        |> List.fold (fun place index -> place * one.Binding[index].Members.Length + one.Binding[index].Position - 1) 0

    /// The double nearest to a formula that reads no name but indices and pi. None after an error.
    member _.Constant(what: string, written: Written, binding: Binding) : float option =
        let rec formula (term: Term) =
            match term.Form with
            | Form.Constant own
            | Form.Counted(own, _, _) -> own
            | Form.Unary(op, x) -> Unary(op, formula x)
            | Form.Chain(first, rest) -> rest |> List.fold (fun x (op, y) -> Binary(op, x, formula y)) (formula first)
            | Form.If(test, x, y) -> If(formula test, formula x, formula y)
            | Form.Composite(_, build, arguments) -> build (List.map formula arguments)
            | _ ->
                refuseAt
                    written.Start
                    $"{what} must be a number or a formula of numbers alone; a formula with names belongs under [definitions]"
        let isName (part: Formula) =
            match part.Shape with
            | Shape.Name(name, _) -> (names.Find name).IsSome
            | _ -> false
        diagnostics.Guard(
            written.Start,
            None,
            fun () ->
                match written.Formula.Shape with
                | Shape.Literal(Number value) -> if Double.IsNaN value then None else Some value
                | _ ->
                    let term =
                        if Seq.exists isName (Formula.parts written.Formula) then
                            Term.create written.Start Form.Time
                        else
                            formulas.Check(written, binding)
                    if Term.parts (fun _ -> true) [ term ] |> List.exists _.Form.IsBroken then
                        None
                    else
                        let precise = PreciseEnclosure.at (fun _ -> nan) (formula term)
                        let value =
                            if precise.IsUnknown then
                                Tape.value (fun _ -> nan) (formula term)
                            else
                                (Precise.toEstimate precise).Value
                        if Double.IsFinite value then Some value else refuse $"{what} must be a finite number"
        )

    member this.Range(name: string, ends: Ends, binding: Binding) : (float * float) option =
        match
            this.Constant("an end of a range", ends.Lower, binding),
            this.Constant("an end of a range", ends.Upper, binding)
        with
        | Some lo, Some hi when lo > hi ->
            diagnostics.Error(
                ends.Bracket,
                $"the range of {name} is reversed; write [{Notation.number hi}, {Notation.number lo}]"
            )
            None
        | lo, hi -> Option.map2 (fun lo hi -> lo, hi) lo hi

    member private this.Number(what: string, node: Node, binding: Binding) : float option =
        match node.Content with
        | Content.Number(value, text) when Double.IsFinite value ->
            if
                text.Length > Doubles.Digits
                && Seq.forall Char.IsAsciiDigit text
                && Rational.ofDecimal value <> Rational.Of(Numerics.BigInteger.Parse text, 1I)
            then
                diagnostics.Warn(
                    node.Place,
                    $"{what} has more digits than a parameter holds, and is read as {Notation.number value}; a definition keeps them all"
                )
            Some value
        | Content.List _ -> read.Wrong(node, what, "one number; for a group, give its key an index, as in \"N[a]\"")
        | _ -> this.Constant(what, read.Formula what node, binding)

    member this.Parameter(one: Member<ParameterSource>) : CheckedParameter =
        let key, item = one.Declared.Key, one.Declared.Item
        let range = item.Range |> Option.bind (fun ends -> this.Range(key, ends, one.Binding))
        if item.IsLogarithmic && range |> Option.exists (fun (lo, _) -> lo <= 0.0) then
            diagnostics.Error(
                item.Range.Value.Bracket,
                $"the logarithmic range of {key} must be above zero; raise its lower end, or drop scale = \"log\""
            )
        let value (node: Node) =
            let sizes = [ for index in freeIndices one -> (groups.Members index).Length ]
            if not (sizes.IsEmpty || tables.ContainsKey node.Place) then
                tables[node.Place] <- diagnostics.Guard(node.Place, Some [||], fun () -> cells key sizes node)
            match tables.GetValueOrDefault(node.Place, None) with
            | Some [||] -> None
            | found ->
                this.Number(
                    $"the parameter {key}",
                    found |> Option.map (Array.item (placeOf one)) |> Option.defaultValue node,
                    one.Binding
                )
        {
            Name = one.Name
            About = item.About
            Value = Option.bind value item.Value
            Range = range
            IsLogarithmic = item.IsLogarithmic
        }

    /// For a group, `values` has a row for each member.
    member this.Series(one: Member<SeriesSource>) : Series =
        let key, item = one.Declared.Key, one.Declared.Item
        let numbers (what: string) (nodes: Node list) = [|
            for node in nodes -> defaultArg (this.Number($"each of the {what} of {key}", node, one.Binding)) nan
        |]
        diagnostics.Guard(
            one.Declared.Place,
            { Series.Times = [| 0.0 |]; Values = [| 0.0 |]; IsLinear = false },
            fun () ->
                let dates, members = vector (nested item.Times), int (groups.Count(freeIndices one))
                let times = numbers "times" dates
                let values =
                    match itemsOf (nested item.Values) with
                    | Some rows when
                        members > 1 && rows.Length = members && rows |> List.forall (fun row -> (vector row).Length > 1)
                        ->
                        numbers "values" (vector rows[placeOf one])
                    | _ -> numbers "values" (vector (nested item.Values))
                match Array.pairwise times |> Array.tryFindIndex (fun (earlier, later) -> later <= earlier) with
                | Some place ->
                    refuseAt
                        dates[place + 1].Place
                        $"the times of {key} must rise, but {Notation.number times[place + 1]} follows {Notation.number times[place]}"
                | None when times.Length = 0 || times.Length <> values.Length ->
                    refuseAt item.Values.Place $"the series {key} has {times.Length} times and {values.Length} values"
                | None -> { Times = times; Values = values; IsLinear = item.IsLinear }
        )
