// The model's own equations in a world: its states and events, its steady states, and its reproduction number.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Equilibria
open EpiVerified.Numerics.Hybrid

[<Sealed>]
type internal Dynamics(model: Checked, symbols: Symbols, switches: Switches, lower: World -> Term -> Expr) =
    static let time: Expr = Variable "t"

    /// The conditions of a closed form are determinants written out, which grow with the factorial of the infected
    /// states.
    [<Literal>]
    static let MostInMinors: int = 7

    /// The slope of a reproduction number comes from eigenvectors. They are given this many times the entries' relative
    /// error.
    [<Literal>]
    static let VectorSensitivity: float = 100.0

    /// That error counts as at least this, for the rounding of the eigenvectors themselves.
    [<Literal>]
    static let VectorRounding: float = 1e-13

    let readsTime (formula: Expr) : bool = List.contains "t" (Graph.variables [ formula ])

    let motionIn (world: World) (state: CheckedState) : Expr =
        match state.Motion with
        | Some term -> lower world term
        | None -> if model.IsMap then world.State state.Name else Number 0.0

    /// A dated event fires when time reaches its next date, which a count of its firings keeps.
    let eventIn (world: World) (rank: int) (event: CheckedEvent) : Event =
        // Comparisons in an event's values are read from the switches. An event often fires just where one is tied, and
        // rounding would then decide it.
        let bySwitches (value: Expr) =
            let isOpened (part: Expr) =
                match part with
                | Binary(BinaryOp.Compare _, _, _) -> false
                | _ -> not (symbols.Series.ContainsKey part)
            let step (below: Expr -> Expr) (part: Expr) =
                if isOpened part then Graph.mapChildren below part
                elif part.IsBinary then switches.Freeze part
                else part
            List.head (Graph.foldThrough (fun part -> if isOpened part then Graph.children part else []) step [ value ])
        let set =
            lazy [ for target, value in event.Set -> Expr.name (world.State target), bySwitches (lower world value) ]
        match event.Occasion with
        | Occasion.When(condition, atStart) -> {
            Rank = rank
            AtStart = atStart
            Trigger = lazy (lower world condition)
            Set = set
          }
        | Occasion.At(date, None) -> {
            Rank = rank
            AtStart = true
            Trigger = lazy (let first = lower world date in Expr.all [ time .>= first; first .>= 0 ])
            Set = set
          }
        | Occasion.At(date, Some every) ->
            let first, interval, made = lazy (lower world date), lazy (lower world every), ref []
            let missed =
                lazy
                    If(
                        interval.Value .> 0,
                        Expr.max (Number 0.0) (0 - Unary(UnaryOp.Floor, first.Value / interval.Value)),
                        Number 0.0 / 0
                    )
            let count = symbols.Add("count", Kind.Count Count.Repeats, lazy (Number 0.0), missed, lazy made.Value)
            made.Value <- [
                {
                    Rank = rank
                    AtStart = true
                    Trigger = lazy (time .>= first.Value + count * interval.Value)
                    Set = lazy ((Expr.name count, count + 1) :: set.Value)
                }
            ]
            made.Value.Head

    let systemIn (world: World) : DynamicalSystem =
        // A start that comes from a solver cannot also fix a total for finding a steady state.
        let start (state: CheckedState) =
            let isSolved (part: Term) =
                match part.Form with
                | Form.Operator(_, (Operator.AtSteady _ | Operator.Spectral _ | Operator.Stable _)) -> true
                | _ -> false
            let reached = Term.parts (fun _ -> true) (Option.toList state.Initial)
            let others = if reached |> List.exists _.Form.IsState then model.States |> List.map _.Initial else []
            if
                state.Initial.IsNone
                || List.contains None others
                || List.exists isSolved (reached @ Term.parts (fun _ -> true) (List.choose id others))
            then
                None
            else
                Some(List.head (symbols.Unasked [ symbols.Motions[Expr.name (world.State state.Name)].Initial.Value ]))
        let rates =
            symbols.Unasked [
                for state in model.States ->
                    let motion, now = motionIn world state, world.State state.Name
                    if model.IsMap then Zeros.without ((=) now) motion |> Option.defaultValue (motion - now) else motion
            ]
        {
            States = [
                for state, rate in List.zip model.States rates do
                    let least, most = defaultArg state.Range (-infinity, infinity)
                    {
                        Name = Expr.name (world.State state.Name)
                        Rate = rate
                        Lower = least
                        Upper = most
                        Initial = start state
                    }
            ]
            Observed = []
        }

    let restIn: World -> RestSystem =
        World.remembering (fun world ->
            if model.States.IsEmpty then
                refuse "steady states need a [states] section"
            if not model.Events.IsEmpty && model.States |> List.exists _.Motion.IsNone then
                refuse
                    "a state without a rate is steady at any value, so steady states cannot be sought; use limit(...)"
            for state in model.States do
                if state.Range.IsNone then
                    refuseAt
                        state.At
                        $"steady states are sought within each state's range; give {state.Name} one, as in range = [0, 1]"
                if readsTime (motionIn world state) then
                    refuseAt
                        state.Motion.Value.At
                        $"the rate of {state.Name} depends on t, so there are no steady states; make the policy a parameter"
            let reduced = SteadyStates.prepare (systemIn world)
            Option.iter refuse reduced.Obstacle
            let eliminated, names = Map.ofList reduced.Eliminated, reduced.System.States |> List.map _.Name
            let equations = [
                for state in reduced.System.States ->
                    eliminated.TryFind state.Name
                    |> Option.map (fun rest -> Variable state.Name - rest)
                    |> Option.defaultValue state.Rate
            ]
            {
                Reduced = reduced
                Names = names
                Equations = symbols.Asked equations
                Jacobian = lazy (List.concat (Derivative.jacobian names equations))
            })

    let setIn: World * string -> RestSet =
        World.remembering (fun (world, name) ->
            let system, term = restIn world, model.Steady |> List.find (fst >> (=) name) |> snd
            let condition = lower world term
            if readsTime condition then
                refuseAt term.At "the condition of a steady state cannot depend on t"
            {
                Name = name
                System = system
                Condition = condition
                Points = RestPoints(system.Reduced, condition)
                Sliding =
                    lazy
                        (if model.IsMap then
                             []
                         else
                             [ for one in Borders.systems system.Reduced.System -> RestPoints(one, condition) ])
            })

    let infected: CheckedState list = model.States |> List.filter _.Infection.IsSome

    /// A term that is zero if `residual` vanishes, and otherwise has no value, for the given reason.
    let requirement (reason: string) (residual: Expr) : Expr =
        let vanishing = {
            new IFunction with
                member _.Value arguments = if abs arguments[0] > 0.0 then nan else 0.0
                member _.Bounds arguments = if arguments[0].Contains 0.0 then Interval.ofDouble 0.0 else Interval.empty
        }
        let name = symbols.Function { Function = vanishing; Breach = fun _ -> Some reason }
        symbols.SlopeOf[name] <- name
        symbols.ClosedForms[name] <- fun arguments -> Some(Number 0.0, arguments.Head .= 0)
        Call(name, [ residual ])

    /// The reproduction number as a formula, where it has a short one, and the conditions under which that is right.
    let closedForm (pattern: Pattern) (entries: Expr list) : (Expr * Expr) option =
        let f, v = List.splitAt pattern.New.Length entries
        let matrix () =
            List.init pattern.Size (fun i ->
                List.init pattern.Size (fun j ->
                    Array.tryFindIndex ((=) (i, j)) pattern.Moves
                    |> Option.map (fun k -> v[k])
                    |> Option.defaultValue (Number 0.0)))
        NextGeneration.closedForm pattern entries
        |> Option.filter (fun _ -> pattern.Size <= MostInMinors)
        |> Option.map (fun formula ->
            formula,
            Expr.all [
                for entry in f -> entry .>= 0
                for (i, j), entry in Seq.zip pattern.Moves v do
                    if i <> j then
                        yield entry .<= 0
                // An M-matrix is regular just when its leading minors are positive.
                for size in 1 .. pattern.Size ->
                    Derivative.determinant (matrix () |> List.take size |> List.map (List.take size)) .> 0
            ])

    let radiusOf (pattern: Pattern) : string =
        let count = pattern.New.Length + pattern.Moves.Length
        let explain (values: float[]) =
            NextGeneration.breach pattern values[.. count - 1]
            |> Option.map (function
                | Breach.NegativeInfection(into, by) ->
                    $"new infections must not be negative, but those in {infected[into].Name} fall as {infected[by].Name} rises"
                | Breach.NegativeTransfer(into, from) ->
                    $"other flows between infected states must not be negative, but the rest of the rate of {infected[into].Name} falls as {infected[from].Name} rises"
                | Breach.NeverRecover -> "without new infections the infected states must die out, and here they do not")
        let radius = {
            new IFunction with
                member _.Value arguments = NextGeneration.radius pattern arguments
                member _.Bounds arguments = NextGeneration.radiusBounds pattern arguments
        }
        let gradient (values: float[]) = NextGeneration.gradient pattern values[.. count - 1]
        let slope = {
            new IFunction with
                member _.Value arguments =
                    gradient arguments
                    |> Option.map (fun slopes -> Array.sum (Array.map2 (*) slopes arguments[count..]))
                    |> Option.defaultValue nan

                member _.Bounds arguments =
                    let spread =
                        arguments[.. count - 1]
                        |> Array.map (fun x -> x.Width / (x.Magnitude + Doubles.Tiny))
                        |> Array.fold max VectorRounding
                    let term (slope: float) (change: Interval) =
                        Interval.multiply
                            (Interval.between
                                (slope - VectorSensitivity * spread * abs slope)
                                (slope + VectorSensitivity * spread * abs slope))
                            change
                    match gradient (arguments |> Array.map _.Middle) with
                    | Some slopes when arguments |> Array.forall _.Defined ->
                        Array.map2 term slopes arguments[count..] |> Array.reduce Interval.add
                    | _ -> Interval.unknown
        }
        let name = symbols.Function { Function = radius; Breach = explain }
        symbols.ClosedForms[name] <- closedForm pattern
        symbols.SlopeOf[name] <- symbols.Function { Function = slope; Breach = explain }
        symbols.ClosedForms[symbols.SlopeOf[name]] <-
            fun arguments -> symbols.ClosedSlope(name, List.take count arguments, List.skip count arguments)
        name

    /// The next-generation matrices, with the infected states at zero, and what must vanish there.
    let generationIn: World -> Pattern * Expr list * Expr list =
        World.remembering (fun world ->
            let names = [ for state in infected -> List.head (Graph.variables [ world.State state.Name ]) ]
            let cleared (formulas: Expr list) = symbols.Asked(Zeros.supposing (HashSet(names).Contains) formulas)
            let fresh = symbols.Unasked [ for state in infected -> lower world state.Infection.Value ]
            let whole = symbols.Unasked [ for state in infected -> motionIn world state ]
            let slopes (formulas: Expr list) =
                Derivative.jacobian names formulas |> List.concat |> cleared |> List.chunkBySize names.Length
            // What is left of a rate once its new infections are taken out, term by term where the file allows.
            let rests =
                List.map2
                    (fun (total: Expr) (own: Expr) ->
                        let places =
                            Graph.parts [ total ]
                            |> fun parts -> parts, Code(symbols.Layout([], []), own :: List.ofArray parts).Outputs
                        let same =
                            HashSet(
                                fst places
                                |> Array.indexed
                                |> Array.filter (fun (k, _) -> (snd places)[k + 1] = (snd places)[0])
                                |> Array.map snd
                            )
                        if Derivative.isZero own then
                            total
                        else
                            defaultArg (Zeros.without same.Contains total) (total - own))
                    whole
                    fresh
            let entries (matrix: Expr list list) = [
                for i, row in List.indexed matrix do
                    for j, entry in List.indexed row do
                        if not (Derivative.isZero entry) then
                            (i, j), entry
            ]
            let negated (entry: Expr) =
                match entry with
                | Unary(UnaryOp.Negate, x) -> x
                | Number 0.0 -> entry
                | _ -> -entry
            let moves =
                slopes rests
                |> List.mapi (fun i ->
                    List.mapi (fun j entry -> if model.IsMap && i = j then 1 - entry else negated entry))
            let f, v = entries (slopes fresh), entries moves
            let conditions = [
                for state, own, rest in List.zip3 infected (cleared fresh) (cleared rests) do
                    if not (Derivative.isZero own) then
                        requirement $"there must be no new infections in {state.Name} while nobody is infected" own
                    if not (Derivative.isZero rest) then
                        requirement
                            $"{state.Name} must stay at zero while nobody is infected; if it does, some infected state is missing from [infections]"
                            rest
            ]
            { Size = names.Length; New = Array.ofList (List.map fst f); Moves = Array.ofList (List.map fst v) },
            List.map snd (f @ v),
            conditions)

    /// A world whose states follow their equations under these rules. Those of the first keep the file's names.
    member _.Solved(rules: Map<string, Rule>, keepsNames: bool, ?intercept: Term -> Expr option) : World =
        let names =
            dict [
                for state in model.States -> state.Name, (if keepsNames then state.Name else symbols.Fresh state.Name)
            ]
        let variables = dict [ for pair in names -> pair.Key, Variable pair.Value ]
        let world = {
            World.create Origin.Solved (fun name -> variables[name]) rules with
                Intercept = defaultArg intercept (fun _ -> None)
        }
        let events = lazy (model.Events |> List.mapi (eventIn world))
        let family, starting = [ for state in model.States -> names[state.Name] ], HashSet<string>()
        for state in model.States do
            let initial () =
                match state.Initial with
                | Some term ->
                    for other in Term.parts _.Moves [ term ] do
                        match other.Form with
                        | Form.State name when name = state.Name || starting.Contains name ->
                            refuseAt
                                term.At
                                $"the initial values of {state.Name} and {name} depend on each other; give one of them a number"
                        | _ -> ()
                    starting.Add state.Name |> ignore
                    let value = switches.AtStart(lower world term)
                    starting.Remove state.Name |> ignore
                    value
                | None -> refuseAt state.At $"a path needs a start; give the state {state.Name} an initial value"
            let own =
                lazy
                    (List.zip model.Events events.Value
                     |> List.filter (fun (event, _) -> event.Set |> List.exists (fst >> (=) state.Name))
                     |> List.map snd)
            symbols.Declare(names[state.Name], Kind.Own, lazy (motionIn world state), lazy (initial ()), own, family)
            |> ignore
        world

    member _.Motion(world: World, state: CheckedState) : Expr = motionIn world state

    /// For a map, each rate is the next value less the present one.
    member _.System(world: World) : DynamicalSystem = systemIn world

    member _.Steady(world: World, name: string) : RestSet = setIn (world, name)

    member _.Reproduction(world: World) : Expr =
        let pattern, entries, conditions = generationIn world
        Expr.sum ((if pattern.New.Length = 0 then Number 0.0 else Call(radiusOf pattern, entries)) :: conditions)
