using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class ReportCommand : Verb
{
    private readonly Argument<string[]> models;
    private readonly Option<string> destination;
    private readonly Option<string> jobs;
    private readonly VerifyFlags flags;

    public ReportCommand()
        : base("report", "Writes one HTML page with verdicts, numbers and figures.")
    {
        models = AddModels();
        destination = AddOption("--out", "FILE.html", "The page to write.");
        jobs = AddJobs();
        flags = new VerifyFlags(this);
    }

    public override bool Run(ParseResult parsed, Session session)
    {
        var path = parsed.GetValue(destination) ?? throw new InputException("report needs a file to write. Add --out report.html.");
        var (chosen, options) = (session.OpenAll(parsed.GetValue(models)), flags.Read(parsed, Cli.Arguments.Count("--jobs", parsed.GetValue(jobs))));
        var page = session.Create(path);
        var verdicts = session.WithProgress(progress => Model.Report(chosen, page, options, progress, session.Cancellation));
        session.CommitFiles();
        session.Terminal.Output.Write($"Wrote {path}.\n");
        return verdicts.Succeeded;
    }
}
