// Lowers `everywhere`, which ranges over the states and not along a path.
namespace EpiVerified.Modelling

open EpiVerified.Numerics

[<Sealed>]
type internal Everywhere(model: Checked, symbols: Symbols, lower: World -> Term -> Expr) =
    /// A condition with each state as a variable, and the ranges of the variables that it needs.
    member _.Pointwise(world: World, at: Place, condition: Term) : Expr * (string * (float * float)) list =
        let variable =
            World.remembering (fun (name: string) ->
                let symbol = symbols.Fresh name
                symbols.Drawn[symbol] <- name
                Named(name, Variable symbol))
        let lowered =
            lower { World.create Origin.Free variable world.Rules with Outside = Some world } condition
        if symbols.Moves lowered then
            refuseAt at "everywhere ranges over the states, and its condition must not depend on t"
        let rangeOf (name: string) =
            let state = model.States |> List.find (fun one -> one.Name = name)
            state.Range
            |> Option.defaultWith (fun () ->
                refuseAt state.At $"everywhere needs a range for {name}, as in range = [0, 1]")
        let used = Term.parts (fun _ -> true) [ condition ] |> List.exists _.Form.IsOperator
        lowered,
        [
            for state in model.States do
                let symbol = Expr.name (Expr.body (variable state.Name))
                if
                    List.contains symbol (Graph.variables [ lowered ])
                    || (used && not (Graph.isAlgebraic lowered) && state.Range.IsSome)
                then
                    symbol, rangeOf state.Name
        ]

    /// A claim's conclusion, and the states that are drawn for it. Where the claim asserts `everywhere`, a single point
    /// refutes it, so the states are drawn like parameters. In any other place it is a query.
    member this.Conclusion(home: World, term: Term) : Expr * (string * (float * float)) list =
        let drawn = ResizeArray<string * (float * float)>()
        let rec asserted (part: Term) : Expr =
            match part.Form with
            | _ when part.Depth = 0 -> lower home part
            | Form.Operator(_, Operator.Everywhere x) ->
                let condition, box = this.Pointwise(home, part.At, x)
                drawn.AddRange box
                condition
            | Form.Defined(name, ({ Form = Form.Operator(_, Operator.Everywhere _) } as body)) ->
                Named(name, asserted body)
            | Form.Chain(first, ((BinaryOp.And, _) :: _ as rest)) ->
                Expr.all (List.map asserted (first :: List.map snd rest))
            | Form.Chain(premise, [ BinaryOp.Implies, conclusion ]) ->
                Expr.implies (lower home premise) (asserted conclusion)
            | _ -> lower home part
        let rename (below: Expr -> Expr) (part: Expr) =
            match part with
            | Named(name, Variable symbol) when symbols.Drawn.ContainsKey symbol -> Variable name
            | Variable symbol when symbols.Drawn.ContainsKey symbol -> Variable symbols.Drawn[symbol]
            | _ -> Graph.mapChildren below part
        let conclusion = asserted term
        (if drawn.Count = 0 then conclusion else List.head (Graph.fold rename [ conclusion ])),
        List.distinct [ for symbol, range in drawn -> symbols.Drawn[symbol], range ]
