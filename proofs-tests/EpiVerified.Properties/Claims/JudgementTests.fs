/// The rules of judgement, against plain logic over every way in which the doubtful comparisons could turn out.
module EpiVerified.Properties.Claims.JudgementTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims

let private relations = [
    Relation.Less
    Relation.AtMost
    Relation.Equal
    Relation.Unequal
    Relation.AtLeast
    Relation.Greater
]

let private atom (relation: Relation) (order: Order) =
    let left =
        match order with
        | Order.Below -> 1.0
        | Order.Above -> 6.0
        | Order.NoValue -> nan
        | _ -> 2.0
    Logic.Atom {
        LeftName = $"{order}"
        RightName = ""
        Left = left
        Right = 2.0
        Relation = relation
        Order = order
        Rigorous = false
    }

let private yes, no, near, vague, none =
    let at = atom Relation.AtMost
    at Order.Below, at Order.Above, at Order.Near, at Order.Vague, at Order.NoValue

let private trees (orders: Order list) =
    let random = Random 2
    let pick (items: 'T list) = items[random.Next items.Length]
    let rec tree (depth: int) =
        match (if depth = 0 then 0 else random.Next 7) with
        | 0
        | 1 -> atom (pick relations) (pick orders)
        | 2 -> Logic.Not(tree (depth - 1))
        | 3 -> Logic.All [ tree (depth - 1); tree (depth - 1) ]
        | 4 -> Logic.Any [ tree (depth - 1); tree (depth - 1) ]
        | 5 -> Logic.Implies(tree (depth - 1), tree (depth - 1))
        | _ -> Logic.Iff(tree (depth - 1), tree (depth - 1))
    List.init 6000 (fun _ -> tree 3)

/// The truth values that it can have, in doubles with NaN for no value. `tie` may say what a near tie is taken for.
let rec private outcomes (tie: bool option) (logic: Logic<Comparison>) : float list =
    let joined (op: BinaryOp) (xs: float list) (ys: float list) =
        [
            for x in xs do
                for y in ys -> Floating.binary op x y
        ]
        |> List.distinctBy string
    match logic with
    | Logic.Atom one ->
        let at (left: float) = Floating.binary (BinaryOp.Compare one.Relation) left one.Right
        match one.Order, tie with
        | Order.Near, Some wanted when (at 2.0 = 1.0) = wanted -> [ at 2.0 ]
        | (Order.Near | Order.Vague), _ -> [ 0.0; 1.0 ]
        | _ -> [ at one.Left ]
    | Logic.Not inner -> outcomes (Option.map not tie) inner |> List.map Floating.negation
    | Logic.All parts -> List.map (outcomes tie) parts |> List.reduce (joined BinaryOp.And)
    | Logic.Any parts -> List.map (outcomes tie) parts |> List.reduce (joined BinaryOp.Or)
    | Logic.Implies(premise, conclusion) -> joined BinaryOp.Implies (outcomes None premise) (outcomes tie conclusion)
    | Logic.Iff(left, right) -> joined BinaryOp.Iff (outcomes None left) (outcomes None right)

let private sure = [ Order.Below; Order.Same; Order.Above ]

[<Fact>]
let ``A verdict is certain just where every outcome agrees, and only a conclusion may take a near tie for a tie`` () =
    for logic in trees (Order.Near :: Order.Vague :: sure) @ trees (Order.NoValue :: sure) do
        let expected (tie: bool option) =
            match outcomes tie logic |> List.distinctBy string with
            | [ 1.0 ] -> Truth.True
            | [ 0.0 ] -> Truth.False
            | [ _ ] -> Truth.NoValue
            | _ -> Truth.Doubtful
        Assert.Equal(expected None, Judgement.ofHypothesis logic)
        Assert.Equal(expected (Some true), Judgement.ofConclusion logic)

[<Fact>]
let ``Doubt beside a missing value is never a pass, and is held against a claim only if that cannot be true`` () =
    for logic in trees [ Order.Below; Order.Above; Order.Near; Order.Vague; Order.NoValue ] do
        let possible = outcomes (Some true) logic
        match Judgement.ofConclusion logic with
        | Truth.True -> Assert.All(possible, fun truth -> Assert.Equal(1.0, truth))
        | Truth.False -> Assert.All(possible, fun truth -> Assert.Equal(0.0, truth))
        | Truth.NoValue -> Assert.DoesNotContain(1.0, possible)
        | Truth.Doubtful -> Assert.Contains(Logic.atoms logic, fun one -> one.Order.IsNear || one.Order.IsVague)
    Assert.Equal(Truth.NoValue, Judgement.ofConclusion (Logic.All [ vague; none ]))

[<Fact>]
let ``A conclusion is looked at only under a hypothesis that is surely true`` () =
    let applies (hypothesis: Check) =
        Judgement.provided hypothesis (fun () -> Ok(Check.Assert no)) = Ok(Check.Assert no)
    let hypotheses = Check.NotApplicable :: List.map Check.Assert [ yes; no; near; vague; none ]
    Assert.Equal<bool list>([ false; true; false; false; false; false ], List.map applies hypotheses)

[<Fact>]
let ``The comparison that is blamed is one that failed, with the relation that should have held`` () =
    for logic in trees sure |> List.filter (fun logic -> Judgement.ofConclusion logic = Truth.False) do
        let blamed = Judgement.culprit logic
        let isWithinIff = (sprintf "%A" logic).Contains "Iff"
        Assert.True(isWithinIff || not (Relation.holds blamed.Relation blamed.Left blamed.Right))
    Assert.Equal(Order.Above, (Judgement.culprit (Logic.All [ vague; no ])).Order)
    Assert.Equal(Order.NoValue, (Judgement.culprit (Logic.Any [ no; none ])).Order)
    Assert.Equal(Order.Above, (Judgement.culprit (Logic.Iff(yes, no))).Order)
    Assert.Equal(Order.Above, (Judgement.culprit (Logic.Iff(no, yes))).Order)

[<Fact>]
let ``The margin is the distance from failing, and negative once a claim fails`` () =
    for logic in trees [ Order.Below; Order.Above ] do
        Assert.Equal(outcomes None logic = [ 1.0 ], Judgement.margin false logic > 0.0)
    Assert.Equal((1.0, -4.0, -0.5), (Judgement.margin false yes, Judgement.margin false no, Judgement.margin true no))
    Assert.Equal(
        (infinity, infinity),
        (Judgement.margin false none, Judgement.margin false (atom Relation.Equal Order.Near))
    )
