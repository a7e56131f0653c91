// A flow with switches and events, or a map, as the solvers take it.
namespace EpiVerified.Numerics.Hybrid

open EpiVerified.Numerics

/// What a switch's gap depends on.
[<RequireQualifiedAccess>]
type internal Timing =
    /// It is linear in time, so the date of the switch is computed.
    | Date
    /// On time alone, in another way.
    | Clock
    | State

/// A comparison that changes along the path. Formulas read its truth from a mode, which stands still between restarts
/// of the solver, so that the solver sees a smooth system.
[<NoEquality; NoComparison>]
type internal Switch = {
    Relation: Relation
    Timing: Timing
    /// The switches that compare the same two sides, itself among them, with -1 where the sides are swapped.
    Twins: (int * float)[]
    /// The states in its gap.
    States: int[]
    /// Whether it compares a bare state with a constant.
    IsLevel: bool
    /// Whether it only picks the branch of abs, min or max, so that nothing jumps at it.
    IsKink: bool
    /// Whether the gap's rate is the same on both sides, so that the switch can act only on its acceleration.
    IsIndirect: bool
}

/// New values for some states.
type internal Jump = { Targets: int[]; Values: Code }

[<NoEquality; NoComparison>]
type internal Reset = { AtStart: bool; Jump: Jump }

/// How sensitivities pass a switch or an event, whose date moves with the parameters. The date and its derivatives are
/// kept in further states, the stamp, since a jump may leave nothing by which to tell them.
[<NoEquality; NoComparison>]
type internal Saltation = {
    /// For each switch: the stamp when the path meets it.
    Stamps: Jump[]
    /// The sensitivities when modes change at the stamped date. It reads the old modes and then the new ones.
    Flip: Jump
}

[<RequireQualifiedAccess>]
type internal Role =
    /// It keeps its relative accuracy however small it gets.
    | Scaled
    /// Nothing reads it and its rate is a difference, which may be all rounding. Its tolerance is absolute.
    | Tally
    /// It is told its value from outside, or marks a date.
    | Given

[<ReferenceEquality>]
type internal HybridSystem = {
    Roles: Role[]
    /// How many of the states, from the first on, are the model's own and not derivatives or totals.
    Primary: int
    /// The rates of a flow, or the next values of a map.
    Rates: Code
    /// A flow's rates with the rounding of their differences made large enough to be seen.
    Probe: Lazy<Code>
    Switches: Switch[]
    /// For each switch: its gap, the size of the gap's terms, its rate, its acceleration if the switch is indirect, and
    /// the size of the rate's terms.
    Gaps: Code
    /// The gaps alone of the switches whose dates cannot be computed.
    Watched: Code
    /// For each event: its condition in the modes.
    Triggers: Code
    Resets: Reset[]
    Saltation: Saltation option
    /// See `Resolution`.
    Sharp: Sharpness
}

/// The arguments of the functions that can hide a brief change within a step: first the phases, then the others.
and internal Sharpness = { Phases: int; Arguments: Code }

/// Values that are imposed on some states from given dates on, in order. `Impose` is told the date.
[<NoEquality; NoComparison>]
type internal Drive = { Dates: float[]; Impose: float -> StateVector -> unit }

/// One problem for a solver, and how to solve it.
[<NoEquality; NoComparison>]
type internal Request = {
    System: HybridSystem
    ValueOf: string -> float
    Initial: float[]
    Drive: Drive option
    Horizon: float
    Accuracy: float
    /// Whether to disturb the states a little after every step, to see what rounding can do.
    IsShaken: bool
    /// The operations that it may take.
    Allowance: int64
}

/// Ends a solution. What has been solved so far is kept.
exception internal Halt of reason: string * cause: Stop

[<RequireQualifiedAccess>]
module internal Request =
    /// The same sequence for every solution, from -1 to 1, by the SplitMix generator of Steele, Lea and Flood (2014).
    let noise (index: int64) : float =
        let a = uint64 index * 0x9E3779B97F4A7C15UL
        let b = (a ^^^ (a >>> 30)) * 0xBF58476D1CE4E5B9UL
        let c = (b ^^^ (b >>> 27)) * 0x94D049BB133111EBUL
        float (int64 (c ^^^ (c >>> 31))) / 9.223372036854775808e18

    /// How far a shaken state is moved, as a share of its value.
    let shake (request: Request) : float =
        if request.IsShaken then min Thresholds.Shake (0.5 * request.Accuracy) else 0.0
