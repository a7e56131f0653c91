// The columns of the tables that show a model's paths: under its rules, under each problem, and under a claim's rivals.
namespace EpiVerified.Modelling

open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The columns of one table, each with its name, and how they are solved. `Chosen` sets parameters for it.
[<NoEquality; NoComparison>]
type internal Columns = {
    Name: string
    Formulas: (string * Expr) list
    System: PathSystem
    Code: Code
    Problem: Problem option
    Chosen: (string * Expr) list
}

[<Sealed>]
type internal Tabulation
    (model: Checked, symbols: Symbols, switches: Switches, systems: Systems, lowering: Lowering, planner: Planner) =
    let table (name: string) (problem: Problem option) (setting: unit -> World * (string * Expr) list) : Columns list =
        let make () =
            let world, chosen = setting ()
            let column (heading: string) (form: Form) =
                Tabulation.Optional(fun () ->
                    Some(heading, lowering.Lower(world, Term.create { Line = 1; Column = 1 } form)))
            let formulas =
                List.choose id [
                    for state in model.States do
                        column state.Name (Form.State state.Name)
                    for control in model.Controls do
                        column control.Name (Form.Control control.Name)
                    for series in model.Series.Keys do
                        column series (Form.Series series)
                    for definition, term in model.Definitions do
                        if term.Moves then
                            column definition term.Form
                    for state in (if problem.IsSome then model.States else []) do
                        column $"costate({state.Name})" (Form.Operator("", Operator.Costate state.Name))
                ]
            let frozen = List.map (snd >> switches.Freeze) formulas
            let system = systems.For(true, frozen)
            planner.Plan(
                frozen
                @ List.map snd chosen
                @ List.ofArray system.Initials
                @ [ for constant in system.Constants -> Variable constant ]
            )
            let code = Code(symbols.Layout(List.ofArray system.States, List.ofArray system.Modes), frozen)
            if formulas.IsEmpty then
                None
            else
                Some {
                    Name = name
                    Formulas = formulas
                    System = system
                    Code = code
                    Problem = problem
                    Chosen = chosen
                }
        Option.toList (Tabulation.Optional make)

    /// None if the file gives it no meaning. It is for what only some commands show, which must not make the file fail.
    static member Optional<'T>(make: unit -> 'T option) : 'T option =
        try
            make ()
        with
        | Refused _
        | NoExactDerivative _ -> None

    member _.Home: Columns list = table "path" None (fun () -> lowering.Home, [])

    member _.Optimal(problem: Problem) : Columns list =
        table problem.Name (Some problem) (fun () ->
            lowering.Problems.Under(lowering.Home, problem.Name),
            [ for name in problem.Chosen -> name, symbols.Ask(Query.Chosen(problem, name)) ])

    /// Each `with` that sets a control. Where there is none, the rival is the file's own rule.
    member this.Rivals(claim: Term) : Columns list =
        let opens (part: Term) =
            match part.Form with
            | Form.Operator(_, (Operator.With _ | Operator.Under _)) -> false
            | _ -> part.Depth > 0
        let rivals = [
            for part in Term.parts opens [ claim ] do
                match part.Form with
                | Form.Operator(label, Operator.With(_, parameters, (_ :: _ as controls))) ->
                    yield!
                        table label None (fun () ->
                            lowering.WithRules(lowering.Home, controls),
                            [ for name, value in parameters -> name, lowering.Lower(lowering.Home, value) ])
                | _ -> ()
        ]
        if rivals.IsEmpty then this.Home else rivals
