/// The planner maximises the integral of exp(-Delta) U over c > 0 and a lockdown 0 <= theta <= 1, subject to
///
///     k'     = f(k, l) - c - (delta + b - d - phi i) k                          (2)
///     i'     = alpha (1 - delta1 theta)^2 (1 - i) i - (b + gamma + phi) i + phi i^2   (3)
///     Delta' = rho - b + d + phi i                                              (4)
///     l      = (1 - theta + delta2 theta) (1 - i)                               (5)
///
/// with U = u(c) - chi nu(phi i) (23). Deaths raise the discount rate, so the level of u is part of the model.
module EpiVerified.Papers.Quarantine.Equations

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols

/// The formula with other formulas in place of some variables or definitions.
let at (changes: (Expr * Expr) list) (formula: Expr) : Expr =
    Graph.substitute [ for symbol, value in changes -> Expr.name symbol, value ] formula

let slope (symbol: Expr) (formula: Expr) : Expr = Derivative.by (Expr.name symbol) formula

/// The values that compiled functions take.
let modelValues (trial: Trial) : float[] = [| for name in modelNames -> trial.Point[name] |]

let m: Expr = Named("m", b + gamma)
let B: Expr = Named("B", alpha * (1 - delta1 * theta) ** 2)
let h: Expr = Named("h", 1 - theta + delta2 * theta)
let l: Expr = Named("l", h * (1 - i))
let y: Expr = Named("y", A * k ** beta * l ** (1 - beta))
let w: Expr = Named("w", (1 - beta) * y / l)
let n: Expr = Named("n", delta + b - d - phi * i)
let r: Expr = Named("r", rho - b + d + phi * i)
let u: Expr = Named("u", If(sigma .= 1, log c, c ** (1 - sigma) / (1 - sigma)))

/// Written as a product, its derivatives have values at phi = 0.
let nu: Expr = Named("nu", phi ** nuPower * i ** nuPower)

let loss: Expr = Named("loss", chi * nu)
let U: Expr = Named("U", u - loss)

/// The formula in the utilitarian model. Apply it before differentiating.
let withoutLoss (formula: Expr) : Expr = at [ U, u ] formula

let accumulation: Expr = y - c - n * k

/// i'/i.
let spread: Expr = B * (1 - i) - b - gamma - phi + phi * i

/// (3) for z = ln(i/(1 - i)), given 1/(1 - i).
let oddsGrowth (overHealthy: Expr) : Expr = B - phi - m * overHealthy

/// Assumption 3, in head counts.
module Counts =
    let S: Expr = Variable "S"
    let I: Expr = Variable "I"
    let N: Expr = Variable "N"
    let susceptible: Expr = b * N - B * S * I / N - d * S + gamma * I
    let infected: Expr = B * S * I / N - gamma * I - d * I - phi * I
    let population: Expr = (b - d) * N - phi * I

let hamiltonian: Expr =
    Named("H", exp (-Delta) * U + lambda1 * accumulation + lambda2 * i * spread + lambda3 * r)

/// The arguments of the Hamiltonian, in the order of Remark 1.
let arguments: Expr list = [ k; i; Delta; c; theta ]

let hessianOf (H: Expr) : Expr list list =
    let names = List.map Expr.name arguments
    Derivative.jacobian names [ H ] |> List.concat |> Derivative.jacobian names

/// The first three leading principal minors, by the general formulas.
let minorsOf (hessian: Expr list list) : Expr * Expr * Expr =
    let e (row: int) (column: int) = hessian[row][column % 3]
    let cofactor (j: int) = e 1 (j + 1) * e 2 (j + 2) - e 1 (j + 2) * e 2 (j + 1)
    Named("M1", e 0 0),
    Named("M2", e 0 0 * e 1 1 - e 0 1 * e 1 0),
    Named("M3", Expr.sum [ for j in 0..2 -> e 0 j * cofactor j ])

let R0: Expr = Named("R0", (B - phi) / m)
let iStar: Expr = Named("iStar", 1 - m / (B - phi))
let invasionRate: Expr = Named("invasionRate", alpha - m - phi)
let thetaEradicate: Expr = Named("thetaEradicate", (1 - sqrt ((m + phi) / alpha)) / delta1)

/// The paper's 0 < m/(B - phi) < 1, at the lockdown theta.
let isEndemic: Expr = B - phi .> m

/// Capital per worker, from (18).
let kappa: Expr = Named("kappa", (beta * A / (rho + delta)) ** (1 / (1 - beta)))

/// c/k from (19), since (18) makes y/k equal to (rho + delta)/beta.
let consumedShare: Expr = (rho + delta) / beta - n

let marginalUtility: Expr = c ** (-sigma)
let D: Expr = Named("D", r + b + gamma + phi - 2 * phi * i - B * (1 - 2 * i))

/// (21), where the paper's g is -r.
let price: Expr = Named("price", (marginalUtility * (phi * k - w * h) - u * phi / r) / D)

/// The second term of (27), with the derivative of nu that our copy lacks.
let priceOfDeaths: Expr = Named("priceOfDeaths", (phi * loss / r - slope i loss) / D)

let priceD: Expr = Named("priceD", price + priceOfDeaths)

/// The two terms of (15).
let benefit (shadowPrice: Expr) : Expr = -shadowPrice * 2 * (1 - delta1 * theta) * delta1 * alpha * (1 - i) * i

let cost: Expr = Named("cost", marginalUtility * w * (1 - delta2) * (1 - i))
let G: Expr = Named("G", benefit price - cost)
let GD: Expr = Named("GD", benefit priceD - cost)

let private resting (share: Expr) (shadowPrice: Expr) (flow: Expr) (formula: Expr) : Expr =
    formula
    |> at [ lambda1, marginalUtility; lambda2, shadowPrice; lambda3, -flow / r; Delta, Number 0.0 ]
    |> at [ c, Named("cStar", consumedShare * k) ]
    |> at [ k, Named("kStar", kappa * l) ]
    |> at [ i, share ]

/// A formula at the stationary values (16)-(20) and (27) under the lockdown theta. It needs `isEndemic`.
let endemic (formula: Expr) : Expr = resting iStar priceD U formula

/// The same with (21), for formulas of the utilitarian model.
let endemicUtilitarian (formula: Expr) : Expr = resting iStar price u formula

/// As `endemic`, with i = 0 where theta eradicates the disease. That is our extension: (16) leaves [0, 1] there.
let stationary (formula: Expr) : Expr =
    resting (Named("iStar", If(isEndemic, Expr.body iStar, Number 0.0))) priceD U formula

/// Proposition 1.
let diseaseFree (formula: Expr) : Expr = resting (Number 0.0) price u formula |> at [ theta, Number 0.0 ]

let welfare: Expr = Named("welfare", U / r)
let mortality: Expr = Named("mortality", phi * i)
