module EpiVerified.Properties.Numerics.LanesTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties

let private y, r = Variable "y", Variable "r"
let private logistic = Lanes([ "y" ], [ "r" ], [ r * y * (1 - y) ])
let private case (pick: byte) = [| 1.0 + float (pick % 7uy); 0.01; 0.1 + float pick / 64.0 |]

[<SeededProperty>]
let ``Each lane has the exact solution, and the same bits whatever its neighbours are`` (picks: byte[]) =
    let cases = Array.map case picks
    for given, final in Array.zip cases (logistic.Finals(1e-9, 1e-13, cases)) do
        relativelyWithin 2e-8 (1.0 / (1.0 + 99.0 * exp (-given[2] * given[0]))) final[0]
        Assert.Equal<float[]>(logistic.Finals(1e-9, 1e-13, [| given |])[0], final)

[<Fact>]
let ``A case that blows up or has no value is left out, and spoils no other`` () =
    let finals =
        Lanes([ "y" ], [ "r" ], [ sqrt r * y ** 2 ])
            .Finals(1e-9, 1e-13, [| [| 2.0; 1.0; 1.0 |]; [| 0.5; 1.0; 1.0 |]; [| 0.5; 1.0; -1.0 |] |])
    Assert.Equal<int[]>([| 0; 1; 0 |], Array.map Array.length finals)
    relativelyWithin 1e-8 2.0 (finals[1][0])
