/// Solves a flow with switches and events, one segment after another.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Hybrid.Flow

/// The path from t = 0 to the horizon. It never fails: a solver that gives up says so in `Stopped`.
val solve: request: Request -> Course
