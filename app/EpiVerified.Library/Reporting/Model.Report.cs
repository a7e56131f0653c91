namespace EpiVerified;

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
        var illustrators = models.Distinct().Index().ToDictionary(entry => entry.Item, entry => new Illustrator(entry.Item, $"f{entry.Index}", cancellation));
        void Map(Model model, IReadOnlyList<Core.Finding> evidence) =>
            illustrators[model].MapFailures(evidence, workers, fraction => progress?.Report(new RunProgress($"{model.Id}: mapping failures", fraction)));
        var verdicts = new Verification(options, progress, cancellation) { OnEvidence = Map }.Run([.. models.Where(model => !model.Paper.Claims.IsEmpty)]);
        var (shown, done) = (models.Distinct().Where(model => options.Claims.Count == 0 || verdicts.Models.Any(other => other.Id == model.Id)).ToList(), 0);
        var parts = workers.Map(shown, model =>
        {
            var part = illustrators[model].Finish(verdicts.Of(model.Id).Findings);
            progress?.Report(new RunProgress("drawing figures", (double)Interlocked.Increment(ref done) / shown.Count));
            return part;
        });
        new ReportPage(html, verdicts, parts).Write(CommandLineOf(models, options), options.Prove);
        return verdicts;
    }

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
}
