using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class ReproduceCommand : ResultVerb
{
    private readonly Argument<string[]> models;

    public ReproduceCommand()
        : base("reproduce", "Puts a paper's printed numbers beside computed ones.") => models = AddModels();

    protected override bool Run(ParseResult parsed, Session session, Destination output) =>
        output.Print(Model.Reproduce(session.OpenAll(parsed.GetValue(models)), output.Jobs, session.Cancellation));
}
