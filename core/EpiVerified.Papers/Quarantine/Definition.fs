/// Goenka, Liu and Nguyen, as one value.
module EpiVerified.Papers.Quarantine.Definition

open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations

let private about: string =
    "A growth model with an SIS disease that kills. A planner picks consumption and a lockdown, which slows infection and "
    + "lowers productivity. Deaths shrink the population and so raise the discount rate. Time is in years. The paper gives "
    + "no value for delta1, delta2, chi or the loss from deaths: ours are marked as assumed."

let private equations: Equation list = [
    Equation.definition "" "births and recoveries" m
    Equation.definition "" "contacts under a lockdown" B
    Equation.definition "" "work done by a healthy person" h
    Equation.definition "(5)" "labour" l
    Equation.definition "" "output" y
    Equation.definition "" "wage" w
    Equation.definition "" "depreciation and dilution of capital" n
    Equation.definition "(4)" "discount rate, Delta'; the paper's -g" r
    Equation.definition "" "utility; its level matters" u
    Equation.definition "" "the form of the loss from deaths, which we assume" nu
    Equation.definition "" "loss from deaths" loss
    Equation.definition "(23)" "flow of welfare" U
    Equation.motion "(2)" "capital" k accumulation
    Equation.motion "(3)" "share of the infected" i (i * spread)
    Equation.definition "" "Hamiltonian" hamiltonian
    Equation.definition "(16)" "endemic share under a constant lockdown" iStar
    Equation.definition "" "reproduction number" R0
    Equation.definition "" "the least lockdown that eradicates" thetaEradicate
    Equation.definition "(18)" "steady capital per worker" kappa
    Equation.definition "(21)" "denominator of the shadow prices" D
    Equation.definition "(21)" "steady shadow price of infection" price
    Equation.definition "(27)" "what the loss from deaths adds, corrected" priceOfDeaths
    Equation.definition "(27)" "shadow price in the extended model" priceD
    Equation.definition "(15)" "marginal cost of a lockdown" cost
    Equation.definition "(15)" "net gain from more lockdown" G
    Equation.definition "(26)" "the same with the loss from deaths" GD
]

let paper: Paper =
    Paper.qualify {
        Paper.create Source.citation about with
            Parameters = Parameters.all
            Equations = equations
            Quantities = [ invasionRate; thetaEradicate; R0; iStar; kappa ]
            Scenarios = Scenarios.all
            Claims =
                Claims.Epidemiology.all
                @ Claims.SteadyStates.all
                @ Claims.Simulations.all
                @ Claims.Transversality.all
                @ Claims.Sufficiency.all
            Numbers = Numbers.all
            Figures = Figures.all
    }
