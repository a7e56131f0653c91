namespace EpiVerified;

internal static class DescriptionText
{
    public static void Write(ModelDescription model, TextPage page)
    {
        page.Heading(model.Citation.Heading);
        if (model.Citation.Version != "")
            page.Paragraph($"Our copy: {model.Citation.Version}");
        if (model.About != "")
        {
            page.Gap();
            page.Paragraph(model.About);
        }

        if (model.Parameters.Count > 0)
        {
            page.Heading("Parameters");
            page.Columns(LargeGroups.Rows(model.Parameters)
                .Select(row => new[]
                {
                    row.Parameter.Name, row.Baseline, row.Parameter.Domain, row.Parameter.Sampling,
                    row.Parameter.Meaning + (row.Parameter.Assumed is { } why ? $" (assumed: {why})" : ""),
                })
                .Prepend(["name", "baseline", "domain", "drawn from", "meaning"]));
        }

        if (model.Equations.Count > 0)
            page.Heading("Equations");
        foreach (var equation in model.Equations)
        {
            page.Field($"{equation.Defines} =", equation.Formula, labelWidth: 0);
            if (equation.About + equation.Number != "")
                page.Paragraph($"{equation.About} {equation.Number}", indent: 6);
        }

        var common = model.Parameters.ToDictionary(parameter => parameter.Name);
        foreach (var (index, scenario) in model.Scenarios.Index())
            Write(scenario, model.Scenarios.Take(index), common, page);
        if (model.Claims.Count > 0)
            page.Heading($"Claims ({model.Claims.Count})");
        foreach (var claim in model.Claims)
            Write(claim, common, page);
    }

    private static void Write(ScenarioDescription scenario, IEnumerable<ScenarioDescription> earlier, Dictionary<string, ParameterDescription> common, TextPage page)
    {
        page.Heading($"Scenario {scenario.Id}");
        if (scenario.About != "")
            page.Paragraph(scenario.About, indent: 2);
        page.Field("Takes", string.Join(", ", LargeGroups.Fold(
            scenario.Parameters, parameter => parameter.Name,
            parameter => parameter.Baseline == common.GetValueOrDefault(parameter.Name)?.Baseline ? parameter.Name : AtBaseline(parameter), (name, _) => name)));
        if (scenario.Requires.Count > 0)
            page.Field("Needs", string.Join("; ", scenario.Requires));
        if (earlier.FirstOrDefault(other => other.Results.SequenceEqual(scenario.Results)) is { } twin)
        {
            page.Field("Gives", $"the same results as {twin.Id}");
            return;
        }

        page.Field("Gives", "");
        page.Columns(scenario.Results.Select(result => new[] { result.Key, result.Value }), indent: 4);
    }

    private static void Write(ClaimDescription claim, Dictionary<string, ParameterDescription> common, TextPage page)
    {
        page.Heading(claim.Id + (claim.Erratum ? " (marked as an erratum)" : ""), Tone.Plain);
        var drawn = claim.Parameters.Where(parameter => parameter.Range is not null).Select(parameter =>
            common.GetValueOrDefault(parameter.Name) is not { } usual ? $"{parameter.Name} {parameter.Sampling} ({parameter.Meaning})"
            : usual.Sampling == parameter.Sampling ? parameter.Name
            : $"{parameter.Name} {parameter.Sampling}");
        var moved = claim.Parameters.Where(parameter =>
            parameter.Range is null && parameter.Baseline != common.GetValueOrDefault(parameter.Name)?.Baseline);
        (string Label, string Text)[] fields =
        [
            ("Where", claim.Source),
            ("Claim", claim.Statement),
            ("Given", string.Join("; ", claim.Given.Concat(moved.Select(AtBaseline)))),
            ("Check", claim.Method),
            ("Draws", claim.Draws switch { 0 => "", 1 => "one, at the baseline", _ => $"{Words.Count(claim.Draws)} of {string.Join(", ", drawn)}" }),
            ("Drawing", claim.Drawing ?? ""),
        ];
        foreach (var (label, text) in fields.Where(field => field.Text != ""))
            page.Field(label, text);
    }

    private static string AtBaseline(ParameterDescription parameter) => TextPage.Tied($"{parameter.Name} = {Words.Number(parameter.Baseline)}");
}
