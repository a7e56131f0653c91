namespace EpiVerified.Tests;

public sealed class RegressionTests : IDisposable
{
    private const string Decay = "horizon = 10\n[parameters]\nk = 0.3\n[states]\nx = { initial = 2, rate = \"-k*x\" }\n[results]\nlast = \"final(x)\"";

    private readonly Scratch scratch = new();

    public static TheoryData<string, string> Scenarios => PaperSnapshots.Scenarios;

    private string DecayFile => scratch.Write("decay.toml", Decay);

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_table_is_compared_under_the_settings_that_made_it()
    {
        var table = Stored("--set r=3 --set m=0");
        Assert.EndsWith($"ok,epidemic,m=0 r=3,{Product.Version}\n", File.ReadAllText(table));
        var run = Run.Of("compare altruism --format json", table).Succeeds();
        Assert.Equal(("", "epidemic", 3, Product.Version), (run.Error, (string)run.Json["scenario"]!, (double)run.Json["set"]!["r"]!, (string)run.Json["tableVersion"]!));
        Assert.Equal("", Run.Of("compare altruism --scenario epidemic --set r=3 --set m=0", table).Succeeds().Error);
        var retitled = File.ReadAllText(table).Replace("epiverified_s", "Epiverified S").Replace("status", "STATUS");
        Assert.Equal("", Run.Of("compare altruism", scratch.Write("retitled.csv", retitled)).Succeeds().Error);
    }

    [Fact]
    public void Settings_that_differ_from_the_tables_are_never_passed_over()
    {
        var table = Stored("--set r=3");
        Run.Of("compare altruism --scenario ramsey", table).IsRefused("made with the scenario epidemic");
        var overruled = Run.Of("compare altruism --set r=4", table);
        Assert.Equal(1, overruled.Status);
        Assert.Contains("made with r = 3", overruled.Error);
        var text = File.ReadAllText(table);
        Run.Of("compare altruism", scratch.Write("odd.csv", text.Replace("r=3", "rr=3"))).IsRefused("odd.csv", "do not fit", "'rr'");
        Run.Of("compare altruism", scratch.Write("two.csv", text + File.ReadAllText(Stored("--set r=4")))).IsRefused("rows 2 and 6", "different");
    }

    [Fact]
    public void A_users_own_column_of_scenarios_is_no_record() =>
        Run.Of("compare altruism", scratch.Write("t.csv", "scenario,R0,lambda1\nmild,2,0.5")).Succeeds();

    [Theory]
    [InlineData("1", 11)]
    [InlineData("0.3", 34)]
    public void A_step_gives_a_row_at_each_multiple(string step, int count)
    {
        Run.Of($"solve --step {step} --path", scratch.PathOf("p.csv"), DecayFile).Succeeds();
        var rows = File.ReadLines(scratch.PathOf("p.csv")).Skip(1).Select(line => line.Split(',')).ToList();
        Assert.Equal(Enumerable.Range(0, count).Select(index => index * decimal.Parse(step)), rows.Select(row => decimal.Parse(row[0])));
        Assert.All(rows, row => Assert.Equal(2 * Math.Exp(-0.3 * double.Parse(row[0])), double.Parse(row[1]), 1e-7));
    }

    [Fact]
    public void A_papers_steps_come_from_its_solution_and_not_from_between_rows()
    {
        // With no births or deaths, the epidemic is logistic.
        var solved = Model.Open("altruism").Solve("epidemic", new Dictionary<string, double> { ["m"] = 0, ["n"] = 0, ["r"] = 1, ["R0"] = 2, ["lambda"] = 0, ["x0"] = 0.001 });
        var path = solved.PathsEvery(1).Single();
        Assert.Equal(Enumerable.Range(0, path["t"].Count).Select(day => (double)day), path["t"]);
        Assert.All(path["t"].Zip(path["x"]), point => Assert.Equal(0.5 / (1 + 499 * Math.Exp(-point.First)), point.Second, 1e-12));
    }

    [Theory]
    [MemberData(nameof(Scenarios))]
    public void Every_path_over_time_of_a_paper_can_be_read_at_other_times(string paper, string scenario)
    {
        var solved = Model.Open(paper).Solve(scenario);
        foreach (var path in solved.Paths.Where(path => path.IsOverTime))
        {
            var halves = solved.PathsEvery(path["t"][^1] / 2).First(other => other.Name == path.Name);
            Assert.Equal(3, halves["t"].Count);
            Assert.All(path.Columns, column => Assert.Equal(column.Value[0], halves[column.Key][0]));
            Assert.All(halves.Columns.Values, column => Assert.True(double.IsFinite(column[1])));
        }
    }

    [Theory]
    [InlineData("--step 1", "--path")]
    [InlineData("--step 0 --path p.csv", "above 0")]
    [InlineData("--step 1e-9 --path p.csv", "more than 1,048,576 rows")]
    [InlineData("--scenario ramsey --step x --path p.csv", "not a finite number")]
    public void A_bad_step_is_refused(string options, string text) => Run.Of($"solve altruism {options}").IsRefused(text);

    [Theory]
    [InlineData("t,x", new[] { 0.0, 1, 2, 3, 10 })]
    [InlineData("time,x(t)", new[] { 7.25, 0.0123, 3.14159265358979, 0, 9.99 })]
    public void Another_solvers_path_is_checked_at_its_own_times(string header, double[] times)
    {
        Run Compare(double off) => Run.Of("compare --format json", DecayFile, scratch.Write(
            "p.csv", string.Join('\n', times.Select((t, row) => $"{t},{2 * Math.Exp(-0.3 * t) * (row == 2 ? 1 + off : 1)}").Prepend(header))));
        Assert.Equal(5, (int)Compare(0).Succeeds().Json["compared"]!);
        var difference = Compare(1e-4).Json["differences"]!.AsArray().Single()!;
        Assert.Equal((4, "x", times[2]), ((int)difference["row"]!, (string)difference["result"]!, (double)difference["parameters"]!["t"]!));
    }

    [Fact]
    public void A_table_may_hold_a_path_for_each_value_of_a_parameter()
    {
        var table = scratch.Write("p.csv", $"k,t,x\n1,1,{2 / Math.E}\n2,1,{2 / Math.E / Math.E}\n1,2,{2 / Math.E / Math.E}");
        Assert.Equal(3, (int)Run.Of("compare --format json", DecayFile, table).Succeeds().Json["compared"]!);
    }

    [Theory]
    [InlineData("t,x\n0,2\n11,0.07", "row 3", "from 0 to 10")]
    [InlineData("t,x\n0,2\nNA,1", "row 3", "needs a value")]
    [InlineData("t,y1\n0,2", "nothing to compare", "x")]
    public void A_path_that_cannot_be_checked_is_refused(string table, params string[] texts) => Run.Of("compare", DecayFile, scratch.Write("p.csv", table)).IsRefused(texts);

    private string Stored(string options) =>
        scratch.Write("golden.csv", Run.Of($"sweep altruism --scenario epidemic --format csv --vary R0=2..4:3 {options}").Succeeds().Output);
}
