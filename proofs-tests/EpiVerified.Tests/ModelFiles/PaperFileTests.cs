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

    // In the first, a search settles on a mesh too coarse for it. In the second, a chooser runs away from a poor start.
    // In the last, capital runs out if consumption is held where the lockdown ends.
    [Theory]
    [InlineData("activity", "baseline", "valuePlanner", "rho=0.00022681736885582407 nu=0.0036023584433556724 y0=2.5811891820581367e-5 beta=0.06487699325107159 yBar=0.7532021831015068 psi=299.4919762529397 zeta=0.2273358228572992")]
    [InlineData("activity", "baseline", "valueEquilibrium", "rho=0.0002771076762101044 nu=0.0017425745593349024 y0=0.0058743244677562515 beta=0.050484985928971965 yBar=0.826935295204688 psi=365.07372753334226 zeta=0.226827107828441")]
    [InlineData("quarantine", "transition", "welfare", "rho=0.05825060079742051 beta=0.3980685565939659 phi=0.05404504240695644 alpha=0.35745215027895655 delta1=0.18961830052561354 delta2=0.6806905524245566 k0=5.0455190682922835 i0=0.181907438698646")]
    public void Both_methods_agree_on_a_hard_case(string paper, string scenario, string result, string values)
    {
        var set = values.Split(' ').Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => double.Parse(pair[1], System.Globalization.CultureInfo.InvariantCulture));
        var expected = Model.Open(paper).Solve(scenario, set)[result]!.Value;
        Assert.Equal(expected, Model.FromFile(Repository.PathOf("examples", "papers", paper + ".toml")).Solve(set: set)[result] ?? double.NaN, 1e-5 * Math.Abs(expected));
    }
}
