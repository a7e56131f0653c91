/// The steady state that a path is converging to. The point that `Approach` suggests is put to the test: the rates must
/// vanish there, no switch may lie ahead, and no eigenvalue may drive the path away again. `Forcing` says whether time
/// can still change that.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Arrival

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// A steady state that a path is converging to. `There` reads formulas at it.
[<NoEquality; NoComparison>]
type Rest = {
    Point: float[]
    There: Scope
    /// Where the states stay from now on, if the path is still on its way.
    Approach: Interval[] option
}

/// A suggestion is polished by implicit Euler steps, in each of which the time so far is this share of the step.
[<Literal>]
let private PolishingPace: float = 0.01

/// Polishing may move a state by this many times the solver's jitter. If it moves further, the path was not yet at
/// rest.
[<Literal>]
let private MostPolish: float = 10.0

/// The steady state that the path is converging to, if that can be shown. `ahead` is the work that may go into
/// following the path further.
let find (scope: Scope) (ahead: int64 option) (path: SolvedPath) : Rest option =
    let system, last, segment = path.System, Course.last path.Course, Array.last path.Course.Segments
    let accuracy, isMap = Extent.accuracyOf path, scope.Program.IsMap
    let isGiven (i: int) = system.Hybrid.Roles[i].IsGiven
    let scopeAt (share: float) (errorOf: int -> float) (point: float[]) =
        let find (name: string) =
            if name = "t" then
                Some(Bounded.create last (Interval.between last Tail.Forever))
            elif system.StateAt.ContainsKey name then
                let i = system.StateAt[name]
                let isExact = system.IsExact[i] || (segment.Standing[i].IsAsSet && Double.IsInteger point[i])
                Some(
                    if isExact then
                        Bounded.ofDecimal point[i]
                    else
                        Bounded.within (share * abs point[i] + errorOf i) point[i]
                )
            elif system.ModeAt.ContainsKey name then
                let j = system.ModeAt[name]
                Some(
                    if segment.Slides |> Array.exists (fun slide -> slide.Modes[j] <> segment.Modes[j]) then
                        Bounded.between 0.0 1.0
                    else
                        Bounded.ofDouble segment.Modes[j]
                )
            else
                None
        scope.Adding(find, fun _ -> Precise.Unknown)
    let confirm (suggestion: Approach.Suggestion) =
        let guess, errors, peaks = suggestion.Guess, suggestion.Errors, Extent.ranges path 0.0 last
        let sizes =
            guess
            |> Array.mapi (fun i x ->
                if x <> 0.0 then abs x
                elif peaks[i].Magnitude > 0.0 then peaks[i].Magnitude
                else 1.0)
        let jacobian = snd (Approach.linearised scope path sizes guess)
        let free = [|
            for i in 0 .. guess.Length - 1 do
                if guess[i] <> 0.0 && not (isGiven i) then
                    i
        |]
        // Implicit Euler steps over a very long time are Newton's method, but keep whatever the rates conserve.
        let polish (point: float[]) (_: int) =
            let rates = fst (Approach.linearised scope path sizes point)
            let matrix =
                free
                |> Array.map (fun i ->
                    free |> Array.map (fun j -> (if i = j then PolishingPace / last else 0.0) - jacobian[i][j]))
            let moved = Array.copy point
            Dense.solve matrix (free |> Array.map (Array.get rates))
            |> Option.iter (Array.iteri (fun k change -> moved[free[k]] <- point[free[k]] + change * sizes[free[k]]))
            moved
        let point =
            if free.Length = 0 || segment.Slides.Length > 0 then guess else List.fold polish guess [ 1; 2 ]
        let there = scopeAt Approach.Polished (fun _ -> 0.0) point
        let isSteady (i: int) (rate: Expr) =
            let change = there.ReadFlat(if isMap then rate - Variable system.States[i] else rate)
            isGiven i || segment.Slides.Length > 0 || change.MayBeZero
        let keepsSide (j: int) (comparison: Expr) =
            let truth = (there.Read comparison).Bounds
            truth.Contains segment.Modes[j] && (system.Hybrid.Switches[j].Timing.IsState || truth.Width = 0.0)
        // A state that has been exactly zero all along stays so, and its eigenvalue is left out.
        let stirred = [|
            for i in 0 .. system.Hybrid.Primary - 1 do
                if peaks[i].Magnitude > 0.0 then
                    i
        |]
        let own =
            stirred
            |> Array.map (fun i ->
                stirred |> Array.map (fun j -> if Double.IsFinite(jacobian[i][j]) then jacobian[i][j] else 0.0))
        let attracts () =
            stirred.Length = 0
            || segment.Slides.Length > 0
            || Spectra.eigenvalues own
               |> Option.exists (fun spectrum ->
                   let slack = Approach.Neutral * (spectrum |> Array.map _.Magnitude |> Array.max)
                   spectrum |> Array.forall (fun z -> (if isMap then (z + 1.0).Magnitude - 1.0 else z.Real) <= slack))
        let isNear =
            Seq.init point.Length id
            |> Seq.forall (fun i ->
                abs (point[i] - guess[i]) <= MostPolish * Extent.noise path * abs guess[i] + errors[i])
        if
            isNear
            && Seq.forall id (Seq.mapi isSteady system.Hybrid.Rates.Formulas)
            && Seq.forall id (Seq.mapi keepsSide system.Comparisons)
            && attracts ()
        then
            Some {
                Point = point
                There =
                    scopeAt
                        (if segment.Slides.Length > 0 then Extent.Jitter * accuracy else accuracy)
                        (fun i -> errors[i] + path.Leeway i last)
                        point
                Approach = suggestion.Box
            }
        else
            None
    // The rest of the way has only been sampled, so no function of the states may have a narrow pulse within its box.
    let hidesNothing (suggestion: Approach.Suggestion) =
        suggestion.Box
        |> Option.forall (fun box -> Resolution(system.Hybrid.Sharp, scope.ValueOf).ResolvesBox(last, box))
    Approach.destination path accuracy
    |> Option.orElseWith (fun () -> Approach.basin scope path)
    |> Option.orElseWith (fun () -> Approach.creep scope path)
    |> Option.orElseWith (fun () -> Option.bind (Approach.basinAhead scope path) ahead)
    |> Option.filter hidesNothing
    |> Option.bind confirm
