using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

/// <summary>Verify snapshots under golden/. Numbers are compared within a tolerance, so they pass on any processor.</summary>
internal static partial class Snapshot
{
    private const double Relative = 1e-6;
    private const double Absolute = 1e-9;

    [ModuleInitializer]
    public static void Initialize() => DiffEngine.DiffRunner.Disabled = true;

    public static Task Check(string folder, string name, string text) =>
        Verifier.Verify(text)
            .UseDirectory(Repository.PathOf("golden", folder))
            .UseFileName(name)
            .UseStringComparer((received, verified, _) =>
                Task.FromResult(FirstDifference(received, verified) is { } difference ? VerifyTests.CompareResult.NotEqual(difference) : VerifyTests.CompareResult.Equal));

    /// <summary>Null if the texts differ only in spacing and in numbers that are close.</summary>
    public static string? FirstDifference(string received, string verified)
    {
        var (ours, theirs) = (Token().Matches(received), Token().Matches(verified));
        foreach (var (now, before) in ours.Zip(theirs))
        {
            if (now.Value != before.Value && !(now.Groups["number"].Success && before.Groups["number"].Success && AreClose(now, before)))
                return $"Line {received.AsSpan(0, now.Index).Count('\n') + 1}: {before.Value} became {now.Value}.";
        }

        return ours.Count == theirs.Count ? null : "One text is longer than the other.";
    }

    private static bool AreClose(Match now, Match before)
    {
        static double Value(Match number) => double.Parse(number.Value, CultureInfo.InvariantCulture);
        // A number printed to five digits or more may round the other way. Counts have no point, and must be equal.
        var digits = before.Groups["digits"].Value;
        var significant = digits.Replace(".", "").TrimStart('0').Length;
        var lastPlace = digits.Contains('.') && significant >= 5 ? Math.Pow(10, Math.Floor(Math.Log10(Math.Abs(Value(before)))) + 1 - significant) : 0;
        return Math.Abs(Value(now) - Value(before)) <= Absolute + Relative * Math.Abs(Value(before)) + 1.01 * lastPlace;
    }

    [GeneratedRegex(@"(?<number>-?(?<digits>\d+(\.\d+)?)([eE][-+]?\d+)?)|\p{L}\w*|\S")]
    private static partial Regex Token();
}
