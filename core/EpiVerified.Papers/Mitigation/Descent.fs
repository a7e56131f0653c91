/// The planner's problem by the direct method, which uses no first-order condition.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Descent

open EpiVerified.Numerics
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// Infections after the horizon are charged as if they all came at once, so that nothing is gained by hiding a wave there.
let private model: ControlModel =
    let infection = L * (r + gamma) * exp (-r * t)
    let tax = If(fiscal .= 1, at [ deaths, ifr * (1 - finalSize) ] fiscalLoss, Number 0.0)
    ControlModel(
        [
            for state, rate in [ logS, growthOfS; logI, growthOfI; personWeeks, atHome ] ->
                Expr.name state, Economy.inLogs rate
        ],
        [ Expr.name lambda ],
        List.tail Economy.constantNames,
        Economy.inLogs (-infection * I - deltaU * exp (-r * t) * atHome),
        Economy.inLogs (-infection * (S + I - finalSize) / gamma - tax)
    )

/// Intervals that are short while I is high, grow as it fades, and end at each jump of the course's activity.
let private meshFor (course: Course) : float[] =
    let economy = course.Economy
    let gap = economy.SBar - course.FinalS
    let horizon = min (Course.fadedBy (1e-4 * gap * gap) course) (8.0 / economy.Discount)
    let first, last = Course.edges course
    let width (time: float) : float = 0.2 / economy.Gamma / sqrt (10.0 * Course.infected course time + 1e-4)
    let step (time: float, before: float) : (float * (float * float)) option =
        let rec fitting (length: float) : float =
            if length > 1.5 * width (time + length) then fitting (0.7 * length) else length
        let length = fitting (min (width time) (1.15 * before))
        let next =
            [ first; last ]
            |> List.tryFind (fun jump -> jump > time && jump < time + 1.3 * length)
            |> Option.defaultValue (time + length)
        if time < horizon then Some(next, (next, length)) else None
    Array.append [| 0.0 |] (Array.unfold step (0.0, 1.0 / economy.Gamma))

/// A search that ends with this multiple of the loss it began with has moved a wave to where the mesh misjudges it. Its
/// first steps may still have gained, so it is run again and stopped sooner.
[<Literal>]
let private Astray: float = 1.001

/// One search from a course, on a mesh that suits it. The policy found is followed by the accurate solver, so its loss
/// does not rest on the mesh. The better of the two courses is returned.
let rec improve (iterations: int) (start: Course) : Solved<Course> =
    let economy = start.Economy
    let problem: DirectProblem = {
        Model = model
        Parameters = Array.tail economy.Constants
        Initial = Array.take 3 (Course.outbreak economy)
        Bounds = [| 0.0, 1.0 |]
        LongestStep = 4.0 / economy.Gamma
        Weight = fun time -> exp (-economy.Discount * time)
    }
    solved {
        let! path =
            Direct.improve
                iterations
                problem
                (Direct.policy (meshFor start) (fun time -> [| Course.activity start time |]))
        let levels = Array.concat path.Policy.Values
        let changes = [
            for j in 0 .. levels.Length - 1 do
                if j = levels.Length - 1 || levels[j] <> levels[j + 1] then
                    path.Policy.Mesh[j + 1], Level levels[j]
        ]
        let! found = Course.under economy changes
        if found.Losses.Total < start.Losses.Total then
            return found
        elif found.Losses.Total > Astray * start.Losses.Total && iterations > 4 then
            return! improve (iterations / 4) start
        else
            return start
    }
