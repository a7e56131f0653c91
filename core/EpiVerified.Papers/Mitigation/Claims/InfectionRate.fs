/// Proposition 1: the level of infection in equilibrium, (15) and (16).
module EpiVerified.Papers.Mitigation.Claims.InfectionRate

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private bestResponse: string = "one person's best response to the equilibrium found by shooting"
let private iStart (course: Course) : float = Course.infected course (firstDate course)

/// (15) at dates through each of these phases.
let private indifferent (chosen: Phase -> bool) (pair: Refined<Response>) : Check =
    let phases (response: Response) : Phase list = List.filter chosen response.Along.Phases
    Check.all [
        for index in 0 .. min (phases pair.Coarse).Length (phases pair.Fine).Length - 1 do
            for share in [ 0.5; 0.0; 0.1; 0.9; 1.0 ] do
                let risk (response: Response) : float =
                    let path = (phases response).[index].Path
                    response.Risk(path.Start + share * (path.End - path.Start))
                Check.equal ("I over (15)", pair.Estimate risk) (Check.number 1.0)
    ]

let private eq15: Claim =
    Claim.stated "eq15" "Proposition 1, equation (15)" "I = deltaU/(betaN (eta_s - eta_i)) at every date from T0 to T1."
    |> strictly Parameters.behaviour
    |> Claim.byNumerics Effort.Solver bestResponse (whenThere responded (fun _ -> indifferent _.Restricts >> Ok))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Where distancing opens with a full lockdown, people strictly prefer to stay at home, and I is higher."
    |> Claim.failingAt [ epsilon, 0.61; ifr, 0.001 ]

let private eq15Corrected: Claim =
    eq15
    |> Claim.corrected "(15) holds from the end of any full lockdown until T1."
    |> Claim.byNumerics Effort.Solver bestResponse (whenThere responded (fun _ -> indifferent _.Activity.IsRule >> Ok))

let private peakAgainstStart (relation: Relation) (pair: Refined<Course>) : Check =
    Check.compare relation ("the highest I", pair.Estimate peakOf) ("I at T0", pair.Estimate iStart)

let private peaksAtStart: Claim =
    Claim.stated "prop1.6" "Proposition 1" "I is highest at T0, when distancing starts."
    |> drawing Parameters.behaviour
    |> Claim.byNumerics
        Effort.Solver
        "the exact equilibrium, by shooting"
        (whenThere distancing (fun _ -> peakAgainstStart Relation.AtMost >> Ok))
    |> Claim.erratum ErratumKind.MissingHypothesis "If distancing barely pays, it starts after the peak. This is rare."
    |> Claim.failingAt (mild 0.045)

let private peaksAtStartCorrected: Claim =
    peaksAtStart
    |> Claim.corrected "I is highest at T0 if and only if S is then at least sBar."
    |> Claim.byNumerics
        Effort.Solver
        peaksAtStart.Method
        (whenThere distancing (fun trial pair ->
            let early =
                Check.atLeast
                    ("S at T0", pair.Estimate(fun course -> Course.susceptible course (firstDate course)))
                    (Check.formula trial sBar)
            Ok(
                Check.all [
                    Check.implies early (peakAgainstStart Relation.AtMost pair)
                    Check.implies (Check.negation early) (peakAgainstStart Relation.Greater pair)
                ]
            )))

let private eq26: Claim =
    let ratio (response: Response) : float =
        let course, cost = response.Along, response.Along.Economy.InfectionCost
        cost * course.FinalS
        / Course.susceptible course (firstDate course)
        / (cost - response.Loss(firstDate course))
    Claim.stated
        "eq26"
        "Proof of Proposition 1, equation (26)"
        "eta_s is close to p eta_i + (1 - p) eta_r, where p is the chance of ever being infected, and so close that it gives eta_s - eta_i too."
    |> drawing Parameters.behaviour
    |> approximation
        ("the relative error that it makes in eta_s - eta_i at T0", 0.25)
        "where R0 is low, so that distancing costs little, or where stakes is near 1"
        bestResponse
        (measuring responded (fun _ pair -> abs (pair.Estimate ratio - 1.0)))
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "It leaves out the cost of distancing, as the author says, and discounting. Both matter in an epidemic of several years."
    |> Scope.wider

let private eq26AsPrinted: Claim =
    let ratio (response: Response) : float =
        let course, first = response.Along, firstDate response.Along
        let chance, recovered =
            1.0 - course.FinalS / Course.susceptible course first, course.Economy.Trial[etaR]
        (recovered - chance * course.Economy.InfectionCost) / (recovered - response.Loss first)
    eq26
    |> Scope.calibrated
        "eta_s is close to p eta_i + (1 - p) eta_r, where p is the chance of ever being infected. The paper gives no bound, so we try its calibration."
    |> approximation
        ("the relative error in eta_s at T0", 0.01)
        "where an infection costs a small part of the value of life"
        bestResponse
        (measuring responded (fun _ pair -> abs (pair.Estimate ratio - 1.0)))
    |> Claim.atCalibration

let private eq26Corrected: Claim =
    eq26
    |> exactly "eta_r - eta_s is L times the discounted chance of infection, plus the discounted cost of distancing."
    |> Claim.byNumerics
        Effort.Solver
        "one person's best response, backward, against the population's losses, forward"
        (whenThere responded lossBothWays)

let private eq16OverI (pair: Refined<Course>) : Estimate =
    pair.Estimate(fun course -> Readings.along course iApprox (firstDate course)) / pair.Estimate iStart

let private eq16: Claim =
    Claim.stated
        "eq16"
        "Proposition 1, equation (16)"
        "If staying at home costs at most a fifth of income, I is close to (16)."
    |> drawing Parameters.behaviour
    |> Claim.given [ replacement .>= 0.8 ]
    |> approximation
        ("the relative gap between (16) and I at T0", 0.25)
        "where stakes is near 1, so that the two errors of (26) cancel"
        "the exact equilibrium, by shooting"
        (measuring distancing (fun _ pair -> abs (eq16OverI pair - 1.0)))
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "It inherits the errors of (26), and a cheaper lockdown does not remove them: (16) then overshoots."
    |> Claim.failingAt [ epsilon, 0.7 ]
    |> Scope.wider

let private eq16AsPrinted: Claim =
    eq16
    |> Scope.calibrated
        "If staying at home is not very costly, I is well approximated by (16). The paper gives no bound, so we ask only for a factor of two at its calibration."
    |> approximation
        ("the factor between (16) and I at T0", 2.0)
        "where stakes is near 1, so that the two errors of (26) cancel"
        eq16.Method
        (measuring distancing (fun _ pair ->
            let ratio = eq16OverI pair
            if ratio.Value >= 1.0 then ratio else Estimate.exact 1.0 / ratio))
    |> Claim.atCalibration

let private eq16Corrected: Claim =
    // `t` counts from T1, and `a` is the expected loss then.
    let steady = deltaU / (epsilon * r)
    let loss = steady + (a - steady) * exp (r * t)
    let infections = deltaU / (betaN * (L - loss))
    let predicted (share: float) (course: Course) : float =
        match Equilibrium.arcOf course with
        | Some { Path = arc } ->
            let atEnd =
                course.Economy.InfectionCost - course.Economy.HomeCost / (course.Economy.BetaN * exp arc.Final[1])
            let before = share * (arc.Start - arc.End)
            course.Economy.Trial.With([ a, atEnd; t, before ])[infections]
            / Course.infected course (arc.End + before)
        | None -> nan
    {
        exactly
            "While people are indifferent, I = deltaU/(betaN (L - a)), where a - deltaU/(epsilon r) grows at the rate r."
            eq16 with
            Given = [ lockdownSuffices ]
    }
    |> Claim.byNumerics
        Effort.Solver
        "the closed form, from I at T1, against the integrated path"
        (whenThere distancing (fun _ pair ->
            Ok(
                Check.all [
                    if (Equilibrium.arcOf pair.Coarse).IsSome && (Equilibrium.arcOf pair.Fine).IsSome then
                        for share in [ 1.0; 0.7; 0.3 ] do
                            Check.equal ("the closed form over I", pair.Estimate(predicted share)) (Check.number 1.0)
                ]
            )))
    |> Claim.over [ expected; activity; extra t "weeks from T1" -10.0 (Range.linear -200.0 0.0) ]
    |> Claim.provableAs
        "that path of a solves (17) when (15) holds, whatever the activity"
        (slope t loss .= r * loss - (1 - lambda) * deltaU - transmission * deltaU / betaN)

/// I at T0 against the same with each of five things raised by 2%.
let private startMoves (trial: Trial) (pair: Refined<Course>) : Solved<Check> =
    let up = 1.02
    [
        "a higher deltaU", Relation.Greater, [ replacement, replacement ** up ]
        "a higher rho", Relation.Greater, [ rho, up * rho ]
        "a higher sBar", Relation.Less, [ R0, R0 / up; epsilon, up * epsilon ]
        "a higher betaN", Relation.Less, [ epsilon, up * epsilon ]
        "a higher ifr", Relation.Less, [ ifr, up * ifr ]
    ]
    |> Solved.traverse (fun (name, relation, changes) ->
        Equilibrium.refined (trial.With [ for symbol, value in changes -> symbol, trial[value] ])
        |> Result.map (fun moved ->
            Check.compare relation ("I at T0 with " + name, moved.Estimate iStart) ("I at T0", pair.Estimate iStart)))
    |> Result.map Check.all

let private statics: Claim =
    Claim.stated
        "text.statics"
        "Section 3.2, after Proposition 1"
        "If staying at home costs at most a fifth of income, the exact I at T0 is higher with a higher deltaU or rho, and lower with a higher sBar, betaN or ifr, the other four being fixed."
    |> drawing Parameters.behaviour
    |> Claim.given [ replacement .>= 0.8 ]
    |> Claim.byNumerics
        Effort.Search
        "solve the equilibrium again with each raised by 2%"
        (whenThere distancing startMoves)
    |> Claim.erratum
        ErratumKind.LooseSentence
        "The author reads these signs off the approximation (16), which has them. In the exact equilibrium that of betaN turns round, rarely, for a disease so mild that I runs high."
    |> Claim.failingAt [ R0, 4.0; ifr, 0.001; epsilon, 0.75 ]
    |> Scope.wider

let private staticsAsPrinted: Claim =
    // Each of the five moves with the other four held still, so it is cut loose from its definition.
    let bySlope (symbol: Expr) : Expr =
        let cut = Variable "moved"
        Named($"the slope of (16) in {Expr.name symbol}", at [ cut, symbol ] (slope cut (at [ symbol, cut ] iApprox)))
    Claim.stated
        "text.statics"
        "Section 3.2, after Proposition 1"
        "The approximation (16) of I rises with deltaU and the discount rate, and falls with sBar, betaN and ifr."
    |> Claim.over (pointwise |> List.except [ activity; infected ])
    |> Claim.byFormula
        "differentiate (16) exactly"
        (Expr.all (
            [ for symbol in [ deltaU; r ] -> bySlope symbol .> 0 ]
            @ [ for symbol in [ sBar; betaN; ifr ] -> bySlope symbol .< 0 ]
        ))

let private staticsCorrected: Claim =
    {
        Claim.corrected
            "If stakes > 0.2, the exact I at T0 is higher with a higher deltaU or rho, and lower with a higher sBar, betaN or ifr."
            statics with
            Given = [ lockdownSuffices; stakes .> 0.2 ]
    }
    |> Scope.withinRanges

let all: Claim list = [
    eq15
    eq15Corrected
    peaksAtStart
    peaksAtStartCorrected
    eq26AsPrinted
    eq26
    eq26Corrected
    eq16AsPrinted
    eq16
    eq16Corrected
    staticsAsPrinted
    statics
    staticsCorrected
]
