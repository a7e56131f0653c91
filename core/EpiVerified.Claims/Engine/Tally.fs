namespace EpiVerified.Claims

open EpiVerified.Numerics

type Counts = {
    Held: int
    Failed: int
    TooClose: int
    Undefined: int
    Unsolved: int
    Discarded: int64
} with

    member counts.Admitted: int =
        counts.Held + counts.Failed + counts.TooClose + counts.Undefined + counts.Unsolved

/// The free parameters of one draw, in the order of `Space.Free`, and whether the claim failed there.
type Sample = { Values: float[]; Fails: bool }

/// What is kept of a claim's draws. Its size is bounded, however many there are.
type Tally = {
    Counts: Counts
    FirstFailed: Point option
    FirstUndefined: Point option
    FirstUnsolved: (Point * Failure) option
    /// The draws nearest to failing, with their margins: by the plain gap, and by the gap relative to the sides.
    Closest: (float * Point) list
    ClosestRelative: (float * Point) list
    /// The first draws that held or failed, latest first.
    Samples: Sample list
    /// For an approximation: how many gaps fell in each hundredth of a decade, and the largest.
    Gaps: Map<int, int>
    WorstGap: float
}

[<RequireQualifiedAccess>]
module Tally =
    [<Literal>]
    let private MostSamples: int = 1000

    [<Literal>]
    let private MostClosest: int = 2

    /// Gaps are counted in bins of their logarithm, so that a tally's size is bounded.
    [<Literal>]
    let private BinsPerDecade: float = 100.0

    /// Zero has no logarithm, so smaller gaps count as this.
    [<Literal>]
    let private LeastGap: float = 1e-20

    let empty: Tally = {
        Counts = { Held = 0; Failed = 0; TooClose = 0; Undefined = 0; Unsolved = 0; Discarded = 0L }
        FirstFailed = None
        FirstUndefined = None
        FirstUnsolved = None
        Closest = []
        ClosestRelative = []
        Samples = []
        Gaps = Map.empty
        WorstGap = 0.0
    }

    let private keepClosest (margin: float) (point: Point) (closest: (float * Point) list) : (float * Point) list =
        if margin < infinity && (closest.Length < MostClosest || margin < fst (List.last closest)) then
            closest @ [ margin, point ] |> List.sortBy fst |> List.truncate MostClosest
        else
            closest

    let sample (space: Space) (point: Point) (fails: bool) : Sample = {
        Values = space.Free |> Array.map (fun (name, _) -> point[name])
        Fails = fails
    }

    let private addSample (plan: Plan) (point: Point) (fails: bool) (tally: Tally) : Tally =
        if tally.Counts.Held + tally.Counts.Failed > MostSamples then
            tally
        else
            { tally with Samples = sample plan.Space point fails :: tally.Samples }

    /// An approximation's gap: the left side of its one comparison.
    let gapOf (outcome: Outcome) : float option =
        outcome.Comparisons
        |> Option.map (fun logic -> abs (List.head (Logic.atoms logic)).Left)
        |> Option.filter System.Double.IsFinite

    let private addGap (gap: float) (tally: Tally) : Tally =
        let bin = int (round (BinsPerDecade * log10 (max gap LeastGap)))
        {
            tally with
                Gaps = tally.Gaps.Add(bin, 1 + defaultArg (tally.Gaps.TryFind bin) 0)
                WorstGap = max gap tally.WorstGap
        }

    /// Draws must be added in the order of their indices.
    let add (plan: Plan) (before: Tally) (draw: Draw) : Tally =
        let counts = { before.Counts with Discarded = before.Counts.Discarded + int64 draw.Discards }
        let first (known: Point option) = known |> Option.orElse (Some draw.Point)
        let tally =
            match plan.Claim.Approximation |> Option.bind (fun _ -> gapOf draw.Outcome) with
            | Some gap -> addGap gap before
            | None -> before
        match draw.Outcome with
        | Outcome.Discarded -> { tally with Counts = counts }
        | Outcome.Held logic ->
            {
                tally with
                    Counts = { counts with Held = counts.Held + 1 }
                    Closest = keepClosest (Judgement.margin false logic) draw.Point tally.Closest
                    ClosestRelative = keepClosest (Judgement.margin true logic) draw.Point tally.ClosestRelative
            }
            |> addSample plan draw.Point false
        | Outcome.Failed _ ->
            {
                tally with
                    Counts = { counts with Failed = counts.Failed + 1 }
                    FirstFailed = first tally.FirstFailed
            }
            |> addSample plan draw.Point true
        | Outcome.TooClose _ -> { tally with Counts = { counts with TooClose = counts.TooClose + 1 } }
        | Outcome.Undefined _ -> {
            tally with
                Counts = { counts with Undefined = counts.Undefined + 1 }
                FirstUndefined = first tally.FirstUndefined
          }
        | Outcome.Unsolved failure -> {
            tally with
                Counts = { counts with Unsolved = counts.Unsolved + 1 }
                FirstUnsolved = tally.FirstUnsolved |> Option.orElse (Some(draw.Point, failure))
          }

    /// The median gap of an approximation, to about 1%.
    let typicalGap (tally: Tally) : float option =
        let total = tally.Gaps.Values |> Seq.sum
        Map.toSeq tally.Gaps
        |> Seq.scan (fun (_, below) (bin, count) -> bin, below + count) (0, 0)
        |> Seq.tryFind (fun (_, below) -> 2 * below > total)
        |> Option.map (fun (bin, _) -> 10.0 ** (float bin / BinsPerDecade))

    /// All the draws of one claim, one after another.
    let run (plan: Plan) : Tally =
        Seq.init plan.Draws (fun index -> Outcome.draw plan (Memo()) index) |> Seq.fold (add plan) empty
