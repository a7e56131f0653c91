/// How far the states of a solved path range, and how little of that can be told from the solver's error.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Extent

open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// An explicit solver at rest still jitters by some multiple of its tolerance.
[<Literal>]
let Jitter: float = 300.0

/// A shrinking state this small against its own peak is taken to be on its way to zero.
[<Literal>]
let Vanished: float = 1e-13

/// Below this size a state may have left the range of doubles.
[<Literal>]
let Underflow: float = 1e-280

/// The relative error of a step, which is never less than what a shaken path is given.
let accuracyOf (path: SolvedPath) : float = max path.Accuracy Thresholds.Shake

/// The share by which a state may move while it is at rest.
let noise (path: SolvedPath) : float = Jitter * accuracyOf path

/// Shows the states at both ends of each step between two times.
let visit (path: SolvedPath) (first: float) (last: float) (see: StateVector -> unit) : unit =
    let state = StateVector path.Initial.Length
    for segment in path.Course.Segments do
        for index in 0 .. segment.Steps.Length - 1 do
            let step, until = segment.Steps[index], Segment.endOf segment index
            if until >= first && step.Start <= last then
                for t in [| max first step.Start; min last until |] do
                    step.Write(t, state)
                    see state

/// The least and the greatest value of each state between two times.
let ranges (path: SolvedPath) (first: float) (last: float) : Interval[] =
    let found = Array.create path.Initial.Length Interval.empty
    visit path first last (fun state ->
        for i in 0 .. found.Length - 1 do
            found[i] <- Interval.between (min found[i].Lo state.Plain[i]) (max found[i].Hi state.Plain[i]))
    found

/// The logarithm of each state's greatest size between two times. It is right far below the range of doubles.
let logPeaks (path: SolvedPath) (first: float) (last: float) : float[] =
    let found = Array.create path.Initial.Length -infinity
    visit path first last (fun state ->
        for i in 0 .. found.Length - 1 do
            if state[i].Mantissa <> 0.0 then
                found[i] <- max found[i] (Wide.log (Wide.unary UnaryOp.Abs state[i])))
    found

/// Whether each state gets larger in the last quarter of the path than in the one before. However small, it is then on its
/// way back, as an infection is after a long lockdown.
let returning (path: SolvedPath) : bool[] =
    let last = Course.last path.Course
    Array.map2 (>) (logPeaks path (0.75 * last) last) (logPeaks path (0.5 * last) (0.75 * last))
