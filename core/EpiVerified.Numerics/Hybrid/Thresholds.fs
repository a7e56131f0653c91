/// Every constant by which the hybrid solver decides something, with its reason.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Thresholds

/// A state below this size is given a scale of its own. Above it, relative error control is enough. A state without
/// such a scale has an absolute tolerance of this share of the relative one.
[<Literal>]
let Small: float = 1e-4

/// Below two to this power, a product of three states could underflow, so formulas are computed in `Wide` numbers.
[<Literal>]
let DeepExponent: float = -330.0

/// The share by which states are moved to see how much rounding their rates carry: some dozens of units in the last
/// place, so that the answer is not itself lost in rounding.
[<Literal>]
let RoundingProbe: float = 1e-14

/// A state whose growth rate g changes by less than this times g^2 moves exponentially. One that heads for zero as
/// (t0 - t)^k has the ratio 1/k, and must be let through zero.
[<Literal>]
let SteadyGrowth: float = 0.1

/// A state that changes by less than this share in a step has left its sudden rise from nothing behind.
[<Literal>]
let Calm: float = 0.2

/// A step this short against the time has only four digits left, so nothing is gained by shortening it further.
[<Literal>]
let TinyStep: float = 1e-12

/// Where the steps come to nothing, a path that has grown this many times has blown up.
[<Literal>]
let BlownUp: float = 1e6

/// Where the rates end at a switch or at the horizon, the last stretch is crossed by one Euler step of at most this
/// share of the time. Its error is the square of that.
[<Literal>]
let LastLeap: float = 1e-8

/// The share by which a shaken path is moved after each step. It is a thousand roundings, so that whatever rounding
/// does along an unstable direction, shaking does more.
[<Literal>]
let Shake: float = 1e-13

/// Two solutions this far apart, against the largest size so far, are past the range in which their difference
/// measures an error. Both may have fallen to the same wrong place.
[<Literal>]
let Parted: float = 0.01

/// A gap this small against its sides is rounding, and the direction of motion decides its side.
[<Literal>]
let OnSwitch: float = 1e-13

/// A gap that the equations keep at zero wanders by some multiple of the solver's tolerance. At a kink, where both
/// branches agree, that is not worth a restart.
[<Literal>]
let KinkNoise: float = 100.0

/// This many restarts at one instant mean that the switches have no consistent sides.
[<Literal>]
let MostStandstills: int = 1000

/// Dates this close, as a share of the time, are one instant: 0.1 + 0.2 and 0.3, or the thousandth repeat of an event.
[<Literal>]
let SameInstant: float = 4e-15

/// The date of an event that a state sets off is known to this many times the solver's tolerance, as a share of the time.
[<Literal>]
let EventError: float = 10.0

/// A rate this small against the rates that it is made from is rounding, as under a policy that holds a gap at zero.
[<Literal>]
let AtRest: float = 1e-12

/// A state is exactly on a level only if it arrived at this speed or more, against its size over the time so far.
/// One that creeps up to the level may never have reached it.
[<Literal>]
let ClearArrival: float = 1e-6

/// An event that fires again within this share of the time is piling up.
[<Literal>]
let PileUp: float = 1e-10

/// Switches that slide together must act on the rates separately, to this share. Otherwise the motion is not unique.
[<Literal>]
let Separable: float = 1e-8

/// The argument of a sine may advance this far in a step, so that a step holds at most one crest or trough.
[<Literal>]
let LongestPhase: float = 1.5

/// Beyond this argument, exp, tanh and erf are flat to rounding beside their values near zero.
[<Literal>]
let FlatBeyond: float = 40.0

/// Within that range, the argument may move this far in a step. The stages of a step then cannot all miss a pulse.
[<Literal>]
let LongestExponent: float = 8.0

/// A step is halved this many times in the search for a crossing. Each part then holds at most one turn of the gap.
[<Literal>]
let SearchDepth: int = 6

/// Stiffness is looked for after every so many steps, which costs about two steps.
[<Literal>]
let StiffnessInterval: int = 100

/// An implicit step costs about ten explicit ones, so it pays only if at least this many of those are ahead.
[<Literal>]
let WorthImplicit: float = 3000.0

/// A daily switch, on and off, over four centuries.
[<Literal>]
let MostSwitches: int = 300_000

/// The whole path is kept, so its steps are limited by memory: this many numbers, or 240 MB.
[<Literal>]
let MostStored: int = 30_000_000
