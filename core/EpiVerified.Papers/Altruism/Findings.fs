/// What the refuted claims come to, and the symbols that the claims use.
module internal EpiVerified.Papers.Altruism.Findings

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Claims.Rounded
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

/// What a lockdown gains a selfish society over none, as a share of consumption for ever. Utility is logarithmic.
let private selfishGain (trial: Trial) (lockdown: float) : Solved<float> =
    solved {
        let! locked = CassKoopmans.welfare trial lockdown
        let! free = CassKoopmans.welfare trial 0.0
        return Special.expm1 (trial[theta] * (locked.Varying.Value - free.Varying.Value))
    }

let private gainFromLockdown: Figure =
    Figure.create "" "What each lockdown gains a selfish society over none, at the paper's calibration." (fun memo ->
        let trial = Trial(Parameter.baselines Parameters.cassKoopmans, false, memo).With(alpha, 0.0)
        let lockdowns = Table.grid 0.0 0.55 56
        solved {
            let! gains = Solved.traverse (selfishGain trial) lockdowns
            let! best = CassKoopmans.optimum trial
            let! most = selfishGain trial best.Argument.Value
            return [
                Figure.panel "Welfare of a selfish society" "lockdown (share of people)" "gain (% of consumption)" [
                    Figure.line "" lockdowns [| for gain in gains -> 100.0 * gain |]
                    Figure.series Stroke.Dots "the best lockdown" [| best.Argument.Value |] [| 100.0 * most |]
                    Figure.series Stroke.Dots "the paper's" [| 0.0 |] [| 0.0 |]
                ]
            ]
        })

let private selfishLockdown: Cause =
    Cause.create
        Weight.Conclusion
        "selfish-lockdown"
        [ "text.selfish-zero"; "text.growth-selfish-zero" ]
        "A selfish society that discounts the future does lock down, though it gains little by it."
        (fun gauge ->
            let from (start: float) = gauge.At(Parameters.growth, [ alpha, 0.0; x0, start ])
            let trial = gauge.At(Parameters.growth, [ alpha, 0.0 ])
            let best (optimum: Solved<Maximum>) = optimum |> Result.map _.Argument.Value
            solved {
                let! lockdown = best (CassKoopmans.optimum trial)
                let! gain = selfishGain trial lockdown
                let! withCapital = best (Growth.optimum trial)
                let! later = best (CassKoopmans.optimum (from 0.05))
                let! latest = best (CassKoopmans.optimum (from 0.2))
                return
                    $"At the paper's calibration it locks down {percent 2 lockdown} of people ({percent 2 withCapital} in the model "
                    + $"with capital), and gains {percent 2 gain} of consumption. The lockdown is {percent 2 later} if a twentieth "
                    + $"are infected at the start, and {percent 2 latest} if a fifth are."
            })
    |> Cause.shownBy gainFromLockdown

let private results: Cause list = [
    Cause.create
        Weight.Result
        "unreachable-lockdowns"
        [ "prop2.2" ]
        "Without discounting, no degree of altruism makes the strictest endemic lockdowns best, against Proposition 2."
        (fun gauge ->
            let trial = gauge.At(Parameters.ramsey, [ alpha, 1.0 ])
            Ok
                $"At the calibration the best lockdown never passes {percent 3 (Ramsey.optimum trial)}, where the paper reaches {percent 3 trial[lambda1]}.")
    Cause.ofSides
        Weight.Result
        "widespread-start"
        [ "prop4.2"; "prop4.1" ]
        "The thresholds of altruism in Proposition 4 can fail if many are infected at the start."
        [ r, 1.0; R0, 2.0; x0, 0.4; theta, 0.1 ]
        (fun best promised ->
            $"In our example, with two fifths infected, the best lockdown is {percent 3 best} where at least {percent 3 promised} is promised.")
    Cause.ofSides
        Weight.Result
        "no-paradox"
        [ "text.transmissibility-paradox" ]
        "A more contagious disease makes a lockdown more likely to pay, not less."
        [ r, 1.0; R0, 2.0; x0, 0.4; theta, 0.1 ]
        (fun before after ->
            $"In our example, with two fifths infected at the start, a hundredth more transmission and less recovery lower the altruism needed from {digits 3 before} to {digits 3 after}.")
]

let private slips: Cause list = [
    Cause.ofSides Weight.Slip "eq44" [ "eq44" ] "Equation (44) has a wrong factor." [] (fun printed right ->
        $"It is off by {percent 2 (printed / right - 1.0)} in Figure 1.")
    Cause.ofSides
        Weight.Slip
        "path-formula"
        [ "text.eq34-solution" ]
        "The path before Proposition 6 has the wrong limit in it."
        [ lambda, 0.6 ]
        (fun printed right -> $"Just past eradication it gives {percent 2 printed} infected for {percent 2 right}.")
    Cause.ofSides
        Weight.Slip
        "transmissibility"
        [ "text.duration-transmissibility" ]
        "The longer illness is called more transmissible."
        []
        (fun longer usual -> $"Its rate is {digits 3 longer} against {digits 4 usual}.")
    Cause.ofSides
        Weight.Slip
        "initial-capital"
        [ "text.k0-above" ]
        "Capital is said to start above its steady state."
        []
        (fun start steady -> $"It is stated as {digits 3 start}, against {digits 3 steady}.")
    Cause.ofSides
        Weight.Slip
        "figure4"
        [ "text.fig4-altruism" ]
        "At the lockdowns of Figure 4, selfish capital never falls below the altruists'."
        []
        (fun selfish altruistic -> $"It is still {digits 1 (selfish - altruistic)} above at the last date.")
]

let private remarks: Cause list = [
    Cause.create
        Weight.Remark
        "weak-altruism"
        [ "text.ramsey-positive.wider" ]
        "Without discounting, weak altruism brings no lockdown."
        (fun gauge -> Ok $"At the calibration it must pass {digits 2 (gauge.At(Parameters.ramsey, []).[alphaMin])}.")
    Cause.create
        Weight.Remark
        "full-lockdown"
        [ "text.never-full.wider"; "text.ramsey-endemic.wider" ]
        "Without discounting, a full lockdown can be best."
        (fun gauge ->
            Ok $"It needs over {percent 2 (gauge.At(Parameters.ramsey, []).[lambda1])} infected at the start.")
    Cause.ofSides
        Weight.Remark
        "past-sixty"
        [ "text.sixty.wider" ]
        "Strong altruists go just past the bound of the simulations."
        [ alpha, 0.99 ]
        (fun best _ -> $"They lock down {percent 4 best}.")
    Cause.create
        Weight.Remark
        "falling-lockdown"
        [ "text.growth-monotone.wider" ]
        "With capital and extreme impatience, more altruism can ease the lockdown."
        (fun gauge ->
            gauge.AtExample "text.growth-monotone.wider"
            |> Result.map (fun (before, after) -> $"It goes from {percent 4 before} to {percent 4 after}."))
]

let review: Review = {
    Causes = selfishLockdown :: results @ slips @ remarks
    Fitted = []
    Symbols = [
        "W", "welfare"
        "lambdaStar", "the best lockdown"
        "x", "share of infectives"
        "xBar", "long-run share of infectives"
        "x1", "endemic share of infectives"
        "mu", "transmission rate"
        "k", "capital per head"
        "c", "consumption"
        "g", "what households enjoy if nobody is ill"
        "alpha0", "the paper's bound (24) on the altruism that makes some lockdown pay"
        "alphaLambda", "the paper's bound (23) on the altruism at which welfare rises with the lockdown"
        "alphaMin", "altruism below which the Ramsey optimum is no lockdown"
        "alphaImplied", "altruism at which a given lockdown is the Ramsey optimum"
        "lambdaX", "lockdown at which the endemic share equals x0"
        "alphaOther", "a higher altruism"
    ]
}
