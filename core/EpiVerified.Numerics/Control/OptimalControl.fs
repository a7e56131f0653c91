/// The general solver of optimal-control problems and equilibria, in continuous and discrete time. It searches from
/// several starts, refines each distinct answer, and values it independently. See docs/optimal-control.md.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.OptimalControl

open System
open EpiVerified.Numerics

[<NoEquality; NoComparison>]
type Prepared = { Kernels: Kernels }

type Meter = int64 -> bool

[<NoEquality; NoComparison>]
type private Candidate = { Solution: Solution; Path: Path; Deviation: float }

[<NoEquality; NoComparison>]
type private Resumable = {
    Values: float[]
    Level: int
    Least: float
    Starts: int
    /// Whether the further starts have been tried.
    IsWide: bool
    /// Best first.
    Candidates: Candidate list
} with

    interface IResumable

/// An objective below this share of its least magnitude at a start counts as zero.
[<Literal>]
let private NegligibleObjective: float = 1e-6

/// Two searches have met when their states differ by less than this share of their size, on average over time.
[<Literal>]
let private SameStates: float = 0.02

/// Objectives within this share of their magnitude may be one optimum on two meshes. An objective is flat at its
/// optimum, so it must agree more closely than the states.
[<Literal>]
let private SameObjective: float = 0.1 * SameStates

/// A state this much smaller than the largest may be nothing but rounding.
[<Literal>]
let private StateRounding: float = 1e-13

/// A path from which a chooser can gain more than this share of the objective's magnitude is no equilibrium.
[<Literal>]
let private MostDeviation: float = 1e-6

/// A rival within this share of the magnitude from the best is refined along with it, since the order might change.
[<Literal>]
let private CloseRival: float = 1e-4

/// From this level on, which every refutation is confirmed at, the further starts are always tried.
[<Literal>]
let private WideLevel: int = 2

let prepare (problem: Problem) : Prepared = { Kernels = Kernels.compile problem }

/// Whether two points stand for the same policy. They are compared by their states, since controls that the objective
/// hardly feels differ from mesh to mesh. Late times count by their discount factor.
let private alike (setting: Setting) (grid: Grid) (first: Iterate) (second: Iterate) : bool =
    let shares = if setting.Scheme.IsFlow then [| 0.2; 0.5; 0.8 |] else [| 0.5 |]
    let compare (f: Curve) (g: Curve) =
        let mutable apart = 0.0
        let mutable size = 0.0
        for k in 0 .. grid.Stages - 1 do
            let width = first.Times[k + 1] - first.Times[k]
            let weight = width * grid.Discount[k] / grid.Growth[k]
            for share in shares do
                let t = first.Times[k] + share * width
                let one, other = f.At t, g.At t
                apart <- apart + weight * abs (one - other)
                size <- size + weight * (abs one + abs other)
        apart, size
    // A planner's map over a finite horizon has no mesh error, so its objectives must agree but for the barrier. That
    // tells apart close optima, such as a pulse that begins one period later.
    let isExact = not (setting.Scheme.IsFlow || grid.IsEndless) && setting.Layout.Externals = 0
    abs (first.Objective - second.Objective)
    <= (if isExact then 0.0 else SameObjective * first.Magnitude)
       + Barrier.Bias * (first.Barrier + second.Barrier)
    && Array.forall2
        (fun (x: float) y -> abs (x - y) <= SameStates * (abs x + abs y))
        (Guess.constants setting first)
        (Guess.constants setting second)
    && (let states = Array.map2 compare (Curves.states setting first) (Curves.states setting second)
        let rounding = states |> Array.fold (fun most (_, size) -> max most (StateRounding * size)) 0.0
        states |> Array.forall (fun (apart, size) -> apart <= SameStates * size + rounding))

let private distinct (same: 'T -> 'T -> bool) (items: 'T list) : 'T list =
    List.fold (fun kept item -> if List.exists (same item) kept then kept else kept @ [ item ]) [] items

let private candidate (task: Search.Task) (others: Guess list) (solution: Solution) : Result<Candidate, Ending> =
    let deviation = if task.Setting.Layout.Externals > 0 then Search.deviation task others solution else 0.0
    match Presentation.path task.Setting task.Level solution with
    | Error failure -> Error(Ending.Stalled failure.Reason)
    | Ok _ when deviation > MostDeviation * solution.Final.Magnitude ->
        Error(Ending.Stalled "a chooser gains by leaving the only path that meets the conditions of an equilibrium")
    | Ok path ->
        Ok {
            Solution = solution
            Path = { path with Value = Estimate.widen deviation path.Value }
            Deviation = deviation
        }

/// The same optimum at the task's level, from the level before.
let private deeper (task: Search.Task) (before: Candidate) : Result<Candidate, Ending> =
    Search.deepen task before.Solution
    |> Result.bind (candidate task [])
    |> Result.map (fun found -> { found with Path = Leeway.beyond before.Path found.Path })

let private cost (setting: Setting) (found: Candidate) : float =
    if setting.Kernels.Problem.Sense.IsMinimise then found.Path.Value.Value else -found.Path.Value.Value

let private answer (task: Search.Task) (state: Resumable) : Outcome =
    let setting = task.Setting
    let ranked =
        List.sortBy (cost setting) state.Candidates
        |> distinct (fun one other -> alike setting one.Solution.Grid one.Solution.Final other.Solution.Final)
    let best = ranked.Head
    let rival (other: Candidate) : Rival = {
        Path = other.Path
        Ties = cost setting other - cost setting best <= other.Path.Value.Error + best.Path.Value.Error
    }
    Outcome.Found {
        Best = best.Path
        Rivals = List.map rival ranked.Tail
        Starts = state.Starts
        Deviation = best.Deviation
        Resume = { state with Values = Array.copy setting.Values; Level = task.Level; Candidates = ranked }
    }

let private failed (endings: Ending list) : Outcome =
    let reasons =
        endings
        |> List.choose (function
            | Ending.Stalled reason -> Some reason
            | _ -> None)
    if endings |> List.exists _.IsUnbounded then
        Outcome.Unbounded
    elif endings |> List.exists _.IsInfeasible then
        Outcome.Infeasible
    else
        Outcome.GaveUp(List.tryLast reasons |> Option.defaultValue "no starting policy has a path with a value")

let private successes (results: Result<'T, Ending> list) : 'T list = List.choose Result.toOption results
let private failures (results: Result<'T, Ending> list) : Ending list =
    results
    |> List.choose (function
        | Error ending -> Some ending
        | Ok _ -> None)

/// Why the problem cannot be posed at these parameter values, if it cannot.
let private refusal (setting: Setting) : Outcome option =
    let kernels = setting.Kernels
    let dates = setting.Dates(Array.create setting.Layout.Constants nan)
    let isLate (date: int option) = date |> Option.exists (fun j -> dates[j] < 0.0 || dates[j] > dates[0])
    let isUneven (date: int option) = date |> Option.exists (fun j -> dates[j] <> floor dates[j])
    if Array.exists Double.IsNaN (Array.append setting.Lower setting.Upper) then
        Some(Outcome.GaveUp "a bound has no value")
    elif Array.exists2 (fun lower upper -> lower > upper) setting.Lower setting.Upper then
        Some Outcome.Infeasible
    elif dates[0] <= 0.0 || Double.IsNaN dates[0] && not kernels.DatesMove then
        Some(Outcome.GaveUp "the horizon is not positive")
    elif Array.exists isLate kernels.DateOf then
        Some(Outcome.GaveUp "a date lies outside the horizon")
    elif kernels.DatesMove && setting.Layout.Externals > 0 then
        Some(Outcome.GaveUp "the chooser of an equilibrium cannot choose a date")
    elif setting.Scheme.IsFlow then
        None
    elif Array.exists isUneven kernels.DateOf then
        Some(Outcome.GaveUp "the horizon and dates must be given whole numbers of periods")
    elif dates[0] > Simulation.MostPeriods && dates[0] < infinity then
        Some(Outcome.GaveUp "the horizon has too many periods")
    else
        None

let private guarded (prepared: Prepared) (values: float[]) (spend: Meter) (run: Setting -> Outcome) : Outcome =
    let setting = Setting(prepared.Kernels, values, spend)
    try
        refusal setting |> Option.defaultWith (fun () -> run setting)
    with OutOfWork ->
        Outcome.GaveUp "the budget of work is spent"

let private centred (task: Search.Task) (opening: Starts.Opening) : Result<InteriorPoint, Ending> =
    Search.centre task opening.IsOutlying opening.Grid opening.Guess

/// Finishes the searches, best first. Of those that stand for the same policy, only the first that succeeds is
/// finished. Gives the objective that each had reached before, and its result.
let private finished
    (task: Search.Task)
    (others: Guess list)
    (before: Candidate list)
    (searches: InteriorPoint list)
    : (float * Result<Candidate, Ending>) list =
    let rec from (known: Candidate list) (pending: InteriorPoint list) =
        match pending with
        | [] -> []
        | search :: rest ->
            let apart =
                rest
                |> List.filter (fun other -> not (alike task.Setting search.Stages.Grid search.Current other.Current))
            let promised = search.Current.Objective
            task.Latest.Value <- promised
            let isKnown (grid: Grid) (point: Iterate) =
                known |> List.exists (fun one -> alike task.Setting grid point one.Solution.Final)
            let onTheWay (late: InteriorPoint) = isKnown late.Stages.Grid late.Current
            let judged (solution: Solution) =
                if isKnown solution.Grid solution.Final then Error Ending.Known else candidate task others solution
            match Search.finish task (if known.IsEmpty then None else Some onTheWay) search |> Result.bind judged with
            | Ok found -> (promised, Ok found) :: from (found :: known) apart
            | Error Ending.Known -> from known apart
            // If a finer mesh has already given a worse objective, that one counts.
            | failure -> (max promised task.Latest.Value, failure) :: from known rest
    from before (List.sortBy _.Current.Objective searches)

/// Gives up if a search failed after reaching a clearly better objective than the best, since it may have been on its
/// way to the optimum.
let private unlessOutbid
    (task: Search.Task)
    (results: (float * Result<Candidate, Ending>) list)
    (state: Resumable)
    : Outcome =
    let outbids (promised: float, result: Result<Candidate, Ending>) =
        Result.isError result
        && task.Setting.Layout.Externals = 0
        && state.Candidates
           |> List.forall (fun best ->
               promised < best.Solution.Final.Objective - SameObjective * best.Solution.Final.Magnitude)
    if List.exists outbids results then
        Outcome.GaveUp "a search that promised a better policy could not be finished"
    else
        answer task state

/// Searches from the further starts too, and brings what is new up to the level of the rest.
let private widened (setting: Setting) (before: Resumable) (openings: Starts.Opening list) : Outcome =
    let further = List.filter Starts.converges openings
    let at (level: int) = Search.task setting level before.Least
    let isNew (search: InteriorPoint) =
        before.Candidates
        |> List.forall (fun known -> not (alike setting search.Stages.Grid search.Current known.Solution.Central))
    let deepened (found: Result<Candidate, Ending>) (level: int) = Result.bind (deeper (at level)) found
    let results = [
        for promised, found in
            further
            |> List.map (centred (at 0))
            |> successes
            |> List.filter isNew
            |> finished (at 0) [] before.Candidates -> promised, List.fold deepened found [ 1 .. before.Level ]
    ]
    unlessOutbid (at before.Level) results {
        before with
            Starts = before.Starts + further.Length
            IsWide = true
            Candidates = before.Candidates @ successes (List.map snd results)
    }

let private resumed (optimum: Optimum) : Resumable = optimum.Resume :?> Resumable

let private firstLevel (setting: Setting) (given: Start list) : Outcome =
    let openings, further = Starts.all setting (Search.restAllowed 0) given
    // Where every start diverges, their objectives say nothing of the optimum's size.
    let openings =
        if List.exists Starts.converges openings then
            openings
        else
            Option.toList (Starts.held setting) @ openings
    let sizes = openings |> List.map _.Magnitude |> List.filter Double.IsNormal
    let task = Search.task setting 0 (if sizes.IsEmpty then 1.0 else NegligibleObjective * List.min sizes)
    let searches =
        match List.map (centred task) openings with
        | tried when (successes tried).IsEmpty ->
            List.map (centred task) (Option.toList (Starts.held setting) @ further.Value)
            |> List.filter Result.isOk
            |> List.append tried
        | tried -> tried
    let results =
        successes searches |> finished task (openings |> List.rev |> List.truncate 2 |> List.map _.Guess) []
    let endings, found =
        failures searches @ failures (List.map snd results), successes (List.map snd results)
    // In an equilibrium, a search that is unbounded may only have met wrong externals. `Search.deviation` has checked
    // the right ones.
    if found.IsEmpty || (setting.Layout.Externals = 0 && endings |> List.exists _.IsUnbounded) then
        failed (
            if results.IsEmpty then
                endings
            else
                List.filter (fun ending -> not ending.IsInfeasible) endings @ failures (List.map snd results)
        )
    else
        let state = {
            Values = setting.Values
            Level = 0
            Least = task.Least
            Starts = searches.Length
            IsWide = false
            Candidates = found
        }
        match unlessOutbid task results state with
        // Two local optima suggest that there are more, so the further starts are tried.
        | Outcome.Found optimum when not optimum.Rivals.IsEmpty -> widened setting (resumed optimum) further.Value
        | outcome -> outcome

let private nextLevel (setting: Setting) (before: Resumable) : Outcome =
    let task = Search.task setting (before.Level + 1) before.Least
    let best = before.Candidates.Head
    let deepened (one: Candidate) =
        if cost setting one - cost setting best > CloseRival * best.Solution.Final.Magnitude + one.Path.Value.Error then
            Ok one
        else
            deeper task one
    let results = List.map deepened before.Candidates
    let state = { before with Level = task.Level; Candidates = successes results }
    match failures results with
    | [] when task.Level >= WideLevel && not before.IsWide ->
        widened setting state (snd (Starts.all setting (Search.restAllowed 0) [])).Value
    | [] -> answer task state
    | endings -> failed endings

let rec private upTo (level: int) (setting: Setting) (outcome: Outcome) : Outcome =
    match outcome with
    | Outcome.Found optimum when (resumed optimum).Level < level ->
        nextLevel setting (resumed optimum) |> upTo level setting
    | _ -> outcome

let solve (prepared: Prepared) (values: float[]) (starts: Start list) (level: int) (spend: Meter) : Outcome =
    guarded prepared values spend (fun setting -> firstLevel setting starts |> upTo level setting)

let refine (prepared: Prepared) (optimum: Optimum) (spend: Meter) : Outcome =
    let before = resumed optimum
    guarded prepared before.Values spend (fun setting -> nextLevel setting before)

let nudge (prepared: Prepared) (optimum: Optimum) (values: float[]) (spend: Meter) : Outcome =
    let before = resumed optimum
    let best = before.Candidates.Head
    guarded prepared values spend (fun setting ->
        let task = Search.task setting before.Level before.Least
        match Search.moved task (Setting(prepared.Kernels, before.Values, spend)) best.Solution with
        | Error ending -> failed [ ending ]
        | Ok solution ->
            match Presentation.path setting task.Level solution with
            | Error failure -> Outcome.GaveUp failure.Reason
            | Ok path ->
                answer task {
                    before with
                        Candidates = [
                            {
                                best with
                                    Solution = solution
                                    Path = { path with Value = Estimate.widen best.Deviation path.Value }
                            }
                        ]
                })
