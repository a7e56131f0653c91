/// Section 6 and appendix B.6: immunity that wanes, at n = eta = 1.
module EpiVerified.Papers.Activity.Claims.Immunity

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let private marketOnly: Claim -> Claim =
    Claim.over [ Parameters.beta; Parameters.yBar; Parameters.psi; Parameters.zeta ]
let private persisting: Claim -> Claim =
    marketOnly >> Claim.over [ Parameters.gamma ] >> Claim.given [ gamma .< k ]

let private steadyPair (sign: float) : Expr =
    let ratio = steadyRoot / (2 * beta * gamma * psi * zeta)
    let centre = (1 + gamma * psi * yBar * zeta) / (2 * gamma * psi * zeta)
    let share = Named("yInf as stated", if sign > 0.0 then centre + ratio else centre - ratio)
    Expr.all [ share .= Named("yInf from (1)", steadyShare aInfEq); aInfEq .= at [ y, share ] marketActivity ]

let private steadyState: Claim =
    Claim.stated
        "text.y-infinity"
        "Section 6"
        "The equilibrium's steady state has yInf = (1 + gamma psi yBar zeta)/(2 gamma psi zeta) + F/(2 beta gamma psi zeta)."
    |> persisting
    |> Claim.given [ zeta .> 0 ]
    |> Claim.byFormula
        "Puts the stated aInf and yInf into the law of motion and the household's condition."
        (steadyPair 1.0)
    |> Claim.erratum
        ErratumKind.CopyArtefact
        "The sign before F should be a minus: as printed, the share exceeds yBar. The paper's own number uses the right sign, and the slip may be in our copy only."

let private steadyStateCorrected: Claim =
    steadyState
    |> Claim.corrected "The steady state has that yInf with a minus before F, and the printed aInf."
    |> Claim.byFormula steadyState.Method (steadyPair -1.0)

let private shapes: Claim =
    Claim.stated
        "text.steady-shapes"
        "Section 6"
        "As gamma grows, steady equilibrium activity falls and then rises, yInf falls, and steady infections rise and then fall. We take gamma from 0 to beta yBar."
    |> marketOnly
    |> Claim.given [ zeta .> 0 ]
    |> Claim.byNumerics Effort.Solver "Follows the steady state over 61 values of gamma." (fun trial ->
        let rates = [| for x in -12.0 .. 0.4..12.1 -> trial.With(gamma, trial[k] / (1.0 + exp -x)) |]
        let activities = rates |> Array.map (fun case -> case.Estimate aInfEq)
        let shares = rates |> Array.map (fun case -> case.Estimate yInfEq)
        Ok(
            Check.all [
                steps activities |> turnsOnce Check.negative "the slope of aInfEq"
                Check.negative ("the largest rise in yInfEq", highest (steps shares))
                Array.map2 (fun (case: Trial) (share: Estimate) -> case[gamma] * share) rates shares
                |> steps
                |> turnsOnce Check.positive "the slope of steady infections"
            ]
        ))

let private endemic: Claim -> Claim =
    planning >> simpleForms >> withMarket >> Claim.over [ Parameters.gamma ]
let private assumed: Claim -> Claim = endemic >> Claim.given [ marketMeetsAssumption ]

let private planned: Trial -> Solved<Refined<Course>> =
    refined [ gamma ] Variants.reinfection.Government

/// A check on the government's course, where assumption 1 holds along it.
let private onCourse (check: Trial -> Refined<Course> -> Solved<Check>) (trial: Trial) : Solved<Check> =
    planned trial
    |> Result.bind (fun course ->
        let path = Mesh.uniform Course.Earliest (max course.Fine.Rest (Course.Earliest + 1.0)) 60
        Maximum.ofEstimates 1e-3 path (fun x -> Ok -(logActivityAt course x))
        |> Result.bind (fun deepest -> underAssumption trial -deepest.Value (fun () -> check trial course)))

/// The root of (10) that the course heads for.
let private steadyActivity (trial: Trial) (course: Refined<Course>) : Solved<Estimate> =
    let reached = exp (course.Fine.LogActivity course.Fine.Rest)
    Reinfection.steadyActivities trial
    |> Result.map (List.minBy (fun root -> abs (root.Value - reached)) >> Estimate.widen 1e-14)

let private cubic: Claim =
    Claim.stated "eq10" "Equation (10)" "Under assumption 1, the government's steady activity solves (10)."
    |> assumed
    |> Claim.byNumerics
        Effort.Solver
        "Finds where the policy comes to rest on ever finer grids."
        (onCourse (fun trial _ ->
            solved {
                let! grid = Grid.solve trial
                let! rest = Grid.rest trial grid
                let! roots = Reinfection.steadyActivities trial
                let activity = (1.0 + exp rest) * (trial[gamma] / trial[k])
                return
                    Check.any [
                        for root in roots ->
                            Check.equal ("a root of (10)", root) ("activity at rest on the grid", activity)
                    ]
            }))

let private severalRoots: Claim =
    Claim.stated
        "text.multiple-roots"
        "Section 6"
        "Equation (10) can have several roots. We try psi = 1000; at the calibration it has one."
    |> Claim.over [
        Parameters.rho
        Parameters.nu
        Parameters.beta
        Parameters.yBar
        { Parameters.psi with Baseline = 1000.0 }
        Parameters.gamma
    ]
    |> Claim.fixing psi 1000.0
    |> Claim.given [ gamma .< k ]
    |> Claim.byNumerics Effort.Calibration "Counts the roots between gamma/(beta yBar) and 1." (fun trial ->
        Reinfection.steadyActivities trial
        |> Result.map (fun roots -> Check.greater ("roots", Estimate.exact (float roots.Length)) (Check.number 1.0)))

let private slopes: Claim =
    let marketGap = a - at [ y, steadyShare a ] marketActivity
    let slope (name: string) (gap: Expr) : Expr =
        Named(name, at [ a, Number 1.0; gamma, Number 0.0 ] (-(derivative gamma gap) / derivative a gap))
    Claim.stated
        "text.steady-slopes"
        "Appendix B.6"
        "At gamma = 0, steady activity falls in gamma at the rate psi yBar zeta in equilibrium, and psi r yBar/(r + beta yBar) for the government."
    |> Claim.over [ Parameters.rho; Parameters.nu ]
    |> marketOnly
    |> Claim.byFormula
        "Differentiates the two steady-state conditions implicitly."
        (Expr.all [
            -(psi * yBar * zeta) .= slope "daInfEq/dgamma" marketGap
            -(psi * r * yBar / (r + k)) .= slope "daInf/dgamma" steadyCubic
        ])

let private unique: Claim =
    let growth = Named("growth", marketActivity * beta * (yBar - y) - gamma)
    Claim.stated "prop4.1" "Proposition 4" "With re-infection, the equilibrium has exactly one endemic steady state."
    |> persisting
    |> Claim.over [ someShare ]
    |> Claim.given [ y .< yBar ]
    |> Claim.byFormula
        "The growth rate of y is positive at 0 and negative at yBar, and its exact derivative is negative in between."
        (Expr.all [
            at [ y, Number 0.0 ] growth .> 0
            at [ y, yBar ] growth .< 0
            Named("dgrowth/dy", derivative y growth) .< 0
        ])

let private exceeds (trial: Trial) (steady: Estimate) : Check =
    Check.all [
        Check.greater ("aInf", steady) (Check.formula trial aInfEq)
        Check.greater ("yInf", trial[yBar] - trial[gamma] / (steady * trial[beta])) (Check.formula trial yInfEq)
    ]

let private onSteady (check: Trial -> Estimate -> Check) : Trial -> Solved<Check> =
    onCourse (fun trial course -> steadyActivity trial course |> Result.map (check trial))

let private steadyMethod: string =
    "Solves (10), takes the root that the best policy heads for, and compares it with the equilibrium's."

let private tooCautious: Claim =
    Claim.stated
        "prop4.2"
        "Proposition 4"
        "If assumption 1 holds and (rho + nu)(1 - zeta) < zeta beta yBar, the government's steady activity and share exceed the equilibrium's."
    |> assumed
    |> Claim.given [ r * (1 - zeta) .< zeta * k ]
    |> Claim.byNumerics Effort.Solver steadyMethod (onSteady exceeds)
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The proof compares slopes at gamma = 0, so it covers only a small gamma, which the proposition does not say. It fails at the paper's own gamma when zeta is small, but not at its zeta."
    |> Claim.failingAt [ zeta, 0.05 ]

let private tooCautiousCorrected: Claim =
    Claim.stated
        "prop4.2.corrected"
        tooCautious.Source
        "Under assumption 1, the government's steady activity and share exceed the equilibrium's exactly when (rho + nu)(1 - zeta) + gamma (1 + zeta) < zeta beta yBar aInf."
    |> assumed
    |> Claim.near [ r * (1 - zeta) + gamma * (1 + zeta) - zeta * k ]
    |> Claim.byNumerics
        Effort.Solver
        steadyMethod
        (onSteady (fun trial steady ->
            let condition =
                Check.less
                    (Check.formula trial (r * (1 - zeta) + gamma * (1 + zeta)))
                    ("zeta k aInf", trial.Estimate(zeta * k) * steady)
            Check.iff condition (exceeds trial steady)))

let private extremes: Claim =
    Claim.stated
        "text.zeta-extremes"
        "Section 6"
        "Under assumption 1, steady equilibrium activity is below the government's at zeta = 1, and above it at zeta = 0."
    |> planning
    |> simpleForms
    |> Claim.over [ Parameters.gamma ]
    |> Claim.given [ at [ zeta, Number 1.0 ] marketMeetsAssumption ]
    |> Claim.byNumerics
        Effort.Solver
        steadyMethod
        (onSteady (fun trial steady ->
            Check.all [
                Check.greater ("aInf", steady) ("aInfEq at zeta = 1", trial.With(zeta, 1.0).Estimate aInfEq)
                Check.less ("aInf", steady) ("aInfEq at zeta = 0", trial.With(zeta, 0.0).Estimate aInfEq)
            ]))

/// The derivative in gamma of something read at a fixed state.
let private inGamma (name: string) (read: Refined<Course> -> Estimate) (trial: Trial) : Solved<Check> =
    Difference.first Stencil.Central (0.02 * trial[gamma]) trial[gamma] (fun rate ->
        planned (trial.With(gamma, rate)) |> Result.map read)
    |> Result.map (fun slope -> Check.negative (name, slope))

let private activityFalls (x: float) : Trial -> Solved<Check> =
    inGamma "d ln a/d gamma" (fun course -> logActivityAt course x)
let private valueFalls (x: float) : Trial -> Solved<Check> = inGamma "dV/d gamma" (fun course -> valueAt course x)
let private differenceMethod: string =
    "Follows the stable manifold at nearby values of gamma, and takes differences at a fixed y."

let private atLowest: Claim =
    Claim.stated
        "prop4.3"
        "Proposition 4"
        "If assumption 1 holds and 2 beta yBar > (4 + beta yBar^2 psi) gamma, a higher gamma lowers the government's activity at the minimiser of its value."
    |> assumed
    |> Claim.given [ 2 * k .> (4 + beta * yBar ** 2 * psi) * gamma ]
    |> Claim.byNumerics
        Effort.Solver
        differenceMethod
        (onCourse (fun trial course -> lowestPoint trial course |> Result.bind (fun x -> activityFalls x.Value trial)))

let private atStart: Claim -> Claim =
    assumed >> Claim.over [ Parameters.y0 ] >> Claim.given [ y0 .< yBar; x0 .> Course.Earliest ]

let private early: Claim =
    Claim.stated
        "text.reinfection-early"
        "Abstract (ii); sections 1, 6 and 9"
        "Under assumption 1 and while a lockdown is in place, a higher risk of re-infection lowers the government's activity."
    |> atStart
    |> Claim.byNumerics
        Effort.Solver
        differenceMethod
        (onCourse (fun trial course ->
            let inLockdown =
                Check.less
                    ("a", exp (logActivityAt course trial[x0]))
                    ("aEq", trial.Estimate(at [ y, y0 ] marketActivity))
            Judgement.provided inLockdown (fun () -> activityFalls trial[x0] trial)))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "Proposition 4 covers only states near the minimiser of the value. Earlier, waning immunity also slows the epidemic's growth, and if a cure is near that allows more activity. At the paper's calibration the statement is true."
    |> Claim.failingAt [ nu, 0.02; gamma, 0.001 ]
    |> Claim.headline

let private lowerValue: Claim =
    Claim.stated
        "text.gamma-lowers-value"
        "Appendix B.6"
        "Under assumption 1, a higher risk of re-infection lowers the government's value at every y > 0."
    |> atStart
    |> Claim.byNumerics Effort.Solver differenceMethod (onCourse (fun trial _ -> valueFalls trial[x0] trial))
    |> Claim.erratum
        ErratumKind.Error
        "In (1), gamma also slows the early growth of y, which is a gain when a cure is near. The proof needs the statement only at the minimiser of the value, where it is true."
    |> Claim.failingAt [ nu, 0.02; gamma, 0.001 ]
    |> Claim.headline

let private fromLowestOn (original: Claim) (statement: string) (falls: float -> Trial -> Solved<Check>) : Claim =
    let way = Variable "way"
    Claim.stated (original.Id + ".corrected") original.Source statement
    |> assumed
    |> Claim.over [
        extra
            way
            "how far the state lies from the value's minimiser to yInf, in log odds"
            0.5
            (Domain.closed 0.0 1.0)
            (Range.linear 0.0 1.0)
    ]
    |> Claim.byNumerics
        Effort.Solver
        differenceMethod
        (onCourse (fun trial course ->
            lowestPoint trial course
            |> Result.bind (fun x -> falls (x.Value + trial[way] * (course.Fine.Rest - x.Value)) trial)))

let all: Claim list = [
    steadyState
    steadyStateCorrected
    shapes
    cubic
    severalRoots
    slopes
    unique
    tooCautious
    tooCautiousCorrected
    extremes
    atLowest
    early
    fromLowestOn
        early
        "Under assumption 1 and from the minimiser of the value up to yInf, a higher risk of re-infection lowers the government's activity."
        activityFalls
    lowerValue
    fromLowestOn
        lowerValue
        "Under assumption 1 and from the minimiser of the value up to yInf, a higher risk of re-infection lowers the government's value."
        valueFalls
]
