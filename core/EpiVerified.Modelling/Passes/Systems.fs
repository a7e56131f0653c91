// Gathers the states, switches and events that some formulas need into a system for the hybrid solver.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The formulas by which states jump, before they are compiled. `After` names each mode's value after a flip.
[<NoEquality; NoComparison>]
type private Jumping = {
    After: string list
    Resets: (string * Expr) list list
    Stamps: (string * Expr) list list
    Flip: (string * Expr) list
}

[<Sealed>]
type internal Systems(symbols: Symbols, switches: Switches, sensitivities: Sensitivities) =
    let built = Dictionary<string, PathSystem>()
    let motionOf (state: string) : Motion = symbols.Motions[state]
    let isState (name: string) : bool = symbols.Motions.ContainsKey name

    /// Whether a formula reads a state that has a rate.
    let drifting: Walk<bool> =
        Walk(fun below part ->
            match part with
            | Variable name -> isState name && (symbols.IsMap || not (Derivative.isZero (switches.Rate name)))
            | _ -> List.exists below (Graph.children part))

    /// The sizes of a sum's terms, added up. Its rounding is a share of that.
    let terms: Walk<Expr> =
        Walk(fun below part ->
            match part with
            | Binary((BinaryOp.Add | BinaryOp.Subtract), x, y) -> below x + below y
            | Unary(UnaryOp.Negate, x)
            | Named(_, x) -> below x
            | If(test, x, y) -> If(test, below x, below y)
            | _ -> abs part)

    let reads (names: seq<string>) (formula: Expr) : bool = HashSet(Graph.variables [ formula ]).Overlaps names

    /// The model's own states come first, in the file's order.
    let inOrder (states: string list) : string list =
        let places = Dictionary<string, int>()
        for family in states |> List.map (fun state -> (motionOf state).Family) |> List.distinctBy List.tryHead do
            family |> List.iteri (fun place name -> places[name] <- place)
        states
        |> List.sortBy (fun state ->
            let motion = motionOf state in
            not (motion.Kind.IsOwn && motion.Suffix.IsEmpty), places.GetValueOrDefault(state, -1), state)

    let jumping (states: string list) (modes: string list) (events: Event list) : Jumping =
        let isSensitive =
            not modes.IsEmpty && states |> List.exists (fun state -> not (motionOf state).Suffix.IsEmpty)
        let stamped = lazy (Variable "t" - symbols.Stamp)
        let after = dict [ for mode in modes -> mode, symbols.Fresh "mode after" ]
        let stamps = states |> List.filter (fun state -> (motionOf state).Kind.IsStamp)
        let stampAt (mode: string) =
            let moved =
                Map.ofList (
                    sensitivities.Jumps(stamps, switches.Gap mode, [ Expr.name symbols.Stamp, Variable "t" ], Variable)
                )
            [ for stamp in stamps -> stamp, defaultArg (moved.TryFind stamp) (Number 0.0) ]
        {
            After = [ for mode in modes -> after[mode] ]
            Resets = [
                for event in events ->
                    if isSensitive then
                        sensitivities.Jumps(states, stamped.Value, event.Set.Value, Variable)
                    else
                        event.Set.Value
            ]
            Stamps = if isSensitive then List.map stampAt modes else []
            Flip =
                if isSensitive then
                    sensitivities.Jumps(states, stamped.Value, [], fun mode -> Variable after[mode])
                else
                    []
        }

    /// A state that nothing reads, and whose rate is a difference of things that move, may be nothing but rounding.
    let roleOf (isRead: string -> bool) (state: string) : Role =
        let cancels (part: Expr) =
            match part with
            | Binary(BinaryOp.Subtract, _, _) -> drifting.Of part
            | _ -> false
        match (motionOf state).Kind with
        | Kind.Stamp
        | Kind.Signal _ -> Role.Given
        | Kind.Count _ -> Role.Tally
        | Kind.Own
        | Kind.Total ->
            if not (isRead state) && Array.exists cancels (Graph.parts [ switches.Rate state ]) then
                Role.Tally
            else
                Role.Scaled

    /// For each mode, the modes that compare the same two sides. `Code` gives equal formulas one register, which finds
    /// them.
    let twinsOf (layout: Layout) (modes: string list) : (int * float)[][] =
        let sides = [
            for mode in modes do
                yield! [ fst symbols.Modes[mode].Written; snd symbols.Modes[mode].Written ]
        ]
        let places = Code(layout, sides).Outputs |> Array.chunkBySize 2
        let alike = Array.init places.Length id |> Array.groupBy (fun j -> Array.sort places[j]) |> dict
        places
        |> Array.map (fun own ->
            alike[Array.sort own] |> Array.map (fun k -> k, (if places[k] = own then 1.0 else -1.0)))

    let levelOf (mode: string) : Expr option =
        match symbols.Modes[mode].Left, symbols.Modes[mode].Right with
        | Variable state, level when isState state && not (symbols.Moves level) -> Some level
        | level, Variable state when isState state && not (symbols.Moves level) -> Some level
        | _ -> None

    let build (states: string list) (modes: string list) (events: Event list) (jumps: Jumping) : PathSystem =
        let layout = symbols.Layout(states, modes)
        let stateAt = readOnlyDict (states |> List.mapi (fun place name -> name, place))
        let rates, twins, modeNames = List.map switches.Rate states, twinsOf layout modes, Array.ofList modes
        let inRates = HashSet(Graph.variables rates)
        let describe (j: int) (mode: string) =
            let comparison, gap = symbols.Modes[mode], switches.Gap mode
            let speed, own = switches.TimeRate gap, [ for twin, _ in twins[j] -> modeNames[twin] ]
            let timing =
                if drifting.Of gap then Timing.State
                elif reads [ "t" ] speed then Timing.Clock
                else Timing.Date
            let acceleration =
                if
                    timing.IsState
                    && not comparison.IsKink
                    && inRates.Overlaps own
                    && not (reads own speed)
                    && not (
                        Array.exists
                            (function
                            | Call(_, _ :: _) -> true
                            | _ -> false)
                            (Graph.parts [ speed ])
                    )
                then
                    Some(switches.TimeRate speed) |> Option.filter (reads own)
                else
                    None
            {
                Relation = comparison.Relation
                Timing = timing
                Twins = twins[j]
                States = [|
                    for name in Graph.variables [ gap ] do
                        if isState name then
                            stateAt[name]
                |]
                IsLevel = (levelOf mode).IsSome
                IsKink = comparison.IsKink
                IsIndirect = acceleration.IsSome
            },
            [ gap; terms.Of gap; speed; defaultArg acceleration (Number 0.0); terms.Of speed ]
        let described, gaps = List.mapi describe modes |> List.unzip
        let watched =
            if symbols.IsMap then
                Graph.parts rates
                |> Seq.filter (function
                    | Binary(BinaryOp.Compare _, _, _)
                    | Unary(UnaryOp.Floor, _) as part -> drifting.Of part
                    | _ -> false)
                |> List.ofSeq
            else
                [
                    for switch, own in List.zip described gaps do
                        if not switch.Timing.IsDate then
                            own.Head
                ]
        let jump (layout: Layout) (set: (string * Expr) list) = {
            Targets = [| for target, _ in set -> stateAt[target] |]
            Values = Code(layout, List.map snd set)
        }
        let stable = Cancellation.avoid symbols.IsMap symbols.Moves rates
        let hybrid = {
            Roles = [| for state in states -> roleOf inRates.Contains state |]
            Primary =
                states
                |> List.filter (fun state -> (motionOf state).Kind.IsOwn && (motionOf state).Suffix.IsEmpty)
                |> List.length
            Rates = Code(layout, stable)
            Probe = Cancellation.expose drifting.Of stable |> fun exposed -> lazy (Code(layout, exposed))
            Switches = Array.ofList described
            Gaps = Code(layout, List.concat gaps)
            Watched = Code(layout, watched)
            Triggers = Code(layout, [ for event in events -> switches.Freeze event.Trigger.Value ])
            Resets = [|
                for event, set in List.zip events jumps.Resets -> { AtStart = event.AtStart; Jump = jump layout set }
            |]
            Saltation =
                if jumps.Stamps.IsEmpty then
                    None
                else
                    Some {
                        Stamps = [| for set in jumps.Stamps -> jump layout set |]
                        Flip = jump { layout with Modes = modes @ jumps.After } jumps.Flip
                    }
            Sharp = Sharp.ofFormulas layout symbols.Moves drifting.Of (if symbols.IsMap then [] else rates @ watched)
        }
        let codes = [
            yield! [ hybrid.Rates; hybrid.Gaps; hybrid.Triggers ]
            for reset in hybrid.Resets -> reset.Jump.Values
            for saltation in Option.toList hybrid.Saltation do
                for jump in Array.append [| saltation.Flip |] saltation.Stamps -> jump.Values
        ]
        let rec chain (state: string) =
            match (motionOf state).Rate.Value with
            | Variable next -> stateAt[state] :: chain next
            | _ -> [ stateAt[state] ]
        let isSlopeOfSignal (state: string) =
            states
            |> List.exists (fun other ->
                (motionOf other).Kind.IsSignal && List.tryItem 1 (chain other) = Some stateAt[state])
        {
            Hybrid = hybrid
            States = Array.ofList states
            Modes = modeNames
            StateAt = stateAt
            ModeAt = readOnlyDict (modes |> List.mapi (fun place name -> name, place))
            Initials = [| for state in states -> (motionOf state).Initial.Value |]
            Comparisons = [|
                for mode in modes ->
                    Binary(
                        BinaryOp.Compare symbols.Modes[mode].Relation,
                        symbols.Modes[mode].Left,
                        symbols.Modes[mode].Right
                    )
            |]
            Levels = Array.map levelOf modeNames
            Constants = codes |> Seq.collect _.Constants |> Seq.distinct |> Array.ofSeq
            IsExact = [| for state in states -> (motionOf state).Kind.IsCount |]
            Counts = [|
                for state in states do
                    match (motionOf state).Kind with
                    | Kind.Count count -> Some count
                    | _ -> None
            |]
            Signals = [
                for state in states do
                    match (motionOf state).Kind with
                    | Kind.Signal(signal, order) when not (isSlopeOfSignal state) ->
                        signal, Array.ofList (List.replicate order -1 @ chain state)
                    | _ -> ()
            ]
            HasSensitivities = states |> List.exists (fun state -> not (motionOf state).Suffix.IsEmpty)
        }

    /// With `whole`, each state brings its family. Jumps may call for further sensitivities, so the closure is repeated.
    member this.For(whole: bool, formulas: Expr list) : PathSystem =
        let found, modes, events = switches.Closure(whole, formulas)
        let states = inOrder found
        let key = String.concat "\n" (states @ modes)
        if not (built.ContainsKey key) then
            let jumps = jumping states modes events
            let set = List.concat (jumps.Flip :: jumps.Resets @ jumps.Stamps)
            let needed =
                formulas
                @ List.map snd set
                @ [
                    for state in states do
                        match (motionOf state).Kind with
                        | Kind.Stamp -> symbols.Stamp
                        | _ -> ()
                ]
            let wider, _, _ = switches.Closure(whole, needed)
            built[key] <-
                if wider.Length > states.Length then
                    this.For(whole, formulas @ List.map Variable wider)
                else
                    build states modes events jumps
        built[key]

    member _.Watch(system: PathSystem, formulas: Expr list) : Watch =
        let layout, rates =
            symbols.Layout(List.ofArray system.States, List.ofArray system.Modes), List.map switches.TimeRate formulas
        // A state whose rate reads no state is a clock, and does not keep the solver's steps short.
        let isClock (name: string) =
            name = "t" || (isState name && drifting.Of(Variable name) && not (drifting.Of(switches.Rate name)))
        {
            Code = Code(layout, List.concat (List.map2 (fun formula rate -> [ formula; rate ]) formulas rates))
            Sharp = Sharp.ofFormulas layout symbols.Moves (fun _ -> false) (if symbols.IsMap then [] else formulas)
            BendsInTime = Graph.variables rates |> List.exists isClock
        }
