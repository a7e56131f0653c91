namespace EpiVerified.Numerics

open System

/// A computed number and how far it may lie from the true one. Arithmetic carries the error along and adds its own
/// rounding. A NaN value means that there is no such number; an infinite error, that nothing is known of it.
[<Struct>]
type Estimate = {
    Value: float
    Error: float
} with

    /// The result of one floating-point operation whose inputs leave it uncertain by `error`.
    static member Rounded(value: float, error: float) : Estimate = {
        Value = value
        Error = if Double.IsInfinity value && error = 0.0 then 0.0 else error + 2.3e-16 * abs value
    }

    /// A monotone function, judged at both ends of the error so that no derivative is needed.
    member x.Through(f: float -> float) : Estimate =
        let value = f x.Value
        let below, above = f (x.Value - x.Error), f (x.Value + x.Error)
        if x.Error = 0.0 then
            Estimate.Rounded(value, 0.0)
        elif Double.IsNaN below && Double.IsNaN above then
            { Value = nan; Error = 0.0 }
        elif Double.IsNaN below || Double.IsNaN above then
            // The error reaches across the edge of the domain, so even "no value" would be a guess.
            { Value = 0.0; Error = infinity }
        else
            Estimate.Rounded(value, max (abs (below - value)) (abs (above - value)))

    static member (~-)(x: Estimate) : Estimate = { x with Value = -x.Value }
    static member (+)(x: Estimate, y: Estimate) : Estimate = Estimate.Rounded(x.Value + y.Value, x.Error + y.Error)
    static member (-)(x: Estimate, y: Estimate) : Estimate = Estimate.Rounded(x.Value - y.Value, x.Error + y.Error)

    static member (*)(x: Estimate, y: Estimate) : Estimate =
        Estimate.Rounded(x.Value * y.Value, abs x.Value * y.Error + abs y.Value * x.Error + x.Error * y.Error)

    static member (/)(x: Estimate, y: Estimate) : Estimate =
        let value = x.Value / y.Value
        if y.Value = 0.0 && y.Error = 0.0 then { Value = nan; Error = 0.0 }
        elif y.Error >= abs y.Value then { Value = 0.0; Error = infinity }
        else Estimate.Rounded(value, (x.Error + abs value * y.Error) / (abs y.Value - y.Error))

    static member (+)(x: Estimate, y: float) : Estimate = x + Estimate.Rounded(y, 0.0)
    static member (+)(x: float, y: Estimate) : Estimate = Estimate.Rounded(x, 0.0) + y
    static member (-)(x: Estimate, y: float) : Estimate = x - Estimate.Rounded(y, 0.0)
    static member (-)(x: float, y: Estimate) : Estimate = Estimate.Rounded(x, 0.0) - y
    static member (*)(x: Estimate, y: float) : Estimate = x * Estimate.Rounded(y, 0.0)
    static member (*)(x: float, y: Estimate) : Estimate = Estimate.Rounded(x, 0.0) * y
    static member (/)(x: Estimate, y: float) : Estimate = x / Estimate.Rounded(y, 0.0)
    static member (/)(x: float, y: Estimate) : Estimate = Estimate.Rounded(x, 0.0) / y
    static member Abs(x: Estimate) : Estimate = { x with Value = abs x.Value }
    static member Exp(x: Estimate) : Estimate = x.Through Math.Exp
    static member Log(x: Estimate) : Estimate = x.Through Math.Log
    static member Sqrt(x: Estimate) : Estimate = x.Through Math.Sqrt

    /// For a base that is not negative.
    static member Pow(x: Estimate, power: float) : Estimate = x.Through(fun v -> Math.Pow(v, power))

[<RequireQualifiedAccess>]
module Estimate =
    /// A number without error, such as 0, a count or a bound that a claim states.
    let exact (value: float) : Estimate = { Value = value; Error = 0.0 }

    let within (error: float) (value: float) : Estimate = { Value = value; Error = abs error }

    let relative (share: float) (value: float) : Estimate = within (share * value) value

    /// Adds an error that the computation itself could not see, such as a truncated tail.
    let widen (error: float) (x: Estimate) : Estimate = { x with Error = x.Error + abs error }

    /// The finer of two computations, with their whole difference as its error.
    let ofRefinement (coarse: float) (fine: float) : Estimate = Estimate.Rounded(fine, abs (fine - coarse))

    /// Richardson's extrapolation from steps h and h/2 of a method of this order. The error is the correction made.
    let extrapolate (order: int) (coarse: float) (fine: float) : Estimate =
        let correction = (fine - coarse) / (2.0 ** float order - 1.0)
        Estimate.Rounded(fine + correction, abs correction)
