/// The second method: the planner's problem on a grid, from payoff and law of motion alone. It uses no costate, no
/// steady state and none of the paper's first-order conditions.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Grid

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

/// The grid ends here. An epidemic that is stopped there has a cost too small to matter below `Reliable`.
[<Literal>]
let private Top: float = 30.0

[<Literal>]
let Reliable: float = 12.0

let private odds: Expr = Variable "odds"

/// A formula in the odds exp x, which all the formulas at one node share.
let private inOdds (formula: Expr) : Expr =
    let replace (part: Expr) : Expr =
        match part with
        | Unary(UnaryOp.Exp, Variable "x") -> odds
        | _ -> part
    Graph.rewrite replace [ inLogs formula ] |> List.head

let private payoff: Trial -> Formulas = Formulas.compile [ odds; logA ] (fun () -> [ inOdds dividend ])
let private movement: Trial -> Formulas = Formulas.compile [ odds; logA ] (fun () -> [ inOdds drift ])

/// What a unit of g(a) adds to the payoff and, at a given slope, to the value. Both are linear in it.
let private spreading: Trial -> Formulas =
    let slope, spread = Variable "slope", Variable "spread"
    Formulas.compile [ odds; slope ] (fun () ->
        // The slope of an early iterate may make infections look a gain, and the best activity infinite.
        let capped = Expr.min slope (psi * w / yBar + 0.05 / k)
        let inSpread (formula: Expr) = derivative spread (at [ g, spread ] formula)
        [ inOdds (inSpread dividend + capped * inSpread drift) ])

let private gain: Trial -> Formulas =
    let worth = Variable "worth"
    Formulas.compile [ worth; logA ] (fun () ->
        let first = uElasticity + worth * n * g
        [ inLogs first; roughSlope first ])

let private problem (trial: Trial) : HjbProblem =
    let payoff, movement, spreading, gain = payoff trial, movement trial, spreading trial, gain trial
    let waning, exponent = trial[gamma] / trial[k], trial[n]
    let latest = [| nan; nan |]
    let oddsAt (x: float) : float =
        if x <> latest[0] then
            latest[0] <- x
            latest[1] <- exp x
        latest[1]
    {
        Discount = trial[r]
        Reward = fun x logA -> payoff.At(oddsAt x, logA).[0]
        Drift = fun x logA -> movement.At(oddsAt x, logA).[0]
        Best =
            fun x slope guess -> Formulas.logActivity gain (spreading.At(oddsAt x, slope).[0]) (min guess 0.0) 0.0 0.0
        Resting = if waning > 0.0 then Some(fun x -> log (waning * (1.0 + oddsAt x)) / exponent) else None
    }

/// The states are x, and the controls ln a.
let solve: Trial -> Solved<HjbSolution> =
    Trial.shared [ rho; nu; beta; yBar; psi; n; eta; gamma ] (fun trial ->
        Hjb.solve (problem trial) Course.Earliest Top (if trial.Tight then 1200 else 500) 0.0)

/// The first node from below at which the state stops rising.
let private restingNode (grid: HjbGrid) : int = grid.Drifts |> Array.findIndex (fun drift -> drift <= 0.0)

/// The doubt in the value at x from where the state stops: at the grid's end, or at a node beside its true rest. It is
/// discounted over most of the time that the way there takes.
let private stoppingDoubt (trial: Trial) (solution: HjbSolution) (x: float) : float =
    let grid = solution.Coarse
    let mutable node = int ((x - grid.Nodes[0]) / grid.Step)
    let mutable days = 0.0
    let way = sign grid.Drifts[node]
    while way <> 0 && sign grid.Drifts[node + way] = way && sign grid.Drifts[node + 2 * way] = way do
        node <- node + way
        days <- days + grid.Step / abs grid.Drifts[node]
    let loss = if trial[gamma] > 0.0 then solution.RestingLoss else abs (Array.last solution.Fine.Values)
    loss * exp (-0.8 * trial[r] * days)

/// What that does to the value's slope in x. Nothing is known within two cells of a rest point.
let private slopeDoubt (trial: Trial) (solution: HjbSolution) (x: float) : float =
    let grid = solution.Coarse
    let cell = int ((x - grid.Nodes[0]) / grid.Step)
    let drifts = grid.Drifts[max 0 (cell - 2) .. cell + 3]
    let speed = max 0.0 (max (Array.min drifts) -(Array.max drifts))
    trial[r] * stoppingDoubt trial solution x / speed

let value (trial: Trial) (solution: HjbSolution) (x: float) : Estimate =
    solution.Estimate(fun grid -> grid.Value x) |> Estimate.widen (stoppingDoubt trial solution x)

/// The best ln a moves by at most n a k for each unit of that slope.
let logActivity (trial: Trial) (solution: HjbSolution) (x: float) : Estimate =
    let estimate = solution.Estimate(fun grid -> grid.Control x)
    Estimate.widen (trial[n] * exp estimate.Value * trial[k] * slopeDoubt trial solution x) estimate

/// V'(y).
let slope (trial: Trial) (solution: HjbSolution) (x: float) : Estimate =
    (solution.Estimate(fun grid -> grid.Slope x) |> Estimate.widen (slopeDoubt trial solution x))
    * (trial[yBar] / Course.scope trial x)

/// The lowest ln a on the path of an epidemic that starts small.
let leastLogActivity (solution: HjbSolution) : Estimate =
    solution.Estimate(fun grid -> Array.min grid.Controls[.. restingNode grid])

/// The x at which that path comes to rest, found again on ever narrower grids around it.
let rest (trial: Trial) (solution: HjbSolution) : Solved<Estimate> =
    let place (grid: HjbGrid) : float = grid.Nodes[restingNode grid]
    let rec narrow (times: int) (solution: HjbSolution) : Solved<Estimate> =
        let centre = place solution.Fine
        let error = abs (centre - place solution.Coarse) + 2.0 * solution.Coarse.Step
        if times = 0 then
            Ok(Estimate.within error centre)
        else
            solved {
                let! closer = Hjb.solve (problem trial) (centre - 2.0 * error) (centre + 2.0 * error) 100 0.0
                if abs (place closer.Fine - centre) > 1.5 * error then
                    return! Solved.giveUp "policy iteration" "the rest point moves as the grid is refined"
                else
                    return! narrow (times - 1) closer
            }
    narrow 3 solution
