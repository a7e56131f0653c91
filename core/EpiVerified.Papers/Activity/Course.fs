namespace EpiVerified.Papers.Activity

open EpiVerified.Numerics
open EpiVerified.Claims

/// What the government, or the market, does and gets in each state x = ln(y/(yBar - y)). It belongs to one thread.
[<NoEquality; NoComparison>]
type Course = {
    ValueAt: float -> float
    /// The value's derivative in y.
    SlopeAt: float -> float
    LogActivity: float -> float
    /// The ln a that would be chosen with every instrument at hand.
    Wanted: float -> float
    /// dx/dt.
    Drift: float -> float
    /// Where the path from the start tends; infinite without re-infection.
    Rest: float
}

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Course =
    /// Searches cover x from here, where y is 2e-9 of yBar,
    [<Literal>]
    let Earliest: float = -20.0

    /// to here, where all but 3e-7 of it has been infected.
    [<Literal>]
    let Latest: float = 15.0

    /// The spacing of those searches.
    [<Literal>]
    let Spacing: float = 0.25

    let share (trial: Trial) (x: float) : float = trial[Symbols.yBar] / (1.0 + exp -x)

    /// y (yBar - y).
    let scope (trial: Trial) (x: float) : float = share trial x * share trial -x

    /// The x at which y is this share of yBar.
    let logOdds (stage: float) : float = log (stage / (1.0 - stage))

    /// The first x above `low` at which a function that starts below zero reaches it.
    let firstRise (low: float) (high: float) (f: float -> float) : Solved<float option> =
        let rec scan (x: float) (atX: float) : Solved<float option> =
            let next = min high (x + Spacing)
            match f next with
            | atNext when not (atNext < 0.0) ->
                Roots.between 1e-12 (x, atX) (next, atNext) f |> Result.map (_.Value >> Some)
            | atNext when next < high -> scan next atNext
            | _ -> Ok None
        match f low with
        | atLow when atLow >= 0.0 || low >= high -> Ok None
        | atLow -> scan low atLow

    /// The days from one state to a later one, and the integral of activity over them.
    let passage (options: OdeOptions) (course: Course) (low: float) (high: float) : Solved<float * float> =
        let rate =
            Rate(fun x _ result ->
                result[0] <- 1.0 / course.Drift x
                result[1] <- exp (course.LogActivity x) * result[0])
        Ode.final { options with Absolute = options.Relative } rate low high [| 0.0; 0.0 |]
        |> Result.map (fun sums -> sums[0], sums[1])

    /// The state x and the integral of activity, against time.
    let path (options: OdeOptions) (course: Course) (start: float) (days: float) : Solved<Trajectory> =
        let rate =
            Rate(fun _ state result ->
                result[0] <- course.Drift state[0]
                result[1] <- exp (course.LogActivity state[0]))
        Ode.solve { options with Absolute = options.Relative } rate 0.0 days [| start; 0.0 |]
