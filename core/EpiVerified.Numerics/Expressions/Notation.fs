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

let private step (text: Expr -> string) (part: Expr) : string =
    let operand least x = if strength x < least then "(" + text x + ")" else text x
    let call name arguments = name + "(" + String.concat ", " arguments + ")"
    match part with
    | Number value -> number value
    | Pi -> "pi"
    | Variable name
    | Named(name, _) -> name
    | Unary(UnaryOp.Negate, x) -> "-" + operand 10 x
    | Unary(UnaryOp.Not, x) -> "not " + operand 5 x
    | Unary(op, x) -> call (unaryName op) [ text x ]
    | Binary((BinaryOp.Min | BinaryOp.Max) as op, x, y) -> call (binaryName op) [ text x; text y ]
    | Binary(op, x, y) ->
        let left, right = operandStrengths part
        let space = if strength part < 8 then " " else ""
        operand left x + space + binaryName op + space + operand right y
    | If(condition, x, y) -> call "if" [ text condition; text x; text y ]
    | Call(".", [ state; x ]) -> text state + "." + text x
    | Call("with", x :: changes) ->
        let assignments = changes |> List.chunkBySize 2 |> List.map (List.map text >> String.concat " = ")
        call "with" (text x :: assignments)
    | Call(name, arguments) -> call name (List.map text arguments)

/// The children that are shown: a definition appears as its name alone.
let shownChildren (part: Expr) : Expr list = if part.IsNamed then [] else Graph.children part

let text (formula: Expr) : string = Graph.foldThrough shownChildren step [ formula ] |> List.head
