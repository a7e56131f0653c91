/// What a reader needs of a failed "exactly when": one side is true and the other false, and either could be the wrong one.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Equivalence

open EpiVerified.Numerics

/// The comparison that makes a side true or false, with the relation that its two values do have.
let private asFound (side: Logic<Comparison>) : Comparison =
    let broken =
        Judgement.culprit (if Judgement.ofHypothesis side = Truth.True then Logic.Not side else side)
    { broken with Relation = Relation.opposite broken.Relation }

/// The equivalences whose failure would be the whole's.
let rec private asserted (logic: Logic<Comparison>) : (Logic<Comparison> * Logic<Comparison>) list =
    match logic with
    | Logic.Iff(left, right) -> [ left, right ]
    | Logic.All parts
    | Logic.Any parts -> List.collect asserted parts
    | Logic.Implies(_, conclusion) -> asserted conclusion
    | Logic.Atom _
    | Logic.Not _ -> []

/// Where a claim fails by an equivalence: what is found on its true side, then on its false side.
let failedAt (plan: Plan) (point: Point) : (Comparison * Comparison) option =
    match plan.Check(Trial point) with
    | Ok(Check.Assert logic) ->
        asserted logic
        |> List.filter (fun sides -> Judgement.ofConclusion (Logic.Iff sides) = Truth.False)
        |> List.tryFind (fun sides -> Judgement.culprit (Logic.Iff sides) = Judgement.culprit logic)
        |> Option.map (fun (left, right) ->
            if Judgement.ofHypothesis left = Truth.True then
                asFound left, asFound right
            else
                asFound right, asFound left)
    | _ -> None
