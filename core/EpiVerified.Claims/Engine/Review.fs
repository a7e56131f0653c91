namespace EpiVerified.Claims

open System.Globalization
open EpiVerified.Numerics

/// How much a finding matters, most first.
[<RequireQualifiedAccess>]
type internal Weight =
    /// A message of the abstract or the conclusion changes.
    | Conclusion
    /// A formal statement, or its proof, needs mending.
    | Result
    /// A misprint or loose words, or perhaps a fault of our copy.
    | Slip
    /// Ours, and no error of the paper.
    | Remark

/// What a finding's size is measured with. It ignores the user's values, since a size is about the paper's.
[<Sealed>]
type internal Gauge(paper: Paper, memo: Memo) =
    let find (id: string) = paper.Claims |> List.find (fun claim -> claim.Id = $"{paper.Citation.Id}.{id}")

    /// The calibration with some changes.
    member _.At(parameters: Parameter list, changes: (Expr * float) list) : Trial =
        Trial(Parameter.baselines parameters |> Point.change changes, false, memo)

    /// The left and right side of the comparison that decides a claim, at its baseline with some changes.
    member this.Sides(id: string, changes: (Expr * float) list) : Solved<float * float> =
        let plan = Plan.create Choices.defaults paper (find id)
        match plan.Check(this.At(plan.Space.Parameters, changes)) with
        | Ok(Check.Assert logic) -> let sides = Judgement.culprit logic in Ok(sides.Left, sides.Right)
        | Ok Check.NotApplicable -> Solved.giveUp id "the claim does not apply there"
        | Error failure -> Error failure

    /// The same at the claim's stored example, or at its baseline if it has none.
    member this.AtExample(id: string) : Solved<float * float> =
        this.Sides(id, (find id).Erratum |> Option.bind _.Example |> Option.defaultValue [])

/// One reason why some claims fail. It becomes a finding when a run refutes any of them.
[<NoEquality; NoComparison>]
type internal Cause = {
    Name: string
    Weight: Weight
    /// For an economist who has not seen our symbols.
    Title: string
    /// Ids of claims, without the paper's own.
    Explains: string list
    /// A sentence or two in the paper's units, with every number computed.
    Size: Gauge -> Solved<string>
    /// None where the map of a failing claim shows it best.
    Picture: Figure option
}

/// What we make of a built-in paper.
[<NoEquality; NoComparison>]
type internal Review = {
    Causes: Cause list
    /// Ids of claims about figures to whose description we fitted values that the paper does not give.
    Fitted: string list
    /// The meanings of symbols that claims use, beside those of the parameters, equations and results.
    Symbols: (string * string) list
}

[<RequireQualifiedAccess>]
module internal Cause =
    let create
        (weight: Weight)
        (name: string)
        (claims: string list)
        (title: string)
        (size: Gauge -> Solved<string>)
        : Cause = { Name = name; Weight = weight; Title = title; Explains = claims; Size = size; Picture = None }

    /// A cause whose size is worded from the two sides of its first claim, at the baseline with some changes.
    let ofSides
        (weight: Weight)
        (name: string)
        (claims: string list)
        (title: string)
        (changes: (Expr * float) list)
        (words: float -> float -> string)
        : Cause =
        create weight name claims title (fun gauge ->
            gauge.Sides(List.head claims, changes) |> Result.map (fun (left, right) -> words left right))

    let shownBy (picture: Figure) (cause: Cause) : Cause = { cause with Picture = Some picture }

/// Numbers as a size gives them.
module internal Rounded =
    let digits (count: int) (value: float) : string =
        let rounded = value.ToString($"G{count}", CultureInfo.InvariantCulture)
        Notation.number (System.Double.Parse(rounded, CultureInfo.InvariantCulture) + 0.0)

    let percent (count: int) (share: float) : string = digits count (100.0 * share) + "%"
