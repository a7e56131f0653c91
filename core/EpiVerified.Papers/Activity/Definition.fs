module EpiVerified.Papers.Activity.Definition

open EpiVerified.Claims
open EpiVerified.Papers.Activity.Claims

let paper: Paper =
    {
        Paper.create
            Source.citation
            "A logistic epidemic with one state, in which activity spreads infection. A government first locks down, then stimulates." with
            Parameters = Parameters.all
            Equations = Equations.shown
            Quantities = Equations.quantities
            Scenarios = Scenarios.all
            Claims =
                List.concat [
                    Epidemic.all
                    Values.all
                    Externalities.all
                    Robustness.all
                    Immunity.all
                    CertainCure.all
                    Information.all
                ]
            Numbers = Numbers.all
            Figures = Figures.all
    }
    |> Paper.qualify
