// What version 0.1.0 offered of its vector solver. `Vectors.Taylor` has taken its place.
namespace EpiVerified.Numerics

open System
open System.Runtime.Intrinsics

/// A state that sinks far under the size at which the absolute tolerance takes over, and then rises again, has lost
/// its digits on the way. Both levels are shares of that size.
[<RequireQualifiedAccess; Obsolete("Small states now keep their relative accuracy.")>]
module Regrowth =
    [<Literal>]
    let Sunk: float = 1e-3

    [<Literal>]
    let Risen: float = 0.1

/// Eight numbers. Where the processor has no vectors this wide, .NET uses narrower ones, with the same results.
type Lane = Vector512<float>

/// Operations that vectors lack, done number by number so that they round as a single case would.
[<AbstractClass; Sealed; Obsolete("No solver uses it.")>]
type LaneMath =
    static member Unary(op: UnaryOp, x: Lane) : Lane =
        let inline f (i: int) = Floating.unary op (x.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

    static member Binary(op: BinaryOp, x: Lane, y: Lane) : Lane =
        let inline f (i: int) = Floating.binary op (x.GetElement i) (y.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

    static member Select(condition: Lane, x: Lane, y: Lane) : Lane =
        let inline f (i: int) = Floating.select (condition.GetElement i) (x.GetElement i) (y.GetElement i)
        Vector512.Create(f 0, f 1, f 2, f 3, f 4, f 5, f 6, f 7)

/// Solves many cases of one system, one after another.
[<Sealed; Obsolete("Use Model.Sweep, which takes the vector path where it can.")>]
type Lanes(states: string list, parameters: string list, rates: Expr list) =
    let compiled = Compiled(states, parameters, rates)

    static member Width: int = Lane.Count
    member _.IsWorthwhile: bool = true

    /// Each case is its horizon, its initial states and its parameters, in one array. Gives the states at each horizon,
    /// or an empty array where a case did not get there.
    member _.Finals(relative: float, absolute: float, cases: float[][]) : float[][] =
        cases
        |> Array.map (fun case ->
            Ode.solve
                (Ode.tolerance relative absolute)
                (compiled.Bind case[states.Length + 1 ..])
                0.0
                case[0]
                case[1 .. states.Length]
            |> Result.map _.Final
            |> Result.defaultValue [||])
