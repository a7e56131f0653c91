/// The best values of a few parameters within their ranges, for any objective. The ranges are scanned, and from the
/// best points that lie apart the simplex of Nelder and Mead (1965) walks downhill, restarting until it gains nothing.
/// It needs no derivative, since a peak has kinks. Constraints enter by an augmented Lagrangian (Powell 1969).
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.ParameterSearch

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

/// The points scanned for each parameter.
[<Literal>]
let private Scanned: int = 24

/// How many of them are walked from.
[<Literal>]
let private Walks: int = 3

/// Points this far apart, as a share of the ranges, may lie in different valleys.
[<Literal>]
let private Apart: float = 0.12

/// The evaluations that one simplex may take, for each parameter.
[<Literal>]
let private MostSteps: int = 300

/// The step by which curvature is measured, as a share of the ranges.
[<Literal>]
let private Probe: float = 1e-3

/// What is to be minimised at a point of the unit cube, infinite where it has no value, and the constraints there. Each
/// is a gap that must not be negative, or with true a residual that must vanish.
[<NoEquality; NoComparison>]
type Trial = { Place: float[]; Cost: Estimate; Gaps: (Estimate * bool)[] }

/// The sizes against which costs and gaps are measured, and the prices of the constraints.
[<NoEquality; NoComparison>]
type Prices = { CostScale: float; GapScales: float[]; Multipliers: float[]; Penalty: float }

/// `Spread` is how far its cost may be from that of the optimum beside it.
[<NoEquality; NoComparison>]
type Optimum = { Best: Trial; Prices: Prices; Spread: float }

let private breach (gap: Estimate, isEquation: bool) : float = if isEquation then abs gap.Value else max 0.0 -gap.Value

let merit (prices: Prices) (trial: Trial) : float =
    let term (k: int) (gap: Estimate, isEquation: bool) =
        let shifted = prices.Multipliers[k] - prices.Penalty * gap.Value / prices.GapScales[k]
        ((if isEquation then shifted else max 0.0 shifted) ** 2.0 - prices.Multipliers[k] ** 2.0)
        / (2.0 * prices.Penalty)
    let value = trial.Cost.Value / prices.CostScale + Array.sum (Array.mapi term trial.Gaps)
    if Double.IsNaN value then infinity else value

/// One simplex, until its merits agree to `tolerance` or within their error. Gives the best point and their spread.
let private walk
    (evaluate: float[] -> Trial)
    (prices: Prices)
    (tolerance: float)
    (size: float)
    (start: Trial)
    : Trial * float =
    let n = start.Place.Length
    let at (place: float[]) =
        let trial = evaluate (place |> Array.map (fun x -> Math.Clamp(x, 0.0, 1.0))) in
        merit prices trial + Dense.norm (Dense.add place -1.0 trial.Place), (place, trial)
    let corner (i: int) =
        at (Dense.add start.Place (if start.Place[i] + size > 1.0 then -size else size) (Dense.axis n i))
    let rec improve (simplex: (float * (float[] * Trial))[]) (left: int) =
        let sorted = Array.sortBy fst simplex
        let (least, (bestPlace, best)), (most, (worst, _)) = sorted[0], sorted[n]
        let width =
            sorted
            |> Array.map (fun (_, (place, _)) -> Dense.largest (Dense.add place -1.0 bestPlace))
            |> Array.max
        let enough = tolerance + best.Cost.Error / prices.CostScale
        // Two corners on either side of a valley are level too.
        if left = 0 || width <= tolerance || (most - least <= enough && width <= 10.0 * sqrt enough) then
            best, most - least
        else
            let centre = Dense.combine (Array.create n (1.0 / float n)) (sorted[.. n - 1] |> Array.map (snd >> fst))
            let along (share: float) = at (Dense.add centre share (Dense.add centre -1.0 worst))
            let replace (better: float * (float[] * Trial)) = improve (Array.updateAt n better sorted) (left - 1)
            let reflected = along 1.0
            if fst reflected < least then
                replace (List.minBy fst [ reflected; along 2.0 ])
            elif fst reflected < fst sorted[n - 1] then
                replace reflected
            else
                match along (if fst reflected < most then 0.5 else -0.5) with
                | contracted when fst contracted < min most (fst reflected) -> replace contracted
                | _ ->
                    improve
                        (sorted
                         |> Array.mapi (fun i one ->
                             if i = 0 then one else at (Dense.scale 0.5 (Dense.add bestPlace 1.0 (fst (snd one))))))
                        (left - 1)
    improve (Array.append [| merit prices start, (start.Place, start) |] (Array.init n corner)) (MostSteps * n)

/// The local optimum near a start. None if its constraints cannot be met.
let descend
    (evaluate: float[] -> Trial)
    (tolerance: float)
    (size: float)
    (prices: Prices)
    (start: Trial)
    : Optimum option =
    let rec round (prices: Prices) (from: Trial) (size: float) (left: int) =
        let best, spread = walk evaluate prices tolerance size from
        let worst (trial: Trial) =
            trial.Gaps
            |> Array.mapi (fun k gap -> (breach gap - (fst gap).Error) / prices.GapScales[k])
            |> Array.fold max 0.0
        let gain, moved =
            merit prices from - merit prices best, Dense.largest (Dense.add best.Place -1.0 from.Place)
        let multipliers =
            best.Gaps
            |> Array.mapi (fun k (gap, isEquation) ->
                let next = prices.Multipliers[k] - prices.Penalty * gap.Value / prices.GapScales[k] in
                if isEquation then next else max 0.0 next)
        let unpaid =
            Dense.dot
                (Array.map abs multipliers)
                (best.Gaps |> Array.mapi (fun k (gap, _) -> abs gap.Value / prices.GapScales[k]))
        let isStill =
            (best.Place.Length = 1 && best.Gaps.Length = 0)
            || gain <= 10.0 * tolerance + best.Cost.Error / prices.CostScale
        if (isStill && worst best <= sqrt tolerance * 1e-2 && unpaid <= sqrt tolerance * 1e-2) || left = 0 then
            let left = if isStill then 0.0 else gain
            Some { Best = best; Prices = prices; Spread = (spread + unpaid + left) * prices.CostScale }
            |> Option.filter (fun _ -> worst best <= sqrt tolerance && Double.IsFinite(merit prices best))
        else
            let penalty = if worst best > 0.1 * worst from then min 1e10 (10.0 * prices.Penalty) else prices.Penalty
            round
                { prices with Multipliers = multipliers; Penalty = penalty }
                best
                (Math.Clamp(2.0 * moved, 100.0 * sqrt tolerance, 0.05))
                (left - 1)
    round prices start size 25

/// The local optima found from a scan of the whole cube, best first, and how many points were scanned.
let search (evaluate: float[] -> Trial) (dimension: int) (tolerance: float) : Optimum list * int =
    let scatter = Dense.scatter dimension
    let places = [
        if dimension = 1 then
            for x in Mesh.uniform 0.0 1.0 Scanned do
                [| x |]
        else
            for share in [ 0.0; 0.5; 1.0 ] do
                Array.create dimension share
            for index in 1 .. Scanned * dimension do
                scatter index
    ]
    let trials = List.map evaluate places |> List.filter (fun trial -> Double.IsFinite trial.Cost.Value)
    let typical (sizes: float list) =
        match sizes |> List.filter (fun size -> size > 0.0 && size < 1e100) |> List.sort with
        | [] -> 1.0
        | sorted -> sorted[sorted.Length / 2]
    match trials with
    | [] -> [], places.Length
    | any :: _ ->
        let prices = {
            CostScale = typical [ for trial in trials -> abs trial.Cost.Value ]
            GapScales =
                any.Gaps |> Array.mapi (fun k _ -> typical [ for trial in trials -> abs (fst trial.Gaps[k]).Value ])
            Multipliers = Array.zeroCreate any.Gaps.Length
            Penalty = 100.0
        }
        let distance (x: Trial) (y: Trial) = Dense.largest (Dense.add x.Place -1.0 y.Place)
        // A point that a better one lies close to is on the slope of that one's valley.
        let ranked = List.sortBy (merit prices) trials
        let starts =
            ranked
            |> List.indexed
            |> List.filter (fun (rank, trial) ->
                List.take rank ranked |> List.forall (fun better -> distance better trial > Apart))
            |> List.map snd
        let found =
            starts
            |> List.truncate Walks
            |> List.choose (descend evaluate tolerance 0.04 prices)
            |> List.sortBy _.Best.Cost.Value
        found
        |> List.fold
            (fun kept next ->
                if kept |> List.exists (fun (other: Optimum) -> distance other.Best next.Best < 1e-3) then
                    kept
                else
                    kept @ [ next ])
            [],
        places.Length

/// How far each coordinate can move before the merit is surely worse.
let leeway (evaluate: float[] -> Trial) (optimum: Optimum) : float[] =
    let best, prices = optimum.Best, optimum.Prices
    let noise = (optimum.Spread + 2.0 * best.Cost.Error) / prices.CostScale
    let reach (i: int) (side: float) =
        let rise (distance: float) =
            merit
                prices
                (evaluate (Array.updateAt i (Math.Clamp(best.Place[i] + side * distance, 0.0, 1.0)) best.Place))
            - merit prices best
        let room = if side < 0.0 then best.Place[i] else 1.0 - best.Place[i]
        [ 1e-4; 1e-3; 1e-2; 0.1; 1.0 ]
        |> List.map (min room)
        |> List.tryPick (fun distance ->
            if distance = 0.0 then
                Some 0.0
            else
                let gained = rise distance in if gained > noise then Some(distance * sqrt (noise / gained)) else None)
        |> Option.defaultValue room
    // A valley that runs across the axes, as it does along a constraint, shows only in the whole Hessian.
    let inner = [|
        for i, x in Array.indexed best.Place do
            if x > Probe && x < 1.0 - Probe then
                i
    |]
    let curvature (i: int) (j: int) =
        let at (first: float) (second: float) =
            merit
                prices
                (evaluate (
                    best.Place
                    |> Array.mapi (fun k x ->
                        x + 0.5 * Probe * ((if k = i then first else 0.0) + (if k = j then second else 0.0)))
                ))
        (at 1.0 1.0 - at 1.0 -1.0 - at -1.0 1.0 + at -1.0 -1.0) / (Probe * Probe)
    let inverse =
        if inner.Length > 1 then
            Dense.inverse (inner |> Array.map (fun i -> inner |> Array.map (curvature i)))
        else
            None
    let across (i: int) =
        match inverse, Array.IndexOf(inner, i) with
        | Some matrix, k when k >= 0 && matrix[k][k] > 0.0 -> min 1.0 (sqrt (2.0 * noise * matrix[k][k]))
        | _ -> 0.0
    Array.init best.Place.Length (fun i -> List.max [ reach i -1.0; reach i 1.0; across i ])
