/// Baselines are the paper's Table 1. Time is in quarters.
module EpiVerified.Papers.Cycles.Parameters

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols

let private share: Domain = Domain.strictlyBetween 0.0 1.0

let drawn (symbol: Expr) (meaning: string) (baseline: float) (domain: Domain) (range: SamplingRange) : Parameter =
    Parameter.create symbol meaning baseline domain |> Parameter.drawn range

let without (symbols: Expr list) (parameters: Parameter list) : Parameter list =
    parameters
    |> List.filter (fun parameter -> not (List.contains parameter.Name (List.map Expr.name symbols)))

let production: Parameter list = [
    drawn A "productivity" 1.0 Domain.positive (Range.logarithmic 0.5 2.0)
    drawn alpha "share of capital in income" 0.3 share (Range.linear 0.15 0.6)
]

let rates: Parameter list = [
    drawn theta "discount rate" 0.025 Domain.positive (Range.logarithmic 0.005 0.1)
    drawn delta "depreciation rate" 0.1 share (Range.linear 0.02 0.2)
]

/// All that the steady state's quantities depend on.
let economy: Parameter list =
    production
    @ rates
    @ [
        drawn beta0 "scale of the contamination rate" 0.8 share (Range.linear 0.1 0.99)
        drawn gamma "recovery rate" 0.17 Domain.positive (Range.logarithmic 0.005 0.5)
        drawn pi "elasticity of contamination to output per worker" 0.5 Domain.positive (Range.logarithmic 0.05 3.0)
        drawn a "share of infectives without symptoms" 0.2 share (Range.linear 0.05 0.95)
        drawn lambda "share of workers locked down" 0.1 (Domain.fromUntil 0.0 1.0) (Range.linear 0.01 0.8)
    ]

let curvature: Parameter =
    drawn epsilon "curvature of utility; 1 is its logarithmic limit" 2.0 Domain.positive (Range.logarithmic 0.3 5.0)

let empathy: Parameter =
    drawn eta "empathy with infectives" 3.883 Domain.positive (Range.logarithmic 0.01 10.0)
let tastes: Parameter list = [ curvature; empathy ]
let model: Parameter list = economy @ tastes

/// Where empathy is set to whatever puts the economy at a bifurcation.
let exceptEmpathy: Parameter list = economy @ [ curvature ]

/// With the empathy at which we draw the cycle.
let cycling: Parameter list =
    exceptEmpathy
    @ [
        { empathy with Baseline = 3.9 }
        |> Parameter.assumed "Figure 1 states none; this is just past the Hopf point"
    ]

let finalLockdown: Parameter =
    Parameter.create lambdaTo "lockdown to which the cycle is followed" 0.12 (Domain.fromUntil 0.0 1.0)
    |> Parameter.assumed "a round value just past the lockdown that ends the endemic steady state"

let susceptible: Parameter =
    drawn s "share of susceptibles" 0.9 (Domain.closed 0.0 1.0) (Range.linear 0.0 1.0)

/// A point at which to study the utility function. The baseline is Table 1's steady state, rounded.
let bundle: Parameter list = [
    drawn c "consumption" 0.917 Domain.positive (Range.logarithmic 0.05 20.0)
    drawn i "share of infectives" 0.0985 (Domain.aboveUpTo 0.0 1.0) (Range.logarithmic 0.001 1.0)
]

let substitution: Parameter =
    drawn
        sigma
        "elasticity of substitution in production"
        1.0
        Domain.positive
        (Range.logarithmic 0.4 2.5 |> Range.favour 1.0 0.3)
