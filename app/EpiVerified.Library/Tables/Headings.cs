using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>The names that a table's columns may have, and which of them a heading means.</summary>
internal sealed partial class Headings(IEnumerable<string> names)
{
    private readonly ILookup<string, string> bySpelling = names.Distinct().ToLookup(Spelling.Plain, StringComparer.OrdinalIgnoreCase);

    /// <summary>The names that fit best: the same letters, or else the same spelling, or else that in any letter case.</summary>
    public List<string> Fitting(string heading)
    {
        var bare = Decoration().Replace(heading, "");
        var plain = Spelling.Plain(bare).Replace(" ", "");
        return bySpelling[plain].GroupBy(name => name == bare ? 0 : Spelling.Plain(name) == plain ? 1 : 2).MinBy(fit => fit.Key)?.ToList() ?? [];
    }

    public int CountIn(SheetRow row) => row.Cells.OfType<string>().Select(cell => Fitting(cell).FirstOrDefault()).OfType<string>().Distinct().Count();

    public static bool IsPercent(string heading) => PercentSign().IsMatch(heading);

    [GeneratedRegex(@"^(#+|%+|//|')\s*|\s*(\(%\)|\[%\]|%|\(t\))$")]
    private static partial Regex Decoration();

    [GeneratedRegex(@"(\(%\)|\[%\]|%)$")]
    private static partial Regex PercentSign();
}
