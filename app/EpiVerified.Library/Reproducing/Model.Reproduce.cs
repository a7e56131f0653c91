namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Computes the numbers that several papers print.</summary>
    /// <param name="models">The papers.</param>
    /// <param name="jobs">How many cores to use; all if null.</param>
    /// <param name="cancellation">Stops the run.</param>
    public static ReproduceResult Reproduce(IReadOnlyList<Model> models, int? jobs = null, CancellationToken cancellation = default)
    {
        var numbers = new Workers(jobs, cancellation).Map(models, model =>
        {
            var memo = Interop.Memo(cancellation);
            return model.Paper.Numbers.Select(number => model.Compute(number, memo, cancellation)).ToList();
        });
        return new ReproduceResult([.. models.Select(model => Citation.From(model.Paper.Citation))], [.. numbers.SelectMany(list => list)]);
    }

    /// <summary>Computes the numbers that the paper prints.</summary>
    /// <param name="cancellation">Stops the run.</param>
    public ReproduceResult Reproduce(CancellationToken cancellation = default) => Reproduce([this], 1, cancellation);

    private NumberResult Compute(Core.PublishedNumber number, Core.Memo memo, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var solved = number.Compute.Invoke(memo);
        var agreement = solved.IsOk ? (Agreement)Core.Published.agreement(number.Reading, solved.ResultValue).Tag : Agreement.Unsolved;
        string[] notes =
        [
            solved.IsOk ? "" : $"{solved.ErrorValue}.",
            number.Note,
            number.Assumes.IsEmpty ? "" : $"Rests on our assumed {string.Join(", ", number.Assumes)}.",
        ];
        return new NumberResult(
            number.Id, Id, number.Source, number.About, number.Printed, solved.IsOk ? Interop.Finite(solved.ResultValue) : null,
            agreement, number.KnownMismatch, string.Join(" ", notes.Where(note => note != "")));
    }
}
