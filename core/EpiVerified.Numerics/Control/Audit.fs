/// Values a policy by adaptive integration, which shares nothing with the optimiser's mesh but the controls, and checks
/// its constraints there. On an unstable path the integration drifts off; it is then put back at a knot, and the
/// costate prices that gap.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Audit

open System
open EpiVerified.Numerics

[<Literal>]
let private Solver: string = "optimal control"

/// The tolerance of the integration. It is far below that of any mesh, so a disagreement is the mesh's error.
[<Literal>]
let private StepTolerance: float = 1e-10

/// The integration is put back on the optimiser's path once a state is off by this share of its scale.
[<Literal>]
let private MostDrift: float = 1e-7

/// The two methods must agree to this share, in each stage's states, in the constraints and in the objective.
[<Literal>]
let private Agreement: float = 1e-3

/// The points of a stage at which constraints and conditions are read.
[<Literal>]
let private Samples: int = 12

/// A formula that changes by more than this share of its size across a switch of a condition jumps there.
[<Literal>]
let private Continuity: float = 1e-5

/// Such a switch is located by this many halvings, across which a continuous formula changes by next to nothing.
[<Literal>]
let private Halvings: int = 40

/// The integration gives up after this many steps in a stage, which the optimiser crossed with one polynomial.
[<Literal>]
let private MostStageSteps: int = 20_000

/// A stage's part of a reading may be zero, so this share of the whole reading is added to its scale.
[<Literal>]
let private LeastPart: float = 1e-3

/// Whether a motion or an integrand jumps between two times where a condition on the path switches. The optimiser's
/// derivatives know nothing of such a jump, so its optimum would be false.
let private jumpsBetween
    (setting: Setting)
    (inputsAt: float -> float[])
    (sizes: float[])
    (from: float, until: float)
    : bool =
    let conditions (t: float) =
        let result = Array.zeroCreate setting.Kernels.ConditionCount
        setting.Kernels.Conditions.Invoke(t, inputsAt t, setting.Values, result)
        result
    let first = conditions from
    let differs (t: float) = Array.exists2 (fun (x: float) y -> not (x.Equals y)) first (conditions t)
    let halve (low: float, high: float) (_: int) =
        let middle = (low + high) / 2.0
        if differs middle then low, middle else middle, high
    differs until
    && (let low, high = Seq.fold halve (from, until) (seq { 1..Halvings })
        let before, after = setting.Exact(low, inputsAt low), setting.Exact(high, inputsAt high)
        Seq.exists (fun i -> abs (before[i] - after[i]) > Continuity * sizes[i]) (seq { 0 .. sizes.Length - 1 }))

let private hasJump (setting: Setting) (solution: Solution) : bool =
    let times, path = solution.Grid.Times, Guess.ofIterate setting solution.Final
    let samples = [|
        for k in 0 .. times.Length - 2 do
            for i in 0 .. Samples - 1 -> times[k] + (times[k + 1] - times[k]) * (float i + 0.5) / float Samples
    |]
    let outputs = samples |> Array.map (fun t -> setting.Exact(t, Guess.at path t))
    let sizes =
        Array.init (setting.Layout.States + setting.Layout.Readings) (fun i ->
            outputs |> Array.fold (fun size output -> Double.MaxNumber(size, abs output[i])) 0.0)
    Array.pairwise samples |> Array.exists (jumpsBetween setting (Guess.at path) sizes)

/// The objective to minimise, with the errors of mesh, barrier and constraints.
let value (setting: Setting) (solution: Solution) : Solved<Estimate> =
    let layout, kernels, it, times = setting.Layout, setting.Kernels, solution.Final, solution.Grid.Times
    let n, m, r, count = layout.States, layout.Controls, layout.Readings, solution.Grid.Stages
    let controls, constants = Curves.controls setting times it.Choices, Guess.constants setting it
    let dates = setting.Dates constants
    let inputs, outputs =
        Array.concat [ setting.Initial constants; Array.zeroCreate m; constants ], Array.zeroCreate layout.Priced
    let readings, highest = Array.zeroCreate r, Array.create layout.Limits -infinity
    let state = setting.Initial constants
    let correction, error, worst = ref 0.0, ref 0.0, ref 0.0
    let evaluate (k: int) (t: float) =
        let inset = if setting.Scheme.IsFlow && k < count then Grid.Inset * times[k + 1] else 0.0
        for j in 0 .. m - 1 do
            inputs[n + j] <- controls[j].On(min k (count - 1), t)
        let inside = if k < count then Math.Min(Math.Max(t, times[k] + inset), times[k + 1] - inset) else t
        kernels.Exact.Invoke(inside, inputs, setting.Values, outputs)
    let check (k: int) (breaches: float[]) =
        for j in 0 .. layout.Limits - 1 do
            if k < count || not (Array.contains true kernels.LimitReadsControl[j]) then
                let value = if kernels.LimitIsEquality[j] then abs outputs[n + r + j] else outputs[n + r + j]
                breaches[j] <- max breaches[j] value
                highest[j] <- max highest[j] value
    let flow (k: int) (breaches: float[]) : Solved<unit> =
        let width = times[k + 1] - times[k]
        let units =
            Array.init (n + r) (fun i ->
                if i < n then
                    solution.StateScales[k * n + i]
                else
                    max (abs it.Parts[k * r + i - n] + LeastPart * abs it.Readings[i - n]) Doubles.LeastScale)
        let load (y: float[]) =
            for i in 0 .. n - 1 do
                inputs[i] <- y[i] * units[i]
        let rate =
            Rate(fun t y result ->
                load y
                evaluate k t
                for i in 0 .. n + r - 1 do
                    result[i] <- if i < n || kernels.DateOf[i - n].IsNone then outputs[i] / units[i] else 0.0)
        let options = {
            Ode.tolerance StepTolerance StepTolerance with
                MostSteps = MostStageSteps
                Jacobian = Some(Simulation.slopes rate)
        }
        Ode.solve
            options
            rate
            times[k]
            times[k + 1]
            (Array.init (n + r) (fun i -> if i < n then state[i] / units[i] else 0.0))
        |> Result.map (fun path ->
            setting.Spend(50 * (n + r) * path.Evaluations)
            for i in 0 .. (if layout.Limits > 0 then Samples else -1) do
                let t = min times[k + 1] (times[k] + width * float i / float Samples)
                load (path.At t)
                evaluate k t
                check k breaches
            path.Final
            |> Array.iteri (fun i y ->
                if i < n then state[i] <- y * units[i] else readings[i - n] <- readings[i - n] + y * units[i]))
    let stage (k: int) : Solved<unit> =
        let breaches = Array.zeroCreate layout.Limits
        let drift =
            Seq.fold
                max
                0.0
                (Seq.init n (fun i ->
                    abs (state[i] - it.States[k * n + i]) / solution.StateScales[min k (count - 1) * n + i]))
        worst.Value <- max worst.Value (drift * Resolution.importance solution.Grid k)
        for i in 0 .. (if drift > MostDrift && k < count then n - 1 else -1) do
            let worth = it.Costates[k * n + i] * (state[i] - it.States[k * n + i])
            correction.Value <- correction.Value + worth
            error.Value <- error.Value + abs worth
            state[i] <- it.States[k * n + i]
        state.CopyTo(inputs, 0)
        evaluate k times[k]
        check k breaches
        for j in 0 .. r - 2 do
            match kernels.DateOf[j] with
            | Some date when Grid.nearest times dates[date] = k -> readings[j] <- outputs[n + j]
            | None when k < count && not setting.Scheme.IsFlow -> readings[j] <- readings[j] + outputs[n + j]
            | _ -> ()
        let outcome =
            if k < count && setting.Scheme.IsFlow then flow k breaches else Ok(Array.Copy(outputs, state, n))
        for j in 0 .. layout.Limits - 1 do
            error.Value <- error.Value + abs (Guess.limitMass setting it j k) * breaches[j]
            worst.Value <-
                max worst.Value (Resolution.importance solution.Grid k * breaches[j] / solution.LimitSizes[k][j])
        outcome
    Solved.traverse stage (seq { 0..count })
    |> Result.bind (fun _ ->
        let stated, chosen = kernels.Problem.PathConstraints.Length, kernels.Problem.Chosen.Length
        let peaks =
            constants
            |> Array.mapi (fun j level -> if j < chosen then level else level + highest[stated + j - chosen])
        let ends, pull = setting.Ends(peaks, readings), it.Readings[r - 1]
        let value = ends[0] + correction.Value
        for e in 0 .. setting.EndCount - 1 do
            let row = it.Rows.Length - setting.EndCount + e
            let breach = if kernels.EndIsEquality[e] then abs ends[1 + e] else ends[1 + e]
            error.Value <- error.Value + abs (it.Multipliers[row] * (ends[1 + e] - it.Rows[row]))
            worst.Value <- max worst.Value (breach / solution.EndSizes[e])
        let disagreement = error.Value + abs (value - (it.Objective - pull))
        if not (worst.Value <= Agreement && disagreement <= Agreement * it.Magnitude) then
            Solved.giveUp Solver "an independent integration does not confirm the policy found"
        elif setting.Scheme.IsFlow && kernels.ConditionCount > 0 && hasJump setting solution then
            Solved.giveUp Solver "a rate or an integrand jumps where a condition on the states or controls switches"
        else
            let rounding =
                (if setting.Scheme.IsFlow then StepTolerance else Doubles.FewRoundings * float count)
                * (it.Magnitude + abs value)
            Ok(Estimate.within (disagreement + solution.Gap + pull + rounding) value))
