/// Recognises identities by exact arithmetic on ratios of polynomials. Whatever is not rational, such as exp(a t),
/// counts as one more unknown. This says nothing of where a formula has a value, so that question is kept.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Identity

open System.Collections.Generic
open EpiVerified.Numerics

/// Each monomial is a sorted list of unknowns, with repeats. No coefficient is zero.
type private Polynomial = Map<int list, Rational>

/// The denominator is kept as factors with their powers, so that sums need no greatest common divisor.
type private Ratio = { Top: Polynomial; Bottom: Map<Polynomial, int> }

exception private TooLarge

/// Products of two terms that one comparison may take.
[<Literal>]
let private MostWork: int = 150_000

let private constant (value: Rational) : Polynomial = if value.Sign = 0 then Map.empty else Map [ [], value ]
let private whole (top: Polynomial) : Ratio = { Top = top; Bottom = Map.empty }

let private addTerm (sum: Polynomial) (monomial: int list) (coefficient: Rational) : Polynomial =
    sum
    |> Map.change monomial (fun old ->
        Some(defaultArg old Rational.zero + coefficient) |> Option.filter (fun total -> total.Sign <> 0))

[<Sealed>]
type private Algebra() =
    let unknowns = Dictionary<string * Ratio list, int>(HashIdentity.Structural)
    let mutable work = 0
    let one = whole (constant Rational.one)

    let times (x: Polynomial) (y: Polynomial) : Polynomial =
        let mutable product = Map.empty
        for KeyValue(first, a) in x do
            for KeyValue(second, b) in y do
                work <- work + 1 + (first.Length + second.Length) / 16 + (a.Bits + b.Bits) / 256
                if work > MostWork then
                    raise TooLarge
                product <- addTerm product (List.sort (first @ second)) (a * b)
        product

    let expand (top: Polynomial) (factors: seq<Polynomial * int>) : Polynomial =
        factors
        |> Seq.fold (fun product (factor, power) -> Seq.fold times product (Seq.replicate power factor)) top

    let merge (combine: int -> int -> int) (x: Map<Polynomial, int>) (y: Map<Polynomial, int>) =
        y
        |> Map.fold
            (fun all factor power -> Map.change factor (fun old -> Some(combine (defaultArg old 0) power)) all)
            x

    /// A polynomial as a number, single unknowns, and the rest with a leading coefficient of 1.
    let factorise (x: Polynomial) : Rational * Map<Polynomial, int> =
        let rec split (rest: Polynomial) (found: Map<Polynomial, int>) =
            let first, leading = Map.minKeyValue rest
            match first |> List.tryFind (fun unknown -> rest.Keys |> Seq.forall (List.contains unknown)) with
            | Some unknown ->
                let without (monomial: int list) = List.removeAt (List.findIndex ((=) unknown) monomial) monomial
                split
                    (Map [ for term in rest -> without term.Key, term.Value ])
                    (merge (+) found (Map [ Map [ [ unknown ], Rational.one ], 1 ]))
            | None when rest.Count = 1 -> leading, found
            | None -> leading, found.Add(rest |> Map.map (fun _ value -> value / leading), 1)
        split x Map.empty

    member _.Unknown(kind: string, arguments: Ratio list) : Ratio =
        unknowns.TryAdd((kind, arguments), unknowns.Count) |> ignore
        whole (Map [ [ unknowns[(kind, arguments)] ], Rational.one ])

    member _.Add(x: Ratio, y: Ratio) : Ratio =
        let bottom = merge max x.Bottom y.Bottom
        let lifted (z: Ratio) =
            expand z.Top [
                for factor in bottom -> factor.Key, factor.Value - defaultArg (z.Bottom.TryFind factor.Key) 0
            ]
        work <- work + y.Top.Count
        let top = Map.fold addTerm (lifted x) (lifted y)
        if top.IsEmpty then whole top else { Top = top; Bottom = bottom }

    member _.Multiply(x: Ratio, y: Ratio) : Ratio = { Top = times x.Top y.Top; Bottom = merge (+) x.Bottom y.Bottom }
    member this.Negate(x: Ratio) : Ratio = this.Multiply(whole (constant -Rational.one), x)

    member _.Divide(x: Ratio, y: Ratio) : Ratio =
        if y.Top.IsEmpty then
            raise TooLarge
        let number, factors = factorise y.Top
        let bottom = merge (+) x.Bottom factors
        let shared (factor: Polynomial) =
            min (defaultArg (bottom.TryFind factor) 0) (defaultArg (y.Bottom.TryFind factor) 0)
        {
            Top =
                expand (times x.Top (constant (Rational.one / number))) [
                    for factor in y.Bottom -> factor.Key, factor.Value - shared factor.Key
                ]
            Bottom =
                bottom
                |> Map.map (fun factor power -> power - shared factor)
                |> Map.filter (fun _ power -> power > 0)
        }

    member this.Raise(x: Ratio, n: int) : Ratio =
        Seq.replicate (abs n) x
        |> Seq.fold
            (fun product factor -> if n > 0 then this.Multiply(product, factor) else this.Divide(product, factor))
            one

/// If the formula is zero wherever it has a value: the bases that must be positive for that, since x^(y + 1) was taken
/// as x x^y.
let private vanishes (formula: Expr) : Expr list option =
    let algebra, bases = Algebra(), ResizeArray<Expr>()
    let step (ratio: Expr -> Ratio) (part: Expr) =
        match part with
        | Number value -> whole (constant (Rational.ofDecimal value))
        | Variable name -> algebra.Unknown("=" + name, [])
        | Named(_, body) -> ratio body
        | Unary(UnaryOp.Negate, x) -> algebra.Negate(ratio x)
        | Binary(BinaryOp.Add, x, y) -> algebra.Add(ratio x, ratio y)
        | Binary(BinaryOp.Subtract, x, y) -> algebra.Add(ratio x, algebra.Negate(ratio y))
        | Binary(BinaryOp.Multiply, x, y) -> algebra.Multiply(ratio x, ratio y)
        | Binary(BinaryOp.Divide, x, y) -> algebra.Divide(ratio x, ratio y)
        | Binary(BinaryOp.Power, x, y) when (ratio y).Bottom.IsEmpty ->
            let shift = (ratio y).Top.TryFind [] |> Option.filter (fun n -> n.IsInteger && n.Bits <= 6)
            let power =
                algebra.Raise(ratio x, shift |> Option.map (fun n -> int n.Numerator) |> Option.defaultValue 0)
            let rest = if shift.IsSome then (ratio y).Top.Remove [] else (ratio y).Top
            if rest.IsEmpty then
                power
            else
                let isNegative = (snd (Map.maxKeyValue rest)).Sign < 0
                if shift.IsSome || isNegative then
                    bases.Add x
                if isNegative then
                    algebra.Divide(power, algebra.Unknown("^", [ ratio x; algebra.Negate(whole rest) ]))
                else
                    algebra.Multiply(power, algebra.Unknown("^", [ ratio x; whole rest ]))
        | Unary(op, x) -> algebra.Unknown(Notation.unaryName op, [ ratio x ])
        | Binary(op, x, y) -> algebra.Unknown(Notation.binaryName op, [ ratio x; ratio y ])
        | _ -> algebra.Unknown("if or pi", List.map ratio (Graph.children part))
    try
        if (List.head (Graph.fold step [ formula ])).Top.IsEmpty then Some(List.ofSeq bases) else None
    with TooLarge ->
        None

/// The conclusion with the two sides of each identity replaced by zero times them. That has the same truth wherever it
/// has a value, and no value wherever the original has none. None if there is no identity in it.
let reduce (conclusion: Expr) : Expr option =
    let left = ref 40
    let replace (part: Expr) =
        match part with
        | Binary(BinaryOp.Compare relation, x, y) when left.Value > 0 ->
            left.Value <- left.Value - 1
            match vanishes (x - y) with
            | Some bases -> Binary(BinaryOp.Compare relation, 0 * Expr.sum (x :: y :: List.map log bases), Number 0.0)
            | None -> part
        | _ -> part
    Some(List.head (Graph.rewrite replace [ conclusion ])) |> Option.filter ((<>) conclusion)
