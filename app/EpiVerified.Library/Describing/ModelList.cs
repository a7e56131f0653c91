using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>Which paper a model is.</summary>
/// <param name="Id">The model's id.</param>
/// <param name="Title">The paper's title.</param>
/// <param name="Authors">Its authors; empty for a model file.</param>
/// <param name="Version">The version that verdicts refer to; empty for a model file.</param>
public sealed record Citation(string Id, string Title, string Authors, string Version)
{
    internal string Byline => Authors == "" ? Title : $"{Authors}, \"{Title}\"";

    internal string Heading => Byline == Id ? Id : $"{Id}: {Byline}";

    internal static Citation From(Core.Citation citation) => new(citation.Id, citation.Title, citation.Authors, citation.Version);

    internal JsonObject ToJson() => new() { ["id"] = Id, ["title"] = Title, ["authors"] = Authors, ["version"] = Version };
}

/// <summary>The built-in papers.</summary>
/// <param name="Models">One citation for each.</param>
public sealed record ModelList(IReadOnlyList<Citation> Models) : CommandResult
{
    internal override void WriteText(TextPage page)
    {
        page.Columns(Models.Select(model => new[] { model.Id, model.Byline }), indent: 0);
        page.Gap();
        page.Paragraph("Next: epiverified describe MODEL, or epiverified verify MODEL.");
    }

    internal override JsonNode ToJson() => new JsonObject { ["models"] = Json.Array(Models, model => model.ToJson()) };

    internal override void WriteCsv(CsvTable table)
    {
        table.Row("id", "title", "authors", "version");
        foreach (var model in Models)
            table.Row(model.Id, model.Title, model.Authors, model.Version);
    }
}
