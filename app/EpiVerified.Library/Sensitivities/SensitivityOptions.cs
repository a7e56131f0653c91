namespace EpiVerified;

/// <summary>What <see cref="Model.Sensitivity"/> measures, and from how many draws.</summary>
public sealed record SensitivityOptions
{
    /// <summary>The scenario's id; <c>baseline</c> if null.</summary>
    public string? Scenario { get; init; }

    /// <summary>The results to study; all if empty.</summary>
    public IReadOnlyList<string> Results { get; init; } = [];

    /// <summary>The draws of the Latin hypercube; 1,000 if null. With k drawn parameters, k + 2 times as many cases are solved.</summary>
    public int? Samples { get; init; }

    /// <summary>The same seed gives the same draws.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Baseline values for parameters, which then are not drawn.</summary>
    public IReadOnlyDictionary<string, double> Set { get; init; } = new Dictionary<string, double>();

    /// <summary>Ranges to use in place of the model's, also for parameters that have none.</summary>
    public IReadOnlyDictionary<string, ValueRange> Ranges { get; init; } = new Dictionary<string, ValueRange>();

    /// <summary>How many cores to use; all if null.</summary>
    public int? Jobs { get; init; }
}
