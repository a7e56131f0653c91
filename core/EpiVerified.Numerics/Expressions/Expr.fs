namespace EpiVerified.Numerics

[<RequireQualifiedAccess>]
type Relation =
    | Less
    | AtMost
    | Equal
    | Unequal
    | AtLeast
    | Greater

[<RequireQualifiedAccess>]
type UnaryOp =
    | Negate
    | Exp
    | Log
    | Sqrt
    | Abs
    | Sin
    | Cos
    | Tanh
    | LambertW
    | Not
    | Floor
    | Atan
    | Erf
    /// The complement of erf, which keeps its digits far out in the tail.
    | Erfc

[<RequireQualifiedAccess>]
type BinaryOp =
    | Add
    | Subtract
    | Multiply
    | Divide
    | Power
    | Min
    | Max
    | Compare of Relation
    | And
    | Or
    | Implies
    | Iff

/// A formula, built with ordinary operators. A condition is a formula whose value is 1 or 0.
///
/// Operators never simplify, since x/x and 0*x have poles that 1 and 0 lack. Equality is by reference: formulas share
/// their parts, and a structural walk could take exponential time.
[<ReferenceEquality>]
type Expr =
    /// Stands for the shortest decimal that reads back as this double: `Number 0.1` is one tenth.
    | Number of value: float
    | Pi
    | Variable of name: string
    | Unary of unary: UnaryOp * operand: Expr
    | Binary of binary: BinaryOp * left: Expr * right: Expr
    | If of condition: Expr * whenTrue: Expr * whenFalse: Expr
    /// A definition: shown by its name, computed from its body.
    | Named of name: string * body: Expr
    /// An operator that needs a solver, such as `peak(I)`. Whoever knows its meaning replaces it before evaluation.
    | Call of name: string * arguments: Expr list

    static member (~-)(x: Expr) : Expr = Unary(UnaryOp.Negate, x)
    static member (+)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Add, x, y)
    static member (+)(x: Expr, y: float) : Expr = x + Number y
    static member (+)(x: float, y: Expr) : Expr = Number x + y
    static member (+)(x: Expr, y: int) : Expr = x + Number(float y)
    static member (+)(x: int, y: Expr) : Expr = Number(float x) + y
    static member (-)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Subtract, x, y)
    static member (-)(x: Expr, y: float) : Expr = x - Number y
    static member (-)(x: float, y: Expr) : Expr = Number x - y
    static member (-)(x: Expr, y: int) : Expr = x - Number(float y)
    static member (-)(x: int, y: Expr) : Expr = Number(float x) - y
    static member (*)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Multiply, x, y)
    static member (*)(x: Expr, y: float) : Expr = x * Number y
    static member (*)(x: float, y: Expr) : Expr = Number x * y
    static member (*)(x: Expr, y: int) : Expr = x * Number(float y)
    static member (*)(x: int, y: Expr) : Expr = Number(float x) * y
    static member (/)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Divide, x, y)
    static member (/)(x: Expr, y: float) : Expr = x / Number y
    static member (/)(x: float, y: Expr) : Expr = Number x / y
    static member (/)(x: Expr, y: int) : Expr = x / Number(float y)
    static member (/)(x: int, y: Expr) : Expr = Number(float x) / y
    static member Pow(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Power, x, y)
    static member Pow(x: Expr, y: float) : Expr = Binary(BinaryOp.Power, x, Number y)
    static member Pow(x: Expr, y: int) : Expr = Binary(BinaryOp.Power, x, Number(float y))
    static member Exp(x: Expr) : Expr = Unary(UnaryOp.Exp, x)
    static member Log(x: Expr) : Expr = Unary(UnaryOp.Log, x)
    static member Sqrt(x: Expr) : Expr = Unary(UnaryOp.Sqrt, x)
    static member Abs(x: Expr) : Expr = Unary(UnaryOp.Abs, x)
    static member Sin(x: Expr) : Expr = Unary(UnaryOp.Sin, x)
    static member Cos(x: Expr) : Expr = Unary(UnaryOp.Cos, x)
    static member Tanh(x: Expr) : Expr = Unary(UnaryOp.Tanh, x)
    static member (.<)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.Less, x, y)
    static member (.<)(x: Expr, y: float) : Expr = x .< Number y
    static member (.<)(x: Expr, y: int) : Expr = x .< Number(float y)
    static member (.<=)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.AtMost, x, y)
    static member (.<=)(x: Expr, y: float) : Expr = x .<= Number y
    static member (.<=)(x: Expr, y: int) : Expr = x .<= Number(float y)
    static member (.=)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.Equal, x, y)
    static member (.=)(x: Expr, y: float) : Expr = x .= Number y
    static member (.=)(x: Expr, y: int) : Expr = x .= Number(float y)
    static member (.<>)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.Unequal, x, y)
    static member (.<>)(x: Expr, y: float) : Expr = x .<> Number y
    static member (.<>)(x: Expr, y: int) : Expr = x .<> Number(float y)
    static member (.>=)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.AtLeast, x, y)
    static member (.>=)(x: Expr, y: float) : Expr = x .>= Number y
    static member (.>=)(x: Expr, y: int) : Expr = x .>= Number(float y)
    static member (.>)(x: Expr, y: Expr) : Expr = Binary(BinaryOp.Compare Relation.Greater, x, y)
    static member (.>)(x: Expr, y: float) : Expr = x .> Number y
    static member (.>)(x: Expr, y: int) : Expr = x .> Number(float y)

[<RequireQualifiedAccess>]
module Relation =
    let symbol (relation: Relation) : string =
        match relation with
        | Relation.Less -> "<"
        | Relation.AtMost -> "<="
        | Relation.Equal -> "=="
        | Relation.Unequal -> "!="
        | Relation.AtLeast -> ">="
        | Relation.Greater -> ">"

    let opposite (relation: Relation) : Relation =
        match relation with
        | Relation.Less -> Relation.AtLeast
        | Relation.AtMost -> Relation.Greater
        | Relation.Equal -> Relation.Unequal
        | Relation.Unequal -> Relation.Equal
        | Relation.AtLeast -> Relation.Less
        | Relation.Greater -> Relation.AtMost

    let holds (relation: Relation) (left: float) (right: float) : bool =
        match relation with
        | Relation.Less -> left < right
        | Relation.AtMost -> left <= right
        | Relation.Equal -> left = right
        | Relation.Unequal -> left <> right
        | Relation.AtLeast -> left >= right
        | Relation.Greater -> left > right

    /// Whether equal sides make it false.
    let isStrict (relation: Relation) : bool = not (holds relation 0.0 0.0)

[<RequireQualifiedAccess>]
module Expr =
    let min (x: Expr) (y: Expr) : Expr = Binary(BinaryOp.Min, x, y)
    let max (x: Expr) (y: Expr) : Expr = Binary(BinaryOp.Max, x, y)
    let lambertW (x: Expr) : Expr = Unary(UnaryOp.LambertW, x)
    let negation (condition: Expr) : Expr = Unary(UnaryOp.Not, condition)
    let implies (premise: Expr) (conclusion: Expr) : Expr = Binary(BinaryOp.Implies, premise, conclusion)
    let iff (left: Expr) (right: Expr) : Expr = Binary(BinaryOp.Iff, left, right)

    let private join (op: BinaryOp) (empty: float) (terms: Expr list) : Expr =
        match terms with
        | [] -> Number empty
        | _ -> terms |> List.reduce (fun left right -> Binary(op, left, right))

    let all (conditions: Expr list) : Expr = join BinaryOp.And 1.0 conditions
    let any (conditions: Expr list) : Expr = join BinaryOp.Or 0.0 conditions
    let sum (terms: Expr list) : Expr = join BinaryOp.Add 0.0 terms

    /// What a definition stands for; any other formula is its own body.
    let body (formula: Expr) : Expr =
        match formula with
        | Named(_, body) -> body
        | _ -> formula

    /// The name of a variable or a definition.
    let name (formula: Expr) : string =
        match formula with
        | Variable name
        | Named(name, _) -> name
        | _ -> invalidArg (nameof formula) "Only a variable or a definition has a name."
