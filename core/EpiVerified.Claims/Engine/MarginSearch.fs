/// Looks for rare failures by walking downhill in a claim's margin from the draws that came closest to failing.
/// Hooke and Jeeves's pattern search (1961): it needs no derivatives, and a discarded point is just a bad one.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.MarginSearch

open System

/// The first step, as a share of a range. A step that gains is doubled.
[<Literal>]
let private FirstStep: float = 0.1

/// One that fails in both directions is cut by this factor.
[<Literal>]
let private StepCut: float = 0.4

/// The search ends when all steps are below this share.
[<Literal>]
let private LeastStep: float = 1e-7

/// The search gets points in proportion to the draws, up to this many draws.
[<Literal>]
let private MostDraws: int = 4000

/// For a formula, each of the four starts gets one point for so many draws, and at least `LeastForFormula`.
[<Literal>]
let private DrawsPerFormulaPoint: int = 4

[<Literal>]
let private LeastForFormula: int = 100

/// The same for the one start of a claim that needs a solver, which is searched only if it had `LeastDraws`.
[<Literal>]
let private DrawsPerSolverPoint: int = 5

[<Literal>]
let private LeastForSolver: int = 50

[<Literal>]
let private LeastDraws: int = 100

let private descend (plan: Plan) (relative: bool) (budget: int) (startMargin: float, start: Point) : Point option =
    let free = plan.Space.Free
    let found = ref None
    let spent = ref 0
    // What was solved at the best point so far, and at the last one tried.
    let atBest, latest = ref (Memo()), ref (Memo())
    let isOver () = found.Value.IsSome || spent.Value >= budget
    let marginAt (places: float[]) =
        let point =
            Array.fold2 (fun (p: Point) (name, range) place -> p.Add(name, Range.at range place)) start free places
        spent.Value <- spent.Value + 1
        latest.Value <- atBest.Value.Next()
        match Outcome.at plan latest.Value point with
        | Outcome.Held logic -> Judgement.margin relative logic
        | Outcome.Failed _ ->
            found.Value <- Some point
            -infinity
        | _ -> infinity
    let steps = Array.create free.Length FirstStep
    let mutable best = free |> Array.map (fun (name, range) -> Range.placeOf range start[name])
    let mutable least = startMargin
    while not (isOver ()) && Array.exists (fun step -> abs step > LeastStep) steps do
        let before = best
        for axis in 0 .. free.Length - 1 do
            let mutable improved = false
            for direction in [ 1.0; -1.0 ] do
                let place = Math.Clamp(best[axis] + direction * steps[axis], 0.0, 1.0)
                if not improved && not (isOver ()) && place <> best[axis] then
                    let candidate = Array.updateAt axis place best
                    let margin = marginAt candidate
                    if margin < least then
                        best <- candidate
                        least <- margin
                        atBest.Value <- latest.Value
                        improved <- true
                        steps[axis] <- Math.Clamp(2.0 * direction * steps[axis], -0.5, 0.5)
            if not improved then
                steps[axis] <- StepCut * steps[axis]
        // The pattern move: go on in the direction of the whole round, for as long as it pays.
        let mutable stride = Array.map2 (-) best before
        while not (isOver ()) && Array.exists ((<>) 0.0) stride do
            let candidate = Array.map2 (fun place move -> Math.Clamp(place + move, 0.0, 1.0)) best stride
            let margin = marginAt candidate
            if margin < least then
                best <- candidate
                least <- margin
                atBest.Value <- latest.Value
                stride <- Array.map ((*) 2.0) stride
            else
                stride <- [||]
    found.Value

/// A formula is cheap, so it gets as many points again as it had draws. A claim that needs a solver gets a share of
/// that, spent on one start, and none if that is too few to get anywhere.
let run (plan: Plan) (tally: Tally) : Point option =
    let starts =
        List.map (fun start -> false, start) tally.Closest
        @ List.map (fun start -> true, start) tally.ClosestRelative
    let draws = min plan.Draws MostDraws
    let from (count: int) (budget: int) =
        starts
        |> List.truncate count
        |> List.tryPick (fun (relative, start) -> descend plan relative budget start)
    match plan.Claim.Test with
    | _ when plan.Space.Free.Length = 0 -> None
    | Test.Formula _ -> from starts.Length (max LeastForFormula (draws / DrawsPerFormulaPoint))
    | _ when draws >= LeastDraws -> from 1 (max LeastForSolver (draws / DrawsPerSolverPoint))
    | _ -> None
