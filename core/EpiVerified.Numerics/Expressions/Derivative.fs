/// Exact derivatives. At a kink of abs, min, max or if, the result is the derivative of the branch taken there.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Derivative

let private zero: Expr = Number 0.0
let private one: Expr = Number 1.0

/// Whether a derivative vanished by its form alone.
let isZero (formula: Expr) : bool =
    match formula with
    | Number 0.0 -> true
    | _ -> false

// Zeros and ones are dropped as they arise, or third derivatives would be mostly made of them.
let private negate (x: Expr) : Expr =
    match x with
    | Number 0.0 -> zero
    | Unary(UnaryOp.Negate, inner) -> inner
    | _ -> -x

let add (x: Expr) (y: Expr) : Expr =
    if isZero x then y
    elif isZero y then x
    else x + y

let private subtract (x: Expr) (y: Expr) : Expr =
    if isZero y then x
    elif isZero x then negate y
    else x - y

let multiply (x: Expr) (y: Expr) : Expr =
    match x, y with
    | Number 0.0, _
    | _, Number 0.0 -> zero
    | Number 1.0, other
    | other, Number 1.0 -> other
    | _ -> x * y

let private divide (x: Expr) (y: Expr) : Expr = if isZero x then zero else x / y

let private choose (condition: Expr) (x: Expr) (y: Expr) : Expr =
    if isZero x && isZero y then zero else If(condition, x, y)

let private oneLowerPower (x: Expr) (power: Expr) : Expr =
    match power with
    | Number 1.0 -> one
    | Number 2.0 -> x
    | Number n when n = floor n && abs n < 1e15 -> x ** (n - 1.0)
    | _ -> x ** (power - 1)

let private ofUnary (whole: Expr) (op: UnaryOp) (x: Expr) (dx: Expr) : Expr =
    match op with
    | UnaryOp.Negate -> negate dx
    | UnaryOp.Exp -> multiply whole dx
    | UnaryOp.Log -> divide dx x
    | UnaryOp.Sqrt -> divide dx (2 * whole)
    | UnaryOp.Abs -> choose (x .< 0) (negate dx) dx
    | UnaryOp.Sin -> multiply (cos x) dx
    | UnaryOp.Cos -> negate (multiply (sin x) dx)
    | UnaryOp.Tanh -> multiply (1 - whole ** 2) dx
    | UnaryOp.LambertW -> divide dx (x + exp whole)
    | UnaryOp.Atan -> divide dx (1 + x ** 2)
    | UnaryOp.Erf -> multiply (2 * exp -(x ** 2) / sqrt Pi) dx
    | UnaryOp.Erfc -> negate (multiply (2 * exp -(x ** 2) / sqrt Pi) dx)
    | UnaryOp.Floor
    | UnaryOp.Not -> zero

let private ofBinary (whole: Expr) (op: BinaryOp) (x: Expr, dx: Expr) (y: Expr, dy: Expr) : Expr =
    match op with
    | BinaryOp.Add -> add dx dy
    | BinaryOp.Subtract -> subtract dx dy
    | BinaryOp.Multiply -> add (multiply dx y) (multiply x dy)
    | BinaryOp.Divide -> divide (subtract dx (multiply whole dy)) y
    | BinaryOp.Power -> add (multiply (multiply y (oneLowerPower x y)) dx) (multiply (whole * log x) dy)
    | BinaryOp.Min -> choose (x .<= y) dx dy
    | BinaryOp.Max -> choose (x .>= y) dx dy
    | BinaryOp.Compare _
    | BinaryOp.And
    | BinaryOp.Or
    | BinaryOp.Implies
    | BinaryOp.Iff -> zero

/// One step of differentiation, given the derivatives of the children. `ofLeaf` answers for variables and calls.
let rule (ofLeaf: Expr -> Expr) (d: Expr -> Expr) (part: Expr) : Expr =
    match part with
    | Number _
    | Pi -> zero
    | Variable _
    | Call _ -> ofLeaf part
    | Unary(op, x) -> ofUnary part op x (d x)
    | Binary(op, x, y) -> ofBinary part op (x, d x) (y, d y)
    | If(condition, x, y) -> choose condition (d x) (d y)
    | Named(_, body) -> d body

/// The rate of change of each formula when the named variables move at the given rates and the others stand still.
let along (rates: (string * Expr) list) (formulas: Expr list) : Expr list =
    let rateOf = Map.ofList rates
    let ofLeaf (leaf: Expr) =
        match leaf with
        | Variable name -> defaultArg (rateOf.TryFind name) zero
        | _ -> invalidArg (nameof formulas) "An operator that needs a solver has no symbolic derivative."
    Graph.fold (rule ofLeaf) formulas

/// The partial derivative in one variable.
let by (variable: string) (formula: Expr) : Expr = along [ variable, one ] [ formula ] |> List.head

/// One row for each formula, one column for each variable.
let jacobian (variables: string list) (formulas: Expr list) : Expr list list =
    variables |> List.map (fun variable -> along [ variable, one ] formulas) |> List.transpose

/// By Laplace's expansion, so for small matrices only.
let rec determinant (rows: Expr list list) : Expr =
    match rows with
    | [] -> one
    | top :: others ->
        top
        |> List.mapi (fun column entry ->
            let term = multiply entry (determinant (List.map (List.removeAt column) others))
            if column % 2 = 0 then term else negate term)
        |> List.reduce add
