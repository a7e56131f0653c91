/// Sequential quadratic programming in a trust region, with slopes and curvatures from differences (Nocedal and Wright,
/// Numerical Optimization, chapter 18). It answers only where it has seen the problem to be smooth and strictly convex.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.NewtonSteps

open System
open EpiVerified.Numerics

[<Literal>]
let private MostSteps: int = 40

/// Differences span this share of the ranges. Noise of 1e-10 then leaves the curvature three digits.
[<Literal>]
let private Span: float = 4e-4

/// After a step this short, the next is likely to be the last.
[<Literal>]
let private NearStep: float = 2e-3

/// A parabola that misses a point within the span by this share of its own bend lies across a kink.
[<Literal>]
let private KinkedMiss: float = 0.01

/// A cost that bends less than this over the whole range is flat.
[<Literal>]
let private FlatBend: float = 1e-6

/// A constraint is met to this share of its size.
[<Literal>]
let private MetShare: float = 1e-12

/// The multipliers and the curvature depend on each other, and agree after this many rounds.
[<Literal>]
let private Rounds: int = 4

/// A negative curvature is raised above zero by this share of its size, so that the step is bounded.
[<Literal>]
let private ConvexMargin: float = 0.1

/// After a step that gains nothing, the radius is this share of its length.
[<Literal>]
let private RadiusCut: float = 0.25

/// A miss or a loss is a difference of several values, so up to this many times the error of one is taken for noise.
[<Literal>]
let private NoiseMargin: float = 4.0

/// The error of a slope is taken as this many times the parabolas' miss over the span.
[<Literal>]
let private SlopeMargin: float = 10.0

/// The cost and then each gap, as shares of their sizes, with their slopes and curvatures. `Misses` are their distances
/// from those parabolas at further points, by coordinate.
[<NoEquality; NoComparison>]
type private Quadratics = { Values: float[]; Slopes: float[][]; Curvatures: float[][][]; Misses: (int * float[]) list }

/// `Weights` turn the cost and the gaps into the Lagrangian. `Held` are the coordinates that a bound stops.
[<NoEquality; NoComparison>]
type private Step = { Move: float[]; Weights: float[]; Held: bool[]; Inverse: float[][]; IsConvex: bool }

let private scaled (prices: Prices) (part: Estimate -> float) (trial: Trial) : float[] =
    Array.append
        [| part trial.Cost / prices.CostScale |]
        (Array.map2 (fun (gap, _) size -> part gap / size) trial.Gaps prices.GapScales)

/// The two offsets at which a coordinate is looked at. They stay within the cube.
let private offsets (x: float) : float * float =
    if x < Span then Span, 2.0 * Span
    elif x > 1.0 - Span then -Span, -2.0 * Span
    else Span, -Span

let private fitted (beside: (int * float) list -> float[]) (place: float[]) (values: float[]) : Quadratics =
    let near, far = Array.unzip (Array.map offsets place)
    let secants (steps: float[]) =
        steps |> Array.mapi (fun i h -> Dense.scale (1.0 / h) (Dense.add (beside [ i, h ]) -1.0 values))
    let first, second = secants near, secants far
    let corners = near |> Array.mapi (fun i h -> Array.init i (fun j -> beside [ i, h; j, near[j] ]))
    let rec curvature (k: int) (i: int) (j: int) =
        if i = j then
            2.0 * (first[i][k] - second[i][k]) / (near[i] - far[i])
        elif i < j then
            curvature k j i
        else
            (corners[i].[j].[k] - values[k] - near[i] * first[i][k] - near[j] * first[j][k])
            / (near[i] * near[j])
    let each (make: int -> int -> 'T) = Array.init values.Length (fun k -> Array.init place.Length (make k))
    {
        Values = values
        Slopes = each (fun k i -> first[i][k] - 0.5 * near[i] * curvature k i i)
        Curvatures = each (fun k i -> Array.init place.Length (curvature k i))
        Misses = []
    }

/// The best step by the quadratics within a radius. Each active constraint adds a penalty that vanishes on it, since the
/// Lagrangian need be convex only along the constraints.
let private stepOf (prices: Prices) (trial: Trial) (model: Quadratics) (radius: float) : Step option =
    let n = trial.Place.Length
    let sides = [|
        for k, (_, isEquation) in Array.indexed trial.Gaps do
            for sign in (if isEquation then [ 1.0; -1.0 ] else [ 1.0 ]) -> k + 1, sign
    |]
    let rows = [|
        for k, sign in sides do
            Dense.scale sign model.Slopes[k], sign * model.Values[k]
        for i, x in Array.indexed trial.Place do
            Dense.axis n i, min radius x
            Dense.scale -1.0 (Dense.axis n i), min radius (1.0 - x)
    |]
    let weightsOf (multipliers: float[]) =
        let weights = Dense.axis model.Values.Length 0
        sides |> Array.iteri (fun row (k, sign) -> weights[k] <- weights[k] - sign * multipliers[row])
        weights
    let improve (before: (Step option * float[])) (_: int) =
        let multipliers = snd before
        let bend =
            Array.init n (fun i -> Dense.combine (weightsOf multipliers) (model.Curvatures |> Array.map (Array.item i)))
        let stiffness = prices.Penalty * (1.0 + Dense.largest (Array.concat bend))
        let mutable slope = model.Slopes[0]
        for (normal, gap), multiplier in Array.zip rows multipliers do
            if multiplier > 0.0 then
                let weight = stiffness / Dense.dot normal normal
                slope <- Dense.add slope (weight * gap) normal
                for i in 0 .. n - 1 do
                    bend[i] <- Dense.add bend[i] (weight * normal[i]) normal
        let lowest =
            Spectra.eigenvalues bend |> Option.fold (fun _ all -> all |> Array.map _.Real |> Array.min) nan
        match
            Dense.inverse (
                bend
                |> Array.mapi (fun i row ->
                    Dense.add row (max 0.0 (FlatBend - lowest) + max 0.0 (-ConvexMargin * lowest)) (Dense.axis n i))
            )
        with
        | Some inverse when Double.IsFinite lowest ->
            let move, found = QuadraticProgram.solve inverse slope rows
            let bound (i: int) (side: int) = sides.Length + 2 * i + side
            let stopped (i: int) = [ 0; 1 ] |> List.tryFind (fun side -> found[bound i side] > 0.0)
            Some {
                Move =
                    move
                    |> Array.mapi (fun i d ->
                        stopped i
                        |> Option.fold
                            (fun _ side -> float (2 * side - 1) * snd rows[bound i side])
                            (Math.Clamp(d, -radius, radius)))
                Weights = weightsOf found
                Held = Array.init n (stopped >> Option.isSome)
                Inverse = inverse
                IsConvex = lowest >= FlatBend
            },
            found
        | _ -> None, multipliers
    fst (List.fold improve (None, Array.zeroCreate rows.Length) [ 1..Rounds ])
    |> Option.filter (fun step -> Dense.isFinite step.Move)

/// The same with slopes of the fourth order, from two more points for each coordinate.
let private sharpened (beside: (int * float) list -> float[]) (place: float[]) (model: Quadratics) : Quadratics =
    let along (i: int) (x: float) =
        let near, far = offsets x
        let inner = 0.5 * near, far - 0.5 * Math.CopySign(near, far)
        let missAt (h: float) =
            beside [ i, h ]
            |> Array.mapi (fun k value ->
                value - model.Values[k] - h * model.Slopes[k][i] - 0.5 * h * h * model.Curvatures[k].[i].[i])
        // Lagrange's polynomial for h among the five points has this slope at the centre.
        let weight (h: float) (other: float) =
            [ near; far; other ] |> List.fold (fun w node -> w * node / (node - h)) (1.0 / h)
        let first, second = missAt (fst inner), missAt (snd inner)
        Dense.add (Dense.scale (weight (fst inner) (snd inner)) first) (weight (snd inner) (fst inner)) second,
        [ i, first; i, second ]
    // A narrow valley needs the cross terms to the second order, which the opposite corner gives.
    let far = place |> Array.map (offsets >> snd)
    let opposite = far |> Array.mapi (fun i h -> Array.init i (fun j -> beside [ i, h; j, far[j] ]))
    let rec curvature (k: int) (i: int) (j: int) =
        let bend = model.Curvatures[k]
        let rise (axis: int) = far[axis] * (model.Slopes[k][axis] + 0.5 * far[axis] * bend[axis][axis])
        if i = j then
            bend[i][i]
        elif i < j then
            curvature k j i
        else
            0.5 * (bend[i][j] + (opposite[i].[j].[k] - model.Values[k] - rise i - rise j) / (far[i] * far[j]))
    let corrections, misses = Array.unzip (Array.mapi along place)
    {
        model with
            Slopes = model.Slopes |> Array.mapi (fun k -> Array.mapi (fun i slope -> slope + corrections[i][k]))
            Curvatures =
                Array.init model.Values.Length (fun k ->
                    Array.init far.Length (fun i -> Array.init far.Length (curvature k i)))
            Misses = List.concat misses
    }

/// How far the Lagrangian is from its parabolas within the span. None on a kink.
let private misfit (model: Quadratics) (weights: float[]) (noise: float) : float option =
    let misses = [ for i, miss in model.Misses -> i, abs (Dense.dot weights miss) ]
    let allowed (i: int) =
        KinkedMiss
        * Span
        * Span
        * Array.sum (Array.map2 (fun weight (bend: float[][]) -> abs (weight * bend[i][i])) weights model.Curvatures)
        + NoiseMargin * noise
    if misses |> List.forall (fun (i, miss) -> miss <= allowed i) then
        Some(List.max (List.map snd misses))
    else
        None

/// The local optimum near a start, or else the best point that was reached. `size` is the first radius.
let descend
    (evaluate: float[] -> Trial)
    (tolerance: float)
    (size: float)
    (prices: Prices)
    (start: Trial)
    : Result<LocalOptimum, Trial> =
    let beside (trial: Trial) (changes: (int * float) list) =
        changes
        |> List.fold (fun place (i, h) -> Array.updateAt i (trial.Place[i] + h) place) trial.Place
        |> evaluate
        |> scaled prices _.Value
    let modelAt (trial: Trial) (distance: float) =
        let model = fitted (beside trial) trial.Place (scaled prices _.Value trial)
        if distance <= NearStep then sharpened (beside trial) trial.Place model else model
    let rec from (trial: Trial) (model: Quadratics) (radius: float) (left: int) =
        match (if left > 0 && radius >= Span then stepOf prices trial model radius else None) with
        | None -> Error trial
        | Some step ->
            let next =
                evaluate (Dense.add trial.Place 1.0 step.Move |> Array.map (fun x -> Math.Clamp(x, 0.0, 1.0)))
            let priced, length =
                { prices with Multipliers = Dense.scale -1.0 step.Weights[1..] }, Dense.largest step.Move
            let errors, weights = scaled prices _.Error next, Array.map abs step.Weights
            let noise = Dense.dot weights errors + Doubles.FewRoundings
            let promised =
                abs (Dense.dot model.Slopes[0] step.Move) + Dense.dot weights[1..] (Array.map abs model.Values[1..])
            let gain = Trial.merit priced trial - Trial.merit priced next
            if
                not model.Misses.IsEmpty
                && length < Span
                && promised <= tolerance + noise
                && Trial.breach prices next <= MetShare
                && gain > -NoiseMargin * noise - tolerance
            then
                match misfit model step.Weights noise with
                | Some miss when step.IsConvex ->
                    // The miss bounds the noise that the slopes really have, and their bias.
                    let across =
                        Seq.sum (
                            seq {
                                for k in 1 .. weights.Length - 1 do
                                    if weights[k] > 0.0 then
                                        (errors[k] + MetShare) / Dense.norm model.Slopes[k]
                            }
                        )
                    let reach (i: int) =
                        if step.Held[i] then
                            0.0
                        else
                            abs step.Move[i]
                            + across
                            + Array.sumBy abs step.Inverse[i] * SlopeMargin * (miss + Doubles.FewRoundings) / Span
                    Ok {
                        Best = next
                        Prices = priced
                        Spread = (promised + miss + Dense.dot weights[1..] errors[1..]) * prices.CostScale
                        Reach = Array.init next.Place.Length reach
                    }
                | _ -> Error trial
            elif model.Misses.IsEmpty && length < Span then
                from trial (sharpened (beside trial) trial.Place model) radius (left - 1)
            elif gain > 0.0 || (gain > -noise && Trial.breach prices next < Trial.breach prices trial) then
                from next (modelAt next length) (max radius (2.0 * length)) (left - 1)
            else
                from trial model (RadiusCut * length) (left - 1)
    from start (modelAt start size) size MostSteps
