/// A model file's results, notes and paths as a scenario.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.FileScenario

open System
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// `solve` shows eight digits, so a result with a larger relative error than half of the last one is named in a note.
[<Literal>]
let private ShownDigits: float = 5e-8

/// A sweep is compared to this relative tolerance unless told otherwise, so a row with a larger error is marked.
[<Literal>]
let private ComparedDigits: float = 1e-6

/// The same under an optimum. What is read there is seldom more accurate than this, and is useful all the same.
[<Literal>]
let private OptimumDigits: float = 1e-3

/// A path's global error is commonly this many times the accuracy of its steps.
[<Literal>]
let private ErrorGrowth: float = 100.0

/// Why a result is not to be trusted to a share of its value, with a remedy.
let private caveat (share: float) (isOptimum: bool) (name: string) (shown: Shown) : string option =
    let error =
        Notation.brief (float (shown.Error.ToString("G1", Globalization.CultureInfo.InvariantCulture)))
    match shown.Why with
    | Some why when Double.IsNaN shown.Value -> Some $"{name} has no value: {why}."
    | Some why when shown.Error > 0.0 -> Some $"{name} is in doubt: {why}."
    | Some why -> Some $"{name}: {why}."
    | None when Double.IsNaN shown.Value && shown.Error = 0.0 -> None
    | None when not (shown.Error < infinity) ->
        Some $"{name} is in doubt: within the error of its parts, it may have no value."
    | None when shown.Error <= share * abs shown.Value -> None
    | None when shown.Error >= abs shown.Value -> Some $"{name} cannot be told from zero: its error is about {error}."
    | None when isOptimum -> Some $"{name} is good to about {error}, which is how closely the optimum determines it."
    | None -> Some $"{name} is good to about {error} only; a smaller accuracy or a shorter horizon may help."

/// One result that gives up is named, and the others are still shown. If none is left, the whole gives up.
let private results
    (compiled: CompiledModel)
    (isOptimum: bool list)
    (share: bool -> float)
    (isWorthSaying: Shown -> bool)
    (ladder: Ladder)
    : Solved<Solution> =
    let top = Optima.FinestLevel - 1
    let found = [
        for (name, _, formula), optimum in List.zip compiled.Results isOptimum ->
            // The top rung searches from more starts, so a case that is shown in full reads all its optima there.
            let bottom = if optimum && share optimum <= ShownDigits then top else 0
            name,
            optimum,
            Bounded.attempt (fun () ->
                ladder.Show(formula, share optimum, bottom, (if optimum then top else Ladder.Top)))
    ]
    match found |> List.map (fun (_, _, shown) -> shown) with
    | Error failure :: others when List.forall Result.isError others -> Error failure
    | _ ->
        Solution.ofValues [
            for name, _, shown in found -> name, shown |> Result.map _.Value |> Result.defaultValue nan
        ]
        |> Solution.withNotes [
            for name, optimum, outcome in found do
                match outcome with
                | Ok shown when isWorthSaying shown -> yield! Option.toList (caveat (share optimum) optimum name shown)
                | Ok _ -> ()
                | Error failure -> $"{name} has no value, since a solver gave up: {failure}."
        ]
        |> Ok

/// The tables of the paths. `wanted` may give the times of the rows from the last time.
let paths (tables: Columns list) (wanted: Func<float, float[]> option) (ladder: Ladder) : Solved<Table list> =
    let tabulate (columns: Columns) =
        try
            ladder.Fine(0).Scope.Budget.Renew()
            let times, values = PathTable.tabulate (ladder.Fine 0) columns wanted
            [
                {
                    Name = columns.Name
                    Columns = ("t", times) :: List.zip (List.map fst columns.Formulas) (List.ofArray values)
                }
            ]
        with NoOptimum _ -> []
    Bounded.attempt (fun () -> List.collect tabulate tables)

let private describeProblems (compiled: CompiledModel) (ladder: Ladder) : string list = [
    for problem, controls in compiled.Problems do
        try
            let optimum (evaluator: Evaluator) =
                evaluator.Scope.Budget.Renew()
                evaluator.Optimum problem
            Bounded.attempt (fun () -> optimum ladder.Finest)
            |> Result.defaultWith (fun _ -> optimum (ladder.Fine 0))
            |> Policies.describe problem controls
        with
        | NoOptimum why -> $"The problem {problem.Name} has no value: {why}."
        | GaveUp failure -> $"The problem {problem.Name} was not solved: {failure.Reason}."
]

/// The scenario for `solve`, and the same for many cases: with no words on the problems, and with a note only where a
/// row is worse than the file's accuracy leads one to expect.
let create (compiled: CompiledModel) (parameters: Parameter list) : Scenario * Scenario =
    let program, isOptimum =
        compiled.Program,
        compiled.Results |> List.map (fun (_, _, formula) -> Program.optimises compiled.Program formula)
    let ladder (trial: Trial) = FileSides.ladder program trial.Memo trial.Point
    let expected = max ComparedDigits (ErrorGrowth * program.Accuracy)
    let batch =
        Vector.prepare program (parameters |> List.map _.Name) [ for _, _, formula in compiled.Results -> formula ]
        |> Option.map (fun solve ->
            solve (System.Action ignore)
            >> Array.map (fun row ->
                if row |> Array.forall (fun x -> Pass.FineShare * x.Error <= expected * abs x.Value) then
                    row |> Array.map _.Value
                else
                    [||]))
    let one =
        Scenario.create "baseline" "" parameters [ for name, text, _ in compiled.Results -> name, text ] (fun trial ->
            let own = ladder trial
            results compiled isOptimum (fun _ -> ShownDigits) (fun _ -> true) own
            |> Result.map (fun solution ->
                { solution with Notes = describeProblems compiled own @ solution.Notes }
                |> Solution.withPaths (fun () -> paths compiled.Tables None own)))
    { one with Batch = batch },
    {
        one with
            Batch = batch
            Solve =
                fun trial ->
                    results
                        compiled
                        isOptimum
                        (fun optimum -> if optimum then OptimumDigits else expected)
                        (fun shown -> shown.Error <> 0.0 || not (Double.IsNaN shown.Value))
                        (ladder trial)
    }

/// A printed number. It gives up only if its error could change the printed digits.
let number
    (compiled: CompiledModel)
    (baseline: Point)
    (declared: Declared<NumberSource>, formula: Expr)
    : PublishedNumber =
    let item = declared.Item
    let compute (memo: Memo) =
        Bounded.attempt (fun () ->
            let unit = Published.tryParse item.Printed |> Option.map snd |> Option.defaultValue 0.0
            let shown =
                (FileSides.ladder compiled.Program memo baseline)
                    .Show(
                        formula,
                        (if Program.optimises compiled.Program formula then OptimumDigits else ShownDigits),
                        0,
                        Ladder.Top
                    )
            match caveat ShownDigits false declared.Name shown with
            | Some words when
                shown.Error > max (0.5 * unit) (ComparedDigits * abs shown.Value) || shown.Error = infinity
                ->
                Bounded.giveUp "model file" (words.TrimEnd '.')
            | _ -> shown.Value)
    Published.number declared.Name item.Source item.About item.Printed compute
    |> if item.IsErratum then Published.mismatch "The file marks it as an erratum." else id
