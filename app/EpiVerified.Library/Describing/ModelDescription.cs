using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>A parameter, as a model, a scenario or a claim uses it.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Meaning">What it stands for.</param>
/// <param name="Baseline">Its value unless it is set or drawn.</param>
/// <param name="Domain">The values at which it makes sense, in words.</param>
/// <param name="Range">Where it is drawn; null if it is not.</param>
/// <param name="Sampling">The range with its scale, in words.</param>
/// <param name="Assumed">Why the baseline is ours, where the paper gives none.</param>
public sealed record ParameterDescription(
    string Name, string Meaning, double Baseline, string Domain, ValueRange? Range, string Sampling, string? Assumed);

/// <summary>One of a model's equations.</summary>
/// <param name="Number">Its number in the paper, or empty.</param>
/// <param name="About">What it gives.</param>
/// <param name="Defines">Its left side: a name, with a prime for a rate of change.</param>
/// <param name="Formula">Its right side.</param>
public sealed record EquationDescription(string Number, string About, string Defines, string Formula);

/// <summary>One thing that a model can be solved for.</summary>
/// <param name="Id">Its id.</param>
/// <param name="About">What it solves.</param>
/// <param name="Parameters">What it takes, with its own defaults.</param>
/// <param name="Requires">Conditions on several parameters at once.</param>
/// <param name="Results">Each result's meaning, by name.</param>
public sealed record ScenarioDescription(
    string Id, string About, IReadOnlyList<ParameterDescription> Parameters, IReadOnlyList<string> Requires, IReadOnlyDictionary<string, string> Results);

/// <summary>A claim, and how it is tried.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Source">Where the paper says it.</param>
/// <param name="Statement">What it says.</param>
/// <param name="Method">The independent route by which it is checked, or why there is none.</param>
/// <param name="Given">Its hypotheses, as far as they are formulas.</param>
/// <param name="Parameters">What it reads, with its own ranges.</param>
/// <param name="Drawing">Its own way of drawing, if it has one.</param>
/// <param name="Draws">Its default number of draws.</param>
/// <param name="Erratum">Whether it is marked as known to be false.</param>
public sealed record ClaimDescription(
    string Id, string Source, string Statement, string Method, IReadOnlyList<string> Given,
    IReadOnlyList<ParameterDescription> Parameters, string? Drawing, int Draws, bool Erratum);

/// <summary>All that a model holds.</summary>
/// <param name="Citation">Which paper it is.</param>
/// <param name="About">The model in a few sentences.</param>
/// <param name="Parameters">Every parameter of any scenario.</param>
/// <param name="Equations">Its equations and definitions.</param>
/// <param name="Scenarios">What it can be solved for.</param>
/// <param name="Claims">What is claimed of it.</param>
public sealed record ModelDescription(
    Citation Citation, string About, IReadOnlyList<ParameterDescription> Parameters, IReadOnlyList<EquationDescription> Equations,
    IReadOnlyList<ScenarioDescription> Scenarios, IReadOnlyList<ClaimDescription> Claims) : CommandResult
{
    internal override void WriteText(TextPage page) => DescriptionText.Write(this, page);

    internal override JsonNode ToJson() => new JsonObject
    {
        ["model"] = Citation.Id,
        ["title"] = Citation.Title,
        ["authors"] = Citation.Authors,
        ["version"] = Citation.Version,
        ["about"] = About,
        ["parameters"] = Json.Array(Parameters, ToJson),
        ["equations"] = Json.Array(Equations, equation => new JsonObject
        {
            ["number"] = equation.Number,
            ["about"] = equation.About,
            ["defines"] = equation.Defines,
            ["formula"] = equation.Formula,
        }),
        ["scenarios"] = Json.Array(Scenarios, scenario => new JsonObject
        {
            ["id"] = scenario.Id,
            ["about"] = scenario.About,
            ["parameters"] = Json.Array(scenario.Parameters, ToJson),
            ["requires"] = Json.Strings(scenario.Requires),
            ["results"] = Json.Array(scenario.Results, result => new JsonObject { ["name"] = result.Key, ["meaning"] = result.Value }),
        }),
        ["claims"] = Json.Array(Claims, claim => new JsonObject
        {
            ["id"] = claim.Id,
            ["source"] = claim.Source,
            ["statement"] = claim.Statement,
            ["method"] = claim.Method,
            ["given"] = Json.Strings(claim.Given),
            ["parameters"] = Json.Array(claim.Parameters, ToJson),
            ["drawing"] = claim.Drawing,
            ["draws"] = claim.Draws,
            ["erratum"] = claim.Erratum,
        }),
    };

    internal override void WriteCsv(CsvTable table)
    {
        table.Row("kind", "name", "about", "formula", "baseline", "domain", "from", "to", "assumed");
        foreach (var (name, meaning, baseline, domain, range, _, assumed) in Parameters)
            table.Row("parameter", name, meaning, null, baseline, domain, range?.From, range?.To, assumed);
        foreach (var equation in Equations)
            Short("equation", equation.Defines, equation.About, equation.Formula);
        foreach (var scenario in Scenarios)
        {
            Short("scenario", scenario.Id, scenario.About, string.Join(" and ", scenario.Requires));
            foreach (var (name, meaning) in scenario.Results)
                Short("result", $"{scenario.Id}.{name}", meaning, null);
        }

        foreach (var claim in Claims)
            Short("claim", claim.Id, claim.Statement, null);

        void Short(string kind, string name, string about, string? formula) => table.Row(kind, name, about, formula, null, null, null, null, null);
    }

    private static JsonNode ToJson(ParameterDescription parameter) => new JsonObject
    {
        ["name"] = parameter.Name,
        ["meaning"] = parameter.Meaning,
        ["baseline"] = parameter.Baseline,
        ["domain"] = parameter.Domain,
        ["range"] = parameter.Range is { } range ? new JsonArray(range.From, range.To) : null,
        ["sampling"] = parameter.Sampling,
        ["assumed"] = parameter.Assumed,
    };
}
