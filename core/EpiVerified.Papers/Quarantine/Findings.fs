/// What the refuted claims come to, and the symbols that the claims use.
module internal EpiVerified.Papers.Quarantine.Findings

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Claims.Rounded
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations

/// Compliance and productivity at home, neither of which the paper gives, on a grid over their ranges.
let private unknownPairs (gauge: Gauge) : Trial list = [
    for compliance, homeWork in Seq.allPairs (Table.grid 0.05 0.95 37) (Table.grid 0.05 0.95 37) ->
        gauge.At(Parameters.general, [ delta1, compliance; delta2, homeWork ])
]

let private notAPeak: Figure =
    Figure.create
        ""
        "Assumption 5 says that this curve is highest at the steady state. It is drawn at the calibration with our fitted values, in the direction in which it rises most."
        (fun memo ->
            let trial, steps = Trial(Parameter.baselines Parameters.general, false, memo), Table.grid -0.1 0.1 41
            solved {
                let! states = Steady.all trial
                let! _, direction = Curvature.steepest arguments trial states.Head
                let height (step: float) = (Curvature.augmentedAt trial states.Head direction step).Value
                return [
                    Figure.panel
                        "The augmented Hamiltonian"
                        "distance from the steady state (share)"
                        "rise (utility per year)"
                        [
                            Figure.line "" steps [| for step in steps -> height step - height 0.0 |]
                            Figure.series Stroke.Labels "steady state" [| 0.0 |] [| 0.0 |]
                        ]
                ]
            })

let private sufficiency: Cause =
    let givesFigure2 (trial: Trial) : (Trial * Steady.Rest) option =
        match Steady.all trial, Steady.all (trial.With(alpha, 0.3)) with
        | Ok [ partial ], Ok [ full ] when partial.IsInterior && full.Theta = 1.0 -> Some(trial, partial)
        | _ -> None
    Cause.create
        Weight.Conclusion
        "sufficiency"
        [ "assumption5"; "corollary1" ]
        "The first-order conditions are not shown to suffice: the proof rests on an assumption that is never checked, and that fails."
        (fun gauge ->
            unknownPairs gauge
            |> List.choose givesFigure2
            |> Solved.traverse (fun (trial, rest) -> Curvature.steepest arguments trial rest)
            |> Result.map (fun tops ->
                let failing = tops |> List.filter (fun (top, _) -> top.Value > top.Error)
                $"The paper omits two parameters. Assumption 5 fails at {failing.Length} of the {tops.Length} pairs tried that give its Figure 2. "
                + "The calibrated steady state may be optimal all the same; but in rare economies one that meets the conditions is not."))
    |> Cause.shownBy notAPeak

let private threeZeros: Figure =
    Figure.create "" "A patient society facing a deadly disease. Each zero is a steady state." (fun memo ->
        Figures.gains [ "", Trial(Parameter.baselines Parameters.general, false, memo).With Claims.Common.three ])

let private results: Cause list = [
    Cause.create
        Weight.Result
        "three-steady-states"
        [ "prop2.3"; "prop3.3"; "text.two-steady-states" ]
        "There can be three endemic steady states where the paper has one, though this is rare."
        (fun gauge ->
            solved {
                let! states = Steady.all (gauge.At(Parameters.general, Claims.Common.three))
                let! calibrated = Solved.traverse Steady.all (unknownPairs gauge)
                let lockdowns = states |> List.map (fun rest -> percent 2 rest.Theta) |> String.concat ", "
                let several = calibrated |> List.filter (fun found -> found.Length > 1)
                return
                    $"A patient society facing a deadly disease can rest at lockdowns of {lockdowns}. At the calibration this "
                    + $"happens for {several.Length} of {calibrated.Length} pairs of the two omitted parameters."
            })
    |> Cause.shownBy threeZeros
    Cause.ofSides
        Weight.Result
        "lemma2-bound"
        [ "eq41" ]
        "A step in the proof of Lemma 2 divides by a number that can be negative. The lemma itself holds on every path tried."
        [ delta1, 0.8 ]
        (fun cost bound ->
            $"With high compliance it bounds the shadow cost of infection, {digits 2 cost}, by {digits 2 bound}.")
]

let private slips: Cause list =
    let misprint (id: string) (title: string) (changes: (Expr * float) list) (what: string) : Cause =
        Cause.ofSides Weight.Slip (id.Replace('.', '-')) [ id ] title changes (fun printed right ->
            $"It gives {what} of {digits 3 printed} for {digits 3 right}.")
    [
        misprint "eq1" "The exponent in (1) lacks an integral." [] "an exponent"
        misprint "eq27" "Equation (27) lacks a prime, perhaps only in our copy." [] "a shadow price"
        misprint "eq31" "Equation (31) lacks a term." [] "a shadow price"
        misprint "prop2.proof-sign" "The proof of Proposition 2 lacks a sign, perhaps only in our copy." [] "a net gain"
        misprint "lemma3.b-term" "The proof of Lemma 3 lacks a term." [] "a growth rate"
        Cause.ofSides
            Weight.Slip
            "capital-bound"
            [ "footnote27" ]
            "Footnote 27 bounds capital too low."
            [ theta, 0.0; cOverK, 0.1 ]
            (fun highest bound -> $"A feasible path reaches {digits 2 highest} against {digits 2 bound}.")
        Cause.ofSides
            Weight.Slip
            "costless-lockdown"
            [ "text.delta2-one" ]
            "A costless lockdown need not end the disease."
            []
            (fun share _ -> $"At our fitted compliance, {percent 2 share} stay infected.")
        Cause.ofSides
            Weight.Slip
            "product"
            [ "text.alpha-product" ]
            "Infections do not follow the product of contacts and lockdown."
            []
            (fun contacts lockdown ->
                $"A hundredth more of each moves them by {digits 2 contacts} and {digits 2 lockdown} points.")
    ]

let private remarks: Cause list = [
    Cause.create
        Weight.Remark
        "leaving-a-corner"
        [ "prop2.1.wider"; "prop2.2.wider"; "prop3.1.wider"; "prop3.2.wider" ]
        "With three steady states, it can pay to leave the one with no or a full lockdown."
        (fun gauge ->
            gauge.AtExample "prop2.1.wider"
            |> Result.map (fun (gain, _) -> $"Our example gains {digits 2 gain} in lifetime utility."))
    Cause.ofSides
        Weight.Remark
        "kink"
        [ "text.delta1-convex.wider" ]
        "Infections are not convex in compliance while the lockdown is being tightened."
        []
        (fun bend _ -> $"Their second difference reaches {digits 2 bend}.")
    Cause.create
        Weight.Remark
        "units"
        [ "text.phi-general.wider" ]
        "That a deadlier disease raises welfare depends on the units of output."
        (fun gauge ->
            let rescaled = [ A, 10.0 ]
            // Capital is counted in the same units as output, so they change by more than A does.
            let factor = gauge.At(Parameters.general, rescaled).[A ** (1 / (1 - beta))]
            gauge.Sides("text.phi-general.wider", rescaled)
            |> Result.map (fun (before, after) ->
                $"In units {digits 2 factor} times smaller, a higher death rate lowers welfare from {digits 3 before} to {digits 3 after}."))
    Cause.ofSides
        Weight.Remark
        "our-fit"
        [ "text.phi-infections"; "text.phi-extended"; "text.phi-extended-rest" ]
        "Our values for the omitted parameters miss three sentences about Figure 6."
        []
        (fun before after ->
            $"Infections start at {percent 3 before} and rise to {percent 3 after}, where they should fall.")
    Cause.create
        Weight.Remark
        "trade-off"
        [ "text.no-trade-off.wider" ]
        "With low compliance and little work at home, saving lives does cost output."
        (fun gauge ->
            gauge.AtExample "text.no-trade-off.wider"
            |> Result.map (fun (caring, plain) -> $"Our example loses {percent 2 (1.0 - caring / plain)} of it."))
    Cause.create
        Weight.Remark
        "no-deaths"
        [ "remark3.wider" ]
        "In this model, Assumption 5 fails even without deaths."
        (fun gauge ->
            gauge.AtExample "remark3.wider"
            |> Result.map (fun (rise, _) -> $"A curvature that must be negative is {digits 2 rise}."))
]

let review: Review = {
    Causes = sufficiency :: results @ slips @ remarks
    Fitted = [
        "text.fig2-shift"
        "text.delta1-hump"
        "text.delta1-convex"
        "text.delta2-sweep"
        "text.alpha-sweep"
        "text.phi-utilitarian"
        "text.phi-general"
        "text.extended-better"
        "text.chi-sweep"
        "text.no-trade-off"
    ]
    Symbols = [
        "theta", "the lockdown"
        "c", "consumption"
        "f", "the production function"
        "f_k", "marginal product of capital"
        "f_l", "marginal product of labour"
        "J", "welfare"
        "HBar", "the augmented Hamiltonian of Section 6.2"
        "Delta", "accumulated discounting"
        "lambda1", "shadow price of capital"
        "lambda2", "shadow price of infection"
        "lambda3", "shadow price of discounting"
        "kHat", "the bound on capital"
        "cBar", "a bound on consumption"
        "M1", "first leading minor of the Hamiltonian's Hessian"
        "M2", "its second leading minor"
        "M3", "its third leading minor"
        "invasionRate", "growth of a small infection without a lockdown"
    ]
}
