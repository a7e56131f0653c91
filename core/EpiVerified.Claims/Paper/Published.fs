namespace EpiVerified.Claims

open System
open System.Globalization
open System.Text.RegularExpressions
open EpiVerified.Numerics

/// Which computed values agree with what is printed.
[<RequireQualifiedAccess>]
type Reading =
    /// Those that round to this decimal, such as "0.0257", "1.4674e-4" or "59.83%".
    | RoundsTo of digits: string
    /// Our reading of words such as "over 300" or "about half a year": strictly between the ends, or equal to both.
    | Between of least: float * most: float

type PublishedNumber = {
    Id: string
    Source: string
    About: string
    Printed: string
    Reading: Reading
    /// NaN where the quantity does not exist. The memo is common to a paper's numbers.
    Compute: Memo -> Solved<float>
    /// Whether it is known not to match. The mark sets the exit status, never the comparison.
    KnownMismatch: bool
    Note: string
    /// Parameters whose assumed baselines the result rests on.
    Assumes: string list
}

[<RequireQualifiedAccess>]
type Agreement =
    | Match
    /// It does not round to the printed digits, but is within a thousandth of them.
    | LastDigits
    | Differs

[<RequireQualifiedAccess>]
module Published =
    /// A number printed as a decimal or a percentage.
    let number
        (id: string)
        (source: string)
        (about: string)
        (printed: string)
        (compute: Memo -> Solved<float>)
        : PublishedNumber = {
        Id = id
        Source = source
        About = about
        Printed = printed
        Reading = Reading.RoundsTo printed
        Compute = compute
        KnownMismatch = false
        Note = ""
        Assumes = []
    }

    /// For a number printed in words.
    let readAs (reading: Reading) (published: PublishedNumber) : PublishedNumber = { published with Reading = reading }
    let noting (note: string) (published: PublishedNumber) : PublishedNumber = { published with Note = note }

    let mismatch (cause: string) (published: PublishedNumber) : PublishedNumber = {
        published with
            KnownMismatch = true
            Note = cause
    }

    let assuming (symbols: Expr list) (published: PublishedNumber) : PublishedNumber = {
        published with
            Assumes = List.map Expr.name symbols
    }

    /// The value of a printed decimal and the size of one unit in its last place.
    let tryParse (digits: string) : (float * float) option =
        let found =
            Regex.Match(
                digits.Trim().Replace('−', '-'),
                @"^([-+]?(?=\.?[0-9])[0-9]*(?:\.([0-9]*))?)(?:[eE]([-+]?[0-9]{1,3}))? ?(%?)$"
            )
        if found.Success then
            let written = if found.Groups[3].Success then int found.Groups[3].Value else 0
            let exponent = written - 2 * found.Groups[4].Length
            let read (mantissa: string) (power: int) =
                Double.Parse(mantissa + "e" + power.ToString CultureInfo.InvariantCulture, CultureInfo.InvariantCulture)
            Some(read found.Groups[1].Value exponent, read "1" (exponent - found.Groups[2].Length))
        else
            None

    let agreement (reading: Reading) (computed: float) : Agreement =
        match reading with
        | Reading.Between(least, most) ->
            if (least < computed && computed < most) || (least = computed && computed = most) then
                Agreement.Match
            else
                Agreement.Differs
        | Reading.RoundsTo digits ->
            match tryParse digits with
            | None -> invalidArg (nameof reading) $"'{digits}' is not a decimal."
            // A tie may be rounded either way.
            | Some(printed, unit) when abs (computed - printed) <= 0.5 * unit + 4e-16 * abs printed -> Agreement.Match
            | Some(printed, _) when abs (computed - printed) < 1e-3 * abs printed -> Agreement.LastDigits
            | Some _ -> Agreement.Differs
