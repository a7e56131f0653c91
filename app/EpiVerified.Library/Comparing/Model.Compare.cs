namespace EpiVerified;

/// <summary>How to hold a table against a model.</summary>
public sealed record CompareOptions
{
    /// <summary>The scenario's id; <c>baseline</c> if null.</summary>
    public string? Scenario { get; init; }

    /// <summary>Values for parameters that the table has no column for.</summary>
    public IReadOnlyDictionary<string, double>? Set { get; init; }

    /// <summary>A value differs if it is off by more than this share of the expected one, plus the absolute tolerance.</summary>
    public double RelativeTolerance { get; init; } = 1e-6;

    /// <summary>The absolute tolerance.</summary>
    public double AbsoluteTolerance { get; init; }

    /// <summary>How many cores to use; all if null.</summary>
    public int? Jobs { get; init; }
}

public sealed partial class Model
{
    private const int MostDifferences = 10_000;

    /// <summary>Solves each row of a table again, and lists the results that differ from the table's.</summary>
    /// <param name="path">A table whose columns are parameters and expected results.</param>
    /// <param name="options">The scenario and the tolerances.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">The table cannot be read, or has nothing to compare.</exception>
    public CompareResult Compare(string path, CompareOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new CompareOptions();
        if (!(options.RelativeTolerance >= 0 && options.AbsoluteTolerance >= 0))
            throw new InputException("--rtol and --atol cannot be negative.");
        var scenario = FindScenario(options.Scenario);
        var table = new CaseTable(path, this, scenario, readsResults: true);
        var (varied, expected) = (table.Columns.Where(column => column.Role == ColumnRole.Parameter).ToList(), table.Columns.Where(column => column.Role == ColumnRole.Result).ToList());
        RefuseOtherScenarios(path, scenario, table);
        if (!table.Rows.Any(row => expected.Any(column => table.Value(row, column) is not null)))
            throw new InputException($"{path}: there is nothing to compare. No finite number stands under a result's name, such as {string.Join(", ", scenario.Results.Take(4).Select(result => result.Item1))}.");
        RefuseSetAndVaried(options.Set, varied.Select(column => column.Name));

        var places = expected.ConvertAll(column => scenario.Results.Index().First(pair => pair.Item.Item1 == column.Name).Index);
        var statusColumn = table.Columns.FirstOrDefault(column => column.Name == "status");
        (int Compared, List<Difference> Found) Check(SheetRow row, double[] values, double[] results, string status)
        {
            var pairs = expected.Zip(places, (column, place) => (column.Name, Wanted: table.Value(row, column), Got: Interop.Finite(results[place])))
                .Where(pair => pair.Wanted is not null || pair.Got is not null).ToList();
            var moved = pairs.FindAll(pair => !(Math.Abs(pair.Wanted - pair.Got ?? double.NaN) <= options.AbsoluteTolerance + options.RelativeTolerance * Math.Abs(pair.Wanted ?? 0)));
            // With no value on either side, a row that fails now still differs, unless the table says that it failed too.
            if (pairs.Count == 0 && status != SweepRow.Ok && (statusColumn is null || row.Text(statusColumn.Index) is SweepRow.Ok or ""))
                pairs = moved = [("status", null, null)];
            return (pairs.Count, moved.ConvertAll(pair =>
                new Difference(row.Number, pair.Name, pair.Wanted, pair.Got, varied.Zip(values).ToOrdered(entry => entry.First.Name, entry => entry.Second), status)));
        }

        var solver = new CaseSolver(scenario, ParameterValues.Apply(this, scenario, options.Set), varied.ConvertAll(column => column.Name), new Workers(options.Jobs, cancellation));
        var worst = new PriorityQueue<Difference, (double, int)>();
        var (compared, differing) = (0L, 0L);
        var chunks = solver.Solve(
            table.Rows, row => [.. varied.Select(column => table.Value(row, column) ?? double.NaN)], Check, rows => rows,
            done => progress?.Report(new RunProgress($"{Id}: comparing", (double)done / table.Count)));
        foreach (var (count, found) in chunks.SelectMany(rows => rows))
        {
            (compared, differing) = (compared + count, differing + found.Count);
            worst.EnqueueRange(found.Select(difference => (difference, difference.Severity)));
            while (worst.Count > MostDifferences)
                worst.Dequeue();
        }

        return new CompareResult(
            Id, scenario.Id, table.Count, compared, differing, [.. worst.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element)],
            options.RelativeTolerance, options.AbsoluteTolerance, table.Warnings);
    }

    /// <summary>Passing on the few columns that two scenarios share would be a false comfort.</summary>
    private void RefuseOtherScenarios(string path, Core.Scenario scenario, CaseTable table)
    {
        int Known(Core.Scenario other) => table.Columns.Count(column => other.Results.Any(result => result.Item1 == column.Name));
        if (Paper.Scenarios.MaxBy(Known) is { } best && Known(best) > Known(scenario))
            throw new InputException($"{path}: its results are those of the scenario {best.Id}, not {scenario.Id}. Add --scenario {best.Id}.");
    }
}
