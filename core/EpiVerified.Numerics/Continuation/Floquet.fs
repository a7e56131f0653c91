/// Floquet multipliers. They can differ by hundreds of orders of magnitude, so the monodromy matrix is never formed:
/// the direction of the flow is projected out, and orthogonal iteration runs round the product of short steps.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Continuation.Floquet

open System.Numerics
open EpiVerified.Numerics

/// The most that the Jacobian's size times a step's duration may be, and the most steps in one interval of the mesh.
[<Literal>]
let private Reach: float = 1.5

[<Literal>]
let private MostSteps: float = 200.0

/// Rows that span the plane normal to v, from Householder's reflection.
let private normalPlane (v: float[]) : float[][] =
    let w =
        Dense.add (Dense.normalise v) (if v[0] < 0.0 then -1.0 else 1.0) (Dense.axis v.Length 0)
        |> Dense.normalise
    Array.init (v.Length - 1) (fun i -> Dense.add (Dense.axis v.Length (i + 1)) (-2.0 * w[i + 1]) w)

/// Gram and Schmidt: orthonormal rows, and the lower triangle that combines them into the given ones.
let private orthonormalise (vectors: float[][]) : float[][] * float[][] =
    let basis = Array.copy vectors
    let triangle = vectors |> Array.map (fun _ -> Array.zeroCreate vectors.Length)
    for i in 0 .. basis.Length - 1 do
        for k in 0 .. i - 1 do
            triangle[i][k] <- Dense.dot basis[i] basis[k]
            basis[i] <- Dense.add basis[i] -(triangle[i][k]) basis[k]
        triangle[i][i] <- Dense.norm basis[i]
        basis[i] <- Dense.normalise basis[i]
    basis, triangle

/// The matrices that carry a small displacement, as a row, over each step.
let private transitions (field: Field) (orbit: Orbit) : float[][][] option =
    let n = orbit.Size
    let linearise (time: float) = field.Linearise(Array.append (Orbit.at orbit time) [| orbit.Parameter |])
    let steps = [|
        for low, high in Array.pairwise orbit.Mesh do
            let size =
                snd (linearise (0.5 * (low + high)))
                |> Dense.square
                |> Spectra.balance
                |> Array.map Dense.norm
                |> Dense.largest
            let count = max 1.0 (min MostSteps (ceil (size * orbit.Period * (high - low) / Reach)))
            for k in 0.0 .. count - 1.0 do
                let start, width = low + (high - low) * k / count, (high - low) / count
                Array.init (Orbit.Degree + 1) (fun l -> Orbit.at orbit (start + width * float l / float Orbit.Degree))
                |> PeriodicCollocation.condense field orbit.Parameter (orbit.Period * width)
                |> Option.map (fun block ->
                    start, block[.. n - 1] |> Array.map (fun response -> response[response.Length - n ..]))
    |]
    if Array.forall Option.isSome steps then
        let planes = steps |> Array.map (fun step -> normalPlane (fst (linearise (fst step.Value))))
        steps
        |> Array.mapi (fun k step ->
            Dense.multiply planes[k] (snd step.Value) |> Array.map (Dense.apply planes[(k + 1) % steps.Length]))
        |> Some
    else
        None

/// Without the trivial multiplier 1, from the largest modulus down. Moduli are kept between 1e-300 and 1e300.
let multipliers (field: Field) (orbit: Orbit) : Solved<Complex[]> =
    let m = orbit.Size - 1
    let ofSteps (steps: float[][][]) =
        let sweep (basis: float[][]) =
            steps
            |> Array.mapFold
                (fun basis step -> orthonormalise (Dense.multiply basis step) |> fun (next, triangle) -> triangle, next)
                basis
        let oblique =
            Array.init m (fun i ->
                Array.init m (fun j -> (if i = j then 1.0 else 0.0) + 0.3 * sin (float (1 + i + 3 * j)) / float m))
        let start = List.fold (fun basis _ -> snd (sweep basis)) (fst (orthonormalise oblique)) [ 1..4 ]
        let triangles, finish = sweep start
        let turn = finish |> Array.map (Dense.apply start)
        // Where the sweeps have separated larger multipliers from smaller, `turn` falls into blocks.
        let separates (k: int) = turn[.. k - 1] |> Array.forall (fun row -> Dense.largest row[k..] < 1e-11)
        0 :: List.filter separates [ 1 .. m - 1 ] @ [ m ]
        |> List.pairwise
        |> List.map (fun (low, high) ->
            let block (matrix: float[][]) = matrix[low .. high - 1] |> Array.map (fun row -> row[low .. high - 1])
            let gather (product: float[][], logSize: float) (triangle: float[][]) =
                let next = Dense.multiply product (block triangle)
                let size = Dense.largest (Array.map Dense.largest next)
                Array.map (Dense.scale (1.0 / size)) next, logSize + log size
            let product, logSize = Array.fold gather (block turn, 0.0) triangles
            Spectra.eigenvalues product
            |> Option.map (Array.map (fun z -> z * exp (max -690.0 (min 690.0 logSize)))))
    match transitions field orbit |> Option.map ofSteps with
    | Some blocks when List.forall Option.isSome blocks ->
        blocks
        |> Seq.collect Option.get
        |> Seq.sortByDescending (fun z -> z.Magnitude, z.Imaginary)
        |> Array.ofSeq
        |> Ok
    | _ -> Solved.giveUp "Floquet multipliers" "the variational equation has no solution along the orbit"
