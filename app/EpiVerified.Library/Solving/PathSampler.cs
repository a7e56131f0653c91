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
        return file is not null ? FromFile(end => Multiples(end, step)) : tables.Value.ConvertAll(table => PathTable.From(table) is { IsOverTime: false } other ? other
            : PathTable.From(Core.TableModule.at(Multiples(End(table), step), table)));
    }

    /// <summary>One table at times within its span.</summary>
    public PathTable At(string name, IReadOnlyList<double> times) => file is null
        ? PathTable.From(Core.TableModule.at([.. times], tables.Value.First(table => table.Name == name)))
        : FromFile(_ => [.. times]).First(path => path.Name == name);

    private static double End(Core.Table table) => table.Columns.Head.Item2[^1];

    /// <summary>Rounded, so that three tenths read 0.3.</summary>
    private static double[] Multiples(double end, double step) =>
        [.. Enumerable.Range(0, RowCount(end, step)).Select(row => double.Parse(Words.Number(row * step, 15), System.Globalization.CultureInfo.InvariantCulture))];

    private static int RowCount(double end, double step) => end / step < MostRows
        ? (int)(end / step * (1 + SameTime)) + 1
        : throw new InputException($"A step of {Words.Number(step)} up to t = {Words.Number(end)} needs more than {Words.Count(MostRows)} rows. Take a longer one.");

    private List<PathTable> FromFile(Func<double, double[]> timesUpTo)
    {
        double[] Checked(double end) => Array.ConvertAll(timesUpTo(end), time => !file!.Compiled.Model.IsMap || double.IsInteger(time)
            ? time
            : throw new InputException($"This model moves in whole periods, so it has no value at t = {Words.Number(time)}."));
        return [.. file!.PathsAt.Invoke(Checked).Invoke(point).Answer().Select(PathTable.From)];
    }
}
