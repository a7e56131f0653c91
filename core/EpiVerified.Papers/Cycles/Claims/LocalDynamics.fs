/// Section 4.1 up to Proposition 8: the Jacobian, the transcritical bifurcation and the Hopf bifurcation.
module EpiVerified.Papers.Cycles.Claims.LocalDynamics

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private T: Expr = Named("T", Linearisation.traceOf Linearisation.endemic)
let private S: Expr = Named("S", Linearisation.minorSumOf Linearisation.endemic)
let private D: Expr = Named("D", Linearisation.determinantOf Linearisation.endemic)

[<Literal>]
let private Exact: string = "Differentiates (18) to (20) exactly."

let private whenEndemic (claim: Claim) : Claim = claim |> Claim.over Parameters.model |> Claim.given [ isEndemic ]
let private atHopf (claim: Claim) : Claim = claim |> Claim.over Parameters.exceptEmpathy |> Claim.given hasHopf

/// The real part of an eigenvalue, counted from the least.
let realPart (index: int) (spectrum: Eigenvalue[]) : string * Estimate = $"real part {index + 1}", spectrum[index].Real

let twoStable (spectrum: Eigenvalue[]) : Check =
    Check.all [ Check.negative (realPart 1 spectrum); Check.positive (realPart 2 spectrum) ]
let noneStable (spectrum: Eigenvalue[]) : Check = Check.positive (realPart 0 spectrum)

let private jacobian: Claim =
    let zero = Number 0.0
    // Each printed entry without its ratio of two states, which the exact Jacobian is also divided by.
    let printed = [
        [ zero; Delta / sigma; zero ]
        [ -Phi / epsCc; theta + x * Psi; Phi * (1 - epsCi / epsCc / Psi) + B ]
        [ zero; -x * Psi; -B ]
    ]
    Claim.stated
        "text.jacobian"
        "Section 4.1"
        "The nine printed entries are the Jacobian of (18) to (20) at the endemic steady state."
    |> whenEndemic
    |> Claim.over [ Parameters.substitution ]
    |> Identity.byIntervals
        "Differentiates (18) to (20) exactly, with a CES technology. Each state is measured against its steady value."
        (Expr.all [
            Psi .= (lFree - lStar) / lStar
            for row in 0..2 do
                for column in 0..2 do
                    Named($"J{row + 1}{column + 1}", Linearisation.endemicWithCes.[row].[column])
                    .= printed.[row].[column]
        ])

let private invariants: Claim =
    Claim.stated
        "eq36-38"
        "Section 4.1, equations (36) to (38)"
        "The Jacobian's trace T, sum of principal minors S and determinant D are as printed, and T > 0 exactly when pi > piH."
    |> whenEndemic
    |> Claim.near [ trace ]
    |> Identity.byIntervals
        Exact
        (Expr.all [ T .= trace; S .= minorSum; D .= determinant; Expr.iff (T .> 0) (pi .> piH) ])

let private atThreshold (name: string) (formula: Expr) : Expr = Named($"{name} at aHat", at [ a, aHat ] formula)
let private endemicD: Expr = Linearisation.determinantOf Linearisation.regularEndemic
let private freeD: Expr = Linearisation.determinantOf Linearisation.regularFree

let private lemma1: Claim =
    Claim.stated "lemma1" "Lemma 1" "The determinant is positive if a > aHat, and zero at a = aHat."
    |> whenEndemic
    |> Claim.byFormula
        "Differentiates (18) to (20) exactly. At aHat, where (39) is singular, exp(-eta i) takes the place of i^-eta."
        (Expr.all [ D .> 0; Identity.vanishes (atThreshold "D" freeD) ])

let private lemma2: Claim =
    Claim.stated
        "lemma2"
        "Lemma 2"
        "The endemic steady state is never indeterminate: it has two stable eigenvalues or none."
    |> whenEndemic
    |> Claim.byNumerics Effort.ClosedForm "Finds the eigenvalues of the exact Jacobian." (fun trial ->
        Linearisation.spectrum trial (trial.Estimate epsCi)
        |> Result.map (fun spectrum -> Check.any [ twoStable spectrum; noneStable spectrum ]))

/// With D = 0 and S < 0 one eigenvalue is zero and the others have opposite signs. The small one is then near D/S.
let private prop7: Claim =
    Claim.stated
        "prop7"
        "Proposition 7"
        "The two steady states exchange stability at a = aHat, and neither has a zero eigenvalue above it."
    |> whenEndemic
    |> Claim.byFormula
        "With exp(-eta i) in place of i^-eta in (39): at aHat one eigenvalue is zero, and the exact determinants of the two steady states pass through zero in opposite directions."
        (Expr.all [
            Identity.vanishes (atThreshold "D" freeD)
            atThreshold "S" (Linearisation.minorSumOf Linearisation.regularFree) .< 0
            atThreshold "endemic dD/da" (slope a endemicD) .> 0
            atThreshold "disease-free dD/da" (slope a freeD) .< 0
            Named("endemic D", endemicD) .> 0
            Named("disease-free D", freeD) .< 0
        ])

[<Literal>]
let private Located: string =
    "Finds the epsCi at which the least real part of the exact Jacobian's eigenvalues is zero."

let private located (check: Trial -> string * Estimate -> Eigenvalue[] -> Check) (trial: Trial) : Solved<Check> =
    Linearisation.hopf trial
    |> Result.map (fun (effect, spectrum) -> check trial ("epsCi at the crossing", effect) spectrum)

let private prop8: Claim =
    Claim.stated
        "prop8"
        "Proposition 8"
        "If a > aHat and pi > piH, a complex pair of eigenvalues crosses the imaginary axis at the printed epsCiH. We read the proposition as placing the bifurcation: the cycles lie to one side of it."
    |> atHopf
    |> Claim.byNumerics
        Effort.ClosedForm
        Located
        (located (fun trial crossing spectrum ->
            Check.all [
                Check.equal crossing (Check.formula trial epsCiH)
                Check.positive ("omega", abs spectrum[0].Imaginary)
            ]))

let private dimensionSwitch: Claim =
    let gap = Variable "gap"
    let beside (side: float) = epsCiH + side * gap * (1 + abs epsCiH)
    let below, above = beside -1.0, beside 1.0
    Claim.stated
        "text.dimension-switch"
        "Section 4.1, after Proposition 8"
        "The steady state has two stable eigenvalues on one side of epsCiH, and none on the other."
    |> atHopf
    |> Claim.over [
        Parameters.drawn
            gap
            "distance from epsCiH, as a share of 1 + |epsCiH|"
            0.01
            Domain.positive
            (Range.logarithmic 1e-4 10.0)
    ]
    |> Claim.byNumerics Effort.ClosedForm "Finds the eigenvalues of the exact Jacobian on both sides." (fun trial ->
        let spectrumAt = Linearisation.spectrum trial
        solved {
            let! before = spectrumAt (trial.Estimate below)
            let! after = spectrumAt (trial.Estimate above)
            return Check.all [ twoStable before; noneStable after ]
        })

let private piNecessary: Claim =
    let anyEffect (invariant: Expr) = at [ epsCi, e ] invariant
    Claim.stated
        "text.pi-necessary"
        "Section 4.1, before Proposition 9"
        "If pi < piH there is no Hopf point, whatever epsCi."
    |> Claim.over (
        Parameters.exceptEmpathy
        @ [ Parameters.drawn e "any value of epsCi" 3.883 Domain.any (Range.linear -20.0 20.0) ]
    )
    |> Claim.given [ isEndemic; pi .< piH ]
    |> Claim.byFormula
        "Eigenvalues z and +-i omega would give T = z and D = omega^2 z the same sign. The exact T and D have opposite signs."
        (Expr.all [ anyEffect T .< 0; anyEffect D .> 0 ])

let private minorSign: Claim =
    Claim.stated
        "text.s-sign"
        "Section 4.1, after Proposition 8"
        "The sum of minors S is positive exactly when epsCi is."
    |> whenEndemic
    |> Claim.byFormula Exact (Expr.iff (S .> 0) (epsCi .> 0))
    |> Claim.erratum
        ErratumKind.Error
        "S rises with epsCi, but (37) has other terms, so it changes sign at epsCiS and not at 0. Both directions of the equivalence can fail."
    |> Claim.failingAt [ eta, 1.0 ]

let private minorSignCorrected: Claim =
    minorSign
    |> Claim.corrected "The sum of minors S is positive exactly when epsCi > epsCiS."
    |> Claim.near [ epsCi - epsCiS ]
    |> Claim.byFormula Exact (Expr.iff (S .> 0) (epsCi .> epsCiS))

let private hopfPositive: Claim =
    Claim.stated
        "text.hopf-positive"
        "Section 4.1, after Proposition 8"
        "A Hopf bifurcation needs epsCi > 0: infection must raise the marginal utility of consumption."
    |> atHopf
    // Some positive empathy must reach the point, or it would be no economy of the paper's.
    |> Claim.given [ epsCiH * (epsilon - 1) .> 0 ]
    |> Claim.byNumerics Effort.ClosedForm Located (located (fun _ crossing _ -> Check.positive crossing))
    |> Claim.erratum
        ErratumKind.Error
        "It rests on the mistaken sign of S. Where contamination responds strongly to output, the Hopf point lies at a negative epsCi, and even separable utility gives cycles."
    |> Claim.failingAt [ pi, 3.0; a, 0.1; epsilon, 0.8 ]

let private hopfPositiveCorrected: Claim =
    { hopfPositive with Given = hasHopf }
    |> Claim.corrected "The Hopf point lies above epsCiS, so it is positive whenever epsCiS >= 0."
    |> Claim.byNumerics
        Effort.ClosedForm
        Located
        (located (fun trial crossing _ -> Check.greater crossing (Check.formula trial epsCiS)))

let all: Claim list = [
    jacobian
    invariants
    lemma1
    lemma2
    prop7
    prop8
    dimensionSwitch
    piNecessary
    minorSign
    minorSignCorrected
    hopfPositive
    hopfPositiveCorrected
]
