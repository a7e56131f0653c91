// A TOML document as the app has read it, with the place of everything.
namespace EpiVerified.Modelling

open System

type internal Node = { Place: Place; Content: Content }

and [<RequireQualifiedAccess; NoEquality; NoComparison>] internal Content =
    /// `placeOf` gives the place in the file of each offset in the text.
    | Text of text: string * placeOf: Func<int, Place>
    | Number of value: float * written: string
    | Flag of bool
    | List of Node list
    | Table of Entry list
    | Date

and internal Entry = { Key: string; KeyPlace: Place; Value: Node }
