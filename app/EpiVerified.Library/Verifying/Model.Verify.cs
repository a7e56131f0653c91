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
        IReadOnlyList<Model> models, VerifyOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default) =>
        new Verification(options ?? new VerifyOptions(), progress, cancellation).Run(models);

    /// <summary>Tries the model's claims on random parameters.</summary>
    /// <param name="options">What to try, and where.</param>
    /// <param name="progress">Told how far the run has come, from any thread.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An option names something unknown, or a value outside its domain.</exception>
    public VerifyResult Verify(VerifyOptions? options = null, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default) =>
        Verify([this], options, progress, cancellation);
}
