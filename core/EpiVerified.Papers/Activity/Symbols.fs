/// The variables of the paper's formulas. `Parameters` gives the meanings.
module EpiVerified.Papers.Activity.Symbols

open EpiVerified.Numerics

let rho: Expr = Variable "rho"
let nu: Expr = Variable "nu"
let y0: Expr = Variable "y0"
let beta: Expr = Variable "beta"
let yBar: Expr = Variable "yBar"
let psi: Expr = Variable "psi"
let zeta: Expr = Variable "zeta"
let n: Expr = Variable "n"
let eta: Expr = Variable "eta"
let learnScale: Expr = Variable "learnScale"
let mu: Expr = Variable "mu"
let betaFactor: Expr = Variable "betaFactor"
let gamma: Expr = Variable "gamma"
let sigma: Expr = Variable "sigma"
let T: Expr = Variable "T"

// The inputs of the calibration.
let deaths: Expr = Variable "deaths"
let population: Expr = Variable "population"
let inverseFatality: Expr = Variable "inverseFatality"
let c: Expr = Variable "c"
let R0: Expr = Variable "R0"
let medicalTotal: Expr = Variable "medicalTotal"
let attackRate: Expr = Variable "attackRate"
let lifeYearValue: Expr = Variable "lifeYearValue"
let yearsLost: Expr = Variable "yearsLost"
let fatality: Expr = Variable "fatality"
let sacrifice: Expr = Variable "sacrifice"
let days: Expr = Variable "days"

// Time, the state, everybody's activity and one household's.
let t: Expr = Variable "t"
let y: Expr = Variable "y"
let a: Expr = Variable "a"
let ai: Expr = Variable "ai"

// The solvers' coordinates: ln(y/(yBar - y)) and ln a.
let x: Expr = Variable "x"
let logA: Expr = Variable "logA"

// A value function, the return that it must yield, and its slope in y.
let V: Expr = Variable "V"
let required: Expr = Variable "required"
let Vy: Expr = Variable "Vy"

// The value of a household without symptoms, and the planner's net cost of activity 1/a - 1.
let Ut: Expr = Variable "Ut"
let q: Expr = Variable "q"

// The shares of the susceptible and the infectious in the SIR model.
let S: Expr = Variable "S"
let I: Expr = Variable "I"
