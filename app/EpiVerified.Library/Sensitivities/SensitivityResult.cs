using System.Globalization;
using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>An index with its interval: of 95% confidence if it comes from draws, and of the numerical error for an elasticity.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="From">The lower end.</param>
/// <param name="To">The upper end.</param>
public sealed record IndexEstimate(double Value, double From, double To)
{
    internal static IndexEstimate Around(double value, double reach) => new(value, value - reach, value + reach);
}

/// <summary>How one parameter bears on one result. An index is null where the parameter is not drawn, or a note says why.</summary>
/// <param name="Result">The result's name.</param>
/// <param name="Parameter">The parameter's name.</param>
/// <param name="Elasticity">The relative change of the result for a small relative change of the parameter, at the baseline.</param>
/// <param name="Prcc">The partial rank correlation coefficient.</param>
/// <param name="FirstOrder">Sobol's share of the variance that the parameter explains alone.</param>
/// <param name="Total">That share with all its interactions.</param>
public sealed record SensitivityIndex(string Result, string Parameter, IndexEstimate? Elasticity, IndexEstimate? Prcc, IndexEstimate? FirstOrder, IndexEstimate? Total)
{
    internal static readonly string[] Kinds = ["elasticity", "prcc", "firstOrder", "total"];

    internal IndexEstimate?[] Estimates => [Elasticity, Prcc, FirstOrder, Total];
}

/// <summary>A result whose sensitivity was measured.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Baseline">Its value at the baseline; null if it has none.</param>
/// <param name="NoValue">The number of drawn cases in which it has no value.</param>
public sealed record StudiedResult(string Name, double? Baseline, long NoValue);

/// <summary>The sensitivity of a scenario's results to its parameters.</summary>
/// <param name="Model">The model's id.</param>
/// <param name="Scenario">The scenario's id.</param>
/// <param name="Seed">The seed of the draws.</param>
/// <param name="Samples">The draws of the Latin hypercube.</param>
/// <param name="Cases">The drawn cases in all, with those that Sobol's indices need.</param>
/// <param name="Results">The results that were studied.</param>
/// <param name="Indices">One for each result and parameter.</param>
/// <param name="Notes">Why an index is missing, or is to be read with care.</param>
public sealed record SensitivityResult(
    string Model, string Scenario, ulong Seed, int Samples, long Cases,
    IReadOnlyList<StudiedResult> Results, IReadOnlyList<SensitivityIndex> Indices, IReadOnlyList<string> Notes) : CommandResult
{
    /// <summary>False if no result had a value anywhere.</summary>
    public override bool Succeeded => Results.Any(result => result.Baseline is not null || result.NoValue < Cases);

    /// <summary>Draws tornado plots as SVG: for each of the first eight results, its twelve strongest parameters by each index.</summary>
    /// <param name="writer">Where the figure goes.</param>
    public void Plot(TextWriter writer) => writer.Write(Svg.Sheet(Tornado.Charts(this)));

    /// <summary>The indices as text.</summary>
    public override string ToString() => Render();

    internal override void WriteText(TextPage page)
    {
        static string Fixed(double value) => (Math.Round(value, 2) + 0.0).ToString(" 0.00;-0.00", CultureInfo.InvariantCulture);
        static string Drawn(IndexEstimate? index) => index is null ? " -" : $"{Fixed(index.Value)} [{Fixed(index.From).Trim()}, {Fixed(index.To).Trim()}]";
        static string Share(IndexEstimate? index) => index is null ? " -" : $"{Fixed(index.Value)} ±{Fixed(index.To - index.Value)}";

        // Only the digits that its error leaves.
        static string Local(IndexEstimate? index) => index is null ? " -" : (index.Value < 0 && index.To < 0 ? "" : " ")
            + (index.From <= 0 && index.To >= 0 ? "0" : Words.Number(index.Value, (int)Math.Clamp(Math.Log10(Math.Abs(index.Value) / (index.To - index.Value)), 1, 4)));

        page.Heading($"{Model}, scenario {Scenario}");
        if (Cases > 0)
            page.Paragraph($"{Words.Count(Samples, "draw")} of a Latin hypercube, {Words.Count(Cases, "case")} in all, seed {Seed}. Intervals are of 95% confidence.");
        foreach (var result in Results)
        {
            page.Heading($"{result.Name}, which is {Words.Number(result.Baseline)} at the baseline");
            var rows = Indices.Where(index => index.Result == result.Name)
                .OrderByDescending(index => (index.Total?.Value ?? -1, Math.Abs(index.Prcc?.Value ?? 0), Math.Abs(index.Elasticity?.Value ?? 0)))
                .Select(index => new[] { index.Parameter, Local(index.Elasticity), Drawn(index.Prcc), Share(index.FirstOrder), Share(index.Total), "" });
            page.Columns(rows.Prepend(["", " elasticity", " PRCC", " Sobol first", " Sobol total", ""]), indent: 0);
        }

        foreach (var note in Notes)
        {
            page.Gap();
            page.Paragraph(note);
        }
    }

    internal override JsonNode ToJson() => new JsonObject
    {
        ["model"] = Model,
        ["scenario"] = Scenario,
        ["seed"] = Seed,
        ["samples"] = Samples,
        ["cases"] = Cases,
        ["results"] = Json.Array(Results, result => new JsonObject { ["name"] = result.Name, ["baseline"] = Json.Number(result.Baseline), ["noValue"] = result.NoValue }),
        ["indices"] = Json.Array(Indices, index =>
        {
            var row = new JsonObject { ["result"] = index.Result, ["parameter"] = index.Parameter };
            foreach (var (kind, estimate) in SensitivityIndex.Kinds.Zip(index.Estimates))
                (row[kind], row[kind + "Interval"]) = (Json.Number(estimate?.Value), estimate is null ? null : new JsonArray(Json.Number(estimate.From), Json.Number(estimate.To)));
            return row;
        }),
        ["notes"] = Json.Strings(Notes),
    };

    internal override void WriteCsv(CsvTable table)
    {
        var noValue = Results.ToDictionary(result => result.Name, result => result.NoValue);
        table.Row(["result", "parameter", .. SensitivityIndex.Kinds.SelectMany(kind => new[] { kind, kind + "From", kind + "To" }), "noValue"]);
        foreach (var index in Indices)
            table.Row([index.Result, index.Parameter, .. index.Estimates.SelectMany(estimate => new object?[] { estimate?.Value, estimate?.From, estimate?.To }), noValue[index.Result]]);
    }
}
