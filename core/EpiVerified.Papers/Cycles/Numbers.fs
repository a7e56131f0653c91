/// The numbers of Section 4.2, all at Table 1.
module EpiVerified.Papers.Cycles.Numbers

open EpiVerified.Numerics
open EpiVerified.Claims

let private number (scenario: Scenario) (name: string) (about: string) (printed: string) : PublishedNumber =
    Published.number $"num.{name}" "Section 4.2" about printed (fun memo -> Scenario.result memo [] name scenario)

/// From eigenvalues, and not from the paper's formula.
let private empathyAtHopf (memo: Memo) : Solved<float> =
    let trial = Trial(Parameter.baselines Parameters.exceptEmpathy, false, memo)
    Linearisation.hopf trial
    |> Result.map (fun (effect, _) -> effect.Value / (trial[Symbols.epsilon] - 1.0))

let all: PublishedNumber list = [
    number Scenarios.baseline "kStar" "capital per worker" "3.4927"
    number Scenarios.baseline "lStar" "endemic labour" "0.82909"
    number Scenarios.baseline "R0" "reproduction number" "1.0219"
    Published.number "num.etaH" "Section 4.2" "empathy at the Hopf point" "3.8830" empathyAtHopf
    number Scenarios.baseline "cStar" "endemic consumption" "0.91699"
    |> Published.mismatch "Rounding: it follows from lStar as printed, 0.82909."
    number Scenarios.baseline "iStar" "endemic share of infectives" "0.098486"
    |> Published.mismatch "Rounding: it follows from lStar as printed, 0.82909."
    number Scenarios.hopf "muStar" "marginal utility at the Hopf point" "1.4674e-4"
    |> Published.mismatch "Rounding: it follows from cStar, iStar and etaH as printed."
    number Scenarios.hopf "omega" "imaginary part of the critical pair" "0.0491253"
    |> Published.mismatch "It is the value at eta = 3.882994, which is 4e-6 past the Hopf point."
    number Scenarios.hopf "realEigenvalue" "the third eigenvalue" "0.0231487"
    |> Published.mismatch "It is the value at eta = 3.882994, which is 4e-6 past the Hopf point."
    number Scenarios.hopf "lyapunov1" "first Lyapunov coefficient" "-8.42896e-3"
    |> Published.mismatch "Four digits agree. The rest may come from MatCont's tolerances; we could not reproduce them."
]
