using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

[MemoryDiagnoser]
public class QuarantineBenchmarks
{
    private readonly Model model = Model.Open("quarantine");

    [Benchmark]
    public SolveResult SteadyStates() => model.Solve("baseline");

    /// <summary>The steady states, the stable subspace, and the path from k = 3 and i = 0.3 on a refined mesh.</summary>
    [Benchmark]
    public SolveResult Transition() => model.Solve("transition");
}
