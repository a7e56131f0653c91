namespace EpiVerified.Numerics

open System

/// A square matrix with `lower` diagonals below the main one and `upper` above it, and its LU factors with row
/// exchanges (Golub and Van Loan, Matrix Computations, section 4.3). It is a solver's workspace: fill it, `Factor` it
/// in place, `Solve` any number of times, `Clear` it and fill it again. Math.NET has no banded factorisation.
[<Sealed>]
type Banded(size: int, lower: int, upper: int) =
    /// Row exchanges fill in `lower` more diagonals above. Entry (i, j) is at i * skew + lower + j.
    let skew = 2 * lower + upper
    let entries: float[] = Array.zeroCreate (size * (skew + 1))
    let pivots: int[] = Array.zeroCreate size
    let lastColumns: int[] = Array.zeroCreate size

    member _.Clear() : unit = Array.Clear entries

    member _.Set(row: int, column: int, value: float) : unit =
        if column - row > upper || row - column > lower || uint column >= uint size then
            invalidArg (nameof column) "The entry lies outside the band."
        entries[row * skew + lower + column] <- value

    /// False if the matrix is singular or not finite.
    member _.Factor() : bool =
        let a = entries
        let mutable k = 0
        let mutable regular = true
        let mutable lastColumn = 0
        while regular && k < size do
            let lastRow = min (size - 1) (k + lower)
            let top = k * skew + lower
            let mutable pivot = k
            for row in k + 1 .. lastRow do
                if abs a[row * skew + lower + k] > abs a[pivot * skew + lower + k] then
                    pivot <- row
            lastColumn <- max lastColumn (min (size - 1) (pivot + upper))
            pivots[k] <- pivot
            lastColumns[k] <- lastColumn
            if pivot <> k then
                let other = pivot * skew + lower
                for column in k..lastColumn do
                    let kept = a[top + column]
                    a[top + column] <- a[other + column]
                    a[other + column] <- kept
            let inverse = 1.0 / a[top + k]
            regular <- Double.IsFinite inverse && inverse <> 0.0
            a[top + k] <- inverse
            for row in k + 1 .. lastRow do
                let start = row * skew + lower
                let multiple = a[start + k] * inverse
                a[start + k] <- multiple
                if multiple <> 0.0 then
                    for column in k + 1 .. lastColumn do
                        a[start + column] <- a[start + column] - multiple * a[top + column]
            k <- k + 1
        regular

    /// Replaces the right-hand side by the solution.
    member _.Solve(x: float[]) : unit =
        let a = entries
        for k in 0 .. size - 1 do
            let value = x[pivots[k]]
            x[pivots[k]] <- x[k]
            x[k] <- value
            for row in k + 1 .. min (size - 1) (k + lower) do
                x[row] <- x[row] - a[row * skew + lower + k] * value
        for k in size - 1 .. -1 .. 0 do
            let start = k * skew + lower
            let mutable sum = x[k]
            for column in k + 1 .. lastColumns[k] do
                sum <- sum - a[start + column] * x[column]
            x[k] <- sum * a[start + k]
