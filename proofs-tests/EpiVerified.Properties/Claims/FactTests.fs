/// What a solver is told: every fact in high precision, and the translation against exact arithmetic.
module EpiVerified.Properties.Claims.FactTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Proofs

/// Ties, both sides of 0 and of 1, near the edge of Lambert's domain, and far out.
let private wide = [ -7.0; -2.5; -1.0; -0.36; -0.001; 0.0; 0.001; 0.36; 0.5; 0.999; 1.0; 1.001; 2.5; 3.0; 7.0 ]
let private few = [ -2.0; -0.5; 0.0; 0.5; 1.0; 2.0 ]

let private factsAt (point: Map<string, float>) (formulas: Expr list) =
    [ Facts.Depth.Powers; Facts.Depth.Logarithms ]
    |> List.collect (fun depth -> Facts.about depth (fun name -> point[name]) formulas)

/// A solver may take any number for a term that has no value, so no fact may rest on what it takes.
let private filling (plain: IArithmetic<Precise>) =
    let filled (x: Precise) = if x.IsNoValue then Precise.ofInt 17 else x
    {
        new IArithmetic<Precise> with
            member _.Constant value = plain.Constant value
            member _.Pi = plain.Pi
            member _.Unary(op, x) = filled (plain.Unary(op, x))
            member _.Binary(op, x, y) = filled (plain.Binary(op, x, y))
            member _.Select(condition, x, y) = plain.Select(condition, x, y)
    }

/// Between them, these formulas bring out every kind of fact.
[<Theory>]
[<InlineData "sqrt(x) + exp(x) + log(x) + lambertw(x) + pi">]
[<InlineData "tanh(x) + sin(x) + cos(x) + atan(x) + erfc(x) + floor(x)">]
[<InlineData "exp(x) + exp(y) + log(x) + log(y) + lambertw(x) + lambertw(y)">]
[<InlineData "tanh(x) + tanh(y) + atan(x) + atan(y) + erf(x) + erf(y) + floor(x) + floor(y)">]
[<InlineData "sin(x) + sin(y) + cos(x) + cos(y)">]
[<InlineData "atan(100*x) + tanh(2*x) + lambertw(x - 0.0077)">]
[<InlineData "x^y">]
[<InlineData "x^z + y^z">]
[<InlineData "x^y + x^z">]
[<InlineData "(x^y)^z + x^(y + z)">]
let ``Every fact is true at every point`` (text: string) =
    let names = Graph.variables [ parse text ]
    let formulas, values = Facts.canonical names [ parse text ], (if names.Length = 3 then few else wide)
    let points =
        names
        |> List.fold
            (fun points name -> [
                for point in points do
                    for value in values -> Map.add name value point
            ])
            [ Map.empty ]
    // Each point chooses other facts, and each of those must hold at all points.
    let facts =
        points |> List.collect (fun point -> factsAt point formulas) |> List.distinctBy Notation.text
    let wasTrue = Array.create facts.Length false
    for point in points do
        for place, (fact, truth) in List.indexed (List.zip facts (valuesAt (filling withTies) point facts)) do
            if Precise.sign truth = Some 0 then
                Assert.Fail $"{Notation.text fact} at %A{point}"
            wasTrue[place] <- wasTrue[place] || Precise.sign truth = Some 1
    Assert.NotEmpty facts
    Assert.All(wasTrue, fun held -> Assert.True held)

[<SeededProperty(MaxTest = 150)>]
let ``No fact about a random formula is false`` () =
    RandomFormulas.forAll RandomFormulas.comparison (fun formula point ->
        let facts = factsAt point (Facts.canonical (List.ofSeq point.Keys) [ formula ])
        for fact, truth in List.zip facts (valuesAt (filling PreciseEnclosure.arithmetic) point facts) do
            Assert.True(Precise.sign truth <> Some 0, Notation.text fact))

[<SeededProperty(MaxTest = 200)>]
let ``The canonical spelling of a formula has its value`` () =
    RandomFormulas.forAll RandomFormulas.number (fun formula point ->
        match
            valuesAt PreciseEnclosure.arithmetic point (formula :: Facts.canonical (List.ofSeq point.Keys) [ formula ])
        with
        | [ Precise.Between(lo, hi); Precise.Between(least, most) ] ->
            Assert.True(least <= hi && lo <= most, Notation.text formula)
        | both ->
            Assert.True(
                List.exists (fun (x: Precise) -> x.IsUnknown) both || both.Head = both[1],
                Notation.text formula
            ))

/// Whether each obligation is proved, all in one run of the solver.
let private areProved (obligations: Obligation list) =
    let scripts = obligations |> List.map (SmtLib.script "test") |> String.concat "(reset)\n"
    let answers = (Result.defaultValue "" (z3.Run.Invoke scripts)).Trim().Split '\n'
    Assert.All(answers, fun answer -> Assert.Contains(answer, [ "sat"; "unsat" ]))
    [ for answer in answers -> answer = "unsat" ]

[<NeedsZ3>]
let ``At a point, a solver proves just what exact arithmetic finds true`` () =
    let numbers = [
        "x + y"
        "x - y"
        "x*y"
        "x/y"
        "0*(1/x)"
        "-x"
        "abs(x)"
        "min(x, y)"
        "max(x, y)"
        "x^3"
        "x^(0 - 2)"
        "x^0"
        "if(x, 1/x, 1/y)"
        "x < y"
    ]
    let logic =
        [ for word in [ "and"; "or"; "implies"; "iff" ] -> $"(1/x > 0) {word} (1/y > 0)" ]
        @ [ "not 1/x > 0" ]
    let relations = [ for relation in [ "<"; "<="; "=="; "!="; ">="; ">" ] -> $"x {relation} y" ]
    let domains = [ "sqrt(x)"; "x^0.5"; "log(x)"; "lambertw(x)"; "abs(x)^y"; "if(x > 0, 1/y, 1/x)"; "exp(1/x)" ]
    let cases = [
        for x, y in List.allPairs [ -0.4; 0.0; 2.0 ] [ -0.4; 0.0; 2.0 ] do
            let point = Map [ "x", x; "y", y ]
            let number (text: string) =
                match parse text with
                | Binary(BinaryOp.Power, root, Binary _) -> root ** -2
                | other -> other
            for formula in List.map number numbers do
                let value = Tape.value (fun name -> point[name]) formula
                point, abs (formula - (if System.Double.IsFinite value then value else 0.0)) .< 1e-9
            for formula in List.map parse (logic @ relations) do
                yield! [ point, formula; point, Expr.negation formula ]
            for formula in List.map number (numbers @ domains) do
                point, formula .= formula
    ]
    let proved =
        areProved [
            for point, formula in cases ->
                {
                    Region = [ for pair in point -> pair.Key, Domain.closed pair.Value pair.Value ]
                    Hypothesis = Number 1.0
                    Conclusion = formula
                }
        ]
    for (point, formula), isProved in List.zip cases proved do
        let isTrue = Precise.sign (valuesAt withTies point [ formula ]).Head = Some 1
        Assert.True((isTrue = isProved), $"{Notation.text formula} at %A{point}")

[<NeedsZ3>]
let ``A solver gets the region and the hypothesis as they are`` () =
    let unit = Domain.closed 0.0 1.0
    let cases = [
        unit, "1", "x > 0", false
        unit, "1", "x < 1", false
        unit, "1", "0 <= x <= 1", true
        { unit with LeastIncluded = false }, "1", "x > 0", true
        { unit with MostIncluded = false }, "1", "x < 1", true
        { unit with WholeNumbers = true }, "1", "x*x == x", true
        { unit with WholeNumbers = true }, "1", "x == 0", false
        unit, "1/x > 0", "x > 0", true
        unit, "x > 0.5", "x > 0.6", false
        unit, "1", "log(x) < 1 or sqrt(x - 0.5) >= 0", false
        unit, "x < 0.9", "(x - 1)^x == (x - 1)^x", false
        // On either side of -1/e.
        unit, "x == 0.36788", "lambertw(-x) < 0", false
        unit, "x == 0.36787", "not (lambertw(-x) < 0)", false
    ]
    let proved =
        areProved [
            for domain, hypothesis, claim, _ in cases ->
                { Region = [ "x", domain ]; Hypothesis = parse hypothesis; Conclusion = parse claim }
        ]
    Assert.Equal<bool list>([ for _, _, _, expected in cases -> expected ], proved)
