using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

[MemoryDiagnoser]
public class MitigationBenchmarks
{
    private readonly Model model = Model.Open("mitigation");

    [Benchmark]
    public SolveResult Baseline() => model.Solve("baseline");

    [Benchmark]
    public SolveResult BestWindow() => model.Solve("best-window");

    [Benchmark]
    public SolveResult Planner() => model.Solve("planner");
}
