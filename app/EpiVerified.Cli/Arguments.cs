using System.Globalization;
using System.Text.RegularExpressions;

namespace EpiVerified.Cli;

/// <summary>Reads the values of options. A refusal names the option and shows what would be right.</summary>
internal static partial class Arguments
{
    /// <summary>A decimal, or a fraction such as 1/3.</summary>
    public static double Number(string context, string text)
    {
        static double? Parse(string digits) =>
            double.TryParse(digits.Replace('−', '-'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;
        var number = text.Split('/') is [var top, var bottom] ? Parse(top) / Parse(bottom) : Parse(text);
        return number switch
        {
            { } finite when double.IsFinite(finite) => finite,
            null when DecimalComma().IsMatch(text) => throw new InputException($"{context}: '{text}' has a comma. Write decimals with a point, as in {text.Replace(',', '.')}, and thousands with no mark."),
            _ => throw new InputException($"{context}: '{text}' is not a finite number. Write one such as 0.5, 1e-3 or 1/3."),
        };
    }

    public static int? Count(string option, string? text) =>
        text is null ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) && count > 0 ? count
        : throw new InputException($"{option} takes a whole number from 1 to {int.MaxValue}, not '{text}'.");

    public static ulong Seed(string? text) =>
        ulong.TryParse(text ?? "1", NumberStyles.None, CultureInfo.InvariantCulture, out var seed)
            ? seed
            : throw new InputException($"--seed takes a whole number that is not negative, not '{text}'.");

    public static IReadOnlyDictionary<string, double> Values(string[]? texts) => Assignments("--set", "name=value", texts, Number);

    public static IReadOnlyDictionary<string, ValueRange> Ranges(string option, string[]? texts) => Assignments(option, "name=lo..hi", texts, Range);

    public static ValueRange Range(string context, string text) =>
        text.Split("..") is [var from, var to] && !text.Contains("...")
            ? new ValueRange(Number(context, from), Number(context, to))
            : throw new InputException($"{context}: '{text}' is not a range. Write lo..hi, as in 0.1..0.5.");

    /// <summary>Arguments of the form name=text, in their order.</summary>
    public static IReadOnlyDictionary<string, T> Assignments<T>(string option, string form, string[]? texts, Func<string, string, T> read)
    {
        var values = new OrderedDictionary<string, T>();
        foreach (var text in texts ?? [])
        {
            if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, var value])
                throw new InputException($"{option} takes {form}, not '{text}'.");
            if (!values.TryAdd(name, read($"{option} {name}", value)))
                throw new InputException($"{option} gives '{name}' twice. Give it once.");
        }

        return values;
    }

    public static T Choice<T>(string option, string text, IEnumerable<T> choices) where T : struct, Enum
    {
        var byName = choices.ToDictionary(choice => choice.ToString().ToLowerInvariant());
        return byName.TryGetValue(text.ToLowerInvariant(), out var chosen) ? chosen : throw new InputException(Names.Unknown(option, text, byName.Keys));
    }

    [GeneratedRegex(@"^[-+]?\d*,\d+([eE][-+]?\d+)?$")]
    private static partial Regex DecimalComma();
}
