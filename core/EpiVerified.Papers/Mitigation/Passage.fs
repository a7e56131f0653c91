/// The state of a `Course` after a stretch of constant activity, by Taylor's series (Jorba and Zou, 2005). The rates
/// are then quadratic in S and I, so each term follows from the earlier ones by one sum of products, and a whole wave
/// takes some twenty steps. Searches use it; what they find is followed again by the general solver.
[<RequireQualifiedAccess>]
module internal EpiVerified.Papers.Mitigation.Passage

open System
open System.Runtime.Intrinsics
open EpiVerified.Numerics

/// The share of the longest admissible step that is taken. It leaves room for the terms beyond the last.
[<Literal>]
let private Safety: float = 0.75

/// The rest of a wave is taken to fade at a constant rate, once the error of that is below this share of the tolerance.
[<Literal>]
let private Spent: float = 1e-2

/// A growing wave is stepped over for as long as I stays below this share of the tolerance.
[<Literal>]
let private Negligible: float = 1e-6

[<Literal>]
let private HighestOrder: int = 24

let private reciprocals: float[] = Array.init 64 (fun k -> 1.0 / float (k + 1))

/// For each order, the terms of S and then of I, from their first ones and from b and gamma. The sums are written out,
/// since loops this short cost more in branches than in arithmetic. The newest terms are added last.
let private expansions: Lazy<Kernel>[] =
    Array.init (HighestOrder + 1) (fun order ->
        lazy
            (let b, gamma = Variable "b", Variable "gamma"
             let s, i = ResizeArray [ Variable "S" ], ResizeArray [ Variable "I" ]
             for k in 0 .. order - 1 do
                 let product =
                     [ 0..k ]
                     |> List.sortBy (fun j -> abs (2 * j - k))
                     |> List.map (fun j -> s[j] * i[k - j])
                     |> List.reduce (+)
                 let infections = b * reciprocals[k] * product
                 s.Add -infections
                 i.Add(infections - gamma * reciprocals[k] * i[k])
             Compile.kernel "t" [ "S"; "I" ] [ "b"; "gamma" ] [ yield! s; yield! i ]))

/// The integrals of 1, S and I over a step, discounted to its end and so without the factor exp(-rate h). By parts,
/// that of (t/h)^k is (h + rate h times the next one)/(k + 1). Two rates cost no more than one.
let private integrals
    (rates: Vector128<float>)
    (h: float)
    (terms: float[])
    : struct (Vector128<float> * Vector128<float> * Vector128<float>) =
    let reciprocals, count, width = reciprocals, terms.Length / 2, Vector128.Create h
    let decay = rates * width
    let mutable weight = width * reciprocals[count]
    let mutable ofS = Vector128<float>.Zero
    let mutable ofI = Vector128<float>.Zero
    for k = count - 1 downto 0 do
        weight <- (width + decay * weight) * reciprocals[k]
        ofS <- ofS * width + weight * terms[k]
        ofI <- ofI * width + weight * terms[count + k]
    struct (weight, ofS, ofI)

/// Prepares for one level of activity. The function takes a relative tolerance, the first date and state, and the last date.
let under (economy: Economy) (level: float) : float -> float * float[] -> float -> Solved<float[]> =
    let trial = economy.Trial.With(Symbols.lambda, level)
    let b, gamma, waiting = trial[Equations.b], economy.Gamma, economy.Arrival
    let discount = economy.Discount + waiting
    let home (mass: Expr) : float = if level = 1.0 then 0.0 else (1.0 - level) * trial[mass]
    let m0, mS, mI = home Equations.m0, home Equations.mS, home Equations.mI
    let rates = [| b; gamma |]
    fun tolerance (from, start) until ->
        let order = Math.Clamp(int (-0.7 * log tolerance), 10, HighestOrder)
        let expand, first, terms =
            expansions[order].Value, [| 0.0; 0.0 |], Array.zeroCreate<float>(2 * order + 2)
        let state = Array.copy start
        let mutable t = from
        let mutable left = economy.Options.MostSteps
        while t < until && left > 0 do
            let s, i = exp state[0], exp state[1]
            let growth = b * s - gamma
            // The error in the integral of I counts against all who were ever infected.
            let allowed = tolerance * Math.Max(1.0 - s, economy.Seed)
            // The integral of I if S stood still. The fall of S changes it by a share below b^2 toCome/|growth|.
            let toCome = i / -growth
            if
                level = 1.0
                && growth < 0.0
                && Math.Max(b, gamma) * toCome * b * b * toCome < -growth * Spent * allowed
            then
                let inline faded (rate: float) : float =
                    i * exp (-rate * t) * Special.expm1 ((growth - rate) * (until - t)) / (growth - rate)
                let infected = faded 0.0
                state[0] <- state[0] - b * infected
                state[1] <- state[1] + (growth - b * b * s * infected) * (until - t)
                state[2] <- state[2] + faded discount
                state[5] <- state[5] + (if waiting = 0.0 then infected else faded waiting)
                t <- until
            else
                first[0] <- s
                first[1] <- i
                expand.Invoke(t, first, rates, terms)
                let inline logReach (k: int) : float =
                    let term =
                        Math.Max(b * abs terms[k] / tolerance, Math.Max(b, gamma) * abs terms[order + 1 + k] / allowed)
                    -log(term * reciprocals[k]) * reciprocals[k]
                let reach = Safety * exp (Math.Min(logReach order, logReach (order - 1)))
                // The weights of `integrals` need short steps only while the discount factor counts.
                let mutable h = Math.Min(reach, Math.Min(1.0 / discount + t / 16.0, until - t))
                // While I grows from next to nothing, small last terms do not bound the rest of the series.
                if growth * h > 0.5 * float order then
                    h <- Math.Min(h, Math.Max(0.5 * float order, log (Negligible * allowed) - state[1]) / growth)
                let struct (ofAll, ofS, ofI) as both = integrals (Vector128.Create(0.0, discount)) h terms
                state[0] <- state[0] - b * ofI[0]
                state[1] <- state[1] + b * ofS[0] - gamma * h
                let factor = exp (-discount * (t + h))
                state[2] <- state[2] + factor * ofI[1]
                state[3] <- state[3] + factor * (m0 * ofAll[1] + mS * ofS[1] + mI * ofI[1])
                let struct (ofAll, ofS, ofI) =
                    if waiting = 0.0 then both else integrals (Vector128.Create waiting) h terms
                let factor = if waiting = 0.0 then 1.0 else exp (-waiting * (t + h))
                state[4] <- state[4] + factor * (m0 * ofAll[0] + mS * ofS[0] + mI * ofI[0])
                state[5] <- state[5] + factor * ofI[0]
                t <- if h = until - t then until else t + h
                left <- left - 1
        if t >= until && Array.forall Double.IsFinite state then
            Ok state
        else
            Solved.giveUp "Taylor's series" $"{economy.Options.MostSteps - left} steps reached only t = %g{t}"
