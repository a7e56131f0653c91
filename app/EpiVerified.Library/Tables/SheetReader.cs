using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using ExcelDataReader;

namespace EpiVerified;

/// <summary>The ways in which a file might be a table: each delimiter of a text file, or each sheet of a workbook.</summary>
internal sealed partial class SheetReader
{
    private const char Spaces = ' ';

    private readonly byte[]? piped;

    static SheetReader() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public SheetReader(string path)
    {
        Path = path;
        using var file = TextFile.Open(path);
        if (file.CanSeek)
            return;
        using var copy = new MemoryStream();
        file.CopyTo(copy);
        piped = copy.ToArray();
    }

    public string Path { get; }

    /// <summary>Whether the text was in no Unicode encoding, so that its code page is a guess.</summary>
    public bool EncodingIsGuessed { get; private set; }

    /// <summary>Earlier ones win a tie.</summary>
    public List<Reading> Readings()
    {
        using var stream = Open();
        var start = new byte[4];
        stream.ReadAtLeast(start, 4, throwOnEndOfStream: false);
        if (start is not ([0x50, 0x4B, 0x03, 0x04] or [0xD0, 0xCF, 0x11, 0xE0]))
            return [.. new[] { ';', '\t', ',', '|', Spaces }.Select(delimiter => new Reading(Delimited(delimiter), delimiter))];
        stream.Position = 0;
        using var workbook = Guarded(() => ExcelReaderFactory.CreateReader(stream));
        List<Reading> sheets = [];
        for (var index = 0; index < workbook.ResultsCount; index++, Guarded(workbook.NextResult))
            sheets.Add(new Reading(Sheet(index), Sheet: workbook.Name, IsHidden: workbook.VisibleState is "hidden" or "veryhidden"));
        return sheets;
    }

    private Stream Open() => piped is null ? TextFile.Open(Path) : new MemoryStream(piped);

    private static string Trimmed(string cell) => cell.Trim().Trim('\uFEFF', '\u200B', '\u001A', '\0').Trim();

    private IEnumerable<SheetRow> Delimited(char delimiter)
    {
        using var text = TextFile.Decode(Open());
        using var parser = new CsvParser(text, new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = delimiter.ToString(),
            BadDataFound = null,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
            WhiteSpaceChars = delimiter == Spaces ? [] : [' '],
        });
        while (parser.Read())
        {
            EncodingIsGuessed = text.CurrentEncoding.IsSingleByte;
            // A quote that is never closed would swallow every row after it.
            if (parser.RawRecord.TrimEnd().Contains('\n') && parser.RawRecord.Count(letter => letter == '"') % 2 == 1)
                throw new InputException($"{Path}: row {parser.Row}: a quote is opened and never closed.");
            var cells = parser.Record!.Select(Trimmed).Where(cell => delimiter != Spaces || cell != "");
            yield return new SheetRow(parser.Row, [.. cells], parser.RawRecord.StartsWith('"'));
        }
    }

    private IEnumerable<SheetRow> Sheet(int index)
    {
        using var workbook = Guarded(() => ExcelReaderFactory.CreateReader(Open()));
        for (var skipped = 0; skipped < index; skipped++)
            Guarded(workbook.NextResult);
        for (var number = 1; Guarded(workbook.Read); number++)
            yield return new SheetRow(number, [.. Enumerable.Range(0, workbook.FieldCount).Select(column => Cell(workbook, column))]);
    }

    private static object Cell(IExcelDataReader workbook, int column)
    {
        object Number(double value) => FormatLiterals().Replace(workbook.GetNumberFormatString(column) ?? "", "").Contains('%') ? new PercentCell(value) : value;
        return workbook.GetValue(column) switch
        {
            double value => Number(value),
            int value => Number(value),
            DateTime date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture),
            null => workbook.GetCellError(column) switch
            {
                null => "",
                CellError.DIV0 => "#DIV/0!",
                CellError.NA => "#N/A",
                CellError.NAME => "#NAME?",
                var error => $"#{error}!",
            },
            var other => Trimmed(Convert.ToString(other, CultureInfo.InvariantCulture) ?? ""),
        };
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"{Path}: this workbook is damaged, locked or of another kind. Save it as .xlsx or CSV.");
        }
    }

    /// <summary>A percent sign that a number format quotes or escapes is only printed, and scales nothing.</summary>
    [GeneratedRegex(@"""[^""]*""|[\\_*].")]
    private static partial Regex FormatLiterals();
}
