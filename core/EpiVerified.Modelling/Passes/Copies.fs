/// `with` by substitution, which is how whole paths are compared: each state is replaced by a copy that moves under the
/// other values, with events of its own.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Copies

// A lazy value here refers to itself, but only when it is used.
#nowarn "40"

open System.Collections.Generic
open EpiVerified.Numerics

let substitute (symbols: Symbols) (changes: (string * Expr) list) (formula: Expr) : Expr =
    let values, states, events = Map.ofList changes, Dictionary<string, Expr>(), Dictionary<Event, Event>()
    let rec changed: Lazy<Walk<Expr>> =
        lazy
            symbols.Walk(fun below part ->
                match part with
                | Variable name when symbols.Motions.ContainsKey name -> copyState name
                | Variable name -> defaultArg (values.TryFind name) part
                | Call(_, []) -> symbols.Ask(Query.With(part, changes))
                | _ -> Graph.mapChildren below part)
    and copyEvent (event: Event) : Event =
        let set =
            lazy [ for target, value in event.Set.Value -> Expr.name (copyState target), changed.Value.Of value ]
        events.TryAdd(event, { event with Trigger = lazy (changed.Value.Of event.Trigger.Value); Set = set })
        |> ignore
        events[event]
    and copyState (name: string) : Expr =
        let motion = symbols.Motions[name]
        if not motion.Suffix.IsEmpty then
            refuse "with cannot be put around the derivative of a whole path; put diff outside it, or at(...) inside"
        if not (states.ContainsKey name) then
            let add (kind: Kind) =
                symbols.Add(
                    name,
                    kind,
                    lazy (changed.Value.Of motion.Rate.Value),
                    lazy (changed.Value.Of motion.Initial.Value),
                    lazy (List.map copyEvent motion.Events.Value)
                )
            states[name] <-
                match motion.Kind with
                | Kind.Signal(signal, _) when signal.IsHeld -> Variable name
                | Kind.Signal(signal, order) ->
                    add (Kind.Signal({ signal with Changes = changes :: signal.Changes }, order))
                | kind -> add kind
        states[name]
    changed.Value.Of formula
