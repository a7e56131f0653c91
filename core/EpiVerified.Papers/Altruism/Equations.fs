/// An SIS epidemic under a lockdown lambda that never changes. The share of infectives follows
///
///     x' = x ((1 - x)(mu (1 - lambda) - m) - n - r)                                        (6)
///
/// The healthy who are not locked down work, L = (1 - lambda)(1 - x). Households enjoy G = c^(1-alpha) (1 - x)^alpha,
/// and the government chooses lambda to maximise the integral of u(G): undiscounted and measured from its limit
/// (Ramsey, 19), or discounted at theta (Cass-Koopmans, 20), without capital or with it (34-36).
module EpiVerified.Papers.Altruism.Equations

open EpiVerified.Numerics
open EpiVerified.Papers.Altruism.Symbols

/// A formula at another value of one variable or definition.
let at (symbol: Expr) (value: Expr) (formula: Expr) : Expr =
    Graph.substitute [ Expr.name symbol, value ] (Expr.body formula)

/// (8), for a long-run share `limit` and with `decay` for exp(mu (lambda - lambda1) t).
let logistic (limit: Expr) (decay: Expr) : Expr = x0 * limit / (x0 + (limit - x0) * decay)

/// Section 2, with births and deaths.
module Demographic =
    let mu: Expr = Named("mu", m + (n + r) * R0)
    let lambda1: Expr = Named("lambda1", 1 - (m + n + r) / mu)
    let lambda2: Expr = Named("lambda2", 1 - m / mu)
    let x1: Expr = Named("x1", 1 - (n + r) / (mu * (lambda2 - lambda)))
    let reproduction: Expr = Named("reproduction", mu / (n + r) * (lambda2 - lambda))

    /// (2), (3) and (6), each divided by its own variable.
    let growthOfInfectives: Expr = mu * (1 - lambda) * (1 - x) - m - r

    let growthOfPopulation: Expr = n - m * x
    let growthOfShare: Expr = (1 - x) * (mu * (1 - lambda) - m) - n - r

    let decay: Expr = exp (mu * (lambda - lambda1) * t)
    let path: Expr = Named("xPath", logistic x1 decay)

// Sections 3 to 5, with m = n = 0: (12).
let mu: Expr = Named("mu", r * R0)
let lambda1: Expr = Named("lambda1", 1 - r / mu)
let x1: Expr = Named("x1", 1 - r / (mu * (1 - lambda)))
let xBar: Expr = Named("xBar", Expr.max x1 (Number 0.0))
let decay: Expr = exp (mu * (lambda - lambda1) * t)
let path: Expr = Named("xPath", logistic x1 decay)

let labour: Expr = Named("L", (1 - lambda) * (1 - x))
let consumption: Expr = Named("cBasic", A * labour)
let composite: Expr = Named("G", c ** (1 - alpha) * (1 - x) ** alpha)
let g: Expr = Named("g", (A * (1 - lambda)) ** (1 - alpha))

/// (45), below lambda1.
let ramseyEndemic: Expr = Named("ramseyWelfare", g / (mu * (1 - lambda)) * log (x1 / x0))

/// Appendix B (iii), between lambda1 and 1.
let ramseyEradicating: Expr = x1 * g / (mu * (lambda - lambda1)) * log ((x1 - x0) / x1)

/// The altruism at which (45) is flat in lambda.
let alphaImplied: Expr = Named("alphaImplied", (1 - x1) / (x1 * log (x1 / x0)))

let alphaMin: Expr = Named("alphaMin", alphaImplied |> at x1 lambda1)

/// (23).
let alphaLambda: Expr =
    let d = mu * (lambda - lambda1) - theta
    let top = mu * theta * x1 * (x1 - x0) * (1 - lambda) ** 2 + r * x0 * (lambda - lambda1) * d
    Named("alphaLambda", 1 - x0 / x1 ** 2 * top / ((1 - x0) * (1 - lambda) * d ** 2))

/// (23) with x1 cancelled, which has a value at lambda1 too. It falls, then rises, so its supremum is at an end.
let alphaLambdaReduced: Expr =
    let b = mu * (1 - lambda)
    1 - b * x0 * (theta * (1 - x0) + r * x0) / ((1 - x0) * (b - r + theta) ** 2)

/// (24).
let alpha0: Expr =
    let top = mu * theta * (lambda1 - x0) + r * x0 * (theta + mu * lambda1)
    Named("alpha0", 1 - x0 / lambda1 * top / ((1 - x0) * (theta + mu * lambda1) ** 2))

/// The lockdown at which x1 = x0.
let lambdaX: Expr = Named("lambdaX", 1 - 1 / (R0 * (1 - x0)))

let output: Expr = Named("Y", A * k ** phi * labour ** (1 - phi))
let interest: Expr = Named("rho", phi * output / k)

/// (34) to (36), as x'/x, k' and c'/c.
let growthOfShare: Expr = mu * (1 - lambda) * (x1 - x)

let accumulation: Expr = output - delta * k - c

let euler: Expr =
    let weight = 1 - alpha + alpha * epsilon
    (interest - delta - theta) * epsilon / weight
    + x * growthOfShare / (1 - x) * (alpha - alpha * epsilon) / weight

/// The curvature of utility in c.
let gamma: Expr = Named("gamma", alpha + (1 - alpha) / epsilon)

/// The Example after Proposition 6.
let intensity: Expr = Named("kIntensity", (A * phi / (delta + theta)) ** (1 / (1 - phi)))

let consumedShare: Expr = (delta + theta) / phi - delta
let kE: Expr = Named("kE", intensity / R0)
let cE: Expr = Named("cE", consumedShare * kE)
let kF: Expr = Named("kF", (1 - lambda) * intensity)
let cF: Expr = Named("cF", consumedShare * kF)
let kBar: Expr = Named("kBar", Expr.min kE kF)
let cBar: Expr = Named("cBar", consumedShare * kBar)

let stableRoot: Expr =
    Named("stableRoot", (theta - sqrt (theta ** 2 + 4 * (1 - phi) * (theta + delta) * consumedShare / gamma)) / 2)
