namespace EpiVerified.Claims.Files

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// A model file at one point of its parameters and one accuracy of its solver.
[<Sealed>]
type internal Evaluator(program: Program, accuracy: float, budget: Budget, memo: Memo, parameter: string -> Bounded) as this
    =
    let operators = Dictionary<string, Bounded>()
    let picked = Dictionary<string, Picked>()

    let lookUp (name: string) : Bounded =
        if not (Hidden.isOperator name) then
            parameter name
        else
            if not (operators.ContainsKey name) then
                operators[name] <- this.Solve program.Operators[name]
            operators[name]

    let scope = Scope(budget, lookUp)
    let valueOf (name: string) : float = (lookUp name).Value

    /// Work is charged whether or not another claim has done it, so that no claim's outcome depends on the others.
    let recall (owner: obj) (inputs: float[]) (work: 'T -> int64) (compute: unit -> 'T) : 'T =
        let attempt () =
            try
                Ok(compute ())
            with GaveUp failure ->
                Error failure
        let result = Bounded.answer (memo.Recall(owner, false, inputs, attempt))
        budget.Spend(work result)
        result

    let changed (memo: Memo) (changes: (string * Bounded) list) : Evaluator =
        let values = Map.ofList changes
        budget.Spend 2000L
        Evaluator(
            program,
            accuracy,
            budget,
            memo,
            fun name -> values.TryFind name |> Option.defaultWith (fun () -> parameter name)
        )

    /// A search visits many points once each, so what it solves is not kept.
    let against (name: string) (formula: Expr) (value: Bounded) : Bounded =
        (changed (Memo()) [ name, value ]).Read formula

    let steady (set: string) : Picked =
        if not (picked.ContainsKey set) then
            let system = program.Steady.Value
            let inputs = system.Reduced.Parameters |> List.map valueOf |> Array.ofList
            let search =
                recall system.Reduced inputs (fun _ -> 200_000L * int64 system.Names.Length) (fun () ->
                    Bounded.answer (SteadyStates.find system.Reduced valueOf))
            picked[set] <- Picked(scope, system, search, set)
        picked[set]

    /// An input that is itself in doubt leaves all that follows from it in doubt.
    let trusting (inputs: seq<Bounded>) (reading: Bounded) : Bounded =
        if
            inputs
            |> Seq.forall (fun input -> input.Bounds.Defined && input.Bounds.Width <= 1e-3 * (1.0 + abs input.Value))
        then
            reading
        else
            Bounded.doubted reading

    let onPath (prepared: Prepared) (read: Observer -> Bounded) : Bounded =
        match prepared with
        | Prepared.OnPath(system, watch) ->
            let starts = Array.map scope.Read system.Initials
            if starts |> Array.exists _.Bounds.IsEmpty then
                Bounded.none
            else
                read (Observer(scope, system, this.Path system, watch, accuracy))
                |> trusting (
                    Seq.append
                        starts
                        (system.Rates.Constants |> Seq.map lookUp |> Seq.filter (fun input -> not input.Bounds.IsEmpty))
                )
        | _ -> invalidArg (nameof prepared) "The operator was not prepared for a path."

    member _.Read(formula: Expr) : Bounded = scope.Read formula

    member _.Path(system: PathSystem) : SolvedPath =
        let initial, horizon =
            system.Initials |> Array.map (fun formula -> (scope.Read formula).Value), (scope.Read program.Horizon).Value
        let constants =
            [ system.Rates; system.Gaps; yield! Option.toList system.Jumps ]
            |> List.map (fun code -> Array.map valueOf code.Constants)
        recall system (Array.concat ([| accuracy; horizon |] :: initial :: constants)) _.Work (fun () ->
            Switching.solve system valueOf initial horizon accuracy)

    member _.Scope: Scope = scope

    member private _.Solve(operator: Operator, prepared: Prepared) : Bounded =
        let sensitivities =
            match prepared with
            | Prepared.OnSteady groups -> groups
            | _ -> []
        let atSteady (set: string) (read: Picked -> Bounded) =
            let inputs = List.map lookUp program.Steady.Value.Reduced.Parameters
            if inputs |> List.exists _.Bounds.IsEmpty then Bounded.none else trusting inputs (read (steady set))
        match operator with
        | Operator.With(x, changes) ->
            let values = changes |> List.map (fun (name, value) -> name, scope.Read value)
            match values |> List.tryFind (fun (_, value) -> System.Double.IsNaN value.Value) with
            | Some(_, missing) -> missing
            | None -> (changed memo values).Read x
        | Operator.Root(x, name, lo, hi) ->
            Searching.root (Graph.isAlgebraic x) (against name x) (scope.Read lo) (scope.Read hi)
        | Operator.Argmax(x, slope, name, lo, hi) ->
            Searching.argmax
                (Graph.isAlgebraic x)
                (against name x)
                (Option.map (against name) slope)
                (scope.Read lo)
                (scope.Read hi)
        | Operator.ArgmaxPlace(Call(argmax, _)) ->
            match fst program.Operators[argmax] with
            | Operator.Argmax(_, slope, name, lo, hi) ->
                Searching.place (Option.map (against name) slope) (scope.Read lo) (scope.Read hi) (lookUp argmax)
            | _ -> Bounded.none
        | Operator.ArgmaxPlace _ -> Bounded.none
        | Operator.At(x, Moment.Date date) -> onPath prepared (fun observer -> observer.At(x, scope.Read date))
        | Operator.At(x, Moment.Highest _) -> onPath prepared (fun observer -> Peaks.atHighest observer x)
        | Operator.At(x, Moment.First condition) ->
            onPath prepared (fun observer -> Margins.atFirst observer x condition)
        | Operator.Margin condition -> onPath prepared (fun observer -> Margins.least observer condition)
        | Operator.AtSteady(set, x) -> atSteady set (fun found -> found.Read(sensitivities, x))
        | Operator.Count set -> atSteady set _.Count
        | Operator.StableDimension set -> atSteady set _.StableDimension
        | Operator.Abscissa set -> atSteady set _.Abscissa
        | Operator.AbscissaSlope(set, entries) ->
            atSteady set (fun found -> found.AbscissaSlope(sensitivities, entries))

[<RequireQualifiedAccess>]
module internal Evaluation =
    /// How much tighter the second solution is, from which the first one's error is judged.
    [<Literal>]
    let private Tightening: float = 20.0

    let start (program: Program) (accuracy: float) (memo: Memo) (point: Point) : Evaluator =
        Evaluator(program, max accuracy 2e-15, Budget(), memo, fun name -> Bounded.ofDecimal point[name])

    let attempt (compute: unit -> 'T) : Solved<'T> =
        try
            Ok(compute ())
        with GaveUp failure ->
            Error failure

    /// A formula's value for `solve`; NaN if it has none. Where rounding matters to a formula that needs no solver,
    /// as in 0.1 + 0.2 <= 0.3, higher precision decides.
    let value (evaluator: Evaluator) (point: Point) (formula: Expr) : float =
        let reading = evaluator.Read formula
        if
            reading.Bounds.IsEmpty
            || (reading.Bounds.Defined && reading.Bounds.Width <= 1e-11 * abs reading.Value)
            || not (Graph.isAlgebraic formula)
        then
            reading.Value
        else
            match PreciseEnclosure.at (fun name -> point[name]) formula with
            | Precise.Unknown -> reading.Value
            | exact ->
                let estimate = Precise.toEstimate exact in
                if estimate.Error > abs estimate.Value then 0.0 else estimate.Value

    /// A condition at one trial. Each side that needs a solver is computed at two accuracies, and their whole difference
    /// is added to its error. `tolerance` is relative, and only for ==.
    let checker (program: Program) (tolerance: float) (condition: Expr) : Trial -> Logic<Comparison> =
        let comparer (sides: Sides) =
            if Graph.isAlgebraic (sides.LeftSide - sides.RightSide) then
                let compare = Condition.comparer sides
                fun (trial: Trial) (_: Evaluator * Evaluator) -> compare true trial.Point
            else
                let leftName, rightName = Notation.textUpTo 200 sides.LeftSide, Notation.textUpTo 200 sides.RightSide
                fun _ (coarse, fine) ->
                    let estimate (side: Expr) =
                        let rough, better = Bounded.toEstimate (coarse.Read side), Bounded.toEstimate (fine.Read side)
                        if System.Double.IsNaN rough.Value <> System.Double.IsNaN better.Value then
                            Estimate.within infinity 0.0
                        elif System.Double.IsNaN better.Value then
                            better
                        else
                            { better with Error = max rough.Error better.Error + abs (better.Value - rough.Value) }
                    let left, right = estimate sides.LeftSide, estimate sides.RightSide
                    let order = Order.ofEstimates left right
                    let allowed = left.Error + right.Error + tolerance * max (abs left.Value) (abs right.Value)
                    let agrees =
                        sides.Is = Relation.Equal
                        && (order.IsAbove || order.IsBelow)
                        && abs (left.Value - right.Value) <= allowed
                    {
                        LeftName = leftName
                        RightName = rightName
                        Left = left.Value
                        Right = right.Value
                        Relation = sides.Is
                        Order = if agrees then Order.Near else order
                        Rigorous = false
                    }
        let comparers = lazy (Condition.split condition |> Logic.map comparer)
        fun trial ->
            let accuracy = if trial.Tight then program.Accuracy / Tightening else program.Accuracy
            let both =
                start program accuracy trial.Memo trial.Point,
                start program (accuracy / Tightening) trial.Memo trial.Point
            comparers.Value |> Logic.map (fun compare -> compare trial both)
