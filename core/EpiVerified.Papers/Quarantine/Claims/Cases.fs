/// The three cases of Propositions 2 and 3, which differ only in the loss from deaths.
module EpiVerified.Papers.Quarantine.Claims.Cases

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

/// What sets one proposition apart from the other.
type private Proposition = {
    Number: int
    /// The name of its net gain.
    Gain: string
    Setting: Claim -> Claim
    /// A counterexample to each case.
    Examples: (Expr * float) list list
}

let private netGain: Expr = stationary GD
let private gainAtCorner (p: Proposition) (corner: int) : Expr =
    Named($"{p.Gain}({corner})", at [ theta, Number(float corner) ] netGain)

let private case (p: Proposition) (part: int) (suffix: string) (statement: string) : Claim =
    Claim.stated $"prop{p.Number}.{part}{suffix}" $"Proposition {p.Number}({part})" statement
    |> p.Setting
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.severalStates

/// No feasible path beats staying at the corner. Rivals head for each other steady state, or start from half a lockdown.
let private cornerIsBest (corner: float) (trial: Trial) : Solved<Check> =
    let rest = restAt trial corner
    solved {
        let! states = Steady.all trial
        let others = [ states.Head; List.last states ] |> List.filter (fun other -> other.Theta <> corner)
        let guesses = if others.IsEmpty then [ restAt trial (0.5 * min 1.0 trial[thetaEradicate]) ] else others
        let! gains = guesses |> Solved.traverse (Rivals.gainOver trial rest 1.0)
        return
            Check.all [
                for gain in gains ->
                    Check.atMost ($"a rival's gain over staying {atRest rest}", gain) (Check.number 0.0)
            ]
    }

let private cornerCase (p: Proposition) (corner: int) (statement: string) (hypotheses: Expr list) : Claim =
    case p (corner + 1) "" statement
    |> Claim.given hypotheses
    |> Claim.byNumerics
        Effort.Search
        "start in that steady state and search for a better path by direct transcription"
        (cornerIsBest (float corner))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        $"The sign of {p.Gain} makes the corner one steady state, but there can be three, and leaving it for another can pay. The paper claims only local optimality."
    |> Claim.failingAt p.Examples[corner]
    |> Scope.wider

/// The sign of the net gain at a corner is that of the slope of welfare there.
let private cornerRests (p: Proposition) (corner: int) : Trial -> Solved<Check> =
    let printed = gainAtCorner p corner
    let outwards (gain: string * Estimate) =
        (if corner = 0 then Check.atMost else Check.atLeast) gain (Check.number 0.0)
    fun trial ->
        Policies.lockdownGain trial (restAt trial (float corner))
        |> Result.map (fun gain ->
            Check.iff (outwards (Check.formula trial printed)) (outwards ("the gain from more lockdown", gain)))

/// What the proposition says of a corner: it is a steady state, so welfare does not rise on leaving it.
let private cornerAsPrinted (statement: string) (corner: int) (wide: Claim) : Claim =
    wide
    |> Scope.asPrinted statement
    |> Claim.byNumerics Effort.Solver byPerturbing (fun trial ->
        Policies.lockdownGain trial (restAt trial (float corner))
        |> Result.map (fun gain ->
            (if corner = 0 then Check.negative else Check.positive) ("the gain from more lockdown", gain)))

let private fullRests (p: Proposition) : Trial -> Solved<Check> =
    let whereEndemic = cornerRests p 1
    fun trial ->
        if trial[thetaEradicate] > 1.0 then
            whereEndemic trial
        else
            Epidemic.longRunShare (trial.With [ theta, 1.0; i0, 0.5 ])
            |> Result.map (fun limit -> Check.equal ("the limit of I/N at theta = 1", limit) (Check.number 0.0))

let private oneZero (p: Proposition) : Claim =
    case p 3 "" $"If {p.Gain}(0) >= 0 >= {p.Gain}(1), the equation {p.Gain}(theta) = 0 determines the steady lockdown."
    |> Claim.given [ gainAtCorner p 0 .>= 0; gainAtCorner p 1 .<= 0 ]
    |> Claim.byNumerics Effort.Solver "count the zeros at which the disease is endemic" (fun trial ->
        Steady.all trial
        |> Result.map (fun states -> Check.equal (count "the number of zeros" states) (Check.number 1.0)))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        $"{p.Gain} can have three zeros. Which of them the economy reaches then depends on where it starts."
    |> Claim.failingAt p.Examples[2]

let private zerosRest (trial: Trial) : Solved<Check> =
    let isFlat (trial: Trial) (rest: Rest) =
        Policies.lockdownGain trial rest
        |> Result.map (fun gain ->
            let doubt = read netGain trial rest
            let scale = rest.Discount * Policies.unitOf rest
            Check.equal
                ($"the gain from more lockdown {atRest rest}, over the size of U", gain / scale)
                ("the net gain there", doubt / scale))
    let isSaddle (rest: Rest) =
        Curvature.roots trial rest
        |> Result.map (fun roots -> Check.negative ($"the second root {atRest rest}", roots[1]))
    solved {
        let! states = Steady.all trial
        let! flat = atEach _.IsInterior isFlat trial
        let! outer = Solved.traverse isSaddle (if states.Length = 3 then [ states[0]; states[2] ] else [])
        return if flat.IsNotApplicable then flat else Check.all (flat :: outer)
    }

let private existence (p: Proposition) : Claim =
    let share, ratio, growth = iStar, Named("c/k", at [ i, iStar ] consumedShare), at [ i, iStar ] spread
    Claim.stated
        $"prop{p.Number}.existence"
        $"Proposition {p.Number}, last sentence"
        "If 0 < (b + gamma)/(alpha (1 - delta1 theta)^2 - phi) < 1 at the steady lockdown, there is an endemic steady state."
    |> p.Setting
    |> atAnyLockdown
    |> Claim.provableAs
        "under every such lockdown (16) is a root of (3) in (0, 1), and leaves something to consume"
        (Expr.all [ share .> 0; share .< 1; growth .= 0; ratio .> 0 ])
    |> Claim.byNumerics
        Effort.Solver
        "integrate the head counts under any such lockdown, the steady one or not"
        (fun trial ->
            Epidemic.longRunShare (trial.With(i0, 0.5))
            |> Result.map (fun limit ->
                Check.all [
                    Check.equal ("the limit of I/N", limit) (Check.formula trial share)
                    Check.positive ("the limit of I/N", limit)
                    Check.positive (Check.formula trial ratio)
                ]))

let private claimsOf (p: Proposition) : Claim list = [
    let atNone =
        cornerCase p 0 $"If {p.Gain}(0) < 0, then once in the steady state without a lockdown, it is best to stay." [
            gainAtCorner p 0 .< 0
        ]
    let atFull =
        cornerCase p 1 $"If {p.Gain}(1) > 0, then once in the steady state with a full lockdown, it is best to stay." [
            thetaEradicate .> 1
            gainAtCorner p 1 .> 0
        ]
    cornerAsPrinted $"If {p.Gain}(0) < 0, there is a steady state without a lockdown." 0 atNone
    atNone
    cornerAsPrinted $"If {p.Gain}(1) > 0, there is a steady state with a full lockdown." 1 atFull
    atFull
    oneZero p
    case
        p
        1
        ".corrected"
        $"If alpha > b + gamma + phi, theta = 0 is a steady state, perhaps one of several, iff {p.Gain}(0) <= 0."
    |> Claim.byNumerics Effort.Solver byPerturbing (cornerRests p 0)
    case
        p
        2
        ".corrected"
        $"theta = 1 is an endemic steady state, perhaps one of several, iff thetaEradicate > 1 and {p.Gain}(1) >= 0."
    |> Claim.byNumerics Effort.Solver byPerturbing (fullRests p)
    case
        p
        3
        ".corrected"
        $"Every zero of {p.Gain} below thetaEradicate is a steady state. Where there are three steady states, the outer two are saddles."
    |> Claim.byNumerics
        Effort.Solver
        "perturb the lockdown at each zero, and find the roots of the first-order conditions"
        zerosRest
    existence p
]

/// Points at which a corner is only just a steady state, and one of three.
let private barelyOpen: (Expr * float) list = [ rho, 0.02; phi, 0.15; delta1, 0.8; delta2, 0.1 ]

let private barelyFull: (Expr * float) list = [ rho, 0.02; A, 2.0; phi, 0.12; alpha, 0.4; delta1, 0.4; delta2, 0.4 ]

let utilitarian: Claim list =
    claimsOf { Number = 2; Gain = "G"; Setting = inUtilitarian; Examples = [ barelyOpen; barelyFull; three ] }

let extended: Claim list =
    claimsOf {
        Number = 3
        Gain = "GD"
        Setting = inExtended
        Examples = [
            (chi, 1.0) :: barelyOpen
            (chi, 0.1) :: barelyFull
            [ phi, 0.1; delta1, 0.6; delta2, 0.2; chi, 20.0; nuPower, 1.0 ]
        ]
    }
