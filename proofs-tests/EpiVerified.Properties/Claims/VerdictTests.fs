module EpiVerified.Properties.Claims.VerdictTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Properties
open EpiVerified.Properties.Planted

let private verdict claim = (verify claim).Verdict
let private side value error = "side", Estimate.within error value
let private always check = numerical (fun _ -> Ok check)

[<SeededProperty(MaxTest = 10)>]
let ``A claim that is false on one percent of the box is refuted, and its share is measured`` (seed: uint64) =
    let square = Expr.all [ abs (a - 0.3) .< 0.05; abs (b - 0.7) .< 0.05 ]
    let finding =
        verifyWith { Choices.defaults with Seed = seed; Samples = Some 4000 } (formula (Expr.negation square))
    Assert.Equal(Verdict.Refuted, finding.Verdict)
    Assert.Equal(4000, finding.Tally.Counts.Admitted)
    Assert.InRange(finding.Tally.Counts.Failed, 12, 60)

[<SeededProperty(MaxTest = 10)>]
let ``The search along the margin finds a failure on a millionth of the box`` (seed: uint64) =
    let finding =
        verifyWith { Choices.defaults with Seed = seed } (formula ((a - 0.31) ** 2 + (b - 0.77) ** 2 .> 3e-7))
    Assert.Equal(Verdict.Refuted, finding.Verdict)
    Assert.Equal((0.31, 0.77), (finding.Witness.Value.At["a"], finding.Witness.Value.At["b"]))

[<Fact>]
let ``A claim that never applies is vacuous`` () =
    Assert.Equal(Verdict.Vacuous, verdict (formula (a .< 2) |> Claim.given [ a .> b; b .> a ]))
    Assert.Equal(Verdict.Vacuous, verdict (formula (a .< 2) |> Claim.given [ log (a - 2) .< 0 ]))
    Assert.Equal(Verdict.Vacuous, verdict (always (Check.all [])))

[<Fact>]
let ``A claim that hardly ever applies is inconclusive`` () =
    let rarely (trial: Trial) =
        if abs (trial[a] - 0.5) < 0.005 then Check.positive (side 1.0 0.0) else Check.NotApplicable
    Assert.Equal(Verdict.Inconclusive, verdict (numerical (rarely >> Ok)))

[<Fact>]
let ``A claim with no value on half the box is undefined, and shows where`` () =
    let finding = verify (formula (sqrt (a - 0.5) .>= 0))
    Assert.Equal(Verdict.Undefined, finding.Verdict)
    Assert.InRange(finding.Tally.Counts.Undefined, 430, 570)
    Assert.True(finding.Witness.Value.At["a"] < 0.5)

[<Fact>]
let ``A failure outranks a missing value`` () = Assert.Equal(Verdict.Refuted, verdict (formula (sqrt (a - 0.5) .< 0.5)))

[<Fact>]
let ``A solver that always gives up leaves a claim inconclusive, with its reason`` () =
    let finding = verify (numerical (fun _ -> Solved.giveUp "planted" "out of steps"))
    Assert.Equal((Verdict.Inconclusive, 100), (finding.Verdict, finding.Tally.Counts.Unsolved))
    Assert.Equal("out of steps", (snd finding.Tally.FirstUnsolved.Value).Reason)

[<Fact>]
let ``Rounding decides nothing`` () =
    Assert.Equal(Verdict.Held, verdict (formula (Number 0.1 + 0.2 .<= 0.3)))
    Assert.Equal(Verdict.Refuted, verdict (formula (Number 0.1 + 0.2 .> 0.3)))
    Assert.Equal(Verdict.Held, verdict (formula (beta + 1e-20 .> beta)))
    Assert.Equal(Verdict.Held, verdict (formula ((beta + 1e17) - 1e17 .= beta)))
    Assert.Equal(Verdict.Refuted, verdict (formula ((beta + 1e17) - 1e17 .= 0)))
    Assert.Equal(Verdict.Held, verdict (formula (exp (log beta) .= beta)))

[<Fact>]
let ``A strict comparison of equal irrationals is too close to call`` () =
    let finding =
        verifyWith { Choices.defaults with Samples = Some 20 } (formula (sqrt (beta + 0.001) ** 2 .< beta + 0.001))
    Assert.Equal((Verdict.Inconclusive, 20), (finding.Verdict, finding.Tally.Counts.TooClose))

[<Fact>]
let ``A gap within the error passes a weak comparison, and leaves a strict one in doubt`` () =
    let above, zero = side 1e-9 1e-8, Check.number 0.0
    Assert.Equal(Verdict.Held, verdict (always (Check.atMost above zero)))
    Assert.Equal(Verdict.Inconclusive, verdict (always (Check.greater above zero)))
    Assert.Equal(Verdict.Inconclusive, verdict (always (Check.negation (Check.atMost above zero))))
    Assert.Equal(Verdict.Inconclusive, verdict (always (Check.equal (side 1.0 5.0) zero)))

[<Fact>]
let ``Doubt in a premise or in an iff never becomes a failure`` () =
    let doubtful, wrong = Check.atMost (side 1e-9 1e-8) (Check.number 0.0), Check.negative (side 1.0 0.0)
    Assert.Equal(Verdict.Inconclusive, verdict (always (Check.implies doubtful wrong)))
    Assert.Equal(Verdict.Inconclusive, verdict (always (Check.iff doubtful wrong)))
    Assert.Equal(Verdict.Vacuous, verdict (numerical (fun _ -> Judgement.provided doubtful (fun () -> Ok wrong))))

[<Fact>]
let ``A failure that a tighter computation does not repeat is no refutation`` () =
    let overconfident (trial: Trial) = Ok(Check.negative (side (if trial.Tight then -1.0 else 1.0) 1e-9))
    Assert.Equal(Verdict.Inconclusive, verdict (numerical overconfident))

[<Fact>]
let ``The mark of an erratum sets no verdict`` () =
    let marked condition =
        formula condition |> Claim.erratum ErratumKind.Error "" |> Claim.failingAt [ a, 0.123456 ]
    Assert.Equal(Verdict.Held, verdict (marked (a .<= 1)))
    let needle = marked (If(a .= 0.123456, Number 0.0, Number 1.0) .> 0)
    let finding = verify needle
    Assert.Equal(
        (Verdict.Refuted, Origin.Example, 0),
        (finding.Verdict, finding.Witness.Value.Origin, finding.Tally.Counts.Failed)
    )
    for choices in
        [
            { Choices.defaults with Ranges = Map [ "a", (0.2, 1.0) ] }
            { Choices.defaults with Pins = Map [ "a", 0.5 ] }
            { Choices.defaults with Given = [ a .> 0.2 ] }
        ] do
        Assert.Equal(Verdict.Held, (verifyWith choices needle).Verdict)

[<Fact>]
let ``An approximation's typical and worst gaps are measured`` () =
    let finding =
        verify (formula (a .<= 0.1) |> Claim.approximating { Gap = "a"; Bound = 0.1; GoodWhere = "" })
    within 0.06 0.5 (Tally.typicalGap finding.Tally).Value
    Assert.Equal((1.0, Some 0.5), (finding.Tally.WorstGap, finding.BaselineGap))

[<Fact>]
let ``Claims about one draw share a solution`` () =
    let solves = ref 0
    let solve =
        Trial.shared [ a ] (fun trial ->
            solves.Value <- solves.Value + 1
            trial[a])
    let plan =
        Plan.create
            Choices.defaults
            paper
            (numerical (fun trial -> Ok(Check.less (side (solve trial) 0.0) (Check.number 2.0))))
    let memo = Memo()
    Assert.True((Outcome.draw plan memo 3).Outcome.IsHeld && (Outcome.draw plan memo 3).Outcome.IsHeld)
    Assert.Equal(1, solves.Value)

[<Fact>]
let ``A step to a nearby point solves again only what it changes`` () =
    let solves = ResizeArray<float>()
    let solve =
        Trial.shared [ a ] (fun trial ->
            solves.Add trial[a]
            trial[a])
    let mutable memo = Memo()
    for first, second in [ 0.1, 0.5; 0.1, 0.6; 0.1, 0.7; 0.2, 0.7; 0.1, 0.7 ] do
        memo <- memo.Next()
        Assert.Equal(first, solve (Trial(Map [ "a", first; "b", second ], false, memo)))
    Assert.Equal([ 0.1; 0.2; 0.1 ], solves)
