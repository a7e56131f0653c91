namespace EpiVerified.Numerics

open System
open System.Collections.Generic

/// Where a difference quotient may look: on both sides of the point, or only at and above it, or at and below it.
[<RequireQualifiedAccess>]
type Stencil =
    | Central
    | Forward
    | Backward

/// Derivatives from values, by Richardson's extrapolation over halved steps. No value is taken further than `step`
/// from the point, and the function must be smooth over that distance. The error is what the last level changed, plus
/// the values' own errors as the quotients magnify them.
[<RequireQualifiedAccess>]
module Difference =
    /// `terms` are the offsets, in steps, and the weights of one quotient.
    let private extrapolate
        (order: int)
        (stencil: Stencil)
        (terms: (float * float) list)
        (step: float)
        (x: float)
        (f: float -> Solved<Estimate>)
        : Solved<Estimate> =
        let levels, gain = if stencil = Stencil.Central then 3, 4.0 else 4, 2.0
        let known = Dictionary<float, Solved<Estimate>>()
        let value (point: float) : Solved<Estimate> =
            if not (known.ContainsKey point) then
                known[point] <- f point
            known[point]
        let quotient (level: int) : Solved<Estimate> =
            let h = (if stencil = Stencil.Backward then -step else step) / pown 2.0 level
            terms
            |> Solved.traverse (fun (offset, weight) -> value (x + offset * h) |> Result.map (fun y -> weight * y))
            |> Result.map (fun parts -> List.reduce (+) parts / pown h order)
        /// The best value from one level, from two, and so on.
        let rec diagonal (factor: float) (column: Estimate list) : Estimate list =
            match column with
            | [] -> []
            | first :: _ ->
                let next = [ for coarse, fine in List.pairwise column -> (factor * fine - coarse) / (factor - 1.0) ]
                first :: diagonal (factor * gain) next
        solved {
            if not (step > 1e-13 * abs x && Double.IsFinite step) then
                return! Solved.giveUp "finite differences" $"a step of %g{step} cannot be taken at %g{x}"
            else
                let! quotients = Solved.traverse quotient (seq { 0 .. levels - 1 })
                let best = diagonal gain quotients |> List.rev
                let change, earlier = abs (best[0].Value - best[1].Value), abs (best[1].Value - best[2].Value)
                // Changes that do not shrink fast mean a kink nearby or too long a step.
                let truncation = if change > 0.1 * earlier then 4.0 * (change + earlier) else change
                // The points themselves are rounded.
                let placing = 1e-14 * abs x / step * abs best[0].Value
                if Double.IsFinite best[0].Value then
                    return Estimate.widen (truncation + placing) best[0]
                else
                    return! Solved.giveUp "finite differences" $"the function has no finite value near %g{x}"
        }

    /// f'(x), from six values (five if one-sided).
    let first (stencil: Stencil) (step: float) (x: float) (f: float -> Solved<Estimate>) : Solved<Estimate> =
        let terms = if stencil = Stencil.Central then [ 1.0, 0.5; -1.0, -0.5 ] else [ 1.0, 1.0; 0.0, -1.0 ]
        extrapolate 1 stencil terms step x f

    /// f''(x), from seven values (six if one-sided).
    let second (stencil: Stencil) (step: float) (x: float) (f: float -> Solved<Estimate>) : Solved<Estimate> =
        let terms =
            if stencil = Stencil.Central then
                [ 1.0, 1.0; 0.0, -2.0; -1.0, 1.0 ]
            else
                [ 1.0, 4.0; 0.5, -8.0; 0.0, 4.0 ]
        extrapolate 2 stencil terms step x f

    /// Makes a formula that is good to a few roundings of its result fit `first` and `second`.
    let ofFormula (f: float -> float) (x: float) : Solved<Estimate> = Ok(Estimate.relative 1e-15 (f x))

    /// A Jacobian by central differences, for Newton's method where no exact one can be had. It has working arrays
    /// of its own, so make one for each solve.
    let jacobian (dimension: int) (rate: Rate) : Rate =
        let fresh () : float[] = Array.zeroCreate dimension
        let moved, above, below = fresh (), fresh (), fresh ()
        Rate(fun t y result ->
            Array.blit y 0 moved 0 dimension
            for column in 0 .. dimension - 1 do
                let h = 1e-6 * (1.0 + abs y[column])
                moved[column] <- y[column] + h
                rate.Invoke(t, moved, above)
                moved[column] <- y[column] - h
                rate.Invoke(t, moved, below)
                moved[column] <- y[column]
                for row in 0 .. dimension - 1 do
                    result[row * dimension + column] <- (above[row] - below[row]) / (2.0 * h))
