namespace EpiVerified.Claims

open EpiVerified.Numerics

/// One of the model's equations, for `describe` and the report.
type Equation = {
    /// Its number in the paper, such as "(6)", or empty.
    Number: string
    About: string
    /// A name, with a prime for a rate of change.
    Defines: string
    Formula: Expr
}

[<RequireQualifiedAccess>]
module Equation =
    /// Shows a `Named` formula.
    let definition (number: string) (about: string) (named: Expr) : Equation = {
        Number = number
        About = about
        Defines = Expr.name named
        Formula = Expr.body named
    }

    let motion (number: string) (about: string) (state: Expr) (rate: Expr) : Equation = {
        Number = number
        About = about
        Defines = Expr.name state + "'"
        Formula = rate
    }

/// What `list` shows of a paper. It is kept apart so that listing builds no paper.
type Citation = {
    Id: string
    Title: string
    Authors: string
    /// Which version our verdicts refer to. Empty for a model file.
    Version: string
}

/// Everything that the commands know of a paper, built in or read from a file.
type Paper = {
    Citation: Citation
    About: string
    /// Every parameter of any scenario, at the paper's baseline and with its widest domain.
    Parameters: Parameter list
    Equations: Equation list
    /// `Named` formulas in the parameters, for `--given` and for suggested repairs.
    Quantities: Expr list
    Scenarios: Scenario list
    Claims: Claim list
    Numbers: PublishedNumber list
    Figures: Figure list
    /// What `bifurcations` studies.
    System: DynamicalSystem option
    /// For a paper whose formulas can call solvers: the same paper with further hypotheses on every claim. A problem
    /// names a hypothesis by its index, then the column.
    Assuming: (string list -> Result<Paper, (int * int * string) list>) option
}

[<RequireQualifiedAccess>]
module Paper =
    /// A paper with nothing in it yet.
    let create (citation: Citation) (about: string) : Paper = {
        Citation = citation
        About = about
        Parameters = []
        Equations = []
        Quantities = []
        Scenarios = []
        Claims = []
        Numbers = []
        Figures = []
        System = None
        Assuming = None
    }

    /// Puts the paper's id before those of its claims and numbers, and links each erratum to its correction.
    let qualify (paper: Paper) : Paper =
        let full (id: string) = paper.Citation.Id + "." + id
        let ids = paper.Claims |> List.map _.Id |> Set.ofList
        let link (claim: Claim) (mark: Erratum) =
            let byName = Some(Scope.stem claim.Id + ".corrected") |> Option.filter ids.Contains
            { mark with Corrected = mark.Corrected |> Option.orElse byName |> Option.map full }
        {
            paper with
                Claims =
                    paper.Claims
                    |> List.map (fun claim -> {
                        claim with
                            Id = full claim.Id
                            Erratum = Option.map (link claim) claim.Erratum
                    })
                Numbers = paper.Numbers |> List.map (fun number -> { number with Id = full number.Id })
        }
