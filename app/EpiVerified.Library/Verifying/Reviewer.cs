namespace EpiVerified;

/// <summary>Sets one model's verdicts against what we know of its paper: whose each claim is, and which cause refutes it.</summary>
/// <param name="paper">The model's paper.</param>
/// <param name="review">Null for a model file.</param>
internal sealed class Reviewer(Core.Paper paper, Core.Review? review)
{
    private string FullId(string name) => $"{paper.Citation.Id}.{name}";

    private Core.Cause? CauseOf(string claim) => review?.Causes.FirstOrDefault(cause => cause.Explains.Any(name => FullId(name) == claim));

    public Core.Figure? PictureOf(Finding finding) => CauseOf(finding.Claims[0])?.Picture.OrNull();

    public ClaimAuthor AuthorOf(string claim) =>
        review is not null && (Core.Scope.isOurs(claim) || CauseOf(claim) is { Weight.IsRemark: true }) ? ClaimAuthor.Us : ClaimAuthor.Paper;

    /// <summary>A further hypothesis mends neither a misprint nor a claim that the paper never made.</summary>
    public bool MayLackHypothesis(Core.Claim claim) =>
        AuthorOf(claim.Id) == ClaimAuthor.Paper && claim.Erratum.OrNull()?.Kind is not ({ IsTypo: true } or { IsCopyArtefact: true });

    /// <summary>The results with their authors and findings. Only the causes that refute a claim in this run are measured.</summary>
    public List<ClaimResult> Judge(IReadOnlyList<ClaimResult> results, IReadOnlyList<Core.Finding> evidence, Workers workers)
    {
        var causes = results.Where(result => result.Verdict == Verdict.Refuted).Select(result => CauseOf(result.Id)).OfType<Core.Cause>().Distinct().ToList();
        var findings = causes.Zip(workers.Map(causes, Measured)).ToDictionary();
        return
        [
            .. results.Zip(evidence, (result, found) => result with
            {
                Author = AuthorOf(result.Id),
                Fitted = review?.Fitted.Any(name => FullId(name) == result.Id) ?? false,
                Cause = result.Verdict != Verdict.Refuted ? null : CauseOf(result.Id) is { } cause ? findings[cause] : Unforeseen(result, found),
            }),
        ];
    }

    private Finding Measured(Core.Cause cause)
    {
        var size = cause.Size.Invoke(new Core.Gauge(paper, new Core.Memo()));
        return new Finding(
            FullId("finding." + cause.Name), paper.Citation.Id, (FindingWeight)cause.Weight.Tag, cause.Title,
            size.IsOk ? size.ResultValue : $"Its size could not be computed ({size.ErrorValue}).", [.. cause.Explains.Select(FullId)]);
    }

    /// <summary>A built-in paper is not blamed for a claim of ours, nor for values to which the user has moved a claim about its calibration.</summary>
    private Finding Unforeseen(ClaimResult result, Core.Finding found)
    {
        var claim = found.Plan.Claim;
        var isMoved = review is not null && claim.Parameters.Any(parameter =>
            (parameter.Range is null || claim.Effort.IsCalibration) && found.Witness.Value.At[parameter.Name] != parameter.Baseline
            && !claim.Fixed.Any(entry => entry.Item1 == parameter.Name));
        var alone = ClaimWording.Alone(result);
        return isMoved ? alone with { Weight = FindingWeight.Remark, Title = $"False at your values, of which the paper does not speak: {result.Statement}" }
            : AuthorOf(claim.Id) == ClaimAuthor.Us ? alone with { Weight = FindingWeight.Remark, Title = $"A claim of ours is false: {result.Statement}" }
            : alone;
    }
}
