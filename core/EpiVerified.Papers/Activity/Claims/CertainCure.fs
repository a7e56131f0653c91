/// Section 7 and appendix B.7: a cure on a known date.
module EpiVerified.Papers.Activity.Claims.CertainCure

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Claims.Evidence

let private undiscounted: Claim -> Claim =
    Claim.over [ Parameters.y0; Parameters.beta; Parameters.yBar; Parameters.psi ]
    >> Claim.given [ y0 .< yBar ]

let private kappa: Expr = Variable "kappa"

/// For a level of a^n: the utility, and a saturating g = (1 - exp(-kappa a^n))/(1 - exp(-kappa)), which is a^n at kappa = 0.
let private level: Trial -> Formulas =
    Formulas.compile [ logA ] (fun () ->
        List.map inLogs [ If(kappa .= 0, g, expm1 (-(kappa * g)) / expm1 (-kappa)); u ])

/// Welfare from the averages of g(a) and u(a) over time, which is all that it depends on.
let private outcome: Trial -> Formulas =
    let spread, utility = Variable "meanSpread", Variable "meanUtility"
    Formulas.compile [ spread; utility ] (fun () -> [ T * utility - psi * (shareAt T spread - y0) ])

/// The points on the upper boundary of the convex hull of points that are sorted by their first coordinate.
let private upperHull (points: (float * float)[]) : (float * float)[] =
    let rec add (hull: (float * float) list) (x: float, y: float) : (float * float) list =
        match hull with
        | (x1, y1) :: ((x0, y0) :: _ as rest) when (y1 - y0) * (x - x0) <= (y - y0) * (x1 - x0) -> add rest (x, y)
        | _ -> (x, y) :: hull
    points |> Array.fold add [] |> List.rev |> Array.ofList

/// Any policy that steps among some levels averages to a point beneath their hull, and mixing two levels reaches it.
let private stepsGainNothing (trial: Trial) : Solved<Check> =
    let level, outcome, scale = level trial, outcome trial, trial[T] + trial[psi]
    let pair (logA: float) : float * float =
        let values = level.At logA
        values[0], values[1]
    let welfare (spread: float, utility: float) : Solved<Estimate> =
        let value = outcome.At(spread, utility).[0]
        Ok(Estimate.within (1e-13 * (scale + abs value)) value)
    let levels = Array.append (Mesh.uniform -9.0 -0.5 340) (Mesh.uniform -0.5 0.0 50).[1..]
    let hull = upperHull (Array.map pair levels)
    let corners = Array.map fst hull
    let mixed (spread: float) : float * float =
        let found = System.Array.BinarySearch(corners, spread)
        let i = System.Math.Clamp((if found < 0 then ~~~found else found), 1, hull.Length - 1)
        let (x0, y0), (x1, y1) = hull[i - 1], hull[i]
        spread, y0 + (y1 - y0) * (spread - x0) / (x1 - x0)
    let spreads =
        Cure.spreads trial trial[T] |> Array.filter (fun spread -> spread > corners[0] && spread < 0.999)
    solved {
        let! constant = Maximum.ofEstimates 1e-9 levels (pair >> welfare)
        let! stepped =
            Maximum.ofEstimates 1e-9 [| corners[0]; yield! spreads; Array.last corners |] (mixed >> welfare)
        return
            Check.atMost
                ("welfare of the best policy in steps", stepped.Value)
                ("welfare of the best constant activity", constant.Value)
    }

let private constant: Claim =
    Claim.stated
        "prop5.1"
        "Proposition 5"
        "With a cure on a known date and no discounting, the best activity is constant, for any smooth increasing g."
    |> undiscounted
    |> Claim.over [
        Parameters.T
        Parameters.n
        Parameters.eta
        extra
            kappa
            "saturation of g(a) = (1 - exp(-kappa a^n))/(1 - exp(-kappa))"
            0.0
            (Domain.closed 0.0 20.0)
            (Range.linear 0.0 10.0 |> Range.favour 0.0 0.2)
    ]
    |> Claim.byNumerics
        Effort.Solver
        "Searches all policies that step among 391 levels of activity, and all constant ones."
        stepsGainNothing
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The proof divides by the derivative of u'/g'. If g saturates that can vanish, and a strict lockdown for part of the time beats any constant activity. The paper's own g = a^n is safe."
    |> Claim.failingAt [ kappa, 8.0; psi, 1000.0; T, 100.0 ]

let private constantCorrected: Claim =
    constant
    |> Claim.corrected
        "The best activity is constant if u'/g' is strictly decreasing, as it is for g = a^n and for any kappa < 4."
    |> Claim.given [ kappa .< 4 ]

let private fromSmallStart: Claim -> Claim = undiscounted >> Claim.given [ y0 .< yBar / 2 ]

let private condition: Claim =
    Claim.stated
        "eq19"
        "Appendix B.7, condition (19)"
        "For y0 < yBar/2, condition (19) says that at T = tHat full activity is better than aHat."
    |> fromSmallStart
    |> Claim.near [ margin19 ]
    |> Claim.byFormula
        "Evaluates welfare under both policies."
        (Expr.iff
            (margin19 .> 0)
            (Named("welfare at a = 1", welfareAt tHat (Number 1.0))
             .> Named("welfare at aHat", welfareAt tHat aHat)))

let private underCondition: Claim -> Claim = fromSmallStart >> Claim.given [ margin19 .> 0 ]

/// Without two local maxima there is no jump, and the check then shows that T never falls along the stationary curve.
let private withJump (check: Trial -> Cure.Jump -> Solved<Check>) (trial: Trial) : Solved<Check> =
    Cure.jump trial
    |> Result.bind (function
        | Some jump -> check trial jump
        | None ->
            Cure.steepestFall trial
            |> Result.map (fun fall -> Check.positive ("the steepest fall of T in the final state", fall.Value)))

let private jumps: Claim =
    Claim.stated "prop5.2" "Proposition 5" "Under condition (19), the best activity jumps at some date T below tHat."
    |> underCondition
    |> Claim.byNumerics
        Effort.Solver
        "Searches all constant activities a millionth before and after the date at which two local maxima tie."
        (withJump (fun trial jump ->
            solved {
                let! before = Cure.search trial (jump.Date.Value * (1.0 - 1e-6))
                let! after = Cure.search trial (jump.Date.Value * (1.0 + 1e-6))
                return
                    Check.all [
                        Check.less ("tJump", jump.Date) (Check.formula trial tHat)
                        Check.greater
                            ("the rise in the best activity", after.Argument - before.Argument)
                            ("half the gap between the two maxima", Estimate.exact ((jump.After - jump.Before) / 2.0))
                    ]
            }))

let private beforeJump: Claim =
    let wait = Variable "wait"
    Claim.stated
        "text.before-jump"
        "Section 7"
        "Under condition (19) and before the jump, a later cure means less activity and yet more people infected."
    |> underCondition
    |> Claim.over [
        extra
            wait
            "the later of two dates, as a share of the jump's; the earlier is a tenth less"
            0.5
            (Domain.strictlyBetween 0.0 1.0)
            (Range.linear 0.02 0.999)
    ]
    |> Claim.byNumerics
        Effort.Solver
        "Searches all constant activities at two dates."
        (withJump (fun trial jump ->
            let best (date: float) : Solved<Estimate * Estimate> =
                Cure.search trial date
                |> Result.map (fun best -> best.Argument, trial.Estimate x0 + best.Argument * trial[k] * date)
            solved {
                let! sooner, soonerEnd = best (0.9 * trial[wait] * jump.Date.Value)
                let! later, laterEnd = best (trial[wait] * jump.Date.Value)
                return
                    Check.all [
                        Check.less ("activity for the later date", later) ("for the earlier", sooner)
                        Check.greater
                            ("yT for the later date", shareAtOdds trial laterEnd)
                            ("for the earlier", shareAtOdds trial soonerEnd)
                    ]
            }))

let private notConcave: Claim =
    let best = at [ Vy, Number 0.0 ] plannerActivity
    let hamiltonian = logUtility best - psi * best * beta * w
    Claim.stated "text.not-concave" "Footnote 35" "The maximised Hamiltonian is not concave in y."
    |> Claim.over [ Parameters.beta; Parameters.yBar; Parameters.psi ]
    |> Claim.byFormula
        "Differentiates it twice at yBar/2, on the date of the cure, when the multiplier is 0."
        (Named("its second derivative", at [ y, yBar / 2 ] (derivative y (derivative y hamiltonian))) .> 0)

let all: Claim list = [ constant; constantCorrected; condition; jumps; beforeJump; notConcave ]
