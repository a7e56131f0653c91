// Solves a system's path for one pass of the ladder of accuracies, and remembers it.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// Every quantity is computed in two passes, whose difference joins its error. The rough pass is less accurate, and
/// its paths are shaken. On each higher rung, both are more accurate.
[<Struct>]
type internal Pass = { Rung: int; IsRough: bool }

[<RequireQualifiedAccess>]
module internal Pass =
    /// How much tighter the fine pass is than the rough one, and each rung than the one below.
    [<Literal>]
    let Tightening: float = 20.0

    /// This share of the difference of the passes still overstates the error of the fine one. A verdict takes the whole.
    [<Literal>]
    let FineShare: float = 0.1

    /// Below ten roundings, a tighter tolerance only adds steps.
    [<Literal>]
    let private Tightest: float = 2e-15

    /// Error estimates mean little for steps that are longer than this tolerance allows.
    [<Literal>]
    let private Loosest: float = 1e-5

    /// The fine pass of the lowest rung has the file's accuracy.
    let level (pass: Pass) : int = if pass.IsRough then pass.Rung else pass.Rung + 1

    let accuracy (program: Program) (pass: Pass) : float =
        max Tightest (min Loosest (program.Accuracy * Tightening) / pown Tightening (level pass))

/// What has been solved for one draw, so that several claims can use it. It belongs to one thread.
[<Sealed>]
type internal Memory() =
    let entries = Dictionary<struct (obj * Pass * float[]), obj>(HashIdentity.Structural)

    /// `owner` is any object that stands for the computation. A solver that gives up is remembered too.
    member _.Recall(owner: obj, pass: Pass, inputs: float[], compute: unit -> 'T) : 'T =
        let key = struct (owner, pass, inputs)
        if not (entries.ContainsKey key) then
            entries[key] <- Bounded.attempt compute
        Bounded.answer (unbox<Solved<'T>> entries[key])

/// The curves of optima that a path takes as inputs. `Key` identifies the set of them, and `Leeway` gives the error of
/// such a state, from its place and a time.
[<NoEquality; NoComparison>]
type internal Told = { Drive: Drive; Key: float[]; Leeway: int -> float -> float }

[<NoEquality; NoComparison>]
type internal SolvedPath = {
    System: PathSystem
    Course: Course
    /// The states before any event.
    Initial: float[]
    /// From this time on, rounding may have decided where the path went.
    Parted: float
    /// The relative error that every state is given. The two passes tell the rest.
    Accuracy: float
    Leeway: int -> float -> float
    /// Solves a flow loosely, from other states and for another length of time.
    Loosely: float[] -> float -> Course
}

/// A derivative was read on a path that slides, where sensitivities do not follow the mixture of the two sides.
exception internal Slid

[<RequireQualifiedAccess>]
module internal Paths =
    /// The operations that one path may take: a few seconds.
    [<Literal>]
    let private Allowance: int64 = 3_000_000_000L

    /// A path that blows up is read to this share of that time. Closer in, the solver's error is blown up with it.
    [<Literal>]
    let private BeforeBlowUp: float = 0.999

    /// The accuracy of a path that need only show which steady state it leads to. The two passes differ in it too.
    let private looseAccuracy (pass: Pass) : float = if pass.IsRough then 1e-6 else 2e-7

    let solve
        (scope: Scope)
        (memory: Memory)
        (pass: Pass)
        (told: Told option)
        (system: PathSystem)
        (horizon: float)
        : SolvedPath =
        let program = scope.Program
        let initial = system.Initials |> Array.map (fun formula -> (scope.ReadFlat formula).Value)
        let constants =
            Array.append
                (Array.map scope.ValueOf system.Constants)
                (told |> Option.map _.Key |> Option.defaultValue [||])
        let solved (own: Pass) (accuracy: float) (from: float[]) (span: float) =
            let request = {
                System = system.Hybrid
                ValueOf = scope.ValueOf
                Initial = from
                Drive = told |> Option.map _.Drive
                Horizon = span
                Accuracy = accuracy
                IsShaken = own.IsRough
                Allowance = Allowance
            }
            let course =
                memory.Recall(
                    system,
                    own,
                    Array.concat [ [| accuracy; span |]; from; constants ],
                    fun () -> if program.IsMap then Periods.solve request else Flow.solve request
                )
            scope.Budget.SpendOnce(course, course.Work)
            course
        let courseOf (own: Pass) = solved own (Pass.accuracy program own) initial horizon
        let course = courseOf pass
        let parted =
            if pass.IsRough || course.Stopped.IsSome || system.Hybrid.Primary = 0 then
                course.Undecided
            else
                let rough = courseOf { pass with IsRough = true }
                memory.Recall(
                    course.Segments[0].Steps[0],
                    pass,
                    [||],
                    fun () -> Course.parting system.Hybrid.Primary course rough
                )
        {
            System = system
            Course = course
            Initial = initial
            Parted = parted
            Accuracy = if program.IsMap then Thresholds.MapRounding else Pass.accuracy program pass
            Leeway = told |> Option.map _.Leeway |> Option.defaultValue (fun _ _ -> 0.0)
            Loosely = solved pass (looseAccuracy pass)
        }

    /// The path to a horizon. Where it blows up or loses its value on the way, the part before that takes its place,
    /// if it is enough.
    let orBeforeBlowUp
        (isMap: bool)
        (solve: float -> SolvedPath)
        (isEnough: SolvedPath -> bool)
        (horizon: float)
        : SolvedPath =
        let path = solve horizon
        let short = BeforeBlowUp * Course.last path.Course
        if path.Course.Cause |> Option.exists (fun cause -> cause.IsRanAway || cause.IsNoValue) && short > 0.0 then
            // A round date is the same in both passes, and a whole one suits a map.
            let unit = Math.ScaleB(1.0, Math.ILogB((1.0 - BeforeBlowUp) * short))
            let until = unit * floor (short / unit)
            let part = solve (if isMap then floor until else until)
            if part.Course.Stopped.IsNone && isEnough part then part else path
        else
            path

    /// The path, unless its solver gave up.
    let complete (path: SolvedPath) : SolvedPath =
        match path.Course.Stopped with
        | Some failure -> raise (GaveUp failure)
        | None -> path

    /// Raises `Slid` if the path carries derivatives, and has slid by this time.
    let refuseSlides (path: SolvedPath) (t: float) : unit =
        if
            path.System.HasSensitivities
            && path.Course.Segments
               |> Array.exists (fun earlier -> earlier.Slides.Length > 0 && earlier.Start <= t)
        then
            raise Slid

    let whyParted (path: SolvedPath) : string =
        $"from about t = {Notation.brief path.Parted} the path is so unstable that rounding decides it; shorten the horizon, or state the path by a formula or as a problem"
