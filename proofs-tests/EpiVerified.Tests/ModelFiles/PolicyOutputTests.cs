namespace EpiVerified.Tests;

/// <summary>What the commands show of problems, groups and doubts.</summary>
public class PolicyOutputTests
{
    // The best policy is u = -tanh(1 - t) x, which costs tanh(1).
    private const string Regulator = """
        horizon = 1
        [parameters]
        x0 = { value = 1, range = [1, 2] }
        least = -10
        [controls]
        u = { range = [-10, 10], rule = 0 }
        [states]
        x = { rate = "u", initial = "x0" }
        [definitions]
        cost = "integral(x^2 + u^2)"
        [problems.planner]
        choose = ["u"]
        minimise = "cost"
        subject = ["final(x) >= least"]
        [results]
        best = "value(planner)"
        [[claims]]
        id = "proportional"
        claim = "with(cost, u = -x/2) <= value(planner)"
        """;

    private const string Groups = """
        horizon = 1
        [indices]
        k = 2
        [states]
        "x[k]" = { rate = "k", initial = 0 }
        """;

    [Fact]
    public void A_problem_has_a_table_with_its_costates_and_shares_panels_with_the_rule()
    {
        var solved = Model.FromText(Regulator).Solve();
        var table = solved.Paths.Single(path => path.Name == "planner");
        Assert.Equal(-Math.Tanh(1), table["u"][0], 1e-4);
        Assert.Equal(2 * Math.Tanh(1), table["costate(x)"][0], 1e-4);
        Assert.Equal(["by the rule", "planner"], solved.Panels("u").Single().Series.Select(line => line.Name));
    }

    [Fact]
    public void A_plot_picks_members_and_adds_them_up()
    {
        var solved = Model.FromText(Groups).Solve();
        var ends = solved.Panels("x", "x[2]", "sum(x)").Select(panel => string.Join(' ', panel.Series.Select(line => Math.Round(line.Y[^1], 6))));
        Assert.Equal(["1 2", "2", "3"], ends);
        Assert.Contains("'x[3]'", Assert.Throws<InputException>(() => solved.Panels("x[3]")).Message);
    }

    [Fact]
    public void A_large_group_takes_one_line()
    {
        var text = Model.FromText("[indices]\na = 30\n[parameters]\n\"N[a]\" = 2").Describe().Render();
        Assert.Contains("(30 members)", text);
        Assert.DoesNotContain("N[7]", text);
    }

    [Fact]
    public void The_report_shows_the_better_policy_beside_the_refuted_one()
    {
        using var scratch = new Scratch();
        Run.Of("report --samples 5 --out", scratch.PathOf("report.html"), scratch.Write("m.toml", Regulator));
        var page = File.ReadAllText(scratch.PathOf("report.html"));
        Assert.Contains("The policies at the counterexample", page);
        Assert.Matches("<text[^>]*>planner<", page);
    }

    [Fact]
    public void A_sweep_names_the_row_that_is_infeasible()
    {
        var rows = Model.FromText(Regulator).Sweep(new SweepCases.Grid(new GridAxis("least", new ValueRange(0, 20), 2))).Rows().ToList();
        Assert.Equal(Math.Tanh(1), rows[0].Results[0], 1e-6);
        Assert.Equal((true, false), (rows[0].Solved, rows[1].Solved));
        Assert.Contains("infeasible", rows[1].Status);
    }

    [Fact]
    public void A_sweep_keeps_a_doubtful_row_and_says_why()
    {
        const string Chaos = "horizon = 300\n[parameters]\nr = 3\n[states]\nx = { next = \"r*x*(1 - x)\", initial = 0.3 }\n[results]\nlast = \"final(x)\"";
        var rows = Model.FromText(Chaos).Sweep(new SweepCases.Grid(new GridAxis("r", new ValueRange(2.5, 3.9), 2))).Rows().ToList();
        Assert.Equal(0.6, rows[0].Results[0], 1e-12);
        Assert.Equal("ok", rows[0].Status);
        Assert.StartsWith("last is in doubt", rows[1].Status);
    }

    [Fact]
    public void Cancellation_stops_a_solve() =>
        Assert.ThrowsAny<OperationCanceledException>(() => Model.FromText(Regulator).Solve(null, null, new CancellationToken(canceled: true)));

    [Theory]
    [InlineData("0.1", true)]
    [InlineData("100", false)]
    public void A_failed_claim_about_final_points_to_limit_if_the_path_still_moves(string speed, bool points)
    {
        var model = Model.FromText($"horizon = 5\n[states]\nx = {{ rate = \"{speed}*(1 - x)\", initial = 0 }}\n[[claims]]\nid = \"c\"\nclaim = \"final(x) == 2\"");
        Assert.Equal(points, model.Verify().Render().Contains("limit"));
    }

    [Fact]
    public void An_event_sees_its_own_condition_as_true()
    {
        const string Ticking = """
            horizon = 0.1
            [states]
            count = { initial = 0 }
            last = { initial = 0 }
            [[events]]
            when = "t - last >= 0.01"
            set = { last = "if(t - last >= 0.01, t, last)", count = "count + 1" }
            """;
        Assert.Equal(9, OperatorTests.Value(Ticking, "at(count, 0.095)"));
    }
}
