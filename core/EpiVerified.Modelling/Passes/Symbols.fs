// What the variables and calls of lowered formulas stand for. A name tells nothing of its kind: that is looked up here.
// Made-up names have a space in them only so that no file can declare one.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

[<RequireQualifiedAccess>]
type internal Kind =
    /// A state of the file, or a copy of one under other values or rules.
    | Own
    /// An integral or a sum.
    | Total
    /// A count or a row of data, which changes only at events and has no derivative in any parameter.
    | Count of Count
    /// The date of the latest switch, whose sensitivities tell how that date moves.
    | Stamp
    /// A signal, or its derivative of this order in time.
    | Signal of Signal * order: int

/// Events of one instant fire by rank, and then by order of making.
[<ReferenceEquality>]
type internal Event = { Rank: int; AtStart: bool; Trigger: Lazy<Expr>; Set: Lazy<(string * Expr) list> }

/// A state, or its derivative in the parameters of `Suffix`. Formulas are lazy because states refer to each other.
[<NoEquality; NoComparison>]
type internal Motion = {
    Root: string
    Suffix: string list
    Kind: Kind
    /// The rate in a flow, and the next value in a map.
    Rate: Lazy<Expr>
    Initial: Lazy<Expr>
    Events: Lazy<Event list>
    /// The states that are always solved along with it, so that many readings share one path.
    Family: string list
}

/// A comparison that changes along the path, with the comparisons within its sides as modes.
[<NoEquality; NoComparison>]
type internal Comparison = {
    Order: int
    Left: Expr
    Relation: Relation
    Right: Expr
    /// The sides as written, by which twins are known.
    Written: Expr * Expr
    IsKink: bool
}

/// An exact derivative that the rules cannot give. Where possible, differences take its place.
exception internal NoExactDerivative of what: string

[<Sealed>]
type internal Symbols(isMap: bool) as this =
    let motions, modes = Dictionary<string, Motion>(), Dictionary<string, Comparison>()
    let queries, functions = Dictionary<string, Query>(), Dictionary<string, Opaque>()
    let causes, drawn = Dictionary<Cause, string>(), Dictionary<string, string>()
    let mutable made = 0
    let mutable steps = 0

    let containing (test: Expr -> bool) : Walk<bool> =
        Walk(fun below part -> test part || List.exists below (Graph.children part))

    let moving =
        containing (function
            | Variable name -> name = "t" || motions.ContainsKey name || modes.ContainsKey name
            | _ -> false)

    let asking = containing _.IsCall

    let stamp: Lazy<Expr> =
        lazy (this.Add("date of the switch", Kind.Stamp, lazy (Number 0.0), lazy (Number 0.0), lazy []))

    member _.IsMap: bool = isMap
    member _.Motions: Dictionary<string, Motion> = motions
    member _.Modes: Dictionary<string, Comparison> = modes
    member _.Queries: Dictionary<string, Query> = queries
    member _.Functions: Dictionary<string, Opaque> = functions
    member _.Drawn: Dictionary<string, string> = drawn

    /// For each function that has one: the function of its arguments and their derivatives that is its derivative.
    member val SlopeOf: Dictionary<string, string> = Dictionary()

    /// For each function: its formula, if it has one, in its arguments, and the condition under which that is right.
    member val ClosedForms: Dictionary<string, Expr list -> (Expr * Expr) option> = Dictionary()

    /// The formulas that stand for series.
    member val Series: Dictionary<Expr, Series> = Dictionary(HashIdentity.Reference)

    member _.Stamp: Expr = stamp.Value
    member _.Causes: IReadOnlyDictionary<string, Cause> =
        readOnlyDict [ for pair in causes -> pair.Value, pair.Key ]

    member _.Fresh(hint: string) : string =
        made <- made + 1
        $"{hint} {made}"

    /// Whether a formula changes along the path.
    member _.Moves(formula: Expr) : bool = moving.Of formula

    member _.AsksSolver(formula: Expr) : bool = asking.Of formula

    /// A walk whose work counts against the file's limit.
    member _.Walk(step: (Expr -> 'T) -> Expr -> 'T) : Walk<'T> =
        Walk(fun below part ->
            steps <- steps + 1
            if steps > Limits.SymbolicSteps then
                refuse "the derivatives of this formula are too large; nest diff and with less deeply"
            step below part)

    /// Whether there is room left to copy formulas rather than evaluate them again at run time.
    member _.HasRoom: bool = steps < Limits.CopyingSteps

    member _.Declare
        (name: string, kind: Kind, rate: Lazy<Expr>, initial: Lazy<Expr>, events: Lazy<Event list>, family: string list)
        : Expr =
        motions[name] <- {
            Root = name
            Suffix = []
            Kind = kind
            Rate = rate
            Initial = initial
            Events = events
            Family = family
        }
        Variable name

    /// A state that the file does not name.
    member _.Add(hint: string, kind: Kind, rate: Lazy<Expr>, initial: Lazy<Expr>, events: Lazy<Event list>) : Expr =
        this.Declare(this.Fresh hint, kind, rate, initial, events, [])

    /// In a flow, a signal is a cubic between its knots, so it is the first of four states of which each is the rate of
    /// the one before.
    member _.AddSignal(signal: Signal) : Expr =
        let add (order: int) (rate: Expr) =
            this.Add("signal", Kind.Signal(signal, order), lazy rate, lazy (Number 0.0), lazy [])
        List.foldBack add (if isMap then [ 0 ] else [ 0..3 ]) (Number 0.0)

    member _.Ask(query: Query) : Expr =
        let name = this.Fresh "query"
        queries[name] <- query
        Call(name, [])

    member _.Function(opaque: Opaque) : string =
        let name = this.Fresh "function"
        functions[name] <- opaque
        name

    /// The variable that is 1 at a moment with this cause.
    member _.Is(cause: Cause) : Expr =
        if not (causes.ContainsKey cause) then
            causes[cause] <- this.Fresh "cause"
        Variable causes[cause]

    member _.Layout(states: string list, modes: string list) : Layout = {
        States = states
        Modes = modes
        Functions = fun name -> functions[name].Function
    }

    /// The derivative of a function's formula as its arguments change at these rates, and the condition for it.
    member _.ClosedSlope(name: string, arguments: Expr list, changes: Expr list) : (Expr * Expr) option =
        let along = this.Fresh "along"
        let moved =
            List.map2 (fun x change -> Derivative.add x (Derivative.multiply (Variable along) change)) arguments changes
        (this.ClosedForms[name] moved, this.ClosedForms[name] arguments)
        ||> Option.map2 (fun (formula, _) (_, applies) ->
            Graph.substitute [ along, Number 0.0 ] (Derivative.by along formula), applies)

    /// For solvers that know no queries, each becomes a variable of the same name.
    member _.Unasked(formulas: Expr list) : Expr list =
        formulas
        |> Graph.rewrite (function
            | Call(name, []) -> Variable name
            | Call(name, arguments) ->
                this.ClosedForms[name] arguments
                |> Option.map (fun (formula, applies) -> If(applies, formula, Number nan))
                |> Option.defaultWith (fun () ->
                    refuse
                        "this reproduction() has no short formula, so it cannot be part of the equations of a steady state or of a problem with controls")
            | part -> part)

    /// Turns the variables that `Unasked` made back into queries.
    member _.Asked(formulas: Expr list) : Expr list =
        formulas
        |> Graph.rewrite (function
            | Variable name when queries.ContainsKey name -> Call(name, [])
            | part -> part)
