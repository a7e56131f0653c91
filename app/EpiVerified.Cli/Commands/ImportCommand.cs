using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class ImportCommand : Verb
{
    private readonly Argument<string> source = new("MODEL.xml") { Description = "An SBML file, of Level 2 or 3." };
    private readonly Option<string> destination;
    private readonly Option<string> horizon;

    public ImportCommand()
        : base("import", "Writes an SBML model as a model file.")
    {
        Arguments.Add(source);
        destination = AddOption("--out", "FILE.toml", "The file to write. It must not exist.");
        destination.Required = true;
        horizon = AddOption("--horizon", "T", "The time to which paths run; 100 unless given.");
    }

    public override bool Run(ParseResult parsed, Session session)
    {
        var path = parsed.GetRequiredValue(destination);
        var end = parsed.GetValue(horizon) is { } text ? Cli.Arguments.Number("--horizon", text) : (double?)null;
        foreach (var note in Model.Import(parsed.GetRequiredValue(source), path, end))
            session.Warn(note);
        session.Terminal.Output.Write($"Wrote {path}. Next: epiverified solve {(path.Contains(' ') ? $"\"{path}\"" : path)} --plot paths.svg\n");
        return true;
    }
}
