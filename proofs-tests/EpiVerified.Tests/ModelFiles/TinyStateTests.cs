namespace EpiVerified.Tests;

/// <summary>States that underflow in one step, or whose rates cancel as they get small.</summary>
public class TinyStateTests
{
    // One period takes x to exp(-1000), and the next brings it back to 1.
    private const string Crash = """
        horizon = 2
        [parameters]
        a = 1000
        [states]
        x = { next = "x*exp(-a*y)", initial = 1 }
        y = { next = "-y", initial = 1 }
        """;

    private const string NicholsonBailey = """
        horizon = 50
        [states]
        H = { next = "4*H*exp(-0.05*P)", initial = 25 }
        P = { next = "H*(1 - exp(-0.05*P))", initial = 10 }
        """;

    // Once I is small, the first term is 0.1 I and then 0.5 I. In doubles it is exactly 0.
    private static string Cancelling(int horizon) => $$"""
        horizon = {{horizon}}
        [states]
        I = { rate = "if(t < 1500, 0.2, 1)*(sqrt(1 + I) - 1) - 0.3*I", initial = 1e-6 }
        """;

    private static SweepRow Swept(string model, string formula, double a) =>
        Model.FromText($"{model}\n[results]\nanswer = '{formula}'").Sweep(new SweepCases.Grid(new GridAxis("a", new ValueRange(a, a), 1))).Rows().Single();

    [Theory]
    [InlineData(Crash, "at(log(x), 1) == -1000 and final(x) == 1")]
    [InlineData(NicholsonBailey, "always(P > 0, 0, 26)")]
    public void A_crash_is_no_extinction(string model, string claim) => Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(model, claim));

    [Fact]
    public void Nor_is_it_in_a_sweep() => Assert.Equal(1, Swept(Crash, "final(x)", 1000).Results[0], 1e-9);

    [Theory]
    [InlineData(1500, "final(log(I)) == log(1e-6) - 300")]
    [InlineData(3200, "final(I) > 0.1")]
    public void A_rate_that_cancels_refutes_no_true_claim(int horizon, string claim) =>
        Assert.Contains(OperatorTests.VerdictOf(Cancelling(horizon), claim), new[] { Verdict.Held, Verdict.Inconclusive });

    [Fact]
    public void What_it_spoils_is_named() =>
        Assert.Contains("answer", string.Join(' ', Model.FromText($"{Cancelling(1500)}\n[results]\nanswer = 'final(log(I))'").Solve().Notes));

    [Fact]
    public void So_it_is_in_a_sweep_of_a_map() => Assert.Contains(
        "answer",
        Swept("horizon = 5\n[parameters]\na = 1\n[states]\nx = { next = '1 - 1/(1 + a*x) + x/2', initial = 1e-20 }", "final(x)", 1).Status);
}
