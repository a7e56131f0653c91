namespace EpiVerified.Claims.Files

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// A computed number, and bounds that carry every known error and doubt through further arithmetic.
[<Struct>]
type internal Bounded = { Value: float; Bounds: Interval }

/// Ends the evaluation of one draw.
exception internal GaveUp of Failure

[<RequireQualifiedAccess>]
module internal Bounded =
    let none: Bounded = { Value = nan; Bounds = Interval.empty }
    let ofDecimal (value: float) : Bounded = { Value = value; Bounds = Interval.ofDecimal value }
    let ofDouble (value: float) : Bounded = { Value = value; Bounds = Interval.ofDouble value }

    /// The same value, for `solve` to show, but of no use to a claim.
    let doubted (reading: Bounded) : Bounded = { reading with Bounds = Interval.unknown }

    let within (error: float) (value: float) : Bounded =
        if Double.IsNaN value then
            none
        elif error < infinity then
            {
                Value = value
                Bounds = Interval.between (Rounding.addDown value -error) (Rounding.addUp value error)
            }
        else
            doubted (ofDouble value)

    let ofEstimate (estimate: Estimate) : Bounded = within estimate.Error estimate.Value

    let toEstimate (reading: Bounded) : Estimate =
        if reading.Bounds.IsEmpty then
            Estimate.exact nan
        elif reading.Bounds.Defined && Double.IsFinite reading.Value then
            Estimate.within (max (reading.Bounds.Hi - reading.Value) (reading.Value - reading.Bounds.Lo)) reading.Value
        else
            Estimate.within infinity 0.0

    let giveUp (solver: string) (reason: string) : 'T = raise (GaveUp { Solver = solver; Reason = reason })

    let answer (solved: Solved<'T>) : 'T =
        match solved with
        | Ok value -> value
        | Error failure -> raise (GaveUp failure)

    /// Doubles give 1/0 and log 0 a value that they do not have.
    let combine (value: float) (bounds: Interval) : Bounded = {
        Value = (if bounds.IsEmpty then nan else value)
        Bounds = bounds
    }

/// The work that one draw may take, counted in operations so that every machine gives up at the same point.
[<Sealed>]
type internal Budget() =
    let mutable left = 2_000_000_000L

    member _.Spend(operations: int64) : unit =
        left <- left - operations
        if left < 0L then
            Bounded.giveUp "model file" "the work allowed for one case ran out"

/// The values of formulas where the variables and operators have given values. Each part is computed once, and only
/// if it is needed: a branch that is not taken runs no solver. `exactly` gives a name's value without rounding, where
/// that is known.
[<Sealed>]
type internal Scope(budget: Budget, lookUp: string -> Bounded, exactly: string -> Precise) =
    let known = Dictionary<Expr, Bounded>(HashIdentity.Reference)
    let arithmetic = Enclosure.arithmetic

    /// The operands that matter, as far as those already known can tell.
    let needed (part: Expr) : Expr list =
        let decides (test: Interval -> bool) (x: Expr) = known.ContainsKey x && test known[x].Bounds
        match part with
        | If(condition, _, _)
        | Binary((BinaryOp.And | BinaryOp.Or | BinaryOp.Implies), condition, _) when not (known.ContainsKey condition) -> [
            condition
          ]
        | If(condition, x, _) when decides Enclosure.isTrue condition -> [ x ]
        | If(condition, _, y) when decides Enclosure.isFalse condition -> [ y ]
        | Binary((BinaryOp.And | BinaryOp.Implies), x, _) when decides Enclosure.isFalse x -> []
        | Binary(BinaryOp.Or, x, _) when decides Enclosure.isTrue x -> []
        | _ -> Graph.children part

    let compute (part: Expr) : Bounded =
        let read (x: Expr) = known.GetValueOrDefault(x, Bounded.none)
        match part with
        | Number value -> Bounded.ofDecimal value
        | Pi -> { Value = Math.PI; Bounds = Elementary.pi }
        | Variable name
        | Call(name, _) -> lookUp name
        | Named(_, body) -> read body
        | Unary(op, x) -> Bounded.combine (Floating.unary op (read x).Value) (arithmetic.Unary(op, (read x).Bounds))
        | Binary(op, x, y) ->
            let left, right = read x, read y
            Bounded.combine
                (Floating.binary op left.Value right.Value)
                (arithmetic.Binary(op, left.Bounds, right.Bounds))
        | If(condition, x, y) ->
            let test, first, second = read condition, read x, read y
            Bounded.combine
                (Floating.select test.Value first.Value second.Value)
                (arithmetic.Select(test.Bounds, first.Bounds, second.Bounds))

    /// A formula that has been read, with only the branches that it surely takes.
    let decided (formula: Expr) : Expr =
        let bounds (x: Expr) = if known.ContainsKey x then known[x].Bounds else Interval.unknown
        let isBelow (x: Expr) (y: Expr) = (bounds x).Defined && (bounds y).Defined && (bounds x).Hi <= (bounds y).Lo
        let choose (below: Expr -> Expr) (part: Expr) =
            match part with
            | If(condition, x, _) when Enclosure.isTrue (bounds condition) -> below x
            | If(condition, _, y) when Enclosure.isFalse (bounds condition) -> below y
            | Binary(BinaryOp.Min, x, y) when isBelow x y || isBelow y x -> below (if isBelow x y then x else y)
            | Binary(BinaryOp.Max, x, y) when isBelow x y || isBelow y x -> below (if isBelow x y then y else x)
            | _ -> Graph.mapChildren below part
        Walk(choose).Of formula

    member _.Budget: Budget = budget
    member _.LookUp(name: string) : Bounded = lookUp name

    member _.Read(formula: Expr) : Bounded =
        let mutable pending = [ formula ]
        while not pending.IsEmpty do
            let part = pending.Head
            if known.ContainsKey part then
                pending <- pending.Tail
            else
                match needed part |> List.tryFind (fun operand -> not (known.ContainsKey operand)) with
                | Some operand -> pending <- operand :: pending
                | None ->
                    budget.Spend 150L
                    known[part] <- compute part
        known[formula]

    /// For a tie that intervals cannot see, as of a state at the start with its own initial value.
    member this.Exactly(formula: Expr) : Precise =
        this.Read formula |> ignore
        let tape = Tape.ofFormula (Hidden.asVariables (decided formula))
        budget.Spend(1000L * int64 tape.Instructions.Length)
        let inputs =
            tape.Inputs |> Seq.map exactly |> Seq.takeWhile (fun input -> not input.IsUnknown) |> Array.ofSeq
        if inputs.Length = tape.Inputs.Length then
            (Tape.run PreciseEnclosure.arithmetic tape inputs)[0]
        else
            Precise.Unknown

    member this.IsExactlyZero(formula: Expr) : bool = Precise.sign (this.Exactly formula) = Some 0

    /// A scope in which some further variables, such as the states, have values.
    member _.Adding(values: IReadOnlyDictionary<string, Bounded>, exactValue: string -> Precise) : Scope =
        Scope(
            budget,
            (fun name -> if values.ContainsKey name then values[name] else lookUp name),
            (fun name -> if values.ContainsKey name then exactValue name else exactly name)
        )

    member this.Adding(values: IReadOnlyDictionary<string, Bounded>) : Scope =
        this.Adding(values, fun _ -> Precise.Unknown)
