/// The share y of people ever infected follows a logistic law, which activity a speeds up:
///
///     y' = g(a) beta y (yBar - y) - gamma y,   g(a) = a^n.                               (1)
///
/// Activity yields u(a), highest at a = 1 where it is 0, and each infection costs psi. A cure comes at the rate nu, so
/// the future is discounted at r = rho + nu. A planner's value V solves
///
///     r V = max over a of  u(a) - psi g(a) beta y (yBar - y) + y' V'(y).
///
/// A household takes y as given and counts only the share zeta of the cost; its value in equilibrium is U.
module EpiVerified.Papers.Activity.Equations

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols

/// A formula with some of its variables or definitions replaced.
let at (changes: (Expr * Expr) list) (formula: Expr) : Expr =
    Graph.substitute [ for symbol, value in changes -> Expr.name symbol, value ] (Expr.body formula)

let derivative (symbol: Expr) (formula: Expr) : Expr = Derivative.by (Expr.name symbol) formula

let r: Expr = Named("r", rho + nu)
let k: Expr = Named("k", beta * yBar)
let w: Expr = Named("w", y * (yBar - y))
let g: Expr = Named("g", a ** n)
let logUtility (activity: Expr) : Expr = log activity - activity + 1
let u: Expr = Named("u", If(eta .= 1, logUtility a, (a ** (1 - eta) - 1) / (1 - eta) - a + 1))

/// a u'(a).
let uElasticity: Expr = Named("aDu", a ** (1 - eta) - a)

let infections: Expr = Named("infections", g * beta * w)
let motion: Expr = infections - gamma * y
let dividend: Expr = Named("dividend", u - psi * infections)

/// The factor whose sign is that of the total externality (9).
let externality: Expr = Named("externality", psi * (zeta / n - 1) + Vy)

/// The loss of consumption, for ever, that is worth the value V (section 4.2).
let phi: Expr =
    Named("phi", If(eta .= 1, 1 - exp (r * V), 1 - (1 + (1 - eta) * r * V) ** (1 / (1 - eta))))

let plannerActivity: Expr = Named("aPlanner", 1 / (1 + beta * w * (psi - Vy)))
let marketActivity: Expr = Named("aEq", 1 / (1 + beta * w * zeta * psi))

// Section 5.4.
let congestionCost: Expr = Named("congestionCost", 6 * psi / yBar ** 2 * w)
let learningCost: Expr = Named("learningCost", learnScale * psi * (2 - y / yBar))

// Section 6, where n = eta = 1.
let steadyShare (activity: Expr) : Expr = yBar - gamma / (activity * beta)
let steadyRoot: Expr =
    Named("F", sqrt (beta * (4 * gamma ** 2 * psi * zeta + beta * (1 - gamma * psi * yBar * zeta) ** 2)))
let aInfEq: Expr = Named("aInfEq", (1 - gamma * psi * yBar * zeta) / 2 + steadyRoot / (2 * beta))
let yInfEq: Expr = Named("yInfEq", steadyShare aInfEq)

/// Equation (10) cleared of its denominator: a cubic in a that is zero in the planner's steady states.
let steadyCubic: Expr =
    Named("steadyGap", a * (1 - a) * beta * (r + a * k - gamma) - (r + gamma) * gamma * psi * (a * k - gamma))

/// The envelope condition of appendix B.2 along a path, for q = beta w (psi - V').
let costMotion: Expr = q * (r + gamma * exp x) - (r + gamma) * psi * beta * w

// Section 7 and appendix B.7, where rho = nu = gamma = 0.
let x0: Expr = Named("x0", log (y0 / (yBar - y0)))

/// The logistic path (18) at a constant g(a).
let shareAt (date: Expr) (spread: Expr) : Expr = yBar / (1 + exp (-(spread * k * date)) * (yBar / y0 - 1))

let welfareAt (date: Expr) (activity: Expr) : Expr = date * logUtility activity - psi * (shareAt date activity - y0)
let aHat: Expr = Named("aHat", 1 / (1 + beta * yBar ** 2 * psi / 4))
let tHat: Expr = Named("tHat", log (yBar / y0 - 1) / (aHat * k))

/// The left side of (19) less its right side.
let margin19: Expr =
    let z = (yBar / y0 - 1) ** ((aHat - 1) / aHat)
    Named("margin19", (1 + z) / (1 - z) * log (yBar / y0 - 1) + aHat * beta * psi * yBar ** 2 / 2 / logUtility aHat)

// Section 8.
let unaware: Expr = Named("m", 1 - sigma * y)
let awareShare: Expr = Named("s", sigma * y / yBar)

/// What a unit of everybody's activity costs a household without symptoms.
let burden: Expr = Named("B", (zeta * psi + sigma * Ut) * beta * w / unaware)

let privateActivity: Expr =
    Named("aPrivate", (1 - awareShare * burden) / (1 + (1 - awareShare) * burden))

/// The average activity of those who can infect or be infected, as in (12).
let privateSpread: Expr = awareShare + (1 - awareShare) * a

/// Enough for `privateActivity` to be positive at every y, since Ut <= 0.
let privateActivityIsPositive: Expr = 4 * sigma * zeta * psi * beta * yBar ** 2 / 27 .< 1 - sigma * yBar

// Appendix A.
let b: Expr = Named("b", R0 * c)
let susceptibleMotion: Expr = -(b * S * I)
let infectiousMotion: Expr = b * S * I - c * I
let impliedStart: Expr = Named("y0", deaths * inverseFatality / (c * population))
let peakDate: Expr = Named("tPeak", log ((yBar - y0) / y0) / k)
let medicalCost: Expr = Named("medicalCost", medicalTotal / (attackRate * population))
let lifeValue: Expr = Named("lifeValue", lifeYearValue * yearsLost)
let mortalityCost: Expr = Named("mortalityCost", fatality * lifeValue)
let impliedZeta: Expr = Named("zeta", mortalityCost / (mortalityCost + medicalCost))
let psiHat: Expr = Named("psiHat", -(days * log (1 - sacrifice)) / yBar)
let impliedPsi: Expr = Named("psi", psiHat / impliedZeta)

/// exp(z) - 1 without cancellation.
let expm1 (z: Expr) : Expr =
    // Eight terms of the series are exact to rounding up to 1/32, from where subtracting keeps fourteen digits.
    let factorials = List.scan (*) 1.0 [ 2.0 .. 8.0 ]
    let series =
        factorials
        |> List.map (fun f -> Number(1.0 / f))
        |> List.reduceBack (fun term rest -> term + z * rest)
    If(abs z .< 1.0 / 32.0, z * series, exp z - 1)

/// A formula in the solvers' coordinates x and logA. Values behave like a small power of y near 0, and everything
/// vanishes together near yBar, so these forms keep digits that y and a would lose.
let inLogs (formula: Expr) : Expr =
    let share, curved = yBar / (1 + 1 / exp x), If(eta .= 1, Number 0.0, expm1 ((1 - eta) * logA))
    Named("", formula)
    |> at [
        y, share
        w, share * yBar / (1 + exp x)
        a, exp logA
        g, If(n .= 1, exp logA, exp (n * logA))
        u, If(eta .= 1, logA, curved / (1 - eta)) - expm1 logA
        uElasticity, curved - expm1 logA
    ]

/// The derivative in logA, for Newton's method. That needs few digits, so nothing guards against cancellation.
let internal roughSlope (formula: Expr) : Expr =
    let powers = If(eta .= 1, Number 1.0, exp ((1 - eta) * logA)), exp logA
    Named("", formula)
    |> at [ u, If(eta .= 1, logA, fst powers / (1 - eta)) - snd powers; uElasticity, fst powers - snd powers ]
    |> inLogs
    |> derivative logA

/// The law of motion (1) in x.
let drift: Expr = g * k - gamma * (1 + exp x)

let shown: Equation list = [
    Equation.motion "(1)" "the share ever infected" y motion
    Equation.definition "" "new infections" infections
    Equation.definition "" "the effect of activity on infections" g
    Equation.definition "" "the scope for infections" w
    Equation.definition "" "utility from activity" u
    Equation.definition "" "the rate of discount, with the hope of a cure" r
    Equation.definition "" "the epidemic's early growth at full activity" k
    Equation.definition "" "the planner's flow payoff" dividend
    Equation.definition
        "(7)"
        "the planner's activity at n = eta = 1, where Vy is the slope of the value"
        plannerActivity
    Equation.definition "(8)" "equilibrium activity at n = eta = 1" marketActivity
    Equation.definition "(9)" "negative in a lockdown, positive in an inverse lockdown" externality
    Equation.definition "" "the lasting loss of consumption that is worth the value V" phi
    Equation.definition "" "the unit cost with congestion" congestionCost
    Equation.definition "" "the unit cost with learning" learningCost
    Equation.definition "" "steady equilibrium activity with re-infection" aInfEq
    Equation.definition "" "the root in that formula" steadyRoot
    Equation.definition "(10)" "zero at the planner's steady activity a" steadyCubic
    Equation.definition "" "the lowest activity that can be optimal before a certain cure" aHat
    Equation.definition "" "the days that it takes to reach yBar/2" tHat
    Equation.definition "(19)" "if positive, the best activity jumps as T grows" margin19
]

let quantities: Expr list = [ r; k; aHat ]
