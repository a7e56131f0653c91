/// From the text of a formula to its syntax tree.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Parser

open System
open System.Globalization
open FParsec
open EpiVerified.Numerics

exception private Mistake of offset: int * message: string
exception private Stopped of offset: int * wanted: Wanted

type private Syntax<'T> = Parser<'T, unit>

let private tooDeep: string = $"the formula has more than {Limits.Nesting} levels of nesting"
let private blank: Syntax<unit> =
    skipManySatisfy (fun letter -> Char.IsWhiteSpace letter || letter = '\u200B')
let private offset: Syntax<int> = fun stream -> Reply(int stream.Index)
let private wanting (wanted: Wanted) : Syntax<'T> = offset |>> fun at -> raise (Stopped(at, wanted))
let private sign (spellings: string list) : Syntax<unit> = choice (List.map skipString spellings) .>> blank
let private keyword (word: string) : Syntax<unit> =
    attempt (skipString word .>> nextCharSatisfiesNot Letters.continuesName) .>> blank
let private placed (shape: Syntax<Shape>) : Syntax<Formula> =
    pipe2 offset shape (fun at shape -> { Offset = at; Shape = shape })
let private chain (first: Formula) (rest: (BinaryOp * Formula) list) : Formula =
    if rest.IsEmpty then first else { first with Shape = Shape.Chain(first, rest) }
let private prefix (op: UnaryOp) (x: Formula) : Formula = { x with Shape = Shape.Prefix(op, x) }

/// A decimal with more digits than a double keeps becomes an exact sum of short decimals.
let private literal (at: int) (text: string) : Expr =
    let read (digits: string) = Double.Parse(digits, CultureInfo.InvariantCulture)
    let parts = text.ToLowerInvariant().Split 'e'
    let digits, value = parts[0].Replace(".", ""), read text
    let significant = digits.Trim '0'
    if
        significant <> "" && not (value > Limits.SmallestNumber && value < Limits.LargestNumber)
        || significant.Length > Limits.Digits
    then
        raise (Mistake(at, $"the number {text} is too large, too small or too long"))
    elif significant.Length <= Doubles.Digits || Notation.number value = text then
        Number value
    else
        let point = if parts[0].Contains '.' then parts[0].IndexOf '.' else digits.Length
        let first = point - digits.IndexOf significant + (if parts.Length > 1 then int parts[1] else 0)
        let term (index: int) (chunk: char[]) =
            Number(
                read (
                    String.Format(
                        CultureInfo.InvariantCulture,
                        "0.{0}e{1}",
                        String chunk,
                        first - Doubles.Digits * index
                    )
                )
            )
        Named(text, Expr.sum (significant |> Seq.chunkBySize Doubles.Digits |> Seq.mapi term |> List.ofSeq))

let private number: Syntax<Formula> =
    let digits = skipMany1Satisfy isDigit
    let mantissa =
        (digits .>> optional (skipChar '.' >>. optional digits)) <|> attempt (skipChar '.' >>. digits)
    let exponent = attempt (skipAnyOf "eE" >>. optional (skipAnyOf "+-") >>. digits)
    placed (pipe2 offset (skipped (mantissa .>> optional exponent)) literal |>> Shape.Literal) .>> blank

let private word: Syntax<string> =
    attempt (
        many1Satisfy2 Letters.startsName Letters.continuesName
        >>= fun text -> if List.contains text Builtins.keywords then pzero else preturn text
    )
    .>> blank

let private superscript: Syntax<Formula> =
    let digits = "⁰¹²³⁴⁵⁶⁷⁸⁹"
    let read (text: string) =
        Number(text |> Seq.fold (fun sum letter -> 10.0 * sum + float (digits.IndexOf letter)) 0.0)
    let size =
        placed (manyMinMaxSatisfy 1 9 (fun letter -> digits.Contains letter) |>> (read >> Shape.Literal))
    pipe2 (opt (skipChar '⁻')) size (fun minus size -> if minus.IsSome then prefix UnaryOp.Negate size else size)
    .>> blank

/// Refuses a long chain of prefixes, or of operators that group to the right, since it nests as deeply as brackets do.
let private few (items: Syntax<'T list>) : Syntax<'T list> =
    pipe2 items offset (fun found at -> if found.Length > Limits.Nesting then raise (Mistake(at, tooDeep)) else found)

let private grammar: Syntax<Formula> =
    let formula, formulaCell = createParserForwardedToRef ()
    let comma = sign [ "," ]
    let closing (bracket: char) = sign [ string bracket ] <|> wanting (Wanted.Closing bracket)
    let subscripts = (sign [ "[" ] >>. sepBy1 formula comma .>> closing ']') <|>% []
    let name = placed (word .>>. subscripts |>> Shape.Name)
    let change =
        pipe2
            (name <|> wanting Wanted.Change)
            ((sign [ "=" ] <|> wanting Wanted.Change) >>. formula)
            (fun target value -> [ target; value ])
    let arguments (callee: string) =
        if Builtins.find callee |> Option.exists _.IsWith then
            pipe2 formula (many (comma >>. change)) (fun x changes -> x :: List.concat changes)
        else
            (followedByString ")" >>% []) <|> sepBy1 formula comma
    let named (head: Formula) =
        let call =
            match head.Shape with
            | Shape.Name(callee, []) ->
                sign [ "(" ] >>. arguments callee .>> closing ')' |>> fun all -> Shape.Call(callee, all)
            | _ -> pzero
        (call <|> (attempt (skipChar '.' >>. name) |>> fun quantity -> Shape.Member(head, quantity))
         |>> fun shape -> { head with Shape = shape })
        <|>% head
    let atom =
        number
        <|> (name >>= named)
        <|> (sign [ "(" ] >>. formula .>> closing ')')
        <|> wanting Wanted.Operand
    let raised =
        pipe2 atom (opt superscript) (fun x power -> chain x [ for y in Option.toList power -> BinaryOp.Power, y ])
    let minus = sign [ "-"; "−"; "–" ]
    let signs = few (many ((minus >>% true) <|> (sign [ "+" ] >>% false)))
    let signed (minuses: bool list) (x: Formula) =
        minuses |> List.fold (fun y isMinus -> if isMinus then prefix UnaryOp.Negate y else y) x
    let rec tower (levels: (bool list * Formula) list) =
        let minuses, x = levels.Head
        signed
            minuses
            (chain x [
                if not levels.Tail.IsEmpty then
                    BinaryOp.Power, tower levels.Tail
            ])
    let power = few (sepBy1 (signs .>>. raised) (sign [ "^"; "**" ])) |>> tower
    let leftToRight (operators: (Syntax<unit> * BinaryOp) list) (operand: Syntax<Formula>) =
        pipe2 operand (many (choice [ for symbol, op in operators -> symbol >>% op ] .>>. operand)) chain
    let sum =
        power
        |> leftToRight [ sign [ "*"; "·"; "×"; "⋅"; "∗" ], BinaryOp.Multiply; sign [ "/"; "÷"; "∕" ], BinaryOp.Divide ]
        |> leftToRight [ sign [ "+" ], BinaryOp.Add; minus, BinaryOp.Subtract ]
    let relation =
        choice [
            sign [ "<="; "≤"; "⩽" ] >>% Relation.AtMost
            sign [ ">="; "≥"; "⩾" ] >>% Relation.AtLeast
            sign [ "==" ] >>% Relation.Equal
            sign [ "!="; "≠" ] >>% Relation.Unequal
            sign [ "<" ] >>% Relation.Less
            sign [ ">" ] >>% Relation.Greater
        ]
    let compared =
        pipe2 sum (many (relation .>>. sum)) (fun first rest ->
            if rest.IsEmpty then first else { first with Shape = Shape.Comparisons(first, rest) })
    let negated =
        pipe2 (few (many (keyword "not"))) compared (fun nots x -> List.fold (fun y () -> prefix UnaryOp.Not y) x nots)
    let either =
        negated |> leftToRight [ keyword "and", BinaryOp.And ] |> leftToRight [ keyword "or", BinaryOp.Or ]
    let implication =
        few (sepBy1 either (keyword "implies"))
        |>> List.reduceBack (fun premise conclusion -> chain premise [ BinaryOp.Implies, conclusion ])
    formulaCell.Value <- leftToRight [ keyword "iff", BinaryOp.Iff ] implication
    blank >>. formula .>> (eof <|> wanting Wanted.End)

let parse (text: string) : Result<Formula, int * string> =
    let deeper (depth: int) (letter: char) =
        match letter with
        | '('
        | '[' -> depth + 1
        | ')'
        | ']' -> depth - 1
        | _ -> depth
    match Seq.scan deeper 0 text |> Seq.tryFindIndex (fun depth -> depth > Limits.Nesting) with
    | Some at -> Result.Error(at - 1, tooDeep)
    | None ->
        try
            match run grammar text with
            | Success(formula, _, _) -> Result.Ok formula
            | ParserResult.Failure(_, error, _) -> raise (Stopped(int error.Position.Index, Wanted.End))
        with
        | Mistake(at, message) -> Result.Error(at, message)
        | Stopped(at, wanted) -> Result.Error(at, Mistakes.explain text at wanted)

let standIn (value: float) (text: string) (at: Place) : Written = {
    Text = text
    Formula = { Offset = 0; Shape = Shape.Literal(Number value) }
    PlaceOf = fun _ -> at
}

let written (diagnostics: Diagnostics) (placeOf: int -> Place) (text: string) : Written =
    match parse text with
    | Result.Ok formula -> { Text = text.Trim(); Formula = formula; PlaceOf = placeOf }
    | Result.Error(offset, message) ->
        diagnostics.Error(placeOf offset, message)
        standIn nan text (placeOf 0)
