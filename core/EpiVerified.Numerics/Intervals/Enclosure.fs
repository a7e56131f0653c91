/// Formulas in interval arithmetic. A condition's enclosure is [1, 1], [0, 0], or [0, 1] where it could be either.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Enclosure

let private truth (canFail: bool) (canHold: bool) (defined: bool) : Interval =
    if canFail || canHold then
        { Lo = (if canFail then 0.0 else 1.0); Hi = (if canHold then 1.0 else 0.0); Defined = defined }
    else
        Interval.empty

let private canFail (x: Interval) : bool = x.Contains 0.0
let private canHold (x: Interval) : bool = not x.IsEmpty && (x.Lo <> 0.0 || x.Hi <> 0.0)

/// Whether a condition has a value, and is true, throughout.
let isTrue (x: Interval) : bool = x.Defined && not (canFail x)

/// Whether a condition has a value, and is false, throughout.
let isFalse (x: Interval) : bool = x.Defined && not (canHold x)

/// Whether a condition is false or has no value at every point.
let isNeverTrue (x: Interval) : bool = not (canHold x)

let private negation (x: Interval) : Interval = truth (canHold x) (canFail x) x.Defined

let private conjunction (x: Interval) (y: Interval) : Interval =
    truth (canFail x || canFail y) (canHold x && canHold y) ((x.Defined && y.Defined) || isFalse x || isFalse y)

let private select (condition: Interval) (x: Interval) (y: Interval) : Interval =
    let taken =
        match canHold condition, canFail condition with
        | true, true -> Interval.hull x y
        | true, false -> x
        | false, true -> y
        | false, false -> Interval.empty
    { taken with Defined = taken.Defined && condition.Defined }

let private comparison (relation: Relation) (x: Interval) (y: Interval) : Interval =
    let can (relation: Relation) =
        (x.Lo < y.Hi && Relation.holds relation 0.0 1.0)
        || (x.Hi > y.Lo && Relation.holds relation 1.0 0.0)
        || (x.Lo <= y.Hi && y.Lo <= x.Hi && Relation.holds relation 0.0 0.0)
    if x.IsEmpty || y.IsEmpty then
        Interval.empty
    else
        truth (can (Relation.opposite relation)) (can relation) (x.Defined && y.Defined)

let arithmetic: IArithmetic<Interval> = {
    new IArithmetic<Interval> with
        member _.Constant value = Interval.ofDecimal value
        member _.Pi = Elementary.pi

        member _.Unary(op, x) =
            match op with
            | UnaryOp.Negate -> Interval.negate x
            | UnaryOp.Exp -> Elementary.exp x
            | UnaryOp.Log -> Elementary.log x
            | UnaryOp.Sqrt -> Elementary.sqrt x
            | UnaryOp.Abs -> Interval.absolute x
            | UnaryOp.Sin -> Elementary.sin x
            | UnaryOp.Cos -> Elementary.cos x
            | UnaryOp.Tanh -> Elementary.tanh x
            | UnaryOp.LambertW -> Elementary.lambertW x
            | UnaryOp.Not -> negation x
            | UnaryOp.Floor -> if x.IsEmpty then x else { x with Lo = floor x.Lo; Hi = floor x.Hi }
            | UnaryOp.Atan -> Elementary.atan x
            | UnaryOp.Erf -> Elementary.erf x
            | UnaryOp.Erfc -> Elementary.erfc x

        member _.Binary(op, x, y) =
            match op with
            | BinaryOp.Add -> Interval.add x y
            | BinaryOp.Subtract -> Interval.subtract x y
            | BinaryOp.Multiply -> Interval.multiply x y
            | BinaryOp.Divide -> Interval.divide x y
            | BinaryOp.Power -> Elementary.power x y
            | BinaryOp.Min -> Interval.least x y
            | BinaryOp.Max -> Interval.greatest x y
            | BinaryOp.Compare relation -> comparison relation x y
            | BinaryOp.And -> conjunction x y
            | BinaryOp.Or -> negation (conjunction (negation x) (negation y))
            | BinaryOp.Implies -> negation (conjunction x (negation y))
            | BinaryOp.Iff -> select x (negation (negation y)) (negation y)

        member _.Select(condition, x, y) = select condition x y
}

/// Bounds on each formula of the tape over a box.
let over (tape: Tape) (box: Interval[]) : Interval[] = Tape.run arithmetic tape box

/// Bounds on one formula at a point, each variable read as its decimal.
let at (valueOf: string -> float) (formula: Expr) : Interval =
    let tape = Tape.ofFormula formula
    (over tape (tape.Inputs |> Array.map (valueOf >> Interval.ofDecimal)))[0]
