/// Section 6: suppression, hospital capacity, vaccines and waning immunity.
module EpiVerified.Papers.Mitigation.Claims.GameChangers

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private suppressionTime: Claim =
    let weeks (trial: Trial) : Solved<Estimate> =
        Ode.estimate (Extensions.options trial) (Extensions.suppression trial >> Result.map _.End)
    Claim.stated
        "text.suppression-time"
        "Section 6.1, Figure 7"
        "A weaker lockdown takes longer to remove the last case."
    |> Claim.over Parameters.suppression
    |> Claim.given [ threshold .< seed * population; rLock .<= 0.95 ]
    |> Claim.byNumerics Effort.Solver "integrate, and again with rLock higher by 0.05" (fun trial ->
        solved {
            let! strict = weeks trial
            let! weak = weeks (changed rLock (rLock + 0.05) trial)
            return Check.greater ("weeks under the weaker lockdown", weak) ("under the stricter", strict)
        })

let private shortSuppression: Claim =
    let weeks = at [ rLock, betaO / gamma ] weeksLinear
    let suppress (economy: Economy) : Solved<float> =
        let last = log (Parameters.lastCases.Baseline / Parameters.people.Baseline)
        let gone = OdeEvent.stop Passing.Falling (fun _ state -> state[1] - last)
        Course.advance economy [ gone ] (Level 0.0) (Course.after economy []) Course.Forever
        |> Result.map (fun phase -> (Course.lossesAfter economy phase.Path.Final).Total)
    Claim.stated
        "text.short-suppression"
        "Section 6.1"
        "If the virus dies out with its last case, suppressing it is best so long as that is neither very costly nor very long. We ask for no more than the paper's own example: a fifth of income, and 62 weeks, with a fatality rate of 0.5 to 1%."
    |> drawing Parameters.core
    |> Scope.varying [ epsilon ]
    |> Claim.over [
        Parameters.fatality |> Parameter.drawn (Range.linear 0.005 0.01)
        Parameters.homeIncome |> Parameter.drawn (Range.linear 0.8 0.95)
        Parameters.initial |> Parameter.drawn (Range.logarithmic 1e-6 0.01)
    ]
    |> Claim.given [
        assumption1
        replacement .>= 0.8
        ifr .>= 0.005
        at [ population, Number Parameters.people.Baseline; threshold, Number Parameters.lastCases.Baseline ] weeks
        .<= 62
    ]
    |> Claim.byNumerics
        Effort.Search
        "compare a full lockdown until the last case with the best window that lets the epidemic run"
        (fun trial ->
            solved {
                let! window = Window.best trial
                let! suppressed = Economy.twice suppress window.Course.Economy
                return Check.less ("the loss of suppression", suppressed.Estimate id) (windowLoss window)
            })

let private capShare: Expr = Variable "capShare"

let private ceilingShare: Parameter =
    extra capShare "the ceiling, as a share of the best window's peak" 0.25 (Range.linear 0.1 0.9)

let private capacity: Claim =
    let ceilingOf (trial: Trial) (window: Window) : float = trial[capShare] * peakOf window.Course
    // No policy keeps I under a ceiling that the seed already passes.
    let underCeiling (trial: Trial) : Solved<Window option> =
        lockdown trial
        |> Result.map (Option.filter (fun window -> 0.9 * ceilingOf trial window > trial[seed]))
    Claim.stated
        "text.icu"
        "Section 6.2"
        "A ceiling on I, above the seed and below the best window's peak, makes restrictions start earlier and last longer, and is best used in full. We read the reasonable values of footnote 33 as stakes < 1."
    |> drawing (Parameters.core @ [ ceilingShare ])
    |> Claim.given [ reasonable ]
    |> Claim.byNumerics
        Effort.Search
        "search over policies that hold I at the ceiling and then lock down in full, and again with a tenth of it unused"
        (whenThere underCeiling (fun trial window ->
            let ceiling = ceilingOf trial window
            [ ceiling; 0.9 * ceiling ]
            |> Solved.traverse (fun held -> Window.capped held window.Course.Economy)
            |> Result.map (fun found ->
                let capped = found.Head
                Check.all [
                    for spare in found.Tail do
                        Check.less
                            ("the loss at the ceiling", capped.Estimate(_.Course >> lossOf))
                            ("with a tenth of it unused", spare.Estimate(_.Course >> lossOf))
                    Check.equal
                        ("the highest I", capped.Estimate(_.Course >> peakOf))
                        ("the ceiling", Estimate.exact ceiling)
                    Check.less
                        ("the start with the ceiling", capped.Estimate(_.Course >> firstDate))
                        ("without", window.Estimate _.Start)
                    Check.greater
                        ("weeks of restriction with the ceiling", capped.Estimate(_.Course >> Course.weeks))
                        ("without", window.Estimate _.Weeks)
                ])))

/// The paper's two answers to a sure vaccine, and each one's loss as a function of its date.
let private twoPolicies (trial: Trial) : Solved<(float -> string * Estimate) * (float -> string * Estimate)> =
    solved {
        let! window = Window.best trial
        let! locked = Economy.twice (Course.lockedAfter []) window.Course.Economy
        return
            (fun date -> "the loss of suppression", locked.Estimate(fun course -> Extensions.lossUntil course date)),
            (fun date ->
                "the loss of the best window", window.Estimate(fun found -> Extensions.lossUntil found.Course date))
    }

let private vaccineChoice: Claim =
    Claim.stated
        "text.vaccine-choice"
        "Section 6.3"
        "If a vaccine is sure to come at a known date, the best policy is a full lockdown until then, or that of Proposition 3."
    |> strictly (Parameters.core @ [ Parameters.vaccineDate ])
    |> Claim.byNumerics
        Effort.Solver
        "compare both with a partial lockdown that holds the reproduction number at 1"
        (fun trial ->
            solved {
                let date = trial[tVaccine]
                let! suppress, mitigate = twoPolicies trial
                let! held =
                    Economy.twice
                        (Course.lockedAfter [ date, Level trial[(gamma - betaO) / betaN] ])
                        (Economy.ofTrial trial)
                let rival =
                    "that of the partial lockdown", held.Estimate(fun course -> Extensions.lossUntil course date)
                return Check.any [ Check.atMost (suppress date) rival; Check.atMost (mitigate date) rival ]
            })
    |> Claim.erratum
        ErratumKind.Error
        "A partial lockdown that only stops I from growing saves the same lives for less. It is suppression too, as the paper defines it."
    |> Claim.failingAt []
    |> Scope.wider

/// The rival to both answers is to flatten the curve all the way to herd immunity, well before the vaccine
/// comes. One that gets there only just before is as good as suppression.
let private vaccineChoiceAsPrinted: Claim =
    vaccineChoice
    |> Scope.asPrinted
        "If a vaccine is sure to come at a known date, the best policy either keeps S above sBar until then or is that of Proposition 3. We try one kind of rival: flattening the curve."
    |> Claim.over [ ceilingShare ]
    |> Claim.byNumerics
        Effort.Solver
        "compare both with holding I at a ceiling until herd immunity, for a vaccine at tVaccine or at twice that date if later"
        (fun trial ->
            solved {
                let! suppress, mitigate = twoPolicies trial
                let! window = Window.best trial
                let! flattened =
                    Economy.twice (Window.heldAt (trial[capShare] * peakOf window.Course)) window.Course.Economy
                let date = max trial[tVaccine] (2.0 * lastDate flattened.Fine)
                let rival =
                    "that of flattening the curve", flattened.Estimate(fun course -> Extensions.lossUntil course date)
                return Check.any [ Check.atMost (mitigate date) rival; Check.atMost (suppress date) rival ]
            })

let private vaccineThreshold: Claim =
    Claim.stated
        "text.vaccine-threshold"
        "Section 6.3"
        "If a full lockdown from week 0 beats the best window for one date of the vaccine, it does for every earlier date."
    |> drawing (Parameters.core @ [ Parameters.vaccineDate ])
    |> Claim.byNumerics Effort.Solver "compare the two losses at tVaccine and at a twentieth of it" (fun trial ->
        solved {
            let! suppress, mitigate = twoPolicies trial
            let wins (date: float) : Check = Check.less (suppress date) (mitigate date)
            return Check.implies (wins trial[tVaccine]) (wins (trial[tVaccine] / 20.0))
        })
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "A vaccine that comes before the epidemic has grown makes any lockdown a waste."
    |> Claim.failingAt []
    |> Scope.wider

/// Until it starts, the best window leaves S far above sBar, so it is itself a way of suppressing.
let private vaccineThresholdAsPrinted: Claim =
    {
        Scope.calibrated
            "Suppression is the better answer to a vaccine before some date, and the policy of Proposition 3 after it. We try the calibration, from the start of that policy's lockdown on."
            vaccineThreshold with
            Parameters = Parameters.core
    }
    |> Claim.byNumerics
        Effort.Calibration
        "compare the two losses at 100 dates up to tHat"
        (whenThere lockdown (fun trial window ->
            twoPolicies trial
            |> Result.map (fun (suppress, mitigate) ->
                let wins (date: float) : Check = Check.less (suppress date) (mitigate date)
                let dates = Mesh.uniform window.Start trial[tHat] 99
                Check.all [
                    wins dates[0]
                    Check.negation (wins (Array.last dates))
                    for earlier, later in Array.pairwise dates do
                        Check.implies (wins later) (wins earlier)
                ])))

let private vaccineThresholdCorrected: Claim =
    {
        Claim.corrected
            "If stakes < 1, the dates up to tHat for which a full lockdown from week 0 beats the best window form one interval, which may be empty."
            vaccineThreshold with
            Parameters = Parameters.core
    }
    |> Claim.given [ stakes .< 1 ]
    |> Claim.byNumerics Effort.Solver "compare the two losses at 100 dates" (fun trial ->
        twoPolicies trial
        |> Result.map (fun (suppress, mitigate) ->
            let sure =
                Mesh.graded 5.0 (Special.log1p (trial[tHat] / 5.0) / 100.0) trial[tHat]
                |> Array.map (fun date -> Order.ofEstimates (snd (suppress date)) (snd (mitigate date)))
                |> Array.filter (fun order -> order = Order.Below || order = Order.Above)
            let intervals =
                Array.append [| Order.Above |] sure
                |> Array.pairwise
                |> Array.filter ((=) (Order.Above, Order.Below))
            Check.atMost ("the number of intervals", Estimate.exact intervals.Length) (Check.number 1.0)))
    |> Scope.withinRanges

let private poisson: Claim =
    Claim.stated
        "text.poisson"
        "Section 6.3"
        "A vaccine that comes at a random date makes the best full lockdown start earlier and last longer. We read the reasonable values of footnote 33 as stakes < 1."
    |> drawing (Parameters.core @ [ Parameters.vaccineRate ])
    |> Claim.given [ nu .> 0; reasonable ]
    |> Claim.byNumerics
        Effort.Solver
        "search over full lockdowns that end before tHat, with and without the vaccine"
        (whenThere (both (changed nu (Number 0.0) >> lockdown) lockdown) (fun _ (without, hoping) ->
            Ok(
                Check.all [
                    Check.less
                        ("the start with the vaccine", hoping.Estimate _.Start)
                        ("without", without.Estimate _.Start)
                    Check.greater
                        ("the length with the vaccine", hoping.Estimate _.Weeks)
                        ("without", without.Estimate _.Weeks)
                ]
            )))

let private waningOptions (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-8) (trial.Tolerance 1e-10)

let private waning (weeks: float) (trial: Trial) : Solved<Refined<Trajectory>> =
    Ode.twice (waningOptions trial) (Extensions.waning trial weeks)

let private waves: Claim =
    Claim.stated
        "text.waves"
        "Section 6.4, Figure 10"
        "If immunity wanes, the free epidemic comes in several waves, each lower than the one before."
    |> Claim.over Parameters.waning
    |> Claim.byNumerics
        Effort.Solver
        "integrate for 30 years, or 15 spans of immunity if longer, and compare the first four peaks"
        (fun trial ->
            waning (max 1560.0 (15.0 * trial[immunityWeeks])) trial
            |> Result.map (fun pair ->
                let count = min pair.Coarse.Crossings.Length pair.Fine.Crossings.Length
                let height (wave: int) =
                    $"peak {wave + 1}", pair.Estimate(fun path -> exp path.Crossings[wave].State[1])
                Check.all [
                    Check.atLeast
                        ("the number of waves", pair.Estimate(fun path -> float (min path.Crossings.Length 3)))
                        (Check.number 2.0)
                    for wave in 1 .. min count 4 - 1 do
                        Check.less (height wave) (height (wave - 1))
                ]))
    |> Scope.wider

let private lasts (years: int) (trial: Trial) : Solved<Check> =
    Ode.twice (waningOptions trial) (Extensions.waningEnd trial (52.0 * float years))
    |> Result.map (fun pair ->
        Check.atLeast ($"I after {years} years", exp (pair.Estimate id)) (Check.formula trial (iEndemic / 10)))

let private endemic: Claim =
    Claim.stated
        "text.endemic"
        "Section 6.4"
        "If immunity wanes, the infection settles at a lasting level: at least a tenth of iEndemic after 1,000 years."
    |> Claim.over Parameters.waning
    |> Claim.byNumerics Effort.Solver "integrate" (lasts 1000)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The dead are not replaced, so over centuries the population shrinks to sBar and the infection fades. Over decades the sentence is right."
    |> Claim.failingAt []
    |> Scope.wider

let private endemicAsPrinted: Claim =
    endemic
    |> Scope.calibrated
        "In Figure 10 the infection is never extinguished. We ask for a tenth of iEndemic after 30 years, when the waves have died down."
    |> Claim.byNumerics Effort.Calibration endemic.Method (lasts 30)

let private endemicCorrected: Claim =
    let rates = [ waningS; waningGrowthOfI * I ] |> List.map (at [ R, 1 - S - I ])
    let atRest: Expr -> Expr = at [ S, sBar; I, iEndemic ]
    let entry (row: int) (symbol: Expr) : Expr = atRest (slope symbol rates[row])
    {
        Claim.corrected "If nobody dies, S = sBar and I = iEndemic > 0 is a stable rest point." endemic with
            Parameters = [ Parameters.reproduction; Parameters.exit; Parameters.immunity ]
            Effort = Effort.ClosedForm
    }
    |> Claim.byFormula
        "linearise exactly"
        (Expr.all [
            Named("S'", atRest rates[0]) .= 0
            Named("I'", atRest rates[1]) .= 0
            iEndemic .> 0
            Named("the trace", entry 0 S + entry 1 I) .< 0
            Named("the determinant", entry 0 S * entry 1 I - entry 0 I * entry 1 S) .> 0
        ])

let private untestable: Claim list = [
    Claim.stated
        "text.trace-mix"
        "Section 6.1"
        "A lockdown followed by testing and tracing is best for a wide range of parameters."
    |> Claim.untestable "the paper gives tracing no cost"
    Claim.stated "text.waning-policy" "Section 6.4" "With reinfection, the best policy resembles that of Proposition 3."
    |> Claim.untestable "the paper states no planner's problem with reinfection"
    Claim.stated
        "text.footnote1"
        "Footnote 1"
        "Not knowing one's own state of health matters only late in the epidemic."
    |> Claim.untestable "the paper does not give that model"
]

let all: Claim list =
    [
        suppressionTime
        shortSuppression
        capacity
        vaccineChoiceAsPrinted
        vaccineChoice
        vaccineThresholdAsPrinted
        vaccineThreshold
        vaccineThresholdCorrected
        poisson
        Scope.calibrated "In Figure 10 the free epidemic comes in several waves, each lower than the one before." waves
        waves
        endemicAsPrinted
        endemic
        endemicCorrected
    ]
    @ untestable
