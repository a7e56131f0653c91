namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Solves one scenario at one point.</summary>
    /// <param name="scenario">The scenario's id; <c>baseline</c> if null.</param>
    /// <param name="set">Values to use in place of the scenario's defaults.</param>
    /// <exception cref="InputException">A name is unknown, or a value lies outside its domain.</exception>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public SolveResult Solve(string? scenario = null, IReadOnlyDictionary<string, double>? set = null) => Solve(scenario, set, CancellationToken.None);

    /// <inheritdoc cref="Solve(string?, IReadOnlyDictionary{string, double}?)"/>
    /// <param name="scenario">The scenario's id; <c>baseline</c> if null.</param>
    /// <param name="set">Values to use in place of the scenario's defaults.</param>
    /// <param name="cancellation">Stops the solvers of a model file.</param>
    public SolveResult Solve(string? scenario, IReadOnlyDictionary<string, double>? set, CancellationToken cancellation)
    {
        var chosen = FindScenario(scenario);
        var point = ParameterValues.Apply(this, chosen, set);
        if (ParameterValues.BrokenRequirement(chosen, point) is { } fault)
            throw new InputException(fault);
        var solution = chosen.Solve.Invoke(new Core.Trial(point, false, Interop.Memo(cancellation))).Answer();
        var sampler = new PathSampler(solution, Opened, point);
        return new SolveResult(
            Id,
            chosen.Id,
            chosen.Parameters.ToOrdered(parameter => parameter.Name, parameter => point[parameter.Name]),
            chosen.Results.ToOrdered(result => result.Item1, result => solution.Values.TryFind(result.Item1)?.Value),
            [.. solution.Notes])
        {
            Meanings = chosen.Results.ToOrdered(result => result.Item1, result => result.Item2),
            PathsArePolicies = Opened is not null,
            LazyPaths = new(sampler.Default),
            Sampler = sampler,
        };
    }
}
