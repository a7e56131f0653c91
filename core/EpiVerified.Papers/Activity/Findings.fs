/// What the refuted claims come to, and the symbols that the claims use.
module internal EpiVerified.Papers.Activity.Findings

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Claims.Rounded
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

/// How the government's first activity responds to the risk of re-infection, when a cure is expected in so many days.
let private earlyResponse (gauge: Gauge) (days: float) : Solved<float> =
    gauge.Sides("text.reinfection-early", [ nu, 1.0 / days ]) |> Result.map fst

let private responseByWait: Figure =
    Figure.create "" "The paper says that this curve lies below zero. All else is at its calibration." (fun memo ->
        let gauge, days = Gauge(Definition.paper, memo), Table.grid (log 40.0) (log 800.0) 25 |> Array.map exp
        let risk = Parameters.gamma.Baseline
        Solved.traverse (earlyResponse gauge) days
        |> Result.map (fun slopes -> [
            Figure.panel
                "Early activity and the risk of re-infection"
                "expected wait for a cure (days)"
                "elasticity of activity to the risk"
                [
                    Figure.line "" days [| for slope in slopes -> risk * slope |]
                    Figure.series Stroke.Dotted "" [| Array.head days; Array.last days |] [| 0.0; 0.0 |]
                ]
            |> Figure.logX
        ]))

let private nearCure: Cause =
    Cause.create
        Weight.Conclusion
        "near-cure"
        [ "text.reinfection-early"; "text.gamma-lowers-value" ]
        "The risk of re-infection need not lower early activity: if a cure is near, it raises it."
        (fun gauge ->
            let assumed = 1.0 / Parameters.nu.Baseline
            Roots.bracketed 0.1 50.0 assumed (earlyResponse gauge >> Result.defaultValue nan)
            |> Result.map (fun days ->
                $"At the paper's other values this happens only if a cure is expected within {digits 2 days.Value} days. "
                + $"The paper assumes {digits 3 assumed}, so its own numbers stand."))
    |> Cause.shownBy responseByWait

let private results: Cause list = [
    Cause.ofSides
        Weight.Result
        "convexity"
        [ "lemma2.2" ]
        "Lemma 2 ties the value's lowest point to its convexity, which fails when the cost of infection changes."
        []
        (fun after before ->
            $"In the paper's own scenario with a higher cost, convexity rises by {percent 2 (after / before - 1.0)} where it should fall.")
    Cause.ofSides
        Weight.Result
        "cost-share"
        [ "prop1.1" ]
        "Proposition 1 needs a stronger assumption on how households share the cost of infection. The paper's preferred form meets it."
        [ Variable "degree", 1.0 ]
        (fun printed right ->
            $"For another form, the externality is {digits 3 right} where the formula gives {digits 2 printed}.")
    Cause.ofSides
        Weight.Result
        "steady-activity"
        [ "prop4.2" ]
        "Proposition 4's comparison of steady activity is proved only for a slight risk of re-infection, and can fail at the paper's own."
        [ zeta, 0.05 ]
        (fun planned market ->
            $"If households count a twentieth of the cost, the government wants activity of {percent 3 planned}, which is below their {percent 3 market} and not above.")
    Cause.create
        Weight.Result
        "constant-activity"
        [ "prop5.1" ]
        "Before a certain cure, constant activity need not be best if infections level off with activity. The paper's own forms are safe."
        (fun gauge ->
            gauge.AtExample "prop5.1"
            |> Result.map (fun (stepped, constant) ->
                $"In our example a policy in steps loses {percent 2 (1.0 - stepped / constant)} less."))
    Cause.ofSides
        Weight.Result
        "shielding"
        [ "text.sigma-derivative" ]
        "When more of the infected learn of it, the others can become more active, not less, with their prospects held still as in the paper."
        []
        (fun slope _ ->
            $"At the calibration, with a tenth ever infected, their activity rises by {digits 2 slope} points for each further point of the infected who learn of it.")
]

let private lesser: Cause list = [
    Cause.ofSides
        Weight.Slip
        "weak-inequality"
        [ "prop1.2" ]
        "Proposition 1 has a weak inequality for a strict one."
        [ zeta, 1.0 ]
        (fun externality _ -> $"At equality the externality is {digits 2 externality}.")
    Cause.ofSides
        Weight.Slip
        "learning-scale"
        [ "text.psi-learning" ]
        "Section 5.4 misquotes the scale of the cost with learning."
        []
        (fun printed right -> $"It gives a mean cost of {digits 4 printed} for {digits 4 right}.")
    Cause.ofSides
        Weight.Slip
        "table-note"
        [ "text.constrained-externality" ]
        "The note to Table 2 parts two states that coincide."
        []
        (fun share _ -> $"Both have {percent 3 share} ever infected.")
    Cause.ofSides
        Weight.Slip
        "steady-share"
        [ "text.y-infinity" ]
        "The endemic share has a wrong sign in it, perhaps only in our copy."
        []
        (fun printed right -> $"It gives {digits 4 printed} for {digits 4 right}.")
    Cause.ofSides
        Weight.Remark
        "past-peak"
        [ "prop6.wider" ]
        "The peak of Proposition 6 can lie in the past."
        [ y0, 0.5 ]
        (fun date _ -> $"With half of all people infected, it was {digits 2 -date} days ago.")
    Cause.create
        Weight.Remark
        "no-stimulus"
        [ "text.generic-reversal.wider" ]
        "No stimulus follows if households count too little of the cost."
        (fun gauge ->
            let least = gauge.At(Scenarios.baseline.Parameters, []).[r / (r + k)]
            Ok $"At the calibration they must count {percent 2 least} of it.")
    Cause.ofSides
        Weight.Remark
        "discrimination"
        [ "text.no-discrimination.wider" ]
        "Less activity for those with symptoms would be a gain."
        []
        (fun apart common -> $"In our example it is worth {percent 1 (apart - common)} of consumption.")
]

let review: Review = {
    Causes = nearCure :: results @ lesser
    Fitted = []
    Symbols = [
        "a", "activity"
        "y", "share ever infected"
        "V", "the government's value"
        "U", "households' value in equilibrium"
        "aEq", "activity in equilibrium"
        "aInf", "the government's steady activity"
        "aInfEq", "steady activity in equilibrium"
        "yInf", "steady share ever infected"
        "yInfEq", "steady share ever infected in equilibrium"
        "yMin", "share ever infected at which the government's value is lowest"
        "yC", "share ever infected at which the lockdown ends"
        "xi", "a household's share of the cost of infection"
        "ai", "one household's activity"
        "tPeak", "the printed date of the peak"
        "F", "the square root in the formula for steady activity"
        "B", "a household's cost of a unit of everybody's activity"
    ]
}
