namespace EpiVerified.Claims

open System.Collections.Generic
open EpiVerified.Numerics

/// What has been solved for one draw, so that several claims can use it. It belongs to one thread.
[<Sealed>]
type Memo() =
    let entries = Dictionary<struct (obj * bool * float[]), obj>(HashIdentity.Structural)

    /// The points of the draws that come next to this one, for a solver that takes several at once. What it gives for a
    /// point must not depend on them.
    member val Companions: Point[] = [||] with get, set

    /// Called while a model file's solvers work. It may throw, to cancel them.
    member val internal Check: System.Action = System.Action ignore with get, set

    member _.Knows(owner: obj, tight: bool, inputs: float[]) : bool = entries.ContainsKey(struct (owner, tight, inputs))

    member val private Nearby: Dictionary<struct (obj * bool * float[]), obj> = null with get, set

    /// An empty memo for a point near this one's. No more than two points' solutions are kept alive.
    member internal this.Next() : Memo =
        this.Nearby <- null
        Memo(Nearby = entries)

    /// `owner` is any object that stands for the computation.
    member _.Recall(owner: obj, tight: bool, inputs: float[], compute: unit -> 'T) : 'T =
        let key = struct (owner, tight, inputs)
        match entries.TryGetValue key with
        | true, known -> unbox known
        | _ ->
            let value = compute ()
            entries[key] <- box value
            value

    /// The same for a result that never changes, and so may come from the point before.
    member internal this.RecallFixed(owner: obj, tight: bool, inputs: float[], compute: unit -> 'T) : 'T =
        let key = struct (owner, tight, inputs)
        let isNearby = not (isNull this.Nearby) && this.Nearby.ContainsKey key
        this.Recall(owner, tight, inputs, (if isNearby then (fun () -> unbox this.Nearby[key]) else compute))

/// One point at which a claim, a scenario or a published number is computed.
[<Sealed>]
type Trial(point: Point, tight: bool, memo: Memo) =
    new(point: Point) = Trial(point, false, Memo())

    member _.Point: Point = point
    member _.Memo: Memo = memo

    /// True when a failure is being confirmed: solvers should then use finer meshes and smaller tolerances.
    member _.Tight: bool = tight

    /// A solver's tolerance: as given, or 100 times smaller when a failure is being confirmed.
    member _.Tolerance(ordinary: float) : float =
        if tight then max (ordinary / 100.0) (min ordinary 1e-14) else ordinary

    /// A parameter, or any formula in the parameters, in doubles.
    member _.Item
        with get (formula: Expr): float = Point.value point formula

    /// A formula with a rigorous bound on its rounding error.
    member _.Estimate(formula: Expr) : Estimate =
        let valueOf (name: string) = point[name]
        let quick = Interval.toEstimate (Enclosure.at valueOf formula)
        if quick.Error > 1e-6 * abs quick.Value + 1e-12 then
            Precise.toEstimate (PreciseEnclosure.at valueOf formula)
        else
            quick

    /// The same trial at other values of some variables, which may be new ones.
    member _.With(changes: (Expr * float) list) : Trial = Trial(Point.change changes point, tight, memo)

    member this.With(symbol: Expr, value: float) : Trial = this.With [ symbol, value ]

[<RequireQualifiedAccess>]
module Trial =
    /// Makes an expensive solution common to all claims about one draw. Bind the result once, at the top of a module.
    /// `compute` sees only the variables that it declares, so what it remembers cannot be stale.
    let shared (reads: Expr list) (compute: Trial -> 'T) : Trial -> 'T =
        let owner = obj ()
        let names = reads |> List.map Expr.name |> Array.ofList
        fun trial ->
            let values = names |> Array.map (fun name -> trial.Point[name])
            let solve () = compute (Trial(Map.ofArray (Array.zip names values), trial.Tight, trial.Memo))
            trial.Memo.RecallFixed(owner, trial.Tight, values, solve)
