/// The path that meets the first-order conditions (7)-(13) and (24)-(25) and ends at a saddle, by collocation.
///
/// The unknowns are ln k, z, ln c, and two prices in units of capital: q = lambda2 i (1 - i)/(lambda1 k) for z, and
/// v = -lambda3/(lambda1 k) for the welfare to come. So the equations do not depend on the size of the economy.
module EpiVerified.Papers.Quarantine.Transition

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Logarithms
open EpiVerified.Papers.Quarantine.Steady

[<Literal>]
let private Solver: string = "transition"

/// Five rates, then the slope of the Hamiltonian in theta. The two prices are divided by units of their own.
let private system: Compiled =
    let lnC, qUnit, vUnit = Variable "lnC", Variable "qUnit", Variable "vUnit"
    let q, v, ratio = qUnit * Variable "q", vUnit * Variable "v", exp (lnC - lnK)
    let growth, euler = capitalGrowth ratio, beta * average - delta - rho
    let grief = lossTimes (sigma * lnC - lnK)
    let formulas = [
        growth
        oddsGrowth overHealthy
        euler / sigma
        (q * (beta * average - n + m * exp z - growth)
         + i * (1 - beta) * average
         + (phi * i * (v - 1) + nuPower * grief) / overHealthy)
        / qUnit
        (v * (r + euler - growth) - ratio * If(sigma .= 1, lnC, 1 / (1 - sigma)) + grief) / vUnit
        q * slope theta B - (1 - beta) * (1 - delta2) * average / h
    ]
    Compiled([ "lnK"; "z"; "lnC"; "q"; "v"; "theta" ], constantNames @ [ "qUnit"; "vUnit" ], List.map inOdds formulas)

let private derivatives: Compiled = system.Jacobian()

/// Everything at one moment, with the costates in current value.
type Moment = {
    Capital: float
    Infected: float
    Consumption: float
    Lockdown: float
    Price1: float
    Price2: float
    /// The welfare to come, which is -lambda3.
    Value: float
}

/// The equations on the way to one steady state. It has working arrays, so it belongs to one thread.
[<Sealed>]
type Motion(trial: Trial, rest: Rest) =
    let wealth = rest.Lambda1 * rest.K
    let qRest, vRest = rest.Lambda2 * rest.I * (1.0 - rest.I) / wealth, rest.Welfare / wealth
    let qUnit, vUnit = max 1.0 (abs qRest), max 3.0 (abs vRest)
    let values = Array.append (constants trial) [| qUnit; vUnit |]
    let share, compliance, idle, curvature = trial[beta], trial[delta1], 1.0 - trial[delta2], trial[sigma]
    let worth = -2.0 * qUnit * trial[alpha] * compliance / ((1.0 - share) * idle * trial[A])
    let needed (x: float) = -log(1.0 - compliance * x) - share * log (1.0 - idle * x)
    let neededForAll = needed 1.0
    let input, output = Array.zeroCreate<float> 6, Array.zeroCreate<float> 36
    let rates, slopes = system.Kernel, derivatives.Kernel

    /// (8) in logarithms is `needed theta = motive`. The left side is convex, so Newton's steps fall to the root.
    let lockdown (y: float[]) : float =
        let motive =
            if y[3] < 0.0 then log (worth * y[3]) + (1.0 - share) * (y[0] + log (1.0 + exp y[1])) else 0.0
        if motive <= 0.0 then
            0.0
        elif motive >= neededForAll then
            1.0
        else
            let mutable x = min 1.0 (motive / (compliance + share * idle))
            let mutable left = 60
            while left > 0 do
                let first, second = compliance / (1.0 - compliance * x), idle / (1.0 - idle * x)
                let step = (needed x - motive) / (first + share * second)
                x <- x - step
                left <- if step * (first + second) > 1e-7 then left - 1 else 0
            x

    let load (y: float[]) : unit =
        for j in 0..4 do
            input[j] <- y[j]
        input[5] <- lockdown y

    member _.Target: float[] = [| log rest.K; odds rest.I; log rest.C; qRest / qUnit; vRest / vUnit |]

    member _.Rate: Rate =
        Rate(fun t y result ->
            load y
            rates.Invoke(t, input, values, output)
            for j in 0..4 do
                result[j] <- output[j])

    member _.Jacobian: Rate =
        Rate(fun t y result ->
            load y
            slopes.Invoke(t, input, values, output)
            let inverse = if 0.0 < input[5] && input[5] < 1.0 then 1.0 / output[35] else 0.0
            for row in 0..4 do
                let through = output[6 * row + 5] * inverse
                for j in 0..4 do
                    result[5 * row + j] <- output[6 * row + j] - through * output[30 + j])

    member _.Read(y: float[]) : Moment =
        let infected, wealth = Logarithms.share y[1], exp (y[0] - curvature * y[2])
        {
            Capital = exp y[0]
            Infected = infected
            Consumption = exp y[2]
            Lockdown = lockdown y
            Price1 = exp (-curvature * y[2])
            Price2 = qUnit * y[3] * wealth / (infected * (1.0 - infected))
            Value = vUnit * y[4] * wealth
        }

/// A path that has arrived. Beyond its horizon it is at rest.
type Path = {
    Limit: Rest
    Motion: Motion
    States: Trajectory
} with

    member path.At(time: float) : Moment =
        path.Motion.Read(if time > path.States.End then path.Motion.Target else path.States.At time)

    member path.Welfare: float = (path.At 0.0).Value

/// The trial with the Hamiltonian's variables as they are at a moment, and Delta = 0.
let during (trial: Trial) (now: Moment) : Trial =
    trial.With [
        k, now.Capital
        i, now.Infected
        Delta, 0.0
        c, now.Consumption
        theta, now.Lockdown
        lambda1, now.Price1
        lambda2, now.Price2
        lambda3, -now.Value
    ]

let private hamiltonianSize: Expr =
    abs U + lambda1 * (y + c) + abs (lambda2 * i * spread) + abs (lambda3 * r)

/// The Hamiltonian over the size of its terms. It is zero all along a true path, and nothing imposes that.
let imbalance (trial: Trial) (now: Moment) : float =
    let there = during trial now
    there[hamiltonian] / there[hamiltonianSize]

/// The largest defect that a cell of the mesh may have.
[<Literal>]
let private Defect: float = 1e-6

let private towards
    (trial: Trial)
    (rest: Rest)
    (motion: Motion)
    (stable: StableSubspace)
    (patient: bool)
    : Solved<Path> =
    let target, start = motion.Target, [| log trial[k0]; odds trial[i0] |]
    let gapK, gapZ = start[0] - target[0], start[1] - target[1]
    let problem: SaddleProblem = {
        Rate = motion.Rate
        Jacobian = motion.Jacobian
        Given = [ 0, start[0]; 1, start[1] ]
        Target = target
        EndRows = stable.EndRows
        Arrival = 1e-3
        StepCap = 2.0
    }
    // Far from rest the speeds are limited: z falls no faster than under full lockdown, and capital by consumption.
    let horizon = (14.0 + 2.0 * max (abs gapK) (abs gapZ)) / stable.SlowestRate
    let firstYield = trial[A] * trial[k0] ** (trial[beta] - 1.0)
    let quickest = List.max [ stable.FastestRate; trial[alpha]; firstYield; trial[m] / (1.0 - trial[i0]) ]
    let mesh (step: float) (stretch: float) = Mesh.graded (2.0 / quickest) step (stretch * horizon)
    let relaxing (time: float) =
        let left = exp (-stable.SlowestRate * time)
        [|
            target[0] + gapK * left
            target[1] + gapZ * left
            target[2] + 0.7 * gapK * left
            target[3]
            target[4]
        |]
    let finish (rough: Solved<Trajectory>) =
        solved {
            let! rough = rough
            let! states = SaddlePath.refine (trial.Tolerance Defect) problem rough
            let path = { Limit = rest; Motion = motion; States = states }
            if abs (imbalance trial (path.At 0.0)) < 1e-4 then
                return path
            else
                return! Solved.giveUp Solver "the Hamiltonian is not zero along the path"
        }
    // The rough path need only come near; the refined one must arrive.
    let loose = { problem with Arrival = 0.1 }
    let orFromRest (step: float) (stretch: float) (found: Solved<Path>) =
        if Result.isOk found then found else finish (SaddlePath.fromRest loose (mesh step stretch))
    if patient then
        finish (SaddlePath.fromRest loose (mesh 0.04 4.0)) |> orFromRest 0.01 16.0
    else
        finish (SaddlePath.solve loose (mesh 0.2 1.0) relaxing) |> orFromRest 0.1 2.0

/// The best path, and what became of the attempt on each other saddle.
type Choice = { Best: Path; Others: (Rest * Solved<Path>) list }

let private choose (trial: Trial) (states: Rest list) : Solved<Choice> =
    let saddles =
        states
        |> List.choose (fun rest ->
            let motion = Motion(trial, rest)
            match SaddlePath.stableSubspace motion.Jacobian motion.Target with
            | Ok stable when stable.EndRows.Length = 3 -> Some(rest, towards trial rest motion stable)
            | _ -> None)
    let tryAll (patient: bool) = [ for rest, solve in saddles -> rest, solve patient ]
    // A saddle that is out of reach fails slowly, so the long and fine meshes wait until every saddle has failed.
    let quick = tryAll false
    let tried = if quick |> List.exists (snd >> Result.isOk) then quick else tryAll true
    match tried |> List.choose (snd >> Result.toOption), tried with
    | [], (_, Error failure) :: _ -> Error failure
    | [], _ -> Solved.giveUp Solver "no endemic steady state is a saddle"
    | paths, _ ->
        let best = paths |> List.maxBy _.Welfare
        Ok { Best = best; Others = tried |> List.filter (fst >> (<>) best.Limit) }

/// From (k0, i0). None if there is no endemic steady state.
let optimal: Trial -> Solved<Choice option> =
    Trial.shared (model @ [ k0; i0 ]) (fun trial ->
        Steady.all trial
        |> Result.bind (fun states -> if states.IsEmpty then Ok None else choose trial states |> Result.map Some))

/// Delta at a date: the integral of (4) along the path.
let discounting (trial: Trial) (path: Path) (time: float) : Solved<Estimate> =
    let mesh = Array.append (path.States.Times |> Array.filter (fun node -> node < time)) [| time |]
    let share (t: float) = Logarithms.share (path.States.At(Math.Min(t, path.States.End), 1))
    Quadrature.panels mesh 1 (fun t values -> values[0] <- share t)
    |> Result.map (fun sums -> (trial[rho] - trial[b] + trial[d]) * time + trial[phi] * sums[0])
