module EpiVerified.Properties.Numerics.DifferenceTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let stencils = [ Stencil.Central; Stencil.Forward; Stencil.Backward ]

[<SeededProperty>]
let ``Derivatives lie within their errors, for long steps and short`` (place: byte) (digits: byte) =
    let x, step = 0.5 + float place / 40.0, 10.0 ** -float(1 + int digits % 4)
    for stencil in stencils do
        Difference.first stencil step x (Difference.ofFormula sin)
        |> answer
        |> honest (0.1 * step * step + 1e-7) (cos x)
        Difference.second stencil step x (Difference.ofFormula log)
        |> answer
        |> honest 1e-2 (-1.0 / (x * x))

[<Fact>]
let ``Central differences have order six and one-sided ones order four`` () =
    let order derivative stencil =
        let error step =
            abs ((derivative stencil step 0.0 (Difference.ofFormula exp) |> answer: Estimate).Value - 1.0)
        Math.Log2(error 0.8 / error 0.4)
    for derivative in [ Difference.first; Difference.second ] do
        List.iter2 (fun expected stencil -> within 0.3 expected (order derivative stencil)) [ 6.0; 4.0; 4.0 ] stencils

[<Fact>]
let ``The values' own errors are magnified into the derivative's`` () =
    let noisy x = Ok(Estimate.within 1e-8 (exp x + 1e-8 * sin (1e9 * x)))
    for stencil in stencils do
        Difference.first stencil 0.01 1.0 noisy |> answer |> honest 1e-3 Math.E
        Difference.second stencil 0.1 1.0 noisy |> answer |> honest 0.1 Math.E

[<Fact>]
let ``One-sided differences stay on their side, and a kink nearby shows in the error`` () =
    let kinked = Difference.ofFormula abs
    Difference.first Stencil.Forward 0.1 0.0 kinked |> answer |> honest 1e-12 1.0
    Difference.first Stencil.Backward 0.1 0.0 kinked |> answer |> honest 1e-12 -1.0
    Difference.first Stencil.Central 0.1 0.04 kinked |> answer |> honest 4.0 1.0

[<Fact>]
let ``A differenced Jacobian is written row by row`` () =
    let rate =
        Rate(fun _ y result ->
            result[0] <- y[0] * y[1]
            result[1] <- exp y[0])
    let entries = Array.zeroCreate 4
    (Difference.jacobian 2 rate).Invoke(0.0, [| 1.0; 3.0 |], entries)
    Array.iter2 (within 1e-8) [| 3.0; 1.0; Math.E; 0.0 |] entries

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    Assert.Contains("no finite value", Difference.first Stencil.Central 0.1 0.0 (Difference.ofFormula sqrt) |> reason)
    Assert.Contains("cannot be taken", Difference.first Stencil.Central 0.0 1.0 (Difference.ofFormula exp) |> reason)
    Assert.Equal(
        "no luck",
        Difference.second Stencil.Forward 0.1 0.0 (fun _ -> Solved.giveUp "inner" "no luck") |> reason
    )
