/// When one barrier problem is solved well enough, and which is the next. `gain` is what Newton's step promises.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.CentralPath

open System

/// A point is near the central path if it can gain at most this many times the barrier parameter. The barrier itself
/// distorts the objective by as much.
[<Literal>]
let private CentredGain: float = 3.0

/// Penalties for broken constraints can dwarf the objective, so this share of them is allowed on top.
[<Literal>]
let private FineShare: float = 1e-6

/// Its mismatch is at most this many times the root of the relative barrier parameter, so the two fall together.
[<Literal>]
let private CentredMismatch: float = 0.1

/// The last barrier problem is solved once the constraints are met to this share of their sizes, and the gain is small.
[<Literal>]
let private PolishedMismatch: float = 1e-10

/// The gain is small below this share of the barrier parameter.
[<Literal>]
let private PolishedGain: float = 1e-7

/// Rounding may keep it above that. So this share will do, once the gain has stopped converging.
[<Literal>]
let private LevelledGain: float = 0.01

/// It is converging while each step leaves at most this share of it. Newton's method leaves far less.
[<Literal>]
let private Converging: float = 0.25

/// The relative barrier parameter is multiplied by this power of itself, so it falls faster as it gets smaller.
[<Literal>]
let private LoweringPower: float = 0.4

/// That factor stays between these two, so that each problem starts near the solution of the one before.
[<Literal>]
let private SteepestLowering: float = 0.01

[<Literal>]
let private GentlestLowering: float = 0.1

/// A parameter within this factor of the target is not worth a problem of its own.
[<Literal>]
let private NearTarget: float = 3.0

/// `fine` is the penalty paid for broken constraints.
let isNear (it: Iterate) (gain: float) (mismatch: float) (fine: float) : bool =
    gain <= CentredGain * it.Barrier + FineShare * fine
    && mismatch <= CentredMismatch * sqrt (it.Barrier / it.Magnitude)

/// `before` is the gain at the last step.
let isPolished (it: Iterate) (gain: float) (before: float) (mismatch: float) : bool =
    mismatch <= PolishedMismatch
    && (gain <= PolishedGain * it.Barrier || gain <= LevelledGain * it.Barrier && gain > Converging * before)

/// The next barrier parameter on the way to the share `target` of the magnitude.
let lowered (it: Iterate) (target: float) : float =
    let relative = it.Barrier / it.Magnitude
    let next = relative * Math.Clamp(relative ** LoweringPower, SteepestLowering, GentlestLowering)
    it.Magnitude * (if next < NearTarget * target then target else next)
