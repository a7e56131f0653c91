using System.Xml.Linq;

namespace EpiVerified;

/// <summary>A figure of a paper: its panels as SVG, or why they could not be computed.</summary>
internal sealed record DrawnFigure(string Label, string Caption, IReadOnlyList<string> Panels, string? Failure);

/// <summary>All that the report shows of one model beside its verdicts. Maps are SVG, by the id of their claim.</summary>
internal sealed record ReportPart(Model Model, IReadOnlyList<NumberResult> Numbers, IReadOnlyList<DrawnFigure> Figures, IReadOnlyDictionary<string, string> Maps);

public sealed partial class Model
{
    /// <summary>Verifies and reproduces models, and writes one HTML page about them that works offline.</summary>
    /// <param name="models">The models.</param>
    /// <param name="html">Where the page goes.</param>
    /// <param name="options">What to try, and where.</param>
    /// <param name="progress">Told how far the run has come, from any thread.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <returns>The verdicts that the page shows.</returns>
    /// <exception cref="InputException">An option names something unknown, or a value outside its domain.</exception>
    public static VerifyResult Report(
        IReadOnlyList<Model> models, TextWriter html, VerifyOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new VerifyOptions();
        var workers = new Workers(options.Jobs, cancellation);
        var claiming = models.Where(model => !model.Paper.Claims.IsEmpty).ToList();
        Dictionary<Model, IReadOnlyDictionary<string, string>> maps = [];
        void DrawMaps(Model model, IReadOnlyList<Core.Finding> findings)
        {
            var (refuted, mapped) = (findings.Where(finding => finding.Verdict.IsRefuted).ToList(), 0);
            var charts = workers.Map(refuted, finding =>
            {
                var chart = FailureChart.Of(finding, cancellation);
                progress?.Report(new RunProgress($"{model.Id}: mapping failures", (double)Interlocked.Increment(ref mapped) / refuted.Count));
                return chart;
            });
            maps[model] = refuted.Zip(charts).Where(pair => pair.Second is not null).Index().ToOrdered(
                entry => entry.Item.First.Plan.Claim.Id,
                entry => Inline(Svg.Element(entry.Item.Second!, $"m{maps.Count}-{entry.Index}", $"Where {entry.Item.First.Plan.Claim.Id} fails")));
        }

        var verdicts = new Verification(options, progress, cancellation) { OnFindings = DrawMaps }.Run(claiming);
        var shown = models.Where(model => maps.ContainsKey(model) || options.Claims.Count == 0).ToList();
        var done = 0;
        var parts = workers.Map(shown.Count, index =>
        {
            var model = shown[index];
            var part = new ReportPart(model, model.Reproduce(cancellation).Numbers, model.DrawFigures($"f{index}", cancellation), maps.GetValueOrDefault(model) ?? new Dictionary<string, string>());
            progress?.Report(new RunProgress("drawing figures", (double)Interlocked.Increment(ref done) / shown.Count));
            return part;
        });
        new ReportPage(html, verdicts, parts).Write(CommandLineOf(models, options), options.Prove);
        return verdicts;
    }

    private static string Inline(XElement svg) => svg.ToString(SaveOptions.DisableFormatting).Replace(" xmlns=\"http://www.w3.org/2000/svg\"", "");

    /// <summary>The command that makes the same page.</summary>
    private static string CommandLineOf(IReadOnlyList<Model> models, VerifyOptions options)
    {
        static string Number(double value) => Numerics.Notation.number(value);
        IEnumerable<string[]> parts =
        [
            ["epiverified", "report", .. models.Select(model => model.Argument), "--seed", $"{options.Seed}"],
            .. options.Claims.Select(claim => new[] { "--claim", claim }),
            options.Samples is { } samples ? ["--samples", $"{samples}"] : [],
            .. options.Set.Select(entry => new[] { "--set", $"{entry.Key}={Number(entry.Value)}" }),
            .. options.Ranges.Select(entry => new[] { "--range", $"{entry.Key}={Number(entry.Value.From)}..{Number(entry.Value.To)}" }),
            .. options.Given.Select(hypothesis => new[] { "--given", hypothesis }),
            options.Prove ? ["--prove"] : [],
            options.Smt == SmtSolver.Auto ? [] : ["--smt", options.Smt.ToString().ToLowerInvariant()],
            ["--out", "report.html"],
        ];
        return string.Join(' ', parts.SelectMany(part => part).Select(Words.ShellQuoted));
    }

    /// <summary>The paper's own figures. A model that has none shows its paths at the baseline.</summary>
    private List<DrawnFigure> DrawFigures(string prefix, CancellationToken cancellation)
    {
        var memo = new Core.Memo();
        DrawnFigure Draw(int number, string label, string caption, Func<IEnumerable<Core.Panel>> compute)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return new DrawnFigure(label, caption, [.. compute().Select((panel, index) => Inline(Svg.Element(Charts.Of(panel), $"{prefix}-{number}-{index}", $"{label}: {panel.Heading}")))], null);
            }
            catch (SolverException failure)
            {
                return new DrawnFigure(label, caption, [], failure.Message);
            }
        }

        List<DrawnFigure> figures = Paper.Figures.IsEmpty
            ? [Draw(0, "Paths", "At the baseline.", () => Solve().Panels())]
            : [.. Paper.Figures.Select((figure, index) => Draw(index, figure.Label, figure.Caption, () => figure.Panels.Invoke(memo).Answer()))];
        return figures.FindAll(figure => figure.Panels.Count > 0 || figure.Failure is not null);
    }
}
