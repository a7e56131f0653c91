/// The variants of sections 5, 6 and 8, each as a small change to one model.
module EpiVerified.Papers.Activity.Variants

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Backward

/// Finds a course that covers the given start and every later state.
type Method = OdeOptions -> Trial -> float -> Solved<Course>

[<NoEquality; NoComparison>]
type Variant = { Government: Method; Market: Method }

let private unlimited (_: float) : float = infinity

let private lasting (who: Chooser) : Method = fun options trial start -> solve options trial start never unlimited who

let private plainPlanner: Chooser = planner plain
let private plainMarket: Chooser = market (Number 0.0) plain

let private both (regime: Chooser -> Method) : Variant = {
    Government = regime plainPlanner
    Market = regime plainMarket
}

let private costing (unitCost: Expr) : Variant =
    let setting = { plain with UnitCost = unitCost }
    { Government = lasting (planner setting); Market = lasting (market (Number 0.0) setting) }

let baseline: Variant = both lasting
let congestion: Variant = costing congestionCost
let learning: Variant = costing learningCost

/// At the rate mu, beta falls for good.
let betaDrop: Variant =
    both (fun who options trial start ->
        solved {
            let! after = lasting who options (trial.With(beta, trial[beta] * trial[betaFactor])) start
            return! solve options trial start { AtRate = trial[mu]; Then = after.ValueAt } unlimited who
        })

/// At the rate mu, y returns to y0. The value that it then has is a constant, which shifts V and changes no choice.
let waves: Variant =
    both (fun who options trial start ->
        solved {
            let! first = solve options trial (min start trial[x0]) { never with AtRate = trial[mu] } unlimited who
            let later = trial[mu] * first.ValueAt trial[x0] / trial[r]
            return { first with ValueAt = fun x -> first.ValueAt x + later }
        })

/// The government can lower activity but not raise it. Value matching and smooth pasting follow by themselves.
let constrained: Variant = {
    baseline with
        Government =
            fun options trial start ->
                baseline.Market options trial start
                |> Result.bind (fun market -> solve options trial start never market.LogActivity plainPlanner)
}

/// Households' condition has no root where the prospect of immunity outweighs the cost, or the aware infect too many.
let private informed (setting: Setting) : Method =
    let method = lasting (market sigma setting)
    fun options trial start ->
        method options trial start
        |> Result.mapError (fun failure -> {
            failure with
                Reason = $"equilibrium activity does not stay positive and finite ({failure.Reason})"
        })

/// Those known to have been infected are shunned, as in (11).
let publicInformation: Variant =
    let setting = { plain with Mass = unaware; Spread = (1 - sigma) * g }
    { Government = lasting (planner setting); Market = informed setting }

/// Those who know that they are immune stay fully active, as in (12). The government cannot tell them apart.
let privateInformation: Variant = {
    baseline with
        Market = informed { plain with Mass = unaware; Spread = privateSpread }
}

let reinfection: Variant = { Government = Reinfection.planner; Market = Reinfection.market }
