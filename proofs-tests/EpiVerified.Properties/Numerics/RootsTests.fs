module EpiVerified.Properties.Numerics.RootsTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

[<Theory>]
[<InlineData(1.0)>]
[<InlineData(1e-200)>]
[<InlineData(1e200)>]
let ``A root is as accurate as asked, whatever the scale of the values`` (scale: float) =
    Roots.bracketed 1e-9 0.0 3.0 (fun x -> scale * cos x) |> answer |> honest 2e-9 (Math.PI / 2.0)
    Roots.bracketed 0.0 3.0 0.0 (fun x -> scale * (x * x - 2.0)) |> answer |> honest 2e-15 (sqrt 2.0)

[<SeededProperty>]
let ``Flat, steep and tiny roots lie within their errors`` (place: byte) =
    let root = (1.0 + float place) / 300.0
    for f in [ (fun x -> pown (x - root) 3); (fun x -> Math.Cbrt(x - root)); (fun x -> log (x / root)) ] do
        Roots.bracketed 1e-10 0.0 1.0 f |> answer |> honest 2e-10 root
    Roots.bracketed 0.0 0.0 1.0 (fun x -> x - 1e-12 * root) |> answer |> honest 1e-26 (1e-12 * root)

[<Fact>]
let ``A smooth root takes about ten values`` () =
    let calls = ref 0
    let counted x =
        calls.Value <- calls.Value + 1
        exp x - 2.0
    Roots.bracketed 1e-13 0.0 2.0 counted |> answer |> honest 2e-13 (log 2.0)
    Assert.InRange(calls.Value, 4, 13)

[<Fact>]
let ``A missing bracket, an endless one, a gap and a pole are told apart`` () =
    Assert.Equal("no change of sign between 0 and 1", Roots.bracketed 0.0 0.0 1.0 exp |> reason)
    Assert.Contains("no value at -1", Roots.bracketed 0.0 -1.0 2.0 log |> reason)
    Assert.Contains("no value", Roots.bracketed 0.0 -2.0 3.0 (fun x -> x * sqrt (x * x - 1.0)) |> reason)
    Assert.Contains("pole", Roots.bracketed 1e-12 1.0 2.0 tan |> reason)
    Assert.Contains("not finite", Roots.bracketed 0.0 -1.0 infinity atan |> reason)

[<Fact>]
let ``A very small value is not taken for a root`` () =
    Roots.bracketed 1e-12 -1.0 2.0 (fun x -> pown x 21) |> answer |> honest 2e-12 0.0

[<Fact>]
let ``Bisection finishes where Brent's method stalls`` () =
    for power in [ 0.5; 0.7; 1.2; 8.0 ] do
        Roots.bracketed 0.0 -1.0 2.0 (fun x -> x * abs x ** power) |> answer |> honest 1e-29 0.0

[<Fact>]
let ``Every sign change on a grid is found once`` () =
    let roots = Roots.onGrid 1e-12 (Mesh.uniform -4.0 10.0 14) sin |> answer
    Assert.Equal(5, roots.Length)
    roots |> List.iteri (fun i -> honest 2e-12 (float (i - 1) * Math.PI))
    Assert.Empty(Roots.onGrid 0.0 [| 0.0; 1.0 |] exp |> answer)
    Assert.Contains("no value", Roots.onGrid 0.0 [| -1.0; 2.0; 3.0 |] log |> reason)

[<Fact>]
let ``The root of an uncertain function is uncertain by its error over its slope`` () =
    let biased (f: float -> float) x = Ok(Estimate.within 1e-6 (f x + 0.9e-6))
    Roots.uncertain 1e-12 0.0 1.0 (biased (fun x -> 0.01 * (x - 0.3))) |> answer |> honest 1e-3 0.3
    Roots.uncertain 1e-12 0.0 1.0 (biased (fun x -> pown (0.3 - x) 3)) |> answer |> honest 0.1 0.3
    Assert.Equal(infinity, (Roots.uncertain 1e-12 0.0 1.0 (biased (fun x -> x - 1e-6)) |> answer).Error)
    let failing x =
        if x = 0.0 || x = 1.0 then Ok(Estimate.exact (x - 0.5)) else Solved.giveUp "inner" "no luck"
    Assert.Equal("no luck", Roots.uncertain 1e-12 0.0 1.0 failing |> reason)

[<Fact>]
let ``Newton's method finds where a circle meets a line`` () =
    let f (v: float[]) = [| v[0] * v[0] + v[1] * v[1] - 1.0; v[0] - 2.0 * v[1] |]
    let root =
        Roots.newton 1e-12 f (fun v -> [| 2.0 * v[0]; 2.0 * v[1]; 1.0; -2.0 |]) [| 9.0; 1.0 |] |> answer
    Array.iter2 (honest 1e-11) [| 2.0 / sqrt 5.0; 1.0 / sqrt 5.0 |] root

[<Fact>]
let ``Damping saves Newton's method from overshooting, and its failures are named`` () =
    let newton f slope start = Roots.newton 1e-12 (Array.map f) (Array.map slope) [| start |]
    newton atan (fun x -> 1.0 / (1.0 + x * x)) 20.0 |> answer |> Array.head |> honest 1e-11 0.0
    Assert.Contains("singular", newton (fun x -> x * x + 1.0) (fun x -> 2.0 * x) 0.0 |> reason)
    Assert.Contains("no step", newton (fun x -> x * x + 1.0) (fun x -> 2.0 * x) 0.7 |> reason)
    Assert.Contains("no convergence", newton exp exp 0.0 |> reason)
    Assert.Contains("first guess", newton log (fun x -> 1.0 / x) -1.0 |> reason)
