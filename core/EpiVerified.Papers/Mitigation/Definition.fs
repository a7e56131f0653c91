/// Rachel, as one value.
module EpiVerified.Papers.Mitigation.Definition

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let private about: string =
    "An SIR epidemic in which staying at home has a constant cost. People distance of their own accord, or a planner "
    + "restricts them and pays for it with a later tax. Time is in weeks."

let private equations: Equation list = [
    Equation.definition "(8)" "transmission that activity causes" betaN
    Equation.definition "(8)" "transmission that no lockdown removes" betaO
    Equation.definition "(8)" "transmission at activity lambda" b
    Equation.motion "(4)" "share susceptible" S (growthOfS * S)
    Equation.motion "(5)" "share infected" I (growthOfI * I)
    Equation.definition "(9)" "threshold of herd immunity" sBar
    Equation.definition "" "weekly discount rate, the paper's rho" r
    Equation.definition "" "utility of a week at work" uW
    Equation.definition "" "cost of a week at home" deltaU
    Equation.definition "" "cost of an infection, eta_r - eta_i" L
    Equation.definition "" "mass that the instrument restricts" mass
    Equation.definition "(12)" "government debt" debt
    Equation.definition "(10)" "weekly tax from tHat on" tau
    Equation.definition "" "utility lost to the tax" fiscalLoss
    Equation.motion "(17)" "a susceptible's expected loss, eta_r - eta_s" a privateMotion
    Equation.definition "(25)" "activity while people are indifferent" lambdaReq
    Equation.definition "(14)" "its approximation" lambdaApprox
    Equation.definition "(16)" "the approximation of I" iApprox
    Equation.definition "" "the planner's activity under instruments 3 and 4, if below 1" lambdaInterior
    Equation.definition "" "where the paper starts the lockdown, with the seed" sStar
]

/// The solvers take the instrument, the tax and the vaccine from the point if it has them. A user's hypothesis can add
/// those to any claim's point, and must not change which problem the claim solves.
let private ownParametersOnly (claim: Claim) : Claim =
    let own = claim.Parameters |> List.map _.Name |> Set.ofList
    let narrowed (trial: Trial) : Trial =
        Trial(trial.Point |> Map.filter (fun name _ -> own.Contains name), trial.Tight, trial.Memo)
    match claim.Test with
    | Test.Numerical check -> { claim with Test = Test.Numerical(narrowed >> check) }
    | _ -> claim

let paper: Paper =
    Paper.qualify {
        Paper.create Source.citation about with
            Parameters = Parameters.all
            Equations = equations
            Quantities = [ betaN; betaO; sBar; sStar; uW; deltaU; L; iMin; stakes ]
            Scenarios = Scenarios.all
            Claims =
                Claims.Environment.all
                @ Claims.Individual.all
                @ Claims.Distancing.all
                @ Claims.InfectionRate.all
                @ Claims.Isolation.all
                @ Claims.BangBang.all
                @ Claims.Timing.all
                @ Claims.Externalities.all
                @ Claims.GameChangers.all
                |> List.map ownParametersOnly
            Numbers = Numbers.all
            Figures = Figures.all
    }
