namespace EpiVerified;

/// <summary>A file read in the way that shows the most known names, with its header lined up over the rows.</summary>
/// <param name="Reading">The delimiter or sheet that was chosen.</param>
/// <param name="Header">One heading for each cell of a row.</param>
/// <param name="Body">The rows under the header that are not empty.</param>
/// <param name="Warnings">What was assumed in choosing.</param>
internal sealed record HeadedRows(Reading Reading, SheetRow Header, IEnumerable<SheetRow> Body, IReadOnlyList<string> Warnings)
{
    private const int RowsSearched = 60;

    /// <summary>Null if no row has a known name.</summary>
    public static HeadedRows? Find(SheetReader file, Headings known)
    {
        var candidates = Candidates(file, known);
        var visible = candidates.FindAll(candidate => !candidate.Reading.IsHidden);
        if (visible.Count == 0 && candidates is [var hidden, ..])
            throw new InputException(Words.OneLine($"{file.Path}: only the hidden sheet '{hidden.Reading.Sheet}' has a header that fits. Unhide it to have it read."));
        if (visible.OrderByDescending(candidate => (candidate.Known, candidate.IsOverValues, candidate.HasQuotedRowNames)).FirstOrDefault() is not { } best)
            return null;

        var (reading, header) = (best.Reading, best.Row);
        var body = reading.Rows.Where(row => row.Number > header.Number && row.Filled > 0 && !row.Cells.SequenceEqual(header.Cells));
        var otherSheets = visible.Select(candidate => candidate.Reading.Sheet).Distinct().Where(sheet => sheet != reading.Sheet).ToList();
        List<string> warnings = otherSheets.Count == 0 ? [] : [$"the sheet '{reading.Sheet}' is read, and not '{string.Join("' or '", otherSheets)}'."];
        var cells = header.Cells;
        // NumPy writes "# a b" over two columns. Over three, "#" would be a heading.
        if (header.Text(0) is "#" or "##" or "%" or "//" && body.Any(row => row.Cells.Length == cells.Length - 1 && !row.Text(0).StartsWith(header.Text(0), StringComparison.Ordinal)))
        {
            cells = cells[1..];
        }
        else if (HasRowNames(reading, header, body))
        {
            cells = ["", .. cells];
            warnings.Add("each row has one cell more than the header, so its first is read as the row's name, as R writes it.");
        }

        return new HeadedRows(reading, header with { Cells = cells }, body, warnings);
    }

    private static List<Candidate> Candidates(SheetReader file, Headings known)
    {
        InputException? unreadable = null;
        List<Candidate> candidates = [];
        foreach (var reading in file.Readings())
        {
            try
            {
                var top = reading.Rows.Where(row => row.Filled > 0).Take(RowsSearched).Select(row => (Row: row, Known: known.CountIn(row))).ToList();
                foreach (var (index, (row, count)) in top.Index().Where(pair => pair.Item.Known > 0))
                {
                    var next = top.ElementAtOrDefault(index + 1).Row;
                    // "beta (1/day),gamma" over "1,2" is parted by commas, though its spaces set a name free.
                    if (reading.IsSpaced && next is { Cells: [string only] } && row.Cells.Length > 1 && only.IndexOfAny([',', ';', '\t', '|']) >= 0)
                        continue;
                    candidates.Add(new Candidate(reading, row, count, next is not null && HasNumber(next) && !HasNumber(row), next is not null && IsQuotedRowName(row, next)));
                }
            }
            catch (InputException error)
            {
                unreadable = error;
            }
        }

        return candidates.Count == 0 && unreadable is not null ? throw unreadable : candidates;
    }

    private static bool HasNumber(SheetRow row) => row.Cells.Any(cell => new CellNumbers().Read(cell, false).Value is not null);

    private static bool IsQuotedRowName(SheetRow header, SheetRow row) =>
        header.StartsQuoted && row.StartsQuoted && row.Cells.Length == header.Cells.Length + 1 && row.Cells[^1] is not "";

    /// <summary>
    /// R leaves the column of row names without a heading. It quotes the names, or else they count the rows. Between commas a count
    /// is no evidence, since "1,5" may be a decimal.
    /// </summary>
    private static bool HasRowNames(Reading reading, SheetRow header, IEnumerable<SheetRow> body)
    {
        bool Counts(int first) => body.Index().All(pair => pair.Item.Cells.Length == header.Cells.Length + 1 && pair.Item.Cells[^1] is not "" && pair.Item.Text(0) == $"{first + pair.Index}");
        return body.Any() && (body.All(row => IsQuotedRowName(header, row)) || (reading.Delimiter is not (',' or null) && (Counts(1) || Counts(0))));
    }

    /// <summary>A title or a comment may name parameters too, so among equals the row that stands right over the values wins.</summary>
    private sealed record Candidate(Reading Reading, SheetRow Row, int Known, bool IsOverValues, bool HasQuotedRowNames);
}
