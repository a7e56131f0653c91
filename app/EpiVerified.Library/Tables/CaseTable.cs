namespace EpiVerified;

internal enum ColumnRole
{
    Carried,
    Parameter,
    Result,

    /// <summary>Text that the command reads, such as a row's status.</summary>
    Note,
}

/// <summary><paramref name="Name"/> is the model's spelling, unless the column is only carried.</summary>
internal sealed record CaseColumn(int Index, string Name, ColumnRole Role, bool IsPercent);

/// <summary>What a table's columns may be named after.</summary>
/// <param name="Parameters">A case's values.</param>
/// <param name="Results">What is computed from them.</param>
/// <param name="ReadsResults">Whether columns named after results are expected values, or just carried along.</param>
/// <param name="Notes">Columns of text that the command reads.</param>
internal sealed record TableNames(IReadOnlyList<string> Parameters, IReadOnlyList<string> Results, bool ReadsResults, params IReadOnlyList<string> Notes)
{
    public static TableNames Of(Core.Scenario scenario, bool readsResults, params IReadOnlyList<string> notes) =>
        new([.. scenario.Parameters.Select(parameter => parameter.Name)], [.. scenario.Results.Select(result => result.Item1)], readsResults, notes);
}

/// <summary>A user's table of cases. The whole file is checked when it is opened, and streamed after that.</summary>
internal sealed class CaseTable
{
    private const int MostRowWarnings = 10;

    private readonly string path;
    private readonly HeadedRows table;
    private readonly CellNumbers numbers = new();
    private readonly List<string> warnings = [];
    private int rowWarnings;

    public CaseTable(SheetReader file, Model model, TableNames names)
    {
        path = file.Path;
        var known = new Headings(names.Parameters.Concat(names.Results));
        table = HeadedRows.Find(file, known)
            ?? throw new InputException($"{path}: no row names a parameter of {model.Id}. The header should have some of: {string.Join(", ", names.Parameters.Take(30))}.");
        table.Warnings.ToList().ForEach(Warn);
        Columns = NameColumns(known, names);
        WarnOfUnusedColumns(model, names);
        Count = Check();
        if (file.EncodingIsGuessed)
            Warn("it is not UTF-8, and was read as Windows-1252. If its text looks wrong, save it as UTF-8.");
    }

    public IReadOnlyList<CaseColumn> Columns { get; }

    public long Count { get; }

    public IReadOnlyList<string> Warnings => warnings;

    public IEnumerable<SheetRow> Rows => table.Body.Where(row => !IsRemark(row));

    private IEnumerable<CaseColumn> Numeric => Columns.Where(column => column.Role is ColumnRole.Parameter or ColumnRole.Result);

    private int Width => table.Header.Cells.Length;

    public List<CaseColumn> With(ColumnRole role) => [.. Columns.Where(column => column.Role == role)];

    /// <summary>Null where the cell has no value.</summary>
    public double? Value(SheetRow row, CaseColumn column) => numbers.Read(row[column.Index], column.IsPercent) switch
    {
        (_, { } fault) => throw Fault(row, column, fault),
        var (value, _) => value,
    };

    public InputException Fault(SheetRow row, CaseColumn column, string fault) => new(Words.OneLine($"{path}: {Place(row, column)}: {fault}."));

    private static string Place(SheetRow row, CaseColumn column) => $"row {row.Number}, column {column.Index + 1} ({column.Name})";

    private List<CaseColumn> NameColumns(Headings known, TableNames names)
    {
        List<CaseColumn> columns = [];
        var notes = new Headings(names.Notes);
        var headings = Enumerable.Range(0, Width).Select(table.Header.Text).ToList();
        var used = table.Body.SelectMany(row => Enumerable.Range(0, Width).Where(index => row.Text(index) != "")).Distinct();
        var unnamed = headings.Contains("") ? used.ToHashSet() : [];
        foreach (var (index, heading) in headings.Index().Where(pair => pair.Item != "" || unnamed.Contains(pair.Index)))
        {
            var (fits, note) = (known.Fitting(heading), notes.Fitting(heading).FirstOrDefault());
            if (fits.Count > 1)
                throw HeaderFault(index, $"'{heading}' could be {string.Join(" or ", fits)}. Write it as the model does");
            bool IsFree(ColumnRole role) => !columns.Any(column => column.Name == fits[0] && column.Role == role);
            var role = fits.Count == 0 ? (note is not null ? ColumnRole.Note : ColumnRole.Carried)
                : names.Parameters.Contains(fits[0]) && IsFree(ColumnRole.Parameter) ? ColumnRole.Parameter
                : names.Results.Contains(fits[0]) && !names.ReadsResults ? ColumnRole.Carried
                : names.Results.Contains(fits[0]) && IsFree(ColumnRole.Result) ? ColumnRole.Result
                : note is not null ? ColumnRole.Note
                : throw HeaderFault(index, $"{fits[0]} has a column already. Remove or rename one");
            var name = role == ColumnRole.Note ? note! : role != ColumnRole.Carried ? fits[0] : heading == "" ? $"column {index + 1}" : heading;
            columns.Add(new CaseColumn(index, name, role, Headings.IsPercent(heading)));
        }

        return columns;
    }

    private InputException HeaderFault(int index, string fault) => new(Words.OneLine($"{path}: row {table.Header.Number}, column {index + 1}: {fault}."));

    /// <summary>Names each one once: in a line of its own if it seems to be meant for the model, and otherwise in a list.</summary>
    private void WarnOfUnusedColumns(Model model, TableNames names)
    {
        var free = names.Parameters.Concat(names.ReadsResults ? names.Results : []).Except(Numeric.Select(column => column.Name)).ToList();
        var elsewhere = new Headings(model.Paper.Parameters.Select(parameter => parameter.Name));
        List<string> others = [];
        foreach (var heading in With(ColumnRole.Carried).Select(column => column.Name).Distinct())
        {
            var plain = Spelling.Plain(heading);
            if (names.Results.Contains(heading))
                others.Add(heading);
            else if (elsewhere.Fitting(heading).Count > 0)
                Warn($"the column '{heading}' is a parameter of other scenarios only, and changes nothing here.");
            else if ((Names.Nearest(plain, free) ?? free.Find(name => plain.StartsWith(name + " ", StringComparison.Ordinal))) is { } nearest)
                Warn($"the column '{heading}' is not used. Did you mean '{nearest}'?");
            else
                others.Add(heading);
        }

        if (others.Count > 0)
            Warn($"{(others.Count == 1 ? "this column is" : "these columns are")} not used{(names.ReadsResults ? "" : ", only carried along")}: '{string.Join("', '", others)}'.");
    }

    private void Warn(string warning) => warnings.Add(Words.OneLine($"{path}: warning: {warning}"));

    private void WarnOfRow(string warning)
    {
        if (++rowWarnings <= MostRowWarnings)
            Warn(warning);
    }

    /// <summary>A comment, or a note under the table: text in one cell of a row that has room for more.</summary>
    private bool IsRemark(SheetRow row)
    {
        var isComment = row.Text(0).StartsWith('#') || row.Text(0).StartsWith('%');
        var isNote = Columns.Count > 1 && row.Filled == 1 && row.Cells.First(cell => cell is not "") is string text
            && (text.Count(char.IsLetter) > 1 || !text.Any(char.IsLetterOrDigit));
        // "NA", "TRUE" and "#REF!" are values, and so is a number beside a label that starts with "#". In a comment between spaces, it is a word.
        return (isComment && table.Reading.IsSpaced && row.Text(0) is "#" or "%")
            || ((isComment || isNote) && Numeric.All(column => row[column.Index] is "" || numbers.Read(row[column.Index], false).Fault is not null));
    }

    private long Check()
    {
        foreach (var row in table.Body)
        {
            foreach (var column in Numeric)
                numbers.Learn(row[column.Index]);
        }

        var count = 0L;
        foreach (var row in table.Body)
        {
            if (IsRemark(row))
            {
                WarnOfRow($"row {row.Number} has text but no values, and is skipped.");
                continue;
            }

            CheckLength(row);
            foreach (var column in Numeric.Where(column => Value(row, column) is null && CellNumbers.IsError(row.Text(column.Index))))
                WarnOfRow($"{Place(row, column)} has the error {row.Text(column.Index)}, and so no value.");
            count++;
        }

        if (rowWarnings > MostRowWarnings)
            Warn($"and {rowWarnings - MostRowWarnings} more like these.");
        return count > 0 ? count : throw new InputException($"{path}: the table has a header on row {table.Header.Number} but no cases under it.");
    }

    private void CheckLength(SheetRow row)
    {
        if (row.Cells.Skip(Width).Any(cell => cell is not ""))
            throw new InputException($"{path}: row {row.Number}, column {Width + 1}: the row has more cells than the header. Quote any cell with a comma in it, or write decimals with a point.");
        // Between spaces an empty cell leaves no trace, and every later one would move to the wrong column.
        if (table.Reading.IsSpaced && row.Cells.Length < Width)
            throw new InputException($"{path}: row {row.Number}: the row has fewer cells than the header. Write NA for a missing value, and quote a heading with a space in it.");
    }
}
