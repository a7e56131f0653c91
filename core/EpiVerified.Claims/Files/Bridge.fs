// The one bridge from a model file to the same value as a built-in paper.
namespace EpiVerified.Claims.Files

open System
open System.Runtime.CompilerServices
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// A model file as a paper, with what a `Paper` has no place for.
[<NoEquality; NoComparison>]
type internal OpenedFile = {
    Paper: Paper
    Warnings: Diagnostic list
    /// The paths at a point, at the times that a function gives from a path's last time.
    PathsAt: Func<float, float[]> -> Point -> Solved<Table list>
    /// For a claim, given by its id: the paths at a point under the optima that it reads, and under their rivals.
    Policies: string -> Point -> Solved<Table list>
    /// For a model in periods: each state's next value less its present one.
    Steps: DynamicalSystem option
    Compiled: CompiledModel
}

[<RequireQualifiedAccess>]
module internal Bridge =
    /// The middle of a range is rounded to this many digits, which takes off the rounding of its computation.
    [<Literal>]
    let private MiddleDigits: int = 13

    let private twins: ConditionalWeakTable<Scenario, Scenario> = ConditionalWeakTable()

    /// The twin of a model file's scenario for sweeps, whose notes are all reasons to distrust a row. It is kept beside
    /// the scenario, since a released record cannot gain a field.
    let forMany (scenario: Scenario) : Scenario option =
        match twins.TryGetValue scenario with
        | true, twin -> Some twin
        | _ -> None

    let parameter (own: CheckedParameter) : Parameter =
        let range =
            own.Range
            |> Option.map (fun (lo, hi) -> if own.IsLogarithmic then Range.logarithmic lo hi else Range.linear lo hi)
        let middle =
            range
            |> Option.map (fun range ->
                Range.clamp range (List.head (Shrinking.neighbours MiddleDigits (Range.at range 0.5))))
        {
            Parameter.create
                (Variable own.Name)
                own.About
                (own.Value |> Option.orElse middle |> Option.defaultValue 1.0)
                Domain.any with
                Range = range
        }

    /// The file's equations as they were written, so that a group stays one equation.
    let private equations (compiled: CompiledModel) : Equation list = [
        let source = compiled.Model.Source
        let equation (about: string) (defines: string) (written: Written) : Equation = {
            Number = ""
            About = about
            Defines = defines
            Formula = Formula.toExpr written.Formula
        }
        let listed (written: Written list) = written |> List.map _.Text |> String.concat ", "
        for definition in source.Definitions do
            equation "" definition.Key definition.Item
        for state in source.States do
            for motion in Option.toList state.Item.Motion do
                equation state.Item.About (state.Key + (if state.Item.HasNext then "(t+1)" else "'")) motion
            for initial in Option.toList state.Item.Initial do
                equation "" (state.Key + "(0)") initial
        for control in source.Controls do
            let bounds =
                control.Item.Range
                |> Option.map (fun ends -> $"a control from {ends.Lower.Text} to {ends.Upper.Text}")
                |> Option.defaultValue "a free control"
            let about = if control.Item.About = "" then bounds else $"{control.Item.About}, {bounds}"
            match control.Item.Rule with
            | Some rule -> equation $"{about} that follows its rule unless chosen" control.Key rule
            | None -> { Number = ""; About = about; Defines = control.Key; Formula = Variable "chosen" }
        for series in source.Series do
            {
                Number = ""
                About =
                    (if series.Item.IsLinear then "linear between its times" else "constant from each of its times on")
                Defines = series.Key
                Formula = Call("series", [ Variable "t" ])
            }
        for event in source.Events do
            let occasion =
                match event.Occasion with
                | Occasion.When(condition, _) -> $"when {condition.Text}"
                | Occasion.At(date, every) ->
                    $"at t = {date.Text}"
                    + (every
                       |> Option.map (fun interval -> $", and every {interval.Text} after")
                       |> Option.defaultValue "")
            for target in event.Set do
                equation $"set {occasion}" target.Key target.Item
        for infection in source.Infections do
            equation "new infections" $"F({infection.Key})" infection.Item
        for formula in Option.toList compiled.Reproduction do
            {
                Number = ""
                About = "from the next-generation matrix"
                Defines = "reproduction()"
                Formula = formula
            }
        for set in source.Steady do
            equation "picks out a steady state" set.Key set.Item
        for problem in source.Problems do
            let item = problem.Item
            let given = if item.External.IsEmpty then "" else $", taking {listed item.External} as given"
            equation
                $"""{(if item.Maximises then "maximised" else "minimised")} by choice of {listed item.Choose}{given}"""
                problem.Key
                item.Objective
            for condition in item.Subject do
                equation "a constraint" problem.Key condition
        for horizon in Option.toList source.Horizon do
            if horizon.Text.TrimStart '+' = "inf" then
                { equation "" "horizon" horizon with Formula = Variable "∞" }
            else
                equation "" "horizon" horizon
    ]

    /// Hypotheses from the command line. The place of each is its index and its column.
    let hypotheses (diagnostics: Diagnostics) (texts: string list) : Written list =
        texts
        |> List.mapi (fun index -> Parser.written diagnostics (fun offset -> { Line = index; Column = offset + 1 }))

    let located (errors: Diagnostic list) : (int * int * string) list = [
        for error in errors -> error.At.Line, error.At.Column, error.Message
    ]

    let rec private assemble
        (id: string)
        (nearest: Func<string, seq<string>, string>)
        (diagnostics: Diagnostics)
        (source: Source)
        : Result<OpenedFile, Diagnostic list> =
        for number in source.Numbers |> List.filter (fun number -> (Published.tryParse number.Item.Printed).IsNone) do
            diagnostics.Error(
                number.Item.PrintedAt,
                "printed must be a decimal with a point, such as \"2.50\" or \"59.8%\""
            )
        match Compiler.compile diagnostics source with
        | None -> Error diagnostics.Errors
        | Some compiled ->
            let parameters = List.map parameter compiled.Model.Parameters
            let one, many = FileScenario.create compiled parameters
            twins.Add(one, many)
            let assuming (texts: string list) =
                let more = Diagnostics nearest
                let added = hypotheses more texts
                match assemble id nearest more { source with Assume = source.Assume @ added } with
                | Ok opened ->
                    let misused =
                        opened.Compiled.Model.Claims
                        |> List.truncate 1
                        |> List.collect (fun claim ->
                            claim.Given |> List.skip source.Assume.Length |> List.take added.Length)
                        |> List.choose _.Misuse
                    if misused.IsEmpty then
                        Ok opened.Paper
                    else
                        Error [
                            for at in misused ->
                                at.Line,
                                at.Column,
                                "this is a number where a condition is needed; compare it with something"
                        ]
                | Error errors -> Error(located errors)
            let paper = {
                Paper.create { Id = id; Title = defaultArg source.Title id; Authors = ""; Version = "" } source.About with
                    Parameters = parameters
                    Equations = equations compiled
                    Quantities = compiled.Quantities
                    Scenarios = [ one ]
                    Claims = List.map (FileClaims.toClaim compiled parameters) compiled.Claims
                    Numbers = List.map (FileScenario.number compiled (Parameter.baselines parameters)) compiled.Numbers
                    System = compiled.Dynamics |> Option.filter (fun _ -> not compiled.Model.IsMap)
                    Assuming = Some assuming
            }
            Ok {
                Paper = paper
                Warnings = diagnostics.Warnings
                PathsAt =
                    fun wanted point ->
                        FileScenario.paths
                            compiled.Tables
                            (Some wanted)
                            (FileSides.ladder compiled.Program (Memo()) point)
                Policies =
                    fun claim point ->
                        let tables =
                            compiled.Claims
                            |> List.filter (fun one -> one.Checked.Declared.Name = claim)
                            |> List.collect _.Policies
                        let whole = Map.foldBack Map.add point (Parameter.baselines parameters)
                        FileScenario.paths tables None (FileSides.ladder compiled.Program (Memo()) whole)
                Steps = compiled.Dynamics |> Option.filter (fun _ -> compiled.Model.IsMap)
                Compiled = compiled
            }

    /// `nearest` suggests a known name for a mistyped one, or gives null.
    let openFile
        (id: string)
        (nearest: Func<string, seq<string>, string>)
        (document: EpiVerified.Modelling.Node)
        : Result<OpenedFile, Diagnostic list> =
        let diagnostics = Diagnostics nearest
        match Sections.read diagnostics document with
        | Some source -> assemble id nearest diagnostics source
        | None -> Error diagnostics.Errors
