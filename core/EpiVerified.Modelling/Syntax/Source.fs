// A model file's sections, checked for form but with no name yet resolved and no group written out.
namespace EpiVerified.Modelling

/// A key and what it holds. `Subscripts` are the indices or members in a key such as "C[a,b]".
[<NoEquality; NoComparison>]
type internal Declared<'T> = {
    Name: string
    Subscripts: string list
    Place: Place
    Item: 'T
} with

    member this.Key: string = Formula.memberName this.Name this.Subscripts

/// Two ends, and the place of the list that holds them.
[<NoEquality; NoComparison>]
type internal Ends = { Lower: Written; Upper: Written; Bracket: Place }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal IndexSource =
    | Members of string list
    | SameAs of string

/// The shape of `Value` can be judged only once the indices are known.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal ParameterSource = { Value: Node option; Range: Ends option; IsLogarithmic: bool; About: string }

/// A state without `Motion` moves only by events.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal StateSource = {
    Motion: Written option
    HasNext: bool
    Initial: Written option
    Range: Ends option
    About: string
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal ControlSource = { Range: Ends option; Rule: Written option; About: string }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal SeriesSource = { Times: Node; Values: Node; IsLinear: bool }

/// When an event fires.
[<RequireQualifiedAccess>]
type internal Occasion<'T> =
    | When of condition: 'T * atStart: bool
    | At of date: 'T * every: 'T option

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal EventSource = { Occasion: Occasion<Written>; Set: Declared<Written> list; About: string }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal ProblemSource = {
    Choose: Written list
    Maximises: bool
    Objective: Written
    Subject: Written list
    External: Written list
    About: string
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal ClaimSource = {
    About: string
    Source: string
    Given: Written list
    Claim: Written
    IsErratum: bool
    Tolerance: float option
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal NumberSource = {
    Formula: Written
    Printed: string
    PrintedAt: Place
    About: string
    Source: string
    IsErratum: bool
}

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Source = {
    Title: string option
    About: string
    Horizon: Written option
    Assume: Written list
    Accuracy: float
    Indices: Declared<IndexSource> list
    Parameters: Declared<ParameterSource> list
    Series: Declared<SeriesSource> list
    Controls: Declared<ControlSource> list
    Definitions: Declared<Written> list
    States: Declared<StateSource> list
    Events: EventSource list
    Infections: Declared<Written> list
    Steady: Declared<Written> list
    Problems: Declared<ProblemSource> list
    Results: Declared<Written> list
    Claims: Declared<ClaimSource> list
    Numbers: Declared<NumberSource> list
}
