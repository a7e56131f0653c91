// The steady states that meet a condition. The condition narrows the search: states that it sets to zero are left out,
// and a state that it wants away from zero is divided out of the equations, which removes the steady states without it.
// Where it makes two states equal that have the same equation once they are, the equality takes the place of one.
namespace EpiVerified.Numerics.Equilibria

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

[<RequireQualifiedAccess>]
module internal Zeros =
    /// Formulas with some variables set to zero, and with the terms that then vanish dropped.
    let supposing (isZero: string -> bool) (formulas: Expr list) : Expr list =
        let simplify (part: Expr) =
            match part with
            | Variable name when isZero name -> Number 0.0
            | Named(_, Number 0.0)
            | Unary((UnaryOp.Negate | UnaryOp.Abs | UnaryOp.Sqrt), Number 0.0)
            | Binary(BinaryOp.Multiply, Number 0.0, _)
            | Binary(BinaryOp.Multiply, _, Number 0.0)
            | If(_, Number 0.0, Number 0.0) -> Number 0.0
            | Binary(BinaryOp.Divide, Number 0.0, divisor) when not (Derivative.isZero divisor) -> Number 0.0
            | Binary(BinaryOp.Add, x, y) when Derivative.isZero x || Derivative.isZero y -> Derivative.add x y
            | Binary(BinaryOp.Subtract, x, Number 0.0) -> x
            | Binary(BinaryOp.Subtract, Number 0.0, y) -> -y
            | _ -> part
        Graph.rewrite simplify formulas

    /// A sum without one of the terms that it adds, if it has such a term.
    let rec without (isIt: Expr -> bool) (sum: Expr) : Expr option =
        match sum with
        | _ when isIt sum -> Some(Number 0.0)
        | Binary(BinaryOp.Add, x, y) ->
            without isIt y
            |> Option.map (Derivative.add x)
            |> Option.orElseWith (fun () -> without isIt x |> Option.map (fun rest -> Derivative.add rest y))
        | Binary(BinaryOp.Subtract, x, y) ->
            without isIt x |> Option.map (fun rest -> if Derivative.isZero rest then -y else rest - y)
        | _ -> None

    /// The formula over a variable, where that variable is a factor of each of its terms.
    let divide (name: string) (formula: Expr) : Expr option =
        let step (over: Expr -> Expr option) (part: Expr) =
            match part with
            | Variable own when own = name -> Some(Number 1.0)
            | Number 0.0 -> Some part
            | Named(_, body) -> over body
            | Unary(UnaryOp.Negate, x) -> over x |> Option.map (~-)
            | Binary((BinaryOp.Add | BinaryOp.Subtract) as op, x, y) ->
                Option.map2 (fun x y -> Binary(op, x, y)) (over x) (over y)
            | Binary(BinaryOp.Multiply, x, y) ->
                over x |> Option.map (fun x -> x * y) |> Option.orElse (over y |> Option.map (fun y -> x * y))
            | Binary(BinaryOp.Divide, x, y) -> over x |> Option.map (fun x -> x / y)
            | Binary(BinaryOp.Power, x, Number power) when power >= 2.0 ->
                over x |> Option.map (fun rest -> rest * x ** (power - 1.0))
            | If(test, x, y) -> Option.map2 (fun x y -> If(test, x, y)) (over x) (over y)
            | _ -> None
        List.head (Graph.fold step [ formula ])

    /// Whether two formulas are the same but for the order of the two sides of a sum or a product.
    let areSame (first: Expr) (second: Expr) : bool =
        let numbers = Collections.Generic.Dictionary<obj * int list, int>(HashIdentity.Structural)
        let number (below: Expr -> int) (part: Expr) =
            let operands = List.map below (Graph.children part)
            let ofKey (label: obj) (inputs: int list) =
                numbers.TryAdd((label, inputs), numbers.Count) |> ignore
                numbers[(label, inputs)]
            match part with
            | Named(_, body) -> below body
            | Number value -> ofKey value []
            | Pi -> ofKey Math.PI [ -1 ]
            | Variable name
            | Call(name, _) -> ofKey name operands
            | Unary(op, _) -> ofKey op operands
            | Binary((BinaryOp.Add | BinaryOp.Multiply) as op, _, _) -> ofKey op (List.sort operands)
            | Binary(op, _, _) -> ofKey op operands
            | If _ -> ofKey true operands
        (Graph.fold number [ first; second ] |> List.distinct).Length = 1

    /// The parts that a condition joins by and.
    let conjuncts (condition: Expr) : Expr[] =
        let joined (part: Expr) =
            match part with
            | Named _
            | Binary(BinaryOp.And, _, _) -> Graph.children part
            | _ -> []
        Graph.partsThrough joined [ condition ] |> Array.filter (joined >> List.isEmpty)

    /// The comparisons of a bare variable with a number that a condition needs, the variable on the left.
    let required (condition: Expr) : (string * Relation * float) list = [
        for part in conjuncts condition do
            match part with
            | Binary(BinaryOp.Compare relation, Variable name, Number level) -> name, relation, level
            | Binary(BinaryOp.Compare relation, Number level, Variable name) ->
                match relation with
                | Relation.Less -> name, Relation.Greater, level
                | Relation.Greater -> name, Relation.Less, level
                | Relation.Equal -> name, relation, level
                | _ -> ()
            | _ -> ()
    ]

/// The search for the steady states that meet one condition. Safe to share between threads.
[<Sealed>]
type internal RestPoints(reduced: ReducedSystem, condition: Expr) =
    /// Intervals cannot show a rate to be exactly zero. That of a zeroed state counts as zero if its bounds are below
    /// this.
    [<Literal>]
    static let NoRate: float = 1e-9

    /// Cramer's rule is written out for up to this many states, since its formulas grow with the factorial.
    [<Literal>]
    static let MostInClosedForm: int = 4

    let states = reduced.States
    let required = Zeros.required condition

    let zeroed =
        Set [
            for name, relation, level in required do
                if relation = Relation.Equal && level = 0.0 then
                    name
        ]
        |> Set.filter (fun name ->
            states |> List.exists (fun state -> state.Name = name && state.Lower <= 0.0 && 0.0 <= state.Upper))

    let nonzero = [
        for name, relation, level in required do
            if not (Relation.holds relation 0.0 level) then
                name
    ]
    let free = states |> List.filter (fun state -> not (zeroed.Contains state.Name))

    /// The parts of the condition that equate two states, each with one of them and its new equation.
    let mirrored: (Expr * (string * Expr)) list =
        let rateOf = Map [ for state in free -> state.Name, state.Rate ]
        let pairs = [
            for part in Zeros.conjuncts condition do
                match part with
                | Binary(BinaryOp.Compare Relation.Equal, Variable x, Variable y) when
                    x <> y && rateOf.ContainsKey x && rateOf.ContainsKey y
                    ->
                    part, x, y
                | _ -> ()
        ]
        // Each pair merges two classes of equal states. The leader of the second class gives up its equation.
        let join (leaders: Map<string, string>) (part: Expr, x: string, y: string) =
            let kept, given = defaultArg (leaders.TryFind x) x, defaultArg (leaders.TryFind y) y
            (part, kept, given),
            leaders.Add(given, kept) |> Map.map (fun _ leader -> if leader = given then kept else leader)
        let joins, leaders = List.mapFold join Map.empty pairs
        let merged (name: string) =
            Zeros.supposing zeroed.Contains (reduced.Reduce [ rateOf[name] ])
            |> List.head
            |> Graph.substitute [ for pair in leaders -> pair.Key, Variable pair.Value ]
        if
            joins
            |> List.forall (fun (_, kept, given) -> kept <> given && Zeros.areSame (merged kept) (merged given))
        then
            [ for part, kept, given in joins -> part, (given, Variable given - Variable kept) ]
        else
            []

    /// The equations of the free states, and then those of the others, which must hold too.
    let withZeros: Lazy<Expr list * Expr list> =
        lazy
            (let own, others =
                reduced.System.States
                |> List.partition (fun state -> free |> List.exists (fun kept -> kept.Name = state.Name))
             let prepare (chosen: StateVariable list) =
                 chosen
                 |> List.map (fun state ->
                     match mirrored |> List.tryFind (snd >> fst >> (=) state.Name) with
                     | Some(_, (_, equality)) -> equality
                     | None ->
                         nonzero |> List.fold (fun rate name -> defaultArg (Zeros.divide name rate) rate) state.Rate)
                 |> reduced.Reduce
                 |> Zeros.supposing zeroed.Contains
             prepare own, prepare others |> List.filter (Derivative.isZero >> not))

    /// Where a rate vanishes with the zeroed states, as that of S does in plain SIR, an equation of the condition takes its
    /// place. These are the parts of the condition that are used so, each with its residual.
    let pins: Lazy<(Expr * Expr) list> =
        lazy
            (let known = Set(reduced.Parameters @ [ for state in reduced.System.States -> state.Name ])
             let vacant =
                 if zeroed.IsEmpty then 0 else fst withZeros.Value |> List.filter Derivative.isZero |> List.length
             let usable = [
                 for part in Zeros.conjuncts condition |> Array.except (List.map fst mirrored) do
                     match part with
                     | Binary(BinaryOp.Compare Relation.Equal, x, y) when
                         Graph.isAlgebraic part && List.forall known.Contains (Graph.variables [ part ])
                         ->
                         let residual = reduced.Reduce [ x - y ] |> Zeros.supposing zeroed.Contains |> List.head
                         if
                             Graph.variables [ residual ]
                             |> List.exists (fun name -> free |> List.exists (fun state -> state.Name = name))
                         then
                             part, residual
                     | _ -> ()
             ]
             List.truncate vacant usable)

    let narrowed: Lazy<Expr list * Expr list> =
        lazy
            (let fill (left: (Expr * Expr) list) (rate: Expr) =
                match left with
                | (_, residual) :: rest when Derivative.isZero rate -> residual, rest
                | _ -> rate, left
             fst (List.mapFold fill pins.Value (fst withZeros.Value)), snd withZeros.Value)

    let unmet: Lazy<Expr> =
        lazy
            (if pins.Value.IsEmpty && mirrored.IsEmpty then
                 condition
             else
                 Zeros.conjuncts condition
                 |> List.ofArray
                 |> List.except (List.map fst pins.Value @ List.map fst mirrored)
                 |> Expr.all)

    let names = (free |> List.map _.Name) @ reduced.Parameters
    let rates = lazy (Tape.record names (fst narrowed.Value))
    let slopes =
        lazy
            (Tape.record
                names
                (List.concat (
                    Derivative.jacobian (List.map (fun (state: StateVariable) -> state.Name) free) (fst narrowed.Value)
                )))
    let field = lazy (CompiledField(free |> List.map _.Name, [], reduced.Parameters, fst narrowed.Value))
    let others = lazy (Tape.record names (snd narrowed.Value))

    /// All the states of the reduced system, from the free ones.
    let widen (zero: 'T) (values: 'T[]) : 'T[] =
        let next = ref -1
        [|
            for state in states ->
                if zeroed.Contains state.Name then
                    zero
                else
                    (next.Value <- next.Value + 1
                     values[next.Value])
        |]

    let searchNarrowed (values: float[]) (mayHold: Interval[] -> bool) : SteadyStateSearch =
        let whole = SteadyStates.equations reduced values
        let parameters = Array.map Interval.ofDecimal values
        let rest (x: Interval[]) = Enclosure.over others.Value (Array.append x parameters)
        let admits (x: Interval[]) =
            let all = widen (Interval.ofDouble 0.0) x
            whole.Admits all
            && rest x |> Array.forall (fun rate -> rate.Contains 0.0)
            && mayHold (Enclosure.over reduced.StateTape (Array.append all parameters))
        let roots, finished, continuum =
            if free.IsEmpty then
                [
                    if admits [||] then
                        { Point = [||]; Bounds = [||]; Proved = true }
                ],
                true,
                None
            else
                let box = free |> List.map (fun state -> Interval.between state.Lower state.Upper) |> Array.ofList
                RootSearch.find (
                    SteadyStates.equationsOf box rates.Value slopes.Value (field.Value.Bind values) admits values
                )
        let widened (root: EnclosedRoot) = {
            Point = widen 0.0 root.Point
            Bounds = widen (Interval.ofDouble 0.0) root.Bounds
            // An equation of a zeroed state that does not vanish by its form holds only as far as intervals can tell.
            Proved =
                root.Proved
                && (zeroed.IsEmpty || rest root.Bounds |> Array.forall (fun rate -> rate.Magnitude < NoRate))
        }
        {
            Found = roots |> List.map (widened >> SteadyStates.describe reduced whole values)
            Coverage =
                match continuum with
                | Some point ->
                    Coverage.Continuum(Tape.evaluate reduced.StateTape (Array.append (widen 0.0 point) values))
                | None -> if finished then Coverage.Exhaustive else Coverage.Sampled
        }

    /// Whether the search of the whole space is worth making first. It serves every condition at once.
    member _.TriesWhole: bool = zeroed.IsEmpty && mirrored.IsEmpty

    /// The condition, less the equations that the search has solved.
    member _.Unmet: Expr = unmet.Value

    /// `mayHold` says whether the condition can be true anywhere in a box of all the states.
    member _.Find(valueOf: string -> float, mayHold: Interval[] -> bool) : Solved<SteadyStateSearch> =
        SteadyStates.admit reduced valueOf |> Result.map (fun values -> searchNarrowed values mayHold)

    /// The steady state as formulas in the parameters, where the narrowed equations are few and linear. The second
    /// formula is the determinant, which must not vanish.
    member _.ClosedForm: ((string * Expr) list * Expr) option =
        let equations, names = fst narrowed.Value, free |> List.map _.Name
        let matrix = lazy (Derivative.jacobian names equations)
        let isLinear () =
            Graph.variables (List.concat matrix.Value)
            |> List.forall (fun name -> not (List.contains name names))
        if
            not zeroed.IsEmpty
            && free.Length <= MostInClosedForm
            && (snd narrowed.Value).IsEmpty
            && nonzero.IsEmpty
            && isLinear ()
        then
            let sides = Zeros.supposing (fun name -> List.contains name names) equations
            let determinant = Derivative.determinant matrix.Value
            let solved (column: int) =
                Derivative.determinant (List.map2 (fun (side: Expr) -> List.updateAt column -side) sides matrix.Value)
                / determinant
            let kept =
                [ for name in zeroed -> name, Number 0.0 ]
                @ List.mapi (fun column name -> name, solved column) names
            Some(kept @ [ for name, rest in reduced.Eliminated -> name, Graph.substitute kept rest ], determinant)
        else
            None
