using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>A sweep's text in one format. Any thread may print any run of rows; <paramref name="Between"/> joins the runs.</summary>
internal sealed record SweepLayout(string Head, Action<TextWriter, SweepRow[]> Rows, string Between = "", string Foot = "")
{
    public static SweepLayout ForCsv(IReadOnlyList<string> inputs, IReadOnlyList<string> results, TableSettings settings)
    {
        var record = settings.Cells();
        using var head = new StringWriter();
        using (var table = new CsvTable(head))
            table.Row([.. inputs, .. results, "status", .. TableSettings.Headings]);
        return new SweepLayout(head.ToString(), (writer, rows) =>
        {
            using var table = new CsvTable(writer);
            foreach (var row in rows)
                table.Row([.. row.Inputs, .. row.Results, row.Status, .. record]);
        });
    }

    public static SweepLayout ForJson(
        string model, TableSettings settings, IEnumerable<KeyValuePair<string, double>> start, CaseSource source, IReadOnlyList<string> results)
    {
        JsonObject Inputs(SweepRow row, bool varied) => new(source.Inputs.Zip(row.Inputs).Where(pair => source.Varied.Contains(pair.First) == varied)
            .Select(pair => KeyValuePair.Create(pair.First, pair.Second is string text ? text : Json.Number((double?)pair.Second))));
        string Line(SweepRow row) => "\n" + OneLine(new JsonObject
        {
            ["parameters"] = Inputs(row, true),
            ["carried"] = Inputs(row, false),
            ["results"] = Json.Numbers(results.Zip(row.Results, KeyValuePair.Create)),
            ["status"] = row.Status,
        });
        var still = Json.Numbers(start.Where(entry => !source.Varied.Contains(entry.Key)));
        var head = OneLine(new JsonObject
        {
            ["model"] = model,
            ["scenario"] = settings.Scenario,
            ["fixed"] = still,
            ["set"] = Json.Numbers(settings.Set),
            ["version"] = settings.Version,
        })[..^1] + ",\"cases\":[";
        return new SweepLayout(head, (writer, rows) =>
        {
            foreach (var (index, row) in rows.Index())
                writer.Write(index == 0 ? Line(row) : "," + Line(row));
        }, ",", "\n]}\n");

        static string OneLine(JsonNode node) => Json.Text(node, indented: false);
    }

    public static SweepLayout ForText(IReadOnlyList<string> inputs, IReadOnlyList<string> results)
    {
        var names = inputs.Concat(results).Select(Words.OneLine).ToList();
        string Line(IEnumerable<string> cells, string status) =>
            string.Concat(cells.Zip(names, (cell, name) => cell.PadRight(Math.Max(12, name.Length)) + " ")) + Words.OneLine(status) + "\n";
        return new SweepLayout(Line(names, "status"), (writer, rows) =>
        {
            foreach (var row in rows)
            {
                var cells = row.Inputs.Select(cell => cell is string text ? Words.OneLine(text) : Words.Number((double?)cell));
                writer.Write(Line(cells.Concat(row.Results.Select(value => Words.Number(value))), row.Status));
            }
        });
    }
}
