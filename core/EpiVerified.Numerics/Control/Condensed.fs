// The first and second derivatives of each stage in its controls, its first state and the global choices, with the
// states at the nodes eliminated (the condensing of Bock and Plitt, 1984).
//
// In an equilibrium the chooser's conditions use own derivatives, with the externals fixed, while their change along
// a step uses total ones. The matrices are then not symmetric. For a planner the two are the same arrays.
namespace EpiVerified.Numerics.Optimal

open System
open EpiVerified.Numerics

/// The first derivatives of every stage, as padded rows over the stage's columns.
[<Sealed>]
type internal Slopes(stages: Stages, stride: int, pick: Instant -> Sparse) =
    let setting = stages.Setting
    let layout, scheme = setting.Layout, setting.Scheme
    let n, m, r, nodes, block = layout.States, layout.Controls, layout.Readings, scheme.Nodes, stages.Block
    let size = nodes * n
    let perStage (length: int) : 'T[][] = Array.init (stages.Count + 1) (fun _ -> Array.zeroCreate length)
    let factors: float[][] = perStage (if scheme.IsFlow then size * size else 0)
    let pivots: int[][] = perStage (if scheme.IsFlow then size else 0)
    let motions: float[][] = perStage (size * stride)
    let readings: float[][] = perStage (r * stride)
    let limits: float[][] = perStage ((nodes + 1) * layout.Limits * stride)
    let sparse: Sparse[] = Array.init (nodes + 1) (stages.Instant >> pick)
    let entries: float[][] = sparse |> Array.map (fun matrix -> Array.zeroCreate matrix.Rows.Length)
    let frames: float[][] = Array.init (nodes + 1) (fun _ -> Array.zeroCreate (layout.Moving * stride))
    let forcing: float[] = Array.zeroCreate (n * stride)
    let mutable live = layout.Moving

    /// In a map each input is one column of its stage.
    let columnOf: int[] =
        Array.init layout.Time (fun i ->
            if i < n then block + i
            elif i < n + m then i - n
            else i)

    do
        for point in 0..nodes do
            for i in 0 .. n - 1 do
                frames[point][i * stride + block + i] <- 1.0
            for j in 0 .. block - 1 do
                frames[point][(n + j / scheme.Terms) * stride + j] <- scheme.Shapes[point][j % scheme.Terms]
            for j in 0 .. layout.Constants - 1 do
                frames[point][(n + m + j) * stride + block + n + j] <- 1.0

    /// Adds to `rows` the slopes of some outputs at a point, through its inputs from `firstColumn` on.
    let chain (point: int) (firstRow: int) (rowCount: int) (firstColumn: int) (rows: float[]) (at: int) : unit =
        let matrix, entry, frame = sparse[point], entries[point], frames[point]
        let outputs, inputs, isFlow, live = matrix.Rows, matrix.Columns, scheme.IsFlow, live
        for e in matrix.RowStarts[firstRow] .. matrix.RowStarts[firstRow + rowCount] - 1 do
            let start, column = at + (outputs[e] - firstRow) * stride, inputs[e]
            if column >= firstColumn && column < live then
                if isFlow then
                    SmallMatrix.addRow rows start entry[e] frame (column * stride) stride
                else
                    rows[start + columnOf[column]] <- rows[start + columnOf[column]] + entry[e]

    member _.ColumnOf: int[] = columnOf
    member _.Factors: float[][] = factors
    member _.Pivots: int[][] = pivots
    /// Of the states at the nodes. The last rows are those of the next state.
    member _.Motions: float[][] = motions
    member _.Next: int = (size - n) * stride
    member _.Readings: float[][] = readings
    member _.Limits: float[][] = limits
    /// For the stage last taken: the slopes of each point's inputs, and how many of those inputs move.
    member _.Frames: float[][] = frames
    member _.Live: int = live
    member _.Sparse: Sparse[] = sparse
    member _.Entries: float[][] = entries

    /// Takes a stage whose points are loaded.
    member _.Take(k: int, endSlopes: float[][]) : unit =
        let first, last, marks = stages.FirstPoint k, stages.LastPoint k, stages.Grid.Marks
        let after = min (k + 1) stages.Count
        live <-
            if scheme.IsFlow && (setting.Kernels.DatesMove || marks[k].IsSwitch || marks[after].IsSwitch) then
                layout.Moving
            else
                layout.Time
        for point in first..last do
            sparse[point].Entries.Invoke(0.0, stages.Inputs[point], setting.Values, entries[point])
            if live > layout.Time then
                let frame, at, s = frames[point], layout.Time * stride + block + n, scheme.Points[point]
                Array.Clear(frame, layout.Time * stride, 2 * stride)
                stages.AddKnotSlopes(k, endSlopes, 1.0 - s, frame, at)
                stages.AddKnotSlopes(after, endSlopes, s, frame, at)
                stages.AddKnotSlopes(k, endSlopes, -1.0, frame, at + stride)
                stages.AddKnotSlopes(after, endSlopes, 1.0, frame, at + stride)
        let motion = motions[k]
        SmallMatrix.clear motion
        if last > 0 && scheme.IsFlow then
            stages.Collocate(sparse[1], entries, factors[k], pivots[k]) |> ignore
            for j in 0 .. nodes - 1 do
                SmallMatrix.clear forcing
                chain (j + 1) 0 n n forcing 0
                for node in 0 .. nodes - 1 do
                    SmallMatrix.addRow motion (node * n * stride) scheme.Matrix[node * nodes + j] forcing 0 (n * stride)
            for node in 0 .. nodes - 1 do
                SmallMatrix.addRow motion (node * n * stride) 1.0 frames[0] 0 (n * stride)
            SmallMatrix.solveRows size factors[k] pivots[k] motion stride
            for node in 0 .. nodes - 1 do
                Array.Copy(motion, node * n * stride, frames[node + 1], 0, n * stride)
        elif last > 0 then
            chain 1 0 n 0 motion 0
        SmallMatrix.clear readings[k]
        SmallMatrix.clear limits[k]
        for point in first..last do
            chain point n r 0 readings[k] 0
            if layout.Limits > 0 then
                chain point (n + r) layout.Limits 0 limits[k] (point * layout.Limits * stride)

/// The columns of a stage are its controls, its first state, the global choices, and the coupled readings' multipliers.
[<Sealed>]
type internal Condensed(stages: Stages) =
    let setting = stages.Setting
    let kernels, layout, scheme = setting.Kernels, setting.Layout, setting.Scheme
    let n, m, r, limits = layout.States, layout.Controls, layout.Readings, layout.Limits
    let count, nodes, block = stages.Count, scheme.Nodes, stages.Block
    let columns = block + n + stages.Globals
    let order = columns + kernels.Coupled.Length
    let stride = SmallMatrix.padded order
    let own = Slopes(stages, stride, _.Own)
    /// Whether the externals follow their formulas. If they are held when a search begins, they stay held.
    let isGame = layout.Externals > 0 && stages.Blend > 0.0
    let total = if isGame then Slopes(stages, stride, _.Total) else own
    let hessians: float[][] = Array.init (count + 1) (fun _ -> Array.zeroCreate (order * stride))
    let gradients: float[][] = Array.init (count + 1) (fun _ -> Array.zeroCreate stride)
    let gains: float[] = Array.zeroCreate (count * block * n)
    let bending: float[] = Array.zeroCreate ((count + 1) * m)
    let prices: float[] = Array.zeroCreate r
    let adjoint: float[] = Array.zeroCreate (nodes * n)
    let product: float[] = Array.zeroCreate (layout.Moving * stride)
    let curvature: float[] =
        Array.zeroCreate (max kernels.Inner.Curvature.Rows.Length kernels.Edge.Curvature.Rows.Length)
    let mutable endSlopes: float[][] = [||]

    /// Puts the multipliers of readings, constraints and motions among the inputs of a stage's points.
    let price (it: Iterate) (k: int) : unit =
        Array.Clear adjoint
        for point in stages.FirstPoint k .. stages.LastPoint k do
            let input, sparse, entries = stages.Inputs[point], own.Sparse[point], own.Entries[point]
            for j in 0 .. r - 1 do
                input[layout.Moving + n + j] <- prices[j]
            for j in 0 .. limits - 1 do
                input[layout.Moving + n + r + j] <- it.Multipliers[stages.Row(k, point) + j]
            if point > 0 && scheme.IsFlow then
                for e in 0 .. entries.Length - 1 do
                    if sparse.Rows[e] >= n && sparse.Columns[e] < n then
                        let place = (point - 1) * n + sparse.Columns[e]
                        adjoint[place] <- adjoint[place] + input[layout.Moving + sparse.Rows[e]] * entries[e]
        if k < count then
            for i in 0 .. n - 1 do
                adjoint[(nodes - 1) * n + i] <- adjoint[(nodes - 1) * n + i] + it.Costates[(k + 1) * n + i]
            if scheme.IsFlow then
                SmallMatrix.solveTransposed (nodes * n) own.Factors[k] own.Pivots[k] adjoint
            for j in 0 .. nodes - 1 do
                for i in 0 .. n - 1 do
                    let mutable sum = if scheme.IsFlow then 0.0 else adjoint[i]
                    for node in 0 .. nodes - 1 do
                        sum <- sum + scheme.Matrix[node * nodes + j] * adjoint[node * n + i]
                    stages.Inputs[j + 1][layout.Moving + i] <- sum
                    it.InnerCostates[(k * nodes + j) * n + i] <- sum / scheme.Weights[j]

    let takeGradient (it: Iterate) (k: int) : unit =
        let gradient = gradients[k]
        SmallMatrix.clear gradient
        for j in 0 .. r - 1 do
            SmallMatrix.addRow gradient 0 prices[j] own.Readings[k] (j * stride) stride
        for row in 0 .. (nodes + 1) * limits - 1 do
            if stages.RowWeights[stages.Row(k, 0) + row] > 0.0 then
                SmallMatrix.addRow gradient 0 it.Multipliers[stages.Row(k, 0) + row] own.Limits[k] (row * stride) stride
        if k < count then
            for i in 0 .. n - 1 do
                SmallMatrix.addRow gradient 0 it.Costates[(k + 1) * n + i] own.Motions[k] (own.Next + i * stride) stride

    /// Adds the curvature at a point of a flow's stage, through the slopes of the point's inputs.
    let addThroughFrames (point: int) (sparse: Sparse) (hessian: float[]) : unit =
        let left, right, live = own.Frames[point], total.Frames[point], own.Live
        SmallMatrix.clear product
        for e in 0 .. sparse.RowStarts[live] - 1 do
            if sparse.Columns[e] < live then
                SmallMatrix.addRow
                    product
                    (sparse.Rows[e] * stride)
                    curvature[e]
                    right
                    (sparse.Columns[e] * stride)
                    stride
        for input in 0 .. live - 1 do
            for column in 0 .. columns - 1 do
                let slope = left[input * stride + column]
                if slope <> 0.0 then
                    SmallMatrix.addRow hessian (column * stride) slope product (input * stride) stride

    let addInPlace (sparse: Sparse) (hessian: float[]) : unit =
        let rows, inputs, columnOf = sparse.Rows, sparse.Columns, own.ColumnOf
        for e in 0 .. rows.Length - 1 do
            let place = columnOf[rows[e]] * stride + columnOf[inputs[e]]
            hessian[place] <- hessian[place] + curvature[e]

    let takeHessian (k: int) : unit =
        let hessian = hessians[k]
        SmallMatrix.clear hessian
        for j in 0 .. m - 1 do
            bending[k * m + j] <- 0.0
        for point in stages.FirstPoint k .. stages.LastPoint k do
            let sparse = stages.Instant(point).Curvature
            sparse.Entries.Invoke(0.0, stages.Inputs[point], setting.Values, curvature)
            for e in sparse.RowStarts[n] .. sparse.RowStarts[n + m] - 1 do
                if sparse.Rows[e] = sparse.Columns[e] then
                    bending[k * m + sparse.Rows[e] - n] <- bending[k * m + sparse.Rows[e] - n] + curvature[e]
            if scheme.IsFlow then addThroughFrames point sparse hessian else addInPlace sparse hessian
        for c in 0 .. kernels.Coupled.Length - 1 do
            for column in 0 .. columns - 1 do
                hessian[column * stride + columns + c] <- own.Readings[k][kernels.Coupled[c] * stride + column]
                hessian[(columns + c) * stride + column] <- total.Readings[k][kernels.Coupled[c] * stride + column]

    member _.Stages: Stages = stages
    /// The count of columns without the multipliers, with them, and padded.
    member _.Columns: int = columns
    member _.Order: int = order
    member _.Stride: int = stride
    member _.Own: Slopes = own
    member _.Total: Slopes = total
    member _.Hessians: float[][] = hessians
    /// Of each stage's Lagrangian, which leaves out the bounds.
    member _.Gradients: float[][] = gradients
    /// The feedback of each coefficient on its stage's first state, as the last Newton system had it.
    member _.Gains: float[] = gains
    /// The Hamiltonian's second derivative in each control, summed over a stage.
    member _.Bending: float[] = bending
    /// The multiplier of each reading.
    member _.Prices: float[] = prices
    member _.EndSlopes: float[][] = endSlopes

    /// Takes all derivatives at a point. Unless `keepCostates`, the costates become those of the path under its
    /// feedback. Unlike those of the open loop, they stay bounded on an unstable path.
    member _.Take(it: Iterate, keepCostates: bool) : unit =
        endSlopes <- setting.EndSlopes(stages.Constants it, it.Readings)
        for j in 0 .. r - 1 do
            prices[j] <- endSlopes[0][layout.Constants + j]
            for e in 0 .. setting.EndCount - 1 do
                prices[j] <- prices[j] + it.Multipliers[stages.FirstEnd + e] * endSlopes[1 + e][layout.Constants + j]
        for k in count .. -1 .. 0 do
            for point in stages.FirstPoint k .. stages.LastPoint k do
                stages.Load(it, k, point)
            own.Take(k, endSlopes)
            if isGame then
                total.Take(k, endSlopes)
            price it k
            takeGradient it k
            takeHessian k
            if not keepCostates || k = count then
                for i in 0 .. n - 1 do
                    let mutable costate = gradients[k][block + i]
                    if k < count then
                        for j in k * block .. (k + 1) * block - 1 do
                            let residual = gradients[k][j - k * block] - it.LowerPrices[j] + it.UpperPrices[j]
                            costate <- costate + gains[j * n + i] * residual
                    it.Costates[k * n + i] <- costate
        setting.Spend(count * (nodes * n + order) * (nodes * n + order) * stride)

    /// Adds the curvature of a logarithmic barrier on each positive state, but not its slope, so that steps keep clear of
    /// zero and the optimum stays where it is (Dikin's affine scaling).
    member _.Rein(it: Iterate, weight: float) : unit =
        for k in 1 .. count - 1 do
            for i in 0 .. n - 1 do
                let x, place = it.States[k * n + i], (block + i) * stride + block + i
                if x > Doubles.LeastSquarable then
                    hessians[k][place] <- hessians[k][place] + weight * stages.Shares[k] / (x * x)
