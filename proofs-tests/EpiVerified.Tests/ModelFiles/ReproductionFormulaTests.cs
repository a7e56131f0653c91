namespace EpiVerified.Tests;

public class ReproductionFormulaTests
{
    [Theory]
    [InlineData("E = { rate = 'b*I - (s + m)*E' }\nI = { rate = 's*E - g*I' }", "E = 'b*I'\nI = 0", "b*s/((s + m)*g)")]
    [InlineData("I = { rate = 'b*I + m*W - g*I' }\nW = { rate = 's*(I - W)' }", "I = 'b*I + m*W'\nW = 0", "b/g + m/g")]
    [InlineData("x = { rate = 'b*s*y*(1 - x) - g*x' }\ny = { rate = 'b*x*(1 - y) - m*y' }", "x = 'b*s*y*(1 - x)'\ny = 'b*x*(1 - y)'", "sqrt(b^2*s/(m*g))")]
    public void It_reads_as_in_a_textbook(string states, string infections, string expected)
    {
        var model = Model.FromText($"[parameters]\nb = 1\ns = 2\ng = 3\nm = 4\n[states]\n{states}\n[infections]\n{infections}");
        Assert.Equal(expected, Numerics.Notation.text(model.Paper.Equations.Single(equation => equation.Defines == "reproduction()").Formula));
    }
}
