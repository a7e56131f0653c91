/// Whether time can still change a path that seems to have settled. The states are held still, and whatever reads `t` is
/// bounded over all later time. A plateau before a late change looks like the end in every other way.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Forcing

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The shares of their periods at which waves are held: one near each crest, trough and zero, and none exactly there.
let private phases: float list = [ 0.01; 0.26; 0.51; 0.76 ]

/// To look for changes in time, a resting state is moved by about this share of the way to the middle of its range. At
/// rest, a factor that is zero could hide them.
[<Literal>]
let private DisplacedShare: float = 0.01

/// Vanishing states are raised by this factor, so that their own decay outweighs what is left of a fading inflow.
[<Literal>]
let private RaisedFactor: float = 1e3

/// No vanishing state is taken to be smaller than this share of its peak, so that its products stay within doubles.
[<Literal>]
let private Faintest: float = 1e-150

/// The last so many segments hold every combination of modes of all but the most intricate cycles.
[<Literal>]
let private LastSegments: int = 8

let readsTime (formula: Expr) : bool = List.contains "t" (Graph.variables [ formula ])

/// Formulas with each count of a flow put back as the floor that it stands for.
let rec private withFloors (system: PathSystem) (formulas: Expr list) : Expr list =
    let restore (part: Expr) =
        match part with
        | Variable name when system.StateAt.ContainsKey name ->
            match system.Counts[system.StateAt[name]] with
            | Some(Count.Floor x) -> Unary(UnaryOp.Floor, List.head (withFloors system [ x.Value ]))
            | _ -> part
        | _ -> part
    if Array.contains true system.IsExact then Graph.rewrite restore formulas else formulas

/// The formulas that read time, if only through a floor, with their places.
let private timed (system: PathSystem) (formulas: Expr list) : (int * Expr) list =
    let step (below: Expr -> bool) (part: Expr) =
        match part with
        | Variable name -> name = "t"
        | _ -> List.exists below (Graph.children part)
    let restored = withFloors system formulas
    List.zip (List.indexed restored) (Graph.fold step restored) |> List.filter snd |> List.map fst

let private timedRates (system: PathSystem) : (int * Expr) list =
    timed system system.Hybrid.Rates.Formulas
    |> List.filter (fun (i, _) -> not system.Hybrid.Roles[i].IsGiven)

let gapOf (comparison: Expr) : Expr = Graph.children comparison |> List.reduce (-)

let private still (value: float) : Tail = Tail.constant (Bounded.ofDouble value)

let private anywhere (range: Interval) : Tail = Tail.within (Bounded.between range.Lo range.Hi)

/// Tails with the states anywhere in a box, and the switches on either side.
let over (scope: Scope) (system: PathSystem) (date: float) (box: Interval[]) : Tails =
    Tails(scope, system, date, Array.get box >> anywhere, (fun _ -> anywhere (Interval.between 0.0 1.0)), None)

/// Whether a formula has taken its final form: a constant, or a falling power or exponential of the time. One that grows
/// is never final, since it may be too small to matter so far.
let private isFinal (accuracy: float) (tail: Tail) : bool =
    let factor = tail.Factor
    not tail.Grows
    && factor.Bounds.Defined
    && factor.Terms < infinity
    && factor.Bounds.Width <= accuracy * factor.Terms

/// Whether some rates and other formulas have taken their final form by a date, at one point of the states and at each
/// phase of their waves. A rate also passes if it is too small ever to move its state.
let private areQuiet
    (scope: Scope)
    (path: SolvedPath)
    (from: float)
    (point: float[], modes: float[])
    (rates: (int * Expr) list)
    (others: Expr list)
    : bool =
    let accuracy = Extent.accuracyOf path
    let rec atPhases (left: float list) =
        let tails =
            Tails(scope, path.System, from, Array.get point >> still, Array.get modes >> still, Some left.Head)
        rates
        |> List.forall (fun (i, rate) ->
            isFinal accuracy (tails.Of rate) || Tail.area from (tails.Of rate) <= accuracy * abs point[i])
        && others |> List.forall (tails.Of >> isFinal accuracy)
        && (left.Tail.IsEmpty || not tails.HasWaves || atPhases left.Tail)
    atPhases phases

/// The modes of a segment, on each side of its slides.
let private sidesOf (segment: Segment) : float[] list = segment.Modes :: [ for slide in segment.Slides -> slide.Modes ]

let private statesAt (path: SolvedPath) (t: float) : float[] = Extent.ranges path t t |> Array.map _.Lo

let private visible (peak: Interval) (x: float) : float = Math.CopySign(max (abs x) (Faintest * peak.Magnitude), x)

/// Tails from a date on, with the states anywhere in a box. A switch that has kept its side in the last half of the path
/// is taken to go on so, which `isSpent` checks.
let private asLately (scope: Scope) (path: SolvedPath) (date: float) (box: Interval[]) : Tails =
    let last = Course.last path.Course
    let late =
        path.Course.Segments |> Seq.filter (fun segment -> segment.End > 0.5 * last) |> Seq.collect sidesOf
    let mode (j: int) =
        match late |> Seq.map (Array.item j) |> Seq.distinct |> Seq.truncate 2 |> List.ofSeq with
        | [ side ] -> still side
        | _ -> anywhere (Interval.between 0.0 1.0)
    Tails(scope, path.System, date, Array.get box >> anywhere, mode, None)

/// The gaps of the switches that read time, and that may be crossed with the states as in the last half of the path.
/// Those that only keep a count up to date are left out.
let private openGaps (scope: Scope) (path: SolvedPath) (from: float) : Expr list =
    let system, last = path.System, Course.last path.Course
    let tails = lazy (asLately scope path from (Extent.ranges path (0.5 * last) last))
    let counting =
        Seq.zip system.Hybrid.Resets system.Hybrid.Triggers.Formulas
        |> Seq.filter (fun (reset, _) -> Array.exists (Array.get system.IsExact) reset.Jump.Targets)
        |> Seq.map snd
        |> Graph.variables
        |> Set
    [
        for j, gap in timed system [ for comparison in system.Comparisons -> gapOf comparison ] do
            if not (counting.Contains system.Modes[j] || (tails.Value.Of gap).KeepsSign) then
                gap
    ]

/// Whether a series has a row after this date.
let private hasRowsAfter (system: PathSystem) (date: float) : bool =
    system.Counts
    |> Array.exists (function
        | Some(Count.Row last) -> last > date
        | _ -> false)

/// Whether an event with `every` has yet to be seen recurring: it has not fired twice in the last half of the path.
let private awaitsRepeats (path: SolvedPath) : bool =
    let last = Course.last path.Course
    let late = lazy (Extent.ranges path (0.5 * last) last)
    path.System.Counts
    |> Array.indexed
    |> Array.exists (fun (i, count) ->
        Option.exists (fun (own: Count) -> own.IsRepeats) count && late.Value[i].Width < 2.0)

/// The tail of a formula from the end of the path on, with the states anywhere in a box.
let beyond (scope: Scope) (path: SolvedPath) (box: Interval[]) (formula: Expr) : Tail =
    (asLately scope path (Course.last path.Course) box).Of(List.head (withFloors path.System [ formula ]))

/// Whether the rates, the switches, the events and these formulas will do nothing but what they have done throughout the
/// last half of the path.
let isSpent (scope: Scope) (path: SolvedPath) (formulas: Expr list) : bool =
    let system, last, segments = path.System, Course.last path.Course, path.Course.Segments
    let sets = [
        for reset in system.Hybrid.Resets do
            for target, value in Seq.zip reset.Jump.Targets reset.Jump.Values.Formulas do
                if not system.IsExact[target] then
                    value
    ]
    let rates, others =
        timedRates system, List.map snd (timed system (formulas @ sets)) @ openGaps scope path (0.5 * last)
    let peaks = lazy (Extent.ranges path 0.0 last)
    let isQuietAt (t: float) =
        let point = Array.map2 visible peaks.Value (statesAt path t)
        sidesOf (Course.segmentAt path.Course t)
        |> List.forall (fun modes -> areQuiet scope path (0.5 * last) (point, modes) rates others)
    let lately = [
        last
        for segment in segments[max 0 (segments.Length - LastSegments) ..] do
            if segment.End > 0.5 * last then
                0.5 * (max segment.Start (0.5 * last) + segment.End)
    ]
    not (hasRowsAfter system (0.5 * last) || awaitsRepeats path)
    && ((rates.IsEmpty && others.IsEmpty) || List.forall isQuietAt lately)

/// Whether the steady state stays where it is, and stays attracting, for all later time. Rates that never take a final
/// form, as a mortality that rises with age does not, must draw the states back to it at all times.
let leavesAtRest (scope: Scope) (path: SolvedPath) (rest: Arrival.Rest) : bool =
    let system, last, segment = path.System, Course.last path.Course, Array.last path.Course.Segments
    let rates, gaps = timedRates system, openGaps scope path last
    // Under a wave, eigenvalues at one instant do not show stability. The last half of the path does, if time brings
    // nothing new after it.
    let hasWaves () =
        let tails = over scope system last (Array.map Interval.ofDouble rest.Point)
        rates |> List.iter (snd >> tails.Of >> ignore)
        tails.HasWaves
    let holds () =
        let peaks, now = Extent.ranges path 0.0 last, statesAt path last
        let isFree (i: int) = not (system.IsExact[i] || system.Hybrid.Roles[i].IsGiven)
        let resting, vanishing =
            List.filter isFree [ 0 .. now.Length - 1 ] |> List.partition (fun i -> rest.Point[i] <> 0.0)
        let moved (states: int list) (move: int -> float -> float) =
            let point = Array.copy rest.Point
            states |> List.iter (fun i -> point[i] <- move i point[i])
            point
        let isQuiet (states: int list) (point: float[]) =
            let chosen = Set states
            let own = rates |> List.filter (fst >> chosen.Contains)
            sidesOf segment |> List.forall (fun modes -> areQuiet scope path last (point, modes) own [])
        let drawsBack (states: int list) (point: float[]) =
            let tails = Tails(scope, system, last, Array.get point >> still, Array.get segment.Modes >> still, None)
            let all = Array.ofList system.Hybrid.Rates.Formulas
            segment.Slides.Length = 0
            && states
               |> List.forall (fun i ->
                   let change =
                       (tails.Of(if scope.Program.IsMap then all[i] - Variable system.States[i] else all[i]))
                           .Factor.Bounds
                   change.Defined
                   && (point[i] < rest.Point[i] || change.Hi <= 0.0)
                   && (point[i] > rest.Point[i] || change.Lo >= 0.0))
        let displaced =
            moved resting (fun i x ->
                x + DisplacedShare * (1.5 + Request.noise (int64 (i + 1))) * (peaks[i].Middle - x))
        let raised = moved vanishing (fun i _ -> visible peaks[i] (RaisedFactor * now[i]))
        let beside (side: float) = moved resting (fun _ x -> x + side * Extent.noise path * abs x)
        areQuiet scope path last (rest.Point, segment.Modes) [] gaps
        && (isQuiet resting displaced || (drawsBack resting (beside 1.0) && drawsBack resting (beside -1.0)))
        && (isQuiet vanishing raised || drawsBack vanishing raised)
        && (not (hasWaves ()) || isSpent scope path [])
    (rates.IsEmpty && gaps.IsEmpty) || holds ()
