namespace EpiVerified.Claims.Files

open System
open System.Collections.Generic
open MathNet.Numerics.LinearAlgebra
open EpiVerified.Numerics

/// The steady states that one of the file's conditions picks out.
[<Sealed>]
type internal Picked(scope: Scope, system: SteadySystem, search: SteadyStateSearch, set: string) =
    let valuesAt (coordinates: Estimate[]) : Dictionary<string, Bounded> =
        Dictionary(
            Seq.map2 (fun name estimate -> KeyValuePair(name, Bounded.ofEstimate estimate)) system.Names coordinates
        )

    let test (coordinates: Estimate[]) : Bounded = scope.Adding(valuesAt coordinates).Read system.Conditions[set]
    let tested = search.Found |> List.map (fun state -> state, test state.Coordinates)

    do
        match search.Coverage with
        | Coverage.Continuum point when (test (Array.map Estimate.exact point)).Value = 1.0 ->
            Bounded.giveUp "steady states" $"those that meet '{set}' are not isolated: they fill a curve"
        | _ -> ()

    let met = tested |> List.filter (fun (_, truth) -> truth.Value = 1.0) |> List.map fst

    /// A multiple root may be none or two, and a search that was not exhaustive may have missed any number.
    let count: Bounded =
        let sure = tested |> List.filter (fun (state, truth) -> state.IsSimple && Enclosure.isTrue truth.Bounds)
        let possible =
            tested
            |> List.sumBy (fun (state, truth) ->
                if Enclosure.isNeverTrue truth.Bounds then 0
                elif state.IsSimple then 1
                else 2)
        {
            Value = float met.Length
            Bounds = Interval.between sure.Length (if search.Coverage.IsExhaustive then float possible else infinity)
        }

    let only (read: SteadyState -> Bounded) : Bounded =
        let reading =
            match met with
            | [ state ] -> read state
            | _ -> Bounded.none
        if count.Bounds.Width > 0.0 && count.Bounds.Contains 1.0 then Bounded.doubted reading else reading

    let matrix (there: Scope) (entries: Expr list) (part: Estimate -> float) : Matrix<float> =
        let size = int (round (sqrt (float entries.Length)))
        CreateMatrix
            .DenseOfColumnMajor(size, size, entries |> List.map (there.Read >> Bounded.toEstimate >> part))
            .Transpose()

    /// The scope at a steady state, with sensitivities by the implicit function theorem.
    let scopeAt (sensitivities: (string list * Expr list) list) (state: SteadyState) : Scope =
        let values = valuesAt state.Coordinates
        let atRest = scope.Adding(Dictionary values)
        let inverse = lazy ((matrix atRest system.Jacobian.Value _.Value).Inverse())
        for names, equations in sensitivities do
            scope.Budget.Spend(int64 (pown names.Length 3))
            names |> List.iter (fun name -> values[name] <- Bounded.ofDouble 0.0)
            let rests = equations |> List.map (scope.Adding(values).Read >> Bounded.toEstimate)
            let solution =
                -(inverse.Value * CreateVector.DenseOfEnumerable(List.map (fun (rest: Estimate) -> rest.Value) rests))
            let slack =
                matrix atRest system.Jacobian.Value (fun entry ->
                    entry.Error + 1e-15 * float names.Length * abs entry.Value)
            let errors =
                inverse.Value.PointwiseAbs()
                * (CreateVector.DenseOfEnumerable(List.map (fun (rest: Estimate) -> rest.Error) rests)
                   + slack * solution.PointwiseAbs())
            names
            |> List.iteri (fun index name ->
                values[name] <-
                    if Double.IsFinite solution[index] then
                        Bounded.within (2.0 * errors[index]) solution[index]
                    else
                        Bounded.doubted Bounded.none)
        scope.Adding values

    member _.Count: Bounded = count
    member _.Read(sensitivities: (string list * Expr list) list, formula: Expr) : Bounded =
        only (fun state -> (scopeAt sensitivities state).Read formula)

    member _.Abscissa: Bounded =
        only (fun state ->
            let reading = Bounded.ofEstimate (SteadyStates.abscissa (Bounded.answer state.Eigenvalues.Value))
            // Otherwise `solve` would let rounding call a state stable that is on the edge.
            if reading.Bounds.Contains 0.0 then { reading with Value = 0.0 } else reading)

    member _.StableDimension: Bounded =
        only (fun state ->
            let spectrum = Bounded.answer state.Eigenvalues.Value
            let below (slack: float) =
                spectrum |> Array.filter (fun z -> z.Real.Value < slack * z.Real.Error) |> Array.length |> float
            { Value = below -1.0; Bounds = Interval.between (below -1.0) (below 1.0) })

    /// The change of a simple eigenvalue is its entry in V^-1 dJ V. A complex pair shares the mean of its two entries.
    member _.AbscissaSlope(sensitivities: (string list * Expr list) list, entries: Expr list) : Bounded =
        only (fun state ->
            let there = scopeAt sensitivities state
            let eigen = (matrix there (List.concat system.Reduced.Jacobian) _.Value).Evd Symmetricity.Asymmetric
            let top = eigen.EigenValues |> Seq.maxBy _.Real
            let nearTop = [
                for index, z in Seq.indexed eigen.EigenValues do
                    if top.Real - z.Real <= 1e-7 * top.Magnitude then
                        index
            ]
            let left, right = eigen.EigenVectors.Inverse(), eigen.EigenVectors
            let change = left * matrix there entries _.Value * right
            let error =
                left.PointwiseAbs()
                * matrix there entries (fun entry -> entry.Error + 1e-9 * abs entry.Value)
                * right.PointwiseAbs()
            let reading =
                Bounded.within
                    (nearTop |> List.sumBy (fun k -> error[k, k]))
                    (nearTop |> List.averageBy (fun k -> change[k, k]))
            if nearTop.Length = (if top.Imaginary = 0.0 then 1 else 2) then reading else Bounded.doubted reading)
