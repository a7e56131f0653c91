/// A chance of infection such as 1 - exp(-beta I) loses all its digits as I gets small. This pass writes the common
/// differences in equal forms that do not cancel, and lets the solver see the rounding of all the others.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Cancellation

open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// exp(x) - 1.
let private expm1 (x: Expr) : Expr = tanh (x / 2) * (exp x + 1)

/// Below this, four terms of the series of log(1 + x) are exact to rounding.
[<Literal>]
let private SeriesBelow: float = 1e-4

/// log(1 + x). In a flow a test of x would be a switch, so there one step of Newton's method restores what rounding took.
let private log1p (isMap: bool) (x: Expr) : Expr =
    let rounded = log (1 + x)
    if isMap then
        If(abs x .< SeriesBelow, x * (1 - x * (0.5 - x * (1 / Number 3.0 - x / 4))), rounded)
    else
        rounded + (x - expm1 rounded) / (1 + x)

let private isOne (x: Expr) : bool =
    match Expr.body x with
    | Number 1.0 -> true
    | _ -> false

let private isSame (x: Expr) (y: Expr) : bool =
    match Expr.body x, Expr.body y with
    | Variable first, Variable second -> first = second
    | first, second -> first = second

/// By how much a formula exceeds 1, where it is written as 1 plus or minus something.
let private excess (x: Expr) : Expr option =
    match Expr.body x with
    | Binary(BinaryOp.Add, one, rest) when isOne one -> Some rest
    | Binary(BinaryOp.Add, rest, one) when isOne one -> Some rest
    | Binary(BinaryOp.Subtract, one, rest) when isOne one -> Some -rest
    | _ -> None

/// `moves` tells the parts of `formulas` that change along the path. A power needs a test of its base, which only a
/// map can make without a switch.
let avoid (isMap: bool) (moves: Expr -> bool) (formulas: Expr list) : Expr list =
    let step (stable: Expr -> Expr) (part: Expr) : Expr =
        let lessOne (x: Expr) : Expr option =
            match Expr.body x with
            | Unary(UnaryOp.Exp, power) -> Some(expm1 (stable power))
            | Binary(BinaryOp.Power, root, power) when isMap ->
                let own, exponent = stable root, stable power
                let logarithm =
                    excess own
                    |> Option.map (log1p isMap)
                    |> Option.orElse (if moves power then Some(log own) else None)
                logarithm |> Option.map (fun known -> If(own .> 0, expm1 (exponent * known), own ** exponent - 1))
            | _ -> None
        let rewritten =
            match part with
            | _ when not (moves part) -> Some part
            | Binary(BinaryOp.Subtract, one, x) when isOne one -> lessOne x |> Option.map (~-)
            | Binary(BinaryOp.Subtract, x, one) when isOne one -> lessOne x
            | Binary(BinaryOp.Subtract, whole, left) ->
                match Expr.body left with
                | Binary(BinaryOp.Multiply, x, share) when isSame whole x ->
                    lessOne share |> Option.map (fun lost -> -(stable whole * lost))
                | _ -> None
            | Unary(UnaryOp.Log, x) -> excess (stable x) |> Option.map (log1p isMap)
            | _ -> None
        rewritten |> Option.defaultWith (fun () -> Graph.mapChildren stable part)
    Graph.fold step formulas

/// The formulas with one term of each difference moved by some dozens of roundings, and likewise the argument of each
/// logarithm. Moving the states would not show that rounding: sqrt(1 + I) - 1 is exactly 0 for every tiny I.
let expose (readsState: Expr -> bool) (formulas: Expr list) : Expr list =
    let moved (x: Expr) = x * (1.0 + Thresholds.RoundingProbe)
    let isNegated (x: Expr) =
        match Expr.body x with
        | Unary(UnaryOp.Negate, _) -> true
        | Number value -> value < 0.0
        | _ -> false
    let step (exposed: Expr -> Expr) (part: Expr) : Expr =
        match part with
        | _ when not (readsState part) -> part
        | Binary(BinaryOp.Subtract, x, y) -> moved (exposed x) - exposed y
        | Binary(BinaryOp.Add, x, y) when isNegated x || isNegated y -> moved (exposed x) + exposed y
        | Unary(UnaryOp.Log, x) -> log (moved (exposed x))
        | _ -> Graph.mapChildren exposed part
    Graph.fold step formulas
