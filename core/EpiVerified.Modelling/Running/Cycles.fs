/// Paths that repeat themselves for ever. A formula that has swung alike for a while may still change, so every state that
/// it depends on must repeat or die out too, and time must bring nothing new.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Cycles

open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// Swings that keep their ends to this share of their size, while the time doubles, are a cycle.
[<Literal>]
let private SameSwing: float = 1e-6

/// The same for the ranges of states, which are read at the solver's steps alone.
[<Literal>]
let private SameRange: float = 1e-3

/// Switches are taken to recur once there have been this many.
[<Literal>]
let private ManySwitches: int = 200

/// A state falls steadily if its rate of decay in the last half of the time is within this share of that in the quarter
/// before.
[<Literal>]
let private SteadyFall: float = 0.02

/// A formula swings once it has risen through its middle this often.
[<Literal>]
let private ManyTurns: int = 8

/// So many turning points are read in each piece. On a cycle, the later ones repeat them.
[<Literal>]
let private MostLocated: int = 200

/// A swing must be this many times as wide as the solver's jitter.
[<Literal>]
let private ClearSwing: float = 1e3

/// Between the solver's steps, a state may pass the range that they show by this share of it.
[<Literal>]
let private Overshoot: float = 0.1

/// The least and the greatest value of the watched formula at a place, between two times, and how often it rises
/// through their middle.
let swing (observer: Observer) (place: int) (first: float) (last: float) : Interval * int =
    let sampled, turning = ResizeArray<float>(), ResizeArray<float>()
    for piece in observer.Pieces(first, last) do
        let samples = observer.Sample piece
        let least, most = Array.min samples.Sizes[place], Array.max samples.Sizes[place]
        let turns =
            observer.Turns(piece.First.Segment, samples, place, fun low high -> low <= least || high >= most)
        sampled.AddRange samples.Sizes[place]
        for t in List.truncate MostLocated turns do
            turning.Add(observer.Outputs(piece.First.Segment, t)[2 * place])
    let heights = Array.append (sampled.ToArray()) (turning.ToArray())
    let bounds = Interval.between (Array.min heights) (Array.max heights)
    bounds,
    Seq.pairwise sampled
    |> Seq.filter (fun (x, y) -> x < bounds.Middle && y >= bounds.Middle)
    |> Seq.length

/// Whether the watched formula at a place swings as widely in the last half of the time as in the quarter before, many
/// times over.
let private swingsAlike (observer: Observer) (place: int) : bool =
    let last = observer.Horizon
    let late, turns = swing observer place (0.5 * last) last
    turns >= ManyTurns
    && late.Width > ClearSwing * Extent.Jitter * observer.Path.Accuracy * late.Magnitude
    && (let earlier, _ = swing observer place (0.25 * last) (0.5 * last) in
        max (abs (late.Lo - earlier.Lo)) (abs (late.Hi - earlier.Hi)) <= SameSwing * late.Width)

/// The names that formulas depend on, through rates, switches and events.
let private sources (system: PathSystem) (formulas: Expr list) : HashSet<string> =
    let hybrid, seen = system.Hybrid, HashSet<string>()
    let rates = Array.ofList hybrid.Rates.Formulas
    let behind (name: string) = [
        if system.ModeAt.ContainsKey name then
            system.Comparisons[system.ModeAt[name]]
        elif system.StateAt.ContainsKey name then
            rates[system.StateAt[name]]
            for reset, trigger in Seq.zip hybrid.Resets hybrid.Triggers.Formulas do
                for target, value in Seq.zip reset.Jump.Targets reset.Jump.Values.Formulas do
                    if target = system.StateAt[name] then
                        yield! [ trigger; value ]
    ]
    let rec visit (next: Expr list) =
        if not next.IsEmpty then
            visit (Graph.variables next |> List.filter seen.Add |> List.collect behind)
    visit formulas
    seen

/// How the states that some formulas depend on have moved in the last half of the path.
[<Sealed>]
type private Lately(scope: Scope, path: SolvedPath, formulas: Expr list) =
    let system, last, read = path.System, Course.last path.Course, sources path.System formulas
    let own = [ 0 .. system.Hybrid.Primary - 1 ] |> List.filter (fun i -> read.Contains system.States[i])
    let whole, earlier, late =
        Extent.ranges path 0.0 last, Extent.ranges path (0.25 * last) (0.5 * last), Extent.ranges path (0.5 * last) last

    let returns = lazy (Extent.returning path)

    let vanishes (i: int) : bool =
        late[i].Magnitude <= Extent.Vanished * whole[i].Magnitude
        && late[i].Magnitude <= earlier[i].Magnitude
        && not returns.Value[i]

    let repeats (i: int) : bool =
        late[i].Magnitude > Extent.Underflow
        && max (abs (late[i].Lo - earlier[i].Lo)) (abs (late[i].Hi - earlier[i].Hi))
           <= SameRange * late[i].Width + Extent.noise path * late[i].Magnitude

    let fallsSteadily (i: int) : bool =
        let logAt (share: float) = (Extent.logPeaks path (share * last) (share * last))[i]
        whole[i].Magnitude = 0.0
        || abs ((logAt 1.0 - logAt 0.5) / (2.0 * (logAt 0.5 - logAt 0.25)) - 1.0) <= SteadyFall

    member _.Vanishes(i: int) : bool = vanishes i

    /// Whether each repeats a cycle, stands still or dies out, and no switch lies in the way of one that dies out.
    member this.AreRegular: bool =
        let isClear (j: int) (switch: Switch) =
            not (
                read.Contains system.Modes[j]
                && switch.States |> Array.exists (fun i -> i < system.Hybrid.Primary && vanishes i)
            )
            || (Forcing.beyond scope path this.Box (Forcing.gapOf system.Comparisons[j])).KeepsSign
        path.Parted > last
        && own |> List.forall (fun i -> vanishes i || repeats i)
        && Seq.forall id (Seq.mapi isClear system.Hybrid.Switches)

    /// Whether one of them cycles, or switches recur. The growth of a vanishing state over a cycle then no longer
    /// changes, so it does not come back.
    member _.Recur: bool =
        own |> List.exists (fun i -> not (vanishes i) && late[i].Width > SameRange * late[i].Magnitude)
        || (path.Course.Segments.Length > ManySwitches
            && own |> List.filter vanishes |> List.forall fallsSteadily)

    /// Where regular states stay from now on. Nothing is known of the others.
    member _.Box: Interval[] =
        let bounds (i: int) (range: Interval) =
            let size, slack =
                max range.Magnitude Extent.Underflow, Overshoot * range.Width + Extent.noise path * range.Magnitude
            if i >= system.Hybrid.Primary then
                Interval.between -infinity infinity
            elif vanishes i then
                Interval.between (if whole[i].Lo < 0.0 then -size else 0.0) (if whole[i].Hi > 0.0 then size else 0.0)
            elif range.Lo > 0.0 then
                Interval.between (max (range.Lo - slack) (0.5 * range.Lo)) (range.Hi + slack)
            else
                Interval.between (range.Lo - slack) (range.Hi + slack)
        Array.mapi bounds late

/// The watched formulas, without their rates.
let private watched (observer: Observer) : Expr list =
    observer.Watch.Code.Formulas |> List.chunkBySize 2 |> List.map List.head

/// Whether the watched formula swings for ever as it has lately done.
let goesOn (scope: Scope) (observer: Observer) : bool =
    let formulas = List.truncate 1 (watched observer)
    swingsAlike observer 0
    && Lately(scope, observer.Path, formulas).AreRegular
    && Forcing.isSpent scope observer.Path formulas

/// Whether the path recurs, and each watched formula swings for ever as it has lately done or has a harmless tail.
let showsAll (scope: Scope) (observer: Observer) (isHarmless: Tail -> bool) : bool =
    let path, formulas = observer.Path, watched observer
    let lately = Lately(scope, path, formulas)
    let isShown () =
        let swinging, others = List.indexed formulas |> List.partition (fst >> swingsAlike observer)
        (lately.Recur || not swinging.IsEmpty)
        && others |> List.forall (snd >> Forcing.beyond scope path lately.Box >> isHarmless)
        && Forcing.isSpent scope path (List.map snd swinging)
    lately.AreRegular && isShown ()

/// The limit of a formula that reads only states which die out on a path that recurs.
let limit (scope: Scope) (path: SolvedPath) (formula: Expr) : Bounded option =
    let system, lately = path.System, Lately(scope, path, [ formula ])
    let isGone (name: string) = system.StateAt.ContainsKey name && lately.Vanishes system.StateAt[name]
    let moves (name: string) = name = "t" || system.StateAt.ContainsKey name || system.ModeAt.ContainsKey name
    if
        Graph.variables [ formula ] |> List.filter moves |> List.forall isGone
        && lately.AreRegular
        && lately.Recur
        && Forcing.isSpent scope path []
    then
        let find (name: string) = if isGone name then Some(Bounded.ofDouble 0.0) else None
        Some(scope.Adding(find, fun _ -> Precise.Unknown).Read formula) |> Option.filter _.Bounds.Defined
    else
        None
