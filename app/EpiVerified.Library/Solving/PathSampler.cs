using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>A solution's paths at times of the caller's choice. The values come from the solver, never from between a table's rows.</summary>
internal sealed class PathSampler(Core.Solution solution, Claims.Files.OpenedFile? file, FSharpMap<string, double> point)
{
    /// <summary>Times are written to 15 digits, so two that differ by less than this share are one.</summary>
    public const double SameTime = 1e-13;

    /// <summary>What a spreadsheet holds.</summary>
    private const int MostRows = 1 << 20;

    private readonly Lazy<List<Core.Table>> tables = new(() => [.. solution.Paths.Invoke(null!).Answer()]);

    /// <summary>At the times that show them best.</summary>
    public List<PathTable> Default() => tables.Value.ConvertAll(PathTable.From);

    public List<PathTable> Every(double step)
    {
        if (!(step > 0 && double.IsFinite(step)))
            throw new InputException($"--step must be above 0, not {Words.Number(step)}.");
        return file is not null ? FromFile(step) : tables.Value.ConvertAll(table => PathTable.From(table) is { IsOverTime: false } other ? other
            : PathTable.From(Core.TableModule.at([.. Enumerable.Range(0, RowCount(End(table), step)).Select(row => Multiple(row, step))], table)));
    }

    /// <summary>One table at times within its span.</summary>
    public PathTable At(string name, IReadOnlyList<double> times)
    {
        var table = tables.Value.First(table => table.Name == name);
        if (file is null)
            return PathTable.From(Core.TableModule.at([.. times], table));
        // A model file is read at the multiples of a step. Each time that is no multiple of an earlier one becomes a step.
        var rows = new double[]?[times.Count];
        foreach (var first in Enumerable.Range(0, times.Count).OrderBy(index => times[index] > 0 ? times[index] : double.MaxValue).Where(index => rows[index] is null))
        {
            var step = times[first] > 0 ? Math.Min(times[first], End(table)) : Math.Max(1, End(table));
            if (End(table) / step >= MostRows)
                throw new InputException($"A path cannot be read at t = {Words.Number(step)}, within a millionth of its span from the start. Remove that row.");
            var columns = FromFile(step).First(path => path.Name == name).Columns.Values.ToList();
            foreach (var (index, time) in times.Index())
            {
                var row = (int)Math.Round(time / step);
                if (index == first || (row < columns[0].Count && Math.Abs(row * step - time) <= SameTime * time))
                    rows[index] ??= [.. columns.Select(column => column[row])];
            }
        }

        return new PathTable(name, table.Columns.Index().ToOrdered(column => column.Item.Item1, IReadOnlyList<double> (column) => Array.ConvertAll(rows, row => row![column.Index])));
    }

    private static double End(Core.Table table) => table.Columns.Head.Item2[^1];

    /// <summary>Rounded, so that three tenths read 0.3.</summary>
    private static double Multiple(int row, double step) => double.Parse(Words.Number(row * step, 15), System.Globalization.CultureInfo.InvariantCulture);

    private static int RowCount(double end, double step) => end / step < MostRows
        ? (int)(end / step * (1 + SameTime)) + 1
        : throw new InputException($"A step of {Words.Number(step)} up to t = {Words.Number(end)} needs more than {Words.Count(MostRows)} rows. Take a longer one.");

    private List<PathTable> FromFile(double step)
    {
        if (file!.Compiled.Model.IsMap && !double.IsInteger(step))
            throw new InputException($"This model moves in whole periods, so it has no value at t = {Words.Number(step)}.");
        tables.Value.ForEach(table => RowCount(End(table), step));
        return [.. file.PathsEvery.Invoke(step).Invoke(point).Answer().Select(PathTable.From)];
    }
}
