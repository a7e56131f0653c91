/// Laws and inequalities from textbooks, and their false twins.
module EpiVerified.Properties.Claims.TextbookTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Proofs

let private ranges = [
    for names, lo, hi in [ "abc", 0.1, 10.0; "xy", -3.0, 3.0; "z", 0.0, 1.0; "wv", 0.1, 0.9; "p", 1.1, 5.0 ] do
        for name in names -> string name, lo, hi
]

let private paper = {
    Planted.paper with
        Parameters = [ for name, lo, hi in ranges -> Planted.parameter (Variable name) hi lo hi ]
}

let private theorems = [
    "exp(x)*exp(y) == exp(x + y)"
    "exp(x)^2 == exp(2*x)"
    "exp(x)/exp(y) == exp(x - y)"
    "exp(x)^a == exp(a*x)"
    "exp(log(a)) == a"
    "log(exp(x)) == x"
    "log(a*b) == log(a) + log(b)"
    "log(a/b) == log(a) - log(b)"
    "log(a^x) == x*log(a)"
    "log((1 + a)*(1 + b)) == log(1 + a) + log(1 + b)"
    "log(1/a + 1/b) == log(a + b) - log(a*b)"
    "log10(100*a) == 2 + log10(a)"
    "log2(8) == 3"
    "a^x*a^y == a^(x + y)"
    "(a*b)^x == a^x*b^x"
    "(a/b)^x == a^x/b^x"
    "(a^x)^y == a^(x*y)"
    "a^x == exp(x*log(a))"
    "2^x*3^x == 6^x"
    "sqrt(a)*sqrt(b) == sqrt(a*b)"
    "sqrt(a^2) == a"
    "(a^(1/3))^3 == a"
    "z^a*z^b == z^(a + b)"
    "(z*a)^w == z^w*a^w"
    "w*a^(w - 1)*b^(1 - w)*a + (1 - w)*a^w*b^(-w)*b == a^w*b^(1 - w)"
    "a*((a/b)^(1/(1 - w)))^w == b*(a/b)^(1/(1 - w))"
    "(w*(c*a)^v + (1 - w)*(c*b)^v)^(1/v) == c*(w*a^v + (1 - w)*b^v)^(1/v)"
    "a*diff((w*a^v + (1 - w)*b^v)^(1/v), a) + b*diff((w*a^v + (1 - w)*b^v)^(1/v), b) == (w*a^v + (1 - w)*b^v)^(1/v)"
    "-a*diff(diff(a^(1 - p)/(1 - p), a), a)/diff(a^(1 - p)/(1 - p), a) == p"
    "1/(1 + exp(-x)) + 1/(1 + exp(x)) == 1"
    "1/(1 + exp(-log(w/(1 - w)))) == w"
    "log(exp(x) + exp(y)) == x + log(1 + exp(y - x))"
    "exp(-a*log(2)/a) == 0.5"
    "cosh(x)^2 - sinh(x)^2 == 1"
    "tanh(x) == 2/(1 + exp(-2*x)) - 1"
    "sin(x)^2 + cos(x)^2 == 1"
    "lambertw(a)*exp(lambertw(a)) == a"
    "normcdf(x) + normcdf(-x) == 1"
    "a^w*b^(1 - w) <= w*a + (1 - w)*b"
    "z^w*b^(1 - w) <= w*z + (1 - w)*b"
    "a*b <= a^p/p + b^(p/(p - 1))*(p - 1)/p"
    "a^(w*v)*b^(w*(1 - v))*c^(1 - w) <= w*v*a + w*(1 - v)*b + (1 - w)*c"
    "(a*b*c)^(1/3) <= (a + b + c)/3"
    "sqrt(a*b) <= (a + b)/2"
    "a/b + b/c + c/a >= 3"
    "exp(w*x + (1 - w)*y) <= w*exp(x) + (1 - w)*exp(y)"
    "log(w*a + (1 - w)*b) >= w*log(a) + (1 - w)*log(b)"
    "log((a + b)/2) >= (log(a) + log(b))/2"
    "log((a + b + c)/3) >= (log(a) + log(b) + log(c))/3"
    "(w*a + (1 - w)*b)^v >= w*a^v + (1 - w)*b^v"
    "(w*a + (1 - w)*b)^p <= w*a^p + (1 - w)*b^p"
    "((a + b)/2)^(1 - p)/(1 - p) >= (a^(1 - p) + b^(1 - p))/(2*(1 - p))"
    "sqrt(w*a + (1 - w)*b) >= w*sqrt(a) + (1 - w)*sqrt(b)"
    "1/(w/a + (1 - w)/b) <= a^w*b^(1 - w)"
    "(1 + a)^p >= 1 + p*a"
    "(1 + a)^w <= 1 + w*a"
    "(1 + a/p)^p <= exp(a)"
    "a*log(a) >= a - 1"
    "a - b - b*log(a/b) >= 0"
    "w*log(w/v) + (1 - w)*log((1 - w)/(1 - v)) >= 0"
    "(a^(1 - p) - 1)/(1 - p) <= log(a)"
    "(a^w - 1)/w >= log(a)"
    "(a + b)^w <= a^w + b^w"
    "(a - b)*(log(a) - log(b)) >= 0"
    "a <= b implies a^(-w) >= b^(-w)"
    "w <= v implies p^w <= p^v"
    "exp(x) >= exp(y)*(1 + x - y)"
    "1 - exp(-z) <= z"
    "log(1 + z) >= z/(1 + z)"
    "cosh(x) >= 1"
    "exp(x) + exp(-x) >= 2"
    "floor(x + 1) == floor(x) + 1"
    "x <= y implies floor(x) <= floor(y)"
    "ceil(x) >= floor(x) and ceil(x) <= floor(x) + 1"
    "abs(round(x) - x) <= 0.5"
    "0 <= mod(x, a) < a"
    "sign(x)*x == abs(x)"
    "abs(atan(x)) <= abs(x) and atan(-x) == -atan(x)"
    "abs(atan(x)) < pi/2"
    "asin(z) + acos(z) == pi/2"
    "asin(z) >= 0"
    "tan(z)*cos(z) == sin(z)"
    "x < y implies normcdf(x) < normcdf(y)"
    "0 < normcdf(9*x) < 1"
    "erf(z) <= 1.13*z"
    "exp(x) + exp(-x) >= 2 + x^2"
    "log(1 + a) >= 2*a/(2 + a)"
    // The descent of Volterra's function for SEIR, with the equilibrium at 1/(1 + w), 2 and 1 + v.
    "3 - 1/(1 + w)/a - a*c*2/(b*(1 + v)/(1 + w)) - b*(1 + v)/(2*c) <= 0"
    "a/(1 + w) + (1 + w)/a + v*b >= 2"
]

/// An equality is put off by a billionth, and an inequality is turned round.
let rec private twin (theorem: Expr) =
    match theorem with
    | Binary(BinaryOp.Implies, premise, conclusion) -> Expr.implies premise (twin conclusion)
    | Binary(BinaryOp.Compare Relation.Equal, x, y) -> x .= y + 1e-9
    | Binary(BinaryOp.Compare _ as op, x, y) -> Binary(op, y, x)
    | _ -> Expr.negation theorem

[<NeedsZ3>]
let ``Textbook theorems are proved, and their false twins are not`` () =
    Assert.Empty(theorems |> List.filter (parse >> proves (Some z3) paper >> not) |> String.concat "\n")
    Assert.Empty(theorems |> List.filter (parse >> twin >> proves (Some z3) paper))

[<Theory>]
[<InlineData "sqrt(x^2) == x">]
[<InlineData "(x^2)^w == x^(2*w)">]
[<InlineData "log(x*y) == log(x) + log(y)">]
[<InlineData "exp(log(z)) == z">]
[<InlineData "z^w*z^(-w) == 1">]
[<InlineData "(a + b)^w == a^w + b^w">]
[<InlineData "a^(w + 0.1001)*b^(0.8999 - w) <= (w + 0.1001)*a + (0.8999 - w)*b">]
[<InlineData "a^w*b^(1 - w) < w*a + (1 - w)*b">]
[<InlineData "a/b + b/a >= 2.000000001">]
[<InlineData "(x + 2.99) + 1/(x + 2.99) >= 2">]
[<InlineData "(1 + a)^(p - 0.1001) >= 1 + (p - 0.1001)*a">]
[<InlineData "x - floor(x) >= 1e-9">]
[<InlineData "z - floor(z + 0.000001) >= 0">]
let ``What fails only on a sliver, or has no value there, is not proved`` (claim: string) =
    Assert.False(proves None paper (parse claim))
    Assert.False(proves (Some z3) paper (parse claim))

[<Fact>]
let ``What algebra settles has the original's truth wherever it has a value, far outside the ranges too`` () =
    let random, compared = Random 3, ref 0
    for theorem in List.map parse theorems do
        let names = Graph.variables [ theorem ]
        let region = [
            for name, lo, hi in ranges do
                if List.contains name names then
                    name, Domain.closed lo hi
        ]
        let sample = Obligation.sample { Region = region; Hypothesis = Number 1.0; Conclusion = theorem }
        for reduced in Option.toList (Identity.settle (List.map fst region) sample theorem) do
            for _ in 1..24 do
                let point =
                    Map [ for name in names -> name, [| -2.0; -0.5; 0.0; 0.25; 0.5; 1.0; 1.5; 3.0 |][random.Next 8] ]
                let truths = valuesAt withTies point [ theorem; reduced.Bare; reduced.Whole ]
                for truth in truths.Tail |> List.filter (fun truth -> truth.IsBetween && not truths.Head.IsUnknown) do
                    compared.Value <- compared.Value + 1
                    Assert.True((truth = truths.Head), $"{Notation.text theorem} at %A{point}")
    Assert.InRange(compared.Value, 1000, 10_000)

/// Each is settled for a > 0, and has the other truth at a = -5 and p = 3.
[<Theory>]
[<InlineData "(1 + a)^p >= 1 + p*a">]
[<InlineData "sqrt(a^2) > a">]
[<InlineData "sqrt(a^2) == a">]
[<InlineData "a + 1/a >= 2">]
let ``What is settled for positive numbers is not taken for settled at a negative one`` (claim: string) =
    let reduced =
        (Identity.settle [ "a"; "p" ] (fun name -> if name = "a" then 0.7 else 2.3) (parse claim)).Value
    let truths =
        valuesAt withTies (Map [ "a", -5.0; "p", 3.0 ]) [ parse claim; reduced.Whole; reduced.Bare ]
    Assert.Equal<Precise list>([ truths.Head; Precise.NoValue ], truths.Tail)

[<Fact>]
let ``The normal form has the formula's value wherever its conditions hold`` () =
    let unary = [ UnaryOp.Negate; UnaryOp.Exp; UnaryOp.Log; UnaryOp.Log; UnaryOp.Sqrt; UnaryOp.Tanh; UnaryOp.Erfc ]
    let formulas = RandomFormulas.ofDepth unary RandomFormulas.smoothBinary 3
    let random, compared = Random 4, ref 0
    let sides = [
        for theorem in theorems do
            yield! Graph.children (parse theorem)
    ]
    for formula in sides @ List.ofArray (FsCheck.FSharp.Gen.sampleWithSeed (FsCheck.Rnd 5UL) 10 600 formulas) do
        let point () =
            Map [ for name in Graph.variables [ formula ] -> name, float (random.Next(-8, 20)) / 10.0 ]
        let sample = point ()
        let form = NormalForm(true, fun name -> sample[name])
        for rebuilt in
            (try
                [ form.Algebra.Formula(form.Of formula) ]
             with BeyondAlgebra -> []) do
            for at in [ sample; point () ] do
                match
                    valuesAt PreciseEnclosure.arithmetic at [ Expr.all form.Conditions; formula; formula - rebuilt ]
                with
                | [ holds; Precise.Between _; gap ] when Precise.sign holds = Some 1 && not gap.IsUnknown ->
                    compared.Value <- compared.Value + 1
                    Assert.True(
                        gap.IsBetween && abs (defaultArg (Precise.sign gap) 0) = 0,
                        $"{Notation.text formula} at %A{at}"
                    )
                | _ -> ()
    Assert.InRange(compared.Value, 700, 2000)
