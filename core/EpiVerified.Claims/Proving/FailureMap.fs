namespace EpiVerified.Claims

/// Where a claim fails in a slice through its counterexample. `Xs` and `Ys` are the middles of its cells,
/// except in the counterexample's row and column, which are tried at its own values so that a thin failure shows.
type FailureMap = {
    Horizontal: string * SamplingRange
    /// None for a claim with one free parameter.
    Vertical: (string * SamplingRange) option
    Xs: float[]
    Ys: float[]
    Through: Point
}

[<RequireQualifiedAccess>]
module FailureMap =
    /// How differently a parameter is spread over the draws that fail and those that hold: the statistic of Kolmogorov
    /// and Smirnov, less what chance alone would give.
    let private influence (samples: Sample list) (axis: int) : float =
        let failing = samples |> List.filter _.Fails |> List.length
        let passing = samples.Length - failing
        if failing = 0 || passing = 0 then
            0.0
        else
            let steps = samples |> List.groupBy (fun sample -> sample.Values[axis]) |> List.sortBy fst
            let step (sample: Sample) = if sample.Fails then 1.0 / float failing else -1.0 / float passing
            let widest =
                steps |> List.scan (fun gap (_, tied) -> gap + List.sumBy step tied) 0.0 |> List.map abs |> List.max
            widest - sqrt (1.0 / float failing + 1.0 / float passing)

    /// The two parameters that matter most, and a grid whose size follows the cost of a draw. Those that the shrinker
    /// could not put back to their baselines count for more.
    let plan (finding: Finding) : FailureMap option =
        let space = finding.Plan.Space
        match finding.Witness with
        | Some witness when space.Free.Length > 0 ->
            let weight (axis: int, (name: string, _: SamplingRange)) =
                max 0.0 (influence finding.Tally.Samples axis)
                + (if witness.At[name] <> space.Home[name] then 0.25 else 0.0)
            let chosen =
                Array.indexed space.Free
                |> List.ofArray
                |> List.sortByDescending weight
                |> List.truncate 2
                |> List.map snd
            let cells =
                match finding.Plan.Claim.Effort with
                | Effort.ClosedForm -> if finding.Plan.Claim.Test.IsFormula then 40 else 20
                | Effort.Solver -> 14
                | _ -> 7
            let grid (count: int) (name: string, range: SamplingRange) =
                Array.init count (fun cell -> Range.at range ((float cell + 0.5) / float count))
                |> Array.updateAt
                    (min (count - 1) (int (Range.placeOf range witness.At[name] * float count)))
                    witness.At[name]
            let vertical = List.tryItem 1 chosen
            Some {
                Horizontal = chosen.Head
                Vertical = vertical
                Xs = grid (if vertical.IsSome then cells else 4 * cells) chosen.Head
                Ys = vertical |> Option.map (grid cells) |> Option.defaultValue [| 0.0 |]
                Through = witness.At
            }
        | _ -> None

    /// The outcomes along one row of the map.
    let row (claim: Plan) (map: FailureMap) (index: int) : Outcome[] =
        let start =
            map.Vertical
            |> Option.fold (fun (point: Point) (name, _) -> point.Add(name, map.Ys[index])) map.Through
        map.Xs |> Array.map (fun x -> Outcome.at claim (Memo()) (start.Add(fst map.Horizontal, x)))
