/// The paper's symbols. `Parameters` gives their meanings.
module EpiVerified.Papers.Altruism.Symbols

open EpiVerified.Numerics

let r: Expr = Variable "r"
let R0: Expr = Variable "R0"
let m: Expr = Variable "m"
let n: Expr = Variable "n"
let x0: Expr = Variable "x0"
let lambda: Expr = Variable "lambda"
let t: Expr = Variable "t"
let A: Expr = Variable "A"
let alpha: Expr = Variable "alpha"
let epsilon: Expr = Variable "epsilon"
let theta: Expr = Variable "theta"
let delta: Expr = Variable "delta"
let phi: Expr = Variable "phi"
let k0: Expr = Variable "k0"

// The states: the share of infectives, capital and consumption per head.
let x: Expr = Variable "x"
let k: Expr = Variable "k"
let c: Expr = Variable "c"

// Second values, for claims that compare two.
let alphaOther: Expr = Variable "alphaOther"
let lambdaOther: Expr = Variable "lambdaOther"
