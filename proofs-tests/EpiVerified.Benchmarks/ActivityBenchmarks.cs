using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

[MemoryDiagnoser]
public class ActivityBenchmarks
{
    private readonly Model model = Model.Open("activity");

    [Benchmark]
    public SolveResult Baseline() => model.Solve("baseline");

    [Benchmark]
    public SolveResult Reinfection() => model.Solve("reinfection");
}
