using PublicApiGenerator;

namespace EpiVerified.Tests;

public class LibraryTests
{
    private static readonly string Surface = typeof(Model).Assembly.GeneratePublicApi(new ApiGeneratorOptions { IncludeAssemblyAttributes = false });

    [Fact]
    public void The_public_surface_has_no_FSharp_type() => Assert.DoesNotMatch(@"FSharp|EpiVerified\.(Claims|Numerics|Papers)\.", Surface);

    [Fact]
    public void The_command_uses_the_library_alone() => Assert.DoesNotContain(
        typeof(Cli.CommandLine).Assembly.GetReferencedAssemblies(),
        assembly => assembly.Name is "EpiVerified.Numerics" or "EpiVerified.Claims" or "EpiVerified.Papers" or "FSharp.Core");

    [Fact]
    public void The_readmes_snippet_is_the_sample() =>
        Assert.Contains($"```csharp\n{File.ReadAllText(Repository.PathOf("examples", "csharp", "Program.cs"))}```", File.ReadAllText(Repository.PathOf("README.md")));

    [Fact]
    public void A_typed_scenario_gives_results_and_paths()
    {
        var result = Altruism.Solve(new Altruism.EpidemicParameters() with { M = 0, N = 0, R0 = 4, Lambda = 0.5 });
        Assert.Equal(0.5, result.XBar!.Value, 1e-12);
        Assert.Equal(0.5, result.Paths[0]["x"][^1], 1e-3);
        Assert.Contains("alpha = 2", Assert.Throws<InputException>(() => Altruism.Solve(new Altruism.BaselineParameters { Alpha = 2 })).Message);
    }

    [Fact]
    public void Many_threads_get_what_one_gets()
    {
        Model[] models = [.. Model.All(), Model.FromFile(Repository.PathOf("examples", "starter.toml"))];
        var together = Enumerable.Range(0, 4 * models.Length).AsParallel().AsOrdered().WithDegreeOfParallelism(8)
            .Select(index => models[index / 4].Solve().Render(OutputFormat.Json)).ToList();
        Assert.Equal(models.SelectMany(model => Enumerable.Repeat(model.Solve().Render(OutputFormat.Json), 4)), together);
    }

    [Fact]
    public void A_run_reports_progress_and_can_be_cancelled()
    {
        using var source = new CancellationTokenSource();
        Assert.ThrowsAny<OperationCanceledException>(() => Altruism.Model.Verify(null, new CancelOnReport(source), source.Token));
    }

    [Fact]
    public void A_true_claim_of_ones_own_holds_in_one_line() =>
        Claim.Over("R0", 1.1, 8, logarithmic: true).Assert(draw => Sides.Equal(1 - 1 / draw["R0"], Altruism.Model.Solve("ramsey", draw.Values)["lambda1"]));

    [Fact]
    public void A_false_one_throws_its_shrunk_counterexample()
    {
        var claim = Claim.Over("beta", 1.1, 1.6, baseline: 1.2).And("other", 0, 1);
        var error = Assert.Throws<ClaimException>(() => claim.Assert(draw => Sides.AtMost(draw["beta"], 1.45)));
        Assert.Equal(new Dictionary<string, double> { ["beta"] = 1.5, ["other"] = 0.5 }, error.Result.Witness!.Parameters);
        Assert.Contains("beta = 1.5", error.Message);
    }

    [Fact]
    public void Doubt_in_a_claim_of_ones_own_is_no_pass()
    {
        var claim = Claim.Over("x", 0, 1);
        Assert.Equal(Verdict.Vacuous, claim.Given(draw => draw["x"] > 2).Check(_ => true).Verdict);
        Assert.Equal(Verdict.Undefined, claim.Check(draw => Sides.Equal(Math.Log(draw["x"] - 2), 0)).Verdict);
        Assert.Equal(Verdict.Inconclusive, claim.Check(draw => Sides.Less(draw["x"], draw["x"] + 1e-9, error: 1e-6)).Verdict);
        Assert.Equal(Verdict.Inconclusive, claim.Check(bool (_) => throw new SolverException("no")).Verdict);
        Assert.Throws<InputException>(() => claim.Check(draw => draw["y"] > 0));
    }

    private sealed class CancelOnReport(CancellationTokenSource source) : IProgress<RunProgress>
    {
        public void Report(RunProgress value) => source.Cancel();
    }
}
