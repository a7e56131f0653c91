/// How far a claim reaches. A paper is held only to what it says, so a sentence about its calibration is tried there.
/// The same sentence further out is a claim of ours, with an id that ends in ".wider".
[<RequireQualifiedAccess>]
module internal EpiVerified.Claims.Scope

open EpiVerified.Numerics

[<Literal>]
let private Wider: string = ".wider"

/// The id of the paper's claim that this one widens, or its own.
let stem (id: string) : string = if id.EndsWith Wider then id[.. id.Length - Wider.Length - 1] else id

/// Whether a built-in paper's claim is a correction or a widening.
let isOurs (id: string) : bool = id.EndsWith Wider || id.EndsWith ".corrected"

/// The claim as one of ours. It keeps its mark.
let wider (claim: Claim) : Claim = { claim with Id = claim.Id + Wider; Source = "Ours, after " + claim.Source }

/// The start of what the paper itself says, from a claim of ours that goes further.
let asPrinted (statement: string) (wide: Claim) : Claim = {
    wide with
        Id = stem wide.Id
        Source = wide.Source.Replace("Ours, after ", "")
        Statement = statement
        Erratum = None
}

/// The same check, at the paper's calibration alone.
let calibrated (statement: string) (wide: Claim) : Claim = {
    asPrinted statement wide with
        Effort = Effort.Calibration
        Sampler = None
}

/// Only these are drawn, as along the axes of a figure. The others stay at the calibration.
let varying (symbols: Expr list) (claim: Claim) : Claim =
    let names = List.map Expr.name symbols
    let settle (parameter: Parameter) =
        if List.contains parameter.Name names then parameter else Parameter.notDrawn parameter
    { claim with Parameters = List.map settle claim.Parameters }

/// For a correction that rests on the draws and on no argument: its ranges join its hypotheses and its statement, so
/// that it says nothing of values that were never tried.
let withinRanges (claim: Claim) : Claim =
    let ranges = [
        for parameter in claim.Parameters do
            if not (claim.Fixed |> List.exists (fst >> (=) parameter.Name)) then
                for range in Option.toList parameter.Range -> parameter.Name, range
    ]
    let words =
        ranges
        |> List.map (fun (name, range) -> $"{name} in [{Notation.brief range.From}, {Notation.brief range.To}]")
    let listed = String.concat ", " words
    { claim with Statement = $"{claim.Statement} This is for {listed}." }
    |> Claim.given [
        for name, range in ranges -> Expr.all [ Variable name .>= range.From; Variable name .<= range.To ]
    ]
