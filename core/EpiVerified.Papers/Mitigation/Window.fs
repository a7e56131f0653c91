namespace EpiVerified.Papers.Mitigation

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// The best single full lockdown. If none pays, its start and end are NaN.
[<NoEquality; NoComparison>]
type Window = {
    Start: float
    End: float
    Course: Course
    /// Windows that surround the true optimum, or cannot be told from it.
    Rivals: Lazy<Window list>
} with

    member this.Weeks: float = if Double.IsNaN this.Start then 0.0 else this.End - this.Start

    /// A reading, with its spread over the rivals as its error.
    member this.Estimate(read: Window -> float) : Estimate =
        let value = read this
        let spread = this.Rivals.Value |> List.fold (fun most rival -> max most (abs (read rival - value))) 0.0
        if Double.IsNaN value then Estimate.exact value
        elif Double.IsNaN spread then Estimate.within infinity value
        else Estimate.within (spread + Economy.leastError this.Course.Economy * abs value) value

/// The paper's policy: one full lockdown, which ends by tHat. The search compares losses and uses no costate.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Window =
    [<Literal>]
    let private Solver: string = "search for the best window"

    /// The share of the loss that a lockdown must save to be preferred to none.
    [<Literal>]
    let private LeastGain: float = 1e-9

    /// The highest I of the free epidemic from a state on.
    let internal peakFrom (economy: Economy) (state: float[]) : float =
        let s = max (exp state[0]) economy.SBar
        exp state[1] + s - economy.SBar - economy.SBar * log (s / economy.SBar)

    /// Starts spread over the whole wave, since a barely useful lockdown comes after the peak, and one at sStar.
    let private starts (unlocked: Course) : Solved<float[]> =
        let economy = unlocked.Economy
        let first = 1.0 - economy.Seed
        economy.Trial[Equations.sStar]
        :: [ for fallen in [ 0.02; 0.25; 0.55; 0.75; 0.95 ] -> first - fallen * (first - unlocked.FinalS) ]
        |> Solved.traverse (fun share -> Course.whenSusceptible share unlocked)
        |> Result.map (fun dates ->
            0.0 :: (dates |> List.filter Double.IsFinite |> List.map (min economy.TaxDate))
            |> List.distinct
            |> List.sort
            |> Array.ofList)

    let private lengths (economy: Economy) : float[] =
        [| 1e-4; 0.01; 0.3 |]
        |> Array.append (Array.init 40 (fun i -> 2.0 ** float i))
        |> Array.map (fun infections -> infections / economy.Gamma)
        |> Array.filter (fun length -> length < 0.8 * economy.TaxDate)
        |> Array.append [| economy.TaxDate |]
        |> Array.sort

    /// `unlocked` is what happens without a lockdown. After the release, I must stay below `ceiling`.
    let private search (ceiling: float) (unlocked: Course) : Solved<Window> =
        let economy = unlocked.Economy
        let tolerance = economy.Options.Relative
        let locked, free = Passage.under economy 0.0, Passage.under economy 1.0
        let ending (start: float) (length: float) : float = min (start + length) economy.TaxDate
        let failure = ref None
        let loss (tolerance: float) (start: float) (length: float) : float =
            let until = ending start length
            solved {
                let! released = locked tolerance (start, Course.state unlocked start) until
                // The lockdown alone may cost more than the whole epidemic without it.
                let sofar = (Course.lossesAt economy 0.0 released).Total
                if sofar > 1.1 * unlocked.Losses.Total then
                    return sofar + unlocked.Losses.Total
                elif peakFrom economy released > ceiling * (1.0 + 1e-8) then
                    return infinity
                else
                    let! final = free tolerance (until, released) (until + 30.0 / economy.Discount)
                    let dead = economy.Ifr * (1.0 - exp final[0] + Course.stillToFall economy economy.Beta final)
                    let losses =
                        if economy.Arrival > 0.0 then
                            Course.lossesAfter economy final
                        else
                            Course.lossesAt economy dead final
                    return losses.Total
            }
            |> Result.defaultWith (fun reason ->
                failure.Value <- Some reason
                infinity)
        let follow (spot: Valley.Spot) : Solved<Window> =
            let until = ending spot.Start spot.Length
            Course.extend economy [ until, Level 0.0 ] (Course.upTo spot.Start unlocked)
            |> Result.bind (Course.release economy)
            |> Result.map (fun course -> { Start = spot.Start; End = until; Course = course; Rivals = lazy [] })
        let none = { Start = nan; End = nan; Course = unlocked; Rivals = lazy [] }
        solved {
            let! starts = starts unlocked
            let ground: Valley.Landscape = {
                Loss = loss
                Starts = starts
                Lengths = lengths economy
                Pace = 1.0 / economy.Beta
            }
            match Valley.floors ground tolerance, failure.Value with
            | _, Some reason -> return! Error reason
            | [], None -> return! Solved.giveUp Solver "no lockdown has a finite loss"
            | best :: _, None when best.Loss >= (1.0 - LeastGain) * unlocked.Losses.Total -> return none
            | best :: others, None ->
                let rivals () : Window list =
                    let noise =
                        2.0 * (abs (loss (tolerance / 30.0) best.Start best.Length - best.Loss) + tolerance * best.Loss)
                    Valley.rim ground tolerance noise best
                    @ List.filter (fun (other: Valley.Spot) -> other.Loss <= best.Loss + noise) others
                    |> List.map (follow >> Result.defaultValue none)
                let! window = follow best
                return { window with Rivals = lazy rivals () }
        }

    let best: Trial -> Solved<Window> = Economy.shared (Course.free >> Result.bind (search infinity))

    /// The epidemic with I held at a ceiling, by (14), from when it gets there until herd immunity.
    let internal heldAt (ceiling: float) (economy: Economy) : Solved<Course> =
        let holding (_: float) (state: float[]) : float =
            (economy.Gamma * exp -state[0] - economy.BetaO) / economy.BetaN
        let reached = OdeEvent.stop Passing.Rising (fun _ state -> state[1] - log ceiling)
        Course.advance economy [ reached ] (Level 1.0) (Course.after economy []) Course.Forever
        |> Result.bind (fun rise ->
            let toHerd = (exp rise.Path.Final[0] - economy.SBar) / (economy.Gamma * ceiling)
            if rise.Path.StoppedBy.IsSome then
                Course.under economy [ rise.Path.End, Level 1.0; rise.Path.End + toHerd, Rule holding ]
            else
                Course.free economy)

    /// With I never above a ceiling: it is held there until the lockdown or herd immunity.
    let capped (ceiling: float) (economy: Economy) : Solved<Window> =
        heldAt ceiling economy |> Result.bind (search ceiling)
