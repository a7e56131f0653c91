namespace EpiVerified;

/// <summary>How to hold a table against a model.</summary>
public sealed record CompareOptions
{
    /// <summary>The scenario's id. If null, the one that the table records, or else <c>baseline</c>.</summary>
    public string? Scenario { get; init; }

    /// <summary>Values for parameters that the table has no column for. They join those that it records, and win over them.</summary>
    public IReadOnlyDictionary<string, double>? Set { get; init; }

    /// <summary>A value differs if it is off by more than this share of the expected one, plus the absolute tolerance.</summary>
    public double RelativeTolerance { get; init; } = 1e-6;

    /// <summary>The absolute tolerance.</summary>
    public double AbsoluteTolerance { get; init; }

    /// <summary>How many cores to use; all if null.</summary>
    public int? Jobs { get; init; }

    /// <summary>The values that exist on either side, and those of them that differ.</summary>
    internal (int Compared, List<ComparedValue> Differing) Judge(IEnumerable<ComparedValue> values)
    {
        var present = values.Where(value => value.Wanted is not null || value.Got is not null).ToList();
        return (present.Count, present.FindAll(value => !(Math.Abs(value.Wanted - value.Got ?? double.NaN) <= AbsoluteTolerance + RelativeTolerance * Math.Abs(value.Wanted ?? 0))));
    }
}

/// <summary>A table's value beside ours; null where there is none.</summary>
internal readonly record struct ComparedValue(string Name, double? Wanted, double? Got);

/// <summary>How many values of one row were compared, and those that differ.</summary>
internal readonly record struct ComparedRow(int Compared, List<Difference> Differences);
