/// Proposition 1: when people distance, how much, and to what effect.
module EpiVerified.Papers.Mitigation.Claims.Distancing

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common
open FsCheck.FSharp

let private about (id: string) (source: string) (statement: string) : Claim =
    Claim.stated id source statement |> drawing Parameters.behaviour
let private one: string * Estimate = Check.number 1.0
let private shooting: string = "the exact equilibrium, by shooting"

let private occurs: Claim =
    let highestRisk (response: Response) : float =
        snd (response.Along.Phases.Head.Path.Highest(fun time _ -> response.Risk time))
    about "prop1.1" "Proposition 1" "In equilibrium people distance, from some T0 > 0 to some finite T1."
    |> Claim.byNumerics
        Effort.Solver
        "one person's best response to the free epidemic, which is an equilibrium if they never stay at home; else the dates of the equilibrium, by shooting"
        (fun trial ->
            solved {
                let! free = unchecked trial |> Result.bind (Refined.bind respond)
                let! found = distancing trial
                return
                    Check.all [
                        Check.greater ("the highest betaN G I/deltaU", free.Estimate highestRisk) one
                        for pair in Option.toList found do
                            Check.positive ("T0", pair.Estimate firstDate)
                            Check.less
                                ("T1", pair.Estimate lastDate)
                                ("the end of the computation", Estimate.exact Course.Forever)
                    ]
            })
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "If the disease is mild enough, nobody ever distances. A large seed, which footnote 20 rules out, would make them start at once."
    |> Claim.failingAt (mild 0.08)

let private occursCorrected: Claim =
    occurs
    |> Claim.corrected "If anyone distances and seed < iMin, distancing fills one interval with 0 < T0 < T1 < infinity."
    |> Claim.given [ seed .< iMin ]
    |> Claim.byNumerics
        Effort.Solver
        "one person's best response to the equilibrium found by shooting"
        (whenThere responded (fun trial pair ->
            let risk (name: string) (date: Course -> float) =
                "betaN G I/deltaU " + name, pair.Estimate(fun response -> response.Risk(date response.Along))
            Ok(
                Check.all [
                    Check.positive ("T0", pair.Estimate(_.Along >> firstDate))
                    for share in [ 0.0; 0.5; 0.9; 0.98 ] do
                        Check.less (risk "before T0" (fun course -> share * firstDate course)) one
                    for share in shares do
                        Check.atLeast (risk "between T0 and T1" (during share)) one
                    for infections in [ 1.0; 4.0; 16.0; 64.0 ] do
                        Check.less (risk "after T1" (fun course -> lastDate course + infections / trial[gamma])) one
                ]
            )))

let private requiredAtStart (course: Course) : float = Readings.along course lambdaReq (firstDate course)

let private feasible: Claim =
    Claim.stated
        "text.singular-feasible"
        "Proof of Proposition 1, after (25)"
        "Under Assumption 1 the activity (25) is positive, so people can be indifferent from T0 on."
    |> strictly Parameters.behaviour
    |> Claim.byNumerics
        Effort.Solver
        shooting
        (whenThere distancing (fun _ pair -> Ok(Check.positive ("(25) at T0", pair.Estimate requiredAtStart))))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Assumption 1 makes only the approximation (14) positive. Near its boundary, as in the paper's calibration, (25) is negative."
    |> Claim.failingAt [ epsilon, 0.601 ]

let private feasibleCorrected: Claim =
    let barelyEffective: Sampler = {
        About = "epsilon is set so that a full lockdown leaves a reproduction number of 0.98 to 1"
        Move =
            fun point ->
                Drawing.within (Range.linear 0.98 1.0)
                |> Gen.map (fun left -> Point.change [ epsilon, 1.0 - left / Point.value point R0 ] point)
    }
    let midLockdown (response: Response) : float =
        match response.Along.Phases |> List.find _.Restricts with
        | { Activity = Level _; Path = path } -> response.Risk(0.5 * (path.Start + path.End))
        | arc -> response.Risk arc.Path.Start
    {
        Claim.corrected "If (25) is negative at T0, a full lockdown comes before the indifference." feasible with
            Given = [ lockdownSuffices ]
    }
    |> Claim.drawnBy barelyEffective
    |> Claim.byNumerics
        Effort.Solver
        occursCorrected.Method
        (whenThere responded (fun _ pair ->
            Judgement.provided (Check.negative ("(25) at T0", pair.Estimate(_.Along >> requiredAtStart))) (fun () ->
                Ok(
                    Check.all [
                        Check.greater ("betaN G I/deltaU in the lockdown", pair.Estimate midLockdown) one
                        Check.atLeast
                            ("the least activity", pair.Estimate(_.Along >> Course.leastActivity))
                            (Check.number 0.0)
                    ]
                ))))

/// (14) less the true activity, at dates all through the distancing.
let private shortfalls (course: Course) : float list = [
    for share in shares do
        let date = during share course
        Readings.along course lambdaApprox date - Course.activity course date
]

let private reproductionNumbers (course: Course) : float list = [
    for share in shares do
        let economy, date = course.Economy, during share course
        (economy.BetaN * Course.activity course date + economy.BetaO) * Course.susceptible course date
        / economy.Gamma
]

let private moreSevere: Claim =
    about
        "prop1.2"
        "Proposition 1, equation (14)"
        "While people distance, activity is below (14) and the reproduction number is below 1."
    |> Claim.byNumerics
        Effort.Solver
        shooting
        (whenThere distancing (fun _ pair ->
            Ok(
                Check.all [
                    Check.positive ("the least of (14) - lambda", pair.Estimate(shortfalls >> List.min))
                    Check.positive (
                        "the least of 1 - b S/gamma",
                        pair.Estimate(reproductionNumbers >> List.max >> (-) 1.0)
                    )
                ]
            )))

let private lowPeak: string = "where the equilibrium's peak is below 1% of the population"

let private closeTo14: Claim =
    about
        "prop1.3"
        "Proposition 1, equation (14)"
        "While people distance, activity is close to (14), which holds the reproduction number at 1."
    |> approximation
        ("the largest gap between (14) and lambda", 0.1)
        lowPeak
        shooting
        (measuring distancing (fun _ pair -> pair.Estimate(shortfalls >> List.max)))
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "(14) drops terms of the size of I/S, which is not small if the disease is mild."
    |> Claim.failingAt [ epsilon, 0.7; ifr, 0.001 ]
    |> Scope.wider

let private closeTo14AsPrinted: Claim =
    closeTo14
    |> Scope.calibrated
        "While people distance, activity is close to (14). The paper gives no bound, so we try its calibration."

let private closeTo14Corrected: Claim =
    closeTo14
    |> exactly "If I peaks below 0.01, activity is within 0.05 of (14) and the reproduction number stays above 0.95."
    |> Claim.byNumerics
        Effort.Solver
        shooting
        (whenThere distancing (fun _ pair ->
            peakBelow 0.01 pair (fun () ->
                Ok(
                    Check.all [
                        Check.less
                            ("the largest (14) - lambda", pair.Estimate(shortfalls >> List.max))
                            (Check.number 0.05)
                        Check.greater
                            ("the least b S/gamma", pair.Estimate(reproductionNumbers >> List.min))
                            (Check.number 0.95)
                    ]
                ))))
    |> Scope.withinRanges

let private eases: Claim =
    about
        "prop1.4"
        "Proposition 1 and its proof"
        "From T0 to T1, activity and a susceptible's value eta_s never fall, and I never rises."
    |> Claim.byNumerics
        Effort.Solver
        (shooting + ", and one person's best response, at ten dates")
        (whenThere responded (fun _ pair ->
            let ordered (relation: Relation) (name: string) (read: Response -> float -> float) : Check list = [
                for earlier, later in List.pairwise shares do
                    let value (share: float) : Estimate =
                        pair.Estimate(fun response -> read response (during share response.Along))
                    Check.compare relation (name + " later", value later) (name + " earlier", value earlier)
            ]
            Ok(
                Check.all (
                    ordered Relation.AtLeast "lambda" (_.Along >> Course.activity)
                    @ ordered Relation.AtMost "eta_r - eta_s" _.Loss
                    @ ordered Relation.AtMost "I" (_.Along >> Course.infected)
                )
            )))

let private sEnd (course: Course) : float = Course.susceptible course (lastDate course)

let private endsAtHerd: Claim =
    about
        "prop1.5"
        "Proposition 1 and Section 3.2"
        "Distancing ends when S is near sBar, which leaves little overshoot."
    |> approximation
        ("the relative gap between S at T1 and sBar", 0.05)
        lowPeak
        shooting
        (measuring distancing (fun trial pair -> relativeGap (pair.Estimate sEnd) (trial.Estimate sBar)))
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "With a mild disease, distancing starts near the peak and ends well below sBar."
    |> Claim.failingAt (mild 0.04)
    |> Scope.wider

let private endsAtHerdAsPrinted: Claim =
    endsAtHerd
    |> Scope.calibrated "Distancing ends when S is near sBar. The paper gives no bound, so we try its calibration."

let private endsAtHerdCorrected: Claim =
    endsAtHerd
    |> exactly "If I peaks below 0.01, S is below sBar by less than 2% at T1, and by less than 15% in the end."
    |> Claim.byNumerics
        Effort.Solver
        shooting
        (whenThere distancing (fun trial pair ->
            peakBelow 0.01 pair (fun () ->
                Ok(
                    Check.all [
                        for name, read, least in [ "S at T1", sEnd, 0.98; "the final S", _.FinalS, 0.85 ] do
                            let share = name + " over sBar", pair.Estimate read / trial.Estimate sBar
                            Check.less share one
                            Check.greater share (Check.number least)
                    ]
                ))))
    |> Scope.withinRanges

let private savesLives: Claim =
    let mostlyOver (course: Course) : float =
        Course.whenSusceptible (0.05 + 0.95 * course.FinalS) course |> Result.defaultValue nan
    about
        "text.saves-lives"
        "Section 3.2"
        "If anyone distances, fewer die than in the free epidemic. Where that keeps infections low, the epidemic lasts longer. We read low as under half of the free peak, and wait for 95% of the infections."
    |> Claim.byNumerics
        Effort.Solver
        shooting
        (whenThere distancing (fun trial pair ->
            unchecked trial
            |> Result.map (fun free ->
                Check.all [
                    Check.less
                        ("deaths in equilibrium", pair.Estimate _.Losses.Deaths)
                        ("in the free epidemic", free.Estimate _.Losses.Deaths)
                    Check.implies
                        (Check.less
                            ("the peak of I", pair.Estimate peakOf)
                            ("half the free peak", 0.5 * free.Estimate peakOf))
                        (Check.greater
                            ("weeks in equilibrium", pair.Estimate mostlyOver)
                            ("in the free epidemic", free.Estimate mostlyOver))
                ])))

let private footnote31: Claim =
    about
        "text.footnote31"
        "Footnote 31"
        "If anyone distances, a susceptible expects to lose less at time 0, before tax, than in the free epidemic."
    |> Claim.byNumerics
        Effort.Solver
        occursCorrected.Method
        (whenThere responded (fun trial pair ->
            unchecked trial
            |> Result.map (fun free ->
                let unprotected =
                    (free.Estimate _.Losses.Health - trial.Estimate(seed * L)) / trial.Estimate(1 - seed)
                Check.less
                    ("the loss in equilibrium", pair.Estimate(fun response -> response.Loss 0.0))
                    ("in the free epidemic", unprotected))))
    |> Scope.wider

let all: Claim list = [
    occurs
    occursCorrected
    feasible
    feasibleCorrected
    moreSevere
    closeTo14AsPrinted
    closeTo14
    closeTo14Corrected
    eases
    endsAtHerdAsPrinted
    endsAtHerd
    endsAtHerdCorrected
    savesLives
    Scope.calibrated "In Figure 4, a susceptible expects to lose less at time 0 than in the free epidemic." footnote31
    footnote31
]
