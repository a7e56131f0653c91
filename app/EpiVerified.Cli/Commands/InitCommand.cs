using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class InitCommand : Verb
{
    private readonly Argument<string> file = new("FILE.toml") { Description = "The file to write. It must not exist." };
    private readonly Option<bool> planner = new("--planner") { Description = "Starts with a planner and a market." };

    public InitCommand()
        : base("init", "Writes a commented model file to start from.")
    {
        Arguments.Add(file);
        Options.Add(planner);
    }

    public override bool Run(ParseResult parsed, Session session)
    {
        var path = parsed.GetRequiredValue(file);
        if (parsed.GetValue(planner))
            Model.InitPlanner(path);
        else
            Model.Init(path);
        session.Terminal.Output.Write($"Wrote {path}. Next: epiverified verify {(path.Contains(' ') ? $"\"{path}\"" : path)}\n");
        return true;
    }
}
