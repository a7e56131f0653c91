namespace EpiVerified.Claims

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type Verdict =
    | Untestable
    | Refuted
    | Undefined
    | Proved
    | Vacuous
    | Inconclusive
    | Held

/// Who supplied the point that a witness was shrunk from.
[<RequireQualifiedAccess>]
type Origin =
    | RandomDraw
    | Example
    | MarginSearch
    | Prover

/// A point at which a claim fails, or has no value.
type Witness = {
    At: Point
    Comparison: Comparison
    /// Whether interval or exact arithmetic confirms it at the printed decimals.
    Certified: bool
    Origin: Origin
}

type Finding = {
    Plan: Plan
    Tally: Tally
    Verdict: Verdict
    Witness: Witness option
    /// For an approximation: its gap at the baseline.
    BaselineGap: float option
}

[<RequireQualifiedAccess>]
module Finding =
    /// The share of admitted draws that may be too close or unsolved.
    [<Literal>]
    let MostDoubt: float = 0.05

    let private shrinkBudget (effort: Effort) : int =
        match effort with
        | Effort.ClosedForm -> 1000
        | Effort.Solver -> 120
        | Effort.Search
        | Effort.Calibration -> 30

    /// Shrinks a point, if the claim fails or is undefined there, keeping that outcome.
    let witness (plan: Plan) (origin: Origin) (start: Point) : (Verdict * Witness) option =
        let verdictOf (outcome: Outcome) =
            match outcome with
            | Outcome.Failed logic -> Some(Verdict.Refuted, logic)
            | Outcome.Undefined logic -> Some(Verdict.Undefined, logic)
            | _ -> None
        let atSmallest = ref (Memo())
        verdictOf (Outcome.at plan atSmallest.Value start)
        |> Option.map (fun (verdict, logic) ->
            let seen = System.Collections.Generic.Dictionary<Point, Logic<Comparison>>(HashIdentity.Structural)
            seen[start] <- logic
            let fails (point: Point) =
                let memo = atSmallest.Value.Next()
                match verdictOf (Outcome.at plan memo point) with
                | Some(again, logic) when again = verdict ->
                    atSmallest.Value <- memo
                    seen.TryAdd(point, logic)
                | _ -> false
            let point =
                if plan.Space.Free.Length = 0 then
                    start
                else
                    Shrinking.shrink plan.Space (shrinkBudget plan.Claim.Effort) fails start
            verdict,
            {
                At = point
                Comparison = Judgement.culprit seen[point]
                Certified = Logic.atoms seen[point] |> List.forall _.Rigorous
                Origin = origin
            })

    /// The verdict of draws among which no witness was found.
    let withoutWitness (plan: Plan) (counts: Counts) : Verdict =
        if plan.Claim.Test.IsUntestable then
            Verdict.Untestable
        elif counts.Admitted = 0 then
            Verdict.Vacuous
        elif float (counts.Admitted - counts.Held) > MostDoubt * float counts.Admitted then
            Verdict.Inconclusive
        // Fewer than half of the draws met the hypotheses, or a failure could not be made a witness.
        elif 2L * int64 counts.Admitted < int64 plan.Draws || counts.Failed + counts.Undefined > 0 then
            Verdict.Inconclusive
        else
            Verdict.Held

    /// The verdict once all draws are in, with a shrunk witness where there is one.
    let conclude (plan: Plan) (tally: Tally) : Finding =
        let refutation (origin: Origin) (start: Point option) =
            start |> Option.bind (witness plan origin) |> Option.filter (fst >> _.IsRefuted)
        let found =
            refutation Origin.Example (Plan.example plan)
            |> Option.orElseWith (fun () -> refutation Origin.RandomDraw tally.FirstFailed)
            |> Option.orElseWith (fun () -> refutation Origin.MarginSearch (MarginSearch.run plan tally))
            |> Option.orElseWith (fun () -> tally.FirstUndefined |> Option.bind (witness plan Origin.RandomDraw))
        {
            Plan = plan
            Tally = tally
            Verdict = found |> Option.map fst |> Option.defaultValue (withoutWitness plan tally.Counts)
            Witness = Option.map snd found
            BaselineGap =
                plan.Claim.Approximation
                |> Option.bind (fun _ -> Tally.gapOf (Outcome.at plan (Memo()) plan.Space.Home))
        }

    /// One claim from start to end, on the calling thread.
    let verify (choices: Choices) (paper: Paper) (claim: Claim) : Finding =
        let plan = Plan.create choices paper claim
        conclude plan (Tally.run plan)

    /// Whether it is what a paper that is right, or whose errata are all marked, would give.
    let isExpected (claim: Claim) (verdict: Verdict) : bool =
        match verdict with
        | Verdict.Held
        | Verdict.Proved
        | Verdict.Untestable -> true
        | Verdict.Refuted -> claim.Erratum.IsSome
        | _ -> false
