/// Directed rounding without touching the processor's mode. Each operation is done to nearest, its exact error is
/// recovered (Knuth's two-sum, or a fused multiply-add), and the result moves one step only if it lies on the wrong
/// side. So exact results stay exact.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Rounding

open System

/// Below this size the error of a product or quotient can itself underflow, so the result always moves.
[<Literal>]
let private Tiny: float = 1e-290

/// `shortfall` has the sign of the true value less `nearest`. Where it is NaN, as after an overflow, the result moves.
let inline private down (nearest: float) (shortfall: float) : float =
    if shortfall >= 0.0 then nearest else Math.BitDecrement nearest

let addDown (x: float) (y: float) : float =
    let sum = x + y
    let fromY = sum - x
    let shortfall = (x - (sum - fromY)) + (y - fromY)
    if Double.IsInfinity x || Double.IsInfinity y then
        sum
    else
        down sum (if Double.IsFinite shortfall then shortfall else nan)

let addUp (x: float) (y: float) : float = -(addDown -x -y)

/// Zero times infinity is zero, as befits the ends of intervals.
let multiplyDown (x: float) (y: float) : float =
    let product = x * y
    if x = 0.0 || y = 0.0 then 0.0
    elif Double.IsInfinity x || Double.IsInfinity y then product
    elif product = 0.0 && (x > 0.0) = (y > 0.0) then 0.0
    elif abs product < Tiny then Math.BitDecrement product
    else down product (Math.FusedMultiplyAdd(x, y, -product))

let multiplyUp (x: float) (y: float) : float = -(multiplyDown -x y)

/// For y > 0, or y = 0 as the open end of an interval.
let divideDown (x: float) (y: float) : float =
    let quotient = x / y
    if x = 0.0 || Double.IsInfinity y then 0.0
    elif y = 0.0 || Double.IsInfinity x then (if x > 0.0 then infinity else -infinity)
    elif quotient = 0.0 && x > 0.0 then 0.0
    elif abs quotient < Tiny || abs x < Tiny then Math.BitDecrement quotient
    else down quotient (Math.FusedMultiplyAdd(-quotient, y, x))

let divideUp (x: float) (y: float) : float = -(divideDown -x y)

let sqrtDown (x: float) : float =
    let root = sqrt x
    if x = 0.0 then 0.0 else down root (if x < Tiny then nan else Math.FusedMultiplyAdd(-root, root, x))

let sqrtUp (x: float) : float =
    let root = sqrt x
    if x = 0.0 then
        0.0
    else
        -(down -root (if x < Tiny then nan else Math.FusedMultiplyAdd(root, root, -x)))

/// The one assumption about the platform: its exp, log, pow, sin, cos, atan and tanh err by less than this many units
/// in the last place. The C libraries that .NET calls document 1 or 2, and the tests measure it against high precision.
[<Literal>]
let LibraryUlps: int = 4

/// A lower bound on the true value of a library function that returned `value`.
let libraryDown (value: float) : float =
    let mutable bound = value
    for _ in 1..LibraryUlps do
        bound <- Math.BitDecrement bound
    bound

let libraryUp (value: float) : float = -(libraryDown -value)
