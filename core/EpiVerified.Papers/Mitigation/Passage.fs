/// The state of a `Course` after a stretch of constant activity, by Taylor's series (Jorba and Zou, 2005). The rates
/// are then quadratic in S and I, so each term follows from the earlier ones by one sum of products, and a whole wave
/// takes some twenty steps. Searches use it; what they find is followed again by the general solver.
[<RequireQualifiedAccess>]
module internal EpiVerified.Papers.Mitigation.Passage

open System
open EpiVerified.Numerics

/// The share of the longest admissible step that is taken. It leaves room for the terms beyond the last.
[<Literal>]
let private Safety: float = 0.75

/// A wave is over once the infections still to come are below this share of the tolerance.
[<Literal>]
let private Spent: float = 1e-2

/// A growing wave is stepped over for as long as I stays below this share of the tolerance.
[<Literal>]
let private Negligible: float = 1e-6

let private reciprocals: float[] = Array.init 64 (fun k -> 1.0 / float (k + 1))

/// The terms of S and I from their first ones. The newest terms are added last, so the processor can work ahead.
let private expand (b: float) (gamma: float) (s: float[]) (i: float[]) : unit =
    for k in 0 .. s.Length - 2 do
        let mutable product = 0.0
        for j in 1 .. k - 1 do
            product <- product + s[j] * i[k - j]
        product <- product + (if k = 0 then s[0] * i[0] else s[0] * i[k] + s[k] * i[0])
        s[k + 1] <- -b * reciprocals[k] * product
        i[k + 1] <- b * reciprocals[k] * product - gamma * reciprocals[k] * i[k]

/// The integrals of 1, S and I over a step, discounted to its end and so without the factor exp(-rate h). By parts,
/// that of (t/h)^k is (h + rate h times the next one)/(k + 1).
let private integrals (rate: float) (h: float) (s: float[]) (i: float[]) : struct (float * float * float) =
    let mutable weight = h * reciprocals[s.Length]
    let mutable ofS = 0.0
    let mutable ofI = 0.0
    for k in s.Length - 1 .. -1 .. 0 do
        weight <- h * reciprocals[k] + rate * h * reciprocals[k] * weight
        ofS <- ofS * h + weight * s[k]
        ofI <- ofI * h + weight * i[k]
    struct (weight, ofS, ofI)

/// Prepares for one level of activity. The function takes a relative tolerance, the first date and state, and the last date.
let under (economy: Economy) (level: float) : float -> float * float[] -> float -> Solved<float[]> =
    let trial = economy.Trial.With(Symbols.lambda, level)
    let b, gamma, waiting = trial[Equations.b], economy.Gamma, economy.Arrival
    let discount = economy.Discount + waiting
    let home (mass: Expr) : float = if level = 1.0 then 0.0 else (1.0 - level) * trial[mass]
    let m0, mS, mI = home Equations.m0, home Equations.mS, home Equations.mI
    fun tolerance (from, start) until ->
        let order = Math.Clamp(int (-0.7 * log tolerance), 10, 24)
        let s: float[] = Array.zeroCreate (order + 1)
        let i: float[] = Array.zeroCreate (order + 1)
        let state = Array.copy start
        let mutable t = from
        let mutable left = economy.Options.MostSteps
        while t < until && left > 0 do
            s[0] <- exp state[0]
            i[0] <- exp state[1]
            let growth = b * s[0] - gamma
            // The error in the integral of I counts against all who were ever infected.
            let allowed = tolerance * Math.Max(1.0 - s[0], economy.Seed)
            if level = 1.0 && gamma * i[0] < -growth * Spent * allowed then
                state[1] <- state[1] + growth * (until - t)
                t <- until
            else
                expand b gamma s i
                let inline logReach (k: int) : float =
                    let term = Math.Max(b * abs s[k] / tolerance, Math.Max(b, gamma) * abs i[k] / allowed)
                    -log(term * reciprocals[k]) * reciprocals[k]
                let reach = Safety * exp (Math.Min(logReach order, logReach (order - 1)))
                // The weights of `integrals` need short steps only while the discount factor counts.
                let mutable h = Math.Min(reach, Math.Min(1.0 / discount + t / 16.0, until - t))
                // While I grows from next to nothing, small last terms do not bound the rest of the series.
                if growth * h > 0.5 * float order then
                    h <- Math.Min(h, Math.Max(0.5 * float order, log (Negligible * allowed) - state[1]) / growth)
                let struct (_, susceptible, infected) as plain = integrals 0.0 h s i
                state[0] <- state[0] - b * infected
                state[1] <- state[1] + b * susceptible - gamma * h
                let struct (ofAll, ofS, ofI), factor = integrals discount h s i, exp (-discount * (t + h))
                state[2] <- state[2] + factor * ofI
                state[3] <- state[3] + factor * (m0 * ofAll + mS * ofS + mI * ofI)
                let struct (ofAll, ofS, ofI) = if waiting = 0.0 then plain else integrals waiting h s i
                let factor = if waiting = 0.0 then 1.0 else exp (-waiting * (t + h))
                state[4] <- state[4] + factor * (m0 * ofAll + mS * ofS + mI * ofI)
                state[5] <- state[5] + factor * ofI
                t <- if h = until - t then until else t + h
                left <- left - 1
        if t >= until && Array.forall Double.IsFinite state then
            Ok state
        else
            Solved.giveUp "Taylor's series" $"{economy.Options.MostSteps - left} steps reached only t = %g{t}"
