namespace EpiVerified;

public sealed partial class Model
{
    private const int DefaultSensitivitySamples = 1000;

    /// <summary>How strongly each parameter bears on each result: at the baseline, and over the parameters' ranges.</summary>
    /// <param name="options">What to study; every result of the baseline scenario if null.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">A name is unknown, a value lies outside its domain, or the draws are too few or too many.</exception>
    public SensitivityResult Sensitivity(SensitivityOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new SensitivityOptions();
        var scenario = FindScenario(options.Scenario);
        var baseline = ParameterValues.Apply(this, scenario, options.Set);
        if (ParameterValues.BrokenRequirement(scenario, baseline) is { } fault)
            throw new InputException(fault);
        foreach (var (name, range) in options.Ranges)
            ParameterValues.Check(ParameterValues.Find(this, scenario, name), range);
        RefuseSetAndVaried(options.Set, options.Ranges.Keys);

        List<string> known = [.. scenario.Results.Select(result => result.Item1)];
        if (options.Results.FirstOrDefault(name => !known.Contains(name)) is { } unknown)
            throw new InputException(Names.Unknown($"result of {Id}", unknown, known));
        if (known.Count == 0 || scenario.Parameters.IsEmpty)
            throw new InputException($"{Id} has no {(known.Count == 0 ? "results" : "parameters")}, so there is nothing to measure.");
        List<string> results = options.Results.Count > 0 ? [.. options.Results.Distinct()] : known;

        var ranges = options.Ranges.Select(given => KeyValuePair.Create(given.Key, Tuple.Create(given.Value.From, given.Value.To)));
        var choices = new Core.Choices(options.Seed, null, options.Set.ToFSharpMap(), ranges.ToFSharpMap(), Core.ChoicesModule.defaults.Given);
        var drawn = scenario.Parameters.Select(parameter => Core.SpaceModule.choose(choices, parameter))
            .Where(parameter => parameter.Range.OrNull() is { } range && range.From < range.To).Select(parameter => (parameter.Name, parameter.Range.Value)).ToList();
        var (fewest, most) = (drawn.Count + GlobalIndices.FewestSpare, SweepCases.Limit / Math.Max(drawn.Count + 2, results.Count));
        var samples = options.Samples ?? DefaultSensitivitySamples;
        return samples < fewest || samples > most
            ? throw new InputException($"With {Words.Count(drawn.Count, "drawn parameter")} and {Words.Count(results.Count, "result")}, --samples must be from {fewest} to {most}, not {samples}.")
            : new SensitivityStudy(Id, scenario, baseline, results, new Workers(options.Jobs, cancellation), progress).Run(drawn, samples, options.Seed);
    }
}
