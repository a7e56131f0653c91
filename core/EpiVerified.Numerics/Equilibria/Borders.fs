/// A path that slides along a switch can come to rest on it, where a mixture of the rates on its two sides vanishes
/// though neither does (Filippov's pseudo-equilibrium).
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Equilibria.Borders

open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

/// For each switch at which the rates jump with the states, the system whose steady states are the points of rest on it.
/// Its last state is the share of one side in the mixture, and that state's equation is the switch.
let systems (system: DynamicalSystem) : ReducedSystem list =
    let names, rates = Set(system.States |> List.map _.Name), system.States |> List.map _.Rate
    // The same switch may be written several times, and either way round.
    let sidesOf (part: Expr) =
        match part with
        | Binary(BinaryOp.Compare relation, x, y) when List.exists names.Contains (Graph.variables [ part ]) ->
            let left, right = Notation.text x, Notation.text y
            Some(
                (min left right, max left right),
                (if left <= right then x - y else y - x),
                fun (gap: float) -> Relation.holds relation (if left <= right then gap else -gap) 0.0
            )
        | _ -> None
    [
        for key, gap, _ in Graph.parts rates |> Seq.choose sidesOf |> Seq.distinctBy (fun (key, _, _) -> key) do
            let decide (side: float) (below: Expr -> Expr) (part: Expr) =
                match sidesOf part with
                | Some(own, _, holds) when own = key -> Number(if holds side then 1.0 else 0.0)
                | _ -> Graph.mapChildren below part
            let share = Variable "share of one side"
            let mixed (state: StateVariable) (above: Expr) (under: Expr) = {
                state with
                    Rate = share * above + (1 - share) * under
            }
            let reduced =
                SteadyStates.prepare {
                    system with
                        States =
                            List.map3
                                mixed
                                system.States
                                (Graph.fold (decide 1.0) rates)
                                (Graph.fold (decide -1.0) rates)
                            @ [
                                {
                                    Name = Expr.name share
                                    Rate = gap
                                    Lower = 0.0
                                    Upper = 1.0
                                    Initial = Some(Number 0.0)
                                }
                            ]
                }
            if reduced.Obstacle.IsNone then
                reduced
    ]
