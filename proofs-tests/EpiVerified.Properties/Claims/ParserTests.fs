module EpiVerified.Properties.Claims.ParserTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Properties

let private parse text =
    match Parser.parse text with
    | Ok parsed -> Formula.toExpr parsed
    | Error(offset, message) -> failwith $"{text}, at {offset}: {message}"

/// The tree with every bracket shown, which shares no code with the printer.
let rec private shape formula =
    match formula with
    | Number value -> string value
    | Variable name -> name
    | Unary(op, x) -> $"({op} {shape x})"
    | Binary(op, x, y) -> $"({shape x} {op} {shape y})"
    | other -> "(" + String.concat "; " (List.map shape (Graph.children other)) + ")"

[<SeededProperty(MaxTest = 1000)>]
let ``Printing and then parsing is the identity`` () =
    RandomFormulas.forAll RandomFormulas.any (fun formula _ ->
        Assert.Equal(shape formula, shape (parse (Notation.text formula))))

[<Theory>]
[<InlineData("-x^2", "-(x^2)")>]
[<InlineData("2^3**x", "2^(3^x)")>]
[<InlineData("2^-x^2", "2^(-(x^2))")>]
[<InlineData("a/b*c - d - e", "(((a/b)*c) - d) - e")>]
[<InlineData("0 < x <= 1", "(0 < x) and (x <= 1)")>]
[<InlineData("not a < b and c or d implies e implies f iff g",
             "((((not (a < b)) and c) or d) implies (e implies f)) iff g")>]
[<InlineData("β·x² − 1 ≥ x⁻¹×order", "β*x^2 - 1 >= x^-1*order")>]
let ``Operators bind as on paper`` (text: string, bracketed: string) =
    Assert.Equal(shape (parse bracketed), shape (parse text))

[<SeededProperty(MaxTest = 2000)>]
let ``Any text is parsed or refused at a place within it`` (picks: byte list) =
    let pieces = [|
        "x"
        "1"
        "."
        "e"
        "("
        ")"
        ","
        "-"
        "^"
        "*"
        "<"
        "="
        " "
        "not"
        "with"
        "²"
        "1e999"
        "if"
    |]
    let text = picks |> List.map (fun pick -> pieces[int pick % pieces.Length]) |> String.concat ""
    match Parser.parse text with
    | Ok parsed -> Assert.NotEmpty(Notation.text (Formula.toExpr parsed))
    | Error(offset, message) -> Assert.True(offset >= 0 && offset <= text.Length && message.Contains ' ')
