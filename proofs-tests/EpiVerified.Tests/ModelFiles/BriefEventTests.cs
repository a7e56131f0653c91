namespace EpiVerified.Tests;

/// <summary>What lasts far less than a step, down to one instant, must not be passed over.</summary>
public class BriefEventTests
{
    // x = 2 exp(-0.3 t) passes 1 at t = ln 2/0.3, with the slope -0.3. u = sin(0.7 t), and c = t.
    private const string Smooth = """
        horizon = 10
        [parameters]
        s = 4
        w = 1e-5
        [states]
        x = { rate = "-0.3*x", initial = 2 }
        u = { rate = "0.7*v", initial = 0 }
        v = { rate = "-0.7*u", initial = 1 }
        c = { rate = "1", initial = 0 }
        """;

    private static readonly double Bell = 1e-5 * Math.Sqrt(Math.PI);

    public static TheoryData<string, double> Cases => new()
    {
        { "peak(if(t >= 10, 5, 0))", 5 },
        { "peak(if(t <= 0, 5, 0))", 5 },
        { "peaktime(if(t == s + 1/3, 5, 0))", 13.0 / 3 },
        { "trough(if(5 <= t <= 5, -1, x))", -1 },
        { "peak(if(t > 10 or t < 0, 5, 1))", 1 },
        { "trough((t < 0.3) + (t >= 0.1 + 0.2))", 1 },
        { "always(if(5 <= t < 5.001, 2, 0) < 1)", 0 },
        { "always(2*(1 < x < 1.0001) < 1)", 0 },
        { "eventually(if(t == 5, 1, 0) > 0.5)", 1 },
        { "first(if(5 <= t < 5.001, 2, 0) > 1)", 5 },
        { "diff(first(if(t < 2*s, 1, 0) < 0.5), s)", 2 },
        { "always(max(0, 1 - abs(t - 7.123)/w) < 0.5)", 0 },
        { "integral(max(0, 1 - abs(t - 7.123)/w))", 1e-5 },
        { "integral(exp(-((t - 7.123)/w)^2))", Bell },
        { "integral(exp(-(c - 7.123)*(c - 7.123)/w^2))", Bell },
        { "diff(integral(exp(-((t - 7.123)/w)^2)), w)", Math.Sqrt(Math.PI) },
        { "integral(tanh((t - 7.1)/w) - tanh((t - 7.101)/w))", 0.002 },
        { "integral(1/(1 + exp((7.1 - t)/w)) - 1/(1 + exp((7.101 - t)/w)))", 0.001 },
        { "integral(exp(-((x - 1)/w)^2))", Bell / 0.3 },
        { "peak(t*exp(-((x - 1)/w)^2))", Math.Log(2) / 0.3 },
        { "always(exp(-((x - 1)/w)^2) < 0.5)", 0 },
        // The cap of a parabola: two thirds of its height times its width.
        { "1e7*integral(max(0, u - 1 + w))", 1e7 * 2 / 3 * 1e-5 * 2 * Math.Acos(1 - 1e-5) / 0.7 },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_formula_has_its_closed_form(string formula, double expected) =>
        Assert.InRange(OperatorTests.Value(Smooth, formula)!.Value - expected, -1e-4 * Math.Abs(expected), 1e-4 * Math.Abs(expected));

    [Theory]
    [InlineData("first(u >= 1) < 3", Verdict.Inconclusive)]
    [InlineData("first(u >= 1 or t > 9) < 3", Verdict.Inconclusive)]
    [InlineData("first(u >= 1.0001 or t > 9) < 3", Verdict.Refuted)]
    [InlineData("eventually(if(t > s + 0.1, 1, 0.5) <= 0.5 and t >= s + 0.1)", Verdict.Held)]
    [InlineData("always(1/(x - 1) < 1e6)", Verdict.Refuted)]
    public void A_touch_leaves_doubt_and_a_pole_is_seen(string claim, Verdict expected) => Assert.Equal(expected, OperatorTests.VerdictOf(Smooth, claim));
}
