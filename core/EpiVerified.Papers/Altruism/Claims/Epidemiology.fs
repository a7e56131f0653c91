/// Section 2 and Appendix A: the epidemic with births and deaths.
module EpiVerified.Papers.Altruism.Claims.Epidemiology

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common
open EpiVerified.Papers.Altruism.Equations.Demographic

let private rates: Parameter list = [
    Parameters.recovery
    Parameters.reproduction
    Parameters.mortality
    Parameters.births
]
let private started: Parameter list = rates @ [ Parameters.initialShare ]
let private regular: Expr list = [ lambda .<> lambda1; lambda .<> lambda2 ]

/// The right side of (6) at a given share.
let private motion (share: Expr) : Expr = at x share (x * growthOfShare)

/// That a path starts at x0 and obeys (6), under a given lockdown.
let private solves (lockdown: Expr) (printed: Expr) : Expr =
    Expr.all [
        Derivative.by "t" printed .= (motion printed |> at lambda lockdown)
        (printed |> at t (Number 0.0)) .= x0
    ]

let private bySubstitution: string =
    "the printed path starts at x0 and its exact derivative is the right side of (6)"

let private assumption1: Claim =
    Claim.stated
        "assumption1"
        "Section 2, after Assumption 1"
        "With R0 > 1 and m > 0, the thresholds are ordered: 0 < lambda1 < lambda2 < 1."
    |> Claim.over rates
    |> Claim.given [ m .> 0 ]
    |> Claim.byFormula "evaluate (7)" (Expr.all [ lambda1 .> 0; lambda1 .< lambda2; lambda2 .< 1 ])

let private eq6: Claim =
    let I, N = Variable "I", Variable "N"
    let counts = [ "I", I * at x (I / N) growthOfInfectives; "N", N * at x (I / N) growthOfPopulation ]
    let quotient =
        Derivative.along counts [ I / N ] |> List.head |> Graph.substitute [ "I", x0; "N", Number 1.0 ]
    Claim.stated "eq6" "Equation (6)" "The share of infectives I/N follows (6)."
    |> Claim.over Parameters.epidemic
    |> Claim.provableAs "the quotient rule on (2) and (3) gives (6) at every share x0" (quotient .= motion x0)
    |> Claim.byNumerics Effort.Solver "integrate the head counts (2) and (3)" (fun trial ->
        solved {
            let! ratio = Integrated.logRatioAt trial trial[t]
            let! share = Integrated.logShareAt trial trial[t]
            return Check.equal ("ln x(t) from (6)", share) ("ln(I/N)", ratio)
        })

let private solution: Claim =
    Claim.stated
        "prop1.formula"
        "Proposition 1, equation (8)"
        "The logistic path (8) solves (6), except at lambda1 and lambda2."
    |> Claim.over Parameters.epidemic
    |> Claim.given regular
    |> Claim.provableAs bySubstitution (solves lambda path)
    |> Claim.byNumerics Effort.Solver "integrate (6)" (matchesIntegration "(8)" path)

let private steady: Claim =
    Claim.stated
        "prop1.steady"
        "Proposition 1"
        "x1 is a rest point of (6), and it lies in [0, 1] exactly when lambda <= lambda1."
    |> Claim.over (rates @ [ Parameters.lockdown ])
    |> Claim.given [ lambda .<> lambda2 ]
    |> Claim.near [ lambda - lambda1 ]
    |> Claim.byFormula
        "put x1 into (6)"
        (Expr.all [ motion x1 .= 0; Expr.iff (Expr.all [ x1 .>= 0; x1 .<= 1 ]) (lambda .<= lambda1) ])

/// The largest step of ln x in this direction, from one point of the solver's mesh to the next; 0 if there is none.
let private largestMove (direction: float) (path: Trajectory) : float =
    path.Times
    |> Array.pairwise
    |> Array.map (fun (early, late) -> direction * (path.At(late, 0) - path.At(early, 0)))
    |> Array.fold max 0.0

let private endemic: Claim =
    let logLimit = log x1
    Claim.stated "prop1.1" "Proposition 1(1)" "Below lambda1, x moves monotonically from x0 to x1 > 0."
    |> Claim.over (started @ [ Parameters.lockdown ])
    |> Claim.given [ lambda .< lambda1 ]
    |> Claim.provableAs
        "x1 > 0, and at every share x0 the right side of (6) points towards x1"
        (Expr.all [ x1 .> 0; Expr.iff (motion x0 .> 0) (x0 .< x1); Expr.iff (motion x0 .< 0) (x0 .> x1) ])
    |> Claim.byNumerics Effort.Solver "integrate (6) until it settles" (fun trial ->
        Integrated.path trial 0.0 [] (Integrated.settled trial)
        |> Result.map (fun pair ->
            let away = if trial[x0] < trial[x1] then -1.0 else 1.0
            Check.all [
                Check.positive (Check.formula trial x1)
                Check.equal
                    (Check.formula trial logLimit)
                    ("the limit of ln x", Integrated.read trial (fun path -> path.Final[0]) pair)
                Check.atMost
                    ("the largest step away from x1", Integrated.read trial (largestMove away) pair)
                    (Check.number 0.0)
            ]))

let private eradicated: Claim =
    Claim.stated "prop1.2" "Proposition 1(2)" "From lambda1 up, x falls monotonically to 0."
    |> Claim.over (started @ [ Parameters.lockdown ])
    |> Claim.given [ lambda .>= lambda1 ]
    |> Claim.provableAs "the right side of (6) is negative at every share x0" (motion x0 .< 0)
    |> Claim.byNumerics Effort.Solver "integrate (6) until x is a millionth of x0" (fun trial ->
        let start = log trial[x0]
        let gone = OdeEvent.stop Passing.Falling (fun _ y -> y[0] - start + 15.0)
        // At lambda1 the fall is only like 1/t.
        Integrated.path trial 0.0 [ gone ] (1e7 / (trial[r] * trial[x0]))
        |> Result.map (fun pair ->
            Check.all [
                Check.less
                    ("x/x0 in the end", exp (Integrated.read trial (fun path -> path.Final[0] - start) pair))
                    (Check.number 1e-6)
                Check.atMost
                    ("the largest rise of ln x", Integrated.read trial (largestMove 1.0) pair)
                    (Check.number 0.0)
            ]))

let private slopeOfPath (factor: Expr) : Expr =
    Named("x' by the formula", factor * (x1 - x0) * mu * x0 * x1 ** 2 * decay / (x0 + (x1 - x0) * decay) ** 2)
    .= Named("x' by (6)", motion path)

let private eq44: Claim =
    Claim.stated
        "eq44"
        "Appendix A, equation (44)"
        "The derivative of the path (8) is the expression in (44), with its factor 1 - lambda."
    |> Claim.over Parameters.epidemic
    |> Claim.given regular
    |> Claim.byFormula "the right side of (6) along (8)" (slopeOfPath (1 - lambda))
    |> Claim.erratum
        ErratumKind.Typo
        "The factor should be lambda2 - lambda, which is 1 - lambda only if m = 0. Proposition 1 is unharmed."

let private eq44Corrected: Claim =
    eq44
    |> Claim.corrected "(44) is right with lambda2 - lambda in place of 1 - lambda."
    |> Claim.byFormula eq44.Method (slopeOfPath (lambda2 - lambda))

let private pathAt (threshold: Expr) (printed: Expr) (claim: Claim) : Claim =
    let check = matchesIntegration "the formula" printed
    claim
    |> Claim.over (started @ [ Parameters.date ])
    |> Claim.provableAs bySubstitution (solves threshold printed)
    |> Claim.byNumerics Effort.Solver "integrate (6)" (fun trial -> check (trial.With(lambda, trial[threshold])))

let private eq47: Claim =
    Claim.stated "eq47" "Appendix B, equation (47)" "At lambda1, x(t) = x0/(1 + x0 (n + r) t)."
    |> pathAt lambda1 (x0 / (1 + x0 * (n + r) * t))

let private atLambda2: Claim =
    Claim.stated "text.lambda2-path" "Appendix A, case (iv)" "At lambda2, x(t) = x0 exp(-(n + r) t)."
    |> pathAt lambda2 (x0 * exp (-(n + r) * t))

let private reproductionNumber: Claim =
    Claim.stated
        "text.reproduction"
        "Section 2, before (9)"
        "R(lambda) = 1 + mu (lambda1 - lambda)/(n + r). It exceeds 1 exactly below lambda1 and, below lambda2, exactly when x1 > 0."
    |> Claim.over (rates @ [ Parameters.lockdown ])
    |> Claim.near [ lambda - lambda1 ]
    |> Claim.byFormula
        "evaluate both sides"
        (Expr.all [
            reproduction .= 1 + mu / (n + r) * (lambda1 - lambda)
            Expr.iff (reproduction .> 1) (lambda .< lambda1)
            Expr.implies (lambda .< lambda2) (Expr.iff (reproduction .> 1) (x1 .> 0))
        ])

let private eq11: Claim =
    let duration = 1 / r
    Claim.stated "eq11" "Equation (11)" "An illness lasts 1/r on average."
    |> Claim.over [ Parameters.recovery ]
    |> Claim.byNumerics Effort.ClosedForm "quadrature" (fun trial ->
        let rate = trial[r]
        Quadrature.halfLine (trial.Tolerance 1e-11) 0.0 0.0 1.0 (fun time -> rate * exp (-rate * time) * time)
        |> Result.map (fun mean -> Check.equal (Check.formula trial duration) ("the mean duration", mean)))

let private smallDemography: Claim =
    let shift (formula: Expr) = abs (formula - (formula |> at m (Number 0.0) |> at n (Number 0.0)))
    Claim.stated
        "text.small-demography"
        "Appendix H"
        "Setting m = n = 0 hardly matters. Our reading: lambda1, and x1 in Figure 1, move by less than 0.001."
    |> Claim.over (rates @ [ Parameters.lockdown ])
    |> Claim.byFormula
        "evaluate with and without"
        (Expr.all [ Named("the move of lambda1", shift lambda1) .< 0.001; Named("the move of x1", shift x1) .< 0.001 ])
    |> Claim.atCalibration

let all: Claim list =
    [
        assumption1
        eq6
        solution
        steady
        endemic
        eradicated
        eq44
        eq44Corrected
        eq47
        atLambda2
        reproductionNumber
        eq11
        smallDemography
    ]
    |> List.map (Claim.naming [ mu; lambda1; lambda2; x1; reproduction ])
