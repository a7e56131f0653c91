namespace EpiVerified.Numerics

open System
open System.Linq.Expressions

/// A function of time and state that writes its values into `result`: the right-hand side of y' = f(t, y), or a
/// Jacobian row by row.
type Rate = delegate of t: float * y: float[] * result: float[] -> unit

/// The same with its parameters still open.
type Kernel = delegate of t: float * y: float[] * parameters: float[] * result: float[] -> unit

/// Turns formulas into machine code, by way of System.Linq.Expressions.
[<RequireQualifiedAccess>]
module Compile =
    /// Past this many instructions the JIT stops optimising and its time grows faster than the formula.
    [<Literal>]
    let private LongestCompiled: int = 6000

    let private math (name: string) (arguments: Expression list) : Expression =
        let types = Array.create arguments.Length typeof<float>
        Expression.Call(typeof<Math>.GetMethod(name, types), arguments)

    let private floating (name: string) (arguments: Expression list) : Expression =
        let functions = typeof<Tape>.Assembly.GetType "EpiVerified.Numerics.Floating"
        Expression.Call(functions.GetMethod name, arguments)

    let private unary (op: UnaryOp) (x: Expression) : Expression =
        match op with
        | UnaryOp.Negate -> Expression.Negate x
        | UnaryOp.Exp -> math "Exp" [ x ]
        | UnaryOp.Log -> math "Log" [ x ]
        | UnaryOp.Sqrt -> math "Sqrt" [ x ]
        | UnaryOp.Abs -> math "Abs" [ x ]
        | _ -> floating "unary" [ Expression.Constant(op, typeof<UnaryOp>); x ]

    /// The commonest comparisons cost no call. With NaN on a side, one neither holds nor fails.
    let private compared (holds: Expression) (fails: Expression) : Expression =
        let otherwise = Expression.Condition(fails, Expression.Constant 0.0, Expression.Constant nan)
        Expression.Condition(holds, Expression.Constant 1.0, otherwise)

    let private binary (op: BinaryOp) (x: Expression) (y: Expression) : Expression =
        match op with
        | BinaryOp.Add -> Expression.Add(x, y)
        | BinaryOp.Subtract -> Expression.Subtract(x, y)
        | BinaryOp.Multiply -> Expression.Multiply(x, y)
        | BinaryOp.Divide -> Expression.Divide(x, y)
        | BinaryOp.Power -> floating "power" [ x; y ]
        | BinaryOp.And -> floating "conjunction" [ x; y ]
        | BinaryOp.Min -> math "Min" [ x; y ]
        | BinaryOp.Max -> math "Max" [ x; y ]
        | BinaryOp.Compare Relation.Less -> compared (Expression.LessThan(x, y)) (Expression.GreaterThanOrEqual(x, y))
        | BinaryOp.Compare Relation.Equal ->
            compared (Expression.Equal(x, y)) (Expression.OrElse(Expression.LessThan(x, y), Expression.LessThan(y, x)))
        | _ -> floating "binary" [ Expression.Constant(op, typeof<BinaryOp>); x; y ]

    /// For each instruction, the innermost branch that holds all its uses: 2 p for the true one of the `Select` at p,
    /// and 2 p + 1 for the false one. Outside all branches it is twice the tape's length.
    let private branches (tape: Tape) : int[] =
        let homes = Array.create tape.Instructions.Length -1
        let rec common (one: int) (other: int) : int =
            if one = other then one else common homes[min one other / 2] (max one other)
        let usedIn (branch: int) (place: int) : unit =
            homes[place] <- if homes[place] < 0 then branch else common homes[place] branch
        tape.Outputs |> Array.iter (usedIn (2 * homes.Length))
        for place = homes.Length - 1 downto 0 do
            match tape.Instructions[place] with
            | Instruction.Unary(_, a) -> usedIn homes[place] a
            | Instruction.Binary(_, a, b) -> List.iter (usedIn homes[place]) [ a; b ]
            | Instruction.Select(condition, a, b) ->
                usedIn homes[place] condition
                usedIn (2 * place) a
                usedIn (2 * place + 1) b
            | _ -> ()
        homes

    let private toMachineCode (stateCount: int) (tape: Tape) : Kernel =
        let t = Expression.Parameter typeof<float>
        let y, parameters, result =
            Expression.Parameter typeof<float[]>,
            Expression.Parameter typeof<float[]>,
            Expression.Parameter typeof<float[]>
        let item (array: Expression) (index: int) : Expression =
            Expression.ArrayAccess(array, Expression.Constant index)
        let locals = tape.Instructions |> Array.map (fun _ -> Expression.Variable typeof<float>)
        let homes, blocks = branches tape, Array.create (2 * locals.Length + 1) List.empty<Expression>
        let block (branch: int) (last: Expression) : Expression = Expression.Block(List.rev (last :: blocks[branch]))
        let compute (place: int) : Expression =
            match tape.Instructions[place] with
            | Instruction.Constant value -> Expression.Constant value
            | Instruction.Pi -> Expression.Constant Math.PI
            | Instruction.Input 0 -> t
            | Instruction.Input index when index <= stateCount -> item y (index - 1)
            | Instruction.Input index -> item parameters (index - 1 - stateCount)
            | Instruction.Unary(op, a) -> unary op locals[a]
            | Instruction.Binary(BinaryOp.Power, a, b) when tape.Instructions[b] = Instruction.Constant 2.0 ->
                Expression.Multiply(locals[a], locals[a])
            | Instruction.Binary(op, a, b) -> binary op locals[a] locals[b]
            | Instruction.Select(condition, a, b) ->
                let test = locals[condition]
                let otherwise = Expression.Condition(Expression.Equal(test, test), block (2 * place) locals[a], test)
                Expression.Condition(
                    Expression.Equal(test, Expression.Constant 0.0),
                    block (2 * place + 1) locals[b],
                    otherwise
                )
        for place in 0 .. locals.Length - 1 do
            blocks[homes[place]] <- Expression.Assign(locals[place], compute place) :: blocks[homes[place]]
        let statements: Expression list = [
            yield! List.rev (Array.last blocks)
            for index in 0 .. tape.Outputs.Length - 1 do
                Expression.Assign(item result index, locals[tape.Outputs[index]])
            Expression.Empty()
        ]
        Expression.Lambda<Kernel>(Expression.Block(locals, statements), [ t; y; parameters; result ]).Compile()

    /// `time` names the variable that stands for t; a system that does not depend on time may give any unused name.
    let kernel (time: string) (states: string list) (parameters: string list) (formulas: Expr list) : Kernel =
        let tape = Tape.record (time :: states @ parameters) formulas
        let stateCount = states.Length
        if tape.Instructions.Length <= LongestCompiled then
            toMachineCode stateCount tape
        else
            Kernel(fun t y values result ->
                (Tape.evaluate tape (Array.concat [ [| t |]; Array.take stateCount y; values ])).CopyTo(result, 0))

/// Formulas in time `t`, states and parameters. They are compiled on first use, so a paper that is not asked for costs
/// nothing. Safe to share between threads.
[<Sealed>]
type Compiled(states: string list, parameters: string list, formulas: Expr list) =
    let time = if List.contains "t" states || List.contains "t" parameters then "(time)" else "t"
    let kernel = lazy (Compile.kernel time states parameters formulas)
    let names = Array.ofList parameters
    let count = formulas.Length

    member _.States: string list = states
    member _.Parameters: string list = parameters
    member _.Formulas: Expr list = formulas
    member _.Kernel: Kernel = kernel.Value

    /// Fixes the parameters, given in the order of `Parameters`.
    member _.Bind(values: float[]) : Rate =
        let run = kernel.Value
        Rate(fun t y result -> run.Invoke(t, y, values, result))

    /// Fixes the parameters, looked up by name.
    member this.Bind(values: Map<string, float>) : Rate = this.Bind(names |> Array.map (fun name -> values[name]))

    /// The formulas' values, in a new array.
    member _.Evaluate(t: float, y: float[], values: float[]) : float[] =
        let result = Array.zeroCreate count
        kernel.Value.Invoke(t, y, values, result)
        result

    /// The exact derivatives in the states, row by row.
    member _.Jacobian() : Compiled = Compiled(states, parameters, List.concat (Derivative.jacobian states formulas))
