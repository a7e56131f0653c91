// A problem's formulas and their exact first and second derivatives, compiled once.
//
// Everything at one instant reads one vector, laid out by `Layout`. An external is a blend of its formula and a held
// value. The chooser's own derivatives are taken before that blend is put in, and the total ones after.
namespace EpiVerified.Numerics.Optimal

open EpiVerified.Numerics

/// The places in the vector of one instant, and in the outputs there: motions, readings, constraints, externals, kinks.
[<Sealed>]
type internal Layout(states: int, controls: int, constants: int, readings: int, limits: int, externals: int, kinks: int)
    =
    member _.States: int = states
    member _.Controls: int = controls
    /// The chosen parameters, and then a level for each peak.
    member _.Constants: int = constants
    /// The readings other than peaks, and last the pull on the end of an infinite horizon.
    member _.Readings: int = readings
    /// The path constraints, and then one for each peak.
    member _.Limits: int = limits
    member _.Externals: int = externals
    member _.Kinks: int = kinks
    member val Time: int = states + controls + constants
    member this.Width: int = this.Time + 1
    /// The count of places that derivatives are taken in. The multipliers of the outputs follow them.
    member this.Moving: int = this.Time + 2
    /// The count of outputs that have a multiplier.
    member val Priced: int = states + readings + limits
    member this.Outputs: int = this.Priced + externals + kinks
    /// The weight of each reading at this instant.
    member this.Weights: int = this.Moving + this.Priced
    member this.Blend: int = this.Weights + readings
    member this.Held: int = this.Blend + 1
    member this.Target: int = this.Held + externals
    member this.Pull: int = this.Target + states
    member this.Rounding: int = this.Pull + states
    member this.Length: int = this.Rounding + kinks

/// The entries of a matrix that are not zero by their form, row by row. `RowStarts` has one more place than there are rows.
[<NoEquality; NoComparison>]
type internal Sparse = { Rows: int[]; Columns: int[]; RowStarts: int[]; Entries: Kernel }

[<NoEquality; NoComparison>]
type internal Instant = { Values: Kernel; Own: Sparse; Total: Sparse; Curvature: Sparse }

[<NoEquality; NoComparison>]
type internal Kernels = {
    Problem: Problem
    Layout: Layout
    /// Within a stage: motions, integrands and constraints.
    Inner: Instant
    /// At a knot: dated readings and constraints.
    Edge: Instant
    /// The outputs as the problem states them, in the states, controls and constants: no blend, no rounded kink.
    Exact: Kernel
    /// The conditions that depend on what is chosen, in the same inputs.
    Conditions: Kernel
    ConditionCount: int
    /// In constants, readings and multipliers: the objective to minimise, end constraints, initial states and dates.
    Ends: Kernel
    EndSlopes: Sparse
    EndCurvature: Sparse
    EndIsEquality: bool[]
    LimitIsEquality: bool[]
    LimitReadsControl: bool[][]
    /// The dates are the horizon, those of readings, and the breakpoints.
    Dates: int
    DatesMove: bool
    /// For each reading, the place of its date, or None for a total.
    DateOf: int option[]
    /// The readings whose multipliers move with a Newton step.
    Coupled: int[]
    InObjective: bool[]
    /// The lower and the upper bound of each control and chosen parameter.
    Bounds: Kernel
    /// From the parameters' values, what the other kernels take for theirs.
    Fixed: Compiled
}

[<RequireQualifiedAccess>]
module internal Kernels =
    let private zero: Expr = Number 0.0
    let private names (kind: string) (count: int) : string list = List.init count (fun i -> $"({kind} {i})")

    let private dot (weights: string list) (formulas: Expr list) : Expr =
        List.map2 (Variable >> Derivative.multiply) weights formulas |> List.fold Derivative.add zero

    let private substitute (replacements: (string * Expr) list) (formulas: Expr list) : Expr list =
        let byName = Map.ofList replacements
        let replace (part: Expr) =
            match part with
            | Variable name -> defaultArg (byName.TryFind name) part
            | _ -> part
        Graph.rewrite replace formulas

    let private reads (variables: string list) (formulas: Expr list) : bool =
        Graph.variables formulas |> List.exists (fun name -> List.contains name variables)

    /// Puts externals into each other's formulas until none reads another.
    let private resolved (externals: (string * Expr) list) : (string * Expr) list =
        let keys = List.map fst externals
        List.fold (fun known _ -> List.zip keys (substitute externals (List.map snd known))) externals externals

    let private slopes (variables: string list) (formulas: Expr list) : (int * int * Expr) list = [
        for column, variable in List.indexed variables do
            for row, slope in List.indexed (Derivative.along [ variable, Number 1.0 ] formulas) do
                if not (Derivative.isZero slope) then
                    row, column, slope
    ]

    let private mirrored (entries: (int * int * Expr) list) : (int * int * Expr) list = [
        for row, column, entry in entries do
            if row >= column then
                row, column, entry
            if row > column then
                column, row, entry
    ]

    let private gradient (variables: string list) (formula: Expr) : Expr list =
        variables |> List.map (fun variable -> Derivative.by variable formula)

    let private sparse (compile: Expr list -> Kernel) (rowCount: int) (entries: (int * int * Expr) list) : Sparse =
        let rows, columns, formulas = List.unzip3 (entries |> List.sortBy (fun (row, _, _) -> row))
        {
            Rows = Array.ofList rows
            Columns = Array.ofList columns
            RowStarts =
                Array.init (rowCount + 1) (fun start -> rows |> List.sumBy (fun row -> if row < start then 1 else 0))
            Entries = compile formulas
        }

    /// Rounds off each min, max and abs of what is chosen, as Chen, Harker, Kanzow and Smale do, since Newton's method
    /// cannot settle on a kink. Also gives the difference that changes sign at each.
    let private rounded (moving: string list) (formulas: Expr list) : Expr list * Expr list =
        let gaps = ResizeArray<Expr>()
        let larger (x: Expr) (y: Expr) =
            let radius, gap = Variable $"(rounding {gaps.Count})", x - y
            gaps.Add gap
            Expr.max x y + radius ** 2 / (2 * (sqrt (gap ** 2 + radius ** 2) + abs gap))
        let replace (part: Expr) =
            match part with
            | Binary(BinaryOp.Max, x, y) when reads moving [ part ] -> larger x y
            | Binary(BinaryOp.Min, x, y) when reads moving [ part ] -> -(larger -x -y)
            | Unary(UnaryOp.Abs, x) when reads moving [ part ] -> larger x -x
            | _ -> part
        let smooth = Graph.rewrite replace formulas
        smooth, List.ofSeq gaps

    let private split (constraints: Constraint list) : Expr list * bool list =
        constraints
        |> List.map (function
            | Constraint.AtMostZero formula -> formula, false
            | Constraint.Zero formula -> formula, true)
        |> List.unzip

    let private instant
        (compile: Expr list -> Kernel)
        (moving: string list, prices: string list)
        (blends: (string * Expr) list)
        (outputs: Expr list, extras: Expr list)
        : Instant =
        let closed = substitute blends
        let own = sparse (closed >> compile) outputs.Length (slopes moving outputs)
        let curvature = dot prices outputs |> gradient moving |> closed |> slopes moving
        {
            Values = compile (closed (outputs @ extras))
            Own = own
            Total = if blends.IsEmpty then own else sparse compile outputs.Length (slopes moving (closed outputs))
            Curvature = sparse compile moving.Length (if blends.IsEmpty then mirrored curvature else curvature)
        }

    let compile (problem: Problem) : Kernels =
        let states = problem.States |> List.map _.Name
        let controls = problem.Controls |> List.map _.Name
        let chosen = problem.Chosen |> List.map _.Name
        let externals = List.map fst problem.Externals
        let peaks, others = problem.Readings |> List.partition (fun (_, reading) -> reading.IsPeak)
        let formulaOf (_: string, reading: Reading) =
            match reading with
            | Reading.Total formula
            | Reading.Final formula
            | Reading.At(formula, _)
            | Reading.Peak formula -> formula
        let constants = chosen @ List.map fst peaks
        let readings = List.map fst others @ [ "(pull)" ]
        let limits, limitIsEquality =
            split (
                problem.PathConstraints
                @ [ for peak in peaks -> Constraint.AtMostZero(formulaOf peak - Variable(fst peak)) ]
            )
        let n, r = states.Length, readings.Length
        let stated = (problem.States |> List.map _.Motion) @ List.map formulaOf others @ [ zero ] @ limits
        let smooth, kinks =
            rounded (states @ controls @ chosen @ externals) (stated @ List.map snd problem.Externals)
        let layout =
            Layout(n, controls.Length, constants.Length, r, limits.Length, externals.Length, kinks.Length)

        let moving = states @ controls @ constants @ [ problem.Time; "(width)" ]
        let prices, weights, held = names "price" layout.Priced, names "weight" r, names "held" externals.Length
        let targets, pulls = names "target" n, names "pull" n
        let inputs =
            moving @ prices @ weights @ [ "(blend)" ] @ held @ targets @ pulls @ names "rounding" kinks.Length
        let hoisting = Hoisting problem.Parameters
        let compile = hoisting.Kernel "(no time)" inputs
        let smoothExternals = List.skip layout.Priced smooth
        let blend, width = Variable "(blend)", Variable "(width)"
        let blends =
            List.map2 (fun formula held -> blend * formula + (1 - blend) * Variable held) smoothExternals held
            |> List.zip externals
            |> resolved
        let dated =
            others
            |> List.choose (function
                | _, Reading.At(_, date) -> Some date
                | _ -> None)
        let dateOf = [|
            for _, reading in others do
                match reading with
                | Reading.At(_, date) -> Some(1 + List.findIndex ((=) date) dated)
                | Reading.Final _ -> Some 0
                | _ -> None
            Some 0
        |]
        let pull = dot pulls (List.map2 (fun x target -> (Variable x - Variable target) ** 2) states targets)
        let outputs (isInner: bool) =
            List.take layout.Priced smooth
            |> List.mapi (fun i formula ->
                if i >= n + r then formula
                elif i < n then (if isInner then width * formula else zero)
                elif dateOf[i - n].IsNone <> isInner then zero
                elif isInner then Variable weights[i - n] * width * formula
                else If(Variable weights[i - n], (if i = n + r - 1 then pull else formula), zero))
        // The periods of a map have fixed dates.
        let varied = if problem.Clock.IsFlow then moving else List.take layout.Time moving
        let instantOf (isInner: bool) =
            instant compile (varied, prices) blends (outputs isInner, smoothExternals @ kinks)
        let exact = substitute (resolved problem.Externals) stated
        let conditions =
            Graph.parts exact
            |> Seq.filter (function
                | Binary(BinaryOp.Compare _, _, _) as part -> reads (states @ controls) [ part ]
                | Unary(_, x) as part ->
                    reads (states @ controls) [ x ] && List.forall Derivative.isZero (gradient (states @ controls) part)
                | _ -> false)
            |> List.ofSeq
        let compileExact = hoisting.Kernel problem.Time (states @ controls @ constants)

        let endConstraints, endIsEquality = split problem.EndConstraints
        let objective =
            (if problem.Sense.IsMinimise then problem.Objective else -problem.Objective) + Variable "(pull)"
        let priced = endConstraints @ (problem.States |> List.map _.Initial)
        let dates = problem.Horizon :: dated @ problem.Breakpoints
        let endMoving, endPrices = constants @ readings, names "price" priced.Length
        let compileEnds = hoisting.Kernel "(no time)" (endMoving @ endPrices)
        let endCurvature =
            Derivative.add objective (dot endPrices priced) |> gradient endMoving |> slopes endMoving
        let isCoupled (j: int) =
            reads [ readings[j] ] endConstraints
            || endCurvature |> List.exists (fun (row, _, _) -> row = constants.Length + j)
        {
            Problem = problem
            Layout = layout
            Inner = instantOf true
            Edge = instantOf false
            Exact = compileExact exact
            Conditions = compileExact conditions
            ConditionCount = conditions.Length
            Ends = compileEnds (objective :: priced @ dates)
            EndSlopes =
                sparse compileEnds (1 + priced.Length + dates.Length) (slopes endMoving (objective :: priced @ dates))
            EndCurvature = sparse compileEnds endMoving.Length (mirrored endCurvature)
            EndIsEquality = Array.ofList endIsEquality
            LimitIsEquality = Array.ofList limitIsEquality
            LimitReadsControl = [|
                for limit in List.skip (n + r) exact -> [| for control in controls -> reads [ control ] [ limit ] |]
            |]
            Dates = dates.Length
            DatesMove = reads chosen dates
            DateOf = dateOf
            Coupled = Array.filter isCoupled [| 0 .. r - 1 |]
            InObjective = [| for name in readings -> reads [ name ] [ problem.Objective ] |]
            Bounds =
                problem.Controls @ problem.Chosen
                |> List.collect (fun choice -> [ choice.Lower; choice.Upper ])
                |> hoisting.Kernel "(no time)" []
            Fixed = hoisting.Fixed()
        }
