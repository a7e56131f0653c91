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

/// The optimal path and a rival with constant controls, at one late date.
type private Late = { Now: Transition.Moment; Exponent: float; Rival: float[] }

/// Two dates, by which the optimal path's Delta has passed 30 and 60.
let private lateDates: Trial -> Solved<Late list> =
    Trial.shared (model @ [ k0; i0; theta; cOverK ]) (fun trial ->
        let along (path: Transition.Path) =
            let last = 60.0 / (trial[rho - b + d] + trial[phi] * min trial[i0] path.Limit.I)
            solved {
                let! rival = Policies.constantPath (Ode.tolerance 1e-6 1e-6) trial last
                let late (time: float) (exponent: Estimate) = {
                    Now = path.At time
                    Exponent = exponent.Value
                    Rival = rival.At time
                }
                return!
                    [ 0.5 * last; last ]
                    |> Solved.traverse (fun time -> Transition.discounting trial path time |> Result.map (late time))
            }
        Transition.optimal trial
        |> Result.bind (Option.map (_.Best >> along) >> Option.defaultValue (Ok [])))

let private alongPaths (claim: Claim) : Claim =
    claim
    |> inGeneral
    |> Claim.over [ Parameters.initialCapital; Parameters.initialShare ]
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.starts

/// `reading` is in current value. Its limit in present value is the later reading, give or take the change since the earlier.
let private vanishes (name: string) (reading: Trial -> Late -> float) (claim: Claim) : Claim =
    claim
    |> alongPaths
    |> Claim.over [ Parameters.lockdown; Parameters.spending ]
    |> Claim.byNumerics
        Effort.Solver
        "follow the optimal path, and a rival with constant controls, until Delta is about 60"
        (fun trial ->
            lateDates trial
            |> Result.map (fun dates ->
                match dates |> List.map (fun late -> exp -late.Exponent * reading trial late) with
                | [ earlier; later ] ->
                    let limit = Estimate.ofRefinement earlier later |> Estimate.widen 1e-20
                    Check.equal ($"the limit of {name}", limit) (Check.number 0.0)
                | _ -> Check.NotApplicable))

let private lemma1: Claim =
    Claim.stated "lemma1" "Lemma 1" "lambda3 (Delta - Delta*) tends to 0 for every feasible rival to the optimal path."
    |> vanishes "lambda3 (Delta - Delta*)" (fun _ late -> -late.Now.Value * (late.Rival[2] - late.Exponent))

let private lemma2Capital: Claim =
    Claim.stated "lemma2.1" "Lemma 2(i)" "The limit of lambda1 (k* - k) is at most 0 for every feasible rival."
    |> vanishes "max(0, lambda1 (k* - k))" (fun _ late ->
        max 0.0 (late.Now.Price1 * (late.Now.Capital - exp late.Rival[0])))

let private lemma2Infected: Claim =
    Claim.stated "lemma2.2" "Lemma 2(ii)" "lambda2 (i* - i) tends to 0 for every feasible rival."
    |> vanishes "lambda2 (i* - i)" (fun _ late ->
        late.Now.Price2 * (late.Now.Infected - Logarithms.share late.Rival[1]))

let private lemma3: Claim =
    Claim.stated
        "lemma3"
        "Lemma 3"
        "Along a path that meets the transversality conditions (33), the Hamiltonian tends to 0."
    |> vanishes "H" (fun trial late -> (Transition.during trial late.Now)[hamiltonian])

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

let private overControls: Compiled =
    Compiled([ "c"; "theta" ], Graph.variables [ hamiltonian ] |> List.except [ "c"; "theta" ], [ hamiltonian ])

/// The best controls on a grid, and the close neighbours of the path's own.
let private maximisesHamiltonian (trial: Trial) (now: Transition.Moment) : Check =
    let there = Transition.during trial now
    let rate, value = overControls.Bind there.Point, [| 0.0 |]
    let height (controls: float[]) =
        rate.Invoke(0.0, controls, value)
        value[0]
    let rivals = [
        for factor in [ 0.1; 0.5; 0.9; 0.999; 1.0; 1.001; 1.1; 2.0; 10.0 ] do
            for lockdown in
                Array.append (Table.grid 0.0 1.0 41) [| now.Lockdown - 1e-3; now.Lockdown; now.Lockdown + 1e-3 |] do
                if 0.0 <= lockdown && lockdown <= 1.0 && (factor, lockdown) <> (1.0, now.Lockdown) then
                    [| factor * now.Consumption; lockdown |]
    ]
    let best = List.maxBy height rivals
    Check.atLeast
        ("H at the path's controls", there.Estimate hamiltonian)
        ("H at the best others", there.With([ c, best[0]; theta, best[1] ]).Estimate hamiltonian)

let private lemma4: Claim =
    Claim.stated
        "lemma4"
        "Lemma 4"
        "Given the optimal states and costates, the optimal controls maximise the augmented Hamiltonian."
    |> alongPaths
    |> Claim.over [ Parameters.date ]
    |> Claim.byNumerics
        Effort.Solver
        "search a grid of c and theta at the start of the optimal path and at tEval"
        (fun trial ->
            Transition.optimal trial
            |> Result.map (fun found ->
                Check.all [
                    for choice in Option.toList found do
                        for time in [ 0.0; trial[tEval] ] -> maximisesHamiltonian trial (choice.Best.At time)
                ]))

let all: Claim list =
    [ footnote27; footnote27Corrected; eq36; eq37; lemma1; lemma2Capital; lemma2Infected ]
    @ [ eq41; eq41Corrected; lemma3; factor; lemma4 ]
