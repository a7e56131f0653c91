namespace EpiVerified;

/// <summary>A workbook's number that is shown as a percentage. It is stored as the share: 0.5 for 50%.</summary>
internal sealed record PercentCell(double Share);

/// <summary>One row as saved. A cell is text, or in a workbook perhaps a number. Rows count from 1, as a spreadsheet's do.</summary>
internal sealed record SheetRow(int Number, object[] Cells, bool StartsQuoted = false)
{
    public int Filled => Cells.Count(cell => cell is not "");

    public object this[int column] => column < Cells.Length ? Cells[column] : "";

    public string Text(int column) => this[column] switch
    {
        double number => Numerics.Notation.number(number),
        PercentCell cell => Words.Number(100 * cell.Share, 15) + "%",
        var text => (string)text,
    };
}

/// <summary>A file's rows under one delimiter, or one sheet of a workbook. Each enumeration reads the file afresh.</summary>
internal sealed record Reading(IEnumerable<SheetRow> Rows, char? Delimiter = null, string Sheet = "", bool IsHidden = false)
{
    /// <summary>Whether any run of spaces parts two cells.</summary>
    public bool IsSpaced => Delimiter == ' ';
}
