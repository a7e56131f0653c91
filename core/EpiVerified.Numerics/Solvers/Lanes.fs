namespace EpiVerified.Numerics

open System
open System.Linq.Expressions
open System.Runtime.Intrinsics

/// A state that sinks far under the size at which the absolute tolerance takes over, and then rises again, has lost
/// its digits on the way. Both levels are shares of that size.
[<RequireQualifiedAccess>]
module Regrowth =
    [<Literal>]
    let Sunk: float = 1e-3

    [<Literal>]
    let Risen: float = 0.1

/// Eight numbers. Where the processor has no vectors this wide, .NET uses narrower ones, with the same results.
type Lane = Vector512<float>

/// Operations that vectors lack, done number by number so that they round as a single case would.
[<AbstractClass; Sealed>]
type LaneMath =
    static member Unary(op: UnaryOp, x: Lane) : Lane =
        let inline f (i: int) = Floating.unary op (x.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

    static member Binary(op: BinaryOp, x: Lane, y: Lane) : Lane =
        let inline f (i: int) = Floating.binary op (x.GetElement i) (y.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

    static member Select(condition: Lane, x: Lane, y: Lane) : Lane =
        let inline f (i: int) = Floating.select (condition.GetElement i) (x.GetElement i) (y.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

/// Dormand and Prince's method for eight cases at once, each with a step of its own. All six stages are compiled as one
/// function from the same expressions as the single solver's. No lane ever reads another, and nothing is fused or
/// approximated, so a case's result depends neither on its neighbours nor on the processor's vectors.
[<Sealed>]
type Lanes(states: string list, parameters: string list, rates: Expr list) =
    static let width: int = 8

    /// A case that needs more steps is stiff or long, and is better left to the single solver.
    static let mostSteps: int = 20_000

    let n, count = states.Length, parameters.Length
    let tape = Tape.record ("t" :: states @ parameters) rates

    // The working array: t, h, the states, their slopes, the parameters; then the new states, slopes and errors.
    let stateAt, slopeAt, parameterAt = 2, 2 + n, 2 + 2 * n
    let outputAt = parameterAt + count

    let compile (isFirst: bool) : Action<Lane[]> =
        let work = Expression.Parameter typeof<Lane[]>
        let locals, statements = ResizeArray<ParameterExpression>(), ResizeArray<Expression>()
        let keep (value: Expression) : Expression =
            locals.Add(Expression.Variable typeof<Lane>)
            statements.Add(Expression.Assign(locals[locals.Count - 1], value))
            locals[locals.Count - 1]
        let item (index: int) : Expression = Expression.ArrayAccess(work, Expression.Constant index)
        let constant (value: float) : Expression =
            Expression.Call(typeof<Vector512>.GetMethod("Create", [| typeof<float> |]), Expression.Constant value)
        let byNumber (name: string) (arguments: Expression list) : Expression =
            Expression.Call(typeof<LaneMath>.GetMethod name, arguments)
        let evaluate (t: Expression) (y: Expression[]) : Expression[] =
            let values = ResizeArray<Expression>()
            for instruction in tape.Instructions do
                values.Add(
                    match instruction with
                    | Instruction.Constant value -> constant value
                    | Instruction.Pi -> constant Math.PI
                    | Instruction.Input 0 -> t
                    | Instruction.Input index -> if index <= n then y[index - 1] else item (parameterAt + index - 1 - n)
                    | Instruction.Unary(UnaryOp.Negate, x) -> keep (Expression.Negate values[x])
                    | Instruction.Unary(op, x) ->
                        keep (byNumber "Unary" [ Expression.Constant(op, typeof<UnaryOp>); values[x] ])
                    | Instruction.Binary(BinaryOp.Add, x, y) -> keep (Expression.Add(values[x], values[y]))
                    | Instruction.Binary(BinaryOp.Subtract, x, y) -> keep (Expression.Subtract(values[x], values[y]))
                    | Instruction.Binary(BinaryOp.Multiply, x, y) -> keep (Expression.Multiply(values[x], values[y]))
                    | Instruction.Binary(BinaryOp.Divide, x, y) -> keep (Expression.Divide(values[x], values[y]))
                    | Instruction.Binary(BinaryOp.Power, x, y) when tape.Instructions[y] = Instruction.Constant 2.0 ->
                        keep (Expression.Multiply(values[x], values[x]))
                    | Instruction.Binary(op, x, y) ->
                        keep (byNumber "Binary" [ Expression.Constant(op, typeof<BinaryOp>); values[x]; values[y] ])
                    | Instruction.Select(condition, x, y) ->
                        keep (byNumber "Select" [ values[condition]; values[x]; values[y] ])
                )
            tape.Outputs |> Array.map (fun place -> values[place])
        let store (at: int) (values: Expression[]) =
            values |> Array.iteri (fun i value -> statements.Add(Expression.Assign(item (at + i), value)))
        let t, h, start = keep (item 0), keep (item 1), Array.init n (fun i -> keep (item (stateAt + i)))
        if isFirst then
            store slopeAt (evaluate t start)
        else
            let slopes = ResizeArray [ Array.init n (fun i -> keep (item (slopeAt + i))) ]
            // The newest slope is added last, so that the rest of the sum need not wait for it.
            let advanced (from: int -> Expression) (weights: float[]) : Expression[] =
                let scaled = [
                    for stage, weight in Array.indexed weights do
                        if weight <> 0.0 then
                            stage, keep (Expression.Multiply(h, constant weight))
                ]
                Array.init n (fun i ->
                    scaled
                    |> List.fold
                        (fun (sum: Expression) (stage, weight) ->
                            Expression.Add(sum, Expression.Multiply(weight, slopes[stage][i])))
                        (from i)
                    |> keep)
            for stage in 1..6 do
                let y = advanced (Array.get start) DormandPrince.stages[stage]
                slopes.Add(evaluate (Expression.Add(t, Expression.Multiply(h, constant DormandPrince.nodes[stage]))) y)
                if stage = 6 then
                    store
                        outputAt
                        (Array.concat [ y; slopes[6]; advanced (fun _ -> constant 0.0) DormandPrince.errorWeights ])
        statements.Add(Expression.Empty())
        Expression.Lambda<Action<Lane[]>>(Expression.Block(locals, statements), work).Compile()

    let first, step = lazy (compile true), lazy (compile false)

    /// Marches one vector of cases to their ends, and leaves their states in `work`. Gives the times reached.
    let march (relative: float) (absolute: float) (finish: Lane) (work: Lane[]) : Lane =
        let tryStep, one = step.Value, Lane.One
        let relative, absolute = Vector512.Create relative, Vector512.Create absolute
        let mutable t, size, growth, left = Lane.Zero, finish * 1e-4, Vector512.Create 5.0, mostSteps
        work[0] <- t
        first.Value.Invoke work
        let low, high = absolute / relative * Regrowth.Sunk, absolute / relative * Regrowth.Risen
        let begun = Array.init n (fun i -> Vector512.GreaterThan(Vector512.Abs work[stateAt + i], Lane.Zero))
        let sunk = Array.init n (fun i -> begun[i] &&& Vector512.LessThan(Vector512.Abs work[stateAt + i], low))
        let mutable lost = Lane.Zero
        while left > 0 && Vector512.LessThanAny(t, finish) do
            let isLast = Vector512.GreaterThanOrEqual(size * 1.01, finish - t)
            let h = Vector512.ConditionalSelect(isLast, finish - t, size)
            work[0] <- t
            work[1] <- h
            tryStep.Invoke work
            let mutable error = Vector512.Create 1e-30
            let mutable sum = Lane.Zero
            for i in 0 .. n - 1 do
                let scale =
                    absolute
                    + relative * Vector512.MaxNative(Vector512.Abs work[stateAt + i], Vector512.Abs work[outputAt + i])
                let share = Vector512.Abs work[outputAt + 2 * n + i] / scale
                error <- Vector512.MaxNative(error, share)
                sum <- sum + share + work[outputAt + i]
            // Anything that is not finite counts as a huge error, whatever the processor's maximum made of it.
            let error =
                Vector512.ConditionalSelect(Vector512.Equals(sum - sum, Lane.Zero), error, Vector512.Create 1e30)
            let accepted = Vector512.LessThanOrEqual(error, one) &&& Vector512.LessThan(t, finish)
            for i in 0 .. 2 * n - 1 do
                work[stateAt + i] <- Vector512.ConditionalSelect(accepted, work[outputAt + i], work[stateAt + i])
            for i in 0 .. n - 1 do
                let level = Vector512.Abs work[stateAt + i]
                let isHigh = Vector512.GreaterThan(level, high)
                lost <- lost ||| (sunk[i] &&& isHigh)
                begun[i] <- begun[i] ||| isHigh
                sunk[i] <- sunk[i] ||| (begun[i] &&& Vector512.LessThan(level, low))
            t <- Vector512.ConditionalSelect(accepted, Vector512.ConditionalSelect(isLast, finish, t + h), t)
            // error^(-1/5) to a few percent: a double's bits, read as an integer, are nearly its logarithm.
            let logarithm = Vector512.ConvertToDouble(error.AsInt64() - one.AsInt64())
            let factor = (one.AsInt64() - Vector512.ConvertToInt64Native(logarithm * 0.2)).AsDouble() * 0.86
            size <- h * Vector512.MinNative(growth, Vector512.MaxNative(factor, Vector512.Create 0.2))
            growth <- Vector512.ConditionalSelect(accepted, Vector512.Create 5.0, one)
            left <- left - 1
        Vector512.ConditionalSelect(lost, Lane.Zero, t)

    static member Width: int = width

    /// Past this size the compiled step is too long for the JIT to optimise.
    member _.IsWorthwhile: bool = tape.Instructions.Length + 8 * n <= 400

    /// Each case is its horizon, its initial states and its parameters, in one array. Gives the states at each horizon,
    /// or an empty array where a case did not get there accurately.
    member _.Finals(relative: float, absolute: float, cases: float[][]) : float[][] =
        let finals, work, column =
            Array.create cases.Length [||], Array.zeroCreate (outputAt + 3 * n), Array.zeroCreate<float> width
        for offset in 0..width .. cases.Length - 1 do
            let gather (index: int) : Lane =
                for lane in 0 .. width - 1 do
                    column[lane] <- cases[min (offset + lane) (cases.Length - 1)][index]
                Vector512.Create<float> column
            for i in 0 .. n - 1 do
                work[stateAt + i] <- gather (1 + i)
            for i in 0 .. count - 1 do
                work[parameterAt + i] <- gather (1 + n + i)
            let finish = gather 0
            let reached = march relative absolute finish work
            for lane in 0 .. min width (cases.Length - offset) - 1 do
                if reached.GetElement lane > 0.0 && reached.GetElement lane = finish.GetElement lane then
                    let final = Array.zeroCreate n
                    for i in 0 .. n - 1 do
                        final[i] <- work[stateAt + i].GetElement lane
                    finals[offset + lane] <- final
        finals
