using EpiVerified.Numerics;
using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>A closed interval of a parameter's values.</summary>
/// <param name="From">The least value.</param>
/// <param name="To">The greatest value.</param>
public readonly record struct ValueRange(double From, double To);

/// <summary>Refuses values that a model cannot take, by name.</summary>
internal static class ParameterValues
{
    public static string? Fault(Core.Parameter parameter, double value) =>
        Core.DomainModule.contains(parameter.Domain, value) ? null
        : double.IsFinite(value) ? $"{parameter.Name} = {Notation.number(value)} is outside its domain: it must be {Core.DomainModule.describe(parameter.Domain)}."
        : $"{parameter.Name} must be a finite number.";

    public static void Check(Core.Parameter parameter, double value)
    {
        if (Fault(parameter, value) is { } fault)
            throw new InputException(fault);
    }

    public static void Check(Core.Parameter parameter, ValueRange range)
    {
        var (from, to) = (Notation.number(range.From), Notation.number(range.To));
        if (range.From > range.To)
            throw new InputException($"The range {parameter.Name}={from}..{to} is reversed: write {parameter.Name}={to}..{from}.");
        if ((Fault(parameter, range.From) ?? Fault(parameter, range.To)) is { } fault)
            throw new InputException($"In the range {from}..{to}, {fault}");
    }

    /// <summary>A scenario's parameter. One that only other scenarios have is refused, since it would change nothing.</summary>
    public static Core.Parameter Find(Model model, Core.Scenario scenario, string name)
    {
        if (scenario.Parameters.FirstOrDefault(parameter => parameter.Name == name) is { } found)
            return found;
        var others = model.Paper.Scenarios.Where(other => other.Parameters.Any(parameter => parameter.Name == name)).ToList();
        throw new InputException(others.Count > 0
            ? $"The scenario {scenario.Id} does not use '{name}'. Scenarios that do: {string.Join(", ", others.Select(other => other.Id))}."
            : Names.Unknown($"parameter of {model.Id}", name, scenario.Parameters.Select(parameter => parameter.Name)));
    }

    /// <summary>The scenario's defaults with these values in their place, each within its own domain.</summary>
    public static FSharpMap<string, double> Apply(Model model, Core.Scenario scenario, IReadOnlyDictionary<string, double>? values)
    {
        var point = Core.ParameterModule.baselines(scenario.Parameters);
        foreach (var (name, value) in values ?? new Dictionary<string, double>())
        {
            Check(Find(model, scenario, name), value);
            point = point.Add(name, value);
        }

        return point;
    }

    /// <summary>The first of a scenario's conditions on several parameters that the point breaks.</summary>
    public static string? BrokenRequirement(Core.Scenario scenario, FSharpMap<string, double> point)
    {
        if (scenario.Requires.FirstOrDefault(requirement => Core.PointModule.value(point, requirement.Condition) != 1) is not { } broken)
            return null;
        var values = Graph.variables([broken.Condition]).Select(name => $"{name} = {Notation.brief(point[name])}");
        return $"The scenario {scenario.Id} needs {Notation.text(Numerics.ExprModule.body(broken.Condition))} ({broken.Purpose}), but {string.Join(", ", values)}.";
    }
}
