/// Table 1, the values of sections 5 to 8, and the inputs of appendix A. Time is in days.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Parameters

open EpiVerified.Numerics
open EpiVerified.Claims

let private logDrawn (least: float) (most: float) : Parameter -> Parameter =
    Parameter.drawn (Range.logarithmic least most)
let private share: Domain = Domain.strictlyBetween 0.0 1.0

/// The paper uses only 1 and 2.
let private exponent (most: float) : Parameter -> Parameter =
    Parameter.drawn (Range.linear 1.0 most |> Range.favour 1.0 0.3 |> Range.favour 2.0 0.3)

let rho: Parameter =
    Parameter.create Symbols.rho "discount rate, per day" (-(log 0.95) / 365.0) (Domain.atLeast 0.0)
    |> logDrawn 1e-5 1e-3
let nu: Parameter =
    Parameter.create Symbols.nu "arrival rate of a cure, per day" (1.0 / 547.5) (Domain.atLeast 0.0)
    |> logDrawn 3e-4 3e-2
let y0: Parameter =
    Parameter.create Symbols.y0 "share ever infected at the start" 1.893e-4 share |> logDrawn 1e-6 1e-2
let beta: Parameter =
    Parameter.create Symbols.beta "infection rate, per day" 0.0966 Domain.positive |> logDrawn 0.03 0.4
let yBar: Parameter =
    Parameter.create Symbols.yBar "share that can be infected" 0.75 (Domain.aboveUpTo 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.3 1.0)
let psi: Parameter =
    Parameter.create Symbols.psi "social cost of an infection" 227.1 Domain.positive
    |> logDrawn 20.0 1000.0
let zeta: Parameter =
    Parameter.create Symbols.zeta "share of that cost that households internalise" 0.8266 (Domain.closed 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.05 1.0)
let n: Parameter =
    Parameter.create Symbols.n "exponent of activity in infections, g(a) = a^n" 1.0 (Domain.closed 1.0 2.0)
    |> exponent 2.0
let eta: Parameter =
    Parameter.create Symbols.eta "curvature of utility; 1 is logarithmic" 1.0 (Domain.atLeast 1.0)
    |> exponent 3.0
let learnScale: Parameter =
    Parameter.create
        Symbols.learnScale
        "psi^l/psi, the scale of the unit cost with learning"
        (2.0 / 3.0)
        Domain.positive
let mu: Parameter =
    Parameter.create Symbols.mu "rate of a change of regime, per day" (1.0 / 90.0) (Domain.atLeast 0.0)
    |> logDrawn 1e-3 3e-2
let muOfWaves: Parameter = { mu with Baseline = 1.0 / 365.0 }
let betaFactor: Parameter =
    Parameter.create Symbols.betaFactor "factor on beta after it drops" 0.5 (Domain.aboveUpTo 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.2 1.0)
let gamma: Parameter =
    Parameter.create Symbols.gamma "rate at which immunity is lost, per day" (1.0 / 365.0) Domain.positive
    |> logDrawn 1e-5 0.05

/// For what the paper says with and without re-infection.
let gammaOrZero: Parameter =
    { gamma with Baseline = 0.0; Domain = Domain.atLeast 0.0 }
    |> Parameter.drawn (Range.linear 0.0 0.02 |> Range.favour 0.0 0.2)

let sigma: Parameter =
    Parameter.create Symbols.sigma "share of the infected who learn that they are" 0.1 (Domain.fromUntil 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.0 0.3)

let T: Parameter =
    Parameter.create Symbols.T "date of a certain cure, in days" 200.0 Domain.positive
    |> logDrawn 20.0 2000.0
    |> Parameter.assumed "section 7 varies T, and this is the only date that it names"

let c: Parameter =
    Parameter.create Symbols.c "rate of removal in the SIR model, per day" (1.0 / 18.0) Domain.positive
    |> logDrawn 0.03 0.3
let R0: Parameter =
    Parameter.create Symbols.R0 "basic reproduction number of the SIR model" 2.4 Domain.positive
    |> Parameter.drawn (Range.linear 1.2 6.0)

let core: Parameter list = [ rho; nu; y0; beta; yBar; psi; zeta ]

let calibration: Parameter list = [
    Parameter.create Symbols.deaths "deaths on 16 March 2020" 23.0 Domain.positive
    Parameter.create Symbols.population "population of the United States" 328e6 Domain.positive
    Parameter.create Symbols.inverseFatality "infections for each death" 150.0 Domain.positive
    c
    R0
    yBar
    Parameter.create Symbols.medicalTotal "medical cost of the epidemic, in dollars" 1.25e12 Domain.positive
    Parameter.create Symbols.attackRate "share infected in that estimate" 0.8 share
    Parameter.create Symbols.lifeYearValue "value of a year of life, in dollars" 270000.0 Domain.positive
    Parameter.create Symbols.yearsLost "years of life lost with each death" 14.5 Domain.positive
    Parameter.create Symbols.fatality "share of the infected who die" 0.0058 share
    Parameter.create Symbols.sacrifice "share of consumption that households would give to avoid the risk" 0.32 share
    Parameter.create Symbols.days "days for which they would give it" 365.0 Domain.positive
]

let all: Parameter list =
    core @ [ n; eta; learnScale; mu; betaFactor; gammaOrZero; sigma; T ] @ calibration
    |> List.distinctBy _.Name
