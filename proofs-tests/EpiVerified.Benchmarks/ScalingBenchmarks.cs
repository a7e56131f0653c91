using BenchmarkDotNet.Attributes;

namespace EpiVerified.Benchmarks;

/// <summary>One case of a sweep, at two sizes that differ tenfold.</summary>
public class ScalingBenchmarks
{
    private const int GroupCases = 16;

    private static readonly Dictionary<int, Model> Mixing = new[] { 50, 158 }.ToDictionary(count => count, count => Model.FromText($$"""
        horizon = 300
        accuracy = 1e-8
        [indices]
        a = {{count}}
        b = "a"
        [parameters]
        q = 0.5
        [definitions]
        "force[a]" = "q*sum((1 + exp(-abs(a - b)/3))*I[b], b)"
        [states]
        "S[a]" = { rate = "-force[a]*S[a]", initial = "1/{{count}}" }
        "I[a]" = { rate = "force[a]*S[a] - 0.2*I[a]", initial = "1e-4/a^2" }
        [results]
        spared = "final(sum(S[a], a))"
        """));

    /// <summary>The example with its market as the only result.</summary>
    private static readonly Model Market = Model.FromText(
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "macro-sir.toml")).Split("[problems.containment]")[0] + "[results]\nloss0 = \"value(market)\"");

    /// <summary>2,500 and 25,000 terms.</summary>
    [Benchmark(OperationsPerInvoke = GroupCases)]
    [Arguments(50)]
    [Arguments(158)]
    public double Groups(int count) =>
        Mixing[count].Sweep(new SweepCases.Grid(new GridAxis("q", new ValueRange(0.3, 0.8), GroupCases)), jobs: 1).Rows().Sum(row => row.Results[0]);

    [Benchmark]
    [Arguments(250)]
    [Arguments(2500)]
    public double Equilibrium(int weeks) => Market.Sweep(new SweepCases.Grid(new GridAxis("T", new ValueRange(weeks, weeks), 1)), jobs: 1).Rows().Single().Results[0];
}
