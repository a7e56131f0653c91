/// Jensen's inequality and its kin, such as Bernoulli's. Each value of a logarithm, an exponential or a power is written
/// as the tangent at one point plus a slack, whose sign is that of the curvature. If the slacks are all that remains of
/// the gap, their coefficients decide its sign.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Jensen

open EpiVerified.Numerics

/// The value of a function that is convex or concave throughout. `Bend` has the sign of its curvature.
[<NoEquality; NoComparison>]
type private Application = { Value: Expr; Argument: Expr; Slope: Expr; Bend: Expr; Inside: Expr list }

[<Literal>]
let private MostApplications: int = 12

/// With the function that it is a value of: an operator, and for a power its exponent.
let private recognise (part: Expr) : ((string * Expr option) * Application) option =
    let onPositive (x: Expr) (slope: Expr) (bend: Expr) = {
        Value = part
        Argument = x
        Slope = slope
        Bend = bend
        Inside = [ x .> 0 ]
    }
    match part with
    | Unary(UnaryOp.Exp, x) -> Some(("exp", None), { onPositive x part (Number 1.0) with Inside = [] })
    | Unary(UnaryOp.Log, x) -> Some(("log", None), onPositive x (1 / x) (Number -1.0))
    | Unary(UnaryOp.Sqrt, x) -> Some(("sqrt", None), onPositive x (part / (2 * x)) (Number -1.0))
    | Binary(BinaryOp.Power, _, Number n) when Facts.isMultipliedOut n -> None
    | Binary(BinaryOp.Power, x, y) -> Some(("power", Some y), onPositive x (y * part / x) (y * (y - 1)))
    | _ -> None

/// The same function where its value is rational: at 0 for exp, and at 1 for the others.
let private atUnit (one: Application) : Application =
    let at (argument: float) (value: float) (slope: Expr) = {
        one with
            Argument = Number argument
            Value = Number value
            Slope = slope
            Inside = []
    }
    match one.Value with
    | Unary(UnaryOp.Exp, _) -> at 0.0 1.0 (Number 1.0)
    | Unary(UnaryOp.Log, _) -> at 1.0 0.0 (Number 1.0)
    | Binary(_, _, exponent) -> at 1.0 1.0 exponent
    | _ -> at 1.0 1.0 (Number 0.5)

let private byTangent
    (sample: string -> float)
    (gap: Expr)
    (pivot: Application)
    (others: Application list)
    : Expr list option =
    // No name in a file has a space.
    let slacks = others |> List.mapi (fun place _ -> Variable $"slack {place}")
    let written =
        dict [
            for one, slack in List.zip others slacks ->
                one.Value, pivot.Value + pivot.Slope * (one.Argument - pivot.Argument) + slack
        ]
    let step (below: Expr -> Expr) (part: Expr) =
        if written.ContainsKey part then written[part] else Graph.mapChildren below part
    let form = NormalForm(false, sample)
    let ratio = form.Of(List.head (Graph.fold step [ gap ]))
    let unknowns = [ for slack in slacks -> List.head (Seq.head (form.Of slack).Top.Keys) ]
    let slacksIn (monomial: int list) = monomial |> List.filter (fun one -> List.contains one unknowns)
    let coefficient (slack: int) =
        form.Algebra.Formula {
            ratio with
                Top =
                    Map [
                        for term in ratio.Top do
                            if List.contains slack term.Key then
                                List.filter ((<>) slack) term.Key, term.Value
                    ]
        }
    let signs = [ for slack in unknowns -> pivot.Bend * coefficient slack ]
    if
        ratio.Top.Keys |> Seq.forall (fun monomial -> (slacksIn monomial).Length = 1)
        && not (Graph.parts signs |> Array.exists (fun part -> List.contains part slacks))
        && signs |> List.forall (fun sign -> Tape.value sample sign >= 0.0)
    then
        // Where the curvature is zero, so is the slack.
        Some(List.collect _.Inside (pivot :: others) @ [ for sign in signs -> sign .>= 0 ])
    else
        None

/// Conditions under which the gap is not negative wherever it has a value.
let conditions (names: string list) (sample: string -> float) (gap: Expr) : Expr list option =
    let shared = List.head (Facts.canonical names [ gap ])
    [
        for _, keyed in
            Graph.parts [ shared ] |> Seq.choose recognise |> Seq.truncate MostApplications |> Seq.groupBy fst do
            let alike = [ for _, one in keyed -> one ]
            for pivot in atUnit alike.Head :: alike do
                pivot, alike |> List.filter (fun one -> one.Value <> pivot.Value)
    ]
    |> List.tryPick (fun (pivot, others) ->
        try
            if others.IsEmpty then None else byTangent sample shared pivot others
        with BeyondAlgebra ->
            None)
