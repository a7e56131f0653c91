using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>The verdicts of a run.</summary>
/// <param name="Seed">The seed of its draws.</param>
/// <param name="Models">The papers that the claims come from.</param>
/// <param name="Claims">Each claim with its verdict.</param>
public sealed record VerifyResult(ulong Seed, IReadOnlyList<Citation> Models, IReadOnlyList<ClaimResult> Claims) : CommandResult
{
    /// <summary>What concerns the whole run, such as a solver that is not installed.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>What the refuted claims come to, the weightiest first.</summary>
    public IReadOnlyList<Finding> Findings =>
    [
        .. Claims.Where(claim => claim.Verdict == Verdict.Refuted)
            .GroupBy(claim => (claim.Model, claim.Cause?.Id ?? claim.Id))
            .Select(claims => (claims.First().Cause ?? ClaimWording.Alone(claims.First())).Among(claims.Select(claim => claim.Id)))
            .OrderBy(finding => finding.Weight),
    ];

    /// <summary>Whether text and Markdown give the evidence for slips and remarks too.</summary>
    public bool Details { get; init; }

    /// <inheritdoc/>
    public override bool Succeeded => Claims.All(claim => claim.Expected);

    /// <summary>Each model with its part of the run.</summary>
    internal IEnumerable<(Citation Model, VerifyResult Part)> ByModel => Models.DistinctBy(model => model.Id).Select(model => (model, Of(model.Id)));

    /// <summary>Claims that are neither refuted nor held, proved or untestable.</summary>
    internal List<ClaimResult> Unsettled => [.. Claims.Where(claim => !claim.Expected && claim.Verdict != Verdict.Refuted)];

    /// <summary>The findings whose claims are shown in full.</summary>
    internal List<Finding> Evidenced => [.. Findings.Where(finding => Details || finding.Weight <= FindingWeight.Result || ClaimsOf(finding).Any(claim => !claim.Expected))];

    /// <summary>One claim's result.</summary>
    /// <param name="id">Its id.</param>
    /// <exception cref="InputException">It was not in the run.</exception>
    public ClaimResult this[string id] =>
        Claims.FirstOrDefault(claim => claim.Id == id) ?? throw new InputException(Names.Unknown("claim", id, Claims.Select(claim => claim.Id)));

    internal VerifyResult Of(string model) =>
        this with { Models = [.. Models.Where(citation => citation.Id == model)], Claims = [.. Claims.Where(claim => claim.Model == model)] };

    internal IEnumerable<ClaimResult> ClaimsOf(Finding finding) => finding.Claims.SelectMany(id => Claims.Where(claim => claim.Model == finding.Model && claim.Id == id));

    internal override void WriteText(TextPage page) => VerifyText.Write(this, page);

    internal override void WriteOther(TextWriter writer, OutputFormat format)
    {
        if (format == OutputFormat.Markdown)
            new VerifyMarkdown(this, writer).Write();
        else
            VerifyJUnit.Write(this, writer);
    }

    internal override void WriteCsv(CsvTable table)
    {
        table.Row(
            "id", "model", "source", "statement", "verdict", "erratum", "kind", "held", "failed", "tooClose", "undefined", "unsolved",
            "discarded", "left", "right", "certified", "replay", "holdsWhen", "proof", "notes", "author", "finding", "weight");
        foreach (var claim in Claims)
        {
            var (draws, witness) = (claim.Draws, claim.Witness);
            table.Row(
                claim.Id, claim.Model, claim.Source, claim.Statement, Words.Id(claim.Verdict), claim.Erratum is not null,
                claim.Erratum is { } mark ? Words.Id(mark.Kind) : null, draws.Held, draws.Failed, draws.TooClose, draws.Undefined,
                draws.Unsolved, draws.Discarded, witness?.Left, witness?.Right, witness?.Certified, witness?.Replay,
                string.Join(" and ", claim.HoldsWhen?.Conditions ?? []), claim.Proof?.Method, string.Join(" ", claim.Notes),
                Words.Id(claim.Author), claim.Cause?.Id, claim.Cause is { } cause ? Words.Id(cause.Weight) : null);
        }
    }

    internal override JsonNode ToJson() => VerifyJson.Of(this);
}
