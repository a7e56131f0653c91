using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>One result that is not what the table says.</summary>
/// <param name="Row">Its row in the file, from 1.</param>
/// <param name="Result">The result's name, or "status" if the row was solved on one side only.</param>
/// <param name="Expected">The table's value; null if it has none.</param>
/// <param name="Computed">Ours; null if there is none.</param>
/// <param name="Parameters">The row's parameters.</param>
/// <param name="Status">"ok", or why the row could not be solved.</param>
public sealed record Difference(int Row, string Result, double? Expected, double? Computed, IReadOnlyDictionary<string, double> Parameters, string Status)
{
    /// <summary>The size of the difference; null if the result appeared or vanished.</summary>
    public double? Absolute => Expected - Computed is { } gap ? Math.Abs(gap) : null;

    /// <summary>That over the size of the expected value; null also if that is zero.</summary>
    public double? Relative => Expected is { } expected and not 0 ? Absolute / Math.Abs(expected) : null;

    internal string Change => Absolute is not null ? "moved" : Computed is not null || Status == SweepRow.Ok && Expected is null ? "appeared" : "vanished";

    /// <summary>A result that appears or vanishes is worse than any that moves.</summary>
    internal (double, int) Severity => (Absolute is null ? double.PositiveInfinity : Relative ?? double.MaxValue, -Row);
}

/// <summary>A table of expected results against ours.</summary>
/// <param name="Model">The model's id.</param>
/// <param name="Scenario">The scenario's id.</param>
/// <param name="Rows">How many rows were solved.</param>
/// <param name="Compared">How many values were compared.</param>
/// <param name="Differing">How many of them differ.</param>
/// <param name="Differences">The worst of those, up to 10,000, worst first.</param>
/// <param name="RelativeTolerance">A value differs if it is off by more than this share of the expected one...</param>
/// <param name="AbsoluteTolerance">...plus this.</param>
/// <param name="Warnings">Doubts about the table.</param>
public sealed record CompareResult(
    string Model, string Scenario, long Rows, long Compared, long Differing, IReadOnlyList<Difference> Differences,
    double RelativeTolerance, double AbsoluteTolerance, IReadOnlyList<string> Warnings) : CommandResult
{
    private const int MostShown = 40;

    /// <summary>The values that were set: those that the table records, and the caller's.</summary>
    public IReadOnlyDictionary<string, double> Set { get; init; } = new Dictionary<string, double>();

    /// <summary>The version of EpiVerified that made the table; null if it does not say.</summary>
    public string? TableVersion { get; init; }

    /// <inheritdoc/>
    public override bool Succeeded => Differing == 0;

    internal override void WriteText(TextPage page)
    {
        var set = string.Concat(Set.Select(entry => ", " + TextPage.Tied($"{entry.Key} = {Words.Number(entry.Value)}")));
        page.Heading(
            $"{Model}, scenario {Scenario}{set}: {(Succeeded ? "none" : Words.Count(Differing))} of {Words.Count(Compared, "value")} in {Words.Count(Rows, "row")} "
            + $"moved (rtol {Words.Number(RelativeTolerance)}, atol {Words.Number(AbsoluteTolerance)}).",
            Succeeded ? Tone.Good : Tone.Bad);
        if (Succeeded)
            return;
        page.Gap();
        var shown = Differences.Take(MostShown).ToList();
        page.Columns(shown.Select(difference =>
        {
            var (expected, computed) = Words.Apart(difference.Expected, difference.Computed);
            var relative = difference.Absolute is null ? difference.Change : Words.Number(difference.Relative, 2);
            return new[] { $"{difference.Row}", difference.Result, expected, computed, relative, difference.Absolute is null ? "" : Words.Number(difference.Absolute, 2) };
        }).Prepend(["row", "result", "expected", "computed", "relative", "absolute"]));
        page.Gap();
        if (Differing > MostShown)
            page.Paragraph($"These are the worst {MostShown}. --format csv lists more.");
        foreach (var failed in shown.Where(difference => difference.Status != SweepRow.Ok).DistinctBy(difference => difference.Row))
            page.Paragraph($"Row {failed.Row}: {failed.Status}");
        if (TableVersion is not null && TableVersion != Product.Version)
            page.Paragraph(Words.OneLine($"The table was made by version {TableVersion}, and this is {Product.Version}."));
        if (TableVersion is null && Differing >= Rows && Rows > 1)
            page.Paragraph("If the table was made with --set or --scenario, give compare the same.");
    }

    internal override JsonNode ToJson() => new JsonObject
    {
        ["model"] = Model,
        ["scenario"] = Scenario,
        ["set"] = Json.Numbers(Set),
        ["tableVersion"] = TableVersion,
        ["rows"] = Rows,
        ["compared"] = Compared,
        ["differing"] = Differing,
        ["rtol"] = RelativeTolerance,
        ["atol"] = AbsoluteTolerance,
        ["differences"] = Json.Array(Differences, difference => new JsonObject
        {
            ["row"] = difference.Row,
            ["result"] = difference.Result,
            ["change"] = difference.Change,
            ["expected"] = Json.Number(difference.Expected),
            ["computed"] = Json.Number(difference.Computed),
            ["relative"] = Json.Number(difference.Relative),
            ["absolute"] = Json.Number(difference.Absolute),
            ["parameters"] = Json.Numbers(difference.Parameters),
            ["status"] = difference.Status,
        }),
    };

    internal override void WriteCsv(CsvTable table)
    {
        table.Row("row", "result", "change", "expected", "computed", "relative", "absolute", "status");
        foreach (var item in Differences)
            table.Row(item.Row, item.Result, item.Change, item.Expected, item.Computed, item.Relative, item.Absolute, item.Status);
    }
}
