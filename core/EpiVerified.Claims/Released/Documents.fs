// What version 0.1.0 made public of its model-file reader. It is kept for programs that were written against it, and
// passes all work on to EpiVerified.Modelling.
namespace EpiVerified.Claims.Files

// These declarations are obsolete, and refer to each other.
#nowarn "44"

open System

module internal Retired =
    [<Literal>]
    let Notice: string = "Read model files with EpiVerified.Model.FromFile or Model.FromText."

/// Line and column, from 1.
[<Struct>]
[<Obsolete(Retired.Notice)>]
type Place = { Line: int; Column: int }

[<Obsolete(Retired.Notice)>]
type Problem = { At: Place; Message: string }

/// A TOML document as the app has read it, with the place of everything.
[<Obsolete(Retired.Notice)>]
type Node = { Place: Place; Content: Content }

and [<RequireQualifiedAccess; NoEquality; NoComparison>] Content =
    /// `placeOf` gives the place in the file of each offset in the text.
    | Text of text: string * placeOf: Func<int, Place>
    | Number of value: float * written: string
    | Flag of bool
    | List of Node list
    | Table of Entry list
    | Date

and Entry = { Key: string; KeyPlace: Place; Value: Node }

/// Collects a file's problems, so that one run can list them all.
[<Sealed>]
[<Obsolete(Retired.Notice)>]
type Problems(nearest: Func<string, seq<string>, string>) =
    /// Past this many, more would help nobody, and looking for the nearest names would take long.
    static let most: int = 50

    let found = ResizeArray<Problem>()

    member internal _.Nearest: Func<string, seq<string>, string> = nearest
    member _.Count: int = found.Count
    member _.All: Problem list = found |> Seq.distinct |> Seq.sortBy _.At |> List.ofSeq

    member _.Add(at: Place, message: string) : unit =
        if found.Count < most then
            found.Add { At = at; Message = message }

    /// `otherwise` is the help to give when no known name is close.
    member this.Unknown(at: Place, kind: string, name: string, known: seq<string>, otherwise: string) : unit =
        if found.Count < most then
            match nearest.Invoke(name, known) with
            | null -> this.Add(at, $"unknown {kind} '{name}'; {otherwise}")
            | close -> this.Add(at, $"unknown {kind} '{name}'; did you mean '{close}'?")
