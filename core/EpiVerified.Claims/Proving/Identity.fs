/// Settles comparisons by exact algebra: identities, and inequalities that tangent bounds prove. That says nothing of
/// where the sides have values, or of whether the algebra's own conditions hold, so those questions are kept.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Identity

open System.Collections.Generic
open EpiVerified.Numerics

/// Two conclusions, each with the same truth as the original wherever it has a value, and none where that has none.
[<NoEquality; NoComparison>]
type internal Reduction = {
    /// It has no value where the algebra's conditions fail. So a solver need not look at the original comparisons.
    Bare: Expr
    /// It falls back on the original comparisons there.
    Whole: Expr
    UsesTangents: bool
}

[<Literal>]
let private MostComparisons: int = 40

/// The conditions under which a formula is zero wherever it has a value.
let private vanishes (sample: string -> float) (formula: Expr) : Expr list option =
    [ false; true ]
    |> List.tryPick (fun usesLaws ->
        let form = NormalForm(usesLaws, sample)
        try
            if (form.Of formula).Top.IsEmpty then Some form.Conditions else None
        with BeyondAlgebra ->
            None)

/// `names` lists the variables, and `sample` is a point that meets the hypotheses. Both only guide the search.
let internal settle (names: string list) (sample: string -> float) (conclusion: Expr) : Reduction option =
    let settled = Dictionary<Expr, Expr list>(HashIdentity.Reference)
    let mutable usesTangents = false
    let comparisons =
        Graph.parts [ conclusion ]
        |> Array.choose (function
            | Binary(BinaryOp.Compare relation, x, y) as part -> Some(part, relation, x, y)
            | _ -> None)
    for part, relation, x, y in Array.truncate MostComparisons comparisons do
        match vanishes sample (x - y) with
        | Some conditions -> settled[part] <- conditions
        | None when relation.IsAtMost || relation.IsAtLeast ->
            let gap = if relation.IsAtMost then y - x else x - y
            for conditions in
                [ Means.conditions; Jensen.conditions ]
                |> List.tryPick (fun way -> way names sample gap)
                |> Option.toList do
                settled[part] <- conditions
                usesTangents <- true
        | None -> ()
    let rewritten (fallsBack: bool) =
        let step (below: Expr -> Expr) (part: Expr) =
            match Graph.mapChildren below part with
            | Binary(BinaryOp.Compare relation, x, y) as original when settled.ContainsKey part ->
                // Zero times something has a value just where that has.
                let tie (needed: Expr) = Binary(BinaryOp.Compare relation, 0 * needed, Number 0.0)
                let condition = Expr.all settled[part]
                if settled[part].IsEmpty then tie (x + y)
                elif not fallsBack then tie (x + y + 1 / condition)
                elif Relation.isStrict relation then Expr.all [ Expr.implies condition (tie (x + y)); original ]
                else Expr.any [ Expr.all [ condition; tie (x + y) ]; original ]
            | other -> other
        List.head (Graph.fold step [ conclusion ])
    if settled.Count = 0 then
        None
    else
        Some { Bare = rewritten false; Whole = rewritten true; UsesTangents = usesTangents }

/// The conclusion with the two sides of each settled comparison replaced by zero times them. That has the same truth
/// wherever it has a value, and no value wherever the original has none. None if nothing in it is settled.
let reduce (conclusion: Expr) : Expr option =
    let names = Graph.variables [ conclusion ]
    let point =
        Obligation.sample {
            Region = [ for name in names -> name, Domain.closed 0.0 1.0 ]
            Hypothesis = Number 1.0
            Conclusion = conclusion
        }
    settle names point conclusion |> Option.map _.Whole
