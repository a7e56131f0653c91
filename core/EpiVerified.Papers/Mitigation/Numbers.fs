/// The numbers that the paper prints.
module EpiVerified.Papers.Mitigation.Numbers

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let private formula (value: Expr) (_: Memo) : Solved<float> =
    Ok(Point.value (Parameter.baselines Parameters.core) value)
let private nineDays: (Expr * float) list = [ gamma, 7.0 / 9.0 ]
let private duration (scenario: Scenario) (changes: (Expr * float) list) (memo: Memo) : Solved<float> =
    Scenario.result memo changes "duration" scenario

let private timesAsLong (other: Scenario) (changes: (Expr * float) list) (memo: Memo) : Solved<float> =
    solved {
        let! voluntary = duration Scenarios.baseline changes memo
        let! shorter = duration other changes memo
        return voluntary / shorter
    }

let private suppression (id: string) (reproduction: float) (printed: string) : PublishedNumber =
    Published.number
        id
        "Section 6.1"
        $"weeks to suppress the virus at a reproduction number of {Notation.number reproduction}"
        printed
        (fun memo -> Scenario.result memo [ rLock, reproduction ] "weeks" Scenarios.suppression)

/// Durations rest on our definition and on our seed, so they are read to one digit.
let private roughly (least: float) (most: float) (published: PublishedNumber) : PublishedNumber =
    published
    |> Published.readAs (Reading.Between(least, most))
    |> Published.assuming [ seed ]
    |> Published.noting "The paper does not define duration. We count the weeks with more than 0.01% infected."

let private tenDays (withNine: string) : string =
    $"The calibration table has infections of 10 days. The 9 days of the text give {withNine}."

let all: PublishedNumber list = [
    suppression "num.suppress-half" 0.5 "34"
    suppression "num.suppress-three-quarters" 0.75 "62"
    Published.number
        "num.free-weeks"
        "Section 3.2"
        "weeks that the free epidemic lasts, with infections of 9 days"
        "20"
        (duration Scenarios.mechanistic nineDays)
    |> roughly 15.0 25.0
    Published.number
        "num.equilibrium-weeks"
        "Section 3.2"
        "weeks that it lasts in equilibrium"
        "around 200"
        (duration Scenarios.baseline nineDays)
    |> roughly 150.0 250.0
    Published.number
        "num.tenfold"
        "Section 3.2"
        "the ratio of those two"
        "ten-fold"
        (timesAsLong Scenarios.mechanistic nineDays)
    |> roughly 9.5 10.5
    Published.number
        "num.planner-speed"
        "Section 1"
        "how many times longer the equilibrium lasts than the best window's epidemic"
        "an order of magnitude"
        (timesAsLong Scenarios.bestWindow [])
    |> roughly 5.0 20.0
    Published.number
        "num.income"
        "Calibration table"
        "annual income, in thousands of dollars"
        "60"
        (formula (52 * A / 1000))
    Published.number
        "num.lockdown-R"
        "Calibration table"
        "reproduction number under a full lockdown"
        "1"
        (formula (betaO / gamma))
    Published.number
        "num.herd"
        "Section 6.1"
        "threshold of herd immunity, as a share still susceptible"
        "40%"
        (formula sBar)
    Published.number
        "num.vsl"
        "Calibration table"
        "value of a statistical life, in millions of dollars"
        "about 10"
        (formula (vsl / 1e6))
    |> Published.readAs (Reading.Between(7.5, 12.5))
    |> Published.mismatch "People consume the net wage. The gross wage in its place gives 10.6."
    Published.number "num.betaN" "Proof of Proposition 2" "betaN" "over 1.2" (formula betaN)
    |> Published.readAs (Reading.Between(1.2, infinity))
    |> Published.mismatch (tenDays "1.17, which rounds to 1.2")
    Published.number
        "num.ifr-bound"
        "Proof of Proposition 2"
        "the bound r/betaN on the fatality rate"
        "under 0.00067"
        (formula (r / betaN))
    |> Published.readAs (Reading.Between(0.0, 0.00067))
    |> Published.mismatch (tenDays "0.00066")
    Published.number
        "num.large-term"
        "Proof of Proposition 3"
        "gammaD eta/deltaU, at its highest"
        "over 300"
        (formula (gammaD * etaR / deltaU))
    |> Published.readAs (Reading.Between(300.0, infinity))
    |> Published.mismatch (tenDays "300.6")
]
