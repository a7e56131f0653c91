namespace EpiVerified.Claims

open EpiVerified.Numerics

/// What became of a claim at one point.
[<RequireQualifiedAccess>]
type Outcome =
    | Discarded
    | Held of Logic<Comparison>
    | Failed of Logic<Comparison>
    | TooClose of Logic<Comparison>
    | Undefined of Logic<Comparison>
    | Unsolved of Failure

    member this.Comparisons: Logic<Comparison> option =
        match this with
        | Held logic
        | Failed logic
        | TooClose logic
        | Undefined logic -> Some logic
        | Discarded
        | Unsolved _ -> None

/// One index of a run: its last point, and how many were discarded on the way.
type Draw = { Point: Point; Outcome: Outcome; Discards: int }

[<RequireQualifiedAccess>]
module Outcome =
    /// Points tried for one draw before it is given up.
    [<Literal>]
    let MostAttempts: int = 200

    /// Of those, how many may reach a solver and be discarded there.
    [<Literal>]
    let MostSolvedAttempts: int = 20

    let private once (plan: Plan) (trial: Trial) : Outcome =
        let result =
            try
                plan.Check trial
            with :? MathNet.Numerics.NonConvergenceException as error ->
                Solved.giveUp "Math.NET" error.Message
        match result with
        | Error failure -> Outcome.Unsolved failure
        | Ok Check.NotApplicable -> Outcome.Discarded
        | Ok(Check.Assert logic) ->
            match Judgement.ofConclusion logic with
            | Truth.True -> Outcome.Held logic
            | Truth.False -> Outcome.Failed logic
            | Truth.Doubtful -> Outcome.TooClose logic
            | Truth.NoValue when plan.Claim.IsIndeterminate trial.Point -> Outcome.TooClose logic
            | Truth.NoValue -> Outcome.Undefined logic

    /// A bad outcome stands only if a tighter computation repeats it. Where the two disagree, one of them misjudged
    /// its error, and the draw is too close to call.
    let private confirmed (plan: Plan) (memo: Memo) (point: Point) : Outcome =
        match once plan (Trial(point, false, memo)) with
        | Outcome.Failed logic
        | Outcome.Undefined logic
        | Outcome.TooClose logic as first when not plan.Claim.Test.IsFormula ->
            match first, once plan (Trial(point, true, memo)) with
            | Outcome.Failed _, (Outcome.Failed _ as second)
            | Outcome.Undefined _, (Outcome.Undefined _ as second)
            | Outcome.TooClose _, (Outcome.Held _ as second)
            | _, (Outcome.Unsolved _ as second) -> second
            | _ -> Outcome.TooClose logic
        | first -> first

    /// Judges any point: a random one, an example, or a step of the shrinker.
    let at (plan: Plan) (memo: Memo) (point: Point) : Outcome =
        if plan.Admits point then confirmed plan memo point else Outcome.Discarded

    /// The first point of an index, from a given attempt on, that meets the algebraic hypotheses, and whether there is one.
    let rec private admitted (plan: Plan) (index: int) (attempt: int) : Draw * bool =
        let point = Drawing.point plan.Space plan.Seed index attempt
        if plan.Admits point then { Point = point; Outcome = Outcome.Discarded; Discards = attempt }, true
        elif attempt + 1 < MostAttempts && plan.Space.Free.Length > 0 then admitted plan index (attempt + 1)
        else { Point = point; Outcome = Outcome.Discarded; Discards = attempt + 1 }, false

    /// Draws with consecutive indices. Claims that get the same memo share what they solve.
    let draws (plan: Plan) (memo: Memo) (first: int) (count: int) : Draw[] =
        let finished: Draw[] = Array.zeroCreate count
        let rec round (left: int) (pending: (int * int) list) =
            let drawn = [ for offset, attempt in pending -> offset, admitted plan (first + offset) attempt ]
            memo.Companions <- [| for _, (draw, _) in drawn |> List.filter (snd >> snd) -> draw.Point |]
            let again = [
                for offset, (draw, isAdmitted) in drawn do
                    let outcome = if isAdmitted then confirmed plan memo draw.Point else Outcome.Discarded
                    let isRejected = isAdmitted && outcome.IsDiscarded
                    finished[offset] <- {
                        draw with
                            Outcome = outcome
                            Discards = draw.Discards + (if isRejected then 1 else 0)
                    }
                    if isRejected && left > 1 && draw.Discards + 1 < MostAttempts && plan.Space.Free.Length > 0 then
                        offset, draw.Discards + 1
            ]
            if not again.IsEmpty then
                round (left - 1) again
        round MostSolvedAttempts (List.init count (fun offset -> offset, 0))
        finished

    /// The random draw with this index.
    let draw (plan: Plan) (memo: Memo) (index: int) : Draw = Array.head (draws plan memo index 1)
