/// Equilibria in parameters: choices that are best for one chooser when everybody makes them. Newton's method solves the
/// chooser's first-order conditions, in a form that includes the bounds (Qi and Sun 1993). A solution counts only if a
/// search of the whole ranges finds no better response to it.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.BestResponses

open System
open EpiVerified.Numerics

/// `Cost everybody own` is one chooser's. `Slopes` are those of that cost in the own choices, over their whole ranges,
/// where the two agree.
[<NoEquality; NoComparison>]
type Game = { Cost: float[] -> float[] -> Trial; Slopes: float[] -> Estimate[] }

/// How many scanned points Newton's method starts from, and how far apart they lie, as a share of the ranges.
[<Literal>]
let private Starts: int = 8

[<Literal>]
let private Apart: float = 0.05

/// The step of differences, as a share of the ranges.
[<Literal>]
let private Nudge: float = 1e-6

/// The most steps from a start, and the most halvings of one step.
[<Literal>]
let private MostSteps: int = 30

/// A slope within this many times its error counts as zero.
[<Literal>]
let private Clearance: float = 10.0

/// What rounding does to a share of a range.
[<Literal>]
let private Rounding: float = 1e-15

/// A start that fails is tried again with steps against the slopes this many times shorter, which keeps choices off their bounds.
[<Literal>]
let private ShorterSteps: float = 1e3

let private clamp (place: float[]) : float[] = place |> Array.map (fun x -> Math.Clamp(x, 0.0, 1.0))

/// How far a step against the slopes would move each choice within its range. It is zero just where the conditions hold.
let private residual (scales: float[]) (place: float[]) (slopes: Estimate[]) : float[] =
    Array.map3 (fun x (slope: Estimate) scale -> x - Math.Clamp(x - slope.Value / scale, 0.0, 1.0)) place slopes scales

/// How the slopes change with everybody's choices. A change that is lost in their errors counts as none.
let private jacobian (game: Game) (place: float[]) (slopes: Estimate[]) : float[][] =
    Array.init place.Length (fun j ->
        let step = if place[j] > 0.5 then -Nudge else Nudge
        Array.map2 (-) (game.Slopes(Array.updateAt j (place[j] + step) place)) slopes
        |> Array.map (fun change -> if abs change.Value > change.Error then change.Value / step else 0.0))
    |> Array.transpose

let private newton (game: Game) (scales: float[]) (start: float[]) : float[] * Estimate[] =
    let rec from (left: int) (place: float[], slopes: Estimate[]) =
        let gap = residual scales place slopes
        let improved (direction: float[]) =
            Seq.init MostSteps (fun halvings -> clamp (Dense.add place (-Math.ScaleB(1.0, -halvings)) direction))
            |> Seq.distinct
            |> Seq.map (fun next -> next, game.Slopes next)
            |> Seq.tryFind (fun (next, there) -> Dense.norm (residual scales next there) < Dense.norm gap)
        let isFree (i: int) =
            Double.IsFinite slopes[i].Value && abs (place[i] - slopes[i].Value / scales[i] - 0.5) < 0.5
        let direction () =
            let rows =
                jacobian game place slopes
                |> Array.mapi (fun i row ->
                    if isFree i then Dense.scale (1.0 / scales[i]) row else Dense.axis row.Length i)
            defaultArg (Dense.solve rows gap |> Option.filter Dense.isFinite) gap
        let isMet (i: int) = not (abs gap[i] > slopes[i].Error / scales[i])
        match
            (if left = 0 || Seq.forall isMet (seq { 0 .. gap.Length - 1 }) then None else improved (direction ()))
        with
        | Some next -> from (left - 1) next
        | None -> place, slopes
    from MostSteps (start, game.Slopes start)

/// The solution near a start, with its errors. Each choice's is twice the Newton step that its slope's error allows,
/// and the whole range where the conditions do not single it out.
let private solve (game: Game) (tolerance: float) (scales: float[]) (start: float[]) : (LocalOptimum * float) option =
    let place, slopes = newton game scales start
    let free = [|
        for i, slope in Array.indexed slopes do
            if
                not ((place[i] = 0.0 && slope.Value > slope.Error) || (place[i] = 1.0 && -slope.Value > slope.Error))
            then
                i
    |]
    let slack = free |> Array.map (fun i -> abs slopes[i].Value + slopes[i].Error)
    let isMet (i: int) =
        abs slopes[i].Value <= Clearance * slopes[i].Error + tolerance * scales[i] / ShorterSteps
    if Array.forall isMet free && Dense.isFinite slack then
        let rows, reach, best = jacobian game place slopes, Array.zeroCreate place.Length, game.Cost place place
        let inverse = Dense.inverse [| for i in free -> [| for j in free -> rows[i][j] |] |]
        for k, i in Array.indexed free do
            let distance = inverse |> Option.fold (fun _ rows -> 2.0 * Dense.dot (Array.map abs rows[k]) slack) 1.0
            reach[i] <- if distance < 0.5 then distance + Rounding else max place[i] (1.0 - place[i])
        let moved (i: int) =
            let beside = Array.updateAt i (place[i] + (if place[i] > 0.5 then -reach[i] else reach[i])) place
            abs ((game.Cost beside beside).Cost.Value - best.Cost.Value)
        let prices = { CostScale = 1.0; GapScales = scales; Multipliers = [||]; Penalty = 0.0 }
        Some({ Best = best; Prices = prices; Spread = Array.sumBy moved free; Reach = reach }, Array.sum slack)
        |> Option.filter (fun (found, _) -> Double.IsFinite(found.Spread + best.Cost.Value))
    else
        None

/// An equilibrium again, with more accurate costs.
let refine (game: Game) (tolerance: float) (before: LocalOptimum) : LocalOptimum option =
    solve game tolerance before.Prices.GapScales before.Best.Place |> Option.map fst

/// The equilibria found from a scan of the whole cube, cheapest first, and how many points were scanned.
let search (game: Game) (dimension: int) (tolerance: float) : LocalOptimum list * int =
    let scanned = [ for place in ParameterSearch.places dimension -> place, game.Slopes place ]
    let scales =
        Array.init dimension (fun i -> ParameterSearch.typical [ for _, slopes in scanned -> abs slopes[i].Value ])
    let starts =
        scanned
        |> List.map (fun (place, slopes) -> place, Dense.norm (residual scales place slopes))
        |> List.filter (snd >> Double.IsFinite)
        |> List.sortBy snd
        |> List.map fst
        |> ParameterSearch.floors Apart id
    // Newton's method stalls where the slope is level, as it is beyond herd immunity. One choice can be bracketed instead.
    let bracketed = [
        let gap (x: float) (slopes: Estimate[]) = (residual scales [| x |] slopes)[0]
        if dimension = 1 then
            for (low, below), (high, above) in List.pairwise scanned do
                if gap low[0] below * gap high[0] above < 0.0 then
                    match Roots.bracketed tolerance low[0] high[0] (fun x -> gap x (game.Slopes [| x |])) with
                    | Ok root -> [| root.Value |]
                    | Error _ -> ()
    ]
    let from (start: float[]) =
        solve game tolerance scales start
        |> Option.orElseWith (fun () -> solve game tolerance (Dense.scale ShorterSteps scales) start)
    // A chooser who is indifferent may gain what is left of the slopes.
    let isBest (found: LocalOptimum, slack: float) =
        let own = found.Best.Cost
        fst (ParameterSearch.search (game.Cost found.Best.Place) dimension tolerance)
        |> List.forall (fun rival -> own.Value - rival.Best.Cost.Value <= slack + own.Error + rival.Best.Cost.Error)
    bracketed @ List.truncate Starts starts
    |> List.choose from
    |> List.fold
        (fun kept (next: LocalOptimum, slack) ->
            let isSame (other: LocalOptimum, _) =
                ParameterSearch.distance other.Best.Place next.Best.Place <= Nudge + Dense.largest next.Reach
            if List.exists isSame kept then kept else (next, slack) :: kept)
        []
    |> List.filter isBest
    |> List.map fst
    |> List.sortBy _.Best.Cost.Value,
    scanned.Length
