using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

/// <summary>The time of one SIR solve within a sweep, on one thread, with the rows summed rather than written.</summary>
public class SweepBenchmarks
{
    private const int Cases = 2000;

    private readonly Model model = Model.FromFile(Path.Combine(AppContext.BaseDirectory, "sir.toml"));

    [Benchmark(OperationsPerInvoke = Cases)]
    public double Sir() =>
        model.Sweep(new SweepCases.Grid(new GridAxis("R0", new ValueRange(1.2, 4), Cases)), jobs: 1).Rows().Average(row => row.Results[0]);
}
