// Solves a file's problems for one pass of the ladder, and turns their solutions into readings and signals. Where two
// optima tie within their errors, the rough pass takes the second, so that whatever differs between them is in doubt.
namespace EpiVerified.Modelling

open System
open System.Runtime.CompilerServices
open EpiVerified.Modelling.Choosing
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid
open EpiVerified.Numerics.Optimal

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Solution =
    | Policy of Optimum * shown: Optimal.Path
    | Parameters of LocalOptimum list * scanned: int

/// `Key` tells it from the solutions of the same problem at other values. `Unseen` is why its choices are in doubt.
[<NoEquality; NoComparison>]
type internal Found = { Value: Bounded; Chosen: Bounded[]; Unseen: string option; Solution: Solution; Key: float[] }

/// A problem has no optimum that could be found. What rests on it has no value, and is in doubt.
exception internal NoOptimum of why: string

[<RequireQualifiedAccess>]
module internal Optima =
    /// The solver has no finer level.
    [<Literal>]
    let FinestLevel: int = 2

    /// A quadratic's slope over a unit of time is at most this many times its size (Markov's inequality).
    [<Literal>]
    let private Steepest: float = 8.0

    /// A control that changes regime with a step below this share of its size does not jump.
    [<Literal>]
    let private GlideShare: float = 0.01

    /// A solution may take a whole budget of its own, and is charged one part in this many, so that a result can read
    /// several.
    [<Literal>]
    let private SolutionsPerBudget: int64 = 8L

    /// A chosen parameter is given only this relative error, so that it is not taken as exact. The passes show the
    /// rest.
    [<Literal>]
    let private ChosenRounding: float = 1e-12

    /// An optimal path is taken to be in its long run from this many times its trusted time. The last half of a path of
    /// that length lies beyond the cut.
    [<Literal>]
    let private SettlingFactor: float = 4.0

    let private prepared: ConditionalWeakTable<PolicyTask, Lazy<OptimalControl.Prepared>> =
        ConditionalWeakTable()

    /// The pass under which a level's solution is remembered. A rung's fine pass and the next rung's rough pass share a
    /// level.
    let ofLevel (level: int) : Pass =
        if level = 0 then { Rung = 0; IsRough = true } else { Rung = level - 1; IsRough = false }

    /// The solver's level for a pass. The rung is capped, so that its two passes still differ in level.
    let levelOf (pass: Pass) : int = Pass.level { pass with Rung = min pass.Rung (FinestLevel - 1) }

    /// Why a problem's choices are in doubt, if it has over two equilibria. The fine pass reads one and the rough pass
    /// another, so their difference shows nothing of a third.
    let unseen (problem: EpiVerified.Modelling.Problem) (equilibria: int) : string option =
        if equilibria > 2 then Some $"{problem.Name} has at least {equilibria} equilibria" else None

    let policy
        (scope: Scope)
        (memory: Memory)
        (pass: Pass)
        (problem: EpiVerified.Modelling.Problem)
        (task: PolicyTask)
        (near: Found option)
        : Found =
        let solver = prepared.GetValue(task, fun task -> lazy (OptimalControl.prepare task.Statement)).Value
        let inputs = task.Inputs |> List.map scope.ReadFlat |> Array.ofList
        inputs
        |> Array.tryFind (fun input -> not input.Bounds.Defined)
        |> Option.iter (fun input ->
            raise (NoOptimum(defaultArg input.Why $"an input of the problem {problem.Name} has no value")))
        let values, level = inputs |> Array.map _.Value, levelOf pass
        // Each solution has a budget of its own, and is charged as a whole, so that its outcome is the same for every claim.
        let metered (key: float[]) (level: int) (solve: OptimalControl.Meter -> Outcome) =
            let outcome, work =
                memory.Recall(
                    task,
                    ofLevel level,
                    key,
                    fun () ->
                        let budget = scope.Budget.Fresh() in
                        let outcome = solve budget.TrySpend in
                        outcome, budget.Spent
                )
            scope.Budget.SpendOnce(outcome, work / SolutionsPerBudget)
            outcome
        let rec solved (level: int) : Outcome =
            match (if level = 0 then None else Some(solved (level - 1))) with
            | None -> metered values 0 (OptimalControl.solve solver values task.Starts 0)
            | Some(Outcome.Found before) -> metered values level (OptimalControl.refine solver before)
            | Some failure -> failure
        let key, outcome =
            match near with
            | Some { Solution = Solution.Policy(optimum, _); Key = from } when from[2 .. values.Length + 1] <> values ->
                let key = Array.append values from
                key, metered key level (OptimalControl.nudge solver optimum values)
            | _ -> values, solved level
        match outcome with
        | Outcome.Found optimum ->
            let tied =
                optimum.Rivals
                |> List.tryFind (fun rival -> pass.IsRough && (rival.Ties || not task.Statement.Externals.IsEmpty))
            let path = tied |> Option.map _.Path |> Option.defaultValue optimum.Best
            let spread =
                if task.Statement.Externals.IsEmpty then
                    0.0
                else
                    optimum.Rivals
                    |> List.fold
                        (fun most rival -> max most (abs (rival.Path.Value.Value - optimum.Best.Value.Value)))
                        0.0
            {
                Value = Bounded.ofEstimate (Estimate.widen spread path.Value)
                Chosen = path.Chosen |> Array.map (fun value -> Bounded.within (ChosenRounding * abs value) value)
                Unseen = unseen problem (if task.Statement.Externals.IsEmpty then 1 else 1 + optimum.Rivals.Length)
                Solution = Solution.Policy(optimum, path)
                Key = Array.append [| float level; (if tied.IsSome then 1.0 else 0.0) |] key
            }
        | Outcome.Infeasible ->
            raise (
                NoOptimum $"no policy was found that keeps the constraints of {problem.Name}, so it may be infeasible"
            )
        | Outcome.Unbounded -> raise (NoOptimum $"the problem {problem.Name} is unbounded, or its integral diverges")
        | Outcome.GaveUp reason -> Bounded.giveUp $"the problem {problem.Name}" reason

    let private pathOf (found: Found) : Optimal.Path =
        match found.Solution with
        | Solution.Policy(_, path) -> path
        | Solution.Parameters _ -> invalidArg (nameof found) "A problem without controls has no curves."

    /// The time from which an optimal path is taken to be in its long run.
    let settling (found: Found) : float = SettlingFactor * (pathOf found).Trusted

    let shownUntil (found: Found) : float = (pathOf found).Trusted

    let isRegular (found: Found) : bool = (pathOf found).IsRegular

    /// The date beyond which nothing is known of a signal. That is never, if it has settled or its horizon is finite.
    let knownUntil (signal: Signal) (found: Found) : float =
        let path = pathOf found
        match signal.Trace with
        | _ when path.Limit.Length = 0 -> infinity
        | Trace.State i when path.Limit[i].Error < infinity -> infinity
        | Trace.Control k when path.Limit[path.States.Length + k].Error < infinity -> infinity
        | _ -> path.Trusted

    /// Whether a signal is a control that meets a bound without a jump. The objective hardly feels the date of that.
    let glidesToBound (signal: Signal) (found: Found) : bool =
        match signal.Trace with
        | Trace.Control k ->
            let control = (pathOf found).Controls[k]
            let size = Dense.largest (Array.map control.At control.Knots)
            List.tail (pathOf found).Arcs[k]
            |> List.exists (fun arc ->
                abs (control.At arc.From - control.At(Math.BitDecrement arc.From)) < GlideShare * size)
        | _ -> false

    /// The signals of a system, as values to impose at the knots of their curves. Between knots each is the cubic
    /// through four of its points, given by its value and its first three derivatives.
    let told (isMap: bool) (sourceOf: Signal -> Found) (system: PathSystem) : Told option =
        let sources = [
            for signal, places in system.Signals do
                let found = sourceOf signal
                let path = pathOf found
                let limit (place: int) = Array.tryItem place path.Limit
                match signal.Trace with
                | Trace.State i -> places, found, path.States[i], limit i, path.StateLeeway[i]
                | Trace.Control k -> places, found, path.Controls[k], limit (path.States.Length + k), path.Leeway[k]
                | Trace.Costate i ->
                    places,
                    found,
                    path.Costates[i],
                    (if path.Limit.Length > 0 then Some(Estimate.within infinity 0.0) else None),
                    path.CostateLeeway[i]
        ]
        let impose (t: float) (state: StateVector) =
            for places, found, curve, limit, _ in sources do
                let derivatives =
                    match limit with
                    | Some final when t >= (pathOf found).Trusted && final.Error < infinity -> [| final.Value |]
                    | _ when isMap || t >= Array.last curve.Knots -> [| curve.At t |]
                    | _ ->
                        let piece = curve.PieceAt t
                        let h = (curve.Knots[piece + 1] - t) / 3.0
                        let y = Array.init 4 (fun k -> curve.On(piece, t + float k * h))
                        let first, second, third =
                            y[1] - y[0], y[2] - 2.0 * y[1] + y[0], y[3] - 3.0 * y[2] + 3.0 * y[1] - y[0]
                        if
                            Array.max y - Array.min y <= Thresholds.SameInstant * abs y[0]
                            || h <= Thresholds.TinyStep * t
                        then
                            [| y[0] |]
                        else
                            [|
                                y[0]
                                (first - second / 2.0 + third / 3.0) / h
                                (second - third) / (h * h)
                                third / (h * h * h)
                            |]
                places
                |> Array.iteri (fun order place ->
                    if place >= 0 then
                        state[place] <- Wide.ofFloat (if order < derivatives.Length then derivatives[order] else 0.0))
        let leeway (place: int) (t: float) =
            match sources |> List.tryFind (fun (places, _, _, _, _) -> Array.contains place places) with
            | Some(_, found, _, Some final, _) when t > (pathOf found).Trusted -> final.Error
            | Some(places, found, curve, _, own) ->
                let piece, order = curve.PieceAt t, Array.IndexOf(places, place)
                let isGivenStart = t = 0.0 && order = 0 && Array.contains curve (pathOf found).States
                if isGivenStart then
                    0.0
                else
                    own.At t * pown (Steepest / (curve.Knots[piece + 1] - curve.Knots[piece])) order
            | None -> 0.0
        if sources.IsEmpty then
            None
        else
            let dates =
                [|
                    for _, found, curve, _, _ in sources do
                        yield! Array.append curve.Knots [| (pathOf found).Trusted |]
                |]
                |> Array.distinct
                |> Array.sort
            Some {
                Drive = { Dates = dates; Impose = impose }
                Key = Array.concat [ for _, found, _, _, _ in sources -> found.Key ]
                Leeway = leeway
            }
