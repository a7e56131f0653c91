namespace EpiVerified.Tests;

/// <summary>At t = 0 a state equals its initial value exactly, which the threshold theorem needs. A later tie stays in doubt.</summary>
public class StartingTieTests
{
    // I rises at first just when b(1 - i) > g, and otherwise falls for good.
    private const string Epidemic = """
        horizon = 50
        [parameters]
        b = { value = 0.5, range = [0.1, 0.6] }
        g = { value = 0.2, range = [0.1, 0.6] }
        i = { value = 0.001, range = [0.001, 0.01] }
        [states]
        S = { rate = "-b*S*I", initial = "1 - i" }
        I = { rate = "b*S*I - g*I", initial = "i" }
        """;

    // x = a (cos t - 1e-7 sin t) falls from a, and a period later passes it by 5e-15 a, far less than the solver's error.
    private const string Returning = """
        horizon = 7
        [parameters]
        a = { range = [0.1, 0.9] }
        [states]
        x = { rate = "-y", initial = "a" }
        y = { rate = "x", initial = "1e-7*a" }
        """;

    private static Verdict VerdictOf(string model, string claim, Dictionary<string, double>? set = null) =>
        Model.FromText($"{model}\n[[claims]]\nid = \"c\"\nclaim = \"{claim}\"").Verify(new VerifyOptions { Samples = 30, Set = set ?? [] }).Claims[0].Verdict;

    [Theory]
    [InlineData("peak(I) > i iff b*(1 - i) > g", Verdict.Held)]
    [InlineData("peak(I) > at(I, 0) iff b*(1 - i) > g", Verdict.Held)]
    [InlineData("eventually(I > i) iff b*(1 - i) > g", Verdict.Held)]
    [InlineData("always(I <= i) iff b*(1 - i) <= g", Verdict.Held)]
    [InlineData("always(t > 0 implies S < 1 - i)", Verdict.Held)]
    [InlineData("always(S <= 1 - i and I > -1)", Verdict.Held)]
    [InlineData("peak(I) > i", Verdict.Refuted)]
    [InlineData("eventually(I > i)", Verdict.Refuted)]
    [InlineData("always(S < 1 - i)", Verdict.Refuted)]
    [InlineData("always(S < 1 - i or I > 1)", Verdict.Refuted)]
    [InlineData("peak(I) > with(peak(I), b = b/2)", Verdict.Refuted)]
    public void A_tie_at_the_start_is_decided(string claim, Verdict expected) => Assert.Equal(expected, VerdictOf(Epidemic, claim));

    [Theory]
    [InlineData("peak(I) > i", 0.2000000001)]
    [InlineData("peak(I) > i", 0.20000000000000004)]
    [InlineData("eventually(I > i)", 0.2000000001)]
    [InlineData("eventually(I > i)", 0.20000000000000004)]
    public void A_rise_too_small_to_compute_is_not_denied(string claim, double b)
    {
        Assert.NotEqual(Verdict.Refuted, VerdictOf(Epidemic, claim, new() { ["b"] = b, ["g"] = 0.18, ["i"] = 0.1 }));
        Assert.Equal(Verdict.Refuted, VerdictOf(Epidemic, claim, new() { ["b"] = 0.1999, ["g"] = 0.18, ["i"] = 0.1 }));
    }

    [Theory]
    [InlineData("peak(x) > a")]
    [InlineData("eventually(x > a)")]
    public void A_return_to_the_start_leaves_doubt(string claim) => Assert.Equal(Verdict.Inconclusive, VerdictOf(Returning, claim));
}
