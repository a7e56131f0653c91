using System.Globalization;
using System.Text.RegularExpressions;
using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>Numbers and names as they read in text, whatever the machine's language.</summary>
internal static partial class Words
{
    public static string Number(double? value, int digits = 6) =>
        value is not { } present || double.IsNaN(present) ? "none"
        : double.IsInfinity(present) ? (present > 0 ? "infinity" : "-infinity")
        : Notation.number(double.Parse(present.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) + 0.0);

    /// <summary>Two numbers with enough digits to show how they differ.</summary>
    public static (string Left, string Right) Apart(double? left, double? right)
    {
        var digits = 5;
        while (digits < 16 && left != right && Number(left, digits - 1) == Number(right, digits - 1))
            digits++;
        return (Number(left, digits), Number(right, digits));
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>A share that is neither 0 nor 1 never reads as one of them.</summary>
    public static string Percent(double share) =>
        (share is > 0.99 and < 1 ? Number(Math.Floor(1000 * share) / 10) : Number(100 * share, 2)) + "%";

    /// <summary>An enum's name as output has it: MissingHypothesis is "missing-hypothesis".</summary>
    public static string Id(Enum value) => InnerCapital().Replace(value.ToString(), "-$0").ToLowerInvariant();

    /// <summary>One argument for a POSIX shell, quoted unless it is plainly harmless.</summary>
    public static string ShellQuoted(string argument) =>
        Harmless().IsMatch(argument) ? argument : "'" + argument.Replace("'", @"'\''") + "'";

    /// <summary>Users' text on one line, without the control characters that could drive a terminal.</summary>
    public static string OneLine(string text) => Controls().Replace(text, " ");

    [GeneratedRegex("(?<=.)[A-Z]")]
    private static partial Regex InnerCapital();

    [GeneratedRegex(@"\A[\w./=:+@-]+\z")]
    private static partial Regex Harmless();

    [GeneratedRegex(@"[\p{Cc}\uFFFE\uFFFF]+")]
    private static partial Regex Controls();
}
