// Answers the queries that read one system's path: it chooses how far to solve, and who reads the solution.
namespace EpiVerified.Modelling

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// `sourceOf` gives the optimum that a signal comes from. `isExactly` is told an answer without rounding, if it may be a
/// formula in the parameters alone.
[<Sealed>]
type internal PathReader(scope: Scope, memory: Memory, pass: Pass, sourceOf: Signal -> Found, system: PathSystem) =
    /// The share to which the date is known at which a control glides to its bound.
    static let looseDate: float = 1e-4

    let program = scope.Program

    let solver () : float -> SolvedPath =
        Paths.solve scope memory pass (Optima.told program.IsMap sourceOf system) system

    /// The time by which the optimal paths in the system have reached their long run.
    let settling () : float =
        system.Signals
        |> List.fold (fun latest (signal, _) -> max latest (Optima.settling (sourceOf signal))) 0.0

    /// The time up to which they are all known.
    let knownUntil () : float =
        system.Signals
        |> List.fold (fun earliest (signal, _) -> min earliest (Optima.knownUntil signal (sourceOf signal))) infinity

    /// An endless path is solved to a power of four beyond the date, so that readings share it.
    let horizonFor (date: float) : float =
        let horizon = (scope.ReadFlat program.Horizon).Value
        if horizon = infinity then 4.0 ** ceil (Math.Log(max date 1.0, 4.0)) else horizon

    let pathTo (date: float) : SolvedPath = Paths.complete (solver () (horizonFor date))

    /// The path up to the horizon, or the part before it blows up if that is enough.
    let enoughPathTo (date: float) (isEnough: SolvedPath -> bool) : SolvedPath =
        Paths.complete (Paths.orBeforeBlowUp program.IsMap (solver ()) isEnough (horizonFor date))

    let starting (dates: Bounded list) (read: unit -> Bounded) : Bounded =
        Inputs.given
            (Seq.append (Array.map scope.Read system.Initials) dates)
            (Seq.map scope.LookUp system.Constants)
            read

    /// Reads a stretch of the path. An endless one is followed until nothing more can happen to what is sought.
    let over
        (watch: Watch)
        (window: Window)
        (sought: LongRun.Sought)
        (read: Observer -> float * float -> Bounded)
        : Bounded =
        let first, last = scope.ReadFlat window.From, scope.ReadFlat window.To
        starting [ first; last ] (fun () ->
            let known = knownUntil ()
            let isEnough (part: SolvedPath) =
                let until = Course.last part.Course
                until >= last.Value
                || (first.Value >= 0.0
                    && first.Value < until
                    && LongRun.isDecided sought (read (Observer(scope, part, watch)) (first.Value, until)))
            if last.Value > known then
                let observer = Observer(scope, pathTo known, watch)
                match (if first.Value < known then read observer (first.Value, known) else Bounded.none) with
                | reading when LongRun.isDecided sought reading -> reading
                | reading -> Bounded.doubted Trend.Unsettled reading
            elif last.Value = infinity then
                LongRun.whole
                    scope
                    (Paths.orBeforeBlowUp program.IsMap (solver ()) isEnough)
                    (max (2.0 * first.Value) (settling ()))
                    watch
                    first.Value
                    sought
                    (fun observer -> read observer (first.Value, observer.Horizon))
            else
                let observer = Observer(scope, enoughPathTo last.Value isEnough, watch)
                if first.Value >= 0.0 && first.Value <= last.Value && last.Bounds.Lo <= horizonFor last.Value then
                    read observer (first.Value, min last.Value observer.Horizon)
                else
                    Bounded.lacking "its stretch of time is empty, or lies beyond the horizon")

    /// Widens a reading that switches with a control, as integral(u > 0) does, if the control meets its bound without a
    /// jump. The optimum hardly determines the date of that.
    let withLooseDates (reading: Bounded) : Bounded =
        let isCompared (places: int[]) =
            Graph.variables system.Comparisons
            |> List.exists (fun name -> system.StateAt.ContainsKey name && system.StateAt[name] = places[0])
        if
            not program.IsMap
            && system.Signals
               |> List.exists (fun (signal, places) ->
                   isCompared places && Optima.glidesToBound signal (sourceOf signal))
        then
            Bounded.binary BinaryOp.Multiply reading (Bounded.within looseDate 1.0)
        else
            reading

    /// A limit, which `follow` finds from the path. Beyond its trusted time an endless optimal path is held at its own
    /// limit. Where that leaves the formula in doubt, as it does a ratio of two things that vanish or grow, the
    /// formula's trend is extrapolated instead. A total always tries `follow` first.
    let longRun (watch: Watch) (isTotal: bool) (follow: unit -> Bounded) : Bounded =
        let sources = system.Signals |> List.map (fst >> sourceOf)
        let trend () =
            let trusted = sources |> List.map Optima.shownUntil |> List.min
            if List.forall Optima.isRegular sources then
                Trend.limit scope (solver () trusted) watch trusted
            else
                Bounded.doubted Trend.Unsettled Bounded.none
        let isLostAtLimit () =
            let far = ceil (settling ())
            knownUntil () < infinity
            || Observer(scope, Paths.complete (solver () far), watch).AtDate(Bounded.ofDouble far)
               |> Option.exists (fun there -> not (there.Read(List.head watch.Code.Formulas)).Bounds.Defined)
        if sources.IsEmpty || (scope.ReadFlat program.Horizon).Value < infinity then
            follow ()
        elif not isTotal && isLostAtLimit () then
            trend ()
        else
            let reading = follow ()
            if reading.IsInDoubt then trend () else reading

    /// The path up to the horizon.
    member _.PathTo(date: float) : SolvedPath = pathTo date

    member _.AtDate(watch: Watch, x: Expr, date: Expr, isExactly: Lazy<Precise> -> unit) : Bounded =
        let time = scope.ReadFlat date
        let isEnough (part: SolvedPath) = Course.last part.Course >= time.Value
        starting [ time ] (fun () ->
            match
                (if time.Value < infinity then
                     Observer(scope, enoughPathTo time.Value isEnough, watch).AtDate time
                 else
                     None)
            with
            | Some there when time.Value > knownUntil () -> Bounded.doubted Trend.Unsettled (there.Read x)
            | Some there ->
                isExactly (lazy (there.Exactly x))
                withLooseDates (there.Read x)
            | None when program.IsMap -> Bounded.lacking "its date is no period of the path"
            | None -> Bounded.lacking "its date lies outside the path")

    member _.AtHighest(watch: Watch, x: Expr, window: Window, isExactly: Lazy<Precise> -> unit) : Bounded =
        over watch window (LongRun.Sought.Highest x) (fun observer stretch ->
            let reading, exact = Peaks.atHighest observer stretch x
            isExactly (defaultArg exact (lazy Precise.Unknown))
            reading)

    member _.AtFirst(watch: Watch, x: Expr, clause: Clause, window: Window) : Bounded =
        over watch window (LongRun.Sought.First clause) (fun observer stretch ->
            FirstTime.find observer stretch clause x)

    member _.Margin(watch: Watch, clause: Clause, window: Window) : Bounded =
        over watch window (LongRun.Sought.Margin clause) (fun observer stretch ->
            LeastMargin.find observer stretch clause)

    member _.Limit(watch: Watch) : Bounded =
        starting [] (fun () -> longRun watch false (fun () -> LongRun.limit scope (solver ()) (settling ()) watch))

    member _.Total(watch: Watch, summand: Expr) : Bounded =
        starting [] (fun () ->
            longRun watch true (fun () -> LongRun.total scope (solver ()) (settling ()) watch summand))
