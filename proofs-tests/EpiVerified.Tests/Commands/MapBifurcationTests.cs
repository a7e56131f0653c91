namespace EpiVerified.Tests;

/// <summary>Places and coefficients are worked out from the maps. A flip in one state has l = -(f2^2/4 + f3/6), in its derivatives.</summary>
public class MapBifurcationTests
{
    private const string Henon = "x = { next = \"r - x^2 + b*y\", range = [-4, 4] }\ny = { next = \"x\", range = [-4, 4] }";
    private const string Delayed = "x = { next = \"r*x*(1 - y) + b\", range = [0, 1] }\ny = { next = \"x\", range = [0, 1] }";

    private static Model Map(string states, double b = 0) => Model.FromText(FormattableString.Invariant($"[parameters]\nr = 1\nb = {b}\n[states]\n{states}"));

    private static BifurcationResult Along(Model model, double from, double to) => model.Bifurcations([new("r", new(from, to))]);

    private static void Expect(BifurcationResult diagram, params (BifurcationKind Kind, double R, double? Lyapunov)[] expected)
    {
        Assert.True(diagram.Succeeded);
        Assert.Equal(expected.Select(point => point.Kind), diagram.Points.Select(point => point.Kind));
        foreach (var (wanted, found) in expected.Zip(diagram.Points))
        {
            Assert.Equal(wanted.R, found.At.Parameters["r"], 1e-9);
            Assert.Equal(wanted.Lyapunov ?? 0, found.Lyapunov1 ?? 0, 1e-7);
        }
    }

    [Fact]
    public void The_logistic_map_is_stable_between_its_branch_point_and_its_flip()
    {
        var diagram = Along(Map("x = { next = \"r*x*(1 - x)\", range = [0, 1] }"), 0.5, 4);
        Expect(diagram, (BifurcationKind.BranchPoint, 1, null), (BifurcationKind.Flip, 3, -9));
        Assert.All(diagram.Branches.SelectMany(branch => branch.States), state =>
            Assert.Equal(Math.Abs(state.At.Parameters["r"] * (1 - 2 * state.At.State["x"])) < 1 - 1e-9, state.Stable));
    }

    [Fact]
    public void Rickers_map_flips_at_two() =>
        Expect(Along(Map("x = { next = \"x*exp(r*(1 - x/100))\", range = [0, 500] }"), 0.2, 3), (BifurcationKind.Flip, 2, -2.0 / 3 / 1e4));

    [Fact]
    public void A_flip_can_be_subcritical() =>
        Assert.Equal(Criticality.Subcritical, Assert.Single(Along(Map("x = { next = \"-r*x - x^3\", range = [-1, 1] }"), 0.5, 2).Points).Criticality);

    [Fact]
    public void The_delayed_logistic_map_turns_by_a_sixth_where_it_loses_stability()
    {
        // The coefficient is -2 for the eigenvector (exp(i pi/3), 1), whose squared length is 2.
        var diagram = Along(Map(Delayed), 0.5, 2.5);
        Expect(diagram, (BifurcationKind.BranchPoint, 1, null), (BifurcationKind.NeimarkSacker, 2, -1));
        Assert.Equal(Math.PI / 3, diagram.Points[1].Omega!.Value, 1e-9);
        Assert.Contains("neimark-sacker at r = 2", diagram.Render());
    }

    [Fact]
    public void Multipliers_that_cross_together_are_each_named_and_one_that_stays_on_the_circle_is_not()
    {
        var both = Along(Map("x = { next = \"r*y*exp(-y)\", range = [0, 5] }\ny = { next = \"x\", range = [0, 5] }"), 0.5, 2);
        Assert.Equal([BifurcationKind.BranchPoint, BifurcationKind.Flip], both.Points.Select(point => point.Kind).Order());
        var turning = Map("x = { next = \"r*x*(1 - x)\", range = [0.1, 1] }\ny = { next = \"y - z\", range = [-1, 1] }\nz = { next = \"y\", range = [-1, 1] }");
        Expect(Along(turning, 2, 4), (BifurcationKind.Flip, 3, -9));
    }

    [Fact]
    public void Henons_folds_and_flips_are_followed_in_two_parameters()
    {
        var diagram = Map(Henon, 0.3).Bifurcations([new("r", new(-1, 2)), new("b", new(-0.5, 0.8))]);
        Assert.Equal([BifurcationKind.Fold, BifurcationKind.Flip], diagram.Curves.Select(curve => curve.Kind));
        foreach (var (curve, factor) in diagram.Curves.Zip([-0.25, 0.75]))
        {
            Assert.All(curve.Locations, at => Assert.Equal(factor * Math.Pow(1 - at.Parameters["b"], 2), at.Parameters["r"], 1e-8));
            Assert.Equal([-0.5, 0.8], curve.Ends.Select(end => Math.Round(end.At.Parameters["b"], 8)).Order());
        }
    }

    [Fact]
    public void Neimark_Sacker_points_are_followed_from_one_double_multiplier_to_the_other()
    {
        // At the origin the determinant is r and the trace is b + r - 1.
        var diagram = Map("x = { next = \"(b + r - 1)*x - r*y - x^3\", range = [-0.1, 0.1] }\ny = { next = \"x\", range = [-0.1, 0.1] }")
            .Bifurcations([new("r", new(0.5, 1.5)), new("b", new(-3, 3))]);
        Assert.Equal(Criticality.Degenerate, diagram.Points[0].Criticality);
        var curve = Assert.Single(diagram.Curves);
        Assert.All(curve.Locations, at => Assert.Equal(1, at.Parameters["r"], 1e-8));
        Assert.Equal([(EndKind.BogdanovTakens, 2), (EndKind.Flip, -2)], curve.Ends.Select(end => (end.Kind, Math.Round(end.At.Parameters["b"], 6))).Order());

        var bent = Assert.Single(Map(Delayed, 0.01).Bifurcations([new("r", new(1.2, 2.5)), new("b", new(0, 0.2))]).Curves);
        Assert.All(bent.Locations, at => Assert.Equal(2 / (1 + at.Parameters["b"]), at.Parameters["r"], 1e-8));
        Assert.All(bent.Ends, end => Assert.Equal(EndKind.Range, end.Kind));
    }

    [Fact]
    public void Cycles_are_refused() =>
        Assert.Contains("periods", Assert.Throws<InputException>(() => Map(Delayed).Bifurcations([new("r", new(1, 3))], cycles: true)).Message);
}
