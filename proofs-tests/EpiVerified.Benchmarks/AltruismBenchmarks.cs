using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

[MemoryDiagnoser]
public class AltruismBenchmarks
{
    private readonly Model model = Model.Open("altruism");

    [Benchmark]
    public SolveResult Growth() => model.Solve("growth");
}
