namespace EpiVerified.Claims.Files

open System
open System.Collections.Generic
open System.Globalization
open FParsec
open EpiVerified.Numerics

/// A formula as written: every name is a `Variable` and every word before a bracket a `Call`, unless it is one of the
/// elementary functions. `Offsets` has the place in the text of each name and call.
type Parsed = { Formula: Expr; Offsets: IReadOnlyDictionary<Expr, int> }

/// The formula language.
[<RequireQualifiedAccess>]
module Parser =
    [<Literal>]
    let MostNesting: int = 200

    let keywords: string list = [ "not"; "and"; "or"; "implies"; "iff" ]

    let elementary: Map<string, UnaryOp> =
        [
            UnaryOp.Exp
            UnaryOp.Log
            UnaryOp.Sqrt
            UnaryOp.Abs
            UnaryOp.Sin
            UnaryOp.Cos
            UnaryOp.Tanh
            UnaryOp.LambertW
        ]
        |> List.map (fun op -> Notation.unaryName op, op)
        |> Map.ofList
        |> Map.add "ln" UnaryOp.Log

    exception private Mistake of offset: int * message: string

    type private Syntax<'T> = Parser<'T, Dictionary<Expr, int>>

    // Surrogates are let through for the mathematical italics that a paper's PDF yields.
    let private startsName (letter: char) : bool = Char.IsLetter letter || letter = '_' || Char.IsSurrogate letter

    let private continuesName (letter: char) : bool =
        startsName letter
        || Char.IsDigit letter
        || (letter >= '₀' && letter <= '₉')
        || Char.GetUnicodeCategory letter = UnicodeCategory.NonSpacingMark
        || Char.GetUnicodeCategory letter = UnicodeCategory.SpacingCombiningMark

    let isName (text: string) : bool = text <> "" && startsName text[0] && Seq.forall continuesName text

    let private blank: Syntax<unit> =
        skipManySatisfy (fun letter -> Char.IsWhiteSpace letter || letter = '\u200B')
    let private offset: Syntax<int> = fun stream -> Reply(int stream.Index)
    let private mistake (message: string) : Syntax<'T> = offset |>> fun at -> raise (Mistake(at, message))
    let private sign (spellings: string list) : Syntax<unit> = choice (List.map skipString spellings) .>> blank
    let private keyword (word: string) : Syntax<unit> =
        attempt (skipString word .>> nextCharSatisfiesNot continuesName) .>> blank

    let private placed (part: Syntax<Expr>) : Syntax<Expr> =
        pipe3 offset part getUserState (fun at formula offsets ->
            offsets.TryAdd(formula, at) |> ignore
            formula)

    /// A decimal with more digits than a double keeps becomes an exact sum of short decimals.
    let private literal (at: int) (text: string) : Expr =
        let read (digits: string) = Double.Parse(digits, CultureInfo.InvariantCulture)
        let parts = text.ToLowerInvariant().Split 'e'
        let digits, value = parts[0].Replace(".", ""), read text
        let significant = digits.Trim '0'
        if significant <> "" && not (value > 1e-200 && value < 1e300) || significant.Length > 90 then
            raise (Mistake(at, $"the number {text} is too large, too small or too long"))
        elif significant.Length <= 15 || Notation.number value = text then
            Number value
        else
            let point = if parts[0].Contains '.' then parts[0].IndexOf '.' else digits.Length
            let first = point - digits.IndexOf significant + (if parts.Length > 1 then int parts[1] else 0)
            let term (index: int) (chunk: char[]) =
                Number(
                    read (String.Format(CultureInfo.InvariantCulture, "0.{0}e{1}", String chunk, first - 15 * index))
                )
            Named(text, Expr.sum (significant |> Seq.chunkBySize 15 |> Seq.mapi term |> List.ofSeq))

    let private number: Syntax<Expr> =
        let digits = skipMany1Satisfy isDigit
        let mantissa =
            (digits .>> optional (skipChar '.' >>. optional digits)) <|> attempt (skipChar '.' >>. digits)
        let exponent = attempt (skipAnyOf "eE" >>. optional (skipAnyOf "+-") >>. digits)
        pipe2 offset (skipped (mantissa .>> optional exponent)) literal .>> blank

    let private word: Syntax<string> =
        attempt (
            many1Satisfy2 startsName continuesName
            >>= fun text -> if List.contains text keywords then pzero else preturn text
        )
        .>> blank

    let private name: Syntax<Expr> = placed (word |>> Variable)

    let private superscript: Syntax<Expr> =
        let digits = "⁰¹²³⁴⁵⁶⁷⁸⁹"
        pipe2 (opt (skipChar '⁻')) (manyMinMaxSatisfy 1 9 (fun letter -> digits.Contains letter)) (fun minus text ->
            let size = Number(text |> Seq.fold (fun sum letter -> 10.0 * sum + float (digits.IndexOf letter)) 0.0)
            if minus.IsSome then -size else size)
        .>> blank

    let private apply (callee: string) (arguments: Expr list) : Expr =
        match callee, arguments with
        | _, [ x ] when elementary.ContainsKey callee -> Unary(elementary[callee], x)
        | "min", _ :: _ :: _ -> List.reduce Expr.min arguments
        | "max", _ :: _ :: _ -> List.reduce Expr.max arguments
        | "if", [ condition; x; y ] -> If(condition, x, y)
        | _ -> Call(callee, arguments)

    /// Chains of prefixes and of operators that group to the right nest as brackets do.
    let private few (items: Syntax<'T list>) : Syntax<'T list> =
        items
        >>= fun found ->
            if found.Length > MostNesting then
                mistake $"the formula has more than {MostNesting} levels of nesting"
            else
                preturn found

    let private comparisons (first: Expr) (rest: (Relation * Expr) list) : Expr =
        let links, _ =
            rest
            |> List.mapFold (fun left (relation, right) -> Binary(BinaryOp.Compare relation, left, right), right) first
        if links.IsEmpty then first else Expr.all links

    let private grammar: Syntax<Expr> =
        let formula, formulaCell = createParserForwardedToRef ()
        let operandNeeded = mistake ""
        let closing = sign [ ")" ] <|> mistake ")"
        let assignment =
            pipe2 (name <|> mistake "with") ((sign [ "=" ] <|> mistake "with") >>. formula) (fun target value -> [
                target
                value
            ])
        let arguments (callee: string) =
            if callee = "with" then
                pipe2 formula (many (sign [ "," ] >>. assignment)) (fun x changes -> x :: List.concat changes)
            else
                sepBy1 formula (sign [ "," ])
        let named (at: Expr) =
            let callee = Expr.name at
            (sign [ "(" ] >>. arguments callee .>> closing |>> apply callee)
            <|> (attempt (skipChar '.' >>. name) |>> fun field -> Call(".", [ at; field ]))
            <|> preturn at
        let atom =
            number <|> placed (name >>= named) <|> (sign [ "(" ] >>. formula .>> closing) <|> operandNeeded
        let raised =
            pipe2 atom (opt superscript) (fun x power -> Option.fold (fun (x: Expr) (y: Expr) -> x ** y) x power)
        let minus = sign [ "-"; "−"; "–" ]
        let signs = few (many ((minus >>% true) <|> (sign [ "+" ] >>% false)))
        let signed (minuses: bool list) (x: Expr) =
            minuses |> List.fold (fun (y: Expr) isMinus -> if isMinus then -y else y) x
        let rec tower (levels: (bool list * Expr) list) =
            match levels with
            | [ minuses, x ] -> signed minuses x
            | (minuses, x) :: above -> signed minuses (x ** tower above)
            | [] -> Number 1.0
        let power = few (sepBy1 (signs .>>. raised) (sign [ "^"; "**" ])) |>> tower
        let leftToRight (operators: (Syntax<unit> * BinaryOp) list) (operand: Syntax<Expr>) =
            chainl1 operand (choice [ for symbol, op in operators -> symbol >>% fun x y -> Binary(op, x, y) ])
        let sum =
            power
            |> leftToRight [
                sign [ "*"; "·"; "×"; "⋅"; "∗" ], BinaryOp.Multiply
                sign [ "/"; "÷"; "∕" ], BinaryOp.Divide
            ]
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
        let negated =
            pipe2 (few (many (keyword "not"))) (pipe2 sum (many (relation .>>. sum)) comparisons) (fun nots x ->
                List.fold (fun y () -> Expr.negation y) x nots)
        let either =
            negated |> leftToRight [ keyword "and", BinaryOp.And ] |> leftToRight [ keyword "or", BinaryOp.Or ]
        let implication = few (sepBy1 either (keyword "implies")) |>> List.reduceBack Expr.implies
        formulaCell.Value <- leftToRight [ keyword "iff", BinaryOp.Iff ] implication
        blank >>. formula .>> (eof <|> mistake "end")

    /// Says what is wrong at a place where the grammar stopped while it wanted an operand (""), ")", "with" or "end".
    let private explain (text: string) (at: int) (wanted: string) : string =
        let before, rest = text.Substring(0, at).TrimEnd(), text.Substring at
        let tail (inside: char -> bool) = String(before |> Seq.rev |> Seq.takeWhile inside |> Seq.rev |> Array.ofSeq)
        let head (from: int) (inside: char -> bool) =
            String(rest |> Seq.skip from |> Seq.takeWhile inside |> Array.ofSeq)
        match Seq.tryHead rest, wanted with
        | _, "with" -> "after its first argument, with takes changes such as with(x, p = 0)"
        | None, ")" -> "a ')' is missing"
        | None, _ ->
            if before = "" then
                "the formula is empty"
            else
                "the formula ends where a number or a name should follow"
        | Some ',', _ when tail isDigit <> "" && head 1 isDigit <> "" ->
            $"a decimal comma: write {tail isDigit}.{head 1 isDigit}"
        | Some '=', _ -> "write == to compare, or <= and >="
        | Some '&', _ -> "write 'and'"
        | Some '|', _ -> "write 'or', or abs(x) for an absolute value"
        | Some '!', _ -> "write 'not', or != for unequal"
        | Some '%', _ -> "write a share as a decimal, such as 0.05"
        | Some('[' | '{'), _ -> "use round brackets"
        | Some ')', "end" -> "this ')' closes nothing"
        | Some letter, ("end" | ")") when startsName letter || isDigit letter || letter = '(' ->
            let left = if before.EndsWith ')' then ")" else tail (fun other -> continuesName other || other = '.')
            let right = if letter = '(' then "(" else head 0 continuesName
            $"an operator is missing: for a product write {left}*{right}"
        | Some _, "" when List.contains (head 0 continuesName) keywords ->
            $"a number or a name should come before '{head 0 continuesName}'"
        | Some letter, "" -> $"a number or a name should come here, not '{letter}'"
        | Some letter, _ -> $"unexpected '{letter}'"

    /// The formula, or the offset and the nature of its first mistake.
    let parse (text: string) : Result<Parsed, int * string> =
        let depths =
            text
            |> Seq.scan
                (fun depth letter ->
                    depth
                    + (if letter = '(' then 1
                       elif letter = ')' then -1
                       else 0))
                0
        match depths |> Seq.tryFindIndex (fun depth -> depth > MostNesting) with
        | Some at -> Result.Error(at - 1, $"the formula has more than {MostNesting} levels of nesting")
        | None ->
            try
                match runParserOnString grammar (Dictionary<Expr, int>(HashIdentity.Reference)) "" text with
                | Success(formula, offsets, _) -> Result.Ok { Formula = formula; Offsets = offsets }
                | ParserResult.Failure(_, error, _) ->
                    Result.Error(int error.Position.Index, explain text (int error.Position.Index) "end")
            with Mistake(at, message) ->
                Result.Error(at, (if message.Contains ' ' then message else explain text at message))
