/// Small dense vectors and matrices, the latter as arrays of rows.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Dense

open System
open MathNet.Numerics
open MathNet.Numerics.LinearAlgebra

let dot (x: float[]) (y: float[]) : float =
    let mutable sum = 0.0
    for i in 0 .. min x.Length y.Length - 1 do
        sum <- sum + x[i] * y[i]
    sum

let norm (x: float[]) : float = sqrt (dot x x)

let largest (x: float[]) : float =
    let mutable most = 0.0
    for v in x do
        most <- Math.Max(most, abs v)
    most

let scale (factor: float) (x: float[]) : float[] = x |> Array.map (fun v -> factor * v)
let normalise (x: float[]) : float[] = scale (1.0 / norm x) x
let isFinite (x: float[]) : bool = Array.forall Double.IsFinite x
let axis (size: int) (index: int) : float[] = Array.init size (fun i -> if i = index then 1.0 else 0.0)

/// x + factor * y.
let add (x: float[]) (factor: float) (y: float[]) : float[] =
    let sum = Array.zeroCreate<float> x.Length
    for i in 0 .. sum.Length - 1 do
        sum[i] <- x[i] + factor * y[i]
    sum

/// The product with a vector. Columns beyond the vector's length count for nothing.
let apply (matrix: float[][]) (x: float[]) : float[] = matrix |> Array.map (fun row -> dot row x)

/// The product of a row vector and a matrix.
let combine (weights: float[]) (matrix: float[][]) : float[] =
    let sum = Array.zeroCreate<float> matrix[0].Length
    for i in 0 .. matrix.Length - 1 do
        let row = matrix[i]
        for j in 0 .. sum.Length - 1 do
            sum[j] <- sum[j] + weights[i] * row[j]
    sum

let multiply (left: float[][]) (right: float[][]) : float[][] = left |> Array.map (fun row -> combine row right)

/// The leading square block of a wide matrix.
let square (matrix: float[][]) : float[][] = matrix |> Array.map (Array.take matrix.Length)

/// Solves for each right-hand side, and gives the determinant of the matrix with its rows scaled to unit size.
/// Math.NET's LU does not scale rows, and rates can differ in size by many orders.
let solveWithDeterminant (matrix: float[][]) (sides: float[][]) : (float[][] * float) option =
    let n = matrix.Length
    let rows =
        Array.init n (fun i ->
            let row = Array.zeroCreate<float>(n + sides.Length)
            let factor = 1.0 / largest matrix[i]
            for j in 0 .. row.Length - 1 do
                row[j] <- factor * (if j < n then matrix[i][j] else sides[j - n][i])
            row)
    let mutable determinant = 1.0
    for k in 0 .. n - 1 do
        let mutable best = k
        for i in k + 1 .. n - 1 do
            if abs (rows[i][k]) > abs (rows[best][k]) then
                best <- i
        let pivot = rows[best]
        rows[best] <- rows[k]
        rows[k] <- pivot
        determinant <- determinant * (if best = k then pivot[k] else -pivot[k])
        for i in k + 1 .. n - 1 do
            let row = rows[i]
            let factor = row[k] / pivot[k]
            if factor <> 0.0 then
                for j in k + 1 .. row.Length - 1 do
                    row[j] <- row[j] - factor * pivot[j]
    let solutions =
        Array.init sides.Length (fun side ->
            let x = Array.zeroCreate<float> n
            for i = n - 1 downto 0 do
                let row = rows[i]
                let mutable known = 0.0
                for j in i + 1 .. n - 1 do
                    known <- known + row[j] * x[j]
                x[i] <- (row[n + side] - known) / row[i]
            x)
    if Array.forall isFinite solutions then Some(solutions, determinant) else None

let solve (matrix: float[][]) (side: float[]) : float[] option =
    solveWithDeterminant matrix [| side |] |> Option.map (fun (solutions, _) -> solutions[0])

let inverse (matrix: float[][]) : float[][] option =
    solveWithDeterminant matrix (Array.init matrix.Length (axis matrix.Length))
    |> Option.map (fst >> Array.transpose)

let decomposed (decompose: Matrix<float> -> 'T) (matrix: float[][]) : 'T option =
    try
        if Array.forall isFinite matrix then
            Some(decompose (Matrix<float>.Build.DenseOfRowArrays matrix))
        else
            None
    with :? NonConvergenceException ->
        None

/// The left and the right singular vectors, each from the least singular value up.
let singularVectors (matrix: float[][]) : (float[][] * float[][]) option =
    matrix
    |> decomposed (fun a ->
        let svd = a.Svd true
        Array.rev (svd.U.ToColumnArrays()), Array.rev (svd.VT.ToRowArrays()))

/// Point `index` of a sequence that fills the unit cube evenly: Kronecker's, on the square roots of the primes.
let scatter (dimension: int) : int -> float[] =
    let strides =
        Seq.initInfinite (fun k -> k + 2)
        |> Seq.filter (fun k -> seq { 2 .. int (sqrt (float k)) } |> Seq.forall (fun d -> k % d <> 0))
        |> Seq.take dimension
        |> Seq.map (float >> sqrt)
        |> Array.ofSeq
    fun index -> strides |> Array.map (fun stride -> (0.5 + float (index + 1) * stride) % 1.0)
