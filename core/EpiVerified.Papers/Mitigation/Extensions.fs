/// Section 6: full suppression, a sure vaccine and waning immunity.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Extensions

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let options (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-10) (trial.Tolerance 1e-12)

let private suppressing: Compiled =
    Compiled(
        [ "logS"; "logI" ],
        [ "gamma"; "rLock" ],
        List.map (at [ b, rLock * gamma; S, exp logS; I, exp logI ]) [ growthOfS; growthOfI ]
    )

/// ln S and ln I under lockdown, until the last case.
let suppression (trial: Trial) (options: OdeOptions) : Solved<Trajectory> =
    let last = log (trial[threshold] / trial[population])
    let gone = OdeEvent.stop Passing.Falling (fun _ state -> state[1] - last)
    Ode.solve (Ode.watching [ gone ] options) (suppressing.Bind trial.Point) 0.0 Course.Forever [|
        Special.log1p -trial[seed]
        log trial[seed]
    |]
    |> Result.bind (fun path ->
        if path.StoppedBy.IsSome then
            Ok path
        else
            Solved.giveUp "suppression" $"cases remain after %g{Course.Forever} weeks")

/// The loss of a course that a vaccine ends at this date. Those infected then still run their risk.
let lossUntil (course: Course) (date: float) : float =
    let economy, state = course.Economy, Course.state course date
    (Course.lossesAt economy (-economy.Ifr * Special.expm1 state[0]) state).Total
    + economy.InfectionCost * exp (state[1] - economy.Discount * date)

/// The latest date of a vaccine at which the two courses lose the same, from a scan of 52 dates up to tHat. NaN if
/// suppression is cheaper at tHat, or at none of them.
let breakEven (suppress: Course) (mitigate: Course) : Solved<float> =
    let excess (date: float) : float = min 1e100 (lossUntil suppress date - lossUntil mitigate date)
    let dates = Mesh.uniform 0.0 suppress.Economy.TaxDate 52
    match [ 52..-1..1 ] |> List.tryFind (fun j -> excess dates[j] < 0.0) with
    | Some j when j < 52 -> Roots.bracketed 1e-9 dates[j] dates[j + 1] excess |> Result.map _.Value
    | _ -> Ok nan

let private waningFlow: Compiled =
    Compiled(
        [ "S"; "logI"; "R" ],
        [ "R0"; "gamma"; "ifr"; "immunityWeeks" ],
        List.map (at [ I, exp logI ]) [ waningS; waningGrowthOfI; waningR ]
    )

let private outbreak (trial: Trial) : float[] = [| 1.0 - trial[seed]; log trial[seed]; 0.0 |]

/// S, ln I and R when immunity wanes. The crossings are the peaks of I.
let waning (trial: Trial) (weeks: float) (options: OdeOptions) : Solved<Trajectory> =
    let herd = trial[sBar]
    let peaks = OdeEvent.mark Passing.Falling (fun _ state -> state[0] - herd)
    Ode.solve (Ode.watching [ peaks ] options) (waningFlow.Bind trial.Point) 0.0 weeks (outbreak trial)

/// The last ln I of that path alone.
let internal waningEnd (trial: Trial) (weeks: float) (options: OdeOptions) : Solved<float> =
    Ode.final options (waningFlow.Bind trial.Point) 0.0 weeks (outbreak trial)
    |> Result.map (Array.item 1)
