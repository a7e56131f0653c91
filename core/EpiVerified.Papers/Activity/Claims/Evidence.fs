/// What several claims share: solutions with their errors, hypotheses, and ways of reading a shape.
module EpiVerified.Papers.Activity.Claims.Evidence

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

/// Something that a claim draws beside the paper's parameters.
let extra (symbol: Expr) (meaning: string) (baseline: float) (domain: Domain) (range: SamplingRange) : Parameter =
    Parameter.create symbol meaning baseline domain |> Parameter.drawn range

let stage: Expr = Variable "stage"
let someStage: Parameter =
    extra
        stage
        "y/yBar, the state at which the claim is tried"
        0.1
        (Domain.strictlyBetween 1e-8 0.99999)
        (Range.logarithmic 1e-4 0.999)
let stageOf (trial: Trial) : float = Course.logOdds trial[stage]

let someShare: Parameter =
    extra y "share ever infected" 0.375 (Domain.strictlyBetween 0.0 1.0) (Range.linear 0.001 0.999)
let someActivity: Parameter = extra a "everybody's activity" 0.5 Domain.positive (Range.linear 0.05 1.0)

/// The planner's problem without re-infection.
let planning (claim: Claim) : Claim =
    claim
    |> Claim.over [
        Parameters.rho
        Parameters.nu
        Parameters.beta
        Parameters.yBar
        Parameters.psi
        Parameters.n
        Parameters.eta
        Parameters.gammaOrZero
    ]
    |> Claim.given [ r .> 0 ]

let lastingImmunity: Claim -> Claim = Claim.fixing gamma 0.0
let simpleForms: Claim -> Claim = Claim.fixing n 1.0 >> Claim.fixing eta 1.0
let withMarket: Claim -> Claim = Claim.over [ Parameters.zeta ]

/// Assumption 1, g(a) k > 2 gamma, on the equilibrium path. Activity there is lowest at yBar/2, and is above a level
/// if households would want more at that level.
let marketMeetsAssumption: Expr =
    let critical = (2 * gamma / k) ** (1 / n)
    Named(
        "assumption 1 (g k > 2 gamma) on the equilibrium path",
        If(gamma .= 0, Number 1.0, at [ a, critical; y, yBar / 2 ] (uElasticity - zeta * psi * infections))
        .> 0
    )

/// Assumption 1 on the government's path too, as the proofs use it.
let underAssumption (trial: Trial) (leastLogActivity: Estimate) (conclusion: unit -> Solved<Check>) : Solved<Check> =
    let growth = exp (trial[n] * leastLogActivity) * trial[k]
    Judgement.provided (Check.greater ("the least g(a) k", growth) (Check.formula trial (2 * gamma))) conclusion

/// A check on the grid's solution, where assumption 1 holds.
let onGrid (check: Trial -> HjbSolution -> Check) (trial: Trial) : Solved<Check> =
    Grid.solve trial
    |> Result.bind (fun grid -> underAssumption trial (Grid.leastLogActivity grid) (fun () -> Ok(check trial grid)))

/// A course from the earliest states on, solved at two tolerances.
let refined (reads: Expr list) (method: Variants.Method) : Trial -> Solved<Refined<Course>> =
    Trial.shared ([ rho; nu; beta; yBar; psi ] @ reads) (fun trial ->
        Ode.twice (Lockdown.accuracy trial) (fun options -> method options trial Course.Earliest))

let government: Trial -> Solved<Refined<Course>> = refined [ n; eta ] Variants.baseline.Government
let market: Trial -> Solved<Refined<Course>> = refined [ n; eta; zeta ] Variants.baseline.Market

let valueAt (course: Refined<Course>) (x: float) : Estimate = course.Estimate(fun c -> c.ValueAt x)
let logActivityAt (course: Refined<Course>) (x: float) : Estimate = course.Estimate(fun c -> c.LogActivity x)

/// V'(y) is a difference of terms of the size of psi, so its error does not vanish where it does.
let slopeAt (trial: Trial) (course: Refined<Course>) (x: float) : Estimate =
    course.Estimate(fun c -> c.SlopeAt x) |> Estimate.widen (course.Floor * trial[psi])

/// V''(y), by differences of V' in x.
let curvatureAt (trial: Trial) (course: Refined<Course>) (x: Estimate) : Solved<Estimate> =
    let slope = slopeAt trial course >> Ok
    solved {
        let! first = Difference.first Stencil.Central 0.06 x.Value slope
        let! second = Difference.second Stencil.Central 0.06 x.Value slope
        let shift = (abs second.Value + second.Error + abs first.Value) * x.Error
        return Estimate.widen shift first * (trial[yBar] / Course.scope trial x.Value)
    }

let externalityOf (trial: Trial) (slope: Estimate) : Estimate = trial.With(Vy, 0.0).Estimate externality + slope

/// The first x at which a function rises through zero, with its error.
let crossing (high: float) (f: float -> Estimate) : Solved<Estimate option> =
    match Course.firstRise (Course.Earliest + 1.0) high (fun x -> (f x).Value) with
    | Ok(Some x) -> Roots.uncertain 1e-12 (x - Course.Spacing) (x + Course.Spacing) (f >> Ok) |> Result.map Some
    | other -> other |> Result.map (fun _ -> None)

/// The x at which the value is lowest.
let lowestPoint (trial: Trial) (course: Refined<Course>) : Solved<Estimate> =
    crossing Course.Latest (slopeAt trial course)
    |> Result.bind (function
        | Some x -> Ok x
        | None -> Solved.giveUp "search for yMin" "the value's slope does not change sign in the states searched")

let shareAtOdds (trial: Trial) (x: Estimate) : Estimate = x.Through(Course.share trial)

/// States from the earliest to `high`, half a unit of x apart.
let states (high: float) : float[] = [| Course.Earliest + 0.5 .. 0.5 .. high |]

let highest (values: Estimate[]) : Estimate =
    let top = values |> Array.maxBy _.Value
    Estimate.within (values |> Array.map (fun v -> v.Value - top.Value + v.Error) |> Array.max) top.Value

let steps (values: Estimate[]) : Estimate[] = [| for before, after in Array.pairwise values -> after - before |]

let private certain (values: Estimate[]) : Estimate[] = values |> Array.filter (fun v -> abs v.Value > v.Error)

/// The changes of sign that are beyond doubt. With over a tenth of the signs in doubt, a count of at most one is unknown.
let signChanges (values: Estimate[]) : Estimate =
    let known = certain values
    let count =
        known |> Array.pairwise |> Array.filter (fun (p, q) -> sign p.Value <> sign q.Value) |> Array.length
    Estimate.within (if count <= 1 && 10 * known.Length < 9 * values.Length then infinity else 0.0) (float count)

/// The values change sign exactly once, and `first` holds of those before the change.
let turnsOnce (first: string * Estimate -> Check) (name: string) (values: Estimate[]) : Check =
    let known, count = certain values, signChanges values
    // A change that was not seen may lie among the doubtful values.
    let changes =
        if count.Value = 0.0 && known.Length < values.Length then Estimate.within infinity 0.0 else count
    Check.all [
        Check.equal ($"changes of sign in {name}", changes) (Check.number 1.0)
        if changes.Value = 1.0 then
            first ($"{name} at first", known[0])
    ]
