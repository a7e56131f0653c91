/// The next mesh for a flow. A stage is split where its states, costates or constraints are not resolved, or where a
/// control jumps at a knot though it should not. Where a control changes regime, a knot is set free for the optimiser
/// to place, as in the switching-structure methods of Schlegel and Marquardt (2006) and Pager and Rao (2022).
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Refinement

open System
open EpiVerified.Numerics

/// The relative errors that a mesh may leave.
type Tolerance = { State: float; Control: float; Limit: float }

/// No stage is split below this share of the horizon. A jump that is left there is placed well enough.
[<Literal>]
let private Narrowest: float = 2e-6

/// The most knots that are free at once. Each adds a column to every stage.
[<Literal>]
let private MostSwitches: int = 24

/// The powers of a stage's width with which errors fall. A state is a quartic within a stage, a costate is carried to
/// the knot by a cubic, and a control is a quadratic. A limit is taken to follow the controls.
[<Literal>]
let StateOrder: float = 5.0

[<Literal>]
let private CostateOrder: float = 4.0

[<Literal>]
let private ControlOrder: float = 3.0

/// Those powers hold only for short stages, so a stage gets this many times the pieces that they call for.
[<Literal>]
let private SplitMargin: float = 1.15

/// For the same reason it gets no more than this many before its error is measured again.
[<Literal>]
let private MostPieces: float = 4.0

/// A control's value counts towards its size only where its leeway is below this share of that value.
[<Literal>]
let private DeterminedLeeway: float = 0.1

/// A change of regime gets a knot only where the leeway is below this share of the size. Elsewhere its date is vague.
[<Literal>]
let private ClearLeeway: float = 0.01

/// A control's jump of up to this many times its leeway is not blamed on the mesh.
[<Literal>]
let private JumpLeeways: float = 3.0

/// Two lines date a change of regime if they cross within this many widths of the middle of its stage.
[<Literal>]
let private CrossingReach: float = 0.75

/// An equality is imposed at fewer points than an inequality, and its breach between them counts by only this share.
[<Literal>]
let private EqualityWeight: float = 0.01

/// A costate needs no digits of its own where it prices its whole state at this share of the objective's magnitude.
[<Literal>]
let private NegligibleWorth: float = 1e-3

/// A new switch displaces another switch within this share of its stage, since they stand for one change.
[<Literal>]
let private SwitchClearance: float = 0.02

/// It displaces a plain knot within this share of a piece, since a free knot can move only between its neighbours.
[<Literal>]
let private KnotClearance: float = 0.3

/// The shares of a stage at which limits are checked. They lie between the nodes, where the limits are not imposed.
let private betweenNodes: float list = [ 0.04; 0.2; 0.3; 0.52; 0.66; 0.9 ]

/// A change of regime that lies within the stages from `First` up to `Last`, which are none if it is at their knot.
type private Junction = { First: int; Last: int; Date: float }

/// The size of each control in each stage, from where the objective determines it.
let private sizes (solution: Solution) (controls: Curve[]) : float[][] =
    let times = solution.Grid.Times
    controls
    |> Array.mapi (fun j control ->
        let values =
            Array.init solution.Grid.Stages (fun k ->
                max (abs (control.On(k, times[k]))) (abs (control.On(k, times[k + 1]))))
        let isDetermined (k: int) =
            solution.Leeway[j][k] < DeterminedLeeway * values[k] && Resolution.importance solution.Grid k = 1.0
        values
        |> Array.mapi (fun k value -> if isDetermined k then value else Doubles.LeastScale)
        |> Grid.sized solution.Grid
        |> Array.map2 max values)

/// Each control's jump at each knot, where no jump belongs. It measures the control's error in the stages beside it.
let jumps (setting: Setting) (solution: Solution) : float[][] =
    let grid, controls = solution.Grid, Solution.controls setting solution
    let switchesAt (k: int) (j: int) =
        solution.Regimes[j][k - 1] <> solution.Regimes[j][k]
        && not (solution.IsConvex[j][k - 1] && solution.IsConvex[j][k])
    let mayJump (k: int) =
        k = 0
        || k = grid.Stages
        || not setting.Scheme.IsFlow
        || grid.Marks[k].IsDated
        || grid.Marks[k].IsSwitch
           && not (solution.Strained.Contains k)
           && Seq.exists (switchesAt k) (seq { 0 .. controls.Length - 1 })
    let isExcused = Array.init (grid.Stages + 1) mayJump
    controls
    |> Array.map (fun control ->
        grid.Times
        |> Array.mapi (fun k t -> if isExcused[k] then 0.0 else abs (control.On(k, t) - control.On(k - 1, t))))

/// The date of a change within a stage, from the controls of its neighbours carried on as lines: where they cross, or
/// else the date at which a jump between them gives the control's mean.
let private dateWithin (times: float[]) (control: Curve) (k: int) : float =
    let from, until = times[k], times[k + 1]
    let line (piece: int) (t: float) =
        let first, last = control.On(piece, times[piece]), control.On(piece, times[piece + 1])
        first + (last - first) * (t - times[piece]) / (times[piece + 1] - times[piece])
    let apart (t: float) = line (k + 1) t - line (k - 1) t
    let middle = (from + until) / 2.0
    let mean = (control.On(k, from) + 4.0 * control.On(k, middle) + control.On(k, until)) / 6.0
    let crossing = apart from / (apart from - apart until)
    let share =
        if abs (crossing - 0.5) < CrossingReach then
            crossing
        else
            (line (k + 1) middle - mean) / apart middle
    from + (until - from) * (if Double.IsNaN share then 0.5 else Math.Clamp(share, 0.0, 1.0))

/// The knots that already sit on a change of regime, and the changes that still need one.
let private junctions
    (setting: Setting)
    (solution: Solution)
    (controls: Curve[])
    (sizes: float[][])
    : Set<int> * Junction list =
    let grid = solution.Grid
    let isSettled (k: int) = grid.Marks[k].IsSwitch && not (solution.Strained.Contains k)
    let ofControl (j: int) = [
        let regimes = solution.Regimes[j]
        let isInterior (k: int) = regimes[k].IsInterior
        let hasNeighbours (k: int) = k > 0 && k < grid.Stages - 1
        let isLone (k: int) =
            hasNeighbours k && isInterior k && not (isInterior (k - 1) || isInterior (k + 1))
        let isWithinArc (k: int) = hasNeighbours k && isInterior (k - 1) && isInterior k && isInterior (k + 1)
        let isJump (k: int) =
            isLone k
            && regimes[k - 1] <> regimes[k + 1]
            && not solution.IsConvex[j].[k]
            && not (isSettled k && isSettled (k + 1))
        for k in 1 .. grid.Stages - 1 do
            let mixed = if isInterior k then k else k - 1
            let isClear =
                max solution.Leeway[j].[k - 1] solution.Leeway[j].[k] < ClearLeeway * sizes[j][k]
                && Resolution.importance grid k = 1.0
            if regimes[k - 1] <> regimes[k] && isClear && not grid.Marks[k].IsDated then
                if isJump mixed then
                    Choice2Of2 { First = mixed; Last = mixed + 1; Date = dateWithin grid.Times controls[j] mixed }
                elif isSettled k then
                    Choice1Of2 k
                elif not (isInterior mixed) then
                    Choice2Of2 { First = k; Last = k; Date = grid.Times[k] }
                elif isWithinArc (if mixed = k then k + 1 else k - 2) && hasNeighbours mixed then
                    Choice2Of2 { First = mixed; Last = mixed + 1; Date = dateWithin grid.Times controls[j] mixed }
    ]
    // Moving a knot would move the externals too, which a chooser takes as given. So an equilibrium has no free knots.
    let found =
        if setting.Layout.Externals > 0 then [] else List.collect ofControl [ 0 .. controls.Length - 1 ]
    let settled =
        set (
            found
            |> List.choose (function
                | Choice1Of2 k -> Some k
                | _ -> None)
        )
    let fresh =
        found
        |> List.choose (function
            | Choice2Of2 junction -> Some junction
            | _ -> None)
        |> List.distinctBy _.First
    settled, List.truncate (max 0 (MostSwitches - settled.Count)) fresh

/// By how much each limit is broken within a stage, between the nodes, in units of its size.
let private breach (setting: Setting) (solution: Solution) (path: Guess) (k: int) : float =
    let layout, times = setting.Layout, solution.Grid.Times
    let mutable worst = 0.0
    for share in (if layout.Limits = 0 then [] else betweenNodes) do
        let t = times[k] + share * (times[k + 1] - times[k])
        let outputs = setting.Exact(t, Guess.at path t)
        for j in 0 .. layout.Limits - 1 do
            let value = outputs[layout.States + layout.Readings + j]
            worst <-
                Double.MaxNumber(
                    worst,
                    (if setting.Kernels.LimitIsEquality[j] then EqualityWeight * abs value else value)
                    / solution.LimitSizes[k][j]
                )
    worst

/// The mismatch of each stage's costates with those at its first knot, as a share of their greatest current value.
let private costateErrors (setting: Setting) (solution: Solution) : float[] =
    let n, it, grid = setting.Layout.States, solution.Final, solution.Grid
    let errors = Array.zeroCreate grid.Stages
    for i in 0 .. n - 1 do
        let current (k: int) = abs it.Costates[k * n + i] / grid.Discount[k]
        let greatest = Seq.max (Seq.init grid.Stages current)
        for k in 0 .. grid.Stages - 1 do
            if not (solution.IsHeld[k] || solution.Kicks.Contains k) then
                let miss = abs (Curves.costateAfter setting it i k - it.Costates[k * n + i]) / grid.Discount[k]
                let negligible = NegligibleWorth * it.Magnitude / solution.StateScales[k * n + i]
                errors[k] <- max errors[k] (miss / (greatest + negligible))
    errors

/// Into how many stages to split one whose error is `excess` times too large and falls with this power of the width.
let pieces (order: float) (excess: float) : int =
    if excess > 1.0 then int (min MostPieces (ceil (SplitMargin * excess ** (1.0 / order)))) else 1

/// The knots of a mesh with each stage split evenly.
let split (times: float[]) (markOf: int -> Mark) (piecesOf: int -> int) : (float * Mark) list = [
    for k in 0 .. times.Length - 2 do
        let width = times[k + 1] - times[k]
        let count = if width < 2.0 * Narrowest * Array.last times then 1 else piecesOf k
        for piece in 0 .. count - 1 do
            times[k] + width * float piece / float count, (if piece = 0 then markOf k else Mark.Plain)
]

/// The next knots and a guess on them, or None if the mesh will do. With `placing`, changes of regime get knots.
let next
    (setting: Setting)
    (tolerance: Tolerance)
    (placing: bool)
    (solution: Solution)
    : ((float * Mark) list * Guess) option =
    let grid, controls = solution.Grid, Solution.controls setting solution
    let times, sizes, jumps = grid.Times, sizes solution controls, jumps setting solution
    let settled, found = junctions setting solution controls sizes
    let fresh = if placing then found else []
    let path, costates = Guess.ofIterate setting solution.Final, costateErrors setting solution
    let isRedrawn (knot: int) =
        fresh |> List.exists (fun junction -> junction.First <= knot && knot <= junction.Last)
    // Where the choosers of an equilibrium are indifferent, their mean choice oscillates on every mesh, since only its
    // average over a few stages is determined. Splitting would not help, so its jumps stay a part of its error.
    let rings (j: int) (knot: int) =
        setting.Layout.Externals > 0
        && [ knot - 1; knot ]
           |> List.forall (fun k -> solution.Regimes[j].[k].IsInterior && not solution.IsConvex[j].[k])
    let jumpAt (knot: int) =
        let unexplained (j: int) =
            (jumps[j][knot] - JumpLeeways * max solution.Leeway[j].[knot - 1] solution.Leeway[j].[knot])
            / max sizes[j].[knot - 1] sizes[j].[knot]
        if knot = 0 || knot = grid.Stages || isRedrawn knot then
            0.0
        else
            Seq.fold max 0.0 (Seq.init controls.Length (fun j -> if rings j knot then 0.0 else unexplained j))
    let isAlone (k: int) =
        (k = 0 || not grid.Marks[k].IsPlain) && (k = grid.Stages - 1 || not grid.Marks[k + 1].IsPlain)
    let counts =
        Array.init grid.Stages (fun k ->
            let weight = Resolution.importance grid k
            let forControls = pieces ControlOrder (weight * max (jumpAt k) (jumpAt (k + 1)) / tolerance.Control)
            let forStates = pieces StateOrder (weight * solution.StateErrors[k] / tolerance.State)
            let forCostates = pieces CostateOrder (weight * costates[k] / tolerance.Control)
            let forLimits =
                if isRedrawn k && isRedrawn (k + 1) then
                    1
                else
                    pieces ControlOrder (weight * breach setting solution path k / tolerance.Limit)
            // A control's error is measured by its jumps at plain knots. A stage that has none is split to give it one.
            let forWitness =
                if
                    isAlone k
                    && solution.Regimes
                       |> Array.exists (fun regimes -> not (regimes[k].IsAtLower || regimes[k].IsAtUpper))
                then
                    2
                else
                    1
            List.max [ forControls; forStates; forCostates; forLimits; forWitness ])
    let markOf (k: int) = if settled.Contains k && not (isRedrawn k) then Mark.Switch else Mark.Plain
    let knots = split times markOf (fun k -> counts[k])
    if fresh.IsEmpty && knots.Length = grid.Stages && Grid.fits (setting.Dates path.Constants) times then
        None
    else
        // In the stages round a new switch, a control that switches takes its value from just before or just after
        // them.
        let beside (switches: Junction list) (t: float) =
            match
                switches |> List.tryFind (fun junction -> times[junction.First] <= t && t <= times[junction.Last])
            with
            | Some junction when t < junction.Date -> Math.BitDecrement times[junction.First]
            | Some junction -> times[junction.Last]
            | None -> t
        let central = Guess.ofIterate setting solution.Central
        let sharpened (regimes: Regime[]) (control: float -> float) =
            beside (fresh |> List.filter (fun junction -> regimes[junction.First - 1] <> regimes[junction.Last]))
            >> control
        let prices =
            central.Prices
            |> Option.map (fun prices -> { prices with Limits = prices.Limits |> Array.map ((>>) (beside fresh)) })
        let guess = { central with Controls = Array.map2 sharpened solution.Regimes central.Controls; Prices = prices }
        let isClear (t: float, mark: Mark) =
            fresh
            |> List.forall (fun junction ->
                let k = min junction.First (grid.Stages - 1)
                abs (t - junction.Date) >
                    (if mark.IsSwitch then SwitchClearance else KnotClearance / float counts[k])
                    * (times[k + 1] - times[k]))
        Some(List.filter isClear knots @ [ for junction in fresh -> junction.Date, Mark.Switch ], guess)
