/// Proposition 3 and Corollary 1: when the best full lockdown starts and ends. Instrument 2, unless stated.
module EpiVerified.Papers.Mitigation.Claims.Timing

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common
open FsCheck.FSharp

let private about (id: string) (source: string) (statement: string) : Claim =
    Claim.stated id source statement |> drawing Parameters.core
let private search: string = "search over the start and end of one full lockdown"
let private whereLong: string = "where the best lockdown lasts until I is below 0.01%"
let private sStart (window: Window) : Estimate =
    window.Estimate(fun found -> Course.susceptible found.Course found.Start)
let private everInfected (window: Window) : Estimate = 1.0 - window.Estimate _.Course.FinalS
let private ending (name: string) (window: Window) : string * Estimate = name, window.Estimate _.End

/// With half the utility of being alive. Through the wage, this changes the value of life and no other cost.
let private cheaperLife: Trial -> Solved<Window option> = changed A (sqrt w / (1 - tauN)) >> lockdown

let private leadsToHerd: Claim =
    about
        "text.s-star"
        "Proposition 3 and its proof"
        "An endless full lockdown that starts at S = sStar leads to S = sBar and I = 0."
    |> fun claim -> {
        claim with
            Parameters = [ Parameters.reproduction; Parameters.exit; Parameters.initial; Parameters.effectiveness ]
    }
    |> Claim.given [ sStar .< 1 - seed ]
    |> Claim.byNumerics Effort.Solver "integrate, reading the whole printed fraction as the exponent" (fun trial ->
        let fromStar (economy: Economy) : Solved<Course> =
            Course.free economy
            |> Result.bind (Course.whenSusceptible trial[sStar])
            |> Result.bind (fun date -> Course.lockedAfter [ date, Level 1.0 ] economy)
        Economy.twice fromStar (Economy.ofTrial trial)
        |> Result.map (fun pair -> Check.equal ("the final S", pair.Estimate _.FinalS) (Check.formula trial sBar)))
    |> Claim.provableAs
        "S + I - sBarL ln S, which a lockdown conserves, is the same on the free path at sStar and at (sBar, 0)"
        (1 + sBar * (logSStar - log (1 - seed)) - sBarL * logSStar .= sBar - sBarL * log sBar)

/// Long lockdowns are rare among ordinary draws.
let private deadlyAndCheap: Sampler = {
    About = "draws favour a deadly disease and a cheap lockdown, with an epsilon that meets Assumption 1"
    Move =
        fun point ->
            gen {
                let! effective = Parameters.effectiveLockdown.Move point
                let! fatality = Drawing.within (Range.linear 0.012 0.03)
                let! income = Drawing.within (Range.linear 0.8 0.9)
                return Point.change [ ifr, fatality; replacement, income ] effective
            }
}

/// The best window, if it lasts until I is surely below 0.01%. Its length is no guide, since a weak lockdown is slow.
let private long (find: Trial -> Solved<Window option>) (trial: Trial) : Solved<Window option> =
    let iEnd (window: Window) : float = Course.infected window.Course window.End
    let isLong (window: Window) : bool =
        iEnd window < Course.Noticeable
        && Order.ofEstimates (window.Estimate iEnd) (Estimate.exact Course.Noticeable) = Order.Below
    find trial |> Result.map (Option.filter isLong)

/// A correction for long lockdowns: a gap is below a bound.
let private ifLong
    (conclusion: string)
    (bound: float)
    (find: Trial -> Solved<'T option>)
    (gap: Trial -> 'T -> Estimate)
    (claim: Claim)
    : Claim =
    claim
    |> exactly (
        "Suppose that stakes < 1.5, that the best window ends with I below 0.01%, and that the epidemic is over by tHat. "
        + conclusion
    )
    |> Claim.over [ Parameters.broadInstrument ]
    |> Claim.given [ stakes .< 1.5 ]
    |> Claim.drawnBy deadlyAndCheap
    |> Claim.byNumerics
        Effort.Solver
        (claim.Method + ", for instruments 2 to 4")
        (whenThere find (fun trial found -> Ok(Check.less ("the relative gap", gap trial found) (Check.number bound))))
    |> Scope.withinRanges

let private offStar (trial: Trial) (window: Window) : Estimate = relativeGap (sStart window) (trial.Estimate sStar)

/// The paper states these exactly. We let them off by this much, so that only a gap that matters refutes them.
let private exactButForOnePercent
    (gap: string)
    (method: string)
    (measure: Trial -> Solved<Estimate option>)
    : Claim -> Claim =
    Claim.byNumerics
        Effort.Solver
        (method + ", allowing 1%")
        (whenThere measure (fun _ size -> Ok(Check.less (gap, size) (Check.number 0.01))))

let private startsAtStar: Claim =
    about "prop3.4" "Proposition 3" "The best full lockdown starts when S reaches sStar."
    |> exactButForOnePercent "the relative gap between S at T0 and sStar" search (measuring lockdown offStar)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "sStar is the best start of an endless lockdown. A short one is best started later."
    |> Claim.failingAt [ ifr, 0.001 ]

let private startsAtStarCorrected: Claim =
    startsAtStar |> ifLong "Then S at its start is within 2% of sStar." 0.02 (long lockdown) offStar

let private neverEarlier: Claim =
    about
        "text.early-start"
        "Section 4.3 and the proof of Proposition 3"
        "A start before S has fallen to sStar is never best, since it means a longer lockdown and more deaths."
    |> Claim.byNumerics
        Effort.Solver
        search
        (whenThere lockdown (fun trial window ->
            Ok(Check.atMost ("S at the best start", sStart window) (Check.formula trial sStar))))
    |> Claim.erratum
        ErratumKind.Error
        "A lockdown that ends is followed by some overshoot, and a slightly earlier start can reduce it. The best start is often just before sStar. The gap is small, but the proof rests on there being none."
    |> Claim.failingAt [ epsilon, 0.7 ]

let private taxPerDeath: Expr = slope deaths fiscalLoss

/// A longer lockdown also leaves more survivors to share the tax, which the costates leave out. This is that benefit
/// over the marginal cost, when the window ends.
let private throughSurvivors (window: Window) : float =
    let course, economy = window.Course, window.Course.Economy
    let outcome =
        economy.Trial.With [ personWeeks, course.Losses.PersonWeeks; deaths, course.Losses.Deaths ]
    // Each week of lockdown lowers S + I - sBar ln S by sBar betaN I, and that sum sets the final S.
    let spared =
        economy.SBar * economy.BetaN * Course.infected course window.End * course.FinalS
        / (economy.SBar - course.FinalS)
    let cost =
        Costates.homeCostOf course window.End
        * Course.susceptible course window.End
        * exp (-economy.Discount * window.End)
    if economy.CountsTax then outcome[taxPerDeath] * economy.Ifr * spared / cost else 0.0

let private marginal: Claim =
    let atEnd (window: Window) : float =
        Costates.benefitOverCost window.Course
        |> Result.map (fun ratio -> ratio window.End + throughSurvivors window)
        |> Result.defaultValue nan
    about
        "prop3.5"
        "Proposition 3"
        "When the best window ends before tHat, the marginal benefit of the lockdown then equals its marginal cost."
    |> Claim.byNumerics
        Effort.Solver
        "integrate the planner's costates along a window that was found without them"
        (whenThere lockdown (fun _ window ->
            Ok(Check.equal ("marginal benefit over marginal cost at T1", window.Estimate atEnd) (Check.number 1.0))))

let private endsInOrder (find: Trial -> Solved<Window option>) : Claim -> Claim =
    let under (who: float) (trial: Trial) : Solved<Window option> = find (trial.With(instrument, who))
    Claim.byNumerics
        Effort.Solver
        (search + ", for instruments 2 to 4")
        (whenThere (both (under 4.0) (both (under 3.0) (under 2.0))) (fun _ (fourth, (third, second)) ->
            Ok(
                Check.all [
                    Check.less (ending "T1 under instrument 4" fourth) (ending "under instrument 3" third)
                    Check.atMost (ending "T1 under instrument 3" third) (ending "under instrument 2" second)
                ]
            )))

let private broaderIsShorter: Claim =
    about
        "prop3.6"
        "Proposition 3"
        "Among best windows that end before tHat, the broader the instrument, the sooner the end, even if the wave comes after tHat."
    |> endsInOrder endingLockdown
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "If life is dear against lockdown, years of waiting in lockdown rival a short one. Waiting costs about the same under every instrument, so the broadest may choose it when a narrower one does not. The paper takes the epidemic to be over by tHat, which rules this out."
    |> Claim.failingAt [
        R0, 1.5
        ifr, 0.03
        epsilon, 0.9
        rho, 0.063
        A, 2400.0
        replacement, 0.92
        tauN, 0.23
        rBar, 0.005
        psiGov, 0.3
        tHat, 550.0
    ]
    |> Scope.wider

let private broaderIsShorterAsPrinted: Claim =
    broaderIsShorter
    |> Scope.asPrinted
        "If the epidemic is over by tHat, the broader the instrument, the sooner its best window ends. We read the reasonable values of footnote 33 as stakes < 1."
    |> Claim.given [ reasonable ]
    |> endsInOrder lockdown

let private broaderIsShorterCorrected: Claim =
    broaderIsShorter
    |> Claim.corrected
        "If stakes < 1, then among best windows that end before tHat, the broader the instrument, the sooner the end."
    |> Claim.given [ stakes .< 1 ]
    |> Scope.withinRanges

let private excessDeaths (trial: Trial) (window: Window) : Estimate =
    relativeGap (everInfected window) (trial.Estimate(1 - sBar))

let private fewestDeaths: Claim =
    about
        "prop3.7"
        "Proposition 3"
        "Under the best full lockdown, deaths are close to the least that any policy that ends can achieve."
    |> approximation
        ("the relative excess of deaths over ifr (1 - sBar)", 0.05)
        whereLong
        search
        (measuring lockdown excessDeaths)
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "With a milder disease the lockdown is short and leaves much of the overshoot."
    |> Claim.failingAt [ ifr, 0.001 ]
    |> Scope.wider

let private fewestDeathsAsPrinted: Claim =
    fewestDeaths
    |> Scope.calibrated
        "Under the best full lockdown, deaths are close to the least feasible. The paper gives no bound, so we try its calibration."

let private fewestDeathsCorrected: Claim =
    fewestDeaths |> ifLong "Then deaths are within 5% of the least." 0.05 (long lockdown) excessDeaths

let private halved: string = search + ", and again with the utility of being alive halved"
let private shiftIn (read: Window -> Estimate) (_: Trial) (window: Window, cheaper: Window) : Estimate =
    relativeGap (read cheaper) (read window)

let private bothLong: Trial -> Solved<(Window * Window) option> =
    both (long lockdown) (long cheaperLife)

let private sameStart: Claim =
    about "cor1.1" "Corollary 1" "The start of the best full lockdown does not depend on the value of life."
    |> exactButForOnePercent
        "the relative change in S at T0 when the value of life is halved"
        halved
        (measuring (both lockdown cheaperLife) (shiftIn sStart))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "It holds for sStar, but the best start moves away from sStar as the lockdown gets short. Footnote 33 keeps the corollary to reasonable values, yet it is missed at a fatality rate of 0.5%, which the paper gives for Covid."
    |> Claim.failingAt [ ifr, 0.005 ]

let private sameStartCorrected: Claim =
    sameStart
    |> ifLong
        "If that is so at half the value of life too, the halving moves S at the start by less than 1%."
        0.01
        bothLong
        (shiftIn sStart)

let private sameEpidemic: Claim =
    about
        "cor1.2"
        "Corollary 1"
        "The value of life moves the end of the lockdown, but has little effect on the epidemic."
    |> approximation
        ("the relative change in deaths when the value of life is halved", 0.05)
        whereLong
        halved
        (measuring (both lockdown cheaperLife) (shiftIn everInfected))
    |> Claim.erratum
        ErratumKind.LooseApproximation
        "Once the lockdown is short, the final size responds to its length. Footnote 33 allows for this in the limit."
    |> Claim.failingAt [ ifr, 0.001 ]
    |> Scope.wider

let private sameEpidemicAsPrinted: Claim =
    sameEpidemic
    |> Scope.calibrated
        "The value of life has little effect on the epidemic. The paper gives no bound, so we try its calibration."

let private sameEpidemicCorrected: Claim =
    sameEpidemic
    |> ifLong
        "If that is so at half the value of life too, the halving moves deaths by less than 3%."
        0.03
        bothLong
        (shiftIn everInfected)

let private endsSooner: Claim =
    about
        "text.vsl-end"
        "Section 4.3, before Corollary 1"
        "With a lower value of life, the best full lockdown ends sooner."
    |> Claim.byNumerics
        Effort.Solver
        halved
        (whenThere (both lockdown cheaperLife) (fun _ (window, cheaper) ->
            Ok(Check.less (ending "T1 at half the value of life" cheaper) (ending "T1" window))))

let all: Claim list = [
    leadsToHerd
    startsAtStar
    startsAtStarCorrected
    neverEarlier
    marginal
    broaderIsShorterAsPrinted
    broaderIsShorter
    broaderIsShorterCorrected
    fewestDeathsAsPrinted
    fewestDeaths
    fewestDeathsCorrected
    sameStart
    sameStartCorrected
    sameEpidemicAsPrinted
    sameEpidemic
    sameEpidemicCorrected
    endsSooner
]
