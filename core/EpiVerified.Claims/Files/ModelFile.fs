/// From a model file's document to the same value as a built-in paper.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Files.ModelFile

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// A claim's formulas with their names resolved.
type private Resolved = {
    Declared: Declared<ClaimDeclaration>
    Hypotheses: Expr list
    Conclusion: Expr
    Tolerance: float
}

let private has (need: Needs) (symbolic: Symbolic) (formula: Expr) : bool =
    symbolic.NeedsOf formula &&& need <> Needs.Nothing

let private systemOf (file: Declarations) (lowering: Lowering) : DynamicalSystem =
    let state (declared: Declared<StateDeclaration>) : StateVariable =
        let lower, upper = defaultArg declared.Item.Box (-infinity, infinity)
        let isKnown (formula: Expr) =
            match formula with
            | Number value -> not (Double.IsNaN value)
            | _ -> not (has Needs.Steady lowering.Symbolic formula)
        {
            Name = declared.Name
            Rate = Hidden.asVariables (lowering.Rate declared.Name)
            Lower = lower
            Upper = upper
            // A start that comes from a steady state cannot also fix a total for finding it.
            Initial = Some(lowering.Initial declared.Name) |> Option.filter isKnown |> Option.map Hidden.asVariables
        }
    { States = List.map state file.States; Observed = [] }

let private usesTime (formula: Expr) : bool = List.contains "t" (Graph.variables [ formula ])

let private checkSteady (problems: Problems) (file: Declarations) (lowering: Lowering) : unit =
    for set in List.truncate 1 file.Steady do
        if file.States.IsEmpty then
            problems.Add(set.Place, "steady states need a [states] section")
        for state in file.States do
            if state.Item.Box.IsNone then
                problems.Add(
                    state.Place,
                    $"steady states are sought within each state's range; give {state.Name} one, as in range = [0, 1]"
                )
            if usesTime (lowering.Rate state.Name) then
                problems.Add(
                    state.Item.Rate.Start,
                    $"the rate of {state.Name} depends on t, so there are no steady states; make the policy a parameter"
                )
        if problems.Count = 0 then
            lowering.Symbolic.Reduced.Value.Obstacle
            |> Option.iter (fun obstacle -> problems.Add(set.Place, obstacle))
    for set in
        file.Steady
        |> List.filter (fun set -> lowering.Conditions.ContainsKey set.Name && usesTime lowering.Conditions[set.Name]) do
        problems.Add(set.Item.Start, "the condition of a steady state cannot depend on t")

let private toClaim (file: Declarations) (symbolic: Symbolic) (program: Program) (resolved: Resolved) : Claim =
    let declared, conclusion = resolved.Declared.Item, resolved.Conclusion
    let solved, algebraic = resolved.Hypotheses |> List.partition (has Needs.Solver symbolic)
    let whole = Expr.all (conclusion :: solved)
    let formulas = conclusion :: resolved.Hypotheses
    let used = Reach.parameters program formulas
    let claim =
        Claim.stated
            resolved.Declared.Name
            (if declared.Source = "" then $"line {declared.Claim.Start.Line}" else declared.Source)
            (if declared.Statement = "" then declared.Claim.Text else declared.Statement)
        |> Claim.over [
            for parameter in file.Parameters do
                if used.Contains parameter.Name then
                    parameter.Item
        ]
        |> Claim.given algebraic
        |> Claim.indeterminateWhere (Slopes.areIndeterminate [ conclusion ])
        |> (if declared.IsErratum then Claim.erratum ErratumKind.Unspecified "" else id)
    let method =
        declared.Claim.Text
        + String.concat "" [ for hypothesis in solved -> ", given " + Notation.textUpTo 200 hypothesis ]
    if has Needs.Solver symbolic whole then
        let route =
            if Batch.suits program [ whole ] then Route.InLanes
            elif Reach.anyPath program formulas then Route.Singly
            else Route.NoPath
        let check = Evaluation.checker program route resolved.Tolerance
        let hypotheses, test = List.map check solved, check conclusion
        let isDear =
            has (Needs.Path ||| Needs.Steady) symbolic whole
            && (has Needs.Search symbolic whole || file.States.Length > 10)
        { claim with DrawsAtOnce = if route.IsInLanes then Lanes.Width else 1 }
        |> Claim.byNumerics (if isDear then Effort.Solver else Effort.ClosedForm) method (fun trial ->
            Evaluation.attempt (fun () ->
                if
                    hypotheses
                    |> List.forall (fun hypothesis -> Judgement.ofHypothesis (hypothesis trial) = Truth.True)
                then
                    Check.Assert(test trial)
                else
                    Check.NotApplicable))
    else
        let loosen (part: Expr) =
            match part, declared.Tolerance with
            | Binary(BinaryOp.Compare Relation.Equal, x, y), Some tolerance -> Gaps.close tolerance x y
            | _ -> part
        claim |> Claim.byFormula method (List.head (Graph.rewrite loosen [ conclusion ]))

/// States and the definitions that move with them, at even times and at every switch.
let private pathTable (evaluator: Evaluator) (system: PathSystem) (columns: Expr list) (code: PathCode) : Table =
    let segments = (evaluator.Path system).Segments
    let inputs = code.Inputs(fun name -> (evaluator.Scope.LookUp name).Value)
    let times =
        Array.append (Mesh.uniform 0.0 (Array.last segments).Course.End 400) [|
            for segment in segments -> segment.Course.Start
        |]
    let distinct = times |> Array.sort |> Array.distinctBy (fun t -> (Shrinking.neighbours 12 t).Head)
    Table.tabulate
        "path"
        ("t", distinct |> Array.map (fun t -> (Shrinking.neighbours 15 t).Head))
        (List.map Expr.name columns)
        (fun t ->
            let course = (segments |> Array.findBack (fun segment -> segment.Course.Start <= t)).Course
            List.ofArray (code.Compiled.Evaluate(t, course.At t, inputs)))

let private toScenario
    (file: Declarations)
    (program: Program)
    (results: (Declared<Written> * Expr) list)
    (path: (PathSystem * Expr list) option)
    : Scenario =
    let table =
        path
        |> Option.map (fun (system, columns) -> system, columns, lazy (PathCode(system.States, [], columns)))
    let meanings = [ for declared, _ in results -> declared.Name, declared.Item.Text ]
    Scenario.create "baseline" "" [ for parameter in file.Parameters -> parameter.Item ] meanings (fun trial ->
        let evaluator = Evaluation.start program program.Accuracy trial.Memo trial.Point
        let paths () =
            Evaluation.attempt (fun () -> [
                for system, columns, code in Option.toList table -> pathTable evaluator system columns code.Value
            ])
        Evaluation.attempt (fun () ->
            Solution.ofValues [
                for declared, formula in results -> declared.Name, Evaluation.value evaluator trial.Point formula
            ]
            |> Solution.withPaths paths))

let private equations (file: Declarations) : Equation list = [
    let equation (about: string) (defines: string) (written: Written) : Equation = {
        Number = ""
        About = about
        Defines = defines
        Formula = written.Formula
    }
    for definition in file.Definitions -> equation "" definition.Name definition.Item
    for state in file.States do
        yield equation state.Item.About (state.Name + "'") state.Item.Rate
        yield! state.Item.Initial |> Option.map (equation "" (state.Name + "(0)")) |> Option.toList
    for set in file.Steady -> equation "picks out a steady state" set.Name set.Item
    for horizon in Option.toList file.Horizon -> equation "" "horizon" horizon
]

let rec private assemble
    (id: string)
    (nearest: Func<string, seq<string>, string>)
    (problems: Problems)
    (file: Declarations)
    : Result<Paper, Problem list> =
    let lowering = Lowering(file, problems)
    let symbolic = lowering.Symbolic
    let system = lazy (systemOf file lowering)
    symbolic.Reduced <- lazy (SteadyStates.prepare system.Value)
    lowering.DefineAll()
    checkSteady problems file lowering
    let assumed =
        file.Assume |> List.map (fun written -> lowering.Condition(Gaps.DefaultTolerance, written, false))
    let claims = [
        for declared in file.Claims do
            let tolerance = defaultArg declared.Item.Tolerance Gaps.DefaultTolerance
            let lower (written: Written) = lowering.Condition(tolerance, written, false)
            {
                Declared = declared
                Hypotheses = assumed @ List.map lower declared.Item.Given
                Conclusion = lower declared.Item.Claim
                Tolerance = tolerance
            }
    ]
    let results = [ for declared in file.Results -> declared, lowering.Result declared ]
    let numbers = [
        for declared in file.Numbers -> declared, lowering.Settled "a printed number" declared.Item.Value
    ]
    let definitions = [ for definition in file.Definitions -> lowering.Meaning definition.Name ]
    let hasPath = file.Horizon.IsSome && file.States |> List.forall _.Item.Initial.IsSome
    let columns =
        [ for state in file.States -> Variable state.Name ]
        @ List.filter (has Needs.Time symbolic) definitions
    try
        if problems.Count > 0 then
            Error problems.All
        else
            let path = if hasPath && not columns.IsEmpty then Some(symbolic.SystemFor columns, columns) else None
            let names = [ for state in file.States -> state.Name ]
            let steady =
                lazy
                    {
                        Reduced = symbolic.Reduced.Value
                        Names = names
                        Jacobian =
                            lazy
                                (symbolic.SteadyEquations
                                 |> List.map Hidden.asVariables
                                 |> Derivative.jacobian names
                                 |> List.concat)
                        Conditions = lowering.Conditions
                    }
            let program = {
                Operators = symbolic.PrepareAll()
                Horizon = symbolic.Horizon
                Accuracy = file.Accuracy
                Steady = steady
            }
            let baseline = Parameter.baselines [ for parameter in file.Parameters -> parameter.Item ]
            let number (declared: Declared<NumberDeclaration>, formula: Expr) =
                Published.number
                    declared.Name
                    declared.Item.Where
                    declared.Item.Meaning
                    declared.Item.Printed
                    (fun memo ->
                        Evaluation.attempt (fun () ->
                            Evaluation.value
                                (Evaluation.start program program.Accuracy memo baseline)
                                baseline
                                formula))
            let assuming (texts: string list) =
                let more = Problems nearest
                let parse (index: int) (text: string) =
                    Declarations.parse more (fun offset -> { Line = index; Column = offset + 1 }) text
                assemble id nearest more { file with Assume = file.Assume @ List.mapi parse texts }
                |> Result.mapError (List.map (fun problem -> problem.At.Line, problem.At.Column, problem.Message))
            let batch =
                Batch.tryCreate program [ for parameter in file.Parameters -> parameter.Name ] (List.map snd results)
            let rates = Expr.sum [ for state in file.States -> lowering.Rate state.Name ]
            Ok {
                Paper.create { Id = id; Title = defaultArg file.Title id; Authors = ""; Version = "" } file.Description with
                    Parameters = [ for parameter in file.Parameters -> parameter.Item ]
                    Equations = equations file
                    Quantities = definitions |> List.filter (has (Needs.Time ||| Needs.Solver) symbolic >> not)
                    Scenarios = [ { toScenario file program results path with Batch = batch } ]
                    Claims = List.map (toClaim file symbolic program) claims
                    Numbers = List.map number numbers
                    System =
                        if file.States.IsEmpty || usesTime rates || has Needs.Solver symbolic rates then
                            None
                        else
                            Some system.Value
                    Assuming = Some assuming
            }
    with Refused message ->
        Error [ { At = { Line = 1; Column = 1 }; Message = message } ]

/// `nearest` suggests a known name for a mistyped one, or gives null.
let toPaper (id: string) (nearest: Func<string, seq<string>, string>) (document: Node) : Result<Paper, Problem list> =
    let problems = Problems nearest
    match Declarations.read problems document with
    | Some file -> assemble id nearest problems file
    | None -> Error problems.All
