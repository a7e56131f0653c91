using System.Xml.Linq;

namespace EpiVerified.Tests;

public class SensitivityTests
{
    private const string Ishigami = """
        [parameters]
        x = { value = 1, range = ["-pi", "pi"] }
        y = { value = 1, range = ["-pi", "pi"] }
        z = { value = 2, range = ["-pi", "pi"] }
        a = 7
        [results]
        f = "sin(x) + a*sin(y)^2 + 0.1*z^4*sin(x)"
        """;

    private const string Square = "[parameters]\np = { value = 0.5, range = [0, 1] }\nq = { value = 0.25, range = [0, 1] }\n[results]\n";

    [Fact]
    public void Ishigamis_function_has_its_known_indices_and_the_intervals_cover_them()
    {
        // The partial variances in closed form, with a = 7 and b = 0.1.
        var (ofX, ofY, joint) = (Math.Pow(1 + 0.1 * Math.Pow(Math.PI, 4) / 5, 2) / 2, 49.0 / 8, 0.01 * Math.Pow(Math.PI, 8) * (1.0 / 18 - 1.0 / 50));
        double[] truths = [.. new[] { ofX, ofX + joint, ofY, ofY, 0, joint }.Select(part => part / (ofX + ofY + joint))];
        var model = Model.FromText(Ishigami);
        IEnumerable<(IndexEstimate Found, double Truth)> Shares(int samples, ulong seed) =>
            model.Sensitivity(new() { Samples = samples, Seed = seed }).Indices.Take(3).SelectMany(index => new[] { index.FirstOrder!, index.Total! }).Zip(truths);

        Assert.All(Shares(40_000, 1), pair => Assert.Equal(pair.Truth, pair.Found.Value, 0.02));
        var many = Enumerable.Range(1, 60).SelectMany(seed => Shares(500, (ulong)seed)).ToList();
        Assert.InRange(many.Count(pair => pair.Found.From <= pair.Truth && pair.Truth <= pair.Found.To), 0.91 * many.Count, 0.995 * many.Count);
    }

    [Fact]
    public void Elasticities_are_those_of_calculus_for_every_parameter()
    {
        var level = 2.6 * Math.Sin(1) + 7 * Math.Pow(Math.Sin(1), 2);
        double[] expected = [2.6 * Math.Cos(1), 7 * Math.Sin(2), 6.4 * Math.Sin(1), 7 * Math.Pow(Math.Sin(1), 2)];
        var indices = Model.FromText(Ishigami).Sensitivity(new() { Samples = 20 }).Indices;
        Assert.All(indices.Zip(expected), pair => Assert.Equal(pair.Second / level, pair.First.Elasticity!.Value, 1e-6));
        Assert.Null(indices[3].Prcc);

        var decay = Model.FromText("horizon = 3\n[parameters]\nk = 0.5\n[states]\nx = { rate = \"-k*x\", initial = 1 }\n[results]\nleft = \"final(x)\"").Sensitivity();
        Assert.Equal(-1.5, decay.Indices[0].Elasticity!.Value, 1e-5);
    }

    [Fact]
    public void A_kink_a_jump_a_zero_and_a_constant_get_a_note_and_no_number()
    {
        var study = Model.FromText(Square + "kink = \"max(p, 0.5)\"\njump = \"1 + (p > 0.5)\"\nzero = \"p - 0.5\"\nnear = \"max(p, 0.49999)\"\nflat = \"(p + 1) - p\"").Sensitivity(new() { Samples = 50 });
        var byP = study.Indices.Where(index => index.Parameter == "p").ToList();
        Assert.All(byP.Take(3), index => Assert.Null(index.Elasticity));
        Assert.Equal(1, byP[3].Elasticity!.Value, 1e-6);
        Assert.Equal((null, null), (byP[4].Prcc, byP[4].Total));
        Assert.Equal(["kink", "jump", "zero", "flat"], study.Notes.Select(note => note.Split(' ')[0]));
    }

    [Fact]
    public void Rank_correlations_are_partial_and_blind_to_a_monotone_change_of_scale()
    {
        var study = Model.FromText(Square + "gap = \"p - q\"\nsteep = \"exp(9*(p - q))\"\nalone = \"-p^3\"").Sensitivity(new() { Samples = 4000 });
        double[] found = [.. study.Indices.Select(index => index.Prcc!.Value)];
        // The rank of p - q is triangular, and its correlation with p is 0.7. With q held, that is 0.7/sqrt(1 - 0.49).
        Assert.All(found.Zip([0.9802, -0.9802, 0.9802, -0.9802, -1, 0]), pair => Assert.Equal(pair.Second, pair.First, 0.003));
        Assert.Equal(found[0], found[2]);
    }

    [Fact]
    public void Draws_with_no_value_are_counted_and_many_of_them_rule_out_Sobols_indices()
    {
        var study = Model.FromText(Square + "half = \"sqrt(p - 0.4)\"\nmost = \"sqrt(p - 0.02)\"").Sensitivity(new() { Samples = 100 });
        // A Latin hypercube has one draw in each hundredth.
        Assert.Equal((400, 160, 8), (study.Cases, study.Results[0].NoValue, study.Results[1].NoValue));
        Assert.Equal((true, false), (study.Indices[0].Total is null, study.Indices[2].Total is null));
        Assert.Contains("half has no value in 160 of 400 cases", study.Render());
    }

    [Fact]
    public void The_command_gives_the_same_on_any_number_of_cores_and_draws_a_plot()
    {
        using var scratch = new Scratch();
        var run = Run.Of("sensitivity altruism --scenario ramsey --result lambdaStar --samples 30 --format json --plot", scratch.PathOf("t.svg")).Succeeds();
        Assert.Equal(run.Output, Run.Of("sensitivity altruism --scenario ramsey --result lambdaStar --samples 30 --format json --jobs 1").Output);
        Assert.Contains(run.Json["indices"]!.AsArray(), index => (string?)index!["parameter"] == "R0" && index["elasticity"] is not null && index["prcc"] is not null);
        Assert.Contains(XElement.Load(scratch.PathOf("t.svg")).Descendants(), element => element.Value == "R0");
    }

    [Theory]
    [InlineData("--result g", "Unknown result")]
    [InlineData("--samples 5", "from 13")]
    [InlineData("--samples 2000000000", "to 2000000")]
    [InlineData("--range x=2..1", "reversed")]
    [InlineData("--range x=1..2 --set x=1", "--set")]
    public void Bad_input_is_named(string options, string cause)
    {
        using var scratch = new Scratch();
        Run.Of($"sensitivity {options}", scratch.Write("m.toml", Ishigami)).IsRefused(cause);
    }
}
