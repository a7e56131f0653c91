/// Policies that differ widely, to search from, each with its path and a first mesh: the caller's rules, and constant
/// controls that are middling, low and high. Where bounds give no scale, a ladder of powers of ten finds one.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Starts

open System
open EpiVerified.Numerics

[<NoEquality; NoComparison>]
type Opening = {
    Guess: Guess
    Grid: Grid
    Magnitude: float
    /// Whether it is meant to find a local optimum of its own. The search then takes small steps to stay near it.
    IsOutlying: bool
}

/// One kind of constant start: its share of a bounded range, and its multiple of the scale with one bound or none.
type private Kind = { Share: float; OneSided: float; Free: float }

let private middling: Kind = { Share = 0.5; OneSided = 1.0; Free = 0.0 }
let private low: Kind = { Share = 0.05; OneSided = 0.2; Free = -1.0 }
let private high: Kind = { Share = 0.95; OneSided = 2.0; Free = 1.0 }

/// A rule is kept this share of the range inside its bounds, for the barrier's sake.
[<Literal>]
let private Margin: float = 0.01

/// Up to this many controls each get a start in which they act alone.
[<Literal>]
let private MostAlone: int = 6

/// Up to this many states each get a start in which the controls are proportional to them.
[<Literal>]
let private MostFollowed: int = 2

/// States that come to this many times their early sizes grow without end.
[<Literal>]
let private EndlessGrowth: float = 100.0

/// An endless objective converges if its terms have fallen to this share by the cut.
[<Literal>]
let private FadedDiscount: float = 0.5

/// Terms of an objective this large seem to fade only because they overflow.
[<Literal>]
let private Overflowing: float = 1e100

/// A first mesh has this many even stages before any is halved.
[<Literal>]
let private FirstStages: int = 12

/// A first mesh follows the start's states to this share of their size.
[<Literal>]
let private FirstError: float = 1e-3

/// None of its stages is halved more often than this, since no polynomial follows a jump.
[<Literal>]
let private MostHalvings: int = 16

/// The most steps for a start, and for a rung of the ladder, where a wild rung should fail soon.
[<Literal>]
let private StartSteps: int = 5000

[<Literal>]
let private RungSteps: int = 400

/// The ladder tries constant policies from ten to the first of these powers up to ten to the second.
[<Literal>]
let private LowestPower: float = -7.0

[<Literal>]
let private HighestPower: float = 8.0

/// The rungs are only compared with each other, so their cut may leave out this share of an endless objective.
[<Literal>]
let private RungRest: float = 1e-2

/// A rung moves the states, or a broken constraint, if it changes them by this share from the lowest rung.
[<Literal>]
let private Noticeable: float = 0.01

/// It transforms the states if it changes one by this share.
[<Literal>]
let private Transforming: float = 0.25

/// A range of this many times the scale is too wide to place a start in.
[<Literal>]
let private WideRange: float = 10.0

/// A start is placed round zero if both bounds are this many times the scale away from it.
[<Literal>]
let private FarBound: float = 4.0

/// The level of a peak starts this share above the path's highest value, so that its constraint has room.
[<Literal>]
let private PeakRoom: float = 0.1

/// In a stage's first two halvings, a state that is not growing counts as at least this share of its greatest size.
[<Literal>]
let private CoarseFloor: float = 1e-9

/// After those it counts as at least this share, so that a fading state does not use up stages.
[<Literal>]
let private FineFloor: float = 1e-3

/// A start whose states are held has no path to find a cut from, so an infinite horizon is first cut here.
[<Literal>]
let private HeldHorizon: float = 32.0

/// The value of a control or a constant. With `narrow`, bounds that are far wider than the scale count as none.
let private level (setting: Setting) (narrow: bool) (scale: float) (kind: Kind) (j: int) : float =
    let lower, upper = setting.Lower[j], setting.Upper[j]
    if upper - lower < (if narrow then WideRange * scale else infinity) then
        lower + kind.Share * (upper - lower)
    elif
        lower < -FarBound * scale
        && upper > FarBound * scale
        && (narrow || lower = -infinity && upper = infinity)
    then
        kind.Free * scale
    elif abs lower <= abs upper then
        lower + kind.OneSided * scale
    else
        upper - kind.OneSided * scale

/// The readings of a run by the trapezoid rule, the sizes of their terms, and the highest value of each limit.
let private survey (setting: Setting) (run: Simulation.Run) : float[] * float[] * float[] =
    let layout, times, dates = setting.Layout, run.Times, setting.Dates run.Guess.Constants
    let outputsAt (t: float) = setting.Exact(t, Guess.at run.Guess t)
    let outputs =
        Array.map
            outputsAt
            (if setting.Scheme.IsFlow then
                 Array.map (fun (a, b) -> (a + b) / 2.0) (Array.pairwise times)
             else
                 times[.. times.Length - 2])
    let reading (size: float -> float) (j: int) =
        match setting.Kernels.DateOf[j] with
        | Some date -> size (outputsAt (min dates[date] (Array.last times))).[layout.States + j]
        | None ->
            outputs
            |> Array.mapi (fun k output -> size output[layout.States + j] * (times[k + 1] - times[k]))
            |> Array.sum
    let highest (j: int) =
        outputs |> Array.map (fun output -> output[layout.States + layout.Readings + j]) |> Array.max
    Array.init layout.Readings (reading id), Array.init layout.Readings (reading abs), Array.init layout.Limits highest

/// A run with its peaks' levels set, by how much it breaks the constraints, its objective, and that one's magnitude.
[<NoEquality; NoComparison>]
type private Scored = { Run: Simulation.Run; Violation: float; Objective: float; Magnitude: float }

let private scored (setting: Setting) (run: Simulation.Run) : Scored option =
    let kernels = setting.Kernels
    let readings, sizes, highest = survey setting run
    let stated, chosen = kernels.Problem.PathConstraints.Length, kernels.Problem.Chosen.Length
    let constants =
        Array.append
            run.Guess.Constants[.. chosen - 1]
            (highest[stated..] |> Array.map (fun peak -> peak + PeakRoom * abs peak))
    let ends, slopes = setting.Ends(constants, readings), setting.EndSlopes(constants, readings)[0]
    let excess (isEquality: bool) (value: float) = if isEquality then abs value else max value 0.0
    let violation =
        Array.sum (Array.map2 excess kernels.EndIsEquality ends[1 .. setting.EndCount])
        + Array.sum (Array.map2 excess kernels.LimitIsEquality[.. stated - 1] highest[.. stated - 1])
    let magnitude =
        Array.fold2 (fun sum slope size -> sum + abs (slope * size)) 0.0 slopes (Array.append constants sizes)
    if Double.IsFinite(violation + ends[0] + magnitude) then
        Some {
            Run = { run with Guess = { run.Guess with Constants = constants } }
            Violation = violation
            Objective = ends[0]
            Magnitude = magnitude
        }
    else
        None

let private follow (setting: Setting) (steps: int) (rest: float) (levels: int -> float) (start: Start) : Scored option =
    let problem, layout = setting.Kernels.Problem, setting.Layout
    let n, m = layout.States, layout.Controls
    let names = [|
        yield! problem.States |> List.map _.Name
        yield! problem.Controls @ problem.Chosen |> List.map _.Name
    |]
    let reader (formula: Expr) : float -> float[] -> float =
        let tape = Tape.ofFormula formula
        let source (name: string) : float -> float[] -> float =
            match Array.IndexOf(names, name), List.tryFindIndex ((=) name) problem.Parameters with
            | -1, Some place -> fun _ _ -> setting.Values[place]
            | -1, None -> fun t _ -> if name = problem.Time then t else nan
            | place, _ -> fun _ inputs -> inputs[place]
        let sources = Array.map source tape.Inputs
        fun t inputs -> (Tape.evaluate tape (sources |> Array.map (fun read -> read t inputs)))[0]
    let chooser (rules: (string * Expr) list) (j: int) : float -> float[] -> float =
        let usual, lower, upper = levels j, setting.Lower[j], setting.Upper[j]
        match rules |> List.tryFind (fun (name, _) -> name = names[n + j]) with
        | None -> fun _ _ -> usual
        | Some(_, rule) ->
            let read, margin = reader rule, Margin * min (usual - lower) (upper - usual)
            fun t inputs ->
                match read t inputs with
                | value when not (Double.IsFinite value) -> usual
                | value when value <= lower -> lower + margin
                | value when value >= upper -> upper - margin
                | value -> value
    let unknown = Array.create names.Length nan
    let constants =
        Array.init layout.Constants (fun j ->
            if j < problem.Chosen.Length then chooser start.Chosen (m + j) 0.0 unknown else 0.0)
    let controls = Array.init m (chooser start.Rules)
    let policy (t: float) (inputs: float[]) =
        for j in 0 .. m - 1 do
            inputs[n + j] <- controls[j] t inputs
    if setting.Dates(constants)[0] > 0.0 then
        Simulation.run setting steps rest constants policy |> Option.bind (scored setting)
    else
        None

let private plain: Start = { Rules = []; Chosen = [] }

/// Two scales for constant policies. The usual one is the power of ten that does best, raised if need be until it moves
/// the states. The strong one is raised until it transforms them, since a second optimum often lies beyond such an
/// effort.
let private scales (setting: Setting) (narrow: bool) : float * float =
    let isFree =
        Array.exists2
            (fun lower upper -> upper - lower = infinity && lower < 0.0 && upper > 0.0)
            setting.Lower[.. setting.Layout.Controls - 1]
            setting.Upper[.. setting.Layout.Controls - 1]
    let rungs = [
        for power in LowestPower..HighestPower do
            for sign in (if isFree then [ 1.0; -1.0 ] else [ 1.0 ]) do
                match
                    follow
                        setting
                        RungSteps
                        RungRest
                        (level setting narrow (10.0 ** power) { middling with Free = sign })
                        plain
                with
                | Some rung -> 10.0 ** power, rung
                | None -> ()
    ]
    match rungs with
    | [] -> 1.0, 1.0
    | (_, idle) :: _ ->
        let date = floor (Array.last idle.Run.Times) / 2.0 + 0.5
        let moves (share: float) (rung: Scored) =
            Array.exists2
                (fun f g -> abs (f date - g date) > share * (abs (f 0.0) + abs (f date)))
                idle.Run.Guess.States
                rung.Run.Guess.States
        let best = rungs |> List.minBy (fun (_, rung) -> rung.Violation, rung.Objective) |> fst
        let leastThat (share: float) =
            rungs
            |> List.tryFind (snd >> moves share)
            |> Option.fold (fun best (least, _) -> max best least) best
        // Any rung moves a state that starts from zero by a large share, so a broken constraint must change too.
        let felt =
            rungs
            |> List.tryFind (fun (_, rung) -> abs (rung.Violation - idle.Violation) >= Noticeable * idle.Violation)
            |> Option.fold (fun _ (least, _) -> least) 0.0
        max felt (leastThat Noticeable), max felt (leastThat Transforming)

/// Even stages, halved until their polynomials follow the states.
let private knots (setting: Setting) (run: Simulation.Run) : (float * Mark)[] =
    let horizon, points = Array.last run.Times, setting.Scheme.Points
    if setting.Scheme.IsFlow then
        let sizes =
            run.Guess.States |> Array.map (fun state -> run.Times |> Array.map (state >> abs) |> Array.max)
        let rec halved (depth: int) (from: float, until: float) =
            let follows (state: float -> float) (size: float) =
                let at (share: float) = state (from + share * (until - from))
                let values = Array.map at points
                // Growth is followed from the start, however large the state gets later.
                let isGrowing = 0.0 < state 0.0 && state 0.0 <= values[0] && values[0] < Array.last values
                let floor =
                    if isGrowing then 0.0
                    elif depth < 2 then CoarseFloor
                    else FineFloor
                let tolerance = FirstError * (abs values[0] + abs (Array.last values) + floor * size)
                [ 0.25; 0.6 ]
                |> List.forall (fun share -> abs (Lagrange.value points values share - at share) <= tolerance)
            let middle = (from + until) / 2.0
            if depth = MostHalvings || Array.forall2 follows run.Guess.States sizes then
                [ until, Mark.Plain ]
            else
                halved (depth + 1) (from, middle) @ halved (depth + 1) (middle, until)
        // The search for an equilibrium cannot stop to refine its mesh.
        let count = if setting.Layout.Externals > 0 then 2 * FirstStages else FirstStages
        List.init (count + 1) (fun k -> horizon * float k / float count)
        |> List.pairwise
        |> List.collect (halved 0)
        |> Grid.withDates (setting.Dates run.Guess.Constants) horizon
    else
        [| for t in 0.0 .. horizon -> t, Mark.Plain |]

let private opening (setting: Setting) (isOutlying: bool) (start: Scored) : Opening =
    let guess = start.Run.Guess
    let grid = Horizon.grid setting guess (knots setting start.Run) |> Horizon.pulled guess start.Magnitude
    { Guess = guess; Grid = grid; Magnitude = start.Magnitude; IsOutlying = isOutlying }

let converges (opening: Opening) : bool =
    not opening.Grid.IsEndless
    || (Array.last opening.Grid.Discount < FadedDiscount && opening.Magnitude < Overflowing)

/// The starts that have a path, and further ones for a wider search. Those are strong for a part of the time, or in one
/// control alone. `rest` is the share of the objective that the cut of an infinite horizon may leave out.
let all (setting: Setting) (rest: float) (given: Start list) : Opening list * Lazy<Opening list> =
    let problem = setting.Kernels.Problem
    let choices = setting.Layout.Controls + problem.Chosen.Length
    let isBounded =
        Seq.forall (fun j -> setting.Upper[j] - setting.Lower[j] < infinity) (seq { 0 .. choices - 1 })
    let opened (isOutlying: bool) (levels: int -> float) (start: Start) =
        follow setting StartSteps rest levels start
        |> Option.map (opening setting isOutlying)
        |> Option.toList
    let constant (narrow: bool) =
        let usual, strong = if isBounded && not narrow then 1.0, 1.0 else scales setting narrow
        let middle, weak, hard =
            level setting narrow usual middling, level setting narrow usual low, level setting narrow strong high
        (middle, weak, hard), opened false middle plain @ opened true weak plain @ opened true hard plain
    let (middle, weak, hard), own =
        match constant false with
        | _, [] -> constant true
        | found -> found
    // A control without an upper bound may have to grow with a state, as consumption does with capital.
    let following () = [
        for first in List.truncate 1 own do
            for state, path in
                Seq.zip problem.States first.Guess.States
                |> Seq.filter (fun (_, path) -> path 0.0 > 0.0)
                |> Seq.truncate MostFollowed do
                let rules = [
                    for j, control in List.indexed problem.Controls do
                        if setting.Upper[j] = infinity && setting.Lower[j] >= 0.0 then
                            control.Name, Variable state.Name * (middle j / path 0.0)
                ]
                if not rules.IsEmpty then
                    yield! opened false middle { plain with Rules = rules }
    ]
    let isGrowing = own |> List.exists (fun first -> Array.last first.Grid.Growth > EndlessGrowth)
    let further () = [
        // Most of a discounted objective falls in the first quarter of the time up to the cut.
        for first in List.truncate 1 own do
            let t, span = Variable problem.Time, first.Grid.Horizon * (if first.Grid.IsEndless then 0.25 else 1.0)
            for from, until in [ 0.0, 0.25; 0.2, 0.5; 0.5, infinity ] do
                let rule (j: int) (control: Choice) =
                    control.Name, If(Expr.all [ t .>= from * span; t .< until * span ], Number(hard j), Number(weak j))
                yield! opened true middle { plain with Rules = List.mapi rule problem.Controls }
        for share in [ 0.25; 0.7 ] do
            yield! opened true (fun j -> weak j + share * (hard j - weak j)) plain
        if not isGrowing then
            yield! following ()
        for alone in 0 .. (if choices > 1 then min choices MostAlone - 1 else -1) do
            yield! opened true (fun j -> if j = alone then hard j else weak j) plain
    ]
    let first = List.collect (opened false middle) given @ (if isGrowing then following () else []) @ own
    // A start whose objective diverges leads nowhere, and is kept only for want of another.
    (if List.exists converges first then List.filter converges first else first), lazy (further ())

/// A last resort where every policy runs away: the states stay where they begin, and feedback closes the gaps.
let held (setting: Setting) : Opening option =
    let m, levels = setting.Layout.Controls, level setting false 1.0 middling
    let constants = Array.init setting.Layout.Constants (fun j -> levels (m + j))
    let horizon =
        match setting.Dates(constants)[0] with
        | date when Double.IsFinite date -> date
        | _ -> HeldHorizon
    let guess: Guess = {
        States = setting.Initial constants |> Array.map (fun x _ -> x)
        Controls = Array.init m (fun j _ -> levels j)
        Constants = constants
        Prices = None
    }
    if horizon > 0.0 then
        scored setting { Guess = guess; Times = [| 0.0; horizon |] } |> Option.map (opening setting false)
    else
        None
