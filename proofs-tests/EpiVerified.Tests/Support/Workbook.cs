using System.IO.Compression;

namespace EpiVerified.Tests;

/// <summary>Writes the least .xlsx file that a reader takes.</summary>
internal static class Workbook
{
    private const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
    private const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    /// <summary>
    /// Each sheet is its state and its rows as CSV. "0.5|percent" is a number shown as 50%, "50|sign" one with a percent sign that
    /// is only printed, and "#REF!" an error.
    /// </summary>
    public static byte[] Of(params (string State, string Rows)[] sheets)
    {
        var numbers = Enumerable.Range(1, sheets.Length).ToList();
        var parts = sheets.Select((sheet, index) => ($"xl/worksheets/sheet{index + 1}.xml", $"<worksheet {Main}><sheetData>{Rows(sheet.Rows)}</sheetData></worksheet>")).ToList();
        var list = string.Concat(numbers.Select(number => $"<sheet name=\"s{number}\" sheetId=\"{number}\" state=\"{sheets[number - 1].State}\" r:id=\"r{number}\"/>"));
        var links = string.Concat(numbers.Select(number => $"<Relationship Id=\"r{number}\" Type=\"{Links}/worksheet\" Target=\"worksheets/sheet{number}.xml\"/>"));
        parts.Add(("xl/workbook.xml", $"<workbook {Main} xmlns:r=\"{Links}\"><sheets>{list}</sheets></workbook>"));
        parts.Add(("xl/_rels/workbook.xml.rels", $"<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">{links}<Relationship Id=\"s\" Type=\"{Links}/styles\" Target=\"styles.xml\"/></Relationships>"));
        parts.Add(("xl/styles.xml", $"<styleSheet {Main}><numFmts><numFmt numFmtId=\"164\" formatCode=\"0&quot;%&quot;\"/></numFmts>"
            + "<cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"9\" applyNumberFormat=\"1\"/><xf numFmtId=\"164\" applyNumberFormat=\"1\"/></cellXfs></styleSheet>"));
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, xml) in parts)
            {
                using var entry = new StreamWriter(zip.CreateEntry(name).Open());
                entry.Write(xml);
            }
        }

        return bytes.ToArray();
    }

    private static string Rows(string csv) =>
        string.Concat(csv.TrimEnd().Split('\n').Select((line, index) => $"<row r=\"{index + 3}\">{string.Concat(line.Split(',').Select(Cell))}</row>"));

    private static string Cell(string text) => text.Split('|') switch
    {
        [var number, var format] => $"<c s=\"{(format == "percent" ? 1 : 2)}\"><v>{number}</v></c>",
        _ when text.StartsWith('#') => $"<c t=\"e\"><v>{text}</v></c>",
        _ => double.TryParse(text, out _) ? $"<c><v>{text}</v></c>" : $"<c t=\"inlineStr\"><is><t>{text}</t></is></c>",
    };
}
