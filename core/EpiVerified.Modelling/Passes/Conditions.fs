/// Lowers the operators that read a condition from the path. Each yields comparisons of numbers, so that a claim can
/// judge them with their errors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Conditions

open EpiVerified.Numerics

/// Within a condition, `read` goes down to the sides of each equality, so that they are compared with their errors.
let bySides (symbols: Symbols) (read: Expr -> Expr) (term: Term) (x: Expr) : Expr =
    let isJoint (part: Expr) =
        match part with
        | Named _
        | Unary(UnaryOp.Not, _)
        | Binary((BinaryOp.And | BinaryOp.Or | BinaryOp.Implies | BinaryOp.Iff), _, _) -> true
        | _ -> false
    let isEquality (part: Expr) =
        match part with
        | Binary(BinaryOp.Compare Relation.Equal, left, right) ->
            Graph.variables [ left; right ]
            |> List.exists (fun name -> name <> "t" && symbols.Moves(Variable name))
        | _ -> false
    let holdsEquality =
        Walk(fun below part -> isEquality part || (isJoint part && List.exists below (Graph.children part)))
    let spread (below: Expr -> Expr) (part: Expr) =
        if isEquality part then Graph.mapChildren read part
        elif holdsEquality.Of part then Graph.mapChildren below part
        else read part
    if term.IsCondition then Walk(spread).Of x else read x

/// That a condition is `wanted` throughout a window, as comparisons of least margins with zero.
let always
    (model: Checked)
    (symbols: Symbols)
    (switches: Switches)
    (tolerance: float)
    (label: string)
    (window: Window)
    (wanted: bool)
    (condition: Expr)
    : Expr =
    let rec stays (clause: Clause) =
        match clause with
        | Clause.All parts -> Expr.all (List.map stays parts)
        | _ ->
            let margin = Named($"the least margin in {label}", symbols.Ask(Query.Margin(clause, window)))
            if Clause.isWeak clause then margin .>= 0 else margin .> 0
    match Expr.body condition with
    // A difference that is never zero, and has no jumps, keeps one sign.
    | Binary(BinaryOp.Compare relation, x, y) when
        (if wanted then relation else Relation.opposite relation) = Relation.Unequal
        && not model.IsMap
        && model.Events.IsEmpty
        && switches.Freeze x = x
        && switches.Freeze y = y
        ->
        Expr.any [ for gap in [ x - y; y - x ] -> stays (Clause.Gap { Size = gap; IsWeak = false }) ]
    | _ -> stays (Gaps.ofCondition symbols switches tolerance wanted condition)
