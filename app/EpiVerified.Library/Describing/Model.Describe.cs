using EpiVerified.Numerics;

namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>The model's parameters, equations, scenarios, results and claims.</summary>
    public ModelDescription Describe() => new(
        Citation.From(Paper.Citation),
        Paper.About,
        Describe(Paper.Parameters),
        [.. Paper.Equations.Select(equation => new EquationDescription(equation.Number, equation.About, equation.Defines, Notation.text(equation.Formula)))],
        [.. Paper.Scenarios.Select(Describe)],
        [.. Paper.Claims.Select(Describe)]);

    private static List<ParameterDescription> Describe(IEnumerable<Core.Parameter> parameters) =>
    [
        .. parameters.Select(parameter => new ParameterDescription(
            parameter.Name,
            parameter.Meaning,
            parameter.Baseline,
            Core.DomainModule.describe(parameter.Domain),
            parameter.Range.OrNull() is { } range ? new ValueRange(range.From, range.To) : null,
            parameter.Range is null ? "" : Core.Range.describe(parameter.Range.Value),
            parameter.Assumed.OrNull())),
    ];

    private static ScenarioDescription Describe(Core.Scenario scenario) => new(
        scenario.Id,
        scenario.About,
        Describe(scenario.Parameters),
        [.. scenario.Requires.Select(requirement => Notation.text(ExprModule.body(requirement.Condition)))],
        scenario.Results.ToOrdered(result => result.Item1, result => result.Item2));

    private ClaimDescription Describe(Core.Claim claim)
    {
        var plan = Core.PlanModule.create(Core.ChoicesModule.defaults, Paper, claim);
        return new ClaimDescription(
            claim.Id,
            claim.Source,
            claim.Statement,
            claim.Test is Core.Test.Untestable none ? $"untestable: {none.reason}" : claim.Method,
            [.. claim.Given.Select(Notation.text)],
            Describe(plan.Space.Parameters),
            claim.Sampler.OrNull()?.About,
            plan.Draws,
            claim.Erratum is not null);
    }
}
