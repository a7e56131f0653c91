/// The one path by which many cases are solved at once, for sweeps and for claims alike. It serves arithmetic on
/// parameters, dated readings and peaks, of systems that switch at dates alone. It gives up on any case that needs more
/// care, which the evaluator then takes.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Vector

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Vectors

/// For each case, given as its parameters, the value of each formula in the fine pass and in the rough one. None where
/// the case was given up.
type private Batch = System.Action -> float[][] -> (float[] * float[]) option[]

/// Where a reading lies.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type private Where =
    | Date of Expr
    /// With `needsDate`, what is read is not the watched formula itself.
    | Highest of watched: Expr * Window * needsDate: bool

[<NoEquality; NoComparison>]
type private Reading = { Name: string; Formula: Expr; Where: Where; System: PathSystem }

/// Whether a part is plain arithmetic. A comparison or a floor could turn on rounding, and needs the evaluator's
/// bounds.
let private isArithmetic (part: Expr) : bool =
    match part with
    | If _
    | Call(_, _ :: _)
    | Unary(UnaryOp.Floor, _) -> false
    | _ -> Formula.isNumber part

let private readsOnly (isKnown: string -> bool) (formulas: Expr list) : bool =
    Graph.parts formulas
    |> Array.forall (function
        | Call _ -> false
        | Variable name -> isKnown name
        | _ -> true)

let private readingOf (isParameter: string -> bool) (name: string, planned: Planned) : Reading option =
    let described (system: PathSystem) =
        match planned.Query with
        | Query.At(x, Moment.Date date) -> Some(x, Where.Date date, [], [ date ])
        | Query.At(x, Moment.Highest(y, window)) ->
            let isItself =
                match y with
                | Unary(UnaryOp.Negate, lowest) when lowest = x -> true
                | _ -> x = y
            Some(x, Where.Highest(y, window, not isItself), [ y ], [ window.From; window.To ])
        | Query.Margin(Clause.Gap gap, window) ->
            Some(gap.Size, Where.Highest(-gap.Size, window, false), [], [ window.From; window.To ])
        | _ -> None
        |> Option.filter (fun (x, _, watched, dates) ->
            readsOnly (fun name -> name = "t" || isParameter name || system.StateAt.ContainsKey name) (x :: watched)
            && Array.forall isArithmetic (Graph.parts (x :: watched))
            && readsOnly isParameter dates)
        |> Option.map (fun (x, where, _, _) -> { Name = name; Formula = x; Where = where; System = system })
    match planned.Plan with
    | Plan.OnPath(system, _) -> described system
    | _ -> None

/// The rates with each mode as its comparison at the present stretch, and the dates of the switches. None unless time
/// alone decides them.
let private dated
    (program: Program)
    (isParameter: string -> bool)
    (system: PathSystem)
    : (Expr list * Expr list) option =
    let hybrid, comparisons = system.Hybrid, List.ofArray system.Comparisons
    let atStretch =
        Graph.rewrite (function
            | Variable "t" -> Variable Taylor.Stretch
            | part -> part)
    let dateOf (comparison: Expr) =
        let gap = List.reduce (-) (Graph.children comparison)
        -(Graph.substitute [ "t", Number 0.0 ] gap) / Derivative.by "t" gap
    if
        hybrid.Resets.Length = 0
        && (system.Modes.Length = 0 || not system.HasSensitivities)
        && system.Signals.IsEmpty
        && hybrid.Switches |> Array.forall _.Timing.IsDate
        && readsOnly (fun name -> name = "t" || isParameter name) comparisons
        && readsOnly
            (fun name ->
                name = "t" || isParameter name || system.StateAt.ContainsKey name || system.ModeAt.ContainsKey name)
            hybrid.Rates.Formulas
        && readsOnly isParameter (program.Horizon :: List.ofArray system.Initials)
    then
        let truths = Array.ofList (atStretch comparisons)
        let rates =
            hybrid.Rates.Formulas
            |> Graph.rewrite (function
                | Variable name when system.ModeAt.ContainsKey name -> truths[system.ModeAt[name]]
                | part -> part)
        Some((if program.IsMap then atStretch rates else rates), List.map dateOf comparisons)
    else
        None

let private along
    (program: Program)
    (parameters: string list)
    (system: PathSystem)
    (readings: Reading list)
    : Batch option =
    let written, opened = Array.ofList system.Hybrid.Rates.Formulas, Collections.Generic.HashSet<string>()
    let rateOf (part: Expr) =
        match part with
        | Variable name when system.StateAt.ContainsKey name ->
            if opened.Add name then [ written[system.StateAt[name]] ] else []
        | _ -> Graph.children part
    let read = [
        for reading in readings do
            reading.Formula
            match reading.Where with
            | Where.Highest(y, _, _) -> y
            | Where.Date _ -> ()
    ]
    // The places of the states that the readings depend on.
    Graph.partsThrough rateOf read |> ignore
    let kept = List.sort [ for name in opened -> system.StateAt[name] ]
    let among (all: 'T[]) : 'T list = List.map (Array.get all) kept
    let states, n = among system.States, kept.Length
    let dates =
        [
            for reading in readings do
                match reading.Where with
                | Where.Date date -> date
                | _ -> ()
        ]
        |> List.distinct
    let peaks =
        [
            for reading in readings do
                match reading.Where with
                | Where.Highest(y, window, _) -> y, window
                | _ -> ()
        ]
        |> List.distinct
    let watched = [
        for y, _ in peaks -> if program.IsMap then Graph.substitute [ "t", Variable Taylor.Stretch ] y else y
    ]
    let reader (reading: Reading) : float[] -> Passage -> float =
        let tape = Tape.record ("t" :: states @ parameters) [ reading.Formula ]
        let at (values: float[]) (point: float[]) = (Tape.evaluate tape (Array.append point values))[0]
        match reading.Where with
        | Where.Date date ->
            let j = List.findIndex ((=) date) dates in fun values passage -> at values passage.Points[j]
        | Where.Highest(y, window, needsDate) ->
            let j = List.findIndex ((=) (y, window)) peaks
            fun values passage ->
                let summit = passage.Summits[j]
                if Double.IsFinite summit.Height && (summit.IsClear || not needsDate) then
                    at values summit.Point
                else
                    nan
    let batch (switches: Expr list) (taylor: TaylorSystem) : Batch =
        let windows = [
            for _, window in peaks do
                yield! [ window.From; window.To ]
        ]
        let inputs =
            Tape.record parameters [ program.Horizon; yield! among system.Initials; yield! dates @ windows @ switches ]
        let readers, windowsAt, switchesAt =
            readings |> List.map reader |> Array.ofList, 1 + n + dates.Length, 1 + n + dates.Length + windows.Length
        let accuracies =
            Pass.accuracy program { Rung = 0; IsRough = false }, Pass.accuracy program { Rung = 0; IsRough = true }
        let caseOf (values: float[]) : Case =
            let x = Tape.evaluate inputs values
            {
                Values = values
                Horizon = x[0]
                Initial = x[1..n]
                Dates = x[1 + n .. windowsAt - 1]
                Windows = Array.init peaks.Length (fun j -> x[windowsAt + 2 * j], x[windowsAt + 2 * j + 1])
                Switches = x[switchesAt..]
            }
        fun check cases ->
            Taylor.solve taylor accuracies check (Array.map caseOf cases)
            |> Array.map2
                (fun values ->
                    Option.map (fun (fine, rough) ->
                        readers |> Array.map (fun read -> read values fine),
                        readers |> Array.map (fun read -> read values rough)))
                cases
    dated program (Set.ofList parameters).Contains system
    |> Option.bind (fun (rates, switches) ->
        Taylor.prepare
            (not program.IsMap)
            states
            (kept |> List.filter ((>) system.Hybrid.Primary) |> List.length)
            parameters
            (among (Array.ofList rates) @ watched)
        |> Option.map (batch switches))

let rec private plan (program: Program) (parameters: string list) (formulas: Expr list) : Batch option =
    let parts, isParameter = Graph.parts formulas, (Set.ofList parameters).Contains
    let asked =
        [
            for part in parts do
                match part with
                | Call(name, []) -> name, program.Queries[name]
                | _ -> ()
        ]
        |> List.distinctBy fst
    let readings = List.choose (readingOf isParameter) asked
    // Readings go to the widest system that holds their states, so that totals and sensitivities share a solution.
    let widest (own: PathSystem) =
        readings
        |> List.map _.System
        |> List.distinct
        |> List.filter (fun other -> Array.forall other.StateAt.ContainsKey own.States)
        |> List.maxBy _.States.Length
    let changed (x: Expr) (changes: Map<string, Expr>) : Batch option =
        let moved =
            Tape.record parameters [ for name in parameters -> defaultArg (changes.TryFind name) (Variable name) ]
        plan program parameters [ x ]
        |> Option.map (fun inner check cases -> inner check (Array.map (Tape.evaluate moved) cases))
    let sources = [
        for own, group in List.groupBy _.System readings |> List.groupBy (fst >> widest) do
            let shared = List.collect snd group
            List.map _.Name shared, lazy (along program parameters own shared)
        for name, planned in asked do
            match planned.Query with
            | Query.With(x, changes) when readsOnly isParameter (List.map snd changes) ->
                [ name ], lazy (changed x (Map.ofList changes))
            | _ -> ()
    ]
    let names = List.collect fst sources
    if
        Array.forall isArithmetic parts
        && names.Length = asked.Length
        && List.forall isParameter (Graph.variables formulas)
        && sources |> List.forall (fun (_, source) -> source.Value.IsSome)
    then
        let outer =
            Tape.record
                (names @ parameters)
                (Graph.rewrite
                    (function
                    | Call(name, _) -> Variable name
                    | part -> part)
                    formulas)
        Some(fun check cases ->
            let columns = [| for _, source in sources -> source.Value.Value check cases |]
            cases
            |> Array.mapi (fun index values ->
                let pass (pick: float[] * float[] -> float[]) =
                    Tape.evaluate
                        outer
                        (Array.concat (
                            Array.init (columns.Length + 1) (fun j ->
                                if j < columns.Length then pick columns[j].[index].Value else values)
                        ))
                if columns |> Array.forall (fun column -> column[index].IsSome) then
                    Some(pass fst, pass snd)
                else
                    None))
    else
        None

/// For each case, each formula with the difference of the two passes as its error. An empty row leaves that case to the
/// evaluator. None if the formulas do not suit, or need no path. The action may throw, to cancel the work.
let prepare
    (program: Program)
    (parameters: string list)
    (formulas: Expr list)
    : (System.Action -> float[][] -> Estimate[][]) option =
    let estimate (x: float) (y: float) = Estimate.within (abs (x - y) + program.Accuracy * abs x) x
    let row (passes: (float[] * float[]) option) =
        match passes with
        | Some(fine, rough) when Array.forall Double.IsFinite fine && Array.forall Double.IsFinite rough ->
            Array.map2 estimate fine rough
        | _ -> [||]
    (if List.forall Graph.isAlgebraic formulas then None else plan program parameters formulas)
    |> Option.map (fun batch check cases -> Array.map row (batch check cases))
