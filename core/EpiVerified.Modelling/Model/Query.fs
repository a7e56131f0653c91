// What the evaluator is asked. After lowering, a formula is an `Expr` in which each operator that needs a solver is a
// `Call` without arguments, and the program's table says which query that call stands for.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Equilibria

/// A difference that a condition needs to be positive, or with `IsWeak` at least zero.
type internal Gap = { Size: Expr; IsWeak: bool }

/// A condition along the path, with its negations pushed down into its gaps.
[<RequireQualifiedAccess>]
type internal Clause =
    | Gap of Gap
    | All of Clause list
    | Any of Clause list

[<RequireQualifiedAccess>]
module internal Clause =
    let rec gaps (clause: Clause) : Gap list =
        match clause with
        | Clause.Gap gap -> [ gap ]
        | Clause.All parts
        | Clause.Any parts -> List.collect gaps parts

    /// Whether a margin of exactly zero meets the condition, whichever gap it comes from.
    let isWeak (clause: Clause) : bool = gaps clause |> List.forall _.IsWeak

/// A stretch of time. `To` is infinite where the horizon is.
type internal Window = { From: Expr; To: Expr }

/// An instant of the path.
[<RequireQualifiedAccess>]
type internal Moment =
    | Date of Expr
    /// Where a formula is first largest.
    | Highest of Expr * Window
    /// Where a condition is first true.
    | First of Clause * Window

/// Why a moment is where it is, which decides how it moves with a parameter.
[<RequireQualifiedAccess>]
type internal Cause =
    | From
    | To
    | Switch
    /// The watched formula turns there.
    | Turn
    /// This gap of the condition passes zero there.
    | Gap of int

/// The steady states of one system. `Names` are the symbols of its states.
[<ReferenceEquality>]
type internal RestSystem = {
    Reduced: ReducedSystem
    Names: string list
    /// One for each state, vanishing at a steady state. A conserved total takes the place of one rate.
    Equations: Expr list
    /// Of those equations, row by row.
    Jacobian: Lazy<Expr list>
}

/// The steady states that a condition picks out. `Sliding` finds those that lie on each switch of the rates.
[<ReferenceEquality>]
type internal RestSet = {
    Name: string
    System: RestSystem
    Condition: Expr
    Points: RestPoints
    Sliding: Lazy<RestPoints list>
}

/// A problem with controls, for the optimal-control solver. `Inputs` give the statement's parameters their values.
[<ReferenceEquality>]
type internal PolicyTask = { Statement: Optimal.Problem; Inputs: Expr list; Starts: Optimal.Start list }

/// A problem in parameters alone. Each constraint is a gap, or with true an equation's residual.
[<ReferenceEquality>]
type internal ParameterTask = {
    Bounds: (float * float) list
    IsLogarithmic: bool list
    Objective: Expr
    Maximises: bool
    Subject: (Expr * bool) list
    /// In an equilibrium the parameters are everybody's. These are one chooser's own, each with the objective's slope in it.
    Own: (string * Expr) list
}

[<RequireQualifiedAccess>]
type internal Task =
    | Policy of PolicyTask
    | Parameters of ParameterTask

[<ReferenceEquality>]
type internal Problem = { Name: string; Chosen: string list; Task: Task }

[<RequireQualifiedAccess>]
type internal Trace =
    | Control of int
    | State of int
    | Costate of int

/// A curve of a problem's solution. A path takes it as an input, and does not solve for it.
type internal Signal = {
    Problem: Problem
    Trace: Trace
    /// Whether it stays as it is when parameters change within `under`.
    IsHeld: bool
    /// The other values at which the problem is solved, outermost first.
    Changes: (string * Expr) list list
}

[<RequireQualifiedAccess; ReferenceEquality>]
type internal Query =
    | With of Expr * changes: (string * Expr) list
    | Root of Expr * parameter: string * lo: Expr * hi: Expr
    /// The slope, where it can be had, only sharpens the answer.
    | Argmax of Expr * slope: Expr option * parameter: string * lo: Expr * hi: Expr
    /// -1 or 1 if that maximum lies at the lower or the upper end, 0 if it is a smooth one between.
    | ArgmaxPlace of argmax: Expr * slope: Expr option * parameter: string * lo: Expr * hi: Expr
    /// A derivative by finite differences, where no exact one can be had.
    | Differenced of Expr * parameter: string
    /// An exact derivative, and what stands in for it on a path that slides.
    | Either of exact: Expr * fallback: Expr
    | At of Expr * Moment
    /// The least that a condition's gaps leave to spare.
    | Margin of Clause * Window
    | Limit of Expr
    /// The limit of a state that adds up a summand.
    | Endless of total: Expr * summand: Expr
    | AtSteady of RestSet * Expr
    | Spectral of Spectral * RestSet
    /// The abscissa's rate of change, given that of each entry of the Jacobian.
    | AbscissaSlope of RestSet * entries: Expr list
    /// Whether a condition holds throughout a box of variables.
    | Everywhere of Expr * box: (string * (float * float)) list
    | Value of Problem
    | Chosen of Problem * parameter: string
    /// A formula whose held signals are those of the present parameters.
    | Holding of Problem * Expr

/// A value for each part of a formula, computed once however many formulas share the part, and without recursion.
[<Sealed>]
type internal Walk<'T>(step: (Expr -> 'T) -> Expr -> 'T) =
    let values = Dictionary<Expr, 'T>(HashIdentity.Reference)

    member _.Of(root: Expr) : 'T =
        if not (values.ContainsKey root) then
            let unknown (part: Expr) = Graph.children part |> List.filter (values.ContainsKey >> not)
            for part in Graph.partsThrough unknown [ root ] do
                if not (values.ContainsKey part) then
                    values[part] <- step (fun child -> values[child]) part
        values[root]
