// A model file ready to run: every query with all that the evaluator needs of the symbolic side. It never changes.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// A function without a formula. `Breach` says why it has no value at some arguments, where that is the file's fault.
[<NoEquality; NoComparison>]
type internal Opaque = { Function: IFunction; Breach: float[] -> string option }

/// What a state stands for that the file does not name, and that events keep up to date.
[<RequireQualifiedAccess>]
type internal Count =
    /// The floor of this formula, whose switches are modes.
    | Floor of Lazy<Expr>
    /// How often an event with `every` has fired.
    | Repeats
    /// A column of the row in force, in a series that ends at this date.
    | Row of last: float

/// The states and switches that some readings of the path need.
[<ReferenceEquality>]
type internal PathSystem = {
    Hybrid: HybridSystem
    States: string[]
    Modes: string[]
    /// The place of each state among `States`, and of each mode among `Modes`.
    StateAt: IReadOnlyDictionary<string, int>
    ModeAt: IReadOnlyDictionary<string, int>
    Initials: Expr[]
    /// For each switch: its comparison, and the constant if it compares a bare state with one.
    Comparisons: Expr[]
    Levels: Expr option[]
    /// Every constant that solving reads.
    Constants: string[]
    /// The states that only ever hold a count or a number from the file, and so have no error.
    IsExact: bool[]
    /// What each of those stands for.
    Counts: Count option[]
    /// Each signal, with the places of its value and its derivatives in time. One that is not read has the place -1.
    Signals: (Signal * int[]) list
    HasSensitivities: bool
}

/// What an operator follows along the path.
[<NoEquality; NoComparison>]
type internal Watch = {
    /// Each formula, followed by its rate of change.
    Code: Code
    Sharp: Sharpness
    /// Whether the formulas curve in time in a way that the solver's steps know nothing of.
    BendsInTime: bool
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Plan =
    | Plain
    | OnPath of PathSystem * Watch
    /// Sensitivities in the order to be solved: their names, and equations that are linear in them.
    | OnSteady of (string list * Expr list) list

/// `Reads` are the formulas that answering the query may evaluate, which tells what a claim depends on.
[<NoEquality; NoComparison>]
type internal Planned = {
    Query: Query
    Plan: Plan
    Reads: Expr list
} with

    /// The problems whose optima it reads.
    member this.Problems: Problem list =
        match this.Query, this.Plan with
        | (Query.Value problem | Query.Chosen(problem, _)), _ -> [ problem ]
        | _, Plan.OnPath(system, _) -> [ for signal, _ in system.Signals -> signal.Problem ]
        | _ -> []

[<ReferenceEquality>]
type internal Program = {
    Queries: IReadOnlyDictionary<string, Planned>
    Functions: IReadOnlyDictionary<string, Opaque>
    /// The variables that are 1 at a moment with this cause, and otherwise 0.
    Causes: IReadOnlyDictionary<string, Cause>
    /// The variables of `everywhere`, each with the name under which it is drawn.
    Drawn: IReadOnlyDictionary<string, string>
    Parameters: IReadOnlySet<string>
    IsMap: bool
    Horizon: Expr
    Accuracy: float
}

[<RequireQualifiedAccess>]
module internal Program =
    /// Every part that formulas read, also through their queries.
    let reach (queries: IReadOnlyDictionary<string, Planned>) (formulas: seq<Expr>) : Expr[] =
        let opened = HashSet<string>()
        let below (part: Expr) =
            match part with
            | Variable name
            | Call(name, []) when queries.ContainsKey name -> if opened.Add name then queries[name].Reads else []
            | _ -> Graph.children part
        Graph.partsThrough below formulas

    /// The queries among those parts.
    let asked (queries: IReadOnlyDictionary<string, Planned>) (formulas: seq<Expr>) : Planned list = [
        for part in reach queries formulas do
            match part with
            | Variable name
            | Call(name, []) when queries.ContainsKey name -> queries[name]
            | _ -> ()
    ]

    /// Whether a formula rests on an optimum.
    let optimises (program: Program) (formula: Expr) : bool =
        asked program.Queries [ formula ] |> List.exists (fun planned -> not planned.Problems.IsEmpty)
