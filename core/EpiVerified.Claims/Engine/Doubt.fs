/// Why a draw neither held nor failed.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Doubt

open EpiVerified.Numerics

/// A comparison that could not be made. It is judged too close to call, and the reader is given the reason: a clause
/// such as "a zero of the rate may lie between two steps". It has no sides, so the reason stands in for their names.
let because (reason: string) : Comparison = {
    LeftName = reason
    RightName = ""
    Left = nan
    Right = nan
    Relation = Relation.Equal
    Order = Order.Vague
    Rigorous = false
}

let private ofComparisons (comparisons: Comparison list) : string =
    match comparisons |> List.filter _.Order.IsVague with
    | [] -> "the two sides differ by less than their numerical error"
    | vague ->
        match vague |> List.tryFind (fun comparison -> comparison.RightName = "") with
        | Some unmade -> unmade.LeftName
        | None -> "the numerical error is too large for the sides to be compared"

/// None for a draw that held, failed or was discarded.
let reason (plan: Plan) (draw: Draw) : string option =
    match draw.Outcome with
    | Outcome.Unsolved failure -> Some $"a solver gave up ({failure})"
    | Outcome.Undefined logic ->
        let culprit = Judgement.culprit logic
        Some $"{(if System.Double.IsNaN culprit.Left then culprit.LeftName else culprit.RightName)} has no value"
    | Outcome.TooClose logic ->
        match Judgement.ofConclusion logic with
        | Truth.Doubtful -> Some(ofComparisons (Logic.atoms logic))
        | Truth.NoValue when plan.Claim.IsIndeterminate draw.Point ->
            Some "a side has no value, which may be the fault of how it was computed"
        | _ -> Some "a tighter computation did not repeat the outcome"
    | _ -> None
