/// Solves a flow with switches and events, one segment after another.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Flow

/// It never fails: a solver that gives up says so in `Stopped`.
val solve: request: Request -> Course
