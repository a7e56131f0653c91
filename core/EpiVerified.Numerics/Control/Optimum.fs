// What the optimal-control solver answers. Arrays follow the order of the problem's lists.
namespace EpiVerified.Numerics.Optimal

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type internal Regime =
    | AtLower
    | AtUpper
    | Interior
    /// Held by a path constraint, given by its place in the problem's list.
    | OnConstraint of int
    /// Holding a `Peak` reading level.
    | OnPeak

/// A stretch of time on which a control keeps one regime. In discrete time, `Until` is the first period after it.
[<RequireQualifiedAccess>]
type internal Arc = { From: float; Until: float; Regime: Regime }

/// One local optimum, or one equilibrium.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Path = {
    /// The objective, by an integration that is independent of the optimiser's mesh.
    Value: Estimate
    Chosen: float[]
    /// Where the curves end. For an infinite horizon, where it was cut off.
    Horizon: float
    /// The curves may be read up to this date, which is `Horizon` unless the horizon is infinite.
    Trusted: float
    /// For an infinite horizon, the states and then the controls in the long run. The error is infinite for one that
    /// has not been seen to settle. Empty for a finite horizon.
    Limit: Estimate[]
    /// Whether an endless path has taken up its long run by `Trusted`, be it rest or steady growth.
    IsRegular: bool
    Controls: Curve[]
    States: Curve[]
    /// The slope of the objective in each state, discounted to time 0. In an equilibrium it is the chooser's own.
    Costates: Curve[]
    /// For each control, how far it may lie from the optimal one because the objective barely depends on it.
    Leeway: Curve[]
    /// The same for the states and the costates, because of the mesh, and because constraints are met only so closely.
    StateLeeway: Curve[]
    CostateLeeway: Curve[]
    Arcs: Arc list[]
}

/// Another local optimum or equilibrium. It `Ties` if its value is within the errors of the best one's.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Rival = { Path: Path; Ties: bool }

/// What a later solve needs to go on from an optimum. Only the solver looks inside.
type internal IResumable = interface end

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Optimum = {
    Best: Path
    /// The others that were found, best first.
    Rivals: Rival list
    /// How many starts were tried.
    Starts: int
    /// In an equilibrium, what one chooser could gain by deviating. It is part of the value's error. Otherwise 0.
    Deviation: float
    Resume: IResumable
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Outcome =
    | Found of Optimum
    /// No start led to a policy that keeps the constraints.
    | Infeasible
    /// The objective improves without bound, or its integral diverges.
    | Unbounded
    | GaveUp of reason: string
