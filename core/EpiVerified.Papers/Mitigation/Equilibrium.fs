/// Voluntary distancing, by shooting on the date at which it starts. The path is free, then a full lockdown if (25)
/// asks for less than no activity, then the singular arc until (25) reaches 1, then free again.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Equilibrium

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

[<Literal>]
let private Solver: string = "equilibrium"

/// The largest miss in a/L at the end of distancing that counts as a hit.
[<Literal>]
let private LargestMiss: float = 1e-5

/// A finer solution's start is first looked for within this many weeks of the rougher one's.
[<Literal>]
let private Nearby: float = 1e-5

let private singular: Compiled = Economy.compile [ logS; logI ] [ lambdaReq ]

/// A full lockdown, with z = ln(betaN G I/deltaU), which is positive while staying at home is strictly better.
let private locked: Compiled =
    let z = Variable "z"
    let growthOfZ = r + (deltaU - r * L) * betaN * I * exp -z / deltaU + betaO * (S + I) - gamma
    Economy.compile [ logS; logI; z ] [ growthOfS; growthOfI; growthOfZ ]

/// (25) at a state.
let required (economy: Economy) (state: float[]) : float = singular.Evaluate(0.0, state, economy.Constants)[0]

/// The rates of ln S and ln I on the singular arc.
let private alongArc: Compiled =
    Economy.compile [ logS; logI ] (List.map (at [ lambda, lambdaReq ]) [ growthOfS; growthOfI ])

let private tooLow (least: float) : OdeEvent =
    let level = log (0.5 * least)
    OdeEvent.stop Passing.Falling (fun _ state -> state[1] - level)

/// The end of the arc, and then the sign of a start that is far too early.
let private arcEvents (economy: Economy) (least: float) : OdeEvent list =
    let rate, activity = singular.Bind economy.Constants, [| 0.0 |]
    let beyondFull (time: float) (state: float[]) : float =
        rate.Invoke(time, state, activity)
        activity[0] - 1.0
    [ OdeEvent.stop Passing.Rising beyondFull; tooLow least ]

/// By how much the loss a that indifference implies at the end of distancing falls short of that of the free epidemic
/// to come, over L.
let private missAt (economy: Economy) (least: float) : float[] -> Solved<float> =
    let free = Passage.under economy 1.0 economy.Options.Relative
    fun state ->
        let s, i = exp state[0], exp state[1]
        free (0.0, [| state[0]; state[1]; 0.0; 0.0; 0.0; 0.0 |]) (40.0 / economy.Discount)
        |> Result.map (fun final -> least / i - 1.0 + ((economy.Discount + economy.Gamma) * final[2] - i) / s)

/// For a value of the unknown: when the full lockdown ends, and the miss. Only ln S and ln I are followed. A shot that
/// starts far too early misses by 1.
let private shooter (free: Course) (least: float) : float -> Solved<float * float> =
    let economy = free.Economy
    let miss, events = missAt economy least, arcEvents economy least
    let untilFirst (options: OdeOptions) (rate: Rate) (from: float) (state: float[]) =
        Ode.until options rate from Course.Forever state
        |> Result.map (
            Option.filter (fun found -> found.Event = 0) >> Option.map (fun found -> found.Time, found.State)
        )
    let lockdown (unknown: float) : Solved<(float * float[]) option> =
        let from = max 0.0 unknown
        let state = Course.state free from
        if unknown < 0.0 || required economy state < -1e-7 then
            let options =
                { economy.Options with Absolute = 1e-3 * economy.Options.Relative }
                |> Ode.watching [ OdeEvent.stop Passing.Falling (fun _ state -> state[2]); tooLow least ]
            [| state[0]; state[1]; max 0.0 -unknown |]
            |> untilFirst options (locked.Bind(Economy.constantsAt 0.0 economy)) from
        else
            Ok(Some(from, state))
    let arc (from: float, state: float[]) : Solved<(float * float[]) option> =
        if required economy state >= 1.0 then
            Ok(Some(from, state))
        else
            untilFirst (Ode.watching events economy.Options) (alongArc.Bind economy.Constants) from state[..1]
    fun unknown ->
        solved {
            match! lockdown unknown with
            | None -> return nan, 1.0
            | Some opened ->
                match! arc opened with
                | None -> return nan, 1.0
                | Some(_, state) -> return! miss state |> Result.map (fun missed -> fst opened, missed)
        }

/// Adds the singular arc to some phases, with its losses.
let private withArc (economy: Economy) (least: float) (phases: Phase list) : Solved<Phase list> =
    let from, state = Course.after economy phases
    if required economy state >= 1.0 then
        Ok phases
    else
        Course.advance
            economy
            (arcEvents economy least)
            (Rule(fun _ state -> required economy state))
            (from, state)
            Course.Forever
        |> Result.map (fun phase -> phases @ [ phase ])

/// The unknown is the starting date. Below 0 it stands for a start at once, with z(0) its negative. `known` holds the one
/// last found, which narrows the search if the miss changes sign around it.
let private solveNear (known: float ref) (economy: Economy) : Solved<Course> =
    let least = economy.Trial[iMin]
    solved {
        let! free = Course.free economy
        let! risky = Course.crossings (fun state -> state[1] - log least) free.Phases.Head
        let! relaxed = Course.crossings (fun state -> required economy state - 1.0) free.Phases.Head
        let earliest, fallen =
            match risky with
            | _ when economy.Seed > least -> log (least / economy.Seed), risky
            | first :: later -> first, later
            | [] -> infinity, []
        let latest =
            if required economy (Course.outbreak economy) >= 1.0 then
                0.0
            else
                List.min (Course.Forever :: relaxed @ fallen)
        if earliest >= latest then
            return free
        else
            let shoot = shooter free least
            let! _, atLatest = shoot latest
            if atLatest >= 0.0 then
                return free
            else
                let miss (unknown: float) : float =
                    match shoot unknown with
                    | Ok(_, missed) -> if abs missed < 0.01 * economy.Options.Relative then 0.0 else missed
                    | Error _ -> nan
                let tolerance, low, high = 0.1 * economy.Options.Relative, known.Value - Nearby, known.Value + Nearby
                let widely () = Roots.between tolerance (earliest, miss earliest) (latest, atLatest) miss
                let! root =
                    if earliest < low && high < latest then
                        Roots.bracketed tolerance low high miss
                        |> Result.map Ok
                        |> Result.defaultWith (ignore >> widely)
                    else
                        widely ()
                known.Value <- root.Value
                let! until, aimed = shoot root.Value
                let! opened =
                    Course.extend economy [ root.Value, Level 1.0; until, Level 0.0 ] (Course.upTo earliest free)
                let! phases = withArc economy least opened
                let! followed = missAt economy least (snd (Course.after economy phases))
                let missed = Double.MaxMagnitude(aimed, followed)
                if abs missed > LargestMiss then
                    return!
                        Solved.giveUp
                            Solver
                            $"no start of distancing meets the condition at its end (missed by %.2g{missed})"
                else
                    return! Course.release economy phases
    }

let solve (economy: Economy) : Solved<Course> = solveNear (ref nan) economy

let refined: Trial -> Solved<Refined<Course>> =
    Economy.shared (fun economy -> Economy.twice (solveNear (ref nan)) economy)

/// The singular arc, if there is one.
let arcOf (course: Course) : Phase option = course.Phases |> List.tryFind _.Activity.IsRule
