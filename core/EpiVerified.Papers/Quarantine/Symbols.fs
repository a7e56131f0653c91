/// The paper's symbols. `Parameters` gives their meanings.
module EpiVerified.Papers.Quarantine.Symbols

open EpiVerified.Numerics

let rho: Expr = Variable "rho"
let beta: Expr = Variable "beta"
let delta: Expr = Variable "delta"
let A: Expr = Variable "A"
let sigma: Expr = Variable "sigma"
let b: Expr = Variable "b"
let d: Expr = Variable "d"
let phi: Expr = Variable "phi"
let alpha: Expr = Variable "alpha"
let gamma: Expr = Variable "gamma"
let delta1: Expr = Variable "delta1"
let delta2: Expr = Variable "delta2"
let chi: Expr = Variable "chi"
let nuPower: Expr = Variable "nuPower"
let k0: Expr = Variable "k0"
let i0: Expr = Variable "i0"
let tEval: Expr = Variable "tEval"

// The states, the controls and the costates.
let k: Expr = Variable "k"
let i: Expr = Variable "i"
let Delta: Expr = Variable "Delta"
let c: Expr = Variable "c"
let theta: Expr = Variable "theta"
let lambda1: Expr = Variable "lambda1"
let lambda2: Expr = Variable "lambda2"
let lambda3: Expr = Variable "lambda3"

// What some claims draw besides.
let cOverK: Expr = Variable "cOverK"
let cBar: Expr = Variable "cBar"

/// The parameters of the planner's problem, in the order that every compiled function takes them.
let model: Expr list = [ rho; beta; delta; A; sigma; b; d; phi; alpha; gamma; delta1; delta2; chi; nuPower ]

let modelNames: string list = List.map Expr.name model
