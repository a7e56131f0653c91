// A checked formula: every name is resolved, every group is written out, and every part has a type.
namespace EpiVerified.Modelling

open EpiVerified.Numerics

[<ReferenceEquality>]
type internal Term = {
    Form: Form
    At: Place
    /// A condition or a number.
    IsCondition: bool
    /// Whether it changes along the path, outside any operator that settles it.
    Moves: bool
    /// Whether a control is among what moves.
    ReadsControl: bool
    /// How many operators lie within each other in it, counting those of its definitions.
    Depth: int
    /// The first place in it where a number stands for a condition.
    Misuse: Place option
}

and [<RequireQualifiedAccess; NoEquality; NoComparison>] internal Form =
    /// In place of what has an error.
    | Broken
    | Constant of Expr
    /// What indices and numbers alone come to, and whether an index is among them.
    | Counted of Expr * value: float * readsIndex: bool
    | Time
    | Parameter of string
    | State of string
    | Control of string
    | Series of string
    | Defined of name: string * body: Term
    | Unary of UnaryOp * Term
    | Chain of Term * (BinaryOp * Term) list
    | If of Term * Term * Term
    /// `label` is how it was written.
    | Composite of label: string * (Expr list -> Expr) * Term list
    | Operator of label: string * Operator

/// The stretch of time that an operator reads, where that is not the whole path.
and internal Stretch = (Term * Term) option

and [<RequireQualifiedAccess; NoEquality; NoComparison>] internal Operator =
    | At of Term * date: Term
    | Final of Term
    | Limit of Term
    | Extreme of Extreme * Term * Stretch
    /// An integral, or a sum over periods.
    | Total of Term * Stretch
    | First of Term * Stretch
    /// That a condition is always true, or with `wanted` false that it never is.
    | Always of wanted: bool * Term * Stretch
    | Rate of Term
    | Everywhere of Term
    | Reproduction
    | AtSteady of set: string * Term
    | Spectral of Spectral * set: string
    | Stable of set: string
    | With of Term * parameters: (string * Term) list * controls: (string * Term) list
    | Diff of Term * parameter: string
    | Root of Term * parameter: string * lo: Term * hi: Term
    | Argmax of Term * parameter: string * lo: Term * hi: Term
    | Value of problem: string
    | Under of Term * problem: string
    | Costate of state: string

[<RequireQualifiedAccess>]
module internal Term =
    let private ofOperator (operator: Operator) : Term list =
        let ends (stretch: Stretch) = [
            for first, last in Option.toList stretch do
                first
                last
        ]
        match operator with
        | Operator.At(x, date) -> [ x; date ]
        | Operator.Final x
        | Operator.Limit x
        | Operator.Rate x
        | Operator.Everywhere x
        | Operator.AtSteady(_, x)
        | Operator.Diff(x, _)
        | Operator.Under(x, _) -> [ x ]
        | Operator.Extreme(_, x, stretch)
        | Operator.Total(x, stretch)
        | Operator.First(x, stretch)
        | Operator.Always(_, x, stretch) -> x :: ends stretch
        | Operator.With(x, parameters, controls) -> x :: List.map snd (parameters @ controls)
        | Operator.Root(x, _, lo, hi)
        | Operator.Argmax(x, _, lo, hi) -> [ x; lo; hi ]
        | Operator.Reproduction
        | Operator.Spectral _
        | Operator.Stable _
        | Operator.Value _
        | Operator.Costate _ -> []

    let children (form: Form) : Term list =
        match form with
        | Form.Broken
        | Form.Constant _
        | Form.Counted _
        | Form.Time
        | Form.Parameter _
        | Form.State _
        | Form.Control _
        | Form.Series _ -> []
        | Form.Defined(_, x)
        | Form.Unary(_, x) -> [ x ]
        | Form.Chain(first, rest) -> first :: List.map snd rest
        | Form.If(condition, x, y) -> [ condition; x; y ]
        | Form.Composite(_, _, arguments) -> arguments
        | Form.Operator(_, operator) -> ofOperator operator

    /// Every distinct part that is reached through those which `opens` allows.
    let parts (opens: Term -> bool) (roots: seq<Term>) : Term list =
        let seen, pending =
            System.Collections.Generic.HashSet<Term>(HashIdentity.Reference),
            System.Collections.Generic.Stack(Seq.rev roots)
        [
            while pending.Count > 0 do
                let part = pending.Pop()
                if seen.Add part then
                    part
                    if opens part then
                        List.rev (children part.Form) |> List.iter pending.Push
        ]

    let isLogical (op: BinaryOp) : bool = op.IsAnd || op.IsOr || op.IsImplies || op.IsIff

    /// A condition, or the 1 or 0 that stands for one.
    let rec isTruth (term: Term) : bool =
        match term.Form with
        | Form.Broken
        | Form.Counted(_, (0.0 | 1.0), false) -> true
        | _ -> term.IsCondition

    /// Gives a form its type. This is the one place that holds the typing rules.
    let create (at: Place) (form: Form) : Term =
        let below = children form
        let any (test: Term -> bool) = List.exists test below
        let isCondition, conditions =
            match form with
            | Form.Defined(_, x)
            | Form.Operator(_,
                            (Operator.At(x, _) | Operator.Final x | Operator.Limit x | Operator.AtSteady(_, x) | Operator.With(x,
                                                                                                                               _,
                                                                                                                               _) | Operator.Under(x,
                                                                                                                                                   _))) ->
                x.IsCondition, []
            | Form.Unary(UnaryOp.Not, x)
            | Form.Operator(_, (Operator.Always(_, x, _) | Operator.Everywhere x)) -> true, [ x ]
            | Form.Operator(_, Operator.First(x, _)) -> false, [ x ]
            | Form.Operator(_, Operator.Stable _) -> true, []
            | Form.Chain(_, (op, _) :: _) -> isLogical op || op.IsCompare, (if isLogical op then below else [])
            | Form.If(_, x, y) -> isTruth x && isTruth y, []
            | _ -> false, []
        let moves, readsControl =
            match form with
            | Form.Time
            | Form.State _
            | Form.Series _
            | Form.Operator(_, (Operator.Reproduction | Operator.Costate _)) -> true, false
            | Form.Control _ -> true, true
            | Form.Operator(_, (Operator.Rate x | Operator.Diff(x, _) | Operator.With(x, _, _) | Operator.Under(x, _))) ->
                x.Moves, x.ReadsControl
            | Form.Operator _ -> false, false
            | _ -> any _.Moves, any _.ReadsControl
        // The test of an `if` may be a number used as a flag, so a misuse within it is not passed on.
        let judged =
            match form with
            | Form.If(_, x, y) -> [ x; y ]
            | _ -> below
        {
            Form = form
            At = at
            IsCondition = isCondition
            Moves = moves
            ReadsControl = readsControl
            Depth =
                (below |> List.fold (fun deepest term -> max deepest term.Depth) 0)
                + (if form.IsOperator then 1 else 0)
            Misuse =
                conditions
                |> List.tryFind (isTruth >> not)
                |> Option.map _.At
                |> Option.orElseWith (fun () -> List.tryPick _.Misuse judged)
        }
