namespace EpiVerified.Tests;

/// <summary>Each operator of the formula language against a closed form worked by hand.</summary>
public class OperatorTests
{
    // x = x0 exp(-a t) until the date s, and from then on it decays at the rate b.
    private const string Dated = """
        horizon = 10
        [parameters]
        a = 0.3
        b = 0.1
        s = 4
        x0 = 2
        [states]
        x = { rate = "-if(t < s, a, b)*x", initial = "x0" }
        """;

    // y = a t up to the level c, reached at c/a; after that its speed is b.
    private const string Levelled = """
        horizon = 10
        [parameters]
        a = 2
        b = 0.5
        c = 3
        [states]
        y = { rate = "if(y < c, a, b)", initial = 0 }
        """;

    // u = sin(w t), v = cos(w t).
    private const string Swinging = """
        horizon = 10
        [parameters]
        w = 0.7
        [states]
        u = { rate = "w*v", initial = 0 }
        v = { rate = "-w*u", initial = 1 }
        """;

    // x = exp(0.3 t), up to a horizon that is a parameter.
    private const string Stretching = """
        horizon = "T"
        [parameters]
        T = 2
        [states]
        x = { rate = "0.3*x", initial = 1 }
        """;

    // The endemic state is I = 1 - g/b, with the eigenvalue g - b.
    private const string Conserved = """
        horizon = 10
        [parameters]
        b = 0.5
        g = 0.2
        total = 1
        [states]
        S = { rate = "-b*S*I + g*I", initial = "total - 0.01", range = [0, 2] }
        I = { rate = "b*S*I - g*I", initial = 0.01, range = [0, 2] }
        [steady]
        endemic = "I > 0"
        any = "S >= 0"
        free = "I == 0"
        """;

    // x = exp(-t) falls to 1e-87 by t = 200, and is back at 1 by t = 400. z = 1 - exp(-t), and c = t.
    private const string Returning = """
        horizon = 400
        [states]
        x = { rate = "if(t < 200, -x, x)", initial = 1 }
        z = { rate = "y", initial = 0 }
        y = { rate = "-y", initial = 1 }
        c = { rate = "1", initial = 0 }
        """;

    // Three tanks of volumes 1, v and w keep x + v y + w z, and level out at 1/(1 + v + w).
    private const string Weighted = """
        [parameters]
        v = 2
        w = 1
        k = 0.3
        [states]
        x = { rate = "k*(y - x)", initial = 1, range = [0, 1] }
        y = { rate = "(k*(x - y) + z - y)/v", initial = 0, range = [0, 1] }
        z = { rate = "(y - z)/w", initial = 0, range = [0, 1] }
        [steady]
        rest = "x >= 0"
        """;

    // The range is so wide that 0 and the other steady state, (0.275/0.11)^2, look alike.
    private const string Solow = """
        [states]
        k = { rate = "0.275*sqrt(k) - 0.11*k", range = [0, 1e15] }
        [steady]
        none = "k == 0"
        some = "k > 0"
        """;

    private const string Plain = "[parameters]\np = 0.5\nq = 2";

    public static TheoryData<string, string, double?> Cases => new()
    {
        { Dated, "final(x)", 2 * Math.Exp(-1.8) },
        { Dated, "at(x, 11)", null },
        { Dated, "diff(final(x), s)", -0.2 * 2 * Math.Exp(-1.8) },
        { Dated, "diff(diff(final(x), s), s)", 0.04 * 2 * Math.Exp(-1.8) },
        { Dated, "diff(diff(final(x), s), a)", (0.8 - 1) * 2 * Math.Exp(-1.8) },
        { Dated, "with(diff(final(x), s), s = 0)", -0.2 * 2 * Math.Exp(-1) },
        { Dated, "diff(at(x, 2*s), s)", -0.4 * 2 * Math.Exp(-1.6) },
        { Dated, "at(diff(x, a), 2)", -4 * Math.Exp(-0.6) },
        { Dated, "final(x/with(x, b = 0))", Math.Exp(-0.6) },
        { Dated, "diff(final(x/with(x, b = 2*b)), b)", 6 * Math.Exp(0.6) },
        { Dated, "always(x <= with(x, a = 0.1))", 1 },
        { Dated, "first(x < 1)", Math.Log(2) / 0.3 },
        { Dated, "first(x == 1)", Math.Log(2) / 0.3 },
        { Dated, "first(x < 1 and t >= 7)", 7 },
        { Dated, "first(x > 0)", 0 },
        { Dated, "first(x < 0.5*peak(x))", Math.Log(2) / 0.3 },
        { Dated, "diff(first(x < 1), a)", -Math.Log(2) / 0.09 },
        { Dated, "integral(if(1 <= t < 1.001, 1, 0))", 0.001 },
        { Dated, "diff(integral(x > 1), a)", -Math.Log(2) / 0.09 },
        { Dated, "peak(t*x)", 20 * Math.Exp(-1.8) },
        { Dated, "with(peaktime(t*x), b = 1)", 1 / 0.3 },
        { Dated, "with(diff(peaktime(t*x), a), b = 1)", -1 / 0.09 },
        { Dated, "with(diff(peak(x), s), a = -0.3)", 0.6 * Math.Exp(1.2) },
        { Dated, "with(diff(peaktime(x), s), a = -0.3)", 1 },
        { Dated, "peak(if(t < 2, 0, x))", 2 * Math.Exp(-0.6) },
        { Dated, "diff(peak(min(x, t)), x0) > 0", 1 },
        { Dated, "peaktime(min(t, 3))", 3 },
        { Dated, "root(final(x) - 0.5, s, 0, 10)", (Math.Log(4) - 1) / 0.2 },
        { Dated, "diff(root(final(x) - 0.5, s, 0, 10), x0)", 1 / 0.4 },
        { Dated, "argmax(a*final(x), a, 0, 1)", 0.25 },
        { Dated, "diff(argmax(a*final(x), a, 0, 1), s)", -1.0 / 16 },
        { Dated, "peak(log(x - 1))", null },
        { Levelled, "final(y)", 3 + 0.5 * 8.5 },
        { Levelled, "diff(final(y), a)", 0.5 * 3 / 4 },
        { Levelled, "diff(diff(final(y), a), a)", -2 * 0.5 * 3 / 8 },
        { Levelled, "diff(diff(diff(final(y), a), a), c)", -2 * 0.5 / 8 },
        { Levelled, "with(final(y), b = 0)", 3 },
        { Levelled, "with(first(y >= c), b = 0, c = 0.7)", 0.35 },
        { Levelled, "with(first(y > c), b = 0, c = 0.7)", null },
        { Levelled, "with(diff(first(y >= c), a), b = 0, c = 0.7)", -0.7 / 4 },
        { Levelled, "always(y > 0)", 0 },
        { Levelled, "always(y >= 0)", 1 },
        { Levelled, "always(t > 0 implies y > 0)", 1 },
        { Levelled, "eventually(y == 5)", 1 },
        { Swinging, "peak(u)", 1 },
        { Swinging, "peaktime(u)", Math.PI / 1.4 },
        { Swinging, "with(peaktime(u), w = 20)", Math.PI / 40 },
        { Swinging, "with(peaktime(v), w = 20)", 0 },
        { Swinging, "with(peaktime(u*(1 + 1e-5*t)), w = 2*pi)", 9.25 + 1e-5 / (4 * Math.PI * Math.PI) },
        { Swinging, "trough(u)", -1 },
        { Stretching, "root(final(x) - 2, T, 0, 10)", Math.Log(2) / 0.3 },
        { Stretching, "argmax(final(x)*exp(-T^2/10), T, 0, 10)", 1.5 },
        { Stretching, "with(peak(x) + integral(x) + peaktime(x) + first(x > 0) + always(x < 2), T = 0)", 2 },
        { Swinging, "first(u > 0.999999)", Math.Asin(0.999999) / 0.7 },
        { Swinging, "integral(u > 0.99999)", 2 * Math.Acos(0.99999) / 0.7 },
        { Swinging, "always(u < 0.9999999)", 0 },
        { Swinging, "always(u^2 + v^2 == 1)", 1 },
        { Swinging, "integral(exp(-((t - 7)/0.02)^2))", 0.02 * Math.Sqrt(Math.PI) },
        { Swinging, "peak(sin(200*t)*(t < 1))", 1 },
        { Conserved, "diff(endemic.I, b)", 0.2 / 0.25 },
        { Conserved, "diff(diff(endemic.I, b), b)", -0.4 / 0.125 },
        { Conserved, "diff(diff(endemic.S, b), g)", -1 / 0.25 },
        { Conserved, "diff(endemic.I, total)", 1 },
        { Conserved, "diff(abscissa(endemic), b)", -1 },
        { Conserved, "with(endemic.I, b = 0.1)", null },
        { Conserved, "with(root(abscissa(free), b, 0, 2), g = 0.5)", 0.5 },
        { Conserved, "count(any)", 2 },
        { Conserved, "any.I", null },
        { Conserved, "always(I < endemic.I)", 1 },
        { Conserved, "root(endemic.I - 0.01, b, 0, 1)", 0.2 / 0.99 },
        { Conserved, "with(stable(any), b = 0.1*3, g = 0.3)", 0 },
        { Plain, "diff(if(p < 0.5, 1, 0), p)", null },
        { Plain, "root(if(p < 1.2, log(p^2), 1.7*p) - 0.38, p, 0.05, 4)", null },
        { Plain, "root(min(1/(p - 0.2), 2.5) - 1.25, p, 0.05, 4)", 1 },
        { Plain, "root(exp(-p/(p - 0.55)) - 0.52, p, 0.05, 4)", null },
        { Plain, "root((p - 0.98)/abs(p - 0.98) - 0.44, p, 0.05, 4)", null },
        { Plain, "root(if(p < 1.2, -0.01, 3 - p), p, 0.05, 4)", 3 },
        { Plain, "root(if(p < 1.2, -1, 1)*abs(p - 1.2)^(1/3), p, 0.05, 4)", 1.2 },
        { Plain, "diff(if(p < 0.5, p, 2*p - 0.5), p)", 2 },
        { Plain, "diff(if(p < 0.5, 1, q), q)", 1 },
        { Plain, "diff(diff(abs(p - 0.5), p), p)", null },
        { Weighted, "rest.x", 0.25 },
        { Weighted, "rest.z", 0.25 },
        { Weighted, "diff(rest.x, v)", -1.0 / 16 },
        { Weighted, "with(rest.y, v = 5, w = 4)", 0.1 },
        { Weighted, "stabledim(rest)", 2 },
        { Solow, "count(none)", 1 },
        { Solow, "some.k", 6.25 },
        { Plain, "root(abs(p - 0.10808035024452), p, 0, 5)", 0.10808035024452 },
        { Plain, "0.1 + 0.2 <= 0.3", 1 },
        { Plain, "1.00000000000000000001 > 1", 1 },
        { Plain, "(q + 1e17) - 1e17", 2 },
        { Plain, "1/(q - 2)", null },
        { Plain, "diff(log(p - 1), p)", null },
        { Plain, "lambertw(q*exp(q)) + pi", 2 + Math.PI },
        { Plain, "with(p - q, p = q, q = p)", 1.5 },
        { Plain, "root(sin(p), p, 1, 20)", Math.PI },
        { Plain, "root((p - 0.3)*(p - 0.30001), p, 0, 1)", 0.3 },
        { Plain, "root(1/(p - 0.3), p, 0, 1)", null },
        { Plain, "root(if(p < 0.3, -1, 1), p, 0, 1)", null },
        { Plain, "root(p, p, 0, 1)", 0 },
        { Plain, "root((p - 1)^2 + 1e-12, p, 0, 3)", null },
        { Plain, "root(exp(-1000*p), p, 0.1, 3)", null },
        { Plain, "root(exp(-1000*p) - exp(-2000), p, 0.1, 3)", 2 },
        { "[parameters]\nn = 123456789012345678901234", "n/1e23", 1.23456789012345678901234 },
        { "[definitions]\nn = -12345678901234567891", "n + 12345678901234567890", -1 },
        { Plain, "argmax(sin(p) + p/100, p, 0, 16)", Math.Acos(-0.01) + 4 * Math.PI },
        { Plain, "argmax(p + 2*exp(-1e6*(p - 0.3137)^2), p, 0, 1) < 0.32", 1 },
        { Plain, "argmax(p, p, 0, 1)", 1 },
        { Plain, "diff(argmax(p, p, 0, q^2), q)", 4 },
        { Plain, "diff(diff(argmax(log(p) - q*p, p, 0, 5), q), q)", 0.25 },
    };

    public static double? Value(string model, string formula) => Model.FromText($"{model}\n[results]\nanswer = \"{formula}\"").Solve()["answer"];

    public static Verdict VerdictOf(string model, string claim) => Model.FromText($"{model}\n[[claims]]\nid = \"it\"\nclaim = \"{claim}\"").Verify()["it"].Verdict;

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_formula_has_its_closed_form(string model, string formula, double? expected)
    {
        var value = Value(model, formula);
        Assert.True(expected is null ? value is null : Math.Abs(expected.Value - value ?? double.NaN) <= 1e-7 * (1 + Math.Abs(expected.Value)), $"{formula} is {value}, not {expected}.");
    }

    [Theory]
    [InlineData("x^2", "blows up near t = 1")]
    public void A_path_that_cannot_go_on_is_reported_with_its_time(string rate, string reason) =>
        Assert.Contains(reason, Assert.Throws<SolverException>(() => Value($"horizon = 5\n[states]\nx = {{ rate = \"{rate}\", initial = 1 }}", "final(x)")).Message);

    [Fact]
    public void The_first_time_at_the_level_of_a_switch_is_never_in_doubt()
    {
        var model = Model.FromText($"{Levelled}\n[[claims]]\nid = \"it\"\nclaim = \"first(y >= c) == c/a and diff(first(y >= c), a) == -c/a^2\"");
        Assert.Equal(200, model.Verify(new VerifyOptions { Samples = 200, Ranges = new Dictionary<string, ValueRange> { ["a"] = new(1, 3) } })["it"].Draws.Held);
    }

    [Fact]
    public void A_stiff_system_and_its_derivative_are_solved()
    {
        // Prothero and Robinson's equation: x = sin(w t), whatever the stiffness.
        const string Stiff = "horizon = 10\n[parameters]\nw = 1\n[states]\nx = { rate = \"-1e8*(x - sin(w*t)) + w*cos(w*t)\", initial = 0 }";
        Assert.Equal(Math.Sin(10), Value(Stiff, "final(x)")!.Value, 1e-8);
        Assert.Equal(10 * Math.Cos(10), Value(Stiff, "diff(final(x), w)")!.Value, 1e-7);
    }

    [Fact]
    public void A_rate_without_a_slope_does_not_hide_stiffness()
    {
        // x = (1 - t/2)^2 until it is gone at t = 2, and later y is pulled hard towards x + 1.
        const string Draining = "horizon = 100\n[states]\nx = { rate = \"-sqrt(max(x, 0))\", initial = 1 }\ny = { rate = \"if(t < 3, 0, 1e6*(x + 1 - y))\", initial = 0 }";
        Assert.Equal(1, Value(Draining, "final(y)")!.Value, 1e-8);
    }

    [Fact]
    public void Robertsons_reaction_has_the_values_of_the_test_set_for_IVP_solvers() => Assert.Equal(
        0.2083340149701255e-7,
        Value(
            """
            horizon = 1e11
            [states]
            a = { rate = "-0.04*a + 1e4*b*c", initial = 1 }
            b = { rate = "0.04*a - 1e4*b*c - 3e7*b^2", initial = 0 }
            c = { rate = "3e7*b^2", initial = 0 }
            """,
            "final(a)")!.Value,
        1e-12);

    [Theory]
    [InlineData(Dated, "final(x) == x0*exp(-a*s - b*(10 - s))", Verdict.Held)]
    [InlineData(Dated, "final(x) == 1.00001*x0*exp(-a*s - b*(10 - s))", Verdict.Refuted)]
    [InlineData(Dated, "final(x) < x0*exp(-a*s - b*(10 - s))", Verdict.Inconclusive)]
    [InlineData(Dated, "first(x > 3) > 0", Verdict.Undefined)]
    [InlineData(Dated, "not eventually(x > 3)", Verdict.Held)]
    [InlineData(Dated, "with(always(x >= 0), a = 200)", Verdict.Held)]
    [InlineData(Dated, "always(with(x, a = 200) > 0)", Verdict.Held)]
    [InlineData(Dated, "always(log(x - 1) < 5)", Verdict.Undefined)]
    [InlineData(Returning, "abs(final(x) - 1) < 1e-5", Verdict.Held)]
    [InlineData(Returning, "peaktime(z) > 399", Verdict.Inconclusive)]
    [InlineData(Returning, "peaktime(z) < 399", Verdict.Inconclusive)]
    [InlineData(Returning, "peak(exp(-(c - 280)^2)) > 0.9", Verdict.Held)]
    [InlineData(Returning, "abs(integral(exp(-(c - 280)^2)) - 1.7724539) < 1e-5", Verdict.Held)]
    [InlineData(Dated, "peak(1/(x - 1)) < 1e30", Verdict.Inconclusive)]
    [InlineData(Dated, "peak(log(x - 1)) < 5", Verdict.Undefined)]
    [InlineData(Plain, "(1 + 1e-17*q) - 1 == 0", Verdict.Refuted)]
    [InlineData(Plain, "log(1 + 1e-17*q) <= 0", Verdict.Refuted)]
    [InlineData(Plain, "exp(-400*q) <= 0", Verdict.Refuted)]
    [InlineData(Plain, "sin(q)^2 + cos(q)^2 - 1 == 0", Verdict.Held)]
    [InlineData(Plain, "root(max(0, q - p), p, 0, 5) == q", Verdict.Held)]
    [InlineData(Plain, "root(sqrt(p - q), p, 0, 5) == q", Verdict.Inconclusive)]
    [InlineData(Plain, "root(exp(-q*p), p, 0, 1000) > 0", Verdict.Undefined)]
    [InlineData(Plain, "argmax(1000 + 0.5*exp(-((p - q)/0.003)^2) - 0.01*p, p, 0, 5) > 1.9", Verdict.Held)]
    [InlineData(Plain, "with(diff(p*sqrt(p), p), p = 0) >= 0", Verdict.Inconclusive)]
    [InlineData(Plain, "diff((p - 0.5)^q, q) <= 0", Verdict.Inconclusive)]
    [InlineData(Plain, "diff(sqrt(p - 0.5), p) > 0", Verdict.Undefined)]
    [InlineData(Dated, "with(always(if(t < s, a, b) >= b), s = 4.1)", Verdict.Held)]
    [InlineData(Dated, "with(always(if(t < s, a, b) <= a), s = 4.1)", Verdict.Held)]
    [InlineData(Dated, "with(always(t >= s - 1e-6 implies if(t < s, a, b) == b), s = 4.1)", Verdict.Refuted)]
    [InlineData(Dated, "at(if(t < s + a, a, b), s + a) == b", Verdict.Held)]
    [InlineData(Dated, "at(if(t <= s + a, a, b), s + a) == b", Verdict.Refuted)]
    [InlineData(Weighted, "with(count(rest), k = 0) == 0", Verdict.Inconclusive)]
    [InlineData(Levelled, "always(y > 0)", Verdict.Refuted)]
    [InlineData(Levelled, "always(t > 0 implies y > 0)", Verdict.Held)]
    [InlineData(Levelled, "with(final(y), b = -1) == c", Verdict.Held)]
    [InlineData(Conserved, "always(S + I == total)", Verdict.Held)]
    [InlineData(Conserved, "with(endemic.I, b = 0.1) > 0", Verdict.Undefined)]
    [InlineData(Conserved, "with(count(endemic), b = g) == 0", Verdict.Held)]
    public void The_claim_gets_its_verdict(string model, string claim, Verdict expected) =>
        Assert.Equal(expected, VerdictOf(model, claim));
}
