using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>Names as papers print them, and as models spell them: β₀ and <c>$\beta_0$</c> are both beta0.</summary>
internal static partial class Spelling
{
    private const string GreekNames = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi psi omega";

    private static readonly Dictionary<char, string> Spelled = new[]
    {
        ("αβγδεζηθικλμνξοπρστυφχψω", GreekNames),
        ("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", WordStart().Replace(GreekNames, letter => letter.Value.ToUpperInvariant())),
        // Variant forms, and the signs for micro, increment and ohm, which look like letters.
        ("ϐϵϑϰϖϱςϕ\u00B5\u2206\u2126ß", "beta epsilon theta kappa pi rho sigma phi mu Delta Omega beta"),
        ("₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "0 1 2 3 4 5 6 7 8 9 a e h i j k l m n o p r s t u v x"),
        ("*∗\u0304\u0305\u0302\u0303ȳℛ", "Star Star Bar Bar Hat Tilde yBar R"),
    }.SelectMany(group => group.Item1.Zip(group.Item2.Split(' '))).ToDictionary();

    /// <summary>In Latin letters, without the marks that only typeset it.</summary>
    public static string Plain(string name)
    {
        var accented = Accent().Replace(name, match => match.Groups[2].Value + char.ToUpperInvariant(match.Groups[1].Value[0]) + match.Groups[1].Value[1..]);
        return string.Concat(Markup().Replace(Styled().Replace(accented, Upright), "").Select(letter => Spelled.GetValueOrDefault(letter) ?? letter.ToString()));
    }

    /// <summary>Equation editors copy 𝛽 and 𝑅 from Unicode's styled alphabets, which repeat these letters in this order.</summary>
    private static string Upright(Match styled)
    {
        const string Latin = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
        const string Greek = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";
        return char.ConvertToUtf32(styled.Value, 0) switch
        {
            < 0x1D6A4 and var code => Latin[(code - 0x1D400) % Latin.Length].ToString(),
            >= 0x1D6A8 and < 0x1D7CA and var code => Greek[(code - 0x1D6A8) % Greek.Length].ToString(),
            _ => styled.Value,
        };
    }

    [GeneratedRegex(@"\uD835[\uDC00-\uDFFF]")]
    private static partial Regex Styled();

    [GeneratedRegex(@"\b\w")]
    private static partial Regex WordStart();

    [GeneratedRegex(@"\\(bar|hat|tilde)\{([^{}]*)\}")]
    private static partial Regex Accent();

    [GeneratedRegex(@"\\var(?=[a-z])|\^(?=\{?\*)|[$\\_{}]")]
    private static partial Regex Markup();
}
