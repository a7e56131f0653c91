/// What the paper says of the cycle itself: after Proposition 9, and in Section 4.2.
module EpiVerified.Papers.Cycles.Claims.LimitCycle

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private swing (state: Expr) (cycle: Refined<Orbits.Cycle>) : Estimate =
    cycle.Estimate(Orbits.range state >> snd) - cycle.Estimate(Orbits.range state >> fst)

/// A check on a cycle applies only where there is one.
let private onCycle
    (check: Refined<Orbits.Cycle> -> Solved<Check>)
    (found: Solved<Refined<Orbits.Cycle> option>)
    : Solved<Check> =
    found |> Result.bind (Option.map check >> Option.defaultValue (Ok Check.NotApplicable))

let private vanishes (trial: Trial) : Solved<Check> =
    Orbits.cycle trial
    |> onCycle (fun _ ->
        Orbits.cycleAtLockdown trial trial[lambdaHat]
        |> Result.map (fun remaining ->
            let left = remaining |> Option.map (swing k) |> Option.defaultValue (Estimate.exact 0.0)
            Check.equal ("the swing of k at lambdaHat", left) (Check.number 0.0)))

let private cycleVanishes: Claim =
    Claim.stated
        "text.cycle-vanishes"
        "Abstract, and after Proposition 9"
        "In an economy that cycles at its Hopf point, raising the lockdown to lambdaHat ends both the cycle and the disease."
    |> Claim.over Parameters.model
    |> Claim.given hasHopf
    |> Claim.byNumerics
        Effort.Calibration
        "Solves for the cycle at the printed eta, and follows it in lambda to lambdaHat."
        vanishes
    |> Claim.erratum
        ErratumKind.Error
        "The cycle vanishes only if tastes move with the lockdown. With tastes as calibrated it grows, and the disease persists along it after the endemic steady state has gone."
    |> Claim.failingAt []
    |> Claim.headline

let private reduced: Lazy<ReducedSystem> = lazy (SteadyStates.prepare system)

let private survives (trial: Trial) : Solved<Check> =
    Orbits.cycleAtLockdown trial trial[lambdaTo]
    |> onCycle (fun cycle ->
        let locked = trial.With(lambda, trial[lambdaTo])
        SteadyStates.find reduced.Value (fun name -> locked.Point[name])
        |> Result.bind (fun search ->
            if search.Coverage.IsExhaustive then
                Check.all [
                    Check.equal
                        ("the number of endemic steady states", Estimate.exact search.Found.Length)
                        (Check.number 0.0)
                    Check.positive ("the swing of k", swing k cycle)
                    Check.positive ("the least i", cycle.Estimate(Orbits.range i >> fst))
                ]
                |> Ok
            else
                Solved.giveUp "steady states" "the search did not cover the whole range"))

let private cycleSurvives: Claim =
    Claim.stated
        "text.cycle-vanishes.corrected"
        cycleVanishes.Source
        "A lockdown beyond lambdaHat removes the endemic steady state, but an endemic cycle can remain, as it does in Table 1."
    |> Claim.over (Parameters.model @ [ Parameters.finalLockdown ])
    |> Claim.given (hasHopf @ [ lambdaTo .> lambdaHat ])
    |> Claim.byNumerics
        Effort.Calibration
        "Follows the cycle to lambdaTo, and searches there for steady states by interval arithmetic."
        survives

/// Cycles beside the Hopf point with twice, once and half this radius, and how far ln of a multiplier may be off.
type private SmallCycles = { Radius: float; Cycles: Orbits.Cycle list; Noise: float }

/// The middle of three values that should agree. Errors that grow with the radius and errors that shrink with it can
/// cancel between two of them, but not among three.
let private agreed (values: float list) : Estimate =
    Estimate.within (2.0 * (abs (values[0] - values[1]) + abs (values[2] - values[1]))) values[1]

/// Something that vanishes at the Hopf point, divided by the squared radius of the cycle, as that radius shrinks.
let private perSquaredRadius (read: Orbits.Cycle -> float) (small: SmallCycles) : Estimate =
    agreed (List.map2 (fun share cycle -> read cycle / (share * small.Radius) ** 2.0) [ 2.0; 1.0; 0.5 ] small.Cycles)

let private contraction (small: SmallCycles) : Estimate =
    small
    |> perSquaredRadius (fun cycle -> log cycle.SmallerMultiplier)
    |> Estimate.widen (small.Noise / small.Radius ** 2.0)

/// Noise swamps too small a cycle and higher powers too large a one, so this takes the best of several sizes.
let private smallCycles (trial: Trial) (hopf: Orbits.Hopf) : Solved<SmallCycles> =
    let largestTerm = trial[gamma] * (1.0 + abs (Array.last hopf.Point) / trial[epsilon]) + trial[Phi]
    let ofRadius (radius: float) =
        Solved.traverse (fun share -> Orbits.smallCycle trial hopf (share * radius)) [ 2.0; 1.0; 0.5 ]
        |> Result.map (fun cycles ->
            // Rounding in the rates acts as a growth rate of its own size over the radius, and the variational
            // equation loses up to 1e-9 each time the unstable direction grows by a factor of e.
            let drift = 1e-16 * largestTerm / radius + 1e-9 * trial[trace]
            { Radius = radius; Cycles = cycles; Noise = drift * cycles[1].Orbit.Period })
    let doubt (found: Solved<SmallCycles>) =
        found |> Result.map (contraction >> fun x -> x.Error / abs x.Value) |> Result.defaultValue infinity
    let radii = if trial.Tight then [ 1e-4; 4e-4; 1.6e-3; 6e-3; 2.5e-2; 0.06 ] else [ 1e-3; 1e-2 ]
    radii |> List.map ofRadius |> List.minBy doubt

let private liesAbove (trial: Trial) : Solved<Check> =
    solved {
        let! hopf = Orbits.hopf trial
        let! cycles = smallCycles trial hopf
        let shift = cycles |> perSquaredRadius (fun cycle -> cycle.Orbit.Parameter - Array.last hopf.Point)
        return
            Check.all [
                Check.negative ("lyapunov1", Orbits.lyapunov trial hopf)
                Check.positive ("(epsCi - epsCiH)/radius^2 on small cycles", shift)
            ]
    }

let private supercritical: Claim =
    Claim.stated "text.supercritical" "Section 4.2" "In Table 1 the Hopf bifurcation is supercritical."
    |> Claim.over Parameters.exceptEmpathy
    |> Claim.given hasHopf
    |> Claim.byNumerics
        Effort.Calibration
        "Takes the Lyapunov coefficient from exact third derivatives, and solves for small cycles to see on which side they lie."
        liesAbove

let private stableCycle: Claim =
    Claim.stated
        "text.stable-cycle"
        "Sections 4.1 and 4.2, Figure 1"
        "The cycle of Table 1 is stable in the strict sense: it attracts all nearby paths."
    |> Claim.over Parameters.cycling
    |> Claim.given hasHopf
    |> Claim.byNumerics Effort.Calibration "Solves for the cycle and its Floquet multipliers." (fun trial ->
        Orbits.cycle trial
        |> onCycle (fun cycle ->
            Ok(Check.less ("the larger multiplier", cycle.Estimate _.LargerMultiplier) (Check.number 1.0))))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "The cycle inherits the steady state's positive eigenvalue, so almost every nearby path leaves it. It is stable as a saddle path, since mu can jump, which is what an economist needs."
    |> Claim.failingAt []
    |> Scope.wider

let private saddleStable: Claim =
    stableCycle
    |> Scope.asPrinted
        "The cycle of Table 1 is stable: from any nearby k and l, a choice of mu leads to it. So just one multiplier lies above 1."
    |> Claim.byNumerics Effort.Calibration stableCycle.Method (fun trial ->
        Orbits.cycle trial
        |> onCycle (fun cycle ->
            Ok(
                Check.all [
                    Check.less ("the smaller multiplier", cycle.Estimate _.SmallerMultiplier) (Check.number 1.0)
                    Check.greater ("the larger multiplier", cycle.Estimate _.LargerMultiplier) (Check.number 1.0)
                ]
            )))

let private saddle (trial: Trial) : Solved<Check> =
    solved {
        let! hopf = Orbits.hopf trial
        let! cycles = smallCycles trial hopf
        let expansion = agreed [ for cycle in cycles.Cycles -> log cycle.LargerMultiplier ]
        return
            Check.all [
                Check.positive ("ln of the larger multiplier", expansion)
                Check.iff
                    (Check.negative ("ln of the smaller multiplier/radius^2", contraction cycles))
                    (Check.negative ("the Lyapunov coefficient", hopf.Form.Coefficient))
            ]
    }

let private saddleCycle: Claim =
    Claim.stated
        "text.stable-cycle.corrected"
        stableCycle.Source
        "A small cycle always has one multiplier above 1. The other is below 1, which makes the cycle saddle-path stable, exactly when the Lyapunov coefficient is negative."
    |> Claim.over Parameters.exceptEmpathy
    |> Claim.given hasHopf
    |> Claim.byNumerics Effort.Solver "Solves for small cycles and their Floquet multipliers." saddle

let private likelihood: Claim =
    Claim.stated "text.likelihood" "Section 4.2" "The economy is very likely to follow a stable cycle."
    |> Claim.untestable "The paper defines no probability over economies or starting points."

let private mechanism: Claim =
    Claim.stated
        "text.mechanism"
        "Section 4.1, after Proposition 8"
        "More infectives raise consumption, which lowers capital and contamination, so that infectives fall in the next period."
    |> Claim.untestable "It is an account in successive periods, of a model in continuous time."

let all: Claim list = [
    cycleVanishes
    cycleSurvives
    supercritical
    saddleStable
    stableCycle
    saddleCycle
    likelihood
    mechanism
]
