/// Walks over formulas. Each shared part is visited once and nothing recurses, so that time follows the number of
/// distinct parts and a long chain of definitions cannot overflow the stack.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Graph

open System.Collections.Generic

let children (formula: Expr) : Expr list =
    match formula with
    | Number _
    | Pi
    | Variable _ -> []
    | Unary(_, x)
    | Named(_, x) -> [ x ]
    | Binary(_, x, y) -> [ x; y ]
    | If(condition, x, y) -> [ condition; x; y ]
    | Call(_, arguments) -> arguments

/// The parts reached through `below`, each after those it is made of.
let partsThrough (below: Expr -> Expr list) (roots: seq<Expr>) : Expr[] =
    let seen = HashSet<Expr>(HashIdentity.Reference)
    let ordered = List<Expr>()
    let pending = Stack<struct (Expr * bool)>()
    for root in roots do
        pending.Push(root, false)
        while pending.Count > 0 do
            let struct (part, expanded) = pending.Pop()
            if expanded then
                ordered.Add part
            elif seen.Add part then
                pending.Push(part, true)
                for child in List.rev (below part) do
                    pending.Push(child, false)
    ordered.ToArray()

/// Every distinct part, each after those it is made of.
let parts (roots: seq<Expr>) : Expr[] = partsThrough children roots

/// Computes a value for each part reached through `below`. `step` can look up the value of any earlier part.
let foldThrough (below: Expr -> Expr list) (step: (Expr -> 'T) -> Expr -> 'T) (roots: Expr list) : 'T list =
    let values = Dictionary<Expr, 'T>(HashIdentity.Reference)
    let valueOf (part: Expr) = values[part]
    for part in partsThrough below roots do
        values[part] <- step valueOf part
    List.map valueOf roots

let fold (step: (Expr -> 'T) -> Expr -> 'T) (roots: Expr list) : 'T list = foldThrough children step roots

/// The same operator over other children. Where none changes it is the same object, which keeps parts shared.
let mapChildren (replace: Expr -> Expr) (formula: Expr) : Expr =
    let before = children formula
    match formula, List.map replace before with
    | _, after when after = before -> formula
    | Unary(op, _), [ x ] -> Unary(op, x)
    | Named(name, _), [ x ] -> Named(name, x)
    | Binary(op, _, _), [ x; y ] -> Binary(op, x, y)
    | If _, [ condition; x; y ] -> If(condition, x, y)
    | Call(name, _), arguments -> Call(name, arguments)
    | _ -> formula

/// Rebuilds formulas from the leaves up; `replace` sees each part with its children already rebuilt.
let rewrite (replace: Expr -> Expr) (roots: Expr list) : Expr list =
    fold (fun rebuilt part -> replace (mapChildren rebuilt part)) roots

/// Replaces variables, and definitions, by name.
let substitute (replacements: (string * Expr) list) (formula: Expr) : Expr =
    let byName = Map.ofList replacements
    let replace part =
        match part with
        | Variable name
        | Named(name, _) -> defaultArg (byName.TryFind name) part
        | _ -> part
    rewrite replace [ formula ] |> List.head

/// The names of the variables, in order of first use.
let variables (roots: seq<Expr>) : string list =
    parts roots
    |> Seq.choose (function
        | Variable name -> Some name
        | _ -> None)
    |> Seq.distinct
    |> List.ofSeq

/// The definitions used, each after those that it uses.
let definitions (roots: seq<Expr>) : Expr list =
    parts roots |> Seq.filter _.IsNamed |> Seq.distinctBy Expr.name |> List.ofSeq

/// Whether no part needs a solver.
let isAlgebraic (formula: Expr) : bool = parts [ formula ] |> Array.forall (fun part -> not part.IsCall)
