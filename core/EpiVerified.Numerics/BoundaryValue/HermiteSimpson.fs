namespace EpiVerified.Numerics

open System

/// One equation on the state at one end of an interval: it gives a residual and that residual's gradient.
type EndCondition = float[] -> float * float[]

[<RequireQualifiedAccess>]
module EndCondition =
    /// y[index] = value.
    let fix (index: int) (value: float) : EndCondition =
        fun y -> y[index] - value, Array.init y.Length (fun i -> if i = index then 1.0 else 0.0)

    /// weights . (y - point) = 0.
    let through (point: float[]) (weights: float[]) : EndCondition =
        fun y -> Array.sum (Array.init y.Length (fun i -> weights[i] * (y[i] - point[i]))), weights

/// y' = Rate(t, y), with one condition for each unknown, shared between the two ends.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type BoundaryProblem = {
    Rate: Rate
    /// The derivatives of `Rate` in y, row by row.
    Jacobian: Rate
    AtStart: EndCondition list
    AtEnd: EndCondition list
    /// The most by which one Newton step may change any unknown.
    StepCap: float
}

/// The equations of Hermite-Simpson collocation, of order 4, on one mesh. The unknowns are the states node by node.
/// The rows are the conditions at the start, Simpson's rule on each cell, and the conditions at the end.
[<Sealed>]
type internal HermiteSimpson(problem: BoundaryProblem, mesh: float[]) =
    let first = problem.AtStart.Length
    let n = first + problem.AtEnd.Length
    let cells = mesh.Length - 1
    let matrix = Banded(n * mesh.Length, n + first - 1, 2 * n - first - 1)
    let slopes: float[] = Array.zeroCreate (n * mesh.Length)
    let middles: float[] = Array.zeroCreate (n * cells)
    let point: float[] = Array.zeroCreate n
    let value: float[] = Array.zeroCreate n
    let mutable evaluations = 0

    let load (source: float[]) (node: int) : float[] =
        for i in 0 .. n - 1 do
            point[i] <- source[node * n + i]
        point

    let conditions (y: float[]) (visit: int -> int -> float * float[] -> unit) : unit =
        problem.AtStart |> List.iteri (fun i condition -> visit i 0 (condition (load y 0)))
        problem.AtEnd
        |> List.iteri (fun i condition -> visit (first + cells * n + i) cells (condition (load y cells)))

    member _.Residual(y: float[], residual: float[]) : unit =
        for node in 0..cells do
            problem.Rate.Invoke(mesh[node], load y node, value)
            for i in 0 .. n - 1 do
                slopes[node * n + i] <- value[i]
        for cell in 0 .. cells - 1 do
            let h = mesh[cell + 1] - mesh[cell]
            for at in cell * n .. cell * n + n - 1 do
                middles[at] <- 0.5 * (y[at] + y[at + n]) + 0.125 * h * (slopes[at] - slopes[at + n])
            problem.Rate.Invoke(mesh[cell] + 0.5 * h, load middles cell, value)
            for i in 0 .. n - 1 do
                let at = cell * n + i
                residual[first + at] <- y[at + n] - y[at] - h / 6.0 * (slopes[at] + 4.0 * value[i] + slopes[at + n])
        conditions y (fun row _ (gap, _) -> residual[row] <- gap)
        evaluations <- evaluations + 2 * cells + 1

    /// Factors the Jacobian at the `y` last given to `Residual`. False if it is singular.
    member _.Linearise(y: float[]) : bool =
        let mutable left: float[] = Array.zeroCreate (n * n)
        let mutable right: float[] = Array.zeroCreate (n * n)
        let middle: float[] = Array.zeroCreate (n * n)
        matrix.Clear()
        problem.Jacobian.Invoke(mesh[0], load y 0, left)
        for cell in 0 .. cells - 1 do
            let h = mesh[cell + 1] - mesh[cell]
            let sixth = h / 6.0
            problem.Jacobian.Invoke(mesh[cell] + 0.5 * h, load middles cell, middle)
            problem.Jacobian.Invoke(mesh[cell + 1], load y (cell + 1), right)
            for i in 0 .. n - 1 do
                for j in 0 .. n - 1 do
                    let mutable viaLeft = 0.0
                    let mutable viaRight = 0.0
                    for m in 0 .. n - 1 do
                        viaLeft <- viaLeft + middle[i * n + m] * left[m * n + j]
                        viaRight <- viaRight + middle[i * n + m] * right[m * n + j]
                    let identity, shared = (if i = j then 1.0 else 0.0), 2.0 * middle[i * n + j]
                    let row, column = first + cell * n + i, cell * n + j
                    matrix.Set(row, column, -identity - sixth * (left[i * n + j] + shared + 0.5 * h * viaLeft))
                    matrix.Set(row, column + n, identity - sixth * (right[i * n + j] + shared - 0.5 * h * viaRight))
            let spare = left
            left <- right
            right <- spare
        conditions y (fun row node (_, gradient) ->
            gradient |> Array.iteri (fun j g -> matrix.Set(row, node * n + j, g)))
        matrix.Factor()

    /// Turns a residual into the Newton correction to subtract. Gives its largest entry relative to 1 + |y|.
    member _.Correct(y: float[], residual: float[]) : float =
        matrix.Solve residual
        let mutable largest = 0.0
        for i in 0 .. y.Length - 1 do
            largest <- Math.Max(largest, abs residual[i] / (1.0 + abs y[i]))
        largest

    /// The cubics through `y`, with the slopes last computed.
    member _.Trajectory(y: float[]) : Trajectory =
        let pieces = Array.zeroCreate (cells * n * Piece.Size)
        for cell in 0 .. cells - 1 do
            let h = mesh[cell + 1] - mesh[cell]
            for at in cell * n .. cell * n + n - 1 do
                Piece.write pieces (at * Piece.Size) y[at] y[at + n] (h * slopes[at]) (h * slopes[at + n]) 0.0
        Trajectory(mesh, mesh[cells] - mesh[cells - 1], pieces, y[cells * n ..], [], None, evaluations)
