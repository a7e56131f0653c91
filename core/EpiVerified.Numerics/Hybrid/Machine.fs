// Runs `Code` for one path: in doubles, in wide numbers where a state is deep, and in intervals over a stretch.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

/// The registers and constants of one path. It belongs to one thread.
[<Sealed>]
type internal Machine(code: Code, valueOf: string -> float) =
    let states, modes, outputs = code.StateCount, code.ModeCount, code.Outputs
    let constants = Array.map valueOf code.Constants

    /// The modes and then the constants, as machine code takes them.
    let inputs = Array.append (Array.zeroCreate modes) constants
    let mutable kernel: Kernel voption = ValueNone

    static let run (operations: Operation[]) (r: float[]) : unit =
        let mutable at = 0
        while at < operations.Length do
            let op = &operations[at]
            at <- at + 1
            match op.Opcode with
            | Opcode.Add -> r[op.Target] <- r[op.A] + r[op.B]
            | Opcode.Subtract -> r[op.Target] <- r[op.A] - r[op.B]
            | Opcode.Multiply -> r[op.Target] <- r[op.A] * r[op.B]
            | Opcode.Divide -> r[op.Target] <- r[op.A] / r[op.B]
            | Opcode.AddProduct ->
                let mutable sum = r[op.C] + r[op.A] * r[op.B]
                let mutable target = op.Target
                r[target] <- sum
                while at < operations.Length && operations[at].C = target && operations[at].Opcode = Opcode.AddProduct do
                    let next = &operations[at]
                    sum <- sum + r[next.A] * r[next.B]
                    target <- next.Target
                    r[target] <- sum
                    at <- at + 1
            | _ ->
                r[op.Target] <-
                    match op.Action with
                    | Action.Unary unary -> Floating.unary unary r[op.A]
                    | Action.Binary binary -> Floating.binary binary r[op.A] r[op.B]
                    | Action.Select -> Floating.select r[op.A] r[op.B] r[op.C]
                    | Action.Apply(f, arguments) -> f.Value(arguments |> Array.map (Array.get r))

    let registers: Lazy<float[]> =
        lazy
            (let all = code.Registers constants
             run code.Setup all
             all)

    let wide: Lazy<Wide[]> = lazy (Array.map Wide.ofFloat registers.Value)
    let bounds: Lazy<Interval[]> = lazy (Array.map Interval.ofDouble registers.Value)

    let runWide (t: float) (state: StateVector) (result: StateVector) : unit =
        let r = wide.Value
        r[0] <- Wide.ofFloat t
        for i in 0 .. states - 1 do
            r[1 + i] <- state[i]
        for k in 0 .. modes - 1 do
            r[1 + states + k] <- Wide.ofFloat inputs[k]
        for op in code.Motion do
            r[op.Target] <-
                match op.Action with
                | Action.Unary unary -> Wide.unary unary r[op.A]
                | Action.Binary binary -> Wide.binary binary r[op.A] r[op.B]
                | Action.Select when Double.IsNaN r[op.A].Mantissa -> r[op.A]
                | Action.Select -> r[if r[op.A].Mantissa = 0.0 then op.C else op.B]
                | Action.Apply(f, arguments) ->
                    Wide.ofFloat (f.Value(arguments |> Array.map (fun k -> Wide.toFloat r[k])))
        result.IsDeep <- true
        for k in 0 .. outputs.Length - 1 do
            result[k] <- r[outputs[k]]

    member _.Code: Code = code

    /// A vector with room for the outputs.
    member val Result: StateVector = StateVector outputs.Length

    member _.SetModes(values: float[]) : unit = Array.Copy(values, inputs, modes)

    member _.Evaluate(t: float, y: float[], result: float[]) : unit =
        if kernel.IsNone then
            kernel <- code.Compiled()
        match kernel with
        | ValueSome compiled -> compiled.Invoke(t, y, inputs, result)
        | ValueNone ->
            let r = registers.Value
            r[0] <- t
            Array.Copy(y, 0, r, 1, states)
            Array.Copy(inputs, 0, r, 1 + states, modes)
            run code.Fused r
            for k in 0 .. outputs.Length - 1 do
                result[k] <- r[outputs[k]]

    /// The outputs, in `Result`.
    member this.Run(t: float, state: StateVector) : StateVector =
        if state.IsDeep then
            runWide t state this.Result
        else
            this.Result.IsDeep <- false
            this.Evaluate(t, state.Plain, this.Result.Plain)
        this.Result

    /// The same where an output is itself the next state, which one step can take from ordinary size to far below the
    /// range of doubles.
    member this.RunWithoutUnderflow(t: float, state: StateVector) : StateVector =
        if not (this.Run(t, state)).IsDeep && this.Result.Plain |> Array.exists (Double.IsNormal >> not) then
            runWide t state this.Result
        this.Result

    /// Bounds on the outputs over a box. They guide searches and prove nothing, so sums and products are not rounded
    /// outward, which would cost several times as much.
    member this.Enclose(time: Interval, box: Interval[], result: Interval[]) : unit =
        this.Enclose(time, box, result, false)

    /// With `isRounded`, the bounds also cover the rounding of sums and products.
    member _.Enclose(time: Interval, box: Interval[], result: Interval[], isRounded: bool) : unit =
        let r = bounds.Value
        r[0] <- time
        Array.Copy(box, 0, r, 1, states)
        for k in 0 .. modes - 1 do
            r[1 + states + k] <- Interval.ofDouble inputs[k]
        for op in code.Motion do
            let x, y = r[op.A], r[op.B]
            let isPlain = not isRounded && x.Defined && y.Defined && Double.IsFinite(x.Lo + x.Hi + y.Lo + y.Hi)
            r[op.Target] <-
                match op.Opcode with
                | Opcode.Add when isPlain -> Interval.between (x.Lo + y.Lo) (x.Hi + y.Hi)
                | Opcode.Subtract when isPlain -> Interval.between (x.Lo - y.Hi) (x.Hi - y.Lo)
                | Opcode.Multiply when isPlain ->
                    let a, b, c, d = x.Lo * y.Lo, x.Lo * y.Hi, x.Hi * y.Lo, x.Hi * y.Hi
                    Interval.between
                        (Math.Min(Math.Min(a, b), Math.Min(c, d)))
                        (Math.Max(Math.Max(a, b), Math.Max(c, d)))
                | _ ->
                    match op.Action with
                    | Action.Unary unary -> Enclosure.arithmetic.Unary(unary, x)
                    | Action.Binary binary -> Enclosure.arithmetic.Binary(binary, x, y)
                    | Action.Select -> Enclosure.arithmetic.Select(x, y, r[op.C])
                    | Action.Apply(f, arguments) -> f.Bounds(arguments |> Array.map (Array.get r))
        for k in 0 .. outputs.Length - 1 do
            result[k] <- r[outputs[k]]
