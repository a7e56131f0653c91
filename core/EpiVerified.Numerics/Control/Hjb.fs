namespace EpiVerified.Numerics

open System

/// Maximise the discounted integral of `Reward x c` when x' = `Drift x c`, for one state x and one control c.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type HjbProblem = {
    Discount: float
    Reward: float -> float -> float
    Drift: float -> float -> float
    /// `Best x slope guess` is the control that maximises Reward + slope Drift.
    Best: float -> float -> float -> float
    /// The control that holds the state still. None if the state rises under every control.
    Resting: (float -> float) option
}

/// The value function and the policy at the nodes of an even grid.
[<RequireQualifiedAccess>]
type HjbGrid = {
    Nodes: float[]
    Values: float[]
    Controls: float[]
    Drifts: float[]
} with

    member this.Step: float = (Array.last this.Nodes - this.Nodes[0]) / float (this.Nodes.Length - 1)

    /// Reads `atNode` between the nodes, by the cubic through the nearest four. NaN outside the grid.
    member this.Between(x: float, atNode: int -> float) : float =
        let place = (x - this.Nodes[0]) / this.Step
        let i = Math.Clamp(int place, 1, this.Nodes.Length - 3)
        let s = place - float i
        if x >= this.Nodes[0] && x <= Array.last this.Nodes then
            s * (s - 1.0) * ((s + 1.0) * atNode (i + 2) - (s - 2.0) * atNode (i - 1)) / 6.0
            + (s + 1.0) * (s - 2.0) * ((s - 1.0) * atNode i - s * atNode (i + 1)) / 2.0
        else
            nan

    member this.Value(x: float) : float = this.Between(x, (fun i -> this.Values[i]))
    member this.Control(x: float) : float = this.Between(x, (fun i -> this.Controls[i]))

    /// The value's derivative, by a central difference over one cell.
    member this.Slope(x: float) : float =
        (this.Value(x + 0.5 * this.Step) - this.Value(x - 0.5 * this.Step)) / this.Step

module private HjbError =
    /// Two extrapolations may agree by accident, so this share of the last change between grids joins the error.
    [<Literal>]
    let ByAccident: float = 0.05

/// One problem on three grids, each with half the step of the one before.
[<RequireQualifiedAccess>]
type HjbSolution = {
    Coarse: HjbGrid
    Middle: HjbGrid
    Fine: HjbGrid
    /// The most that is lost because the state can rest only at a node. It varies erratically from grid to grid, so
    /// `Estimate` may miss it. A value inherits it discounted, and a slope inherits it times discount/|drift|.
    RestingLoss: float
} with

    /// A reading, extrapolated twice from a scheme of first order. Its error is the gap between the two first
    /// extrapolations, and a twentieth of the last change in case they agree by accident.
    member this.Estimate(read: HjbGrid -> float) : Estimate =
        let coarse, middle, fine = read this.Coarse, read this.Middle, read this.Fine
        let first, second = 2.0 * middle - coarse, 2.0 * fine - middle
        Estimate.Rounded(
            second + (second - first) / 3.0,
            abs (second - first) + HjbError.ByAccident * abs (fine - middle)
        )

/// The Hamilton-Jacobi-Bellman equation by upwind differences and Howard's policy iteration. The scheme is monotone, so
/// it finds the global optimum of a problem that is not concave, and needs neither a costate nor a steady state. The
/// state may not leave the grid; if it cannot help rising, it stops at the top.
[<RequireQualifiedAccess>]
module Hjb =
    [<Literal>]
    let private Solver: string = "policy iteration"

    /// A threshold between two basins moves by one node in each iteration, so there may be many.
    [<Literal>]
    let private MostIterations: int = 600

    /// Iteration ends when no value changes by this share of its size.
    [<Literal>]
    let private Settled: float = 1e-9

    /// A value may be zero, so this share of the largest value is added to its size.
    [<Literal>]
    let private LeastSize: float = 0.01

    /// Gives each node the best of moving up, moving down and resting, each judged by the slope on its own side.
    let private improve (problem: HjbProblem) (grid: HjbGrid) (rewards: float[]) : unit =
        let last, step = grid.Nodes.Length - 1, grid.Step
        let best = ref 0.0
        let offer (i: int) (control: float) (drift: float) (slope: float) : unit =
            let reward = problem.Reward grid.Nodes[i] control
            if not (reward + drift * slope <= best.Value) then
                best.Value <- reward + drift * slope
                grid.Controls[i] <- control
                grid.Drifts[i] <- drift
                rewards[i] <- reward
        let move (i: int) (side: int) (guess: float) : unit =
            let slope = (grid.Values[i + side] - grid.Values[i]) / (float side * step)
            let control = problem.Best grid.Nodes[i] slope guess
            let drift = problem.Drift grid.Nodes[i] control
            if not (float side * drift <= 0.0) then
                offer i control drift slope
        for i in 0..last do
            let guess = grid.Controls[i]
            best.Value <- -infinity
            match problem.Resting with
            | Some resting -> offer i (resting grid.Nodes[i]) 0.0 0.0
            | None when i = last -> offer i (problem.Best grid.Nodes[i] 0.0 guess) 0.0 0.0
            | None -> rewards[i] <- nan
            if i < last then
                move i 1 guess
            if i > 0 && problem.Resting.IsSome then
                move i -1 guess

    /// Replaces the rewards by the values of following the policy for ever. Rows are scaled to a unit diagonal.
    let private evaluate (discount: float) (grid: HjbGrid) (matrix: Banded) (rewards: float[]) : bool =
        let step = grid.Step
        matrix.Clear()
        for i in 0 .. rewards.Length - 1 do
            let leaving = abs grid.Drifts[i] / step
            rewards[i] <- rewards[i] / (discount + leaving)
            matrix.Set(i, i, 1.0)
            if leaving > 0.0 then
                matrix.Set(i, i + sign grid.Drifts[i], -leaving / (discount + leaving))
        let regular = Array.forall Double.IsFinite rewards && matrix.Factor()
        if regular then
            matrix.Solve rewards
        regular

    let private iterate
        (problem: HjbProblem)
        (nodes: float[])
        (value: float -> float)
        (control: float -> float)
        : Solved<HjbGrid> =
        let grid: HjbGrid = {
            Nodes = nodes
            Values = Array.map value nodes
            Controls = Array.map control nodes
            Drifts = Array.zeroCreate nodes.Length
        }
        let matrix, next = Banded(nodes.Length, 1, 1), Array.zeroCreate nodes.Length
        let rec round (left: int) : Solved<HjbGrid> =
            improve problem grid next
            if not (evaluate problem.Discount grid matrix next) then
                Solved.giveUp Solver "the best control or its reward has no value at some node"
            else
                let floor = LeastSize * abs (Array.maxBy abs next)
                let settled =
                    Array.forall2
                        (fun (v: float) (old: float) -> abs (v - old) <= Settled * (abs v + floor))
                        next
                        grid.Values
                next.CopyTo(grid.Values, 0)
                if settled then Ok grid
                elif left = 0 then Solved.giveUp Solver $"no convergence in {MostIterations} iterations"
                else round (left - 1)
        round MostIterations

    /// What it would cost to rest one node away from where the policy does.
    let private restingLoss (problem: HjbProblem) (grid: HjbGrid) (resting: float -> float) : float =
        let loss (i: int) : float =
            grid.Values[i] - problem.Reward grid.Nodes[i] (resting grid.Nodes[i]) / problem.Discount
        List.max [
            0.0
            for i in 1 .. grid.Nodes.Length - 2 do
                if grid.Drifts[i - 1] >= 0.0 && grid.Drifts[i] <= 0.0 then
                    max (loss (i - 1)) (loss (i + 1))
        ]

    /// On `cells` cells from `low` to `high`, then on twice and four times as many. `guess` starts the first call of `Best`.
    let solve (problem: HjbProblem) (low: float) (high: float) (cells: int) (guess: float) : Solved<HjbSolution> =
        let finer (grid: HjbGrid) : Solved<HjbGrid> = iterate problem (Mesh.halve grid.Nodes) grid.Value grid.Control
        if not (problem.Discount > 0.0) then
            Solved.giveUp Solver "the discount rate is not positive"
        elif not (cells >= 3 && Mesh.isValid [| low; high |]) then
            Solved.giveUp Solver "the grid needs an interval and three cells or more"
        else
            solved {
                let! coarse = iterate problem (Mesh.uniform low high cells) (fun _ -> 0.0) (fun _ -> guess)
                let! middle = finer coarse
                let! fine = finer middle
                let loss = problem.Resting |> Option.map (restingLoss problem fine) |> Option.defaultValue 0.0
                return { Coarse = coarse; Middle = middle; Fine = fine; RestingLoss = loss }
            }
