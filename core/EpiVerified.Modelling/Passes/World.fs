// A formula means different things under different policies. A world says what states and controls stand for.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics

/// Where a world's states come from.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Origin =
    /// They follow their equations under the world's rules.
    | Solved
    /// They are those of a problem's solution. `held` is the world in which its policy stays while parameters change.
    | Optimal of costate: (string -> Expr) * held: Lazy<World>
    /// They are variables: of a problem that is being stated, or of `everywhere`.
    | Free

/// How a control is set.
and [<RequireQualifiedAccess; NoEquality; NoComparison>] internal Rule =
    /// By the file's own rule.
    | Declared of Term
    /// By `with`. Within it, controls and whatever does not move are those of the world outside.
    | Replaced of Term * outside: World
    | Given of Expr

and [<ReferenceEquality>] internal World = {
    Origin: Origin
    State: string -> Expr
    Rules: Map<string, Rule>
    /// The world in which what does not move is read, if that is another.
    Outside: World option
    /// Takes over some terms, as a problem does its integrals and its external paths.
    Intercept: Term -> Expr option
    /// What has been lowered here: definitions and controls by name.
    Known: Dictionary<string, Lazy<Expr>>
}

[<RequireQualifiedAccess>]
module internal World =
    let create (origin: Origin) (state: string -> Expr) (rules: Map<string, Rule>) : World = {
        Origin = origin
        State = state
        Rules = rules
        Outside = None
        Intercept = (fun _ -> None)
        Known = Dictionary()
    }

    /// A table that fills itself as it is asked.
    let remembering (compute: 'Key -> 'T) : 'Key -> 'T =
        let known = Dictionary<'Key, 'T>(HashIdentity.Structural)
        fun key ->
            if not (known.ContainsKey key) then
                known[key] <- compute key
            known[key]
