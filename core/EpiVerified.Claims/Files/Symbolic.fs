namespace EpiVerified.Claims.Files

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Claims

/// A state of the file, an integral, a copy under other parameters, or a derivative of any of these.
type private Motion = { Root: string; Suffix: string list; Rate: Lazy<Expr>; Initial: Lazy<Expr> }

/// The symbolic side of a model file while it is being read: operators, states, switches, and derivatives through them.
///
/// `diff` never reaches run time. The derivative of a state is a further state that obeys the differentiated
/// equation and jumps at switches; that of an operator is a formula in further operators. So derivatives nest freely.
[<Sealed>]
type internal Symbolic() as this =
    static let zero: Expr = Number 0.0
    static let one: Expr = Number 1.0
    static let time: Expr = Variable "t"

    /// Nested derivatives can grow exponentially.
    static let mostSteps: int = 4_000_000

    let operators = Dictionary<string, Operator * Needs * int>()
    let motions = Dictionary<string, Motion>()
    let declared = ResizeArray<string>()
    let switches = Dictionary<string, Switch * Expr>()
    let derivatives = Dictionary<string, Walk<Expr>>()
    let systems = Dictionary<string, PathSystem>()
    let mutable steps = 0

    let walk (step: (Expr -> 'T) -> Expr -> 'T) : Walk<'T> =
        Walk(fun below part ->
            steps <- steps + 1
            if steps > mostSteps then
                raise (Refused "the derivatives of this formula are too large; nest diff and with less deeply")
            step below part)

    let traits: Walk<struct (Needs * int)> =
        Walk(fun below part ->
            match part with
            | Variable name when name = "t" || motions.ContainsKey name || switches.ContainsKey name ->
                struct (Needs.Time, 0)
            | Call(name, _) -> let _, needs, depth = operators[name] in struct (needs, depth)
            | _ ->
                Graph.children part
                |> List.map below
                |> List.fold
                    (fun (struct (all, deepest)) (struct (needs, depth)) -> struct (all ||| needs, max deepest depth))
                    (struct (Needs.Nothing, 0)))

    let needsOf (formula: Expr) : Needs = let struct (needs, _) = traits.Of formula in needs
    let moves (formula: Expr) : bool = needsOf formula &&& Needs.Time <> Needs.Nothing

    let branching: Walk<Expr> =
        walk (fun below part ->
            match Graph.mapChildren below part with
            | Unary(UnaryOp.Abs, x) when moves x -> If(x .< 0, -x, x)
            | Binary(BinaryOp.Min, x, y) when moves part -> If(x .<= y, x, y)
            | Binary(BinaryOp.Max, x, y) when moves part -> If(x .>= y, x, y)
            | rebuilt -> rebuilt)

    /// A kink within a comparison becomes a switch too, since it can bring the gap to rest on zero: max(0, x) > 0.
    let frozen: Walk<Expr> =
        walk (fun below part ->
            match part with
            | Binary(BinaryOp.Compare relation, x, y) when moves part ->
                let side (formula: Expr) = this.Freeze(branching.Of formula)
                let sides = { LeftSide = side x; Is = relation; RightSide = side y }
                let mode = Hidden.mode switches.Count
                switches[mode] <- { Mode = mode; Sides = sides }, part
                Variable mode
            | _ -> Graph.mapChildren below part)

    let thawed: Walk<Expr> =
        walk (fun below part ->
            match part with
            | Variable name when switches.ContainsKey name -> this.Thaw(snd switches[name])
            | _ -> Graph.mapChildren below part)

    let timeRate: Walk<Expr> =
        walk (
            Derivative.rule (function
                | Variable "t" -> one
                | Variable name when motions.ContainsKey name -> motions[name].Rate.Value
                | _ -> zero)
        )

    let gapOf (mode: string) : Expr = let sides = (fst switches[mode]).Sides in sides.LeftSide - sides.RightSide

    /// The formula that the variable `Hidden.Cause` picks.
    let byCause (cases: (float * Expr) list) (otherwise: Expr) : Expr =
        List.foldBack
            (fun (cause: float, formula) rest -> If(Variable Hidden.Cause .= cause, formula, rest))
            cases
            otherwise

    let switchCases (modes: string list) : (float * Expr) list = [
        for mode in modes -> float (Hidden.numberOf mode), gapOf mode
    ]

    /// How fast the instant at which `gap` vanishes moves with a parameter.
    let shift (parameter: string) (gap: Expr) : Expr =
        let push = this.Derivative(parameter, gap)
        if Derivative.isZero push then zero else -push / timeRate.Of gap

    let sensitivity (root: string) (suffix: string list) : string = String.concat "'" (root :: suffix)

    let rec derived (root: string) (suffix: string list) : string =
        let name = sensitivity root suffix
        if not (motions.ContainsKey name) then
            let parent = motions[derived root suffix.Tail]
            motions[name] <- {
                Root = root
                Suffix = suffix
                Rate = lazy (frozen.Of(this.Derivative(suffix.Head, parent.Rate.Value)))
                Initial = lazy (this.Derivative(suffix.Head, parent.Initial.Value))
            }
        name

    /// The file's states, and all states and modes that these formulas lead to.
    let closure (formulas: Expr list) : string list * string list =
        let opened = HashSet<string>()
        let below (part: Expr) =
            match part with
            | Variable name when not (opened.Add name) -> []
            | Variable name when motions.ContainsKey name ->
                // A derivative jumps at the switches of what it is the derivative of, even if its own rate has none.
                let motion = motions[name]
                motion.Rate.Value
                :: (if motion.Suffix.IsEmpty then [] else [ Variable(derived motion.Root motion.Suffix.Tail) ])
            | Variable name when switches.ContainsKey name ->
                let sides = (fst switches[name]).Sides in [ sides.LeftSide; sides.RightSide ]
            | _ -> Graph.children part
        let names =
            Graph.partsThrough below (Seq.append (Seq.map Variable declared) formulas)
            |> Seq.filter _.IsVariable
            |> Seq.map Expr.name
            |> Seq.distinct
            |> List.ofSeq
        List.distinct (List.ofSeq declared @ List.sort (List.filter motions.ContainsKey names)),
        List.filter switches.ContainsKey names |> List.sortBy Hidden.numberOf

    /// The modes of these formulas' own comparisons, inner ones first.
    let modesWithin (formulas: Expr list) : string list =
        let opened = HashSet<string>()
        let below (part: Expr) =
            match part with
            | Variable name when switches.ContainsKey name && opened.Add name -> [ gapOf name ]
            | _ -> Graph.children part
        Graph.partsThrough below formulas |> ignore
        opened |> Seq.sortBy Hidden.numberOf |> List.ofSeq

    /// Each state just after a switch. If s jumps to J at a time that moves with p at the rate tau, then s'p jumps to
    /// dJ/dp + (dJ/dt before the switch - the rate of s after it) tau.
    let jumps (states: string list) (modes: string list) : Expr list =
        let known = Dictionary<string, Expr>()
        let gap = byCause (switchCases modes) time
        let rec afterwards (below: Expr -> Expr) (part: Expr) : Expr =
            match part with
            | Variable name when switches.ContainsKey name -> Variable(Hidden.after name)
            | Variable name when motions.ContainsKey name -> jump name
            | _ -> Graph.mapChildren below part
        and jump (name: string) : Expr =
            if not (known.ContainsKey name) then
                known[name] <-
                    match motions[name].Suffix with
                    | [] -> Variable name
                    | parameter :: rest ->
                        let parent = derived motions[name].Root rest
                        let kink = timeRate.Of(jump parent) - (walk afterwards).Of motions[parent].Rate.Value
                        // A switch that changes nothing moves nothing, even if its own time has no derivative. Nor
                        // does one on which the path rests for nearby parameters too.
                        let rests = Expr.all [ timeRate.Of gap .= 0; this.Derivative(parameter, gap) .= 0 ]
                        Derivative.add
                            (this.Derivative(parameter, jump parent))
                            (If(Expr.any [ kink .= 0; rests ], zero, Derivative.multiply kink (shift parameter gap)))
            known[name]
        List.map jump states

    let landmarksOf
        (states: string list)
        (modes: string list)
        (withPoles: bool)
        (formulas: Expr list)
        : PathCode option =
        match Sharp.landmarks (fun name -> name = "t" || motions.ContainsKey name) withPoles formulas with
        | [] -> None
        | found -> Some(PathCode(states, modes, found))

    let build (states: string list) (modes: string list) (jumped: Expr list) : PathSystem =
        let rates = [ for state in states -> motions[state].Rate.Value ]
        let usesTime (formula: Expr) = List.contains "t" (Graph.variables [ formula ])
        let usesState (formula: Expr) = List.exists motions.ContainsKey (Graph.variables [ formula ])
        let clocks = "t" :: (states |> List.filter (fun state -> not (usesState motions[state].Rate.Value)))
        let forcing = Graph.variables (rates @ [ for mode in modes -> timeRate.Of(gapOf mode) ])
        let gaps = [
            for mode in modes do
                let sides = (fst switches[mode]).Sides
                yield! [ gapOf mode; abs sides.LeftSide + abs sides.RightSide; timeRate.Of(gapOf mode) ]
        ]
        let code, landmarks =
            PathCode(states, modes, rates), landmarksOf states modes false (rates @ List.map gapOf modes)
        let isForced = clocks |> List.exists (fun clock -> List.contains clock forcing)
        let isPlain =
            modes.IsEmpty
            && landmarks.IsNone
            && not isForced
            && not (Array.exists Hidden.isOperator code.Constants)
        let lanes () = Lanes(states, List.ofArray code.Constants, code.Compiled.Formulas)
        {
            States = states
            Initials = [| for state in states -> motions[state].Initial.Value |]
            Switches = [| for mode in modes -> fst switches[mode] |]
            IsDate = [| for mode in modes -> not (usesTime (timeRate.Of(gapOf mode)) || usesState (gapOf mode)) |]
            Twins = Switch.twins [ for mode in modes -> List.map thawed.Of (Graph.children (snd switches[mode])) ]
            Levels = [| for mode in modes -> Switch.level moves (fst switches[mode]) |]
            StatesInGap = [|
                for mode in modes ->
                    Graph.variables [ gapOf mode ]
                    |> List.choose (fun name -> List.tryFindIndex ((=) name) states)
                    |> Array.ofList
            |]
            Rates = code
            Gaps = PathCode(states, modes, gaps)
            Landmarks = landmarks
            Jumps =
                if jumped.IsEmpty then
                    None
                else
                    Some(PathCode(states, modes @ List.map Hidden.after modes @ [ Hidden.Cause ], jumped))
            Clocks = clocks
            IsForced = isForced
            Lanes = lazy (if isPlain then Some(lanes ()) |> Option.filter _.IsWorthwhile else None)
            Cost = 10 + 6 * states.Length + (Graph.parts rates).Length
        }

    let rec systemFor (formulas: Expr list) : PathSystem =
        // An observer's own comparisons do not restart the solver, but the states in them are needed.
        let states, modes = closure [ for state in fst (closure formulas) -> Variable state ]
        let key = String.concat " " states
        if not (systems.ContainsKey key) then
            let sensitive =
                not modes.IsEmpty && states |> List.exists (fun state -> not motions[state].Suffix.IsEmpty)
            let jumped = if sensitive then jumps states modes else []
            let wider = fst (closure (jumped @ List.map Variable states))
            systems[key] <-
                if wider.Length > states.Length then
                    systemFor (List.map Variable wider)
                else
                    build states modes jumped
        systems[key]

    let gapsOf (condition: Logic<Gap>) : Expr list = Logic.atoms condition |> List.map _.Size

    /// A formula that vanishes at the moment, whatever its cause.
    let definingGap (moment: Moment) : Expr =
        match moment with
        | Moment.Date date -> time - date
        | Moment.Highest observed ->
            let ends = [ Hidden.TurningPoint, timeRate.Of observed; Hidden.End, time - this.Horizon ]
            byCause (ends @ switchCases (snd (closure [ observed ]))) time
        | Moment.First condition ->
            // The condition's own gaps are numbered downwards from below the fixed causes.
            let own = gapsOf condition |> List.mapi (fun index gap -> Hidden.End - 1.0 - float index, gap)
            byCause (own @ switchCases (snd (closure (gapsOf condition)))) time

    let ofOperator (parameter: string) (call: Expr) (operator: Operator) : Expr =
        let d (formula: Expr) = this.Derivative(parameter, formula)
        let unlessZero (wrap: Expr -> Operator) (formula: Expr) =
            if Derivative.isZero formula then zero else this.Register(wrap formula)
        let implicitly (x: Expr) (unknown: string) =
            if unknown = parameter || Derivative.isZero (d x) then
                zero
            else
                this.Register(Operator.With(-(d x) / this.Derivative(unknown, x), [ unknown, call ]))
        match operator with
        | Operator.With(x, changes) ->
            let inside (name: string) = unlessZero (fun dx -> Operator.With(dx, changes)) (this.Derivative(name, x))
            let direct = if List.exists (fst >> (=) parameter) changes then zero else inside parameter
            changes
            |> List.filter (snd >> d >> Derivative.isZero >> not)
            |> List.fold
                (fun sum (name, value) -> Derivative.add sum (Derivative.multiply (inside name) (d value)))
                direct
        | Operator.Root(x, unknown, _, _) -> implicitly x unknown
        | Operator.Argmax(x, _, unknown, lo, hi) ->
            let place = this.Register(Operator.ArgmaxPlace call)
            If(place .< 0, d lo, If(place .> 0, d hi, implicitly (this.Derivative(unknown, x)) unknown))
        | Operator.At(_, Moment.First condition) when gapsOf condition |> List.exists (fun gap -> frozen.Of gap <> gap) ->
            raise (Refused "the condition of this first has too many comparisons within its sides to be differentiated")
        | Operator.At(x, moment) ->
            Derivative.add (d x) (Derivative.multiply (timeRate.Of x) (shift parameter (definingGap moment)))
            |> unlessZero (fun dx -> Operator.At(dx, moment))
        | Operator.AtSteady(set, x) -> d x |> unlessZero (fun dx -> Operator.AtSteady(set, dx))
        | Operator.Abscissa set ->
            let entries = [ for entry in List.concat this.Reduced.Value.Jacobian -> d (this.Restore entry) ]
            this.Register(Operator.AbscissaSlope(set, entries))
        | Operator.AbscissaSlope _ -> raise (Refused "an abscissa can be differentiated only once")
        | Operator.ArgmaxPlace _
        | Operator.Margin _
        | Operator.Count _
        | Operator.StableDimension _ -> zero

    member val Horizon: Expr = zero with get, set

    /// The file's states for the search for steady states, with operators as variables.
    member val Reduced: Lazy<ReducedSystem> = lazy (raise (Refused "the file has no states")) with get, set

    member _.NeedsOf(formula: Expr) : Needs = needsOf formula
    member _.Freeze(formula: Expr) : Expr = frozen.Of formula
    member _.Thaw(formula: Expr) : Expr = thawed.Of formula

    /// A formula to be watched for its peak. Its kinks become switches too, so that a peak at one is known as such.
    member _.Observed(formula: Expr) : Expr = frozen.Of(branching.Of formula)

    /// Undoes the step from operators to variables.
    member _.Restore(formula: Expr) : Expr =
        let restore (part: Expr) =
            match part with
            | Variable name when Hidden.isOperator name -> Call(name, [])
            | _ -> part
        List.head (Graph.rewrite restore [ formula ])

    member _.Declare(name: string, rate: Lazy<Expr>, initial: Lazy<Expr>) : unit =
        declared.Add name
        motions[name] <- { Root = name; Suffix = []; Rate = lazy (frozen.Of rate.Value); Initial = initial }

    /// A state that the file does not name.
    member _.Accumulate(rate: Lazy<Expr>, initial: Lazy<Expr>) : Expr =
        let name = $"~{motions.Count}"
        motions[name] <- { Root = name; Suffix = []; Rate = lazy (frozen.Of rate.Value); Initial = initial }
        Variable name

    member _.Register(operator: Operator) : Expr =
        let own, parts =
            match operator with
            | Operator.With(x, changes) -> Needs.Nothing, x :: List.map snd changes
            | Operator.Root(x, _, lo, hi)
            | Operator.Argmax(x, _, _, lo, hi) -> Needs.Search, [ x; lo; hi ]
            | Operator.ArgmaxPlace call -> Needs.Nothing, [ call ]
            | Operator.At(x, (Moment.Date other | Moment.Highest other)) -> Needs.Path, [ x; other ]
            | Operator.At(_, Moment.First condition)
            | Operator.Margin condition -> Needs.Path, gapsOf condition
            | Operator.AtSteady(_, x) -> Needs.Steady, [ x ]
            | _ -> Needs.Steady, []
        let struct (needs, depth) = traits.Of(Expr.sum parts)
        if depth >= Parser.MostNesting then
            raise (
                Refused
                    $"operators are nested more than {Parser.MostNesting} levels deep, counting the definitions that they use"
            )
        let name = $"#{operators.Count}"
        operators[name] <- operator, (own ||| needs ||| Needs.Solver) &&& ~~~Needs.Time, depth + 1
        Call(name, [])

    /// The total derivative in a parameter.
    member _.Derivative(parameter: string, formula: Expr) : Expr =
        let ofLeaf (leaf: Expr) =
            match leaf with
            | Variable name when name = parameter -> one
            | Variable name when motions.ContainsKey name ->
                Variable(derived motions[name].Root (List.sort (parameter :: motions[name].Suffix)))
            | Call(name, _) -> let operator, _, _ = operators[name] in ofOperator parameter leaf operator
            | _ -> zero
        derivatives.TryAdd(parameter, walk (Derivative.rule ofLeaf)) |> ignore
        derivatives[parameter].Of formula

    /// `with` by substitution. Each state is replaced by a copy that moves under the other values.
    member _.Substitute(changes: (string * Expr) list, formula: Expr) : Expr =
        let values, copies = Map.ofList changes, Dictionary<string, Expr>()
        let rec change (below: Expr -> Expr) (part: Expr) : Expr =
            match part with
            | Variable name when motions.ContainsKey name ->
                let motion = motions[name]
                if not motion.Suffix.IsEmpty then
                    raise (
                        Refused
                            "with cannot be put around the derivative of a whole path; put diff outside it, or at(...) inside"
                    )
                if not (copies.ContainsKey name) then
                    copies[name] <-
                        this.Accumulate(
                            lazy ((walk change).Of(thawed.Of motion.Rate.Value)),
                            lazy ((walk change).Of motion.Initial.Value)
                        )
                copies[name]
            | Variable name -> defaultArg (values.TryFind name) part
            | Call _ -> this.Register(Operator.With(part, changes))
            | _ -> Graph.mapChildren below part
        (walk change).Of formula

    /// Whether there is room left to copy formulas rather than evaluate them again at run time.
    member _.HasRoom: bool = steps < mostSteps / 20

    member _.SystemFor(formulas: Expr list) : PathSystem = systemFor formulas

    /// One equation for each of the file's states that vanishes at a steady state.
    member _.SteadyEquations: Expr list =
        let eliminated = Map.ofList this.Reduced.Value.Eliminated
        [
            for state in this.Reduced.Value.System.States ->
                this.Restore(
                    eliminated.TryFind state.Name
                    |> Option.map (fun rest -> Variable state.Name - rest)
                    |> Option.defaultValue state.Rate
                )
        ]

    member private _.OnPath(needed: Expr list, watched: Expr list) : Prepared =
        let system = systemFor (needed @ watched)
        let modes = [ for switch in system.Switches -> switch.Mode ]
        let own = snd (closure watched) |> List.except modes
        let formulas = watched @ [ for mode in own -> thawed.Of(gapOf mode) ]
        let described (mode: string) : WatchedMode =
            let sides = (fst switches[mode]).Sides
            {
                Mode = mode
                Sides = { sides with LeftSide = thawed.Of sides.LeftSide; RightSide = thawed.Of sides.RightSide }
                Gap = gapOf mode
                HasState = List.exists motions.ContainsKey (Graph.variables [ thawed.Of(gapOf mode) ])
            }
        Prepared.OnPath(
            system,
            {
                Code =
                    PathCode(
                        system.States,
                        modes @ own,
                        formulas |> List.collect (fun formula -> [ formula; timeRate.Of formula ])
                    )
                Own = own |> List.map described |> Array.ofList
                Modes = modesWithin watched |> List.map described
                Landmarks = landmarksOf system.States [] true (List.map thawed.Of watched)
            }
        )

    member private _.OnSteady(formulas: Expr list) : Prepared =
        let rec subsets (suffix: string list) =
            match suffix with
            | [] -> [ [] ]
            | first :: rest -> subsets rest |> List.collect (fun others -> [ others; first :: others ]) |> List.distinct
        Graph.variables formulas
        |> List.filter motions.ContainsKey
        |> List.collect (fun name -> subsets motions[name].Suffix)
        |> List.distinct
        |> List.filter (List.isEmpty >> not)
        |> List.sortBy List.length
        |> List.map (fun suffix ->
            [ for state in declared -> derived state suffix ],
            List.foldBack
                (fun parameter -> List.map (fun equation -> this.Derivative(parameter, equation)))
                suffix
                this.SteadyEquations)
        |> Prepared.OnSteady

    /// Every operator, including those that preparing the others gives rise to.
    member _.PrepareAll() : IReadOnlyDictionary<string, Operator * Prepared> =
        let prepared = Dictionary<string, Operator * Prepared>()
        while prepared.Count < operators.Count do
            let name = $"#{prepared.Count}"
            let operator, _, _ = operators[name]
            prepared[name] <-
                operator,
                match operator with
                | Operator.At(x, Moment.Date _) -> this.OnPath([ x ], [])
                | Operator.At(x, Moment.Highest observed) -> this.OnPath([ x ], [ observed ])
                | Operator.At(x, Moment.First condition) -> this.OnPath([ x ], gapsOf condition)
                | Operator.Margin condition -> this.OnPath([], gapsOf condition)
                | Operator.AtSteady(_, x) -> this.OnSteady [ x ]
                | Operator.AbscissaSlope(_, entries) -> this.OnSteady entries
                | _ -> Prepared.Plain
        prepared
