namespace EpiVerified.Numerics

open System
open EpiVerified.Numerics.Continuation

type Eigenvalue = { Real: Estimate; Imaginary: Estimate }

type SteadyState = {
    /// Every state of the system, in its order. A coordinate within its error of zero is exactly zero, with no error.
    Coordinates: Estimate[]
    /// The states of the reduced system alone.
    Reduced: float[]
    /// Proved to be a single steady state with a regular Jacobian. Otherwise it is a multiple root, or lies where the
    /// rates have no derivative, and rounding may hide whether there are two here, one or none.
    IsSimple: bool
    /// Of the reduced system, in order of real part. There are none where the rates have no derivative.
    Eigenvalues: Lazy<Solved<Eigenvalue[]>>
}

[<RequireQualifiedAccess>]
type Coverage =
    /// Interval arithmetic excluded the rest of the box.
    | Exhaustive
    /// The interval search ran out, and Newton's method from scattered starts may have missed some.
    | Sampled
    /// Steady states fill a curve or more, through this point. Only the isolated ones found are listed.
    | Continuum of through: float[]

type SteadyStateSearch = { Found: SteadyState list; Coverage: Coverage }

/// A system with one state eliminated for each conserved total, ready to be solved at many parameter values.
/// Safe to share between threads.
[<Sealed>]
type ReducedSystem internal (system: DynamicalSystem) =
    let names = system.States |> List.map _.Name
    let totals = Conservation.totals system
    let involved (total: Total) = List.map fst total.Others @ [ total.Pivot ]
    let fixedTotals, openTotals = totals |> List.partition (involved >> List.forall _.Initial.IsSome)

    let eliminated =
        fixedTotals
        |> List.map (fun total ->
            total.Pivot.Name, Conservation.solveForPivot (Conservation.sum _.Initial.Value total) total)

    let reduce (formulas: Expr list) =
        let byName = Map.ofList eliminated
        let replace (part: Expr) =
            match part with
            | Variable name -> defaultArg (byName.TryFind name) part
            | _ -> part
        Graph.rewrite replace formulas

    let dropped, kept =
        system.States |> List.partition (fun state -> List.exists (fst >> (=) state.Name) eliminated)
    let keptNames = kept |> List.map _.Name
    let rates = reduce (kept |> List.map _.Rate)
    let droppedRates = reduce (dropped |> List.map _.Rate)
    let parameters = Graph.variables (rates @ droppedRates @ List.map snd eliminated) |> List.except names
    let jacobian = lazy (Derivative.jacobian keptNames rates)
    let record (formulas: Expr list) = Tape.record (keptNames @ parameters) formulas
    let rateTape = record rates
    let slopeTape = lazy (record (List.concat jacobian.Value))
    let stateTape = record (reduce (List.map Variable names))
    let droppedTape = record droppedRates
    let field = CompiledField(keptNames, [], parameters, rates)

    member _.System: DynamicalSystem = system

    /// The states that remain, each with its rate in terms of those states and the parameters.
    member _.States: StateVariable list = List.map2 (fun state rate -> { state with Rate = rate }) kept rates

    /// The derivatives of those rates in those states, one row for each rate.
    member _.Jacobian: Expr list list = jacobian.Value

    /// The variables whose values a search needs.
    member _.Parameters: string list = parameters

    /// Each eliminated state in terms of the remaining ones and the parameters.
    member _.Eliminated: (string * Expr) list = eliminated

    /// Formulas with the eliminated states replaced.
    member _.Reduce(formulas: Expr list) : Expr list = reduce formulas

    /// Why no search can be made, whatever the parameters.
    member _.Obstacle: string option =
        match
            openTotals,
            system.States
            |> List.tryFind (fun s -> not (Double.IsFinite(s.Upper - s.Lower) && s.Lower < s.Upper))
        with
        | _, Some state -> Some $"the state {state.Name} needs a finite range"
        | total :: _, _ ->
            let sum = Notation.text (Conservation.sum (fun state -> Variable state.Name) total)
            Some $"the rates conserve {sum}, so each state in that total needs an initial value"
        | _ when kept.IsEmpty -> Some "no state ever changes"
        | _ -> None

    member internal _.RateTape: Tape = rateTape
    member internal _.SlopeTape: Tape = slopeTape.Value
    member internal _.StateTape: Tape = stateTape
    member internal _.DroppedTape: Tape = droppedTape
    member internal _.Field: CompiledField = field

/// Every steady state in a system's box, without a guess.
[<RequireQualifiedAccess>]
module SteadyStates =
    [<Literal>]
    let private Solver: string = "steady states"

    /// To judge eigenvalues, entries are moved by up to this many times their errors, since a few patterns miss the
    /// worst one.
    [<Literal>]
    let private Shaking: float = 4.0

    /// Finds conserved totals and eliminates a state for each. The formulas must need no solver.
    let prepare (system: DynamicalSystem) : ReducedSystem = ReducedSystem system

    let private range (state: StateVariable) : Interval = Interval.between state.Lower state.Upper

    /// The tapes read the unknowns and then the parameters.
    let internal equationsOf
        (box: Interval[])
        (tape: Tape)
        (slopes: Tape)
        (field: Field)
        (admits: Interval[] -> bool)
        (values: float[])
        : Equations =
        let parameters = Array.map Interval.ofDecimal values
        let switches =
            tape.Instructions
            |> Array.indexed
            |> Array.choose (function
                | _, Instruction.Select(condition, _, _) -> Some condition
                | place, Instruction.Unary(UnaryOp.Not, _)
                | place,
                  Instruction.Binary((BinaryOp.Compare _ | BinaryOp.And | BinaryOp.Or | BinaryOp.Implies | BinaryOp.Iff),
                                     _,
                                     _) -> Some place
                | _ -> None)
        let n = box.Length
        {
            Box = box
            Rates =
                fun x ->
                    let trace = Tape.trace Enclosure.arithmetic tape (Array.append x parameters)
                    let rates = tape.Outputs |> Array.map (fun place -> trace[place])
                    let decided (place: int) =
                        trace[place].IsEmpty || trace[place].Width = 0.0 || not (trace[place].Contains 0.0)
                    rates, Array.forall decided switches && rates |> Array.forall _.Defined
            Confine =
                fun x ->
                    Propagation.towardsZero tape (Tape.trace Enclosure.arithmetic tape (Array.append x parameters)) x
            Slopes = fun x -> Enclosure.over slopes (Array.append x parameters) |> Array.chunkBySize n
            Admits = admits
            Field = field
            Cost = 200 + 2 * tape.Instructions.Length + slopes.Instructions.Length + n * n * (n + 8)
        }

    let internal equations (reduced: ReducedSystem) (values: float[]) : Equations =
        let box = reduced.States |> List.map range |> Array.ofList
        let fullBox = reduced.System.States |> List.map range |> Array.ofList
        let parameters = Array.map Interval.ofDecimal values
        let admits (x: Interval[]) =
            fullBox.Length = box.Length
            || BoxSearch.overlap (Enclosure.over reduced.StateTape (Array.append x parameters)) fullBox
        equationsOf box reduced.RateTape reduced.SlopeTape (reduced.Field.Bind values) admits values

    /// The error of each eigenvalue is judged by how far it moves when the entries move by several times their own
    /// errors. Unlike a first-order bound, that also serves for repeated eigenvalues.
    let eigenvalues (matrix: Estimate[][]) : Solved<Eigenvalue[]> =
        let n = matrix.Length
        let centre = matrix |> Array.map (Array.map _.Value)
        let rounding =
            Doubles.FewRoundings * float n * Dense.largest (Array.map Dense.largest (Spectra.balance centre))
        let shaken (pattern: int) =
            let nudge (i: int) (j: int) (x: Estimate) =
                let share = if pattern = 0 then 1.0 else sin (float (pattern * (7 + i * n + j) * (3 + i + 2 * j)))
                x.Value + Shaking * share * (x.Error + Doubles.FewRoundings * abs x.Value)
            Spectra.eigenvalues (matrix |> Array.mapi (fun i -> Array.mapi (nudge i)))
        match Spectra.eigenvalues centre, List.choose shaken [ 0..3 ] with
        | Some values, ([ _; _; _; _ ] as others) ->
            values
            |> Array.map (fun z ->
                let moved = others |> List.map (Array.map (fun w -> (w - z).Magnitude) >> Array.min) |> List.max
                let error = 2.0 * moved + rounding
                { Real = Estimate.within error z.Real; Imaginary = Estimate.within error z.Imaginary })
            |> Ok
        | _ -> Solved.giveUp Solver "the rates have no derivative at the steady state"

    let internal describe
        (reduced: ReducedSystem)
        (equations: Equations)
        (values: float[])
        (root: EnclosedRoot)
        : SteadyState =
        let states =
            Enclosure.over reduced.StateTape (Array.append root.Bounds (Array.map Interval.ofDecimal values))
        let centres = Tape.evaluate reduced.StateTape (Array.append root.Point values)
        let settle (state: StateVariable) (bounds: Interval) (x: float) =
            let x = max state.Lower (min state.Upper x)
            if bounds.Contains 0.0 then
                Estimate.exact 0.0
            else
                Estimate.within (max (bounds.Hi - x) (x - bounds.Lo)) x
        {
            Coordinates = Array.map3 settle (Array.ofList reduced.System.States) states centres
            Reduced =
                Array.map2 (fun (bounds: Interval) x -> if bounds.Contains 0.0 then 0.0 else x) root.Bounds root.Point
            IsSimple = root.Proved
            Eigenvalues =
                lazy (equations.Slopes root.Bounds |> Array.map (Array.map Interval.toEstimate) |> eigenvalues)
        }

    /// The parameters' values, if a search can be made at them.
    let internal admit (reduced: ReducedSystem) (valueOf: string -> float) : Solved<float[]> =
        let values = reduced.Parameters |> List.map valueOf |> Array.ofList
        match reduced.Obstacle, Array.tryFindIndex (Double.IsFinite >> not) values with
        | Some obstacle, _ -> Solved.giveUp Solver obstacle
        | _, Some index -> Solved.giveUp Solver $"{reduced.Parameters[index]} has no finite value"
        | None, None when
            not (
                Dense.isFinite (
                    Tape.evaluate reduced.StateTape (Array.append (Array.zeroCreate reduced.States.Length) values)
                )
            )
            ->
            Solved.giveUp Solver "a conserved total has no value at these parameters"
        | None, None -> Ok values

    /// The steady states at these parameter values, in order of their coordinates.
    let find (reduced: ReducedSystem) (valueOf: string -> float) : Solved<SteadyStateSearch> =
        match admit reduced valueOf with
        | Error failure -> Error failure
        | Ok values ->
            let equations = equations reduced values
            let roots, finished, continuum = RootSearch.find equations
            // Totals were detected at other parameter values, where a switch in the rates may have stood otherwise.
            let conserves (root: EnclosedRoot) =
                Enclosure.over reduced.DroppedTape (Array.append root.Bounds (Array.map Interval.ofDecimal values))
                |> Array.forall (fun rate -> rate.Contains 0.0)
            if List.forall conserves roots then
                Ok {
                    Found =
                        roots
                        |> List.map (describe reduced equations values)
                        |> List.sortBy (fun state -> state.Coordinates |> Array.map (fun x -> float32 x.Value))
                    Coverage =
                        match continuum with
                        | Some point -> Coverage.Continuum(Tape.evaluate reduced.StateTape (Array.append point values))
                        | None when finished -> Coverage.Exhaustive
                        | None -> Coverage.Sampled
                }
            else
                Solved.giveUp Solver "a total that the rates conserve elsewhere is not conserved at these parameters"

    /// The number of eigenvalues with a negative real part, unless one is too close to the imaginary axis to tell.
    let stableDimension (spectrum: Eigenvalue[]) : int option =
        if spectrum |> Array.exists (fun z -> abs z.Real.Value <= z.Real.Error) then
            None
        else
            Some(spectrum |> Array.filter (fun z -> z.Real.Value < 0.0) |> Array.length)

    /// The largest real part.
    let abscissa (spectrum: Eigenvalue[]) : Estimate =
        let largest = spectrum |> Array.map _.Real.Value |> Array.max
        Estimate.within ((spectrum |> Array.map (fun z -> z.Real.Value + z.Real.Error) |> Array.max) - largest) largest
