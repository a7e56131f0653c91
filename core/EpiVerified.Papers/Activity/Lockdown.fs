/// What is reported of a variant: values, the lockdown's end, length and strictness, and paths.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Lockdown

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Variants

/// Values span many orders of magnitude and never vanish, so the tolerance is relative alone.
let accuracy (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-8) 0.0

let results: (string * string) list = [
    "valuePlanner", "the government's value at y0"
    "valueEquilibrium", "the average household's value at y0 without intervention"
    "phiV", "the lasting loss of consumption that is worth valuePlanner"
    "phiU", "the same for valueEquilibrium"
    "welfareGain", "phiU - phiV, the gain from the best policy"
    "a0", "the government's activity at y0"
    "aEq0", "equilibrium activity at y0"
    "yMin", "where the government's value is lowest, if that lies ahead"
    "yC", "where the lockdown ends"
    "tC", "the days that it lasts"
    "aC", "average activity during it"
    "aEqC", "average equilibrium activity until the equilibrium reaches yC"
    "aEqSameDays", "average equilibrium activity over the first tC days"
]

/// The government's and the market's course.
let courses (variant: Variant) (options: OdeOptions) (trial: Trial) (start: float) : Solved<Course * Course> =
    solved {
        let! government = variant.Government options trial start
        let! market = variant.Market options trial start
        return government, market
    }

/// The x at which a lockdown in force at `start` ends.
let ending (government: Course, market: Course) (start: float) : Solved<float option> =
    Course.firstRise start (min Course.Latest government.Rest) (fun x -> government.Wanted x - market.LogActivity x)

let private span
    (options: OdeOptions)
    (trial: Trial)
    (government: Course, market: Course)
    (finish: float)
    : Solved<(string * float) list> =
    let start = trial[x0]
    solved {
        let! length, activity = Course.passage options government start finish
        let! sameDays = Course.path options market start length
        let! marketLength, marketActivity =
            if finish < market.Rest then Course.passage options market start finish else Ok(nan, nan)
        return [
            "yC", Course.share trial finish
            "tC", length
            "aC", activity / length
            "aEqC", marketActivity / marketLength
            "aEqSameDays", sameDays.Final[1] / length
        ]
    }

/// The `results` that exist.
let describe (options: OdeOptions) (trial: Trial) (government: Course, market: Course) : Solved<(string * float) list> =
    let start = trial[x0]
    let loss (course: Course) : float = trial.With(V, course.ValueAt start).[phi]
    solved {
        let! lowest = Course.firstRise start (min Course.Latest government.Rest) government.SlopeAt
        let! finish = ending (government, market) start
        let! lockdown =
            finish |> Option.map (span options trial (government, market)) |> Option.defaultValue (Ok [])
        return [
            "valuePlanner", government.ValueAt start
            "valueEquilibrium", market.ValueAt start
            "phiV", loss government
            "phiU", loss market
            "welfareGain", loss market - loss government
            "a0", exp (government.LogActivity start)
            "aEq0", exp (market.LogActivity start)
            for x in Option.toList lowest do
                "yMin", Course.share trial x
            yield! lockdown
        ]
    }

/// New infections per day, with those that make up for lost immunity.
let private newInfections (trial: Trial) (course: Course) (x: float) : float =
    course.Drift x * Course.scope trial x / trial[yBar] + trial[gamma] * Course.share trial x

/// Values and choices from y0 to nearly yBar, closely spaced at both ends.
let policies (trial: Trial) (government: Course, market: Course) : Table =
    let states = Table.grid trial[x0] (max 8.0 (trial[x0] + 1.0)) 241
    let columns = [ "x"; "V"; "U"; "a"; "aEq"; "infections"; "infectionsEq" ]
    let table =
        Table.tabulate "policies" ("y", states) columns (fun x -> [
            x
            for read in [ _.ValueAt; (fun course -> course.LogActivity >> exp); newInfections trial ] do
                read government x
                read market x
        ])
    { table with Columns = ("y", Array.map (Course.share trial) states) :: table.Columns.Tail }

/// The paths for as long as there is no cure and no change of regime.
let paths (trial: Trial) (government: Course, market: Course) (days: float) : Solved<Table> =
    let columns = [ "y"; "a"; "infections"; "yEq"; "aEq"; "infectionsEq" ]
    solved {
        let! both =
            [ government; market ]
            |> Solved.traverse (fun course -> Course.path (accuracy trial) course trial[x0] days)
        return
            Table.tabulate "time" ("t", Table.grid 0.0 days 251) columns (fun t -> [
                for course, path in List.zip [ government; market ] both do
                    let x = path.At(t, 0)
                    yield! [ Course.share trial x; exp (course.LogActivity x); newInfections trial course x ]
            ])
    }
