using System.Text;

namespace EpiVerified;

/// <summary>Consecutive cases of a sweep: how many failed, their rows if these are wanted, and their text if it is.</summary>
internal sealed record SweepChunk(int Failed, SweepRow[] Rows, StringBuilder? Text);

internal delegate IEnumerable<SweepChunk> SweepRun(CaseSolver solver, Func<SweepRow[], SweepChunk> gather, Action<long> onDone);

/// <summary>Where a sweep's cases come from: its input columns, which of them are parameters, and how to run through them.</summary>
internal sealed record CaseSource(IReadOnlyList<string> Inputs, IReadOnlyList<string> Varied, long Count, SweepRun Run, IReadOnlyList<string> Warnings)
{
    public static CaseSource Numbered(IReadOnlyList<string> varied, int count, Func<int, double[]> valuesOf) => new(
        varied, varied, count,
        (solver, gather, onDone) => solver.Solve(
            Enumerable.Range(0, count), valuesOf, (_, values, results, status) => new SweepRow(Array.ConvertAll(values, value => (object?)value), results, status), gather, onDone),
        []);
}
