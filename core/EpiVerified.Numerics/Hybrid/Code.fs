// Formulas along a path, as a flat list of operations on registers. What does not move is computed once for each path.
namespace EpiVerified.Numerics.Hybrid

open System.Collections.Generic
open EpiVerified.Numerics

/// A function that has no formula, such as a spectral radius. In a formula it stands as a `Call` with arguments.
type internal IFunction =
    abstract Value: arguments: float[] -> float
    abstract Bounds: arguments: Interval[] -> Interval

/// What the variables of formulas stand for. `t` is time, and any other variable, or `Call` without arguments, is a
/// constant of the path.
[<NoEquality; NoComparison>]
type internal Layout = {
    States: string list
    /// Truth values that stand still between switches.
    Modes: string list
    Functions: string -> IFunction
}

[<RequireQualifiedAccess; CustomEquality; NoComparison>]
type internal Action =
    | Unary of UnaryOp
    | Binary of BinaryOp
    | Select
    | Apply of IFunction * arguments: int[]

    override this.Equals(other: obj) : bool =
        match this, unbox other with
        | Unary own, Unary op -> own = op
        | Binary own, Binary op -> own = op
        | _ -> obj.ReferenceEquals(this, other)

    override _.GetHashCode() : int = 0

/// The operations that are common enough to be told apart without looking at their `Action`.
type internal Opcode =
    | Add = 0
    | Subtract = 1
    | Multiply = 2
    | Divide = 3
    /// A times B, added to C. Sums over groups are long chains of these.
    | AddProduct = 4
    | Other = 5

[<Struct; NoEquality; NoComparison>]
type internal Operation = { Opcode: Opcode; Target: int; A: int; B: int; C: int; Action: Action }

/// The registers hold time, the states, the modes, and then constants and results. Safe to share between threads.
[<Sealed>]
type internal Code(layout: Layout, formulas: Expr list) =
    /// Past this many operations, compiling to machine code takes longer than it saves.
    static let longestCompiled: int = 1500

    /// Compiling costs about as much as this many interpreted calls.
    static let worthCompiling: int = 20_000

    let moving = "t" :: layout.States @ layout.Modes
    let named = Dictionary<string, int>(moving |> List.mapi (fun place name -> KeyValuePair(name, place)))
    let moves = ResizeArray<bool>(Seq.replicate moving.Length true)
    let constants, literals = ResizeArray<string * int>(), Dictionary<float, int>()
    let operations = ResizeArray<Operation>()

    let fresh (isMoving: bool) : int =
        moves.Add isMoving
        moves.Count - 1

    let outputs: int[] =
        let known = Dictionary<struct (Action * int * int * int), int>()
        let emit (action: Action) (operands: int list) (a: int, b: int, c: int) =
            match known.TryGetValue(struct (action, a, b, c)) with
            | true, place -> place
            | _ ->
                let target = fresh (operands |> List.exists (fun operand -> moves[operand]))
                let opcode =
                    match action with
                    | Action.Binary BinaryOp.Add -> Opcode.Add
                    | Action.Binary BinaryOp.Subtract -> Opcode.Subtract
                    | Action.Binary BinaryOp.Multiply -> Opcode.Multiply
                    | Action.Binary BinaryOp.Divide -> Opcode.Divide
                    | _ -> Opcode.Other
                known[struct (action, a, b, c)] <- target
                operations.Add { Opcode = opcode; Target = target; A = a; B = b; C = c; Action = action }
                target
        let literal (value: float) =
            if not (literals.ContainsKey value) then
                literals[value] <- fresh false
            literals[value]
        let record (place: Expr -> int) (part: Expr) =
            match part with
            | Number value -> literal value
            | Pi -> literal System.Math.PI
            | Variable name
            | Call(name, []) ->
                if not (named.ContainsKey name) then
                    named[name] <- fresh false
                    constants.Add((name, named[name]))
                named[name]
            | Named(_, body) -> place body
            | Unary(op, x) -> emit (Action.Unary op) [ place x ] (place x, 0, 0)
            | Binary(op, x, y) -> emit (Action.Binary op) [ place x; place y ] (place x, place y, 0)
            | If(test, x, y) -> emit Action.Select [ place test; place x; place y ] (place test, place x, place y)
            | Call(name, arguments) ->
                let places = List.map place arguments
                emit (Action.Apply(layout.Functions name, Array.ofList places)) places (0, 0, 0)
        Array.ofList (Graph.fold record formulas)

    let motion, setup = operations.ToArray() |> Array.partition (fun operation -> moves[operation.Target])

    /// A product that only the next sum reads is joined to it.
    let fused: Operation[] =
        let reads = Array.zeroCreate<int> moves.Count
        for operation in motion do
            match operation.Action with
            | Action.Apply(_, arguments) -> arguments
            | _ -> [| operation.A; operation.B; operation.C |]
            |> Array.iter (fun place -> reads[place] <- reads[place] + 1)
        outputs |> Array.iter (fun place -> reads[place] <- reads[place] + 1)
        let joined = ResizeArray<Operation>()
        for operation in motion do
            let last = if joined.Count > 0 then joined[joined.Count - 1] else operation
            if
                operation.Opcode = Opcode.Add
                && last.Opcode = Opcode.Multiply
                && last.Target = operation.B
                && reads[last.Target] = 1
            then
                joined[joined.Count - 1] <- {
                    last with
                        Opcode = Opcode.AddProduct
                        C = operation.A
                        Target = operation.Target
                }
            else
                joined.Add operation
        joined.ToArray()

    let constantNames = [| for name, _ in constants -> name |]
    let canCompile = operations.Count <= longestCompiled && not (operations.Exists _.Action.IsApply)
    let mutable calls = 0

    let kernel =
        lazy
            (let asVariable (part: Expr) =
                match part with
                | Call(name, _) -> Variable name
                | _ -> part
             Compile.kernel
                 "t"
                 layout.States
                 (layout.Modes @ List.ofArray constantNames)
                 (Graph.rewrite asVariable formulas))

    member _.Formulas: Expr list = formulas
    member val StateCount: int = layout.States.Length
    member val ModeCount: int = layout.Modes.Length
    member _.Constants: string[] = constantNames
    member _.Outputs: int[] = outputs
    member _.Setup: Operation[] = setup
    member _.Motion: Operation[] = motion
    member _.Fused: Operation[] = fused

    /// About the operations in one evaluation.
    member _.Cost: int = 10 + outputs.Length + fused.Length

    /// The registers before any operation, given the constants in their order.
    member _.Registers(values: float[]) : float[] =
        let registers = Array.zeroCreate moves.Count
        for literal in literals do
            registers[literal.Value] <- literal.Key
        values |> Array.iteri (fun index value -> registers[snd constants[index]] <- value)
        registers

    /// Machine code, once the formulas have been used often enough. It does the same operations in the same order as
    /// the interpreter, so no result depends on when that happens.
    member _.Compiled() : Kernel voption =
        calls <- min (calls + 1) worthCompiling
        if canCompile && calls = worthCompiling then ValueSome kernel.Value else ValueNone
