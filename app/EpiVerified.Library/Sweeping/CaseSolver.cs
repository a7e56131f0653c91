using System.Diagnostics;
using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>One case of a sweep, solved or not.</summary>
/// <param name="Inputs">A number for each varied parameter, and a text for each column that is only carried along.</param>
/// <param name="Results">The scenario's results in their order; NaN for one that does not exist.</param>
/// <param name="Status">"ok", or why the case has no results, or which of them are not to be trusted.</param>
public sealed record SweepRow(IReadOnlyList<object?> Inputs, IReadOnlyList<double> Results, string Status)
{
    internal const string Ok = "ok";

    /// <summary>Whether the case was solved. Its status may still cast doubt on a result.</summary>
    public bool Solved => Status == Ok || !Results.All(double.IsNaN);
}

/// <summary>Solves a stream of cases on every core, in order. Memory does not grow with their number.</summary>
internal sealed class CaseSolver(Core.Scenario scenario, FSharpMap<string, double> start, IReadOnlyList<string> varied, Workers workers)
{
    private const int LargestChunk = 256;

    private readonly bool notesAreDoubts = Core.Files.Bridge.forMany(scenario) is not null;
    private readonly Core.Scenario solver = Core.Files.Bridge.forMany(scenario)?.Value ?? scenario;
    private readonly Core.Parameter[] parameters = [.. varied.Select(name => scenario.Parameters.First(parameter => parameter.Name == name))];
    private readonly string[] results = [.. scenario.Results.Select(result => result.Item1)];
    private readonly double[] defaults = [.. scenario.Parameters.Select(parameter => start[parameter.Name])];
    private readonly int[] places = [.. varied.Select(name => scenario.Parameters.Index().First(pair => pair.Item.Name == name).Index)];

    /// <param name="cases">The cases.</param>
    /// <param name="valuesOf">A case's values of the varied parameters; NaN where one is missing.</param>
    /// <param name="finish">Makes an item from a case, its values, its results and its status. It runs on the workers.</param>
    /// <param name="gather">Makes one chunk from consecutive items. It runs on the workers too.</param>
    /// <param name="onDone">Told how many cases are done.</param>
    public IEnumerable<TChunk> Solve<TCase, TRow, TChunk>(
        IEnumerable<TCase> cases, Func<TCase, double[]> valuesOf, Func<TCase, double[], double[], string, TRow> finish, Func<TRow[], TChunk> gather, Action<long> onDone)
    {
        var (size, done) = (scenario.Batch is null ? 1 : LargestChunk / 2, 0L);
        IEnumerable<List<TCase>> Chunks()
        {
            using var source = cases.GetEnumerator();
            while (source.MoveNext())
            {
                List<TCase> chunk = [source.Current];
                while (chunk.Count < size && source.MoveNext())
                    chunk.Add(source.Current);
                yield return chunk;
            }
        }

        (TChunk, int, TimeSpan) Timed(List<TCase> chunk)
        {
            var started = Stopwatch.GetTimestamp();
            return (gather(SolveChunk(chunk, valuesOf, finish)), chunk.Count, Stopwatch.GetElapsedTime(started));
        }

        foreach (var (chunk, count, time) in workers.Stream(Chunks(), Timed))
        {
            // Chunks grow while they are quick, so that slow cases stream out and quick ones carry little overhead.
            if (time.TotalMilliseconds < 5)
                size = Math.Clamp(2 * count, size, LargestChunk);
            onDone(done += count);
            yield return chunk;
        }
    }

    private TRow[] SolveChunk<TCase, TRow>(List<TCase> cases, Func<TCase, double[]> valuesOf, Func<TCase, double[], double[], string, TRow> finish)
    {
        var values = cases.Select(valuesOf).ToArray();
        var together = scenario.Batch?.Value.Invoke(Array.ConvertAll(values, Complete));
        var rows = new TRow[cases.Count];
        for (var index = 0; index < rows.Length; index++)
        {
            var (found, status) = Fault(values[index]) is { } fault ? (Nothing(), fault)
                : together?[index] is { Length: > 0 } ready ? (ready, SweepRow.Ok)
                : SolveOne(values[index]);
            rows[index] = finish(cases[index], values[index], found, status);
        }

        return rows;
    }

    private double[] Complete(double[] values)
    {
        var all = defaults.AsSpan().ToArray();
        for (var index = 0; index < values.Length; index++)
            all[places[index]] = values[index];
        return all;
    }

    private string? Fault(double[] values)
    {
        for (var index = 0; index < values.Length; index++)
        {
            if (ParameterValues.Fault(parameters[index], values[index]) is { } fault)
                return double.IsNaN(values[index]) ? $"{varied[index]} has no value." : fault;
        }

        return null;
    }

    private (double[], string) SolveOne(double[] values)
    {
        workers.Cancellation.ThrowIfCancellationRequested();
        var point = start;
        for (var index = 0; index < values.Length; index++)
            point = point.Add(varied[index], values[index]);
        if (ParameterValues.BrokenRequirement(scenario, point) is { } broken)
            return (Nothing(), broken);
        var solved = solver.Solve.Invoke(new Core.Trial(point, false, Interop.Memo(workers.Cancellation)));
        if (solved.IsError)
            return (Nothing(), $"A solver gave up. {solved.ErrorValue}.");
        var (found, notes) = (solved.ResultValue.Values, solved.ResultValue.Notes);
        return (Array.ConvertAll(results, name => found.TryGetValue(name, out var value) ? value : double.NaN), notesAreDoubts && !notes.IsEmpty ? string.Join(' ', notes) : SweepRow.Ok);
    }

    private double[] Nothing() => Array.ConvertAll(results, _ => double.NaN);
}
