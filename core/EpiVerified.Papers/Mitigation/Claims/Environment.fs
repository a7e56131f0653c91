/// Section 2: the accounts, the free epidemic and the government's budget.
module EpiVerified.Papers.Mitigation.Claims.Environment

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private accounts: Parameter list = [
    Parameters.wage
    Parameters.homeIncome
    Parameters.homeWork
    Parameters.labourTax
]
let private spending: Expr = Named("C + G", lambda * w + (1 - lambda) * h + tauN * output)

let private eq3: Claim =
    Claim.stated "eq3" "Section 2.1, equations (2) and (3)" "Income equals spending: Y + (1 - lambda) h = C + G."
    |> Claim.over (accounts @ [ activity ])
    |> Claim.byFormula "substitute (2) and the other two conditions" (output + (1 - lambda) * h .= spending)
    |> Claim.erratum ErratumKind.Error "Work done at home is counted twice, in Y and in h. No result depends on it."

let private eq3Corrected: Claim =
    eq3
    |> Claim.corrected "Y + (1 - lambda)(1 - psiWfh) h = C + G."
    |> Claim.byFormula eq3.Method (output + (1 - lambda) * (1 - psiWfh) * h .= spending)

let private eq9: Claim =
    let top = 1 - sBar + sBar * log (sBar / (1 - seed))
    Claim.stated "eq9" "Section 2.2, equation (9)" "The free epidemic peaks when S = 1/R0, and ends with S below that."
    |> Claim.over [ Parameters.reproduction; Parameters.exit; Parameters.initial ]
    |> Claim.byNumerics Effort.Solver "integrate (4) and (5); compare with their conserved quantity" (fun trial ->
        unchecked trial
        |> Result.map (fun pair ->
            let final = "the final S", pair.Estimate _.FinalS
            Check.all [
                Check.equal ("the highest I", pair.Estimate peakOf) ("I where S = sBar", trial.Estimate top)
                Check.less final (Check.formula trial sBar)
                Check.equal final ("the final-size formula", trial.Estimate(at [ S, 1 - seed; I, seed ] finalSize))
            ]))

let private herdBound: Claim =
    Claim.stated "text.herd-bound" "Sections 1 and 3.2" "No lockdown that ends leaves the final S above 1/R0."
    |> drawing [
        Parameters.reproduction
        Parameters.exit
        Parameters.initial
        Parameters.effectiveness
        Parameters.anyInstrument
        Parameters.opening
        Parameters.closing
        Parameters.depth
    ]
    |> Claim.byNumerics
        Effort.Solver
        "integrate through every later wave, after a random lockdown that is eased in two steps"
        (fun trial ->
            let schedule = [
                trial[start], Level 1.0
                trial[finish], Level trial[level]
                2.0 * trial[finish], Level(sqrt trial[level])
            ]
            Economy.ofTrial trial
            |> Economy.twice (fun economy -> Course.under economy schedule)
            |> Result.map (fun pair -> Check.atMost ("the final S", pair.Estimate _.FinalS) (Check.formula trial sBar)))

let private assumption: Claim =
    Claim.stated
        "text.assumption1"
        "Assumption 1 and the calibration table"
        "The calibration meets Assumption 1, gamma > betaO."
    |> Claim.over [ Parameters.reproduction; Parameters.exit; Parameters.effectiveness ]
    |> Claim.byFormula "evaluate" (gamma .> betaO)
    |> Claim.atCalibration
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The calibration lies exactly on the boundary. I still falls in a lockdown, because S < 1."

let private taxForgone: Expr = Named("the fall in G", slope lambda (tauN * output))

let private eq12: Claim =
    Claim.stated
        "eq12"
        "Section 2.4, equation (12)"
        "Each person at home costs the government (1 - psiWfh) A tauN/(1 - tauN) in lost tax."
    |> Claim.over accounts
    |> Claim.byFormula "differentiate the revenue that (2) and (3) give" (lostTax .= taxForgone)
    |> Claim.erratum
        ErratumKind.Error
        "The printed term does not follow from (2) and (3). The scenarios keep it, so as to solve the paper's own problem."

let private eq12Corrected: Claim =
    eq12
    |> Claim.corrected "The tax lost for each person at home is tauN A (1 - psiWfh h/w)."
    |> Claim.byFormula eq12.Method (tauN * A * (1 - psiWfh * h / w) .= taxForgone)

let private footnote28: Claim =
    Claim.stated
        "text.footnote28"
        "Footnote 28"
        "In the calibrated equilibrium, work still pays after the new tax: w - tau > h."
    |> Claim.over Parameters.core
    |> Claim.byNumerics Effort.Calibration "solve the equilibrium" (fun trial ->
        Equilibrium.refined trial
        |> Result.map (fun pair ->
            Check.greater ("w - tau", trial.Estimate w - pair.Estimate _.Losses.Tax) (Check.formula trial h)))

let all: Claim list = [ eq3; eq3Corrected; eq9; herdBound; assumption; eq12; eq12Corrected; footnote28 ]
