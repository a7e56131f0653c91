using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>Writes CSV in which numbers round-trip and no text can run as a spreadsheet formula.</summary>
internal sealed class CsvTable(TextWriter writer) : IDisposable
{
    private readonly CsvWriter csv = new(writer, new CsvConfiguration(CultureInfo.InvariantCulture) { NewLine = "\n" }, leaveOpen: true);

    /// <summary>Cells are text, numbers, booleans or null.</summary>
    public void Row(params IEnumerable<object?> cells)
    {
        foreach (var cell in cells)
        {
            csv.WriteField(cell switch
            {
                null => "",
                double number => double.IsFinite(number) ? Notation.number(number) : "",
                bool flag => flag ? "true" : "false",
                string text => Defused(text),
                _ => Convert.ToString(cell, CultureInfo.InvariantCulture),
            });
        }

        csv.NextRecord();
    }

    public void Dispose() => csv.Dispose();

    // CsvHelper's own escaping would also mark every negative number.
    private static string Defused(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..]
        && !(double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number))
            ? "'" + text
            : text;
}
