/// An SIR epidemic in which activity lambda, from 0 to 1, sets transmission b:
///
///     S' = -b S I,   I' = (b S - gamma) I,   b = betaN lambda + betaO.                                (4), (5), (8)
///
/// If the infected are restricted along with the susceptible, lambda enters b squared. Utility is ln c for the living
/// and 0 for the dead, so a week at home costs deltaU and an infection costs L. A policy's loss is the discounted sum of
/// both, and of the tax that repays what the government borrowed for those at home, (10) and (12).
module EpiVerified.Papers.Mitigation.Equations

open EpiVerified.Numerics
open EpiVerified.Papers.Mitigation.Symbols

let beta: Expr = Named("beta", R0 * gamma)
let betaN: Expr = Named("betaN", epsilon * beta)
let betaO: Expr = Named("betaO", (1 - epsilon) * beta)
let gammaD: Expr = Named("gammaD", ifr * gamma)
let gammaR: Expr = Named("gammaR", (1 - ifr) * gamma)
let sBar: Expr = Named("sBar", 1 / R0)
let sBarL: Expr = Named("sBarL", gamma / betaO)

/// The paper's rho, which is weekly.
let r: Expr = Named("r", rho / 52)

let rGov: Expr = Named("rGov", rBar / 52)
let arrival: Expr = Named("arrival", nu / 52)
let w: Expr = Named("w", A * (1 - tauN))
let h: Expr = Named("h", replacement * w)
let uW: Expr = Named("uW", log w)
let deltaU: Expr = Named("deltaU", -(log replacement))
let etaR: Expr = Named("etaR", uW / r)
let etaI: Expr = Named("etaI", (uW + gammaR * etaR) / (r + gamma))

/// etaR - etaI.
let L: Expr = Named("L", gammaD * uW / (r * (r + gamma)))

let vsl: Expr = Named("vsl", w * etaR)

/// The weekly interest on one infection's cost, in weeks at home. Where it is large, waiting in lockdown pays.
let stakes: Expr = Named("stakes", ifr * uW / deltaU)

/// Assumption 1, with the boundary on which the paper's calibration lies.
let lockdownSuffices: Expr = epsilon + 1 / R0 .>= 1

let assumption1: Expr = epsilon + 1 / R0 .> 1

/// The mass that an instrument restricts is m0 + mS S + mI I.
let m0: Expr = Named("m0", If(instrument .= 4, 1 - ifr, Number 0.0))

let mS: Expr = Named("mS", If(instrument .= 4, ifr, instrument .>= 2))
let mI: Expr = Named("mI", If(instrument .= 4, ifr, instrument .<> 2))
let mass: Expr = Named("m", m0 + mS * S + mI * I)

/// 1 if both sides of a meeting are restricted, else 0.
let bothSides: Expr = Named("bothSides", instrument .>= 3)

let b: Expr = Named("b", betaN * lambda * (1 - bothSides * (1 - lambda)) + betaO)
let atHome: Expr = Named("atHome", (1 - lambda) * mass)

/// The rates of ln S and ln I.
let growthOfS: Expr = -b * I

let growthOfI: Expr = b * S - gamma

/// (2) and (3).
let labour: Expr = Named("N", lambda + (1 - lambda) * psiWfh * h / w)

let output: Expr = Named("Y", A * labour)

/// The first factor of (12), as printed.
let lostTax: Expr = Named("lostTax", (1 - psiWfh) * A * tauN / (1 - tauN))

let kappa: Expr = Named("kappa", psiGov * h + lostTax)
let debt: Expr = Named("B0", kappa * personWeeks)

/// (10), with equality.
let tau: Expr = Named("tau", rGov * exp (rGov * tHat) * debt / (1 - deaths))

/// What one unit of every survivor's weekly utility from tHat on is worth at time 0.
let taxWeight: Expr = Named("taxWeight", exp (-r * tHat) * (1 - deaths) / r)

let fiscalLoss: Expr = Named("fiscalLoss", -taxWeight * log (1 - tau / w))

/// What one more person-week at home adds to `fiscalLoss`.
let marginalTax: Expr =
    Named("marginalTax", fiscal * exp ((rGov - r) * tHat) * rGov * kappa / (r * (w - tau)))

/// Nobody distances while I is below this.
let iMin: Expr = Named("iMin", deltaU / (betaN * L))

/// (17) for a, with lambda at its best: the cheaper of staying at home and the risk of going out.
let privateMotion: Expr = r * a - Expr.min deltaU (betaN * (L - a) * I) - betaO * (L - a) * I

/// (25), simplified.
let lambdaReq: Expr = Named("lambdaReq", (gamma - r - betaO * S - (beta - r / iMin) * I) / (betaN * S))

/// (14).
let lambdaApprox: Expr = Named("lambdaApprox", (gamma - betaO * S) / (betaN * S))

/// (16).
let iApprox: Expr = Named("iApprox", S * r * (deltaU / uW) / (betaN * sBar * ifr))

/// The planner's cost of a person-week at home.
let homeCost: Expr = Variable "c"

/// (31) to (33), for any broad instrument: the rates of the planner's a and G.
let socialMotion: Expr list = [
    r * a - (1 - lambda) * homeCost * mS - b * G * I
    (r + gamma - b * S + b * I) * G + gamma * a - L * (r + gamma) + (1 - lambda) * homeCost * (mS - mI)
]

/// The planner's best activity under instruments 3 and 4, where it is below 1.
let lambdaInterior: Expr = Named("lambdaInterior", homeCost * mass / (2 * betaN * G * I * S))

/// Where an endless lockdown must start to end at sBar. The paper leaves out the seed.
let logSStar: Expr = (1 - sBar + sBarL * log sBar - sBar * log (1 - seed)) / (sBarL - sBar)

let sStar: Expr = Named("sStar", exp logSStar)

/// Where the free epidemic from (S, I) ends.
let finalSize: Expr = Named("finalSize", -sBar * Expr.lambertW (-(S / sBar) * exp (-(S + I) / sBar)))

/// Section 6.4: immunity wanes, and the dead are not replaced.
let omega: Expr = Named("omega", 1 / immunityWeeks)

let waningS: Expr = -beta * S * I + omega * R
let waningGrowthOfI: Expr = beta * S - gamma
let waningR: Expr = gammaR * I - omega * R

/// The rest point and the period of the spiral into it, if nobody dies.
let iEndemic: Expr = Named("iEndemic", omega * (1 - sBar) / (gamma + omega))

let spiralPeriod: Expr =
    Named("spiralPeriod", 4 * Pi / sqrt (4 * beta * iEndemic * (gamma + omega) - (beta * iEndemic + omega) ** 2))

let weeksLinear: Expr =
    Named("weeksLinear", log (seed * population / threshold) / (gamma * (1 - rLock)))

/// A formula with other formulas in place of some symbols.
let at (changes: (Expr * Expr) list) (formula: Expr) : Expr =
    Graph.substitute (changes |> List.map (fun (symbol, value) -> Expr.name symbol, value)) formula
