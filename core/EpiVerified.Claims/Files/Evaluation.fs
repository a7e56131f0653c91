namespace EpiVerified.Claims.Files

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// How a claim's paths are solved.
[<RequireQualifiedAccess>]
type internal Route =
    /// It has none, so the accuracy makes no difference.
    | NoPath
    | Singly
    | InLanes

/// Results and claims of a model file at one point.
[<RequireQualifiedAccess>]
module internal Evaluation =
    /// How much tighter the second solution is, from which the first one's error is judged.
    [<Literal>]
    let private Tightening: float = 20.0

    /// A first look counts only if it settles the comparison by this many times its error.
    [<Literal>]
    let private Clearance: float = 100.0

    /// No first look is taken at an accuracy looser than this.
    [<Literal>]
    let private Loosest: float = 1e-7

    let private startAmong
        (program: Program)
        (accuracy: float)
        (memo: Memo)
        (others: Lazy<Evaluator[]> option)
        (point: Point)
        : Evaluator =
        let parameter (name: string) = Bounded.ofDecimal point[name]
        let exactly (name: string) = PreciseEnclosure.arithmetic.Constant point[name]
        Evaluator(program, max accuracy 2e-15, Budget(), memo, parameter, exactly, others)

    let start (program: Program) (accuracy: float) (memo: Memo) (point: Point) : Evaluator =
        startAmong program accuracy memo None point

    let attempt (compute: unit -> 'T) : Solved<'T> =
        try
            Ok(compute ())
        with GaveUp failure ->
            Error failure

    /// A formula's value for `solve`; NaN if it has none. Where rounding matters to a formula that needs no solver,
    /// as in 0.1 + 0.2 <= 0.3, higher precision decides.
    let value (evaluator: Evaluator) (point: Point) (formula: Expr) : float =
        let reading = evaluator.Read formula
        if
            reading.Bounds.IsEmpty
            || (reading.Bounds.Defined && reading.Bounds.Width <= 1e-11 * abs reading.Value)
            || not (Graph.isAlgebraic formula)
        then
            reading.Value
        else
            match PreciseEnclosure.at (fun name -> point[name]) formula with
            | Precise.Unknown -> reading.Value
            | exact ->
                let estimate = Precise.toEstimate exact in
                if estimate.Error > abs estimate.Value then 0.0 else estimate.Value

    /// One side from a solution and a tighter one. Their whole difference is added to its error.
    let private estimate (coarse: Evaluator, fine: Evaluator) (side: Expr) : Estimate =
        let rough, better = Bounded.toEstimate (coarse.Read side), Bounded.toEstimate (fine.Read side)
        if Double.IsNaN rough.Value <> Double.IsNaN better.Value then Estimate.within infinity 0.0
        elif Double.IsNaN better.Value then better
        else { better with Error = max rough.Error better.Error + abs (better.Value - rough.Value) }

    /// `pair` gives the evaluators on a rung of a ladder of accuracies. Rung 0 ends at the file's accuracy, and rung 1
    /// begins there. Whatever rung 0 does not settle with room to spare goes to rung 1, and a confirmation one higher.
    let private comparer
        (program: Program)
        (tolerance: float)
        (sides: Sides)
        : Trial -> (int -> Evaluator * Evaluator) -> Comparison =
        let leftName, rightName = Notation.textUpTo 200 sides.LeftSide, Notation.textUpTo 200 sides.RightSide
        let tolerated (left: Estimate) (right: Estimate) =
            if sides.Is = Relation.Equal then tolerance * max (abs left.Value) (abs right.Value) else 0.0
        let gap = sides.LeftSide - sides.RightSide
        let isTie (coarse: Evaluator, fine: Evaluator) =
            [ coarse; fine ] |> List.forall (fun side -> side.MayBeExact gap && side.Scope.IsExactlyZero gap)
        let isClear (left: Estimate, right: Estimate) =
            abs (abs (left.Value - right.Value) - tolerated left right) > Clearance * (left.Error + right.Error)
        fun trial pair ->
            let on (rung: int) = estimate (pair rung) sides.LeftSide, estimate (pair rung) sides.RightSide
            let isSettled =
                program.Accuracy * Tightening <= Loosest && attempt (fun () -> on 0) |> Result.exists isClear
            let rung = (if isSettled then 0 else 1) + (if trial.Tight then 1 else 0)
            let left, right = on rung
            let order =
                match Order.ofEstimates left right with
                | Order.Near when isTie (pair rung) -> Order.Same
                | other -> other
            let agrees =
                (order.IsAbove || order.IsBelow)
                && abs (left.Value - right.Value) <= left.Error + right.Error + tolerated left right
            {
                LeftName = leftName
                RightName = rightName
                Left = left.Value
                Right = right.Value
                Relation = sides.Is
                Order = if agrees then Order.Near else order
                Rigorous = false
            }

    /// A condition at one trial. `tolerance` is relative, and only for ==.
    let checker (program: Program) (route: Route) (tolerance: float) (condition: Expr) : Trial -> Logic<Comparison> =
        let prepare (sides: Sides) =
            if Graph.isAlgebraic (sides.LeftSide - sides.RightSide) then
                let compare = Condition.comparer sides
                fun (trial: Trial) _ -> compare true trial.Point
            else
                comparer program tolerance sides
        let comparers = lazy (Condition.split condition |> Logic.map prepare)
        fun trial ->
            let ladder =
                [|
                    program.Accuracy * Tightening
                    program.Accuracy
                    program.Accuracy / Tightening
                    program.Accuracy / Tightening / Tightening
                |]
                |> Array.map (fun accuracy ->
                    let others = lazy (trial.Memo.Companions |> Array.map (start program accuracy trial.Memo))
                    lazy
                        (startAmong
                            program
                            accuracy
                            trial.Memo
                            (if route.IsInLanes then Some others else None)
                            trial.Point))
            let at (level: int) = ladder[if route.IsNoPath then 0 else level].Value
            comparers.Value |> Logic.map (fun compare -> compare trial (fun rung -> at rung, at (rung + 1)))
