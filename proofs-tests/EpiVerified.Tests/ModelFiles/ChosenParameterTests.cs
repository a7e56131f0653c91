namespace EpiVerified.Tests;

/// <summary>Problems in parameters alone, against their closed forms.</summary>
public class ChosenParameterTests
{
    private static string Problem(string objective, string subject = "") => $$"""
        horizon = 1
        [parameters]
        m = 6
        x = { value = 1, range = [0, 10] }
        y = { value = 1, range = [0, 10] }
        [states]
        z = { rate = "-x*z", initial = "y" }
        [problems.p]
        choose = ["x", "y"]
        minimise = "{{objective}}"
        subject = [{{subject}}]
        """;

    // Groups that mix alike have R0 = sum of c^2 (1 - v) over the mean contacts, so the busiest are vaccinated first.
    private const string Doses = """
        [indices]
        a = 3
        b = "a"
        [parameters]
        "c[a]" = { value = [3, 2, 1] }
        "v[a]" = { value = 0.2, range = [0, 1] }
        [definitions]
        Re = "reproduction()"
        "new[a]" = "c[a]*S[a]*sum(c[b]*I[b], b)/6"
        [states]
        "S[a]" = { rate = "1 - v[a] - S[a] - new[a]", initial = 1, range = [0, 1] }
        "I[a]" = { rate = "new[a] - I[a]", initial = 0, range = [0, 1] }
        [infections]
        "I[a]" = "new[a]"
        [steady]
        free = "every(I[a] == 0, a)"
        [problems.p]
        choose = ["v[a]"]
        minimise = "free.Re"
        subject = ["sum(v[a], a) <= 1.5"]
        """;

    private static readonly string Consumer = Problem("-x^0.3*y^0.7", "\"2*x + y <= m\"");

    public static TheoryData<string, string, double> Cases => new()
    {
        { Consumer, "under(x, p)", 0.3 * 6 / 2 },
        { Consumer, "diff(under(y, p), m)", 0.7 },
        { Consumer, "diff(value(p), m)", -Math.Pow(0.15, 0.3) * Math.Pow(0.7, 0.7) },
        { Problem("100*(y - x^2)^2 + (2 - x)^2"), "under(y, p)", 4 },
        { Problem("-x - 3*y", "\"x + y <= m\", \"y <= 2*x\""), "value(p)", -14 },
        { Problem("x + y", "\"x*y == m\""), "under(x, p)", Math.Sqrt(6) },
        { Problem("(x + 1)^2 + (y - 11)^2"), "under(y - x, p)", 10 },
        { Problem("y - 2*x", "\"final(z) >= 1\""), "under(x, p)", Math.Log(2) },
        // Optima on kinks.
        { Problem("max(x - 2, 6 - 3*x) + (y - 3)^2 + 1"), "value(p)", 1 },
        { Problem("abs(x - y - 1) + (x + y - 5)^2/10 + 1"), "value(p)", 1 },
        { Problem("abs(x - 2.3) + y + 1"), "under(x + 1e6*y, p)", 2.3 },
        { Problem("(floor(x) - 4)^2 + (y - 3)^2 + 1"), "value(p)", 1 },
        { Doses, "value(p)", ((4 * 0.5) + 1) / 6 },
        { Doses, "with(free.Re, v[1] = 1, v[2] = 1, v[3] = 1)", 0 },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_optimum_has_its_closed_form(string model, string formula, double expected) =>
        Assert.Equal(expected, OperatorTests.Value(model, formula) ?? double.NaN, 1e-6);

    // The slopes of a convex cost are made to balance the constraint's at (a, b), so that point is the optimum. A kink
    // through it leaves it so.
    [Theory]
    [InlineData("0")]
    [InlineData("k*abs(x - a + c*(y - b))")]
    public void The_optimum_of_a_random_problem_is_found_within_its_error(string kink)
    {
        var result = Model.FromText($$"""
            [parameters]
            x = { value = 1, range = [0, 10] }
            y = { value = 1, range = [0, 10] }
            a = { value = 1, range = [0.5, 9] }
            b = { value = 1, range = [0.5, 9] }
            c = { value = 1, range = [-3, 3] }
            k = { value = 1, range = [0.01, 10] }
            price = { value = 1, range = [0.01, 10] }
            [problems.p]
            choose = ["x", "y"]
            minimise = "1 + exp((x - a)/2) - (x - a)/2 + k*(y - b + c*(x - a))^2 - price*(2*a*(x - a) + 2*b*(y - b)) + {{kink}}"
            subject = ["x^2 + y^2 <= a^2 + b^2"]
            [[claims]]
            id = "it"
            claim = "value(p) <= 2 and value(p) >= 2 and under(x <= a and x >= a and y <= b and y >= b, p)"
            """).Verify(new VerifyOptions { Samples = 20 });
        Assert.Equal(Verdict.Held, result["it"].Verdict);
    }

    [Fact]
    public void A_parameter_that_nothing_determines_decides_no_claim() =>
        Assert.Equal(Verdict.Inconclusive, OperatorTests.VerdictOf(Problem("1 + (x - 2)^2"), "under(y, p) < 5"));

    // A simplex alone stalls here, 2e-5 above the optimum, where a kink meets the constraint.
    [Fact]
    public void A_narrow_kinked_valley_is_followed_to_its_end() =>
        Assert.Equal(
            2,
            OperatorTests.Value(Problem("1 + exp((x - 2.2)/2) - (x - 2.2)/2 + (y - 6 + 3*(x - 2.2))^2 - 4.4*(x - 2.2) - 12*(y - 6) + abs(x - 2.2 + 3*(y - 6))", "\"x^2 + y^2 <= 40.84\""), "value(p)")!.Value,
            1e-7);

    [Fact]
    public void A_path_under_the_optimum_keeps_its_constraint() =>
        Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Problem("y - 2*x", "\"final(z) >= 1\""), "under(final(z) >= 1 and final(z) <= 1, p)"));
}
