/// Every claim of every built-in paper, as an FsCheck property under its id. The seed is not the command's default, so
/// these draws are others than those of the snapshots.
module EpiVerified.Properties.Papers.ClaimProperties

open FsCheck
open FsCheck.FSharp
open global.Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers

let private choices = { Choices.defaults with Seed = 2UL }

let private plans =
    readOnlyDict [
        for _, paper in Catalog.papers do
            for claim in paper.Value.Claims -> claim.Id, lazy (Plan.create choices paper.Value claim)
    ]

let private ids (wanted: Claim -> bool) =
    TheoryData<string>(
        [
            for plan in plans.Values do
                if wanted plan.Value.Claim then
                    plan.Value.Claim.Id
        ]
    )

let standing = ids (fun claim -> claim.Erratum.IsNone && not claim.Test.IsUntestable)
let errata = ids _.Erratum.IsSome

/// "The claim is neither false nor undefined", over points that meet its hypotheses, with the product's shrinker.
let private property (plan: Plan) (first: Gen<Point> option) (onHeld: unit -> unit) =
    let memo = Memo()
    let admitted (index: int) = (Outcome.draw plan memo index).Point
    let points = defaultArg first (Gen.choose (0, 1_000_000) |> Gen.map admitted)
    let shrinker =
        if plan.Claim.Effort = Effort.ClosedForm then
            Shrinking.candidates plan.Space
        else
            fun _ -> Seq.empty
    Prop.forAll (Arb.fromGenShrink (points, shrinker)) (fun point ->
        let outcome = Outcome.at plan memo point
        if outcome.IsHeld then
            onHeld ()
        if plan.Claim.Erratum.IsSome then
            not outcome.IsFailed
        else
            not (outcome.IsFailed || outcome.IsUndefined))

let private check (tests: int) (property: Property) =
    FsCheck.Check.One(
        Config.QuickThrowOnFailure.WithMaxTest(tests).WithReplay(2UL, 5UL).WithQuietOnSuccess true,
        property
    )

[<Theory; MemberData(nameof standing)>]
let ``The claim holds`` (id: string) =
    let plan, held = plans[id].Value, ref 0
    check (max 1 (plan.Draws / 8)) (property plan None (fun () -> held.Value <- held.Value + 1))
    Assert.True(held.Value > 0, "No draw was decided.")

[<Theory; MemberData(nameof errata)>]
let ``The erratum is refuted`` (id: string) =
    let plan = plans[id].Value
    let example = Plan.example plan
    Assert.Equal(plan.Claim.Erratum.Value.Example.IsSome, example.IsSome)
    let tests = if example.IsSome then 1 else plan.Draws
    let error =
        Record.Exception(fun () -> check tests (property plan (Option.map Gen.constant example) ignore))
    Assert.NotNull error
    Assert.StartsWith("Falsifiable", error.Message)
    Assert.Null error.InnerException

[<Fact>]
let ``Every claim is well formed`` () =
    for KeyValue(id, plan) in plans do
        let claim = plan.Value.Claim
        let names = claim.Parameters |> List.map _.Name
        let formulas = claim.Given @ claim.Thresholds @ List.map snd (Option.toList claim.AlgebraicForm)
        let unknown = Graph.variables formulas @ List.map fst claim.Fixed |> List.except names
        Assert.True(unknown.IsEmpty, $"{id} does not declare {unknown}.")
        Assert.True(claim.Source <> "" && claim.Statement <> "" && (claim.Method <> "" || claim.Test.IsUntestable), id)
        for parameter in claim.Parameters do
            let ends = parameter.Range |> Option.toList |> List.collect (fun range -> [ range.From; range.To ])
            Assert.True(
                List.forall (Domain.contains parameter.Domain) (parameter.Baseline :: ends),
                $"{id}: {parameter.Name}"
            )
        claim.Erratum
        |> Option.bind _.Corrected
        |> Option.iter (fun other -> Assert.True(plans.ContainsKey other, id))

[<Fact>]
let ``A claim and its twins draw a parameter from the same range`` () =
    let ranges = [
        for KeyValue(id, plan) in plans do
            for name, range in plan.Value.Space.Free -> (Scope.stem (id.Replace(".corrected", "")), name), range
    ]
    let differing =
        ranges
        |> List.distinct
        |> List.countBy fst
        |> List.filter (fun (_, count) -> count > 1)
        |> List.map fst
    Assert.Empty differing

[<Fact>]
let ``A reason that a check gives for its doubt reaches the reader`` () =
    let claim =
        Claim.stated "unsure" "" ""
        |> Claim.byNumerics Effort.Solver "" (fun _ -> Ok(Check.Assert(Logic.Atom(Doubt.because "a root may hide"))))
    let plan = Plan.create choices (snd Catalog.papers.Head).Value claim
    let draw = Outcome.draw plan (Memo()) 0
    Assert.True draw.Outcome.IsTooClose
    Assert.Equal(Some "a root may hide", Doubt.reason plan draw)
