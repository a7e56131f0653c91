// A computed number with bounds that carry every known error, and every doubt, through further arithmetic.
namespace EpiVerified.Modelling

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The number is `Value` times two to the power `Exponent`, which is zero unless it is far too small for a double.
[<Struct; NoEquality; NoComparison>]
type internal Bounded = {
    Value: float
    Bounds: Interval
    /// The size of the largest term that went into it, which is more than its own where terms cancel.
    Terms: float
    Exponent: float
    /// Why its bounds are unknown, or why it has no value. It is for the reader alone.
    Why: string option
} with

    /// Whether not even its existence is certain.
    member this.IsInDoubt: bool = not (this.Bounds.Defined || this.Bounds.IsEmpty)

    member this.IsExact: bool = this.Bounds.Width = 0.0
    member this.MayBeZero: bool = this.Bounds.Defined && this.Bounds.Contains 0.0

/// Ends the evaluation of one result, or of one draw.
exception internal GaveUp of Failure

[<RequireQualifiedAccess>]
module internal Bounded =
    /// A tiny exponential gets units of its own only if its argument is known to within this, so that both bounds fit
    /// them.
    [<Literal>]
    let private WidestExponent: float = 100.0

    let create (value: float) (bounds: Interval) : Bounded = {
        Value = (if bounds.IsEmpty then nan else value)
        Bounds = bounds
        Terms = abs value
        Exponent = 0.0
        Why = None
    }
    let none: Bounded = create nan Interval.empty
    let lacking (why: string) : Bounded = { none with Why = Some why }
    let ofDecimal (value: float) : Bounded = create value (Interval.ofDecimal value)
    let ofDouble (value: float) : Bounded = create value (Interval.ofDouble value)
    let between (lo: float) (hi: float) : Bounded = let bounds = Interval.between lo hi in create bounds.Middle bounds

    /// The same value, for `solve` to show with a note, but of no use to a claim.
    let doubted (why: string) (reading: Bounded) : Bounded = {
        reading with
            Bounds = Interval.unknown
            Why = if reading.IsInDoubt && reading.Why.IsSome then reading.Why else Some why
    }

    let within (error: float) (value: float) : Bounded =
        if Double.IsNaN value then
            none
        elif error < infinity then
            create value (Interval.between (Rounding.addDown value -error) (Rounding.addUp value error))
        else
            doubted "its error is not known" (ofDouble value)

    let ofEstimate (estimate: Estimate) : Bounded = within estimate.Error estimate.Value

    /// The same number in units of two to another power. A bound that underflows moves outward.
    let inUnits (power: float) (reading: Bounded) : Bounded =
        let shift (x: float) = Wide.shift x (reading.Exponent - power)
        let outward (away: float -> float) (x: float) =
            if x <> 0.0 && not (Double.IsNormal(shift x)) && abs x < infinity then away (shift x) else shift x
        if reading.Exponent = power || reading.Bounds.IsEmpty then
            { reading with Exponent = power }
        else
            let bounds = {
                reading.Bounds with
                    Lo = outward Math.BitDecrement reading.Bounds.Lo
                    Hi = outward Math.BitIncrement reading.Bounds.Hi
            }
            {
                reading with
                    Value = shift reading.Value
                    Bounds = bounds
                    Terms = shift reading.Terms
                    Exponent = power
            }

    /// As a plain double, which may underflow.
    let flat (reading: Bounded) : Bounded = inUnits 0.0 reading

    /// As a plain double that keeps its sign, and its order among others, however small it is.
    let pressed (reading: Bounded) : Bounded =
        let press (x: float) = Wide.pressed (Wide.create x reading.Exponent)
        if reading.Exponent < 0.0 && reading.Bounds.Defined then
            create (press reading.Value) (Interval.between (press reading.Bounds.Lo) (press reading.Bounds.Hi))
        else
            flat reading

    let private normal (reading: Bounded) : Bounded =
        let size = if reading.Bounds.Defined then reading.Bounds.Magnitude else abs reading.Value
        if reading.Exponent = 0.0 && not (size < Thresholds.LeastPlain && size > 0.0) then reading
        elif size > 0.0 && size < infinity then inUnits (Wide.create size reading.Exponent).Exponent reading
        else flat reading

    /// A state with a relative and an absolute error.
    let ofWide (relative: float) (absolute: Wide) (value: Wide) : Bounded =
        let unit =
            if value.Mantissa = 0.0 || (Wide.magnitude absolute > Wide.magnitude value && absolute.Mantissa <> 0.0) then
                absolute.Exponent
            else
                value.Exponent
        let size = Wide.inUnits unit value
        normal { within (relative * abs size + Wide.inUnits unit absolute) size with Exponent = unit }

    /// Two numbers in the same units.
    let aligned (x: Bounded) (y: Bounded) : Bounded * Bounded =
        let isZero (reading: Bounded) = reading.Value = 0.0 && reading.IsExact
        let unit =
            if isZero x then y.Exponent
            elif isZero y then x.Exponent
            else max x.Exponent y.Exponent
        inUnits unit x, inUnits unit y

    /// In its own units.
    let toEstimate (reading: Bounded) : Estimate =
        if reading.Bounds.IsEmpty then
            Estimate.exact nan
        elif reading.Bounds.Defined && Double.IsFinite reading.Value then
            Estimate.within (max (reading.Bounds.Hi - reading.Value) (reading.Value - reading.Bounds.Lo)) reading.Value
        else
            Estimate.within infinity 0.0

    /// The first value, with bounds that hold both.
    let covering (own: Bounded) (other: Bounded) : Bounded =
        let x, y = aligned own other
        if x.Bounds.Defined && y.Bounds.Defined then
            normal { x with Bounds = Interval.hull x.Bounds y.Bounds }
        elif x.Bounds.IsEmpty && y.Bounds.IsEmpty then
            own
        else
            doubted (defaultArg y.Why "it has a value at one of two instants that cannot be told apart") own

    let private explained (operands: Bounded list) (result: Bounded) : Bounded =
        if result.Bounds.Defined then result else { result with Why = operands |> List.tryPick _.Why }

    let private log2: Interval = Elementary.log (Interval.ofDouble 2.0)

    let rec unary (op: UnaryOp) (x: Bounded) : Bounded =
        let plainly (own: Bounded) =
            create (Floating.unary op own.Value) (Enclosure.arithmetic.Unary(op, own.Bounds))
        let result =
            match op with
            | UnaryOp.Negate
            | UnaryOp.Abs -> { plainly x with Terms = x.Terms; Exponent = x.Exponent }
            | UnaryOp.Not -> plainly x
            | UnaryOp.Sqrt ->
                let half = floor (0.5 * x.Exponent) in { plainly (inUnits (2.0 * half) x) with Exponent = half }
            | UnaryOp.Log when x.Exponent <> 0.0 ->
                let own = plainly x
                create
                    (own.Value + x.Exponent * Math.Log 2.0)
                    (Interval.add own.Bounds (Interval.multiply (Interval.ofDouble x.Exponent) log2))
            | UnaryOp.Exp when
                x.Exponent = 0.0
                && x.Value < -Thresholds.LongestPlainExp
                && x.Bounds.Defined
                && x.Bounds.Width < WidestExponent
                ->
                let power = floor (x.Value / Math.Log 2.0)
                {
                    plainly (
                        create
                            (x.Value - power * Math.Log 2.0)
                            (Interval.subtract x.Bounds (Interval.multiply (Interval.ofDouble power) log2))
                    ) with
                        Exponent = power
                }
            | _ -> plainly (flat x)
        normal (if result.Bounds.Defined then result else explained [ x ] result)

    let rec binary (op: BinaryOp) (x: Bounded) (y: Bounded) : Bounded =
        let plainly (left: Bounded, right: Bounded) =
            create
                (Floating.binary op left.Value right.Value)
                (Enclosure.arithmetic.Binary(op, left.Bounds, right.Bounds))
        let result =
            match op with
            | BinaryOp.Multiply -> { plainly (x, y) with Terms = x.Terms * y.Terms; Exponent = x.Exponent + y.Exponent }
            | BinaryOp.Divide -> {
                plainly (x, y) with
                    Terms = x.Terms / abs y.Value
                    Exponent = x.Exponent - y.Exponent
              }
            | BinaryOp.Power when x.Exponent <> 0.0 && x.Bounds.Lo > 0.0 ->
                unary UnaryOp.Exp (binary BinaryOp.Multiply y (unary UnaryOp.Log x))
            | BinaryOp.Power ->
                let own = plainly (flat x, flat y) in
                if y.Value > 0.0 && x.Exponent = 0.0 then { own with Terms = x.Terms ** y.Value } else own
            | BinaryOp.Min
            | BinaryOp.Max when
                (let left, right = aligned x y in
                 left.Bounds.Defined
                 && right.Bounds.Defined
                 && (left.Bounds.Hi < right.Bounds.Lo || right.Bounds.Hi < left.Bounds.Lo))
                ->
                let left, right = aligned x y
                if (left.Value < right.Value) = op.IsMin then x else y
            | BinaryOp.Add
            | BinaryOp.Subtract
            | BinaryOp.Min
            | BinaryOp.Max ->
                let left, right = aligned x y
                let own = plainly (left, right)
                { own with Terms = max own.Terms (max left.Terms right.Terms); Exponent = left.Exponent }
            | BinaryOp.Compare _ -> plainly (aligned x y)
            | BinaryOp.And
            | BinaryOp.Or
            | BinaryOp.Implies
            | BinaryOp.Iff -> plainly (x, y)
        normal (if result.Bounds.Defined then result else explained [ x; y ] result)

    let select (test: Bounded) (x: Bounded) (y: Bounded) : Bounded =
        if Enclosure.isTrue test.Bounds then
            x
        elif Enclosure.isFalse test.Bounds then
            y
        else
            let first, second = aligned x y
            {
                create
                    (Floating.select test.Value first.Value second.Value)
                    (Enclosure.arithmetic.Select(test.Bounds, first.Bounds, second.Bounds)) with
                    Exponent = first.Exponent
            }
            |> explained [ test; x; y ]

    let giveUp (solver: string) (reason: string) : 'T = raise (GaveUp { Solver = solver; Reason = reason })

    let answer (solved: Solved<'T>) : 'T =
        match solved with
        | Ok value -> value
        | Error failure -> raise (GaveUp failure)

    let attempt (compute: unit -> 'T) : Solved<'T> =
        try
            Ok(compute ())
        with GaveUp failure ->
            Error failure
