using System.Text.RegularExpressions;

namespace EpiVerified;

internal enum ColumnRole
{
    Carried,
    Parameter,
    Result,
}

/// <summary><paramref name="Name"/> is the model's spelling where the column is a parameter or a result.</summary>
internal sealed record CaseColumn(int Index, string Name, ColumnRole Role, bool IsPercent);

/// <summary>A user's table of cases. The whole file is checked when it is opened, and streamed after that.</summary>
internal sealed partial class CaseTable
{
    private const int RowsSearchedForHeader = 60;
    private const int MostWarnings = 10;

    private readonly string path;
    private readonly IEnumerable<SheetRow> rows;
    private readonly SheetRow header;
    private readonly CellNumbers numbers = new();
    private readonly List<string> warnings = [];

    /// <param name="path">The file.</param>
    /// <param name="model">The model, for help with names.</param>
    /// <param name="scenario">Whose parameters the columns are.</param>
    /// <param name="readsResults">Whether columns named after results are expected values, or just carried along.</param>
    public CaseTable(string path, Model model, Core.Scenario scenario, bool readsResults)
    {
        this.path = path;
        List<string> parameters = [.. scenario.Parameters.Select(parameter => parameter.Name)];
        List<string> results = [.. scenario.Results.Select(result => result.Item1)];
        var file = new SheetReader(path);
        (rows, header) = FindHeader(file, new HashSet<string>(parameters.Concat(results), StringComparer.OrdinalIgnoreCase))
            ?? throw new InputException($"{path}: no row names a parameter of {model.Id}. The header should have some of: {string.Join(", ", parameters.Take(30))}.");
        Columns = NameColumns(parameters, results, readsResults);
        foreach (var column in Columns.Where(column => column.Role == ColumnRole.Carried && !results.Contains(column.Name)))
            WarnIfMistyped(column.Name, readsResults ? [.. parameters, .. results] : parameters, model);
        Count = Check();
        if (file.EncodingIsGuessed)
            Warn("it is not UTF-8, and was read as Windows-1252. If its text looks wrong, save it as UTF-8.");
    }

    public IReadOnlyList<CaseColumn> Columns { get; }

    public long Count { get; }

    public IReadOnlyList<string> Warnings => warnings;

    public IEnumerable<SheetRow> Rows => Body.Where(row => !IsRemark(row));

    private IEnumerable<SheetRow> Body => rows.Where(row => row.Number > header.Number && row.Filled > 0 && !row.Cells.SequenceEqual(header.Cells));

    private IEnumerable<CaseColumn> Numeric => Columns.Where(column => column.Role != ColumnRole.Carried);

    /// <summary>Null where the cell has no value.</summary>
    public double? Value(SheetRow row, CaseColumn column) => numbers.Read(Cell(row, column), column.IsPercent) switch
    {
        (_, { } fault) => throw new InputException(Words.OneLine($"{path}: row {row.Number}, column {column.Index + 1} ({column.Name}): {fault}.")),
        var (value, _) => value,
    };

    private static object Cell(SheetRow row, CaseColumn column) => column.Index < row.Cells.Length ? row.Cells[column.Index] : "";

    private static string Bare(string heading) => Decoration().Replace(heading, "");

    /// <summary>The row with the most known names, under the reading that shows the most. Titles above it have fewer.</summary>
    private static (IEnumerable<SheetRow>, SheetRow)? FindHeader(SheetReader file, HashSet<string> known)
    {
        InputException? unreadable = null;
        List<(IEnumerable<SheetRow> Rows, SheetRow Header, int Known)> candidates = [];
        foreach (var reading in file.Readings())
        {
            try
            {
                foreach (var row in reading.Where(row => row.Filled > 0).Take(RowsSearchedForHeader))
                    candidates.Add((reading, row, row.Cells.OfType<string>().Select(Bare).Where(known.Contains).Distinct().Count()));
            }
            catch (InputException error)
            {
                unreadable = error;
            }
        }

        var best = candidates.Where(candidate => candidate.Known > 0).OrderByDescending(candidate => candidate.Known).Take(1).ToList();
        return best is [var (rows, header, _)] ? (rows, header) : unreadable is null ? null : throw unreadable;
    }

    private List<CaseColumn> NameColumns(List<string> parameters, List<string> results, bool readsResults)
    {
        List<CaseColumn> columns = [];
        var headings = Enumerable.Range(0, header.Cells.Length).Select(header.Text).ToList();
        var used = Body.SelectMany(row => Enumerable.Range(0, headings.Count).Where(index => row.Text(index) != "")).Distinct();
        var unnamed = headings.Contains("") ? used.ToHashSet() : [];
        foreach (var (index, heading) in headings.Index().Where(pair => pair.Item != "" || unnamed.Contains(pair.Index)))
        {
            var (bare, known) = (Bare(heading), parameters.Union(results).ToList());
            var fits = known.Contains(bare) ? [bare] : known.FindAll(name => name.Equals(bare, StringComparison.OrdinalIgnoreCase));
            if (fits.Count > 1)
                throw HeaderFault(index, $"'{heading}' could be {string.Join(" or ", fits)}. Write it in the model's letter case");
            bool IsFree(ColumnRole role) => !columns.Any(column => column.Name == fits[0] && column.Role == role);
            var role = fits.Count == 0 ? ColumnRole.Carried
                : parameters.Contains(fits[0]) && IsFree(ColumnRole.Parameter) ? ColumnRole.Parameter
                : results.Contains(fits[0]) && !readsResults ? ColumnRole.Carried
                : results.Contains(fits[0]) && IsFree(ColumnRole.Result) ? ColumnRole.Result
                : throw HeaderFault(index, $"{fits[0]} has a column already. Remove or rename one");
            columns.Add(new CaseColumn(index, role != ColumnRole.Carried ? fits[0] : heading == "" ? $"column {index + 1}" : heading, role, heading.Contains('%')));
        }

        return columns;
    }

    private InputException HeaderFault(int index, string fault) => new(Words.OneLine($"{path}: row {header.Number}, column {index + 1}: {fault}."));

    private void WarnIfMistyped(string heading, List<string> known, Model model)
    {
        if (model.Paper.Parameters.Any(parameter => parameter.Name == heading))
            Warn($"the column '{heading}' is a parameter of other scenarios only, and changes nothing here.");
        else if ((Names.Nearest(heading, known) ?? known.Find(name => heading.StartsWith(name + " (", StringComparison.Ordinal))) is { } nearest)
            Warn($"the column '{heading}' is not used. Did you mean '{nearest}'?");
    }

    private void Warn(string warning)
    {
        if (warnings.Count < MostWarnings)
            warnings.Add(Words.OneLine($"{path}: warning: {warning}"));
    }

    /// <summary>A comment, or a note under the table: text in one cell of a row that has room for more.</summary>
    private bool IsRemark(SheetRow row) =>
        (row.Text(0).StartsWith('#') && Numeric.All(column => numbers.Read(Cell(row, column), false).Value is null))
        || (Columns.Count > 1 && row.Filled == 1 && row.Cells.First(cell => cell is not "") is string text && (text.Count(char.IsLetter) > 1 || !text.Any(char.IsLetterOrDigit)));

    private long Check()
    {
        foreach (var row in Body)
        {
            foreach (var column in Numeric)
                numbers.Learn(Cell(row, column));
        }

        var count = 0L;
        foreach (var row in Body)
        {
            if (IsRemark(row))
            {
                Warn($"row {row.Number} has text but no values, and is skipped.");
                continue;
            }

            if (row.Cells.Skip(header.Cells.Length).Any(cell => cell is not ""))
            {
                throw new InputException(
                    $"{path}: row {row.Number}, column {header.Cells.Length + 1}: the row has more cells than the header. Quote any cell with a comma in it, or write decimals with a point.");
            }

            foreach (var column in Numeric)
                Value(row, column);
            count++;
        }

        return count > 0 ? count : throw new InputException($"{path}: the table has a header on row {header.Number} but no cases under it.");
    }

    [GeneratedRegex(@"^[#']\s*|\s*(\(%\)|\[%\]|%)$")]
    private static partial Regex Decoration();
}
