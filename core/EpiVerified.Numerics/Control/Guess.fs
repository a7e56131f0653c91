// A path as functions of time, which belongs to no mesh, and the way from a mesh to such a path and back.
namespace EpiVerified.Numerics.Optimal

open System

/// The multipliers of a path near the central one.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Prices = {
    Costates: (float -> float)[]
    /// Of each limit, by unit of time.
    Limits: (float -> float)[]
    Ends: float[]
    Barrier: float
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Guess = {
    States: (float -> float)[]
    Controls: (float -> float)[]
    Constants: float[]
    Prices: Prices option
}

/// An iterate's curves.
[<RequireQualifiedAccess>]
module internal Curves =
    let private one: float[] = [| 0.0 |]
    let thirds: float[] = [| 0.0; 0.5; 1.0 |]

    let steps (knots: float[]) (values: float[]) : Curve =
        Curve(knots, Array.create values.Length one, Array.map Array.singleton values, -infinity, infinity)

    /// In discrete time, the state after the last period is a piece too.
    let private along (setting: Setting) (it: Iterate) (atKnots: float[]) (piece: int -> int -> float[]) : Curve[] =
        let n, count = setting.Layout.States, it.Times.Length - 1
        let points = Array.create count setting.Scheme.Points
        Array.init n (fun i ->
            if setting.Scheme.IsFlow then
                Curve(it.Times, points, Array.init count (piece i), -infinity, infinity)
            else
                steps (Array.init (count + 2) float) (Array.init (count + 1) (fun k -> atKnots[k * n + i])))

    let states (setting: Setting) (it: Iterate) : Curve[] =
        let n, nodes = setting.Layout.States, setting.Scheme.Nodes
        along setting it it.States (fun i k ->
            Array.init (nodes + 1) (fun point ->
                if point = 0 then it.States[k * n + i] else it.Inner[(k * nodes + point - 1) * n + i]))

    /// The costate just after a knot, from the nodes of the stage.
    let costateAfter (setting: Setting) (it: Iterate) (i: int) (k: int) : float =
        let n, nodes = setting.Layout.States, setting.Scheme.Nodes
        let mutable sum = 0.0
        for j in 0 .. nodes - 1 do
            sum <- sum + setting.Scheme.ToEdge[j] * it.InnerCostates[(k * nodes + j) * n + i]
        sum

    /// `jumps` says at which knots a costate may jump, and `isHeld` in which stages a limit binds. Such a stage has
    /// more multipliers than the controls determine, so the part of the costates that affects no control is left out.
    let costates (setting: Setting) (sign: float) (jumps: int -> bool) (isHeld: int -> bool) (it: Iterate) : Curve[] =
        let n, scheme, last = setting.Layout.States, setting.Scheme, it.Times.Length - 2
        let nodes, unfelt = scheme.Nodes, scheme.Unfelt
        along setting it (Array.map ((*) sign) it.Costates) (fun i k ->
            let values =
                Array.init (nodes + 1) (fun point ->
                    if point = nodes && k = last && not (isHeld k) then it.Costates[(k + 1) * n + i]
                    elif point > 0 then it.InnerCostates[(k * nodes + point - 1) * n + i]
                    elif jumps k || isHeld k then costateAfter setting it i k
                    else it.Costates[k * n + i])
            let along (other: float[]) =
                Seq.sum (Seq.init nodes (fun j -> scheme.Weights[j] * unfelt[j + 1] * other[j + 1]))
            let share = if isHeld k then along values / along unfelt else 0.0
            Array.map2 (fun value part -> sign * (value - share * part)) values unfelt)

    let controls (setting: Setting) (times: float[]) (choices: float[]) : Curve[] =
        let m, terms, count = setting.Layout.Controls, setting.Scheme.Terms, times.Length - 1
        let points = Array.create count (if terms = 1 then one else thirds)
        Array.init m (fun j ->
            let piece (k: int) =
                let b = Array.sub choices ((k * m + j) * terms) terms
                if terms = 1 then b else [| b[0]; (b[0] + 2.0 * b[1] + b[2]) / 4.0; b[2] |]
            Curve(times, points, Array.init count piece, setting.Lower[j], setting.Upper[j]))

[<RequireQualifiedAccess>]
module internal Guess =
    /// A control is sampled this share of a stage inside its ends, to be on the proper side of a jump.
    [<Literal>]
    let private Inset: float = 1e-7

    /// A barrier needs room, so a value on or beyond a bound is put this share of the way from it to its stage's mean.
    [<Literal>]
    let private InsideShare: float = 0.01

    let private functions (curves: Curve[]) : (float -> float)[] = curves |> Array.map (fun curve t -> curve.At t)

    let constants (setting: Setting) (it: Iterate) : float[] =
        let layout = setting.Layout
        Array.sub it.Choices ((it.Times.Length - 1) * layout.Controls * setting.Scheme.Terms) layout.Constants

    /// The multipliers of one limit within one stage, added up.
    let limitMass (setting: Setting) (it: Iterate) (j: int) (k: int) : float =
        let points = setting.Scheme.Nodes + 1
        let mutable sum = 0.0
        for point in 0 .. points - 1 do
            sum <- sum + it.Multipliers[(k * points + point) * setting.Layout.Limits + j]
        sum

    let ofIterate (setting: Setting) (it: Iterate) : Guess =
        let count = it.Times.Length - 1
        let density (j: int) =
            Array.init count (fun k -> limitMass setting it j k / (it.Times[k + 1] - it.Times[k]))
        {
            States = functions (Curves.states setting it)
            Controls = functions (Curves.controls setting it.Times it.Choices)
            Constants = constants setting it
            Prices =
                Some {
                    Costates = functions (Curves.costates setting 1.0 (fun _ -> false) (fun _ -> false) it)
                    Limits = functions (Array.init setting.Layout.Limits (density >> Curves.steps it.Times))
                    Ends = it.Multipliers[it.Multipliers.Length - setting.EndCount ..]
                    Barrier = it.Barrier
                }
        }

    /// The states, controls and constants at one time, as `Setting.Exact` reads them.
    let at (guess: Guess) (t: float) : float[] =
        let n, m = guess.States.Length, guess.Controls.Length
        Array.init (n + m + guess.Constants.Length) (fun i ->
            if i < n then guess.States[i] t
            elif i < n + m then guess.Controls[i - n] t
            else guess.Constants[i - n - m])

    /// Samples a guess on a mesh, with every choice strictly within its bounds.
    let sample (stages: Stages) (guess: Guess) : Iterate =
        let setting, times, it = stages.Setting, stages.Grid.Times, stages.Blank()
        let layout, scheme = setting.Layout, setting.Scheme
        let n, nodes, terms = layout.States, scheme.Nodes, scheme.Terms
        let timeAt (k: int) (share: float) = times[k] + share * (times[min (k + 1) stages.Count] - times[k])
        let inside (place: int) (mean: float) (value: float) =
            let lower, upper = stages.Lower[place], stages.Upper[place]
            let hair = Inset * min (upper - lower) (abs mean + 1.0)
            let mean =
                if mean <= lower then lower + hair
                elif mean >= upper then upper - hair
                else mean
            let kept =
                if value <= lower then lower + InsideShare * (mean - lower)
                elif value >= upper then upper - InsideShare * (upper - mean)
                else value
            it.Choices[place] <- if lower < kept && kept < upper then kept else mean
        guess.Constants |> Array.iteri (fun j value -> inside (stages.FirstGlobal + j) value value)
        for k in 0 .. stages.Count do
            for i in 0 .. n - 1 do
                it.States[k * n + i] <- guess.States[i] times[k]
            if k < stages.Count then
                for place in 0 .. (if scheme.IsFlow then nodes * n - 1 else -1) do
                    it.Inner[k * nodes * n + place] <- guess.States[place % n](timeAt k scheme.Points[place / n + 1])
                for j in 0 .. layout.Controls - 1 do
                    let place, control = k * stages.Block + j * terms, timeAt k >> guess.Controls[j]
                    if scheme.IsFlow then
                        let first, middle, last = control Inset, control 0.5, control (1.0 - Inset)
                        inside place middle first
                        inside (place + 1) middle (2.0 * middle - (first + last) / 2.0)
                        inside (place + 2) middle last
                    else
                        inside place (control 0.0) (control 0.0)
            for prices in Option.toList guess.Prices do
                for i in 0 .. n - 1 do
                    it.Costates[k * n + i] <- prices.Costates[i] times[k]
                for row in stages.Row(k, 0) .. stages.Row(k + 1, 0) - 1 do
                    if stages.RowWeights[row] > 0.0 then
                        let width = if k < stages.Count then times[k + 1] - times[k] else 1.0
                        it.Multipliers[row] <- prices.Limits[row % layout.Limits](timeAt k 0.5) * width / float nodes
        guess.Prices |> Option.iter (fun prices -> prices.Ends.CopyTo(it.Multipliers, stages.FirstEnd))
        it
