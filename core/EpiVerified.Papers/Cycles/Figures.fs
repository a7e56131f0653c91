module EpiVerified.Papers.Cycles.Figures

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private calibration (memo: Memo) : Trial = Trial(Parameter.baselines Parameters.cycling, false, memo)

let internal existing (found: Solved<Refined<Orbits.Cycle> option>) : Solved<Orbits.Cycle> =
    found
    |> Result.bind (function
        | Some cycle -> Ok cycle.Fine
        | None -> Solved.giveUp "periodic orbits" "there is no cycle to draw")

let private titles: Map<string, string> =
    Map [
        "k", "capital per worker k"
        "l", "labour l"
        "mu", "marginal utility mu"
        "i", "share of infectives i"
        "t", "time (quarters)"
    ]

let private projection
    (heading: string)
    (horizontal: string)
    (vertical: string)
    (paths: (string * Table) list)
    : Panel =
    Figure.panel heading titles[horizontal] titles[vertical] [
        for name, path in paths -> Figure.line name (Table.column horizontal path) (Table.column vertical path)
    ]

let private limitCycle: Figure =
    Figure.create
        "Figure 1"
        "The limit cycle of Table 1, at eta = 3.9. The paper does not say which eta it draws."
        (fun memo ->
            let trial = calibration memo
            existing (Orbits.cycle trial)
            |> Result.map (fun cycle ->
                let path = [ "", Orbits.path trial cycle ]
                [
                    projection "Capital and labour" "k" "l" path
                    projection "Capital and marginal utility" "k" "mu" path
                    projection "Labour and marginal utility" "l" "mu" path
                    projection "One period" "t" "i" path
                ]))

let private hopfCurve: Figure =
    Figure.create
        "Hopf curve"
        "Not drawn in the paper. The Hopf point as the lockdown rises to lambdaHat, and its Lyapunov coefficient, which turns positive on the way."
        (fun memo ->
            let trial = calibration memo
            let curve = Scenarios.hopfCurve trial
            let column (name: string) = Table.column name curve
            // Towards the pole at T = 0 the curve would dwarf the rest, and so would the coefficient towards R0 = 1.
            let shown =
                Array.map2
                    (fun effect lyapunov -> effect < 12.0 && abs lyapunov < 0.02)
                    (column "epsCiH")
                    (column "lyapunov1")
            let clipped (name: string) = Array.map2 (fun keep value -> if keep then value else nan) shown (column name)
            Ok [
                Figure.panel "Hopf points" "lockdown lambda" "epsCi" [
                    Figure.line
                        "epsCiH"
                        (column "lambda")
                        (column "epsCiH" |> Array.map (fun effect -> if effect < 12.0 then effect else nan))
                    Figure.series Stroke.Labels "double zero" [| trial[lambdaHat] |] [| trial[epsCiBT] |]
                    Figure.series Stroke.Labels "Table 1" [| trial[lambda] |] [| trial[epsCiH] |]
                ]
                Figure.panel "Lyapunov coefficient" "lockdown lambda" "lyapunov1" [
                    Figure.line "" (column "lambda") (clipped "lyapunov1")
                ]
            ])

let internal underLockdown: Figure =
    Figure.create
        ""
        "At the paper's calibration the cycle grows as the lockdown rises, and outlives the endemic steady state."
        (fun memo ->
            let trial = Trial(Parameter.baselines Parameters.model, false, memo)
            let path (lockdown: float) =
                existing (Orbits.cycleAtLockdown trial lockdown)
                |> Result.map (fun cycle ->
                    Rounded.percent 3 lockdown, Orbits.path (trial.With(lambda, lockdown)) cycle)
            Solved.traverse path [ trial[lambda]; 0.11; trial[lambdaHat] ]
            |> Result.map (fun paths ->
                let panel = projection "The cycle under three lockdowns" "k" "i" paths
                // The first is too small to be seen as a line.
                [ { panel with Series = { panel.Series.Head with Stroke = Stroke.Dots } :: panel.Series.Tail } ]))

let all: Figure list = [ limitCycle; hopfCurve ]
