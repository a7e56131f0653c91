namespace EpiVerified.Numerics

open System

/// Bounds on every value that a formula takes over a box, and whether it surely has a value throughout.
/// Where it has none at all, the bounds are empty (`Lo > Hi`). After the set-based model of IEEE 1788.
[<Struct>]
type Interval = {
    Lo: float
    Hi: float
    Defined: bool
} with

    member x.IsEmpty: bool = x.Lo > x.Hi
    member x.Width: float = x.Hi - x.Lo
    member x.Middle: float = if x.Lo = x.Hi then x.Lo else 0.5 * x.Lo + 0.5 * x.Hi
    member x.Magnitude: float = max (abs x.Lo) (abs x.Hi)
    member x.Contains(value: float) : bool = x.Lo <= value && value <= x.Hi

[<RequireQualifiedAccess>]
module Interval =
    let empty: Interval = { Lo = infinity; Hi = -infinity; Defined = false }

    /// Nothing is known, not even whether there is a value.
    let unknown: Interval = { Lo = -infinity; Hi = infinity; Defined = false }

    /// Exactly these doubles and all between.
    let between (lo: float) (hi: float) : Interval = { Lo = lo; Hi = hi; Defined = true }

    /// Exactly this double.
    let ofDouble (value: float) : Interval = if Double.IsNaN value then empty else between value value

    /// The shortest decimal that reads back as this double. Multiples of 1/64 below a billion have at most 15 digits,
    /// so they are their own decimals; any other decimal lies between the double's neighbours.
    let ofDecimal (value: float) : Interval =
        if Double.IsNaN value then empty
        elif abs value < 1e9 && Double.IsInteger(64.0 * value) then between value value
        else between (Math.BitDecrement value) (Math.BitIncrement value)

    let hull (x: Interval) (y: Interval) : Interval = {
        Lo = min x.Lo y.Lo
        Hi = max x.Hi y.Hi
        Defined = x.Defined && y.Defined
    }

    /// The part of x that lies in the closed domain [lo, hi] of a function.
    let restrict (lo: float) (hi: float) (x: Interval) : Interval =
        if x.IsEmpty || x.Hi < lo || x.Lo > hi then
            empty
        else
            { Lo = max lo x.Lo; Hi = min hi x.Hi; Defined = x.Defined && lo <= x.Lo && x.Hi <= hi }

    let inline private both (x: Interval) (y: Interval) (lo: float) (hi: float) : Interval =
        if x.IsEmpty || y.IsEmpty then empty else { Lo = lo; Hi = hi; Defined = x.Defined && y.Defined }

    let negate (x: Interval) : Interval = { x with Lo = -x.Hi; Hi = -x.Lo }
    let add (x: Interval) (y: Interval) : Interval = both x y (Rounding.addDown x.Lo y.Lo) (Rounding.addUp x.Hi y.Hi)
    let subtract (x: Interval) (y: Interval) : Interval = add x (negate y)

    let multiply (x: Interval) (y: Interval) : Interval =
        let inline corners (pick: float -> float -> float) (times: float -> float -> float) =
            pick (pick (times x.Lo y.Lo) (times x.Lo y.Hi)) (pick (times x.Hi y.Lo) (times x.Hi y.Hi))
        if x.Lo >= 0.0 && y.Lo >= 0.0 then
            both x y (Rounding.multiplyDown x.Lo y.Lo) (Rounding.multiplyUp x.Hi y.Hi)
        else
            both x y (corners min Rounding.multiplyDown) (corners max Rounding.multiplyUp)

    let rec divide (x: Interval) (y: Interval) : Interval =
        if x.IsEmpty || y.IsEmpty || (y.Lo = 0.0 && y.Hi = 0.0) then
            empty
        elif y.Hi <= 0.0 then
            divide (negate x) (negate y)
        elif y.Lo < 0.0 then
            if x.Lo = 0.0 && x.Hi = 0.0 then { x with Defined = false } else unknown
        else
            {
                Lo = Rounding.divideDown x.Lo (if x.Lo >= 0.0 then y.Hi else y.Lo)
                Hi = Rounding.divideUp x.Hi (if x.Hi >= 0.0 then y.Lo else y.Hi)
                Defined = x.Defined && y.Defined && y.Lo > 0.0
            }

    let absolute (x: Interval) : Interval =
        if x.IsEmpty || x.Lo >= 0.0 then x
        elif x.Hi <= 0.0 then negate x
        else { x with Lo = 0.0; Hi = x.Magnitude }

    let least (x: Interval) (y: Interval) : Interval = both x y (min x.Lo y.Lo) (min x.Hi y.Hi)
    let greatest (x: Interval) (y: Interval) : Interval = both x y (max x.Lo y.Lo) (max x.Hi y.Hi)

    /// The middle and a radius that covers the bounds. Unless a value surely exists, or surely does not, the error
    /// is infinite.
    let toEstimate (x: Interval) : Estimate =
        if x.IsEmpty then
            Estimate.exact nan
        elif x.Defined && Double.IsFinite x.Width then
            Estimate.within (max (Rounding.addUp x.Hi -x.Middle) (Rounding.addUp x.Middle -x.Lo)) x.Middle
        else
            Estimate.within infinity 0.0
