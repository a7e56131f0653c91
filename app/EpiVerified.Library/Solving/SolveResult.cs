using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>Values along a path: columns of equal length, the first of which is the time or another axis.</summary>
/// <param name="Name">What the table shows.</param>
/// <param name="Columns">The columns by name, in order. NaN marks a value that does not exist.</param>
public sealed record PathTable(string Name, IReadOnlyDictionary<string, IReadOnlyList<double>> Columns)
{
    /// <summary>One column.</summary>
    /// <param name="name">Its name.</param>
    /// <exception cref="InputException">There is no such column.</exception>
    public IReadOnlyList<double> this[string name] =>
        Columns.TryGetValue(name, out var column) ? column : throw new InputException(Names.Unknown("column", name, Columns.Keys));

    internal bool IsOverTime => Columns.Keys.First() == "t";

    internal static PathTable From(Core.Table table) =>
        new(table.Name, table.Columns.ToOrdered(column => column.Item1, IReadOnlyList<double> (column) => Array.AsReadOnly(column.Item2)));

    /// <summary>Writes a header, then one row for each point.</summary>
    /// <param name="writer">Where it goes.</param>
    public void WriteCsv(TextWriter writer)
    {
        using var table = new CsvTable(writer);
        table.Row(Columns.Keys);
        for (var row = 0; row < Columns.Values.First().Count; row++)
            table.Row(Columns.Values.Select(column => (object)column[row]));
    }
}

/// <summary>A scenario solved at one point.</summary>
/// <param name="Model">The model's id.</param>
/// <param name="Scenario">The scenario's id.</param>
/// <param name="Parameters">Every value that was used.</param>
/// <param name="Results">The results by name; null for one that does not exist here.</param>
/// <param name="Notes">What to know about this solution, such as which of several steady states was chosen.</param>
public sealed record SolveResult(
    string Model, string Scenario, IReadOnlyDictionary<string, double> Parameters,
    IReadOnlyDictionary<string, double?> Results, IReadOnlyList<string> Notes) : CommandResult
{
    /// <summary>The scenario's paths, computed on first use. Empty if it has none.</summary>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public IReadOnlyList<PathTable> Paths => LazyPaths.Value;

    internal Lazy<IReadOnlyList<PathTable>> LazyPaths { get; init; } = new([]);

    internal PathSampler? Sampler { get; init; }

    internal IReadOnlyDictionary<string, string> Meanings { get; init; } = new Dictionary<string, string>();

    /// <summary>One result; null if it does not exist here.</summary>
    /// <param name="name">Its name.</param>
    /// <exception cref="InputException">The scenario has no such result.</exception>
    public double? this[string name] =>
        Results.TryGetValue(name, out var value) ? value : throw new InputException(Names.Unknown("result", name, Results.Keys));

    /// <summary>The paths with a row for each multiple of a step. A table against anything but time stays as it is.</summary>
    /// <param name="step">In the model's unit of time.</param>
    /// <exception cref="InputException">The step is not positive, gives more rows than a spreadsheet holds, or no path is over time.</exception>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public IReadOnlyList<PathTable> PathsEvery(double step) =>
        Paths.Any(table => table.IsOverTime) ? Sampler!.Every(step) : throw new InputException($"The scenario {Scenario} of {Model} has no path over time. Leave out --step.");

    /// <summary>Draws the paths as SVG, one panel for each quantity.</summary>
    /// <param name="writer">Where the figure goes.</param>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public void Plot(TextWriter writer) => Plot(writer, []);

    /// <summary>Draws some of the paths as SVG.</summary>
    /// <param name="writer">Where the figure goes.</param>
    /// <param name="show">A panel each: a column such as <c>I[old]</c>, a group such as <c>I</c>, or a total such as <c>sum(I)</c>. Everything if empty.</param>
    /// <exception cref="InputException">There is no such column or group.</exception>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public void Plot(TextWriter writer, IReadOnlyList<string> show) => writer.Write(Svg.Sheet(Panels(show)));

    /// <summary>Whether the tables are the same quantities under different policies.</summary>
    internal bool PathsArePolicies { get; init; }

    internal List<Core.Panel> Panels(params IReadOnlyList<string> show) => PathPanels.Of(Paths, PathsArePolicies, show);

    /// <summary>The results as text. It computes no path.</summary>
    public override string ToString() => Render();

    internal override void WriteText(TextPage page)
    {
        page.Heading($"{Model}, scenario {Scenario}");
        var values = LargeGroups.Fold(
            Parameters, entry => entry.Key, entry => $"{entry.Key} = {Words.Number(entry.Value)}", (name, members) => $"{name} = {LargeGroups.Span(members.Select(member => member.Value))}");
        if (Parameters.Count > 0)
            page.Paragraph(string.Join(", ", values.Select(TextPage.Tied)));
        page.Gap();
        page.Columns(Results.Select(entry => new[] { entry.Key, Words.Number(entry.Value, 8), Meanings.GetValueOrDefault(entry.Key, "") }));
        if (Results.Count == 0)
            page.Paragraph("This model names no results.");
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
        ["parameters"] = Json.Numbers(Parameters),
        ["results"] = Json.Numbers(Results),
        ["notes"] = Json.Strings(Notes),
    };

    internal override void WriteCsv(CsvTable table)
    {
        table.Row(Parameters.Keys.Concat(Results.Keys));
        table.Row(Parameters.Values.Cast<object?>().Concat(Results.Values.Cast<object?>()));
    }
}
