using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class SensitivityCommand : ResultVerb
{
    private readonly Func<ParseResult, SensitivityOptions> options;
    private readonly Argument<string> model;
    private readonly Option<string> plot;

    public SensitivityCommand()
        : base("sensitivity", "Gives elasticities, partial rank correlations and Sobol's indices.")
    {
        model = AddModel();
        var scenario = AddScenario();
        var results = AddRepeatedOption("--result", "NAME", "A result to study; all unless given.");
        var samples = AddOption("--samples", "N", "Draws of the Latin hypercube; 1,000 unless given.");
        var seed = AddOption("--seed", "N", "The seed of the draws; 1 unless given.");
        var set = AddSet();
        var ranges = AddRepeatedOption("--range", "k=lo..hi", "Draws a parameter from this range.");
        plot = AddPlot("Draws tornado plots.");
        options = parsed => new SensitivityOptions
        {
            Scenario = parsed.GetValue(scenario),
            Results = parsed.GetValue(results) ?? [],
            Samples = Cli.Arguments.Count("--samples", parsed.GetValue(samples)),
            Seed = Cli.Arguments.Seed(parsed.GetValue(seed)),
            Set = Cli.Arguments.Values(parsed.GetValue(set)),
            Ranges = Cli.Arguments.Ranges("--range", parsed.GetValue(ranges)),
        };
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        var opened = session.Open(parsed.GetRequiredValue(model));
        var figure = parsed.GetValue(plot) is { } path ? session.Create(path) : null;
        var result = session.WithProgress(progress => opened.Sensitivity(options(parsed) with { Jobs = output.Jobs }, progress, session.Cancellation));
        if (figure is not null)
            result.Plot(figure);
        if (output.Format == OutputFormat.Csv)
            result.Notes.ToList().ForEach(session.Warn);
        return output.Print(result);
    }
}
