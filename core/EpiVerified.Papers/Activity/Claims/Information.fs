/// Section 8: households that learn of their own infection, at n = eta = 1.
module EpiVerified.Papers.Activity.Claims.Information

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let private atOneState: Claim -> Claim =
    Claim.over [ Parameters.yBar; Parameters.sigma; { someShare with Baseline = 0.1 } ]
    >> Claim.given [ y .< yBar ]

let private costs: Claim -> Claim = Claim.over [ Parameters.beta; Parameters.psi; Parameters.zeta ]

let private valueWithoutSymptoms: Parameter =
    extra Ut "value of a household without symptoms" -190.0 Domain.any (Range.linear -500.0 0.0)

let private bestReply: Claim =
    // The part of the household's HJB equation that depends on its own activity.
    let payoff =
        logUtility ai + ai / a * (privateSpread * beta * w) / unaware * (-(zeta * psi) - sigma * Ut)
    let inEquilibrium = at [ ai, privateActivity; a, privateActivity ]
    let slope = derivative ai payoff
    Claim.stated
        "text.private-activity"
        "Section 8"
        "With private information, the stated activity of households without symptoms is the best reply to itself."
    |> atOneState
    |> costs
    |> Claim.over [ valueWithoutSymptoms ]
    |> Claim.given [ privateActivity .> 0 ]
    |> Claim.byFormula
        "Differentiates the household's payoff twice."
        (Expr.all [
            Named("its marginal payoff", inEquilibrium slope) .= 0
            Named("that payoff's slope", inEquilibrium (derivative ai slope)) .< 0
        ])

let private equilibrium: Trial -> Solved<Refined<Course>> =
    refined [ n; eta; zeta; sigma ] Variants.privateInformation.Market

let private shields: Claim =
    let slope = derivative sigma privateActivity
    Claim.stated
        "text.sigma-derivative"
        "Section 8"
        "With private information, a higher sigma lowers the activity of households without symptoms, their value being held still."
    |> Claim.over [ Parameters.rho; Parameters.nu ]
    |> costs
    |> atOneState
    |> Claim.given [ r .> 0; privateActivityIsPositive; zeta .> sigma; y .> 1e-8 ]
    |> Claim.byNumerics
        Effort.Solver
        "Solves for that value in equilibrium, and differentiates the stated activity exactly."
        (fun given ->
            let trial = Scenarios.completed given
            equilibrium trial
            |> Result.map (fun course ->
                let value = valueAt course (Course.logOdds (trial[y] / trial[yBar])) / trial[unaware]
                let exact = trial.With(Ut, value.Value).Estimate slope
                Check.negative (
                    "d aEq/d sigma",
                    value.Through(fun ut -> trial.With(Ut, ut).[slope]) |> Estimate.widen exact.Error
                )))
    |> Claim.erratum
        ErratumKind.Error
        "The text counts only the extra activity of those who know that they are immune. But sigma is also the chance that an infection frees a household from all further loss, and that effect can be the larger."
    |> Claim.failingAt []

let private shieldsCorrected: Claim =
    let cost = Variable "cost"
    Claim.stated
        "text.sigma-derivative.corrected"
        shields.Source
        "That activity falls in sigma if the whole cost B = (zeta psi + sigma Ut) beta y (yBar - y)/(1 - sigma y) is positive and held still."
    |> atOneState
    |> Claim.over [
        extra
            cost
            "B, the household's cost of a unit of everybody's activity"
            1.0
            Domain.positive
            (Range.logarithmic 1e-3 30.0)
    ]
    |> Claim.byFormula
        "Differentiates the stated activity exactly."
        (Named("d aEq/d sigma", derivative sigma (at [ burden, cost ] privateActivity)) .< 0)

let private netCost: Parameter =
    extra
        q
        "the planner's net cost of activity, beta y (yBar - y)(psi - V')"
        1.0
        Domain.positive
        (Range.logarithmic 0.01 10.0)

/// The planner's flow when households without symptoms have one activity, and those with them another.
let private flow (first: Expr) (second: Expr) : Expr =
    unaware * logUtility first + sigma * y * logUtility second
    - q * ((1 - awareShare) * first + awareShare * second)

let private bestCommon: Expr = Named("flow at the best common level", flow (1 / (1 + q)) (1 / (1 + q)))

let private noDiscrimination: Claim =
    let first, second = unaware / (unaware + q * (1 - awareShare)), yBar / (yBar + q)
    Claim.stated
        "text.no-discrimination"
        "Footnote 41"
        "Even if it could tell them apart, the government would gain nothing by giving households with and without symptoms different activities."
    |> atOneState
    |> Claim.over [ netCost ]
    |> Claim.byFormula
        "Compares the best common level with the best level for each group, the lower being yBar/(yBar + q)."
        (Named("flow at the best two levels", flow first second) .<= bestCommon)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The footnote tries only more activity for those with symptoms. By its own argument, giving them less is a gain whenever yBar < 1. They would not reveal themselves, so the paper's results stand."
    |> Scope.wider

let private noDiscriminationCorrected: Claim =
    let a1, a2 = Variable "a1", Variable "a2"
    let level (symbol: Expr) (meaning: string) : Parameter =
        extra symbol meaning 0.5 Domain.positive (Range.linear 0.05 1.0)
    noDiscrimination
    |> Claim.corrected "The government gains nothing by giving households with symptoms more activity than the others."
    |> Claim.over [ level a1 "activity of households without symptoms"; level a2 "activity of those with them" ]
    |> Claim.given [ a2 .>= a1 ]
    |> Claim.near [ a1 - 1 / (1 + q); a2 - 1 / (1 + q) ]
    |> Claim.byFormula
        "Compares the best common level with any such pair."
        (Named("flow at the two levels", flow a1 a2) .<= bestCommon)

let private noDiscriminationAsPrinted: Claim =
    let common = 1 / (1 + q)
    noDiscrimination
    |> Scope.asPrinted
        "If yBar < 1, raising the activity of households with symptoms above the best common level costs more than it gains."
    |> Claim.given [ yBar .< 1; sigma .> 0 ]
    |> Claim.byFormula
        "Differentiates the planner's flow in their activity, at the best common level."
        (Named("the slope of the flow", at [ a, common ] (derivative a (flow common a))) .< 0)

/// (11), at g(a) = a.
let private shunned: Expr = a * beta * (1 - sigma) * w

let private publicHousehold: Claim =
    let payoff = logUtility ai + ai / a * shunned / unaware * (-(zeta * psi) - sigma * Ut)
    let printed = 1 / (1 + (zeta * psi + sigma * Ut) * beta * (1 - sigma) * w / unaware)
    let there = at [ ai, printed; a, printed ]
    Claim.stated
        "text.public-activity"
        "Section 8, after (11)"
        "With public information, the stated activity of households without symptoms maximises their side of the HJB equation."
    |> atOneState
    |> costs
    |> Claim.over [ valueWithoutSymptoms ]
    |> Claim.given [ printed .> 0 ]
    |> Claim.byFormula
        "Differentiates the household's payoff twice."
        (Expr.all [
            Named("its marginal payoff", there (derivative ai payoff)) .= 0
            Named("that payoff's slope", there (derivative ai (derivative ai payoff))) .< 0
        ])

let private publicGovernment: Claim =
    let slower = beta * (1 - sigma) / unaware
    let printed = at [ beta, slower ] plannerActivity
    let planned = refined [ n; eta; sigma ] Variants.publicInformation.Government
    let payoff = unaware * logUtility a - (psi - Vy) * shunned
    Claim.stated
        "text.public-policy"
        "Section 8, after (11)"
        "With public information, the government's activity is (7) with beta (1 - sigma)/(1 - sigma y) in place of beta, which is no larger."
    |> planning
    |> lastingImmunity
    |> simpleForms
    |> Claim.over [ Parameters.sigma; someStage ]
    |> Claim.byNumerics
        Effort.Solver
        "Integrates the HJB equation, takes V' by differences of V, and maximises the right side of the equation over a."
        (fun trial ->
            let x = stageOf trial
            let here = trial.With(y, Course.share trial x)
            solved {
                let! course = planned trial
                let! inOdds = Difference.first Stencil.Central 0.06 x (valueAt course >> Ok)
                let slope = inOdds * (trial[yBar] / Course.scope trial x)
                let stated = slope.Through(fun value -> here.With(Vy, value).[printed])
                let! best =
                    Maximum.ofEstimates 1e-9 (Mesh.uniform 1e-4 2.0 8) (fun level ->
                        Ok(here.With([ a, level; Vy, slope.Value ]).Estimate payoff))
                return
                    Check.all [
                        Check.equal ("the stated activity", stated) ("the activity that maximises", best.Argument)
                        Check.equal
                            ("the stated activity", stated)
                            ("that of the solution", exp (logActivityAt course x))
                        Check.atMost (Check.formula here slower) (Check.formula here beta)
                    ]
            })

let all: Claim list = [
    publicHousehold
    publicGovernment
    bestReply
    shields
    shieldsCorrected
    noDiscriminationAsPrinted
    noDiscrimination
    noDiscriminationCorrected
]
