namespace EpiVerified.Tests;

/// <summary>Steady states that are picked by the equality of two states.</summary>
public class SymmetricRestTests
{
    private static string Pair(string x, string y) => $$"""
        [parameters]
        c = 0.1
        [states]
        x = { rate = "{{x}}", range = [0, 1] }
        y = { rate = "{{y}}", range = [0, 1] }
        [steady]
        even = "x == y and x > 0"
        """;

    // Two alike regions are one SIS model with b = 0.4 + c. Two rivals share at 1/3, where a lead grows at the rate 1/3.
    [Theory]
    [InlineData("(0.4*x + c*y)*(1 - x) - 0.2*x", "(0.4*y + c*x)*(1 - y) - 0.2*y", "even.y == 0.6 and stable(even) and diff(even.y, c) == 0.2/0.5^2")]
    [InlineData("x*(1 - x - 2*y)", "y*(1 - y - 2*x)", "even.x == 1/3 and abscissa(even) == 1/3")]
    [InlineData("0.3 - x", "0.6 - y", "count(even) == 0")]
    public void The_claim_holds(string x, string y, string claim) => Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Pair(x, y), claim));
}
