/// The numbers that the paper prints.
module EpiVerified.Papers.Altruism.Numbers

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Claims.Common

let private quarterly (annual: float) (_: Memo) : Solved<float> = Ok(1.0 - (1.0 - annual) ** 0.25)

let private result (scenario: Scenario) (changes: (Expr * float) list) (name: string) (memo: Memo) : Solved<float> =
    Scenario.result memo changes name scenario

let private formula (changes: (Expr * float) list) (value: Expr) (_: Memo) : Solved<float> =
    Ok(Point.value (Parameter.baselines Parameters.all |> Point.change changes) value)

let private bestLockdown
    (id: string)
    (source: string, scenario: Scenario)
    (changes: (Expr * float) list)
    (printed: string)
    (cause: string)
    : PublishedNumber =
    let case =
        changes
        |> List.map (fun (symbol, value) -> $" with {Expr.name symbol} = {Notation.number value}")
        |> String.concat ""
    Published.number id source ("the best lockdown" + case) printed (result scenario changes "lambdaStar")
    |> Published.mismatch cause
    |> Published.assuming [ x0 ]

let private basic: string * Scenario = "Section 4.2", Scenarios.baseline
let private withCapital: string * Scenario = "Section 5", Scenarios.growth

let private notTheMaximum: string =
    "Welfare is lower at the printed lockdown than at ours. The cause is not identified; a coarse grid or a shortened integral would do it."

let private selfish: string =
    "No lockdown is best for linear utility only. The calibration has log utility."

let all: PublishedNumber list = [
    Published.number "num.m" "Equation (59)" "quarterly death rate" "0.0019306" (quarterly 0.0077)
    Published.number "num.n" "Equation (60)" "quarterly birth rate" "0.0046574" (quarterly 0.0185)
    Published.number "num.delta" "Appendix H" "quarterly depreciation" "0.012741" (quarterly 0.05)
    Published.number "num.mu" "Appendix H" "transmission rate" "14.94" (formula [] Equations.mu)
    Published.number
        "num.lambda1"
        "Section 2"
        "the lockdown that eradicates"
        "59.83%"
        (result Scenarios.epidemic [] "lambda1")
    Published.number
        "num.fig1-x1"
        "Section 2"
        "endemic share at lambda = 1/3"
        "39.76%"
        (result Scenarios.epidemic [] "x1")
    Published.number
        "num.fig1-x1-negative"
        "Section 2"
        "x1 at lambda = 2/3"
        "negative"
        (result Scenarios.epidemic [ lambda, 2.0 / 3.0 ] "x1")
    |> Published.readAs (Reading.Between(-infinity, 0.0))
    Published.number
        "num.c0-selfish"
        "Section 4.2"
        "initial consumption with no lockdown"
        "0.999"
        (formula [ lambda, printedSelfish ] (Equations.at x x0 Equations.consumption))
    |> Published.noting "It matches by construction: our x0 comes from this number."
    Published.number
        "num.c-limit"
        "Section 4.2"
        "long-run consumption"
        "0.4016"
        (result Scenarios.baseline [ alpha, 0.0 ] "cBarStar")
    bestLockdown "num.cass-lockdown" basic [] "59.4%" notTheMaximum
    bestLockdown "num.cass-lockdown-r3" basic [ r, 3.0 ] "58.9%" notTheMaximum
    bestLockdown "num.cass-lockdown-selfish" basic [ alpha, 0.0 ] "0%" selfish
    bestLockdown "num.growth-lockdown" withCapital [] "59.4%" notTheMaximum
    bestLockdown "num.growth-lockdown-r3" withCapital [ r, 3.0 ] "58.9%" notTheMaximum
    bestLockdown "num.growth-lockdown-selfish" withCapital [ alpha, 0.0 ] "0%" selfish
    Published.number
        "num.growth-x-selfish"
        "Section 5"
        "endemic share with no lockdown"
        "59.8%"
        (formula [ lambda, printedSelfish ] Equations.xBar)
    Published.number
        "num.growth-x-altruist"
        "Section 5"
        "endemic share at the printed lockdown"
        "1.08%"
        (formula [ lambda, printedBaseline ] Equations.xBar)
    Published.number
        "num.labour"
        "Section 5"
        "long-run labour"
        "40%"
        (formula [ lambda, printedBaseline ] (Equations.at x Equations.xBar Equations.labour))
    Published.number "num.kE" "Section 5" "endemic capital" "22.537" (result Scenarios.growthPath [] "kBar")
    Published.number "num.cE" "Section 5" "endemic consumption" "1.2504" (result Scenarios.growthPath [] "cBar")
]
