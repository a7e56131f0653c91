/// The limits of double precision, as the solvers allow for them.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Doubles

/// Neighbouring doubles differ by at most this share: 2^-52, rounded up.
[<Literal>]
let Spacing: float = 2.3e-16

/// The relative error of an operation or two: about twice that spacing.
[<Literal>]
let TwoRoundings: float = 4e-16

/// The relative error of a short computation: about four times that spacing.
[<Literal>]
let FewRoundings: float = 1e-15

/// A decimal with up to this many significant digits can be read as a double and written back unchanged.
[<Literal>]
let Digits: int = 15

/// Keeps a divisor off zero. It is near the least normal double, so it changes no ordinary size that it is added to.
[<Literal>]
let Tiny: float = 1e-300

/// The least scale of a quantity that may be exactly zero. A tolerance times this is still a normal double.
[<Literal>]
let LeastScale: float = 1e-290

/// A size of at least this can be squared, and divided by its square, well within the range of doubles.
[<Literal>]
let LeastSquarable: float = 1e-100
