// Exact arithmetic on ratios of polynomials, whose unknowns stand for formulas.
namespace EpiVerified.Claims

open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics

/// Each monomial is a sorted list of unknowns, with repeats. No coefficient is zero.
type internal Polynomial = Map<int list, Rational>

/// The denominator is kept as factors with their powers, so that sums need no greatest common divisor. No factor is
/// zero where the formula has a value.
type internal Ratio = { Top: Polynomial; Bottom: Map<Polynomial, int> }

/// The work is past its limit, or something is divided by zero.
exception internal BeyondAlgebra

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Ratio =
    let whole (top: Polynomial) : Ratio = { Top = top; Bottom = Map.empty }
    let constant (value: Rational) : Ratio = whole (if value.Sign = 0 then Map.empty else Map [ [], value ])
    let ofInt (value: int) : Ratio = constant (Rational.ofInt value)
    let monomial (unknowns: int list) : Ratio = whole (Map [ unknowns, Rational.one ])
    let negate (x: Ratio) : Ratio = { x with Top = x.Top |> Map.map (fun _ value -> -value) }

    /// Past 64, a power is better left as an unknown than multiplied out.
    let smallInteger (value: Rational) : int option =
        if value.IsInteger && value.Bits <= 6 then Some(int value.Numerator) else None

    let (|Single|_|) (x: Polynomial) : int option =
        match Map.toList x with
        | [ [ unknown ], value ] when value = Rational.one -> Some unknown
        | _ -> None

[<Sealed>]
type internal Algebra() =
    /// Products of two terms that one question may take.
    static let mostWork: int = 150_000

    let unknowns = Dictionary<string * Ratio list, int>(HashIdentity.Structural)
    let meanings = ResizeArray<Expr>()
    let mutable work = 0

    let spend (amount: int) : unit =
        work <- work + amount
        if work > mostWork then
            raise BeyondAlgebra

    let addTerm (sum: Polynomial) (monomial: int list) (coefficient: Rational) : Polynomial =
        sum
        |> Map.change monomial (fun old ->
            Some(defaultArg old Rational.zero + coefficient) |> Option.filter (fun total -> total.Sign <> 0))

    let times (x: Polynomial) (y: Polynomial) : Polynomial =
        let mutable product = Map.empty
        for KeyValue(first, a) in x do
            for KeyValue(second, b) in y do
                spend (1 + (first.Length + second.Length) / 16 + (a.Bits + b.Bits) / 256)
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

    /// In pieces of fifteen digits, since a `Number` holds no more.
    let rec ofInteger (n: BigInteger) : Expr =
        let struct (high, low) = BigInteger.DivRem(n, BigInteger 1e15)
        if high.IsZero then Number(float low) else ofInteger high * 1e15 + float low

    let ofPolynomial (x: Polynomial) : Expr =
        Expr.sum [
            for KeyValue(monomial, value) in x do
                let top = ofInteger value.Numerator
                let number = if value.IsInteger then top else top / ofInteger value.Denominator
                monomial |> List.fold (fun product unknown -> Derivative.multiply product meanings[unknown]) number
        ]

    /// Begins a new question.
    member _.Renew() : unit = work <- 0

    /// The same kind with the same arguments is the same unknown.
    member _.Unknown(kind: string, arguments: Ratio list, meaning: Expr) : int =
        if unknowns.TryAdd((kind, arguments), unknowns.Count) then
            meanings.Add meaning
        unknowns[(kind, arguments)]

    member _.Meaning(unknown: int) : Expr = meanings[unknown]
    member _.Denominator(x: Ratio) : Polynomial = expand (Ratio.ofInt 1).Top (Map.toSeq x.Bottom)

    /// With common factors taken out, which suits intervals and solvers.
    member _.Formula(x: Ratio) : Expr =
        let product (start: Expr) (factors: Map<Polynomial, int>) =
            factors
            |> Map.fold
                (fun all factor n ->
                    Derivative.multiply all (if n = 1 then ofPolynomial factor else ofPolynomial factor ** n))
                start
        if x.Top.IsEmpty then
            Number 0.0
        else
            let number, factors = factorise x.Top
            let top = product (ofPolynomial (Ratio.constant number).Top) factors
            if x.Bottom.IsEmpty then top else top / product (Number 1.0) x.Bottom

    member _.Add(x: Ratio, y: Ratio) : Ratio =
        let bottom = merge max x.Bottom y.Bottom
        let lifted (z: Ratio) =
            expand z.Top [
                for factor in bottom -> factor.Key, factor.Value - defaultArg (z.Bottom.TryFind factor.Key) 0
            ]
        spend y.Top.Count
        let top = Map.fold addTerm (lifted x) (lifted y)
        if top.IsEmpty then Ratio.whole top else { Top = top; Bottom = bottom }

    member this.Subtract(x: Ratio, y: Ratio) : Ratio = this.Add(x, Ratio.negate y)
    member this.Sum(terms: seq<Ratio>) : Ratio = terms |> Seq.fold (fun sum x -> this.Add(sum, x)) (Ratio.ofInt 0)
    member _.Multiply(x: Ratio, y: Ratio) : Ratio = { Top = times x.Top y.Top; Bottom = merge (+) x.Bottom y.Bottom }
    member this.Times(n: int, x: Ratio) : Ratio = this.Multiply(Ratio.ofInt n, x)

    member _.Divide(x: Ratio, y: Ratio) : Ratio =
        if y.Top.IsEmpty then
            raise BeyondAlgebra
        let number, factors = factorise y.Top
        let bottom = merge (+) x.Bottom factors
        let shared (factor: Polynomial) =
            min (defaultArg (bottom.TryFind factor) 0) (defaultArg (y.Bottom.TryFind factor) 0)
        {
            Top =
                expand (times x.Top (Ratio.constant (Rational.one / number)).Top) [
                    for factor in y.Bottom -> factor.Key, factor.Value - shared factor.Key
                ]
            Bottom =
                bottom
                |> Map.map (fun factor power -> power - shared factor)
                |> Map.filter (fun _ power -> power > 0)
        }

    /// The product of whole powers.
    member this.Product(powers: seq<Ratio * int>) : Ratio =
        let mutable product = Ratio.ofInt 1
        for x, n in powers do
            for _ in 1 .. abs n do
                product <- if n > 0 then this.Multiply(product, x) else this.Divide(product, x)
        product
