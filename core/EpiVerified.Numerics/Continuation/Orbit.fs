namespace EpiVerified.Numerics.Continuation

open System
open MathNet.Numerics.Integration
open EpiVerified.Numerics

/// A closed curve as a polynomial on each interval of a mesh of [0, 1], time being measured in periods.
/// `Values` holds the states at `Orbit.Degree` evenly spaced times of each interval, then ln(period), then the parameter.
type Orbit = {
    Size: int
    Mesh: float[]
    Values: float[]
} with

    member this.Period: float = exp this.Values[this.Values.Length - 2]
    member this.Parameter: float = this.Values[this.Values.Length - 1]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Orbit =
    /// Collocation at this many Gauss points has order 6 throughout and order 10 in the period.
    [<Literal>]
    let Degree: int = 5

    let private binomials: float[] = [| -1.0; 5.0; -10.0; 10.0; -5.0; 1.0 |]

    /// Lagrange's polynomial for node l of an interval, at s in [0, 1], and its slope.
    let private lagrange (l: int) (s: float) : struct (float * float) =
        let mutable value = binomials[l] / 120.0
        let mutable slope = 0.0
        for k in 0..Degree do
            if k <> l then
                slope <- slope * (float Degree * s - float k) + value * float Degree
                value <- value * (float Degree * s - float k)
        struct (value, slope)

    let private gauss: GaussLegendreRule = GaussLegendreRule(0.0, 1.0, Degree)
    let internal gaussWeights: float[] = gauss.Weights

    let private atGaussPoints (pick: struct (float * float) -> float) : float[][] =
        gauss.Abscissas |> Array.map (fun s -> Array.init (Degree + 1) (fun l -> pick (lagrange l s)))

    /// Each node's polynomial, and its slope, at each Gauss point.
    let internal basis: float[][] = atGaussPoints (fun (struct (value, _)) -> value)
    let internal basisSlopes: float[][] = atGaussPoints (fun (struct (_, slope)) -> slope)

    let internal nodeCount (orbit: Orbit) : int = (orbit.Mesh.Length - 1) * Degree

    let internal nodeTime (mesh: float[]) (node: int) : float =
        let j = node / Degree
        mesh[j] + (mesh[j + 1] - mesh[j]) * float (node % Degree) / float Degree

    /// The states at a node. The node after the last is the first.
    let internal node (orbit: Orbit) (index: int) : float[] =
        Array.sub orbit.Values (index % nodeCount orbit * orbit.Size) orbit.Size

    /// The states at a time, in periods.
    let at (orbit: Orbit) (time: float) : float[] =
        let t = time - floor time
        let found = Array.BinarySearch(orbit.Mesh, t)
        let j = min (orbit.Mesh.Length - 2) (if found >= 0 then found else ~~~found - 1)
        let s = (t - orbit.Mesh[j]) / (orbit.Mesh[j + 1] - orbit.Mesh[j])
        let state = Array.zeroCreate orbit.Size
        for l in 0..Degree do
            let struct (weight, _) = lagrange l s
            let first = (j * Degree + l) % nodeCount orbit * orbit.Size
            for i in 0 .. state.Length - 1 do
                state[i] <- state[i] + weight * orbit.Values[first + i]
        state

    let internal sample (mesh: float[]) (logPeriod: float) (parameter: float) (curve: float -> float[]) : Orbit =
        let states = Array.init ((mesh.Length - 1) * Degree) (nodeTime mesh >> curve)
        {
            Size = states[0].Length
            Mesh = mesh
            Values = Array.append (Array.concat states) [| logPeriod; parameter |]
        }

    let internal onMesh (mesh: float[]) (orbit: Orbit) : Orbit =
        sample mesh orbit.Values[orbit.Values.Length - 2] orbit.Parameter (at orbit)

    /// The least and greatest value of each quantity over the continuous orbit.
    let extremes (orbit: Orbit) (quantities: float[] -> float[]) : (float * float)[] =
        let count = nodeCount orbit
        let time (k: int) = nodeTime orbit.Mesh ((k + count) % count) + floor (float k / float count)
        Array.init count (node orbit >> quantities)
        |> Array.transpose
        |> Array.mapi (fun index values ->
            let peak (side: float) =
                let best = Seq.maxBy (fun k -> side * values[k]) (seq { 0 .. count - 1 })
                let height (t: float) = side * (quantities (at orbit t))[index]
                side
                * snd (Maximum.climb 1e-8 (time (best - 1)) (time (best + 1)) (time best, side * values[best]) height)
            peak -1.0, peak 1.0)

    /// The time average of a quantity.
    let mean (orbit: Orbit) (quantity: float[] -> float) : float =
        Array.pairwise orbit.Mesh
        |> Array.sumBy (fun (low, high) ->
            (high - low)
            * Dense.dot
                gaussWeights
                (gauss.Abscissas |> Array.map (fun s -> quantity (at orbit (low + s * (high - low))))))

    /// The least and greatest value of each state at the nodes.
    let internal bounds (orbit: Orbit) : float[] * float[] =
        let least, greatest = Array.create orbit.Size infinity, Array.create orbit.Size -infinity
        for k in 0 .. orbit.Values.Length - 3 do
            let i = k % orbit.Size
            least[i] <- min least[i] orbit.Values[k]
            greatest[i] <- max greatest[i] orbit.Values[k]
        least, greatest

    /// Intervals per unit of time that make (width * density)^6 equal to the relative sixth difference (de Boor).
    /// A state that stays positive is also resolved in its troughs, where an epidemic decides its next peak.
    let private density (orbit: Orbit) : float[] =
        let intervals = orbit.Mesh.Length - 1
        let width (j: int) = orbit.Mesh[j % intervals + 1] - orbit.Mesh[j % intervals]
        let least, greatest = bounds orbit
        let swings = Dense.add greatest -1.0 least
        let negligible = 1e-3 * Array.max swings + 1e-300
        let fifth =
            Array.init intervals (fun j ->
                Array.init (Degree + 1) (fun l -> node orbit (j * Degree + l))
                |> Dense.combine binomials
                |> Dense.scale (pown (float Degree / width j) Degree))
        let atJoints =
            Array.init intervals (fun j ->
                let state = node orbit ((j + 1) * Degree)
                let size (i: int) =
                    if least[i] > 0.0 && swings[i] > negligible then
                        min swings[i] (100.0 * state[i] + 1e-9 * swings[i])
                    else
                        max swings[i] negligible
                let jump =
                    Dense.add fifth[(j + 1) % intervals] -1.0 fifth[j] |> Array.mapi (fun i change -> change / size i)
                (2.0 * Dense.largest jump / (width j + width (j + 1))) ** (1.0 / 6.0))
        Array.init intervals (fun j -> 0.5 * (atJoints[j] + atJoints[(j + intervals - 1) % intervals]))

    /// A mesh on which the orbit's error, relative to its size, is about `tolerance` on every interval.
    let internal adaptedMesh (tolerance: float) (orbit: Orbit) : float[] =
        // The error of collocation at five Gauss points is about this times the width^6 times the sixth derivative.
        let errorConstant = 3e-6
        let widths = Array.pairwise orbit.Mesh |> Array.map (fun (low, high) -> high - low)
        let wanted = density orbit
        // A floor keeps intervals on slow stretches from growing without limit.
        let least = 0.2 * Dense.dot wanted widths + 1e-3
        let cumulative = Array.map2 (fun rho width -> (rho + least) * width) wanted widths |> Array.scan (+) 0.0
        let total = Array.last cumulative
        let intervals = max 10 (int (min 1e5 (ceil (total / (tolerance / errorConstant) ** (1.0 / 6.0)))))
        let inverse = MathNet.Numerics.Interpolation.LinearSpline.InterpolateSorted(cumulative, orbit.Mesh)
        Array.init (intervals + 1) (fun k ->
            if k = intervals then 1.0 else inverse.Interpolate(total * float k / float intervals))
