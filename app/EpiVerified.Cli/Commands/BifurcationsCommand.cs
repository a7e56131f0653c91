using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class BifurcationsCommand : ResultVerb
{
    private readonly Argument<string> model;
    private readonly Option<string[]> vary;
    private readonly Option<string[]> set;
    private readonly Option<bool> cycles;
    private readonly Option<string> plot;

    public BifurcationsCommand()
        : base("bifurcations", "Follows steady states and cycles as parameters vary, and locates their bifurcations.")
    {
        model = AddModel();
        vary = AddRepeatedOption("--vary", "k=lo..hi", "The parameter to follow branches in. With a second, folds and Hopf points are followed in both.");
        set = AddSet();
        cycles = AddFlag("--cycles", "Also follows the periodic orbits born at each Hopf point.");
        plot = AddPlot("Draws the diagram.");
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        var result = session.Open(parsed.GetRequiredValue(model)).Bifurcations(
            Cli.Arguments.Ranges("--vary", parsed.GetValue(vary)), Cli.Arguments.Values(parsed.GetValue(set)), parsed.GetValue(cycles));
        if (parsed.GetValue(plot) is { } figure)
            result.Plot(session.Create(figure));
        return output.Print(result);
    }
}
