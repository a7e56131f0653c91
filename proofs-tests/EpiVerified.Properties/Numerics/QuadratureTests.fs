module EpiVerified.Properties.Numerics.QuadratureTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

[<Theory>]
[<InlineData(1e-5)>]
[<InlineData(1e-9)>]
[<InlineData(1e-12)>]
let ``Smooth, peaked and singular integrals lie within their errors`` (tolerance: float) =
    let check truth low high f =
        Quadrature.adaptive tolerance 0.0 low high f |> answer |> honest (1.1 * tolerance * abs truth) truth
    check (1.0 - cos 30.0) 0.0 30.0 sin
    check (1.0 - Math.E) 1.0 0.0 exp
    check (200.0 * atan 100.0) -1.0 1.0 (fun x -> 1.0 / (1e-4 + x * x))
    check -1.0 0.0 1.0 log
    check 2.0 0.0 1.0 (fun x -> 1.0 / sqrt x)
    check 10.0 0.0 1.0 (fun x -> x ** -0.9)

[<SeededProperty>]
let ``A discounted wave over the half line lies within its error`` (rate: byte) (scale: byte) =
    let r = 0.3 + float rate / 20.0
    Quadrature.halfLine 1e-10 0.0 0.0 ((0.2 + float scale / 30.0) / r) (fun t -> exp (-r * t) * cos t)
    |> answer
    |> honest 1e-10 (r / (1.0 + r * r))

[<Fact>]
let ``A slow tail, a kink on the mesh and an integral of zero all converge`` () =
    Quadrature.halfLine 1e-9 0.0 1.0 1.0 (fun x -> x ** -1.5) |> answer |> honest 3e-9 2.0
    Quadrature.piecewise 1e-12 0.0 [| -1.0; 0.0; 2.0 |] abs |> answer |> honest 1e-13 2.5
    Quadrature.adaptive 1e-12 0.0 -2.0 2.0 sin |> answer |> honest 1e-13 0.0

[<Fact>]
let ``Fixed panels are exact to degree 19 and no further`` () =
    let powers (x: float) (values: float[]) =
        values[0] <- pown x 19
        values[1] <- pown x 20
    let sums = Quadrature.panels [| 0.0; 1.0 |] 2 powers |> answer
    within 1e-16 (1.0 / 20.0) sums[0].Value
    Assert.InRange(abs (sums[1].Value - 1.0 / 21.0), 1e-13, sums[1].Error)

[<Fact>]
let ``A graded mesh carries two time scales at once`` () =
    let decays (t: float) (values: float[]) =
        values[0] <- exp (-100.0 * t)
        values[1] <- exp (-0.01 * t)
    let sums = Quadrature.panels (Mesh.graded 1e-3 0.3 6000.0) 2 decays |> answer
    honest 1e-14 0.01 sums[0]
    honest 1e-10 100.0 sums[1]

[<Fact>]
let ``Every way of giving up has its own reason`` () =
    Assert.Contains("no finite value", Quadrature.adaptive 1e-9 0.0 -1.0 1.0 sqrt |> reason)
    Assert.Contains("no finite value", Quadrature.adaptive 1e-9 0.0 0.0 1.0 (fun x -> 1.0 / x) |> reason)
    Assert.Contains("no convergence", Quadrature.adaptive 1e-12 0.0 0.0 1.0 (fun x -> sin (1.0 / x)) |> reason)
    Assert.Contains("limits", Quadrature.adaptive 1e-9 0.0 0.0 infinity exp |> reason)
    Assert.Contains("no finite value", Quadrature.panels [| -1.0; 1.0 |] 1 (fun x v -> v[0] <- log x) |> reason)
