/// Three kinds of curvature that are added to Newton's system where its plain step fails. Each rises while it is
/// needed, and fades afterwards.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Safeguards

/// Stiffening makes a step descend where the problem is not convex. It starts from this share of the barrier parameter.
[<Literal>]
let private FirstStiffening: float = 0.1

/// It rises by this factor until the inertia is right. Each try costs a factorisation.
[<Literal>]
let private StiffeningRise: float = 6.0

/// The next step tries the last stiffening over this, since it will probably need about as much.
[<Literal>]
let StiffeningFall: float = 4.0

/// A system that is still wrong at this many times the magnitude is taken to have entries without a value.
[<Literal>]
let MostStiffening: float = 1e30

/// The stiffening to try after `failed`. `last` is what earlier steps needed.
let stiffer (barrier: float) (last: float) (failed: float) : float =
    if failed > 0.0 then
        StiffeningRise * failed
    else
        max (FirstStiffening * barrier) (last / StiffeningFall)

/// Damping is a cost of moving, for equilibria. Where choosers are indifferent, Newton's system is nearly singular and
/// its steps run into the bounds. Damped steps follow the choosers' gradual adjustment instead. It starts from this
/// many times the barrier parameter.
[<Literal>]
let private FirstDamping: float = 10.0

/// A step that is cut below this share has run into the bounds.
[<Literal>]
let private BlockedShare: float = 0.2

/// So many steps on each barrier problem may do that without bringing damping.
[<Literal>]
let private FreeSteps: int = 5

/// Each further one multiplies the damping by this, and any other step halves it.
[<Literal>]
let private DampingRise: float = 4.0

/// The damping after taking a share of a step. `steps` counts those on the present barrier problem.
let damping (barrier: float) (steps: int) (share: float) (before: float) : float =
    if steps > FreeSteps && share < BlockedShare then
        max (FirstDamping * barrier) (DampingRise * before)
    elif before > barrier then
        before / 2.0
    else
        0.0

/// The rein is a weight on relative changes of the positive states. A stock whose costate is still zero gets no
/// feedback, so even a short step can use it up and leave the equations without a value. These are its first and its
/// greatest value, as shares of the magnitude.
[<Literal>]
let private FirstRein: float = 1e-2

[<Literal>]
let TightestRein: float = 1e3

/// It rises by the first factor after such a step, and falls by the second after any other.
[<Literal>]
let private ReinRise: float = 10.0

[<Literal>]
let private ReinFall: float = 4.0

let rein (tightens: bool) (before: float) : float =
    if tightens then max FirstRein (ReinRise * before)
    elif before > FirstRein then before / ReinFall
    else 0.0
