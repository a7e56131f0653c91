/// From one start to one local optimum or equilibrium, on meshes and horizons that grow until they meet a level of
/// accuracy.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Search

open System

/// `Least` is the magnitude below which an objective counts as zero. `Latest` is the objective with which a search came
/// to its last mesh.
[<NoEquality; NoComparison>]
type Task = { Setting: Setting; Level: int; Least: float; Latest: float ref }

let task (setting: Setting) (level: int) (least: float) : Task = {
    Setting = setting
    Level = level
    Least = least
    Latest = ref -infinity
}

/// The barrier parameters, as shares of the objective's magnitude. The first is low, or every start would be drawn
/// to the middle of the bounds. At the central one, starts are compared and meshes changed.
[<Literal>]
let private FirstBarrier: float = 1e-3

[<Literal>]
let private CentralBarrier: float = 1e-5

/// Searches that lay apart at the central barrier parameter are compared again at this one, which distorts less.
[<Literal>]
let private LateBarrier: float = 1e-7

/// The barrier parameter at which a search ends. It falls tenfold with each level.
let private lastBarrier (level: int) : float = 1e-9 * 0.1 ** float level

/// The share of the objective that may lie beyond the cut of an infinite horizon.
let restAllowed (level: int) : float = 1e-8 * 0.01 ** float level

/// The relative errors that a mesh may leave. Each level halves every stage, which divides them by about these factors.
let tolerance (level: int) : Refinement.Tolerance = {
    State = 1e-5 / 16.0 ** float level
    Control = 4e-4 / 6.0 ** float level
    Limit = 2e-6 / 8.0 ** float level
}

/// The most meshes that one search or one refinement may try, so that it ends on a policy that no mesh resolves.
[<Literal>]
let private MostMeshes: int = 16

/// So many more are allowed for a search that has settled on a mesh that is too coarse for it.
[<Literal>]
let private LateMeshes: int = 4

/// After this many meshes, changes of regime that have not taken to a knot are left to splitting.
[<Literal>]
let private MostPlacings: int = 7

/// No mesh is refined beyond this many stages, for the same reason.
[<Literal>]
let private MostStages: int = 4000

/// An objective whose terms have not begun to decay after this many doublings of the horizon diverges.
[<Literal>]
let private MostDoublings: int = 6

/// A cut is chosen on a rough path, so it is moved only if the optimum leaves this many times the allowed rest beyond
/// it.
[<Literal>]
let private RestMargin: float = 10.0

/// A rest within this many times its limit needs only a short extension of the horizon. A larger one doubles it.
[<Literal>]
let private NearlyAllowed: float = 100.0

/// The factor of that short extension.
[<Literal>]
let private ShortExtension: float = 1.3

/// The stages that extend a horizon are as wide as if it had this many even ones.
[<Literal>]
let private AddedStages: int = 12

/// A stage whose error has become gross is split for an error this many times smaller, so that the search can go on.
[<Literal>]
let private OutrunMargin: float = 10.0

let private noValue: Ending = Ending.Stalled "the equations have no value along the first path"

/// `prepare` may change the externals before the guess is evaluated.
let private opened (task: Task) (grid: Grid) (guess: Guess) (prepare: Stages -> unit) : Result<InteriorPoint, Ending> =
    let stages = Stages(task.Setting, grid, guess.Constants)
    prepare stages
    let it = Guess.sample stages guess
    if stages.Settle it then
        task.Latest.Value <- it.Objective
        it.Magnitude <- max task.Least (Magnitude.at stages it)
        it.Barrier <- guess.Prices |> Option.fold (fun _ prices -> prices.Barrier) (FirstBarrier * it.Magnitude)
        Ok(InteriorPoint(stages, it, task.Least, guess.Prices.IsSome))
    else
        Error noValue

let private regrid (task: Task) (old: Grid) (horizon: float) (guess: Guess) (knots: (float * Mark) list) : Grid =
    let setting = task.Setting
    let all =
        if setting.Scheme.IsFlow then
            Grid.withDates (setting.Dates guess.Constants) horizon knots
        else
            [| for t in 0.0 .. horizon -> t, Mark.Plain |]
    { Horizon.grid setting guess all with Target = old.Target; Pull = old.Pull }

let private canSplit (task: Task) (meshes: int) (grid: Grid) : bool =
    task.Setting.Scheme.IsFlow && meshes < MostMeshes && grid.Stages < MostStages

let private isCoarse (excess: float[]) : bool = excess |> Array.exists (fun times -> times > 1.0)

/// The mesh with the stages split whose error has become gross, and a point as a guess on it.
let private outrun (task: Task) (grid: Grid) (excess: float[]) (point: Iterate) : Grid * Guess =
    let guess = Guess.ofIterate task.Setting point
    let knots =
        Refinement.split point.Times (fun k -> grid.Marks[k]) (fun k ->
            Refinement.pieces Refinement.StateOrder (OutrunMargin * excess[k]))
    regrid task grid (Array.last point.Times) guess knots, guess

/// Solves as far as the central barrier parameter, and refines the mesh whenever the path becomes too fine for it.
let centre (task: Task) (isCautious: bool) (grid: Grid) (guess: Guess) : Result<InteriorPoint, Ending> =
    let rec on (meshes: int) (grid: Grid) (guess: Guess) =
        opened task grid guess ignore
        |> Result.bind (fun search ->
            search.BeCautious isCautious
            let isGame, isWatched = task.Setting.Layout.Externals > 0, canSplit task meshes grid
            let again (excess: float[]) =
                let finer, reached = outrun task grid excess search.Current
                on (if finer.Stages > grid.Stages then meshes + 1 else max MostMeshes (meshes + 1)) finer reached
            match
                (if isGame then
                     Learning.equilibrate search CentralBarrier
                 else
                     search.Descend(CentralBarrier, false, isWatched))
            with
            // The mesh's errors were not checked during this search, so it may owe its objective to them.
            | Ending.Settled when
                not isWatched && canSplit task (meshes - LateMeshes) grid && isCoarse (search.Excess())
                ->
                again (search.Excess())
            | Ending.Settled -> Ok search
            | Ending.Unresolved excess -> again excess
            | failure -> Error failure)
    on 0 grid guess

/// Solves from the central barrier parameter to the last, unless the search meets a known answer on the way. A low
/// barrier too can lead where the mesh fails, as it does where k^0.3 comes to zero.
let private polish
    (task: Task)
    (isKnown: (InteriorPoint -> bool) option)
    (first: InteriorPoint)
    : Result<Solution, Ending> =
    let rec on (meshes: int) (search: InteriorPoint) =
        let central, grid = search.Current.Copy(), search.Stages.Grid
        let descend (target: float) (isLast: bool) =
            search.Descend(target, isLast, meshes > 0 && canSplit task meshes grid)
        search.BeCautious false
        let ending =
            match isKnown |> Option.map (fun test -> descend LateBarrier false, test) with
            | Some(Ending.Settled, test) when test search -> Ending.Known
            | Some(Ending.Settled, _)
            | None -> descend (lastBarrier task.Level) true
            | Some(failure, _) -> failure
        let excess =
            match ending with
            | Ending.Unresolved excess -> excess
            | Ending.Stalled _ when canSplit task meshes grid -> search.Excess()
            | _ -> [||]
        match ending with
        | Ending.Settled -> Ok(Solution.ofSearch search central)
        | _ when isCoarse excess ->
            let finer, guess = outrun task grid excess central
            centre task false finer guess
            |> Result.bind (on (if finer.Stages > grid.Stages then meshes + 1 else MostMeshes))
        | failure -> Error failure
    on 0 first

/// Where a free knot keeps the search from settling, the same mesh is tried with its knots fixed. The last resort is to
/// forget the multipliers, and begin again from a high barrier.
let private solveOn (task: Task) (grid: Grid) (guess: Guess) : Result<Solution, Ending> =
    let on (grid: Grid) (guess: Guess) = centre task false grid guess |> Result.bind (polish task None)
    let plain = {
        grid with
            Marks = grid.Marks |> Array.map (fun mark -> if mark.IsSwitch then Mark.Plain else mark)
    }
    let otherwise (isWorthTrying: bool) (next: Guess) (outcome: Result<Solution, Ending>) =
        match outcome with
        | Error _ when isWorthTrying -> on plain next
        | _ -> outcome
    on grid guess
    |> otherwise (Array.contains Mark.Switch grid.Marks) guess
    |> otherwise guess.Prices.IsSome { guess with Prices = None }

let rest (setting: Setting) (solution: Solution) : float =
    if solution.Grid.IsEndless then Horizon.rest setting solution.ReadingPrices solution.Final else 0.0

let private knotsOf (grid: Grid) (pieces: int) : (float * Mark) list =
    Refinement.split grid.Times (fun k -> grid.Marks[k]) (fun _ -> pieces)

/// Solves with the cut of an infinite horizon later by a factor, and the last states pulled to where the path leads.
let private extended (task: Task) (factor: float) (pieces: int) (solution: Solution) : Result<Solution, Ending> =
    let setting, grid = task.Setting, solution.Grid
    let horizon = if setting.Scheme.IsFlow then factor * grid.Horizon else ceil (factor * grid.Horizon)
    let own = Guess.ofIterate setting solution.Central
    let width = grid.Horizon / float (AddedStages * pieces)
    let added = [ for t in grid.Horizon .. width .. horizon - width / 2.0 -> t, Mark.Plain ]
    if not setting.Scheme.IsFlow && horizon > Simulation.MostPeriods then
        Error(Ending.Stalled "the infinite horizon needs too many periods")
    else
        let from (guess: Guess) =
            solveOn
                task
                (regrid task grid horizon guess (knotsOf grid pieces @ added)
                 |> Horizon.pulled guess solution.Final.Magnitude)
                guess
        // A trend need not go on: infections that rise from a trough soon level off. So the path is also tried
        // unextended.
        match from (Horizon.carriedOn setting grid.Horizon own) with
        | Error(Ending.Stalled _) -> from own
        | outcome -> outcome

/// Refines mesh and horizon until both meet the task's level.
let refine (task: Task) (first: Solution) : Result<Solution, Ending> =
    let setting = task.Setting
    let rec from (meshes: int) (doublings: int) (solution: Solution) =
        let rest, grid = rest setting solution, solution.Grid
        let allowed =
            RestMargin * restAllowed task.Level * solution.Final.Magnitude
            + Barrier.Bias * solution.Final.Barrier
        if not (rest <= allowed) && doublings < MostDoublings then
            extended task (if rest < NearlyAllowed * allowed then ShortExtension else 2.0) 1 solution
            |> Result.bind (from meshes (doublings + 1))
        elif rest = infinity then
            Error Ending.Unbounded
        elif not setting.Scheme.IsFlow then
            Ok solution
        else
            match Refinement.next setting (tolerance task.Level) (meshes < MostPlacings) solution with
            | None -> Ok solution
            // Above the first level the mesh has been halved already, and what it leaves shows in the errors.
            | Some _ when meshes = MostMeshes && task.Level > 0 -> Ok solution
            | Some(knots, _) when meshes = MostMeshes || knots.Length > MostStages ->
                Error(Ending.Stalled "no mesh resolves the policy, which may chatter or need an impulse")
            | Some(knots, guess) ->
                match solveOn task (regrid task grid grid.Horizon guess knots) guess with
                | Error(Ending.Stalled _) when task.Level > 0 -> Ok solution
                | outcome -> Result.bind (from (meshes + 1) doublings) outcome
    from 0 0 first

/// From a search that has reached the central barrier parameter on its first mesh.
let finish (task: Task) (isKnown: (InteriorPoint -> bool) option) (search: InteriorPoint) : Result<Solution, Ending> =
    polish task isKnown search
    |> Result.bind (fun solution -> if solution.Grid.IsEndless then extended task 1.0 1 solution else Ok solution)
    |> Result.bind (refine task)

/// From the solution of the level before: every stage is halved, so that no error is common to the two.
let deepen (task: Task) (solution: Solution) : Result<Solution, Ending> =
    let grid, guess = solution.Grid, Guess.ofIterate task.Setting solution.Central
    if grid.IsEndless then
        extended task (log (restAllowed task.Level) / log (restAllowed (task.Level - 1))) 2 solution
    elif task.Setting.Scheme.IsFlow then
        solveOn task (regrid task grid grid.Horizon guess (knotsOf grid 2)) guess
    else
        // A map keeps its mesh, so only the barrier falls.
        solveOn task grid (Guess.ofIterate task.Setting solution.Final)
        |> Result.map (fun deeper -> { deeper with Central = solution.Central })
    |> Result.bind (refine task)

/// The same optimum at other parameter values, on the same mesh as far as the problem's dates allow.
let moved (task: Task) (before: Setting) (solution: Solution) : Result<Solution, Ending> =
    let setting, grid = task.Setting, solution.Grid
    let central = Guess.ofIterate before solution.Central
    // A choice keeps its share of a range that has moved, or its distance from its one bound.
    let within (j: int) (value: float) =
        let lower, upper = before.Lower[j], before.Upper[j]
        if upper - lower < infinity && upper > lower then
            setting.Lower[j] + (value - lower) / (upper - lower) * (setting.Upper[j] - setting.Lower[j])
        elif lower > -infinity then
            value + (setting.Lower[j] - lower)
        elif upper < infinity then
            value + (setting.Upper[j] - upper)
        else
            value
    let guess = {
        central with
            Controls = central.Controls |> Array.mapi (fun j control -> control >> within j)
            Constants = central.Constants |> Array.mapi (fun j -> within (setting.Layout.Controls + j))
    }
    let dates = setting.Dates guess.Constants
    let horizon = if grid.IsEndless then grid.Horizon else dates[0]
    let stages = Stages(setting, grid, guess.Constants)
    let placed = Guess.sample stages guess
    if
        stages.Begin(placed, placed.Gaps)
        && Grid.fits dates placed.Times
        && (setting.Scheme.IsFlow || horizon = grid.Horizon)
    then
        solveOn task grid guess
    else
        solveOn task (regrid task grid horizon guess (knotsOf grid 1)) guess |> Result.bind (refine task)

/// What one chooser could gain against an equilibrium's externals, searching from its own policy and from others.
let deviation (task: Task) (others: Guess list) (solution: Solution) : float =
    let setting, it = task.Setting, solution.Final
    let own = Guess.ofIterate setting it
    let hold (stages: Stages) =
        stages.Hold it
        stages.Blend <- 0.0
    /// The gain of a search from a guess, or None if it does not end.
    let gain (isOwn: bool) (guess: Guess) : float option =
        opened task solution.Grid guess hold
        |> Result.toOption
        |> Option.bind (fun search ->
            // A guess carries its constraints' multipliers only roughly.
            if isOwn then
                search.Resume it |> ignore
            let gained () = it.Objective - search.Current.Objective
            let ending =
                match search.Descend(CentralBarrier, false, false) with
                | Ending.Settled when isOwn || gained () > 0.0 ->
                    search.Descend(it.Barrier / it.Magnitude, isOwn, false)
                | ending -> ending
            match ending with
            | Ending.Settled -> Some(max 0.0 (gained ()))
            | Ending.Unbounded -> Some infinity
            | _ -> None)
    let from (controls: (float -> float)[]) = gain false { own with Controls = controls; Prices = None }
    // An indifferent chooser stands on a ridge or a saddle, where the search may not end. It then starts afresh from
    // the same controls.
    let near =
        gain true own |> Option.orElseWith (fun () -> from own.Controls) |> Option.defaultValue infinity
    others |> List.choose (fun other -> from other.Controls) |> List.fold max near
