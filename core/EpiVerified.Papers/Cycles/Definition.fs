module EpiVerified.Papers.Cycles.Definition

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations
open EpiVerified.Papers.Cycles.Claims

let private equations: Equation list = [
    Equation.definition "" "output per worker" output
    Equation.definition "(39)" "utility" utility
    Equation.definition "" "elasticity of marginal utility to infectives" epsCi
    Equation.definition "(24)" "labour without the disease" lFree
    Equation.motion "(4)" "susceptibles, with capital at rest" s (Expr.body xi)
    Equation.motion "(18)" "growth of consumption" logC growthRates[0]
    Equation.motion "(19)" "growth of capital per worker" logK growthRates[1]
    Equation.motion "(20)" "growth of infectives" logI growthRates[2]
    Equation.definition "" "infections less recoveries, per infective" growthRates[2]
    Equation.definition "(22)" "steady capital per worker" kStar
    Equation.definition "" "steady output per worker" yStar
    Equation.definition "" "steady contamination rate" beta
    Equation.definition "(5)" "reproduction number" R0
    Equation.definition "(25)" "endemic labour" lStar
    Equation.definition "(21)" "endemic share of infectives" iStar
    Equation.definition "(27)" "endemic consumption" cStar
    Equation.definition "" "lockdown at which R0 = 1" lambdaHat
    for shorthand in [ Delta; Phi; Psi; Omega ] do
        Equation.definition "(35)" "shorthand in the Jacobian" shorthand
    Equation.definition "(36)" "its trace" trace
    Equation.definition "(37)" "its sum of principal minors" minorSum
    Equation.definition "(38)" "its determinant" determinant
    Equation.definition "" "epsCi at the Hopf point" epsCiH
    Equation.definition "" "epsCi at the double zero" epsCiBT
    Equation.definition "" "epsCi at which minorSum changes sign" epsCiS
]

let paper: Paper =
    Paper.qualify {
        Paper.create
            Source.citation
            "A Ramsey economy with an SIS disease caught at work. A lockdown moves its steady states and its limit cycles." with
            Parameters = Parameters.model @ [ Parameters.finalLockdown ]
            Equations = equations
            Quantities = [
                R0
                beta
                kStar
                aHat
                aTilde
                lambdaHat
                iStar
                lStar
                cStar
                epsCi
                trace
                piH
                epsCiH
                epsCiBT
                epsCiS
            ]
            Scenarios = Scenarios.all
            Claims =
                Disease.all
                @ Agents.all
                @ SteadyState.all
                @ Welfare.all
                @ LocalDynamics.all
                @ TwoBirds.all
                @ LimitCycle.all
            Numbers = Numbers.all
            Figures = Figures.all
            System = Some system
    }
