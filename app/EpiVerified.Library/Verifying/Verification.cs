using Microsoft.FSharp.Core;

namespace EpiVerified;

/// <summary>One run of verify: for each model the draws, then witnesses and proofs, then repairs, then findings.</summary>
internal sealed class Verification(VerifyOptions options, IProgress<RunProgress>? progress, CancellationToken cancellation)
{
    private readonly Workers workers = new(options.Jobs, cancellation);
    private readonly SmtProcess? solver = SmtProcess.Find(options, cancellation);

    /// <summary>Told of each model's claims while their draws are still at hand.</summary>
    public Action<Model, IReadOnlyList<Core.Finding>>? OnEvidence { get; init; }

    public VerifyResult Run(IReadOnlyList<Model> models)
    {
        if (models.GroupBy(model => model.Id).FirstOrDefault(same => same.Count() > 1) is { } twins)
            throw new InputException($"Two models are called '{twins.Key}'. Rename one of the files, or run them apart.");
        var parts = Selection.Plan(models, options);
        if (options.EmitSmt is { } folder)
            Emit(folder, parts);
        List<ClaimResult> claims = [.. parts.SelectMany(Run)];
        return new VerifyResult(options.Seed, [.. parts.Select(part => Citation.From(part.Model.Paper.Citation))], claims)
        {
            Details = options.Details || options.Claims.Count > 0,
            Notes = options is { Prove: true, Smt: SmtSolver.Auto } && solver is null
                ? ["Neither z3 nor cvc5 is on the PATH. With one, proofs also cover whole domains and inequalities that touch equality."]
                : [],
        };
    }

    private List<ClaimResult> Run(PlannedModel part)
    {
        var model = part.Model;
        var smt = solver is null ? null : FSharpOption<Core.SmtSolver>.Some(solver.Solver);
        var (reviewer, glossary) = (new Reviewer(model.Paper, model.Review), Glossary.Of(model.Paper, model.Review));
        var concluded = new DrawRunner(part.Plans, workers).Run(
            (plan, tally) =>
            {
                var sampled = Core.FindingModule.conclude(plan, tally.Sum);
                var attempt = options.Prove ? Core.Prover.attempt(part.Choices, smt, sampled) : new Core.Attempt(sampled, null, Interop.ListOf<string>());
                var result = ClaimResults.From(model.Paper, model.Argument, attempt.Finding, tally.Doubts, options);
                return (Evidence: attempt.Finding, Result: result with
                {
                    Proof = attempt.Proof.OrNull() is { } proof ? new Proof(proof.Method, proof.Region) : null,
                    Notes = [.. result.Notes, .. attempt.Notes],
                    Glossary = glossary.With(plan.Claim.Parameters),
                });
            },
            fraction => Report(model, options.Prove ? "drawing and proving" : "drawing", fraction));
        var evidence = concluded.Select(claim => claim.Evidence).ToList();
        var repairs = Repairs.Find(
            part.Paper, evidence.Where(found => reviewer.MayLackHypothesis(found.Plan.Claim)), workers,
            (round, fraction) => Report(model, $"trying repairs, round {round}", fraction));
        OnEvidence?.Invoke(model, evidence);
        return reviewer.Judge([.. concluded.Select(claim => claim.Result with { HoldsWhen = repairs.GetValueOrDefault(claim.Result.Id) })], evidence, workers);
    }

    private void Report(Model model, string stage, double fraction) => progress?.Report(new RunProgress($"{model.Id}: {stage}", fraction));

    private void Emit(string folder, List<PlannedModel> parts)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"--emit-smt: cannot make the folder '{folder}'.");
        }

        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var part in parts)
        {
            foreach (var (plan, scripts) in part.Plans.Zip(workers.Map(part.Plans, plan => Core.Prover.scripts(part.Choices, plan))))
            {
                var stem = string.Concat(Core.SmtLib.harmless(plan.Claim.Id).TrimStart('.', '-').Take(100));
                foreach (var (ending, script) in scripts)
                {
                    var name = Enumerable.Range(1, int.MaxValue).Select(copy => (copy == 1 && stem != "" ? stem : $"{stem}_{copy}") + ending).First(taken.Add);
                    using var file = new OutputFile(Path.Combine(folder, name + ".smt2"));
                    file.Writer.Write(script);
                    file.Commit();
                }
            }
        }
    }
}
