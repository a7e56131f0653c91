module EpiVerified.Properties.Claims.ProverProperties

open System
open System.Diagnostics
open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Planted

/// Z3, where it is installed, limited by its own count of work so that every run is the same.
let private z3 =
    let run (script: string) =
        let start =
            ProcessStartInfo(
                "z3",
                [ "-in"; "rlimit=200000"; "-T:3" ],
                RedirectStandardInput = true,
                RedirectStandardOutput = true
            )
        try
            use solver = Process.Start start
            solver.StandardInput.Write script
            solver.StandardInput.Close()
            Ok(solver.StandardOutput.ReadToEnd())
        with :? ComponentModel.Win32Exception ->
            Error "is not installed"
    { Name = "Z3"; Run = Func<_, _> run }

/// The prover is told that one draw held, so that sampling cannot shield it from a false claim.
let private proves solver condition =
    let plan = Plan.create Choices.defaults paper (formula condition)
    let finding = {
        Plan = plan
        Tally = { Tally.empty with Counts = { Tally.empty.Counts with Held = 1 } }
        Verdict = Verdict.Held
        Witness = None
        BaselineGap = None
    }
    (Prover.attempt Choices.defaults solver finding).Proof.IsSome

let private sample count generator = FsCheck.FSharp.Gen.sampleWithSeed (FsCheck.Rnd 11UL) 10 count generator

[<Theory; InlineData false; InlineData true>]
let ``Nothing proved is false or undefined in high precision, or proved along with its negation`` (withSolver: bool) =
    let solver, points, proved =
        (if withSolver then Some z3 else None), sample 12 RandomFormulas.point, ref 0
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
