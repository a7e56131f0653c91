namespace EpiVerified.Claims.Files

// These declarations are obsolete, and refer to each other.
#nowarn "44"

open System
open System.Collections.Generic
open EpiVerified
open EpiVerified.Numerics

/// A formula as written: every name is a `Variable` and every word before a bracket a `Call`, unless it is one of the
/// elementary functions. `Offsets` has the place in the text of each name and call.
[<Obsolete(Retired.Notice)>]
type Parsed = { Formula: Expr; Offsets: IReadOnlyDictionary<Expr, int> }

[<RequireQualifiedAccess; Obsolete(Retired.Notice)>]
module Parser =
    [<Literal>]
    let MostNesting: int = Modelling.Limits.Nesting

    let keywords: string list = Modelling.Builtins.keywords

    let elementary: Map<string, UnaryOp> =
        Map [
            for row in Modelling.Builtins.table do
                match row.Value.Builtin with
                | Modelling.Builtin.Elementary op -> row.Key, op
                | _ -> ()
        ]

    let isName (text: string) : bool = Modelling.Letters.isName text

    let internal ofFormula (formula: Modelling.Formula) : Parsed =
        let offsets = Dictionary<Expr, int>(HashIdentity.Reference)
        {
            Formula = formula |> Modelling.Formula.toExprTelling (fun part made -> offsets[made] <- part.Offset)
            Offsets = offsets
        }

    /// The formula, or the offset and the nature of its first mistake.
    let parse (text: string) : Result<Parsed, int * string> = Modelling.Parser.parse text |> Result.map ofFormula
