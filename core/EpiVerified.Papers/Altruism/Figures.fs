/// The paper's figures. Its curves in Figures 3 and 4 use the printed lockdowns, so ours show those and the best ones.
module EpiVerified.Papers.Altruism.Figures

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Claims

let private calibration (memo: Memo) : Trial = Trial(Parameter.baselines Parameters.all, false, memo)
let private time: string = "time (quarters)"

let private axisOf (variable: string) : string =
    match variable with
    | "x" -> "infectives x (share)"
    | "k" -> "capital k (goods per head)"
    | _ -> "consumption c (goods per head)"

let private figure1: Figure =
    Figure.create "Figure 1" "The share of infectives under a light and a strict lockdown." (fun memo ->
        let dates = Table.grid 0.0 5.0 201
        let panel (heading: string, lockdown: float) =
            let epidemic = Sis.withDemography ((calibration memo).With(lambda, lockdown))
            Figure.panel heading time (axisOf "x") [
                Figure.line "" dates (dates |> Array.map (fun date -> (Sis.at epidemic date).Infected))
            ]
        Ok(List.map panel [ "Endemic: lambda = 1/3", 1.0 / 3.0; "Eradicated: lambda = 2/3", 2.0 / 3.0 ]))

let private figure2: Figure =
    Figure.create
        "Figure 2"
        "The Ramsey optimum against altruism. It is zero up to a threshold, and never reaches lambda1."
        (fun memo ->
            let altruisms = Table.grid 0.0 0.99 100
            let trials = altruisms |> Array.map (fun altruism -> (calibration memo).With(alpha, altruism))
            let best = Array.map Ramsey.optimum trials
            Ok [
                Figure.panel "Best lockdown" "altruism alpha" "lockdown (share)" [
                    Figure.line "lambdaStar" altruisms best
                    Figure.dashed "lambda1" altruisms (trials |> Array.map (fun trial -> trial[Equations.lambda1]))
                ]
                Figure.panel "Best welfare" "altruism alpha" "W (goods times quarters)" [
                    Figure.line
                        ""
                        altruisms
                        (Array.map2 (fun trial lockdown -> (Ramsey.welfare trial lockdown).Value) trials best)
                ]
            ])

let private comparisons: (string * (string * (Expr * float) list * float) list) list = [
    "Altruism", [ "alpha = 0.5", [], Common.printedBaseline; "alpha = 0", [ alpha, 0.0 ], Common.printedSelfish ]
    "Duration", [ "r = 6", [], Common.printedBaseline; "r = 3", [ r, 3.0 ], Common.printedSlowRecovery ]
]

let private paths
    (optimum: Trial -> Solved<Maximum>)
    (table: Trial -> float -> Solved<Table>)
    (variables: string list)
    (memo: Memo)
    : Solved<Panel list> =
    let runs (name: string, changes: (Expr * float) list, printed: float) =
        let trial = (calibration memo).With changes
        solved {
            let! top = optimum trial
            let! best = table trial top.Argument.Value
            let! reported = table trial printed
            return [ name, Stroke.Solid, best; name, Stroke.Dashed, reported ]
        }
    comparisons
    |> Solved.traverse (fun (heading, cases) ->
        Solved.traverse runs cases |> Result.map (fun all -> heading, List.concat all))
    |> Result.map (fun columns -> [
        for variable in variables do
            for heading, all in columns do
                let series = [
                    for name, stroke, table in all ->
                        Figure.series stroke name (Table.column "t" table) (Table.column variable table)
                ]
                let panel = Figure.panel heading time (axisOf variable) series |> Figure.logX
                if variable = "x" then Figure.logY panel else panel
    ])

let private dates: float[] = Table.grid -1.0 2.5 141 |> Array.map (fun power -> 10.0 ** power)
let private strokes: string = "Solid: the best lockdowns. Dashed: the printed ones."

let private figure3: Figure =
    let table (trial: Trial) (lockdown: float) = Ok(Scenarios.basicTable trial lockdown dates)
    Figure.create "Figure 3" $"Paths without capital. {strokes}" (paths CassKoopmans.optimum table [ "x"; "c" ])

let private figure4: Figure =
    let table (trial: Trial) (lockdown: float) =
        Growth.path trial (Array.last dates) lockdown
        |> Result.map (fun path -> Scenarios.growthTable path dates)
    Figure.create
        "Figure 4"
        $"Paths with capital, from the stated k0 = 1. {strokes}"
        (paths Growth.optimum table [ "x"; "k"; "c" ])

let all: Figure list = [ figure1; figure2; figure3; figure4 ]
