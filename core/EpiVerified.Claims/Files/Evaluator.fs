namespace EpiVerified.Claims.Files

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// A model file at one point of its parameters and one accuracy of its solver. With `companions`, the ends of paths come
/// from vector lanes, which solve those other points along with this one.
[<Sealed>]
type internal Evaluator
    (
        program: Program,
        accuracy: float,
        budget: Budget,
        memo: Memo,
        parameter: string -> Bounded,
        exactParameter: string -> Precise,
        companions: Lazy<Evaluator[]> option
    ) as this =
    /// About the operations that a case takes in a lane.
    static let laneWork: int64 = 100_000L

    let operators = Dictionary<string, Bounded>()
    let exactOperators = Dictionary<string, Lazy<Precise>>()
    let picked = Dictionary<string, Picked>()

    let lookUp (name: string) : Bounded =
        if not (Hidden.isOperator name) then
            parameter name
        else
            if not (operators.ContainsKey name) then
                let operator, prepared = program.Operators[name]
                operators[name] <- this.Solve(operator, prepared, fun exact -> exactOperators[name] <- exact)
            operators[name]

    let exactly (name: string) : Precise =
        if not (Hidden.isOperator name) then exactParameter name
        elif exactOperators.ContainsKey name then exactOperators[name].Value
        else Precise.Unknown

    let scope = Scope(budget, lookUp, exactly)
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

    let changed
        (memo: Memo)
        (companions: Lazy<Evaluator[]> option)
        (changes: (string * (Bounded * Lazy<Precise>)) list)
        : Evaluator =
        let values = Map.ofList changes
        budget.Spend 2000L
        let lookUp (name: string) = if values.ContainsKey name then fst values[name] else parameter name
        let exactly (name: string) =
            if values.ContainsKey name then (snd values[name]).Value else exactParameter name
        Evaluator(program, accuracy, budget, memo, lookUp, exactly, companions)

    /// A search visits many points once each, so what it solves is not kept.
    let against (name: string) (formula: Expr) (value: Bounded) : Bounded =
        (changed (Memo()) None [ name, (value, lazy Precise.Unknown) ]).Read formula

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

    let fromStart (system: PathSystem) (read: unit -> Bounded) : Bounded =
        let starts = Array.map scope.Read system.Initials
        if starts |> Array.exists _.Bounds.IsEmpty then
            Bounded.none
        else
            let constants =
                system.Rates.Constants |> Seq.map lookUp |> Seq.filter (fun input -> not input.Bounds.IsEmpty)
            trusting (Seq.append starts constants) (read ())

    let onPath (prepared: Prepared) (read: Observer -> Bounded) : Bounded =
        match prepared with
        | Prepared.OnPath(system, watch) ->
            fromStart system (fun () -> read (Observer(scope, system, this.Path system, watch, accuracy)))
        | _ -> invalidArg (nameof prepared) "The operator was not prepared for a path."

    /// The states at the horizon, or none if the case must be left to the single solver.
    let inLanes (system: PathSystem) (lanes: Lanes) : float[] =
        let key (case: float[]) = Array.append [| accuracy |] case
        let isOpen (case: float[]) =
            Array.forall System.Double.IsFinite case && not (memo.Knows(lanes, false, key case))
        let own = this.Case system
        if isOpen own then
            let cases =
                Array.append [| own |] (companions.Value.Value |> Array.map _.Case(system))
                |> Array.distinct
                |> Array.filter isOpen
            for case, final in Array.zip cases (lanes.Finals(accuracy, Switching.Floor * accuracy, cases)) do
                memo.Recall(lanes, false, key case, fun () -> final) |> ignore
        budget.Spend laneWork
        memo.Recall(lanes, false, key own, fun () -> Array.empty<float>)

    let atDate (prepared: Prepared) (x: Expr) (date: Expr) (isExactly: Lazy<Precise> -> unit) : Bounded =
        let alone () = onPath prepared (fun observer -> observer.At(x, scope.Read date, isExactly))
        match prepared with
        | Prepared.OnPath(system, _) when companions.IsSome ->
            match inLanes system system.Lanes.Value.Value with
            | [||] -> alone ()
            | final ->
                let there = Dictionary [ KeyValuePair("t", scope.Read date) ]
                system.States
                |> List.iteri (fun index name -> there[name] <- Switching.reading accuracy final[index])
                fromStart system (fun () -> trusting [ scope.Read date ] (scope.Adding(there).Read x))
        | _ -> alone ()

    /// The horizon, the initial states and the rates' constants.
    member private _.Case(system: PathSystem) : float[] = [|
        (scope.Read program.Horizon).Value
        for formula in system.Initials do
            (scope.Read formula).Value
        for name in system.Rates.Constants do
            valueOf name
    |]

    member private _.Under(changes: (string * Expr) list) : Evaluator =
        let others = companions |> Option.map (fun others -> lazy (others.Value |> Array.map _.Under(changes)))
        changed
            memo
            others
            (changes |> List.map (fun (name, value) -> name, (scope.Read value, lazy (scope.Exactly value))))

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

    /// Whether a formula that has been read rests on no solver's result.
    member _.MayBeExact(formula: Expr) : bool =
        operators.Count = exactOperators.Count
        || Graph.parts [ formula ]
           |> Array.forall (function
               | Call(name, _) -> exactOperators.ContainsKey name
               | _ -> true)

    /// `isExactly` is told the operator's value without rounding, if it may be a formula in the parameters alone.
    member private _.Solve(operator: Operator, prepared: Prepared, isExactly: Lazy<Precise> -> unit) : Bounded =
        let sensitivities =
            match prepared with
            | Prepared.OnSteady groups -> groups
            | _ -> []
        let atSteady (set: string) (read: Picked -> Bounded) =
            let inputs = List.map lookUp program.Steady.Value.Reduced.Parameters
            if inputs |> List.exists _.Bounds.IsEmpty then Bounded.none else trusting inputs (read (steady set))
        match operator with
        | Operator.With(x, changes) ->
            changes
            |> List.map (snd >> scope.Read)
            |> List.tryFind (fun value -> System.Double.IsNaN value.Value)
            |> Option.defaultWith (fun () ->
                let under = this.Under changes
                let reading = under.Read x
                if under.MayBeExact x then
                    // Made again when asked for, since nested uses would otherwise all stay in memory.
                    isExactly (lazy (this.Under(changes).Scope.Exactly x))
                reading)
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
        | Operator.At(x, Moment.Date date) -> atDate prepared x date isExactly
        | Operator.At(x, Moment.Highest _) ->
            onPath prepared (fun observer ->
                let reading, isAtStart = Peaks.atHighest observer x
                if isAtStart then
                    isExactly (lazy (observer.AtStart.Exactly x))
                reading)
        | Operator.At(x, Moment.First condition) ->
            onPath prepared (fun observer -> Margins.atFirst observer x condition)
        | Operator.Margin condition -> onPath prepared (fun observer -> Margins.least observer condition)
        | Operator.AtSteady(set, x) -> atSteady set (fun found -> found.Read(sensitivities, x))
        | Operator.Count set -> atSteady set _.Count
        | Operator.StableDimension set -> atSteady set _.StableDimension
        | Operator.Abscissa set -> atSteady set _.Abscissa
        | Operator.AbscissaSlope(set, entries) ->
            atSteady set (fun found -> found.AbscissaSlope(sensitivities, entries))
