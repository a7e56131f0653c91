/// The paper's figures, from their captions: our copy lacks the pictures.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Figures

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

let private byState: string = "share ever infected, y"
let private byTime: string = "time (days)"
let private activityAxis: string = "activity (1 is normal)"
let private valueAxis: string = "value (utility times days)"
let private flowAxis: string = "new infections (share per day)"

let private table (name: string) (changes: (Expr * float) list) (scenario: Scenario) (memo: Memo) : Solved<Table> =
    solved {
        let! solution = Scenario.solveWith memo changes scenario
        let! tables = memo.Recall(solution.Paths, false, [||], solution.Paths)
        return tables |> List.find (fun table -> table.Name = name)
    }

let private policies: Scenario -> Memo -> Solved<Table> = table "policies" []
let private paths: Scenario -> Memo -> Solved<Table> = table "time" []

let private curve (stroke: Stroke) (name: string) (table: Table) (column: string) : Series =
    Figure.series stroke name (snd table.Columns.Head) (Table.column column table)

let private rivals (table: Table) (government: string) (market: string) : Series list = [
    curve Stroke.Solid "government" table government
    curve Stroke.Dashed "equilibrium" table market
]

let private defaults (scenario: Scenario) : Trial = Trial(Parameter.baselines scenario.Parameters)

let private planner (memo: Memo) : Solved<Panel list> =
    policies Scenarios.baseline memo
    |> Result.map (fun table ->
        let trial, states = defaults Scenarios.baseline, Table.column "y" table
        let payoff (share: float) (activity: float) : float = trial.With([ y, share; a, activity ]).[dividend]
        [
            Figure.panel "Value" byState valueAxis [ curve Stroke.Solid "" table "V" ]
            Figure.panel "Activity" byState activityAxis [ curve Stroke.Solid "" table "a" ]
            Figure.panel "Infections" byState flowAxis [ curve Stroke.Solid "" table "infections" ]
            Figure.panel "Dividend" byState "flow payoff (utility)" [
                Figure.line "" states (Array.map2 payoff states (Table.column "a" table))
            ]
        ])

let private equilibrium (memo: Memo) : Solved<Panel list> =
    policies Scenarios.baseline memo
    |> Result.map (fun table -> [
        Figure.panel "Value" byState valueAxis (rivals table "V" "U")
        Figure.panel "Activity" byState activityAxis (rivals table "a" "aEq")
    ])

let private overTime (memo: Memo) : Solved<Panel list> =
    solved {
        let! time = paths Scenarios.baseline memo
        // Households that internalise nothing stay fully active.
        let! free = table "time" [ zeta, 0.0 ] Scenarios.baseline memo
        let panel (heading: string) (axis: string) (column: string) : Panel =
            Figure.panel
                heading
                byTime
                axis
                (rivals time column (column + "Eq") @ [ curve Stroke.Dotted "no adjustment" free (column + "Eq") ])
        return [ panel "Infections" flowAxis "infections"; panel "Activity" activityAxis "a" ]
    }

let private regimes (cases: (Stroke * string * (Memo -> Solved<Table>)) list) (memo: Memo) : Solved<Panel list> =
    cases
    |> Solved.traverse (fun (stroke, name, find) -> find memo |> Result.map (curve stroke name))
    |> Result.map (fun curves -> [
        Figure.panel "Value" byState valueAxis [ for draw in curves -> draw "V" ]
        Figure.panel "Activity" byState activityAxis [ for draw in curves -> draw "a" ]
    ])

let private besideBaseline (number: int, scenario: Scenario, subject: string) : Figure =
    Figure.create
        $"Figure {number}"
        $"Activity under the best policy and in equilibrium: the baseline beside {subject}."
        (fun memo ->
            List.allPairs [ policies, byState; paths, byTime ] [ Scenarios.baseline; scenario ]
            |> Solved.traverse (fun ((find, axis), shown) ->
                find shown memo
                |> Result.map (fun table -> Figure.panel shown.Id axis activityAxis (rivals table "a" "aEq"))))

let private contours (_: Memo) : Solved<Panel list> =
    let trial = defaults Scenarios.deterministicCure
    let activities, dates, welfare = Table.grid 0.2 1.0 41, Table.grid 10.0 400.0 40, Cure.welfare trial
    let fine = Table.grid 10.0 400.0 196
    solved {
        let! best = Cure.best trial
        let! chosen = Solved.traverse best fine
        let values = activities |> Array.map (fun activity -> Array.map (welfare activity) dates)
        let panel =
            Figure.panel "Welfare" activityAxis "date of the cure, T (days)" [
                Figure.series Stroke.Dots "best activity" (Array.ofList chosen) fine
            ]
        return [
            { panel with Surface = Some { Quantity = "welfare"; Xs = activities; Ys = dates; Values = values } }
        ]
    }

let private sirBesideLogistic (memo: Memo) : Solved<Panel list> =
    paths Scenarios.calibration memo
    |> Result.map (fun table ->
        let days, flow = Table.column "t" table, Table.column "infections" table
        let scale = Array.max (Table.column "I" table) / Array.max flow
        [
            Figure.panel "Two models of one epidemic" byTime "share of the population" [
                for stroke, column in [ Stroke.Dotted, "S"; Stroke.Solid, "I"; Stroke.Dashed, "R" ] do
                    curve stroke "SIR" table column
                Figure.series
                    Stroke.Dotted
                    "logistic"
                    days
                    (Table.column "y" table |> Array.map (fun share -> 1.0 - share))
                Figure.line "logistic" days (flow |> Array.map (fun value -> scale * value))
                curve Stroke.Dashed "logistic" table "y"
            ]
        ])

let all: Figure list = [
    Figure.create "Figure 1" "The government's value, activity, infections and flow payoff." planner
    Figure.create "Figure 2" "Value and activity under the best policy and in equilibrium." equilibrium
    Figure.create "Figure 3" "Infections and activity over time." overTime
    Figure.create
        "Figure 4"
        "The government's value and activity when the infection rate is high, is low, or may fall."
        (regimes [
            Stroke.Solid, "baseline", policies Scenarios.baseline
            Stroke.Dashed,
            "low beta",
            table "policies" [ beta, Parameters.beta.Baseline * Parameters.betaFactor.Baseline ] Scenarios.baseline
            Stroke.Dotted, "beta may fall", policies Scenarios.betaDrop
        ])
    Figure.create
        "Figure 5"
        "The government's value and activity with one wave and with many."
        (regimes [
            Stroke.Solid, "baseline", policies Scenarios.baseline
            Stroke.Dashed, "waves", policies Scenarios.waves
        ])
    besideBaseline (6, Scenarios.reinfection, "waning immunity")
    Figure.create "Figure 7" "Welfare for each constant activity and date of a certain cure." contours
    Figure.create
        "Figure 8"
        "Never infected (dotted), infectious or scaled new infections (solid), and past infections (dashed)."
        sirBesideLogistic
    yield!
        List.map besideBaseline [
            9, Scenarios.quadratic, "a quadratic effect of activity"
            10, Scenarios.curvature, "more curved utility"
            11, Scenarios.highCost, "costlier infections"
            12, Scenarios.congestion, "congestion"
            13, Scenarios.learning, "learning"
            14, Scenarios.fastCure, "an earlier cure"
            15, Scenarios.betaDrop, "an infection rate that may fall"
            16, Scenarios.waves, "repeated waves"
            17, Scenarios.constrained, "a government that cannot stimulate"
            18, Scenarios.publicInfo, "publicly known infections"
            19, Scenarios.privateInfo, "privately known infections"
        ]
]
