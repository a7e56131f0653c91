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
        /// `Offered` if a solver answered with a point, which narrower bounds may rule out.
        | Open of note: string * offered: bool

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

    let private reduction (obligation: Obligation) : Identity.Reduction option =
        Identity.settle (List.map fst obligation.Region) (Obligation.sample obligation) obligation.Conclusion

    [<Literal>]
    let private PowersEnding: string = ".powers"

    /// What a solver is asked, in turn until one answer settles it, each with the ending of its name.
    let private questions
        (title: string)
        (reduced: Identity.Reduction option)
        (obligation: Obligation)
        : seq<string * string> =
        let script (depth: Facts.Depth) (conclusion: Expr) =
            SmtLib.scriptWith depth title { obligation with Conclusion = conclusion }
        seq {
            for found in Option.toList reduced do
                ".reduced", script Facts.Depth.Basic found.Bare
            let whole = reduced |> Option.map _.Whole |> Option.defaultValue obligation.Conclusion
            (if reduced.IsSome then ".whole" else ""), script Facts.Depth.Basic whole
            PowersEnding, script Facts.Depth.Powers whole
            ".logarithms", script Facts.Depth.Logarithms whole
        }
        |> Seq.distinctBy snd

    /// A claim's obligations as scripts, each with the ending of its name: over the domain, over the ranges if those
    /// differ, again for what is left once exact algebra has done its part, and again with further facts.
    let scripts (choices: Choices) (plan: Plan) : (string * string) list = [
        for condition, _ in Option.toList (goal choices plan) do
            let reduced = reduction (narrow plan condition)
            for region, obligation in
                [ "", wide choices plan condition; ".ranges", narrow plan condition ]
                |> List.distinctBy (snd >> _.Region) do
                if reduced.IsSome then
                    region, SmtLib.script plan.Claim.Id obligation
                for ending, script in questions plan.Claim.Id reduced obligation do
                    region + ending, script
    ]

    let private ask (solver: SmtSolver) (obligation: Obligation) (script: string) : SmtLib.Answer =
        match solver.Run.Invoke(SmtLib.query obligation script) with
        | Ok output -> SmtLib.read obligation output
        | Error reason -> SmtLib.Answer.Unknown reason

    let private completed (plan: Plan) (values: Point) : Point =
        values |> Map.fold (fun point name value -> Map.add name value point) plan.Space.Home

    /// Whether some point meets the hypotheses: a draw, or a counterexample to the conclusion "false".
    let private canBeMet (solver: SmtSolver option) (finding: Finding) : bool =
        let plan = finding.Plan
        let never, admits = narrow plan (Number 0.0), completed plan >> plan.Admits
        let bySolver (solver: SmtSolver) =
            match ask solver never (SmtLib.script "claim" never) with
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
        let reduced = reduction inRanges
        let settled (means: string) (obligation: Obligation) =
            let identities =
                match reduced with
                | Some found when found.UsesTangents -> "tangent bounds, exact rational arithmetic and "
                | Some _ -> "exact rational arithmetic and "
                | None -> ""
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
        let bySolver (solver: SmtSolver) (obligation: Obligation) (script: string) =
            match ask solver obligation script with
            | SmtLib.Answer.Unsatisfiable -> settled solver.Name obligation
            | SmtLib.Answer.Satisfiable values ->
                overturned values
                |> Option.defaultValue (
                    Open($"{solver.Name} offered a point that is no counterexample within the ranges", true)
                )
            | SmtLib.Answer.Unknown reason -> Open($"{solver.Name} {reason}", false)
        seq {
            for solver in Option.toList solver do
                let isStuck = ref false
                for ending, script in questions "claim" reduced everywhere |> Seq.takeWhile (fun _ -> not isStuck.Value) do
                    let first = bySolver solver everywhere script
                    first
                    // Neither narrower bounds nor further facts help a solver that ran out of time. Other facts may.
                    match first with
                    | Open(_, true) when inRanges.Region <> everywhere.Region ->
                        for _, narrower in questions "claim" reduced inRanges |> Seq.filter (fst >> (=) ending) do
                            bySolver solver inRanges narrower
                    | Open(_, false) -> isStuck.Value <- ending <> PowersEnding
                    | _ -> ()
            let conclusion = reduced |> Option.map _.Whole |> Option.defaultValue inRanges.Conclusion
            match Boxes.search isWitness { inRanges with Conclusion = conclusion } with
            | Boxes.Search.Proved 1 -> settled "interval arithmetic" inRanges
            | Boxes.Search.Proved count -> settled $"interval branch and bound on {count} boxes" inRanges
            | Boxes.Search.Found values -> yield! Option.toList (overturned values)
            | Boxes.Search.Undecided(count, share) ->
                let percent = Notation.number (List.head (Shrinking.neighbours 2 (100.0 * share)))
                Open($"intervals left {percent}%% of the ranges undecided after {count} boxes", false)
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
                        | Open(note, _) -> Some note
                        | _ -> None)
                    |> Seq.distinct
                unchanged [ "Not proved: " + String.Join("; ", notes) + "." ]
        | _ -> unchanged []
