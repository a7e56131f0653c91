/// Bosi, Camacho and Desmarchelier, as one value.
module EpiVerified.Papers.Altruism.Definition

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

let private about: string =
    "An SIS epidemic under a lockdown that never changes. Households care about consumption and about the health of others, "
    + "and a government picks the lockdown that is best for them, without capital or with it. Time is in quarters."

let private equations: Equation list = [
    Equation.definition "(9)" "transmission rate; from Section 3 on, m = n = 0" Demographic.mu
    Equation.motion "(6)" "share of infectives" x (x * Demographic.growthOfShare)
    Equation.definition "(7)" "the least lockdown that eradicates" Demographic.lambda1
    Equation.definition "(7)" "the lockdown at which transmission equals mortality" Demographic.lambda2
    Equation.definition "(7)" "endemic share" Demographic.x1
    Equation.definition "(8)" "the path of x" Demographic.path
    Equation.definition "" "labour" labour
    Equation.definition "(17)" "consumption without capital" consumption
    Equation.definition "(13)" "what households enjoy" composite
    Equation.definition "" "G if nobody is ill" g
    Equation.definition "(45)" "Ramsey welfare below lambda1" ramseyEndemic
    Equation.definition "(23)" "altruism enough for welfare to rise at lambda" alphaLambda
    Equation.definition "(24)" "the same at no lockdown" alpha0
    Equation.definition "" "output with capital" output
    Equation.definition "(26)" "return on capital" interest
    Equation.motion "(35)" "capital" k accumulation
    Equation.motion "(36)" "consumption" c (c * euler)
    Equation.definition "" "long-run capital per worker" intensity
    Equation.definition "(37)" "endemic capital" kE
    Equation.definition "(38)" "endemic consumption" cE
]

let paper: Paper =
    Paper.qualify {
        Paper.create Source.citation about with
            Parameters = Parameters.all
            Equations = equations
            Quantities = [ mu; lambda1; x1; xBar; alphaMin; alphaImplied; alpha0; alphaLambda; lambdaX; kE; cE ]
            Scenarios = Scenarios.all
            Claims =
                Claims.Epidemiology.all
                @ Claims.RamseyCriterion.all
                @ Claims.Discounted.all
                @ Claims.Thresholds.all
                @ Claims.GrowthModel.all
                @ Claims.Simulations.all
            Numbers = Numbers.all
            Figures = Figures.all
    }
