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

let private capacity: Claim =
    let share = Variable "capShare"
    Claim.stated
        "text.icu"
        "Section 6.2"
        "A ceiling on I below the best window's peak is used in full, and makes restrictions start earlier and last longer."
    |> drawing (
        Parameters.core
        @ [ extra share "the ceiling, as a share of the best window's peak" 0.25 (Range.linear 0.1 0.9) ]
    )
    |> Claim.byNumerics
        Effort.Search
        "search over policies that hold I at the ceiling and then lock down in full"
        (whenThere lockdown (fun trial window ->
            let ceiling = trial[share] * peakOf window.Course
            Window.capped ceiling window.Course.Economy
            |> Result.map (fun capped ->
                Check.all [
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
        "A partial lockdown that only stops I from growing saves the same lives for less. If suppression is read to include it, the sentence is not refuted by this."
    |> Claim.failingAt []

let private vaccineThreshold: Claim =
    Claim.stated
        "text.vaccine-threshold"
        "Section 6.3"
        "Of those two policies, if suppression is better for one date of the vaccine, it is better for every earlier date."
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

let private vaccineThresholdCorrected: Claim =
    {
        Claim.corrected
            "If stakes < 1, the dates up to tHat for which suppression is the better of the two form one interval, which may be empty."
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

let private poisson: Claim =
    Claim.stated
        "text.poisson"
        "Section 6.3"
        "A vaccine that comes at a random date makes the best full lockdown start earlier and last longer."
    |> drawing (Parameters.core @ [ Parameters.vaccineRate ])
    |> Claim.given [ nu .> 0 ]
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

let private waning (weeks: float) (trial: Trial) : Solved<Refined<Trajectory>> =
    Ode.twice (Ode.tolerance (trial.Tolerance 1e-8) (trial.Tolerance 1e-10)) (Extensions.waning trial weeks)

let private waves: Claim =
    Claim.stated
        "text.waves"
        "Section 6.4, Figure 10"
        "If immunity wanes, the free epidemic comes in several waves, each lower than the one before."
    |> Claim.over Parameters.waning
    |> Claim.byNumerics Effort.Solver "integrate for 30 years and compare the first four peaks" (fun trial ->
        waning 1560.0 trial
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

let private endemic: Claim =
    Claim.stated
        "text.endemic"
        "Section 6.4"
        "If immunity wanes, the infection settles at a lasting level, which we read as at least a tenth of iEndemic after 1,000 years."
    |> Claim.over Parameters.waning
    |> Claim.byNumerics Effort.Solver "integrate" (fun trial ->
        waning 52000.0 trial
        |> Result.map (fun pair ->
            Check.atLeast
                ("I after 1,000 years", exp (pair.Estimate(fun path -> path.Final[1])))
                (Check.formula trial (iEndemic / 10))))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The dead are not replaced, so over centuries the population shrinks to sBar and the infection fades. Over decades the sentence is right."
    |> Claim.failingAt []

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
        capacity
        vaccineChoice
        vaccineThreshold
        vaccineThresholdCorrected
        poisson
        waves
        endemic
        endemicCorrected
    ]
    @ untestable
