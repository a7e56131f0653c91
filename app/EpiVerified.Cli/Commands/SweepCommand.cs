using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class SweepCommand : ResultVerb
{
    private readonly Argument<string> model;
    private readonly Option<string> scenario;
    private readonly Option<string[]> set;
    private readonly Option<string[]> vary;
    private readonly Option<string> random;
    private readonly Option<string> seed;
    private readonly Option<string> table;
    private readonly Option<string> plot;

    public SweepCommand()
        : base("sweep", "Solves a scenario over a grid, random draws or a table of cases.")
    {
        model = AddModel();
        scenario = AddScenario();
        set = AddSet();
        vary = AddRepeatedOption("--vary", "k=lo..hi:N", "A grid of N evenly spaced values.");
        random = AddOption("--random", "N", "N random draws from the parameters' ranges.");
        seed = AddOption("--seed", "N", "The seed of the draws; 1 unless given.");
        table = AddOption("--cases", "TABLE", "A CSV file or a workbook with one case a row.");
        plot = AddPlot("Draws each result: a line for one varied parameter, a heat map for two.");
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        var sweep = session.Open(parsed.GetRequiredValue(model)).Sweep(Cases(parsed), parsed.GetValue(scenario), Cli.Arguments.Values(parsed.GetValue(set)), output.Jobs);
        sweep.Warnings.ToList().ForEach(session.Warn);
        var figure = parsed.GetValue(plot) is { } path ? session.Create(path) : null;
        long Write(IProgress<RunProgress>? progress) => sweep.Write(output.Writer, output.Format, figure, progress, session.Cancellation);
        // Rows that stream to the screen are their own progress, and a bar would run through them.
        var failed = output.Writer == session.Terminal.Output && !Console.IsOutputRedirected ? Write(null) : session.WithProgress(Write);
        if (failed > 0)
            session.Warn($"{failed} of {sweep.Count} cases failed. Their status says why.");
        return failed == 0;
    }

    private static (ValueRange Range, int Count) Steps(string context, string text) =>
        text.Split(':') is [var range, var count]
            ? (Cli.Arguments.Range(context, range), Cli.Arguments.Count(context, count)!.Value)
            : throw new InputException($"{context}: '{text}' needs a number of points. Write lo..hi:N, as in 0..1:11.");

    private SweepCases Cases(ParseResult parsed)
    {
        var axes = Cli.Arguments.Assignments("--vary", "name=lo..hi:N", parsed.GetValue(vary), Steps);
        return (axes.Count, Cli.Arguments.Count("--random", parsed.GetValue(random)), parsed.GetValue(table)) switch
        {
            ( > 0, null, null) => new SweepCases.Grid([.. axes.Select(axis => new GridAxis(axis.Key, axis.Value.Range, axis.Value.Count))]),
            (0, { } count, null) => new SweepCases.Random(count, Cli.Arguments.Seed(parsed.GetValue(seed))),
            (0, null, { } path) => new SweepCases.Table(path),
            _ => throw new InputException("Give exactly one of --vary k=lo..hi:N, --random N and --cases TABLE."),
        };
    }
}
