namespace EpiVerified.Numerics

open System
open System.Globalization
open System.Numerics

/// An exact fraction in lowest terms, with a positive denominator.
[<Struct; CustomComparison; CustomEquality>]
type Rational = private {
    Top: BigInteger
    Bottom: BigInteger
} with

    member x.Numerator: BigInteger = x.Top
    member x.Denominator: BigInteger = x.Bottom
    member x.Sign: int = x.Top.Sign
    member x.IsInteger: bool = x.Bottom.IsOne

    /// The size is within a factor of two of 2 to this power.
    member x.Exponent: int = int ((abs x.Top).GetBitLength() - x.Bottom.GetBitLength())

    /// The length of the longer of numerator and denominator.
    member x.Bits: int = int (max (x.Top.GetBitLength()) (x.Bottom.GetBitLength()))

    static member Of(top: BigInteger, bottom: BigInteger) : Rational =
        if top.IsZero then
            { Top = top; Bottom = BigInteger.One }
        elif bottom.IsPowerOfTwo then
            // Rounded bounds are binary fractions, and need no search for a common factor.
            let twos = int (min (BigInteger.TrailingZeroCount top) (BigInteger.TrailingZeroCount bottom))
            { Top = top >>> twos; Bottom = bottom >>> twos }
        else
            let common = BigInteger.GreatestCommonDivisor(top, bottom) * BigInteger bottom.Sign
            { Top = top / common; Bottom = bottom / common }

    static member (~-)(x: Rational) : Rational = { x with Top = -x.Top }

    static member (+)(x: Rational, y: Rational) : Rational =
        Rational.Of(x.Top * y.Bottom + y.Top * x.Bottom, x.Bottom * y.Bottom)

    static member (-)(x: Rational, y: Rational) : Rational = x + -y
    static member (*)(x: Rational, y: Rational) : Rational = Rational.Of(x.Top * y.Top, x.Bottom * y.Bottom)
    static member (/)(x: Rational, y: Rational) : Rational = Rational.Of(x.Top * y.Bottom, x.Bottom * y.Top)
    static member Abs(x: Rational) : Rational = { x with Top = abs x.Top }

    override x.GetHashCode() : int = HashCode.Combine(x.Top, x.Bottom)

    override x.Equals(other: obj) : bool =
        match other with
        | :? Rational as y -> x.Top = y.Top && x.Bottom = y.Bottom
        | _ -> false

    interface IComparable with
        member x.CompareTo(other: obj) : int =
            let y = other :?> Rational
            compare (x.Top * y.Bottom) (y.Top * x.Bottom)

[<RequireQualifiedAccess>]
module Rational =
    let ofInteger (n: BigInteger) : Rational = { Top = n; Bottom = BigInteger.One }
    let ofInt (n: int) : Rational = ofInteger (BigInteger n)
    let zero: Rational = ofInt 0
    let one: Rational = ofInt 1

    let private scaled (radix: int) (digits: BigInteger) (exponent: int) : Rational =
        let power =
            if radix = 2 then
                BigInteger.One <<< abs exponent
            else
                BigInteger.Pow(BigInteger radix, abs exponent)
        if exponent >= 0 then ofInteger (digits * power) else Rational.Of(digits, power)

    /// mantissa times 2 to the exponent.
    let dyadic (mantissa: BigInteger) (exponent: int) : Rational = scaled 2 mantissa exponent

    /// The shortest decimal that reads back as this finite double.
    let ofDecimal (value: float) : Rational =
        let parts = value.ToString("R", CultureInfo.InvariantCulture).Split 'E'
        let point = parts[0].IndexOf '.'
        let places = if point < 0 then 0 else parts[0].Length - point - 1
        let exponent = if parts.Length > 1 then Int32.Parse(parts[1], CultureInfo.InvariantCulture) else 0
        scaled 10 (BigInteger.Parse(parts[0].Replace(".", ""), CultureInfo.InvariantCulture)) (exponent - places)

    /// Exactly this finite double.
    let ofDouble (value: float) : Rational =
        let exponent = if value = 0.0 then 0 else Math.ILogB value - 52
        dyadic (BigInteger(Math.ScaleB(value, -exponent))) exponent

    let floor (x: Rational) : BigInteger =
        let quotient = x.Top / x.Bottom
        if x.Sign < 0 && quotient * x.Bottom <> x.Top then quotient - BigInteger.One else quotient

    /// The mantissa, of about this many bits, and the exponent of a binary fraction that is at most x.
    let truncate (bits: int) (x: Rational) : BigInteger * int =
        let exponent = x.Exponent - bits
        floor { Top = x.Top <<< max 0 -exponent; Bottom = x.Bottom <<< max 0 exponent }, exponent

    /// A double within two units in the last place.
    let toDouble (x: Rational) : float =
        let mantissa, exponent = truncate 62 (abs x)
        float x.Sign * Math.ScaleB(float (uint64 mantissa), exponent)
