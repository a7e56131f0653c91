/// Pieces that claims of several sections use.
module EpiVerified.Papers.Mitigation.Claims.Common

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// Draws that meet Assumption 1, or lie on its boundary as the paper's calibration does.
let drawing (parameters: Parameter list) (claim: Claim) : Claim =
    claim
    |> Claim.over parameters
    |> Claim.given [ lockdownSuffices ]
    |> Claim.drawnBy Parameters.effectiveLockdown

/// Footnotes 6 and 33 keep what the paper says of the best policy to reasonable values. We take those to be the ones
/// at which putting infections off does not by itself pay for a lockdown.
let internal reasonable: Expr = stakes .< 1

/// For claims that need Assumption 1 itself.
let strictly (parameters: Parameter list) (claim: Claim) : Claim =
    { drawing parameters claim with Given = claim.Given @ [ assumption1 ] }
    |> Claim.over [ { Parameters.effectiveness with Baseline = 0.7 } ]

let extra (symbol: Expr) (meaning: string) (baseline: float) (range: SamplingRange) : Parameter =
    Parameter.create symbol meaning baseline (Domain.closed range.From range.To)
    |> Parameter.drawn range
    |> Parameter.assumed "any value will do"

let activity: Parameter = extra lambda "activity" 0.5 (Range.linear 0.0 1.0)
let susceptible: Parameter = extra S "share susceptible" 0.7 (Range.linear 0.05 0.95)
let infected: Parameter = extra I "share infected" 0.01 (Range.logarithmic 1e-6 0.05)
let expected: Parameter =
    extra a "a susceptible's expected loss, eta_r - eta_s" 40.0 (Range.linear 0.0 100.0)
let costOfInfection: Parameter =
    extra G "the cost of an infection, eta_s - eta_i" 30.0 (Range.logarithmic 1.0 1000.0)

/// The parameters of the Hamiltonians, with a state and a control.
let pointwise: Parameter list =
    (Parameters.behaviour |> List.except [ Parameters.initial ]) @ [ activity; susceptible; infected ]

/// (8) when only one side of a meeting is restricted.
let transmission: Expr = betaN * lambda + betaO

let uL: Expr = Named("uL", uW - deltaU)
let etaS: Expr = Named("etaS", etaR - a)

/// A week's utility at activity lambda.
let flow: Expr = lambda * uW + (1 - lambda) * uL

let slope (symbol: Expr) (formula: Expr) : Expr = Derivative.by (Expr.name symbol) formula

/// A disease so mild, and a lockdown so dear, that restrictions barely pay.
let mild (discount: float) : (Expr * float) list = [ epsilon, 0.7; ifr, 0.001; replacement, 0.5; rho, discount ]

/// A claim that a gap is within a bound that is ours. `measure` gives the gap, or None where the claim does not apply.
let approximation
    (gap: string, bound: float)
    (goodWhere: string)
    (method: string)
    (measure: Trial -> Solved<Estimate option>)
    (claim: Claim)
    : Claim =
    let check (found: Estimate option) : Check =
        match found with
        | Some size -> Check.less ("the gap", size) ("our bound", Estimate.exact bound)
        | None -> Check.NotApplicable
    claim
    |> Claim.approximating { Gap = gap; Bound = bound; GoodWhere = goodWhere }
    |> Claim.byNumerics Effort.Solver method (measure >> Result.map check)

/// The start of a correction that is no longer an approximation.
let exactly (statement: string) (claim: Claim) : Claim = { Claim.corrected statement claim with Approximation = None }

/// |x/y - 1|.
let relativeGap (x: Estimate) (y: Estimate) : Estimate = abs (x / y - 1.0)

let firstDate (course: Course) : float = fst (Course.edges course)
let lastDate (course: Course) : float = snd (Course.edges course)

/// The date at this share of the way through the restrictions.
let during (share: float) (course: Course) : float = firstDate course + share * Course.weeks course

/// Shares of the way that crowd towards both ends.
let shares: float list = [ 0.0; 0.002; 0.02; 0.1; 0.3; 0.5; 0.7; 0.9; 0.98; 0.9999 ]

/// The equilibrium, if anyone distances in it.
let distancing (trial: Trial) : Solved<Refined<Course> option> =
    Equilibrium.refined trial
    |> Result.map (Some >> Option.filter (fun pair -> Course.weeks pair.Coarse > 0.0 && Course.weeks pair.Fine > 0.0))

/// A check on something that may not exist.
let whenThere (find: Trial -> Solved<'T option>) (check: Trial -> 'T -> Solved<Check>) (trial: Trial) : Solved<Check> =
    find trial |> Result.bind (Option.map (check trial) >> Option.defaultValue (Ok Check.NotApplicable))

let measuring
    (find: Trial -> Solved<'T option>)
    (gap: Trial -> 'T -> Estimate)
    (trial: Trial)
    : Solved<Estimate option> =
    find trial |> Result.map (Option.map (gap trial))

/// A course with one person's best response to it: their expected loss a at each date.
[<NoEquality; NoComparison>]
type Response = {
    Along: Course
    Loss: float -> float
} with

    /// The risk of going out over the cost of staying at home, betaN G I/deltaU.
    member this.Risk(time: float) : float =
        let economy = this.Along.Economy
        economy.BetaN * (economy.InfectionCost - this.Loss time) * Course.infected this.Along time
        / economy.HomeCost

let respond (course: Course) : Solved<Response> =
    Costates.bestResponse course |> Result.map (fun loss -> { Along = course; Loss = loss })

/// The equilibrium with the best response to it, if anyone distances.
let responded: Trial -> Solved<Refined<Response> option> =
    Economy.shared (fun economy ->
        distancing economy.Trial
        |> Result.bind (function
            | Some pair -> Refined.bind respond pair |> Result.map Some
            | None -> Ok None))

/// A susceptible's expected loss at time 0: backward from the path of I alone, and forward from the population's losses.
let internal lossBothWays (trial: Trial) (pair: Refined<Response>) : Solved<Check> =
    let forward =
        pair.Estimate(fun response -> response.Along.Losses.Health + response.Along.Losses.Lockdown)
    Ok(
        Check.equal
            ("eta_r - eta_s at time 0", pair.Estimate(fun response -> response.Loss 0.0))
            ("the two parts", (forward - trial.Estimate(seed * L)) / trial.Estimate(1 - seed))
    )

let unchecked: Trial -> Solved<Refined<Course>> = Economy.shared (Economy.twice Course.free)

let peakOf (course: Course) : float = snd (Course.peak course)

/// The hypothesis that the equilibrium's peak is low.
let peakBelow (limit: float) (pair: Refined<Course>) (check: unit -> Solved<Check>) : Solved<Check> =
    Judgement.provided (Check.less ("the peak of I", pair.Estimate peakOf) (Check.number limit)) check

/// The paper takes the epidemic to have run its course when the tax starts: from then on, I stays below 0.01%.
let internal isOverInTime (window: Window) : bool =
    let economy = window.Course.Economy
    Window.peakFrom economy (Course.state window.Course economy.TaxDate) < Course.Noticeable

/// The best window, if a lockdown pays and ends of its own accord, before tHat.
let internal endingLockdown (trial: Trial) : Solved<Window option> =
    Window.best trial
    |> Result.map (Some >> Option.filter (fun window -> window.End < window.Course.Economy.TaxDate))

/// The same, if the epidemic is over by then too.
let lockdown (trial: Trial) : Solved<Window option> = endingLockdown trial |> Result.map (Option.filter isOverInTime)

/// Two things, if both exist.
let both
    (first: Trial -> Solved<'A option>)
    (second: Trial -> Solved<'B option>)
    (trial: Trial)
    : Solved<('A * 'B) option> =
    first trial
    |> Result.bind (function
        | Some one -> second trial |> Result.map (Option.map (fun other -> one, other))
        | None -> Ok None)

let changed (symbol: Expr) (value: Expr) (trial: Trial) : Trial = trial.With(symbol, trial[value])
let untaxed (trial: Trial) : Trial = trial.With(fiscal, 0.0)
let lossOf (course: Course) : float = course.Losses.Total
let windowLoss (window: Window) : string * Estimate = "the best window's loss", window.Estimate(_.Course >> lossOf)
