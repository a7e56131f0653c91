namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Tries the claims of several models on random parameters.</summary>
    /// <param name="models">The models.</param>
    /// <param name="options">What to try, and where.</param>
    /// <param name="progress">Told how far the run has come, from any thread.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An option names something unknown, or a value outside its domain.</exception>
    public static VerifyResult Verify(
        IReadOnlyList<Model> models, VerifyOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new VerifyOptions();
        var workers = new Workers(options.Jobs, cancellation);
        var selections = Selection.Plan(models, options);
        List<ClaimResult> claims = [];
        foreach (var (model, plans) in selections)
        {
            const double DrawsShare = 0.75;
            var tallies = DrawRunner.Run(plans, workers, fraction => progress?.Report(new RunProgress(model.Id, DrawsShare * fraction)));
            var concluded = 0;
            claims.AddRange(workers.Map(plans.Count, index =>
            {
                var result = ClaimResults.From(model, Core.FindingModule.conclude(plans[index], tallies[index]), options);
                progress?.Report(new RunProgress(model.Id, DrawsShare + (1 - DrawsShare) * Interlocked.Increment(ref concluded) / plans.Count));
                return result;
            }));
        }

        return new VerifyResult(options.Seed, [.. selections.Select(selection => Citation.From(selection.Model.Paper.Citation))], claims);
    }

    /// <summary>Tries the model's claims on random parameters.</summary>
    /// <param name="options">What to try, and where.</param>
    /// <param name="progress">Told how far the run has come, from any thread.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An option names something unknown, or a value outside its domain.</exception>
    public VerifyResult Verify(VerifyOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default) =>
        Verify([this], options, progress, cancellation);
}
