// The one table of the words that may stand before a bracket.
namespace EpiVerified.Modelling

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type internal Extreme =
    | Peak
    | Trough
    | PeakTime

/// What can be asked of the steady states that a condition picks out.
[<RequireQualifiedAccess>]
type internal Spectral =
    | Count
    | StableDimension
    | Abscissa
    | Radius
    | Frequency

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Builtin =
    | Elementary of UnaryOp
    /// Written in the elementary ones, from which it has its derivative, bounds, switches and facts for proofs.
    | Composite of (Expr list -> Expr)
    /// Two arguments or more, joined by one operator.
    | Joined of BinaryOp
    /// The members of a group, joined by one operator.
    | OverGroup of BinaryOp
    /// Over a group, or over periods.
    | Sum
    | If
    | At
    | Final
    | Limit
    | Extreme of Extreme
    | Integral
    | First
    | Always
    | Eventually
    | Rate
    | Everywhere
    | Reproduction
    | Spectral of Spectral
    | Stable
    | With
    | Diff
    | Root
    | Argmax
    | Argmin
    | Value
    | Under
    | Costate

/// `Takes` says whether a number of arguments is right.
[<NoEquality; NoComparison>]
type internal Signature = { Builtin: Builtin; Usage: string; Takes: int -> bool }

[<RequireQualifiedAccess>]
module internal Builtins =
    let private floorOf (x: Expr) : Expr = Unary(UnaryOp.Floor, x)
    let private coshOf (x: Expr) : Expr = (exp x + exp -x) / 2

    /// The logarithm to a base. For a number that is a whole power of the base it is exact, since its floor is often
    /// taken.
    let private logarithm (radix: float) (x: Expr) : Expr =
        match x with
        | Number value when value > 0.0 && radix ** round (System.Math.Log(value, radix)) = value ->
            Number(round (System.Math.Log(value, radix)))
        | _ -> log x / log (Number radix)

    /// asin by the half-angle formula, which has a value at both ends of the domain.
    let private asinOf (x: Expr) : Expr = 2 * Unary(UnaryOp.Atan, x / (1 + sqrt ((1 - x) * (1 + x))))

    let table: Map<string, Signature> =
        let row (name: string) (arguments: string) (takes: int -> bool) (builtin: Builtin) =
            name, { Builtin = builtin; Usage = $"{name}({arguments})"; Takes = takes }
        let exactly (name: string) (arguments: string) = row name arguments ((=) (arguments.Split(',').Length))
        let ofOne (name: string) (formula: Expr -> Expr) = exactly name "x" (Builtin.Composite(List.head >> formula))
        let windowed (name: string) (argument: string) = row name argument (fun count -> count = 1 || count = 3)
        let several (name: string) (arguments: string) = row name arguments (fun count -> count >= 2)
        let ofSteady (name: string) (question: Spectral) = exactly name "steadyState" (Builtin.Spectral question)
        Map [
            for op in
                [
                    UnaryOp.Exp
                    UnaryOp.Log
                    UnaryOp.Sqrt
                    UnaryOp.Abs
                    UnaryOp.Sin
                    UnaryOp.Cos
                    UnaryOp.Tanh
                    UnaryOp.LambertW
                    UnaryOp.Floor
                    UnaryOp.Atan
                    UnaryOp.Erf
                    UnaryOp.Erfc
                ] do
                exactly (Notation.unaryName op) "x" (Builtin.Elementary op)
            exactly "ln" "x" (Builtin.Elementary UnaryOp.Log)
            ofOne "log10" (logarithm 10.0)
            ofOne "log2" (logarithm 2.0)
            ofOne "sign" (fun x -> If(x .> 0, Number 1.0, If(x .< 0, Number -1.0, Number 0.0)))
            ofOne "ceil" (fun x -> 0 - floorOf -x)
            ofOne "round" (fun x -> If(x .< 0, 0 - floorOf (0.5 - x), floorOf (x + 0.5)))
            ofOne "tan" (fun x -> sin x / cos x)
            ofOne "asin" asinOf
            ofOne "acos" (fun x -> Pi / 2 - asinOf x)
            // The difference of two exponentials would lose the digits of a small argument.
            ofOne "sinh" (fun x -> tanh x * coshOf x)
            ofOne "cosh" coshOf
            ofOne "normcdf" (fun x -> Unary(UnaryOp.Erfc, -x / sqrt (Number 2.0)) / 2)
            exactly "mod" "x, y" (Builtin.Composite(fun both -> both[0] - both[1] * floorOf (both[0] / both[1])))
            several "min" "a, b" (Builtin.Joined BinaryOp.Min)
            several "max" "a, b" (Builtin.Joined BinaryOp.Max)
            exactly "if" "condition, a, b" Builtin.If
            row "sum" "x, index" (fun count -> count >= 1) Builtin.Sum
            several "product" "x, index" (Builtin.OverGroup BinaryOp.Multiply)
            several "largest" "x, index" (Builtin.OverGroup BinaryOp.Max)
            several "least" "x, index" (Builtin.OverGroup BinaryOp.Min)
            several "every" "condition, index" (Builtin.OverGroup BinaryOp.And)
            several "some" "condition, index" (Builtin.OverGroup BinaryOp.Or)
            exactly "at" "x, time" Builtin.At
            exactly "final" "x" Builtin.Final
            exactly "limit" "x" Builtin.Limit
            windowed "peak" "x" (Builtin.Extreme Extreme.Peak)
            windowed "trough" "x" (Builtin.Extreme Extreme.Trough)
            windowed "peaktime" "x" (Builtin.Extreme Extreme.PeakTime)
            windowed "integral" "x" Builtin.Integral
            windowed "first" "condition" Builtin.First
            windowed "always" "condition" Builtin.Always
            windowed "eventually" "condition" Builtin.Eventually
            exactly "rate" "x" Builtin.Rate
            exactly "everywhere" "condition" Builtin.Everywhere
            row "reproduction" "" ((=) 0) Builtin.Reproduction
            ofSteady "count" Spectral.Count
            ofSteady "stabledim" Spectral.StableDimension
            ofSteady "abscissa" Spectral.Abscissa
            ofSteady "radius" Spectral.Radius
            ofSteady "frequency" Spectral.Frequency
            exactly "stable" "steadyState" Builtin.Stable
            several "with" "x, p = v" Builtin.With
            exactly "diff" "x, p" Builtin.Diff
            exactly "root" "x, p, lo, hi" Builtin.Root
            exactly "argmax" "x, p, lo, hi" Builtin.Argmax
            exactly "argmin" "x, p, lo, hi" Builtin.Argmin
            exactly "value" "problem" Builtin.Value
            exactly "under" "x, problem" Builtin.Under
            exactly "costate" "state" Builtin.Costate
        ]

    let find (name: string) : Builtin option = table.TryFind name |> Option.map _.Builtin

    /// No file can declare these. A function's name is not among them: it is a function only before a bracket.
    let keywords: string list = [ "not"; "and"; "or"; "implies"; "iff" ]
