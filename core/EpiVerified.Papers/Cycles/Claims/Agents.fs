/// Sections 2.2 and 2.3, and the utility function (39): households and firms.
module EpiVerified.Papers.Cycles.Claims.Agents

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private date: Expr = Variable "date"
let private growth: Expr = Variable "growth"

/// The log of the ratio of what is saved to what is consumed at date 0.
let private saving: Expr = Variable "saving"

// Paths that the household takes as given. Any would do.
let private interest (t: Expr) : Expr = (theta + delta) * (1 + 0.3 * sin (t / 3))
let private infectives (t: Expr) : Expr = 0.1 * exp (0.2 * sin t)

let private wealth: Compiled =
    Compiled([ "h" ], [ "theta"; "delta" ], [ (interest (Variable "t") - delta) * Variable "h" ])

let private now (formula: Expr) : Expr = at [ c, 1 / (1 + exp saving); i, infectives (Number 0.0) ] formula
let private later (formula: Expr) : Expr = at [ c, growth / (1 + exp -saving); i, infectives date ] formula
let private objective: Expr = now utility + exp (-theta * date) * later utility
let private objectiveSlope: Expr = slope saving objective
let private marginalGrowth: Expr = log (later (slope c utility) / now (slope c utility))

/// The integral of (9)'s theta + delta - r up to the date.
let private eulerGrowth: Expr = 0.9 * (theta + delta) * (cos (date / 3) - 1)

/// `Trial.Estimate` would turn to high precision wherever the slope is near zero.
let private bounds (trial: Trial) (formula: Expr) : Estimate =
    Interval.toEstimate (Enclosure.at (fun name -> trial.Point[name]) formula)

/// The search for the best split stops at this log ratio, where one date has about 1e-7 of the wealth.
[<Literal>]
let private WidestSplit: float = 16.0

/// An optimal plan cannot gain by moving consumption between two dates, so each such split must itself be optimal.
let private obeysEuler (trial: Trial) : Solved<Check> =
    let options = Ode.tolerance (trial.Tolerance 1e-10) (trial.Tolerance 1e-12)
    solved {
        let! compounded =
            Ode.estimate options (fun options ->
                Ode.final options (wealth.Bind trial.Point) 0.0 trial[date] [| 1.0 |] |> Result.map Array.head)
        let at (ratio: float) = trial.With [ growth, compounded.Value; saving, ratio ]
        let! best =
            Maximum.withSlope 1e-11 (Table.grid -WidestSplit WidestSplit 9) (fun ratio ->
                Ok(bounds (at ratio) objective, bounds (at ratio) objectiveSlope))
        do!
            if abs best.Argument.Value < WidestSplit then
                Ok()
            else
                Solved.giveUp "search for the best split" "nearly all wealth goes to one date"
        // ln u_c moves by at most epsilon for a unit of the log ratio, and an error in growth shifts the optimum's by as much.
        let error = trial[epsilon] * best.Argument.Error + compounded.Error / compounded.Value
        let chosen = (at best.Argument.Value).Estimate marginalGrowth |> Estimate.widen error
        return
            Check.equal
                ("the change of ln u_c at the optimum", chosen)
                ("the change of ln mu by (9)", trial.Estimate eulerGrowth)
    }

let private euler: Claim =
    Claim.stated
        "prop2"
        "Proposition 2"
        "Along an optimal plan, marginal utility mu = u_c grows at the rate theta + delta - r."
    |> Claim.over (
        Parameters.rates
        @ Parameters.tastes
        @ [
            Parameters.drawn date "a later date, in quarters" 10.0 (Domain.aboveUpTo 0.0 40.0) (Range.linear 0.5 40.0)
        ]
    )
    |> Claim.byNumerics
        Effort.Solver
        "With r and i varying over time, maximises utility over the split of wealth between two dates, integrating the budget (6) between them. The transversality condition is not tested."
        obeysEuler

let private atBundle: Parameter list = Parameters.tastes @ Parameters.bundle

/// Elasticities by name, for a utility function.
let private secondOrder (u: Expr) (variable: Expr) : Expr =
    Named($"eps_c{Expr.name variable} of {Expr.name u}", elasticity variable (slope c u))

let private eq10: Claim =
    let follows (u: Expr, inverse: Expr) =
        let chosen (name: string) (formula: Expr) = Named($"{name} under {Expr.name u}", at [ mu, slope c u ] formula)
        Expr.all [
            chosen "demand at mu = u_c" inverse .= c
            chosen "elasticity of demand to mu" (elasticity mu inverse) .= 1 / secondOrder u c
            chosen "elasticity of demand to i" (elasticity i inverse) .= -(secondOrder u i) / secondOrder u c
        ]
    Claim.stated
        "eq10"
        "Section 2.2, equation (10)"
        "The demand c(mu, i) has the elasticity 1/eps_cc to mu, and -eps_ci/eps_cc to i."
    |> Claim.over atBundle
    |> Claim.byFormula
        "Differentiates the inverse of u_c, for (39) and for a utility whose eps_ci varies with i."
        (Expr.all (List.map follows [ utility, demand; regularUtility, regularDemand ]))

let private factorPrices: Claim =
    let f = A * ces k
    let share = Named("capital's share", elasticity k f)
    Claim.stated
        "text.factor-prices"
        "Section 2.3"
        "The elasticities of r and w to k are (alpha - 1)/sigma and alpha/sigma, where alpha is capital's share at k."
    |> Claim.over (
        Parameters.production
        @ [
            Parameters.substitution
            Parameters.drawn k "capital per worker" 3.5 Domain.positive (Range.logarithmic 0.1 50.0)
        ]
    )
    |> Claim.byFormula
        "Differentiates a CES technology."
        (Expr.all [
            Named("k r'/r", elasticity k (rental f)) .= (share - 1) / sigma
            Named("k w'/w", elasticity k (wage f)) .= share / sigma
        ])

let private eq39: Claim =
    Claim.stated
        "eq39"
        "Section 4.2, equation (39)"
        "For i > 0, (39) rises in c and falls in i, has eps_cc = -epsilon and eps_ci = eta (epsilon - 1), and gives the printed demand."
    |> Claim.over atBundle
    |> Claim.byFormula
        "Differentiates (39)."
        (Expr.all [
            Named("u_c", slope c utility) .> 0
            Named("u_i", slope i utility) .< 0
            secondOrder utility c .= -epsilon
            secondOrder utility i .= epsCi
            Named("demand at mu = u_c", at [ mu, slope c utility ] demand) .= c
        ])

let private toConsumption: Expr = Named("eps_c", elasticity c utility)
let private toInfectives: Expr = Named("eps_i", elasticity i utility)

let private signs: Claim =
    Claim.stated
        "text.elasticity-signs"
        "Section 2.2, after Assumption 2"
        "The elasticity of utility is positive to consumption and negative to infectives."
    |> Claim.over atBundle
    |> Claim.given [ utility .<> 0 ]
    |> Claim.byFormula "Differentiates (39)." (Expr.all [ toConsumption .> 0; toInfectives .< 0 ])
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Both signs need u > 0. The paper's own utility is negative whenever epsilon > 1, as in Table 1, and the signs are then reversed."
    |> Claim.failingAt []

let private signsCorrected: Claim =
    signs
    |> Claim.corrected
        "The elasticity of utility to consumption has the sign of u, and that to infectives has the opposite sign."
    |> Claim.byFormula "Differentiates (39)." (Expr.all [ toConsumption * utility .> 0; toInfectives * utility .< 0 ])

let all: Claim list = [ euler; eq10; factorPrices; eq39; signs; signsCorrected ]
