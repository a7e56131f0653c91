namespace EpiVerified.Numerics

/// Why a solver has no answer. `Reason` is a clause for the user, such as "the step size vanished at t = 3.2".
type Failure = {
    Solver: string
    Reason: string
} with

    override this.ToString() : string = $"{this.Solver}: {this.Reason}"

/// An answer, or the reason for giving up. "There is none" is an answer, written `Ok None`.
type Solved<'T> = Result<'T, Failure>

type SolvedBuilder() =
    member inline _.Return(value: 'T) : Solved<'T> = Ok value
    member inline _.ReturnFrom(value: Solved<'T>) : Solved<'T> = value
    member inline _.Zero() : Solved<unit> = Ok()

    member inline _.Bind(value: Solved<'T>, [<InlineIfLambda>] next: 'T -> Solved<'U>) : Solved<'U> =
        match value with
        | Ok answer -> next answer
        | Error failure -> Error failure

[<RequireQualifiedAccess>]
module Solved =
    let giveUp (solver: string) (reason: string) : Solved<'T> = Error { Solver = solver; Reason = reason }

    /// Solves each item in turn and stops at the first failure.
    let traverse (solve: 'T -> Solved<'U>) (items: seq<'T>) : Solved<'U list> =
        use item = items.GetEnumerator()
        let mutable answers = []
        let mutable failure = None
        while failure.IsNone && item.MoveNext() do
            match solve item.Current with
            | Ok answer -> answers <- answer :: answers
            | Error reason -> failure <- Some reason
        match failure with
        | Some reason -> Error reason
        | None -> Ok(List.rev answers)

[<AutoOpen>]
module SolvedSyntax =
    /// `solved { let! x = ... }` stops at the first solver that gives up.
    let solved: SolvedBuilder = SolvedBuilder()
