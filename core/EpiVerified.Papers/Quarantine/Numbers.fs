/// The paper prints no computed number, only the three regimes of figure 2.
module EpiVerified.Papers.Quarantine.Numbers

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols

let private fitted: string =
    "delta1 and delta2 were fitted to these regimes, so a match shows consistency and no more."

let private highestGain (_: Memo) : Solved<float> =
    let trial = Trial(Parameter.baselines Parameters.general).With(alpha, 0.05)
    Maximum.ofValues 1e-9 (Mesh.uniform 0.0 1.0 50) (Steady.gainAt trial) |> Result.map _.Value.Value

let private lockdown (contact: float) (memo: Memo) : Solved<float> =
    Scenario.result memo [ alpha, contact ] "thetaStar" Scenarios.baseline

let all: PublishedNumber list =
    [
        Published.number "fig2.alpha005" "Figure 2" "the highest G with alpha = 0.05" "below 0" highestGain
        |> Published.readAs (Reading.Between(-infinity, 0.0))
        |> Published.noting
            "It matches only with i = 0 in place of (16): at alpha = phi no endemic state exists, and (16) divides by zero at theta = 0."
        Published.number "fig2.alpha02" "Figure 2" "the lockdown with alpha = 0.2" "partial" (lockdown 0.2)
        |> Published.readAs (Reading.Between(0.0, 1.0))
        |> Published.noting fitted
        Published.number "fig2.alpha03" "Figure 2" "the lockdown with alpha = 0.3" "full" (lockdown 0.3)
        |> Published.readAs (Reading.Between(1.0, 1.0))
        |> Published.noting fitted
    ]
    |> List.map (Published.assuming [ delta1; delta2 ])
