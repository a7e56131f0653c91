// Newton's step for all stages at once, in time that is linear in their number, by a Riccati recursion (Rao, Wright
// and Rawlings, 1998). Global choices and the readings' multipliers ride along as constant states, and a small dense
// system settles them at the end. The signs of the pivots tell whether the step leads to a minimum.
namespace EpiVerified.Numerics.Optimal

open System

[<RequireQualifiedAccess>]
type internal Inertia =
    | Minimum
    /// Only the global choices need more curvature.
    | WrongInGlobals
    | Wrong

/// Solves (H + curvature) d + J' dy = -(gradient + force) and J d - softness dy = -offset, along the dynamics.
[<Sealed>]
type internal Riccati(condensed: Condensed) =
    let stages = condensed.Stages
    let setting, own, total = stages.Setting, condensed.Own, condensed.Total
    let kernels, layout = setting.Kernels, setting.Layout
    let n, count, block, globals = layout.States, stages.Count, stages.Block, stages.Globals
    let columns, order, stride = condensed.Columns, condensed.Order, condensed.Stride
    let coupled, ends, rowsEach = kernels.Coupled, setting.EndCount, stages.Row(1, 0)
    let carried = globals + coupled.Length
    /// The last system's unknowns: global choices, coupled multipliers, coupled readings, end multipliers.
    let size = carried + coupled.Length + ends
    let perStage (length: int) : float[][] = Array.init (count + 1) (fun _ -> Array.zeroCreate length)
    let reduced, multiples, sides, steps =
        perStage (order * stride), perStage (block * order), perStage stride, perStage stride
    let ahead: float[] = Array.zeroCreate stride
    let last, lastPivots = Array.zeroCreate<float>(size * size), Array.zeroCreate<int> size
    let units: float[] = Array.zeroCreate size
    let choices: float[] = Array.zeroCreate stages.Weights.Length
    let multipliers: float[] = Array.zeroCreate stages.RowWeights.Length
    let mutable stageNegatives = 0
    let mutable decrement = nan

    /// The place in the last system of an input of the ends, or -1 for a reading that is not coupled.
    let placeOf (input: int) : int =
        if input < layout.Constants then
            input
        else
            match Array.IndexOf(coupled, input - layout.Constants) with
            | -1 -> -1
            | c -> carried + c

    let initialSlope (i: int) (j: int) : float =
        if j < layout.Constants then condensed.EndSlopes[1 + ends + i][j] else 0.0

    let addFuture (k: int) : unit =
        let matrix, future = reduced[k], reduced[k + 1]
        for a in block .. order - 1 do
            SmallMatrix.clear ahead
            for b in block + n .. order - 1 do
                ahead[b] <- future[a * stride + b]
            for i in 0 .. n - 1 do
                SmallMatrix.addRow
                    ahead
                    0
                    future[a * stride + block + i]
                    total.Motions[k]
                    (total.Next + i * stride)
                    stride
            if a >= block + n then
                SmallMatrix.addRow matrix (a * stride) 1.0 ahead 0 stride
            else
                let motion, at = own.Motions[k], own.Next + (a - block) * stride
                for column in 0 .. columns - 1 do
                    if motion[at + column] <> 0.0 then
                        SmallMatrix.addRow matrix (column * stride) motion[at + column] ahead 0 stride

    /// Gauss and Jordan's elimination of the controls, which leaves their feedback in the first rows.
    let eliminate (k: int) : unit =
        let matrix, multiple = reduced[k], multiples[k]
        for j in 0 .. block - 1 do
            let inverse = 1.0 / matrix[j * stride + j]
            if not (inverse > 0.0 && inverse < infinity) then
                stageNegatives <- stageNegatives + (if inverse < 0.0 then 1 else size + 1)
            for column in j * stride .. j * stride + order - 1 do
                matrix[column] <- matrix[column] * inverse
            for row in 0 .. order - 1 do
                multiple[j * order + row] <- if row = j then inverse else matrix[row * stride + j]
                if row <> j then
                    SmallMatrix.addRow matrix (row * stride) -matrix[row * stride + j] matrix (j * stride) stride

    /// The step of every choice.
    member _.Choices: float[] = choices
    member _.Multipliers: float[] = multipliers
    /// The step in each stage's columns.
    member _.Steps: float[][] = steps
    /// The gain that the step promises, with every stage counted as if it were not discounted.
    member _.Decrement: float = decrement

    /// Factors the stages. With `mustDescend` it stops as soon as the inertia is sure to be wrong.
    member _.FactorStages(curvature: float[], softness: float[], mustDescend: bool) : unit =
        stageNegatives <- 0
        let mutable k = count
        while k >= 0 && not (mustDescend && stageNegatives > coupled.Length) do
            let matrix = reduced[k]
            condensed.Hessians[k].CopyTo(matrix, 0)
            for row in 0 .. rowsEach - 1 do
                if stages.RowWeights[k * rowsEach + row] > 0.0 then
                    let stiffness = 1.0 / softness[k * rowsEach + row]
                    for column in 0 .. columns - 1 do
                        let slope = own.Limits[k][row * stride + column]
                        if slope <> 0.0 then
                            SmallMatrix.addRow
                                matrix
                                (column * stride)
                                (stiffness * slope)
                                total.Limits[k]
                                (row * stride)
                                stride
            if k < count then
                for j in 0 .. block - 1 do
                    matrix[j * stride + j] <- matrix[j * stride + j] + curvature[k * block + j]
                addFuture k
                eliminate k
            k <- k - 1
        setting.Spend((count - k) * order * order * (n + block + rowsEach))

    /// Factors the last system, after the stages.
    member _.FactorGlobals(it: Iterate, curvature: float[], softness: float[], mustDescend: bool) : Inertia =
        let first = reduced[0]
        let add (row: int) (column: int) (value: float) =
            if row >= 0 && column >= 0 then
                last[row * size + column] <- last[row * size + column] + value
        Array.Clear last
        for a in 0 .. carried - 1 do
            for b in 0 .. carried - 1 do
                let through (row: int) =
                    let mutable sum = first[row * stride + block + n + b]
                    for i in 0 .. n - 1 do
                        sum <- sum + first[row * stride + block + i] * initialSlope i b
                    sum
                add a b (through (block + n + a))
                for i in 0 .. n - 1 do
                    if initialSlope i a <> 0.0 then
                        add a b (initialSlope i a * through (block + i))
        for j in 0 .. globals - 1 do
            add j j curvature[stages.FirstGlobal + j]
        for c in 0 .. coupled.Length - 1 do
            add (globals + c) (carried + c) -1.0
            add (carried + c) (globals + c) -1.0
        for e in 0 .. ends - 1 do
            let row = size - ends + e
            add row row -softness[stages.FirstEnd + e]
            for input in 0 .. layout.Constants + layout.Readings - 1 do
                add row (placeOf input) (condensed.EndSlopes[1 + e][input])
                add (placeOf input) row (condensed.EndSlopes[1 + e][input])
        let sparse = kernels.EndCurvature
        if sparse.Rows.Length > 0 then
            let entries = Array.zeroCreate sparse.Rows.Length
            let inputs =
                Array.concat [
                    stages.Constants it
                    it.Readings
                    it.Multipliers[stages.FirstEnd ..]
                    it.Costates[.. n - 1]
                ]
            sparse.Entries.Invoke(0.0, inputs, setting.Values, entries)
            entries
            |> Array.iteri (fun e entry -> add (placeOf sparse.Rows[e]) (placeOf sparse.Columns[e]) entry)
        // The unknowns have unlike units, so rows and columns are balanced first (Ruiz, 2001).
        Array.fill units 0 size 1.0
        for _ in 1..4 do
            for a in 0 .. size - 1 do
                let unit = 1.0 / sqrt (sqrt (SmallMatrix.dot last (a * size) last (a * size) size))
                if Double.IsNormal unit then
                    units[a] <- units[a] * unit
                    for b in 0 .. size - 1 do
                        last[a * size + b] <- last[a * size + b] * unit
                        last[b * size + a] <- last[b * size + a] * unit
        let isMinimum =
            not mustDescend
            || stageNegatives <= coupled.Length
               && stageNegatives + SmallMatrix.negatives size last = coupled.Length + ends
        if isMinimum && SmallMatrix.factor size infinity last lastPivots then
            // Gains are kept only from a system with the right inertia. Others would push the path away.
            for k in 0 .. count - 1 do
                for j in 0 .. block - 1 do
                    for i in 0 .. n - 1 do
                        condensed.Gains[(k * block + j) * n + i] <- -reduced[k][j * stride + block + i]
            Inertia.Minimum
        elif stageNegatives = 0 && globals > 0 then
            Inertia.WrongInGlobals
        else
            Inertia.Wrong

    member private _.Backward(it: Iterate, force: float[], softness: float[], offset: float[], share: float) : unit =
        decrement <- 0.0
        for k in count .. -1 .. 0 do
            let side = sides[k]
            SmallMatrix.clear side
            SmallMatrix.addRow side 0 share condensed.Gradients[k] 0 stride
            for i in 0 .. n - 1 do
                side[block + i] <- side[block + i] - share * it.Costates[k * n + i]
            for row in k * rowsEach .. (k + 1) * rowsEach - 1 do
                if stages.RowWeights[row] > 0.0 then
                    SmallMatrix.addRow
                        side
                        0
                        (offset[row] / softness[row])
                        own.Limits[k]
                        ((row - k * rowsEach) * stride)
                        stride
            if k < count then
                for a in block .. order - 1 do
                    let future =
                        sides[k + 1][a]
                        + share * SmallMatrix.dot reduced[k + 1] (a * stride + block) it.Gaps ((k + 1) * n) n
                    if a < block + n then
                        SmallMatrix.addRow side 0 future own.Motions[k] (own.Next + (a - block) * stride) stride
                    else
                        side[a] <- side[a] + future
                for j in 0 .. block - 1 do
                    side[j] <- side[j] + force[k * block + j]
                let multiple = multiples[k]
                for j in 0 .. block - 1 do
                    let value = side[j] * multiple[j * order + j]
                    decrement <- decrement + abs (value * side[j]) / (stages.Shares[k] * float count)
                    for row in 0 .. order - 1 do
                        side[row] <- side[row] - multiple[j * order + row] * value
                    side[j] <- value

    /// `share` is 1 for Newton's step, and 0 for the response to the force alone.
    member this.Solve(it: Iterate, force: float[], softness: float[], offset: float[], share: float) : unit =
        this.Backward(it, force, softness, offset, share)
        let slopes = condensed.EndSlopes
        let atStart (a: int) =
            sides[0][a] + share * SmallMatrix.dot reduced[0] (a * stride + block) it.Gaps 0 n
        let side = Array.zeroCreate size
        for a in 0 .. carried - 1 do
            side[a] <- atStart (block + n + a) + (if a < globals then force[stages.FirstGlobal + a] else 0.0)
        for j in 0 .. layout.Constants - 1 do
            side[j] <- side[j] + share * slopes[0][j]
            for e in 0 .. ends - 1 do
                side[j] <- side[j] + share * it.Multipliers[stages.FirstEnd + e] * slopes[1 + e][j]
            for i in 0 .. n - 1 do
                side[j] <- side[j] + initialSlope i j * (atStart (block + i) + share * it.Costates[i])
        Array.Copy(offset, stages.FirstEnd, side, size - ends, ends)
        let step = Array.map2 (fun value unit -> -value * unit) side units
        SmallMatrix.solve size last lastPivots step
        for a in 0 .. size - 1 do
            step[a] <- step[a] * units[a]
            decrement <-
                decrement
                + abs (step[a] * side[a]) / (if a < globals then stages.Weights[stages.FirstGlobal + a] else 1.0)
        Array.Copy(step, 0, choices, stages.FirstGlobal, globals)
        Array.Copy(step, size - ends, multipliers, stages.FirstEnd, ends)
        for k in 0..count do
            let here = steps[k]
            for a in 0 .. carried - 1 do
                here[block + n + a] <- step[a]
            for i in 0 .. n - 1 do
                let moved =
                    if k = 0 then
                        SmallMatrix.dot slopes[1 + ends + i] 0 step 0 layout.Constants
                    else
                        SmallMatrix.dot total.Motions[k - 1] (total.Next + i * stride) steps[k - 1] 0 columns
                here[block + i] <- moved + share * it.Gaps[k * n + i]
            if k < count then
                for j in 0 .. block - 1 do
                    here[j] <- -sides[k][j] - SmallMatrix.dot reduced[k] (j * stride + block) here block (order - block)
                    choices[k * block + j] <- here[j]
            for row in k * rowsEach .. (k + 1) * rowsEach - 1 do
                if stages.RowWeights[row] > 0.0 then
                    let moved = SmallMatrix.dot total.Limits[k] ((row - k * rowsEach) * stride) here 0 columns
                    multipliers[row] <- (moved + offset[row]) / softness[row]

    /// The objective's slope along the step.
    member _.Slope() : float =
        let slopes = condensed.EndSlopes[0]
        let mutable sum = SmallMatrix.dot slopes 0 choices stages.FirstGlobal layout.Constants
        for k in 0..count do
            for j in 0 .. layout.Readings - 1 do
                sum <-
                    sum
                    + slopes[layout.Constants + j] * SmallMatrix.dot total.Readings[k] (j * stride) steps[k] 0 columns
        sum

    /// Takes a share of the step and follows the true dynamics under the step's feedback, as differential dynamic
    /// programming does (Jacobson and Mayne, 1970). A choice keeps the share `kept` of its room to each bound.
    member _.Follow(it: Iterate, share: float, withFeedback: bool, kept: float, trial: Iterate) : bool =
        let inner = setting.Scheme.Nodes * n
        let moved = ahead
        let place (j: int) (change: float) =
            let value, lower, upper = it.Choices[j], stages.Lower[j], stages.Upper[j]
            let next =
                value + Math.Min(Math.Max(change, (1.0 - kept) * (lower - value)), (1.0 - kept) * (upper - value))
            trial.Choices[j] <- if next <= lower || next >= upper then value else next
            trial.Choices[j] - value
        for j in 0 .. globals - 1 do
            moved[block + n + j] <- place (stages.FirstGlobal + j) (share * choices[stages.FirstGlobal + j])
        let mutable valid = stages.Begin(trial, trial.States)
        let mutable k = 0
        while valid && k <= count do
            if k < count then
                for i in 0 .. n - 1 do
                    moved[block + i] <- trial.States[k * n + i] - it.States[k * n + i]
                for j in 0 .. block - 1 do
                    let mutable change = share * steps[k][j]
                    for i in 0 .. (if withFeedback then n - 1 else -1) do
                        change <-
                            change
                            + condensed.Gains[(k * block + j) * n + i]
                              * (moved[block + i] - share * steps[k][block + i])
                    moved[j] <- place (k * block + j) change
                if setting.Scheme.IsFlow then
                    for i in 0 .. inner - 1 do
                        trial.Inner[k * inner + i] <-
                            it.Inner[k * inner + i] + SmallMatrix.dot total.Motions[k] (i * stride) moved 0 columns
            valid <- stages.Advance(trial, k, total.Factors[k], total.Pivots[k], trial.States)
            k <- k + 1
        Array.Clear trial.Gaps
        valid && stages.Finish trial
