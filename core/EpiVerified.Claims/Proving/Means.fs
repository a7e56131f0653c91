/// Young's inequality, that of the arithmetic and geometric means, and so the descent of a Volterra Lyapunov function.
///
/// All rest on the tangent bound T >= T0 (1 + log(T/T0)), for positive T and T0. A sum of terms c T is divided by one
/// of them, and each other term, with c >= 0, is replaced by its bound. If that leaves exactly zero, the sum is not
/// negative. Doubles only suggest the terms and the point of contact: exact arithmetic decides.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Means

open MathNet.Numerics.LinearAlgebra
open EpiVerified.Numerics

/// A coefficient times whole powers of the unknowns that move. `Size` is the coefficient at the sample.
type private Term = { Powers: int[]; Coefficient: Ratio; Size: float }

/// Newton's method places the minimum to about 1e-10, so anything this close may be equal to it.
[<Literal>]
let private Close: float = 1e-7

[<Literal>]
let private MostTerms: int = 40

/// Partial points of contact that one search may look at.
[<Literal>]
let private MostTries: int = 200_000

let private collect (algebra: Algebra) (sample: string -> float) (moving: int list) (gap: Ratio) : Term list =
    let factorOf (one: int) = (Ratio.monomial [ one ]).Top
    let bottom = moving |> List.fold (fun rest one -> Map.remove (factorOf one) rest) gap.Bottom
    let powers (monomial: int list) = [|
        for one in moving -> (List.filter ((=) one) monomial).Length - defaultArg (gap.Bottom.TryFind(factorOf one)) 0
    |]
    [
        for shared, terms in Map.toList gap.Top |> List.groupBy (fst >> powers) do
            let rest (monomial: int list) = monomial |> List.filter (fun one -> not (List.contains one moving))
            let coefficient: Ratio = {
                Top = Map [ for monomial, value in terms -> rest monomial, value ]
                Bottom = bottom
            }
            {
                Powers = shared
                Coefficient = coefficient
                Size = Tape.value sample (algebra.Formula coefficient)
            }
    ]

/// Whether the bounds of the terms, each with its value at the point of contact, add up to exactly -rest.
/// `logs` stand for the logarithm of each moving unknown over its value there.
let private cancels (algebra: Algebra) (logs: Ratio list) (rest: Ratio) (touching: (Term * Ratio) list) : bool =
    let bound (term: Term, contact: Ratio) =
        let logarithm = algebra.Sum(Seq.map2 (fun n one -> algebra.Times(n, one)) term.Powers logs)
        algebra.Multiply(algebra.Multiply(term.Coefficient, contact), algebra.Add(Ratio.ofInt 1, logarithm))
    algebra.Sum(rest :: List.map bound touching).Top.IsEmpty

/// The value of each term where their sum is least. That sum is convex in the logarithms of the unknowns.
let private atMinimum (terms: Term list) : float list =
    let powers = CreateMatrix.DenseOfRowArrays [| for term in terms -> Array.map float term.Powers |]
    let sizes = CreateVector.DenseOfEnumerable [ for term in terms -> term.Size ]
    let mutable place = CreateVector.Dense<float> powers.ColumnCount
    let values () = (powers * place).PointwiseExp().PointwiseMultiply sizes
    for _ in 1..80 do
        let curvature = powers.TransposeThisAndMultiply(CreateMatrix.DenseOfDiagonalVector(values ()) * powers)
        // The minimum may be a whole line, so the curvature gets a small ridge.
        let ridge = CreateMatrix.DenseIdentity<float> powers.ColumnCount * (1e-11 * curvature.Trace() + 1e-300)
        let step = (curvature + ridge).Solve(powers.TransposeThisAndMultiply(values ()))
        place <- place - step / max 1.0 (step.InfinityNorm())
    List.ofSeq (values ())

/// Choices of a candidate for each unknown, at which the terms have the wanted values.
let private contacts (candidates: (Expr * float) list) (count: int) (wanted: (Term * float) list) : seq<Expr list> =
    let reads (place: int) (term: Term, _: float) = term.Powers[place] <> 0
    let width (term: Term, _: float) = term.Powers |> Seq.filter ((<>) 0) |> Seq.length
    // Terms in few unknowns rule out most candidates early.
    let order =
        [
            for one in List.sortBy width wanted do
                for place in 0 .. count - 1 do
                    if reads place one then
                        place
        ]
        |> List.distinct
    let tries = ref 0
    let fits (chosen: Map<int, Expr * float>) (term: Term, value: float as one) =
        order |> List.exists (fun place -> reads place one && not (chosen.ContainsKey place))
        || abs (
            log (value / term.Size)
            - (chosen |> Seq.sumBy (fun pair -> float term.Powers[pair.Key] * log (snd pair.Value)))
        )
            <
            Close
    let rec extend (chosen: Map<int, Expr * float>) (left: int list) =
        seq {
            match left with
            | [] -> [
                for place in 0 .. count - 1 ->
                    chosen.TryFind place |> Option.map fst |> Option.defaultValue (Number 1.0)
              ]
            | place :: others ->
                for candidate in candidates do
                    tries.Value <- tries.Value + 1
                    if tries.Value < MostTries && List.forall (fits (chosen.Add(place, candidate))) wanted then
                        yield! extend (chosen.Add(place, candidate)) others
        }
    extend Map.empty order

/// 1, and the positive parts of a formula that read none of these variables. An equilibrium is usually among them.
let private constantParts (sample: string -> float) (moving: Expr list) (formula: Expr) : (Expr * float) list =
    let names, found = Set(Graph.variables moving), ResizeArray [ Number 1.0, 1.0 ]
    let step (valueOf: Expr -> float) (part: Expr) =
        let value =
            match part with
            | Variable name when names.Contains name -> nan
            | _ -> Tape.value sample (Graph.mapChildren (valueOf >> Number) part)
        if value > 0.0 && value < infinity then
            found.Add(part, value)
        value
    Graph.fold step [ formula ] |> ignore
    List.ofSeq found |> List.distinctBy snd

/// Conditions under which the gap is not negative wherever it has a value. `names` lists the variables, states last.
let conditions (names: string list) (sample: string -> float) (gap: Expr) : Expr list option =
    let form = NormalForm(true, sample)
    let algebra = form.Algebra
    let attempt (work: unit -> 'T option) =
        algebra.Renew()
        try
            work ()
        with BeyondAlgebra ->
            None
    let ownLog (one: int) =
        Ratio.monomial [ algebra.Unknown("log over its contact", [ Ratio.monomial [ one ] ], Number nan) ]

    let atOne (moving: int list) (pivot: Term) (others: Term list) =
        let logs = [ for one in moving -> defaultArg (form.LogarithmOf one) (ownLog one) ]
        if cancels algebra logs pivot.Coefficient [ for term in others -> term, Ratio.ofInt 1 ] then
            Some []
        else
            None

    let atEquilibrium (moving: int list) (pivot: Term) (others: Term list) =
        let values =
            if pivot.Size < 0.0 && not (List.exists form.IsExponential moving) then atMinimum others else []
        if abs (List.sum values + pivot.Size) < -Close * pivot.Size then
            // A term that is as good as absent at the minimum is just bounded by zero.
            let wanted = List.zip others values |> List.filter (fun (_, value) -> value > -Close * pivot.Size)
            contacts (constantParts sample (List.map algebra.Meaning moving) gap) moving.Length wanted
            |> Seq.truncate 3
            |> Seq.tryFind (fun point ->
                cancels algebra (List.map ownLog moving) pivot.Coefficient [
                    for term, _ in wanted -> term, algebra.Product(Seq.zip (List.map form.Of point) term.Powers)
                ])
            |> Option.map (List.map (fun value -> value .> 0))
        else
            None

    let over (ratio: Ratio) (moving: int list) =
        let terms = collect algebra sample moving ratio
        terms
        |> List.tryPick (fun pivot ->
            let others = [
                for term in terms do
                    if term.Powers <> pivot.Powers then
                        { term with Powers = Array.map2 (-) term.Powers pivot.Powers }
            ]
            if
                others.IsEmpty
                || terms.Length > MostTerms
                || not (others |> List.forall (fun term -> term.Size > 0.0))
            then
                None
            else
                atOne moving pivot others
                |> Option.orElseWith (fun () -> atEquilibrium moving pivot others)
                |> Option.map (fun positive ->
                    form.Conditions
                    @ positive
                    @ [ for one in moving -> algebra.Meaning one .> 0 ]
                    @ [ for term in others -> algebra.Formula term.Coefficient .>= 0 ]))

    attempt (fun () ->
        let ratio = form.Of gap
        let present =
            [
                for top in ratio.Top :: List.ofSeq ratio.Bottom.Keys do
                    yield! Seq.concat top.Keys
            ]
            |> List.distinct
        let exponentials = List.filter form.IsExponential present
        let variables = [
            for name in names do
                yield!
                    present
                    |> List.filter (fun one ->
                        (algebra.Meaning one).IsVariable && Expr.name (algebra.Meaning one) = name)
        ]
        let tails = [ for count in 1 .. min 12 variables.Length -> List.skip (variables.Length - count) variables ]
        let logged = variables |> List.filter (form.LogarithmOf >> Option.isSome)
        [ logged @ exponentials; exponentials ] @ [ for tail in tails -> tail @ exponentials ] @ tails
        |> List.distinct
        |> List.tryPick (fun moving -> attempt (fun () -> over ratio moving)))
