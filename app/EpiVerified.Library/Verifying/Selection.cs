using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>One model's part in a run. <paramref name="Paper"/> is the model's, under the user's hypotheses.</summary>
internal sealed record PlannedModel(Model Model, Core.Paper Paper, Core.Choices Choices, List<Core.Plan> Plans);

/// <summary>The claims of one model that the user has asked for.</summary>
internal sealed record Selection(Model Model, IReadOnlyList<Core.Claim> Claims)
{
    private IEnumerable<Core.Parameter> Parameters =>
        Model.Paper.Parameters.Concat(Claims.Concat(Model.Paper.Claims).SelectMany(claim => claim.Parameters)).DistinctBy(parameter => parameter.Name);

    /// <summary>Picks the claims, and refuses every bad option before any work is done.</summary>
    public static List<PlannedModel> Plan(IReadOnlyList<Model> models, VerifyOptions options)
    {
        const int MostSamples = 100_000_000;
        if (options.Samples is < 1 or > MostSamples)
            throw new InputException($"--samples must be from 1 to {Words.Count(MostSamples)}, not {options.Samples}.");
        if (options.Set.Keys.FirstOrDefault(options.Ranges.ContainsKey) is { } twice)
            throw new InputException($"'{twice}' has both --set and --range. Give one of them.");
        var selections = Select(models, options.Claims);
        var parameters = selections.SelectMany(selection => selection.Parameters).ToLookup(parameter => parameter.Name);
        IEnumerable<Core.Parameter> Named(string name) => parameters.Contains(name)
            ? parameters[name]
            : throw new InputException(Names.Unknown("parameter", name, parameters.Select(group => group.Key)));
        // A claim may be about a value outside the paper's own domain, and its witness must replay.
        bool IsClaimed(string name, double value) => selections.SelectMany(selection => selection.Claims).All(claim =>
            claim.Parameters.Any(parameter => parameter.Name == name && ParameterValues.Fault(parameter, value) is null));
        foreach (var (name, value) in options.Set.Where(pin => !IsClaimed(pin.Key, pin.Value)))
            Named(name).ToList().ForEach(parameter => ParameterValues.Check(parameter, value));
        foreach (var (name, range) in options.Ranges)
            Named(name).ToList().ForEach(parameter => ParameterValues.Check(parameter, range));
        return [.. selections.Select(selection => selection.Plans(options))];
    }

    private static List<Selection> Select(IReadOnlyList<Model> models, IReadOnlyList<string> patterns)
    {
        var matchers = patterns.Select(pattern => new Regex($"^{Regex.Escape(pattern).Replace(@"\*", ".*")}$", RegexOptions.NonBacktracking)).ToList();
        var ids = models.SelectMany(model => model.Paper.Claims).Select(claim => claim.Id).ToList();
        if (models.FirstOrDefault(model => model.Paper.Claims.IsEmpty) is { } empty && ids.Count == 0)
            throw new InputException($"{empty.Argument} has no claims to verify. Add a [[claims]] section.");
        foreach (var (pattern, matcher) in patterns.Zip(matchers))
        {
            if (!ids.Any(matcher.IsMatch))
                throw new InputException(Names.Unknown("claim", pattern, ids));
        }

        bool IsChosen(Core.Claim claim) => matchers.Count == 0 || matchers.Any(matcher => matcher.IsMatch(claim.Id));
        return [.. models.Select(model => new Selection(model, [.. model.Paper.Claims.Where(IsChosen)])).Where(selection => selection.Claims.Count > 0)];
    }

    private PlannedModel Plans(VerifyOptions options)
    {
        var (paper, given) = Model.Assuming(options.Given);
        var choices = new Core.Choices(
            options.Seed,
            options.Samples.ToOption(),
            options.Set.ToFSharpMap(),
            options.Ranges.Select(entry => KeyValuePair.Create(entry.Key, Tuple.Create(entry.Value.From, entry.Value.To))).ToFSharpMap(),
            given);
        var chosen = Claims.Select(claim => claim.Id).ToHashSet();
        var plans = paper.Claims.Where(claim => chosen.Contains(claim.Id)).Select(claim => Core.PlanModule.create(choices, paper, claim));
        return new PlannedModel(Model, paper, choices, [.. plans]);
    }
}
