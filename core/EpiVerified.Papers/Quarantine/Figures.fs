/// Our copy has no images, so the series are inferred from the text and the ranges are ours.
module EpiVerified.Papers.Quarantine.Figures

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols

let private utilitarian: Trial -> Trial = fun trial -> trial.With(chi, 0.0)
let private calibration (memo: Memo) : Trial =
    Trial(Parameter.baselines (Parameters.extended @ Parameters.start), false, memo)

let private assumed: string =
    let value (parameter: Parameter) = $"{parameter.Name} = {Notation.number parameter.Baseline}"
    $" We assume {value Parameters.compliance} and {value Parameters.homeWork}, and for extended welfare "
    + $"{value Parameters.positiveWeight} and {value Parameters.lossPower}, unless varied."

let private figure (label: string) (caption: string) (panels: Trial -> Solved<Panel list>) : Figure =
    Figure.create label (caption + assumed) (calibration >> panels)

let internal gains (curves: (string * Trial) list) : Solved<Panel list> =
    let grid = Table.grid 0.0 1.0 101
    let series = [ for name, trial in curves -> Figure.line name grid (Array.map (Steady.gainAt trial) grid) ]
    let zero = Figure.series Stroke.Dotted "" [| 0.0; 1.0 |] [| 0.0; 0.0 |]
    Ok [
        Figure.panel "Net gain from more lockdown" "lockdown theta (share)" "G (utility per year)" (series @ [ zero ])
    ]

let private shown: (string * string * string) list = [
    "thetaStar", "Lockdown", "theta (share)"
    "iStar", "Infected", "i (share)"
    "mortality", "Deaths from the disease", "phi i (per head and year)"
    "R0", "Reproduction number", "R0"
    "lStar", "Labour", "l (per head)"
    "kStar", "Capital", "k (goods per head)"
    "yStar", "Output", "y (goods per head and year)"
    "cStar", "Consumption", "c (goods per head and year)"
    "welfare", "Welfare", "U/r (utility)"
    "flowUtility", "Flow of utility", "U (utility per year)"
    "discountRate", "Discount rate", "r (per year)"
]

let private sweep
    (symbol: Expr)
    (axis: string)
    (low: float, high: float)
    (models: (string * Trial) list)
    : Solved<Panel list> =
    let grid = Table.grid low high 91
    let solve (name: string, trial: Trial) =
        grid
        |> Solved.traverse (fun value -> Scenarios.baseline.Solve(trial.With(symbol, value)))
        |> Result.map (fun solutions -> name, solutions)
    let series (result: string) (name: string, solutions: Solution list) =
        Figure.line name grid [| for solution in solutions -> defaultArg (solution.Values.TryFind result) nan |]
    Solved.traverse solve models
    |> Result.map (fun curves -> [
        for result, heading, unit in shown -> Figure.panel heading axis unit (List.map (series result) curves)
    ])

let private both (trial: Trial) : (string * Trial) list = [ "utilitarian", utilitarian trial; "extended", trial ]

let private paths (trial: Trial) : Solved<Panel list> =
    let columns = [
        "theta", "Lockdown", "theta (share)"
        "i", "Infected", "i (share)"
        "k", "Capital", "k (goods per head)"
        "c", "Consumption", "c (goods per head and year)"
        "lambda2", "Shadow price of infection", "lambda2 (utility)"
        "welfare", "Welfare to come", "V (utility)"
    ]
    let solve (name: string, model: Trial) =
        Scenarios.transition.Solve model
        |> Result.bind _.Paths()
        |> Result.map (List.map (fun table -> name, table))
    let series (column: string) (name: string, table: Table) =
        Figure.line name (Table.column "t" table) (Table.column column table)
    Solved.traverse solve (both trial)
    |> Result.map (fun tables -> [
        for column, heading, unit in columns ->
            Figure.panel heading "time (years)" unit (List.map (series column) (List.concat tables))
    ])

let all: Figure list = [
    figure "Figure 2" "G at three contact rates, with i = 0 where there is no endemic state." (fun trial ->
        gains [
            for contact in [ 0.05; 0.2; 0.3 ] ->
                $"alpha = {Notation.number contact}", (utilitarian trial).With(alpha, contact)
        ])
    figure
        "Figure 3"
        "The steady state against compliance."
        (both >> sweep delta1 "compliance delta1 (share)" (0.05, 0.95))
    figure
        "Figure 4"
        "The steady state against productivity at home."
        (both >> sweep delta2 "productivity at home delta2 (share)" (0.05, 0.95))
    figure
        "Figure 5"
        "The steady state against the contact rate."
        (both >> sweep alpha "contact rate alpha (per year)" (0.07, 0.35))
    figure
        "Figure 6"
        "The steady state against the death rate of the infected."
        (both >> sweep phi "death rate phi (per year)" (0.02, 0.09))
    figure "Figure 7" "G under utilitarian and extended welfare." (both >> gains)
    figure "Figure 8" "The steady state against the weight on deaths." (fun trial ->
        sweep chi "weight chi" (0.0, 150.0) [ "extended", trial ])
    figure "Transition" "Not in the paper: the optimal path from k = 3 and i = 0.3." paths
]
