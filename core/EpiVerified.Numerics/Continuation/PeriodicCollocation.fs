/// Newton's method for x' = T f(x, p), x(1) = x(0), by collocation at Gauss points. The linear system is solved as in
/// AUTO: each interval's inner unknowns are eliminated, then the joints one after another. Rotations do the latter,
/// which is stable however fast nearby paths diverge; the period, the parameter and x(0) rule out a banded solver.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.PeriodicCollocation

open EpiVerified.Numerics

/// The linearised equations of one interval of this duration, solved for the changes at its nodes after the first.
/// Entry c is the response to a unit change of state c at the first node; the last three are the responses to
/// ln(period), to the parameter, and to the residual.
let condense (field: Field) (parameter: float) (duration: float) (nodes: float[][]) : float[][] option =
    let n = field.Size
    let size = n * Orbit.Degree
    let matrix = Array.init size (fun _ -> Array.zeroCreate<float> size)
    let sides = Array.init (n + 3) (fun _ -> Array.zeroCreate<float> size)
    // Slopes taken from the states themselves would drown a small orbit in rounding.
    let offsets = nodes |> Array.map (fun node -> Dense.add node -1.0 nodes[0])
    for g in 0 .. Orbit.Degree - 1 do
        let values, slopes = Orbit.basis[g], Orbit.basisSlopes[g]
        let rates, jacobian = field.Linearise(Array.append (Dense.combine values nodes) [| parameter |])
        let slope = Dense.combine slopes offsets
        for i in 0 .. n - 1 do
            let row = g * n + i
            for l in 0 .. Orbit.Degree do
                for k in 0 .. n - 1 do
                    let entry = (if i = k then slopes[l] else 0.0) - duration * values[l] * jacobian[i][k]
                    if l = 0 then sides[k][row] <- -entry else matrix[row][(l - 1) * n + k] <- entry
            sides[n][row] <- duration * rates[i]
            sides[n + 1][row] <- duration * jacobian[i][n]
            sides[n + 2][row] <- slope[i] - duration * rates[i]
    Dense.solveWithDeterminant matrix sides |> Option.map fst

let private nodesOf (orbit: Orbit) (interval: int) : float[][] =
    Array.init (Orbit.Degree + 1) (fun l -> Orbit.node orbit (interval * Orbit.Degree + l))

/// The phase condition: a change must be orthogonal to the orbit's own velocity, or it would merely shift time.
let private phaseRow (orbit: Orbit) : float[] =
    let n = orbit.Size
    let row = Array.zeroCreate orbit.Values.Length
    for j in 0 .. orbit.Mesh.Length - 2 do
        let nodes = nodesOf orbit j
        for g in 0 .. Orbit.Degree - 1 do
            let slope = Dense.combine Orbit.basisSlopes[g] nodes
            for l in 0 .. Orbit.Degree do
                let first = (j * Orbit.Degree + l) % Orbit.nodeCount orbit * n
                for i in 0 .. n - 1 do
                    row[first + i] <- row[first + i] + Orbit.gaussWeights[g] * Orbit.basis[g][l] * slope[i]
    row

/// Givens's rotation of two rows that clears this column of the second.
let private rotate (upper: float[]) (lower: float[]) (column: int) : unit =
    if lower[column] <> 0.0 then
        let radius = sqrt (upper[column] * upper[column] + lower[column] * lower[column])
        let c, s = upper[column] / radius, lower[column] / radius
        for k in column .. upper.Length - 1 do
            let above = upper[k]
            upper[k] <- c * above + s * lower[k]
            lower[k] <- c * lower[k] - s * above

/// A working row has n columns each for this joint, the next joint and the first joint, then one each for
/// ln(period), the parameter and the right-hand side.
let private solveCondensed (n: int) (blocks: float[][][]) (borders: float[][]) : NewtonStep option =
    let inner = n * (Orbit.Degree - 1)
    let stride = n * Orbit.Degree
    let next, first, tail = n, 2 * n, 3 * n
    let addResponses (row: float[]) (joint: int) (response: int -> float) =
        for k in 0 .. n - 1 do
            row[joint + k] <- row[joint + k] + response k
        row[tail] <- row[tail] + response n
        row[tail + 1] <- row[tail + 1] + response (n + 1)
        row[tail + 2] <- row[tail + 2] - response (n + 2)
    let shift (row: float[]) =
        Array.blit row next row 0 n
        Array.fill row next n 0.0
    let closing =
        borders
        |> Array.map (fun border -> Array.concat [ Array.zeroCreate tail; border[border.Length - 2 ..]; [| 0.0 |] ])
    let pivots = Array.zeroCreate<float[][]> blocks.Length
    let mutable carried = [||]
    for j in 0 .. blocks.Length - 1 do
        let block, joint = blocks[j], (if j = 0 then first else 0)
        let rows =
            Array.init n (fun i ->
                let row = Dense.axis (tail + 3) (next + i)
                addResponses row joint (fun c -> -(block[c][inner + i]))
                row)
        for b in 0..1 do
            let weights = Array.sub borders[b] (j * stride + n) inner
            addResponses closing[b] joint (fun c ->
                Dense.dot weights block[c] + (if c < n then borders[b][j * stride + c] else 0.0))
        if j > 0 then
            for k in 0 .. n - 1 do
                for i in k + 1 .. n - 1 do
                    rotate carried[k] carried[i] k
                for row in rows do
                    rotate carried[k] row k
                for b in 0..1 do
                    closing[b] <- Dense.add closing[b] (-(closing[b][k]) / carried[k][k]) carried[k]
            pivots[j] <- carried
        Array.iter shift rows
        Array.iter shift closing
        carried <- rows
    let final = Array.append carried closing
    let matrix =
        final
        |> Array.map (fun row -> Array.append (Dense.add row[first .. tail - 1] 1.0 row) row[tail .. tail + 1])
    let expand (residualShare: float) (ends: float[]) =
        let change = Array.append (Array.zeroCreate (blocks.Length * stride)) ends[n..]
        let known = Array.concat [ Array.zeroCreate n; ends[.. n - 1]; ends; [| -residualShare |] ]
        for j in blocks.Length - 1 .. -1 .. 0 do
            Array.fill known 0 n 0.0
            for k in n - 1 .. -1 .. 0 do
                known[k] <- if j = 0 then ends[k] else -(Dense.dot pivots.[j].[k] known) / pivots.[j].[k].[k]
            let causes = Array.concat [ known[.. n - 1]; ends[n..]; [| residualShare |] ]
            Array.blit known 0 change (j * stride) n
            Array.blit (Dense.combine causes blocks[j]) 0 change (j * stride + n) inner
            Array.blit known 0 known next n
        change
    Dense.solveWithDeterminant matrix [| Array.map Array.last final; Dense.axis (n + 2) (n + 1) |]
    |> Option.map (fun (ends, _) -> {
        Correction = expand 1.0 ends[0]
        Tangent = expand 0.0 ends[1]
        Orientation = 1.0
    })
    |> Option.filter (fun step -> Dense.isFinite step.Correction && Dense.isFinite step.Tangent)

let linearise (field: Field) (orbit: Orbit) (row: float[]) : NewtonStep option =
    let blocks =
        Array.init (orbit.Mesh.Length - 1) (fun j ->
            condense field orbit.Parameter (orbit.Period * (orbit.Mesh[j + 1] - orbit.Mesh[j])) (nodesOf orbit j))
    if Array.forall Option.isSome blocks then
        solveCondensed orbit.Size (Array.map Option.get blocks) [| phaseRow orbit; row |]
    else
        None
