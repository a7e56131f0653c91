// Small states keep their relative accuracy, however far they sink. For each step such a state is written as
// z 2^e exp(g (t - start)), where e is its size and g its recent rate of growth, and the solver integrates z. This is
// the integrating factor of Lawson (1967), one for each state. Unlike a logarithm, it lets a state pass through zero.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

[<Sealed>]
type internal Scales(roles: Role[], accuracy: float) =
    let n = roles.Length
    let floor = accuracy * Thresholds.Small
    let isFramed: bool[] = Array.zeroCreate n
    let exponents: float[] = Array.zeroCreate n
    let growths: float[] = Array.zeroCreate n

    /// The rounding in each rate, in the frame's units.
    let roundings: float[] = Array.zeroCreate n
    let absolute = Array.create n floor

    /// A state that rises from exactly zero has no relative accuracy to keep. It is loose, with an absolute tolerance,
    /// until it changes by less than `Thresholds.Calm` in a step.
    let isLoose: bool[] = Array.zeroCreate n

    /// The error that a state has brought from when it was larger or loose. It shrinks as the state does.
    let inherited = Array.create n (Wide.ofFloat 0.0)

    /// The growth rates over the last two steps, or NaN.
    let recent, earlier = Array.create n nan, Array.create n nan
    let factors: float[] = Array.zeroCreate n
    let mutable origin = 0.0
    let mutable lastWidth = 0.0
    let mutable isActive = false
    let mutable lost = infinity

    member _.IsActive: bool = isActive

    /// The first time at which a state was smaller than what the rounding of its rate adds in a step.
    member _.Lost: float = lost

    /// Each state's absolute tolerance in its frame. The stepper reads this very array.
    member _.Absolute: float[] = absolute

    /// Whether some state is small. One that is zero counts only once it has a rate.
    member _.AreWanted(y: float[], slope: float[]) : bool =
        let mutable wanted = false
        for i in 0 .. n - 1 do
            if abs y[i] < Thresholds.Small && (y[i] <> 0.0 || slope[i] <> 0.0) && roles[i].IsScaled then
                wanted <- true
        wanted

    /// After a switch, past growth says nothing of what is to come.
    member _.Restart() : unit =
        Array.fill recent 0 n nan
        Array.fill earlier 0 n nan

    /// Chooses the frames for a step of about `h`, and writes the state and its slope in them. `probed` are the rates
    /// at a state moved by rounding.
    member _.Choose
        (t: float, h: float, state: StateVector, rates: StateVector, probed: StateVector, z: float[], slope: float[])
        : unit =
        origin <- t
        isActive <- false
        for i in 0 .. n - 1 do
            let x, f = state[i], rates[i]
            let isSmall = roles[i].IsScaled && abs state.Plain[i] < Thresholds.Small
            if isSmall && not isFramed[i] && x.Mantissa <> 0.0 && t > 0.0 then
                inherited[i] <- Wide.ofFloat (min floor (abs state.Plain[i] * accuracy))
            isLoose[i] <- isSmall && (if x.Mantissa = 0.0 then f.Mantissa = 0.0 else isLoose[i])
            isFramed[i] <- isSmall && (x.Mantissa <> 0.0 || f.Mantissa <> 0.0) && Double.IsFinite f.Mantissa
            if isFramed[i] then
                let isSteady =
                    abs (recent[i] - earlier[i]) <= Thresholds.SteadyGrowth * recent[i] * recent[i] * lastWidth
                let pushed = if isSteady then -infinity else Wide.magnitude f + float (Math.ILogB h)
                isActive <- true
                growths[i] <- if isSteady then recent[i] else 0.0
                exponents[i] <- min -1.0 (max (Wide.magnitude x) pushed)
                let rounding = abs (Wide.inUnits exponents[i] probed[i] - Wide.inUnits exponents[i] f)
                roundings[i] <- if Double.IsFinite rounding then rounding else 0.0
            else
                growths[i] <- 0.0
                exponents[i] <- 0.0
                absolute[i] <- floor
            z[i] <- Wide.inUnits exponents[i] x
            slope[i] <- Wide.inUnits exponents[i] f - growths[i] * z[i]

    /// What the rounding of a small state's rate adds up to over a time, in its frame at the end of the step last learnt from.
    member _.Drift(index: int, time: float) : float =
        if isFramed[index] then
            time * roundings[index] * Math.Exp(-Math.Max(0.0, growths[index] * lastWidth))
        else
            0.0

    /// Sets a framed state's absolute tolerance to what the rounding of its rate adds in a step, since no more accuracy
    /// can be had. It is never looser than the plain tolerance, which a loose state keeps.
    member _.Tolerate(h: float) : unit =
        for i in 0 .. n - 1 do
            if isFramed[i] then
                // The frame grows during the step, and the error with it.
                let atEnd = Wide.shift floor (-exponents[i] - Math.Max(0.0, growths[i] * h) / Math.Log 2.0)
                absolute[i] <- min atEnd (if isLoose[i] then Thresholds.LoosestTolerance else h * roundings[i])
                // In its frame a state is about 1, so this rounding is larger than the state.
                if h * roundings[i] > 1.0 then
                    lost <- min lost origin

    /// Gives up the relative accuracy of the states that fail even a tiny step. False if there are none.
    member _.Loosen(fails: int -> bool) : bool =
        let mutable any = false
        for i in 0 .. n - 1 do
            if isFramed[i] && not isLoose[i] && fails i then
                isLoose[i] <- true
                any <- true
        any

    /// The states from their values in the frames.
    member _.Decode(t: float, z: float[], state: StateVector) : unit =
        state.IsDeep <- false
        for i in 0 .. n - 1 do
            if not isFramed[i] then
                if state.IsDeep then state[i] <- Wide.ofFloat z[i] else state.Plain[i] <- z[i]
            else
                let growth = growths[i] * (t - origin)
                let factor = Wide.shift (if growth = 0.0 then 1.0 else Math.Exp growth) exponents[i]
                factors[i] <- factor
                if factor > Thresholds.LeastPlainFactor && not state.IsDeep then
                    state.Plain[i] <- z[i] * factor
                else
                    state[i] <-
                        Frame.toWide { Exponent = exponents[i]; Growth = growths[i]; Error = 0.0 } (t - origin) z[i]

    /// The rates in the frames, at the time and values last decoded.
    member _.Encode(t: float, z: float[], rates: StateVector, result: float[]) : unit =
        for i in 0 .. n - 1 do
            if not isFramed[i] then
                result[i] <- if rates.IsDeep then Wide.toFloat rates.Wide[i] else rates.Plain[i]
            else
                let scaled =
                    if factors[i] > Thresholds.LeastPlainFactor && not rates.IsDeep then
                        rates.Plain[i] / factors[i]
                    else
                        Wide.inUnits exponents[i] (Wide.multiply rates[i] (Wide.exp (-growths[i] * (t - origin))))
                // A loose state may rise by more than doubles can hold. It catches up in the next steps.
                result[i] <-
                    (if isLoose[i] then
                         Math.Clamp(scaled, -Thresholds.SteepestLoose, Thresholds.SteepestLoose)
                     else
                         scaled)
                    - growths[i] * z[i]

    /// The frames of the step whose polynomials these are.
    member _.Frames(h: float, pieces: float[]) : Frame[] =
        let frame (i: int) =
            let first = pieces[i * Piece.Size]
            let size = Math.Max(abs first, abs (first + pieces[i * Piece.Size + 1]))
            let own =
                if isLoose[i] then
                    min absolute[i] (Thresholds.LooseError * size)
                else
                    h * roundings[i] + accuracy * size
            let error = if isFramed[i] then own + Wide.inUnits exponents[i] inherited[i] else floor
            { Exponent = exponents[i]; Growth = growths[i]; Error = error }
        if isActive then Array.init n frame else [||]

    /// Updates the growth rates and inherited errors from a step that was taken up to `elapsed`. A tiny step ends no
    /// state's looseness, since nothing changes much in it. The rounding of a rate adds up over the time `memory`.
    member _.Learn(h: float, elapsed: float, memory: float, isTiny: bool, pieces: float[]) : unit =
        lastWidth <- elapsed
        for i in 0 .. n - 1 do
            earlier[i] <- recent[i]
            recent[i] <- nan
            if isFramed[i] then
                let first, last = pieces[i * Piece.Size], Piece.value pieces (i * Piece.Size) (elapsed / h)
                let growth = Math.Log(last / first) + growths[i] * elapsed
                if Double.IsFinite growth then
                    recent[i] <- growth / elapsed
                if isLoose[i] then
                    let size = Math.Max(abs first, abs last)
                    inherited[i] <- Wide.create (min absolute[i] (Thresholds.LooseError * size)) exponents[i]
                    isLoose[i] <- isTiny || not (abs growth < Thresholds.Calm)
                elif growth < 0.0 then
                    inherited[i] <- Wide.multiply inherited[i] (Wide.exp growth)
                if memory * roundings[i] > accuracy * abs last then
                    inherited[i] <-
                        Wide.binary BinaryOp.Max inherited[i] (Wide.create (memory * roundings[i]) exponents[i])

    /// The absolute error of a state that stands still at this value, in the units of its own exponent.
    member _.ErrorAt(index: int, value: Wide) : float =
        if isFramed[index] && value.Mantissa <> 0.0 then
            Wide.inUnits value.Exponent inherited[index]
        else
            Wide.shift floor -value.Exponent
