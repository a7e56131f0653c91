/// For identities that cancel heavily when R0 is near 1 or huge.
module EpiVerified.Papers.Cycles.Identity

open EpiVerified.Numerics
open EpiVerified.Claims

/// That a residual is zero, against the paper's rates of about a thousandth. Against 0 itself, intervals can show no
/// agreement, and every draw would need high precision.
let internal vanishes (residual: Expr) : Expr = 1e-3 + residual .= 1e-3

/// Like `Claim.byFormula`, except that sides whose interval bounds overlap agree, even where those bounds are wider than
/// ten digits. High precision would cost a thousand times as much, so it is kept for confirming a doubt or a failure.
let byIntervals (method: string) (condition: Expr) (claim: Claim) : Claim =
    let precisely = lazy (Condition.checker Judgement.ofConclusion condition)
    let named (side: Expr) =
        let name = Notation.text side
        fun (trial: Trial) -> name, Interval.toEstimate (Enclosure.at (fun variable -> trial.Point[variable]) side)
    let sides =
        lazy
            (Condition.split condition
             |> Logic.map (fun atom -> atom.Is, named atom.LeftSide, named atom.RightSide))
    let compare
        (trial: Trial)
        (relation: Relation, left: Trial -> string * Estimate, right: Trial -> string * Estimate)
        =
        match Check.compare relation (left trial) (right trial) with
        | Check.Assert logic -> logic
        | Check.NotApplicable -> invalidOp "A comparison always applies."
    claim
    |> Claim.byNumerics Effort.ClosedForm method (fun trial ->
        Ok(Check.Assert(if trial.Tight then precisely.Value trial.Point else Logic.bind (compare trial) sides.Value)))
    |> Claim.provableAs "It is the same condition." condition
