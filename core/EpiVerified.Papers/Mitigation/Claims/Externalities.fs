/// Section 5: the equilibrium against the best window for the susceptible.
module EpiVerified.Papers.Mitigation.Claims.Externalities

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private about (id: string) (source: string) (statement: string) : Claim =
    Claim.stated id source statement |> drawing Parameters.core
let private method: string = "the equilibrium by shooting, against a search over full lockdowns"

let private plannerGains: Claim =
    about
        "text.planner-gains"
        "Section 4.3, Figure 6"
        "Where both restrict, the best window has fewer deaths and fewer weeks at home than the equilibrium."
    |> Claim.byNumerics
        Effort.Solver
        method
        (whenThere (both lockdown distancing) (fun _ (window, pair) ->
            Ok(
                Check.all [
                    Check.less
                        ("deaths under the window", window.Estimate _.Course.Losses.Deaths)
                        ("in equilibrium", pair.Estimate _.Losses.Deaths)
                    Check.less
                        ("weeks at home under the window", window.Estimate _.Course.Losses.PersonWeeks)
                        ("in equilibrium", pair.Estimate _.Losses.PersonWeeks)
                ]
            )))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "True at the calibration. In general the planner may accept more of one loss for less of the other."
    |> Claim.failingAt (mild 0.04)
    |> Scope.wider

let private plannerGainsCorrected: Claim =
    plannerGains
    |> Claim.corrected "If anyone distances and stakes < 1, the planner has a smaller loss than the equilibrium."
    |> Claim.given [ stakes .< 1 ]
    |> Claim.byNumerics
        Effort.Solver
        (method + ", and over all policies where no full lockdown is better")
        (whenThere distancing (fun trial pair ->
            solved {
                let! window = Window.best trial
                let equilibrium = "the equilibrium's", pair.Estimate lossOf
                if (Order.ofEstimates (snd (windowLoss window)) (snd equilibrium)).IsBelow then
                    return Check.less (windowLoss window) equilibrium
                else
                    let! best = Planner.solve trial |> Result.bind (fst >> Course.refine)
                    return Check.less ("the planner's loss", best.Estimate lossOf) equilibrium
            }))
    |> Scope.withinRanges

let private withoutTax: Trial -> Solved<(Window * Refined<Course>) option> =
    both (untaxed >> lockdown) distancing

let private tooMuch: Claim =
    Claim.stated
        "prop4.1"
        "Proposition 4"
        "Even with the tax left aside, the equilibrium can have more distancing than the planner wants. It does at the calibration."
    |> Claim.over Parameters.core
    |> Claim.byNumerics
        Effort.Calibration
        method
        (whenThere withoutTax (fun _ (window, pair) ->
            Ok(
                Check.greater
                    ("weeks at home in equilibrium", pair.Estimate _.Losses.PersonWeeks)
                    ("under the window", window.Estimate _.Course.Losses.PersonWeeks)
            )))

let private laterAndShorter (window: Window) (pair: Refined<Course>) : Solved<Check> =
    Ok(
        Check.all [
            Check.greater ("the window's start", window.Estimate _.Start) ("the equilibrium's", pair.Estimate firstDate)
            Check.less
                ("the window's length", window.Estimate _.Weeks)
                ("the equilibrium's", pair.Estimate Course.weeks)
        ]
    )

let private later: Claim =
    about
        "prop4.2"
        "Proposition 4"
        "With the tax left aside, the best full lockdown starts later than voluntary distancing and is shorter."
    |> Claim.byNumerics
        Effort.Solver
        method
        (whenThere withoutTax (fun _ (window, pair) -> laterAndShorter window pair))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "With a mild disease people distance only briefly, and the planner wants more."
    |> Claim.failingAt (mild 0.04)
    |> Scope.wider

let private laterCorrected: Claim =
    later
    |> Claim.corrected
        "With the tax left aside, the best full lockdown starts later than voluntary distancing and is shorter, if stakes < 1 and the equilibrium's I peaks below 0.02."
    |> Claim.given [ stakes .< 1 ]
    |> Claim.byNumerics
        Effort.Solver
        method
        (whenThere withoutTax (fun _ (window, pair) -> peakBelow 0.02 pair (fun () -> laterAndShorter window pair)))
    |> Scope.withinRanges

let private fiscalExternality: Claim =
    about "prop5" "Proposition 5" "A planner who counts the tax chooses a shorter full lockdown than one who does not."
    |> Claim.byNumerics
        Effort.Solver
        "search over full lockdowns, with and without the tax"
        (whenThere (untaxed >> lockdown) (fun trial ignoring ->
            Window.best trial
            |> Result.map (fun counting ->
                Check.less ("weeks with the tax", counting.Estimate _.Weeks) ("without", ignoring.Estimate _.Weeks))))

let all: Claim list = [
    Scope.calibrated
        "In Figure 6 the best window has fewer deaths and fewer weeks at home than the equilibrium."
        plannerGains
    plannerGains
    plannerGainsCorrected
    tooMuch
    Scope.calibrated
        "The best full lockdown can start later than voluntary distancing and be shorter, as it does in Figure 5."
        later
    later
    laterCorrected
    fiscalExternality
]
