/// A rough path under a feedback policy, to start a search from.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Simulation

open System
open EpiVerified.Numerics

/// Writes the controls into inputs that hold the states and the constants.
type Policy = float -> float[] -> unit

/// `Times` run from 0 to the horizon, or to where an infinite one is cut off.
[<NoEquality; NoComparison>]
type Run = { Guess: Guess; Times: float[] }

/// The most periods that a problem may have.
[<Literal>]
let MostPeriods: float = 200_000.0

/// An infinite horizon is followed over stretches that double, up to this date.
[<Literal>]
let private Latest: float = 1e12

/// A stretch of an infinite horizon that takes more steps than this is at rest or in a cycle, and the state is held.
[<Literal>]
let private RestingSteps: int = 150

/// The first of those stretches, in a flow and in a map. It is short, since the time scale is not yet known.
[<Literal>]
let private FirstTime: float = 1.0 / 64.0

[<Literal>]
let private FirstPeriods: float = 16.0

/// The cut is at least this many times the problem's last date, which then lies within the part that is trusted.
[<Literal>]
let private PastLastDate: float = 2.5

/// Where neither the objective fades nor the states rest, nothing suggests a cut, and it is put at this date.
[<Literal>]
let private UsualCut: float = 64.0

/// States rest if none moves by more than this share of its size in a stretch.
[<Literal>]
let private AtRest: float = 1e-3

/// This share of a state's greatest size is added to its size there, so that a vanishing state can rest too.
[<Literal>]
let private LeastShare: float = 1e-6

/// The tolerance of a start's path, which need only be rough.
[<Literal>]
let private RelativeTolerance: float = 1e-4

/// Its absolute tolerance, as a share of the smallest state, so that a seed of infection keeps its digits.
[<Literal>]
let private AbsoluteTolerance: float = 1e-10

/// The first stretch takes at least this many steps, since the start's readings are summed over them.
[<Literal>]
let private FirstSteps: float = 16.0

/// The relative step of a difference, near the root of rounding. A state at zero is moved by its square.
[<Literal>]
let private SlopeStep: float = 1e-7

/// The slopes of a rate by differences, which is good enough for a stiff solver's iteration.
let slopes (rate: Rate) : Rate =
    Rate(fun t y result ->
        let here, there, moved = Array.zeroCreate y.Length, Array.zeroCreate y.Length, Array.copy y
        rate.Invoke(t, y, here)
        for j in 0 .. y.Length - 1 do
            let step = SlopeStep * (abs y[j] + SlopeStep)
            moved[j] <- y[j] + step
            rate.Invoke(t, moved, there)
            moved[j] <- y[j]
            for i in 0 .. y.Length - 1 do
                result[i * y.Length + j] <- (there[i] - here[i]) / step)

/// The times of the steps over one stretch, and each state there.
let private stretch
    (setting: Setting)
    (mostSteps: int)
    (rate: Rate)
    (from: float, until: float)
    (first: float[])
    : (float[] * (float -> int -> float)) option =
    if first.Length = 0 then
        Some([| from; until |], fun _ _ -> nan)
    elif setting.Scheme.IsFlow then
        let smallest = first |> Array.fold (fun least x -> if x = 0.0 then least else min least (abs x)) 1.0
        let options = {
            Ode.tolerance RelativeTolerance (AbsoluteTolerance * smallest) with
                LongestStep = (until - from) / (if from = 0.0 then FirstSteps else 2.0)
                MostSteps = mostSteps
                Jacobian = Some(slopes rate)
        }
        let path = Ode.solve options rate from until first |> Result.toOption
        setting.Spend(100 * first.Length * (path |> Option.fold (fun _ path -> path.Evaluations) mostSteps))
        path |> Option.map (fun path -> path.Times, fun t i -> path.At(Math.Clamp(t, from, until), i))
    else
        let next (state: float[]) (t: float) =
            let result = Array.zeroCreate state.Length
            rate.Invoke(t, state, result)
            result
        let states = Array.scan next first [| from .. until - 1.0 |]
        setting.Spend(100 * first.Length * states.Length)
        if Array.forall (Array.forall Double.IsFinite) states then
            Some([| from..until |], fun t i -> states[int (Math.Clamp(t, from, until) - from)][i])
        else
            None

/// Follows a policy to the horizon. An infinite one is cut off where all but the share `rest` of the objective's terms
/// has passed, or failing that, well after the states have come to rest.
let run (setting: Setting) (mostSteps: int) (rest: float) (constants: float[]) (policy: Policy) : Run option =
    let n, m, isFlow = setting.Layout.States, setting.Layout.Controls, setting.Scheme.IsFlow
    let inputs = Array.concat [ Array.zeroCreate (n + m); constants ]
    let outputs = Array.zeroCreate setting.Layout.Priced
    let rate =
        Rate(fun t y result ->
            Array.Copy(y, inputs, n)
            policy t inputs
            setting.Kernels.Exact.Invoke(t, inputs, setting.Values, outputs)
            Array.Copy(outputs, result, n))
    let stretches = ResizeArray<float[] * (float -> int -> float)>()
    let state (i: int) (t: float) =
        let found = stretches.FindIndex(fun (times, _) -> t <= times[times.Length - 1])
        snd stretches[if found < 0 then stretches.Count - 1 else found] t i
    let statesAt (t: float) = Array.init n (fun i -> state i t)
    // The controls are asked for one after another at the same time.
    let latest = ref (nan, [||])
    let inputsAt (t: float) =
        if fst latest.Value <> t then
            let all = Array.zeroCreate inputs.Length
            for i in 0 .. n - 1 do
                all[i] <- state i t
            constants.CopyTo(all, n + m)
            policy t all
            latest.Value <- t, all
        snd latest.Value
    let until (horizon: float) =
        let controls = Array.init m (fun j t -> (inputsAt t)[n + j])
        let times = stretches |> Seq.collect fst |> Seq.filter (fun t -> t < horizon) |> Seq.distinct
        Some {
            Guess = { States = Array.init n state; Controls = controls; Constants = constants; Prices = None }
            Times = [| yield! times; horizon |]
        }
    let dates, first = setting.Dates constants, setting.Initial constants
    let earliest =
        PastLastDate
        * (dates |> Array.fold (fun latest date -> if date < infinity then max latest date else latest) 0.0)
    let rec onward (from: float) (isHeld: bool) (mass: float) (sizes: float[]) (rested: float option) =
        let next =
            if from > 0.0 then 2.0 * from
            elif isFlow then FirstTime
            else FirstPeriods
        let before = if from = 0.0 then first else statesAt from
        let followed = if isHeld then None else stretch setting mostSteps rate (from, next) before
        followed |> Option.iter stretches.Add
        if next > (if isFlow then Latest else MostPeriods) || followed.IsNone && not isHeld then
            rested
            |> Option.orElse (if isHeld || followed.IsSome then Some UsualCut else None)
            |> Option.bind (max (ceil earliest) >> until)
        else
            let samples = [| for i in 1.0 .. 4.0 -> from + (next - from) * i / 4.0 |]
            let presences = samples |> Array.map (fun t -> Horizon.presence setting t (inputsAt t))
            let mass = mass + Array.average presences * (next - from)
            let after = statesAt next
            let sizes = Array.map2 (fun size x -> max size (abs x)) sizes after
            let moved =
                Array.fold
                    max
                    0.0
                    (Array.map3
                        (fun x y size -> abs (x - y) / (abs y + LeastShare * size + Doubles.Tiny))
                        before
                        after
                        sizes)
            let isPast (i: int) =
                samples[i] >= earliest && Array.max presences[i..] * samples[i] / -(log rest) < rest * mass
            match Seq.tryFind isPast (seq { 0..2 }) with
            | Some i -> until samples[i]
            | None ->
                let isResting = followed |> Option.forall (fun (times, _) -> isFlow && times.Length > RestingSteps)
                onward
                    next
                    isResting
                    mass
                    sizes
                    (if moved > AtRest then None else Option.orElse (Some(max next 1.0)) rested)
    if Double.IsFinite dates[0] then
        stretch setting mostSteps rate (0.0, dates[0]) first
        |> Option.bind (fun whole ->
            stretches.Add whole
            until dates[0])
    else
        onward 0.0 false 0.0 (Array.map abs first) None
