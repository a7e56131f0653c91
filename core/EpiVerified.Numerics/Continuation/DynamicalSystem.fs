namespace EpiVerified.Numerics

/// One state of an autonomous system. Steady states are sought in the closed range from `Lower` to `Upper`.
/// `Initial`, a formula in the parameters, fixes any total that the rates conserve.
type StateVariable = { Name: string; Rate: Expr; Lower: float; Upper: float; Initial: Expr option }

/// The system y' = f(y). Every variable that is not a state is a parameter. `Observed` names further quantities to
/// report beside the states.
type DynamicalSystem = { States: StateVariable list; Observed: (string * Expr) list }
