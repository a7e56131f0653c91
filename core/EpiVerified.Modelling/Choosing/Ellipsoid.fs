/// The ellipsoid method with shallow cuts (Bland, Goldfarb and Todd 1981). A simplex can stall on a kink and not know it.
/// This goes on from there, and bounds what is left to gain wherever the problem is convex near its optimum.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.Ellipsoid

open System
open EpiVerified.Numerics

/// Differences span this share of each axis. They seldom lie across a kink then, and still stand clear of noise.
[<Literal>]
let private Span: float = 4e-3

/// A cut further behind the centre than this, over the dimension, gains too little.
[<Literal>]
let private Shallowest: float = 0.4

/// After this many points in a row whose slopes are too unsure for a cut, only noise is left.
[<Literal>]
let private MostTries: int = 5

/// So many cuts, times the square of the dimension, shrink every axis to rounding.
[<Literal>]
let private MostCuts: int = 120

/// How often the search begins again, twice as wide, because its best point lay near the rim.
[<Literal>]
let private MostBalls: int = 8

/// A floor this far from the best cost, as a share of its size, shows a jump or an edge of the domain, and not noise.
[<Literal>]
let private JumpShare: float = 1e-5

/// This many times the cost's own error is allowed on top of that.
[<Literal>]
let private JumpErrors: float = 10.0

/// Where the centre gives no cut, as on a kink, points are tried in a cube round it. Its width is this over the
/// dimension to the power 1.5, so that they lie within half of the shallowest cut.
[<Literal>]
let private Aside: float = 0.4

/// The points Centre + z Axes with |z| <= 1.
[<NoEquality; NoComparison>]
type private Shape = { Centre: float[]; Axes: float[][] }

/// `Floor` is the least that the cost can be within the shape.
[<NoEquality; NoComparison>]
type private Progress = { Shape: Shape; Best: Trial option; Floor: float }

/// The least ellipsoid around the part where normal z <= -depth. The normal has length one.
let private cut (shape: Shape) (normal: float[]) (depth: float) : Shape =
    let n, along = float normal.Length, Dense.combine normal shape.Axes
    let kept = n * (1.0 - depth) / (n + 1.0)
    let widened = if normal.Length = 1 then kept else n * sqrt ((1.0 - depth * depth) / (n * n - 1.0))
    {
        Centre = Dense.add shape.Centre (-(1.0 + n * depth) / (n + 1.0)) along
        Axes =
            shape.Axes
            |> Array.mapi (fun i axis -> Dense.add (Dense.scale widened axis) ((kept - widened) * normal[i]) along)
    }

let private extents (shape: Shape) : float[] = Array.transpose shape.Axes |> Array.map Dense.norm

/// The slopes along the axes, and how far they may be off: a convex function's lie between its two one-sided differences.
let private slopes (size: float[] -> float) (shape: Shape) (place: float[]) (here: float) : float[] * float =
    let sides =
        shape.Axes
        |> Array.map (fun axis -> size (Dense.add place Span axis), size (Dense.add place -Span axis))
    sides |> Array.map (fun (ahead, behind) -> (ahead - behind) / (2.0 * Span)),
    Dense.norm (sides |> Array.map (fun (ahead, behind) -> (ahead + behind - 2.0 * here) / (2.0 * Span)))

/// Shrinks a ball around a trial. `cost` is to be low where `breach` is not positive.
let private shrink
    (evaluate: float[] -> Trial)
    (cost: Trial -> float)
    (breach: Trial -> float)
    (tolerance: float)
    (radius: float)
    (start: Trial)
    : Progress =
    let n, scatter = start.Place.Length, Dense.scatter start.Place.Length
    let at (place: float[]) = evaluate (place |> Array.map (fun x -> Math.Clamp(x, 0.0, 1.0)))
    let rec from (now: Progress) (tries: int) (left: int) =
        let shape, least = now.Shape, now.Best |> Option.fold (fun _ best -> cost best) infinity
        // The ranges and the first ball's box cut too, or an axis that nothing else cuts would grow without end.
        let wall, overhang =
            [
                for i, extent in Array.indexed (extents shape) do
                    (i, 1.0), (shape.Centre[i] - min 1.0 (start.Place[i] + radius)) / extent
                    (i, -1.0), (max 0.0 (start.Place[i] - radius) - shape.Centre[i]) / extent
            ]
            |> List.maxBy snd
        if left = 0 || tries = MostTries || least - now.Floor <= tolerance then
            now
        elif overhang > -Shallowest / float n then
            let normal = shape.Axes |> Array.map (fun axis -> snd wall * axis[fst wall])
            from { now with Shape = cut shape (Dense.normalise normal) (min overhang 0.0) } 0 (left - 1)
        else
            let offset =
                scatter left |> Array.map (fun x -> if tries = 0 then 0.0 else (x - 0.5) * Aside / float n ** 1.5)
            let place = Dense.add shape.Centre 1.0 (Dense.combine offset shape.Axes)
            let trial = at place
            let isFeasible = not (breach trial > 0.0)
            let size = if isFeasible then cost else breach
            let slope, doubt = slopes (at >> size) shape place (size trial)
            let atCentre, steepness =
                size trial - Dense.dot slope offset - doubt * (1.0 + Dense.norm offset), Dense.norm slope
            let known = {
                now with
                    Best = if isFeasible && cost trial < least then Some trial else now.Best
                    Floor =
                        if isFeasible && Double.IsFinite(atCentre - steepness) then atCentre - steepness else now.Floor
            }
            match (atCentre - (if isFeasible then min least (cost trial) else 0.0)) / steepness with
            | depth when depth > -Shallowest / float n && steepness > 0.0 ->
                from { known with Shape = cut shape (Dense.normalise slope) (min depth 0.0) } 0 (left - 1)
            | _ -> from known (tries + 1) (left - 1)
    let ball = { Centre = start.Place; Axes = Array.init n (Dense.axis n >> Dense.scale radius) }
    from
        {
            Shape = ball
            Best = Some start |> Option.filter (fun _ -> not (breach start > 0.0))
            Floor = -infinity
        }
        0
        (MostCuts * n * n)

/// The optimum within about a radius of one that a simplex found. No point meets an equation exactly, so under one the
/// simplex's point stays, and the least of the augmented Lagrangian bounds its error. None where the problem is not convex.
let settle (evaluate: float[] -> Trial) (tolerance: float) (radius: float) (found: LocalOptimum) : LocalOptimum option =
    let prices, hasEquation = found.Prices, Array.exists snd found.Best.Gaps
    let cost (trial: Trial) =
        if hasEquation then Trial.merit prices trial else trial.Cost.Value / prices.CostScale
    let breach (trial: Trial) =
        if hasEquation then
            0.0
        else
            Array.fold2
                (fun most (gap: Estimate, _) size -> max most (-gap.Value / size))
                -infinity
                trial.Gaps
                prices.GapScales
    let rec around (start: Trial) (radius: float) (left: int) =
        let reached = shrink evaluate cost breach (tolerance + start.Cost.Error / prices.CostScale) radius start
        match reached.Best with
        | Some best when
            Dense.norm (Dense.add best.Place -1.0 start.Place) <= 0.5 * radius
            || cost start - cost best <= tolerance && not (breach start > 0.0)
            ->
            // Cuts come ever closer to a bound but never reach it, so the point is also tried exactly on the bounds
            // near it.
            let snapped =
                evaluate (
                    Array.map2
                        (fun (x: float) extent -> if abs (x - round x) < min extent Span then round x else x)
                        best.Place
                        (extents reached.Shape)
                )
            let shown =
                if hasEquation then found.Best
                elif cost snapped <= cost best && not (breach snapped > 0.0) then snapped
                else best
            let unpaid =
                Array.fold2
                    (fun sum price share -> sum + abs price * share)
                    0.0
                    prices.Multipliers
                    (Array.map2 (fun (gap: Estimate, _) size -> gap.Error / size) shown.Gaps prices.GapScales)
            let optimum = {
                found with
                    Best = shown
                    Spread =
                        (abs (shown.Cost.Value / prices.CostScale - reached.Floor) + unpaid) * prices.CostScale
                        + (if hasEquation then found.Spread else 0.0)
            }
            let reach (i: int) (extent: float) =
                if extent < 0.5 * radius then
                    extent + abs (reached.Shape.Centre[i] - shown.Place[i])
                // The cost may be level along a line that no single coordinate follows, so the whole range is in doubt.
                elif extents reached.Shape |> Array.filter (fun other -> other >= 0.5 * radius) |> Array.length > 1 then
                    1.0
                else
                    Simplex.leeway evaluate optimum radius i
            if abs (cost best - reached.Floor) <= JumpShare + JumpErrors * best.Cost.Error / prices.CostScale then
                Some { optimum with Reach = Array.mapi reach (extents reached.Shape) }
            else
                None
        | best when left > 0 -> around (defaultArg best start) (2.0 * radius) (left - 1)
        | _ -> None
    around found.Best radius MostBalls
