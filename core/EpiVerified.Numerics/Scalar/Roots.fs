/// Zeros of functions. A tolerance is an absolute distance in the argument; 0 asks for all the digits there are.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Roots

open System
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.RootFinding

[<Literal>]
let private Solver: string = "root finder"

[<Literal>]
let private MostIterations: int = 100

/// Math.NET's Brent also stops when the value is below the tolerance. Values are magnified so that it never is.
[<Literal>]
let private Magnified: float = 1e100

/// As `bracketed`, when the values at both ends are already known.
let between
    (tolerance: float)
    (low: float, atLow: float)
    (high: float, atHigh: float)
    (f: float -> float)
    : Solved<Estimate> =
    let undefinedAt (x: float) : Solved<Estimate> = Solved.giveUp Solver $"the function has no value at %g{x}"
    let accuracy = max tolerance (1e-30 * abs (high - low) + 1e-300)
    if not (Double.IsFinite(high - low)) then
        Solved.giveUp Solver "the bracket is not finite"
    elif Double.IsNaN atLow || Double.IsNaN atHigh then
        undefinedAt (if Double.IsNaN atLow then low else high)
    elif atLow = 0.0 || atHigh = 0.0 then
        Ok(Estimate.Rounded((if atLow = 0.0 then low else high), tolerance))
    elif (atLow > 0.0) = (atHigh > 0.0) then
        Solved.giveUp Solver $"no change of sign between %g{low} and %g{high}"
    else
        let size = min 1e100 (min (abs atLow) (abs atHigh))
        let gap = ref None
        let last = ref 0.0
        // The latest points of each sign, which are the bracket.
        let likeLow, likeHigh = ref low, ref high
        let magnified (x: float) : float =
            let value =
                if x = low then atLow
                elif x = high then atHigh
                else f x
            last.Value <- value
            if Double.IsNaN value then
                gap.Value <- Some x
            if not (value * float (sign atLow) < 0.0) then
                likeLow.Value <- x
            if not (value * float (sign atLow) > 0.0) then
                likeHigh.Value <- x
            if Double.IsNaN value then
                0.0
            else
                float (sign value) * Math.Clamp(abs value / size * Magnified, 1e30, 1e300)
        let _, best = Brent.TryFindRoot(magnified, low, high, accuracy, MostIterations)
        // Brent may stop early, and is slow on a multiple root. Bisection finishes in at most 100 steps.
        while abs (likeHigh.Value - likeLow.Value) > accuracy + 1e-15 * abs likeLow.Value do
            magnified (0.5 * (likeLow.Value + likeHigh.Value)) |> ignore
        let root = Math.Clamp(best, min likeLow.Value likeHigh.Value, max likeLow.Value likeHigh.Value)
        let error = accuracy + 1e-15 * abs root
        let growsInwards () : bool =
            let away = root + Math.CopySign(1e3 * error, 0.5 * (low + high) - root)
            abs (f (Math.Clamp(away, min low high, max low high))) < 0.1 * abs last.Value
        match gap.Value with
        | Some x -> undefinedAt x
        | None when abs last.Value > max (abs atLow) (abs atHigh) && growsInwards () ->
            Solved.giveUp Solver $"the sign changes at a pole, near %g{root}"
        | None -> Ok(Estimate.within error root)

/// A point between `low` and `high` where `f` changes sign, by Brent's method. The error takes `f` as exact.
let bracketed (tolerance: float) (low: float) (high: float) (f: float -> float) : Solved<Estimate> =
    between tolerance (low, f low) (high, f high) f

/// Every change of sign from one point of the grid to the next, in the grid's order. A zero on the grid counts once.
let onGrid (tolerance: float) (grid: float[]) (f: float -> float) : Solved<Estimate list> =
    let values = Array.map f grid
    seq { 0 .. grid.Length - 1 }
    |> Seq.filter (fun i ->
        not (abs values[i] > 0.0)
        || (i > 0 && abs values[i - 1] > 0.0 && (values[i - 1] > 0.0) <> (values[i] > 0.0)))
    |> Solved.traverse (fun i ->
        let before = if values[i] = 0.0 then i else max 0 (i - 1)
        between tolerance (grid[before], values[before]) (grid[i], values[i]) f)

/// As `uncertain`, when the values at both ends are already known. `low` is below `high`.
let uncertainBetween
    (tolerance: float)
    (low: float, atLow: Estimate)
    (high: float, atHigh: Estimate)
    (f: float -> Solved<Estimate>)
    : Solved<Estimate> =
    let failure = ref None
    let noise = ref 0.0
    let value (x: float) : float =
        match f x with
        | Ok y ->
            noise.Value <- y.Error
            y.Value
        | Error reason ->
            failure.Value <- Some reason
            nan
    let upwards = if atHigh.Value > atLow.Value then 1.0 else -1.0
    /// How far to one side of the root the sign is beyond doubt. If it never is, the root may lie outside the bracket.
    let rec reach (root: float) (side: float) (distance: float) : Solved<float> =
        let x = Math.Clamp(root + side * distance, low, high)
        solved {
            let! y =
                if x = low then Ok atLow
                elif x = high then Ok atHigh
                else f x
            if side * upwards * y.Value >= y.Error then return abs (x - root)
            elif x = low || x = high then return infinity
            else return! reach root side (4.0 * distance)
        }
    match between tolerance (low, atLow.Value) (high, atHigh.Value) value, failure.Value with
    | _, Some reason
    | Error reason, None -> Error reason
    | Ok root, None ->
        let blur = 2.0 * noise.Value * (high - low) / abs (atHigh.Value - atLow.Value)
        let first = root.Error + (if blur >= 0.0 then blur else 0.0) + 1e-16 * (high - low) + 1e-300
        solved {
            let! below = reach root.Value -1.0 first
            let! above = reach root.Value 1.0 first
            return Estimate.Rounded(root.Value, max below above)
        }

/// A zero of a function that is itself computed with an error. The answer's error reaches, on both sides, to where the
/// function's sign is beyond doubt.
let uncertain (tolerance: float) (low: float) (high: float) (f: float -> Solved<Estimate>) : Solved<Estimate> =
    solved {
        let! atLow = f low
        let! atHigh = f high
        return! uncertainBetween tolerance (low, atLow) (high, atHigh) f
    }

/// A zero of a small system by damped Newton steps, to `tolerance` times 1 + |x| in each unknown. `jacobian` gives the
/// derivatives row by row. The error is the last full step.
let newton
    (tolerance: float)
    (f: float[] -> float[])
    (jacobian: float[] -> float[])
    (start: float[])
    : Solved<Estimate[]> =
    let giveUp (reason: string) : Solved<Estimate[]> = Solved.giveUp "Newton's method" reason
    let residual (x: Vector<float>) : Vector<float> = CreateVector.Dense(f (x.ToArray()))
    let rec iterate (x: Vector<float>) (atX: Vector<float>) (left: int) : Solved<Estimate[]> =
        let factors =
            Matrix<float>.Build.DenseOfRowMajor(start.Length, start.Length, jacobian (x.ToArray())).LU()
        let step = factors.Solve atX
        let length = step.L2Norm()
        // Deuflhard's test: a step is good if it shortens the next one. It does not depend on the equations' scales.
        let rec damp (share: float) : Solved<Estimate[]> =
            let trial = x - share * step
            let atTrial = residual trial
            if factors.Solve(atTrial).L2Norm() <= (1.0 - share / 4.0) * length then
                iterate trial atTrial (left - 1)
            elif share < 1e-8 then
                giveUp "no step reduces the residual"
            else
                damp (share / 2.0)
        if not (atX.ForAll(fun v -> Double.IsFinite v)) then
            giveUp "the function has no value at the first guess"
        elif not (step.ForAll(fun v -> Double.IsFinite v)) then
            giveUp "the Jacobian is singular"
        elif Seq.forall2 (fun (d: float) (v: float) -> abs d <= (tolerance + 1e-15) * (1.0 + abs v)) step x then
            Ok(Array.init start.Length (fun i -> Estimate.within (2.0 * length + 1e-15 * abs x[i]) (x[i] - step[i])))
        elif left = 0 then
            giveUp "no convergence in 100 iterations"
        else
            damp 1.0
    let x = CreateVector.DenseOfArray start
    iterate x (residual x) 100
