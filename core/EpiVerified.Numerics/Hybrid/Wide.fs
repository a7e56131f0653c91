// Numbers with an exponent of their own, for states that sink below the range of doubles and come back.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

/// `Mantissa` times two to the power `Exponent`. The exponent is zero for every number of ordinary size.
[<Struct>]
type internal Wide = { Mantissa: float; Exponent: float }

[<RequireQualifiedAccess>]
module internal Wide =
    /// `x` times two to a whole power of any size.
    let shift (x: float) (power: float) : float =
        if power = 0.0 then
            x
        else
            Math.ScaleB(x, int (Math.Clamp(power, -Thresholds.LongestShift, Thresholds.LongestShift)))

    let create (mantissa: float) (exponent: float) : Wide =
        if
            (exponent = 0.0 && abs mantissa > Thresholds.LeastPlain && abs mantissa < Thresholds.GreatestPlain)
            || not (abs mantissa > 0.0 && abs mantissa < infinity)
        then
            { Mantissa = mantissa; Exponent = 0.0 }
        else
            let own = float (Math.ILogB mantissa)
            if abs (own + exponent) <= -Thresholds.DeepExponent then
                { Mantissa = shift mantissa exponent; Exponent = 0.0 }
            else
                { Mantissa = shift mantissa -own; Exponent = own + exponent }

    let ofFloat (x: float) : Wide = create x 0.0
    let toFloat (x: Wide) : float = shift x.Mantissa x.Exponent

    /// In units of two to a power.
    let inUnits (power: float) (x: Wide) : float = shift x.Mantissa (x.Exponent - power)

    /// The whole part of the logarithm to base two of the size; minus infinity for zero.
    let magnitude (x: Wide) : float =
        if x.Mantissa = 0.0 then -infinity else x.Exponent + float (Math.ILogB x.Mantissa)

    /// A double of the same sign, and in the same order among others. Sizes under 2^-960 are pressed into the doubles
    /// that remain, so that zeros and peaks can still be sought by ordinary means.
    let pressed (x: Wide) : float =
        let edge = Thresholds.PressedExponent
        if x.Exponent >= edge then
            toFloat x
        else
            Math.CopySign(
                shift 1.0 edge / (1.0 + min Thresholds.MostPressing (edge - x.Exponent - Math.Log2(abs x.Mantissa))),
                x.Mantissa
            )

    let log (x: Wide) : float = Math.Log x.Mantissa + x.Exponent * Math.Log 2.0

    let exp (x: float) : Wide =
        if abs x < Thresholds.LongestPlainExp || not (Double.IsFinite x) then
            ofFloat (Math.Exp x)
        else
            let power = floor (x / Math.Log 2.0)
            create (Math.Exp(Math.Clamp(x - power * Math.Log 2.0, 0.0, 1.0))) power

    let multiply (x: Wide) (y: Wide) : Wide = create (x.Mantissa * y.Mantissa) (x.Exponent + y.Exponent)

    /// The exponent in whose units two numbers can be added or compared.
    let private common (x: Wide) (y: Wide) : float =
        if x.Mantissa = 0.0 then y.Exponent
        elif y.Mantissa = 0.0 then x.Exponent
        else max x.Exponent y.Exponent

    let unary (op: UnaryOp) (x: Wide) : Wide =
        match op with
        | UnaryOp.Exp -> exp (toFloat x)
        | _ when x.Exponent = 0.0 -> ofFloat (Floating.unary op x.Mantissa)
        | UnaryOp.Negate
        | UnaryOp.Abs -> { x with Mantissa = Floating.unary op x.Mantissa }
        | UnaryOp.Log -> ofFloat (log x)
        | UnaryOp.Sqrt -> let half = floor (0.5 * x.Exponent) in create (sqrt (inUnits (2.0 * half) x)) half
        // Near zero these are linear, so a deep argument is multiplied by their slope there.
        | UnaryOp.Sin
        | UnaryOp.Tanh
        | UnaryOp.Atan
        | UnaryOp.Erf
        | UnaryOp.LambertW when x.Exponent < 0.0 ->
            multiply x (ofFloat (Floating.unary op Thresholds.LinearBelow / Thresholds.LinearBelow))
        | _ -> ofFloat (Floating.unary op (pressed x))

    let binary (op: BinaryOp) (x: Wide) (y: Wide) : Wide =
        match op with
        | BinaryOp.Multiply -> multiply x y
        | BinaryOp.Divide -> create (x.Mantissa / y.Mantissa) (x.Exponent - y.Exponent)
        | BinaryOp.Power ->
            let power = toFloat y
            let plain = Floating.power (toFloat x) power
            if x.Mantissa = 0.0 || (x.Exponent = 0.0 && Double.IsNormal plain) then
                ofFloat plain
            else
                let size = exp (power * log { x with Mantissa = abs x.Mantissa })
                multiply (ofFloat (Floating.power (Math.CopySign(1.0, x.Mantissa)) power)) size
        | BinaryOp.Add
        | BinaryOp.Subtract
        | BinaryOp.Min
        | BinaryOp.Max ->
            let unit = common x y
            let left, right = inUnits unit x, inUnits unit y
            let result = Floating.binary op left right
            if op.IsAdd || op.IsSubtract || Double.IsNaN result then create result unit
            elif result = left then x
            else y
        | BinaryOp.Compare _ -> let unit = common x y in ofFloat (Floating.binary op (inUnits unit x) (inUnits unit y))
        | _ -> ofFloat (Floating.binary op x.Mantissa y.Mantissa)

/// The states at one instant, or their rates. A state is deep if it is too small for `Wide` to keep as a plain double.
/// While none is, `Plain` holds them. Otherwise `Wide` does.
[<Sealed>]
type internal StateVector(size: int) =
    member val Plain: float[] = Array.zeroCreate size
    member val Wide: Wide[] = Array.zeroCreate size
    member val IsDeep: bool = false with get, set

    member this.Item
        with get (index: int): Wide = if this.IsDeep then this.Wide[index] else Wide.ofFloat this.Plain[index]
        and set (index: int) (value: Wide) =
            if value.Exponent < 0.0 && not this.IsDeep then
                this.IsDeep <- true
                for other in 0 .. size - 1 do
                    this.Wide[other] <- Wide.ofFloat this.Plain[other]
            this.Wide[index] <- value
            this.Plain[index] <- if value.Exponent = 0.0 then value.Mantissa else Wide.pressed value

    member this.CopyFrom(other: StateVector) : unit =
        this.IsDeep <- other.IsDeep
        other.Plain.CopyTo(this.Plain, 0)
        if other.IsDeep then
            other.Wide.CopyTo(this.Wide, 0)

    member this.Copy() : StateVector =
        let copy = StateVector size
        copy.CopyFrom this
        copy
