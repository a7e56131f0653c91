/// Proposition 2: isolating the infected.
module EpiVerified.Papers.Mitigation.Claims.Isolation

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Claims.Common

let private isolating (solve: Economy -> Solved<Course>) (trial: Trial) : Solved<Refined<Course>> =
    Economy.twice solve (Economy.ofTrial (trial.With(instrument, 1.0)))

let private forEver: Economy -> Solved<Course> = Course.lockedAfter []

/// The maximum principle, which rules out every small change of policy: at each date up to tHat, isolating is worth
/// more than it costs.
let private worthItsCost (until: float) (isolated: Refined<Course>) : Solved<Check> =
    Refined.bind (Costates.isolationOverCost until) isolated
    |> Result.map (fun pair ->
        let least (ratio: float -> float) : float = Mesh.graded 1.0 0.1 until |> Array.map ratio |> Array.min
        Check.greater ("the least marginal benefit of isolating over its cost", pair.Estimate least) (Check.number 1.0))

let private best: Claim =
    let rivals (trial: Trial) (infection: float) : (string * (Economy -> Solved<Course>)) list = [
        "starting late", Course.lockedAfter [ infection, Level 1.0 ]
        "a partial start", Course.lockedAfter [ 5.0 * infection, Level 0.1 ]
        "a pause", Course.lockedAfter [ 2.0 * infection, Level 0.0; 3.0 * infection, Level 1.0 ]
        "an early end", fun economy -> Course.under economy [ 20.0 * infection, Level 0.0 ]
        "an end at tHat", fun economy -> Course.under economy [ economy.TaxDate, Level 0.0 ]
        "no isolation", Course.free
        "a random window",
        fun economy -> Course.under economy [ trial[start], Level 1.0; trial[finish], Level trial[level] ]
        "a random easing",
        Course.lockedAfter [ trial[start], Level 0.0; trial[finish], Level(0.1 + 0.9 * trial[level]) ]
    ]
    Claim.stated "prop2.1" "Proposition 2" "If ifr > r/betaN, it is best to isolate the infected at once and for ever."
    |> strictly (Parameters.core @ [ Parameters.opening; Parameters.closing; Parameters.depth ])
    |> Claim.given [ ifr .> r / betaN ]
    |> Claim.byNumerics
        Effort.Solver
        "integrate the planner's costates along it, and compare its loss with those of six fixed rivals, two random ones, and the best that a general optimiser finds"
        (fun trial ->
            solved {
                let! isolated = isolating forEver trial
                let! found = BestIsolation.search trial
                let searched = Course.lockedAfter [ for until, activity in found -> until, Level activity ]
                let! checks =
                    ("the policy found", searched) :: rivals trial (1.0 / trial[gamma])
                    |> Solved.traverse (fun (name, policy) ->
                        isolating policy trial
                        |> Result.map (fun rival ->
                            Check.atMost
                                ("the loss under isolation", isolated.Estimate lossOf)
                                ("with " + name, rival.Estimate lossOf)))
                let! margin = worthItsCost trial[tHat] isolated
                return Check.all (margin :: checks)
            })

let private prevents: Claim =
    Claim.stated
        "prop2.2"
        "Proposition 2"
        "Under isolation I never rises, and the share ever infected vanishes with the seed: it is at most seed/(1 - betaO/gamma)."
    |> strictly (Parameters.effectiveness :: Parameters.disease)
    |> Claim.byNumerics Effort.Solver "integrate; the printed small S(0) is read as I(0)" (fun trial ->
        isolating forEver trial
        |> Result.map (fun pair ->
            Check.all [
                Check.atMost ("the highest I", pair.Estimate peakOf) (Check.formula trial seed)
                Check.atMost
                    ("the share ever infected", pair.Estimate _.Losses.Deaths / trial[ifr])
                    (Check.formula trial (seed / (1 - betaO / gamma)))
            ]))

/// The loss for each person infected at the start, before tax, as the seed vanishes.
let private costOfOneCase (trial: Trial) : Solved<Estimate> =
    let perCase (size: float) : Solved<Estimate> =
        isolating forEver ((untaxed trial).With(seed, size))
        |> Result.map (fun pair -> pair.Estimate lossOf / size)
    solved {
        let! larger = perCase 2e-10
        let! smaller = perCase 1e-10
        return
            Estimate.extrapolate 1 larger.Value smaller.Value
            |> Estimate.widen (2.0 * smaller.Error + larger.Error)
    }

let private costate: Claim =
    Claim.stated
        "text.prop2-costate"
        "Proof of Proposition 2"
        "Under isolation, the planner's cost of one infection, eta_r - eta_i, is close to the private cost L. We ask only for a factor of two."
    |> strictly (Parameters.behaviour |> List.except [ Parameters.initial ])
    |> Claim.byNumerics Effort.Solver "the loss for each first case, as the seed vanishes" (fun trial ->
        costOfOneCase trial
        |> Result.map (fun cost ->
            let ratio = "the planner's cost over L", cost / trial.Estimate L
            Check.all [ Check.less ratio (Check.number 2.0); Check.greater ratio (Check.number 0.5) ]))
    |> Claim.erratum
        ErratumKind.Error
        "It leaves out those whom the case infects. That understates the gain from isolation, so the proposition is safe."
    |> Claim.failingAt []

let private costateCorrected: Claim =
    let cost = Named("the formula", (L * (r + gamma) + deltaU) / (r + gamma - betaO))
    let ill = etaR - cost
    costate
    |> Claim.corrected
        "Under isolation and for a vanishing seed, the planner's cost of one infection is (L (r + gamma) + deltaU)/(r + gamma - betaO)."
    |> Claim.byNumerics Effort.Solver costate.Method (fun trial ->
        costOfOneCase trial
        |> Result.map (fun found -> Check.equal ("the loss for each case", found) (Check.formula trial cost)))
    |> Claim.provableAs
        "it is the constant solution of (28) at S = 1 and lambda = 0"
        (r * ill .= uL - (etaR - ill) * betaO - gamma * ill + gammaR * etaR)

let private orders: Claim =
    Claim.stated
        "text.orders"
        "Proof of Proposition 2"
        "r/betaN is several orders of magnitude below the fatality rate, which we read as two or more."
    |> Claim.over [
        Parameters.reproduction
        Parameters.exit
        Parameters.fatality
        Parameters.effectiveness
        Parameters.impatience
    ]
    |> Claim.byFormula "evaluate" (r / betaN .<= ifr / 100)
    |> Claim.atCalibration
    |> Claim.erratum ErratumKind.LooseSentence "It is one order below. The condition of Proposition 2 is still met."

let all: Claim list = [ best; prevents; costate; costateCorrected; orders ]
