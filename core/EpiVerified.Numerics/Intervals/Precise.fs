namespace EpiVerified.Numerics

open System.Numerics

/// The value of a formula at one point, for questions that doubles leave open. It stays an exact fraction under
/// + - * / and whole powers; other functions, and fractions that grow too long, give bounds some 50 digits apart.
[<RequireQualifiedAccess>]
type Precise =
    | Between of lo: Rational * hi: Rational
    | NoValue
    /// Even this precision cannot tell whether there is a value, or it is too large to hold.
    | Unknown

[<RequireQualifiedAccess>]
module Precise =
    [<Literal>]
    let WorkingBits: int = 192

    [<Literal>]
    let private LongestExactBits: int = 3000

    [<Literal>]
    let private LargestExponent: int = 8000

    let exact (x: Rational) : Precise = Precise.Between(x, x)
    let ofInt (n: int) : Precise = exact (Rational.ofInt n)

    let private roundDown (x: Rational) : Rational =
        if x.Exponent >= -LargestExponent then Rational.truncate WorkingBits x ||> Rational.dyadic
        elif x.Sign > 0 then Rational.zero
        else Rational.dyadic BigInteger.MinusOne (1 - LargestExponent)

    /// Bounds, rounded outward where they would otherwise grow without limit.
    let between (lo: Rational) (hi: Rational) : Precise =
        if max lo.Exponent hi.Exponent > LargestExponent then Precise.Unknown
        elif lo = hi && lo.Bits <= LongestExactBits then Precise.Between(lo, hi)
        else Precise.Between(roundDown lo, -(roundDown -hi))

    let bind (f: Rational -> Rational -> Precise) (x: Precise) : Precise =
        match x with
        | Precise.Between(lo, hi) -> f lo hi
        | other -> other

    let bind2 (f: Rational * Rational -> Rational * Rational -> Precise) (x: Precise) (y: Precise) : Precise =
        match x, y with
        | Precise.Between(a, b), Precise.Between(c, d) -> f (a, b) (c, d)
        | Precise.NoValue, _
        | _, Precise.NoValue -> Precise.NoValue
        | _ -> Precise.Unknown

    let negate (x: Precise) : Precise = x |> bind (fun lo hi -> Precise.Between(-hi, -lo))
    let add (x: Precise) (y: Precise) : Precise = bind2 (fun (a, b) (c, d) -> between (a + c) (b + d)) x y
    let subtract (x: Precise) (y: Precise) : Precise = add x (negate y)

    let multiply (x: Precise) (y: Precise) : Precise =
        let product (a: Rational, b: Rational) (c: Rational, d: Rational) =
            let corners = if a = b && c = d then [ a * c ] else [ a * c; a * d; b * c; b * d ]
            between (List.min corners) (List.max corners)
        bind2 product x y

    let divide (x: Precise) (y: Precise) : Precise =
        let reciprocal (lo: Rational) (hi: Rational) =
            if lo.Sign = 0 && hi.Sign = 0 then Precise.NoValue
            elif lo.Sign * hi.Sign <= 0 then Precise.Unknown
            else between (Rational.one / hi) (Rational.one / lo)
        multiply x (bind reciprocal y)

    let least (x: Precise) (y: Precise) : Precise = bind2 (fun (a, b) (c, d) -> Precise.Between(min a c, min b d)) x y
    let greatest (x: Precise) (y: Precise) : Precise = negate (least (negate x) (negate y))
    let absolute (x: Precise) : Precise = greatest (greatest x (negate x)) (ofInt 0)

    /// -1, 0 or 1, where the bounds settle it.
    let sign (x: Precise) : int option =
        match x with
        | Precise.Between(lo, hi) when lo.Sign = hi.Sign -> Some lo.Sign
        | _ -> None

    let toEstimate (x: Precise) : Estimate =
        match x with
        | Precise.Between(lo, hi) ->
            let value = Rational.toDouble lo
            Estimate.within (Rational.toDouble (hi - lo) + 5e-16 * abs value) value
        | Precise.NoValue -> Estimate.exact nan
        | Precise.Unknown -> Estimate.within infinity 0.0
