// A problem at given parameter values, the mesh that it is solved on, and a point of the search on that mesh.
namespace EpiVerified.Numerics.Optimal

open System

/// Unwinds a solve whose budget is spent. It never leaves the solver.
exception internal OutOfWork

[<Sealed>]
type internal Setting(kernels: Kernels, parameters: float[], spend: int64 -> bool) =
    let values = kernels.Fixed.Evaluate(0.0, [||], parameters)
    let layout = kernels.Layout
    let chosen = kernels.Problem.Chosen.Length
    let bounds = Array.zeroCreate (2 * (layout.Controls + chosen))
    do kernels.Bounds.Invoke(0.0, [||], values, bounds)

    let side (offset: int) (beyond: float) : float[] =
        Array.init (layout.Controls + layout.Constants) (fun i ->
            if i < layout.Controls + chosen then bounds[2 * i + offset] else beyond)

    member _.Kernels: Kernels = kernels
    member _.Layout: Layout = layout
    /// The parameters, and then the parts of formulas that read nothing else.
    member _.Values: float[] = values
    member val Scheme: Scheme = if kernels.Problem.Clock.IsFlow then Scheme.Flow else Scheme.Map
    /// Of the controls and then the constants.
    member val Lower: float[] = side 0 -infinity
    member val Upper: float[] = side 1 infinity
    member _.EndCount: int = kernels.EndIsEquality.Length

    member _.Spend(operations: int) : unit =
        if not (spend (int64 operations)) then
            raise OutOfWork

    /// The inputs of the kernels of the ends, with no multipliers.
    member this.EndInputs(constants: float[], readings: float[]) : float[] =
        Array.concat [ constants; readings; Array.zeroCreate (this.EndCount + layout.States) ]

    /// The objective to minimise, the end constraints, the initial states and the dates.
    member this.Ends(constants: float[], readings: float[]) : float[] =
        let result = Array.zeroCreate (1 + this.EndCount + layout.States + kernels.Dates)
        kernels.Ends.Invoke(0.0, this.EndInputs(constants, readings), values, result)
        result

    /// The slopes of each of `Ends` in the constants and then the readings.
    member this.EndSlopes(constants: float[], readings: float[]) : float[][] =
        let sparse = kernels.EndSlopes
        let entries = Array.zeroCreate sparse.Rows.Length
        sparse.Entries.Invoke(0.0, this.EndInputs(constants, readings), values, entries)
        let slopes =
            Array.init (1 + this.EndCount + layout.States + kernels.Dates) (fun _ ->
                Array.zeroCreate (layout.Constants + layout.Readings))
        entries |> Array.iteri (fun e entry -> slopes[sparse.Rows[e]][sparse.Columns[e]] <- entry)
        slopes

    member this.Initial(constants: float[]) : float[] =
        Array.sub (this.Ends(constants, Array.zeroCreate layout.Readings)) (1 + this.EndCount) layout.States

    /// The horizon, the dates of readings, and the breakpoints.
    member this.Dates(constants: float[]) : float[] =
        Array.skip (1 + this.EndCount + layout.States) (this.Ends(constants, Array.zeroCreate layout.Readings))

    /// The motions, readings' formulas and constraints as stated, from the states, controls and constants.
    member _.Exact(t: float, inputs: float[]) : float[] =
        let result = Array.zeroCreate layout.Priced
        kernels.Exact.Invoke(t, inputs, values, result)
        result

[<RequireQualifiedAccess>]
type internal Mark =
    | Plain
    /// On one of the problem's dates.
    | Dated of int
    /// Where a control changes regime. The optimiser moves this knot.
    | Switch

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Grid = {
    Times: float[]
    Marks: Mark[]
    /// The discount factor of each stage, roughly. Tolerances shrink with it, so a late stage is solved as well as any.
    Discount: float[]
    /// How many times over the states have outgrown their early sizes by each knot. It is 1 unless the horizon is infinite.
    Growth: float[]
    /// Where an infinite horizon is cut off, the states are pulled to a target, each with its strength. Otherwise the
    /// chooser would use up every stock there.
    Target: float[]
    Pull: float[]
    IsEndless: bool
} with

    member this.Stages: int = this.Times.Length - 1
    member this.Horizon: float = this.Times[this.Stages]

/// A point of the search, with its multipliers. Arrays run stage by stage.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Iterate = {
    /// The controls' coefficients, the constants, and the shifts of the switches.
    Choices: float[]
    Times: float[]
    /// At the knots.
    States: float[]
    /// At the nodes.
    Inner: float[]
    /// By how much the dynamics overshoot the state at each knot. Zero after the first step.
    Gaps: float[]
    Costates: float[]
    InnerCostates: float[]
    /// Each stage's part of each reading.
    Parts: float[]
    Readings: float[]
    /// The constraints' values: each limit at each point, and then the end constraints.
    Rows: float[]
    /// A row's value plus its slack is its excess, which is penalised. So every point can be made feasible.
    Slack: float[]
    Excess: float[]
    Multipliers: float[]
    LowerPrices: float[]
    UpperPrices: float[]
    mutable Objective: float
    /// The size of the objective's terms, against which every tolerance is set.
    mutable Magnitude: float
    mutable Barrier: float
} with

    member this.Copy() : Iterate = {
        this with
            Choices = Array.copy this.Choices
            Times = Array.copy this.Times
            States = Array.copy this.States
            Inner = Array.copy this.Inner
            Gaps = Array.copy this.Gaps
            Costates = Array.copy this.Costates
            InnerCostates = Array.copy this.InnerCostates
            Parts = Array.copy this.Parts
            Readings = Array.copy this.Readings
            Rows = Array.copy this.Rows
            Slack = Array.copy this.Slack
            Excess = Array.copy this.Excess
            Multipliers = Array.copy this.Multipliers
            LowerPrices = Array.copy this.LowerPrices
            UpperPrices = Array.copy this.UpperPrices
    }

[<RequireQualifiedAccess>]
module internal Grid =
    /// Dates closer than this share of the horizon are one date: they differ by rounding alone.
    [<Literal>]
    let SameDate: float = 1e-12

    /// The ends of a stage are read this share of their date inside it, to be on the proper side of a breakpoint.
    [<Literal>]
    let Inset: float = 4e-12

    /// A knot is dropped if it is nearer to a date than this share of the span of its neighbours, as it would leave a
    /// sliver.
    [<Literal>]
    let private Crowding: float = 0.1

    let nearest (times: float[]) (t: float) : int =
        let found = Array.BinarySearch(times, t)
        let after = if found >= 0 then found else min ~~~found (times.Length - 1)
        if after > 0 && t - times[after - 1] < times[after] - t then after - 1 else after

    /// The size of a quantity in each stage, from its values there. It is their greatest, scaled back in early stages
    /// by the states' growth, so that a growing quantity is not measured against its final size throughout.
    let sized (grid: Grid) (values: float[]) : float[] =
        let greatest, early =
            Array.max values, values |> Array.mapi (fun k value -> value / grid.Growth[k]) |> Array.max
        Array.init values.Length (fun k -> min greatest (early * grid.Growth[k]))

    /// Whether every date within the horizon is a knot.
    let fits (dates: float[]) (times: float[]) : bool =
        let horizon = Array.last times
        dates
        |> Array.forall (fun date ->
            date <= 0.0 || date >= horizon || abs (times[nearest times date] - date) <= SameDate * horizon)

    /// The knots from 0 to the horizon, with the dates among them in place of any plain knot that they would crowd.
    let withDates (dates: float[]) (horizon: float) (knots: (float * Mark) list) : (float * Mark)[] =
        let margin = SameDate * horizon
        let inside (t: float, _: Mark) = margin < t && t < horizon - margin
        let dated =
            dates |> Seq.mapi (fun j date -> date, Mark.Dated j) |> Seq.tail |> Seq.filter inside |> List.ofSeq
        let last = horizon, (if Double.IsFinite dates[0] then Mark.Dated 0 else Mark.Plain)
        let others = knots |> List.filter (fun knot -> inside knot && not (snd knot).IsDated)
        let all = (0.0, Mark.Plain) :: dated @ others @ [ last ] |> List.sortBy fst |> Array.ofList
        let kept = ResizeArray [ all[0] ]
        for i in 1 .. all.Length - 2 do
            let (t, mark), (before, markBefore), (after, markAfter) = all[i], kept[kept.Count - 1], all[i + 1]
            let crowds (gap: float) (other: Mark) = other.IsDated && gap < Crowding * (after - before)
            let isCrowded = not mark.IsDated && (crowds (t - before) markBefore || crowds (after - t) markAfter)
            if t - before > margin && not isCrowded then
                kept.Add all[i]
        kept.Add last
        kept.ToArray()
