module EpiVerified.Properties.Claims.ProverProperties

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Planted

let private proves solver condition = Proofs.proves solver paper condition

let private sample count generator = FsCheck.FSharp.Gen.sampleWithSeed (FsCheck.Rnd 11UL) 10 count generator

[<Theory; InlineData false; InlineData true>]
let ``Nothing proved is false or undefined in high precision, or proved along with its negation`` (withSolver: bool) =
    let solver, points, proved =
        (if withSolver then Some Proofs.z3 else None), sample 12 RandomFormulas.point, ref 0
    for condition in sample 120 RandomFormulas.condition do
        let both = [ condition; Expr.negation condition ] |> List.filter (proves solver)
        Assert.True(both.Length < 2, Notation.text condition)
        for theorem in both do
            proved.Value <- proved.Value + 1
            for point in points do
                let truth = PreciseEnclosure.at (fun name -> point[name]) theorem
                Assert.True(truth.IsUnknown || Precise.sign truth = Some 1, $"{Notation.text theorem} at {point}")
    Assert.InRange(proved.Value, 20, 120)

[<SeededProperty(MaxTest = 300)>]
let ``What exact arithmetic calls an identity is one in high precision`` () =
    let rational = RandomFormulas.ofDepth [ UnaryOp.Negate ] RandomFormulas.smoothBinary 2
    let twins =
        FsCheck.FSharp.Gen.map3
            (fun (x: Expr) (y: Expr) (z: Expr) -> x * (y + z) / x .= z + y * x ** 1 / x + (z - y) * (x - y))
            rational
            rational
            rational
    RandomFormulas.forAll twins (fun condition point ->
        let truth formula = Precise.sign (PreciseEnclosure.at (fun name -> point[name]) formula)
        if Identity.reduce condition |> Option.exists (fun reduced -> truth reduced = Some 1) then
            Assert.NotEqual(Some 0, truth condition))
