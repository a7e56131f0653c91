using System.Globalization;
using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>
/// Reads numbers as spreadsheets write them. "1,250" can be a decimal or a thousand, so the table's other cells decide:
/// <see cref="Learn"/> sees them all before <see cref="Read"/> is asked.
/// </summary>
internal sealed partial class CellNumbers
{
    /// <summary>As spreadsheets, R, pandas, Julia and MATLAB write it. Stata's are a point, alone or before a letter.</summary>
    private static readonly HashSet<string> Missing = new(
        [
            "", "-", ".", "nan", "-nan", "na", "<na>", "n/a", "#n/a", "#na", "null", "none", "missing", "<missing>", "nothing",
            "inf", "+inf", "-inf", "infinity", "-infinity", .. Enumerable.Range('a', 26).Select(letter => $".{(char)letter}"),
        ],
        StringComparer.OrdinalIgnoreCase);

    /// <summary>A spreadsheet saves these in its own language.</summary>
    private static readonly Dictionary<string, double> Truths = new(StringComparer.OrdinalIgnoreCase)
    {
        ["true"] = 1,
        ["false"] = 0,
        ["wahr"] = 1,
        ["falsch"] = 0,
        ["vrai"] = 1,
        ["faux"] = 0,
        ["verdadero"] = 1,
        ["falso"] = 0,
    };

    private bool hasDecimalPoints;
    private bool hasDecimalCommas;

    /// <summary>A formula's failure, such as #REF! or LibreOffice's Err:502, in any language.</summary>
    public static bool IsError(string text) => FormulaError().IsMatch(text);

    public void Learn(object cell)
    {
        if (cell is not string text || Plain(text).TrimEnd('%') is var digits && (!Numeric().IsMatch(digits) || Ambiguous().IsMatch(digits)))
            return;
        var mark = DecimalMark(Plain(text));
        hasDecimalPoints |= mark == '.';
        hasDecimalCommas |= mark == ',';
    }

    /// <summary>Null for a cell that says there is no value. Otherwise a number, or why the cell is none.</summary>
    public (double? Value, string? Fault) Read(object cell, bool columnIsPercent)
    {
        if (cell is PercentCell shown)
            return (shown.Share, null);
        if (cell is double number)
            return (columnIsPercent ? Percent(Numerics.Notation.number(number)) : number, null);
        var (text, plain) = ((string)cell, Plain((string)cell));
        var digits = plain.TrimEnd('%');
        if (Missing.Contains(plain) || IsError(plain))
            return (null, null);
        if (Truths.TryGetValue(plain, out var truth))
            return (truth, null);
        if (!Numeric().IsMatch(digits))
            return (null, $"'{text}' is not a number. Write one such as 0.5, 1e-3 or 50%");
        var mark = DecimalMark(digits);
        if (Ambiguous().IsMatch(digits) && (mark == ',' ? hasDecimalPoints || !hasDecimalCommas : hasDecimalCommas))
            return (null, $"'{text}' may be a decimal or have a thousands separator. Write {digits}0 or {digits.Replace(mark.ToString(), "")}");
        var invariant = string.Concat(digits.Where(letter => letter is not ('.' or ',') || letter == mark)).Replace(',', '.').Replace('D', 'e').Replace('d', 'e');
        var value = columnIsPercent || plain.EndsWith('%') ? Percent(invariant) : double.Parse(invariant, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? (value, null) : (null, $"'{text}' is too large");
    }

    // By moving the exponent, since 0.1/100 is not the double nearest to 0.001.
    private static double Percent(string digits)
    {
        var parts = digits.ToLowerInvariant().Split('e');
        var exponent = (parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0) - 2;
        return double.Parse(string.Create(CultureInfo.InvariantCulture, $"{parts[0]}e{exponent}"), CultureInfo.InvariantCulture);
    }

    /// <summary>Without a spreadsheet's marks for text, typeset signs, and spaces or apostrophes between thousands.</summary>
    private static string Plain(string text)
    {
        // U+FF01 to U+FF5E are the full-width forms of ASCII.
        var narrow = string.Concat(text.Select(letter => letter is '−' or '–' ? '-' : letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - 0xFEE0) : letter));
        var bare = Padding().Replace(narrow, "");
        return bare is ['(', .. var inside, ')'] ? "-" + inside : bare;
    }

    /// <summary>The last point or comma, unless that sign occurs again and so parts thousands.</summary>
    private static char DecimalMark(string digits) =>
        digits.LastIndexOfAny(['.', ',']) is >= 0 and var at && digits.IndexOf(digits[at]) == at ? digits[at] : '\0';

    [GeneratedRegex(@"^(#[¡¿]?[\p{Lu}/0_]{2,}[!?]|#N/?[AVDB]|Err:\d{3})\z")]
    private static partial Regex FormulaError();

    [GeneratedRegex("""^'|^="|"$|\s+(?=%$)|(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))""")]
    private static partial Regex Padding();

    [GeneratedRegex(@"^[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+|[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?|[0-9]{1,3}(\.[0-9]{3})+(,[0-9]*)?)([eEdD][-+]?[0-9]{1,3})?\z")]
    private static partial Regex Numeric();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\z")]
    private static partial Regex Ambiguous();
}
