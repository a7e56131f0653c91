/// What the refuted claims come to, and the symbols that the claims use.
module internal EpiVerified.Papers.Mitigation.Findings

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Claims.Rounded
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// The best window and the best policy when all the living are restricted, at the calibration.
let private windowAndBest (trial: Trial) : Solved<Course * Course> =
    let allIn = trial.With(instrument, 4.0)
    solved {
        let! window = Window.best allIn
        let! best = Planner.byShooting allIn
        return window.Course, best
    }

let private twoLockdowns: Figure =
    Figure.create "" "A lockdown of everybody, at the paper's calibration." (fun memo ->
        windowAndBest (Trial(Parameter.baselines Parameters.policy, false, memo))
        |> Result.map (fun (window, best) ->
            let dates = Table.grid 0.0 50.0 501
            [
                Figure.panel "Activity under two policies" "time (weeks)" "activity (share of normal)" [
                    Figure.dashed "best full lockdown" dates (Array.map (Course.activity window) dates)
                    Figure.line "best policy" dates (Array.map (Course.activity best) dates)
                ]
            ]))

let private partialLockdown: Cause =
    Cause.create
        Weight.Conclusion
        "partial-lockdown"
        [ "prop3.2" ]
        "When a lockdown also reaches the infected, a partial one beats the single full lockdown."
        (fun gauge ->
            windowAndBest (gauge.At(Parameters.policy, []))
            |> Result.map (fun (window, best) ->
                $"At the paper's calibration it saves {percent 2 (1.0 - best.Losses.Total / window.Losses.Total)} of the loss. "
                + $"Activity falls to {percent 2 (Course.leastActivity best)} of normal and not to zero, and deaths go from "
                + $"{percent 3 window.Losses.Deaths} to {percent 3 best.Losses.Deaths} of the population."))
    |> Cause.shownBy twoLockdowns

let private results: Cause list = [
    Cause.ofSides
        Weight.Result
        "no-distancing"
        [ "prop1.1"; "prop1.6" ]
        "Proposition 1 needs a serious disease: with a mild one, people distance only after the peak, or never."
        [ ifr, 0.001; rho, 0.08; replacement, 0.5 ]
        (fun risk _ ->
            $"With a tenth of the fatality rate, twice the discount rate and half of income lost at home, the risk of going out never passes {percent 2 risk} of the cost of staying in.")
    Cause.ofSides
        Weight.Result
        "opening-lockdown"
        [ "text.singular-feasible"; "eq15" ]
        "Voluntary distancing can open with a short full lockdown, which the proof of Proposition 1 rules out."
        [ epsilon, 0.6 ]
        (fun activity _ -> $"At the calibration, indifference would at first need activity of {percent 2 activity}.")
    Cause.ofSides
        Weight.Result
        "bang-bang-proof"
        [ "text.large-term"; "text.gap-motion"; "eq35" ]
        "The proof that the best policy is all or nothing has three faulty steps. For a lockdown of the susceptible, the result holds at the calibration."
        []
        (fun term _ ->
            $"A term that the proof takes to be in the hundreds is {digits 2 term} when the lockdown starts.")
    Cause.create
        Weight.Result
        "start-date"
        [ "prop3.4"; "cor1.1"; "text.early-start" ]
        "The best start of the lockdown does depend on the value of life, though by little unless the disease is mild."
        (fun gauge ->
            solved {
                let! calibrated, _ = gauge.Sides("cor1.1", [])
                let! lower, _ = gauge.AtExample "cor1.1"
                let! mild, _ = gauge.Sides("cor1.1", [ ifr, 0.001 ])
                return
                    $"Halving that value moves the share still susceptible at the start by {percent 1 calibrated} at the "
                    + $"calibration, by {percent 2 lower} at half its fatality rate, which the paper thinks likely too, and by {percent 2 mild} at a tenth."
            })
]

let private slips: Cause list =
    let misprint (id: string) (title: string) (what: string) : Cause =
        Cause.ofSides Weight.Slip (id.Replace("text.", "")) [ id ] title [] (fun printed right ->
            $"It gives {what} of {digits 3 printed} for {digits 3 right}.")
    [
        Cause.ofSides Weight.Slip "eq3" [ "eq3" ] "Equation (3) counts work at home twice." [] (fun income spending ->
            $"With half at home, income is {percent 2 (income / spending - 1.0)} above spending.")
        Cause.ofSides
            Weight.Slip
            "eq12"
            [ "eq12" ]
            "The lost tax in (12) does not follow from (2) and (3)."
            []
            (fun printed right -> $"It is {digits 3 printed} dollars a week and head, against {digits 3 right}.")
        misprint "eq22" "Equation (22) lacks a minus sign." "a rate"
        misprint "text.lambda-slope" "The slope after (25) has a stray factor." "a slope"
        misprint "text.gap-ratio" "A ratio after (26) is upside down." "a cost"
        Cause.ofSides
            Weight.Slip
            "boundary"
            [ "text.assumption1" ]
            "The calibration lies on the edge of Assumption 1."
            []
            (fun exits contacts ->
                $"A full lockdown leaves a reproduction number of {digits 3 (contacts / exits)}, and not less.")
        Cause.ofSides
            Weight.Slip
            "cost-of-a-case"
            [ "text.prop2-costate" ]
            "The proof of Proposition 2 forgets those whom a case infects, which only helps it."
            []
            (fun ratio _ -> $"In our example a case costs {digits 2 ratio} times as much.")
        Cause.ofSides
            Weight.Slip
            "orders"
            [ "text.orders" ]
            "A gap is said to be several orders of magnitude."
            []
            (fun bound hundredth -> $"It is a factor of {digits 2 (100.0 * hundredth / bound)}.")
    ]

/// A remark whose size is worded from the two sides of its first claim, at that claim's example.
let private remark (name: string) (claims: string list) (title: string) (words: float -> float -> string) : Cause =
    Cause.create Weight.Remark name claims title (fun gauge ->
        gauge.AtExample(List.head claims) |> Result.map (fun (left, right) -> words left right))

let private remarks: Cause list = [
    Cause.ofSides
        Weight.Remark
        "rough-infection-rate"
        [ "eq16.wider"; "eq26.wider" ]
        "The formula (16) for the infection rate is rough."
        []
        (fun gap _ -> $"It is off by {percent 2 gap} at the calibration.")
    remark
        "mild-disease"
        [ "prop3.7.wider"; "cor1.2.wider"; "prop1.3.wider"; "prop1.5.wider" ]
        "Four approximations miss bounds of ours if the disease is mild."
        (fun gap _ -> $"At a tenth of the fatality rate, deaths are {percent 2 gap} above the least.")
    remark
        "planner-wants-more"
        [ "text.planner-gains.wider"; "prop4.2.wider" ]
        "With a mild disease, the planner wants more distancing than people choose."
        (fun planned chosen -> $"In our example it is {digits 2 planned} weeks at home against {digits 2 chosen}.")
    remark
        "statics"
        [ "text.statics.wider" ]
        "With a mild disease, more effective distancing can raise the exact infection rate."
        (fun after before -> $"In our example it goes from {percent 3 before} to {percent 3 after}.")
    remark
        "future-risk"
        [ "text.eta-s-level.wider" ]
        "A susceptible's value depends on future infections too."
        (fun early late ->
            $"At one level of infection the expected loss is first {digits 2 early}, later {digits 2 late}.")
    remark
        "endless-lockdown"
        [ "prop3.1.wider" ]
        "Without the tax, an endless lockdown can beat a temporary one."
        (fun window endless ->
            $"If it is cheap and the disease deadly, it loses {percent 2 (1.0 - endless / window)} less.")
    remark
        "late-wave"
        [ "prop3.6.wider" ]
        "If the wave may come after the tax starts, a broader lockdown can end later."
        (fun broader narrower -> $"In our example it ends in week {digits 3 broader} against {digits 2 narrower}.")
    remark
        "mild-tail"
        [ "prop3.3.wider" ]
        "With a deadly disease, mild restrictions after a lockdown of the susceptible gain a trifle."
        (fun window best -> $"They save {percent 1 (1.0 - best / window)} of the loss.")
    remark
        "partial-suppression"
        [ "text.vaccine-choice.wider" ]
        "Before a sure vaccine, suppression needs no full lockdown."
        (fun full partial -> $"A partial one loses {percent 2 (1.0 - partial / full)} less.")
    remark
        "early-vaccine"
        [ "text.vaccine-threshold.wider" ]
        "A vaccine that comes before the epidemic has grown makes a lockdown a waste."
        (fun locked free -> $"In our example it loses {digits 2 (locked / free)} times as much.")
    remark
        "fading"
        [ "text.endemic.wider" ]
        "As the dead are not replaced, even a recurring infection fades over centuries."
        (fun share _ -> $"After a thousand years {percent 1 share} are infected.")
]

let review: Review = {
    Causes = partialLockdown :: results @ slips @ remarks
    Fitted = []
    Symbols = [
        "lambda", "activity, from 0 in a full lockdown to 1"
        "T0", "week in which restrictions start"
        "T1", "week in which they end"
        "G", "cost of an infection to a susceptible, eta_s - eta_i"
        "eta_s", "value of being susceptible"
        "eta_i", "value of being infected"
        "eta_r", "value of being recovered"
        "etaR", "value of being recovered"
        "gammaR", "weekly rate of recovery"
        "gammaD", "weekly rate of death of the infected"
        "stakes", "weekly interest on the cost of an infection, in weeks at home"
        "iMin", "share infected below which nobody distances"
        "iEndemic", "long-run share infected if immunity wanes and nobody dies"
        "sStar", "share susceptible at which the paper starts the lockdown"
        "lostTax", "the tax lost for each person at home, as (12) has it"
        "w", "net weekly wage"
        "h", "weekly income at home"
        "Y", "output"
        "C", "consumption"
        "p", "chance of ever being infected"
        "c", "the planner's cost of a week at home"
    ]
}
