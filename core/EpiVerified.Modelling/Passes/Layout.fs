// Plans each query that a formula leads to: which system it is solved on, and what it reads.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics

[<Sealed>]
type internal Planner(symbols: Symbols, systems: Systems, sensitivities: Sensitivities) =
    let planned = Dictionary<string, Planned>()
    let named (names: seq<string>) : Expr list = [ for name in names -> Variable name ]

    let ofProblem (problem: Problem) : Expr list =
        match problem.Task with
        | Task.Policy task -> task.Inputs
        | Task.Parameters task -> task.Objective :: List.map fst task.Subject @ List.map snd task.Own

    let onPath (whole: bool) (read: Expr list) (watched: Expr list) : Plan * Expr list =
        let system = systems.For(whole, read @ watched)
        let signals = [
            for signal, _ in system.Signals do
                yield! ofProblem signal.Problem @ List.map snd (List.concat signal.Changes)
        ]
        Plan.OnPath(system, systems.Watch(system, watched)),
        read @ watched @ List.ofArray system.Initials @ named system.Constants @ signals

    /// The sensitivities in formulas, and those of lower order, each with the differentiated equations that it solves.
    let onSteady (set: RestSet) (formulas: Expr list) : Plan * Expr list =
        let rec subsets (suffix: string list) =
            match suffix with
            | [] -> [ [] ]
            | first :: rest -> subsets rest |> List.collect (fun others -> [ others; first :: others ]) |> List.distinct
        let groups =
            Graph.variables formulas
            |> List.filter symbols.Motions.ContainsKey
            |> List.collect (fun name -> subsets symbols.Motions[name].Suffix)
            |> List.distinct
            |> List.filter (List.isEmpty >> not)
            |> List.sortBy List.length
            |> List.map (fun suffix ->
                [ for state in set.System.Names -> sensitivities.Derived(state, suffix) ],
                List.foldBack
                    (fun parameter -> List.map (fun equation -> sensitivities.Derivative(parameter, equation)))
                    suffix
                    set.System.Equations)
        Plan.OnSteady groups, set.Condition :: formulas @ named set.System.Reduced.Parameters @ List.collect snd groups

    let plan (query: Query) : Plan * Expr list =
        let sizes (clause: Clause) = Clause.gaps clause |> List.map _.Size
        // An endless path gets only the states that it needs, since a total that grows for ever would keep it from
        // settling.
        let ends (window: Window) =
            match window.To with
            | Number last -> last < infinity
            | _ -> true
        match query with
        | Query.With(x, changes) -> Plan.Plain, x :: List.map snd changes
        | Query.Root(x, _, lo, hi) -> Plan.Plain, [ x; lo; hi ]
        | Query.Argmax(x, slope, _, lo, hi)
        | Query.ArgmaxPlace(x, slope, _, lo, hi) -> Plan.Plain, [ x; lo; hi ] @ Option.toList slope
        | Query.Differenced(x, parameter) -> Plan.Plain, [ x; Variable parameter ]
        | Query.Either(exact, fallback) -> Plan.Plain, [ exact; fallback ]
        | Query.Everywhere(x, _) -> Plan.Plain, [ x ]
        | Query.At(x, Moment.Date date) -> onPath true [ x; date ] []
        | Query.At(x, Moment.Highest(observed, window)) ->
            onPath (ends window) [ x; window.From; window.To ] [ observed ]
        | Query.At(x, Moment.First(clause, window)) -> onPath (ends window) [ x; window.From; window.To ] (sizes clause)
        | Query.Margin(clause, window) -> onPath (ends window) [ window.From; window.To ] (sizes clause)
        | Query.Limit x -> onPath false [] [ x ]
        | Query.Endless(total, summand) -> onPath false [ summand ] [ total ]
        | Query.AtSteady(set, x) -> onSteady set [ x ]
        | Query.Spectral(_, set) -> onSteady set []
        | Query.AbscissaSlope(set, entries) -> onSteady set entries
        | Query.Value problem
        | Query.Chosen(problem, _) -> Plan.Plain, ofProblem problem
        | Query.Holding(problem, x) -> Plan.Plain, x :: ofProblem problem

    member _.Planned: IReadOnlyDictionary<string, Planned> = planned

    /// Plans the queries of formulas, and those that planning gives rise to.
    member _.Plan(formulas: Expr list) : unit =
        let below (part: Expr) =
            match part with
            | Variable name
            | Call(name, []) when symbols.Queries.ContainsKey name && not (planned.ContainsKey name) ->
                let found, reads =
                    try
                        plan symbols.Queries[name]
                    with NoExactDerivative what ->
                        refuse $"{what} cannot be differentiated along the path; put diff outside at(...)"
                planned[name] <- { Query = symbols.Queries[name]; Plan = found; Reads = reads }
                reads
            | _ -> Graph.children part
        Graph.partsThrough below formulas |> ignore
