/// The one path by which many cases are solved at once, for sweeps and for claims alike. It serves formulas that are
/// arithmetic on parameters and on the final states of plain systems. It gives up on any case that needs more care,
/// which the evaluator then takes.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Vector

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// For each case, given as its parameters, the value of each formula. NaN where the case was given up.
type private Batch = Pass -> float[][] -> float[][]

/// Whether doubles alone give what the careful evaluator would: a comparison could turn on rounding.
let private isArithmetic (part: Expr) : bool =
    match part with
    | If _
    | Call(_, _ :: _)
    | Unary(UnaryOp.Floor, _) -> false
    | _ -> Notation.strength part > 6

/// Lanes take plain steps, so nothing in the rates may switch, or hide a pulse or a wave.
let private isSmooth (system: PathSystem) : bool =
    let rates = system.Hybrid.Rates.Formulas
    let isSharp (part: Expr) =
        match part with
        | Variable name -> name = "t"
        | Unary((UnaryOp.Exp | UnaryOp.Tanh | UnaryOp.Erf | UnaryOp.Erfc | UnaryOp.Sin | UnaryOp.Cos), x) ->
            List.exists system.StateAt.ContainsKey (Graph.variables [ x ])
        | _ -> false
    system.Modes.Length = 0
    && system.Signals.IsEmpty
    && List.forall Graph.isAlgebraic (rates @ List.ofArray system.Initials)
    && not (Array.exists isSharp (Graph.parts rates))

/// The rough pass starts from slightly moved states, which shows what rounding does along an unstable direction.
let private finals
    (program: Program)
    (parameters: string list)
    (system: PathSystem)
    (outputs: Expr list)
    : Batch option =
    let states, constants = List.ofArray system.States, List.ofArray system.Hybrid.Rates.Constants
    let lanes =
        if program.IsMap || not (isSmooth system) then
            None
        else
            Some(Lanes(states, constants, system.Hybrid.Rates.Formulas)) |> Option.filter _.IsWorthwhile
    let starts, ends =
        Compiled([], parameters, [ program.Horizon; yield! system.Initials; yield! List.map Variable constants ]),
        Compiled(states, parameters, outputs)
    lanes
    |> Option.map (fun lanes pass cases ->
        let accuracy, prepared =
            Pass.accuracy program pass, cases |> Array.map (fun values -> starts.Evaluate(0.0, [||], values))
        if pass.IsRough then
            for case in prepared do
                for i in 1 .. states.Length do
                    case[i] <- case[i] * (1.0 + 10.0 * Thresholds.Shake * Request.noise (int64 i))
        lanes.Finals(accuracy, Thresholds.Small * accuracy, prepared)
        |> Array.mapi (fun index final ->
            if final.Length = 0 then
                Array.create outputs.Length nan
            else
                ends.Evaluate(prepared[index][0], final, cases[index])))

let rec private plan (program: Program) (parameters: string list) (formulas: Expr list) : Batch option =
    let parts = Graph.parts formulas
    let asked = [
        for part in parts do
            match part with
            | Call(name, []) -> name, program.Queries[name]
            | _ -> ()
    ]
    let ends = [
        for name, planned in asked do
            match planned.Query, planned.Plan with
            | Query.At(x, Moment.Date date), Plan.OnPath(system, _) when
                date = program.Horizon
                && Graph.isAlgebraic (x + date)
                && Array.forall isArithmetic (Graph.parts [ x ])
                ->
                name, x, system
            | _ -> ()
    ]
    // Readings go to the widest system that holds their states, so that totals and sensitivities share a solution.
    let widest (own: PathSystem) =
        ends
        |> List.map (fun (_, _, system) -> system)
        |> List.filter (fun other -> Array.forall other.StateAt.ContainsKey own.States)
        |> List.maxBy _.States.Length
    let sources = [
        for system, group in ends |> List.groupBy (fun (_, _, system) -> widest system) do
            [ for name, _, _ in group -> name ], finals program parameters system [ for _, x, _ in group -> x ]
        for name, planned in asked do
            match planned.Query with
            | Query.With(x, changes) when changes |> List.forall (snd >> Graph.isAlgebraic) ->
                let moved =
                    Compiled(
                        [],
                        parameters,
                        [
                            for parameter in parameters ->
                                defaultArg (Map.ofList changes |> Map.tryFind parameter) (Variable parameter)
                        ]
                    )
                [ name ],
                plan program parameters [ x ]
                |> Option.map (fun inner pass cases ->
                    inner pass (cases |> Array.map (fun values -> moved.Evaluate(0.0, [||], values))))
            | _ -> ()
    ]
    let names = List.collect fst sources
    if
        Array.forall isArithmetic parts
        && names.Length = asked.Length
        && List.forall (snd >> Option.isSome) sources
    then
        let outer =
            Compiled(
                names,
                parameters,
                Graph.rewrite
                    (function
                    | Call(name, _) -> Variable name
                    | part -> part)
                    formulas
            )
        Some(fun pass cases ->
            let columns = sources |> List.map (fun (_, source) -> source.Value pass cases) |> Array.ofList
            cases
            |> Array.mapi (fun index values ->
                outer.Evaluate(
                    0.0,
                    (if columns.Length = 1 then columns[0][index] else Array.collect (Array.item index) columns),
                    values
                )))
    else
        None

/// For each case, each formula with the difference of the two passes as its error. An empty row leaves that case to the
/// evaluator. None if the formulas do not suit, or need no path.
let prepare (program: Program) (parameters: string list) (formulas: Expr list) : (float[][] -> Estimate[][]) option =
    let isKnown = Graph.variables formulas |> List.forall (fun name -> List.contains name parameters)
    (if isKnown && not (List.forall Graph.isAlgebraic formulas) then
         plan program parameters formulas
     else
         None)
    |> Option.map (fun batch cases ->
        let fine, rough = batch { Rung = 0; IsRough = false } cases, batch { Rung = 0; IsRough = true } cases
        let estimate (x: float) (y: float) = Estimate.within (abs (x - y) + program.Accuracy * abs x) x
        Array.map2
            (fun own other ->
                if Array.forall Double.IsFinite own && Array.forall Double.IsFinite other then
                    Array.map2 estimate own other
                else
                    [||])
            fine
            rough)
