/// Proposition 9 and the policy drawn from it: where the Hopf curve meets R0 = 1.
module EpiVerified.Papers.Cycles.Claims.TwoBirds

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private eradicable (parameters: Parameter list) (claim: Claim) : Claim =
    claim |> Claim.over (Parameters.without [ lambda ] parameters) |> Claim.given [ lambdaHat .> 0 ]

let private J: Linearisation.Matrix = Linearisation.atMeeting
let private atDoubleZero (name: string) (formula: Expr) : Expr = Named(name, at [ epsCi, epsCiBT ] formula)

let private hopfLimit: Claim =
    Claim.stated
        "text.hopf-limit"
        "Section 4.1, after Proposition 9"
        "At a = aHat, where Psi = 0, the formula for epsCiH gives Delta/(alpha pi gamma)."
    |> eradicable Parameters.exceptEmpathy
    |> Claim.byFormula
        "Evaluates the formula at the lockdown that makes a = aHat."
        (Named("epsCiH at lambdaHat", atEradication epsCiH) .= epsCiBT)

let private doubleZero: Claim =
    Claim.stated
        "prop9.1"
        "Proposition 9 and its proof"
        "At a = aHat and epsCi = Delta/(alpha pi gamma), both S and D vanish: zero is a double eigenvalue."
    |> eradicable Parameters.exceptEmpathy
    |> Claim.byFormula
        "Differentiates the flow exactly in (c, k, i), where under (39) it is smooth at i = 0."
        (Expr.all [
            Identity.vanishes (atDoubleZero "S" (Linearisation.minorSumOf J))
            Identity.vanishes (atDoubleZero "D" (Linearisation.determinantOf J))
        ])

let private hopfCurveEnds (trial: Trial) : Solved<Check> =
    let hopfAt (closeness: float) = Linearisation.crossing (Linearisation.spectrumNearEradication trial closeness)
    solved {
        let! far = hopfAt 1.0
        let! near = hopfAt 0.5
        let limit (read: Estimate * Eigenvalue[] -> Estimate) =
            Estimate.extrapolate 1 (read far).Value (read near).Value
            |> Estimate.widen ((read far).Error + 2.0 * (read near).Error)
        let squaredFrequency (_, spectrum: Eigenvalue[]) = spectrum[0].Imaginary * spectrum[0].Imaginary
        return
            Check.all [
                Check.equal ("the limit of epsCi on the Hopf curve", limit fst) (Check.formula trial epsCiBT)
                Check.equal ("the limit of omega^2", limit squaredFrequency) (Check.number 0.0)
            ]
    }

/// Cycles with one swing in ln i, at two lockdowns of which the second is half as far from
/// lambdaHat. The swing of i should vanish like that distance, and the swing of k like its square root.
let private cyclesShrink (trial: Trial) : Solved<Check> =
    let room = min 1.0 (trial[theta] / trial[gamma] / (1.0 + trial[alpha] * trial[pi]))
    let pairAt (distance: float, size: float) =
        let excess =
            min (distance * trial[a] * room) (0.5 * trial[lambdaHat]) / (if trial.Tight then 5.0 else 1.0)
        let cycleAt (closeness: float) =
            let near = trial.With(lambda, 1.0 - (1.0 + closeness * excess) * trial[gamma / (a * beta)])
            // The extrapolation needs the distances that it asked for, and a lockdown close to 1 cannot give them.
            if abs ((near[R0] - 1.0) / (closeness * excess) - 1.0) > 0.01 then
                Solved.giveUp "cycles near lambdaHat" "rounding of the lockdown hides its distance from lambdaHat"
            else
                Orbits.hopf near
                |> Result.bind (fun hopf -> Orbits.smallOrbit near hopf (size / hopf.Form.Eigenvector[2].Magnitude))
        cycleAt 1.0 |> Result.bind (fun far -> cycleAt 0.5 |> Result.map (fun near -> far, near))
    // So near the double zero, rounding hides too small a cycle and Newton's method misses too large a one.
    let attempts =
        Seq.allPairs [ 0.01; 0.03 ] [ 1e-3; 1e-4; 3e-4; 3e-3; 1e-2 ] |> Seq.map pairAt |> Seq.cache
    solved {
        let! far, near = attempts |> Seq.tryFind Result.isOk |> Option.defaultValue (Seq.head attempts)
        let limit (read: Continuation.Orbit -> float) =
            let before, after = far.Estimate read, near.Estimate read
            Estimate.extrapolate 1 before.Value after.Value |> Estimate.widen (before.Error + 2.0 * after.Error)
        let swing (state: Expr) (orbit: Continuation.Orbit) =
            let least, greatest = Orbits.extremes state orbit
            greatest - least
        return
            Check.all [
                Check.positive ("the swing of i before lambdaHat", near.Estimate(swing i))
                Check.equal ("the limit of the swing of i", limit (swing i)) (Check.number 0.0)
                Check.equal
                    ("the limit of the squared relative swing of k",
                     limit (fun orbit -> (swing k orbit / trial[kStar]) ** 2.0))
                    (Check.number 0.0)
            ]
    }

let private cycleEnds: Claim =
    Claim.stated
        "prop9.2"
        "Proposition 9"
        "The cycle around the endemic steady state shrinks and vanishes at the double zero. We read this kindly: tastes follow the curve of Hopf points, which ends there, and the cycles beside that curve shrink into its end."
    |> eradicable Parameters.exceptEmpathy
    |> Claim.byNumerics
        Effort.Solver
        "Finds Hopf points from eigenvalues, and solves for cycles beside them, at two values of R0 just above 1. Then extrapolates to 1."
        (fun trial ->
            Solved.traverse (fun check -> check trial) [ hopfCurveEnds; cyclesShrink ] |> Result.map Check.all)

/// The null vectors of J are v = (-J22, J21, 0) on the right and (0, 0, 1) on the left.
let private nullVector: Expr list = [ -(J.[1].[1]); J.[1].[0]; Number 0.0 ]

let private areNullVectors: Expr list = [
    for row in 0..2 do
        atDoubleZero $"(J v){row + 1}" (Expr.sum (List.map2 (*) (List.ofArray J[row]) nullVector)) .= 0
    for column in 0..2 do
        atDoubleZero $"J3{column + 1}" J.[2].[column] .= 0
]

/// The coefficient of the square in the Bogdanov-Takens normal form: half the second derivative of i' along v.
let private a2: Expr =
    let along = Derivative.along (List.zip [ "c"; "k"; "i" ] nullVector)
    let second = along (along [ List.last Linearisation.levelRates ]) |> List.head
    atDoubleZero "a2" (atEradication (at Linearisation.meetingPoint second) / 2)

[<Literal>]
let private NormalForm: string =
    "Checks the null vectors of the exact Jacobian in (c, k, i), and takes the quadratic coefficient a2 of the normal form from exact second derivatives."

let private bogdanovTakens: Claim =
    Claim.stated
        "prop9.3"
        "Proposition 9"
        "The double zero is a Bogdanov-Takens bifurcation in the standard sense, which needs the normal form's coefficient a2 to differ from zero."
    |> eradicable Parameters.exceptEmpathy
    |> Claim.byFormula NormalForm (Expr.all ((a2 .<> 0) :: areNullVectors))
    |> Claim.erratum
        ErratumKind.MissingHypothesis
        "The proof asks only for S = D = 0, which is true. But the plane i = 0 is invariant and holds the null vector, so a2 is always zero, and the standard picture of a cycle that disappears does not follow."
    |> Claim.failingAt []

let private degenerate: Claim =
    bogdanovTakens
    |> Claim.corrected "The point is a degenerate double zero: the Jacobian has rank 2, and a2 = 0."
    |> Identity.byIntervals
        NormalForm
        (Expr.all (
            (a2 .= 0)
            :: (atDoubleZero "a minor of J" (Linearisation.minor J (0, 1) (0, 2)) .<> 0)
            :: areNullVectors
        ))

let private minorSumAtMeeting: Expr = Named("S at lambdaHat", Linearisation.minorSumOf J)

let private twoBirds: Claim =
    Claim.stated
        "text.two-birds"
        "Abstract, and after Proposition 9"
        "If tastes put the economy at its Hopf point, raising the lockdown to lambdaHat brings it to the double zero eigenvalue."
    |> Claim.over Parameters.exceptEmpathy
    |> Claim.given (hasHopf @ [ epsCiH * (epsilon - 1) .> 0 ])
    |> Claim.byFormula
        "Keeps epsCi at the starting epsCiH, and takes S from the exact Jacobian at lambdaHat."
        (at [ epsCi, epsCiH ] minorSumAtMeeting .= 0)
    |> Claim.erratum
        ErratumKind.Error
        "epsCiH moves with the lockdown, but tastes do not. The double zero needs two conditions and the government has one instrument."
    |> Claim.failingAt []
    |> Claim.headline

let private missesDoubleZero (trial: Trial) : Solved<Check> =
    let effect, critical = Check.formula trial epsCi, Check.formula trial epsCiBT
    let minorSum = Check.formula trial minorSumAtMeeting
    // The nearer epsCi is to epsCiBT, the nearer "just below lambdaHat" has to be.
    let closeness = min 1.0 (abs (trial[epsCi] / trial[epsCiBT] - 1.0))
    Linearisation.spectrumNearEradication trial closeness (snd effect)
    |> Result.map (fun spectrum ->
        Check.all [
            Check.implies
                (Check.less effect critical)
                (Check.all [ Check.negative minorSum; LocalDynamics.twoStable spectrum ])
            Check.implies
                (Check.greater effect critical)
                (Check.all [ Check.positive minorSum; LocalDynamics.noneStable spectrum ])
        ])

let private twoBirdsCorrected: Claim =
    Claim.stated
        "text.two-birds.corrected"
        twoBirds.Source
        "lambdaHat gives a double zero only if epsCi already equals epsCiBT. Just below lambdaHat the steady state has two stable eigenvalues if epsCi is less, and none if it is more."
    |> eradicable Parameters.model
    |> Claim.given [ epsCi .<> epsCiBT ]
    |> Claim.byNumerics
        Effort.ClosedForm
        "Takes S from the exact Jacobian at lambdaHat, and its eigenvalues just below."
        missesDoubleZero

let all: Claim list = [ hopfLimit; doubleZero; cycleEnds; bogdanovTakens; degenerate; twoBirds; twoBirdsCorrected ]
