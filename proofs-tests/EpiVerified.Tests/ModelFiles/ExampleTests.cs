namespace EpiVerified.Tests;

public class ExampleTests
{
    public static TheoryData<string> Examples =>
        [.. Directory.GetFiles(Repository.PathOf("examples"), "*.toml", SearchOption.AllDirectories).Select(path => Path.GetRelativePath(Repository.PathOf("examples"), path).Replace('\\', '/')).Order()];

    private static Model Open(string file) => Model.FromText(File.ReadAllText(Repository.PathOf("examples", file)), "examples/" + file);

    [Theory]
    [MemberData(nameof(Examples))]
    public Task The_example_solves_verifies_and_reproduces(string file)
    {
        var model = Open(file);
        CommandResult[] results = [model.Solve(), model.Verify(new VerifyOptions { Samples = File.ReadAllText(Repository.PathOf("examples", file)).Contains("[problems.") ? 10 : 200 }), model.Reproduce()];
        Assert.All(results, result => Assert.True(result.Succeeded, result.Render()));
        return Snapshot.Check("examples", model.Id, string.Join("\n", results.Select(result => result.Render())));
    }

    [Fact]
    public void The_predators_Hopf_point_is_where_theory_puts_it()
    {
        var point = Run.Of("bifurcations --vary K=0.5..6 --format json", Repository.PathOf("examples", "predator-prey.toml")).Succeeds()
            .Json["points"]!.AsArray().Single(found => (string)found!["kind"]! == "hopf")!;
        Assert.Equal(3, (double)point["parameters"]!["K"]!, 1e-8);
    }

    [Theory]
    [InlineData("init")]
    [InlineData("init --planner")]
    public void Init_writes_a_file_that_verifies_and_never_overwrites(string init)
    {
        using var scratch = new Scratch();
        Run.Of(init, scratch.PathOf("my.toml")).Succeeds();
        Run.Of("verify --samples 20", scratch.PathOf("my.toml")).Succeeds();
        Run.Of("init", scratch.Write("my.toml", "mine")).IsRefused("never overwrites");
        Assert.Equal("mine", File.ReadAllText(scratch.PathOf("my.toml")));
    }

    [Fact]
    public void A_hypothesis_given_for_a_file_may_call_a_solver()
    {
        var options = new VerifyOptions { Claims = ["stricter*"], Samples = 50, Given = ["peak(I) < 0.002 and R0 > 5"] };
        Assert.Equal(Verdict.Vacuous, Open("sir-lockdown.toml").Verify(options).Claims.Single().Verdict);
    }

    [Fact]
    public void A_referee_can_try_a_repair_on_a_built_in_claim()
    {
        var run = Run.Of("verify altruism --claim altruism.prop4.1 --given \"x0 < lambda1\" --format json").Succeeds();
        Assert.Equal("held", (string)run.Json["claims"]![0]!["verdict"]!);
        Run.Of("verify altruism --given \"x0 < lamda1\"").IsRefused("column 6", "'lambda1'");
    }
}
