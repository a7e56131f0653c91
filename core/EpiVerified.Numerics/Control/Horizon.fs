/// Discounting and the infinite horizon. The discount factor is written somewhere in an integrand, so it is measured
/// there. An infinite horizon is cut off where the rest of the objective is negligible, and that rest is an error.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Horizon

open System
open EpiVerified.Numerics

/// The least discount factor that tolerances follow. The objective cannot show a smaller change.
[<Literal>]
let private LeastDiscount: float = 1e-14

/// In measuring the discount factor, a control at rest on its bound counts by this share of what it would at its
/// strongest so far. Otherwise a lower barrier would move it closer to the bound, which would shrink the measured
/// factor, and with it the barrier again.
[<Literal>]
let private DormantShare: float = 0.01

/// A path is read up to this share of its cut-off horizon, and carried on from there. Later it feels the cut.
[<Literal>]
let private UnspoiltShare: float = 0.6

/// Growth is measured from the sizes that the states reach while the discount factor is above this.
[<Literal>]
let private EarlyDiscount: float = 0.2

/// The pull on the last states, in units of the discounted objective. It outweighs the gain from using up a stock.
[<Literal>]
let private PullStrength: float = 10.0

/// The last states are pulled only if the discount factor there is below this, so that the pull hardly moves the
/// objective.
[<Literal>]
let private PulledBelow: float = 1e-3

/// The pull on a state is relative to its last size, but to no less than this share of its greatest.
[<Literal>]
let private LeastEndSize: float = 0.01

/// To measure the integrands, each control is also moved by this share of its room.
[<Literal>]
let private ProbeShare: float = 0.1

/// The trend by which a path is carried on is measured over two stretches, each of this share of the horizon.
[<Literal>]
let private TrendShare: float = 0.1

/// The size of the objective's integrands at a point, plus their size with the controls moved a little. The second part
/// keeps the sum from vanishing where an integrand happens to be zero.
let presence (setting: Setting) (t: float) (inputs: float[]) : float =
    let layout, kernels = setting.Layout, setting.Kernels
    let moved = Array.copy inputs
    for j in 0 .. layout.Controls - 1 do
        let u = inputs[layout.States + j]
        let below, above = u - setting.Lower[j], setting.Upper[j] - u
        let change =
            if below + above < infinity then (if below > above then -below else above)
            elif below < infinity then below
            elif above < infinity then -above
            else u
        moved[layout.States + j] <- u + ProbeShare * change
    let mutable sum = 0.0
    for outputs in [ setting.Exact(t, inputs); setting.Exact(t, moved) ] do
        for j in 0 .. layout.Readings - 1 do
            if kernels.InObjective[j] && kernels.DateOf[j].IsNone && Double.IsFinite outputs[layout.States + j] then
                sum <- sum + abs outputs[layout.States + j]
    sum

/// Each stage's discount factor: the greatest `presence` from there on, as a share of the greatest of all. Over a
/// finite horizon the states and controls are held still, so that only the effect of time counts.
let private discount (setting: Setting) (isEndless: bool) (guess: Guess) (times: float[]) : float[] =
    let count = times.Length - 1
    let frozen = Guess.at guess (floor (times[count] / 2.0))
    let layout, strongest = setting.Layout, Array.zeroCreate setting.Layout.Controls
    let factors =
        Array.init count (fun k ->
            let t = if setting.Scheme.IsFlow then (times[k] + times[k + 1]) / 2.0 else times[k]
            if isEndless then
                let inputs = Guess.at guess t
                let own = presence setting t inputs
                for j in 0 .. layout.Controls - 1 do
                    let u = inputs[layout.States + j]
                    let room (x: float) = min (x - setting.Lower[j]) (setting.Upper[j] - x)
                    strongest[j] <- if k = 0 || room u > room strongest[j] then u else strongest[j]
                    if room u < DormantShare * room strongest[j] then
                        inputs[layout.States + j] <- strongest[j]
                max own (DormantShare * presence setting t inputs)
            else
                presence setting t frozen)
    for k in count - 2 .. -1 .. 0 do
        factors[k] <- max factors[k] factors[k + 1]
    let first = factors[0]
    for k in 0 .. count - 1 do
        factors[k] <-
            if factors[k] > 0.0 then max LeastDiscount (factors[k] / first)
            elif k = 0 then 1.0
            else factors[k - 1]
    factors

let private growth (guess: Guess) (times: float[]) (discount: float[]) : float[] =
    let factors = Array.create times.Length 1.0
    let early = discount |> Array.sumBy (fun factor -> if factor >= EarlyDiscount then 1 else 0)
    for state in guess.States do
        let sizes = times |> Array.map (state >> abs) |> Array.scan max 0.0 |> Array.tail
        if sizes[early] > 0.0 then
            sizes |> Array.iteri (fun k size -> factors[k] <- Double.MaxNumber(factors[k], size / sizes[early]))
    factors

/// A mesh on the given knots, with no pull yet.
let grid (setting: Setting) (guess: Guess) (knots: (float * Mark)[]) : Grid =
    let times, marks = Array.unzip knots
    let isEndless = Double.IsInfinity(setting.Dates(guess.Constants)[0])
    let factors = discount setting isEndless guess times
    {
        Times = times
        Marks = marks
        Discount = factors
        Growth = if isEndless then growth guess times factors else Array.create times.Length 1.0
        Target = Array.zeroCreate setting.Layout.States
        Pull = Array.zeroCreate setting.Layout.States
        IsEndless = isEndless
    }

/// Pulls the last states of a discounted infinite horizon to those of the guess.
let pulled (guess: Guess) (magnitude: float) (grid: Grid) : Grid =
    let last = Array.last grid.Discount
    let pull (state: float -> float) =
        let size =
            max (abs (state grid.Horizon)) (LeastEndSize * (grid.Times |> Array.map (state >> abs) |> Array.max))
        if size > Doubles.LeastSquarable then PullStrength * magnitude * last / (size * size) else 0.0
    if grid.IsEndless && last < PulledBelow then
        {
            grid with
                Target = guess.States |> Array.map (fun state -> state grid.Horizon)
                Pull = Array.map pull guess.States
        }
    else
        grid

/// Extends a path beyond its horizon, from a date at which the cut has not yet distorted it. A curve that keeps its
/// sign goes on at its rate of growth, or at its speed if that has been the steadier, as for a cumulated rate of
/// discount. Any other curve stays at its last value.
let carriedOn (setting: Setting) (horizon: float) (guess: Guess) : Guess =
    let whole = if setting.Scheme.IsFlow then id else ceil
    let from, span = whole (UnspoiltShare * horizon), whole (TrendShare * horizon)
    let carry (lower: float) (upper: float) (f: float -> float) =
        let last, before, earliest = f from, f (from - span), f (from - 2.0 * span)
        let ratio = last / before
        let isLinear = ratio > 1.0 && abs (2.0 * before - last - earliest) < abs (before / ratio - earliest)
        fun (t: float) ->
            if t <= from then
                f t
            else
                let spans = (t - from) / span
                let carried = if isLinear then last + spans * (last - before) else last * ratio ** spans
                if ratio > 0.0 && lower < carried && carried < upper then carried else last
    let free = Array.map (carry -infinity infinity)
    {
        guess with
            States = free guess.States
            Controls = guess.Controls |> Array.mapi (fun j -> carry setting.Lower[j] setting.Upper[j])
            Prices =
                guess.Prices
                |> Option.map (fun prices -> {
                    prices with
                        Costates = free prices.Costates
                        Limits = free prices.Limits
                })
    }

/// How much the objective would still change beyond the cut, from its decay over two earlier stretches. Infinite if it
/// does not decay. `prices` are the readings' multipliers.
let rest (setting: Setting) (prices: float[]) (it: Iterate) : float =
    let layout, guess, horizon = setting.Layout, Guess.ofIterate setting it, Array.last it.Times
    let change (from: float) (until: float) =
        let mutable sum = 0.0
        for k in 0 .. it.Times.Length - 2 do
            let overlap = min (until * horizon) it.Times[k + 1] - max (from * horizon) it.Times[k]
            if overlap > 0.0 then
                let edge (t: float) = setting.Exact(t, Guess.at guess t)
                let finals = lazy (Array.map2 (-) (edge it.Times[k + 1]) (edge it.Times[k]))
                for j in 0 .. layout.Readings - 2 do
                    let part =
                        match setting.Kernels.DateOf[j] with
                        | None -> it.Parts[k * layout.Readings + j]
                        | Some 0 -> finals.Value[layout.States + j]
                        | Some _ -> 0.0
                    sum <- sum + abs (prices[j] * part) * overlap / (it.Times[k + 1] - it.Times[k])
        sum
    let earlier, later = change 0.4 0.6, change 0.6 0.8
    let ratio = later / earlier
    // The barrier keeps a control off its bound, at a cost that never decays and is no part of the problem.
    if later <= Barrier.Bias * it.Barrier then later
    elif ratio < 1.0 then later * ratio * ratio / (1.0 - ratio) + (if ratio < 0.5 then 0.0 else later)
    else infinity
