// A formula as a ratio of polynomials, in which whatever is not rational is one more unknown.
//
// With the laws of powers and logarithms, x^y is exp(y log x) and the logarithm of a product is a sum. Each monomial
// has at most one exponential, and two whose exponents differ by whole multiples of logarithms share one unknown. The
// laws hold where bases and factors are positive, so those conditions are collected.
namespace EpiVerified.Claims

open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics

/// `sample` is a point of the region. It only chooses whether f or -f is asked to be positive.
[<Sealed>]
type internal NormalForm(usesLaws: bool, sample: string -> float) =
    let algebra = Algebra()
    let ratios = Dictionary<Expr, Ratio>(HashIdentity.Reference)
    let conditions = ResizeArray<Expr>()

    /// The unknowns that are exponentials, with their exponents, and those that are logarithms, with their arguments.
    let exponentials, logarithms = OrderedDictionary<int, Ratio>(), OrderedDictionary<int, Polynomial>()

    let unknown (kind: string) (arguments: Ratio list) (meaning: Expr) : Ratio =
        Ratio.monomial [ algebra.Unknown(kind, arguments, meaning) ]

    /// exp(u), if u is a sum of whole multiples of logarithms. One term of the denominator suggests the multiples.
    let asProduct (u: Ratio) : Ratio option =
        let monomial, leading = Map.minKeyValue (algebra.Denominator u)
        let multiples = [
            for KeyValue(logarithm, argument) in logarithms do
                let share = u.Top.TryFind(List.sort (logarithm :: monomial))
                for n in share |> Option.bind (fun value -> Ratio.smallInteger (value / leading)) |> Option.toList do
                    logarithm, argument, n
        ]
        let sum =
            algebra.Sum [ for logarithm, _, n in multiples -> algebra.Times(n, Ratio.monomial [ logarithm ]) ]
        if algebra.Subtract(u, sum).Top.IsEmpty then
            Some(algebra.Product [ for _, argument, n in multiples -> Ratio.whole argument, n ])
        else
            None

    let exponential (u: Ratio) : Ratio =
        (Ratio.ofInt 1, Ratio.ofInt 0)
        :: [ for known in exponentials -> Ratio.monomial [ known.Key ], known.Value ]
        |> List.tryPick (fun (known, v) ->
            asProduct (algebra.Subtract(u, v)) |> Option.map (fun factor -> algebra.Multiply(known, factor)))
        |> Option.defaultWith (fun () ->
            let made = algebra.Unknown("exp", [ u ], exp (algebra.Formula u))
            exponentials[made] <- u
            Ratio.monomial [ made ])

    /// Joins the exponentials of each term. That can bring in a sum with exponentials of its own, hence a few rounds.
    let rec join (rounds: int) (x: Ratio) : Ratio =
        let below = [
            for KeyValue(factor, power) in x.Bottom do
                match factor with
                | Ratio.Single one when exponentials.ContainsKey one -> factor, algebra.Times(-power, exponentials[one])
                | _ -> ()
        ]
        let within (monomial: int list) = List.filter exponentials.ContainsKey monomial
        if
            rounds = 0
            || (below.IsEmpty && x.Top.Keys |> Seq.forall (fun monomial -> (within monomial).Length <= 1))
        then
            x
        else
            let bottom = below |> List.fold (fun rest (factor, _) -> Map.remove factor rest) x.Bottom
            algebra.Sum [
                for shared, terms in Map.toList x.Top |> List.groupBy (fst >> within) do
                    let top =
                        Map [
                            for monomial, value in terms ->
                                List.filter (exponentials.ContainsKey >> not) monomial, value
                        ]
                    let exponent = algebra.Sum(List.map snd below @ [ for one in shared -> exponentials[one] ])
                    algebra.Multiply({ Top = top; Bottom = bottom }, exponential exponent)
            ]
            |> join (rounds - 1)

    let tidy (x: Ratio) : Ratio = if exponentials.Count = 0 then x else join 4 x

    /// log |f| as an unknown.
    let newLogarithm (f: Ratio) : Ratio =
        let positive = if Tape.value sample (algebra.Formula f) < 0.0 then Ratio.negate f else f
        let argument = algebra.Formula positive
        let made = algebra.Unknown("log", [ positive ], log argument)
        if logarithms.TryAdd(made, positive.Top) then
            conditions.Add(argument .> 0)
        Ratio.monomial [ made ]

    /// Small primes are split off, so that log 6 is log 2 + log 3.
    let rec logOfInteger (n: BigInteger) : Ratio =
        match seq { 2I .. 97I } |> Seq.tryFind (fun prime -> prime < n && (n % prime).IsZero) with
        | Some prime -> algebra.Add(logOfInteger prime, logOfInteger (n / prime))
        | None when n.IsOne -> Ratio.ofInt 0
        | None -> newLogarithm (Ratio.constant (Rational.ofInteger n))

    let logOfTerm (monomial: int list, value: Rational) : Ratio =
        algebra.Sum [
            algebra.Subtract(logOfInteger (abs value.Numerator), logOfInteger value.Denominator)
            for one in monomial do
                if exponentials.ContainsKey one then exponentials[one] else newLogarithm (Ratio.monomial [ one ])
        ]

    /// log |f|. If f is a known argument g times a ratio of single terms, its logarithm is written by that of g.
    let logOfPolynomial (f: Polynomial) : Ratio =
        let rec cancel (x: int list) (y: int list) =
            match x |> List.tryFindIndex (fun one -> List.contains one y) with
            | Some place -> cancel (List.removeAt place x) (List.removeAt (List.findIndex ((=) x[place]) y) y)
            | None -> x, y
        let through (logarithm: int, g: Polynomial, term: int list * Rational) =
            let first, value = Map.minKeyValue f
            let above, below = cancel first (fst term)
            let scaled (x: Polynomial) (by: int list * Rational) =
                algebra.Multiply(Ratio.whole x, Ratio.whole (Map [ by ]))
            if (tidy (algebra.Subtract(scaled f (below, snd term), scaled g (above, value)))).Top.IsEmpty then
                Some(
                    algebra.Add(
                        Ratio.monomial [ logarithm ],
                        algebra.Subtract(logOfTerm (above, value), logOfTerm (below, snd term))
                    )
                )
            else
                None
        match Map.toList f with
        | [] -> raise BeyondAlgebra
        | [ term ] -> logOfTerm term
        | _ ->
            [
                for KeyValue(logarithm, g) in logarithms do
                    if g.Count = f.Count then
                        for term in Map.toList g -> logarithm, g, term
            ]
            |> List.tryPick through
            |> Option.defaultWith (fun () -> newLogarithm (Ratio.whole f))

    /// log |x|, factor by factor as x is written, since a product that is multiplied out cannot be factored again.
    let logOfSize (x: Expr) : Ratio =
        let factors (part: Expr) =
            match part with
            | Named(_, y)
            | Unary((UnaryOp.Negate | UnaryOp.Sqrt), y)
            | Binary(BinaryOp.Power, y, _) -> [ y ]
            | Binary((BinaryOp.Multiply | BinaryOp.Divide), y, z) -> [ y; z ]
            | _ -> []
        let step (logOf: Expr -> Ratio) (part: Expr) =
            match part with
            | Named(_, y)
            | Unary(UnaryOp.Negate, y) -> logOf y
            | Unary(UnaryOp.Sqrt, y) -> algebra.Divide(logOf y, Ratio.ofInt 2)
            | Unary(UnaryOp.Exp, y) -> ratios[y]
            | Binary(BinaryOp.Power, y, z) -> tidy (algebra.Multiply(ratios[z], logOf y))
            | Binary(BinaryOp.Multiply, y, z) -> algebra.Add(logOf y, logOf z)
            | Binary(BinaryOp.Divide, y, z) -> algebra.Subtract(logOf y, logOf z)
            | _ ->
                let ratio = ratios[part]
                algebra.Sum(
                    logOfPolynomial ratio.Top
                    :: [ for below in ratio.Bottom -> algebra.Times(-below.Value, logOfPolynomial below.Key) ]
                )
        List.head (Graph.foldThrough factors step [ x ])

    let wholePower (y: Ratio) : int option =
        match Map.toList y.Top with
        | [] -> Some 0
        | [ [], value ] when y.Bottom.IsEmpty -> Ratio.smallInteger value
        | _ -> None

    let translate (part: Expr) : Ratio =
        match part with
        | Number value -> Ratio.constant (Rational.ofDecimal value)
        | Variable name -> unknown ("=" + name) [] part
        | Named(_, body) -> ratios[body]
        | Unary(UnaryOp.Negate, x) -> Ratio.negate ratios[x]
        | Binary(BinaryOp.Add, x, y) -> algebra.Add(ratios[x], ratios[y])
        | Binary(BinaryOp.Subtract, x, y) -> algebra.Subtract(ratios[x], ratios[y])
        | Binary(BinaryOp.Multiply, x, y) -> algebra.Multiply(ratios[x], ratios[y])
        | Binary(BinaryOp.Divide, x, y) -> algebra.Divide(ratios[x], ratios[y])
        | Binary(BinaryOp.Power, x, y) when (wholePower ratios[y]).IsSome ->
            algebra.Product [ ratios[x], (wholePower ratios[y]).Value ]
        | Unary(UnaryOp.Erfc, x) -> algebra.Subtract(Ratio.ofInt 1, unknown "erf" [ ratios[x] ] (Unary(UnaryOp.Erf, x)))
        | Binary(BinaryOp.Power, x, _)
        | Unary(UnaryOp.Sqrt, x) when usesLaws ->
            conditions.Add(x .> 0)
            exponential (logOfSize part)
        | Unary(UnaryOp.Log, x) when usesLaws -> logOfSize x
        | Unary(UnaryOp.Exp, x) when usesLaws -> exponential ratios[x]
        | Unary(UnaryOp.Tanh, x) when usesLaws ->
            let growth = exponential (algebra.Times(2, ratios[x]))
            algebra.Divide(algebra.Subtract(growth, Ratio.ofInt 1), algebra.Add(growth, Ratio.ofInt 1))
        | Unary(op, x) -> unknown (Notation.unaryName op) [ ratios[x] ] part
        | Binary(op, x, y) -> unknown (Notation.binaryName op) [ ratios[x]; ratios[y] ] part
        | If(condition, x, y) -> unknown "if" [ ratios[condition]; ratios[x]; ratios[y] ] part
        | Pi -> unknown "pi" [] part
        | Call _ -> raise BeyondAlgebra

    member _.Algebra: Algebra = algebra

    /// Where these are true and a formula has a value, its ratio has that value.
    member _.Conditions: Expr list = List.ofSeq conditions

    member _.Of(formula: Expr) : Ratio =
        for part in Graph.parts [ formula ] do
            if not (ratios.ContainsKey part) then
                ratios[part] <- tidy (translate part)
        ratios[formula]

    member _.IsExponential(one: int) : bool = exponentials.ContainsKey one

    /// The logarithm of an unknown, if one has arisen.
    member _.LogarithmOf(one: int) : Ratio option =
        if exponentials.ContainsKey one then
            Some exponentials[one]
        else
            logarithms
            |> Seq.tryFind (fun known -> known.Value = (Ratio.monomial [ one ]).Top)
            |> Option.map (fun known -> Ratio.monomial [ known.Key ])
