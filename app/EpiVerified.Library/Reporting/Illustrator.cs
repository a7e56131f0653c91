using System.Xml.Linq;

namespace EpiVerified;

/// <summary>A figure: its panels as SVG, or why they could not be computed.</summary>
internal sealed record DrawnFigure(string Label, string Caption, IReadOnlyList<string> Panels, string? Failure);

/// <summary>All that the report shows of one model beside its verdicts. Pictures go by the id of their finding, and maps by that of their claim.</summary>
internal sealed record ReportPart(
    Model Model, Glossary Glossary, IReadOnlyList<NumberResult> Numbers, IReadOnlyList<DrawnFigure> Figures,
    IReadOnlyDictionary<string, DrawnFigure> Pictures, IReadOnlyDictionary<string, DrawnFigure> Maps);

/// <summary>Draws one model's part of the report.</summary>
/// <param name="model">The model.</param>
/// <param name="prefix">Keeps the ids within its drawings apart from those of other models.</param>
/// <param name="cancellation">Stops the run.</param>
internal sealed class Illustrator(Model model, string prefix, CancellationToken cancellation)
{
    private readonly Glossary glossary = Glossary.Of(model.Paper, model.Review);
    private readonly Core.Memo memo = new();
    private readonly Dictionary<string, DrawnFigure> maps = [];
    private readonly Dictionary<string, DrawnFigure> policies = [];
    private int drawn;

    public void MapFailures(IReadOnlyList<Core.Finding> evidence, Workers workers, Action<double> progress)
    {
        var (refuted, mapped) = (evidence.Where(found => found.Verdict.IsRefuted).ToList(), 0);
        var charts = workers.Map(refuted, found =>
        {
            var chart = FailureChart.Of(found, cancellation);
            progress((double)Interlocked.Increment(ref mapped) / refuted.Count);
            return chart;
        });
        foreach (var (claim, chart) in refuted.Select(found => found.Plan.Claim).Zip(charts).Where(pair => pair.Second is not null))
        {
            var symbols = glossary.With(claim.Parameters);
            // A meaning that is too long for its axis goes in the caption.
            var bare = claim.Parameters.Where(parameter => parameter.Meaning != "" && chart!.Axes.Any(axis => axis.Title == parameter.Name));
            var caption = RunWording.Sentences(
                ["Where the claim fails. The dot is the counterexample. Other parameters stay at its values.", .. bare.Select(parameter => $"{parameter.Name}:{TextPage.Tie}{parameter.Meaning.TrimEnd('.')}.")]);
            maps[claim.Id] = new DrawnFigure("", caption, [Inline(chart!, $"Where {claim.Id} fails", symbols)], null);
        }

        foreach (var found in refuted.Where(found => model.Opened is not null && found.Witness is not null))
        {
            var id = found.Plan.Claim.Id;
            var figure = Draw("", "The policies at the counterexample.", () => PolicyPanels(id, found.Witness!.Value.At));
            if (figure.Panels.Count > 0)
                policies[id] = figure;
        }
    }

    /// <summary>A weighty finding without a picture of its own takes the map of one of its claims.</summary>
    public ReportPart Finish(IEnumerable<Finding> findings)
    {
        var reviewer = new Reviewer(model.Paper, model.Review);
        Dictionary<string, DrawnFigure> pictures = [];
        foreach (var finding in findings.Where(finding => finding.Weight <= FindingWeight.Result))
        {
            if (reviewer.PictureOf(finding) is { } picture)
                pictures[finding.Id] = Draw(picture);
            else if (finding.Claims.FirstOrDefault(policies.ContainsKey) is { } beaten)
                pictures[finding.Id] = policies[beaten];
            else if (finding.Claims.FirstOrDefault(maps.ContainsKey) is { } claim && maps.Remove(claim, out var map))
                pictures[finding.Id] = map;
        }

        List<DrawnFigure> figures = model.Paper.Figures.IsEmpty ? [Draw("Paths", "At the baseline.", () => model.Solve().Panels())] : [.. model.Paper.Figures.Select(Draw)];
        return new ReportPart(model, glossary, model.Reproduce(cancellation).Numbers, figures.FindAll(figure => figure.Panels.Count > 0 || figure.Failure is not null), pictures, maps);
    }

    /// <summary>The controls and then the states, under the optima that a claim reads and under their rivals.</summary>
    private IEnumerable<Core.Panel> PolicyPanels(string claim, Microsoft.FSharp.Collections.FSharpMap<string, double> witness)
    {
        const int MostPanels = 4;
        var (file, tables) = (model.Opened!.Compiled.Model, model.Opened.Policies.Invoke(claim).Invoke(witness).Answer().Select(PathTable.From).ToList());
        var shown = file.Controls.Select(control => control.Name).Concat(file.States.Select(state => state.Name)).Where(name => tables.Exists(table => table.Columns.ContainsKey(name)));
        return tables.Count == 0 ? [] : PathPanels.Of(tables, true, [.. shown.Take(MostPanels)]);
    }

    private DrawnFigure Draw(Core.Figure figure) => Draw(figure.Label, figure.Caption, () => figure.Panels.Invoke(memo).Answer());

    private DrawnFigure Draw(string label, string caption, Func<IEnumerable<Core.Panel>> compute)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return new DrawnFigure(label, caption, [.. compute().Select(panel => Inline(Charts.Of(panel), $"{label}: {panel.Heading}".TrimStart(':', ' '), glossary))], null);
        }
        catch (SolverException failure)
        {
            return new DrawnFigure(label, caption, [], failure.Message);
        }
    }

    private string Inline(OxyPlot.PlotModel chart, string title, Glossary symbols) =>
        symbols.Relabel(Svg.Element(chart, $"{prefix}-{drawn++}", title)).ToString(SaveOptions.DisableFormatting).Replace(" xmlns=\"http://www.w3.org/2000/svg\"", "");
}
