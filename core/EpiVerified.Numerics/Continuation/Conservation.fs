namespace EpiVerified.Numerics.Continuation

open System
open EpiVerified.Numerics

/// A sum of states that the rates keep constant: `Pivot` plus each of `Others` times its coefficient.
/// No total's pivot occurs in another total.
type internal Total = { Pivot: StateVariable; Others: (StateVariable * Expr) list }

/// Finds linear conserved totals. Candidates come from the rates' values at scattered
/// states and parameters, and stand only if interval arithmetic cannot tell their rate from zero at any of them.
[<RequireQualifiedAccess>]
module internal Conservation =
    /// With rows and columns scaled to 1, an entry below this after elimination is taken for rounding.
    [<Literal>]
    let private NoPivot: float = 1e-9

    /// A coefficient from that elimination is taken for a fraction that agrees with it to this share.
    [<Literal>]
    let private SameFraction: float = 1e-9

    /// States are sampled within this size, since a range may be infinite.
    [<Literal>]
    let private WidestSample: float = 1e12

    /// Totals are sought only with this many more samples than states. With fewer samples than states, any rates are
    /// dependent.
    [<Literal>]
    let private SpareSamples: int = 10

    /// The simplest fraction that agrees with x, by continued fractions.
    let private fraction (x: float) : Expr =
        let rec expand (rest: float) (p: float, q: float) (p0: float, q0: float) (terms: int) =
            let whole = floor rest
            let p1, q1 = whole * p + p0, whole * q + q0
            if terms = 0 || abs (p1 / q1 - x) <= SameFraction * abs x then
                (if q1 = 1.0 then Number p1 else Number p1 / q1)
            else
                expand (1.0 / (rest - whole)) (p1, q1) (p, q) (terms - 1)
        expand x (1.0, 0.0) (0.0, 1.0) 30

    /// States across their ranges, and parameters of several sizes and both signs.
    let private samples (states: StateVariable[]) (tape: Tape) : (float[] * float[])[] =
        let scatter = Dense.scatter tape.Inputs.Length
        let sample (index: int) =
            scatter (index * index)
            |> Array.mapi (fun i share ->
                if i < states.Length then
                    let lower, upper = max states[i].Lower -WidestSample, min states[i].Upper WidestSample
                    lower + (upper - lower) * (if index % 3 = 0 then share ** 8.0 else share)
                elif index % 8 = 5 then
                    4.0 * share - 2.0
                elif index % 8 = 7 then
                    10.0 ** (6.0 * share - 3.0)
                else
                    share)
        Seq.init (20 * states.Length + 400) sample
        |> Seq.map (fun point -> point, Tape.evaluate tape point)
        |> Seq.filter (snd >> Dense.isFinite)
        |> Seq.truncate (2 * states.Length + 60)
        |> Array.ofSeq

    /// Gauss-Jordan elimination. Each column that depends on earlier ones comes with the multiples that cancel it.
    let private dependencies (matrix: float[][]) : (int * (int * float) list) list =
        let evened =
            matrix |> Array.map (fun row -> Dense.scale (1.0 / max (Dense.largest row) Doubles.Tiny) row)
        let sizes = Array.transpose evened |> Array.map (fun column -> max (Dense.largest column) Doubles.Tiny)
        let rows = evened |> Array.map (fun row -> Array.map2 (/) row sizes)
        let pivots = ResizeArray<int>()
        [
            for column in 0 .. sizes.Length - 1 do
                let rank = pivots.Count
                let best = [ rank .. rows.Length - 1 ] |> List.maxBy (fun i -> abs (rows[i][column]))
                if abs (rows[best][column]) > NoPivot then
                    let pivot = Dense.scale (1.0 / rows[best][column]) rows[best]
                    rows[best] <- rows[rank]
                    for i in 0 .. rows.Length - 1 do
                        rows[i] <- if i = rank then pivot else Dense.add rows[i] -(rows[i][column]) pivot
                    pivots.Add column
                else
                    column,
                    [
                        for i in 0 .. rank - 1 do
                            if abs (rows[i][column]) > NoPivot then
                                pivots[i], -(rows[i][column]) * sizes[column] / sizes[pivots[i]]
                    ]
        ]

    let private times (coefficient: Expr) (x: Expr) : Expr =
        match coefficient with
        | Number 1.0 -> x
        | _ -> coefficient * x

    let private terms (quantity: StateVariable -> Expr) (total: Total) : Expr list =
        total.Others |> List.map (fun (state, coefficient) -> times coefficient (quantity state))

    /// The total of any quantity that each state has, such as its rate.
    let sum (quantity: StateVariable -> Expr) (total: Total) : Expr =
        Expr.sum (terms quantity total @ [ quantity total.Pivot ])

    /// The pivot in terms of the other states, once the total is known.
    let solveForPivot (amount: Expr) (total: Total) : Expr =
        List.fold (-) amount (terms (fun state -> Variable state.Name) total)

    /// Up to this many states beside the pivot may have weights that depend on the parameters.
    [<Literal>]
    let private MostWeighted: int = 4

    /// Weights as formulas in the parameters, by Cramer's rule from the total's rate being zero at the given states.
    let private weighted (states: StateVariable[]) (points: float[][]) (pivot: int) (others: int list) : Total =
        let rateAt (point: float[]) (index: int) =
            Graph.substitute [ for i, state in Array.indexed states -> state.Name, Number point[i] ] states[index].Rate
        let used = List.ofArray (Array.take others.Length points)
        let rows = [ for point in used -> List.map (rateAt point) others ]
        let weight (column: int) =
            Derivative.determinant (List.map2 (fun point -> List.updateAt column -(rateAt point pivot)) used rows)
            / Derivative.determinant rows
        {
            Pivot = states[pivot]
            Others = others |> List.mapi (fun column index -> states[index], Named("weight", weight column))
        }

    let totals (system: DynamicalSystem) : Total list =
        let states = Array.ofList system.States
        let rates = system.States |> List.map _.Rate
        let inputs =
            List.distinct (List.map (fun (state: StateVariable) -> state.Name) system.States @ Graph.variables rates)
        let rateTape = Tape.record inputs rates
        let points, values = samples states rateTape |> Array.unzip
        let isConserved (total: Total) =
            let tape = Tape.record inputs [ sum _.Rate total ]
            let around (x: float) = Interval.between (Math.BitDecrement x) (Math.BitIncrement x)
            points
            |> Array.forall (fun point -> (Enclosure.over tape (Array.map around point)).[0].Contains 0.0)
        let constant (pivot: int, others: (int * float) list) = {
            Pivot = states[pivot]
            Others = others |> List.map (fun (index, coefficient) -> states[index], fraction coefficient)
        }
        // With the parameters held still, weights that depend on them look constant.
        let withWeights () =
            let held =
                points
                |> Array.map (fun point -> Array.append point[.. states.Length - 1] points[0].[states.Length ..])
            let usable, there =
                Array.zip held (Array.map (Tape.evaluate rateTape) held)
                |> Array.filter (snd >> Dense.isFinite)
                |> Array.unzip
            [
                if there.Length >= states.Length + SpareSamples then
                    for pivot, others in dependencies there do
                        if isConserved (constant (pivot, others)) then
                            constant (pivot, others)
                        elif not others.IsEmpty && others.Length <= MostWeighted then
                            yield! List.filter isConserved [ weighted states usable[1..] pivot (List.map fst others) ]
            ]
        if values.Length < states.Length + SpareSamples then
            []
        else
            [ dependencies values |> List.map constant |> List.filter isConserved; withWeights () ]
            |> List.maxBy List.length
