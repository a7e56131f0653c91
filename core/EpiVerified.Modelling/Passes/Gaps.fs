/// Conditions along a path, as gaps that must stay positive.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Gaps

open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// How close two solved quantities must be to count as equal, unless a claim says otherwise.
[<Literal>]
let DefaultTolerance: float = 1e-6

/// The gap of a comparison that the solver decides as a switch. It is so wide that any true gap beside it sets the margin.
[<Literal>]
let Decided: float = 1e300

/// Each `iff` doubles the gaps, so conditions are opened only this far, and the rest are judged whole.
[<Literal>]
let private MostConnectives: int = 5000

/// That two formulas agree to a relative tolerance.
let close (tolerance: float) (x: Expr) (y: Expr) : Expr = abs (x - y) .<= tolerance * Expr.max (abs x) (abs y)

/// The clause for a condition being `wanted`. A stated equality holds within `tolerance`, and without one it is met
/// where the sides cross. Comparisons within the sides become switches, so that no gap jumps between two of them. So do
/// comparisons with a date, whose ties the solver can decide exactly.
let ofCondition (symbols: Symbols) (switches: Switches) (tolerance: float) (wanted: bool) (condition: Expr) : Clause =
    let budget = ref MostConnectives
    let gap (size: Expr) (isWeak: bool) = Clause.Gap { Size = size; IsWeak = isWeak }
    let whole (wanted: bool) (part: Expr) =
        gap
            (If(
                switches.Freeze part,
                Number(if wanted then Decided else -Decided),
                Number(if wanted then -Decided else Decided)
            ))
            true
    let isDate (difference: Expr) =
        let moving = Graph.variables [ difference ] |> List.filter (Variable >> symbols.Moves)
        moving = [ "t" ] && not symbols.IsMap && not (symbols.Moves(switches.TimeRate difference))
    let rec clause (wanted: bool) (part: Expr) : Clause =
        let join (all: bool) (parts: Clause list) = if all then Clause.All parts else Clause.Any parts
        budget.Value <- budget.Value - 1
        match part with
        | Binary(BinaryOp.Compare relation, left, right) ->
            let x, y = switches.Freeze left, switches.Freeze right
            match (if wanted then relation else Relation.opposite relation) with
            | _ when isDate (x - y) -> whole wanted part
            | Relation.Less -> gap (y - x) false
            | Relation.AtMost -> gap (y - x) true
            | Relation.Greater -> gap (x - y) false
            | Relation.AtLeast -> gap (x - y) true
            | Relation.Unequal -> Clause.Any [ gap (x - y) false; gap (y - x) false ]
            | Relation.Equal ->
                let room = if tolerance > 0.0 then tolerance * Expr.max (abs x) (abs y) else Number 0.0
                Clause.All [ gap (Derivative.add room (x - y)) true; gap (Derivative.add room (y - x)) true ]
        | _ when budget.Value < 0 -> whole wanted part
        | Named(_, body) when not (symbols.Series.ContainsKey part) -> clause wanted body
        | Unary(UnaryOp.Not, x) -> clause (not wanted) x
        | Binary(BinaryOp.And, x, y) -> join wanted [ clause wanted x; clause wanted y ]
        | Binary(BinaryOp.Or, x, y) -> join (not wanted) [ clause wanted x; clause wanted y ]
        | Binary(BinaryOp.Implies, x, y) -> join (not wanted) [ clause (not wanted) x; clause wanted y ]
        | Binary(BinaryOp.Iff, x, y) ->
            Clause.Any [
                Clause.All [ clause true x; clause wanted y ]
                Clause.All [ clause false x; clause (not wanted) y ]
            ]
        | _ -> clause wanted (part .<> 0)
    clause wanted condition

/// Decides the comparisons whose sides are the same formula at a date, as t < s is at s. Intervals cannot.
let decideAt (symbols: Symbols) (date: Expr) (formula: Expr) : Expr =
    let decide (below: Expr -> Expr) (part: Expr) =
        match part with
        | Named _ when symbols.Series.ContainsKey part -> part
        | Binary(BinaryOp.Compare relation, Variable "t", other)
        | Binary(BinaryOp.Compare relation, other, Variable "t") when
            (let places = Code(symbols.Layout([], []), [ other; date ]).Outputs in places[0] = places[1])
            ->
            Number(if Relation.holds relation 0.0 0.0 then 1.0 else 0.0)
        | _ -> Graph.mapChildren below part
    List.head (Graph.fold decide [ formula ])
