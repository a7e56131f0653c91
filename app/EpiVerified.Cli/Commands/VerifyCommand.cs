using System.CommandLine;

namespace EpiVerified.Cli.Commands;

internal sealed class VerifyCommand : ResultVerb
{
    private readonly Argument<string[]> models;
    private readonly VerifyFlags flags;
    private readonly Option<bool> details;

    public VerifyCommand()
        : base("verify", "Tries each claim on random parameters.", OutputFormat.Markdown, OutputFormat.JUnit)
    {
        models = AddModels();
        flags = new VerifyFlags(this);
        details = AddFlag("--details", "Gives the evidence for slips and remarks too.");
    }

    protected override bool Run(ParseResult parsed, Session session, Destination output)
    {
        var (chosen, options) = (session.OpenAll(parsed.GetValue(models)), flags.Read(parsed, output.Jobs) with { Details = parsed.GetValue(details) });
        return output.Print(session.WithProgress(progress => Model.Verify(chosen, options, progress, session.Cancellation)));
    }
}

/// <summary>The options that say what to verify.</summary>
internal sealed class VerifyFlags(Verb verb)
{
    private readonly Option<string[]> claims = verb.AddRepeatedOption("--claim", "ID", "Tries only this claim; * stands for any text.");
    private readonly Option<string> samples = verb.AddOption("--samples", "N", "Draws for each claim; by default 1000, 100 or 25, by its cost.");
    private readonly Option<string> seed = verb.AddOption("--seed", "N", "The seed of the draws; 1 unless given.");
    private readonly Option<string[]> set = verb.AddRepeatedOption("--set", "k=v", "Pins a parameter.");
    private readonly Option<string[]> ranges = verb.AddRepeatedOption("--range", "k=lo..hi", "Replaces a parameter's range.");
    private readonly Option<string[]> given = verb.AddRepeatedOption("--given", "FORMULA", "Adds a hypothesis to every claim.");
    private readonly Option<bool> prove = verb.AddFlag("--prove", "Also tries to prove the algebraic claims.");
    private readonly Option<string> smt = verb.AddOption("--smt", "z3|cvc5|none", "The solver that proofs use; the first on the PATH unless given.");
    private readonly Option<string> emit = verb.AddOption("--emit-smt", "DIR", "Writes each algebraic claim as an SMT-LIB script.");

    public VerifyOptions Read(ParseResult parsed, int? jobs) => new()
    {
        Claims = parsed.GetValue(claims) ?? [],
        Samples = Arguments.Count("--samples", parsed.GetValue(samples)),
        Seed = Arguments.Seed(parsed.GetValue(seed)),
        Set = Arguments.Values(parsed.GetValue(set)),
        Ranges = Arguments.Ranges("--range", parsed.GetValue(ranges)),
        Given = parsed.GetValue(given) ?? [],
        Prove = parsed.GetValue(prove),
        Smt = parsed.GetValue(smt) is { } name ? Arguments.Choice("--smt", name, [SmtSolver.Z3, SmtSolver.Cvc5, SmtSolver.None]) : SmtSolver.Auto,
        EmitSmt = parsed.GetValue(emit),
        Jobs = jobs,
    };
}
