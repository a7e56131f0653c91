/// The parts of a formula that tell where it can change faster than any mesh would show.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.Sharp

open System.Collections.Generic
open EpiVerified.Numerics

/// How a part depends on what moves, in order of complexity.
type private Shape =
    | Constant
    /// A multiple of one variable.
    | Scaled
    | Linear
    | Curved

let private shapes (isMoving: string -> bool) (parts: Expr[]) : Dictionary<Expr, Shape> =
    let known = Dictionary<Expr, Shape>(HashIdentity.Reference)
    for part in parts do
        known[part] <-
            match part, Graph.children part |> List.map (fun child -> known[child]) with
            | Variable name, _ when isMoving name -> Scaled
            | _, below when below |> List.forall _.IsConstant -> Constant
            | (Named _ | Unary(UnaryOp.Negate, _)), [ shape ]
            | Binary((BinaryOp.Multiply | BinaryOp.Divide), _, _), [ shape; Constant ]
            | Binary(BinaryOp.Multiply, _, _), [ Constant; shape ] -> shape
            | Binary((BinaryOp.Add | BinaryOp.Subtract), _, _), below -> List.max (Linear :: below)
            | _ -> Curved
    known

/// The arguments of kinks, jumps, steps and bells. `withPoles` adds plain divisors, such as S + I + R, which a solver
/// need not watch, since its error control meets a pole from afar.
let landmarks (isMoving: string -> bool) (withPoles: bool) (formulas: Expr list) : Expr list =
    let parts = Graph.parts formulas
    let shape = shapes isMoving parts
    let divisor (x: Expr) = if withPoles || shape[x].IsCurved then [ x ] else []
    parts
    |> Seq.filter (fun part -> not shape[part].IsConstant)
    |> Seq.collect (function
        | Unary(UnaryOp.Exp, x) when shape[x].IsScaled -> []
        | Unary((UnaryOp.Exp | UnaryOp.Tanh | UnaryOp.Abs), x) -> [ x ]
        | Binary((BinaryOp.Min | BinaryOp.Max | BinaryOp.Compare _), x, y) -> [ x - y ]
        | Binary(BinaryOp.Power, _, Number power) when power > 0.0 -> []
        | Binary(BinaryOp.Power, x, power) ->
            (if shape[x].IsConstant then [] else divisor x) @ (if shape[power] > Scaled then [ power ] else [])
        | Binary(BinaryOp.Divide, _, x) when not shape[x].IsConstant -> divisor x
        | _ -> [])
    |> Seq.distinct
    |> List.ofSeq
