/// Section 4.1: the government's value function.
module EpiVerified.Papers.Activity.Claims.Values

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let underAssumptionOne: Claim -> Claim = planning >> withMarket >> Claim.given [ marketMeetsAssumption ]

/// Full activity alone would keep the loss below psi yBar (pi/2) y^e for e = min(r/k, 1/2), so the limit shows only
/// at states this small.
let private vanishes (trial: Trial) : Solved<Check> =
    let deep = -16.0 / min 0.5 (trial[r] / trial[k])
    Ode.estimate (Ode.tolerance (trial.Tolerance 1e-5) 0.0) (fun options ->
        Variants.baseline.Government options trial deep |> Result.map (fun course -> course.ValueAt deep))
    |> Result.map (fun value -> Check.less ("-V as y tends to 0", -value) (Check.formula trial (psi / 1000000)))

let private negative: Claim =
    Claim.stated
        "lemma1.1"
        "Lemma 1"
        "Under assumption 1, the government's value is below the first best, 0, at every y between 0 and yBar, and tends to 0 as y does. We try the limit without re-infection."
    |> underAssumptionOne
    |> Claim.over [ someStage ]
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid. At gamma = 0 the limit is followed further by integration."
        (fun trial ->
            let signs (trial: Trial) (grid: HjbSolution) : Check =
                Check.all [
                    Check.negative ("V(y)", Grid.value trial grid (stageOf trial))
                    Check.negative (
                        "the highest V",
                        states Grid.Reliable |> Array.map (Grid.value trial grid) |> highest
                    )
                    Check.negative ("V' at a tiny y", Grid.slope trial grid (Course.Earliest + 1.0))
                ]
            solved {
                let! signs = onGrid signs trial
                let! limit = if trial[gamma] = 0.0 then vanishes trial else Ok Check.NotApplicable
                return Check.all [ signs; limit ]
            })

let private atTheEnd: Claim =
    Claim.stated
        "lemma1.2"
        "Lemma 1"
        "Under assumption 1 and once everybody has been infected, the value is 0 if immunity lasts, and negative if it wanes."
    |> underAssumptionOne
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid that imposes no value at its end."
        (onGrid (fun trial grid ->
            let value = Grid.value trial grid
            let limit = "V(yBar)", value 24.0 |> Estimate.widen ((value 24.0).Value - (value 20.0).Value)
            if trial[gamma] = 0.0 then Check.equal limit (Check.number 0.0) else Check.negative limit))

let private oneMinimum: Claim =
    Claim.stated
        "lemma2.1"
        "Lemma 2"
        "If g(a) beta yBar > 2 gamma on the government's path and the market's, the value has a single minimum, at or below yBar/2."
    |> underAssumptionOne
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid, and counts the changes of sign of V'."
        (onGrid (fun trial grid ->
            Check.all [
                states Grid.Reliable |> Array.map (Grid.slope trial grid) |> turnsOnce Check.negative "V'"
                Check.atLeast ("V'(yBar/2)", Grid.slope trial grid 0.0) (Check.number 0.0)
            ]))

/// The minimiser of the value, and the value's curvature there.
let private trough: Trial -> Solved<Estimate * Estimate> =
    Trial.shared [ rho; nu; beta; yBar; psi; n; eta ] (fun trial ->
        solved {
            let! course = government trial
            let! x = lowestPoint trial course
            let! curvature = curvatureAt trial course x
            return shareAtOdds trial x, curvature
        })

let private curvature: Claim =
    let printed = psi * (yBar - 2 * y) / w
    Claim.stated
        "eq16"
        "Appendix B.2, equation (16)"
        "Without re-infection, V'' at the minimiser y of the value is psi (yBar - 2y)/(y (yBar - y))."
    |> planning
    |> lastingImmunity
    |> Claim.byNumerics Effort.Solver "Integrates the HJB equation, and takes differences of V'." (fun trial ->
        trough trial
        |> Result.map (fun (share, curvature) ->
            Check.equal
                ("V'' from (16)", share.Through(fun share -> trial.With(y, share).[printed]))
                ("V'' by differences", curvature)))

let private factor: Expr = Variable "factor"
let private someFactor: Parameter =
    extra factor "factor by which a parameter is changed" 1.5 (Domain.above 1.0) (Range.linear 1.1 1.5)

/// Parameters that move together: up by the factor, or down where the domain ends.
let private moved (trial: Trial) (symbols: Expr list, least: float, most: float) : Trial =
    let next (value: float) : float =
        if value * trial[factor] <= most then value * trial[factor] else max least (value / trial[factor])
    trial.With [ for symbol in symbols -> symbol, next trial[symbol] ]

let private flattens (changes: (Expr list * float * float) list) (trial: Trial) : Solved<Check> =
    let compare (share: Estimate, curvature: Estimate) (change: Expr list * float * float) : Solved<Check> =
        let symbols, _, _ = change
        let name = symbols |> List.map Expr.name |> String.concat " and "
        trough (moved trial change)
        |> Result.map (fun (newShare, newCurvature) ->
            Check.iff
                (Check.greater ($"yMin after the change in {name}", newShare) ("yMin before", share))
                (Check.less ($"V'' after the change in {name}", newCurvature) ("V'' before", curvature)))
    trough trial
    |> Result.bind (fun before -> Solved.traverse (compare before) changes)
    |> Result.map Check.all

let private outsideTheFormula: (Expr list * float * float) list = [
    [ rho; nu ], 0.0, infinity
    [ beta ], 0.0, infinity
    [ n ], 1.0, 2.0
    [ eta ], 1.0, infinity
]

let private flatter: Claim =
    Claim.stated
        "lemma2.2"
        "Lemma 2"
        "Without re-infection, any change of parameters that raises the minimiser of the value makes the value less convex there."
    |> planning
    |> lastingImmunity
    |> Claim.over [ someFactor ]
    |> Claim.byNumerics
        Effort.Solver
        "Changes each parameter in turn, solves again, and takes differences of V'."
        (flattens ([ [ psi ], 0.0, infinity; [ yBar ], 0.0, 1.0 ] @ outsideTheFormula))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The proof holds psi and yBar still, though its formula for V'' contains both. The paper's own scenario with a higher psi raises yMin and V'' together."
    |> Claim.failingAt []

let private flatterCorrected: Claim =
    flatter
    |> Claim.corrected
        "With psi and yBar held still, a change that raises the minimiser of the value makes the value less convex there."
    |> Claim.byNumerics
        Effort.Solver
        "Changes rho and nu, beta, n and eta in turn, solves again, and takes differences of V'."
        (flattens outsideTheFormula)

let private costLowersValue: Claim =
    Claim.stated
        "text.psi-lowers-value"
        "Section 4.1"
        "Without re-infection, a higher cost of infection lowers the government's value."
    |> planning
    |> lastingImmunity
    |> Claim.over [ someFactor; someStage ]
    |> Claim.byNumerics Effort.Solver "Integrates the HJB equation at both costs." (fun trial ->
        solved {
            let! before = government trial
            let! after = government (trial.With(psi, trial[psi] * trial[factor]))
            return
                Check.less ("V at the higher psi", valueAt after (stageOf trial)) ("V", valueAt before (stageOf trial))
        })

let private simple: Claim -> Claim = planning >> lastingImmunity >> simpleForms

let private policy: Claim =
    Claim.stated
        "eq7"
        "Equation (7) and footnote 28"
        "At n = eta = 1 and gamma = 0 the government's activity is (7), and its logarithm is (rho + nu) V."
    |> simple
    |> Claim.over [ someStage ]
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid, and puts its slope into (7)."
        (onGrid (fun trial grid ->
            let x = stageOf trial
            let printed =
                (Grid.slope trial grid x)
                    .Through(fun slope -> log (trial.With([ y, Course.share trial x; Vy, slope ]).[plannerActivity]))
            Check.all [
                Check.equal ("ln a from (7)", printed) ("ln a on the grid", Grid.logActivity trial grid x)
                Check.equal ("ln a from (7)", printed) ("(rho + nu) V", trial[r] * Grid.value trial grid x)
            ]))

let private equilibrium: Claim =
    let marginalGain =
        derivative ai (logUtility ai - (zeta * ai / a + 1 - zeta) * psi * infections) |> at [ ai, a ]
    Claim.stated
        "eq8"
        "Equation (8)"
        "At n = eta = 1 equilibrium activity is (8), symmetric about yBar/2, while the government's is not symmetric."
    |> simple
    |> withMarket
    |> Claim.over [ someStage ]
    |> Claim.byNumerics
        Effort.Solver
        "Finds the activity that is each household's best reply at y and at yBar - y, and reads the government's from the grid."
        (fun trial ->
            let here = trial.With(y, trial[stage] * trial[yBar])
            // Rounding yBar - y costs up to four digits of the mirrored state.
            let reply (share: float) : Solved<Check> =
                Roots.bracketed 1e-14 1e-12 2.0 (fun activity -> trial.With([ y, share; a, activity ]).[marginalGain])
                |> Result.map (fun activity ->
                    Check.equal
                        ("aEq from (8)", here.Estimate marketActivity)
                        ("the best reply", Estimate.widen (1e-11 * activity.Value) activity))
            solved {
                let! replies = Solved.traverse reply [ here[y]; trial[yBar] - here[y] ]
                let! grid = Grid.solve trial
                let skew = grid.Estimate(fun level -> level.Control 1.0 - level.Control -1.0)
                return
                    Check.all (
                        Check.unequal ("the gap in ln a between mirrored states", skew) (Check.number 0.0) :: replies
                    )
            })

let private hump: Claim =
    Claim.stated
        "text.hump"
        "Section 4.1"
        "At n = eta = 1 and gamma = 0, new infections under the best policy rise with y and then fall."
    |> simple
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid, and counts the turns of new infections."
        (onGrid (fun trial grid ->
            states Grid.Reliable
            |> Array.map (fun x -> Grid.logActivity trial grid x + log (Course.scope trial x))
            |> steps
            |> turnsOnce Check.positive "the growth of new infections"))

let all: Claim list = [
    negative
    atTheEnd
    oneMinimum
    curvature
    flatter
    flatterCorrected
    costLowersValue
    policy
    equilibrium
    hump
]
