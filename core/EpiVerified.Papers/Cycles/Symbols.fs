module EpiVerified.Papers.Cycles.Symbols

open EpiVerified.Numerics

let A: Expr = Variable "A"
let alpha: Expr = Variable "alpha"
let theta: Expr = Variable "theta"
let delta: Expr = Variable "delta"
let beta0: Expr = Variable "beta0"
let gamma: Expr = Variable "gamma"
let pi: Expr = Variable "pi"
let a: Expr = Variable "a"
let lambda: Expr = Variable "lambda"
let epsilon: Expr = Variable "epsilon"
let eta: Expr = Variable "eta"
let lambdaTo: Expr = Variable "lambdaTo"

// States.
let mu: Expr = Variable "mu"
let k: Expr = Variable "k"
let l: Expr = Variable "l"
let c: Expr = Variable "c"
let i: Expr = Variable "i"
let s: Expr = Variable "s"
let logC: Expr = Variable "logC"
let logK: Expr = Variable "logK"
let logI: Expr = Variable "logI"

/// The elasticity of marginal utility to i, where it moves freely of eta.
let e: Expr = Variable "e"

/// The elasticity of substitution between capital and labour.
let sigma: Expr = Variable "sigma"
