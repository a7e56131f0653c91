using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class CompareCommand : ResultVerb
{
    private readonly Argument<string> model;
    private readonly Argument<string> table = new("TABLE") { Description = "A CSV file or a workbook of parameters and expected results, or of times and paths." };
    private readonly Option<string> scenario;
    private readonly Option<string[]> set;
    private readonly Option<string> relative;
    private readonly Option<string> absolute;

    public CompareCommand()
        : base("compare", "Solves each row of a table again, and lists the results that moved.")
    {
        model = AddModel();
        Arguments.Add(table);
        scenario = AddOption("--scenario", "S", "The scenario; unless given, the one that the table records, or baseline.");
        set = AddSet();
        relative = AddOption("--rtol", "X", "The relative tolerance; 1e-6 unless given.");
        absolute = AddOption("--atol", "X", "The absolute tolerance; 0 unless given.");
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        var options = new CompareOptions { Scenario = parsed.GetValue(scenario), Set = Cli.Arguments.Values(parsed.GetValue(set)), Jobs = output.Jobs };
        if (parsed.GetValue(relative) is { } share)
            options = options with { RelativeTolerance = Cli.Arguments.Number("--rtol", share) };
        if (parsed.GetValue(absolute) is { } size)
            options = options with { AbsoluteTolerance = Cli.Arguments.Number("--atol", size) };
        var chosen = session.Open(parsed.GetRequiredValue(model));
        var result = session.WithProgress(progress => chosen.Compare(parsed.GetRequiredValue(table), options, progress, session.Cancellation));
        result.Warnings.ToList().ForEach(session.Warn);
        return output.Print(result);
    }
}
