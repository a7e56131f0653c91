// The barrier problem of the interior-point method: its merit, its Newton terms, and the steps of its multipliers.
//
// Every constraint is elastic (Gould, Orban and Toint, 2003): it may be exceeded at a steep linear price. So a stalled
// search can always be made feasible again, and an excess that no price removes shows that the problem is infeasible.
namespace EpiVerified.Numerics.Optimal

open System

[<RequireQualifiedAccess>]
module internal Barrier =
    /// A barrier keeps choices off their bounds, which is taken to move the objective by up to this many times its
    /// parameter.
    [<Literal>]
    let Bias: float = 10.0

[<Sealed>]
type internal Barrier(stages: Stages, first: Iterate) =
    /// The first price of an excess as large as its constraint, in units of the objective's magnitude.
    [<Literal>]
    static let FirstPenalty: float = 1e4

    /// The barrier would drive a control with one bound ever further from it. A linear term of this weight pulls it
    /// back.
    [<Literal>]
    static let Damping: float = 0.3

    /// The curvature lent to a free choice, as a share of a barrier's. It keeps one that has no effect in its place.
    [<Literal>]
    static let Tether: float = 1e-6

    /// An equality along the path is no stiffer than this, since rounding would then swamp the other curvature.
    [<Literal>]
    static let LeastSoftness: float = 1e-10

    /// An excess below this share of its constraint's size is rounding.
    [<Literal>]
    static let NoExcess: float = 1e-8

    /// The penalty starts at least this many times above each known multiplier, since it is their upper limit.
    [<Literal>]
    static let PenaltyMargin: float = 100.0

    /// A multiplier above this share of the penalty is held down by it, so its constraint may be broken for want of a
    /// higher one.
    [<Literal>]
    static let AtPenalty: float = 0.9

    /// A multiplier stays this share inside the penalty, so that its distance from there is not lost in rounding.
    [<Literal>]
    static let LimitMargin: float = 1e-14

    /// A constraint with no multiplier yet gets a slack of at least this share of its size.
    [<Literal>]
    static let FirstSlack: float = 0.01

    let setting = stages.Setting
    let layout, terms = setting.Layout, setting.Scheme.Terms
    let lower, upper, weights, rowWeights = stages.Lower, stages.Upper, stages.Weights, stages.RowWeights
    let rows = [|
        for row in 0 .. rowWeights.Length - 1 do
            if rowWeights[row] > 0.0 then
                row
    |]
    let isEquality = Array.init rowWeights.Length stages.IsEquality
    let sizes: float[] = Array.zeroCreate weights.Length
    let damping: float[] = Array.zeroCreate weights.Length
    let orOne (size: float) : float = if Double.IsNormal size then size else 1.0

    let resize (it: Iterate) : unit =
        let distance (j: int) =
            let origin =
                if lower[j] > -infinity then lower[j]
                elif upper[j] < infinity then upper[j]
                else 0.0
            abs (it.Choices[j] - origin)
        let ofControls =
            Array.init layout.Controls (fun control ->
                let values = Array.zeroCreate stages.Count
                for k in 0 .. stages.Count - 1 do
                    for term in 0 .. terms - 1 do
                        values[k] <- Math.Max(values[k], distance (k * stages.Block + control * terms + term))
                Grid.sized stages.Grid values)
        for j in 0 .. sizes.Length - 1 do
            let range = upper[j] - lower[j]
            let reached =
                if j < stages.FirstGlobal then
                    ofControls[j % stages.Block / terms][j / stages.Block]
                else
                    distance j
            sizes[j] <- if range < infinity then range else Math.Max(sizes[j], orOne reached)
            damping[j] <-
                ((if lower[j] > -infinity then Damping else 0.0) - (if upper[j] < infinity then Damping else 0.0))
                / sizes[j]

    let rowSizes: float[] =
        resize first
        ConstraintSizes.at stages sizes first |> Array.map orOne

    let mutable penalty = FirstPenalty * first.Magnitude
    let ceiling (row: int) : float = penalty / rowSizes[row]
    let floor (row: int) : float = if isEquality[row] then -(ceiling row) else 0.0

    let slackStep (it: Iterate) (row: int) (change: float) : float =
        (it.Barrier * rowWeights[row] - it.Slack[row] * change) / (it.Multipliers[row] - floor row)
        - it.Slack[row]

    let excessStep (it: Iterate) (row: int) (change: float) : float =
        (it.Barrier * rowWeights[row] + it.Excess[row] * change) / (ceiling row - it.Multipliers[row])
        - it.Excess[row]

    /// Keeps a multiplier strictly between its limits.
    let within (row: int) (multiplier: float) : float =
        Math.Min(Math.Max(multiplier, floor row * (1.0 - LimitMargin)), ceiling row * (1.0 - LimitMargin))

    /// The rows that are imposed.
    member _.Rows: int[] = rows
    member _.RowSizes: float[] = rowSizes
    /// A large change of each choice.
    member _.Sizes: float[] = sizes
    member _.Resize(it: Iterate) : unit = resize it

    member _.Penalty
        with get (): float = penalty
        and set (value: float) = penalty <- value

    member _.SlackStep(it: Iterate, row: int, change: float) : float = slackStep it row change

    /// Sets the multipliers of bounds, the slacks and the excesses for a first point. A constraint with no multiplier
    /// yet gets a slack as wide as its violation, so that the first steps are not cut short.
    member _.Open(it: Iterate) : unit =
        for j in 0 .. weights.Length - 1 do
            it.LowerPrices[j] <- it.Barrier * weights[j] / (it.Choices[j] - lower[j])
            it.UpperPrices[j] <- it.Barrier * weights[j] / (upper[j] - it.Choices[j])
        for row in rows do
            penalty <- max penalty (PenaltyMargin * abs it.Multipliers[row] * rowSizes[row])
        for row in rows do
            let barrier, value, known = it.Barrier * rowWeights[row], it.Rows[row], it.Multipliers[row]
            if not isEquality[row] then
                let slack =
                    if known > 0.0 then max -value (barrier / known) else max (abs value) (FirstSlack * rowSizes[row])
                it.Multipliers[row] <- min (barrier / slack) (0.5 * ceiling row)
            it.Slack[row] <- barrier / (it.Multipliers[row] - floor row)
            it.Excess[row] <- barrier / (ceiling row - it.Multipliers[row])

    /// Gives each row the slack and excess that match its value exactly and cost least.
    member _.Restore(it: Iterate) : unit =
        for row in rows do
            let barrier, value = it.Barrier * rowWeights[row], it.Rows[row]
            let unit = barrier / (ceiling row - floor row)
            let large = unit + (abs value + sqrt (value * value + 4.0 * unit * unit)) / 2.0
            let small = unit * large / (large - unit)
            it.Slack[row] <- if value < 0.0 then large else small
            it.Excess[row] <- if value < 0.0 then small else large
            it.Multipliers[row] <-
                within row (if value < 0.0 then floor row + barrier / large else ceiling row - barrier / large)

    /// The penalty paid for the constraints that stay broken because the penalty is too low.
    member _.Fine(it: Iterate) : float =
        let mutable sum = 0.0
        for row in rows do
            if abs it.Multipliers[row] > AtPenalty * ceiling row && abs it.Rows[row] > NoExcess * rowSizes[row] then
                sum <- sum + ceiling row * abs it.Rows[row]
        sum

    /// How far the rows are from matching their slacks, in units of their sizes.
    member _.Mismatch(it: Iterate) : float =
        let mutable sum = 0.0
        for row in rows do
            sum <- sum + rowWeights[row] * abs (it.Rows[row] + it.Slack[row] - it.Excess[row]) / rowSizes[row]
        sum

    member _.Merit(it: Iterate) : float =
        let mutable sum = 0.0
        let mutable fines = 0.0
        for j in 0 .. weights.Length - 1 do
            let below = if lower[j] > -infinity then it.Choices[j] - lower[j] else 1.0
            let above = if upper[j] < infinity then upper[j] - it.Choices[j] else 1.0
            sum <- sum + weights[j] * (damping[j] * it.Choices[j] - log (below * above))
        for row in rows do
            sum <- sum - rowWeights[row] * log (it.Slack[row] * it.Excess[row])
            fines <- fines + ceiling row * it.Excess[row] - floor row * it.Slack[row]
        it.Objective + it.Barrier * sum + fines

    /// The mean distance of the products of room and multiplier from the barrier parameter, as a share of it.
    member _.Eccentricity(it: Iterate) : float =
        let mutable sum = 0.0
        for j in 0 .. weights.Length - 1 do
            if lower[j] > -infinity then
                sum <- sum + abs (it.LowerPrices[j] * (it.Choices[j] - lower[j]) / (it.Barrier * weights[j]) - 1.0)
            if upper[j] < infinity then
                sum <- sum + abs (it.UpperPrices[j] * (upper[j] - it.Choices[j]) / (it.Barrier * weights[j]) - 1.0)
        for row in rows do
            sum <- sum + abs (it.Slack[row] * (it.Multipliers[row] - floor row) / (it.Barrier * rowWeights[row]) - 1.0)
        sum / float (weights.Length + rows.Length)

    /// The diagonal terms of Newton's system. `stiffening` is added to each choice, in units of its size.
    member _.Diagonal
        (it: Iterate, stiffening: float, globalStiffening: float, curvature: float[], softness: float[])
        : unit =
        for j in 0 .. weights.Length - 1 do
            let value = it.Choices[j]
            let size = if upper[j] - lower[j] < infinity then sizes[j] else Math.Max(sizes[j], abs value)
            let added = Tether * it.Barrier + (if j < stages.FirstGlobal then stiffening else globalStiffening)
            curvature[j] <-
                it.LowerPrices[j] / (value - lower[j])
                + it.UpperPrices[j] / (upper[j] - value)
                + added * weights[j] / (size * size)
        for row in rows do
            let y = it.Multipliers[row]
            softness[row] <- it.Slack[row] / (y - floor row) + it.Excess[row] / (ceiling row - y)
            if isEquality[row] && row < stages.FirstEnd then
                softness[row] <-
                    softness[row] + LeastSoftness * rowSizes[row] * rowSizes[row] / (it.Magnitude * rowWeights[row])

    /// The right-hand side of Newton's system for a barrier parameter.
    member _.Sides(it: Iterate, barrier: float, force: float[], offset: float[]) : unit =
        for j in 0 .. weights.Length - 1 do
            force[j] <-
                barrier
                * weights[j]
                * (damping[j] - 1.0 / (it.Choices[j] - lower[j]) + 1.0 / (upper[j] - it.Choices[j]))
        for row in rows do
            let y = it.Multipliers[row]
            offset[row] <- it.Rows[row] + barrier * rowWeights[row] * (1.0 / (y - floor row) - 1.0 / (ceiling row - y))

    /// The slope along a step of all the merit but the objective.
    member _.Slope(it: Iterate, step: Riccati, force: float[]) : float =
        let mutable sum = SmallMatrix.dot force 0 step.Choices 0 force.Length
        for row in rows do
            let barrier, change = it.Barrier * rowWeights[row], step.Multipliers[row]
            sum <- sum - (floor row + barrier / it.Slack[row]) * slackStep it row change
            sum <- sum + (ceiling row - barrier / it.Excess[row]) * excessStep it row change
        sum

    /// The longest share of a step that leaves every choice and slack the share `kept` of its room.
    member _.Longest(it: Iterate, step: Riccati, kept: float) : float =
        let mutable most = 1.0 - kept
        for j in 0 .. weights.Length - 1 do
            let change = step.Choices[j]
            most <- Math.Max(most, change / ((if change < 0.0 then lower[j] else upper[j]) - it.Choices[j]))
        for row in rows do
            let change = step.Multipliers[row]
            if it.Slack[row] > NoExcess * rowSizes[row] || not isEquality[row] then
                most <- Math.Max(most, -(slackStep it row change) / it.Slack[row])
            if it.Excess[row] > NoExcess * rowSizes[row] then
                most <- Math.Max(most, -(excessStep it row change) / it.Excess[row])
        (1.0 - kept) / most

    /// Moves the slacks and excesses of a trial point. A slack takes up all the room that its constraint has.
    member _.MoveSlacks(it: Iterate, step: Riccati, share: float, kept: float, trial: Iterate) : unit =
        trial.Barrier <- it.Barrier
        trial.Magnitude <- it.Magnitude
        for row in rows do
            let change = step.Multipliers[row]
            trial.Excess[row] <- Math.Max(it.Excess[row] + share * excessStep it row change, kept * it.Excess[row])
            trial.Slack[row] <- Math.Max(it.Slack[row] + share * slackStep it row change, kept * it.Slack[row])
            let room = trial.Excess[row] - trial.Rows[row]
            if not isEquality[row] && room > 0.5 * trial.Slack[row] then
                trial.Slack[row] <- room

    /// Moves the multipliers to a point that has been accepted, by the longest share of their step that keeps signs.
    member _.MovePrices(it: Iterate, step: Riccati, share: float, kept: float, trial: Iterate) : unit =
        let inline priceStep (j: int) (price: float) (room: float) (change: float) =
            (it.Barrier * weights[j] - price * change) / room - price
        let mutable most = 1.0 - kept
        for j in 0 .. weights.Length - 1 do
            trial.LowerPrices[j] <- priceStep j it.LowerPrices[j] (it.Choices[j] - lower[j]) step.Choices[j]
            trial.UpperPrices[j] <- priceStep j it.UpperPrices[j] (upper[j] - it.Choices[j]) -step.Choices[j]
            most <-
                Double.MaxNumber(
                    most,
                    Double.MaxNumber(
                        -trial.LowerPrices[j] / it.LowerPrices[j],
                        -trial.UpperPrices[j] / it.UpperPrices[j]
                    )
                )
        for row in rows do
            let change = step.Multipliers[row]
            most <- Math.Max(most, change / ((if change < 0.0 then floor row else ceiling row) - it.Multipliers[row]))
        let dual = if share = 0.0 then 0.0 else (1.0 - kept) / most
        for j in 0 .. weights.Length - 1 do
            trial.LowerPrices[j] <- Math.Max(it.LowerPrices[j] + dual * trial.LowerPrices[j], kept * it.LowerPrices[j])
            trial.UpperPrices[j] <- Math.Max(it.UpperPrices[j] + dual * trial.UpperPrices[j], kept * it.UpperPrices[j])
        for row in rows do
            let y = it.Multipliers[row]
            let change = (if isEquality[row] then share else dual) * step.Multipliers[row]
            trial.Multipliers[row] <-
                within
                    row
                    (Math.Min(
                        Math.Max(y + change, floor row + kept * (y - floor row)),
                        ceiling row - kept * (ceiling row - y)
                    ))
        it.Costates.CopyTo(trial.Costates, 0)
        it.InnerCostates.CopyTo(trial.InnerCostates, 0)
