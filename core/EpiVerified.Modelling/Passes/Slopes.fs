/// What the rules of differentiation leave out: where a derivative has no value, and where they cannot tell.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Slopes

open System
open EpiVerified.Numerics

/// A formula is copied twice for each comparison in it, up to this many parts in all. Past that, its derivative counts
/// as indeterminate wherever a comparison is tied.
[<Literal>]
let private MostCopied: int = 20_000

/// A zero that marks a guarded derivative. Formulas are equal by reference, so `areIndeterminate` can find it in any
/// copy.
let private nothing: Expr = Number 0.0

/// Zero, but with no value on a jump of `x`. On a kink both branches agree, and the slope is that of the one taken.
let private unlessJump (parameter: string) (x: Expr) : Expr list =
    let parts = Graph.parts [ x ]
    let comparisons =
        parts
        |> Array.filter (function
            | Binary(BinaryOp.Compare _, _, _)
            | Unary(UnaryOp.Floor, _) -> true
            | _ -> false)
        |> List.ofArray
    let supposing (comparison: Expr) (truth: float) =
        let decide (below: Expr -> Expr) (part: Expr) =
            if part = comparison then Number truth else Graph.mapChildren below part
        List.head (Graph.fold decide [ x ])
    let isTooLarge = parts.Length > MostCopied / max 1 comparisons.Length
    let varies (below: Expr -> bool) (part: Expr) =
        match part with
        | Variable name -> name = parameter
        | _ -> List.exists below (Graph.children part)
    [
        for comparison, isVaried in List.zip comparisons (Graph.fold varies comparisons) do
            match comparison with
            | Unary(_, argument) when isVaried -> If(argument .= comparison, Number 0.0 / 0, Number 0.0)
            | Binary(_, left, right) when isVaried && isTooLarge -> If(left .= right, Number 0.0 / 0, Number 0.0)
            | Binary(_, left, right) when isVaried ->
                let agree = supposing comparison 1.0 .= supposing comparison 0.0
                If(Expr.implies (left .= right) agree, Number 0.0, Number 1.0 / 0)
            | _ -> ()
    ]

/// `diff(x, parameter)`, given the slope by the rules. Where x has no value it has no derivative, though the rules
/// would give log(x) one. Jumps are marked only in a formula that needs no solver, since only that can be proved.
let guarded (isAlgebraic: bool) (parameter: string) (x: Expr) (slope: Expr) : Expr =
    Expr.sum (slope :: (if isAlgebraic then unlessJump parameter x else [])) + nothing * x

/// Whether the rules give a derivative in these formulas as 0/0 or 0 times infinity, as they do for x*sqrt(x) at 0.
/// It may well have a value there, so the claim is in doubt rather than undefined.
let areIndeterminate (formulas: Expr list) : Map<string, float> -> bool =
    let pairs =
        lazy
            [
                for part in Graph.parts formulas do
                    match part with
                    | Binary(BinaryOp.Add, slope, Binary(BinaryOp.Multiply, factor, x)) when
                        factor = nothing && Graph.isAlgebraic part
                        ->
                        x, slope
                    | _ -> ()
            ]
    fun point ->
        pairs.Value
        |> List.exists (fun (x, slope) ->
            Double.IsFinite(Tape.value (fun name -> point[name]) x)
            && Double.IsNaN(Tape.value (fun name -> point[name]) slope))
