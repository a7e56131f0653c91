/// All that a solver is told of the functions that are not rational. Each fact is a formula, so it can be tested in
/// high precision. It must be true at every point, whatever number stands for a term that has no value there.
/// Samples only choose which facts to state.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Facts

open System
open EpiVerified.Numerics

/// Every fact slows a solver, so further ones are offered only when fewer did not suffice.
[<RequireQualifiedAccess>]
type Depth =
    /// Bounds, and the order of two values of one function.
    | Basic
    /// Also powers against each other and against their tangents, and closer bounds on exp and log.
    | Powers
    /// Also the logarithm of each power and exponential, with the laws and tangents of the logarithm.
    | Logarithms

/// Each application is compared with this many others, so that the facts grow in line with the formula.
[<Literal>]
let private MostPartners: int = 6

/// With more applications than this, further facts only make a solver run out of time.
[<Literal>]
let private MostForDepth: int = 8

let private zero: Expr = Number 0.0
let private one: Expr = Number 1.0
let private given (premise: Expr) (facts: Expr list) : Expr list = List.map (Expr.implies premise) facts
let private isNear (x: float) (y: float) : bool = abs (x - y) < 1e-9 * (1.0 + abs x)

/// That u lies on the same side of `level` as x does of `origin`.
let private sameSide (x: Expr, origin: Expr) (u: Expr, level: Expr) : Expr list = [
    Expr.iff (x .< origin) (u .< level)
    Expr.iff (x .> origin) (u .> level)
]

/// Real arithmetic cannot say that x is whole, only that it avoids some of the gaps between whole numbers.
let private whole (x: Expr) : Expr list = [ for k in -3 .. 3 -> Expr.any [ x .<= k; x .>= k + 1 ] ]

let private pairs (items: 'T list) : ('T * 'T) list = [
    for place, item in List.indexed items do
        for other in List.take (min place MostPartners) items -> other, item
]

/// A power that is multiplied out, and so needs no facts.
let isMultipliedOut (exponent: float) : bool = Double.IsInteger exponent && abs exponent <= 32.0

/// Facts about op(x) hold only within its domain. That of Lambert's W ends just below -0.3678.
let private within (op: UnaryOp, x: Expr, _: Expr) (facts: Expr list) : Expr list =
    match op with
    | UnaryOp.Sqrt -> given (x .>= 0) facts
    | UnaryOp.Log -> given (x .> 0) facts
    | UnaryOp.LambertW -> given (x .>= -0.3678) facts
    | _ -> facts

/// Of u = op(x).
let private ofFunction (op: UnaryOp) (x: Expr) (u: Expr) : Expr list =
    match op with
    | UnaryOp.Sqrt -> [ u .>= 0; u * u .= x ]
    | UnaryOp.Exp -> [ u .> 0; Expr.implies (x .= 0) (u .= 1) ] @ given (x .<> 0) [ u .> 1 + x; u * (1 - x) .< 1 ]
    | UnaryOp.Log -> Expr.implies (x .= 1) (u .= 0) :: given (x .<> 1) [ u .< x - 1; x - 1 .< u * x ]
    | UnaryOp.Tanh -> [ u .> -1; u .< 1 ] @ sameSide (x, zero) (u, zero) @ sameSide (x, zero) (x, u)
    | UnaryOp.Sin -> [ u .>= -1; u .<= 1 ] @ sameSide (x, zero) (x, u)
    | UnaryOp.Cos -> [ u .>= -1; u .<= 1; 2 * u .>= 2 - x * x ]
    | UnaryOp.LambertW -> [ u .>= -1; u .<= x ] @ sameSide (x, zero) (u, zero)
    | UnaryOp.Floor -> [ u .<= x; x .< u + 1 ] @ whole u
    | UnaryOp.Atan ->
        [ 2 * u .< Pi; 2 * u .> -Pi ] @ sameSide (x, zero) (x, u) @ sameSide (x, zero) (u * (1 + x * x), x)
    // The steepest slope of erf is 2/sqrt(pi) = 1.12837...
    | UnaryOp.Erf -> [ u .> -1; u .< 1 ] @ sameSide (x, zero) (u, zero) @ sameSide (x, zero) (1.1284 * x, u)
    | UnaryOp.Erfc
    | UnaryOp.Negate
    | UnaryOp.Abs
    | UnaryOp.Not -> []

/// Of u = f(x) and v = g(y).
let private ofTwo (value: Expr -> float) (f: UnaryOp, x: Expr, u: Expr) (g: UnaryOp, y: Expr, v: Expr) : Expr list = [
    let mirrored (image: Expr) = if isNear (value x) -(value y) then given (x .= -y) [ u .= image ] else []
    match f, g with
    | (UnaryOp.Exp | UnaryOp.Log | UnaryOp.LambertW), _ when f = g -> yield! sameSide (x, y) (u, v)
    | (UnaryOp.Tanh | UnaryOp.Atan | UnaryOp.Erf), _ when f = g -> yield! sameSide (x, y) (u, v) @ mirrored -v
    | UnaryOp.Sin, UnaryOp.Sin -> yield! given (x .= y) [ u .= v ] @ mirrored -v
    | UnaryOp.Cos, UnaryOp.Cos -> yield! given (x .= y) [ u .= v ] @ mirrored v
    | UnaryOp.Sin, UnaryOp.Cos
    | UnaryOp.Cos, UnaryOp.Sin -> yield! given (x .= y) [ u * u + v * v .= 1 ]
    | UnaryOp.Floor, UnaryOp.Floor -> yield! whole (u - v) @ whole (u + v)
    | _ -> ()
]

/// Of u = a^b. Where a is negative, nothing is said.
let private ofPower (a: Expr, b: Expr, u: Expr) : Expr list =
    given (a .= 0) [ Expr.implies (b .> 0) (u .= 0); Expr.implies (b .= 0) (u .= 1) ]
    @ given (a .> 0) ((u .> 0) :: sameSide ((a - 1) * b, zero) (u, one) @ sameSide ((a - 1) * (b - 1), zero) (u, a))

/// Powers of one root whose exponents differ by, or add up to, a small whole number are tied together.
let private ofOneRoot (value: Expr -> float) (root: Expr, b: Expr, u: Expr) (c: Expr, v: Expr) : Expr list = [
    for total, left, right in [ b - c, u, v; b + c, u * v, one ] do
        let n = round (value total)
        if abs n < 3.5 && isNear n (value total) then
            yield! given (Expr.all [ root .> 0; total .= n ]) [ left * root ** max 0.0 -n .= right * root ** max 0.0 n ]
]

let private ofPowers (value: Expr -> float) (powers: (Expr * Expr * Expr) list) : Expr list = [
    let rec rooted (a: Expr, b: Expr, u: Expr) =
        (a, b, u)
        :: [
            for root, c, v in powers do
                if v = a then
                    yield! rooted (root, c * b, u) |> List.truncate MostPartners
        ]
    for a, b, u in powers do
        yield! ofPower (a, b, u)
    for _, alike in List.groupBy (fun (_, b, _) -> b) powers do
        for (a, b, u), (c, _, v) in pairs alike do
            yield!
                given
                    (Expr.all [ a .> 0; c .> 0 ])
                    (Expr.implies (a .= c) (u .= v) :: given (b .> 0) (sameSide (a, c) (u, v)))
    // A power of a power is one of the inner root too.
    for root, alike in List.collect rooted powers |> List.groupBy (fun (root, _, _) -> root) do
        for _, b, u in alike do
            let n = round (value b)
            if abs n < 3.5 && isNear n (value b) then
                yield! given (Expr.all [ root .> 0; b .= n ]) [ u .= root ** n ]
        for (_, c, v), power in pairs alike do
            yield! ofOneRoot value power (c, v)
]

/// a^b is convex unless 0 <= b <= 1, and so lies above its tangent at any c, where it is v. At c = 1 this is
/// Bernoulli's inequality.
let private powerTangent (a: Expr, b: Expr, u: Expr) (c: Expr, v: Expr) : Expr list =
    given (Expr.all [ a .> 0; c .> 0; a .<> c ]) (sameSide (b * (b - 1), zero) (c * u, v * (c + b * (a - c))))

let private betweenPowers (value: Expr -> float) (powers: (Expr * Expr * Expr) list) : Expr list = [
    for a, b, u in powers do
        yield! powerTangent (a, b, u) (one, one)
        for q in
            [ 2..6 ]
            |> List.tryFind (fun q -> isNear (round (float q * value b)) (float q * value b))
            |> Option.toList do
            let p = round (float q * value b)
            if abs p <= 12.0 then
                yield! given (Expr.all [ a .> 0; q * b .= p ]) [ u ** q .= a ** p ]
    for (a, b, u), (c, d, v) in pairs powers do
        if isNear (value b) (value d) then
            yield! given (b .= d) (powerTangent (a, b, u) (c, v) @ powerTangent (c, b, v) (a, u))
            yield! given (Expr.all [ a .> 0; c .> 0; b .= d ]) (sameSide ((a - c) * b, zero) (u, v))
        elif a = c then
            yield! given (a .> 0) (sameSide ((a - 1) * (b - d), zero) (u, v))
]

/// Bounds on u = op(x) that are closer than its tangents: Taylor's cubic for exp, and for log those that put the
/// logarithmic mean between the geometric and the arithmetic one.
let private beyondTangents (op: UnaryOp, x: Expr, u: Expr) : Expr list =
    match op with
    | UnaryOp.Exp -> given (x .<> 0) [ 6 * u .> 6 + x * (6 + x * (3 + x)) ]
    | UnaryOp.Log ->
        given
            (x .> 0)
            (Expr.implies (x .<> 1) (u * u * x .< (x - 1) ** 2) :: sameSide (x, one) (u * (x + 1), 2 * (x - 1)))
    | _ -> []

/// Of positive numbers, each with its logarithm and the condition for having one. The tangent
/// x >= y (1 + log x - log y) is behind the inequalities of Young, Jensen and Gibbs.
let private ofMagnitudes (value: Expr -> float) (magnitudes: (Expr * Expr * Expr) list) : Expr list = [
    let all = (one, zero, one) :: List.truncate (MostPartners + 1) magnitudes
    for (x, logX, hasX), (y, logY, hasY) in pairs all do
        yield!
            given (Expr.all [ hasX; hasY ]) [
                Expr.implies (x .= y) (logX .= logY)
                yield! given (x .<> y) [ x .> y * (1 + logX - logY); y .> x * (1 + logY - logX) ]
            ]
    for (x, logX, hasX), (y, logY, hasY) in pairs all.Tail @ List.zip all.Tail all.Tail do
        for z, logZ, hasZ in all do
            if isNear (value logX + value logY) (value logZ) then
                yield! given (Expr.all [ hasX; hasY; hasZ ]) (sameSide (logX + logY, logZ) (x * y, z))
]

/// The same formulas with equal parts shared, x^0.5 as a root and erfc by erf, so that facts find all their partners.
let canonical (names: string list) (formulas: Expr list) : Expr list =
    let spell (part: Expr) =
        match part with
        | Binary(BinaryOp.Power, x, Number 0.5) -> sqrt x
        | Unary(UnaryOp.Erfc, x) -> 1 - Unary(UnaryOp.Erf, x)
        | _ -> part
    let symbolic = {
        new IArithmetic<Expr> with
            member _.Constant value = Number value
            member _.Pi = Pi
            member _.Unary(op, x) = Unary(op, x)
            member _.Binary(op, x, y) = Binary(op, x, y)
            member _.Select(condition, x, y) = If(condition, x, y)
    }
    List.ofArray (
        Tape.run symbolic (Tape.record names (Graph.rewrite spell formulas)) [| for name in names -> Variable name |]
    )

/// The facts about the parts of canonical formulas.
let about (depth: Depth) (sample: string -> float) (formulas: Expr list) : Expr list =
    let value, parts = Tape.value sample, List.ofArray (Graph.parts formulas)
    let functions = [
        for part in parts do
            match part with
            | Unary(op, x) when not (ofFunction op x part).IsEmpty -> op, x, part
            | _ -> ()
    ]
    let powers = [
        for part in parts do
            match part with
            | Binary(BinaryOp.Power, _, Number n) when isMultipliedOut n -> ()
            | Binary(BinaryOp.Power, a, b) -> a, b, part
            | _ -> ()
    ]
    let family (op: UnaryOp, _: Expr, _: Expr) = if op = UnaryOp.Cos then UnaryOp.Sin else op
    let magnitudes = [
        for op, x, u in functions do
            if op = UnaryOp.Exp then
                u, x, one
            elif op = UnaryOp.Log then
                x, u, x .> 0
        for a, b, u in powers do
            yield! [ a, log a, a .> 0; u, b * log a, a .> 0 ]
    ]
    let basic = [
        for op, x, u in functions do
            yield! within (op, x, u) (ofFunction op x u)
        for _, alike in List.groupBy family functions do
            for first, second in pairs alike do
                yield! ofTwo value first second |> within first |> within second
        yield! ofPowers value powers
        if parts |> List.exists _.IsPi || functions |> List.exists (fun (op, _, _) -> op.IsAtan) then
            yield! [ Pi .> 3.14159265358979; Pi .< 3.1415926535898 ]
    ]
    match depth with
    | _ when functions.Length + powers.Length > MostForDepth -> basic
    | Depth.Basic -> basic
    | Depth.Powers -> basic @ betweenPowers value powers @ List.collect beyondTangents functions
    | Depth.Logarithms ->
        basic
        @ [
            for op, x, u in functions do
                if op = UnaryOp.LambertW then
                    yield! within (op, x, u) [ u * exp u .= x; exp u .> 0 ]
        ]
        @ ofMagnitudes value (magnitudes |> List.distinctBy (fun (x, _, _) -> x))
