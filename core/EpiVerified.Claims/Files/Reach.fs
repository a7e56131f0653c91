[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.Reach

open System.Collections.Generic
open EpiVerified.Numerics

/// Every part that formulas read, also through their operators.
let private parts (program: Program) (formulas: Expr list) : Expr[] =
    let named (names: seq<string>) = [ for name in names -> Variable name ]
    let expanded = HashSet<obj>(HashIdentity.Reference)
    let steady (set: string) =
        program.Steady.Value.Conditions[set] :: named program.Steady.Value.Reduced.Parameters
    let below (part: Expr) =
        match part with
        | Variable name
        | Call(name, _) when Hidden.isOperator name ->
            match program.Operators[name] with
            | operator, _ when not (expanded.Add operator) -> []
            | Operator.With(x, changes), _ -> x :: List.map snd changes
            | (Operator.Root(x, _, lo, hi) | Operator.Argmax(x, _, _, lo, hi)), _ -> [ x; lo; hi ]
            | Operator.ArgmaxPlace call, _ -> [ call ]
            | Operator.AtSteady(set, x), _ -> x :: steady set
            | (Operator.Count set | Operator.StableDimension set | Operator.Abscissa set), _ -> steady set
            | Operator.AbscissaSlope(set, entries), _ -> entries @ steady set
            | operator, Prepared.OnPath(system, watch) -> [
                program.Horizon
                yield! system.Initials
                yield! named (Seq.concat [ system.Rates.Constants; system.Gaps.Constants; watch.Code.Constants ])
                match operator with
                | Operator.At(x, Moment.Date date) -> yield! [ x; date ]
                | Operator.At(x, _) -> x
                | _ -> ()
              ]
            | _ -> []
        | _ -> Graph.children part
    Graph.partsThrough below formulas

let parameters (program: Program) (formulas: Expr list) : HashSet<string> =
    HashSet(parts program formulas |> Seq.filter _.IsVariable |> Seq.map Expr.name)

/// Whether a path is solved on the way, be it only for a constant in the rates of a steady state.
let anyPath (program: Program) (formulas: Expr list) : bool =
    parts program formulas
    |> Array.exists (function
        | Variable name
        | Call(name, _) -> Hidden.isOperator name && (snd program.Operators[name]).IsOnPath
        | _ -> false)
