/// A reproduction number as a formula in the parameters, for the reader and for the prover.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.ClosedForms

open EpiVerified.Numerics

/// The formula with no query left, and the conditions under which the two are equal. None if some query has no closed
/// form. Those that have one are the value at a disease-free state that solves linear equations, and that at t = 0.
let rec expand (symbols: Symbols) (switches: Switches) (hasEvents: bool) (formula: Expr) : (Expr * Expr list) option =
    let conditions, isClosed = ResizeArray<Expr>(), ref true
    let within (place: Expr -> Expr) (x: Expr) (needs: Expr list) =
        match expand symbols switches hasEvents x with
        | Some(inner, own) ->
            conditions.AddRange(List.map place (needs @ own))
            Some(place inner)
        | None -> None
    let close (part: Expr) : Expr option =
        match part with
        | Call(name, []) ->
            match symbols.Queries[name] with
            | Query.At(x, Moment.Date(Number 0.0)) when not hasEvents ->
                try
                    within switches.AtStart x []
                with Refused _ ->
                    None
            | Query.AtSteady(set, x) ->
                set.Points.ClosedForm
                |> Option.bind (fun (states, determinant) ->
                    let inRange = [
                        for state in set.System.Reduced.System.States do
                            yield! [ Variable state.Name .>= state.Lower; Variable state.Name .<= state.Upper ]
                    ]
                    within (Graph.substitute states) x ((determinant .<> 0) :: set.Condition :: inRange))
            | _ -> None
        | Call(name, arguments) when symbols.ClosedForms.ContainsKey name ->
            symbols.ClosedForms[name] arguments
            |> Option.map (fun (closed, needs) ->
                conditions.Add needs
                closed)
        | Call _ -> None
        | _ -> Some part
    let closed =
        List.head (
            Graph.rewrite
                (fun part ->
                    close part
                    |> Option.defaultWith (fun () ->
                        isClosed.Value <- false
                        Number 0.0))
                [ formula ]
        )
    if isClosed.Value then Some(closed, List.ofSeq conditions) else None
