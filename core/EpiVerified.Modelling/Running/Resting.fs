// What can be read at the steady states that one of the file's conditions picks out.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Numerics.Equilibria

[<Sealed>]
type internal Resting(scope: Scope, memory: Memory, set: RestSet) =
    /// About the operations that a search takes, for each state.
    static let searchCost: int64 = 200_000L

    /// Eigenvalues this close, as a share, are one multiple eigenvalue, whose largest real part has a kink.
    static let sameEigenvalue: float = 1e-7

    /// The eigenvectors come with no error of their own, so the entries that they weigh are given this share for it.
    [<Literal>]
    static let VectorError: float = 1e-9

    let system, isMap = set.System, scope.Program.IsMap

    let valuesAt (coordinates: seq<Bounded>) : Dictionary<string, Bounded> =
        Dictionary(Seq.map2 (fun name value -> KeyValuePair(name, value)) system.Names coordinates)
    let test (coordinates: seq<Bounded>) : Bounded = scope.Adding(valuesAt coordinates).Read set.Points.Unmet

    let recall (owner: obj) (more: float[]) (find: unit -> Solved<SteadyStateSearch>) : SteadyStateSearch =
        let inputs = system.Reduced.Parameters |> List.map scope.ValueOf |> Array.ofList
        let found =
            memory.Recall(owner, { Rung = 0; IsRough = false }, Array.append inputs more, find >> Bounded.answer)
        scope.Budget.SpendOnce(found, searchCost * int64 system.Names.Length)
        found

    let mayMeet (coordinates: seq<Bounded>) : bool = not (Enclosure.isNeverTrue (test coordinates).Bounds)

    let meeting (points: RestPoints) : SteadyStateSearch =
        let constants =
            Graph.parts [ set.Condition ]
            |> Array.choose (function
                | Variable name
                | Call(name, []) when not (List.contains name system.Names) -> Some(scope.ValueOf name)
                | _ -> None)
        recall points constants (fun () ->
            points.Find(scope.ValueOf, Seq.map (fun (x: Interval) -> Bounded.create x.Middle x) >> mayMeet))

    /// The search of the whole space serves every condition. Where it cannot finish, the condition narrows it.
    let search: SteadyStateSearch =
        let narrowed () = meeting set.Points
        match
            (if set.Points.TriesWhole then
                 Some(recall system [||] (fun () -> SteadyStates.find system.Reduced scope.ValueOf))
             else
                 None)
        with
        | Some whole when whole.Coverage.IsExhaustive -> whole
        | Some whole ->
            let narrow = narrowed () in
            if narrow.Coverage.IsSampled && narrow.Found.Length < whole.Found.Length && whole.Coverage.IsSampled then
                whole
            else
                narrow
        | None -> narrowed ()

    let tested =
        search.Found |> List.map (fun state -> state, test (Seq.map Bounded.ofEstimate state.Coordinates))
    let met = tested |> List.filter (fun (_, truth) -> truth.Value = 1.0) |> List.map fst

    let restsOnSwitch (points: RestPoints) : bool =
        let sliding = meeting points
        sliding.Coverage.IsContinuum
        || sliding.Found |> List.exists (fun state -> mayMeet (Seq.map Bounded.ofEstimate state.Coordinates))

    /// The number of steady states that meet the condition. A multiple root may stand for none or two, and a search
    /// that was not exhaustive may have missed any number.
    let count: Bounded =
        let sure = tested |> List.filter (fun (state, truth) -> state.IsSimple && Enclosure.isTrue truth.Bounds)
        let possible =
            tested
            |> List.sumBy (fun (state, truth) ->
                if Enclosure.isNeverTrue truth.Bounds then 0
                elif state.IsSimple then 1
                else 2)
        let found = Bounded.create (float met.Length) (Interval.between sure.Length possible)
        match search.Coverage with
        | Coverage.Continuum _ ->
            Bounded.doubted
                $"steady states that may meet '{set.Name}' are not isolated: they fill a curve; use limit(...) for the one that a path reaches"
                Bounded.none
        | _ when List.exists restsOnSwitch set.Sliding.Value -> {
            found with
                Bounds = Interval.between sure.Length infinity
                Why =
                    Some
                        $"a path can rest on a switch of the rates where '{set.Name}' may hold, though the rates do not vanish there; use limit(...)"
          }
        | Coverage.Sampled -> {
            found with
                Bounds = Interval.between sure.Length infinity
                Why =
                    Some
                        $"the search for the steady states of '{set.Name}' could not cover the whole range; narrow the states' ranges, or set states to zero in the condition"
          }
        | Coverage.Exhaustive when found.IsExact -> found
        | Coverage.Exhaustive -> {
            found with
                Why = Some $"a steady state is a multiple root, or lies on the edge of the condition '{set.Name}'"
          }

    let only (read: SteadyState -> Bounded) : Bounded =
        let reading =
            match met with
            | [ state ] when not search.Coverage.IsContinuum -> read state
            | _ -> Bounded.none
        if not count.IsExact && count.Bounds.Contains 1.0 then
            Bounded.doubted count.Why.Value reading
        else
            reading

    let matrix (there: Scope) (entries: Expr list) (part: Estimate -> float) : float[][] =
        entries
        |> List.map (there.ReadFlat >> Bounded.toEstimate >> part)
        |> Array.ofList
        |> Array.chunkBySize (int (round (sqrt (float entries.Length))))

    /// The scope at a steady state, with sensitivities by the implicit function theorem.
    let scopeAt (sensitivities: (string list * Expr list) list) (state: SteadyState) : Scope =
        let values = valuesAt (Seq.map Bounded.ofEstimate state.Coordinates)
        let atRest = scope.Adding(Dictionary values)
        let inverse = lazy (Dense.inverse (matrix atRest system.Jacobian.Value _.Value))
        for names, equations in sensitivities do
            scope.Budget.Spend(int64 names.Length * int64 names.Length * int64 names.Length)
            names |> List.iter (fun name -> values[name] <- Bounded.ofDouble 0.0)
            let rests = equations |> List.map (scope.Adding(values).ReadFlat >> Bounded.toEstimate) |> Array.ofList
            match inverse.Value with
            | Some inverse ->
                let solution = Dense.scale -1.0 (Dense.apply inverse (rests |> Array.map _.Value))
                let slack =
                    matrix atRest system.Jacobian.Value (fun entry ->
                        entry.Error + Doubles.FewRoundings * float names.Length * abs entry.Value)
                let errors =
                    Dense.apply
                        (inverse |> Array.map (Array.map abs))
                        (Dense.add (rests |> Array.map _.Error) 1.0 (Dense.apply slack (Array.map abs solution)))
                names
                |> List.iteri (fun index name -> values[name] <- Bounded.within (2.0 * errors[index]) solution[index])
            | None ->
                names
                |> List.iter (fun name ->
                    values[name] <-
                        Bounded.doubted "the Jacobian at the steady state is singular, or has no value" Bounded.none)
        scope.Adding values

    /// For each eigenvalue, what must be negative for it to be stable: its real part, or for a map its modulus less one.
    let growths (state: SteadyState) : Estimate[] =
        Bounded.answer state.Eigenvalues.Value
        |> Array.map (fun z ->
            if isMap then
                Estimate.within
                    (z.Real.Error + Doubles.TwoRoundings)
                    (Complex(z.Real.Value + 1.0, z.Imaginary.Value).Magnitude - 1.0)
            else
                z.Real)

    /// The largest growth. One within its error of zero is shown as zero, or rounding would decide what `solve` calls
    /// stable.
    let largest (state: SteadyState) : Bounded =
        let top =
            SteadyStates.abscissa (growths state |> Array.map (fun growth -> { Real = growth; Imaginary = growth }))
            |> Bounded.ofEstimate
        if top.MayBeZero then { top with Value = 0.0 } else top

    let frequency (state: SteadyState) : Bounded =
        let spectrum, top = Bounded.answer state.Eigenvalues.Value, largest state
        let swingOf (z: Eigenvalue) =
            if
                z.Imaginary.Value = 0.0
                && spectrum
                   |> Array.filter (fun w -> abs (w.Real.Value - z.Real.Value) <= 2.0 * z.Real.Error)
                   |> Array.length
                    =
                    1
            then
                Bounded.ofDouble 0.0
            else
                Bounded.ofEstimate (abs z.Imaginary)
        spectrum
        |> Array.filter (fun z -> z.Real.Value + z.Real.Error >= top.Bounds.Lo)
        |> Array.rev
        |> Array.map swingOf
        |> Array.reduce Bounded.covering

    member _.Read(sensitivities: (string list * Expr list) list, formula: Expr) : Bounded =
        only (fun state -> (scopeAt sensitivities state).Read formula)

    member _.Answer(question: Spectral) : Bounded =
        match question with
        | Spectral.Count -> count
        | Spectral.Abscissa -> only largest
        | Spectral.Radius -> only (fun state -> Bounded.binary BinaryOp.Add (largest state) (Bounded.ofDouble 1.0))
        | Spectral.Frequency -> only frequency
        | Spectral.StableDimension ->
            only (fun state ->
                let below (slack: float) =
                    growths state
                    |> Array.filter (fun growth -> growth.Value < slack * growth.Error)
                    |> Array.length
                    |> float
                Bounded.create (below -1.0) (Interval.between (below -1.0) (below 1.0)))

    /// The change of a simple eigenvalue is its entry in V^-1 dJ V. A complex pair shares the mean of its two entries.
    member _.AbscissaSlope(sensitivities: (string list * Expr list) list, entries: Expr list) : Bounded =
        only (fun state ->
            Bounded.answer state.Eigenvalues.Value |> ignore
            let there = scopeAt sensitivities state
            match Spectra.eigenvectors (matrix there (List.concat system.Reduced.Jacobian) _.Value) with
            | Some(values, left, right) ->
                let top = values |> Array.maxBy _.Real
                let nearTop = [
                    for index, z in Seq.indexed values do
                        if top.Real - z.Real <= sameEigenvalue * top.Magnitude then
                            index
                ]
                let entry (size: float -> float) (change: float[][]) (k: int) =
                    Dense.dot
                        (Array.map size left[k])
                        (Dense.apply change (right |> Array.map (fun row -> size row[k])))
                let change, error =
                    matrix there entries _.Value,
                    matrix there entries (fun one -> one.Error + VectorError * abs one.Value)
                let reading =
                    Bounded.within (List.sumBy (entry abs error) nearTop) (List.averageBy (entry id change) nearTop)
                if nearTop.Length = (if top.Imaginary = 0.0 then 1 else 2) then
                    reading
                else
                    Bounded.doubted "the leading eigenvalue is a multiple one, so its derivative is not known" reading
            | None -> Bounded.doubted "the Jacobian at the steady state has no full set of eigenvectors" Bounded.none)
