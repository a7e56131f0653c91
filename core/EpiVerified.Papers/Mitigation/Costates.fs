/// The values of being susceptible and infected along a given course, by integrating backward from its end.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Costates

open EpiVerified.Numerics
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let private individual: Compiled = Economy.compile [ logS; logI; a ] [ privateMotion ]
let private social: Compiled = Economy.compile [ logS; logI; a; G; homeCost ] socialMotion

/// Solves backward through the phases, from a date at which the last wave has faded.
let backward (course: Course) (atEnd: float[] -> float[]) (rate: Phase -> Rate) : Solved<float -> float[]> =
    let last =
        Course.fadedBy
            (1e-6 * (course.Economy.SBar - course.FinalS) ** 2.0 * sqrt course.Economy.Options.Relative)
            course
    let options = {
        course.Economy.Options with
            Absolute = course.Economy.Options.Relative * 1e-4 * course.Economy.HomeCost
    }
    let final = atEnd (Course.state course last)
    let step (phase: Phase) (later: Solved<Trajectory list>) : Solved<Trajectory list> =
        solved {
            let! later = later
            let value = if later.IsEmpty then final else later.Head.Final
            let! path = Ode.solve options (rate phase) (min last phase.Path.End) phase.Path.Start value
            return path :: later
        }
    List.foldBack step course.Phases (Ok [])
    |> Result.map (fun paths time ->
        match paths |> List.tryFind (fun path -> time <= path.Start) with
        | Some path -> path.At time
        | None -> final)

/// Writes ln S and ln I at a date into the first two inputs. Dates come close together, so the last step is tried first.
let private reader (phase: Phase) (input: float[]) : float -> unit =
    let step = ref 0
    fun time -> step.Value <- phase.Path.WriteFirst(2, step.Value, time, input)

/// The value of a unit of I that only fades, at the rate that this state gives.
let private fading (economy: Economy) (state: float[]) : float =
    economy.InfectionCost / (economy.Discount + economy.Gamma - economy.Beta * exp state[0])

/// One susceptible's expected loss a(t) when they respond best to the course's I(t). It never reads the course's
/// activity, so it tests an equilibrium.
let bestResponse (course: Course) : Solved<float -> float> =
    let economy = course.Economy
    let rate (phase: Phase) : Rate =
        let motion, input = individual.Bind economy.Constants, Array.zeroCreate 3
        let read = reader phase input
        Rate(fun time value result ->
            read time
            input[2] <- value[0]
            motion.Invoke(time, input, result))
    backward course (fun state -> [| fading economy state * economy.Beta * exp state[1] |]) rate
    |> Result.map (fun values time -> (values time)[0])

/// The planner's cost of a person-week at home at each date, in that date's utility.
let homeCostOf (course: Course) : float -> float =
    let economy = course.Economy
    let tax = Course.marginalTax economy course.Losses
    fun time -> economy.HomeCost + (if tax = 0.0 then 0.0 else tax * exp (economy.Discount * time))

/// The planner's a and G in a free epidemic that has all but ended.
let faded (economy: Economy) (state: float[]) : float[] = [|
    0.0
    fading economy state * (economy.Discount + economy.Gamma)
|]

/// The planner's a(t) and G(t), for a course that ends free. The effect of deaths on the tax is left out.
let planner (course: Course) : Solved<float -> float[]> =
    let economy, cost = course.Economy, homeCostOf course
    let rate (phase: Phase) : Rate =
        let constants, input = Array.copy economy.Constants, Array.zeroCreate 5
        let read = reader phase input
        Rate(fun time value result ->
            read time
            input[2] <- value[0]
            input[3] <- value[1]
            constants[0] <- phase.Activity.At(time, input)
            input[4] <- if constants[0] < 1.0 then cost time else 0.0
            social.Kernel.Invoke(time, input, constants, result))
    backward course (faded economy) rate

/// Under instrument 2: the marginal benefit of restricting over its marginal cost, at each date.
let benefitOverCost (course: Course) : Solved<float -> float> =
    let cost = homeCostOf course
    planner course
    |> Result.map (fun values time -> course.Economy.BetaN * (values time)[1] * Course.infected course time / cost time)

/// Along isolation for ever, under instrument 1: the marginal benefit of isolating over its marginal cost, up to a date.
/// The costates start from zero so much later that, growing at the rate gamma - betaO, they have forgotten it by then.
let internal isolationOverCost (until: float) (course: Course) : Solved<float -> float> =
    let economy, cost = course.Economy, homeCostOf course
    let constants, input = Economy.constantsAt 0.0 economy, Array.zeroCreate 5
    let rate =
        Rate(fun time value result ->
            (Array.take 2 (Course.state course time)).CopyTo(input, 0)
            value.CopyTo(input, 2)
            input[4] <- cost time
            social.Kernel.Invoke(time, input, constants, result))
    let last = until + 25.0 / (economy.Gamma - economy.BetaO * course.FinalS)
    Ode.solve (Ode.tolerance (100.0 * economy.Options.Relative) 1e-9) rate last 0.0 [| 0.0; 0.0 |]
    |> Result.map (fun path time -> economy.BetaN * path.At(time, 1) * Course.susceptible course time / cost time)
