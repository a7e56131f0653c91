// An optimum on one mesh, with what the last Newton system tells of it: which bounds and constraints hold it, and how
// firmly the objective determines each control.
namespace EpiVerified.Numerics.Optimal

open System

/// Nothing in it changes once it is made. Arrays by control run over the stages.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Solution = {
    /// With the knots where the optimiser left them.
    Grid: Grid
    Final: Iterate
    /// An earlier point of the central path. A search on another mesh starts better from it than from the optimum.
    Central: Iterate
    Regimes: Regime[][]
    Leeway: float[][]
    /// Whether the Hamiltonian is strictly convex in a control. Then that control cannot jump.
    IsConvex: bool[][]
    /// The size of that curvature, summed over a stage.
    Bending: float[][]
    /// Whether a limit holds anywhere in a stage.
    IsHeld: bool[]
    /// The knots whose shift has come to the end of its reach.
    Strained: Set<int>
    /// The knots at which a costate may jump.
    Kicks: Set<int>
    StateErrors: float[]
    StateScales: float[]
    /// By knot, and then by limit.
    LimitSizes: float[][]
    EndSizes: float[]
    ReadingPrices: float[]
    /// The objective's slope in the states at each knot.
    Slopes: float[]
    /// By how much the barrier may have worsened the objective.
    Gap: float
}

[<RequireQualifiedAccess>]
module internal Solution =
    /// In the step that removes the barrier, a bound that holds loses all its room, one that only touches loses half,
    /// and an idle one none (Tapia's indicator). A bound holds if it loses more than this share.
    [<Literal>]
    let private HoldingLoss: float = 0.7

    /// A control within this share of its size from its bound lies along it.
    [<Literal>]
    let private Touching: float = 3e-4

    /// A limit lies along its bound within this share of `Touching`.
    [<Literal>]
    let private LimitCloser: float = 0.1

    /// A free knot that has moved by this share of its reach is held by that reach, and has not found its place.
    [<Literal>]
    let private StrainedShare: float = 0.9

    /// Curvature below this share of the objective's magnitude is rounding.
    [<Literal>]
    let private FlatCurvature: float = 1e-8

    /// How far each choice moves under a force as weak as the barrier's, pushing all one way or in an uneven pattern.
    let private leeway (search: InteriorPoint) (bias: float[]) : float[] =
        let stages, it = search.Stages, search.Current
        let response (sign: int -> float) =
            it.Choices
            |> Array.mapi (fun j value ->
                let size = search.Barrier.Sizes[j]
                let room =
                    if j < stages.FirstGlobal then
                        min size (min (value - stages.Lower[j]) (stages.Upper[j] - value))
                    else
                        infinity
                sign j * it.Barrier * stages.Weights[j] / room)
            |> search.Response
        let uneven (j: int) =
            if sin (float (j / stages.Setting.Scheme.Terms) ** 2.0) < 0.0 then -1.0 else 1.0
        Array.map3 (fun a b c -> max (abs a) (max (abs b) (abs c))) bias (response (fun _ -> 1.0)) (response uneven)

    /// The objective's slope in the states at each knot. In discrete time a costate includes the multiplier of any
    /// constraint on that period's states alone. That part is taken out, which leaves the slope on the feasible side.
    let private slopes (search: InteriorPoint) (it: Iterate) : float[] =
        let stages, condensed = search.Stages, search.Condensed
        let setting, slopes = stages.Setting, Array.copy it.Costates
        let n, limits = setting.Layout.States, setting.Layout.Limits
        for j in 0 .. setting.Kernels.Problem.PathConstraints.Length - 1 do
            if not (setting.Scheme.IsFlow || Array.contains true setting.Kernels.LimitReadsControl[j]) then
                for k in 0 .. stages.Count - 1 do
                    for i in 0 .. n - 1 do
                        let slope = condensed.Own.Limits[k][(limits + j) * condensed.Stride + stages.Block + i]
                        slopes[k * n + i] <- slopes[k * n + i] - it.Multipliers[stages.Row(k, 1) + j] * slope
        slopes

    let ofSearch (search: InteriorPoint) (central: Iterate) : Solution =
        let stages, barrier, it = search.Stages, search.Barrier, search.Current.Copy()
        let setting, count = stages.Setting, stages.Count
        let layout, terms = setting.Layout, setting.Scheme.Terms
        let step = search.WithoutBarrier()
        let bias = Array.copy step.Choices
        let isHolding = Array.create it.Rows.Length false
        for row in barrier.Rows do
            let lost = it.Slack[row] * (1.0 + step.Multipliers[row] / it.Multipliers[row])
            isHolding[row] <- stages.IsEquality row || lost > HoldingLoss * it.Slack[row]
        let leeway = leeway search bias
        let rowsOf (k: int) (limit: int) =
            [| stages.Row(k, 0) + limit .. layout.Limits .. stages.Row(k + 1, 0) - 1 |]
            |> Array.filter (fun row -> stages.RowWeights[row] > 0.0)
        // In discrete time a control holds a limit on the states one period later.
        let rides (k: int) (limit: int) =
            let rows =
                rowsOf
                    (if setting.Scheme.IsFlow || Array.contains true setting.Kernels.LimitReadsControl[limit] then
                         k
                     else
                         k + 1)
                    limit
            rows |> Array.exists (fun row -> isHolding[row])
            && rows
               |> Array.forall (fun row ->
                   isHolding[row] || -it.Rows[row] < LimitCloser * Touching * barrier.RowSizes[row])
        let ridden = Array.init count (fun k -> List.filter (rides k) [ 0 .. layout.Limits - 1 ])
        let regime (j: int) (k: int) =
            let first = k * stages.Block + j * terms
            let restsOn (bounds: float[]) =
                let mutable held = 0
                let mutable near = true
                for i in first .. first + terms - 1 do
                    let room = bounds[i] - it.Choices[i]
                    let holds = bias[i] / room > HoldingLoss
                    held <- held + (if holds then 1 else 0)
                    near <- near && (holds || abs room < Touching * barrier.Sizes[i])
                near && 2 * held > terms
            let concerns (limit: int) =
                let reads = setting.Kernels.LimitReadsControl[limit]
                reads[j] || not (Array.contains true reads)
            if setting.Lower[j] = setting.Upper[j] || restsOn stages.Lower then
                Regime.AtLower
            elif restsOn stages.Upper then
                Regime.AtUpper
            else
                match List.tryFind concerns ridden[k] with
                | Some limit when limit < setting.Kernels.Problem.PathConstraints.Length -> Regime.OnConstraint limit
                | Some _ -> Regime.OnPeak
                | None -> Regime.Interior
        let byControl (f: int -> int -> 'T) : 'T[][] = Array.init layout.Controls (f >> Array.init count)
        let switches = [|
            for k in 0..count do
                if stages.Grid.Marks[k].IsSwitch then
                    k
        |]
        // The knots are the final ones, so the chosen parameters that place them must be too.
        let centralChoices = Array.copy central.Choices
        Array.blit it.Choices stages.FirstGlobal centralChoices stages.FirstGlobal setting.Kernels.Problem.Chosen.Length
        let isStrained (i: int) =
            let place = stages.FirstGlobal + layout.Constants + i
            abs it.Choices[place] > StrainedShare * stages.Upper[place]
        {
            Grid = { stages.Grid with Times = it.Times }
            Final = it
            Central = { central with Times = it.Times; Choices = centralChoices }
            Regimes = byControl regime
            Leeway = byControl (fun j k -> Array.max (Array.sub leeway (k * stages.Block + j * terms) terms))
            IsConvex =
                byControl (fun j k ->
                    let size = barrier.Sizes[k * stages.Block + j * terms]
                    search.Condensed.Bending[k * layout.Controls + j] * size * size >
                        FlatCurvature * it.Magnitude * stages.Shares[k])
            Bending = byControl (fun j k -> abs search.Condensed.Bending[k * layout.Controls + j])
            IsHeld = Array.init count (fun k -> Array.IndexOf(isHolding, true, stages.Row(k, 0), stages.Row(1, 0)) >= 0)
            Strained =
                set [
                    for i in 0 .. switches.Length - 1 do
                        if isStrained i then
                            switches[i]
                ]
            Kicks = set stages.ReadAt
            StateErrors = Resolution.errors search.Condensed it
            StateScales = Resolution.scales stages it
            LimitSizes = Array.init (count + 1) (fun k -> Array.sub barrier.RowSizes (stages.Row(k, 0)) layout.Limits)
            EndSizes = barrier.RowSizes[stages.FirstEnd ..]
            Slopes = slopes search it
            ReadingPrices = Array.copy search.Condensed.Prices
            Gap = it.Barrier * (2.0 * Array.sum stages.Weights + 2.0 * Array.sum stages.RowWeights)
        }

    /// The controls, exactly on a bound wherever it holds them.
    let controls (setting: Setting) (solution: Solution) : Curve[] =
        let m, terms = setting.Layout.Controls, setting.Scheme.Terms
        let choices = Array.copy solution.Final.Choices
        for j in 0 .. m - 1 do
            for k in 0 .. solution.Grid.Stages - 1 do
                match solution.Regimes[j][k] with
                | Regime.AtLower -> Array.fill choices ((k * m + j) * terms) terms setting.Lower[j]
                | Regime.AtUpper -> Array.fill choices ((k * m + j) * terms) terms setting.Upper[j]
                | _ -> ()
        Curves.controls setting solution.Grid.Times choices
