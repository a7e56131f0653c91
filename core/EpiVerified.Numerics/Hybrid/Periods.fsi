/// Iterates a map. Each period is a segment of its own, so that whatever reads a flow's path reads a map's too.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Periods

/// The orbit from period 0 to the horizon. `System.Watched` holds the comparisons and floors that read states. Where
/// rounding could decide one, the orbit is undecided from the next period on.
val solve: request: Request -> Course
