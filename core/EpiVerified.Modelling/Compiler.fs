// The compiler's passes, in order: sections, names and types, lowering, and the layout of each query.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics

/// `Drawn` are the states that `everywhere` draws. `Provable` says the same as the whole claim and needs no solver.
[<NoEquality; NoComparison>]
type internal CompiledClaim = {
    Checked: CheckedClaim
    Tolerance: float
    Hypotheses: Expr list
    Conclusion: Expr
    Drawn: (string * (float * float)) list
    Provable: Expr option
    /// The paths under the optima that it reads, and under the policies that it sets against them.
    Policies: Columns list
}

[<NoEquality; NoComparison>]
type internal CompiledModel = {
    Model: Checked
    Program: Program
    Results: (string * string * Expr) list
    Claims: CompiledClaim list
    Numbers: (Declared<NumberSource> * Expr) list
    /// Each with the names of the controls that it chooses.
    Problems: (Problem * string list) list
    /// The path under the rules, and under each problem.
    Tables: Columns list
    /// The definitions that need no solver and do not move.
    Quantities: Expr list
    /// The rates, or a map's steps, where they read neither time nor a query.
    Dynamics: DynamicalSystem option
    Reproduction: Expr option
}

[<RequireQualifiedAccess>]
module internal Compiler =
    let private translate (diagnostics: Diagnostics) (model: Checked) : CompiledModel =
        let symbols = Symbols model.IsMap
        let switches = Switches symbols
        let sensitivities = Sensitivities(symbols, switches)
        let systems = Systems(symbols, switches, sensitivities)
        let lowering, planner =
            Lowering(model, symbols, switches, sensitivities), Planner(symbols, systems, sensitivities)
        let planned (at: Place) (lower: unit -> Expr) =
            diagnostics.Guard(
                at,
                Number nan,
                fun () ->
                    let formula = lower () in
                    planner.Plan [ formula ]
                    formula
            )
        let compile (term: Term) = planned term.At (fun () -> lowering.Lower(lowering.Home, term))
        let isSettled (formula: Expr) =
            Graph.isAlgebraic formula
            && not (symbols.Moves formula)
            && not (List.exists symbols.Queries.ContainsKey (Graph.variables [ formula ]))
        let claim (one: CheckedClaim) =
            let tolerance, drawn = defaultArg one.Declared.Item.Tolerance Gaps.DefaultTolerance, ref []
            let conclusion =
                planned one.Claim.At (fun () ->
                    let formula, states = lowering.Conclusion(one.Claim, tolerance) in
                    drawn.Value <- states
                    formula)
            let hypotheses = List.map compile one.Given
            let whole = List.foldBack Expr.implies (List.filter (Graph.isAlgebraic >> not) hypotheses) conclusion
            let closed =
                if
                    Graph.isAlgebraic whole
                    || not (List.exists (fun (state: CheckedState) -> state.Infection.IsSome) model.States)
                then
                    None
                else
                    ClosedForms.expand symbols switches (not model.Events.IsEmpty) whole
            {
                Checked = one
                Tolerance = tolerance
                Hypotheses = hypotheses
                Conclusion = conclusion
                Drawn = drawn.Value
                Policies = []
                Provable =
                    closed
                    |> Option.map (fun (formula, needs) -> Expr.all (needs @ [ formula ]))
                    |> Option.filter (
                        Graph.substitute [ for state, _ in drawn.Value -> state, Number 0.0 ] >> isSettled
                    )
            }
        let problem (stated: CheckedProblem) =
            let lowered = lowering.Problems.In(lowering.Home, stated.Name)
            planner.Plan [ symbols.Ask(Query.Value lowered) ]
            lowered, model.Controls |> List.map _.Name |> List.filter (fun name -> List.contains name stated.Controls)
        lowering.Prepare()
        let horizon =
            planned (model.Horizon |> Option.map _.At |> Option.defaultValue { Line = 1; Column = 1 }) (fun () ->
                lowering.Horizon)
        for name, condition in model.Steady do
            diagnostics.Guard(condition.At, (), fun () -> lowering.Dynamics.Steady(lowering.Home, name) |> ignore)
        let problems =
            model.Problems
            |> List.choose (fun stated -> diagnostics.Guard(stated.At, None, fun () -> Some(problem stated)))
        let results, claims =
            [ for name, text, term in model.Results -> name, text, compile term ], List.map claim model.Claims
        let numbers = [ for declared, term in model.Numbers -> declared, compile term ]
        let hasPath =
            model.Horizon.IsSome && model.States |> List.forall _.Initial.IsSome && not diagnostics.HasErrors
        if hasPath then
            for state in model.States |> List.filter (fun state -> not state.Initial.Value.ReadsControl) do
                diagnostics.Guard(state.At, (), fun () -> symbols.Motions[state.Name].Initial.Force() |> ignore)
        let tabulation = Tabulation(model, symbols, switches, systems, lowering, planner)
        let tables = if hasPath then tabulation.Home @ List.collect (fst >> tabulation.Optimal) problems else []
        let policies (one: CompiledClaim) =
            let read = Program.asked planner.Planned [ one.Conclusion ] |> List.collect _.Problems
            match
                tables
                |> List.filter (fun table -> table.Problem |> Option.exists (fun problem -> List.contains problem read))
            with
            | [] -> one
            | optimal -> { one with Policies = optimal @ tabulation.Rivals one.Checked.Claim }
        let dynamics () =
            Some(lowering.Dynamics.System lowering.Home)
            |> Option.filter (fun system ->
                Graph.variables (system.States |> List.map _.Rate)
                |> List.forall (fun name -> name <> "t" && not (symbols.Queries.ContainsKey name)))
        let reproduction () =
            ClosedForms.expand symbols switches false (lowering.Dynamics.Reproduction lowering.Home)
            |> Option.map (fst >> Fractions.tidy)
        {
            Model = model
            Results = results
            Claims = List.map policies claims
            Numbers = numbers
            Problems = problems
            Tables = tables
            Quantities =
                model.Definitions
                |> List.filter (fun (_, term) -> not term.Moves)
                |> List.choose (fun (_, term) ->
                    Tabulation.Optional(fun () -> Some(lowering.Lower(lowering.Home, term))))
                |> List.filter (symbols.AsksSolver >> not)
            Dynamics = if model.States.IsEmpty || not model.Events.IsEmpty then None else Tabulation.Optional dynamics
            Reproduction =
                if model.States |> List.exists _.Infection.IsSome then Tabulation.Optional reproduction else None
            Program = {
                Queries = planner.Planned
                Functions = symbols.Functions
                Causes = symbols.Causes
                Drawn = symbols.Drawn
                Parameters = HashSet [ for parameter in model.Parameters -> parameter.Name ]
                IsMap = model.IsMap
                Horizon = horizon
                Accuracy = model.Source.Accuracy
            }
        }

    /// None if the file has errors, which `diagnostics` then holds.
    let compile (diagnostics: Diagnostics) (source: Source) : CompiledModel option =
        Checker.check diagnostics source
        |> Option.map (fun model ->
            Warnings.all diagnostics model
            translate diagnostics model)
        |> Option.filter (fun _ -> not diagnostics.HasErrors)
