/// How large a model file may be. Each limit keeps time and memory within what a laptop has.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Limits

/// The version of the file format.
[<Literal>]
let Format: int = 1

/// Levels within a formula, and operators within each other.
[<Literal>]
let Nesting: int = 200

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
