/// What an endless total can still gain after the end of the path so far. Its summand is bounded by intervals over
/// stretches of time that double, with the states anywhere in a box.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Remainder

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// The rest of a total is bounded over this many doublings of the time.
[<Literal>]
let private TailDoublings: int = 16

/// A change that is yet to come is taken to carry no state beyond this many times its size so far, or this many units.
[<Literal>]
let private Upheaval: float = 1e6

/// Bounds on a formula between two times, with the states in a box and the switches on either side.
let private within
    (scope: Scope)
    (system: PathSystem)
    (box: Interval[])
    (from: float, until: float)
    (x: Expr)
    : Interval =
    let find (name: string) =
        if name = "t" then
            Some(Bounded.between from until)
        elif system.StateAt.ContainsKey name then
            Some(Bounded.between box[system.StateAt[name]].Lo box[system.StateAt[name]].Hi)
        elif system.ModeAt.ContainsKey name then
            Some(Bounded.between 0.0 1.0)
        else
            None
    (scope.Adding(find, fun _ -> Precise.Unknown).ReadFlat x).Bounds

/// Bounds on the speed of each state that is sure to keep its direction, as a cumulated rate of discount is. Such a state
/// leaves any box, so it is carried on like a clock.
let private clockSpeeds (scope: Scope) (path: SolvedPath) (box: Interval[]) : Interval option[] =
    let system, last, isMap = path.System, Course.last path.Course, scope.Program.IsMap
    let speedOf (i: int) (rate: Expr) =
        let change = if isMap then Graph.substitute [ system.States[i], Number 0.0 ] rate else rate
        let own =
            within scope system box (last, last) (Derivative.by system.States[i] rate - (if isMap then 1 else 0))
        let speed = within scope system box (last, Math.ScaleB(last, TailDoublings)) change
        if own.Magnitude = 0.0 && speed.Defined && not (speed.Contains 0.0) && system.Hybrid.Resets.Length = 0 then
            Some speed
        else
            None
    system.Hybrid.Rates.Formulas
    |> List.mapi (fun i rate -> if Graph.isAlgebraic rate then speedOf i rate else None)
    |> Array.ofList

/// The bound with the states in a box. NaN if the summand may have no value there.
let private over (scope: Scope) (path: SolvedPath) (summand: Expr) (box: Interval[]) : float =
    let system, last = path.System, Course.last path.Course
    let speeds, now = clockSpeeds scope path box, Extent.ranges path last last
    let boxAt (from: float) =
        let elapsed = Interval.between (from - last) (2.0 * from - last)
        box
        |> Array.mapi (fun i range ->
            speeds[i]
            |> Option.fold (fun _ speed -> Interval.add now[i] (Interval.multiply speed elapsed)) range)
    let stretch (k: int) =
        let from = Math.ScaleB(last, k)
        let bounds = within scope system (boxAt from) (from, 2.0 * from) summand
        if bounds.Defined then from * bounds.Magnitude else nan
    // A pulse may lie later still. A summand that grows without bound shows in the stretches.
    let far = Math.ScaleB(last, TailDoublings)
    let beyond = (Bounded.flat (Tail.range ((Forcing.over scope system far (boxAt far)).Of summand))).Bounds
    Seq.sum (Seq.init TailDoublings stretch)
    + (if beyond.Magnitude < infinity then far * beyond.Magnitude else 0.0)

let private upheaved (range: Interval) : Interval =
    let reach = Upheaval * max 1.0 range.Magnitude
    Interval.between (if range.Lo < 0.0 then -reach else range.Lo) (if range.Hi < 0.0 then range.Hi else reach)

/// The bound with the states anywhere in their ranges so far, or far beyond them while a change is yet to come. Where the
/// summand may have no value in those ranges, the last states take their place.
let bound (scope: Scope) (path: SolvedPath) (summand: Expr) : float =
    let last = Course.last path.Course
    let widen = if not path.System.Signals.IsEmpty || Forcing.isSpent scope path [] then id else upheaved
    let since (first: float) = over scope path summand (Array.map widen (Extent.ranges path first last))
    let whole = since 0.0
    if Double.IsNaN whole then since last else whole
