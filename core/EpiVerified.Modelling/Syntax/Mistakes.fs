// What a name is made of, and the words for a formula that does not parse.
namespace EpiVerified.Modelling

open System
open System.Globalization

[<RequireQualifiedAccess>]
module internal Letters =
    // Surrogates are let through for the mathematical italics that a paper's PDF yields.
    let startsName (letter: char) : bool = Char.IsLetter letter || letter = '_' || Char.IsSurrogate letter

    let continuesName (letter: char) : bool =
        startsName letter
        || Char.IsDigit letter
        || (letter >= '₀' && letter <= '₉')
        || Char.GetUnicodeCategory letter = UnicodeCategory.NonSpacingMark
        || Char.GetUnicodeCategory letter = UnicodeCategory.SpacingCombiningMark

    let isName (text: string) : bool = text <> "" && startsName text[0] && Seq.forall continuesName text

/// What the grammar wanted where it stopped.
[<RequireQualifiedAccess>]
type internal Wanted =
    | Operand
    | Closing of bracket: char
    /// The `p = v` of `with`.
    | Change
    | End

[<RequireQualifiedAccess>]
module internal Mistakes =
    /// Says what is wrong at an offset, with a likely fix.
    let explain (text: string) (at: int) (wanted: Wanted) : string =
        let before, rest = text.Substring(0, at).TrimEnd(), text.Substring at
        let tail (inside: char -> bool) = String(before |> Seq.rev |> Seq.takeWhile inside |> Seq.rev |> Array.ofSeq)
        let head (from: int) (inside: char -> bool) =
            String(rest |> Seq.skip from |> Seq.takeWhile inside |> Array.ofSeq)
        match Seq.tryHead rest, wanted with
        | _, Wanted.Change -> "after its first argument, with takes changes such as with(x, p = 0)"
        | None, Wanted.Closing bracket -> $"a '{bracket}' is missing"
        | None, _ ->
            if before = "" then
                "the formula is empty"
            else
                "the formula ends where a number or a name should follow"
        | Some ',', _ when tail Char.IsAsciiDigit <> "" && head 1 Char.IsAsciiDigit <> "" ->
            $"a decimal comma: write {tail Char.IsAsciiDigit}.{head 1 Char.IsAsciiDigit}"
        | Some '=', _ -> "write == to compare, or <= and >="
        | Some '&', _ -> "write 'and'"
        | Some '|', _ -> "write 'or', or abs(x) for an absolute value"
        | Some '!', _ -> "write 'not', or != for unequal"
        | Some '%', _ -> "write a share as a decimal, such as 0.05"
        | Some('[' | '{'), _ -> "use round brackets"
        | Some ')', Wanted.End -> "this ')' closes nothing"
        | Some letter, (Wanted.End | Wanted.Closing _) when Char.IsAsciiDigit letter && tail Char.IsAsciiDigit <> "" ->
            "a number has a space in it; write its digits together"
        | Some '\'', _ -> "a prime has no meaning here; for a time derivative write rate(x)"
        | Some letter, (Wanted.End | Wanted.Closing _) when
            Letters.startsName letter || Char.IsAsciiDigit letter || letter = '('
            ->
            let left =
                if before.EndsWith ')' then ")" else tail (fun other -> Letters.continuesName other || other = '.')
            let right = if letter = '(' then "(" else head 0 Letters.continuesName
            $"an operator is missing: for a product write {left}*{right}"
        | Some _, Wanted.Operand when List.contains (head 0 Letters.continuesName) Builtins.keywords ->
            $"a number or a name should come before '{head 0 Letters.continuesName}'"
        | Some letter, Wanted.Operand -> $"a number or a name should come here, not '{letter}'"
        | Some letter, _ -> $"unexpected '{letter}'"
