/// The general solver of optimal-control problems and equilibria, in continuous and discrete time. It searches from
/// several starts, refines each distinct answer, and values it independently. See docs/optimal-control.md.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.OptimalControl

/// A problem with its derivatives compiled. Safe to share between threads.
[<NoEquality; NoComparison>]
type Prepared

/// Counts operations, and answers false once the budget is spent or the run is cancelled.
type Meter = int64 -> bool

val prepare: problem: Problem -> Prepared

/// Solves at parameter values, from the given starts and the solver's own, to a level of accuracy from 0 to 2.
val solve: prepared: Prepared -> values: float[] -> starts: Start list -> level: int -> spend: Meter -> Outcome

/// The next level of accuracy. It is the same answer that `solve` gives at that level.
val refine: prepared: Prepared -> optimum: Optimum -> spend: Meter -> Outcome

/// The best optimum again at slightly other parameter values, at its own level and on its own mesh. The answer is
/// smooth in the values, so differences of it give derivatives. It looks for no rivals.
val nudge: prepared: Prepared -> optimum: Optimum -> values: float[] -> spend: Meter -> Outcome
