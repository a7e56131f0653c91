/// Formulas as text, in the notation of model files.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Notation

open System.Globalization

let private tidy (digits: string) : string =
    digits.Replace("E+0", "e").Replace("E+", "e").Replace("E-0", "e-").Replace("E", "e")

/// The shortest decimal that reads back as this double, whatever the machine's language.
let number (value: float) : string = tidy (value.ToString("R", CultureInfo.InvariantCulture))

/// A number to six significant digits, for messages.
let brief (value: float) : string = tidy (value.ToString("G6", CultureInfo.InvariantCulture))

/// How tightly a formula's outermost operator binds, from 1 (iff) to 11 (a name or a call).
let strength (formula: Expr) : int =
    match formula with
    | Binary(BinaryOp.Iff, _, _) -> 1
    | Binary(BinaryOp.Implies, _, _) -> 2
    | Binary(BinaryOp.Or, _, _) -> 3
    | Binary(BinaryOp.And, _, _) -> 4
    | Unary(UnaryOp.Not, _) -> 5
    | Binary(BinaryOp.Compare _, _, _) -> 6
    | Binary((BinaryOp.Add | BinaryOp.Subtract), _, _) -> 7
    | Binary((BinaryOp.Multiply | BinaryOp.Divide), _, _) -> 8
    | Unary(UnaryOp.Negate, _) -> 9
    | Number value when value < 0.0 -> 9
    | Binary(BinaryOp.Power, _, _) -> 10
    | _ -> 11

let unaryName (op: UnaryOp) : string =
    match op with
    | UnaryOp.Negate -> "-"
    | UnaryOp.Exp -> "exp"
    | UnaryOp.Log -> "log"
    | UnaryOp.Sqrt -> "sqrt"
    | UnaryOp.Abs -> "abs"
    | UnaryOp.Sin -> "sin"
    | UnaryOp.Cos -> "cos"
    | UnaryOp.Tanh -> "tanh"
    | UnaryOp.LambertW -> "lambertw"
    | UnaryOp.Not -> "not"
    | UnaryOp.Floor -> "floor"
    | UnaryOp.Atan -> "atan"
    | UnaryOp.Erf -> "erf"
    | UnaryOp.Erfc -> "erfc"

let binaryName (op: BinaryOp) : string =
    match op with
    | BinaryOp.Add -> "+"
    | BinaryOp.Subtract -> "-"
    | BinaryOp.Multiply -> "*"
    | BinaryOp.Divide -> "/"
    | BinaryOp.Power -> "^"
    | BinaryOp.Min -> "min"
    | BinaryOp.Max -> "max"
    | BinaryOp.Compare relation -> Relation.symbol relation
    | BinaryOp.And -> "and"
    | BinaryOp.Or -> "or"
    | BinaryOp.Implies -> "implies"
    | BinaryOp.Iff -> "iff"

/// The least strength that each operand of an infix operator needs to go without brackets.
let operandStrengths (formula: Expr) : int * int =
    let own = strength formula
    match formula with
    | Binary(BinaryOp.Power, _, _) -> own + 1, own - 1
    | Binary(BinaryOp.Implies, _, _) -> own + 1, own
    | Binary(BinaryOp.Compare _, _, _) -> own + 1, own + 1
    | _ -> own, own + 1

/// The children that are shown: a definition appears as its name alone.
let shownChildren (part: Expr) : Expr list = if part.IsNamed then [] else Graph.children part

type private Token =
    | Word of string
    | Part of Expr

let private tokens (part: Expr) : Token list =
    let operand (least: int) (x: Expr) = if strength x < least then [ Word "("; Part x; Word ")" ] else [ Part x ]
    let call (name: string) (separator: int -> string) (arguments: Expr list) = [
        Word(name + "(")
        for index, argument in List.indexed arguments do
            Word(if index = 0 then "" else separator index)
            Part argument
        Word ")"
    ]
    let comma (_: int) = ", "
    match part with
    | Number value -> [ Word(number value) ]
    | Pi -> [ Word "pi" ]
    | Variable name
    | Named(name, _) -> [ Word name ]
    | Unary(UnaryOp.Negate, x) -> Word "-" :: operand 10 x
    | Unary(UnaryOp.Not, x) -> Word "not " :: operand 5 x
    | Unary(op, x) -> call (unaryName op) comma [ x ]
    | Binary((BinaryOp.Min | BinaryOp.Max) as op, x, y) -> call (binaryName op) comma [ x; y ]
    | Binary(op, x, y) ->
        let left, right = operandStrengths part
        let space = if strength part < 8 then " " else ""
        operand left x @ Word(space + binaryName op + space) :: operand right y
    | If(condition, x, y) -> call "if" comma [ condition; x; y ]
    | Call(".", [ state; x ]) -> [ Part state; Word "."; Part x ]
    | Call("with", arguments) -> call "with" (fun index -> if index % 2 = 0 then " = " else ", ") arguments
    | Call(name, arguments) -> call name comma arguments

/// The text, cut off with "..." once it has this many characters.
let textUpTo (limit: int) (formula: Expr) : string =
    let written = System.Text.StringBuilder()
    let mutable pending = [ Part formula ]
    while not pending.IsEmpty && written.Length < limit do
        match pending.Head with
        | Word word ->
            written.Append word |> ignore
            pending <- pending.Tail
        | Part part -> pending <- tokens part @ pending.Tail
    written.ToString() + (if pending.IsEmpty then "" else "...")

/// Written out, shared parts can make a formula exponentially long, so even this has a limit.
let text (formula: Expr) : string = textUpTo 2_000_000 formula
