using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class ListCommand() : ResultVerb("list", "Lists the built-in papers.")
{
    protected override bool Run(ParseResult parsed, Session session, Destination output) => output.Print(Model.List());
}
