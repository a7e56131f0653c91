/// Solves a problem in parameters alone for one pass of the ladder. Where two optima tie, or there are several equilibria,
/// the rough pass takes another, so that whatever differs between them is in doubt.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choices

open EpiVerified.Modelling.Choosing
open EpiVerified.Numerics

/// The search's tolerance, as a share of the cost's size. It tightens with each level, as that of paths does.
[<Literal>]
let private FirstTolerance: float = 1e-9

/// It stays some hundreds of roundings wide.
[<Literal>]
let private LeastTolerance: float = 1e-13

/// `at` gives the scope in a pass at some values of the chosen parameters, followed in an equilibrium by one chooser's own.
let solve
    (scope: Scope)
    (memory: Memory)
    (pass: Pass)
    (problem: EpiVerified.Modelling.Problem)
    (task: ParameterTask)
    (near: Found option)
    (at: Pass -> float[] -> Scope)
    : Found =
    let valuesAt (place: float[]) = [|
        for share, (lo, hi), isLogarithmic in Seq.zip3 place task.Bounds task.IsLogarithmic ->
            if share >= 1.0 then hi
            elif isLogarithmic then lo * (hi / lo) ** share
            else lo + (hi - lo) * share
    |]
    let sense, doubt = (if task.Maximises then -1.0 else 1.0), ref None
    let isEquilibrium = not task.Own.IsEmpty
    let read (there: Scope) (formula: Expr) =
        match Bounded.attempt (fun () -> there.ReadFlat formula) with
        | Ok reading when not reading.IsInDoubt -> Bounded.toEstimate reading
        | failed ->
            doubt.Value <-
                Some(
                    match failed with
                    | Ok reading -> defaultArg reading.Why "its value is in doubt"
                    | Error failure -> failure.Reason
                )
            Estimate.exact nan
    let scopeAt (level: int) (places: float[] list) =
        at (Optima.ofLevel level) (Array.concat (List.map valuesAt places))
    let trial (there: Scope) (place: float[]) : Trial =
        let cost = read there task.Objective
        {
            Place = place
            Cost = { cost with Value = sense * cost.Value }
            Gaps = [| for gap, isEquation in task.Subject -> read there gap, isEquation |]
        }
    let evaluate (level: int) (place: float[]) = trial (scopeAt level [ place ]) place
    let game (level: int) : BestResponses.Game = {
        Cost = fun everybody own -> trial (scopeAt level [ everybody; own ]) own
        Slopes =
            fun place ->
                let there = scopeAt level [ place; place ]
                [|
                    for (_, slope), (lo, hi) in List.zip task.Own task.Bounds ->
                        Estimate.exact (sense * (hi - lo)) * read there slope
                |]
    }
    let tolerance (level: int) = max LeastTolerance (FirstTolerance / pown Pass.Tightening level)
    let search () =
        (if isEquilibrium then BestResponses.search (game 0) else ParameterSearch.search (evaluate 0))
            task.Bounds.Length
            (tolerance 0)
    let goOn (level: int) (optima: LocalOptimum list) =
        let refine =
            if isEquilibrium then BestResponses.refine (game level) else ParameterSearch.refine (evaluate level)
        optima |> List.choose (refine (tolerance level)) |> List.sortBy _.Best.Cost.Value
    let names =
        Program.reach scope.Program.Queries (task.Objective :: List.map fst task.Subject)
        |> Array.choose (function
            | Variable name when not (List.contains name problem.Chosen) -> Some name
            | _ -> None)
    let inputs =
        names |> Array.distinct |> Array.filter scope.Program.Parameters.Contains |> Array.map scope.ValueOf
    let rec solved (level: int) : LocalOptimum list * int * string option =
        memory.Recall(
            task,
            Optima.ofLevel level,
            inputs,
            fun () ->
                let optima, scanned, why =
                    if level = 0 then
                        let optima, scanned = search () in optima, scanned, doubt.Value
                    else
                        let before, scanned, why = solved (level - 1) in goOn level before, scanned, why
                optima, scanned, why
        )
    let level = Optima.levelOf pass
    let optima, scanned, why =
        match near with
        | Some { Solution = Solution.Parameters(best :: _, scanned) } -> goOn level [ best ], scanned, None
        | _ -> solved level
    match optima with
    | [] ->
        raise (
            NoOptimum(
                (if isEquilibrium then
                     $"no values were found that are the best response to themselves in {problem.Name}"
                 else
                     $"no values were found that keep the constraints of {problem.Name} and give its objective a value")
                + (why |> Option.map (fun reason -> $" ({reason})") |> Option.defaultValue "")
            )
        )
    | best :: others ->
        let errorOf (one: LocalOptimum) = one.Spread + one.Best.Cost.Error
        let shown =
            others
            |> List.tryFind (fun other ->
                pass.IsRough
                && (isEquilibrium || other.Best.Cost.Value - best.Best.Cost.Value <= errorOf other + errorOf best))
            |> Option.defaultValue best
        let spread = if isEquilibrium then (List.last optima).Best.Cost.Value - best.Best.Cost.Value else 0.0
        let values = valuesAt shown.Best.Place
        let beyond =
            valuesAt (
                Array.map2
                    (fun (place: float) (distance: float) -> if place > 0.5 then place - distance else place + distance)
                    shown.Best.Place
                    shown.Reach
            )
        let trusted (reading: Bounded) =
            match why with
            | Some reason ->
                Bounded.doubted
                    $"the objective of {problem.Name} could not be computed at some values ({reason})"
                    reading
            | None -> reading
        {
            Unseen = Optima.unseen problem (if isEquilibrium then optima.Length else 1)
            Value = trusted (Bounded.within (errorOf shown + spread) (sense * shown.Best.Cost.Value))
            Chosen =
                Array.map2
                    // A path is solved at one value and ignores its bounds. So the rough pass takes a value at the edge
                    // of the error, and the passes' difference shows the effect.
                    (fun (value: float) (other: float) ->
                        trusted (Bounded.within (abs (other - value)) (if pass.IsRough then other else value)))
                    values
                    beyond
            Solution = Solution.Parameters(optima, scanned)
            Key = inputs
        }
