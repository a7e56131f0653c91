namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

/// A solver of inequalities, run by the app: from a script to what it printed, or to why it printed nothing.
type SmtSolver = { Name: string; Run: Func<string, Result<string, string>> }

type Proof = { Method: string; Region: string }

type Attempt = {
    /// With the verdict `Proved`, or a witness that the attempt turned up, or as it was.
    Finding: Finding
    Proof: Proof option
    /// What was left undecided.
    Notes: string list
}

[<RequireQualifiedAccess>]
module Prover =
    type private Step =
        | Settled of Proof
        | Overturned of Verdict * Witness
        | Open of note: string

    let private isUntouched (choices: Choices) (plan: Plan) : bool =
        plan.Space.Parameters
        |> List.forall (fun parameter ->
            not (choices.Pins.ContainsKey parameter.Name || choices.Ranges.ContainsKey parameter.Name))
        && choices.Given.IsEmpty

    /// The condition to prove, and how it differs from the claim's check. An algebraic form may let a parameter stand
    /// for a state, so it carries the claim only over the claim's own region.
    let private goal (choices: Choices) (plan: Plan) : (Expr * string option) option =
        match plan.Claim.Test, plan.Claim.AlgebraicForm with
        | _ when plan.Excluded.IsSome -> None
        | Test.Formula condition, _ -> Some(condition, None)
        | Test.Numerical _, Some(difference, condition) when isUntouched choices plan ->
            Some(condition, Some difference)
        | _ -> None

    let private wide (choices: Choices) (plan: Plan) (condition: Expr) : Obligation =
        Obligation.create plan (choices.Ranges.ContainsKey >> not) condition

    let private narrow (plan: Plan) (condition: Expr) : Obligation = Obligation.create plan (fun _ -> false) condition

    /// A claim's obligations as scripts, each with the ending of its name: over the domain, over the ranges if those
    /// differ, and again for what is left once exact arithmetic has settled the identities.
    let scripts (choices: Choices) (plan: Plan) : (string * string) list = [
        for condition, _ in Option.toList (goal choices plan) do
            for ending, obligation in
                [ "", wide choices plan condition; ".ranges", narrow plan condition ]
                |> List.distinctBy (snd >> _.Region) do
                ending, SmtLib.script plan.Claim.Id obligation
                for reduced in Option.toList (Identity.reduce obligation.Conclusion) do
                    ending + ".reduced", SmtLib.script plan.Claim.Id { obligation with Conclusion = reduced }
    ]

    let private ask (solver: SmtSolver) (obligation: Obligation) : SmtLib.Answer =
        match solver.Run.Invoke(SmtLib.query obligation (SmtLib.script "claim" obligation)) with
        | Ok output -> SmtLib.read obligation output
        | Error reason -> SmtLib.Answer.Unknown reason

    let private completed (plan: Plan) (values: Point) : Point =
        values |> Map.fold (fun point name value -> Map.add name value point) plan.Space.Home

    /// Whether some point meets the hypotheses: a draw, or a counterexample to the conclusion "false".
    let private canBeMet (solver: SmtSolver option) (finding: Finding) : bool =
        let plan = finding.Plan
        let never, admits = narrow plan (Number 0.0), completed plan >> plan.Admits
        let bySolver (solver: SmtSolver) =
            match ask solver never with
            | SmtLib.Answer.Satisfiable values -> admits values
            | _ -> false
        finding.Tally.Counts.Admitted > 0
        || (plan.Claim.Test.IsFormula && ((Boxes.search admits never).IsFound || Option.exists bySolver solver))

    let private steps
        (choices: Choices)
        (solver: SmtSolver option)
        (plan: Plan)
        (condition: Expr, difference: string option)
        : seq<Step> =
        let everywhere, inRanges = wide choices plan condition, narrow plan condition
        let reduced = Identity.reduce inRanges.Conclusion
        let simplified (obligation: Obligation) = {
            obligation with
                Conclusion = defaultArg reduced obligation.Conclusion
        }
        let settled (means: string) (obligation: Obligation) =
            let identities = if reduced.IsSome then "exact rational arithmetic and " else ""
            let form =
                difference
                |> Option.map (fun words -> $", of the algebraic form ({words.TrimEnd '.'})")
                |> Option.defaultValue ""
            Settled { Method = identities + means + form; Region = Obligation.describe plan obligation }
        let overturned (values: Point) =
            Finding.witness plan Origin.Prover (completed plan values) |> Option.map Overturned
        let isWitness (values: Point) =
            let outcome = Outcome.at plan (Memo()) (completed plan values)
            outcome.IsFailed || outcome.IsUndefined
        let bySolver (solver: SmtSolver) (obligation: Obligation) =
            match ask solver (simplified obligation) with
            | SmtLib.Answer.Unsatisfiable -> settled solver.Name obligation
            | SmtLib.Answer.Satisfiable values ->
                overturned values
                |> Option.defaultValue (
                    Open $"{solver.Name} offered a point that is no counterexample within the ranges"
                )
            | SmtLib.Answer.Unknown reason -> Open $"{solver.Name} {reason}"
        seq {
            for solver in Option.toList solver do
                let first = bySolver solver everywhere
                first
                // Narrower bounds do not help a solver that ran out of time.
                if
                    inRanges.Region <> everywhere.Region
                    && (match first with
                        | Open note -> note.Contains "offered"
                        | _ -> false)
                then
                    bySolver solver inRanges
            match Boxes.search isWitness (simplified inRanges) with
            | Boxes.Search.Proved 1 -> settled "interval arithmetic" inRanges
            | Boxes.Search.Proved count -> settled $"interval branch and bound on {count} boxes" inRanges
            | Boxes.Search.Found values -> yield! Option.toList (overturned values)
            | Boxes.Search.Undecided(count, share) ->
                Open
                    $"intervals left {Notation.number (List.head (Shrinking.neighbours 2 (100.0 * share)))}%% of the ranges undecided after {count} boxes"
        }

    /// Tries to prove a claim that sampling did not overturn. Whatever goes wrong leaves the sampled verdict as it was.
    let attempt (choices: Choices) (solver: SmtSolver option) (finding: Finding) : Attempt =
        let unchanged (notes: string list) = { Finding = finding; Proof = None; Notes = notes }
        match goal choices finding.Plan with
        | Some target when finding.Witness.IsNone ->
            let tried = Seq.cache (steps choices solver finding.Plan target)
            match tried |> Seq.tryFind (fun step -> not step.IsOpen) with
            | Some(Overturned(verdict, witness)) -> {
                unchanged [] with
                    Finding = { finding with Verdict = verdict; Witness = Some witness }
              }
            | Some(Settled proof) when canBeMet solver finding -> {
                Finding = { finding with Verdict = Verdict.Proved }
                Proof = Some proof
                Notes = []
              }
            | Some _ -> unchanged [ "Not proved: no point is known that meets the hypotheses." ]
            | None ->
                let notes =
                    tried
                    |> Seq.choose (function
                        | Open note -> Some note
                        | _ -> None)
                    |> Seq.distinct
                unchanged [ "Not proved: " + String.Join("; ", notes) + "." ]
        | _ -> unchanged []
