using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;
using ExcelDataReader;

namespace EpiVerified;

/// <summary>One row as saved. A cell is text, or in a workbook perhaps a number. Rows count from 1, as a spreadsheet's do.</summary>
internal sealed record SheetRow(int Number, object[] Cells)
{
    public string Text(int column) => column >= Cells.Length ? "" : Cells[column] is double number ? Numerics.Notation.number(number) : (string)Cells[column];

    public int Filled => Cells.Count(cell => cell is not "");
}

/// <summary>The ways in which a file might be a table: each delimiter of a text file, or each sheet of a workbook.</summary>
internal sealed class SheetReader
{
    private const char Spaces = ' ';

    private readonly string path;
    private readonly byte[]? piped;

    static SheetReader() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public SheetReader(string path)
    {
        this.path = path;
        using var file = TextFile.Open(path);
        if (file.CanSeek)
            return;
        using var copy = new MemoryStream();
        file.CopyTo(copy);
        piped = copy.ToArray();
    }

    /// <summary>Whether the text was in no Unicode encoding, so that its code page is a guess.</summary>
    public bool EncodingIsGuessed { get; private set; }

    /// <summary>Each can be enumerated many times, and reads the file afresh. Earlier ones win a tie.</summary>
    public List<IEnumerable<SheetRow>> Readings()
    {
        using var stream = Open();
        var start = new byte[4];
        stream.ReadAtLeast(start, 4, throwOnEndOfStream: false);
        if (start is not ([0x50, 0x4B, 0x03, 0x04] or [0xD0, 0xCF, 0x11, 0xE0]))
            return [.. new[] { ';', '\t', ',', '|', Spaces }.Select(Delimited)];
        stream.Position = 0;
        using var workbook = Guarded(() => ExcelReaderFactory.CreateReader(stream));
        return [.. Enumerable.Range(0, workbook.ResultsCount).Select(Sheet)];
    }

    private Stream Open() => piped is null ? TextFile.Open(path) : new MemoryStream(piped);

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
                throw new InputException($"{path}: row {parser.Row}: a quote is opened and never closed.");
            yield return new SheetRow(parser.Row, [.. parser.Record!.Select(Trimmed).Where(cell => delimiter != Spaces || cell != "")]);
        }
    }

    private IEnumerable<SheetRow> Sheet(int index)
    {
        using var workbook = Guarded(() => ExcelReaderFactory.CreateReader(Open()));
        for (var skipped = 0; skipped < index; skipped++)
            Guarded(workbook.NextResult);
        for (var number = 1; Guarded(workbook.Read); number++)
        {
            yield return new SheetRow(number, [.. Enumerable.Range(0, workbook.FieldCount).Select(column => workbook.GetValue(column) switch
            {
                double value => value,
                int value => (double)value,
                DateTime date => date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture),
                null => "",
                var other => (object)Trimmed(Convert.ToString(other, CultureInfo.InvariantCulture) ?? ""),
            })]);
        }
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"{path}: this workbook is damaged, locked or of another kind. Save it as .xlsx or CSV.");
        }
    }
}
