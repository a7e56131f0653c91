/// The parameters, the states and the control.
module EpiVerified.Papers.Mitigation.Symbols

open EpiVerified.Numerics

let R0: Expr = Variable "R0"
let gamma: Expr = Variable "gamma"
let ifr: Expr = Variable "ifr"
let seed: Expr = Variable "seed"
let epsilon: Expr = Variable "epsilon"
let rho: Expr = Variable "rho"
let rBar: Expr = Variable "rBar"
let A: Expr = Variable "A"
let replacement: Expr = Variable "replacement"
let psiWfh: Expr = Variable "psiWfh"
let psiGov: Expr = Variable "psiGov"
let tauN: Expr = Variable "tauN"
let tHat: Expr = Variable "tHat"
let instrument: Expr = Variable "instrument"
let fiscal: Expr = Variable "fiscal"
let start: Expr = Variable "start"
let level: Expr = Variable "level"
let rLock: Expr = Variable "rLock"
let population: Expr = Variable "population"
let threshold: Expr = Variable "threshold"
let iCap: Expr = Variable "iCap"
let tVaccine: Expr = Variable "tVaccine"
let nu: Expr = Variable "nu"
let immunityWeeks: Expr = Variable "immunityWeeks"
let t: Expr = Variable "t"
let S: Expr = Variable "S"
let I: Expr = Variable "I"
let R: Expr = Variable "R"
let lambda: Expr = Variable "lambda"
let finish: Expr = Variable "end"

/// What a susceptible expects to lose, eta_r - eta_s.
let a: Expr = Variable "a"

/// What an infection costs, eta_s - eta_i.
let G: Expr = Variable "G"

/// The solvers follow logarithms, since a long lockdown takes I far below any absolute tolerance.
let logS: Expr = Variable "logS"

let logI: Expr = Variable "logI"
let personWeeks: Expr = Variable "personWeeks"
let deaths: Expr = Variable "deaths"
