/// A model file's claims as the engine takes them.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.FileClaims

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// With more states than this, solving a model is slow enough for a claim to get fewer draws.
[<Literal>]
let private ManyStates: int = 10

let private optimises (asked: Planned list) : bool = asked |> List.exists (fun planned -> not planned.Problems.IsEmpty)

let private effortOf (compiled: CompiledModel) (asked: Planned list) : Effort =
    let any (test: Query -> bool) = asked |> List.exists (_.Query >> test)
    let solves = asked |> List.exists (fun planned -> not planned.Plan.IsPlain)
    let searches = any (fun query -> query.IsRoot || query.IsArgmax || query.IsLimit || query.IsEndless)
    if optimises asked || (solves && (searches || compiled.Model.States.Length > ManyStates)) then
        Effort.Solver
    else
        Effort.ClosedForm

/// What kind of evidence a verdict on an optimum is.
let private evidence (asked: Planned list) : string =
    if optimises asked then
        ". An optimum is the best found from several unlike starts, which solve counts: a better policy that is found refutes outright, while none being better means that none was found"
    else
        ""

let toClaim (compiled: CompiledModel) (parameters: Parameter list) (own: CompiledClaim) : Claim =
    let program, declared, conclusion = compiled.Program, own.Checked.Declared.Item, own.Conclusion
    let algebraic, solved = own.Hypotheses |> List.partition Graph.isAlgebraic
    let formulas = conclusion :: own.Hypotheses
    let asked = Program.asked program.Queries formulas
    let onPath = asked |> List.exists _.Plan.IsOnPath
    let used =
        HashSet(
            Program.reach program.Queries (if onPath then program.Horizon :: formulas else formulas)
            |> Seq.filter _.IsVariable
            |> Seq.map Expr.name
        )
    let drawn (name: string, (lo: float, hi: float)) =
        Parameter.create (Variable name) "a state, anywhere in its range" (0.5 * (lo + hi)) Domain.any
        |> Parameter.drawn (Range.linear lo hi)
    let inputs =
        (parameters |> List.filter (fun parameter -> used.Contains parameter.Name))
        @ List.map drawn own.Drawn
    let claim =
        Claim.stated
            own.Checked.Declared.Name
            (if declared.Source = "" then $"line {declared.Claim.Start.Line}" else declared.Source)
            (if declared.About = "" then declared.Claim.Text else declared.About)
        |> Claim.over inputs
        |> (if declared.IsErratum then Claim.erratum ErratumKind.Unspecified "" else id)
    let hypothesised =
        claim |> Claim.given algebraic |> Claim.indeterminateWhere (Slopes.areIndeterminate [ conclusion ])
    let method =
        declared.Claim.Text
        + String.concat "" [ for hypothesis in solved -> ", given " + Notation.textUpTo 200 hypothesis ]
        + evidence asked
    let loosened (formula: Expr) =
        let loosen (part: Expr) =
            match part, declared.Tolerance with
            | Binary(BinaryOp.Compare Relation.Equal, x, y), Some tolerance -> Gaps.close tolerance x y
            | _ -> part
        List.head (Graph.rewrite loosen [ formula ])
    match own.Checked.Claim :: own.Checked.Given |> List.tryPick _.Misuse with
    | Some at ->
        let missing = Estimate.exact nan
        let check =
            Check.equal
                ($"the number at line {at.Line}, column {at.Column}, which stands where a condition is needed,", missing)
                ("true", Estimate.exact 1.0)
        claim |> Claim.byNumerics Effort.Calibration method (fun _ -> Ok check)
    | None when solved.IsEmpty && Graph.isAlgebraic conclusion ->
        hypothesised |> Claim.byFormula method (loosened conclusion)
    | None ->
        let prepare = FileSides.checker program own.Tolerance (inputs |> List.map _.Name)
        let hypotheses, (test, isVectorised) = List.map prepare solved, prepare conclusion
        {
            hypothesised with
                DrawsAtOnce = if isVectorised && List.forall snd hypotheses then Vectors.Taylor.Width else 1
        }
        |> Claim.byNumerics (effortOf compiled asked) method (fun trial ->
            Bounded.attempt (fun () ->
                if
                    hypotheses
                    |> List.forall (fun (hypothesis, _) -> Judgement.ofHypothesis (hypothesis trial) = Truth.True)
                then
                    Check.Assert(test trial)
                else
                    Check.NotApplicable))
        |> (own.Provable
            |> Option.map (loosened >> Claim.provableAs "with the reproduction number written as a formula")
            |> Option.defaultValue id)
