/// Writes a formula that a matrix's elimination gave as a person would: each product as one fraction, without factors of 1
/// or terms of 0. Cancelling can remove a pole, so the result is for the reader and never for a verdict.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Fractions

open EpiVerified.Numerics

/// Factors whose text is longer than this are not compared.
[<Literal>]
let private LongestCompared: int = 200

[<NoEquality; NoComparison>]
type private Fraction = { IsNegative: bool; Above: Expr list; Below: Expr list }

let private ofFactor (factor: Expr) : Fraction =
    match factor with
    | Number value -> {
        IsNegative = value < 0.0
        Above = (if abs value = 1.0 then [] else [ Number(abs value) ])
        Below = []
      }
    | _ -> { IsNegative = false; Above = [ factor ]; Below = [] }

let private areEqual (x: Expr) (y: Expr) : bool =
    let text = Notation.textUpTo LongestCompared x
    x = y || (text.Length < LongestCompared && text = Notation.textUpTo LongestCompared y)

let private times (x: Fraction) (y: Fraction) : Fraction =
    let divide (fraction: Fraction) (divisor: Expr) =
        match List.tryFindIndex (areEqual divisor) fraction.Above with
        | Some place -> { fraction with Above = List.removeAt place fraction.Above }
        | None -> { fraction with Below = fraction.Below @ [ divisor ] }
    List.fold
        divide
        { IsNegative = x.IsNegative <> y.IsNegative; Above = x.Above @ y.Above; Below = [] }
        (x.Below @ y.Below)

let private negated (x: Fraction) : Fraction = { x with IsNegative = not x.IsNegative }

/// Numbers come first, and a repeated factor becomes a power.
let private product (factors: Expr list) : Expr =
    let rec powers (left: Expr list) =
        match left with
        | [] -> []
        | first :: _ ->
            let same, others = List.partition (areEqual first) left
            (if same.Length = 1 then first else first ** same.Length) :: powers others
    match powers (factors |> List.sortBy (fun factor -> not factor.IsNumber)) with
    | [] -> Number 1.0
    | all -> List.reduce (*) all

let private unsigned (x: Fraction) : Expr =
    if x.Below.IsEmpty then product x.Above else product x.Above / product x.Below
let private written (x: Fraction) : Expr = if x.IsNegative then -(unsigned x) else unsigned x

let private plus (x: Fraction) (y: Fraction) : Fraction =
    let isZero (term: Fraction) = List.exists Derivative.isZero term.Above
    match x.IsNegative, y.IsNegative with
    | _ when isZero x -> y
    | _ when isZero y -> x
    | false, false -> ofFactor (unsigned x + unsigned y)
    | false, true -> ofFactor (unsigned x - unsigned y)
    | true, false -> ofFactor (unsigned y - unsigned x)
    | true, true -> negated (ofFactor (unsigned x + unsigned y))

let tidy (formula: Expr) : Expr =
    let step (fractionOf: Expr -> Fraction) (part: Expr) : Fraction =
        match part with
        | Unary(UnaryOp.Negate, x) -> negated (fractionOf x)
        | Binary(BinaryOp.Add, x, y) -> plus (fractionOf x) (fractionOf y)
        | Binary(BinaryOp.Subtract, x, y) -> plus (fractionOf x) (negated (fractionOf y))
        | Binary(BinaryOp.Multiply, x, y) -> times (fractionOf x) (fractionOf y)
        | Binary(BinaryOp.Divide, x, y) ->
            let divisor = fractionOf y
            times (fractionOf x) { divisor with Above = divisor.Below; Below = divisor.Above }
        | _ -> ofFactor (Graph.mapChildren (fractionOf >> written) part)
    written (List.head (Graph.fold step [ formula ]))
