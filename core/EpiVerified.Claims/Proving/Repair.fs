namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

/// Hypotheses under which a refuted claim might hold, and the share of its draws that meet them.
type Suggestion = { Conditions: Expr list; Share: float }

/// Looks for one or two short conditions that shut out every known failure and keep as many draws as they can.
[<RequireQualifiedAccess>]
module Repair =
    [<Literal>]
    let private MostQuantities: int = 24

    /// A repair that keeps fewer of the draws than this tells a reader nothing.
    [<Literal>]
    let private LeastShare: float = 0.03

    /// A condition, and for each sample whether it is met.
    type private Cut = { Condition: Expr; Meets: int -> bool }

    type private Feature = { Formula: Expr; Values: float[] }

    let private features (paper: Paper) (plan: Plan) (samples: Sample[]) : Feature[] =
        let names = plan.Space.Free |> Array.map fst
        let usable (quantity: Expr) =
            let inputs = (Tape.ofFormula quantity).Inputs
            EpiVerified.Modelling.Letters.isName (Expr.name quantity)
            && Array.forall plan.Space.Home.ContainsKey inputs
            && Array.exists (fun input -> Array.contains input names) inputs
        let formulas =
            (List.ofArray names |> List.map Variable |> List.truncate MostQuantities)
            @ (Plan.quantities paper plan.Claim
               |> List.truncate (4 * MostQuantities)
               |> List.filter usable
               |> List.truncate MostQuantities)
        let still = plan.Space.Home |> Map.filter (fun name _ -> not (Array.contains name names))
        let tape, rest =
            Tape.record (List.ofArray names @ List.ofSeq still.Keys) formulas, Array.ofSeq still.Values
        let rows = samples |> Array.map (fun sample -> Tape.evaluate tape (Array.append sample.Values rest))
        formulas
        |> List.mapi (fun index formula -> { Formula = formula; Values = rows |> Array.map (Array.item index) })
        |> Array.ofList

    /// The pairs of names that the paper's claims and scenarios set against each other, in both orders. Two other
    /// quantities may part the draws too, but by chance, and often in different units.
    let private compared (paper: Paper) : Set<string * string> =
        let conditions = [
            for claim in paper.Claims do
                yield! claim.Given
                yield! claim.AlgebraicForm |> Option.map snd |> Option.toList
                match claim.Test with
                | Test.Formula condition -> condition
                | _ -> ()
            for scenario in paper.Scenarios do
                yield! scenario.Requires |> List.map _.Condition
        ]
        let pairOf (left: Expr, right: Expr) =
            match left, right with
            | (Variable one | Named(one, _)), (Variable other | Named(other, _))
            | Binary(BinaryOp.Subtract, (Variable one | Named(one, _)), (Variable other | Named(other, _))), Number 0.0 -> [
                one, other
                other, one
              ]
            | _ -> []
        [
            for sides in conditions |> List.collect (Condition.split >> Logic.atoms) do
                sides.LeftSide, sides.RightSide
            for threshold in paper.Claims |> List.collect _.Thresholds do
                threshold, Number 0.0
        ]
        |> List.collect pairOf
        |> Set.ofList

    let private threshold (feature: Feature) (side: float) (level: float) : Cut = {
        Condition = if side > 0.0 then feature.Formula .< level else feature.Formula .> level
        Meets = fun index -> side * feature.Values[index] < side * level
    }

    /// The threshold below all these failures (above, for `side` = -1). Further ones may lie a little beyond those seen,
    /// so it keeps a distance that the spread of the nearest few suggests, times `caution`.
    let private clearOf (caution: float) (failures: int[]) (feature: Feature) (side: float) : Cut option =
        let values =
            failures
            |> Array.map (fun index -> side * feature.Values[index])
            |> Array.filter (Double.IsNaN >> not)
            |> Array.sort
        if values.Length = 0 || not (Double.IsFinite values[0]) then
            None
        else
            let spread = values[min 3 (values.Length - 1)] - values[0]
            let gap = caution * (if values.Length > 3 then spread else 0.1 * abs values[0])
            let edge = values[0] - gap
            let isShort (level: float) = level <= edge && level >= edge - gap - 0.02 * abs edge
            let roundOnes =
                [ 0.0; 1.0; -1.0 ] |> List.filter (fun level -> level <= values[0] && level >= edge - gap)
            if Double.IsFinite edge then
                roundOnes
                @ ([ 1..4 ] |> List.collect (fun digits -> Shrinking.neighbours digits edge) |> List.filter isShort)
                |> List.tryHead
                |> Option.map (fun level -> threshold feature side (side * level + 0.0))
            else
                None

    /// `caution` grows with each suggestion that fresh draws have overturned.
    let suggest (paper: Paper) (plan: Plan) (caution: float) (known: Sample list) (original: int) : Suggestion option =
        let samples = Array.ofList known
        let failures, passes =
            Array.init samples.Length id |> Array.partition (fun index -> samples[index].Fails)
        // Only the first samples were drawn from the whole region, so only they measure a share.
        let passes = passes |> Array.filter (fun index -> index < original)
        if passes.Length = 0 then
            None
        else
            let all, related = features paper plan samples, compared paper
            let comparisons = [|
                for left in all do
                    for right in all do
                        if related.Contains(Expr.name left.Formula, Expr.name right.Formula) then
                            {
                                Condition = left.Formula .< right.Formula
                                Meets = fun index -> left.Values[index] < right.Values[index]
                            }
            |]
            let kept (among: int[]) (cut: Cut) = among |> Array.sumBy (fun index -> if cut.Meets index then 1 else 0)
            // A comparison that the model itself makes is likely a law, so a fitted number must keep clearly more.
            let best (failing: int[]) (passing: int[]) =
                let scored (weight: float) (cut: Cut) = let count = kept passing cut in cut, count, float count * weight
                Array.append
                    (comparisons
                     |> Array.filter (fun cut -> not (Array.exists cut.Meets failing))
                     |> Array.map (scored 1.25))
                    (all
                     |> Array.collect (fun feature -> Array.choose (clearOf caution failing feature) [| 1.0; -1.0 |])
                     |> Array.map (scored 1.0))
                |> List.ofArray
                |> List.sortByDescending (fun (_, _, score) -> score)
                |> List.tryHead
                |> Option.map (fun (cut, count, _) -> cut, count)
            let quantiles (feature: Feature) = [|
                let sorted =
                    passes |> Array.map (Array.get feature.Values) |> Array.filter Double.IsFinite |> Array.sort
                for share in (if sorted.Length > 0 then [ 0.03; 0.25; 0.5; 0.75; 0.97 ] else []) do
                    for side in [ 1.0; -1.0 ] ->
                        threshold
                            feature
                            side
                            (List.head (Shrinking.neighbours 2 sorted[int (share * float sorted.Length)]))
            |]
            let worth (cut: Cut) =
                float (kept passes cut) / float passes.Length - float (kept failures cut) / float failures.Length
            let pairs =
                Array.append (comparisons |> Array.filter (fun cut -> worth cut > 0.7)) (Array.collect quantiles all)
                // A condition that shuts out every failure needs no other.
                |> Array.filter (fun cut -> Array.exists cut.Meets failures)
                |> Array.map (fun cut -> cut, worth cut)
                |> Array.sortByDescending snd
                // Two conditions fitted to a few dozen draws would be noise.
                |> Array.truncate (if original >= 60 then 8 else 0)
                |> Array.choose (fun (first, _) ->
                    best (Array.filter first.Meets failures) (Array.filter first.Meets passes)
                    |> Option.map (fun (second, count) ->
                        if Array.exists second.Meets failures then
                            [ first.Condition; second.Condition ], count
                        else
                            [ second.Condition ], kept passes second))
            let single = best failures passes |> Option.map (fun (cut, count) -> [ cut.Condition ], count)
            // A second condition must earn its place.
            Option.toList single @ List.ofArray pairs
            |> List.sortByDescending (fun (conditions, count) ->
                float count / (if conditions.Length = 1 then 1.0 else 1.25))
            |> List.tryHead
            |> Option.map (fun (conditions, count) -> { Conditions = conditions; Share = float count / float original })
            |> Option.filter (fun suggestion -> suggestion.Share >= LeastShare)

    /// The claim under a suggestion, with draws that no earlier round has seen.
    let retrial (plan: Plan) (round: int) (suggestion: Suggestion) : Plan = {
        Plan.restrict (Condition.surely (Expr.all suggestion.Conditions)) plan with
            Seed = plan.Seed + 0x5851F42D4C957F2DUL * uint64 round
            Hypotheses = plan.Hypotheses @ suggestion.Conditions
            Draws = min plan.Draws 2000
    }
