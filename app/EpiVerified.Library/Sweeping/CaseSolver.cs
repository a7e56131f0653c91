using System.Diagnostics;
using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>One case of a sweep, solved or not.</summary>
/// <param name="Inputs">A number for each varied parameter, and a text for each column that is only carried along.</param>
/// <param name="Results">The scenario's results in their order; NaN for one that does not exist.</param>
/// <param name="Status">"ok", or why the case has no results.</param>
public sealed record SweepRow(IReadOnlyList<object?> Inputs, IReadOnlyList<double> Results, string Status)
{
    internal const string Ok = "ok";

    /// <summary>Whether the case was solved.</summary>
    public bool Solved => Status == Ok;
}

/// <summary>Solves a stream of cases on every core, in order. Memory does not grow with their number.</summary>
internal sealed class CaseSolver(Core.Scenario scenario, FSharpMap<string, double> start, IReadOnlyList<string> varied, Workers workers)
{
    private const int LargestBlock = 16_384;

    private readonly Core.Parameter[] parameters = [.. varied.Select(name => scenario.Parameters.First(parameter => parameter.Name == name))];
    private readonly string[] results = [.. scenario.Results.Select(result => result.Item1)];
    private readonly double[] defaults = [.. scenario.Parameters.Select(parameter => start[parameter.Name])];
    private readonly int[] places = [.. varied.Select(name => scenario.Parameters.Index().First(pair => pair.Item.Name == name).Index)];

    /// <param name="cases">The cases.</param>
    /// <param name="valuesOf">A case's values of the varied parameters; NaN where one is missing.</param>
    /// <param name="finish">Makes an item from a case, its values, its results and its status. It runs on the workers.</param>
    /// <param name="onDone">Told how many cases are done.</param>
    public IEnumerable<TRow> Solve<TCase, TRow>(
        IEnumerable<TCase> cases, Func<TCase, double[]> valuesOf, Func<TCase, double[], double[], string, TRow> finish, Action<long> onDone)
    {
        using var source = cases.GetEnumerator();
        // Blocks grow while they are quick, so that slow cases stream out and quick ones carry little overhead.
        var (size, done) = (scenario.Batch is null ? 16 : 2048, 0L);
        while (true)
        {
            List<TCase> block = [];
            while (block.Count < size && source.MoveNext())
                block.Add(source.Current);
            if (block.Count == 0)
                yield break;
            var (started, chunk) = (Stopwatch.GetTimestamp(), Math.Max(1, size / 16));
            var chunks = workers.Map((block.Count + chunk - 1) / chunk, index =>
                SolveChunk(block.GetRange(index * chunk, Math.Min(chunk, block.Count - index * chunk)), valuesOf, finish));
            if (Stopwatch.GetElapsedTime(started).TotalSeconds < 0.2)
                size = Math.Min(2 * size, LargestBlock);
            onDone(done += block.Count);
            foreach (var row in chunks.SelectMany(rows => rows))
                yield return row;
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
        var solved = scenario.Solve.Invoke(new Core.Trial(point));
        return solved.IsOk
            ? (Array.ConvertAll(results, name => solved.ResultValue.Values.TryGetValue(name, out var value) ? value : double.NaN), SweepRow.Ok)
            : (Nothing(), $"A solver gave up. {solved.ErrorValue}.");
    }

    private double[] Nothing() => Array.ConvertAll(results, _ => double.NaN);
}
