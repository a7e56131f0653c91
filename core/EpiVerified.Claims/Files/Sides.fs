/// The comparisons of a model file's claim at one draw, from the ladder of accuracies.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.FileSides

open System
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// A comparison from the lowest rung, or from vector lanes, stands only if it is settled by this many times its error.
[<Literal>]
let private Clearance: float = 100.0

/// Neither is tried where the file's own accuracy is looser than this.
[<Literal>]
let private LoosestForLowestRung: float = 5e-9

/// Sides whose error is over this many times the tolerance of == have not been shown to be equal.
[<Literal>]
let private LooseEquality: float = 100.0

/// An optimum's error shrinks slowly and unevenly with the mesh, so it refutes only by this many times that error.
[<Literal>]
let private OptimumClearance: float = 10.0

let ladder (program: Program) (memo: Memo) (point: Point) : Ladder =
    Ladder(program, point, memo.Recall(program, false, [||], Memory), memo.Check)

/// `tolerance` is relative, and only for ==.
let private tolerated (tolerance: float) (relation: Relation) (left: Estimate, right: Estimate) : float =
    if relation = Relation.Equal then tolerance * max (abs left.Value) (abs right.Value) else 0.0

let private isClearBy (times: float) (tolerance: float) (relation: Relation) (left: Estimate, right: Estimate) : bool =
    abs (abs (left.Value - right.Value) - tolerated tolerance relation (left, right)) >
        times * (left.Error + right.Error)

let private isClear: float -> Relation -> Estimate * Estimate -> bool = isClearBy Clearance

/// The order of two sides. `terms` is the size of the largest term on either side. Sides whose error is larger than
/// that are never taken to agree, however small both are.
let order
    (accuracy: float)
    (tolerance: float)
    (relation: Relation)
    (terms: float)
    (left: Estimate, right: Estimate)
    : Order =
    let error = left.Error + right.Error
    let allowed =
        if relation = Relation.Equal then
            min Order.VagueShare (LooseEquality * List.max [ tolerance; Gaps.DefaultTolerance; accuracy ])
        else
            Order.VagueShare
    match Order.ofEstimates left right with
    | Order.Above
    | Order.Below when abs (left.Value - right.Value) <= error + tolerated tolerance relation (left, right) ->
        if error > allowed * terms then Order.Vague else Order.Near
    | Order.Near when error >= terms || (relation = Relation.Equal && error > allowed * terms) -> Order.Vague
    | other -> other

let private comparison (sides: Sides) : float * float -> Order -> Comparison =
    let leftName, rightName = Notation.textUpTo 200 sides.LeftSide, Notation.textUpTo 200 sides.RightSide
    fun (left, right) order -> {
        LeftName = leftName
        RightName = rightName
        Left = left
        Right = right
        Relation = sides.Is
        Order = order
        Rigorous = false
    }

/// One comparison by the evaluator. It is made on the lowest rung if that settles it with room to spare, and otherwise
/// on the next. A tight trial, which confirms a failure, goes one rung higher again.
let private carefully (program: Program) (tolerance: float) (sides: Sides) : Trial -> Ladder -> Comparison =
    let compared, gap = comparison sides, sides.LeftSide - sides.RightSide
    let optimises = Program.optimises program gap
    fun trial ladder ->
        let on (rung: int) =
            Bounded.aligned (ladder.Read(rung, sides.LeftSide)) (ladder.Read(rung, sides.RightSide))
        let estimates (left: Bounded, right: Bounded) = Bounded.toEstimate left, Bounded.toEstimate right
        let isSettled (left: Bounded, right: Bounded) =
            isClear tolerance sides.Is (estimates (left, right)) || (left.IsExact && right.IsExact)
        let rung =
            (if
                 program.Accuracy <= LoosestForLowestRung
                 && Bounded.attempt (fun () -> on 0) |> Result.exists isSettled
             then
                 0
             else
                 1)
            + (if trial.Tight then 1 else 0)
        let left, right = on rung
        match
            order program.Accuracy tolerance sides.Is (max left.Terms right.Terms) (estimates (left, right)),
            left.Why |> Option.orElse right.Why
        with
        | Order.Near, _
        | Order.Vague, None when ladder.IsExactlyZero(rung, gap) ->
            compared ((Bounded.flat left).Value, (Bounded.flat right).Value) Order.Same
        | Order.Vague, Some why -> Doubt.because why
        | Order.Vague, None when left.MayBeZero && right.MayBeZero ->
            Doubt.because
                "both sides are smaller than their error; to say that two things agree, compare them with each other and not their difference with 0"
        | Order.NoValue, Some why when left.Bounds.IsEmpty ->
            let whole = compared (nan, right.Value) Order.NoValue in
            { whole with LeftName = $"{whole.LeftName} ({why})" }
        | (Order.Above | Order.Below), _ when
            optimises
            && not (Relation.holds sides.Is left.Value right.Value)
            && not (isClearBy OptimumClearance tolerance sides.Is (estimates (left, right)))
            ->
            Doubt.because "the sides differ by little more than the error of the optimum"
        | found, _ ->
            let whole = compared ((Bounded.flat left).Value, (Bounded.flat right).Value) found
            let hinted (name: string) (side: Expr) =
                let isFalse = (found.IsAbove || found.IsBelow) && not (Relation.holds sides.Is left.Value right.Value)
                if isFalse && ladder.Fine(rung).ReadsUnfinished side then
                    $"{name} (still moving at the horizon; for the long run, write limit in place of final)"
                else
                    name
            {
                whole with
                    LeftName = hinted whole.LeftName sides.LeftSide
                    RightName = hinted whole.RightName sides.RightSide
            }

/// One comparison from vector lanes, which solve all the draws of a batch at once. They give it only if it is settled
/// with room to spare, and never for a tight trial, so the evaluator confirms every failure.
let private inLanes
    (program: Program)
    (tolerance: float)
    (parameters: string list)
    (sides: Sides)
    : (Trial -> Comparison option) option =
    let compared = comparison sides
    Vector.prepare program parameters [ sides.LeftSide; sides.RightSide ]
    |> Option.map (fun solve trial ->
        let case (point: Point) = [| for name in parameters -> point[name] |]
        let own, memo = case trial.Point, trial.Memo
        if not (memo.Knows(solve, false, own)) then
            let cases =
                Array.append [| own |] (Array.map case memo.Companions)
                |> Array.distinct
                |> Array.filter (fun one -> not (memo.Knows(solve, false, one)))
            for one, found in Array.zip cases (solve memo.Check cases) do
                memo.Recall(solve, false, one, fun () -> found) |> ignore
        match memo.Recall(solve, false, own, fun () -> Array.empty<Estimate>) with
        | [| left; right |] when
            isClear tolerance sides.Is (left, right)
            && not trial.Tight
            && program.Accuracy <= LoosestForLowestRung
            ->
            Some(
                compared
                    (left.Value, right.Value)
                    (order program.Accuracy tolerance sides.Is (max (abs left.Value) (abs right.Value)) (left, right))
            )
        | _ -> None)

/// A condition at one trial, and whether all its solving can be done in lanes.
let checker
    (program: Program)
    (tolerance: float)
    (parameters: string list)
    (condition: Expr)
    : (Trial -> Logic<Comparison>) * bool =
    let prepare (sides: Sides) : (Trial -> Lazy<Ladder> -> Comparison) * bool =
        if Graph.isAlgebraic (sides.LeftSide - sides.RightSide) then
            let compare = lazy (Condition.comparer sides)
            (fun trial _ -> compare.Value true trial.Point), true
        else
            let careful, quick = carefully program tolerance sides, inLanes program tolerance parameters sides
            (fun trial ladder ->
                quick
                |> Option.bind (fun look -> look trial)
                |> Option.defaultWith (fun () -> careful trial ladder.Value)),
            quick.IsSome
    let comparers = Condition.split condition |> Logic.map prepare
    (fun trial ->
        let own = lazy (ladder program trial.Memo trial.Point) in
        comparers |> Logic.map (fun (compare, _) -> compare trial own)),
    Logic.atoms comparers |> List.forall snd
