namespace EpiVerified.Claims

open EpiVerified.Numerics

/// What the user asks of a run. The values are taken to lie within the paper's domains.
type Choices = {
    Seed: uint64
    Samples: int option
    Pins: Point
    Ranges: Map<string, float * float>
    /// Further hypotheses, with the paper's names as variables.
    Given: Expr list
}

/// Where draws fall: some parameters stand still and the others have ranges.
type Space = {
    /// In the order shown. `Range` is None for those that stand still, and their `Baseline` is then their value.
    Parameters: Parameter list
    Free: (string * SamplingRange)[]
    /// Every parameter at its baseline, or as near as the pins and ranges allow.
    Home: Point
    Thresholds: Expr[]
    Sampler: Sampler option
}

/// One claim under the user's choices, ready for draws.
type Plan = {
    Claim: Claim
    Seed: uint64
    Space: Space
    /// The claim's own and the user's.
    Hypotheses: Expr list
    /// Whether a point lies within the ranges and surely meets the hypotheses.
    Admits: Point -> bool
    Check: Trial -> Solved<Check>
    Draws: int
    /// Why the user's values leave the claim nothing to say.
    Excluded: string option
}

[<RequireQualifiedAccess>]
module Choices =
    let defaults: Choices = { Seed = 1UL; Samples = None; Pins = Map.empty; Ranges = Map.empty; Given = [] }

[<RequireQualifiedAccess>]
module Space =
    let private replaceRange (parameter: Parameter) (lo: float, hi: float) : SamplingRange =
        match parameter.Range with
        | _ when parameter.Domain.WholeNumbers -> { Range.linear lo hi with Scale = Scale.Whole }
        | Some old when old.Scale = Scale.Logarithmic && lo > 0.0 -> { old with From = lo; To = hi }
        | Some old -> { old with From = lo; To = hi; Scale = Scale.Linear }
        | None -> Range.linear lo hi

    /// The parameter under the user's pin or range.
    let choose (choices: Choices) (parameter: Parameter) : Parameter =
        let range =
            choices.Ranges.TryFind parameter.Name
            |> Option.map (replaceRange parameter)
            |> Option.orElse parameter.Range
        match choices.Pins.TryFind parameter.Name, range with
        | Some value, _ -> { parameter with Baseline = value; Range = None }
        | None, Some range when range.From = range.To -> { parameter with Baseline = range.From; Range = None }
        | None, Some range ->
            let inside = { range with Favoured = range.Favoured |> List.filter (fst >> Range.contains range) }
            { parameter with Baseline = Range.clamp range parameter.Baseline; Range = Some inside }
        | None, None -> parameter

    let create (parameters: Parameter list) (thresholds: Expr list) (sampler: Sampler option) : Space = {
        Parameters = parameters
        Free = [|
            for parameter in parameters do
                if parameter.Range.IsSome then
                    parameter.Name, parameter.Range.Value
        |]
        Home = Parameter.baselines parameters
        Thresholds = Array.ofList thresholds
        Sampler = sampler
    }

    let contains (space: Space) (point: Point) : bool =
        space.Parameters
        |> List.forall (fun parameter ->
            let value = point[parameter.Name]
            Domain.contains parameter.Domain value
            && match parameter.Range with
               | Some range -> Range.contains range value
               | None -> value = parameter.Baseline)

[<RequireQualifiedAccess>]
module Plan =
    let defaultDraws (effort: Effort) : int =
        match effort with
        | Effort.ClosedForm -> 1000
        | Effort.Solver -> 100
        | Effort.Search -> 25
        | Effort.Calibration -> 1

    /// The claim's own definitions, then those of the paper that it does not redefine.
    let quantities (paper: Paper) (claim: Claim) : Expr list =
        claim.Quantities @ paper.Quantities |> List.distinctBy Expr.name

    /// Why the user's values contradict the claim's own, if they do.
    let private exclusion (choices: Choices) (claim: Claim) : string option =
        let againstFixed (name: string, value: float) =
            match choices.Pins.TryFind name, choices.Ranges.TryFind name with
            | Some pin, _ when pin <> value ->
                Some $"it is about {name} = {Notation.number value}, which --set excludes"
            | None, Some(lo, hi) when value < lo || value > hi ->
                Some $"it is about {name} = {Notation.number value}, which --range excludes"
            | _ -> None
        let againstDomain (parameter: Parameter) =
            choices.Pins.TryFind parameter.Name
            |> Option.filter (Domain.contains parameter.Domain >> not)
            |> Option.map (fun _ ->
                $"it needs {parameter.Name} {Domain.describe parameter.Domain}, which --set excludes")
        List.tryPick againstFixed claim.Fixed |> Option.orElse (List.tryPick againstDomain claim.Parameters)

    let private checkOf (test: Test) : Trial -> Solved<Check> =
        match test with
        | Test.Formula condition ->
            let check = lazy (Condition.checker Judgement.ofConclusion condition)
            fun trial -> Ok(Check.Assert(check.Value trial.Point))
        | Test.Numerical check -> check
        | Test.Untestable _ -> fun _ -> Ok Check.NotApplicable

    let create (choices: Choices) (paper: Paper) (claim: Claim) : Plan =
        let named = lazy (quantities paper claim |> List.map (fun quantity -> Expr.name quantity, quantity))
        let given = choices.Given |> List.map (fun hypothesis -> Graph.substitute named.Value hypothesis)
        let own = claim.Parameters |> List.map _.Name |> Set.ofList
        // The user's hypothesis may speak of a parameter that the claim does not read.
        let borrowed =
            Graph.variables given
            |> List.filter (own.Contains >> not)
            |> List.choose (fun name ->
                paper.Parameters @ (paper.Claims |> List.collect _.Parameters)
                |> List.tryFind (fun other -> other.Name = name))
        let settle (parameter: Parameter) =
            match claim.Fixed |> List.tryFind (fst >> (=) parameter.Name) with
            | Some(_, value) -> { parameter with Baseline = value; Range = None }
            | None when claim.Effort = Effort.Calibration ->
                Space.choose { choices with Ranges = Map.empty } (Parameter.notDrawn parameter)
            | None -> Space.choose choices parameter
        let hypotheses = claim.Given @ given
        let thresholds = claim.Thresholds @ List.collect Condition.edges hypotheses
        let space = Space.create (List.map settle (claim.Parameters @ borrowed)) thresholds claim.Sampler
        let tests = List.map Condition.surely hypotheses
        let excluded = exclusion choices claim
        {
            Claim = claim
            Seed = choices.Seed
            Space = space
            Hypotheses = hypotheses
            Admits =
                fun point ->
                    excluded.IsNone && Space.contains space point && tests |> List.forall (fun holds -> holds point)
            Check = checkOf claim.Test
            Draws =
                if claim.Test.IsUntestable || excluded.IsSome then 0
                elif space.Free.Length = 0 then 1
                else defaultArg choices.Samples (defaultDraws claim.Effort)
            Excluded = excluded
        }

    /// The plan under a further hypothesis that is no formula.
    let restrict (meets: Point -> bool) (plan: Plan) : Plan = {
        plan with
            Admits = fun point -> plan.Admits point && meets point
    }

    /// The erratum's example, unless the user's values or hypotheses exclude it.
    let example (plan: Plan) : Point option =
        plan.Claim.Erratum
        |> Option.bind _.Example
        |> Option.map (fun changes -> Point.change changes plan.Space.Home)
        |> Option.filter plan.Admits
