namespace EpiVerified.Claims

open System
open System.Runtime.CompilerServices
open EpiVerified.Numerics

/// Columns of equal length; the first is the time, or whatever else the others are given against. NaN is "no value".
type Table = { Name: string; Columns: (string * float[]) list }

[<RequireQualifiedAccess>]
module Table =
    /// `count` evenly spaced values, both ends included.
    let grid (first: float) (last: float) (count: int) : float[] =
        Array.init count (fun i -> Range.at (Range.linear 0.0 1.0) (float i / float (max 1 (count - 1))))
        |> Array.map (fun place -> if place = 1.0 then last else first + (last - first) * place)

    /// How the columns that `tabulate` made are made at other values. The released record cannot gain a field for it.
    let private makers: ConditionalWeakTable<(string * float[]) list, float[] -> Table> =
        ConditionalWeakTable()

    /// `row` gives the values of the named columns at one value of the axis.
    let tabulate
        (name: string)
        (axis: string, values: float[])
        (columns: string list)
        (row: float -> float list)
        : Table =
        let make (places: float[]) : Table =
            let rows = places |> Array.map (row >> Array.ofList)
            let others = columns |> List.mapi (fun index column -> column, rows |> Array.map (Array.item index))
            { Name = name; Columns = (axis, places) :: others }
        let table = make values
        makers.Add(table.Columns, make)
        table

    /// A table that `tabulate` made, computed again at other values of its axis.
    let internal at (values: float[]) (table: Table) : Table =
        match makers.TryGetValue table.Columns with
        | true, make -> { make values with Name = table.Name }
        | _ -> invalidArg (nameof table) $"The table {table.Name} was not made by tabulate."

    let column (name: string) (table: Table) : float[] = table.Columns |> List.find (fst >> (=) name) |> snd

type Solution = {
    /// A result that is left out does not exist at these parameters.
    Values: Map<string, float>
    /// What the user should know, such as which of several steady states was chosen.
    Notes: string list
    /// Computed only when asked for.
    Paths: unit -> Solved<Table list>
}

[<RequireQualifiedAccess>]
module Solution =
    /// NaN and infinite values do not exist.
    let ofValues (values: (string * float) list) : Solution = {
        Values = values |> List.filter (snd >> Double.IsFinite) |> Map.ofList
        Notes = []
        Paths = fun () -> Ok []
    }

    let withPaths (paths: unit -> Solved<Table list>) (solution: Solution) : Solution = { solution with Paths = paths }
    let withNotes (notes: string list) (solution: Solution) : Solution = {
        solution with
            Notes = solution.Notes @ notes
    }

/// A condition on several parameters at once, without which a scenario makes no sense.
type Requirement = {
    Condition: Expr
    /// Completes "..., so that" or stands alone: "the epidemic has room to grow".
    Purpose: string
}

type Scenario = {
    Id: string
    About: string
    /// With this scenario's own defaults and domains.
    Parameters: Parameter list
    Requires: Requirement list
    /// How `sweep --random` draws, where the ranges alone would rarely meet the requirements.
    Sampler: Sampler option
    /// Each result's name and meaning, in the order shown.
    Results: (string * string) list
    Solve: Trial -> Solved<Solution>
    /// A faster way for many cases: from values in the order of `Parameters` to results in the order of `Results`. An
    /// empty row leaves that case to `Solve`.
    Batch: (float[][] -> float[][]) option
}

[<RequireQualifiedAccess>]
module Scenario =
    let create
        (id: string)
        (about: string)
        (parameters: Parameter list)
        (results: (string * string) list)
        (solve: Trial -> Solved<Solution>)
        : Scenario = {
        Id = id
        About = about
        Parameters = parameters
        Requires = []
        Sampler = None
        Results = results
        Solve = solve
        Batch = None
    }

    let requiring (condition: Expr) (purpose: string) (scenario: Scenario) : Scenario = {
        scenario with
            Requires = scenario.Requires @ [ { Condition = condition; Purpose = purpose } ]
    }

    /// The scenario at its defaults with these changes. Within one memo, each such case is solved once.
    let solveWith (memo: Memo) (changes: (Expr * float) list) (scenario: Scenario) : Solved<Solution> =
        let point = Parameter.baselines scenario.Parameters |> Point.change changes
        let solve () = scenario.Solve(Trial(point, false, memo))
        memo.Recall(scenario.Id, false, Array.ofSeq point.Values, solve)

    /// One result at the defaults with these changes; NaN where it does not exist.
    let result (memo: Memo) (changes: (Expr * float) list) (name: string) (scenario: Scenario) : Solved<float> =
        if not (scenario.Results |> List.exists (fst >> (=) name)) then
            invalidArg (nameof name) $"The scenario {scenario.Id} has no result '{name}'."
        solveWith memo changes scenario
        |> Result.map (fun solution -> defaultArg (solution.Values.TryFind name) nan)
