namespace EpiVerified.Numerics.Optimal

open System.Collections.Generic
open EpiVerified.Numerics

/// Compiles kernels in which each part that reads only parameters is one more parameter, so that it is computed once
/// for a whole search.
[<Sealed>]
type internal Hoisting(parameters: string list) =
    let names, formulas = ResizeArray parameters, ResizeArray(List.map Variable parameters)

    let known = Dictionary<Expr, Expr>(HashIdentity.Reference)

    let once (isFixed: bool, part: Expr) : Expr =
        if isFixed && not (Graph.children (Expr.body part)).IsEmpty then
            if known.TryAdd(part, Variable $"(fixed {names.Count})") then
                names.Add(Expr.name known[part])
                formulas.Add part
            known[part]
        else
            part

    let step (below: Expr -> bool * Expr) (part: Expr) : bool * Expr =
        match part with
        | Variable name -> List.contains name parameters, part
        | _ when List.forall (below >> fst) (Graph.children part) -> true, part
        | _ -> false, Graph.mapChildren (below >> once) part

    member _.Kernel (time: string) (inputs: string list) (outputs: Expr list) : Kernel =
        let rewritten = Graph.fold step outputs |> List.map once
        Compile.kernel time inputs (List.ofSeq names) rewritten

    /// Valid for the kernels compiled so far.
    member _.Fixed() : Compiled = Compiled([], parameters, List.ofSeq formulas)
