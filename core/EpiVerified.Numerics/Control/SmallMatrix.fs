/// The dense algebra of one stage, on flat arrays and without allocation. Rows are padded to whole vectors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.SmallMatrix

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

let padded (length: int) : int = (length + 3) / 4 * 4

/// Adds a multiple of one padded row to another.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let addRow (target: float[]) (at: int) (factor: float) (source: float[]) (from: int) (length: int) : unit =
    let multiple = Vector256.Create factor
    let mutable i = 0
    while i < length do
        let sum = Vector256.LoadUnsafe(&target[at + i]) + multiple * Vector256.LoadUnsafe(&source[from + i])
        Vector256.StoreUnsafe(sum, &target[at + i])
        i <- i + 4

/// Zeroes padded rows. At this size `Array.Clear` spends longer on its checks.
[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let clear (rows: float[]) : unit =
    let mutable i = 0
    while i < rows.Length do
        Vector256.StoreUnsafe(Vector256<float>.Zero, &rows[i])
        i <- i + 4

[<MethodImpl(MethodImplOptions.AggressiveInlining)>]
let dot (x: float[]) (at: int) (y: float[]) (from: int) (length: int) : float =
    let mutable sum = 0.0
    for i in 0 .. length - 1 do
        sum <- sum + x[at + i] * y[from + i]
    sum

let inline private swap (a: float[]) (i: int) (j: int) (length: int) : unit =
    for offset in 0 .. length - 1 do
        let kept = a[i + offset]
        a[i + offset] <- a[j + offset]
        a[j + offset] <- kept

/// LU factors in place, with the pivots inverted. A diagonal of at least `enough` is taken without a search: that of
/// a collocation matrix does not depend on the states' units, as a search would. False if the matrix is singular.
let factor (size: int) (enough: float) (a: float[]) (pivots: int[]) : bool =
    let mutable regular = true
    for k in 0 .. size - 1 do
        let top = k * size
        let mutable pivot = k
        if abs a[top + k] < enough then
            for row in k + 1 .. size - 1 do
                if abs a[row * size + k] > abs a[pivot * size + k] then
                    pivot <- row
            swap a top (pivot * size) size
        pivots[k] <- pivot
        let inverse = 1.0 / a[top + k]
        regular <- regular && Double.IsFinite inverse && inverse <> 0.0
        a[top + k] <- inverse
        for row in k + 1 .. size - 1 do
            let start = row * size
            if a[start + k] <> 0.0 then
                let multiple = a[start + k] * inverse
                a[start + k] <- multiple
                for column in k + 1 .. size - 1 do
                    a[start + column] <- a[start + column] - multiple * a[top + column]
    regular

let solve (size: int) (a: float[]) (pivots: int[]) (x: float[]) : unit =
    for k in 0 .. size - 1 do
        swap x k pivots[k] 1
        x[k] <- x[k] - dot a (k * size) x 0 k
    for k in size - 1 .. -1 .. 0 do
        x[k] <- (x[k] - dot a (k * size + k + 1) x (k + 1) (size - k - 1)) * a[k * size + k]

let solveTransposed (size: int) (a: float[]) (pivots: int[]) (x: float[]) : unit =
    for k in 0 .. size - 1 do
        let value = x[k] * a[k * size + k]
        x[k] <- value
        for i in k + 1 .. size - 1 do
            x[i] <- x[i] - value * a[k * size + i]
    for k in size - 1 .. -1 .. 0 do
        let value = x[k]
        for i in 0 .. k - 1 do
            x[i] <- x[i] - value * a[k * size + i]
    for k in size - 1 .. -1 .. 0 do
        swap x k pivots[k] 1

/// Solves for many right-hand sides, which are the columns of padded rows.
let solveRows (size: int) (a: float[]) (pivots: int[]) (rows: float[]) (stride: int) : unit =
    for k in 0 .. size - 1 do
        if pivots[k] <> k then
            swap rows (k * stride) (pivots[k] * stride) stride
        for i in 0 .. k - 1 do
            if a[k * size + i] <> 0.0 then
                addRow rows (k * stride) -a[k * size + i] rows (i * stride) stride
    for k in size - 1 .. -1 .. 0 do
        for i in k + 1 .. size - 1 do
            if a[k * size + i] <> 0.0 then
                addRow rows (k * stride) -a[k * size + i] rows (i * stride) stride
        let inverse = a[k * size + k]
        for i in k * stride .. (k + 1) * stride - 1 do
            rows[i] <- rows[i] * inverse

/// How many eigenvalues of a symmetric matrix are negative, by the diagonal pivoting of Bunch and Parlett (1971).
let negatives (size: int) (matrix: float[]) : int =
    let a = Array.copy matrix
    let left = ResizeArray<int>(seq { 0 .. size - 1 })
    let growthBound = (1.0 + sqrt 17.0) / 8.0
    let mutable count = 0
    while left.Count > 0 do
        let mutable d = left[0]
        let mutable p = d
        let mutable q = d
        for i in left do
            if abs a[i * size + i] > abs a[d * size + d] then
                d <- i
            for j in left do
                if abs a[i * size + j] > abs a[p * size + q] then
                    p <- i
                    q <- j
        if p = q || abs a[d * size + d] >= growthBound * abs a[p * size + q] then
            left.Remove d |> ignore
            count <- count + (if a[d * size + d] < 0.0 then 1 else 0)
            for i in left do
                for j in left do
                    a[i * size + j] <- a[i * size + j] - a[i * size + d] * a[d * size + j] / a[d * size + d]
        else
            left.Remove p |> ignore
            left.Remove q |> ignore
            count <- count + 1
            let pp, pq, qq = a[p * size + p], a[p * size + q], a[q * size + q]
            for i in left do
                let first = (a[i * size + p] * qq - a[i * size + q] * pq) / (pp * qq - pq * pq)
                let second = (a[i * size + q] * pp - a[i * size + p] * pq) / (pp * qq - pq * pq)
                for j in left do
                    a[i * size + j] <- a[i * size + j] - first * a[p * size + j] - second * a[q * size + j]
    count
