// Bounds on a formula over all time from a date on. Plain intervals lose t/(1 + t) and t*exp(-t) there, so each part is
// kept as a bounded factor times a power and an exponential of the time, which cancel as they do on paper.
namespace EpiVerified.Modelling

open System
open EpiVerified.Numerics

/// With s the time over the date, the value is within `Factor` times s^Power exp(Growth (s - 1)) for every s from 1 on.
/// One that is linear in s has a `Line`: its value at the date, and its slope.
[<NoEquality; NoComparison>]
type internal Tail = {
    Factor: Bounded
    Power: float
    Growth: float
    Line: (Bounded * float) option
} with

    member this.IsFlat: bool = this.Power = 0.0 && this.Growth = 0.0
    member this.IsZero: bool = this.Factor.IsExact && this.Factor.MayBeZero
    member this.Grows: bool = (this.Growth, this.Power) > (0.0, 0.0)
    member this.Fades: bool =
        this.Factor.Bounds.Defined
        && Double.IsFinite this.Factor.Bounds.Width
        && (this.IsZero || not (this.IsFlat || this.Grows))

    /// Whether it never passes zero.
    member this.KeepsSign: bool =
        this.Factor.Bounds.Defined && (this.Factor.Bounds.Lo >= 0.0 || this.Factor.Bounds.Hi <= 0.0)

[<RequireQualifiedAccess>]
module internal Tail =
    /// The time that stands for all time.
    [<Literal>]
    let Forever: float = 1e200

    /// Powers, or growths, this close are the same. Those of states are measured on the path, and are no more accurate.
    [<Literal>]
    let SameLaw: float = 1e-6

    let private sum (x: float) (y: float) : float = if x * y < 0.0 && abs (x + y) <= SameLaw then 0.0 else x + y

    let create (factor: Bounded) (power: float) (growth: float) : Tail =
        if factor.IsExact && factor.MayBeZero then
            { Factor = factor; Power = 0.0; Growth = 0.0; Line = Some(factor, 0.0) }
        else
            { Factor = factor; Power = power; Growth = growth; Line = None }

    /// Something that may move anywhere within these bounds.
    let within (bounds: Bounded) : Tail = create bounds 0.0 0.0

    let constant (value: Bounded) : Tail = { within value with Line = Some(value, 0.0) }

    let time (date: float) : Tail = {
        create (Bounded.ofDouble date) 1.0 0.0 with
            Line = Some(Bounded.ofDouble date, date)
    }

    /// The range of s^power exp(growth (s - 1)), which is 1 at the date and turns at most once.
    let private span (power: float) (growth: float) : Bounded =
        let turn = -power / growth
        let extreme =
            if turn > 1.0 && turn < infinity then exp (power * log turn + growth * (turn - 1.0)) else 1.0
        let final =
            match compare (growth, power) (0.0, 0.0) with
            | 0 -> 1.0
            | order -> if order > 0 then infinity else 0.0
        Bounded.create 1.0 (Interval.between (min 1.0 (min extreme final)) (max 1.0 (max extreme final)))

    let private times (x: Bounded) (y: Bounded) : Bounded = Bounded.binary BinaryOp.Multiply x y

    /// Every value that it takes.
    let range (x: Tail) : Bounded = if x.IsFlat then x.Factor else times x.Factor (span x.Power x.Growth)

    /// A bound on the integral of its size from the date on.
    let area (date: float) (x: Tail) : float =
        let length =
            if x.Growth < 0.0 then date * (span x.Power (0.5 * x.Growth)).Bounds.Hi * 2.0 / -x.Growth
            elif x.Growth = 0.0 && x.Power < -1.0 then date / (-x.Power - 1.0)
            else Forever * (span x.Power x.Growth).Bounds.Hi
        if x.Factor.Bounds.Defined then (Bounded.flat x.Factor).Bounds.Magnitude * length else infinity

    /// Both factors are put in the units of the one that is larger in the end.
    let private joined (join: Bounded -> Bounded -> Bounded) (x: Tail) (y: Tail) : Tail =
        let power, growth = sum x.Power -y.Power, sum x.Growth -y.Growth
        if y.IsZero || (power = 0.0 && growth = 0.0 && not x.IsZero) then
            create (join x.Factor y.Factor) x.Power x.Growth
        elif x.IsZero then
            create (join x.Factor y.Factor) y.Power y.Growth
        elif (growth, power) > (0.0, 0.0) then
            create (join x.Factor (times y.Factor (span -power -growth))) x.Power x.Growth
        else
            create (join (times x.Factor (span power growth)) y.Factor) y.Power y.Growth

    let private raised (x: Tail) (power: Bounded) : Tail =
        create (Bounded.binary BinaryOp.Power x.Factor power) (x.Power * power.Value) (x.Growth * power.Value)

    let private exponential (x: Tail) : Tail =
        let all, top = Bounded.unary UnaryOp.Exp (range x), (Bounded.flat x.Factor).Bounds.Hi
        match x.Line with
        | Some(start, slope) -> create (Bounded.unary UnaryOp.Exp start) 0.0 slope
        | None when top < 0.0 && x.Growth >= 0.0 && x.Power >= 1.0 -> create all 0.0 top
        | None when top < 0.0 && x.Growth >= 0.0 && x.Power >= 0.0 -> create all (top * x.Power) (top * x.Growth)
        | None -> within all

    let private logarithm (x: Tail) : Tail =
        let start = Bounded.unary UnaryOp.Log x.Factor
        if x.Growth = 0.0 then
            within (Bounded.unary UnaryOp.Log (range x))
        else
            // log(s)/s stays within 0 and 1/e.
            let bend = times (Bounded.ofDouble x.Power) (Bounded.create 0.0 (Interval.between 0.0 (exp -1.0)))
            let slope = Bounded.binary BinaryOp.Add (Bounded.ofDouble x.Growth) bend
            let level = Bounded.binary BinaryOp.Subtract start (Bounded.ofDouble x.Growth)
            {
                joined (Bounded.binary BinaryOp.Add) (create slope 1.0 0.0) (within level) with
                    Line = if x.Power = 0.0 then Some(start, x.Growth) else None
            }

    let unary (op: UnaryOp) (x: Tail) : Tail =
        match op, x.Line with
        | _, Some(value, 0.0) -> constant (Bounded.unary op value)
        | UnaryOp.Negate, line -> {
            x with
                Factor = Bounded.unary op x.Factor
                Line = line |> Option.map (fun (start, slope) -> Bounded.unary op start, -slope)
          }
        | UnaryOp.Abs, _ -> create (Bounded.unary op x.Factor) x.Power x.Growth
        | UnaryOp.Sqrt, _ -> raised x (Bounded.ofDouble 0.5)
        | UnaryOp.Exp, _ -> exponential x
        | UnaryOp.Log, _ -> logarithm x
        | UnaryOp.Floor, _ when x.Grows ->
            joined (Bounded.binary BinaryOp.Add) x (within (Bounded.create 0.0 (Interval.between -1.0 0.0)))
        | _ -> within (Bounded.unary op (range x))

    let rec binary (op: BinaryOp) (x: Tail) (y: Tail) : Tail =
        let both (first: Bounded) (second: Bounded) = Bounded.binary op first second
        let line =
            match op, x.Line, y.Line with
            | (BinaryOp.Add | BinaryOp.Subtract), Some(a, p), Some(b, q) -> Some(both a b, Floating.binary op p q)
            | (BinaryOp.Multiply | BinaryOp.Divide), Some(a, p), Some(b, 0.0) when p = 0.0 || not b.MayBeZero ->
                Some(both a b, Floating.binary op p (Bounded.flat b).Value)
            | BinaryOp.Multiply, Some(a, 0.0), Some(b, q) when not a.MayBeZero ->
                Some(both a b, (Bounded.flat a).Value * q)
            | _ -> None
        let result =
            match op, x.Line, y.Line with
            | _, Some(a, 0.0), Some(b, 0.0) -> constant (both a b)
            | (BinaryOp.Add | BinaryOp.Subtract | BinaryOp.Min | BinaryOp.Max), _, _ -> joined both x y
            | BinaryOp.Multiply, _, _ -> create (both x.Factor y.Factor) (sum x.Power y.Power) (sum x.Growth y.Growth)
            | BinaryOp.Divide, _, _ -> create (both x.Factor y.Factor) (sum x.Power -y.Power) (sum x.Growth -y.Growth)
            | BinaryOp.Power, _, Some(power, 0.0) -> raised x power
            | BinaryOp.Power, _, _ when x.Factor.Bounds.Lo > 0.0 ->
                exponential (binary BinaryOp.Multiply y (unary UnaryOp.Log x))
            | BinaryOp.Compare _, _, _ ->
                let truth = both (binary BinaryOp.Subtract x y).Factor (Bounded.ofDouble 0.0)
                if truth.IsExact then constant truth else within truth
            | _ -> within (both (range x) (range y))
        if line.IsSome && not result.IsZero then { result with Line = line } else result

    let select (test: Tail) (x: Tail) (y: Tail) : Tail =
        let truth = range test
        if Enclosure.isTrue truth.Bounds then x
        elif Enclosure.isFalse truth.Bounds then y
        else joined (Bounded.select truth) x y

/// The tails of formulas from one date on. `state` and `mode` give theirs by place. With a `phase`, each wave that has
/// recurred by then is held at that share of its period, which leaves the changes that are yet to be seen.
[<Sealed>]
type internal Tails
    (scope: Scope, system: PathSystem, date: float, state: int -> Tail, mode: int -> Tail, phase: float option) =
    /// A wave has recurred once it has had this many periods, two of them in the last half of the time.
    static let recurred: float = 4.0

    /// About the operations that one part takes.
    static let partCost: int64 = 1500L

    let mutable hasWaves = false

    let wave (at: float -> Bounded) (all: Bounded) : Tail =
        hasWaves <- true
        phase |> Option.fold (fun _ share -> Tail.constant (at share)) (Tail.within all)

    let hasRecurred (x: Tail) (period: float) : bool =
        x.Power = 1.0
        && x.Growth = 0.0
        && (x.Line
            |> Option.fold (fun _ (_, slope) -> abs slope) (min (abs x.Factor.Bounds.Lo) (abs x.Factor.Bounds.Hi)))
           >= recurred * abs period

    let step (below: Expr -> Tail) (part: Expr) : Tail =
        let remainder (period: Bounded) =
            let share (own: Bounded) = Bounded.binary BinaryOp.Multiply period own
            wave (Bounded.ofDouble >> share) (share (Bounded.between 0.0 1.0))
        let isMultiple (x: Expr) (period: float) (multiple: Expr) =
            hasRecurred (below x) period
            && abs ((below x).Factor.Value - (below multiple).Factor.Value) <= abs period
        scope.Budget.Spend partCost
        match part with
        | Variable "t" -> Tail.time date
        | Variable name when system.StateAt.ContainsKey name -> state system.StateAt[name]
        | Variable name when system.ModeAt.ContainsKey name -> mode system.ModeAt[name]
        | Variable _
        | Number _
        | Pi
        | Call(_, []) -> Tail.constant (scope.Read part)
        | Call(name, arguments) ->
            let inputs = arguments |> List.map (fun x -> Bounded.flat (Tail.range (below x))) |> Array.ofList
            let opaque = scope.Program.Functions[name].Function
            Tail.within (
                Bounded.create (opaque.Value(inputs |> Array.map _.Value)) (opaque.Bounds(inputs |> Array.map _.Bounds))
            )
        | Named(_, body) -> below body
        | Unary((UnaryOp.Sin | UnaryOp.Cos) as op, x) when hasRecurred (below x) Math.Tau ->
            wave (fun share -> Bounded.unary op (Bounded.ofDouble (Math.Tau * share))) (Bounded.between -1.0 1.0)
        | Binary(BinaryOp.Subtract, x, (Binary(BinaryOp.Multiply, period, Unary(UnaryOp.Floor, _)) as multiple)) when
            (below period).IsFlat && isMultiple x (below period).Factor.Value multiple
            ->
            remainder (below period).Factor
        | Binary(BinaryOp.Subtract, x, (Unary(UnaryOp.Floor, _) as whole)) when isMultiple x 1.0 whole ->
            remainder (Bounded.ofDouble 1.0)
        | Unary(op, x) -> Tail.unary op (below x)
        | Binary(op, x, y) -> Tail.binary op (below x) (below y)
        | If(test, x, y) -> Tail.select (below test) (below x) (below y)

    let walk = Walk step

    member _.Of(formula: Expr) : Tail = walk.Of formula

    /// Whether a formula so far has had a wave in it.
    member _.HasWaves: bool = hasWaves
