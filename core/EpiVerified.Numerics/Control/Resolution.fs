/// How well a mesh resolves the states and integrals. Collocation makes the equations hold at the nodes, so their
/// defect at a stage's left edge measures its error, as in RADAU5 (Hairer and Wanner, section IV.8).
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Resolution

open System
open EpiVerified.Numerics

/// The greatest error within a stage for a unit defect at its edge: the largest integral of the nodes' polynomial.
[<Literal>]
let private ErrorPerDefect: float = 0.04

/// A state that has fallen below this share of its greatest size is resolved no finer, unless something depends on it.
[<Literal>]
let private FaintShare: float = 0.01

/// A state whose whole size is worth this share of the objective needs no digits of its own.
[<Literal>]
let private TriflingWorth: float = 1e-4

/// The share of a cut-off horizon that is trusted. The cut is felt there only by the root of the last discount factor.
[<Literal>]
let TrustedShare: float = 0.5

/// Past the trusted part, an error counts less by this factor for each whole horizon.
[<Literal>]
let private Fading: float = 1e-12

/// It never counts less than this, which keeps the path sound up to the cut.
[<Literal>]
let private LeastImportance: float = 1e-3

/// How much an error in a stage counts. It is 1 except past the trusted part of an infinite horizon.
let importance (grid: Grid) (k: int) : float =
    if grid.IsEndless then
        Math.Clamp(Fading ** (grid.Times[k] / grid.Horizon - TrustedShare), LeastImportance, 1.0)
    else
        1.0

/// The size against which each state's error in each stage is set. It is small where the objective depends strongly on
/// the state, and where the state will grow from a seed.
let scales (stages: Stages) (it: Iterate) : float[] =
    let n, count = stages.Setting.Layout.States, stages.Count
    let scales = Array.zeroCreate (count * n)
    for i in 0 .. n - 1 do
        let mutable greatest = Doubles.LeastScale
        let mutable isSeeded = true
        for k in 0..count do
            greatest <- Math.Max(greatest, abs it.States[k * n + i])
            isSeeded <- isSeeded && it.States[k * n + i] > 0.0
        let mutable dearest = 0.0
        for k in 0..count do
            dearest <- Math.Max(dearest, abs it.Costates[k * n + i] / stages.Grid.Discount[min k (count - 1)])
        // A state that starts from zero may stay there, and its size is then only rounding. So its worth sets a least
        // size.
        if it.States[i] = 0.0 && dearest > 0.0 then
            greatest <- Math.Max(greatest, TriflingWorth * it.Magnitude / dearest)
        let mutable toCome = 0.0
        for k in count - 1 .. -1 .. 0 do
            let here = Math.Max(abs it.States[k * n + i], abs it.States[(k + 1) * n + i])
            toCome <- Math.Max(toCome, here)
            let plain = here + FaintShare * greatest
            let seeded = if isSeeded then Math.Min(plain, greatest * here / toCome) else plain
            let costate = Math.Max(abs it.Costates[k * n + i], abs it.Costates[(k + 1) * n + i])
            scales[k * n + i] <-
                Double.MinNumber(seeded, Math.Max(here, it.Magnitude * stages.Grid.Discount[k] / costate))
    scales

/// Each stage's relative error, at the point whose derivatives were last taken.
let errors (condensed: Condensed) (it: Iterate) : float[] =
    let stages = condensed.Stages
    let setting = stages.Setting
    let layout, scheme = setting.Layout, setting.Scheme
    let n, nodes = layout.States, scheme.Nodes
    let scale, defect = scales stages it, Array.zeroCreate (nodes * n)
    let ofStage (k: int) =
        for point in 0..nodes do
            stages.Load(it, k, point)
            if point = 0 then
                Array.fill stages.Inputs[0] layout.Weights layout.Readings 1.0
            setting.Kernels.Inner.Values.Invoke(0.0, stages.Inputs[point], setting.Values, stages.Outputs[point])
        let mutable worst = 0.0
        for i in 0 .. n + layout.Readings - 1 do
            let mutable miss = stages.Outputs[0][i]
            for j in 0 .. nodes - 1 do
                miss <- miss - scheme.ToEdge[j] * stages.Outputs[j + 1][i] / (if i < n then 1.0 else scheme.Weights[j])
            if i < n then
                for j in 0 .. nodes - 1 do
                    defect[j * n + i] <- miss
            else
                worst <-
                    Double.MaxNumber(
                        worst,
                        abs (miss * condensed.Prices[i - n]) / (it.Magnitude * stages.Grid.Discount[k])
                    )
        // A stiff state forgets its defect at once, and the collocation matrix takes that into account.
        SmallMatrix.solve (nodes * n) condensed.Total.Factors[k] condensed.Total.Pivots[k] defect
        for place in 0 .. defect.Length - 1 do
            worst <- Double.MaxNumber(worst, abs defect[place] / scale[k * n + place % n])
        ErrorPerDefect * worst
    Array.init stages.Count (if scheme.IsFlow then ofStage else fun _ -> 0.0)
