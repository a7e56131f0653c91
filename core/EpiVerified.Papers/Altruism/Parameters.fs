/// Time is in quarters. Baselines are those of Appendix H.
module EpiVerified.Papers.Altruism.Parameters

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols

let private positive (symbol: Expr) (meaning: string) (baseline: float) (lo: float, hi: float) : Parameter =
    Parameter.create symbol meaning baseline Domain.positive
    |> Parameter.drawn (Range.logarithmic lo hi)

let private rate (symbol: Expr) (meaning: string) (baseline: float) (range: float * float) : Parameter = {
    positive symbol meaning baseline range with
        Domain = Domain.atLeast 0.0
}

let private share: Domain = Domain.strictlyBetween 0.0 1.0

let recovery: Parameter = positive r "recovery rate" 6.0 (0.5, 20.0)

/// Assumption 1 is R0 > 1.
let reproduction: Parameter = { positive R0 "basic reproduction number" 2.49 (1.1, 8.0) with Domain = Domain.above 1.0 }

let mortality: Parameter = rate m "death rate of infectives" 0.0019306 (1e-4, 0.5)
let births: Parameter = rate n "population growth without the disease" 0.0046574 (1e-4, 0.5)

let initialShare: Parameter =
    { positive x0 "initial share of infectives" 0.001 (1e-6, 0.9) with Domain = share }
    |> Parameter.assumed "implied by the printed c(0) = 0.999"

let lockdown: Parameter =
    Parameter.create lambda "share of people locked down" (1.0 / 3.0) (Domain.closed 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.0 1.0)

/// Where someone must work: under a full lockdown there is nothing to consume.
let partialLockdown: Parameter =
    { lockdown with Domain = Domain.fromUntil 0.0 1.0 } |> Parameter.drawn (Range.linear 0.0 0.999)

let date: Parameter =
    rate t "date at which a path is read" 1.0 (0.1, 50.0) |> Parameter.assumed "our choice"
let productivity: Parameter = positive A "productivity" 1.0 (0.2, 5.0)

let altruism: Parameter =
    Parameter.create alpha "altruism" 0.5 (Domain.fromUntil 0.0 1.0)
    |> Parameter.drawn (Range.linear 0.0 0.99)

let elasticity: Parameter =
    Parameter.create epsilon "intertemporal elasticity" 1.0 Domain.positive
    |> Parameter.drawn (Range.logarithmic 0.2 5.0 |> Range.favour 1.0 0.25)

let impatience: Parameter = positive theta "discount rate" 0.01 (0.002, 1.0)
let depreciation: Parameter = rate delta "depreciation" 0.012741 (0.002, 0.1)

let capitalShare: Parameter =
    Parameter.create phi "capital share" (1.0 / 3.0) share |> Parameter.drawn (Range.linear 0.15 0.6)

let initialCapital: Parameter = positive k0 "initial capital per head" 1.0 (0.1, 200.0)

let otherAltruism: Parameter = { altruism with Name = "alphaOther"; Meaning = "a higher altruism"; Baseline = 0.9 }
let otherLockdown: Parameter = {
    partialLockdown with
        Name = "lambdaOther"
        Meaning = "a rival lockdown"
        Baseline = 0.7
}

/// From Section 3 on, m = n = 0.
let disease: Parameter list = [ recovery; reproduction; initialShare ]

let epidemic: Parameter list = [ recovery; reproduction; mortality; births; initialShare; lockdown; date ]
let ramsey: Parameter list = disease @ [ productivity; altruism ]
let cassKoopmans: Parameter list = ramsey @ [ elasticity; impatience ]
let growth: Parameter list = cassKoopmans @ [ depreciation; capitalShare; initialCapital ]
let all: Parameter list = Parameter.replace growth epidemic
