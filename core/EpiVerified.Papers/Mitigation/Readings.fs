/// What is reported of a course: its results with their meanings, and its table.
module EpiVerified.Papers.Mitigation.Readings

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let pathResults: (string * string) list = [
    "sInf", "share never infected"
    "deaths", "share that dies"
    "iPeak", "highest share infected"
    "duration", "weeks with more than 0.01% infected, over all waves"
    "personWeeks", "weeks at home per head"
    "B0", "government debt per head, in dollars"
    "tau", "weekly tax that repays it"
    "healthLoss", "utility lost to infection"
    "lockdownLoss", "utility lost at home"
    "fiscalLoss", "utility lost to the tax"
    "loss", "the loss in all"
]

let pathValues (course: Course) : Solved<(string * float) list> =
    let losses = course.Losses
    Course.duration course
    |> Result.map (fun duration -> [
        "sInf", course.FinalS
        "deaths", losses.Deaths
        "iPeak", snd (Course.peak course)
        "duration", duration
        "personWeeks", losses.PersonWeeks
        "B0", losses.Debt
        "tau", losses.Tax
        "healthLoss", losses.Health
        "lockdownLoss", losses.Lockdown
        "fiscalLoss", losses.Fiscal
        "loss", losses.Total
    ])

let edgeResults (what: string) : (string * string) list = [
    "T0", $"week in which {what} starts"
    "T1", "week in which it ends"
    "sStart", "S at the start"
    "iStart", "I at the start"
    "sEnd", "S at the end"
    "iEnd", "I at the end"
]

let edgeValues (course: Course) (first: float, last: float) : (string * float) list = [
    "T0", first
    "T1", last
    "sStart", Course.susceptible course first
    "iStart", Course.infected course first
    "sEnd", Course.susceptible course last
    "iEnd", Course.infected course last
]

/// A formula in S and I at a date of a course.
let along (course: Course) (formula: Expr) (time: float) : float =
    course.Economy.Trial.With([ S, Course.susceptible course time; I, Course.infected course time ])[formula]

/// Dates up to a horizon that resolve the first wave and both sides of the first and last jump.
let dates (horizon: float) (course: Course) : float[] =
    let first, last = Course.edges course
    let jumps = [|
        for jump in [ first; last ] do
            if jump > 0.0 && jump < horizon then
                yield! [ jump * (1.0 - 1e-6); jump ]
    |]
    let scale = 20.0 / (course.Economy.Beta - course.Economy.Gamma)
    Mesh.graded scale (Special.log1p (horizon / scale) / 280.0) horizon
    |> Array.append jumps
    |> Array.distinct
    |> Array.sort

/// The date by which the course has shown all its restrictions and waves.
let horizon (course: Course) : float =
    let faded =
        Course.fadedBy
            (min (0.1 * Course.Noticeable) (0.1 * course.Economy.Seed + 1e-2 * snd (Course.peak course)))
            course
    let _, last = Course.edges course
    if last < Course.Forever then max faded (1.2 * last) else faded

/// A susceptible's expected loss if they behave like everyone else, before tax.
let expectedLoss (course: Course) : Solved<float -> float> =
    let economy = course.Economy
    let stays = if economy.Trial[instrument] = 1.0 then 0.0 else economy.HomeCost
    let sides = if economy.Trial[instrument] >= 3.0 then 2.0 else 1.0
    // Where the infected are restricted too, their weeks at home are not counted.
    let rate (phase: Phase) : Rate =
        Rate(fun time value result ->
            let state = phase.Path.At time
            let activity = phase.Activity.At(time, state)
            let risk = (economy.BetaN * activity ** sides + economy.BetaO) * exp state[1]
            result[0] <-
                economy.Discount * value[0] - (1.0 - activity) * stays - risk * (economy.InfectionCost - value[0]))
    Costates.backward course (fun _ -> [| 0.0 |]) rate
    |> Result.map (fun values time -> (values time)[0])

let table (times: float[]) (course: Course) : Solved<Table> =
    let trial = course.Economy.Trial
    let row (loss: float -> float) (time: float) : float list =
        let s, i, activity =
            Course.susceptible course time, Course.infected course time, Course.activity course time
        let dead = course.Economy.Ifr * (1.0 - s - i)
        let working = 1.0 - trial.With([ S, s; I, i; lambda, activity ])[atHome] / (1.0 - dead)
        [
            s
            i
            activity
            max 0.0 dead
            (1.0 - dead) * trial.With(lambda, working)[labour]
            trial[etaR] - loss time
        ]
    expectedLoss course
    |> Result.map (row >> Table.tabulate "path" ("t", times) [ "S"; "I"; "lambda"; "D"; "output"; "value" ])

/// The path results of a course, with some more.
let solution (more: (string * float) list) (course: Course) : Solved<Solution> =
    pathValues course
    |> Result.map (fun values ->
        Solution.ofValues (values @ more)
        |> Solution.withNotes [
            if Double.IsInfinity course.Losses.Fiscal then
                "The tax would take the whole wage, so the fiscal loss is infinite."
        ]
        |> Solution.withPaths (fun () -> table (dates (horizon course) course) course |> Result.map List.singleton))
