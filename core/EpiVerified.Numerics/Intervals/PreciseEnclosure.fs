/// Formulas at a point, in exact or high-precision arithmetic.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.PreciseEnclosure

let private truth (holds: bool) : Precise = Precise.ofInt (if holds then 1 else 0)

let private select (condition: Precise) (x: Precise) (y: Precise) : Precise =
    match Precise.sign condition with
    | Some 0 -> y
    | Some _ -> x
    | None -> if condition.IsNoValue then Precise.NoValue else Precise.Unknown

let private negation (x: Precise) : Precise = select x (truth false) (truth true)

let private conjunction (x: Precise) (y: Precise) : Precise =
    match negation x, negation y with
    | a, b when a = truth true || b = truth true -> truth false
    | a, b when a.IsUnknown || b.IsUnknown -> Precise.Unknown
    | a, b when a.IsNoValue || b.IsNoValue -> Precise.NoValue
    | _ -> truth true

let private comparison (relation: Relation) (x: Precise) (y: Precise) : Precise =
    let gap = Precise.subtract x y
    match Precise.sign gap with
    | Some sign -> truth (Relation.holds relation (float sign) 0.0)
    | None -> if gap.IsNoValue then Precise.NoValue else Precise.Unknown

let private ofDecimal (value: float) : Precise =
    if System.Double.IsFinite value then Precise.exact (Rational.ofDecimal value)
    elif System.Double.IsNaN value then Precise.NoValue
    else Precise.Unknown

let private wholePart (x: Rational) : Rational = Rational.ofInteger (Rational.floor x)

let arithmetic: IArithmetic<Precise> = {
    new IArithmetic<Precise> with
        member _.Constant value = ofDecimal value
        member _.Pi = PreciseFunctions.pi ()

        member _.Unary(op, x) =
            match op with
            | UnaryOp.Negate -> Precise.negate x
            | UnaryOp.Exp -> PreciseFunctions.exp x
            | UnaryOp.Log -> PreciseFunctions.log x
            | UnaryOp.Sqrt -> PreciseFunctions.sqrt x
            | UnaryOp.Abs -> Precise.absolute x
            | UnaryOp.Sin -> PreciseFunctions.sin x
            | UnaryOp.Cos -> PreciseFunctions.cos x
            | UnaryOp.Tanh -> PreciseFunctions.tanh x
            | UnaryOp.LambertW -> PreciseFunctions.lambertW x
            | UnaryOp.Not -> negation x
            | UnaryOp.Floor -> x |> Precise.bind (fun lo hi -> Precise.Between(wholePart lo, wholePart hi))
            | UnaryOp.Atan -> PreciseFunctions.atan x
            | UnaryOp.Erf -> PreciseFunctions.erf x
            | UnaryOp.Erfc -> PreciseFunctions.erfc x

        member _.Binary(op, x, y) =
            match op with
            | BinaryOp.Add -> Precise.add x y
            | BinaryOp.Subtract -> Precise.subtract x y
            | BinaryOp.Multiply -> Precise.multiply x y
            | BinaryOp.Divide -> Precise.divide x y
            | BinaryOp.Power -> PreciseFunctions.power x y
            | BinaryOp.Min -> Precise.least x y
            | BinaryOp.Max -> Precise.greatest x y
            | BinaryOp.Compare relation -> comparison relation x y
            | BinaryOp.And -> conjunction x y
            | BinaryOp.Or -> negation (conjunction (negation x) (negation y))
            | BinaryOp.Implies -> negation (conjunction x (negation y))
            | BinaryOp.Iff -> select x (negation (negation y)) (negation y)

        member _.Select(condition, x, y) = select condition x y
}

/// One formula at a point, each variable read as its decimal.
let at (valueOf: string -> float) (formula: Expr) : Precise =
    let tape = Tape.ofFormula formula
    (Tape.run arithmetic tape (tape.Inputs |> Array.map (valueOf >> ofDecimal)))[0]
