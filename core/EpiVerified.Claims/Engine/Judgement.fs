namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type Truth =
    | True
    | False
    | Doubtful
    | NoValue

/// From comparisons with their errors to true, false or doubtful.
[<RequireQualifiedAccess>]
module Judgement =
    let private ofBool (holds: bool) : Truth = if holds then Truth.True else Truth.False

    let private opposite (truth: Truth) : Truth =
        match truth with
        | Truth.True -> Truth.False
        | Truth.False -> Truth.True
        | other -> other

    let private firstOf (preferred: Truth list) (otherwise: Truth) (truths: Truth list) : Truth =
        preferred |> List.tryFind (fun truth -> List.contains truth truths) |> Option.defaultValue otherwise

    let private every (truths: Truth list) : Truth =
        firstOf [ Truth.False; Truth.NoValue; Truth.Doubtful ] Truth.True truths
    let private some (truths: Truth list) : Truth =
        firstOf [ Truth.True; Truth.Doubtful; Truth.NoValue ] Truth.False truths

    let private ofAtom (lenient: bool) (relation: Relation) (order: Order) : Truth =
        match order with
        | Order.Below -> ofBool (Relation.holds relation 0.0 1.0)
        | Order.Same -> ofBool (Relation.holds relation 0.0 0.0)
        | Order.Above -> ofBool (Relation.holds relation 1.0 0.0)
        | Order.Near when lenient && not (Relation.isStrict relation) -> Truth.True
        | Order.Near
        | Order.Vague -> Truth.Doubtful
        | Order.NoValue -> Truth.NoValue

    /// `lenient` lets a gap within the error count as equality. It never reaches a premise or a side of an iff, where
    /// it could turn doubt into a failure. `wanted` is false under an odd number of negations.
    let rec private judge (lenient: bool) (wanted: bool) (logic: Logic<Comparison>) : Truth =
        match logic with
        | Logic.Atom atom ->
            ofAtom lenient (if wanted then atom.Relation else Relation.opposite atom.Relation) atom.Order
        | Logic.Not inner -> judge lenient (not wanted) inner
        | Logic.All parts -> List.map (judge lenient wanted) parts |> (if wanted then every else some)
        | Logic.Any parts -> List.map (judge lenient wanted) parts |> (if wanted then some else every)
        | Logic.Implies(premise, conclusion) ->
            [ judge false (not wanted) premise; judge lenient wanted conclusion ]
            |> (if wanted then some else every)
        | Logic.Iff(left, right) ->
            // A side that has no value, unless a doubtful part of it is false, may yet agree with the other.
            let side (wanted: bool) (part: Logic<Comparison>) =
                match judge false wanted part with
                | Truth.NoValue when
                    Logic.atoms part |> List.exists (fun atom -> atom.Order.IsNear || atom.Order.IsVague)
                    ->
                    Truth.Doubtful
                | truth -> truth
            match side true left, side wanted right with
            | Truth.NoValue, _
            | _, Truth.NoValue -> Truth.NoValue
            | Truth.Doubtful, _ -> Truth.Doubtful
            | Truth.True, other -> other
            | Truth.False, other -> opposite other

    /// As a conclusion: for <=, >= and ==, a gap within the error counts as true.
    let ofConclusion (logic: Logic<Comparison>) : Truth = judge true true logic

    /// As a hypothesis: any gap within the error is doubt.
    let ofHypothesis (logic: Logic<Comparison>) : Truth = judge false true logic

    /// A hypothesis that needs a solver. Unless it is surely true, the draw is discarded.
    let provided (hypothesis: Check) (conclusion: unit -> Solved<Check>) : Solved<Check> =
        match hypothesis with
        | Check.Assert logic when ofHypothesis logic = Truth.True -> conclusion ()
        | _ -> Ok Check.NotApplicable

    /// The comparisons that make it false or valueless, each with the relation that should have held.
    let rec private blame (wanted: bool) (logic: Logic<Comparison>) : Comparison list =
        match logic with
        | _ when judge true wanted logic = Truth.True -> []
        | Logic.Atom atom -> [ (if wanted then atom else { atom with Relation = Relation.opposite atom.Relation }) ]
        | Logic.Not inner -> blame (not wanted) inner
        | Logic.All parts
        | Logic.Any parts ->
            let truth = judge true wanted logic
            parts |> List.filter (fun part -> judge true wanted part = truth) |> List.collect (blame wanted)
        | Logic.Implies(premise, conclusion) -> blame wanted conclusion @ blame (not wanted) premise
        | Logic.Iff(left, right) ->
            let leftHolds = judge false true left = Truth.True
            if leftHolds || judge false true left = Truth.NoValue then
                blame wanted right @ blame true left
            else
                blame true left @ blame (not wanted) right

    /// The comparison to show the reader.
    let culprit (logic: Logic<Comparison>) : Comparison =
        let suspects = blame true logic @ Logic.atoms logic
        let valueless = suspects |> List.tryFind (fun atom -> atom.Order = Order.NoValue)
        match ofConclusion logic, valueless with
        | Truth.NoValue, Some atom -> atom
        | _ -> List.head suspects

    /// How far it is from failing: negative once it fails, infinite for equalities, which have no such distance.
    /// With `relative`, each gap is divided by the size of its sides.
    let rec margin (relative: bool) (logic: Logic<Comparison>) : float =
        let below = margin relative
        match logic with
        | Logic.Atom atom ->
            let gap =
                (atom.Right - atom.Left) / (if relative then abs atom.Left + abs atom.Right + Doubles.Tiny else 1.0)
            match atom.Relation with
            | _ when Double.IsNaN gap -> infinity
            | Relation.Less
            | Relation.AtMost -> gap
            | Relation.Greater
            | Relation.AtLeast -> -gap
            | Relation.Unequal -> abs gap
            | Relation.Equal -> if atom.Order = Order.Below || atom.Order = Order.Above then -(abs gap) else infinity
        | Logic.Not inner -> -(below inner)
        | Logic.All parts -> parts |> List.fold (fun least part -> min least (below part)) infinity
        | Logic.Any parts -> parts |> List.fold (fun most part -> max most (below part)) -infinity
        | Logic.Implies(premise, conclusion) -> max -(below premise) (below conclusion)
        | Logic.Iff(left, right) -> min (max -(below left) (below right)) (max (below left) -(below right))
