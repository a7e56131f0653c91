namespace EpiVerified.Claims

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type ErratumKind =
    | Error
    | Typo
    | MissingHypothesis
    /// The author offers it as an approximation, and it misses a bound that is ours.
    | LooseApproximation
    /// The sentence is informal, and what fails is our reading of it.
    | LooseSentence
    /// Perhaps only in our copy of the paper, so not held against its authors.
    | CopyArtefact
    /// A model file marks the claim as false without saying why.
    | Unspecified

/// Marks a claim as known to be false. The mark sets the exit status and the explanation, never the verdict.
type Erratum = {
    Kind: ErratumKind
    Explanation: string
    /// The id of the corrected claim, if there is one.
    Corrected: string option
    /// A point to try first, as changes from the claim's baseline. It must lie within the claim's ranges.
    Example: (Expr * float) list option
    /// Whether the paper's abstract or conclusions rest on it.
    TouchesConclusions: bool
}

/// What one draw costs, which sets the default number of draws.
[<RequireQualifiedAccess>]
type Effort =
    /// 1,000 draws.
    | ClosedForm
    /// An ODE or an optimum: 100 draws.
    | Solver
    /// A whole policy, or an optimum over boundary-value problems: 25 draws.
    | Search
    /// About the paper's own calibration: tried once, there.
    | Calibration

/// A way of drawing, for hypotheses that are rarely met. It moves an ordinary draw. It only changes where draws fall:
/// every hypothesis must also be stated, since shrinking and `--set` go round it. A draw that it moves out of the
/// ranges is discarded.
type Sampler = { About: string; Move: Point -> FsCheck.Gen<Point> }

[<RequireQualifiedAccess>]
type Test =
    /// A condition in the parameters. It is judged by interval arithmetic, and can be proved.
    | Formula of Expr
    | Numerical of (Trial -> Solved<Check>)
    | Untestable of reason: string

/// For a claim that an approximation is close. Its check is one comparison: the gap on the left, our bound on the right.
type Approximation = {
    /// What is measured, such as "the relative gap in I at T0".
    Gap: string
    Bound: float
    /// Where the approximation is good.
    GoodWhere: string
}

type Claim = {
    Id: string
    /// Where the paper says it.
    Source: string
    Statement: string
    /// The independent route by which it is checked.
    Method: string
    /// Everything that it reads, with the baselines and ranges that it uses.
    Parameters: Parameter list
    /// Values that are part of the statement, such as alpha = 0.
    Fixed: (string * float) list
    Given: Expr list
    /// Formulas whose zeros divide the cases. Draws favour them, as they do the edges of the hypotheses.
    Thresholds: Expr list
    /// Definitions for `--given` and for suggested repairs, where they differ from the paper's own.
    Quantities: Expr list
    Sampler: Sampler option
    Effort: Effort
    /// How many draws its solver can take at once.
    DrawsAtOnce: int
    Test: Test
    /// Points at which a side without a value may be the fault of how it was computed. They are too close to call.
    IsIndeterminate: Point -> bool
    /// For a numerical check: a condition in the parameters that says the same and can be proved, and how it differs.
    AlgebraicForm: (string * Expr) option
    Approximation: Approximation option
    Erratum: Erratum option
}

[<RequireQualifiedAccess>]
module Claim =
    /// The start of a claim, to be finished by `byFormula`, `byNumerics` or `untestable`.
    let stated (id: string) (source: string) (statement: string) : Claim = {
        Id = id
        Source = source
        Statement = statement
        Method = ""
        Parameters = []
        Fixed = []
        Given = []
        Thresholds = []
        Quantities = []
        Sampler = None
        Effort = Effort.ClosedForm
        DrawsAtOnce = 1
        Test = Test.Untestable "no check was written"
        IsIndeterminate = fun _ -> false
        AlgebraicForm = None
        Approximation = None
        Erratum = None
    }

    /// Adds parameters, or replaces those of the same name.
    let over (parameters: Parameter list) (claim: Claim) : Claim = {
        claim with
            Parameters = Parameter.replace parameters claim.Parameters
    }

    /// Fixes a parameter that `over` has brought in.
    let fixing (symbol: Expr) (value: float) (claim: Claim) : Claim = {
        claim with
            Fixed = claim.Fixed @ [ Expr.name symbol, value ]
    }

    let given (hypotheses: Expr list) (claim: Claim) : Claim = { claim with Given = claim.Given @ hypotheses }
    let near (thresholds: Expr list) (claim: Claim) : Claim = { claim with Thresholds = claim.Thresholds @ thresholds }
    let naming (quantities: Expr list) (claim: Claim) : Claim = {
        claim with
            Quantities = claim.Quantities @ quantities
    }
    let drawnBy (sampler: Sampler) (claim: Claim) : Claim = { claim with Sampler = Some sampler }

    let indeterminateWhere (test: Point -> bool) (claim: Claim) : Claim = { claim with IsIndeterminate = test }

    let byFormula (method: string) (condition: Expr) (claim: Claim) : Claim = {
        claim with
            Method = method
            Test = Test.Formula condition
    }

    let byNumerics (effort: Effort) (method: string) (check: Trial -> Solved<Check>) (claim: Claim) : Claim = {
        claim with
            Effort = effort
            Method = method
            Test = Test.Numerical check
    }

    /// Makes a formula a claim about the calibration alone.
    let atCalibration (claim: Claim) : Claim = { claim with Effort = Effort.Calibration }

    let untestable (reason: string) (claim: Claim) : Claim = { claim with Test = Test.Untestable reason }

    /// The formula must carry the whole claim: if it is proved, so is the claim.
    let provableAs (difference: string) (condition: Expr) (claim: Claim) : Claim = {
        claim with
            AlgebraicForm = Some(difference, condition)
    }

    let approximating (approximation: Approximation) (claim: Claim) : Claim = {
        claim with
            Approximation = Some approximation
    }

    /// Marks an erratum. `Paper.qualify` links it to the claim whose id ends in ".corrected", if there is one.
    let erratum (kind: ErratumKind) (explanation: string) (claim: Claim) : Claim =
        let mark = {
            Kind = kind
            Explanation = explanation
            Corrected = None
            Example = None
            TouchesConclusions = false
        }
        { claim with Erratum = Some mark }

    let private amend (change: Erratum -> Erratum) (claim: Claim) : Claim =
        match claim.Erratum with
        | Some mark -> { claim with Erratum = Some(change mark) }
        | None -> invalidArg (nameof claim) $"{claim.Id} is not marked as an erratum."

    let failingAt (changes: (Expr * float) list) (claim: Claim) : Claim =
        claim |> amend (fun mark -> { mark with Example = Some changes })

    let correctedBy (id: string) (claim: Claim) : Claim = claim |> amend (fun mark -> { mark with Corrected = Some id })
    let headline (claim: Claim) : Claim = claim |> amend (fun mark -> { mark with TouchesConclusions = true })

    /// The start of an erratum's correction: the same claim, unmarked, under its new statement.
    let corrected (statement: string) (claim: Claim) : Claim = {
        claim with
            Id = claim.Id.Replace(".wider", "") + ".corrected"
            Statement = statement
            Erratum = None
            AlgebraicForm = None
    }
