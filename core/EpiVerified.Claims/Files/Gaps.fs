namespace EpiVerified.Claims.Files

open EpiVerified.Numerics
open EpiVerified.Claims

/// Conditions along a path, as gaps that must stay positive.
module internal Gaps =
    /// How close two solved quantities must be to count as equal, unless a claim says otherwise.
    [<Literal>]
    let DefaultTolerance: float = 1e-6

    /// That two formulas agree to a relative tolerance.
    let close (tolerance: float) (x: Expr) (y: Expr) : Expr = abs (x - y) .<= tolerance * Expr.max (abs x) (abs y)

    /// Whether a margin of exactly zero meets the condition, whichever gap it comes from.
    let areWeak (gaps: Logic<Gap>) : bool = Logic.atoms gaps |> List.forall _.Weak

    /// Negations are pushed down to the comparisons. A stated equality holds within `tolerance`; one that arises from
    /// a negated != is met where the sides cross.
    let rec ofLogic (tolerance: float) (wanted: bool) (logic: Logic<Sides>) : Logic<Gap> =
        let inner, gap =
            ofLogic tolerance, fun (size: Expr) (weak: bool) -> Logic.Atom { Size = size; Weak = weak }
        let join (all: bool) (parts: Logic<Gap> list) = if all then Logic.All parts else Logic.Any parts
        match logic with
        | Logic.Atom { LeftSide = x; Is = relation; RightSide = y } ->
            match (if wanted then relation else Relation.opposite relation) with
            | Relation.Less -> gap (y - x) false
            | Relation.AtMost -> gap (y - x) true
            | Relation.Greater -> gap (x - y) false
            | Relation.AtLeast -> gap (x - y) true
            | Relation.Unequal -> Logic.Any [ gap (x - y) false; gap (y - x) false ]
            | Relation.Equal when tolerance > 0.0 -> gap (tolerance * Expr.max (abs x) (abs y) - abs (x - y)) true
            | Relation.Equal -> Logic.All [ gap (x - y) true; gap (y - x) true ]
        | Logic.Not part -> inner (not wanted) part
        | Logic.All parts -> join wanted (List.map (inner wanted) parts)
        | Logic.Any parts -> join (not wanted) (List.map (inner wanted) parts)
        | Logic.Implies(premise, conclusion) ->
            join (not wanted) [ inner (not wanted) premise; inner wanted conclusion ]
        | Logic.Iff(left, right) ->
            if (Logic.atoms logic).Length > 8 then
                raise (Refused "a condition along the path has too many comparisons under iff; split it up")
            Logic.Any [
                Logic.All [ inner true left; inner wanted right ]
                Logic.All [ inner false left; inner (not wanted) right ]
            ]

    /// Each one doubles the gaps.
    [<Literal>]
    let private MostLifted: int = 4

    /// Moves comparisons out of the sides and into the logic, so that no gap jumps: if(c, a, b) < 1 becomes
    /// (c and a < 1) or (not c and b < 1). A moment is then a zero of some gap, which gives it a derivative.
    let rec lift (moves: Expr -> bool) (sides: Sides) : Logic<Sides> =
        let both = [ sides.LeftSide; sides.RightSide ]
        match Graph.parts both |> Array.filter (fun part -> Notation.strength part = 6 && moves part) with
        | inner when inner.Length = 0 || inner.Length > MostLifted -> Logic.Atom sides
        | inner ->
            let supposing (truth: float) =
                let decided = Graph.rewrite (fun part -> if part = inner[0] then Number truth else part) both
                lift moves { sides with LeftSide = decided[0]; RightSide = decided[1] }
            let innermost = Condition.split inner[0]
            Logic.Any [ Logic.All [ innermost; supposing 1.0 ]; Logic.All [ Logic.Not innermost; supposing 0.0 ] ]

    /// Decides the comparisons whose sides are the same formula at a date, as t < s is at s. Intervals cannot.
    let decideAt (date: Expr) (formula: Expr) : Expr =
        let decide (part: Expr) =
            match part with
            | Binary(BinaryOp.Compare relation, Variable "t", other)
            | Binary(BinaryOp.Compare relation, other, Variable "t") ->
                let both = Hidden.asVariablesIn [ other; date ]
                let places = (Tape.record (Graph.variables both) both).Outputs
                if places[0] = places[1] then Number(if Relation.holds relation 0.0 0.0 then 1.0 else 0.0) else part
            | _ -> part
        List.head (Graph.rewrite decide [ formula ])
