using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

public class BifurcationsCommandTests
{
    [Fact]
    public Task The_diagram_of_cycles_reads_as_before() =>
        Snapshot.Check("cycles", "bifurcations", Run.Of("bifurcations cycles --vary eta=3..4 --set lambda=0.115 --vary lambda=0..0.119 --cycles").Succeeds().Output);

    [Fact]
    public void Json_gives_the_Hopf_point_that_the_formula_gives()
    {
        var point = Assert.Single(Run.Of("bifurcations cycles --vary eta=1..12 --format json").Succeeds().Json["points"]!.AsArray())!;
        var formula = Model.Open("cycles").Solve("hopf");
        Assert.Equal(("hopf", "supercritical"), ((string?)point["kind"], (string?)point["criticality"]));
        Assert.Equal(formula["etaH"]!.Value, (double)point["parameters"]!["eta"]!, 1e-9);
        Assert.Equal(formula["omega"]!.Value, (double)point["omega"]!, 1e-11);
        Assert.Equal(formula["muStar"]!.Value, (double)point["state"]!["mu"]!, 1e-12);
    }

    [Fact]
    public void Csv_is_one_table_of_points_steady_states_and_cycles()
    {
        var rows = Run.Of("bifurcations cycles --vary eta=3..4 --cycles --format csv").Succeeds().Output.TrimEnd().Split('\n').Select(row => row.Split(',')).ToList();
        Assert.Equal(["kind", "hopf", "steady", "cycle-min", "cycle-max"], rows.Select(row => row[0]).Distinct());
        Assert.Single(rows.Select(row => row.Length).Distinct());
    }

    [Theory]
    [InlineData("r*x - x^3", "-1 to 0: stable|0 to 1: unstable|1 to 0 to 1: stable")]
    [InlineData("0.0001 - x^2 - (r - 0.33)^2", "0.33 to 0.34: unstable|0.34 to 0.32: stable|0.32 to 0.33: unstable")]
    public void Stretches_run_from_one_bifurcation_to_the_next_and_show_their_turns(string rate, string expected)
    {
        var text = Model.FromText($"[parameters]\nr = -0.5\n[states]\nx = {{ rate = \"{rate}\", range = [-3, 3] }}").Bifurcations([new("r", new ValueRange(-1, 1))]).Render();
        Assert.Equal(expected, string.Join('|', Regex.Matches(text, @"  r from (.*: \w+)").Select(found => found.Groups[1].Value)));
    }

    [Fact]
    public void No_steady_state_in_range_is_an_answer() =>
        Assert.Contains("No steady state was found", Run.Of("bifurcations cycles --vary lambda=0.2..0.5").Succeeds().Output);

    [Fact]
    public void A_stall_is_reported_and_fails_the_run_but_keeps_the_points()
    {
        var found = Model.Open("cycles").Bifurcations([new("eta", new ValueRange(3, 4))]);
        var branch = found.Branches[0];
        var stalled = found with { Branches = [branch with { Ends = [new DiagramEnd(EndKind.Stalled, "the step vanished", branch.Ends[1].At)] }] };
        Assert.Equal((true, false), (found.Succeeded, stalled.Succeeded));
        Assert.All(["Stalled at eta = 4", "hopf at eta = 3.8829904"], text => Assert.Contains(text, stalled.Render()));
    }

    [Fact]
    public void Panels_dash_what_is_unstable_and_start_the_envelopes_at_the_Hopf_point()
    {
        var result = Model.Open("cycles").Bifurcations([new("eta", new ValueRange(3, 4)), new("lambda", new ValueRange(0, 0.119))], cycles: true);
        var panels = result.Panels();
        Assert.Equal(["c", "k", "i", "l", "mu", "Periods", "Both parameters"], panels.Select(panel => panel.Heading));
        var hopf = Assert.Single(panels[1].Series, series => series.Stroke.IsLabels);
        Assert.All(panels[1].Series.Where(series => !series.Stroke.IsLabels), series => Assert.True(series.Stroke.IsDashed));
        var envelopes = panels[1].Series.Where(series => series.Name == "unstable cycle").ToList();
        Assert.Equal(2, envelopes.Count);
        Assert.All(envelopes, series => Assert.Equal((hopf.X[0], hopf.Y[0]), (series.X[0], series.Y[0])));
        Assert.True(envelopes[0].Y[^1] < hopf.Y[0] && hopf.Y[0] < envelopes[1].Y[^1]);
    }

    [Theory]
    [InlineData("", "--vary")]
    [InlineData("--vary eta=1..2 --vary a=0.1..0.2 --vary pi=1..2", "one parameter or two")]
    [InlineData("--vary etta=1..2", "Did you mean 'eta'?")]
    [InlineData("--vary eta=2..1", "reversed")]
    [InlineData("--vary eta=2..2", "too narrow")]
    [InlineData("--vary lambda=0..1", "outside its domain")]
    [InlineData("--vary lambdaTo=0..0.5", "do not depend on 'lambdaTo'")]
    [InlineData("--vary eta=1..2 --set a=2", "outside its domain")]
    public void Bad_input_is_refused_by_name(string options, string message) => Run.Of($"bifurcations cycles {options}").IsRefused(message);
}
