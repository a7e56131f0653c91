namespace EpiVerified.Tests;

/// <summary>Events that a state sets off on the horizon, or on the date that is asked for.</summary>
public class EventDateTests
{
    // An order falls every 20/3 days.
    private const string Stock = """
        [states]
        x = { rate = "-3", initial = 22 }
        n = { initial = 0 }
        [[events]]
        when = "x <= 2"
        set = { x = 22, n = "n + 1" }
        """;

    // A dose is due after each half-life.
    private const string Doses = """
        horizon = "10*log(2)"
        [states]
        x = { rate = "-x", initial = 1 }
        n = { initial = 0 }
        [[events]]
        when = "x < 0.5"
        set = { x = 1, n = "n + 1" }
        """;

    [Theory]
    [InlineData($"horizon = 100\n{Stock}", "final(n)", 15)]
    [InlineData($"horizon = 100\n{Stock}", "final(x)", 22)]
    [InlineData($"horizon = 100\n{Stock}", "at(n, 60)", 9)]
    [InlineData(Doses, "final(n)", 10)]
    [InlineData(Doses, "at(n, 5*log(2))", 5)]
    public void An_event_on_the_very_date_has_happened(string model, string formula, double expected) =>
        Assert.Equal(expected, OperatorTests.Value(model, formula)!.Value, 1e-6);

    [Theory]
    [InlineData("final(n) == 14")]
    [InlineData("peak(n) == 14")]
    [InlineData("always(n < 14.5)")]
    public void An_event_just_after_the_horizon_refutes_nothing(string claim) =>
        Assert.NotEqual(Verdict.Refuted, OperatorTests.VerdictOf($"horizon = 99.99999999999\n{Stock}", claim));
}
