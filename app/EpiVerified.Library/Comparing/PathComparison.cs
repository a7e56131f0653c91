namespace EpiVerified;

/// <summary>Holds a table with a row for each time against our path. Where it has parameters too, each set of their values is one path.</summary>
internal sealed class PathComparison(Model model, Core.Scenario scenario, CompareOptions options, CaseTable table, CaseColumn time, string pathName)
{
    /// <summary>Ours, then those of R's deSolve and of Julia's SciML.</summary>
    public static readonly string[] TimeNames = ["t", "time", "timestamp"];

    public CaseTable Table => table;

    public CaseColumn Time => time;

    /// <summary>Null unless the header has a time, and more names of a path's columns than of results.</summary>
    public static PathComparison? Find(Model model, Core.Scenario scenario, CompareOptions options, SheetReader file, SheetRow header, CancellationToken cancellation)
    {
        var names = TableNames.Of(scenario, readsResults: true);
        var all = new Headings([.. names.Parameters, .. names.Results, .. TimeNames]);
        if (!header.Cells.OfType<string>().Any(heading => all.Fitting(heading).Intersect(TimeNames).Any()))
            return null;
        var results = new Headings(names.Results).CountIn(header);
        int Matches(PathTable path) => new Headings(path.Columns.Keys.Skip(1)).CountIn(header);
        PathTable? best;
        try
        {
            best = model.Solve(scenario.Id, options.Set, cancellation).Paths.Where(path => path.IsOverTime).MaxBy(Matches);
        }
        catch (Exception error) when (results > 0 && error is SolverException or InputException)
        {
            return null;
        }

        if (best is null || Matches(best) <= results)
        {
            return best is null || results > 0 ? null : throw new InputException(
                $"{file.Path}: there is nothing to compare. Beside the time, the header should have some of: {string.Join(", ", best.Columns.Keys.Skip(1).Take(30))}.");
        }

        List<string> columns = [.. best.Columns.Keys.Skip(1)];
        var table = new CaseTable(file, model, new TableNames([.. TimeNames.Union(names.Parameters).Except(columns)], columns, ReadsResults: true));
        return table.With(ColumnRole.Parameter).FindAll(column => column.Name == "t" || !names.Parameters.Contains(column.Name)) is [var time]
            ? new PathComparison(model, scenario, options, table, time, best.Name)
            : throw new InputException($"{file.Path}: a table of paths needs one column for the time, named t or time.");
    }

    public IEnumerable<ComparedRow> Rows(Workers workers, Action<long> onDone)
    {
        var varied = table.With(ColumnRole.Parameter).FindAll(column => column != time);
        var paths = table.Rows.GroupBy(row => string.Join(' ', varied.Select(column => Numerics.Notation.number(Required(row, column)))));
        var done = 0L;
        foreach (var row in workers.Stream(paths, rows => Check([.. rows], varied, workers.Cancellation)).SelectMany(rows => rows))
        {
            onDone(++done);
            yield return row;
        }
    }

    private double Required(SheetRow row, CaseColumn column) => table.Value(row, column) ?? throw table.Fault(row, column, "a row of a path needs a value here");

    private List<ComparedRow> Check(List<SheetRow> rows, List<CaseColumn> varied, CancellationToken cancellation)
    {
        var values = varied.ToOrdered(column => column.Name, column => Required(rows[0], column));
        var times = rows.ConvertAll(row => Required(row, time));
        var solved = model.Solve(scenario.Id, values.UnionBy(options.Set!, entry => entry.Key).ToDictionary(), cancellation);
        var end = solved.Paths.FirstOrDefault(path => path.Name == pathName)?["t"][^1] ?? throw table.Fault(rows[0], time, "the model has no path at this row's values");
        if (times.FindIndex(date => date < 0 || date > end * (1 + PathSampler.SameTime)) is >= 0 and var outside)
            throw table.Fault(rows[outside], time, $"the path runs from 0 to {Words.Number(end, 10)}. Remove the rows outside it");
        var (ours, expected) = (solved.Sampler!.At(pathName, times), table.With(ColumnRole.Result));
        return [.. rows.Select((row, index) =>
        {
            var (count, moved) = options.Judge(expected.Select(column => new ComparedValue(column.Name, table.Value(row, column), Interop.Finite(ours[column.Name][index]))));
            return new ComparedRow(count, moved.ConvertAll(value => new Difference(
                row.Number, value.Name, value.Wanted, value.Got, values.Prepend(new("t", times[index])).ToOrdered(entry => entry.Key, entry => entry.Value), SweepRow.Ok)));
        })];
    }
}
