using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class SolveCommand : ResultVerb
{
    private readonly Argument<string> model;
    private readonly Option<string> scenario;
    private readonly Option<string[]> set;
    private readonly Option<string> path;
    private readonly Option<string> step;
    private readonly Option<string> plot;
    private readonly Option<string[]> show;

    public SolveCommand()
        : base("solve", "Solves one scenario at one point.")
    {
        model = AddModel();
        scenario = AddScenario();
        set = AddSet();
        path = AddOption("--path", "FILE.csv", "Writes the paths. A second table goes to FILE.<its name>.csv.");
        step = AddOption("--step", "X", "Gives --path a row for each multiple of this time.");
        plot = AddPlot("Draws the paths.");
        show = AddRepeatedOption("--show", "NAME", "What --plot draws: a column such as I[old], a group such as I, or sum(I).");
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        double? every = parsed.GetValue(step) is { } text ? Cli.Arguments.Number("--step", text) : null;
        if (every is not null && parsed.GetValue(path) is null)
            throw new InputException("--step spaces the rows of --path FILE.csv. Give that too.");
        var result = session.Open(parsed.GetRequiredValue(model)).Solve(parsed.GetValue(scenario), Cli.Arguments.Values(parsed.GetValue(set)), session.Cancellation);
        if (parsed.GetValue(path) is { } first)
        {
            RequirePaths(result, "--path");
            foreach (var (index, table) in (every is { } each ? result.PathsEvery(each) : result.Paths).Index())
            {
                var file = index == 0 ? first : Path.ChangeExtension(first, table.Name.Replace(' ', '-') + Path.GetExtension(first));
                table.WriteCsv(session.Create(file));
                if (index > 0)
                    session.Warn($"The table '{table.Name}' goes to {file}.");
            }
        }

        if (parsed.GetValue(plot) is { } figure)
        {
            RequirePaths(result, "--plot");
            result.Plot(session.Create(figure), parsed.GetValue(show) ?? []);
        }
        else if (parsed.GetValue(show) is [_, ..])
        {
            throw new InputException("--show picks what is drawn, so it needs --plot FILE.svg.");
        }

        return output.Print(result);
    }

    private static void RequirePaths(SolveResult result, string option)
    {
        if (result.Paths.Count == 0)
            throw new InputException($"The scenario {result.Scenario} of {result.Model} has no path at these values. Leave out {option}.");
    }
}
