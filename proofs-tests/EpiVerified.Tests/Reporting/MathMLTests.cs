using System.Xml.Linq;

namespace EpiVerified.Tests;

public class MathMLTests
{
    [Theory]
    [InlineData("log10(x) + log2(x) + log(x)", "log10(x)+log2(x)+ln(x)")]
    [InlineData("floor(x) + ceil(x) + round(x) + sign(x) + mod(x, 2)", "⌊x⌋+⌈x⌉+round(x)+sgn(x)+mod(x,2)")]
    [InlineData("tan(x) + atan(x) + asin(x) + acos(x)", "tan(x)+arctan(x)+arcsin(x)+arccos(x)")]
    [InlineData("sinh(x) + cosh(x) + erf(x) + erfc(x) + normcdf(x)", "sinh(x)+cosh(x)+erf(x)+erfc(x)+Φ(x)")]
    [InlineData("sum(beta[k] + x, k) + product(beta[k], k)", "∑k(βk+x)+∏k(βk)")]
    public void Functions_read_as_on_paper(string formula, string expected)
    {
        var equation = Model.FromText($"[indices]\nk = 2\n[parameters]\nx = 0.5\n\"beta[k]\" = 1\n[definitions]\ny = \"{formula}\"").Paper.Equations.Head;
        Assert.Equal("y=" + expected, XElement.Parse(MathML.Equation(equation.Defines, equation.Formula)).Value);
    }
}
