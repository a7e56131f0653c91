namespace EpiVerified.Claims.Files

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// Names that no file can declare.
module internal Hidden =
    /// What makes a moment: one of the constants below, or the number of a mode.
    [<Literal>]
    let Cause: string = "!cause"

    [<Literal>]
    let TurningPoint: float = -1.0

    [<Literal>]
    let Start: float = -2.0

    [<Literal>]
    let End: float = -3.0

    let mode (number: int) : string = $"?{number}"
    let numberOf (mode: string) : int = int (mode.Substring 1)
    let after (mode: string) : string = "+" + mode
    let isOperator (name: string) : bool = name.StartsWith '#'

    /// For compilation and for other solvers, operators become variables of the same name.
    let asVariablesIn (formulas: Expr list) : Expr list =
        let replace (part: Expr) =
            match part with
            | Call(name, _) -> Variable name
            | _ -> part
        Graph.rewrite replace formulas

    let asVariables (formula: Expr) : Expr = List.head (asVariablesIn [ formula ])

/// A gap that a condition needs to be positive, or with `Weak` at least zero.
type internal Gap = { Size: Expr; Weak: bool }

/// A comparison in the rates that changes along the path. The rates read its truth from the variable `Mode`, which
/// stands still between restarts of the solver.
type internal Switch = { Mode: string; Sides: Sides }

[<RequireQualifiedAccess>]
module internal Switch =
    /// See `PathSystem.Levels`.
    let level (moves: Expr -> bool) (switch: Switch) : Expr option =
        match switch.Sides.LeftSide, switch.Sides.RightSide with
        | Variable _ as state, level when moves state && not (moves level) -> Some level
        | level, (Variable _ as state) when moves state && not (moves level) -> Some level
        | _ -> None

    /// See `PathSystem.Twins`, from the two sides of each switch. A tape gives equal formulas one place.
    let twins (pairs: Expr list list) : (int * float)[][] =
        let sides = Hidden.asVariablesIn (List.concat pairs)
        let places = (Tape.record (Graph.variables sides) sides).Outputs |> Array.chunkBySize 2
        let alike = Array.init places.Length id |> Array.groupBy (fun j -> Array.sort places[j]) |> dict
        places
        |> Array.map (fun own ->
            alike[Array.sort own] |> Array.map (fun k -> k, (if places[k] = own then 1.0 else -1.0)))

/// An instant of the path.
[<RequireQualifiedAccess; ReferenceEquality>]
type internal Moment =
    | Date of Expr
    /// Where a formula, with its comparisons as modes, is first largest.
    | Highest of Expr
    /// Where a condition, as gaps joined by All and Any, is first true.
    | First of Logic<Gap>

/// What a solver must do. In a formula it stands as a `Call` with no arguments, under a name of its own.
[<RequireQualifiedAccess; ReferenceEquality>]
type internal Operator =
    | With of Expr * changes: (string * Expr) list
    | Root of Expr * parameter: string * lo: Expr * hi: Expr
    /// The slope, where it can be had, only sharpens the answer.
    | Argmax of Expr * slope: Expr option * parameter: string * lo: Expr * hi: Expr
    /// -1 or 1 if that maximum lies at the lower or the upper end, 0 if it is a smooth one between.
    | ArgmaxPlace of argmax: Expr
    | At of Expr * Moment
    /// The least that a condition's gaps leave to spare along the path.
    | Margin of Logic<Gap>
    | AtSteady of set: string * Expr
    | Count of set: string
    | StableDimension of set: string
    | Abscissa of set: string
    /// The abscissa's rate of change, given that of each entry of the Jacobian.
    | AbscissaSlope of set: string * entries: Expr list

/// What a formula depends on.
[<System.Flags>]
type internal Needs =
    | Nothing = 0
    /// Time or a state, outside any operator that settles them.
    | Time = 1
    | Path = 2
    | Steady = 4
    | Search = 8
    /// Any operator at all.
    | Solver = 16

/// A formula that cannot be used as written. The place is added by whoever knows it.
exception internal Refused of message: string

/// A value for each part of a formula, computed once however many formulas share the part, and without recursion.
[<Sealed>]
type internal Walk<'T>(step: (Expr -> 'T) -> Expr -> 'T) =
    let values = Dictionary<Expr, 'T>(HashIdentity.Reference)

    member _.Of(root: Expr) : 'T =
        if not (values.ContainsKey root) then
            let unknown (part: Expr) = Graph.children part |> List.filter (values.ContainsKey >> not)
            for part in Graph.partsThrough unknown [ root ] do
                if not (values.ContainsKey part) then
                    values[part] <- step (fun child -> values[child]) part
        values[root]

/// Formulas in time, states and modes, compiled. Operators within them are constant along a path, and are looked up
/// by name just as parameters are.
[<Sealed>]
type internal PathCode(states: string list, modes: string list, formulas: Expr list) =
    let plain = Hidden.asVariablesIn formulas
    let constants = Graph.variables plain |> List.except ("t" :: states @ modes) |> Array.ofList
    let compiled = Compiled(states, modes @ List.ofArray constants, plain)

    member _.Formulas: Expr list = formulas
    member _.Compiled: Compiled = compiled
    member _.Constants: string[] = constants

    /// For pairs of a formula and its rate: the variables in the rates.
    member val BendsIn: string list =
        plain
        |> List.indexed
        |> List.filter (fun (index, _) -> index % 2 = 1)
        |> List.map snd
        |> Graph.variables

    /// The array to pass as parameters: room for the modes, then the constants.
    member _.Inputs(valueOf: string -> float) : float[] =
        Array.append (Array.zeroCreate modes.Length) (Array.map valueOf constants)

    /// The formulas as landmarks. The inputs are read at each evaluation, so their modes may change.
    member _.AsLandmarks(inputs: float[]) : Landmarks = { Count = formulas.Length; Values = compiled.Bind inputs }

/// The states and switches that one reading of the path needs, ready to be integrated.
[<ReferenceEquality>]
type internal PathSystem = {
    States: string list
    Initials: Expr[]
    Switches: Switch[]
    /// For each switch: whether its gap is linear in time and has no state, so that its date can be computed.
    IsDate: bool[]
    /// For each switch: those that compare the same two sides, itself among them, with -1 where the sides are swapped.
    Twins: (int * float)[][]
    /// For each switch that compares a bare state with a constant: that constant.
    Levels: Expr option[]
    /// For each switch: the states in its gap.
    StatesInGap: int[][]
    Rates: PathCode
    /// For each switch: its gap, the size of its sides, and the gap's rate of change.
    Gaps: PathCode
    /// Those of the rates, if they have any.
    Landmarks: PathCode option
    /// The states after a switch. Only sensitivities jump. Its modes are the old ones, the new ones, and the cause.
    Jumps: PathCode option
    /// Time, and the states whose rates depend on no state. They do not keep the solver's steps short.
    Clocks: string list
    /// Whether a clock enters the rates other than through fixed dates, so that steps must stay short.
    IsForced: bool
    /// For solving eight cases at once, where nothing asks for more than plain steps.
    Lanes: Lazy<Lanes option>
    /// About the operations in one evaluation of the rates.
    Cost: int
}

/// The steady states' equations. Sensitivities solve linear systems with the same Jacobian.
type internal SteadySystem = {
    Reduced: ReducedSystem
    Names: string list
    /// The Jacobian of the equations that define a steady state, conserved totals among them, row by row.
    Jacobian: Lazy<Expr list>
    Conditions: IReadOnlyDictionary<string, Expr>
}

/// A comparison in a watched formula, whose truth that formula reads from the variable `Mode`.
[<RequireQualifiedAccess>]
type internal WatchedMode = {
    Mode: string
    Sides: Sides
    /// Left less right, with the comparisons within them read from their modes.
    Gap: Expr
    HasState: bool
}

/// What an operator follows along the path.
[<NoEquality; NoComparison>]
type internal Watch = {
    /// Pairs of a formula and its rate of change: first the operator's own formulas, then the gap of each of `Own`.
    Code: PathCode
    /// The modes that the rates lack.
    Own: WatchedMode[]
    /// Those, and the modes that it shares with the rates.
    Modes: WatchedMode list
    Landmarks: PathCode option
}

/// An operator with all that evaluation needs of the symbolic side.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Prepared =
    | Plain
    | OnPath of PathSystem * Watch
    /// Sensitivities in the order to be solved: their names, and equations that are linear in them.
    | OnSteady of (string list * Expr list) list

/// A model file with every name resolved and every derivative taken. It never changes.
type internal Program = {
    Operators: IReadOnlyDictionary<string, Operator * Prepared>
    Horizon: Expr
    Accuracy: float
    Steady: Lazy<SteadySystem>
}
