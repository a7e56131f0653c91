/// The paper's figures, inferred from their captions and the text. Figures 1 and 8 show outside data and are left out.
module EpiVerified.Papers.Mitigation.Figures

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

let private calibration (memo: Memo) : Trial = Trial(Parameter.baselines Parameters.core, false, memo)
let private time: string = "time (weeks)"
let private plane (heading: string) (series: Series list) : Panel =
    Figure.panel heading "susceptible S (share)" "infected I (share)" series
let private upright (name: string) (share: float) (height: float) : Series =
    Figure.series Stroke.Dotted name [| share; share |] [| 0.0; height |]
let private herd (memo: Memo) : Series = upright "herd immunity, sBar" (calibration memo).[sBar] 0.25

let private free (memo: Memo) : Solved<string * Course> =
    Course.free (Economy.ofTrial (calibration memo))
    |> Result.map (fun course -> "free epidemic", course)
let private voluntary (memo: Memo) : Solved<string * Course> =
    Equilibrium.refined (calibration memo) |> Result.map (fun pair -> "equilibrium", pair.Fine)
let private window (memo: Memo) : Solved<string * Course> =
    Window.best (calibration memo) |> Result.map (fun best -> "best window", best.Course)

let private orbit (name: string, course: Course) : Series =
    let dates = Readings.dates (Readings.horizon course) course
    Figure.line name (Array.map (Course.susceptible course) dates) (Array.map (Course.infected course) dates)

let private inThePlane (label: string) (caption: string) (courses: (Memo -> Solved<string * Course>) list) : Figure =
    Figure.create label caption (fun memo ->
        courses
        |> Solved.traverse (fun find -> find memo)
        |> Result.map (fun found -> [ plane "Paths run from right to left" (List.map orbit found @ [ herd memo ]) ]))

let private overTime
    (label: string)
    (caption: string)
    (courses: (Memo -> Solved<string * Course>) list)
    (columns: (string * string * string) list)
    : Figure =
    let tabulated (name: string, course: Course) : Solved<string * Table> =
        Readings.table (Readings.dates 250.0 course) course |> Result.map (fun table -> name, table)
    Figure.create label caption (fun memo ->
        courses
        |> Solved.traverse (fun find -> find memo |> Result.bind tabulated)
        |> Result.map (fun tables -> [
            for column, heading, axis in columns ->
                Figure.panel heading time axis [
                    for name, table in tables -> Figure.line name (Table.column "t" table) (Table.column column table)
                ]
        ]))

let private epidemic: (string * string * string) list = [
    "I", "Infected", "I (share)"
    "S", "Susceptible", "S (share)"
    "lambda", "Activity", "lambda (share)"
]

/// A quarter of a week's motion from each point of a grid.
let private field (name: string) (stroke: Stroke) (trial: Trial) (activity: float) : Series =
    let xs, ys =
        Array.unzip [|
            for s in Table.grid 0.1 0.9 9 do
                for i in Table.grid 0.02 0.26 7 do
                    if s + i <= 1.0 then
                        let here = trial.With [ S, s; I, i; lambda, activity; instrument, 2.0 ]
                        yield! [
                            s, i
                            s * (1.0 + 0.25 * here[growthOfS]), i * (1.0 + 0.25 * here[growthOfI])
                            nan, nan
                        ]
        |]
    Figure.series stroke name xs ys

let private figure2: Figure =
    Figure.create
        "Figure 2"
        "The free epidemic, and a quarter of a week's motion with and without a full lockdown. Motion is always leftward."
        (fun memo ->
            let trial = calibration memo
            free memo
            |> Result.map (fun course -> [
                plane "The phase plane" [
                    orbit course
                    field "motion when free" Stroke.Solid trial 1.0
                    field "motion in lockdown" Stroke.Solid trial 0.0
                    herd memo
                    upright "the same in lockdown, sBarL" trial[sBarL] 0.25
                ]
            ]))

let private pathOf (scenario: Scenario) (changes: (Expr * float) list) (memo: Memo) : Solved<Table> =
    Scenario.solveWith memo changes scenario
    |> Result.bind (fun solution -> solution.Paths())
    |> Result.map List.head

let private figure7: Figure =
    Figure.create "Figure 7" "Suppressing the virus from 1% infected, until one case is left." (fun memo ->
        [ 0.5; 0.75 ]
        |> Solved.traverse (fun reproduction ->
            pathOf Scenarios.suppression [ rLock, reproduction ] memo
            |> Result.map (fun table ->
                Figure.line
                    $"rLock = {Notation.number reproduction}"
                    (Table.column "t" table)
                    (Table.column "I" table)))
        |> Result.map (fun lines -> [
            Figure.panel "Infected" time "I (share)" lines
            Figure.panel "On a logarithmic scale" time "I (share)" lines |> Figure.logY
        ]))

let private figure9: Figure =
    Figure.create
        "Figure 9"
        "A vaccine removes the susceptible and a cure the infected. The date, week 12, is ours."
        (fun memo ->
            free memo
            |> Result.map (fun (name, course) ->
                let s, i = Course.susceptible course 12.0, Course.infected course 12.0
                [
                    plane "Two ways out" [
                        orbit (name, course)
                        Figure.dashed "vaccine" [| s; 0.0; 0.0 |] [| i; i; 0.0 |]
                        Figure.dashed "cure" [| s; s |] [| i; 0.0 |]
                        Figure.series Stroke.Labels "A" [| 0.0 |] [| 0.0 |]
                        Figure.series Stroke.Labels "B" [| s |] [| 0.0 |]
                    ]
                ]))

let private figure10: Figure =
    Figure.create "Figure 10" "Ten years of the free epidemic when immunity lasts two years on average." (fun memo ->
        pathOf Scenarios.waning [] memo
        |> Result.map (fun table -> [
            plane "A spiral of waves" [
                Figure.line "free epidemic" (Table.column "S" table) (Table.column "I" table)
                herd memo
            ]
        ]))

let all: Figure list = [
    figure2
    inThePlane "Figure 3" "Voluntary distancing stops the rise of I and lets S drift down to herd immunity." [
        voluntary
        free
    ]
    overTime
        "Figure 4"
        "The equilibrium flattens the curve."
        [ voluntary; free ]
        (epidemic @ [ "value", "A susceptible's value", "eta_s (utility)" ])
    inThePlane "Figure 5" "The best full lockdown comes late and steers the epidemic to herd immunity." [
        window
        voluntary
    ]
    overTime
        "Figure 6"
        "The best full lockdown for the susceptible, against the equilibrium and the free epidemic."
        [ window; voluntary; free ]
        (epidemic @ [ "D", "Deaths", "D (share)"; "output", "Output", "Y (share of normal)" ])
    figure7
    figure9
    figure10
]
