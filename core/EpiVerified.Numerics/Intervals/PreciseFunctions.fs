/// The functions of the formula language in high precision. PeterO.Numbers supplies exp, log, square roots and pi.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.PreciseFunctions

open System.Numerics
open PeterO.Numbers

let private context: EContext =
    EContext.ForPrecisionAndRounding(Precise.WorkingBits, ERounding.HalfEven).WithUnlimitedExponents()

let private toLibrary (n: BigInteger) : EInteger = EInteger.FromBytes(n.ToByteArray(), true)
let private ofLibrary (n: EInteger) : BigInteger = BigInteger(n.ToBytes true)

/// A thousand times the library's rounding error, on either side.
let private around (value: EFloat) : Rational * Rational =
    let middle = Rational.dyadic (ofLibrary value.Mantissa) (value.Exponent.ToInt32Checked())
    let slack = abs middle * Rational.dyadic BigInteger.One (10 - Precise.WorkingBits)
    middle - slack, middle + slack

let private below (x: Rational) : EFloat =
    let mantissa, exponent = Rational.truncate Precise.WorkingBits x
    EFloat.Create(toLibrary mantissa, EInteger.FromInt32 exponent)

/// An increasing function, at binary fractions just outside the bounds.
let private increasing (f: EFloat -> EFloat) (lo: Rational) (hi: Rational) : Precise =
    Precise.between (fst (around (f (below lo)))) (snd (around (f ((below -hi).Negate()))))

let private piBounds: Lazy<Precise> = lazy (around (EFloat.PI context) ||> Precise.between)
let pi () : Precise = piBounds.Value

/// The library's series is slow unless its argument is small, so exp(v) = exp(v/2^k)^(2^k). Each squaring costs a bit,
/// and k is at most 30.
let private exponential: EFloat -> EFloat =
    let wider = context.WithPrecision(Precise.WorkingBits + 40)
    fun v ->
        let halvings = max 0 (16 + int (v.Exponent.ToInt64Checked() + v.Mantissa.GetUnsignedBitLengthAsInt64()))
        let mutable power = v.ScaleByPowerOfTwo(-halvings).Exp wider
        for _ in 1..halvings do
            power <- power.Multiply(power, wider)
        power

let exp (x: Precise) : Precise =
    let limit = Rational.ofInt 5000
    x
    |> Precise.bind (fun lo hi ->
        if hi < -limit then Precise.between Rational.zero (Rational.dyadic BigInteger.One -7000)
        elif lo < -limit || hi > limit then Precise.Unknown
        elif lo.Sign = 0 && hi.Sign = 0 then Precise.ofInt 1
        else increasing exponential lo hi)

let log (x: Precise) : Precise =
    x
    |> Precise.bind (fun lo hi ->
        if hi.Sign <= 0 then
            Precise.NoValue
        elif lo.Sign <= 0 then
            Precise.Unknown
        else
            let start = Rational.truncate Precise.WorkingBits lo ||> Rational.dyadic
            let rise = (hi - start) / start
            // The logarithm lies below its tangent, so one call bounds a narrow interval, and loses only rise^2.
            if rise < Rational.dyadic BigInteger.One (-Precise.WorkingBits / 2) then
                let least, most = around ((below lo).Log context)
                Precise.between least (most + rise)
            else
                increasing (fun v -> v.Log context) lo hi)

let sqrt (x: Precise) : Precise =
    // sqrt(n/d) = sqrt(n d)/d, so the root of a square stays exact.
    let bounds (v: Rational) =
        let radicand = (v.Numerator * v.Denominator) <<< (2 * Precise.WorkingBits)
        let root, scale = ofLibrary ((toLibrary radicand).Sqrt()), v.Denominator <<< Precise.WorkingBits
        Rational.Of(root, scale), Rational.Of((if root * root = radicand then root else root + BigInteger.One), scale)
    x
    |> Precise.bind (fun lo hi ->
        if hi.Sign < 0 then Precise.NoValue
        elif lo.Sign < 0 then Precise.Unknown
        else Precise.between (fst (bounds lo)) (snd (bounds hi)))

let rec private naturalPower (x: Precise) (n: BigInteger) : Precise =
    if n.IsZero then
        x |> Precise.bind (fun _ _ -> Precise.ofInt 1)
    else
        let half = naturalPower x (n >>> 1)
        if n.IsEven then Precise.multiply half half else Precise.multiply x (Precise.multiply half half)

let power (x: Precise) (y: Precise) : Precise =
    (x, y)
    ||> Precise.bind2 (fun _ (lo, hi) ->
        match Precise.sign x, Precise.sign y with
        | _ when lo = hi && lo.IsInteger && lo.Bits < 64 ->
            let size = naturalPower x (abs lo.Numerator)
            if lo.Sign < 0 then Precise.divide (Precise.ofInt 1) size else size
        | Some 1, _ when lo = hi && lo + hi = Rational.one -> sqrt x
        | Some 1, _ -> exp (Precise.multiply y (log x))
        | Some 0, Some 1 -> x
        | Some 0, Some -1 -> Precise.NoValue
        | Some -1, _ when Rational.ofInteger (Rational.floor hi) < lo -> Precise.NoValue
        | _ -> Precise.Unknown)

let tanh (x: Precise) : Precise =
    let one = Precise.ofInt 1
    let fromRight (v: Precise) =
        let decay = exp (Precise.multiply (Precise.ofInt -2) v)
        Precise.divide (Precise.subtract one decay) (Precise.add one decay)
    if Precise.sign x = Some -1 then Precise.negate (fromRight (Precise.negate x)) else fromRight x

/// A partial sum, whose rest is no larger than this term.
let private giveOrTake (term: Precise) (sum: Precise) : Precise =
    Precise.add sum (Precise.absolute term |> Precise.bind (fun _ size -> Precise.between -size size))

/// Taylor's series of cos (first power 0) or sin (1), after whole turns are taken off. Past the 80th power the terms
/// alternate and fall, so the last one bounds the rest.
let private wave (firstPower: int) (x: Precise) : Precise =
    let turn = Precise.multiply (Precise.ofInt 2) (pi ())
    Precise.divide x turn
    |> Precise.bind (fun turns most ->
        let whole = Rational.floor (turns + Rational.dyadic BigInteger.One -1)
        let angle = Precise.subtract x (Precise.multiply (Precise.exact (Rational.ofInteger whole)) turn)
        let factor = Precise.negate (Precise.multiply angle angle)
        let mutable term = naturalPower angle (BigInteger firstPower)
        let mutable sum = term
        for n in firstPower + 2 .. 2 .. 81 do
            term <- Precise.divide (Precise.multiply term factor) (Precise.ofInt (n * (n - 1)))
            sum <- Precise.add sum term
        if most - turns > Rational.one then Precise.Unknown else giveOrTake term sum)

let sin (x: Precise) : Precise = wave 1 x
let cos (x: Precise) : Precise = wave 0 x

/// The angle is halved four times, which brings the argument below 0.1. Then Gregory's series alternates and falls.
let internal atan (x: Precise) : Precise =
    let one = Precise.ofInt 1
    let halved (y: Precise) =
        Precise.divide y (Precise.add one (sqrt (Precise.add one (Precise.multiply y y))))
    let small = x |> halved |> halved |> halved |> halved
    let factor = Precise.negate (Precise.multiply small small)
    let mutable power, sum = small, small
    for n in 3..2..59 do
        power <- Precise.multiply power factor
        sum <- Precise.add sum (Precise.divide power (Precise.ofInt n))
    Precise.multiply (Precise.ofInt 16) (giveOrTake power sum)

/// exp(-x^2)/sqrt(pi).
let private bell (x: Precise) : Precise = Precise.divide (exp (Precise.negate (Precise.multiply x x))) (sqrt (pi ()))

/// erf x = 2 bell(x) (x + 2x^3/3 + 4x^5/15 + ...), for |x| at most `reach`. The last terms fall by more than half each,
/// so the last one bounds the rest.
let private erfNearZero (reach: int) (x: Precise) : Precise =
    let factor = Precise.multiply (Precise.ofInt 2) (Precise.multiply x x)
    let mutable term, sum = x, x
    for n in 1 .. 50 + 4 * reach * reach do
        term <- Precise.divide (Precise.multiply term factor) (Precise.ofInt (2 * n + 1))
        sum <- Precise.add sum term
    Precise.multiply (Precise.multiply (Precise.ofInt 2) (bell x)) (giveOrTake term sum)

/// Laplace's continued fraction erfc x = bell(x)/(x + (1/2)/(x + (2/2)/(x + ...))), for x > 5. Its parts are positive,
/// so the k-th lies between 0 and k/10.
let private erfcFarOut (x: Precise) : Precise =
    let mutable rest = Precise.between Rational.zero (Rational.ofInt 10)
    for k in 99..-1..1 do
        rest <- Precise.divide (Precise.ofInt k) (Precise.multiply (Precise.ofInt 2) (Precise.add x rest))
    Precise.divide (bell x) (Precise.add x rest)

let internal erf (x: Precise) : Precise =
    x
    |> Precise.bind (fun lo hi ->
        if lo > Rational.ofInt 5 then Precise.subtract (Precise.ofInt 1) (erfcFarOut x)
        elif hi < Rational.ofInt -5 then Precise.subtract (erfcFarOut (Precise.negate x)) (Precise.ofInt 1)
        elif max hi -lo < Rational.ofInt 6 then erfNearZero (1 + int (Rational.floor (max hi -lo))) x
        else Precise.Unknown)

let internal erfc (x: Precise) : Precise =
    x
    |> Precise.bind (fun lo _ ->
        if lo > Rational.ofInt 5 then erfcFarOut x else Precise.subtract (Precise.ofInt 1) (erf x))

/// Newton's method from the double, then a check that w exp w brackets the argument.
let lambertW (x: Precise) : Precise =
    let excess (w: Precise) = Precise.subtract (Precise.multiply w (exp w)) x
    let improve (w: Precise) =
        Precise.subtract w (Precise.divide (excess w) (Precise.multiply (exp w) (Precise.add w (Precise.ofInt 1))))
        |> Precise.bind (fun lo _ -> Precise.exact lo)
    let confirm (w: Rational) _ =
        let slack = abs w * Rational.dyadic BigInteger.One -120
        let side (v: Rational) = Precise.sign (excess (Precise.exact v))
        if w - slack > -Rational.one && side (w - slack) = Some -1 && side (w + slack) = Some 1 then
            Precise.between (w - slack) (w + slack)
        else
            Precise.Unknown
    x
    |> Precise.bind (fun lo _ ->
        let guess = Special.lambertW (Rational.toDouble lo)
        if Precise.sign x = Some 0 then
            x
        elif Precise.sign (Precise.add x (exp (Precise.ofInt -1))) = Some -1 then
            Precise.NoValue
        elif System.Double.IsFinite guess && guess > -1.0 then
            Precise.exact (Rational.ofDouble guess) |> improve |> improve |> improve |> Precise.bind confirm
        else
            Precise.Unknown)
