/// Interval versions of the functions of the formula language. Each is monotone by pieces, so it is bounded at the
/// ends of the pieces, widened by `Rounding.LibraryUlps`. Values that are exact by definition stay exact.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Elementary

open System

let private increasing (f: float -> float) (exactAt: float) (x: Interval) : Interval =
    if x.IsEmpty then
        x
    else
        {
            x with
                Lo = if x.Lo = exactAt then f x.Lo else Rounding.libraryDown (f x.Lo)
                Hi = if x.Hi = exactAt then f x.Hi else Rounding.libraryUp (f x.Hi)
        }

let private clip (lo: float) (hi: float) (x: Interval) : Interval =
    if x.IsEmpty then x else { x with Lo = max lo x.Lo; Hi = min hi x.Hi }

/// The double nearest to pi lies below it.
let pi: Interval = Interval.between Math.PI (Math.BitIncrement Math.PI)

let exp (x: Interval) : Interval = increasing Math.Exp 0.0 x |> clip 0.0 infinity

let log (x: Interval) : Interval =
    if x.Hi <= 0.0 then
        Interval.empty
    else
        increasing Math.Log 1.0 { x with Lo = max x.Lo 0.0; Defined = x.Defined && x.Lo > 0.0 }

let sqrt (x: Interval) : Interval =
    let inside = Interval.restrict 0.0 infinity x
    if inside.IsEmpty then
        inside
    else
        { inside with Lo = Rounding.sqrtDown inside.Lo; Hi = Rounding.sqrtUp inside.Hi }

let tanh (x: Interval) : Interval = increasing Math.Tanh 0.0 x |> clip -1.0 1.0

let internal atan (x: Interval) : Interval = increasing Math.Atan 0.0 x

/// Math.NET's error functions are rational fits, good to about 1e-13 of their value far out in the tail.
let private fitted (f: float -> float) (x: float) : Interval =
    let value = f x
    let error = if x = 0.0 then 0.0 else 1e-12 * abs value + 1e-305
    Interval.between (value - error) (value + error)

let internal erf (x: Interval) : Interval =
    let at = fitted MathNet.Numerics.SpecialFunctions.Erf
    if x.IsEmpty then x else clip -1.0 1.0 { x with Lo = (at x.Lo).Lo; Hi = (at x.Hi).Hi }

let internal erfc (x: Interval) : Interval =
    let at = fitted MathNet.Numerics.SpecialFunctions.Erfc
    if x.IsEmpty then x else clip 0.0 2.0 { x with Lo = (at x.Hi).Lo; Hi = (at x.Lo).Hi }

/// A wave with crests at (crest + 2k) pi and troughs halfway between.
let private wave (f: float -> float) (crest: float) (x: Interval) : Interval =
    let mayReach (phase: float) =
        let turns =
            Interval.multiply
                (Interval.subtract (Interval.divide x pi) (Interval.ofDouble phase))
                (Interval.ofDouble 0.5)
        ceil turns.Lo <= turns.Hi
    if x.IsEmpty then
        x
    else
        let atLo, atHi = increasing f 0.0 { x with Hi = x.Lo }, increasing f 0.0 { x with Lo = x.Hi }
        {
            x with
                Lo = if mayReach (crest + 1.0) then -1.0 else max -1.0 (min atLo.Lo atHi.Lo)
                Hi = if mayReach crest then 1.0 else min 1.0 (max atLo.Hi atHi.Hi)
        }

let sin (x: Interval) : Interval = wave Math.Sin 0.5 x
let cos (x: Interval) : Interval = wave Math.Cos 0.0 x

/// Trusts nothing of `Special.lambertW`: a bound moves outward until w exp w, enclosed, confirms it.
let lambertW (x: Interval) : Interval =
    let edge = Interval.negate (exp (Interval.ofDouble -1.0))
    let image (w: float) = Interval.multiply (Interval.ofDouble w) (exp (Interval.ofDouble w))
    let confirmed (direction: float) (target: float) (fallback: float) =
        let guess = if target <= edge.Hi then -1.0 else Special.lambertW target
        Seq.init 60 (fun k -> guess + direction * (abs guess + 1e-300) * Math.ScaleB(1.0, k - 52))
        |> Seq.tryFind (fun w ->
            Double.IsFinite w
            && w >= -1.0
            && (if direction < 0.0 then (image w).Hi <= target else (image w).Lo >= target))
        |> Option.defaultValue fallback
    if x.IsEmpty || x.Hi < edge.Lo then
        Interval.empty
    else
        {
            Lo = if x.Lo = 0.0 then 0.0 else confirmed -1.0 x.Lo -1.0
            Hi = if x.Hi = 0.0 then 0.0 else confirmed 1.0 x.Hi infinity
            Defined = x.Defined && x.Lo >= edge.Hi
        }

/// By repeated squaring, for x >= 0.
let rec private naturalPower (times: float -> float -> float) (x: float) (n: int) : float =
    if n = 0 then
        1.0
    else
        let half = naturalPower times x (n / 2)
        if n % 2 = 0 then times half half else times x (times half half)

let rec private integerPower (x: Interval) (n: int) : Interval =
    let down (v: float) = max 0.0 (naturalPower Rounding.multiplyDown v n)
    let up (v: float) = naturalPower Rounding.multiplyUp v n
    if n < 0 then
        Interval.divide (Interval.ofDouble 1.0) (integerPower x -n)
    elif n % 2 = 0 then
        let size = Interval.absolute x
        { x with Lo = down size.Lo; Hi = up size.Hi }
    else
        {
            x with
                Lo = if x.Lo >= 0.0 then down x.Lo else -(up -x.Lo)
                Hi = if x.Hi >= 0.0 then up x.Hi else -(down -x.Hi)
        }

/// For x >= 0, where x^y is monotone in each argument alone and so is extreme at a corner.
let private realPower (x: Interval) (y: Interval) : Interval =
    let corner (a: float) (b: float) =
        let value = Math.Pow(abs a, b)
        if a = 1.0 || b = 0.0 || (a = 0.0 && b > 0.0) then
            Interval.ofDouble value
        else
            Interval.between (max 0.0 (Rounding.libraryDown value)) (Rounding.libraryUp value)
    if x.IsEmpty || (x.Hi = 0.0 && y.Hi < 0.0) then
        Interval.empty
    elif x.Lo > 0.0 && (x.Lo > 1.0 || x.Hi < 1.0) && (y.Lo > 0.0 || y.Hi < 0.0) then
        // The power rises with x if y > 0 and with y if x > 1, so two corners are enough.
        let first, last = if (y.Lo > 0.0) = (x.Lo > 1.0) then y.Lo, y.Hi else y.Hi, y.Lo
        { Interval.hull (corner x.Lo first) (corner x.Hi last) with Defined = x.Defined && y.Defined }
    else
        let bounds =
            Interval.hull
                (Interval.hull (corner x.Lo y.Lo) (corner x.Lo y.Hi))
                (Interval.hull (corner x.Hi y.Lo) (corner x.Hi y.Hi))
        { bounds with Defined = x.Defined && y.Defined && (x.Lo > 0.0 || y.Lo >= 0.0) }

/// A negative base has a power only at whole exponents, zero has none at negative ones, and 0^0 is 1.
let power (x: Interval) (y: Interval) : Interval =
    if x.IsEmpty || y.IsEmpty then
        Interval.empty
    elif y.Lo = y.Hi && Double.IsInteger y.Lo && abs y.Lo <= 1e6 then
        integerPower { x with Defined = x.Defined && y.Defined } (int y.Lo)
    elif x.Lo < 0.0 && ceil y.Lo <= y.Hi then
        let size = realPower (Interval.absolute x) y
        { size with Lo = -size.Hi; Defined = false }
    else
        realPower (Interval.restrict 0.0 infinity x) y
