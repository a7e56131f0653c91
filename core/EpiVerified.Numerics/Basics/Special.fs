/// Functions that neither .NET nor Math.NET has in the form needed.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Special

open System

/// exp(x) - 1 without cancellation, by Kahan's identity. `Double.ExpM1` just subtracts, and Math.NET sums a series.
let expm1 (x: float) : float =
    let u = exp x
    if abs x > 0.5 then u - 1.0
    elif u = 1.0 then x
    else (u - 1.0) * x / log u

/// ln(1 + x) without cancellation, by Kahan's identity.
let log1p (x: float) : float =
    let u = 1.0 + x
    if abs x > 0.5 then log u
    elif u = 1.0 then x
    else log u * x / (u - 1.0)

/// The w > 0 with w + ln w = z, which is W(exp z) also where exp z overflows. Wright's omega function.
let wrightOmega (z: float) : float =
    if z < -40.0 then
        exp z
    else
        let mutable w = if z > 1.0 then z - log z else log1p (exp z)
        for _ in 1..7 do
            w <- w - (w + log w - z) * (w / (1.0 + w))
        w

/// The principal branch of Lambert's W: the w >= -1 with w exp w = x. NaN below -1/e.
let lambertW (x: float) : float =
    if Double.IsPositiveInfinity x then
        x
    elif x > 3.0 then
        wrightOmega (log x)
    else
        // Near -1/e, the series in p of Corless et al. (1996), (4.22); elsewhere it only starts Halley's iteration.
        let p = sqrt (2.0 * Math.FusedMultiplyAdd(Math.E, x, 1.0))
        let series = -1.0 + p * (1.0 + p * (-1.0 / 3.0 + p * 11.0 / 72.0))
        let mutable w = if x < -0.25 then series else log1p x
        if not (p < 1e-4) then
            for _ in 1..6 do
                let residual = w * exp w - x
                w <- w - residual / (exp w * (w + 1.0) - (w + 2.0) * residual / (2.0 * w + 2.0))
        if Double.IsNaN p then nan else w
