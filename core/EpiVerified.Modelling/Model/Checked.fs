// The checked model: a flow or a map with its events, controls and problems, and what the file asks about it. Each
// member of a group stands by itself, under a name such as S[old].
namespace EpiVerified.Modelling

open System.Collections.Generic

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedParameter = {
    Name: string
    About: string
    Value: float option
    Range: (float * float) option
    IsLogarithmic: bool
}

/// Its times rise. Between them it is linear, or holds each value until the next time.
[<RequireQualifiedAccess; ReferenceEquality>]
type internal Series = { Times: float[]; Values: float[]; IsLinear: bool }

/// `Motion` is the rate or the next value. `Infection` is the part of it that is new infections, for an infected state.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedState = {
    Name: string
    At: Place
    Motion: Term option
    Initial: Term option
    Range: (float * float) option
    Infection: Term option
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedControl = { Name: string; Lower: Term; Upper: Term; Rule: Term option }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedEvent = { Occasion: Occasion<Term>; Set: (string * Term) list }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedProblem = {
    Name: string
    At: Place
    Controls: string list
    Parameters: string list
    Maximises: bool
    Objective: Term
    Subject: Term list
    /// Definitions and states.
    External: string list
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal CheckedClaim = { Declared: Declared<ClaimSource>; Given: Term list; Claim: Term }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Checked = {
    Source: Source
    /// Whether time runs in whole periods.
    IsMap: bool
    Horizon: Term option
    Parameters: CheckedParameter list
    Series: IReadOnlyDictionary<string, Series>
    Controls: CheckedControl list
    /// In the file's order.
    Definitions: (string * Term) list
    /// Definitions and results, each after those that it uses.
    Ordered: Term list
    States: CheckedState list
    Events: CheckedEvent list
    Steady: (string * Term) list
    Problems: CheckedProblem list
    /// Each with its text.
    Results: (string * string * Term) list
    Claims: CheckedClaim list
    Numbers: (Declared<NumberSource> * Term) list
}
