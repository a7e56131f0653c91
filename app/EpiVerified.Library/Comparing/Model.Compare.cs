namespace EpiVerified;

public sealed partial class Model
{
    private const int MostDifferences = 10_000;

    /// <summary>Solves each row of a table again, and lists the values that differ from the table's.</summary>
    /// <param name="path">A table whose columns are parameters and expected results, or the time and the expected paths.</param>
    /// <param name="options">The scenario and the tolerances.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">The table cannot be read, or has nothing to compare.</exception>
    /// <exception cref="SolverException">The table has paths, and a solver gave up on ours.</exception>
    public CompareResult Compare(string path, CompareOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new CompareOptions();
        if (!(options.RelativeTolerance >= 0 && options.AbsoluteTolerance >= 0))
            throw new InputException("--rtol and --atol cannot be negative.");
        var file = new SheetReader(path);
        var names = Paper.Scenarios.Select(scenario => TableNames.Of(scenario, true)).SelectMany(names => names.Parameters.Concat(names.Results));
        var found = HeadedRows.Find(file, new Headings([.. names, .. PathComparison.TimeNames, .. TableSettings.Headings]));
        var recorded = found is null ? TableSettings.None : TableSettings.Read(path, found);
        var (settled, overruled) = Under(recorded, options, path);
        var scenario = FindScenario(settled.Scenario);
        var workers = new Workers(options.Jobs, cancellation);
        var paths = found is null || recorded != TableSettings.None ? null : PathComparison.Find(this, scenario, settled, file, found.Header, cancellation);
        var table = paths?.Table ?? new CaseTable(file, this, TableNames.Of(scenario, readsResults: true, ["status", .. TableSettings.Headings]));
        if (paths is null)
            RefuseOtherScenarios(path, scenario, table);
        var expected = table.With(ColumnRole.Result);
        if (!table.Rows.Any(row => expected.Any(column => table.Value(row, column) is not null)))
            throw new InputException($"{path}: there is nothing to compare. No finite number stands under a result's name, such as {string.Join(", ", scenario.Results.Take(4).Select(result => result.Item1))}.");
        RefuseSetAndVaried(options.Set, table.With(ColumnRole.Parameter).Where(column => column != paths?.Time).Select(column => column.Name));

        void OnDone(long done) => progress?.Report(new RunProgress($"{Id}: comparing", (double)done / table.Count));
        var worst = new PriorityQueue<Difference, (double, int)>();
        var (compared, differing) = (0L, 0L);
        foreach (var (count, differences) in paths?.Rows(workers, OnDone) ?? CompareResults(scenario, table, settled, workers, OnDone))
        {
            (compared, differing) = (compared + count, differing + differences.Count);
            worst.EnqueueRange(differences.Select(difference => (difference, difference.Severity)));
            while (worst.Count > MostDifferences)
                worst.Dequeue();
        }

        return new CompareResult(
            Id, scenario.Id, table.Count, compared, differing, [.. worst.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element)],
            options.RelativeTolerance, options.AbsoluteTolerance, [.. table.Warnings, .. overruled])
        {
            Set = settled.Set!,
            TableVersion = recorded.Version,
        };
    }

    /// <summary>The options joined with what the table records, and a warning for each recorded value that they overrule.</summary>
    private (CompareOptions, List<string>) Under(TableSettings recorded, CompareOptions options, string path)
    {
        if (recorded.Scenario is { } made && options.Scenario is { } asked && made != asked)
            throw new InputException(Words.OneLine($"{path}: it was made with the scenario {made}, not {asked}. Leave out --scenario."));
        try
        {
            if (recorded != TableSettings.None)
                ParameterValues.Apply(this, FindScenario(recorded.Scenario ?? options.Scenario), recorded.Set);
        }
        catch (InputException error)
        {
            throw new InputException(Words.OneLine($"{path}: the settings that it records do not fit this model. {error.Message}"));
        }

        var given = options.Set ?? TableSettings.None.Set;
        var overruled = recorded.Set.Where(entry => given.GetValueOrDefault(entry.Key, entry.Value) != entry.Value)
            .Select(entry => $"{path}: warning: it was made with {entry.Key} = {Numerics.Notation.number(entry.Value)}, and is compared at your value.");
        return (options with { Scenario = options.Scenario ?? recorded.Scenario, Set = given.UnionBy(recorded.Set, entry => entry.Key).ToDictionary() }, [.. overruled]);
    }

    private IEnumerable<ComparedRow> CompareResults(Core.Scenario scenario, CaseTable table, CompareOptions options, Workers workers, Action<long> onDone)
    {
        var (varied, expected) = (table.With(ColumnRole.Parameter), table.With(ColumnRole.Result));
        var places = expected.ConvertAll(column => scenario.Results.Index().First(pair => pair.Item.Item1 == column.Name).Index);
        var statusColumn = table.With(ColumnRole.Note).Find(column => column.Name == "status");
        ComparedRow Check(SheetRow row, double[] values, double[] results, string status)
        {
            var (count, moved) = options.Judge(expected.Zip(places, (column, place) => new ComparedValue(column.Name, table.Value(row, column), Interop.Finite(results[place]))));
            // With no value on either side, a row that fails now still differs, unless the table says that it failed too.
            if (count == 0 && status != SweepRow.Ok && (statusColumn is null || row.Text(statusColumn.Index) is SweepRow.Ok or ""))
                (count, moved) = (1, [new ComparedValue("status", null, null)]);
            return new ComparedRow(count, moved.ConvertAll(value =>
                new Difference(row.Number, value.Name, value.Wanted, value.Got, varied.Zip(values).ToOrdered(entry => entry.First.Name, entry => entry.Second), status)));
        }

        var solver = new CaseSolver(scenario, ParameterValues.Apply(this, scenario, options.Set), varied.ConvertAll(column => column.Name), workers);
        return solver.Solve(table.Rows, row => [.. varied.Select(column => table.Value(row, column) ?? double.NaN)], Check, rows => rows, onDone).SelectMany(rows => rows);
    }

    /// <summary>Passing on the few columns that two scenarios share would be a false comfort.</summary>
    private void RefuseOtherScenarios(string path, Core.Scenario scenario, CaseTable table)
    {
        int Known(Core.Scenario other) => table.Columns.Count(column => other.Results.Any(result => result.Item1 == column.Name));
        if (Paper.Scenarios.MaxBy(Known) is { } best && Known(best) > Known(scenario))
            throw new InputException($"{path}: its results are those of the scenario {best.Id}, not {scenario.Id}. Add --scenario {best.Id}.");
    }
}
