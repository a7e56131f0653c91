// Error control sees only the points at which a step samples its rates, and those can all miss a pulse or fall in step
// with a wave. So the arguments of such functions are bounded over each step, and a step over which one moves too far
// is not taken.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

[<RequireQualifiedAccess>]
module internal Sharp =
    /// The arguments to bound. `moves` says whether a part changes along the path. `isSteered` says whether a divisor
    /// reads a state: error control then shortens the steps as it nears zero, so it needs no bound.
    let ofFormulas (layout: Layout) (moves: Expr -> bool) (isSteered: Expr -> bool) (formulas: Expr list) : Sharpness =
        let parts = Graph.parts formulas |> Array.filter moves
        let phases = [
            for part in parts do
                match part with
                | Unary((UnaryOp.Sin | UnaryOp.Cos), x) -> x
                | _ -> ()
        ]
        let exponents = [
            for part in parts do
                match part with
                | Unary((UnaryOp.Exp | UnaryOp.Tanh | UnaryOp.Erf | UnaryOp.Erfc), x) -> x
                | Binary(BinaryOp.Power, _, Number power) when 0.0 <= power && power <= Thresholds.LongestExponent -> ()
                | Binary(BinaryOp.Power, x, y) when moves y -> y * log (abs x)
                | Binary(BinaryOp.Power, x, y) ->
                    let isSteep = abs y .> Thresholds.LongestExponent
                    If(
                        isSteep,
                        y * log (abs x),
                        (if isSteered x then Number 0.0 else If(y .< 0, 2 * log (abs x), Number 0.0))
                    )
                | Binary(BinaryOp.Divide, _, x) when moves x && not (isSteered x) -> 2 * log (abs x)
                | _ -> ()
        ]
        { Phases = phases.Length; Arguments = Code(layout, phases @ exponents) }

[<Sealed>]
type internal Resolution(sharp: Sharpness, valueOf: string -> float) =
    let count = sharp.Arguments.Outputs.Length
    let machine = Machine(sharp.Arguments, valueOf)
    let box: Interval[] = Array.zeroCreate sharp.Arguments.StateCount
    let bounds: Interval[] = Array.zeroCreate count
    let state = StateVector box.Length

    /// Intervals overstate the range of a difference whose terms move together. So an argument also passes if, at the
    /// ends and the middle, it is near zero and nearly the same: the function is not flat there, so it hides nothing.
    let staysInView (step: Step) (first: float) (last: float) (index: int) : bool =
        let samples =
            [ first; 0.5 * (first + last); last ]
            |> List.map (fun t ->
                step.Write(t, state)
                machine.Run(t, state).Plain[index])
        List.max samples - List.min samples <= Thresholds.InViewShare * Thresholds.LongestExponent
        && samples |> List.forall (fun sample -> abs sample < Thresholds.LongestExponent)

    /// Whether an argument moves little enough within these bounds.
    let isShort (index: int) (x: Interval) : bool =
        if index < sharp.Phases then
            x.Width <= Thresholds.LongestPhase || not (Double.IsFinite x.Width)
        else
            min x.Hi Thresholds.FlatBeyond - max x.Lo -Thresholds.FlatBeyond <= Thresholds.LongestExponent

    member _.IsNeeded: bool = count > 0
    member _.SetModes(modes: float[]) : unit = machine.SetModes modes

    /// Whether nothing brief can lie hidden between two times of a step.
    member _.Resolves(step: Step, first: float, last: float) : bool =
        step.Enclose(first, last, box)
        machine.Enclose(Interval.between first last, box, bounds)
        let mutable resolves = true
        for index in 0 .. count - 1 do
            let x = bounds[index]
            if resolves && not x.IsEmpty then
                resolves <- isShort index x || (index >= sharp.Phases && staysInView step first last index)
        resolves

    /// Whether nothing narrow can lie hidden in a box of the states at one time.
    member _.ResolvesBox(t: float, states: Interval[]) : bool =
        machine.Enclose(Interval.ofDouble t, states, bounds)
        bounds |> Array.indexed |> Array.forall (fun (index, x) -> x.IsEmpty || isShort index x)
