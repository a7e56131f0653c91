/// The size of each constraint along a path. It is that of its terms, since its own value is zero where it matters.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.ConstraintSizes

open System

/// A state counts as at least this share of how far the controls could have moved it. One that is steered to stay at
/// zero would otherwise be measured by its rounding.
[<Literal>]
let private LeastOfReach: float = 1e-4

/// By row. `choiceSizes` holds a large change of each choice.
let at (stages: Stages) (choiceSizes: float[]) (it: Iterate) : float[] =
    let setting = stages.Setting
    let layout, kernels, rowsEach = setting.Layout, setting.Kernels, stages.Row(1, 0)
    let n, r = layout.States, layout.Readings
    let limits = Array.init layout.Limits (fun _ -> Array.zeroCreate<float>(stages.Count + 1))
    let readings, floors = Array.zeroCreate<float> r, Array.zeroCreate<float> layout.Time
    let slopes = Array.zeroCreate (max kernels.Inner.Total.Rows.Length kernels.Edge.Total.Rows.Length)
    let measure (k: int) =
        let input, sparse, output = stages.Inputs[0], kernels.Edge.Total, stages.Outputs[0]
        stages.Load(it, k, 0)
        Array.fill input layout.Weights r 1.0
        kernels.Edge.Values.Invoke(0.0, input, setting.Values, output)
        sparse.Entries.Invoke(0.0, input, setting.Values, slopes)
        for e in 0 .. sparse.Rows.Length - 1 do
            let j, column = sparse.Rows[e] - n, sparse.Columns[e]
            if j >= r && column < layout.Time then
                let term = abs slopes[e] * max (abs input[column]) floors[column]
                limits[j - r][k] <- Double.MaxNumber(limits[j - r][k], term)
            elif column < n then
                readings[j] <- Double.MaxNumber(readings[j], abs slopes[e] * floors[column])
        for j in 0 .. r - 1 do
            readings[j] <-
                if stages.ReadAt[j] < 0 then
                    readings[j] + abs it.Parts[k * r + j]
                else
                    Double.MaxNumber(readings[j], abs output[n + j])
    let steer (k: int) =
        let sparse = kernels.Inner.Total
        stages.Load(it, k, 1)
        sparse.Entries.Invoke(0.0, stages.Inputs[1], setting.Values, slopes)
        for e in 0 .. sparse.RowStarts[n] - 1 do
            let control = sparse.Columns[e] - n
            if control >= 0 && control < layout.Controls && Double.IsFinite slopes[e] then
                let move = abs slopes[e] * choiceSizes[k * stages.Block + control * setting.Scheme.Terms]
                floors[sparse.Rows[e]] <- floors[sparse.Rows[e]] + LeastOfReach * move
    if layout.Limits + setting.EndCount > 0 then
        for k in 0 .. stages.Count do
            measure k
            if k < stages.Count then
                steer k
    for row in 0 .. stages.FirstEnd - 1 do
        if stages.RowWeights[row] > 0.0 then
            let byStage = limits[row % layout.Limits]
            byStage[row / rowsEach] <- max byStage[row / rowsEach] (abs it.Rows[row])
    let sized, inputs =
        Array.map (Grid.sized stages.Grid) limits, Array.append (stages.Constants it) readings
    let endSlopes = setting.EndSlopes(stages.Constants it, it.Readings)
    Array.init stages.RowWeights.Length (fun row ->
        if row < stages.FirstEnd then
            sized[row % layout.Limits][row / rowsEach]
        else
            let terms =
                Array.fold2 (fun sum slope x -> sum + abs (slope * x)) 0.0 endSlopes[1 + row - stages.FirstEnd] inputs
            max terms (abs it.Rows[row]))
