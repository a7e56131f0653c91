/// What formulas can still do once the path is converging, or growing in balance. A state that vanishes is never quite zero,
/// so it is taken to go on falling by the power and the exponential of time that it has lately followed.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Outlook

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// A measured power, or growth, this close to zero is what is left of a faster decay, and no part of the law.
[<Literal>]
let private NegligibleLaw: float = 1e-3

/// A date by which even 1/sqrt(t) is lost in rounding, while the ninth power of t is still a double.
[<Literal>]
let private DistantDate: float = 1e34

/// The law of each state that keeps its sign, fitted at three times of the last half of the path.
let private laws (path: SolvedPath) (late: Interval[]) : int -> Tail option =
    let last = Course.last path.Course
    let stateAt (share: float) =
        let state = StateVector path.Initial.Length
        (Segment.stepAt (Course.segmentAt path.Course (share * last)) (share * last)).Write(share * last, state)
        state
    let early, middle, now = stateAt 0.5, stateAt 0.75, stateAt 1.0
    fun i ->
        let logOf (state: StateVector) = Wide.log (Wide.unary UnaryOp.Abs (Wide.binary BinaryOp.Divide state[i] now[i]))
        let fitted = (logOf early - 2.0 * logOf middle) / (log 0.5 - 2.0 * log 0.75)
        let power = if abs fitted <= NegligibleLaw then 0.0 else fitted
        let growth = 4.0 * (power * log 0.75 - logOf middle)
        let factor = Bounded.ofWide path.Accuracy (Wide.ofFloat 0.0) now[i]
        let law =
            if abs (logOf early) + abs (logOf middle) <= Extent.noise path then Tail.constant factor
            elif abs growth <= NegligibleLaw then Tail.create factor (logOf middle / log 0.75) 0.0
            else Tail.create factor power growth
        if late[i].Contains 0.0 then None else Some law

/// The tails of formulas along the rest of the path, and whether some state swings round zero as it vanishes.
let private tailsFrom (date: float) (scope: Scope) (path: SolvedPath) (rest: Arrival.Rest) : Tails * bool =
    let system, last = path.System, Course.last path.Course
    let late = Extent.ranges path (0.5 * last) last
    let lawOf = laws path late >> Option.filter _.Fades
    let anywhere (box: Interval) = Tail.within (Bounded.between box.Lo box.Hi)
    let there (name: string) = rest.There.LookUp name
    let slides = (Array.last path.Course.Segments).Slides.Length > 0
    let swings (i: int) =
        rest.Approach.IsNone && rest.Point[i] = 0.0 && late[i].Width > 0.0 && (lawOf i).IsNone
    let state (i: int) =
        match rest.Approach with
        | Some box when box[i].Width > 0.0 -> anywhere (Interval.hull box[i] (there system.States[i]).Bounds)
        | _ when swings i -> anywhere (Interval.hull late[i] (Interval.ofDouble 0.0))
        | _ when rest.Point[i] = 0.0 && late[i].Width > 0.0 -> (lawOf i).Value
        // A point of rest on a switch comes from the path and not from Newton's method, so its late range bounds it.
        | _ when slides && not system.IsExact[i] -> Tail.constant (Bounded.between late[i].Lo late[i].Hi)
        | _ -> Tail.constant (there system.States[i])
    Tails(scope, system, date, state, (fun j -> Tail.constant (there system.Modes[j])), None),
    Seq.exists swings (seq { 0 .. late.Length - 1 })

let private tails (scope: Scope) (path: SolvedPath) (rest: Arrival.Rest) : Tails * bool =
    tailsFrom (Course.last path.Course) scope path rest

/// Whether something is within the solver's error of zero for all later time. The path so far then shows the tie.
let private isTied (path: SolvedPath) (gap: Tail) : bool =
    let factor = gap.Factor
    factor.Bounds.Defined
    && factor.Terms < infinity
    && not gap.Grows
    && factor.Bounds.Magnitude <= Extent.noise path * factor.Terms

/// Whether a condition stays as it is at the end of the path so far.
let keepsTruth (scope: Scope) (path: SolvedPath) (rest: Arrival.Rest) (clause: Clause) : bool =
    let later, swings = tails scope path rest
    let rec isSurely (truth: bool) (part: Clause) =
        match part with
        | Clause.Gap gap ->
            let bounds = (later.Of gap.Size).Factor.Bounds
            bounds.Defined && (if truth then bounds.Lo > 0.0 else bounds.Hi < 0.0)
        | Clause.All parts -> (if truth then List.forall else List.exists) (isSurely truth) parts
        | Clause.Any parts -> (if truth then List.exists else List.forall) (isSurely truth) parts
    let rec stays (part: Clause) =
        match part with
        | Clause.Gap gap ->
            let tail = later.Of gap.Size
            tail.KeepsSign
            || isTied path tail
            // A swing round the steady state only repeats itself on a smaller scale.
            || (swings && not (Forcing.readsTime gap.Size) && (rest.There.Read gap.Size).MayBeZero)
        | Clause.All parts
        | Clause.Any parts -> isSurely true part || isSurely false part || List.forall stays parts
    stays clause

/// Whether a formula never rises above a height by more than the solver's error.
let staysBelow (scope: Scope) (path: SolvedPath) (rest: Arrival.Rest) (formula: Expr) (height: float) : bool =
    let all = Bounded.flat (Tail.range ((fst (tails scope path rest)).Of formula))
    let slack = Extent.noise path * (if all.Terms < infinity then all.Terms else 0.0)
    all.Bounds.Hi <= height + slack && (all.Bounds.Defined || all.Bounds.Lo = -infinity)

let private isWithin (share: float) (tail: Tail) : bool =
    let all = Bounded.flat (Tail.range tail)
    all.Bounds.Defined && all.Terms < infinity && all.Bounds.Width <= share * all.Terms

let private isLevel (path: SolvedPath) (tail: Tail) : bool = isWithin (Extent.noise path) tail

/// Fitted laws are too rough to give a limit. They only say whether `seen`, the value at which the path so far has
/// levelled off, is the limit or a passing plateau.
let private confirmed (tail: Tail) (seen: unit -> Bounded option) : Bounded option =
    if tail.Fades then seen () |> Option.filter _.MayBeZero
    elif isWithin Thresholds.Parted tail then seen ()
    else None

/// The limit of a formula that reads time, or that has no value at the steady state.
let limit
    (scope: Scope)
    (path: SolvedPath)
    (rest: Arrival.Rest)
    (formula: Expr)
    (seen: unit -> Bounded option)
    : Bounded option =
    let system = path.System
    let vanishes (name: string) = system.StateAt.ContainsKey name && rest.Point[system.StateAt[name]] = 0.0
    let from (date: float) =
        match (fst (tailsFrom date scope path { rest with Approach = None })).Of formula with
        | tail when tail.Fades -> Some(Bounded.ofDouble 0.0)
        | tail when isLevel path tail -> Some(Tail.range tail)
        | tail when tail.Grows && tail.KeepsSign && not tail.Factor.MayBeZero ->
            Some(Bounded.lacking "it grows without bound")
        | _ -> None
    let isTimed, isMeasured = Forcing.readsTime formula, List.exists vanishes (Graph.variables [ formula ])
    if isTimed && not isMeasured then
        List.tryPick from [ DistantDate; Course.last path.Course ]
    else
        let tail = (fst (tails scope path rest)).Of formula
        // The laws cannot bound a ratio of two differences that both cancel, so the path so far must do.
        if not (isTimed || tail.Factor.Bounds.Defined || (isMeasured && rest.Approach.IsSome)) then
            seen ()
        else
            confirmed tail seen

/// The limit of a formula on a path of balanced growth: each state changes at a steady rate of its own, and the
/// equations keep it at that rate for all later time.
let inBalance (scope: Scope) (path: SolvedPath) (formula: Expr) (seen: unit -> Bounded option) : Bounded option =
    let system, last, segment = path.System, Course.last path.Course, Array.last path.Course.Segments
    let late = Extent.ranges path (0.5 * last) last
    let lawOf = laws path late
    let states =
        late
        |> Array.mapi (fun i range ->
            if range.Magnitude = 0.0 then Some(Tail.constant (Bounded.ofDouble 0.0)) else lawOf i)
    let later =
        Tails(
            scope,
            system,
            last,
            Array.get states >> Option.get,
            Array.get segment.Modes >> Bounded.ofDouble >> Tail.constant,
            None
        )
    let keepsPace (law: Tail option) (rate: Expr) =
        let share = lazy (Tail.binary BinaryOp.Divide (later.Of rate) law.Value)
        let pace () =
            let own = (Bounded.flat share.Value.Factor).Value in if scope.Program.IsMap then log own else own
        if law.Value.IsZero then
            (later.Of rate).IsZero
        else
            isLevel path share.Value && abs (pace () * last - law.Value.Growth) <= Tail.SameLaw
    if
        states |> Array.forall (Option.exists (fun law -> law.Power = 0.0))
        && (states |> Array.exists _.Value.Grows || states |> Array.forall _.Value.Fades)
        && system.Signals.IsEmpty
        && segment.Slides.Length = 0
        && path.Parted > last
        && Seq.forall2 keepsPace states system.Hybrid.Rates.Formulas
        && system.Comparisons |> Array.forall (fun comparison -> (later.Of comparison).Factor.IsExact)
    then
        confirmed (later.Of formula) seen
    else
        None

/// A formula at the highest point of the watched one, where that point is its limit of zero and so is never reached.
let approached
    (scope: Scope)
    (path: SolvedPath)
    (rest: Arrival.Rest)
    (watch: Watch)
    (formula: Expr)
    (best: float)
    (limit: unit -> Bounded option)
    : Bounded option =
    let observed = List.head watch.Code.Formulas
    let tail = (fst (tails scope path rest)).Of observed
    let isBelowZero = best < 0.0 && tail.Factor.Bounds.Hi <= 0.0
    if isBelowZero && tail.Fades && limit () |> Option.exists _.MayBeZero then
        let atEnd (name: string) =
            if scope.Program.Causes.ContainsKey name then
                Some(Bounded.ofDouble (if scope.Program.Causes[name].IsTo then 1.0 else 0.0))
            else
                None
        if
            (match observed with
             | Unary(UnaryOp.Negate, x) -> x = formula
             | _ -> observed = formula)
        then
            Some(Bounded.ofDouble 0.0)
        elif Forcing.readsTime formula then
            Some(Bounded.lacking "the highest value is approached for ever, and never reached")
        else
            Some(rest.There.Adding(atEnd, fun _ -> Precise.Unknown).Read formula)
    elif
        tail.Grows
        && tail.Factor.Bounds.Lo > 0.0
        && rest.Approach.IsNone
        && not (rest.There.Read observed).Bounds.Defined
        && not (Forcing.readsTime observed)
    then
        Some(Bounded.doubted "it seems to go on without bound as the path settles" Bounded.none)
    else
        None
