using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class DescribeCommand : ResultVerb
{
    private readonly Argument<string> model;

    public DescribeCommand()
        : base("describe", "Shows a model's parameters, equations, scenarios and claims.") => model = AddModel();

    protected override bool Run(ParseResult parsed, Session session, Destination output) =>
        output.Print(session.Open(parsed.GetRequiredValue(model)).Describe());
}
