namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

/// A value for each parameter, by name.
type Point = Map<string, float>

/// The values at which a parameter makes sense. An infinite end is open.
type Domain = { Least: float; LeastIncluded: bool; Most: float; MostIncluded: bool; WholeNumbers: bool }

[<RequireQualifiedAccess>]
module Domain =
    /// (least, most)
    let strictlyBetween (least: float) (most: float) : Domain = {
        Least = least
        LeastIncluded = false
        Most = most
        MostIncluded = false
        WholeNumbers = false
    }

    /// [least, most)
    let fromUntil (least: float) (most: float) : Domain = { strictlyBetween least most with LeastIncluded = true }

    /// (least, most]
    let aboveUpTo (least: float) (most: float) : Domain = { strictlyBetween least most with MostIncluded = true }

    /// [least, most]
    let closed (least: float) (most: float) : Domain = { fromUntil least most with MostIncluded = true }

    let whole (least: int) (most: int) : Domain = { closed least most with WholeNumbers = true }
    let above (least: float) : Domain = strictlyBetween least infinity
    let atLeast (least: float) : Domain = fromUntil least infinity
    let any: Domain = above -infinity
    let positive: Domain = above 0.0

    let contains (domain: Domain) (value: float) : bool =
        (value > domain.Least || (domain.LeastIncluded && value = domain.Least))
        && (value < domain.Most || (domain.MostIncluded && value = domain.Most))
        && (not domain.WholeNumbers || Double.IsInteger value)

    /// Completes "it must be ...".
    let describe (domain: Domain) : string =
        let least, most = Notation.number domain.Least, Notation.number domain.Most
        match Double.IsFinite domain.Least, Double.IsFinite domain.Most with
        | _ when domain.WholeNumbers -> $"a whole number from {least} to {most}"
        | true, true ->
            (if domain.LeastIncluded then "in [" else "in (")
            + $"{least}, {most}"
            + (if domain.MostIncluded then "]" else ")")
        | true, false -> (if domain.LeastIncluded then ">= " else "> ") + least
        | false, true -> (if domain.MostIncluded then "<= " else "< ") + most
        | false, false -> "any number"

[<RequireQualifiedAccess>]
type Scale =
    | Linear
    | Logarithmic
    | Whole

/// The closed interval in which a parameter is drawn.
type SamplingRange = {
    From: float
    To: float
    Scale: Scale
    /// Special values, each with the share of draws that takes it exactly, such as log utility.
    Favoured: (float * float) list
}

[<RequireQualifiedAccess>]
module Range =
    let linear (lo: float) (hi: float) : SamplingRange = { From = lo; To = hi; Scale = Scale.Linear; Favoured = [] }
    let logarithmic (lo: float) (hi: float) : SamplingRange = { linear lo hi with Scale = Scale.Logarithmic }
    let whole (lo: int) (hi: int) : SamplingRange = { linear lo hi with Scale = Scale.Whole }

    /// Gives this share of the draws to one value exactly.
    let favour (value: float) (share: float) (range: SamplingRange) : SamplingRange = {
        range with
            Favoured = range.Favoured @ [ value, share ]
    }

    let contains (range: SamplingRange) (value: float) : bool =
        range.From <= value && value <= range.To && (range.Scale <> Scale.Whole || Double.IsInteger value)

    let clamp (range: SamplingRange) (value: float) : float = Math.Clamp(value, range.From, range.To)

    /// The value at this place, from 0 at one end to 1 at the other, on the range's own scale.
    let at (range: SamplingRange) (place: float) : float =
        match range.Scale with
        | _ when place <= 0.0 -> range.From
        | _ when place >= 1.0 -> range.To
        | Scale.Linear -> clamp range (range.From * (1.0 - place) + range.To * place)
        | Scale.Logarithmic -> clamp range (exp (log range.From * (1.0 - place) + log range.To * place))
        | Scale.Whole -> clamp range (floor (range.From + place * (range.To - range.From + 1.0)))

    /// The inverse of `at`.
    let placeOf (range: SamplingRange) (value: float) : float =
        match range.Scale with
        | _ when range.From = range.To -> 0.0
        | Scale.Linear -> (0.5 * value - 0.5 * range.From) / (0.5 * range.To - 0.5 * range.From)
        | Scale.Logarithmic -> (log value - log range.From) / (log range.To - log range.From)
        | Scale.Whole -> (value - range.From + 0.5) / (range.To - range.From + 1.0)

    let describe (range: SamplingRange) : string =
        let ends = $"{Notation.brief range.From}..{Notation.brief range.To}"
        let favoured = range.Favoured |> List.map (fun (value, _) -> $", often {Notation.brief value}")
        (if range.Scale = Scale.Logarithmic then ends + " log" else ends) + String.concat "" favoured

type Parameter = {
    Name: string
    Meaning: string
    Baseline: float
    Domain: Domain
    /// None for a parameter that stays at its baseline unless the user moves it.
    Range: SamplingRange option
    /// Why the baseline is ours, where the paper gives none.
    Assumed: string option
}

[<RequireQualifiedAccess>]
module Parameter =
    /// A parameter that is not drawn. `symbol` is the variable that stands for it in formulas.
    let create (symbol: Expr) (meaning: string) (baseline: float) (domain: Domain) : Parameter = {
        Name = Expr.name symbol
        Meaning = meaning
        Baseline = baseline
        Domain = domain
        Range = None
        Assumed = None
    }

    let drawn (range: SamplingRange) (parameter: Parameter) : Parameter = { parameter with Range = Some range }
    let notDrawn (parameter: Parameter) : Parameter = { parameter with Range = None }
    let assumed (reason: string) (parameter: Parameter) : Parameter = { parameter with Assumed = Some reason }

    /// The list with these put in place of their namesakes, or added at the end.
    let replace (changed: Parameter list) (parameters: Parameter list) : Parameter list =
        let find (among: Parameter list) (parameter: Parameter) =
            among |> List.tryFind (fun other -> other.Name = parameter.Name)
        (parameters |> List.map (fun parameter -> defaultArg (find changed parameter) parameter))
        @ (changed |> List.filter (find parameters >> Option.isNone))

    let baselines (parameters: Parameter list) : Point =
        parameters |> List.map (fun parameter -> parameter.Name, parameter.Baseline) |> Map.ofList

[<RequireQualifiedAccess>]
module Point =
    /// The point with other values for some variables.
    let change (changes: (Expr * float) list) (point: Point) : Point =
        changes |> List.fold (fun moved (symbol, value) -> Map.add (Expr.name symbol) value moved) point

    /// A formula in doubles.
    let value (point: Point) (formula: Expr) : float =
        match formula with
        | Variable name -> point[name]
        | _ -> Tape.value (fun name -> point[name]) formula
