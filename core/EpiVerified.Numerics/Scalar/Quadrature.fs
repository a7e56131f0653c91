/// Integrals by Gauss-Legendre rules. An integrand is never evaluated at the end of a panel, so a kink or a jump
/// belongs on the mesh: close to a panel's end it would go unseen.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Quadrature

open System
open System.Collections.Generic
open MathNet.Numerics.Integration

[<Literal>]
let private Solver: string = "quadrature"

[<Literal>]
let private MostSplits: int = 2000

/// The rounding of a sum, as a share of the sum of its terms' sizes.
[<Literal>]
let private Roundoff: float = 2e-15

/// Nodes and weights on [0, 1].
let private rule (points: int) : float[] * float[] =
    let gauss = GaussLegendreRule(0.0, 1.0, points)
    gauss.Abscissas, gauss.Weights

let private tenPoints: float[] * float[] = rule 10
let private sevenPoints: float[] * float[] = rule 7

/// The rule's sum over one panel, with its rounding as the error.
let private gauss (f: float -> float) (low: float) (high: float) : Estimate =
    let nodes, weights = tenPoints
    let mutable sum = 0.0
    let mutable size = 0.0
    for i in 0 .. nodes.Length - 1 do
        let term = weights[i] * f (low + (high - low) * nodes[i])
        sum <- sum + term
        size <- size + abs term
    Estimate.within (Roundoff * size * (high - low)) (sum * (high - low))

/// `Gap` is the difference between the rule on the whole panel and on its halves.
type private Panel = { Low: float; High: float; Left: Estimate; Right: Estimate; Gap: float; Doubt: float }

let private panel (f: float -> float) (low: float) (high: float) (whole: Estimate) (parentGap: float) : Panel =
    let middle = 0.5 * (low + high)
    let left, right = gauss f low middle, gauss f middle high
    let gap = max 0.0 (abs (left.Value + right.Value - whole.Value) - whole.Error)
    // Beside a singularity the gaps shrink slowly, and the error is the sum of all those still to come.
    let ratio = if parentGap > 0.0 then min 0.99 (gap / parentGap) else 0.5
    {
        Low = low
        High = high
        Left = left
        Right = right
        Gap = gap
        Doubt = gap * max 1.0 (2.0 * ratio / (1.0 - ratio))
    }

/// From the first point of the mesh to the last. The worst panel is halved until the error is within
/// absolute + relative |integral|, or down to rounding.
let piecewise (relative: float) (absolute: float) (mesh: float[]) (f: float -> float) : Solved<Estimate> =
    let panels = PriorityQueue<Panel, float>()
    let add (low: float) (high: float) (whole: Estimate) (parentGap: float) : unit =
        let next = panel f low high whole parentGap
        panels.Enqueue(next, -next.Doubt)
    let mutable result: Solved<Estimate> option = None
    let mutable splits = 0
    if mesh.Length >= 2 && Array.forall Double.IsFinite mesh then
        for i in 1 .. mesh.Length - 1 do
            add mesh[i - 1] mesh[i] (gauss f mesh[i - 1] mesh[i]) 0.0
    else
        result <- Some(Solved.giveUp Solver "the limits are not finite")
    while result.IsNone do
        let mutable sum = 0.0
        let mutable doubt = 0.0
        let mutable rounding = 0.0
        for struct (p, _) in panels.UnorderedItems do
            sum <- sum + p.Left.Value + p.Right.Value
            doubt <- doubt + p.Doubt
            rounding <- rounding + p.Left.Error + p.Right.Error
        if not (Double.IsFinite(sum + doubt)) then
            result <- Some(Solved.giveUp Solver "the integrand has no finite value somewhere")
        elif doubt <= max rounding (absolute + relative * abs sum) then
            result <- Some(Ok(Estimate.within (doubt + 2.0 * rounding) sum))
        elif splits = MostSplits then
            result <- Some(Solved.giveUp Solver $"no convergence after {MostSplits} splits")
        else
            let worst = panels.Dequeue()
            let middle = 0.5 * (worst.Low + worst.High)
            add worst.Low middle worst.Left worst.Gap
            add middle worst.High worst.Right worst.Gap
            splits <- splits + 1
    result.Value

let adaptive (relative: float) (absolute: float) (low: float) (high: float) (f: float -> float) : Solved<Estimate> =
    piecewise relative absolute [| low; high |] f

/// From `low` to infinity, for an integrand that fades over a distance of about `scale`.
let halfLine (relative: float) (absolute: float) (low: float) (scale: float) (f: float -> float) : Solved<Estimate> =
    // Infinity is put at u = 0, where floating-point numbers are dense.
    piecewise relative absolute [| 0.0; 0.03; 0.15; 0.5; 0.9; 1.0 |] (fun u ->
        f (low + scale * (1.0 - u) / u) * scale / u / u)

let private addPanel
    (nodes: float[], weights: float[])
    (low: float)
    (high: float)
    (f: float -> float[] -> unit)
    (values: float[])
    (sums: float[])
    : unit =
    for i in 0 .. nodes.Length - 1 do
        f (low + (high - low) * nodes[i]) values
        let weight = weights[i] * (high - low)
        for j in 0 .. sums.Length - 1 do
            sums[j] <- sums[j] + weight * values[j]

/// `count` integrals at once, with ten points on each cell of the mesh. `f x values` writes the integrands. The error
/// is the difference from seven points, added up cell by cell.
let panels (mesh: float[]) (count: int) (f: float -> float[] -> unit) : Solved<Estimate[]> =
    let fresh () : float[] = Array.zeroCreate count
    let values, fine, coarse, sums, errors = fresh (), fresh (), fresh (), fresh (), fresh ()
    for cell in 1 .. mesh.Length - 1 do
        Array.Clear fine
        Array.Clear coarse
        addPanel tenPoints mesh[cell - 1] mesh[cell] f values fine
        addPanel sevenPoints mesh[cell - 1] mesh[cell] f values coarse
        for j in 0 .. count - 1 do
            sums[j] <- sums[j] + fine[j]
            errors[j] <- errors[j] + abs (fine[j] - coarse[j]) + Roundoff * abs fine[j] + 1.2e-16 * abs sums[j]
    if Array.forall Double.IsFinite errors then
        Ok(Array.map2 Estimate.within errors sums)
    else
        Solved.giveUp Solver "the integrand has no finite value somewhere"
