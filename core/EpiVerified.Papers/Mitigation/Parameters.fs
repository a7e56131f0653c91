/// Time is in weeks, and annual rates are divided by 52. Baselines are those of the paper's calibration table.
module EpiVerified.Papers.Mitigation.Parameters

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open FsCheck.FSharp

let private drawn
    (symbol: Expr)
    (meaning: string)
    (baseline: float)
    (domain: Domain)
    (range: SamplingRange)
    : Parameter =
    Parameter.create symbol meaning baseline domain |> Parameter.drawn range

let private share: Domain = Domain.strictlyBetween 0.0 1.0
let private unit: Domain = Domain.closed 0.0 1.0
let private ours (parameter: Parameter) : Parameter = Parameter.assumed "our choice" parameter

let reproduction: Parameter =
    drawn R0 "basic reproduction number" 2.5 (Domain.above 1.0) (Range.linear 1.5 4.0)
let exit: Parameter =
    drawn gamma "weekly rate at which infections end" 0.7 Domain.positive (Range.linear 0.4 1.2)
let fatality: Parameter = drawn ifr "infection fatality rate" 0.01 share (Range.logarithmic 0.001 0.03)

let initial: Parameter =
    drawn seed "share infected at the start" 1e-6 share (Range.logarithmic 1e-8 1e-5)
    |> Parameter.assumed "the paper only calls it small"

let effectiveness: Parameter =
    drawn epsilon "share of transmission that a full lockdown removes" 0.6 share (Range.linear 0.34 0.95)
let impatience: Parameter =
    drawn rho "annual discount rate" 0.04 Domain.positive (Range.linear 0.01 0.08)
let borrowing: Parameter =
    drawn rBar "annual rate at which the government borrows" 0.01 Domain.positive (Range.linear 0.005 0.03)
let wage: Parameter =
    drawn A "gross weekly wage, in dollars" 1153.0 (Domain.above 1.0) (Range.logarithmic 500.0 3000.0)
let homeIncome: Parameter =
    drawn replacement "income at home over the net wage" 0.8 share (Range.linear 0.5 0.95)
let homeWork: Parameter =
    drawn psiWfh "share of income at home that comes from work" 0.5 unit (Range.linear 0.2 0.6)
let transfers: Parameter =
    drawn psiGov "share of income at home that comes from transfers" (1.0 / 3.0) unit (Range.linear 0.1 0.4)
let labourTax: Parameter =
    drawn tauN "tax rate on labour" 0.34 (Domain.fromUntil 0.0 1.0) (Range.linear 0.15 0.45)

let taxDate: Parameter =
    drawn tHat "week in which the new tax starts" 520.0 Domain.positive (Range.linear 400.0 800.0)
    |> Parameter.assumed "the paper only puts it after the epidemic"

let anyInstrument: Parameter =
    drawn
        instrument
        "who is restricted: 1 the infected, 2 the susceptible, 3 both, 4 all the living"
        2.0
        (Domain.whole 1 4)
        (Range.whole 1 4)

let broadInstrument: Parameter = { anyInstrument with Domain = Domain.whole 2 4; Range = Some(Range.whole 2 4) }
let countsTax: Parameter =
    drawn fiscal "1 if the loss counts the new tax, 0 if not" 1.0 (Domain.whole 0 1) (Range.whole 0 1)
let opening: Parameter =
    drawn start "week in which a given lockdown starts" 12.0 (Domain.atLeast 0.0) (Range.linear 0.0 30.0)
    |> ours
let closing: Parameter =
    drawn finish "week in which it ends" 30.0 (Domain.atLeast 0.0) (Range.linear 30.0 100.0) |> ours
let depth: Parameter =
    drawn level "activity during it, from 0 (full lockdown) to 1" 0.0 unit (Range.linear 0.0 1.0)
    |> ours
let lockedReproduction: Parameter =
    drawn rLock "reproduction number under lockdown" 0.5 Domain.positive (Range.linear 0.3 0.9)
let people: Parameter = Parameter.create population "number of people" 66e6 Domain.positive
let lastCases: Parameter =
    Parameter.create threshold "number of cases below which the virus is gone" 1.0 Domain.positive
let ceiling: Parameter =
    drawn iCap "ceiling on the share infected" 0.05 share (Range.logarithmic 0.005 0.3) |> ours
let vaccineDate: Parameter =
    drawn tVaccine "week in which a sure vaccine comes" 104.0 Domain.positive (Range.logarithmic 0.5 400.0)
    |> ours
let vaccineRate: Parameter =
    Parameter.create nu "annual rate at which a random vaccine comes" 0.05 (Domain.atLeast 0.0) |> ours
let immunity: Parameter =
    drawn immunityWeeks "mean length of immunity, in weeks" 104.0 Domain.positive (Range.logarithmic 26.0 260.0)

let disease: Parameter list = [ reproduction; exit; fatality; initial ]
let private household: Parameter list = [ effectiveness; impatience; wage; homeIncome; labourTax ]

/// All that the equilibrium's path depends on.
let behaviour: Parameter list = disease @ household

let core: Parameter list = behaviour @ [ borrowing; homeWork; transfers; taxDate ]
let policy: Parameter list = core @ [ broadInstrument; countsTax ]

/// Section 6.1 has infections of nine days and starts from 1%.
let suppression: Parameter list = [
    { exit with Baseline = 7.0 / 9.0 }
    lockedReproduction
    { initial with Baseline = 0.01; Range = Some(Range.logarithmic 1e-4 0.05); Assumed = None }
    people
    lastCases
]

let waning: Parameter list = disease @ [ immunity ]

let all: Parameter list =
    core
    @ [
        anyInstrument
        countsTax
        opening
        closing
        depth
        lockedReproduction
        people
        lastCases
        ceiling
        vaccineDate
        vaccineRate
        immunity
    ]

/// Draws that meet Assumption 1.
let effectiveLockdown: Sampler = {
    About = "epsilon is set so that a full lockdown leaves a reproduction number of 0.2 to 0.99"
    Move =
        fun point ->
            Drawing.ofRange (Range.linear 0.2 0.99)
            |> Gen.map (fun left -> Point.change [ epsilon, 1.0 - left / Point.value point R0 ] point)
}
