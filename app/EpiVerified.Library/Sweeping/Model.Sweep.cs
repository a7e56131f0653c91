using Microsoft.FSharp.Collections;

namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Prepares to solve a scenario for many cases. The input is checked now; the work is done as rows are read.</summary>
    /// <param name="cases">Which cases.</param>
    /// <param name="scenario">The scenario's id; <c>baseline</c> if null.</param>
    /// <param name="set">Values for parameters that do not vary.</param>
    /// <param name="jobs">How many cores to use; all if null.</param>
    /// <exception cref="InputException">A name is unknown, the table cannot be read, or there are too many cases.</exception>
    public Sweep Sweep(SweepCases cases, string? scenario = null, IReadOnlyDictionary<string, double>? set = null, int? jobs = null)
    {
        var chosen = FindScenario(scenario);
        var start = ParameterValues.Apply(this, chosen, set);
        var source = cases switch
        {
            SweepCases.Grid grid => GridSource(chosen, grid.Axes),
            SweepCases.Random random => RandomSource(chosen, random, set ?? new Dictionary<string, double>()),
            _ => TableSource(chosen, ((SweepCases.Table)cases).Path),
        };
        RefuseSetAndVaried(set, source.Varied);
        return source.Count <= SweepCases.Limit
            ? new Sweep(Id, chosen, start, source, jobs) { Axes = (cases as SweepCases.Grid)?.Axes ?? [], Meanings = Meanings(chosen), Settings = TableSettings.Now(chosen.Id, set) }
            : throw TooManyCases(source.Count);
    }

    private static InputException TooManyCases(double count) =>
        new($"The sweep has {Words.Number(count, 12)} cases, and the limit is {Words.Count(SweepCases.Limit)}. Split it, or use fewer points.");

    private static void RefuseSetAndVaried(IReadOnlyDictionary<string, double>? set, IEnumerable<string> varied)
    {
        if (varied.FirstOrDefault(name => set?.ContainsKey(name) ?? false) is { } twice)
            throw new InputException($"'{twice}' varies from case to case, so --set cannot give it too.");
    }

    private static Dictionary<string, string> Meanings(Core.Scenario scenario) =>
        scenario.Parameters.Select(parameter => (parameter.Name, parameter.Meaning)).Concat(scenario.Results.Select(result => result.ToValueTuple()))
            .DistinctBy(pair => pair.Item1).ToDictionary();

    private CaseSource GridSource(Core.Scenario scenario, IReadOnlyList<GridAxis> axes)
    {
        if (axes.Count == 0 || axes.DistinctBy(axis => axis.Parameter).Count() < axes.Count)
            throw new InputException("A grid needs one or more different parameters, as in --vary k=lo..hi:N.");
        foreach (var (name, range, count) in axes)
        {
            // A value outside the domain spoils only its own cases.
            ParameterValues.Check(Core.ParameterModule.create(Numerics.Expr.NewVariable(ParameterValues.Find(this, scenario, name).Name), "", 0, Core.DomainModule.any), range);
            if (count < (range.From == range.To ? 1 : 2))
                throw new InputException($"--vary {name} needs at least 2 points, to take in both ends.");
        }

        var total = axes.Aggregate(1.0, (product, axis) => product * axis.Count);
        double[] Values(int index)
        {
            var values = new double[axes.Count];
            for (var axis = axes.Count - 1; axis >= 0; index /= axes[axis--].Count)
                values[axis] = axes[axis].At(index % axes[axis].Count);
            return values;
        }

        return total <= SweepCases.Limit ? CaseSource.Numbered([.. axes.Select(axis => axis.Parameter)], (int)total, Values) : throw TooManyCases(total);
    }

    private CaseSource RandomSource(Core.Scenario scenario, SweepCases.Random random, IReadOnlyDictionary<string, double> set)
    {
        var choices = new Core.Choices(random.Seed, null, set.ToFSharpMap(), Core.ChoicesModule.defaults.Ranges, Core.ChoicesModule.defaults.Given);
        var space = Core.SpaceModule.create(scenario.Parameters.Select(parameter => Core.SpaceModule.choose(choices, parameter)).ToFSharpList(), choices.Given, scenario.Sampler);
        if (space.Free.Length == 0 || random.Count < 1)
            throw new InputException($"--random needs at least one draw, and a parameter of {Id} that has a range and is not set.");
        bool IsValid(FSharpMap<string, double> point) => Core.SpaceModule.contains(space, point) && ParameterValues.BrokenRequirement(scenario, point) is null;
        double[] Values(int index)
        {
            var attempts = Enumerable.Range(0, Core.OutcomeModule.MostAttempts).Select(attempt => Core.Drawing.point(space, random.Seed, index, attempt));
            var point = attempts.FirstOrDefault(IsValid) ?? attempts.First();
            return Array.ConvertAll(space.Free, free => point[free.Item1]);
        }

        return CaseSource.Numbered([.. space.Free.Select(free => free.Item1)], random.Count, Values);
    }

    private CaseSource TableSource(Core.Scenario scenario, string path)
    {
        var table = new CaseTable(new SheetReader(path), this, TableNames.Of(scenario, readsResults: false));
        var varied = table.With(ColumnRole.Parameter);
        if (varied.Count == 0)
            throw new InputException($"{path}: no column is a parameter of the scenario {scenario.Id}.");
        // A carried column keeps its text under a name that no other column has.
        HashSet<string> taken = [.. varied.Select(column => column.Name), .. scenario.Results.Select(result => result.Item1), "status", .. TableSettings.Headings];
        string Unique(string name) => taken.Add(name) ? name : Unique(name + " (input)");
        return new CaseSource(
            [.. table.Columns.Select(column => column.Role == ColumnRole.Parameter ? column.Name : Unique(column.Name))],
            [.. varied.Select(column => column.Name)],
            table.Count,
            (solver, gather, onDone) => solver.Solve(
                table.Rows,
                row => [.. varied.Select(column => table.Value(row, column) ?? double.NaN)],
                (row, values, results, status) => new SweepRow(
                    [.. table.Columns.Select(column => varied.IndexOf(column) is >= 0 and var at ? Interop.Finite(values[at]) : (object)row.Text(column.Index))], results, status),
                gather,
                onDone),
            table.Warnings);
    }
}
