/// The model in ln k and z = ln(i/(1 - i)), which no step can take out of bounds. Each power costs one exponential.
module EpiVerified.Papers.Quarantine.Logarithms

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations

let lnK: Expr = Variable "lnK"
let z: Expr = Variable "z"

/// ln A and chi phi^nuPower, which are computed once.
let private lnA: Expr = Variable "lnA"

let private lossScale: Expr = Variable "lossScale"
let private lossAtOne: Expr = at [ i, Number 1.0 ] loss

let constantNames: string list = modelNames @ [ "lnA"; "lossScale" ]
let constants (trial: Trial) : float[] = Array.append (modelValues trial) [| log trial[A]; trial[lossAtOne] |]

let overHealthy: Expr = 1 + exp z
let private lnHealthy: Expr = -(log overHealthy)

/// A formula in i, in terms of z.
let inOdds (formula: Expr) : Expr = at [ i, exp z / overHealthy ] formula

/// y/k.
let average: Expr = exp (lnA + (1 - beta) * (log (h / overHealthy) - lnK))

/// The loss from deaths, times exp(`lnFactor`).
let lossTimes (lnFactor: Expr) : Expr = lossScale * exp (nuPower * (z + lnHealthy) + lnFactor)

/// (2) over k, given c/k.
let capitalGrowth (ratio: Expr) : Expr = average - ratio - n

/// No infection at all is a z so low that no path climbs back from it.
let odds (share: float) : float = if share = 0.0 then -1e9 else log (share / (1.0 - share))

let share (odds: float) : float = 1.0 / (1.0 + exp -odds)
