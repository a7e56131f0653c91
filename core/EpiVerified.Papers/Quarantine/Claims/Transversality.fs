/// Section 6.1: the bounds and the limits on which the proof of sufficiency rests.
module EpiVerified.Papers.Quarantine.Claims.Transversality

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

let private staysBelow (bound: Expr) (claim: Claim) : Claim =
    let limit = Expr.max k0 bound
    claim
    |> Claim.byNumerics Effort.Solver "integrate capital for 400 years under constant controls" (fun trial ->
        Ode.estimate (Ode.tolerance (trial.Tolerance 1e-8) (trial.Tolerance 1e-8)) (fun options ->
            Policies.constantPath options trial 400.0
            |> Result.map (fun path -> snd (path.Highest(fun _ state -> state[0]))))
        |> Result.map (fun highest -> Check.atMost ("the highest k", exp highest) (Check.formula trial limit)))

let private footnote27: Claim =
    Claim.stated
        "footnote27"
        "Section 6.1, footnote 27"
        "On every feasible path k <= max(k0, kHat), where f(kHat, 1) = kHat."
    |> inUtilitarian
    |> Claim.over [ modestCapital; Parameters.initialShare; Parameters.lockdown; Parameters.spending ]
    |> staysBelow (Named("kHat", A ** (1 / (1 - beta))))
    |> Claim.erratum
        ErratumKind.Error
        "That kHat suits full depreciation in discrete time; here even the disease-free steady state lies above it. If deaths outweigh depreciation and births, capital per head has no bound at all. Only a step of the proof is affected."
    |> Claim.failingAt [ theta, 0.0; cOverK, 0.1 ]

let private footnote27Corrected: Claim =
    let wear = delta + b - d - phi
    let bound = Named("kHat", (A / wear) ** (1 / (1 - beta)))
    footnote27
    |> Claim.corrected
        "If delta + b - d > phi, then k <= max(k0, kHat) on every feasible path, where f(kHat, 1) = (delta + b - d - phi) kHat."
    |> Claim.given [ wear .> 0 ]
    |> Claim.provableAs
        "capital falls at every k0 from kHat up, whatever the controls and the share of the infected"
        (Expr.implies (A * k0 ** beta .<= wear * k0) (atStart (at [ c, cOverK * k ] accumulation) .< 0))
    |> staysBelow bound

let private eq36: Claim =
    let flow, bound = atStart U, Named("u(cBar)", at [ c, cBar ] u) + chi * phi ** nuPower
    let amount (symbol: Expr) (meaning: string) (baseline: float) =
        Parameter.create symbol meaning baseline Domain.positive
        |> Parameter.drawn (Range.logarithmic 0.01 100.0)
    Claim.stated "eq36" "Equation (36)" "If c <= cBar, the flow of welfare is at most u(cBar) + chi nu(phi)."
    |> Claim.over [
        Parameters.curvature
        Parameters.lethality
        Parameters.weight
        Parameters.lossPower
        Parameters.initialShare
    ]
    |> Claim.over [ amount c "consumption" 1.0; amount cBar "a bound on consumption" 2.0 ]
    |> Claim.given [ c .<= cBar ]
    |> Claim.provableAs
        "u rises at every c, and the loss is never negative"
        (Expr.all [ slope c u .> 0; atStart loss .>= 0; chi * phi ** nuPower .>= 0 ])
    |> Claim.byNumerics Effort.ClosedForm "evaluate both sides in interval arithmetic" (fun trial ->
        Ok(Check.atMost (Check.formula trial flow) (Check.formula trial bound)))

let private eq37: Claim =
    let least, most = 1 / (rho - b + d + phi), 1 / (rho - b + d)
    Claim.stated
        "eq37"
        "Equation (37)"
        "From any date on, the discount factor relative to that date integrates to between 1/(rho - b + d + phi) and 1/(rho - b + d)."
    |> Claim.over (Parameters.disease @ [ Parameters.impatience; Parameters.deaths ])
    |> Claim.over [ Parameters.lockdown; Parameters.initialShare; Parameters.date ]
    |> Claim.given solvable
    |> Claim.byNumerics
        Effort.Solver
        "integrate from any share of the infected, under a lockdown that fades"
        (fun trial ->
            Epidemic.annuity trial
            |> Result.map (fun sum ->
                Check.all [
                    Check.atLeast ("the integral", sum) (Check.formula trial least)
                    Check.atMost ("the integral", sum) (Check.formula trial most)
                ]))

let private eq41: Claim =
    let bound = lambda1 * w * (1 - delta2) * delta2 / (2 * (1 - delta1) * delta1 * alpha * (delta2 - l))
    let left, right = endemic -lambda2, endemic bound
    Claim.stated
        "eq41"
        "Proof of Lemma 2, equation (41)"
        "At an interior solution, -lambda2 <= lambda1 f_l (1 - delta2) delta2/(2 (1 - delta1) delta1 alpha (delta2 - l))."
    |> inUtilitarian
    |> Claim.given [ invades ]
    |> Claim.byNumerics
        Effort.Solver
        "evaluate both sides at each interior steady state"
        (atEach _.IsInterior (fun trial rest ->
            Ok(Check.atMost (side "-lambda2" left trial rest) (side "the bound" right trial rest))))
    |> Claim.erratum
        ErratumKind.Error
        "The step divides by delta2 - l, which is negative when few are infected. Only the proof is affected: the lemma itself holds on every path tried."
    |> Claim.failingAt [ delta1, 0.8 ]

let private eq41Corrected: Claim =
    Claim.stated
        "eq41.corrected"
        "Proof of Lemma 2, equation (41)"
        "At an interior solution, -lambda2 <= lambda1 f_l (1 - delta2)/(2 (1 - delta1) delta1 alpha i)."
    |> Claim.over [
        Parameters.capitalShare
        Parameters.productivity
        Parameters.contact
        Parameters.compliance
        Parameters.homeWork
    ]
    |> Claim.over [ modestCapital; Parameters.initialShare; Parameters.lockdown ]
    |> Claim.byFormula
        "solve dH/dtheta = 0 for the costates' ratio, at any state (k0, i0) and lockdown"
        (atStart (priceRatio .<= w * (1 - delta2) / (2 * (1 - delta1) * delta1 * alpha * i)))

let private factor: Claim =
    Claim.stated
        "lemma3.b-term"
        "Proof of Lemma 3"
        "The proof's factor (phi - alpha (1 - delta1 theta)^2) i - b - gamma - phi is the growth rate of i."
    |> Claim.over (Parameters.disease @ [ Parameters.lockdown; Parameters.initialShare ])
    |> Claim.byFormula
        "compare with (3)"
        (atStart (Named("the factor", (phi - B) * i - b - gamma - phi) .= Named("i'/i", spread)))
    |> Claim.erratum
        ErratumKind.Typo
        "The term alpha (1 - delta1 theta)^2 is missing. The proof needs only that the factor is bounded, which it still is."
    |> Claim.failingAt []

let all: Claim list =
    [ footnote27; footnote27Corrected; eq36; eq37; eq41; eq41Corrected; factor ] @ Lemmas.all
