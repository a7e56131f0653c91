/// Sections 4.2 and 4.3: externalities, lockdowns and their reversal.
module EpiVerified.Papers.Activity.Claims.Externalities

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let private omega: Expr = Variable "omega"
let private degree: Expr = Variable "degree"

/// The household's marginal cost of activity less the planner's, when its share of the cost is xi.
let private costGap (xi: Expr) (slope: Expr) : Expr =
    at [ ai, a ] (derivative ai xi) * psi * infections - derivative a ((psi - slope) * infections)

let private atOneState: Claim -> Claim =
    Claim.over [
        Parameters.beta
        Parameters.yBar
        Parameters.psi
        Parameters.zeta
        Parameters.n
        someShare
        someActivity
    ]
    >> Claim.given [ y .< yBar ]

let private total: Claim =
    // Convex in ai, 1 at ai = a, and with a homogeneous derivative that is zeta at (1, 1).
    let xi = 1 + zeta * a ** degree * ((ai / a) ** omega - 1) / omega
    Claim.stated
        "prop1.1"
        "Proposition 1, equation (9)"
        "For any cost share xi that meets assumption 3, the total externality is (9)."
    |> atOneState
    |> Claim.over [
        extra Vy "slope of the value" 0.0 Domain.any (Range.linear -500.0 200.0)
        extra
            omega
            "power of ai/a in xi = 1 + zeta a^degree ((ai/a)^omega - 1)/omega"
            1.0
            (Domain.atLeast 1.0)
            (Range.linear 1.0 3.0)
        extra degree "degree to which xi - 1 is homogeneous" 0.0 (Domain.whole -2 2) (Range.whole 0 1)
    ]
    |> Claim.byFormula
        "Differentiates the household's and the planner's costs exactly."
        (Named("externality from (9)", infections / a * n * externality)
         .= Named("private less social marginal cost", costGap xi Vy))
    |> Claim.erratum
        ErratumKind.Error
        "The proof infers that xi is homogeneous because its derivative is, but xi = 1 + zeta (ai - a) meets assumption 3 and is not. Equation (8) and propositions 2 to 4 use the same step. The paper's preferred xi, and so all its numbers, are unaffected."
    |> Claim.failingAt [ degree, 1.0 ]

let private totalCorrected: Claim =
    total
    |> Claim.corrected "If xi itself is homogeneous of degree 0, the total externality is (9)."
    |> Claim.fixing degree 0.0

let private staticPart: Expr =
    Named("static externality", costGap (zeta * ai / a + 1 - zeta) (Number 0.0))

let private staticSign: Claim =
    Claim.stated "prop1.2" "Proposition 1" "The static externality is negative when zeta <= n."
    |> atOneState
    |> Claim.given [ zeta .<= n ]
    |> Claim.byFormula "Differentiates the household's and the planner's costs exactly." (staticPart .< 0)
    |> Claim.erratum ErratumKind.Typo "At zeta = n it is exactly 0. The text that follows has the strict inequality."
    |> Claim.failingAt [ zeta, 1.0 ]

let private staticSignCorrected: Claim =
    staticSign
    |> Claim.corrected "The static externality is negative when zeta < n, and 0 when zeta = n."
    |> Claim.byFormula
        staticSign.Method
        (Expr.all [ Expr.implies (zeta .< n) (staticPart .< 0); Expr.implies (zeta .= n) (staticPart .= 0) ])

/// A check that compares the government's activity on the grid with the market's, which re-infection does not change.
let private againstMarket
    (check: Trial -> HjbSolution -> (float -> string * Estimate) -> Check)
    (trial: Trial)
    : Solved<Check> =
    market trial
    |> Result.bind (fun market ->
        trial
        |> onGrid (fun trial grid ->
            check trial grid (fun x -> "ln(a/aEq)", Grid.logActivity trial grid x - logActivityAt market x)))

let private criterion: Claim =
    Claim.stated
        "prop2"
        "Proposition 2"
        "Under assumption 1, the government wants less activity than households where psi (zeta/n - 1) + V' is negative, and more where it is positive."
    |> Values.underAssumptionOne
    |> Claim.over [ someStage ]
    |> Claim.byNumerics
        Effort.Solver
        "Solves the HJB equation on a grid, and compares its policy with the equilibrium."
        (againstMarket (fun trial grid gap ->
            let x = stageOf trial
            Check.iff
                (Check.negative ("psi (zeta/n - 1) + V'", externalityOf trial (Grid.slope trial grid x)))
                (Check.negative (gap x))))

let private startsLocked: Claim =
    Claim.stated
        "prop3.1"
        "Proposition 3(i)"
        "If assumption 1 holds and zeta < n, a government that starts from a small y locks down at once."
    |> Values.underAssumptionOne
    |> Claim.given [ zeta .< n ]
    |> Claim.byNumerics
        Effort.Solver
        "Compares the grid's policy with the equilibrium at y = 1.5e-8 yBar."
        (againstMarket (fun _ _ gap -> Check.negative (gap -18.0)))

let private withStaticExternality: Claim -> Claim =
    planning >> lastingImmunity >> withMarket >> Claim.given [ zeta .< n ]

/// (ln a - ln aEq)/|ln aEq|, which keeps its size where both activities are close to 1.
let private relativeGap (trial: Trial) : Solved<float -> Estimate> =
    solved {
        let! government = government trial
        let! market = market trial
        return fun x -> 1.0 - logActivityAt government x / logActivityAt market x
    }

let private needsMarket: Claim -> Claim = Claim.given [ zeta .> 0 ]

let private reverses: Claim =
    Claim.stated
        "prop3.2"
        "Proposition 3(ii)"
        "If gamma = 0, zeta < n and V' somewhere exceeds psi (1 - zeta/n), the government also imposes an inverse lockdown."
    |> withStaticExternality
    |> needsMarket
    |> Claim.byNumerics
        Effort.Solver
        "Integrates the HJB equation, and compares the two activities in every state."
        (fun trial ->
            solved {
                let! course = government trial
                let! gap = relativeGap trial
                let steepest = states Course.Latest |> Array.map (slopeAt trial course) |> highest
                return!
                    Judgement.provided
                        (Check.positive ("the highest externality", externalityOf trial steepest))
                        (fun () ->
                            Ok(
                                Check.positive (
                                    "the most that a exceeds aEq",
                                    states Course.Latest |> Array.map gap |> highest
                                )
                            ))
            })

let private followsAtOnce: Claim =
    Claim.stated
        "prop3.3"
        "Proposition 3(iii)"
        "If V is strictly convex where the externality is zero, the inverse lockdown follows the lockdown at once. We try it without re-infection."
    |> withStaticExternality
    |> needsMarket
    |> Claim.byNumerics
        Effort.Solver
        "Integrates the HJB equation at gamma = 0, and compares the two activities just before and after that state."
        (fun trial ->
            solved {
                let! course = government trial
                let! gap = relativeGap trial
                match! crossing Course.Latest (slopeAt trial course >> externalityOf trial) with
                | None -> return Check.NotApplicable
                | Some x ->
                    let! curvature = curvatureAt trial course x
                    let beside = 0.01 + x.Error
                    return!
                        Judgement.provided (Check.positive ("V''", curvature)) (fun () ->
                            Ok(
                                Check.all [
                                    Check.negative ("a against aEq just before", gap (x.Value - beside))
                                    Check.positive ("a against aEq just after", gap (x.Value + beside))
                                ]
                            ))
            })

/// The parameters of the baseline scenario, for claims about the calibration.
let calibrated: Claim -> Claim =
    Claim.over Scenarios.baseline.Parameters >> Claim.given [ y0 .< yBar; r .> 0 ]

let private stimulates (trial: Trial) : Solved<Check> =
    relativeGap trial
    |> Result.map (fun gap -> Check.positive ("the most that a exceeds aEq", states 30.0 |> Array.map gap |> highest))

let private reversal: Claim =
    Claim.stated
        "text.generic-reversal"
        "Abstract (i)"
        "At gamma = 0 and zeta < n, a lockdown is always followed by stimulus."
    |> withStaticExternality
    |> needsMarket
    |> Claim.byNumerics
        Effort.Solver
        "Integrates the HJB equation, and compares the two activities until 1e-13 of yBar is left."
        stimulates
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "If households count little of the cost and a cure is near, the static externality always prevails. Proposition 3 allows for this."
    |> Claim.failingAt [ zeta, 0.05; nu, 0.01 ]
    |> Scope.wider

let private reversalAsPrinted: Claim =
    reversal
    |> Scope.calibrated
        "A lockdown is generically followed by stimulus. Proposition 3 gives the condition, and the calibration should meet it, with n or eta doubled too."
    |> Claim.byNumerics Effort.Calibration reversal.Method (fun trial ->
        Solved.traverse stimulates [ trial; trial.With(n, 2.0); trial.With(eta, 2.0) ]
        |> Result.map Check.all)

let private reversalCorrected: Claim =
    let margin = zeta * k - r * (n - zeta)
    reversal
    |> Claim.corrected
        "At gamma = 0 and zeta < n, stimulus follows the lockdown exactly when (rho + nu)(n - zeta) < zeta beta yBar."
    |> Claim.near [ margin ]
    |> Claim.byNumerics Effort.Solver reversal.Method (fun trial ->
        stimulates trial |> Result.map (Check.iff (Check.positive (Check.formula trial margin))))

let private singleSwitch: Claim =
    Claim.stated
        "text.single-switch"
        "Footnote 30"
        "Without re-infection, policy never switches between lockdown and inverse lockdown more than once."
    |> planning
    |> lastingImmunity
    |> withMarket
    |> needsMarket
    |> Claim.byNumerics
        Effort.Solver
        "Integrates the HJB equation, and counts the changes of sign of a - aEq."
        (fun trial ->
            relativeGap trial
            |> Result.map (fun gap ->
                Check.atMost ("switches", states Course.Latest |> Array.map gap |> signChanges) (Check.number 1.0)))
    |> Scope.wider

let private singleSwitchAsPrinted: Claim =
    singleSwitch
    |> Scope.calibrated "At the calibration, policy switches between lockdown and inverse lockdown at most once."

let private delay: Claim =
    Claim.stated
        "text.delay"
        "Section 4.2, on figure 3"
        "Policy delays early infections, and by less against the equilibrium than against full activity. We count the days until the lockdown's last share, yC, is reached."
    |> calibrated
    |> Claim.byNumerics Effort.Calibration "Integrates the three paths." (fun trial ->
        let days (options: OdeOptions) : Solved<float list option> =
            solved {
                let! government, market = Lockdown.courses Variants.baseline options trial trial[x0]
                let! free = Variants.baseline.Market options (trial.With(zeta, 0.0)) trial[x0]
                match! Lockdown.ending (government, market) trial[x0] with
                | None -> return None
                | Some finish ->
                    let! passages =
                        [ government; market; free ]
                        |> Solved.traverse (fun course -> Course.passage options course trial[x0] finish)
                    return Some(List.map fst passages)
            }
        Ode.twice (Lockdown.accuracy trial) days
        |> Result.map (fun pair ->
            let side (name: string) (index: int) : string * Estimate =
                name, pair.Estimate(Option.map (List.item index) >> Option.defaultValue nan)
            let market = side "days in equilibrium" 1
            if pair.Fine.IsNone then
                Check.NotApplicable
            else
                Check.all [
                    Check.greater (side "days under the best policy" 0) market
                    Check.greater market (side "days at full activity" 2)
                ]))

let all: Claim list = [
    total
    totalCorrected
    staticSign
    staticSignCorrected
    criterion
    startsLocked
    reverses
    followsAtOnce
    reversalAsPrinted
    reversal
    reversalCorrected
    singleSwitchAsPrinted
    singleSwitch
    delay
]
