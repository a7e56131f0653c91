// The problem on a mesh, as a finite program: its bounded choices, its rows of constraints, and their values.
//
// The states are no unknowns of that program. Each stage's collocation equations are solved to rounding, so a tiny
// number of infected keeps its sign and its digits, and the states need no scaling.
namespace EpiVerified.Numerics.Optimal

open System
open EpiVerified.Numerics

/// A solver's workspace, for one thread. The stage after the last is the final instant alone.
[<Sealed>]
type internal Stages(setting: Setting, grid: Grid, constants: float[]) =
    /// A switch may move this share of the way to the nearer knot, so two of them never meet.
    [<Literal>]
    static let SwitchReach: float = 0.45

    /// A stage's equations are solved when the next correction is this share of the state.
    [<Literal>]
    static let Solved: float = 2e-14

    /// A correction that no longer shrinks is rounding, if it is below this share of the state's greatest size.
    [<Literal>]
    static let Noise: float = 1e-11

    /// Newton's method has failed on a stage that is not solved after this many corrections.
    [<Literal>]
    static let MostCorrections: int = 14

    /// Bounds that coincide are parted by this share, as a barrier needs room between them.
    [<Literal>]
    static let BoundsApart: float = 1e-10

    /// A correction above this share of the one before shows that Newton's matrix no longer fits. It is then factored
    /// anew.
    [<Literal>]
    static let SlowCorrection: float = 0.03

    /// So it is after a correction above this share of the state, which changes the slopes.
    [<Literal>]
    static let LargeCorrection: float = 0.1

    /// A collocation matrix is the identity less the stage's slopes. A diagonal entry above this is taken as the pivot.
    [<Literal>]
    static let SafePivot: float = 0.05

    /// A kink's radius shrinks at most to this share at once, since an argument that rests on its kink has no range
    /// left.
    [<Literal>]
    static let FastestSharpening: float = 0.01

    let kernels, layout, scheme, values = setting.Kernels, setting.Layout, setting.Scheme, setting.Values
    let n, m, r, limits = layout.States, layout.Controls, layout.Readings, layout.Limits
    let count, nodes, terms = grid.Stages, scheme.Nodes, scheme.Terms
    let block, size = m * terms, nodes * n
    let switches = [|
        for k in 0..count do
            if grid.Marks[k].IsSwitch then
                k
    |]
    let globals = count * block
    let firstEnd = (count + 1) * (nodes + 1) * limits
    let width (k: int) : float = grid.Times[k + 1] - grid.Times[k]

    let shares: float[] =
        let masses = Array.init count (fun k -> grid.Discount[k] * width k)
        let total = Array.sum masses
        Array.init (count + 1) (fun k -> masses[min k (count - 1)] / total)

    let readAt: int[] =
        let dates = setting.Dates constants
        kernels.DateOf |> Array.map (Option.fold (fun _ j -> Grid.nearest grid.Times dates[j]) -1)

    let rowWeights: float[] =
        let weights = Array.create (firstEnd + setting.EndCount) 1.0
        for j in 0 .. limits - 1 do
            let readsControl, isEquality =
                Array.contains true kernels.LimitReadsControl[j], kernels.LimitIsEquality[j]
            for k in 0..count do
                for point in 0..nodes do
                    // An equality holds at as many points as a control has coefficients.
                    let holds =
                        if k = count then point = 0 && not readsControl && not scheme.IsFlow
                        elif not scheme.IsFlow then point = 1
                        elif isEquality then point > nodes - terms
                        else point > 0 || readsControl || k = 0 || grid.Marks[k].IsDated
                    weights[(k * (nodes + 1) + point) * limits + j] <- if holds then shares[k] / float nodes else 0.0
        weights

    let hasEdge: bool[] =
        Array.init (count + 1) (fun k ->
            Array.contains k readAt
            || SmallMatrix.dot rowWeights (k * (nodes + 1) * limits) rowWeights (k * (nodes + 1) * limits) limits > 0.0)

    /// For each knot, the dates that it moves with and by what share, and the knot at which each date stood.
    let ties: (int * int * float) list[] =
        let tie (k: int) (share: float) =
            match grid.Marks[k] with
            | Mark.Dated j -> [ j, k, share ]
            | _ -> []
        let fixedKnots = [|
            for k in 0..count do
                if k = 0 || k = count || grid.Marks[k].IsDated then
                    k
        |]
        let ties = Array.create (count + 1) []
        if scheme.IsFlow then
            for left, right in Array.pairwise fixedKnots do
                for k in left + 1 .. right do
                    let share = (grid.Times[k] - grid.Times[left]) / (grid.Times[right] - grid.Times[left])
                    ties[k] <- tie left (1.0 - share) @ tie right share
        ties

    let perChoice (ofBounded: int -> int -> float) (ofSwitch: int -> float) : float[] =
        Array.init (globals + layout.Constants + switches.Length) (fun i ->
            if i < globals then ofBounded (i / block) (i % block / terms)
            elif i < globals + layout.Constants then ofBounded -1 (m + i - globals)
            else ofSwitch switches[i - globals - layout.Constants])

    let reach (k: int) : float = SwitchReach * min (width (k - 1)) (width k)

    let lower = perChoice (fun _ j -> setting.Lower[j]) (fun k -> -(reach k))

    let upper =
        let parted (j: int) =
            if setting.Upper[j] > setting.Lower[j] then
                setting.Upper[j]
            else
                setting.Lower[j] + BoundsApart * max (abs setting.Lower[j]) BoundsApart
        perChoice (fun _ j -> parted j) reach

    let weights =
        perChoice (fun k _ -> if k < 0 then 1.0 else shares[k] / float terms) (fun k -> grid.Discount[k])

    let inputs: float[][] = Array.init (nodes + 1) (fun _ -> Array.zeroCreate layout.Length)
    let outputs: float[][] = Array.init (nodes + 1) (fun _ -> Array.zeroCreate layout.Outputs)
    let held: float[] = Array.zeroCreate ((count + 1) * (nodes + 1) * layout.Externals)
    let entries: float[][] =
        Array.init (nodes + 1) (fun _ -> Array.zeroCreate kernels.Inner.Total.Rows.Length)
    let spare, sparePivots = Array.zeroCreate<float>(size * size), Array.zeroCreate<int> size
    let correction: float[] = Array.zeroCreate size
    let stateSizes: float[] = Array.zeroCreate n

    do
        for point in 0..nodes do
            inputs[point][layout.Blend] <- 1.0
            grid.Target.CopyTo(inputs[point], layout.Target)
            grid.Pull.CopyTo(inputs[point], layout.Pull)
            Array.fill inputs[point] layout.Rounding layout.Kinks Doubles.LeastSquarable
            if point > 0 then
                Array.fill inputs[point] layout.Weights r scheme.Weights[point - 1]

    let loadStates (it: Iterate) (k: int) (point: int) : unit =
        let input = inputs[point]
        for i in 0 .. n - 1 do
            input[i] <-
                if point > 0 && scheme.IsFlow then
                    it.Inner[k * size + (point - 1) * n + i]
                else
                    it.States[k * n + i]

    member _.Setting: Setting = setting
    member _.Grid: Grid = grid
    member _.Count: int = count
    /// The coefficients of all controls in one stage.
    member _.Block: int = block
    /// The place of the first choice that belongs to no stage, and how many do not.
    member _.FirstGlobal: int = globals
    member _.Globals: int = layout.Constants + switches.Length
    member _.FirstEnd: int = firstEnd
    member _.Lower: float[] = lower
    member _.Upper: float[] = upper
    /// Each stage's share of discounted time. Barrier terms are weighted by it, so they do not depend on the mesh.
    member _.Shares: float[] = shares
    member _.Weights: float[] = weights
    /// Zero for a row that is not imposed.
    member _.RowWeights: float[] = rowWeights
    member _.Inputs: float[][] = inputs
    member _.Outputs: float[][] = outputs
    /// The knot of each dated reading.
    member _.ReadAt: int[] = readAt
    /// The greatest size of each state.
    member _.StateSizes: float[] = stateSizes
    member _.FirstPoint(k: int) : int = if hasEdge[k] then 0 else 1
    member _.LastPoint(k: int) : int = if k = count then 0 else nodes
    member _.Row(k: int, point: int) : int = (k * (nodes + 1) + point) * limits
    member _.Constants(it: Iterate) : float[] = Array.sub it.Choices globals layout.Constants

    member _.IsEquality(row: int) : bool =
        if row < firstEnd then
            kernels.LimitIsEquality[row % limits]
        else
            kernels.EndIsEquality[row - firstEnd]

    /// 1 when the externals follow their formulas, and 0 when they keep their held values.
    member _.Blend
        with get (): float = inputs[0][layout.Blend]
        and set (blend: float) = inputs |> Array.iter (fun input -> input[layout.Blend] <- blend)

    member _.Blank() : Iterate =
        let zeros: int -> float[] = Array.zeroCreate
        {
            Choices = zeros weights.Length
            Times = Array.copy grid.Times
            States = zeros ((count + 1) * n)
            Inner = zeros (count * size)
            Gaps = zeros ((count + 1) * n)
            Costates = zeros ((count + 1) * n)
            InnerCostates = zeros (count * size)
            Parts = zeros ((count + 1) * r)
            Readings = zeros r
            Rows = zeros rowWeights.Length
            Slack = zeros rowWeights.Length
            Excess = zeros rowWeights.Length
            Multipliers = zeros rowWeights.Length
            LowerPrices = zeros weights.Length
            UpperPrices = zeros weights.Length
            Objective = nan
            Magnitude = nan
            Barrier = nan
        }

    /// Fills the inputs of one point of a stage, all but its multipliers.
    member _.Load(it: Iterate, k: int, point: int) : unit =
        let input, shape = inputs[point], scheme.Shapes[if k = count then nodes else point]
        loadStates it k point
        for j in 0 .. m - 1 do
            input[n + j] <- SmallMatrix.dot shape 0 it.Choices (min k (count - 1) * block + j * terms) terms
        for j in 0 .. layout.Constants - 1 do
            input[n + m + j] <- it.Choices[globals + j]
        let h = if k = count then 0.0 else it.Times[k + 1] - it.Times[k]
        let inset = if scheme.IsFlow && h > 0.0 then Grid.Inset * it.Times[k + 1] else 0.0
        input[layout.Time] <- it.Times[k] + Math.Min(Math.Max(scheme.Points[point] * h, inset), h - inset)
        input[layout.Width] <- h
        for j in 0 .. layout.Externals - 1 do
            input[layout.Held + j] <- held[(k * (nodes + 1) + point) * layout.Externals + j]
        if point = 0 then
            for j in 0 .. r - 1 do
                input[layout.Weights + j] <- if readAt[j] = k then 1.0 else 0.0

    member _.Instant(point: int) : Instant = if point = 0 then kernels.Edge else kernels.Inner

    /// Calls `visit` with the stage, the point and its outputs, at every point in use.
    member this.Visit(it: Iterate, visit: int -> int -> float[] -> unit) : unit =
        for k in 0..count do
            for point in this.FirstPoint k .. this.LastPoint k do
                this.Load(it, k, point)
                this.Instant(point).Values.Invoke(0.0, inputs[point], values, outputs[point])
                visit k point outputs[point]

    /// Holds the externals at the values that they have along a path.
    member this.Hold(it: Iterate) : unit =
        this.Visit(
            it,
            fun k point output ->
                for j in 0 .. layout.Externals - 1 do
                    let place = (k * (nodes + 1) + point) * layout.Externals + j
                    held[place] <- this.Blend * output[layout.Priced + j] + (1.0 - this.Blend) * held[place]
        )

    /// Rounds each kink over a share of the range that its argument covers along a path.
    member this.Round(it: Iterate, share: float) : unit =
        let least, most = Array.create layout.Kinks infinity, Array.create layout.Kinks -infinity
        this.Visit(
            it,
            fun _ _ output ->
                for j in 0 .. layout.Kinks - 1 do
                    least[j] <- Double.MinNumber(least[j], output[layout.Priced + layout.Externals + j])
                    most[j] <- Double.MaxNumber(most[j], output[layout.Priced + layout.Externals + j])
        )
        for j in 0 .. layout.Kinks - 1 do
            let range = if most[j] > least[j] then most[j] - least[j] else abs most[j]
            for input in inputs do
                let radius = if Double.IsFinite range then share * range else 0.0
                input[layout.Rounding + j] <- max radius (FastestSharpening * input[layout.Rounding + j])

    /// Factors the slope of the collocation equations, from the entries of a Jacobian at each node.
    member _.Collocate(sparse: Sparse, slopes: float[][], matrix: float[], pivots: int[]) : bool =
        Array.Clear matrix
        for i in 0 .. size - 1 do
            matrix[i * size + i] <- 1.0
        for e in 0 .. sparse.Rows.Length - 1 do
            if sparse.Rows[e] < n && sparse.Columns[e] < n then
                for j in 0 .. nodes - 1 do
                    let slope = slopes[j + 1][e]
                    for i in 0 .. nodes - 1 do
                        let place = (i * n + sparse.Rows[e]) * size + j * n + sparse.Columns[e]
                        matrix[place] <- matrix[place] - scheme.Matrix[i * nodes + j] * slope
        SmallMatrix.factor size SafePivot matrix pivots

    /// Newton's method on the states at the nodes. It keeps the factors given, if any, for as long as they serve.
    member private this.SolveNodes(it: Iterate, k: int, factors: float[], factorPivots: int[]) : bool =
        let mutable matrix = factors
        let mutable pivots = factorPivots
        let mutable stale = factors.Length = 0
        let mutable previous = infinity
        let mutable rounds = 0
        let mutable solved = false
        while not solved && rounds < MostCorrections do
            for point in 1..nodes do
                loadStates it k point
                kernels.Inner.Values.Invoke(0.0, inputs[point], values, outputs[point])
                if stale then
                    kernels.Inner.Total.Entries.Invoke(0.0, inputs[point], values, entries[point])
            if stale then
                this.Collocate(kernels.Inner.Total, entries, spare, sparePivots) |> ignore
                matrix <- spare
                pivots <- sparePivots
            for node in 0 .. nodes - 1 do
                for i in 0 .. n - 1 do
                    let mutable sum = it.States[k * n + i] - it.Inner[k * size + node * n + i]
                    for j in 0 .. nodes - 1 do
                        sum <- sum + scheme.Matrix[node * nodes + j] * outputs[j + 1][i]
                    correction[node * n + i] <- sum
            SmallMatrix.solve size matrix pivots correction
            let mutable relative = 0.0
            let mutable overall = 0.0
            for i in 0 .. n - 1 do
                let mutable change = 0.0
                let mutable here = abs it.States[k * n + i] + Doubles.LeastScale
                for node in 0 .. nodes - 1 do
                    change <- change + abs correction[node * n + i]
                    here <- here + abs it.Inner[k * size + node * n + i]
                relative <- Math.Max(relative, change / here)
                overall <- Math.Max(overall, change / (here + stateSizes[i]))
            solved <- relative <= Solved || (stale && relative > 0.5 * previous && overall <= Noise)
            if not solved then
                for i in 0 .. size - 1 do
                    it.Inner[k * size + i] <- it.Inner[k * size + i] + correction[i]
            stale <- relative > SlowCorrection * previous || relative > LargeCorrection
            previous <- relative
            rounds <- if Double.IsFinite relative then rounds + 1 else MostCorrections
        solved

    /// Solves a stage from its first state and its controls, and notes its rows and its parts of the readings. Writes
    /// the next state into `next`. False if anything has no value.
    member this.Advance(it: Iterate, k: int, factors: float[], pivots: int[], next: float[]) : bool =
        let first, last = this.FirstPoint k, this.LastPoint k
        for point in first..last do
            this.Load(it, k, point)
            if point = 0 || not scheme.IsFlow then
                this.Instant(point).Values.Invoke(0.0, inputs[point], values, outputs[point])
        let solved = k = count || not scheme.IsFlow || this.SolveNodes(it, k, factors, pivots)
        let mutable check = 0.0
        for j in 0 .. r - 1 do
            let mutable part = 0.0
            for point in first..last do
                part <- part + outputs[point][n + j]
            it.Parts[k * r + j] <- part
            check <- check + part
        for point in first..last do
            for j in 0 .. limits - 1 do
                if rowWeights[this.Row(k, point) + j] > 0.0 then
                    it.Rows[this.Row(k, point) + j] <- outputs[point][n + r + j]
                    check <- check + outputs[point][n + r + j]
        if k < count then
            for i in 0 .. n - 1 do
                next[(k + 1) * n + i] <- if scheme.IsFlow then it.Inner[(k + 1) * size - n + i] else outputs[1][i]
                check <- check + next[(k + 1) * n + i]
        solved && Double.IsFinite check

    /// Places the knots for the constants and shifts chosen, and writes the initial state. False if two knots cross.
    member this.Begin(it: Iterate, next: float[]) : bool =
        let ends = setting.Ends(this.Constants it, it.Readings)
        Array.Copy(ends, 1 + setting.EndCount, next, 0, n)
        for k in 0..count do
            it.Times[k] <- grid.Times[k]
            for date, knot, share in ties[k] do
                it.Times[k] <- it.Times[k] + share * (ends[1 + setting.EndCount + n + date] - grid.Times[knot])
        switches
        |> Array.iteri (fun j k -> it.Times[k] <- it.Times[k] + it.Choices[globals + layout.Constants + j])
        let mutable ordered = true
        for k in 0 .. count - 1 do
            ordered <- ordered && it.Times[k + 1] > it.Times[k]
        ordered

    /// Adds up the readings, and finds the objective and the end constraints.
    member this.Finish(it: Iterate) : bool =
        Array.Clear it.Readings
        for k in 0..count do
            for j in 0 .. r - 1 do
                it.Readings[j] <- it.Readings[j] + it.Parts[k * r + j]
        let ends = setting.Ends(this.Constants it, it.Readings)
        it.Objective <- ends[0]
        Array.Copy(ends, 1, it.Rows, firstEnd, setting.EndCount)
        setting.Spend(count * (size + 4) * (size + 40))
        Array.forall Double.IsFinite (Array.take (1 + setting.EndCount) ends)

    /// Evaluates a guess stage by stage, each from its own first state, and notes the gaps between them.
    member this.Settle(it: Iterate) : bool =
        Array.Clear stateSizes
        it.States |> Array.iteri (fun i x -> stateSizes[i % n] <- max stateSizes[i % n] (abs x))
        let valid =
            this.Begin(it, it.Gaps)
            && Seq.forall (fun k -> this.Advance(it, k, [||], [||], it.Gaps)) (seq { 0..count })
            && this.Finish it
        it.States |> Array.iteri (fun i x -> it.Gaps[i] <- it.Gaps[i] - x)
        valid

    /// Adds the slopes of a knot's time in the global choices to a row, given the slopes of `Setting.Ends`.
    member _.AddKnotSlopes(k: int, endSlopes: float[][], factor: float, row: float[], at: int) : unit =
        if kernels.DatesMove then
            for date, _, share in ties[k] do
                for j in 0 .. layout.Constants - 1 do
                    row[at + j] <- row[at + j] + factor * share * endSlopes[1 + setting.EndCount + n + date][j]
        if grid.Marks[k].IsSwitch then
            let place = at + layout.Constants + Array.IndexOf(switches, k)
            row[place] <- row[place] + factor
