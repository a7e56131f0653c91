// The values of formulas where the variables and queries have given values.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// The work that one result or one draw may take, counted in operations so that every machine gives up at the same
/// point. `check` is called as the work goes on, and may throw to cancel it.
[<Sealed>]
type internal Budget(check: Action) =
    /// About five seconds.
    static let allowed: int64 = 5_000_000_000L

    let charged = HashSet<obj>(HashIdentity.Reference)
    let mutable left = allowed

    /// False once it has run out.
    member _.TrySpend(operations: int64) : bool =
        check.Invoke()
        left <- left - operations
        left >= 0L

    member this.Spend(operations: int64) : unit =
        if not (this.TrySpend operations) then
            Bounded.giveUp "model file" "the work allowed for one case ran out"

    /// A solution is charged once however often it is read, and whether or not another claim has computed it, so that
    /// no claim's outcome depends on the others.
    member this.SpendOnce(solution: obj, operations: int64) : unit =
        if charged.Add solution then
            this.Spend operations

    member _.Spent: int64 = allowed - left
    member _.Renew() : unit = left <- allowed
    member _.Fresh() : Budget = Budget check

/// Each part is computed once, and only if it is needed: a branch that is not taken runs no solver. `exactly` gives a
/// name's value without rounding, where that is known.
[<Sealed>]
type internal Scope(program: Program, budget: Budget, lookUp: string -> Bounded, exactly: string -> Precise) =
    /// About the operations that one part takes in intervals.
    static let partCost: int64 = 500L

    let known = Dictionary<Expr, Bounded>(HashIdentity.Reference)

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

    let apply (opaque: Opaque) (arguments: Bounded list) : Bounded =
        let flat = arguments |> List.map Bounded.flat |> Array.ofList
        let values = flat |> Array.map _.Value
        let value, bounds = opaque.Function.Value values, opaque.Function.Bounds(flat |> Array.map _.Bounds)
        match (if bounds.Defined || not (Array.forall Double.IsFinite values) then None else opaque.Breach values) with
        | Some breach -> Bounded.lacking $"reproduction() does not apply: {breach}"
        | None when bounds.Defined -> Bounded.create (if Double.IsNaN value then bounds.Middle else value) bounds
        | None -> { Bounded.create value bounds with Why = arguments |> List.tryPick _.Why }

    let compute (part: Expr) : Bounded =
        let read (x: Expr) = known.GetValueOrDefault(x, Bounded.none)
        match part with
        | Number value -> Bounded.ofDecimal value
        | Pi -> Bounded.create Math.PI Elementary.pi
        | Variable name
        | Call(name, []) -> lookUp name
        | Call(name, arguments) -> apply program.Functions[name] (List.map read arguments)
        | Named(_, body) -> read body
        | Unary(op, x) -> Bounded.unary op (read x)
        | Binary(op, x, y) -> Bounded.binary op (read x) (read y)
        | If(condition, x, y) -> Bounded.select (read condition) (read x) (read y)

    /// A formula that has been read, with only the branches that it surely takes, and its queries as variables.
    let decided (formula: Expr) : Expr =
        let bounds (x: Expr) =
            if known.ContainsKey x then (Bounded.flat known[x]).Bounds else Interval.unknown
        let isBelow (x: Expr) (y: Expr) = (bounds x).Defined && (bounds y).Defined && (bounds x).Hi <= (bounds y).Lo
        let choose (below: Expr -> Expr) (part: Expr) =
            match part with
            | If(condition, x, _) when Enclosure.isTrue (bounds condition) -> below x
            | If(condition, _, y) when Enclosure.isFalse (bounds condition) -> below y
            | Binary(BinaryOp.Min, x, y) when isBelow x y || isBelow y x -> below (if isBelow x y then x else y)
            | Binary(BinaryOp.Max, x, y) when isBelow x y || isBelow y x -> below (if isBelow x y then y else x)
            | Call(name, _) -> Variable name
            | _ -> Graph.mapChildren below part
        Walk(choose).Of formula

    member _.Program: Program = program
    member _.Budget: Budget = budget
    member _.LookUp(name: string) : Bounded = lookUp name

    /// A constant as a solver takes it.
    member _.ValueOf(name: string) : float = (Bounded.flat (lookUp name)).Value

    member _.Read(formula: Expr) : Bounded =
        let before = known.Count
        let mutable pending = [ formula ]
        while not pending.IsEmpty do
            let part = pending.Head
            if known.ContainsKey part then
                pending <- pending.Tail
            else
                match needed part |> List.filter (fun operand -> not (known.ContainsKey operand)) with
                | [] -> known[part] <- compute part
                | operands -> pending <- operands @ pending
        budget.Spend(partCost * int64 (known.Count - before))
        known[formula]

    member this.ReadFlat(formula: Expr) : Bounded = Bounded.flat (this.Read formula)

    /// A formula's value without rounding, where that is known. It settles ties that intervals cannot, such as that of
    /// a state at the start with its own initial value.
    member this.Exactly(formula: Expr) : Precise =
        this.Read formula |> ignore
        let tape = Tape.ofFormula (decided formula)
        budget.Spend(10L * partCost * int64 tape.Instructions.Length)
        let inputs =
            tape.Inputs
            |> Seq.map (fun name -> if program.Functions.ContainsKey name then Precise.Unknown else exactly name)
            |> Seq.takeWhile (fun input -> not input.IsUnknown)
            |> Array.ofSeq
        if inputs.Length = tape.Inputs.Length then
            (Tape.run PreciseEnclosure.arithmetic tape inputs)[0]
        else
            Precise.Unknown

    member this.IsExactlyZero(formula: Expr) : bool =
        let reading = this.Read formula
        reading.MayBeZero && (reading.IsExact || Precise.sign (this.Exactly formula) = Some 0)

    /// A scope in which some further variables, such as the states, have values.
    member _.Adding(find: string -> Bounded option, exactValue: string -> Precise) : Scope =
        // A multiple of 1/64 is its own decimal, as in `Interval.ofDecimal`.
        let exactOf (name: string) =
            match find name with
            | Some reading when reading.IsExact && reading.Exponent = 0.0 && Double.IsInteger(64.0 * reading.Value) ->
                PreciseEnclosure.arithmetic.Constant reading.Value
            | Some _ -> exactValue name
            | None -> exactly name
        Scope(program, budget, (fun name -> find name |> Option.defaultWith (fun () -> lookUp name)), exactOf)

    member this.Adding(values: IReadOnlyDictionary<string, Bounded>) : Scope =
        this.Adding((fun name -> if values.ContainsKey name then Some values[name] else None), fun _ -> Precise.Unknown)
