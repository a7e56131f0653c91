/// Voluntary distancing, by shooting on the date at which it starts. The path is free, then a full lockdown if (25)
/// asks for less than no activity, then the singular arc until (25) reaches 1, then free again.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Equilibrium

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

[<Literal>]
let private Solver: string = "equilibrium"

/// The largest miss in a/L at the end of distancing that counts as a hit.
[<Literal>]
let private LargestMiss: float = 1e-5

let private singular: Compiled = Economy.compile [ logS; logI ] [ lambdaReq ]

/// A full lockdown, with z = ln(betaN G I/deltaU), which is positive while staying at home is strictly better.
let private locked: Compiled =
    let z = Variable "z"
    let growthOfZ = r + (deltaU - r * L) * betaN * I * exp -z / deltaU + betaO * (S + I) - gamma
    Economy.compile [ logS; logI; z ] [ growthOfS; growthOfI; growthOfZ ]

/// (25) at a state.
let required (economy: Economy) (state: float[]) : float = singular.Evaluate(0.0, state, economy.Constants)[0]

/// From the `safe` phases, in which I is below iMin: the phases up to the end of distancing, and by how much
/// the loss a that indifference implies there falls short of that of the free epidemic to come, over L. A shot that
/// starts far too early ends with 1.
let private shoot (economy: Economy) (least: float) (safe: Phase list) (unknown: float) : Solved<Phase list * float> =
    let tooLow = OdeEvent.stop Passing.Falling (fun _ state -> state[1] - log (0.5 * least))
    let lockdown (from: float, state: float[]) : Solved<float option> =
        if unknown < 0.0 || required economy state < -1e-7 then
            let options = { economy.Options with Absolute = 1e-3 * economy.Options.Relative }
            let events = [ OdeEvent.stop Passing.Falling (fun _ state -> state[2]); tooLow ]
            [| state[0]; state[1]; max 0.0 -unknown |]
            |> Ode.until
                (Ode.watching events options)
                (locked.Bind(Economy.constantsAt 0.0 economy))
                from
                Course.Forever
            |> Result.map (Option.filter (fun crossing -> crossing.Event = 0) >> Option.map _.Time)
        else
            Ok(Some from)
    let arc (phases: Phase list) : Solved<Phase list option> =
        let from, state = Course.after economy phases
        if required economy state >= 1.0 then
            Ok(Some phases)
        else
            let events = [ OdeEvent.stop Passing.Rising (fun _ state -> required economy state - 1.0); tooLow ]
            Course.advance economy events (Rule(fun _ state -> required economy state)) (from, state) Course.Forever
            |> Result.map (fun phase -> if phase.Path.StoppedBy = Some 0 then Some(phases @ [ phase ]) else None)
    let miss (state: float[]) : Solved<float> =
        let s, i = exp state[0], exp state[1]
        Passage.under
            economy
            1.0
            economy.Options.Relative
            (0.0, [| state[0]; state[1]; 0.0; 0.0; 0.0; 0.0 |])
            (40.0 / economy.Discount)
        |> Result.map (fun final -> least / i - 1.0 + ((economy.Discount + economy.Gamma) * final[2] - i) / s)
    solved {
        let! before = Course.extend economy [ unknown, Level 1.0 ] safe
        match! lockdown (Course.after economy before) with
        | None -> return [], 1.0
        | Some until ->
            let! opened = Course.extend economy [ until, Level 0.0 ] before
            match! arc opened with
            | None -> return [], 1.0
            | Some phases ->
                let! missed = miss (snd (Course.after economy phases))
                return phases, missed
    }

/// The unknown is the starting date. Below 0 it stands for a start at once, with z(0) its negative.
let solve (economy: Economy) : Solved<Course> =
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
            let! safe = Course.extend economy [ earliest, Level 1.0 ] []
            let! _, atLatest = shoot economy least safe latest
            if atLatest >= 0.0 then
                return free
            else
                let miss (unknown: float) : float =
                    match shoot economy least safe unknown with
                    | Ok(_, missed) -> if abs missed < 0.01 * economy.Options.Relative then 0.0 else missed
                    | Error _ -> nan
                let! root =
                    Roots.between (0.1 * economy.Options.Relative) (earliest, miss earliest) (latest, atLatest) miss
                let! phases, missed = shoot economy least safe root.Value
                if abs missed > LargestMiss then
                    return!
                        Solved.giveUp
                            Solver
                            $"no start of distancing meets the condition at its end (missed by %.2g{missed})"
                else
                    return! Course.release economy phases
    }

let refined: Trial -> Solved<Refined<Course>> = Economy.shared (Economy.twice solve)

/// The singular arc, if there is one.
let arcOf (course: Course) : Phase option = course.Phases |> List.tryFind _.Activity.IsRule
