using System.Globalization;
using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>
/// What a sweep's table was made with. It stands in three columns at the end of every row, so that any reader of CSV takes it, and
/// it survives sorting and filtering. Their prefix keeps them apart from a user's own column "scenario".
/// </summary>
internal sealed record TableSettings(string? Scenario, IReadOnlyDictionary<string, double> Set, string? Version)
{
    public static readonly string[] Headings = ["epiverified_scenario", "epiverified_set", "epiverified_version"];

    public static readonly TableSettings None = new(null, new Dictionary<string, double>(), null);

    public static TableSettings Now(string scenario, IReadOnlyDictionary<string, double>? set) => new(scenario, set ?? None.Set, Product.Version);

    /// <summary>What a table records; <see cref="None"/> if it has no such column.</summary>
    public static TableSettings Read(string path, HeadedRows table)
    {
        var known = new Headings(Headings);
        var places = Array.ConvertAll(Headings, name => Array.FindIndex(table.Header.Cells, cell => cell is string heading && known.Fitting(heading).Contains(name)));
        if (places.All(place => place < 0))
            return None;
        string[] Record(SheetRow row) => Array.ConvertAll(places, place => place < 0 ? "" : row.Text(place));
        // A row that was added later may have no record, and then follows the others.
        var records = table.Body.Select(row => (row.Number, Cells: Record(row))).Where(row => row.Cells.Any(cell => cell != ""));
        return records.DistinctBy(row => (row.Cells[0], row.Cells[1])).Take(2).ToList() switch
        {
            [] => None,
            [var (number, cells)] => new(cells[0] == "" ? null : cells[0], Values(cells[1], $"{path}: row {number}"), cells[2] == "" ? null : cells[2]),
            var two => throw new InputException(
                $"{path}: rows {two[0].Number} and {two[1].Number} were made with different scenarios or --set values. Keep one table for each."),
        };
    }

    public string[] Cells() =>
        [Scenario ?? "", string.Join(' ', Set.OrderBy(entry => entry.Key, StringComparer.Ordinal).Select(entry => $"{entry.Key}={Notation.number(entry.Value)}")), Version ?? ""];

    private static Dictionary<string, double> Values(string text, string place)
    {
        Dictionary<string, double> values = [];
        // R and pandas save an empty column again as missing values.
        foreach (var pair in text is "NA" or "NaN" or "nan" or "." or "missing" ? [] : text.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            if (pair.Split('=') is not [var name, var digits] || !double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) || !values.TryAdd(name, value))
                throw new InputException(Words.OneLine($"{place}: {Headings[1]} has '{pair}'. It should give each name once, as in a=0.5 b=2."));
        }

        return values;
    }
}
