namespace EpiVerified.Numerics

open System

/// One problem solved twice, the second time more accurately. Whatever is read off the solution gets its error from
/// the difference between the two.
[<RequireQualifiedAccess>]
type Refined<'T> = {
    Coarse: 'T
    Fine: 'T
    /// The least relative error to admit, since the two may agree by accident.
    Floor: float
} with

    /// The finer reading. If only one of the two has a value, nothing is known.
    member this.Estimate(read: 'T -> float) : Estimate =
        let coarse, fine = read this.Coarse, read this.Fine
        if Double.IsNaN coarse <> Double.IsNaN fine then Estimate.within infinity 0.0
        elif Double.IsNaN fine || (Double.IsInfinity fine && fine = coarse) then Estimate.exact fine
        else Estimate.ofRefinement coarse fine |> Estimate.widen (this.Floor * fine)

[<RequireQualifiedAccess>]
module Refined =
    let map (change: 'T -> 'U) (pair: Refined<'T>) : Refined<'U> = {
        Coarse = change pair.Coarse
        Fine = change pair.Fine
        Floor = pair.Floor
    }

    /// Carries both solutions through a further computation that may give up.
    let bind (change: 'T -> Solved<'U>) (pair: Refined<'T>) : Solved<Refined<'U>> =
        solved {
            let! coarse = change pair.Coarse
            let! fine = change pair.Fine
            return { Coarse = coarse; Fine = fine; Floor = pair.Floor }
        }

/// Increasing sequences of points, with both ends exact.
[<RequireQualifiedAccess>]
module Mesh =
    let uniform (low: float) (high: float) (cells: int) : float[] =
        Array.init (cells + 1) (fun i -> if i = cells then high else low + (high - low) * float i / float cells)

    /// From 0 to `horizon`, evenly spaced in ln(1 + t/scale) by at most `step`: fine at first, then ever wider.
    let graded (scale: float) (step: float) (horizon: float) : float[] =
        let span = Special.log1p (horizon / scale)
        let cells = int (Math.Clamp(ceil (span / step), 1.0, 1e6)) |> max 1
        Array.init (cells + 1) (fun i ->
            if i = cells then horizon else scale * Special.expm1 (span * float i / float cells))

    /// Adds every midpoint.
    let halve (mesh: float[]) : float[] =
        Array.init (2 * mesh.Length - 1) (fun i -> 0.5 * (mesh[i / 2] + mesh[(i + 1) / 2]))

    /// Two or more finite points, each above the one before.
    let isValid (mesh: float[]) : bool =
        let mutable valid = mesh.Length >= 2 && Double.IsFinite(mesh[mesh.Length - 1] - mesh[0])
        for i in 1 .. mesh.Length - 1 do
            valid <- valid && mesh[i] > mesh[i - 1]
        valid
