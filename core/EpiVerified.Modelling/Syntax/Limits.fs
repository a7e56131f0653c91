/// How large a model file may be. Each limit keeps time and memory within what a laptop has.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Limits

/// The version of the file format.
[<Literal>]
let Format: int = 1

/// Levels within a formula, and operators within each other.
[<Literal>]
let Nesting: int = 200

/// The size and the significant digits of a number in a formula. Even its last digit then lies within the range of
/// doubles.
[<Literal>]
let SmallestNumber: float = 1e-200

[<Literal>]
let LargestNumber: float = 1e300

[<Literal>]
let Digits: int = 90

[<Literal>]
let States: int = 2000

/// Keys, as written.
[<Literal>]
let Names: int = 10_000

/// Names once groups are written out, which is enough for a matrix of 500 groups.
[<Literal>]
let Members: int = 300_000

/// Terms once sums over groups are written out.
[<Literal>]
let Terms: int = 5_000_000

/// Steps of symbolic work, since nested derivatives can grow exponentially.
[<Literal>]
let SymbolicSteps: int = 12_000_000

/// Copies that only save work at run time are made up to this many steps, which leaves the rest for what is needed.
[<Literal>]
let CopyingSteps: int = SymbolicSteps / 50
