/// Section 2 and appendix A: the epidemic at a given activity.
module EpiVerified.Papers.Activity.Claims.Epidemic

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let private accuracy (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-9) 0.0
let private lawOfMotion: Trial -> Rate = Formulas.rate [ y ] (fun () -> [ motion ])

let private solution: Claim =
    let growth, limit = g * k - gamma, yBar - gamma / (g * beta)
    let path =
        Named("y(t) from (2)", limit / (1 + exp (-(growth * t)) * (yBar / y0 - 1 - gamma / (g * beta * y0))))
    let date = Named("t from (3)", log (path * (limit - y0) / (y0 * (limit - path))) / growth)
    Claim.stated
        "eq2"
        "Section 2.1.1, equations (2) and (3)"
        "At a constant activity, (2) solves the law of motion (1), and (3) gives back the date from the share reached."
    |> Claim.over [
        Parameters.y0
        Parameters.beta
        Parameters.yBar
        Parameters.n
        Parameters.gammaOrZero
        someActivity
        extra t "date, in days" 100.0 Domain.positive (Range.logarithmic 1.0 500.0)
    ]
    |> Claim.given [ g * k .> 2 * gamma; y0 .< limit ]
    |> Claim.byNumerics Effort.Solver "Integrates (1)." (fun trial ->
        Ode.estimate (accuracy trial) (fun options ->
            Ode.final options (lawOfMotion trial) 0.0 trial[t] [| trial[y0] |] |> Result.map Array.head)
        |> Result.map (fun share ->
            Check.all [
                Check.equal (Check.formula trial path) ("y(t) by integration", share)
                Check.equal (Check.formula trial date) (Check.formula trial t)
            ]))
    |> Claim.provableAs
        "The path is differentiated instead of integrated."
        (Expr.all [ derivative t path .= at [ y, path ] motion; at [ t, Number 0.0 ] path .= y0; date .= t ])

let private acceleration: Trial -> Formulas =
    Formulas.compile [ y ] (fun () -> [ derivative y motion * motion ])

/// The printed date against the one at which new infections are highest, from time 0 on or over all time.
let private peaksThen (looksBack: bool) (given: Trial) : Solved<Check> =
    let trial = given.With [ a, 1.0; n, 1.0; gamma, 0.0 ]
    let change = acceleration trial
    let isPast = change.At(trial[y0]).[0] <= 0.0
    let way = if isPast then -1.0 else 1.0
    let stop = OdeEvent.stop Passing.Falling (fun _ share -> way * change.At(share[0]).[0])
    let date (options: OdeOptions) : Solved<float> =
        if change.At(trial[y0]).[0] = 0.0 || (isPast && not looksBack) then
            Ok 0.0
        else
            Ode.solve (Ode.watching [ stop ] options) (lawOfMotion trial) 0.0 (way * 1000.0 / trial[k]) [| trial[y0] |]
            |> Result.map _.End
    // A relative error in y is an absolute one in the date, and grows as y0 nears yBar.
    let error = (accuracy trial).Relative / trial[k * (1 - y0 / yBar)]
    Ode.estimate (accuracy trial) date
    |> Result.map (fun date ->
        Check.equal (Check.formula trial peakDate) ("the date of the peak", Estimate.widen error date))

let private peak: Claim =
    Claim.stated
        "prop6"
        "Proposition 6"
        "At g = 1 and gamma = 0, and from any y0 < yBar, the highest new infections from time 0 on come at t = ln((yBar - y0)/y0)/(beta yBar)."
    |> Claim.over [ Parameters.y0 |> Parameter.drawn (Range.logarithmic 1e-6 0.9); Parameters.beta; Parameters.yBar ]
    |> Claim.given [ y0 .< yBar ]
    |> Claim.near [ y0 - yBar / 2 ]
    |> Claim.byNumerics Effort.Solver "Integrates (1) until new infections stop rising." (peaksThen false)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Above yBar/2 the formula gives a date in the past, and new infections are highest at once. The calibration is far below that."
    |> Claim.failingAt [ y0, 0.5 ]
    |> Scope.wider

let private peakAsPrinted: Claim =
    peak
    |> Scope.asPrinted
        "At g = 1 and gamma = 0, and from any y0 < yBar, new infections peak at t = ln((yBar - y0)/y0)/(beta yBar), which may be in the past."
    |> Claim.byNumerics Effort.Solver "Integrates (1), forward or backward, to the peak." (peaksThen true)

let private peakCorrected: Claim =
    peak
    |> Claim.corrected "From any y0 <= yBar/2, new infections peak at t = ln((yBar - y0)/y0)/(beta yBar)."
    |> Claim.given [ y0 .<= yBar / 2 ]
    |> Claim.provableAs
        "New infections are a parabola in y, so the date must be the one at which y = yBar/2."
        (Expr.all [ peakDate .>= 0; shareAt peakDate (Number 1.0) .= yBar / 2 ])

let private sir: Claim =
    Claim.stated
        "text.sir"
        "Appendix A.1.1"
        "If infections rise at first in the SIR model, they peak when S = 1/R0, and S ends below that level."
    |> Claim.over [ Parameters.y0; Parameters.c; Parameters.R0 ]
    |> Claim.given [ R0 * (1 - y0) .> 1 ]
    |> Claim.byNumerics Effort.Solver "Integrates (13)-(15) and maximises I along the path." (fun trial ->
        let days = (40.0 - 2.0 * log trial[y0]) / trial[c] / min 1.0 (max 0.01 (trial[R0] - 1.0))
        solved {
            let! paths = Ode.twice (accuracy trial) (fun options -> Sir.path options trial days)
            let read (index: int) (day: float) : Estimate = paths.Estimate(fun path -> path.At(day, index))
            let! top = Maximum.ofEstimates 1e-6 (Mesh.uniform 0.0 days 40) (read 1 >> Ok)
            let atPeak =
                top.Argument.Through(fun day -> (read 0 day).Value)
                |> Estimate.widen (read 0 top.Argument.Value).Error
            let threshold = Check.formula trial (1 / R0)
            // S never rises, so a late value bounds its limit.
            return
                Check.all [
                    Check.equal ("S at the peak", atPeak) threshold
                    Check.less ("S long after the peak", read 0 days) threshold
                ]
        })

let private sirs: Claim =
    let steady = Named("IInf", gamma * (1 - 1 / R0) / (gamma + c))
    let atRest = at [ S, 1 / R0; I, steady ]
    Claim.stated
        "text.sirs"
        "Footnote 15"
        "In the SIR model with loss of immunity, the steady share of infectious people rises with gamma."
    |> Claim.over [ Parameters.c; Parameters.R0; Parameters.gamma ]
    |> Claim.given [ R0 .> 1 ]
    |> Claim.byFormula
        "Puts the endemic state into the equations of motion, and differentiates it exactly."
        (Expr.all [
            atRest (susceptibleMotion + gamma * (1 - S - I)) .= 0
            atRest infectiousMotion .= 0
            derivative gamma steady .> 0
        ])

let private generality: Claim =
    Claim.stated
        "text.generality"
        "Sections 1, 2.1.3 and 9"
        "The reversal of policy carries over to richer models, and the logistic law approximates the SIR model well."
    |> Claim.untestable "the paper names no class of models and no measure of the error"

let all: Claim list = [ solution; peakAsPrinted; peak; peakCorrected; sir; sirs; generality ]
