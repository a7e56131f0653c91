/// Time is in years. Baselines are those of Section 4, where it gives one.
module EpiVerified.Papers.Quarantine.Parameters

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols

let private drawn
    (symbol: Expr)
    (meaning: string)
    (baseline: float)
    (domain: Domain)
    (range: SamplingRange)
    : Parameter =
    Parameter.create symbol meaning baseline domain |> Parameter.drawn range

let private share: Domain = Domain.strictlyBetween 0.0 1.0
let private rate: Domain = Domain.atLeast 0.0
let private ours: Parameter -> Parameter = Parameter.assumed "our choice"
let private fitted: Parameter -> Parameter =
    Parameter.assumed "fitted to what the text says of the figures"

let impatience: Parameter = drawn rho "time preference" 0.055 Domain.positive (Range.linear 0.02 0.1)
let capitalShare: Parameter = drawn beta "capital share" 0.36 share (Range.linear 0.2 0.5)
let depreciation: Parameter =
    drawn delta "depreciation" 0.05 (Domain.aboveUpTo 0.0 1.0) (Range.linear 0.02 0.12)
let productivity: Parameter = drawn A "productivity" 1.0 Domain.positive (Range.logarithmic 0.3 10.0)

let curvature: Parameter =
    drawn sigma "curvature of utility" 1.0 Domain.positive (Range.linear 0.4 3.0 |> Range.favour 1.0 0.5)

let births: Parameter = drawn b "birth rate" 0.01 Domain.positive (Range.linear 0.005 0.03)
let deaths: Parameter = drawn d "death rate from other causes" 0.005 rate (Range.linear 0.002 0.015)
let lethality: Parameter =
    drawn phi "death rate of the infected" 0.05 rate (Range.logarithmic 0.002 0.15)
let contact: Parameter = drawn alpha "contact rate" 0.2 Domain.positive (Range.logarithmic 0.05 1.0)
let recovery: Parameter = drawn gamma "recovery rate" 0.005 rate (Range.logarithmic 0.002 0.2)
let compliance: Parameter =
    drawn delta1 "compliance with a lockdown" 0.25 share (Range.linear 0.05 0.95) |> fitted
let homeWork: Parameter =
    drawn delta2 "productivity at home" 0.72 share (Range.linear 0.05 0.95) |> fitted

/// The utilitarian model is chi = 0.
let weight: Parameter =
    drawn chi "weight on the loss from deaths" 0.0 rate (Range.linear 0.0 500.0 |> Range.favour 0.0 0.4)

/// The extended model of Section 5.
let positiveWeight: Parameter =
    { weight with Baseline = 150.0 } |> Parameter.drawn (Range.logarithmic 0.1 1e4) |> fitted

let lossPower: Parameter =
    Range.linear 1.0 3.0
    |> Range.favour 1.0 0.4
    |> drawn nuPower "power in the loss from deaths, nu(x) = x^nuPower" 2.0 (Domain.atLeast 1.0)
    |> fitted

let lockdown: Parameter =
    drawn theta "a given lockdown" 0.5 (Domain.closed 0.0 1.0) (Range.linear 0.0 1.0) |> ours

/// Wide enough for every economy in the ranges. `Sampling.starts` draws it in proportion to the economy's size.
let initialCapital: Parameter =
    drawn k0 "initial capital per head" 3.0 Domain.positive (Range.logarithmic 0.01 25000.0) |> ours

let initialShare: Parameter =
    drawn i0 "initial share of the infected" 0.3 share (Range.logarithmic 0.01 0.9) |> ours
let date: Parameter =
    drawn tEval "date at which a path is read" 10.0 rate (Range.logarithmic 0.5 100.0) |> ours

let spending: Parameter =
    drawn cOverK "a given ratio of consumption to capital" 0.25 Domain.positive (Range.logarithmic 0.005 1.0)
    |> ours

let disease: Parameter list = [ births; lethality; contact; recovery; compliance ]

/// All that the utilitarian model reads.
let economy: Parameter list =
    [ impatience; capitalShare; depreciation; productivity; curvature; births; deaths ]
    @ [ lethality; contact; recovery; compliance; homeWork ]

let general: Parameter list = economy @ [ weight; lossPower ]
let extended: Parameter list = economy @ [ positiveWeight; lossPower ]
let start: Parameter list = [ initialCapital; initialShare; date ]

let all: Parameter list =
    let noted = weight |> Parameter.assumed "0 is the utilitarian model; for the extended one we take 150"
    Parameter.replace [ noted ] general @ [ lockdown ] @ start
