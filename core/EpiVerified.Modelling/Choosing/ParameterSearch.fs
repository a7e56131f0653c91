/// The best values of a few parameters within their ranges, for any objective. The ranges are scanned, and a descent
/// starts from each of the best points that lie apart.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.ParameterSearch

open System
open EpiVerified.Numerics

/// The points scanned for each parameter.
[<Literal>]
let private Scanned: int = 24

/// How many of them are walked from.
[<Literal>]
let private Walks: int = 3

/// Points this far apart, as a share of the ranges, may lie in different valleys.
[<Literal>]
let private Apart: float = 0.12

/// The first steps from a scanned point, and from an optimum of the level before, as shares of the ranges.
[<Literal>]
let private FirstStep: float = 0.04

[<Literal>]
let private LateStep: float = 1e-3

/// A simplex need only come this close, since the ellipsoids finish its work. Under an equation they only judge it.
[<Literal>]
let private RoughTolerance: float = 1e-6

/// The ellipsoids start from a ball of this radius. A rough simplex places a smooth optimum to about `LateStep`.
[<Literal>]
let private FirstBall: float = 4.0 * LateStep

/// The first penalty on constraints, with costs and gaps in units of their typical sizes.
[<Literal>]
let private FirstPenalty: float = 100.0

/// A larger size is no unit. It stands for infinity, as the gap of a decided comparison does.
[<Literal>]
let private LargestUnit: float = 1e100

/// Finishes a simplex's optimum by ellipsoids. Where the objective jumps they cannot bound the error, so another
/// simplex goes on, and its result is trusted only to `RoughTolerance`.
let private settle
    (evaluate: float[] -> Trial)
    (tolerance: float)
    (radius: float)
    (found: LocalOptimum)
    : LocalOptimum option =
    Ellipsoid.settle evaluate tolerance radius found
    |> Option.orElseWith (fun () ->
        Simplex.descend evaluate tolerance radius found.Prices found.Best
        |> Option.map (fun last ->
            let rough = { last with Spread = last.Spread + RoughTolerance * abs last.Best.Cost.Value }
            {
                rough with
                    Reach = Array.init last.Best.Place.Length (Simplex.leeway evaluate rough RoughTolerance)
            }))

/// The local optimum near a start, by Newton's method or else by a simplex. None if its constraints cannot be met.
let private descend
    (evaluate: float[] -> Trial)
    (tolerance: float)
    (prices: Prices)
    (start: Trial)
    : LocalOptimum option =
    match NewtonSteps.descend evaluate tolerance FirstStep prices start with
    | Ok optimum -> Some optimum
    | Error reached ->
        Simplex.descend
            evaluate
            (if Array.exists snd start.Gaps then tolerance else RoughTolerance)
            FirstStep
            prices
            reached

/// An optimum again, with a more accurate objective.
let refine (evaluate: float[] -> Trial) (tolerance: float) (before: LocalOptimum) : LocalOptimum option =
    let start = evaluate before.Best.Place
    match NewtonSteps.descend evaluate tolerance LateStep before.Prices start with
    | Ok optimum -> Some optimum
    | Error _ when Array.exists snd start.Gaps ->
        Simplex.descend evaluate tolerance LateStep before.Prices start
        |> Option.bind (settle evaluate tolerance LateStep)
    | Error _ -> settle evaluate tolerance LateStep { before with Best = start }

/// The points of a scan of the whole cube.
let places (dimension: int) : float[] list = [
    if dimension = 1 then
        for x in Mesh.uniform 0.0 1.0 Scanned do
            [| x |]
    else
        for share in [ 0.0; 0.5; 1.0 ] do
            Array.create dimension share
        yield! List.map (Dense.scatter dimension) [ 1 .. Scanned * dimension ]
]

/// The median of the sizes that can serve as a unit.
let typical (sizes: float list) : float =
    match sizes |> List.filter (fun size -> size > 0.0 && size < LargestUnit) |> List.sort with
    | [] -> 1.0
    | sorted -> sorted[sorted.Length / 2]

let distance (x: float[]) (y: float[]) : float = Dense.largest (Dense.add x -1.0 y)

/// Of points that are ranked best first, those with no better one within `apart`. Each may be the floor of a valley.
let floors (apart: float) (placeOf: 'T -> float[]) (ranked: 'T list) : 'T list = [
    for rank, one in List.indexed ranked do
        if List.take rank ranked |> List.forall (fun better -> distance (placeOf better) (placeOf one) > apart) then
            one
]

/// The local optima found from a scan of the whole cube, best first, and how many points were scanned.
let search (evaluate: float[] -> Trial) (dimension: int) (tolerance: float) : LocalOptimum list * int =
    let places = places dimension
    let trials = List.map evaluate places |> List.filter (fun trial -> Double.IsFinite trial.Cost.Value)
    match trials with
    | [] -> [], places.Length
    | any :: _ ->
        let prices = {
            CostScale = typical [ for trial in trials -> abs trial.Cost.Value ]
            GapScales =
                any.Gaps |> Array.mapi (fun k _ -> typical [ for trial in trials -> abs (fst trial.Gaps[k]).Value ])
            Multipliers = Array.zeroCreate any.Gaps.Length
            Penalty = FirstPenalty
        }
        let starts = List.sortBy (Trial.merit prices) trials |> floors Apart _.Place
        let found = starts |> List.truncate Walks |> List.choose (descend evaluate tolerance prices)
        let distinct (optima: LocalOptimum list) =
            optima
            |> List.sortBy _.Best.Cost.Value
            |> List.fold
                (fun kept next ->
                    if
                        kept
                        |> List.exists (fun (other: LocalOptimum) ->
                            distance other.Best.Place next.Best.Place < LateStep)
                    then
                        kept
                    else
                        kept @ [ next ])
                []
        distinct found
        |> List.choose (fun one -> if one.Reach.Length > 0 then Some one else settle evaluate tolerance (FirstBall) one)
        |> distinct,
        places.Length
