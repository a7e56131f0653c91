namespace EpiVerified.Numerics

open System
open System.Collections.Generic
open System.Runtime.CompilerServices

/// One operation. Operands are the places of earlier instructions.
[<RequireQualifiedAccess>]
type Instruction =
    | Constant of value: float
    | Pi
    | Input of index: int
    | Unary of unary: UnaryOp * operand: int
    | Binary of binary: BinaryOp * left: int * right: int
    | Select of condition: int * whenTrue: int * whenFalse: int

/// Formulas as a straight list of operations, with equal parts computed once. Every kind of arithmetic runs on this.
type Tape = { Inputs: string[]; Instructions: Instruction[]; Outputs: int[] }

/// What each operator means in doubles. NaN is "no value". Logic is Kleene's, so `x > 0 and log(x) < 1` is false,
/// not valueless, at x = -1.
[<RequireQualifiedAccess>]
module Floating =
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let negation (x: float) : float =
        if Double.IsNaN x then nan
        elif x = 0.0 then 1.0
        else 0.0

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let conjunction (x: float) (y: float) : float =
        if x = 0.0 || y = 0.0 then 0.0
        elif Double.IsNaN x || Double.IsNaN y then nan
        else 1.0

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    let select (condition: float) (x: float) (y: float) : float =
        if Double.IsNaN condition then nan
        elif condition = 0.0 then y
        else x

    /// `Math.Pow` gives 1 for NaN^0 and 1^NaN, which would hide a missing value.
    let power (x: float) (y: float) : float =
        if y = 2.0 then x * x
        elif Double.IsNaN x || Double.IsNaN y then nan
        else Math.Pow(x, y)

    let unary (op: UnaryOp) (x: float) : float =
        match op with
        | UnaryOp.Negate -> -x
        | UnaryOp.Exp -> exp x
        | UnaryOp.Log -> log x
        | UnaryOp.Sqrt -> sqrt x
        | UnaryOp.Abs -> abs x
        | UnaryOp.Sin -> sin x
        | UnaryOp.Cos -> cos x
        | UnaryOp.Tanh -> tanh x
        | UnaryOp.LambertW -> Special.lambertW x
        | UnaryOp.Not -> negation x
        | UnaryOp.Floor -> floor x
        | UnaryOp.Atan -> atan x
        | UnaryOp.Erf -> MathNet.Numerics.SpecialFunctions.Erf x
        | UnaryOp.Erfc -> MathNet.Numerics.SpecialFunctions.Erfc x

    let binary (op: BinaryOp) (x: float) (y: float) : float =
        match op with
        | BinaryOp.Add -> x + y
        | BinaryOp.Subtract -> x - y
        | BinaryOp.Multiply -> x * y
        | BinaryOp.Divide -> x / y
        | BinaryOp.Power -> power x y
        | BinaryOp.Min -> Math.Min(x, y)
        | BinaryOp.Max -> Math.Max(x, y)
        | BinaryOp.Compare _ when Double.IsNaN x || Double.IsNaN y -> nan
        | BinaryOp.Compare relation -> if Relation.holds relation x y then 1.0 else 0.0
        | BinaryOp.And -> conjunction x y
        | BinaryOp.Or -> negation (conjunction (negation x) (negation y))
        | BinaryOp.Implies -> negation (conjunction x (negation y))
        | BinaryOp.Iff -> select x (negation (negation y)) (negation y)

/// The operations of one kind of number, such as intervals.
type IArithmetic<'T> =
    abstract Constant: value: float -> 'T
    abstract Pi: 'T
    abstract Unary: op: UnaryOp * x: 'T -> 'T
    abstract Binary: op: BinaryOp * x: 'T * y: 'T -> 'T
    abstract Select: condition: 'T * whenTrue: 'T * whenFalse: 'T -> 'T

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Tape =
    /// `inputs` must name every variable of the formulas.
    let record (inputs: string list) (formulas: Expr list) : Tape =
        let indexOf = inputs |> List.mapi (fun index name -> name, index) |> readOnlyDict
        let instructions = List<Instruction>()
        let places = Dictionary<Instruction, int>(HashIdentity.Structural)
        let emit (instruction: Instruction) =
            if places.TryAdd(instruction, instructions.Count) then
                instructions.Add instruction
                instructions.Count - 1
            else
                places[instruction]
        let step (place: Expr -> int) (part: Expr) =
            match part with
            | Number value -> emit (Instruction.Constant value)
            | Pi -> emit Instruction.Pi
            | Variable name when indexOf.ContainsKey name -> emit (Instruction.Input indexOf[name])
            | Variable name -> invalidArg (nameof inputs) $"The variable '{name}' is not an input."
            | Unary(op, x) -> emit (Instruction.Unary(op, place x))
            | Binary(op, x, y) -> emit (Instruction.Binary(op, place x, place y))
            | If(condition, x, y) -> emit (Instruction.Select(place condition, place x, place y))
            | Named(_, body) -> place body
            | Call(name, _) -> invalidArg (nameof formulas) $"'{name}' needs a solver."
        let outputs = Graph.fold step formulas |> Array.ofList
        { Inputs = Array.ofList inputs; Instructions = instructions.ToArray(); Outputs = outputs }

    let private recorded: ConditionalWeakTable<Expr, Tape> = ConditionalWeakTable<Expr, Tape>()

    /// One formula over its own variables, remembered for as long as the formula lives.
    let ofFormula (formula: Expr) : Tape =
        match recorded.TryGetValue formula with
        | true, known -> known
        | _ -> recorded.GetValue(formula, fun formula -> record (Graph.variables [ formula ]) [ formula ])

    /// The value of every instruction, in any arithmetic.
    let trace (arithmetic: IArithmetic<'T>) (tape: Tape) (inputs: 'T[]) : 'T[] =
        let values = Array.zeroCreate<'T> tape.Instructions.Length
        for place in 0 .. values.Length - 1 do
            values[place] <-
                match tape.Instructions[place] with
                | Instruction.Constant value -> arithmetic.Constant value
                | Instruction.Pi -> arithmetic.Pi
                | Instruction.Input index -> inputs[index]
                | Instruction.Unary(op, x) -> arithmetic.Unary(op, values[x])
                | Instruction.Binary(op, x, y) -> arithmetic.Binary(op, values[x], values[y])
                | Instruction.Select(condition, x, y) -> arithmetic.Select(values[condition], values[x], values[y])
        values

    let run (arithmetic: IArithmetic<'T>) (tape: Tape) (inputs: 'T[]) : 'T[] =
        let values = trace arithmetic tape inputs
        tape.Outputs |> Array.map (fun place -> values[place])

    let private doubles: IArithmetic<float> = {
        new IArithmetic<float> with
            member _.Constant value = value
            member _.Pi = Math.PI
            member _.Unary(op, x) = Floating.unary op x
            member _.Binary(op, x, y) = Floating.binary op x y
            member _.Select(condition, x, y) = Floating.select condition x y
    }

    /// Interprets the tape in doubles. Nothing is compiled, which suits a formula that is evaluated once a draw.
    let evaluate (tape: Tape) (inputs: float[]) : float[] = run doubles tape inputs

    /// One formula in doubles, given the value of each variable.
    let value (valueOf: string -> float) (formula: Expr) : float =
        let tape = ofFormula formula
        (evaluate tape (Array.map valueOf tape.Inputs))[0]
