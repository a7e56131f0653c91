using System.CommandLine;

namespace EpiVerified.Cli.Commands;

/// <summary>A subcommand. Values arrive as text and are read by <see cref="Cli.Arguments"/>, which words the errors.</summary>
internal abstract class Verb(string name, string description) : Command(name, description)
{
    /// <returns>False for exit status 1.</returns>
    public abstract bool Run(ParseResult parsed, Session session);

    public Option<string> AddOption(string name, string valueName, string description)
    {
        var option = new Option<string>(name) { Description = description, HelpName = valueName };
        Options.Add(option);
        return option;
    }

    public Option<string[]> AddRepeatedOption(string name, string valueName, string description)
    {
        var option = new Option<string[]>(name) { Description = description + " May be repeated.", HelpName = valueName };
        Options.Add(option);
        return option;
    }

    public Option<bool> AddFlag(string name, string description)
    {
        var option = new Option<bool>(name) { Description = description };
        Options.Add(option);
        return option;
    }

    protected Argument<string> AddModel()
    {
        var argument = new Argument<string>("MODEL") { Description = "The id of a built-in paper, or the path of a model file." };
        Arguments.Add(argument);
        return argument;
    }

    protected Argument<string[]> AddModels()
    {
        var argument = new Argument<string[]>("MODEL") { Description = "Ids of built-in papers, or paths of model files. All papers if none.", Arity = ArgumentArity.ZeroOrMore };
        Arguments.Add(argument);
        return argument;
    }

    protected Option<string> AddScenario() => AddOption("--scenario", "S", "The scenario; baseline unless given.");

    protected Option<string> AddPlot(string description) => AddOption("--plot", "FILE.svg", description);

    protected Option<string> AddJobs() => AddOption("--jobs", "N", "How many cores to use; all unless given.");

    protected Option<string[]> AddSet() => AddRepeatedOption("--set", "k=v", "Sets a parameter.");
}

/// <summary>A subcommand that prints a result.</summary>
internal abstract class ResultVerb : Verb
{
    private readonly OutputFormat[] formats;
    private readonly Option<string> format;
    private readonly Option<string> destination;
    private readonly Option<string> jobs;

    protected ResultVerb(string name, string description, params OutputFormat[] moreFormats)
        : base(name, description)
    {
        formats = [OutputFormat.Text, OutputFormat.Json, OutputFormat.Csv, .. moreFormats];
        format = AddOption("--format", string.Join('|', formats).ToLowerInvariant(), "The form of the output; text unless given.");
        destination = AddOption("--out", "FILE", "Writes the output to a file, whole or not at all.");
        jobs = AddJobs();
    }

    public sealed override bool Run(ParseResult parsed, Session session)
    {
        var chosen = Cli.Arguments.Choice("--format", parsed.GetValue(format) ?? "text", formats);
        var cores = Cli.Arguments.Count("--jobs", parsed.GetValue(jobs));
        var output = parsed.GetValue(destination) is { } path
            ? new Destination(session.Create(path), chosen, new TextStyle(), cores)
            : new Destination(session.Terminal.Output, chosen, session.Terminal.Style, cores);
        var succeeded = Run(parsed, session, output);
        session.CommitFiles();
        return succeeded;
    }

    protected abstract bool Run(ParseResult parsed, Session session, Destination output);

    /// <summary>Where the result goes and in what form, and the cores that may be used for it.</summary>
    protected sealed record Destination(TextWriter Writer, OutputFormat Format, TextStyle Style, int? Jobs)
    {
        public bool Print(CommandResult result)
        {
            result.Write(Writer, Format, Style);
            return result.Succeeded;
        }
    }
}
