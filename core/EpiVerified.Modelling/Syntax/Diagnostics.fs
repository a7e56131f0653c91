namespace EpiVerified.Modelling

open System

/// Line and column, from 1.
[<Struct>]
type internal Place = { Line: int; Column: int }

type internal Diagnostic = { At: Place; Message: string }

/// Something that cannot be used as written. Where the place is not known, whoever catches this adds it.
exception internal Refused of at: Place option * message: string

/// Collects a file's errors and warnings, so that one run can list them all. `nearest` suggests a known name for a
/// mistyped one, or gives null.
[<Sealed>]
type internal Diagnostics(nearest: Func<string, seq<string>, string>) =
    /// The most errors, and the most warnings. More would help nobody, and looking for the nearest names would take
    /// long.
    static let most: int = 50

    let errors, warnings = ResizeArray<Diagnostic>(), ResizeArray<Diagnostic>()

    /// Keeps one message for each place, since a formula over a group would repeat its fault for every member.
    static let add (found: ResizeArray<Diagnostic>) (at: Place) (message: string) : unit =
        if found.Count < most && not (found.Exists(fun other -> other.At = at)) then
            found.Add { At = at; Message = message }

    member _.HasErrors: bool = errors.Count > 0
    member _.Errors: Diagnostic list = errors |> Seq.sortBy _.At |> List.ofSeq
    member _.Warnings: Diagnostic list = warnings |> Seq.sortBy _.At |> List.ofSeq
    member _.Error(at: Place, message: string) : unit = add errors at message
    member _.Warn(at: Place, message: string) : unit = add warnings at message

    /// `otherwise` is the help to give when no known name is close.
    member this.Unknown(at: Place, kind: string, name: string, known: seq<string>, otherwise: string) : unit =
        if errors.Count < most && not (errors.Exists(fun other -> other.At = at)) then
            match nearest.Invoke(name, known) with
            | null -> this.Error(at, $"unknown {kind} '{name}'; {otherwise}")
            | close -> this.Error(at, $"unknown {kind} '{name}'; did you mean '{close}'?")

    /// Runs a step that may be refused, and gives `otherwise` if it is.
    member this.Guard(at: Place, otherwise: 'T, step: unit -> 'T) : 'T =
        try
            step ()
        with
        | Refused(own, message) ->
            this.Error(defaultArg own at, message)
            otherwise
        | :? InsufficientExecutionStackException ->
            this.Error(at, "definitions are nested too deeply here")
            otherwise

[<AutoOpen>]
module internal Refusals =
    let refuse (message: string) : 'T = raise (Refused(None, message))
    let refuseAt (at: Place) (message: string) : 'T = raise (Refused(Some at, message))
