using System.Xml.Linq;

namespace EpiVerified.Tests;

public class SweepTests
{
    private const string Epidemic = "sweep altruism --scenario epidemic --format csv";

    private static string[][] Cells(string csv) => [.. csv.TrimEnd().Split('\n').Select(line => line.Split(','))];

    [Fact]
    public void A_grid_comes_in_order_with_the_last_axis_fastest()
    {
        var cells = Cells(Run.Of($"{Epidemic} --set m=0 --vary R0=2..4:3 --vary lambda=0..0.3:4").Succeeds().Output);
        Assert.Equal(["R0", "lambda", "mu", "lambda1", "lambda2", "reproduction", "x1", "xBar", "xAtT", "status", .. TableSettings.Headings], cells[0]);
        Assert.Equal(["0", "0.1", "0.2", "0.3", "0"], cells[1..6].Select(row => row[1]));
        Assert.All(cells[1..], row => Assert.Equal(double.Parse(row[0]) * (1 - double.Parse(row[1])), double.Parse(row[5]), 1e-12));
        Assert.Equal(13, cells.Length);
    }

    [Fact]
    public void A_case_that_fails_has_its_reason_and_the_rest_go_on()
    {
        var run = Run.Of("sweep altruism --scenario epidemic --vary R0=0..2:3 --format json");
        Assert.Equal(1, run.Status);
        Assert.Equal([false, false, true], run.Json["cases"]!.AsArray().Select(row => (string)row!["status"]! == "ok"));
        Assert.Contains("R0 = 1 is outside its domain", (string)run.Json["cases"]![1]!["status"]!);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_long_sweep_is_one_document_with_every_case_in_order(int jobs)
    {
        var cases = Run.Of($"sweep altruism --scenario epidemic --vary R0=2..3001:3000 --format json --jobs {jobs}").Json["cases"]!.AsArray();
        Assert.Equal(Enumerable.Range(2, 3000).Select(value => (double)value), cases.Select(row => (double)row!["parameters"]!["R0"]!));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Rows_come_before_all_are_solved_and_end_when_cancelled(int jobs)
    {
        using var stop = new CancellationTokenSource();
        using var rows = Model.Open("altruism").Sweep(new SweepCases.Random(SweepCases.Limit), "growth", jobs: jobs)
            .Rows(cancellation: stop.Token).GetEnumerator();
        Assert.True(rows.MoveNext());
        stop.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() => rows.MoveNext());
    }

    [Fact]
    public void Random_draws_follow_the_seed_and_not_the_cores()
    {
        Assert.Equal(Run.Of($"{Epidemic} --random 300 --jobs 1"), Run.Of($"{Epidemic} --random 300 --jobs 2"));
        Assert.NotEqual(Run.Of($"{Epidemic} --random 3").Output, Run.Of($"{Epidemic} --random 3 --seed 2").Output);
    }

    [Theory]
    [InlineData("--vary R0=2..3:100000 --vary r=1..2:100000", "limit is 10,000,000")]
    [InlineData("--random 10000001", "limit is 10,000,000")]
    [InlineData("--vary R0=2..3", "lo..hi:N")]
    [InlineData("--vary R0=3..2:5", "reversed")]
    [InlineData("--vary R0=2..3:5 --set R0=2", "--set")]
    [InlineData("--vary R0=2..3:5 --random 5", "exactly one")]
    [InlineData("--cases missing.csv", "no such file")]
    public void Bad_input_is_refused_at_once(string options, string text) => Run.Of($"{Epidemic} {options}").IsRefused(text);

    [Fact]
    public void The_fast_path_for_many_cases_agrees_with_solving_each_alone()
    {
        var model = Model.FromFile(Repository.PathOf("proofs-tests", "EpiVerified.Benchmarks", "sir.toml"));
        Assert.NotNull(model.FindScenario(null).Batch);
        foreach (var row in model.Sweep(new SweepCases.Grid(new GridAxis("R0", new ValueRange(1.2, 4), 21))).Rows())
            Assert.Equal(model.Solve(set: new Dictionary<string, double> { ["R0"] = (double)row.Inputs[0]! })["spared"]!.Value, row.Results[0], 1e-7);
    }

    [Fact]
    public void Compare_passes_on_a_sweep_and_catches_one_changed_cell()
    {
        using var scratch = new Scratch();
        var cells = Cells(Run.Of($"{Epidemic} --random 50").Succeeds().Output);
        Run Compare(string options = "") => Run.Of(
            $"compare altruism --scenario epidemic --format json {options}", scratch.Write("golden.csv", string.Join('\n', cells.Select(row => string.Join(',', row)))));
        Assert.Equal(350, (int)Compare("--rtol 0").Succeeds().Json["compared"]!);

        cells[7][7] = $"{double.Parse(cells[7][7]) * 1.0001:R}";
        Compare("--rtol 1e-3").Succeeds();
        cells[9][8] = "";
        var run = Compare("--rtol 1e-5");
        Assert.Equal(1, run.Status);
        Assert.Equal([(10, "lambda1", "appeared"), (8, "mu", "moved")], run.Json["differences"]!.AsArray().Select(item => ((int)item!["row"]!, (string)item["result"]!, (string)item["change"]!)));
        Assert.Equal(1e-4, (double)run.Json["differences"]![1]!["relative"]!, 1e-7);
    }

    [Theory]
    [InlineData("R0,label\n2,a", "nothing to compare")]
    [InlineData("R0,welfare\n2,", "nothing to compare")]
    [InlineData("R0,welfare\n", "no cases")]
    [InlineData("R0,lambda1,kBarStar,welfareZero\n2,0.5,1,1", "--scenario growth")]
    public void A_table_with_nothing_to_compare_is_an_error(string table, string text)
    {
        using var scratch = new Scratch();
        Run.Of("compare altruism", scratch.Write("table.csv", table)).IsRefused(text);
    }

    [Fact]
    public void A_row_that_can_no_longer_be_solved_is_a_difference()
    {
        using var scratch = new Scratch();
        var run = Run.Of("compare altruism", scratch.Write("table.csv", "R0,lambda1\n2,0.5\n0.5,-1"));
        Assert.Equal(1, run.Status);
        Assert.Matches(@"3 +lambda1 +-1 +none +vanished[\s\S]*Row 3: R0 = 0.5 is outside", run.Output);
    }

    [Theory]
    [InlineData("solve altruism --scenario growth-path", "time t", 3)]
    [InlineData("sweep altruism --scenario epidemic --vary lambda=0..0.9:20", "lambda: share of people locked down", 7)]
    [InlineData("sweep altruism --scenario epidemic --vary lambda=0..0.9:9 --vary R0=2..3:5", "R0: basic reproduction number", 7)]
    [InlineData("bifurcations cycles --vary eta=1..12", "hopf", 5)]
    public void A_plot_is_an_SVG_file_with_named_axes(string line, string label, int panels)
    {
        using var scratch = new Scratch();
        Run.Of($"{line} --plot", scratch.PathOf("plot.svg")).Succeeds();
        var root = XDocument.Load(scratch.PathOf("plot.svg")).Root!;
        Assert.Equal(panels, root.Elements(root.Name).Count());
        Assert.Contains(root.Descendants(), element => element.Name.LocalName == "text" && element.Value == label);
    }
}
