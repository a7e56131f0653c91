using BenchmarkDotNet.Attributes;
using EpiVerified.Claims;
using EpiVerified.Papers.Cycles;

namespace EpiVerified.Benchmarks;

[MemoryDiagnoser]
public class CyclesBenchmarks
{
    private static readonly KeyValuePair<string, ValueRange> Empathy = new("eta", new ValueRange(1, 12));

    private readonly Model model = Model.Open("cycles");

    /// <summary>The Hopf point from eigenvalues, its Lyapunov coefficient, then the orbit at eta = 3.9 on two meshes, with its multipliers.</summary>
    [Benchmark]
    public object HopfPointAndCycle() => (Linearisation.hopf.Invoke(new Trial(ParameterModule.baselines(Parameters.cycling))), model.Solve("cycle"));

    /// <summary>The same from the rates alone, with no starting point: differentiation, compilation, the search for steady states, the branch and the family.</summary>
    [Benchmark]
    public BifurcationResult HopfPointAndCycleByContinuation() => model.Bifurcations([new("eta", new ValueRange(1, 3.9))], cycles: true);

    [Benchmark]
    public SolveResult CycleUnderLockdown() => model.Solve("cycle-lockdown");

    [Benchmark]
    public BifurcationResult HopfCurve() => model.Bifurcations([Empathy, new("lambda", new ValueRange(0, 0.119))]);
}
