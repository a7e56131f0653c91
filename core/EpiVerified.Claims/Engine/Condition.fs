namespace EpiVerified.Claims

open EpiVerified.Numerics

/// One comparison of a condition, still as formulas.
type Sides = { LeftSide: Expr; Is: Relation; RightSide: Expr }

/// Conditions in the parameters, judged at a point with no room for rounding to decide.
[<RequireQualifiedAccess>]
module Condition =
    /// Conditions that use each other many times over are opened only this far, and the rest are judged whole.
    [<Literal>]
    let private MostConnectives: int = 400

    /// Sides whose bounds overlap agree only if those bounds are within this share of their size. Wider ones have lost
    /// too many digits to show it.
    [<Literal>]
    let private NearShare: float = 1e-10

    /// The width that is allowed on top of that, for small sides whose terms have cancelled. It must still be small
    /// against the sides, or anything tiny would agree with 0.
    [<Literal>]
    let private NearZero: float = 1e-13

    /// A difference whose sign is open even in high precision counts as a tie if its error is below this.
    [<Literal>]
    let private PreciselyNear: float = 1e-20

    /// The logic of a condition, down to its comparisons. Any other formula is true when it is not zero.
    let split (condition: Expr) : Logic<Sides> =
        let rec descend (part: Expr) (budget: int ref) =
            budget.Value <- budget.Value - 1
            let inner (x: Expr) = descend x budget
            match part with
            | Binary(BinaryOp.Compare relation, x, y) -> Logic.Atom { LeftSide = x; Is = relation; RightSide = y }
            | _ when budget.Value < 0 -> Logic.Atom { LeftSide = part; Is = Relation.Unequal; RightSide = Number 0.0 }
            | Named(_, body) -> inner body
            | Unary(UnaryOp.Not, x) -> Logic.Not(inner x)
            | Binary(BinaryOp.And, x, y) -> Logic.All [ inner x; inner y ]
            | Binary(BinaryOp.Or, x, y) -> Logic.Any [ inner x; inner y ]
            | Binary(BinaryOp.Implies, x, y) -> Logic.Implies(inner x, inner y)
            | Binary(BinaryOp.Iff, x, y) -> Logic.Iff(inner x, inner y)
            | _ -> Logic.Atom { LeftSide = part; Is = Relation.Unequal; RightSide = Number 0.0 }
        descend condition (ref MostConnectives)

    let private orderOfBounds (left: Interval) (right: Interval) : Order =
        let size = max left.Magnitude right.Magnitude
        let allowed = min (NearShare * size + NearZero) (Order.VagueShare * size)
        if left.IsEmpty || right.IsEmpty then Order.NoValue
        elif not (left.Defined && right.Defined) then Order.Vague
        elif left.Hi < right.Lo then Order.Below
        elif left.Lo > right.Hi then Order.Above
        elif left.Width = 0.0 && right.Width = 0.0 then Order.Same
        elif size < infinity && left.Width + right.Width <= allowed then Order.Near
        else Order.Vague

    let private orderOfPrecise (left: Precise) (right: Precise) : Order =
        let gap = Precise.subtract left right
        match Precise.sign gap with
        | Some 0 -> Order.Same
        | Some sign -> if sign < 0 then Order.Below else Order.Above
        | None when gap.IsNoValue -> Order.NoValue
        | None -> if (Precise.toEstimate gap).Error < PreciselyNear then Order.Near else Order.Vague

    /// One comparison by intervals. With `precisely`, what they leave open goes to exact or high-precision arithmetic.
    let comparer (sides: Sides) : bool -> Point -> Comparison =
        let leftName, rightName = Notation.textUpTo 200 sides.LeftSide, Notation.textUpTo 200 sides.RightSide
        let tape =
            Tape.record (Graph.variables [ sides.LeftSide; sides.RightSide ]) [ sides.LeftSide; sides.RightSide ]
        fun precisely point ->
            let values = tape.Inputs |> Array.map (fun name -> point[name])
            let bounds = Enclosure.over tape (Array.map Interval.ofDecimal values)
            let shown (x: Interval) = if x.IsEmpty then nan else x.Middle
            let order, left, right =
                match orderOfBounds bounds[0] bounds[1] with
                | Order.Near
                | Order.Vague when precisely ->
                    let exact =
                        Tape.run
                            PreciseEnclosure.arithmetic
                            tape
                            (Array.map PreciseEnclosure.arithmetic.Constant values)
                    orderOfPrecise exact[0] exact[1],
                    (Precise.toEstimate exact[0]).Value,
                    (Precise.toEstimate exact[1]).Value
                | order -> order, shown bounds[0], shown bounds[1]
            {
                LeftName = leftName
                RightName = rightName
                Left = left
                Right = right
                Relation = sides.Is
                Order = order
                Rigorous = true
            }

    /// Prepares a condition for many points. High precision is used only where `judge` is left in doubt without it.
    let checker (judge: Logic<Comparison> -> Truth) (condition: Expr) : Point -> Logic<Comparison> =
        let comparers = split condition |> Logic.map comparer
        fun point ->
            let quick = comparers |> Logic.map (fun compare -> compare false point)
            if judge quick = Truth.Doubtful then
                comparers |> Logic.map (fun compare -> compare true point)
            else
                quick

    /// Whether a condition is surely true at a point.
    let surely (condition: Expr) : Point -> bool =
        let check = lazy (checker Judgement.ofHypothesis condition)
        fun point ->
            let bounds = Enclosure.at (fun name -> point[name]) condition
            Enclosure.isTrue bounds
            || (not (Enclosure.isNeverTrue bounds) && Judgement.ofHypothesis (check.Value point) = Truth.True)

    /// Formulas that vanish at the edges of a condition.
    let edges (condition: Expr) : Expr list =
        split condition |> Logic.atoms |> List.map (fun sides -> sides.LeftSide - sides.RightSide)
