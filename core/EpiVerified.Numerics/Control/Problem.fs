// An optimal-control problem or an equilibrium, as plain formulas over named variables.
namespace EpiVerified.Numerics.Optimal

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type internal Clock =
    /// Continuous time: a state's motion is its rate.
    | Flow
    /// Whole periods: a state's motion is its next value.
    | Map

[<RequireQualifiedAccess>]
type internal Sense =
    | Minimise
    | Maximise

/// A control or a chosen parameter. Its bounds are formulas in the given parameters, and may be infinite numbers.
[<RequireQualifiedAccess>]
type internal Choice = { Name: string; Lower: Expr; Upper: Expr }

/// `Initial` is a formula in the parameters, given or chosen.
[<RequireQualifiedAccess>]
type internal State = { Name: string; Motion: Expr; Initial: Expr }

/// A number read from the path, of a formula in time, states, controls, externals and parameters.
[<RequireQualifiedAccess>]
type internal Reading =
    /// The integral over the horizon, or the sum over its periods.
    | Total of Expr
    /// At the horizon. It reads no control.
    | Final of Expr
    /// At a date, which is a formula in the parameters. It reads no control.
    | At of formula: Expr * date: Expr
    /// The highest value. The objective and the end constraints must never gain from a higher peak.
    | Peak of Expr

/// A formula that must be at most zero, or exactly zero.
[<RequireQualifiedAccess>]
type internal Constraint =
    | AtMostZero of Expr
    | Zero of Expr

[<RequireQualifiedAccess>]
type internal Problem = {
    Clock: Clock
    /// The variable that stands for time.
    Time: string
    /// The given parameters, in the order in which their values come.
    Parameters: string list
    /// The parameters that are chosen. None of them is among `Parameters`.
    Chosen: Choice list
    /// A formula in the parameters, given or chosen. It may come to infinity.
    Horizon: Expr
    States: State list
    Controls: Choice list
    /// Each name is a variable of `Objective` and `EndConstraints`.
    Readings: (string * Reading) list
    Sense: Sense
    /// A smooth formula of readings and parameters.
    Objective: Expr
    /// On smooth formulas of readings and parameters.
    EndConstraints: Constraint list
    /// These hold at all times, on formulas in time, states, controls, externals and parameters.
    PathConstraints: Constraint list
    /// Variables whose paths the chooser takes as given, each with the formula that it equals in equilibrium. That
    /// formula may read other externals, though not in a circle. An external state is a state under a name of its own,
    /// which only its external's formula reads.
    Externals: (string * Expr) list
    /// The dates at which formulas jump or bend in time, as formulas in the parameters.
    Breakpoints: Expr list
}

/// A policy to search from.
[<RequireQualifiedAccess>]
type internal Start = {
    /// Rules by control, in time, states and parameters. A control without one starts within its bounds.
    Rules: (string * Expr) list
    /// Values by chosen parameter, in the given parameters. One without a value starts within its bounds.
    Chosen: (string * Expr) list
}
