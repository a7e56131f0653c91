/// Pieces that claims of several sections use.
module EpiVerified.Papers.Altruism.Claims.Common

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations

/// The lockdowns that the paper reports: for selfish households, at its baseline, and with r = 3.
let printedSelfish: float = 0.0

let printedBaseline: float = 0.594
let printedSlowRecovery: float = 0.589

/// The best lockdown as one side of a comparison.
let lambdaStar (optimum: Trial -> Solved<Maximum>) (trial: Trial) : Solved<string * Estimate> =
    optimum trial |> Result.map (fun top -> "lambdaStar", top.Argument)

/// A check on the best lockdown.
let onOptimum
    (optimum: Trial -> Solved<Maximum>)
    (check: Trial -> string * Estimate -> Check)
    (trial: Trial)
    : Solved<Check> =
    lambdaStar optimum trial |> Result.map (check trial)

let isZero (_: Trial) (best: string * Estimate) : Check = Check.equal best (Check.number 0.0)
let isPositive (_: Trial) (best: string * Estimate) : Check = Check.positive best

/// For claims that compare alpha with a higher alphaOther.
let atTwoAltruisms (claim: Claim) : Claim =
    claim |> Claim.over [ Parameters.otherAltruism ] |> Claim.given [ alpha .< alphaOther ]

let bothOptima (optimum: Trial -> Solved<Maximum>) (trial: Trial) : Solved<Maximum * Maximum> =
    solved {
        let! lower = optimum trial
        let! higher = optimum (trial.With(alpha, trial[alphaOther]))
        return lower, higher
    }

let lockdownDoesNotFall (optimum: Trial -> Solved<Maximum>) (trial: Trial) : Solved<Check> =
    bothOptima optimum trial
    |> Result.map (fun (lower, higher) ->
        Check.atMost ("lambdaStar at alpha", lower.Argument) ("lambdaStar at alphaOther", higher.Argument))

/// The printed path, in logarithms so that tiny shares count, against the integration of (6).
let matchesIntegration (name: string) (printed: Expr) : Trial -> Solved<Check> =
    let logarithm = log printed
    fun trial ->
        Integrated.logShareAt trial trial[t]
        |> Result.map (fun integrated ->
            Check.equal ($"ln x(t) from {name}", trial.Estimate logarithm) ("ln x(t) integrated", integrated))
