namespace EpiVerified.Papers.Mitigation

open System
open EpiVerified.Numerics
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

[<NoEquality; NoComparison>]
type Activity =
    | Level of float
    /// From the time and the state, which starts with ln S and ln I.
    | Rule of (float -> float[] -> float)

    member this.At(time: float, state: float[]) : float =
        match this with
        | Level level -> level
        | Rule rule -> rule time state

/// A stretch of the epidemic without a jump in activity.
[<NoEquality; NoComparison>]
type Phase = {
    Path: Trajectory
    Activity: Activity
} with

    member this.Restricts: bool =
        match this.Activity with
        | Level level -> level < 1.0
        | Rule _ -> true

/// What a policy costs, in utility at time 0. `Fiscal` is infinite if the tax would take the whole wage.
type Losses = {
    Deaths: float
    PersonWeeks: float
    Debt: float
    Tax: float
    Health: float
    Lockdown: float
    Fiscal: float
    Total: float
}

/// The epidemic under a policy, from time 0 through every later wave.
[<NoEquality; NoComparison>]
type Course = { Economy: Economy; Phases: Phase list; Losses: Losses; FinalS: float }

/// The state is ln S, ln I and four running integrals: of I and of those at home, each with and without discounting.
/// All four are weighted by the chance that no vaccine has come.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Course =
    /// Beyond any wave that counts, in weeks.
    [<Literal>]
    let Forever: float = 1e7

    /// An epidemic lasts while I is above this.
    [<Literal>]
    let Noticeable: float = 1e-4

    let private flow: Compiled =
        let waiting, discount = If(arrival .= 0, Number 1.0, exp (-arrival * t)), exp (-(r + arrival) * t)
        Economy.compile [ logS; logI ] [
            growthOfS
            growthOfI
            discount * I
            discount * atHome
            waiting * atHome
            waiting * I
        ]

    let private budget: Compiled =
        Economy.compile [ personWeeks; deaths ] [ debt; tau; taxWeight; marginalTax ]

    let rate (economy: Economy) (activity: Activity) : Rate =
        match activity with
        | Level level -> flow.Bind(Economy.constantsAt level economy)
        | Rule rule ->
            let constants, kernel = Array.copy economy.Constants, flow.Kernel
            Rate(fun time state result ->
                constants[0] <- rule time state
                kernel.Invoke(time, state, constants, result))

    let outbreak (economy: Economy) : float[] = [| Special.log1p -economy.Seed; log economy.Seed; 0.0; 0.0; 0.0; 0.0 |]

    /// The share of everyone that is still to be infected if transmission stays as it is. Newton's method on the
    /// final-size relation in ln(S/S(infinity)), which keeps the digits that Lambert's W loses in a small wave.
    let stillToFall (economy: Economy) (transmission: float) (state: float[]) : float =
        let s, i, herd = exp state[0], exp state[1], economy.Gamma / transmission
        let rec descend (drop: float) (left: int) : float =
            let next = drop - (herd * drop + s * Special.expm1 -drop - i) / (herd - s * exp -drop)
            if next < drop && next >= 0.0 && left > 0 then descend next (left - 1) else drop
        // Both starts lie above the root, and the second is close to it in a wave that has faded.
        let start = if s < herd then min ((s + i) / herd) (i / (herd - s)) else (s + i) / herd
        -s * Special.expm1 -(descend start 100)

    /// The losses that a state has run up, given the share that dies in all.
    let lossesAt (economy: Economy) (dead: float) (state: float[]) : Losses =
        let fiscal = budget.Evaluate(0.0, [| state[4]; dead |], economy.Constants)
        let health = economy.InfectionCost * (economy.Discount + economy.Arrival + economy.Gamma) * state[2]
        let lockdown = economy.HomeCost * state[3]
        let taxed =
            if fiscal[1] < economy.Wage then
                -fiscal[2] * Special.log1p (-fiscal[1] / economy.Wage)
            else
                infinity
        {
            Deaths = dead
            PersonWeeks = state[4]
            Debt = fiscal[0]
            Tax = fiscal[1]
            Health = health
            Lockdown = lockdown
            Fiscal = taxed
            Total = health + lockdown + (if economy.CountsTax then taxed else 0.0)
        }

    /// The losses once the last wave has passed.
    let lossesAfter (economy: Economy) (final: float[]) : Losses =
        lossesAt economy (economy.Ifr * (economy.Gamma + economy.Arrival) * final[5]) final

    /// What one more person-week at home adds to the loss through the tax, valued at time 0.
    let marginalTax (economy: Economy) (losses: Losses) : float =
        if economy.CountsTax then
            budget.Evaluate(0.0, [| losses.PersonWeeks; losses.Deaths |], economy.Constants)[3]
        else
            0.0

    /// One phase, until a date or the first of some events.
    let advance
        (economy: Economy)
        (events: OdeEvent list)
        (activity: Activity)
        (from: float, state: float[])
        (until: float)
        : Solved<Phase> =
        Ode.solve (Ode.watching events economy.Options) (rate economy activity) from until state
        |> Result.map (fun path -> { Path = path; Activity = activity })

    /// The time and state after these phases.
    let after (economy: Economy) (phases: Phase list) : float * float[] =
        match List.tryLast phases with
        | Some last -> last.Path.End, last.Path.Final
        | None -> 0.0, outbreak economy

    /// What has happened by a date.
    let internal upTo (date: float) (course: Course) : Phase list = [
        for phase in course.Phases do
            if phase.Path.End <= date then
                phase
            elif phase.Path.Start < date then
                { phase with Path = phase.Path.Until date }
    ]

    /// Adds phases, each given by its last date. Those of no length are left out.
    let extend (economy: Economy) (schedule: (float * Activity) list) (phases: Phase list) : Solved<Phase list> =
        let add (sofar: Solved<Phase list>) (until: float, activity: Activity) : Solved<Phase list> =
            solved {
                let! latestFirst = sofar
                let from, state = after economy (List.truncate 1 latestFirst)
                if until > from then
                    let! phase = advance economy [] activity (from, state) until
                    return phase :: latestFirst
                else
                    return latestFirst
            }
        List.fold add (Ok(List.rev phases)) schedule |> Result.map List.rev

    /// Completes the phases with a level of activity that stays for ever: 0 or 1.
    let private settle (economy: Economy) (level: float) (phases: Phase list) : Solved<Course> =
        let from, _ = after economy phases
        extend economy [ from + Forever, Level level ] phases
        |> Result.bind (fun all ->
            let _, final = after economy all
            let transmission = economy.BetaO + level * economy.BetaN
            if stillToFall economy transmission final > 1e-9 || exp final[1] > 1e-12 then
                Solved.giveUp "epidemic" $"a wave is still to come after %g{Forever} weeks"
            else
                Ok { Economy = economy; Phases = all; Losses = lossesAfter economy final; FinalS = exp final[0] })

    /// These phases, and no restriction after them.
    let release (economy: Economy) (phases: Phase list) : Solved<Course> = settle economy 1.0 phases

    let under (economy: Economy) (schedule: (float * Activity) list) : Solved<Course> =
        extend economy schedule [] |> Result.bind (release economy)

    let free (economy: Economy) : Solved<Course> = release economy []

    /// A schedule, and a full lockdown for ever after.
    let lockedAfter (schedule: (float * Activity) list) (economy: Economy) : Solved<Course> =
        extend economy schedule [] |> Result.bind (settle economy 0.0)

    /// The policy of a course that ends free, followed again at two tolerances.
    let refine (course: Course) : Solved<Refined<Course>> =
        let schedule = [
            for phase in List.take (course.Phases.Length - 1) course.Phases -> phase.Path.End, phase.Activity
        ]
        Economy.twice (fun economy -> under economy schedule) course.Economy

    let private phaseAt (course: Course) (time: float) : Phase =
        course.Phases
        |> List.tryFind (fun phase -> time < phase.Path.End)
        |> Option.defaultWith (fun () -> List.last course.Phases)

    let state (course: Course) (time: float) : float[] = (phaseAt course time).Path.At time
    let susceptible (course: Course) (time: float) : float = exp ((phaseAt course time).Path.At(time, 0))
    let infected (course: Course) (time: float) : float = exp ((phaseAt course time).Path.At(time, 1))

    /// Just after this time.
    let activity (course: Course) (time: float) : float = (phaseAt course time).Activity.At(time, state course time)

    /// The first and last moment of restriction, or NaN.
    let edges (course: Course) : float * float =
        match course.Phases |> List.filter _.Restricts with
        | [] -> nan, nan
        | restricted -> restricted.Head.Path.Start, (List.last restricted).Path.End

    /// From the first to the last restriction, or 0.
    let weeks (course: Course) : float =
        let first, last = edges course
        if Double.IsNaN first then 0.0 else last - first

    /// The date and height of the highest I.
    let peak (course: Course) : float * float =
        let time, highest =
            course.Phases
            |> List.map (fun phase -> phase.Path.Highest(fun _ state -> state[1]))
            |> List.maxBy snd
        time, exp highest

    let leastActivity (course: Course) : float =
        course.Phases
        |> List.map (fun phase ->
            match phase.Activity with
            | Level level -> level
            | Rule rule -> snd (phase.Path.Lowest rule))
        |> List.min

    /// The dates within a phase at which a function of the state changes sign.
    let crossings (f: float[] -> float) (phase: Phase) : Solved<float list> =
        let state, step = Array.zeroCreate phase.Path.Dimension, ref 0
        let valueAt (time: float) : float =
            step.Value <- phase.Path.WriteNear(step.Value, time, state)
            f state
        Roots.onGrid 0.0 (Mesh.halve phase.Path.Times) valueAt |> Result.map (List.map _.Value)

    /// The first date at which S has fallen to this level, or NaN. S never rises, so a phase's ends bracket it.
    let whenSusceptible (share: float) (course: Course) : Solved<float> =
        let level = log share
        let passes (first: float) (last: float) : bool = first >= level && last <= level
        match course.Phases |> List.tryFind (fun phase -> passes (phase.Path.AtNode(0, 0)) phase.Path.Final[0]) with
        | None -> Ok nan
        | Some { Path = path } ->
            let rec above (node: int) : int = if path.AtNode(node + 1, 0) <= level then node else above (node + 1)
            let node = above 0
            Roots.between
                0.0
                (path.Times[node], path.AtNode(node, 0) - level)
                (path.Times[node + 1], path.AtNode(node + 1, 0) - level)
                (fun time -> path.At(time, 0) - level)
            |> Result.map _.Value

    /// The weeks in which I is noticeable, over all waves.
    let duration (course: Course) : Solved<float> =
        let excess (state: float[]) : float = state[1] - log Noticeable
        let within (phase: Phase) : Solved<float> =
            crossings excess phase
            |> Result.map (fun dates ->
                List.pairwise (phase.Path.Start :: dates @ [ phase.Path.End ])
                |> List.sumBy (fun (first, last) ->
                    if excess (phase.Path.At(0.5 * (first + last))) > 0.0 then last - first else 0.0))
        Solved.traverse within course.Phases |> Result.map List.sum

    /// A date after the last restriction by which I is falling and below this share, for good.
    let fadedBy (share: float) (course: Course) : float =
        let tail = (List.last course.Phases).Path
        let top = tail.Times |> Array.maxBy (fun time -> tail.At(time, 1))
        let excess (time: float) : float = tail.At(time, 1) - log share
        Roots.bracketed 1e-6 top tail.End excess |> Result.map _.Value |> Result.defaultValue top
