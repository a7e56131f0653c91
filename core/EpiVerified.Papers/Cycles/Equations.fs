/// A Ramsey economy with an SIS disease that is caught at work. Of the infectives i, a share a has no symptoms and
/// keeps working; a lockdown keeps a share lambda of all workers at home.
///
///     (18)  mu' = mu (theta + delta - r(k))                          mu  marginal utility of consumption
///     (19)  k'  = (r(k) - delta) k + w(k) - c/l - k l'/l             k   capital per worker
///     (20)  l'  = (l1 - l) (gamma - beta(k) a l1 (l - a l1) / ((1 - a) l))     l   workers per head, l1 = 1 - lambda
///
/// with f(k) = A k^alpha, beta(k) = beta0 f(k)^pi and (39) u = (c i^-eta)^(1 - epsilon) / (1 - epsilon).
/// The paper's epsilon_cc is then -epsilon, and its epsilon_ci is `epsCi`.
module EpiVerified.Papers.Cycles.Equations

open EpiVerified.Numerics
open EpiVerified.Papers.Cycles.Symbols

/// A formula with variables, or definitions, replaced.
let at (changes: (Expr * Expr) list) (formula: Expr) : Expr =
    Graph.substitute [ for symbol, value in changes -> Expr.name symbol, value ] formula

let slope (variable: Expr) (formula: Expr) : Expr = Derivative.by (Expr.name variable) formula
let elasticity (variable: Expr) (formula: Expr) : Expr = variable * slope variable formula / formula

// Technology.
let output: Expr = Named("f", A * k ** alpha)
let rental (f: Expr) : Expr = slope k f
let wage (f: Expr) : Expr = f - k * rental f
let contamination (f: Expr) : Expr = beta0 * f ** pi

/// Output at a constant elasticity of substitution sigma, which is 1 at x = 1 with capital's share alpha there.
let ces (x: Expr) : Expr =
    let rho = (sigma - 1) / sigma
    If(sigma .= 1, x ** alpha, (alpha * x ** rho + 1 - alpha) ** (1 / rho))

// Tastes.
let epsCi: Expr = Named("epsCi", eta * (epsilon - 1))
let private isoelastic (x: Expr) : Expr = If(epsilon .= 1, log x, x ** (1 - epsilon) / (1 - epsilon))
let utility: Expr = Named("u", isoelastic (c * i ** -eta))
let marginalUtility: Expr = c ** -epsilon * i ** epsCi
let demand: Expr = mu ** (-1 / epsilon) * i ** (epsCi / epsilon)

/// Ours. It meets Assumption 2 and, unlike (39), has a value and derivatives at i = 0.
let regularUtility: Expr = Named("uRegular", isoelastic (c * exp (-eta * i)))
let regularMarginalUtility: Expr = c ** -epsilon * exp (epsCi * i)
let regularDemand: Expr = (exp (epsCi * i) / mu) ** (1 / epsilon)

// Steady states.
let kStar: Expr = Named("kStar", (alpha * A / (theta + delta)) ** (1 / (1 - alpha)))
let yStar: Expr = Named("yStar", A * kStar ** alpha)
let beta: Expr = Named("beta", contamination yStar)
let lFree: Expr = Named("lFree", 1 - lambda)
let R0: Expr = Named("R0", a * beta * lFree / gamma)
let aHat: Expr = Named("aHat", gamma / (lFree * beta))
let aTilde: Expr = Named("aTilde", 2 * gamma / (beta * lFree + 2 * gamma))
let lambdaHat: Expr = Named("lambdaHat", 1 - gamma / (a * beta))
let cFree: Expr = Named("cFree", (yStar - delta * kStar) * lFree)
let lStar: Expr = Named("lStar", a * lFree * R0 / (R0 - 1 + a))
let iStar: Expr = Named("iStar", (R0 - 1) / (R0 - 1 + a))
let cStar: Expr = Named("cStar", (yStar - delta * kStar) * lStar)

/// A formula in c and i at the endemic steady state.
let atEndemic (formula: Expr) : Expr = at [ c, cStar; i, iStar ] formula

let muStar: Expr = Named("muStar", atEndemic marginalUtility)
let welfare: Expr = Named("welfare", atEndemic (Expr.body utility) / theta)
let welfareSlope: Expr = Named("dWelfareDLambda", slope lambda welfare)
let isEndemic: Expr = R0 .> 1

/// (31) and (32).
let elasticityC: Expr =
    Named(
        "elasticityC",
        lambda / lFree * (2 * gamma * (1 - a) - beta * a * lFree) / (lFree * beta * a - gamma * (1 - a))
    )

let elasticityI: Expr =
    Named(
        "elasticityI",
        a * beta / (lFree * beta * a - gamma * (1 - a)) * (a * gamma * lambda / (gamma - a * beta * lFree))
    )

/// A formula at the lockdown that makes R0 = 1. The labour force is written out, since 1 - lambdaHat can cancel.
let atEradication (formula: Expr) : Expr = at [ lFree, gamma / (a * beta); lambda, lambdaHat ] formula

// Motion.
/// (4), with capital at rest.
let xi: Expr = Named("xi", (1 - s) * (gamma - beta * lFree * a * s / ((1 - a) * s + a)))

/// (14) and (21).
let labourOfSusceptibles: Expr = lFree * ((1 - a) * s + a)
let infectivesOfLabour: Expr = (lFree - l) / (lFree * (1 - a))

/// (16), for a contamination rate.
let labourRate (rate: Expr) : Expr = (lFree - l) * (gamma - rate * a * lFree / (1 - a) * (l - a * lFree) / l)

/// (18) to (20), for any technology and any demand c(mu, i).
let motion (f: Expr) (consumption: Expr) : Expr list =
    let labour = labourRate (contamination f)
    [
        mu * (theta + delta - rental f)
        (rental f - delta) * k + wage f - at [ i, infectivesOfLabour ] consumption / l - labour / l * k
        labour
    ]

/// The same flow as growth rates of c, k and i. Under (39) mu is 0 or infinite at i = 0, and can be 1e-16 at
/// ordinary parameters; these have no such trouble.
let growthRates: Expr list =
    let working = 1 - (1 - a) * i
    let g = Named("g", contamination output * a * lFree * (1 - i) / working - gamma)
    [
        (alpha * output / k - theta - delta + epsCi * g) / epsilon
        output / k - delta - c / (k * lFree * working) + (1 - a) * i * g / working
        g
    ]

let logStates: Expr list = [ logC; logK; logI ]
let private ofLogs (formula: Expr) : Expr = at [ c, exp logC; k, exp logK; i, exp logI ] formula

/// Powers of k become exponentials of multiples of ln k, which are cheaper and have tighter enclosures.
let logRates: Expr list = growthRates |> List.map (at [ output, A * exp (alpha * logK) ] >> ofLogs)

let observed: (string * Expr) list =
    [ "c", c; "k", k; "i", i; "l", lFree * (1 - (1 - a) * i); "mu", marginalUtility ]
    |> List.map (fun (name, formula) -> name, ofLogs formula)

let system: DynamicalSystem = {
    States =
        List.zip3 logStates logRates [ -15.0, 15.0; -10.0, 15.0; -20.0, 0.0 ]
        |> List.map (fun (state, rate, (lower, upper)) -> {
            Name = Expr.name state
            Rate = rate
            Lower = lower
            Upper = upper
            Initial = None
        })
    Observed = observed
}

// The linearisation as Section 4.1 prints it, with sigma = 1 and epsilon_cc = -epsilon.
let Delta: Expr = Named("Delta", (theta + delta) * (1 - alpha))
let Phi: Expr = Named("Phi", (theta + (1 - alpha) * delta) / alpha)

/// (35), (l1 - l*)/l*, in a form that does not cancel twice near R0 = 1.
let Psi: Expr = Named("Psi", (1 - a) * (R0 - 1) / (a * R0))
let Omega: Expr = Named("Omega", a ** 2 * lFree ** 2 / ((1 - a) * lStar))
let epsCc: Expr = -epsilon

/// Our shorthands for two products that recur.
let x: Expr = alpha * pi * gamma
let B: Expr = beta * Psi * Omega

let trace: Expr = Named("trace", theta + x * Psi - B)

let minorSum: Expr =
    Named("minorSum", -B * (theta + x * Psi) - x * Psi * (Phi * (epsCi / epsCc / Psi - 1) - B) + Phi / epsCc * Delta)

let determinant: Expr = Named("determinant", -beta * Phi / epsCc * Psi * Omega * Delta)
let piH: Expr = Named("piH", (B - theta) / (alpha * gamma * Psi))

let epsCiH: Expr =
    let inner =
        Psi * Phi / epsCc * Delta / trace + Phi * Delta / (epsCc * beta * Omega) - Psi * (theta + x * Psi)
    Named("epsCiH", epsCc * (Psi + beta * Omega / Phi * (Psi ** 2 + inner / x)))

let epsCiBT: Expr = Named("epsCiBT", Delta / x)

/// Ours: the epsCi at which the sum of minors changes sign.
let epsCiS: Expr = Named("epsCiS", Delta / x - epsilon * Psi + epsilon * theta * B / (x * Phi))

/// The hypotheses of Proposition 8.
let hasHopf: Expr list = [ isEndemic; pi .> piH ]
