namespace EpiVerified.Papers.Mitigation

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// How a planner's policy was found.
[<RequireQualifiedAccess>]
type Route =
    /// The best window, or no lockdown, meets the maximum principle.
    | Window
    | Shooting
    /// Why the direct method was needed, and the share of the loss that its last search saved.
    | Direct of reason: string * lastGain: float

/// The least loss over all paths of activity that end.
[<RequireQualifiedAccess>]
module Planner =
    [<Literal>]
    let private Solver: string = "planner's shooting"

    /// How far marginal benefit over marginal cost may lie on the wrong side of 1 along an optimal window.
    [<Literal>]
    let private Slack: float = 2e-3

    /// The state, the costates and the person-weeks still to come, given the cost of a week at home.
    let private canonical: Compiled =
        let interior = at [ lambda, Expr.min (Number 1.0) lambdaInterior ]
        Economy.compile
            [ logS; logI; a; G; personWeeks; homeCost ]
            (List.map interior ([ growthOfS; growthOfI ] @ socialMotion @ [ -atHome ]))

    let private wanted: Compiled =
        Economy.compile [ logS; logI; a; G; personWeeks; homeCost ] [ lambdaInterior ]

    /// A solution of the first-order conditions from the end of restrictions, at time 0, back to their start.
    type private Shot = { Path: Trajectory; Activity: float -> float; Miss: float }

    /// Costates are unstable forward, so the shot runs backward from an epidemic that ends `gap` below sBar. `tax` is
    /// the marginal tax valued when restrictions end. The miss is the distance in I from the free epidemic. None means
    /// that such an epidemic is never restricted.
    let private shoot (economy: Economy) (tax: float) (gap: float) : Solved<Shot option> =
        let input = Array.zeroCreate 6
        let load (time: float) (state: float[]) : float[] =
            state.CopyTo(input, 0)
            input[5] <- economy.HomeCost + tax * exp (economy.Discount * time)
            input
        let motion = canonical.Bind economy.Constants
        let activity (time: float) (state: float[]) : float =
            wanted.Evaluate(time, load time state, economy.Constants)[0]
        let miss (state: float[]) : float =
            exp state[1] - (1.0 - exp state[0] + economy.SBar * (state[0] - Special.log1p -economy.Seed))
        // Until restrictions are met, the clock stands at their end.
        let run (clock: float) (passing: Passing) (state: float[]) : Solved<Trajectory> =
            let events = [
                OdeEvent.stop passing (fun time state -> 1.0 - activity (clock * time) state)
                OdeEvent.stop Passing.Rising (fun _ state -> exp state[0] + exp state[1] - 1.5)
                OdeEvent.stop Passing.Falling (fun _ state -> state[1] - log (1e-9 * gap * gap))
            ]
            let options =
                Ode.watching events { Ode.tolerance (100.0 * economy.Options.Relative) 1e-9 with MostSteps = 5000 }
            Ode.solve
                options
                (Rate(fun time state result -> motion.Invoke(time, load (clock * time) state, result)))
                0.0
                -Course.Forever
                state
        let faint = 1e-6 * gap * gap
        let last = [| log ((economy.SBar - gap) * (1.0 + faint / gap)); log faint |]
        solved {
            let! tail = run 0.0 Passing.Rising (Array.concat [ last; Costates.faded economy last; [| 0.0 |] ])
            if tail.StoppedBy <> Some 0 then
                return None
            else
                let! path = run 1.0 Passing.Falling tail.Final
                return
                    Some {
                        Path = path
                        Activity = (fun time -> min 1.0 (activity time (path.At time)))
                        Miss = miss path.Final
                    }
        }

    /// The shot's policy, started when the free epidemic reaches the shot's first state.
    let private follow (free: Course) (shot: Shot) : Solved<Course> =
        solved {
            let! first = Course.whenSusceptible (exp shot.Path.Final[0]) free
            if shot.Path.StoppedBy <> Some 0 || abs shot.Miss > 1e-4 || Double.IsNaN first then
                return! Solved.giveUp Solver "no solution of the first-order conditions joins the free epidemic"
            else
                let last = first - shot.Path.End
                let rule (time: float) (_: float[]) : float = shot.Activity(Math.Clamp(time - last, shot.Path.End, 0.0))
                return! Course.under free.Economy [ first, Level 1.0; last, Rule rule ]
        }

    /// The best solution of the first-order conditions under instrument 3 or 4, if the free epidemic is not one. The
    /// marginal tax depends on the solution, so the two are found in turn.
    let private interior (free: Course) : Solved<Course> =
        let economy = free.Economy
        let widest = log (economy.SBar - free.FinalS)
        let taxAfter (course: Course) : float =
            Course.marginalTax economy course.Losses
            * exp (
                economy.Discount * Course.weeks course
                + economy.Discount * Double.MaxNumber(0.0, fst (Course.edges course))
            )
        let rec settle (tax: float) (grid: float[]) (left: int) : Solved<Course> =
            let miss (logGap: float) : float =
                match shoot economy tax (exp logGap) with
                | Ok(Some shot) -> shot.Miss
                // Unrestricted, it is a smaller epidemic than the free one.
                | Ok None -> -1.0
                | Error _ -> nan
            let candidate (root: Estimate) : (float * Course) option =
                match shoot economy tax (exp root.Value) with
                | Ok(Some shot) -> follow free shot |> Result.toOption |> Option.map (fun course -> root.Value, course)
                | _ -> None
            solved {
                let! roots = Roots.onGrid 1e-11 grid miss
                match roots |> List.choose candidate |> List.sortBy (fun (_, course) -> course.Losses.Total) with
                | [] -> return! Solved.giveUp Solver "no solution of the first-order conditions joins the free epidemic"
                | (_, course) :: _ when abs (taxAfter course - tax) <= 1e-4 * (economy.HomeCost + tax) -> return course
                | (root, course) :: _ when left > 0 && taxAfter course >= 0.0 ->
                    return! settle (taxAfter course) [| root - 0.3; min widest (root + 0.5) |] (left - 1)
                | _ -> return! Solved.giveUp Solver "the marginal tax does not settle"
            }
        settle (taxAfter free) (Mesh.uniform (widest - 8.0) widest 8) 12

    /// Under instrument 3 or 4, the policy that the first-order conditions give.
    let byShooting: Trial -> Solved<Course> = Economy.shared (Course.free >> Result.bind interior)

    /// By how much the marginal benefit of restricting, over its cost, is ever on the wrong side of 1 along a window.
    let private violation (course: Course) : Solved<float> =
        let economy = course.Economy
        let cost = Costates.homeCostOf course
        let wrongSide (values: float -> float[]) (phase: Phase) (time: float) : float =
            let input = Array.concat [ Array.take 2 (phase.Path.At time); values time; [| 0.0; cost time |] ]
            let ratio =
                if economy.Trial[instrument] = 2.0 then economy.BetaN * input[3] * exp input[1] / input[5]
                elif phase.Restricts then 0.0
                else 1.0 / wanted.Evaluate(time, input, economy.Constants)[0]
            if phase.Restricts then 1.0 - ratio else ratio - 1.0
        Costates.planner course
        |> Result.map (fun values ->
            course.Phases
            |> Seq.collect (fun phase -> Mesh.halve phase.Path.Times |> Seq.map (wrongSide values phase))
            |> Seq.fold max 0.0)

    /// Searches again on a fresh mesh while that gains, at most four times.
    let private descend (reason: string) (start: Course) : Solved<Course * Route> =
        let rec search (course: Course) (left: int) : Solved<Course * Route> =
            solved {
                let! better = Descent.improve 400 course
                let gain = 1.0 - better.Losses.Total / course.Losses.Total
                if gain < 1e-5 || left = 1 then
                    return better, Route.Direct(reason, gain)
                else
                    return! search better (left - 1)
            }
        search start 4

    let solve (trial: Trial) : Solved<Course * Route> =
        solved {
            let! window = Window.best trial
            let course = window.Course
            match violation course with
            | Ok wrong when wrong <= Slack -> return course, Route.Window
            | _ when course.Economy.Trial[instrument] = 2.0 ->
                return! descend "the best window does not meet the maximum principle" course
            | _ ->
                match byShooting trial with
                | Ok shot when shot.Losses.Total <= course.Losses.Total -> return shot, Route.Shooting
                | Ok _ ->
                    return! descend "the solution of the first-order conditions loses more than the best window" course
                | Error failure -> return! descend failure.Reason course
        }
