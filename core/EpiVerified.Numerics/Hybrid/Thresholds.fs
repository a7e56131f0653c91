/// Every constant by which the hybrid solver decides something, with its reason.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Thresholds

// Numbers beyond the range of doubles

/// Below two to this power, a product of three states could underflow, so formulas are computed in `Wide` numbers.
[<Literal>]
let DeepExponent: float = -330.0

/// Sizes between these two lie within 2^DeepExponent and its inverse, so they need no exponent of their own.
[<Literal>]
let LeastPlain: float = 1e-99

[<Literal>]
let GreatestPlain: float = 1e99

/// For arguments of less than this size, exp stays between those two.
[<Literal>]
let LongestPlainExp: float = 200.0

/// A shift by this many powers of two takes any double to zero or infinity, so longer shifts are cut to it.
[<Literal>]
let LongestShift: float = 5000.0

/// `Wide.pressed` keeps sizes down to two to this power, and leaves the normal doubles below for all smaller sizes.
[<Literal>]
let PressedExponent: float = -960.0

/// It divides that edge by at most this, which is about 2^40, so its result is still a normal double.
[<Literal>]
let MostPressing: float = 1e12

/// At so small an argument, sin, tanh and the like are linear to rounding, so their value gives their slope at zero.
[<Literal>]
let LinearBelow: float = 1e-90

// Small states

/// A state below this size is given a scale of its own. Above it, relative error control is enough. A state without
/// such a scale has an absolute tolerance of this share of the relative one.
[<Literal>]
let Small: float = 1e-4

/// A state is about 1 in its frame. While the frame's factor is above this, the state is decoded as a plain double.
[<Literal>]
let LeastPlainFactor: float = 1e-98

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

/// A state that rises from nothing has an absolute tolerance, but its error counts as at most this many times its size.
[<Literal>]
let LooseError: float = 10.0

/// In the frame of such a state, its tolerance and its rate could overflow, so they are cut to these.
[<Literal>]
let LoosestTolerance: float = 1e300

[<Literal>]
let SteepestLoose: float = 1e150

// The size of steps

/// A step this short against the time has only four digits left, so nothing is gained by shortening it further.
[<Literal>]
let TinyStep: float = 1e-12

/// For that purpose, the time near the start counts as this share of the horizon, or of 1 if that is less.
[<Literal>]
let LeastTime: float = 1e-6

/// The solver is stuck once a step of this share of a tiny one fails, since that is a few roundings of the time.
[<Literal>]
let StuckStep: float = 1e-3

/// The first step is at most this share of the horizon, and of the time in which a state changes by its own size.
[<Literal>]
let FirstStep: float = 0.01

/// After a switch, a step is at most this share of the time in which a small state changes by its own size.
[<Literal>]
let RestartStep: float = 0.1

/// A small state that would limit that step to this many tiny ones is on its way through zero, and sets no limit.
[<Literal>]
let ThroughZero: float = 1e3

/// An unshaken path takes at least two steps over a segment that is longer than this many tiny ones.
[<Literal>]
let WorthHalving: float = 4.0

/// A step is stretched by up to this factor to reach the end of its segment, so that no sliver is left.
[<Literal>]
let LastStretch: float = 1.01

/// From one try to the next, a step changes by a factor between these two, since its error foretells only nearby sizes.
[<Literal>]
let MostGrowth: float = 5.0

[<Literal>]
let MostShrinking: float = 0.2

/// After a refused step among sharp functions, the limit on growth recovers by only this factor in each step.
[<Literal>]
let Regrowth: float = 1.2

/// An accurate step that could hide a pulse is cut by this factor. A shaken path has its own, and so takes other steps.
[<Literal>]
let Retreat: float = 0.35

[<Literal>]
let ShakenRetreat: float = 0.5

/// Where the rates end at a switch or at the horizon, the last stretch is crossed by one Euler step of at most this
/// share of the time. Its error is the square of that.
[<Literal>]
let LastLeap: float = 1e-8

/// Where the steps come to nothing, a path that has grown this many times has blown up.
[<Literal>]
let BlownUp: float = 1e6

// Stiffness

/// A state is moved by this share to measure a slope. The root of rounding balances the two errors of a difference.
[<Literal>]
let SlopeStep: float = 1e-8

/// Stiffness is looked for after every so many steps, which costs about two steps.
[<Literal>]
let StiffnessInterval: int = 100

/// The rounds of power iteration in each look. The first half only turn the direction, and the rest measure growth.
[<Literal>]
let StiffnessRounds: int = 12

/// The explicit method is stable while its step times the stiffness is below 3.3, and a step that accuracy limits is
/// far shorter. The implicit method takes over above the first of these, and hands back below the second.
[<Literal>]
let StiffAbove: float = 1.0

[<Literal>]
let StiffBelow: float = 0.3

/// An implicit step costs about ten explicit ones, so it pays only if at least this many of those are ahead.
[<Literal>]
let WorthImplicit: float = 3000.0

/// An implicit step works on a dense matrix. Its cost is taken to double when the matrix has this many entries.
[<Literal>]
let DenseCost: float = 1000.0

// Pulses and waves

/// The argument of a sine may advance this far in a step, so that a step holds at most one crest or trough.
[<Literal>]
let LongestPhase: float = 1.5

/// Beyond this argument, exp, tanh and erf are flat to rounding beside their values near zero.
[<Literal>]
let FlatBeyond: float = 40.0

/// Within that range, the argument may move this far in a step. The stages of a step then cannot all miss a pulse.
[<Literal>]
let LongestExponent: float = 8.0

/// Samples of such an argument near zero overrule its interval bounds if they span at most this share of that move.
[<Literal>]
let InViewShare: float = 0.25

// Finding switches

/// A gap this small against its sides is rounding, and the direction of motion decides its side.
[<Literal>]
let OnSwitch: float = 1e-13

/// A gap that the equations keep at zero wanders by some multiple of the solver's tolerance. At a kink, where both
/// branches agree, that is not worth a restart.
[<Literal>]
let KinkNoise: float = 100.0

/// Dates this close, as a share of the time, are one instant: 0.1 + 0.2 and 0.3, or the thousandth repeat of an event.
[<Literal>]
let SameInstant: float = 4e-15

/// A rate this small against the rates that it is made from is rounding, as under a policy that holds a gap at zero.
[<Literal>]
let AtRest: float = 1e-12

/// A step is halved this many times in the search for a crossing. Each part then holds at most one turn of the gap.
[<Literal>]
let SearchDepth: int = 6

/// A gap that has just left zero is looked at after a half, a quarter and so on of a part, down to 1e-12 of it.
[<Literal>]
let EarlyLooks: int = 40

/// Whether a slide still holds is checked at this many even times in each step.
[<Literal>]
let GripLooks: int = 4

/// To put a state exactly on a switch, it may be moved by this many times the rounding of the state and of the gap.
[<Literal>]
let SnapReach: float = 10.0

/// A state is exactly on a level only if it arrived at this speed or more, against its size over the time so far.
/// One that creeps up to the level may never have reached it.
[<Literal>]
let ClearArrival: float = 1e-6

// Events and slides

/// The date of an event that a state sets off is known to this many times the solver's tolerance, as a share of the time.
[<Literal>]
let EventError: float = 10.0

/// An event that fires again within this share of the time is piling up.
[<Literal>]
let PileUp: float = 1e-10

/// Events set each other off without end if one instant has this many firings, plus `FiringsPerEvent` for each event.
[<Literal>]
let MostFirings: int = 1000

[<Literal>]
let FiringsPerEvent: int = 10

/// This many restarts at one instant mean that the switches have no consistent sides.
[<Literal>]
let MostStandstills: int = 1000

/// A switch that has been crossed there and back at one instant, and is still on the wrong side, starts to slide.
[<Literal>]
let TurnsBeforeSliding: int = 2

/// One that is on the wrong side more often than this at one instant can neither be left nor slid along.
[<Literal>]
let MostTurns: int = 6

/// Swings across a switch cost more as they shrink, so they are followed only down to this power of the accuracy.
[<Literal>]
let SpentSwingPower: float = 2.0 / 3.0

/// Switches that slide together must act on the rates separately, to this share. Otherwise the motion is not unique.
[<Literal>]
let Separable: float = 1e-8

// Comparing two solutions

/// The share by which a shaken path is moved after each step. It is a thousand roundings, so that whatever rounding
/// does along an unstable direction, shaking does more.
[<Literal>]
let Shake: float = 1e-13

/// Two solutions this far apart, against the largest size so far, are past the range in which their difference
/// measures an error. Both may have fallen to the same wrong place.
[<Literal>]
let Parted: float = 0.01

/// The relative error of a map's state that no second solution has yet been compared with: a few roundings.
[<Literal>]
let MapRounding: float = 2e-15

// The limits of one path

/// The most switches on one path. It allows a daily switch, on and off, over four centuries.
[<Literal>]
let MostSwitches: int = 300_000

/// Every period of a map is kept, at some hundreds of bytes each.
[<Literal>]
let MostPeriods: int = 200_000

/// The whole path is kept, so its steps are limited by memory: this many numbers, or 240 MB.
[<Literal>]
let MostStored: int = 30_000_000
