namespace EpiVerified.Tests;

/// <summary>Paths that come to rest on a switch: a stock that runs out, a cap that binds, a policy that returns to its level.</summary>
public class RestingSwitchTests
{
    // x earns r and is drawn on at the rate u, so it runs out at T = ln(u/(u - r x0))/r. y adds up what was drawn.
    private static readonly double RunsOut = Math.Log(0.5 / 0.2) / 0.3;

    // x fills up to K by t = 2.5, stays there until s, and then falls at the speed 1. y counts the time at the cap.
    private const string Capped = """
        horizon = 7
        [parameters]
        K = 3
        s = 6
        [states]
        x = { rate = "if(x < K, 1, 0) - if(t > s and x > 0, 2, 0)", initial = 0.5 }
        y = { rate = "if(x >= K, 1, 0)", initial = 0 }
        """;

    // Each starts on its switch, and follows the branch that is taken there.
    private const string Poised = """
        horizon = 2
        [parameters]
        a = 1
        [states]
        x = { rate = "if(x >= 0, a, -1)", initial = 0 }
        y = { rate = "if(y > 0, 1, -a)", initial = 0 }
        z = { rate = "if(z >= 0, a, 0)", initial = 0 }
        w = { rate = "if(w > 0, 1, 0)", initial = 0 }
        """;

    // The lockdown holds I at h until S = g/b = 0.4. From there on, I + S - 0.4 log S stays the same.
    private const string Held = """
        horizon = 300
        [parameters]
        b = 0.5
        g = 0.2
        h = 0.05
        [definitions]
        q = "if(I > h, min(1, g/(b*S)), 1)"
        [states]
        S = { rate = "-q*b*S*I", initial = 0.999 }
        I = { rate = "q*b*S*I - g*I", initial = 0.001 }
        """;

    // x = exp(0.3 t) passes h at ln 2/0.3, and o adds up the excess.
    private const string Kinked = """
        horizon = 10
        [parameters]
        s = 2
        h = 2
        c = { value = 0.3, range = [0, 0.9] }
        [definitions]
        q = "if(s <= t < 5, 1 - c, 1)"
        [states]
        x = { rate = "0.3*x", initial = 1 }
        o = { rate = "max(0, x - h)", initial = 0 }
        """;

    private static readonly double Passes = Math.Log(2) / 0.3;

    public static TheoryData<string, string, double> Cases => new()
    {
        { Capped, "final(y)", 3.5 },
        { Capped, "final(x)", 2 },
        { Capped, "diff(final(y), K)", -1 },
        { Capped, "diff(final(x), s)", 1 },
        { Capped, "with(always(x < K), K = 2.7)", 0 },
        { Capped, "with(peaktime(x), K = 2.7)", 2.2 },
        { Capped, "with(diff(peak(x), K), K = 2.7)", 1 },
        { Capped, "with(diff(peaktime(x), K), K = 2.7)", 1 },
        { Poised, "final(x)", 2 },
        { Poised, "final(y)", -2 },
        { Poised, "diff(final(z), a)", 2 },
        { Poised, "final(w)", 0 },
        { Held, "peak(I)", 0.05 },
        { Held, "final(I + S - 0.4*log(S))", 0.45 - 0.4 * Math.Log(0.4) },
        { Held, "integral(q < 1) - (at(S, first(I >= h)) - 0.4)/(g*h)", 0 },
        { Kinked, "integral(q < 1)", 3 },
        { Kinked, "integral(q == 1)", 7 },
        { Kinked, "diff(integral(q < 1), s)", -1 },
        { Kinked, "integral(max(0, 4 - t) > 0)", 4 },
        { Kinked, "integral(max(0, sin(t)) > 0)", 2 * Math.PI },
        { Kinked, "diff(integral(max(0, x - h) > 0), h)", -1 / 0.6 },
        { Kinked, "first(max(0, x - h) > 0)", Passes },
        { Kinked, "first(max(0, h - x) <= 0)", Passes },
        { Kinked, "diff(first(max(0, x - h) > 0), h)", 1 / 0.6 },
        { Kinked, "first(o > 0)", Passes },
        { Kinked, "with(integral(min(t, h) > h), h = 0)", 0 },
        { Kinked, "first(min(t, c) >= c)", 0.3 },
        { Kinked, "eventually(min(x, 1 + c) >= 1 + c)", 1 },
        { Kinked, "peaktime(min(abs(x*sin(t + s) - 1.1), 1.1))", Math.PI - 2 },
        { Kinked, "peak(min(if(sin(2.4*t) >= 0.3, 2*x, 1), 1.354))", 1.354 },
    };

    private static string Stock(string drawn, string counted) => $$"""
        horizon = 10
        [parameters]
        u = { value = 0.5, range = [0.4, 1] }
        r = 0.3
        x0 = 1
        [states]
        x = { rate = "r*x - if({{drawn}}, u, 0)", initial = "x0" }
        y = { rate = "if({{counted}}, u, 0)", initial = 0 }
        """;

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_formula_has_its_closed_form(string model, string formula, double expected) =>
        Assert.Equal(expected, OperatorTests.Value(model, formula)!.Value, 1e-6);

    [Theory]
    [InlineData("x > 0", "x > 0")]
    [InlineData("x > 0", "0 < x")]
    [InlineData("x >= 0", "x >= 0")]
    [InlineData("x > 0", "x/x0 > 0")]
    [InlineData("2*x > 0", "not (x <= 0)")]
    [InlineData("x + 1 > 1", "x > 0")]
    public void Every_rate_sees_a_stock_run_out(string drawn, string counted)
    {
        double Value(string formula) => OperatorTests.Value(Stock(drawn, counted), formula)!.Value;
        Assert.Equal(0.5 * RunsOut, Value("final(y)"), 1e-7);
        Assert.Equal(0.5 / 0.2, Value("diff(final(y), x0)"), 1e-6);
        // Rounding left in the stock would grow by a factor of 1e20.
        Assert.Equal(0, Value("with(final(x), r = 5, u = 6)"));
    }

    [Theory]
    [InlineData("always(x >= 0)", Verdict.Held)]
    [InlineData("eventually(x <= 0) implies final(y) == u*first(x <= 0)", Verdict.Held)]
    [InlineData("always(x > 0)", Verdict.Refuted)]
    [InlineData("final(x) > 0", Verdict.Refuted)]
    [InlineData("trough(x) > 0", Verdict.Refuted)]
    [InlineData("diff(trough(x), u) <= 0", Verdict.Held)]
    public void A_stock_that_has_run_out_is_exactly_zero(string claim, Verdict expected) =>
        Assert.Equal(expected, OperatorTests.VerdictOf(Stock("x > 0", "x > 0"), claim));

    [Theory]
    [InlineData("always(q <= 1)", Verdict.Held)]
    [InlineData("always(q >= 0)", Verdict.Held)]
    [InlineData("always(q >= 0.5)", Verdict.Refuted)]
    public void A_jump_leaves_no_doubt_about_either_side(string claim, Verdict expected) => Assert.Equal(expected, OperatorTests.VerdictOf(Kinked, claim));
}
