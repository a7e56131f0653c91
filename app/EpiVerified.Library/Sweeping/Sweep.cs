using System.Text.Json.Nodes;
using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>A scenario over many cases. Each reading of it solves them, in order, without keeping them.</summary>
public sealed class Sweep
{
    private readonly string model;
    private readonly Core.Scenario scenario;
    private readonly FSharpMap<string, double> start;
    private readonly CaseSource source;
    private readonly int? jobs;

    internal Sweep(string model, Core.Scenario scenario, FSharpMap<string, double> start, CaseSource source, int? jobs) =>
        (this.model, this.scenario, this.start, this.source, this.jobs) = (model, scenario, start, source, jobs);

    /// <summary>The names of <see cref="SweepRow.Inputs"/>.</summary>
    public IReadOnlyList<string> InputNames => source.Inputs;

    /// <summary>The names of <see cref="SweepRow.Results"/>.</summary>
    public IReadOnlyList<string> ResultNames => [.. scenario.Results.Select(result => result.Item1)];

    /// <summary>The number of cases.</summary>
    public long Count => source.Count;

    /// <summary>Doubts about the table of cases, such as a column whose name is close to a parameter's.</summary>
    public IReadOnlyList<string> Warnings => source.Warnings;

    internal IReadOnlyList<GridAxis> Axes { get; init; } = [];

    internal IReadOnlyDictionary<string, string> Meanings { get; init; } = new Dictionary<string, string>();

    /// <summary>The rows. A case that fails has its reason in its status, and the rest go on.</summary>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    public IEnumerable<SweepRow> Rows(IProgress<RunProgress>? progress = null, CancellationToken cancellation = default) => source.Run(
        new CaseSolver(scenario, start, source.Varied, new Workers(jobs, cancellation)),
        done => progress?.Report(new RunProgress($"{model}: sweeping", (double)done / Count)));

    /// <summary>Writes the rows as they are solved.</summary>
    /// <param name="writer">Where they go.</param>
    /// <param name="format">Text, JSON or CSV.</param>
    /// <param name="plot">Where an SVG figure goes: lines for a grid in one parameter, heat maps for two.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <returns>The number of cases that failed.</returns>
    /// <exception cref="InputException">These cases cannot be plotted, or there is no such format.</exception>
    public long Write(
        TextWriter writer, OutputFormat format = OutputFormat.Csv, TextWriter? plot = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        var figure = plot is null ? null : new SweepFigure(this);
        var failed = 0L;
        var rows = Rows(progress, cancellation).Select(row =>
        {
            failed += row.Solved ? 0 : 1;
            figure?.Add(row);
            return row;
        });
        Action<TextWriter, IEnumerable<SweepRow>> write = format switch
        {
            OutputFormat.Csv => WriteCsv,
            OutputFormat.Json => WriteJson,
            OutputFormat.Text => WriteText,
            _ => throw new InputException("A sweep is written as text, json or csv."),
        };
        write(writer, rows);
        plot?.Write(Svg.Sheet(figure!.Panels()));
        return failed;
    }

    private void WriteCsv(TextWriter writer, IEnumerable<SweepRow> rows)
    {
        using var table = new CsvTable(writer);
        table.Row([.. InputNames, .. ResultNames, "status"]);
        foreach (var row in rows)
            table.Row([.. row.Inputs, .. row.Results, row.Status]);
    }

    private void WriteJson(TextWriter writer, IEnumerable<SweepRow> rows)
    {
        var (names, separator) = (ResultNames, "\n");
        JsonObject Inputs(SweepRow row, bool varied) => new(InputNames.Zip(row.Inputs).Where(pair => source.Varied.Contains(pair.First) == varied)
            .Select(pair => KeyValuePair.Create(pair.First, pair.Second is string text ? text : Json.Number((double?)pair.Second))));
        var still = Json.Numbers(start.Where(entry => !source.Varied.Contains(entry.Key)));
        writer.Write(Json.Text(new JsonObject { ["model"] = model, ["scenario"] = scenario.Id, ["fixed"] = still }, indented: false)[..^1] + ",\"cases\":[");
        foreach (var row in rows)
        {
            var results = Json.Numbers(names.Zip(row.Results, KeyValuePair.Create));
            var item = new JsonObject { ["parameters"] = Inputs(row, true), ["carried"] = Inputs(row, false), ["results"] = results, ["status"] = row.Status };
            writer.Write(separator + Json.Text(item, indented: false));
            separator = ",\n";
        }

        writer.Write("\n]}\n");
    }

    private void WriteText(TextWriter writer, IEnumerable<SweepRow> rows)
    {
        var names = InputNames.Concat(ResultNames).Select(Words.OneLine).ToList();
        void Line(IEnumerable<string> cells, string status) =>
            writer.Write(string.Concat(cells.Zip(names, (cell, name) => cell.PadRight(Math.Max(12, name.Length)) + " ")) + Words.OneLine(status) + "\n");
        Line(names, "status");
        foreach (var row in rows)
            Line(row.Inputs.Select(cell => cell is string text ? Words.OneLine(text) : Words.Number((double?)cell)).Concat(row.Results.Select(value => Words.Number(value))), row.Status);
    }
}
