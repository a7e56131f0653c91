/// Every number that the paper prints as a result.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Numbers

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

let private resultOf (scenario: Scenario) (name: string) (memo: Memo) : Solved<float> =
    Scenario.result memo [] name scenario

let private meaning (scenario: Scenario) (name: string) : string =
    scenario.Results |> List.find (fst >> (=) name) |> snd

let private coarseAverage: PublishedNumber -> PublishedNumber =
    Published.mismatch "The printed average is a little low, as it would be if taken over whole days."

/// Each row has yC, tC, aC and the welfare gain, and says whether aC is known to be off in its last digit.
let private table2: PublishedNumber list = [
    for scenario, printed, isOff in
        [
            Scenarios.baseline, [ "0.0257"; "90"; "0.7570"; "0.0610" ], false
            Scenarios.quadratic, [ "0.0745"; "203"; "0.6423"; "0.0342" ], true
            Scenarios.curvature, [ "0.0239"; "77"; "0.8766"; "0.0235" ], true
            Scenarios.highCost, [ "0.0276"; "105"; "0.6616"; "0.0926" ], true
            Scenarios.congestion, [ "0.0624"; "108"; "0.7529"; "0.0869" ], true
            Scenarios.learning, [ "0.0194"; "85"; "0.7559"; "0.0622" ], false
            Scenarios.fastCure, [ "0.0385"; "108"; "0.6881"; "0.0648" ], true
            Scenarios.betaDrop, [ "0.0361"; "108"; "0.6750"; "0.0370" ], true
            Scenarios.waves, [ "0.0650"; "136"; "0.5994"; "0.0670" ], true
            Scenarios.constrained, [ "0.0359"; "105"; "0.6956"; "0.0048" ], true
        ] do
        let columns = [
            "yC", "share infected when the lockdown ends"
            "tC", "days of lockdown"
            "aC", "average activity in the lockdown"
            "welfareGain", "welfare gain"
        ]
        for (name, about), digits in List.zip columns printed do
            Published.number $"table2.{scenario.Id}.{name}" "Table 2" about digits (resultOf scenario name)
            |> if isOff && name = "aC" then coarseAverage else id
]

let private inText
    (prefix: string)
    (source: string)
    (scenario: Scenario)
    (name: string)
    (printed: string)
    : PublishedNumber =
    let about =
        match name with
        | "tC" -> "days of lockdown"
        | "aC" -> "average activity in the lockdown"
        | _ -> meaning scenario name
    Published.number $"num.{prefix}{name}" source about printed (resultOf scenario name)

let private ofVariant (source: string) (scenario: Scenario) : string -> string -> PublishedNumber =
    inText (scenario.Id + ".") source scenario
let private between (least: float) (most: float) : PublishedNumber -> PublishedNumber =
    Published.readAs (Reading.Between(least, most))

let private results: PublishedNumber list =
    let baseline, endemic =
        inText "" "Section 4.2" Scenarios.baseline, ofVariant "Section 6" Scenarios.reinfection
    let known, hidden =
        ofVariant "Section 8" Scenarios.publicInfo, ofVariant "Section 8" Scenarios.privateInfo
    [
        baseline "yMin" "0.0212"
        baseline "valueEquilibrium" "-173.8"
        baseline "valuePlanner" "-131.9"
        baseline "phiU" "0.2896"
        baseline "phiV" "0.2286"
        inText "" "Section 4.3" Scenarios.baseline "aEqC" "over 0.93"
        |> between 0.93 0.94
        |> Published.noting
            "Averaged until the equilibrium itself reaches yC. Over the lockdown's own days, aEqSameDays is lower."
        ofVariant "Section 5.1" Scenarios.quadratic "yMin" "0.0301"
        endemic "aInf" "0.9696"
        endemic "yInf" "0.7208"
        |> Published.mismatch "It lies on the edge of rounding, and matches with beta unrounded."
        endemic "aInfEq" "0.6372"
        endemic "yInfEq" "0.7055"
        endemic "tC" "about half a year" |> between (5.5 * 365.0 / 12.0) (6.5 * 365.0 / 12.0)
        endemic "aC" "just over 0.5" |> between 0.5 0.55
        endemic "welfareGain" "over 0.07" |> between 0.07 0.08
        inText "" "Section 7" Scenarios.deterministicCure "tJump" "about 200"
        |> between 150.0 250.0
        |> Published.mismatch
            "Near T = 200 giving up only becomes a local maximum (tFold), as a contour plot would show. The strict lockdown stays better until much later."
        known "yC" "0.0315"
        known "tC" "104"
        known "aC" "0.7604" |> coarseAverage
        known "welfareGain" "about 0.05" |> between 0.045 0.055
        hidden "tC" "103"
        |> Published.mismatch
            "Dividing by 1 - sigma gives the printed length, so states were probably turned into days by the law of motion (11) of public information."
        hidden "aC" "0.7567" |> coarseAverage
        hidden "welfareGain" "about 0.06" |> between 0.055 0.065
    ]

let private calibration: PublishedNumber list =
    let epidemic, costs =
        inText "" "Appendix A.1" Scenarios.calibration, inText "" "Appendix A.2" Scenarios.calibration
    let formula (name: string) (source: string) (about: string) (printed: string) (value: Expr) : PublishedNumber =
        Published.number $"num.{name}" source about printed (fun _ ->
            Ok(Point.value (Parameter.baselines Parameters.all) value))
    // The paper simulates with b rounded to four digits.
    let roundedRate (name: string) (memo: Memo) : Solved<float> =
        Scenario.result memo [ R0, 0.1333 / Parameters.c.Baseline ] name Scenarios.calibration
    let withRoundedRate (compute: Memo -> Solved<float>) (number: PublishedNumber) : PublishedNumber =
        { number with Compute = compute } |> Published.noting "With b rounded to 0.1333, as printed."
    let daysToEndOfJune =
        float (System.DateOnly(2020, 6, 30).DayNumber - System.DateOnly(2020, 3, 15).DayNumber)
    [
        formula "rho" "Table 1" "the daily rate of a 5% yearly discount" "1.405e-4" rho
        formula "nu" "Table 1" "the daily rate of a cure expected in 18 months" "1.826e-3" nu
        epidemic "y0" "1.8933e-4"
        epidemic "b" "0.1333"
        epidemic "sirPeak" "114.34" |> withRoundedRate (roundedRate "sirPeak")
        {
            epidemic "sirPeak" "7 July" with
                Id = "num.peakDate"
                About = "that day's date in July, counting from 15 March"
        }
        |> withRoundedRate (roundedRate "sirPeak" >> Result.map (fun day -> day - daysToEndOfJune))
        |> between 7.0 8.0
        epidemic "beta" "0.09660" |> withRoundedRate (roundedRate "beta")
        formula
            "reportedShare"
            "Appendix A.1"
            "4507 reported cases as a share of the population"
            "1.3745e-5"
            (4507 / population)
        |> Published.mismatch "A population of 327.9 million would give it. The model does not use it."
        costs "medicalCost" "4764"
        formula "lifeValue" "Appendix A.2" "the value of a life lost, in dollars" "3915000" lifeValue
        costs "mortalityCost" "22707"
        { costs "zeta" "0.8266" with About = "the share of the cost that households internalise" }
        costs "psiHat" "187.7"
        costs "psi" "227.1"
        formula "congestionFactor" "Appendix A.2" "psi^f/psi" "10.6667" (at [ w, Number 1.0 ] congestionCost / psi)
        // A loss of 28% at a risk aversion of 2 costs 1/0.72 - 1 in utility.
        formula
            "sacrifice"
            "Footnote 51"
            "the loss under log utility that is worth 28% at a risk aversion of 2"
            "0.32"
            (1 - exp (1 - 1 / Number 0.72))
    ]

let all: PublishedNumber list = table2 @ results @ calibration
