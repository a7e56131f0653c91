namespace EpiVerified.Tests;

/// <summary>What can be read from a path before it blows up.</summary>
public class BlowUpTests
{
    // x = c/(1 - c t), which blows up at t = 2.
    private const string Explosive = "[parameters]\nc = 0.5\n[states]\nx = { rate = 'x^2', initial = 'c' }";

    [Theory]
    [InlineData("5")]
    [InlineData("inf")]
    public void What_lies_before_it_has_its_value(string horizon) => Assert.Equal(
        Verdict.Held,
        OperatorTests.VerdictOf(
            $"horizon = {horizon}\n{Explosive}",
            "at(x, 1.5) == 2 and first(x > 4) == 1.75 and integral(x, 0, 1) == log(2) and diff(at(x, 1), c) == 4 and not always(x < 3)"));

    [Fact]
    public void So_it_has_in_a_map() => Assert.Equal(
        Verdict.Held, OperatorTests.VerdictOf("horizon = 50\n[states]\nx = { next = 'x^2', initial = 2 }", "at(x, 3) == 256 and first(x > 100) == 3"));

    // In both, x passes zero at t = 4, and then has no logarithm.
    [Theory]
    [InlineData("x = { rate = -1, initial = 4 }\ny = { rate = 'x*log(x)', initial = 0 }", "at(y, 3) == 8*log(4) - 3.75")]
    [InlineData("x = { next = 'x - 1', initial = 4 }\ny = { next = 'y + log(x)', initial = 0 }", "at(y, 3) == log(24)")]
    public void So_it_has_before_the_equations_lose_their_value(string states, string claim) =>
        Assert.Equal(Verdict.Held, OperatorTests.VerdictOf($"horizon = 10\n[states]\n{states}", claim));

    [Theory]
    [InlineData("at(x, 3)")]
    [InlineData("peak(x)")]
    [InlineData("always(x > 0)")]
    [InlineData("first(x < 0)")]
    public void What_needs_the_rest_of_the_path_has_none(string formula) =>
        Assert.Throws<SolverException>(() => OperatorTests.Value($"horizon = 5\n{Explosive}", formula));
}
