using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class InitCommand : Verb
{
    private readonly Argument<string> file = new("FILE.toml") { Description = "The file to write. It must not exist." };

    public InitCommand()
        : base("init", "Writes a commented model file to start from.") => Arguments.Add(file);

    public override bool Run(ParseResult parsed, Session session)
    {
        var path = parsed.GetRequiredValue(file);
        Model.Init(path);
        session.Terminal.Output.Write($"Wrote {path}. Next: epiverified verify {(path.Contains(' ') ? $"\"{path}\"" : path)}\n");
        return true;
    }
}
