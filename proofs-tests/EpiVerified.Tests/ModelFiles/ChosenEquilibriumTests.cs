namespace EpiVerified.Tests;

/// <summary>Equilibria in parameters alone, against their closed forms.</summary>
public class ChosenEquilibriumTests
{
    private static string Game(string choose, string objective) => $$"""
        [parameters]
        a = 7
        x = { value = 1, range = [0, 10] }
        y = { value = 1, range = [0.01, 10], scale = "log" }
        [definitions]
        X = "x"
        Y = "y"
        [problems.m]
        choose = [{{choose}}]
        maximise = "{{objective}}"
        external = ["X", "Y"]
        """;

    // People vaccinate until the risk of infection has fallen to the cost r (Bauch and Earn 2004).
    private static string Vaccination(string r, string states, string cost, string external) => $$"""
        horizon = 1000
        [parameters]
        R0 = 20
        r = {{r}}
        p = { value = 0.5, range = [0, 1] }
        {{states}}
        [problems.m]
        choose = ["p"]
        minimise = "r*p + {{cost}}"
        external = ["{{external}}"]
        """;

    private const string Endemic = "[definitions]\nrisk = '1 - 1/max(1, R0*(1 - p))'";

    private const string Wave = """
        [states]
        S = { rate = "-R0*0.2*S*I", initial = "1 - p" }
        I = { rate = "R0*0.2*S*I - 0.2*I", initial = 1e-3 }
        """;

    public static TheoryData<string, string, double?> Cases => new()
    {
        { Vaccination("0.002", Endemic, "(1 - p)*risk", "risk"), "under(p, m)", 1 - (1 / (20 * 0.998)) },
        { Vaccination("0.96", Endemic, "(1 - p)*risk", "risk"), "value(m)", 0.95 },
        { Vaccination("0.2", Endemic, "(1 - p)*risk", "risk"), "diff(under(p, m), r)", -1 / (20 * 0.8 * 0.8) },
        // The final size: -log(1 - r) = R0 ((1 - p) r + I(0)).
        { Vaccination("0.3", Wave, "integral(R0*0.2*S*I)", "I"), "under(p, m)", 1 + (((Math.Log(0.7) / 20) + 1e-3) / 0.3) },
        // Four firms of Cournot's, and two of which the second is kept out.
        { Game("'x'", "x*(a - x - 3*X)"), "value(m)", 49.0 / 25 },
        { Game("'x', 'y'", "x*(a - x - Y) + y*(2 - y - X)"), "under(x, m)", 3.495 },
        { Game("'x', 'y'", "x*(Y - a) - y*(X - 8.3)"), "under(x*y, m)", 7 * 8.3 },
        // The conditions hold everywhere, but each chooser wants to differ from the rest.
        { Game("'x'", "(x - X)^2"), "under(x, m)", null },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_formula_has_its_value(string model, string formula, double? expected)
    {
        var found = OperatorTests.Value(model, formula);
        Assert.Equal(expected is null, found is null);
        Assert.Equal(expected ?? 0, found ?? 0, 1e-6);
    }

    // The first has the equilibria 0, 7 and 10. In the second, every choice is one.
    [Theory]
    [InlineData("x*(X - a)", "under(x, m) < 1 or under(x, m) > 9")]
    [InlineData("-(x - X)^2", "under(x, m) < 9")]
    public void What_differs_between_equilibria_is_in_doubt(string objective, string claim) =>
        Assert.Equal(Verdict.Inconclusive, OperatorTests.VerdictOf(Game("'x'", objective), claim));
}
