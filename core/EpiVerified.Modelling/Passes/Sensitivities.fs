// Exact derivatives in parameters. The derivative of a state is a further state that obeys the differentiated equation
// and jumps at switches and events. That of a query is a formula in further queries. So derivatives nest freely, and
// the evaluator needs only numbers.
namespace EpiVerified.Modelling

// A lazy value here refers to itself, but only when it is used.
#nowarn "40"

open System.Collections.Generic
open EpiVerified.Numerics

[<Sealed>]
type internal Sensitivities(symbols: Symbols, switches: Switches) as this =
    static let zero: Expr = Number 0.0
    static let time: Expr = Variable "t"

    let walks = Dictionary<string, Walk<Expr>>()
    let names = Dictionary<string * string list, string>(HashIdentity.Structural)

    /// How fast the instant at which `gap` vanishes moves with a parameter.
    let shift (parameter: string) (gap: Expr) : Expr =
        let push = this.Derivative(parameter, gap)
        if Derivative.isZero push then zero else -push / switches.TimeRate gap

    /// A formula that vanishes at the moment, whatever its cause.
    let definingGap (moment: Moment) : Expr =
        let byCause (window: Window) (own: (Cause * Expr) list) =
            (Cause.To, time - window.To) :: (Cause.Switch, time - symbols.Stamp) :: own
            |> List.fold (fun otherwise (cause, gap) -> If(symbols.Is cause, gap, otherwise)) (time - window.From)
        match moment with
        | Moment.Date date -> time - date
        | Moment.Highest(observed, window) -> byCause window [ Cause.Turn, switches.TimeRate observed ]
        | Moment.First(clause, window) ->
            byCause window (Clause.gaps clause |> List.mapi (fun place gap -> Cause.Gap place, gap.Size))

    /// Whether the path of some formulas could slide. That needs a comparison of states that is more than a kink.
    let maySlide (formulas: Expr list) : bool =
        let _, modes, _ = switches.Closure(true, formulas)
        let isOwn (name: string) = symbols.Motions.ContainsKey name && not symbols.Motions[name].Kind.IsCount
        modes
        |> List.exists (fun mode ->
            not symbols.Modes[mode].IsKink && List.exists isOwn (Graph.variables [ switches.Gap mode ]))

    let exactly (parameter: string) (call: Expr) (query: Query) : Expr =
        let d (formula: Expr) = this.Derivative(parameter, formula)
        let unlessZero (ask: Expr -> Query) (formula: Expr) =
            if Derivative.isZero formula then zero else symbols.Ask(ask formula)
        let onPath (x: Expr) (exact: Expr) =
            if not (Derivative.isZero exact) && maySlide [ x ] then
                symbols.Ask(Query.Either(exact, symbols.Ask(Query.Differenced(call, parameter))))
            else
                exact
        let implicitly (x: Expr) (unknown: string) =
            if unknown = parameter || Derivative.isZero (d x) then
                zero
            else
                symbols.Ask(Query.With(-(d x) / this.Derivative(unknown, x), [ unknown, call ]))
        match query with
        | Query.With(x, changes) ->
            let inside (name: string) = unlessZero (fun dx -> Query.With(dx, changes)) (this.Derivative(name, x))
            let direct = if List.exists (fst >> (=) parameter) changes then zero else inside parameter
            changes
            |> List.filter (snd >> d >> Derivative.isZero >> not)
            |> List.fold
                (fun sum (name, value) -> Derivative.add sum (Derivative.multiply (inside name) (d value)))
                direct
        | Query.Root(x, unknown, _, _) -> implicitly x unknown
        | Query.Argmax(x, slope, unknown, lo, hi) ->
            let place = symbols.Ask(Query.ArgmaxPlace(call, slope, unknown, lo, hi))
            If(place .< 0, d lo, If(place .> 0, d hi, implicitly (this.Derivative(unknown, x)) unknown))
        | Query.At(x, moment) ->
            let gap = definingGap moment
            let moved = if symbols.IsMap then zero else shift parameter gap
            Derivative.add
                (d x)
                (if Derivative.isZero moved then zero else Derivative.multiply (switches.TimeRate x) moved)
            |> unlessZero (fun dx -> Query.At(dx, moment))
            |> onPath (x + gap)
        | Query.Limit x -> d x |> unlessZero Query.Limit |> onPath x
        | Query.Endless(total, summand) -> onPath total (symbols.Ask(Query.Endless(d total, d summand)))
        | Query.Either(exact, _) -> symbols.Ask(Query.Either(d exact, symbols.Ask(Query.Differenced(call, parameter))))
        | Query.AtSteady(set, x) -> d x |> unlessZero (fun dx -> Query.AtSteady(set, dx))
        | Query.Spectral(Spectral.Abscissa, set) ->
            symbols.Ask(
                Query.AbscissaSlope(set, List.concat set.System.Reduced.Jacobian |> symbols.Asked |> List.map d)
            )
        | Query.Value problem
        | Query.Chosen(problem, _) when List.contains parameter problem.Chosen -> zero
        | Query.Spectral((Spectral.Radius | Spectral.Frequency), _)
        | Query.AbscissaSlope _
        | Query.Differenced _
        | Query.Value _
        | Query.Chosen _
        | Query.Holding _ -> symbols.Ask(Query.Differenced(call, parameter))
        | Query.ArgmaxPlace _
        | Query.Margin _
        | Query.Everywhere _
        | Query.Spectral((Spectral.Count | Spectral.StableDimension), _) -> zero

    /// Refuses an exact derivative of a query that reads an optimal path, which has no equation to differentiate.
    let requireOwnPath (query: Query) : unit =
        match query with
        | Query.At(x, _)
        | Query.Limit x
        | Query.Endless(x, _) ->
            let states, _, _ =
                switches.Closure(
                    false,
                    [
                        x
                        (match query with
                         | Query.At(_, moment) -> definingGap moment
                         | _ -> zero)
                    ]
                )
            if
                states
                |> List.exists (fun state ->
                    match symbols.Motions[state].Kind with
                    | Kind.Signal(signal, _) -> not signal.IsHeld
                    | _ -> false)
            then
                raise (NoExactDerivative "an optimal path")
        | _ -> ()

    let ofLeaf (parameter: string) (leaf: Expr) : Expr =
        match leaf with
        | Variable name when name = parameter -> Number 1.0
        | Variable name when symbols.Motions.ContainsKey name ->
            let motion = symbols.Motions[name]
            match motion.Kind with
            | Kind.Count _ -> zero
            | Kind.Signal(signal, _) -> if signal.IsHeld then zero else raise (NoExactDerivative "an optimal path")
            | Kind.Own
            | Kind.Total
            | Kind.Stamp -> Variable(this.Derived(motion.Root, List.sort (parameter :: motion.Suffix)))
        | Call(name, _) ->
            try
                requireOwnPath symbols.Queries[name]
                exactly parameter leaf symbols.Queries[name]
            with NoExactDerivative _ ->
                symbols.Ask(Query.Differenced(leaf, parameter))
        | _ -> zero

    /// The state that is the derivative of another in these parameters.
    member _.Derived(root: string, suffix: string list) : string =
        if not (suffix.IsEmpty || names.ContainsKey((root, suffix))) then
            let parent, name = this.Derived(root, suffix.Tail), symbols.Fresh $"slope of {root}"
            names[(root, suffix)] <- name
            symbols.Motions[name] <-
                {
                    symbols.Motions[parent] with
                        Suffix = suffix
                        Rate = lazy (this.Derivative(suffix.Head, switches.Rate parent))
                        Initial = lazy (this.Derivative(suffix.Head, symbols.Motions[parent].Initial.Value))
                }
        if suffix.IsEmpty then root else names[(root, suffix)]

    /// The total derivative in a parameter.
    member _.Derivative(parameter: string, formula: Expr) : Expr =
        if not (walks.ContainsKey parameter) then
            walks[parameter] <- symbols.Walk(switches.Differentiate(ofLeaf parameter))
        walks[parameter].Of formula

    /// The states just after an instant at which `gap` vanishes, the states in `set` take new values, and each mode
    /// becomes what `after` says. If s jumps to J at a date that moves with p at the rate tau, then ds/dp jumps to
    /// dJ/dp + (dJ/dt before the instant - the rate of s after it) tau.
    member _.Jumps
        (states: string list, gap: Expr, set: (string * Expr) list, after: string -> Expr)
        : (string * Expr) list =
        let known, assigned = Dictionary<string, Expr>(), Map.ofList set
        let rec afterwards: Lazy<Walk<Expr>> =
            lazy
                symbols.Walk(fun below part ->
                    match part with
                    | Variable name when symbols.Modes.ContainsKey name -> after name
                    | Variable name when symbols.Motions.ContainsKey name ->
                        (match jump name with
                         | Variable same when same = name -> part
                         | value -> value)
                    | _ -> Graph.mapChildren below part)
        and jump (name: string) : Expr =
            if not (known.ContainsKey name) then
                known[name] <-
                    match symbols.Motions[name].Suffix with
                    | [] -> defaultArg (assigned.TryFind name) (Variable name)
                    | parameter :: rest ->
                        let parent = this.Derived(symbols.Motions[name].Root, rest)
                        let before, later = switches.TimeRate(jump parent), afterwards.Value.Of(switches.Rate parent)
                        let push = this.Derivative(parameter, gap)
                        // A switch that leaves the rate as it is adds no jump, even if its date has no derivative. Nor
                        // does a switch on which the path rests for nearby parameters too.
                        let isIdle =
                            Expr.any [ before - later .= 0; Expr.all [ switches.TimeRate gap .= 0; push .= 0 ] ]
                        let isSame =
                            before = later
                            || (Derivative.isZero before && Derivative.isZero later)
                            || Derivative.isZero push
                        Derivative.add
                            (this.Derivative(parameter, jump parent))
                            (if isSame then zero else If(isIdle, zero, (before - later) * shift parameter gap))
            known[name]
        [
            for state in states do
                match jump state with
                | Variable same when same = state -> ()
                | value -> state, value
        ]
