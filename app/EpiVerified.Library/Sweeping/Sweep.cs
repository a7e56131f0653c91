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

    internal TableSettings Settings { get; init; } = TableSettings.None;

    internal IReadOnlyDictionary<string, string> Meanings { get; init; } = new Dictionary<string, string>();

    /// <summary>The rows. A case that fails has its reason in its status, and the rest go on.</summary>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run.</param>
    public IEnumerable<SweepRow> Rows(IProgress<RunProgress>? progress = null, CancellationToken cancellation = default) =>
        Chunks(rows => new SweepChunk(0, rows, null), progress, cancellation).SelectMany(chunk => chunk.Rows);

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
        var layout = format switch
        {
            OutputFormat.Csv => SweepLayout.ForCsv(InputNames, ResultNames, Settings),
            OutputFormat.Json => SweepLayout.ForJson(model, Settings, start, source, ResultNames),
            OutputFormat.Text => SweepLayout.ForText(InputNames, ResultNames),
            _ => throw new InputException("A sweep is written as text, json or csv."),
        };
        // Printing the numbers of a closed form costs more than finding them, so the workers do both.
        SweepChunk Print(SweepRow[] rows)
        {
            using var text = new StringWriter();
            layout.Rows(text, rows);
            return new SweepChunk(rows.Count(row => !row.Solved), figure is null ? [] : rows, text.GetStringBuilder());
        }

        var (failed, chunks) = (0L, Chunks(Print, progress, cancellation));
        writer.Write(layout.Head);
        foreach (var (index, chunk) in chunks.Index())
        {
            writer.Write(index == 0 ? "" : layout.Between);
            writer.Write(chunk.Text);
            failed += chunk.Failed;
            foreach (var row in chunk.Rows)
                figure?.Add(row);
        }

        writer.Write(layout.Foot);
        plot?.Write(Svg.Sheet(figure!.Panels()));
        return failed;
    }

    private IEnumerable<SweepChunk> Chunks(Func<SweepRow[], SweepChunk> gather, IProgress<RunProgress>? progress, CancellationToken cancellation) => source.Run(
        new CaseSolver(scenario, start, source.Varied, new Workers(jobs, cancellation)),
        gather,
        done => progress?.Report(new RunProgress($"{model}: sweeping", (double)done / Count)));
}
