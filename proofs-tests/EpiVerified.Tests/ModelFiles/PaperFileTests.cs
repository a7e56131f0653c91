namespace EpiVerified.Tests;

/// <summary>The papers' central problems, solved by the general solver from examples/papers and by each paper's own methods.</summary>
public class PaperFileTests
{
    [Theory]
    [InlineData("activity", "baseline", "valuePlanner valueEquilibrium", "a0 aEq0")]
    [InlineData("altruism", "growth", "welfareStar", "lambdaStar")]
    [InlineData("altruism", "growth-path", "welfare", "c0")]
    [InlineData("mitigation", "planner", "loss", "iPeak")]
    [InlineData("quarantine", "transition", "welfare", "c0 iAtT")]
    public void Both_methods_agree_on_random_parameters(string paper, string scenario, string values, string readings)
    {
        var (file, builtIn) = (Model.FromFile(Repository.PathOf("examples", "papers", paper + ".toml")), Model.Open(paper));
        var (sweep, taken) = (file.Sweep(new SweepCases.Random(4, 1)), builtIn.FindScenario(scenario).Parameters.Select(parameter => parameter.Name).ToHashSet());
        Assert.All(sweep.Rows(), row =>
        {
            // The file of mitigation leaves the tax out of the loss.
            var set = sweep.InputNames.Zip(row.Inputs, (name, value) => (name, (double)value!)).Append(("fiscal", 0)).Where(pair => taken.Contains(pair.Item1)).ToDictionary();
            var (own, general) = (builtIn.Solve(scenario, set), sweep.ResultNames.Zip(row.Results).ToDictionary());
            foreach (var (names, tolerance) in new[] { (values, 1e-5), (readings, 1e-3) })
                Assert.All(names.Split(' '), name => Assert.Equal(own[name]!.Value, general[name], tolerance * Math.Abs(general[name])));
        });
    }
}
