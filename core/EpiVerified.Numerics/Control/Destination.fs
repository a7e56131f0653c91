/// Where an endless optimal path is going, judged from three dates in the second half of the time that is trusted.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Destination

open EpiVerified.Numerics

/// Changes below this share of a curve's size are the mesh's noise, and show no trend.
[<Literal>]
let private AtRest: float = 1e-6

/// Two rates of growth that agree to this share are steady growth.
[<Literal>]
let private SameGrowth: float = 0.02

/// A positive state that grows by this factor from date to date is on its way up, however small it is.
[<Literal>]
let private Rising: float = 1.5

/// Two changes have four ends, each with the curve's own error.
[<Literal>]
let private NoiseInChanges: float = 4.0

/// Changes that shrink to this share or less add up to no more than the last one, which is taken as the error.
[<Literal>]
let private SlowestDecay: float = 0.5

/// The multiples of the last date at which the motions are tried again. They are uneven and reach far, so that a wave
/// or a late change is likely to show at one of them.
let private laterDates: float list = [ 1.37; 2.0; 3.1; 5.0; 11.0; 100.0; 1e4 ]

/// The limit by Aitken's extrapolation. `noise` is the curve's own error there.
let private limit (dates: float[]) (curve: Curve) (noise: float) : Estimate =
    let values = Array.map curve.At dates
    let earlier, later, last = values[1] - values[0], values[2] - values[1], values[2]
    let ratio = later / earlier
    if abs earlier + abs later <= AtRest * (abs last + abs (curve.At 0.0)) + NoiseInChanges * noise then
        Estimate.within (abs earlier + abs later + noise) last
    elif abs ratio <= SlowestDecay then
        Estimate.within (abs later + noise) (last + later * ratio / (1.0 - ratio))
    else
        Estimate.within infinity last

/// Whether the motions at the last date would be others at some later time.
let private changesLater (setting: Setting) (solution: Solution) (trusted: float) : bool =
    let inputs, n = Guess.at (Guess.ofIterate setting solution.Final) trusted, setting.Layout.States
    let now = setting.Exact(trusted, inputs)
    let span = if setting.Scheme.IsFlow then trusted else 1.0
    laterDates
    |> List.exists (fun factor ->
        let later = setting.Exact(ceil (factor * trusted), inputs)
        Seq.exists (fun i -> not (span * abs (later[i] - now[i]) <= AtRest * abs inputs[i])) (seq { 0 .. n - 1 }))

/// The limits of the states and then of the controls, with an infinite error for one that does not settle. None unless
/// every state that moves another has settled or grows steadily. One still state is not enough: infections also lie
/// still in a trough, while the susceptible build up.
let limits
    (setting: Setting)
    (solution: Solution)
    (trusted: float)
    (states: Curve[])
    (controls: (Curve * Curve)[])
    : Estimate[] option =
    let times, n, slopes = solution.Grid.Times, states.Length, setting.Kernels.Inner.Total
    let step = if trusted >= 4.0 then floor (trusted / 4.0) else trusted / 4.0
    let dates = [| trusted - 2.0 * step; trusted - step; trusted |]
    let worst (error: int -> float) =
        Seq.fold
            max
            0.0
            (Seq.init solution.Grid.Stages (fun k ->
                if times[k + 1] > dates[0] && times[k] <= trusted then error k else 0.0))
    let ofStates =
        states
        |> Array.mapi (fun i curve ->
            limit dates curve (worst (fun k -> solution.StateErrors[k] * solution.StateScales[k * n + i])))
    let isRegular (i: int) =
        let values, before =
            Array.map states[i].At dates, times |> Array.filter (fun t -> t <= dates[0]) |> Array.map states[i].At
        let earlier, later = log (values[1] / values[0]), log (values[2] / values[1])
        if values[2] < Array.max before && Array.min before > 0.0 && min earlier later > log Rising then
            false
        else
            ofStates[i].Error < infinity
            || (later > 0.0 && abs (later - earlier) <= SameGrowth * later && abs values[2] >= Dense.largest before)
    let moving =
        slopes.Columns[.. slopes.RowStarts[n] - 1]
        |> Array.filter (fun column -> column < n)
        |> Array.distinct
    if Array.forall isRegular moving && not (changesLater setting solution trusted) then
        Some [|
            yield! ofStates
            for control, leeway in controls ->
                limit dates control (worst (fun k -> leeway.At((times[k] + times[k + 1]) / 2.0)))
        |]
    else
        None
