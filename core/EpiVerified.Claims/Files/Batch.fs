/// The fast path for many cases: where every result is arithmetic on parameters and final states of one system without
/// switches, eight cases are solved at once.
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Files.Batch

open System
open EpiVerified.Numerics

/// Whether doubles alone give what the careful evaluator would: a comparison could turn on rounding.
let private isArithmetic (formulas: Expr list) : bool =
    Graph.parts formulas
    |> Array.forall (fun part -> not (part.IsCall || part.IsIf) && Notation.strength part > 6)

/// Whether these formulas need nothing of their paths but the ends, and lanes can reach those.
let suits (program: Program) (formulas: Expr list) : bool =
    let isSuited, anyPath = ref true, ref false
    let below (part: Expr) =
        match part with
        | Call(name, _) ->
            match program.Operators[name] with
            | Operator.With(x, changes), _ when changes |> List.forall (snd >> Graph.isAlgebraic) -> [ x ]
            | Operator.At(x, Moment.Date date), Prepared.OnPath(system, _) when
                date = program.Horizon
                && system.Lanes.Value.IsSome
                && Seq.forall Graph.isAlgebraic (Seq.append [ date; x ] system.Initials)
                ->
                anyPath.Value <- true
                []
            | _ ->
                isSuited.Value <- false
                []
        | _ -> Graph.children part
    Graph.partsThrough below formulas |> ignore
    isSuited.Value && anyPath.Value

let tryCreate (program: Program) (parameters: string list) (results: Expr list) : (float[][] -> float[][]) option =
    let finalOf (part: Expr) =
        match part with
        | Call(name, _) ->
            match program.Operators[name] with
            | Operator.At(x, Moment.Date date), Prepared.OnPath(system, _) when date = program.Horizon ->
                Some(x, system)
            | _ -> None
        | _ -> None
    let inPlace (part: Expr) =
        match finalOf part with
        // An integral is read through an `if` that is always true.
        | Some(If(Number 1.0, sum, _), _) -> sum
        | Some(x, _) -> x
        | None -> part
    let systems = Graph.parts results |> Seq.choose finalOf |> Seq.map snd |> Seq.distinct |> List.ofSeq
    let covers (widest: PathSystem) =
        systems |> List.forall (fun other -> List.except widest.States other.States |> List.isEmpty)
    let outputs = Graph.rewrite inPlace results
    systems
    |> List.tryFind covers
    |> Option.filter (fun system -> isArithmetic (program.Horizon :: List.ofArray system.Initials @ outputs))
    |> Option.bind (fun system -> system.Lanes.Value |> Option.map (fun lanes -> system, lanes))
    |> Option.map (fun (system, lanes) ->
        let starts =
            Compiled(
                [],
                parameters,
                [ program.Horizon; yield! system.Initials; yield! Seq.map Variable system.Rates.Constants ]
            )
        let ends = Compiled(system.States, parameters, outputs)
        fun (cases: float[][]) ->
            let prepared = cases |> Array.map (fun values -> starts.Evaluate(0.0, [||], values))
            lanes.Finals(program.Accuracy, Switching.Floor * program.Accuracy, prepared)
            |> Array.mapi (fun index final ->
                let found = if final.Length = 0 then final else ends.Evaluate(prepared[index][0], final, cases[index])
                if Array.forall Double.IsFinite found then found else [||]))
