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

    /// <inheritdoc/>
    public override bool Succeeded => Claims.All(claim => claim.Expected);

    internal IEnumerable<(Citation Model, List<ClaimResult> Claims)> ByModel =>
        Models.DistinctBy(model => model.Id).Select(model => (model, Claims.Where(claim => claim.Model == model.Id).ToList()));

    /// <summary>One claim's result.</summary>
    /// <param name="id">Its id.</param>
    /// <exception cref="InputException">It was not in the run.</exception>
    public ClaimResult this[string id] =>
        Claims.FirstOrDefault(claim => claim.Id == id) ?? throw new InputException(Names.Unknown("claim", id, Claims.Select(claim => claim.Id)));

    internal override void WriteText(TextPage page) => VerifyText.Write(this, page);

    internal override void WriteOther(TextWriter writer, OutputFormat format)
    {
        if (format == OutputFormat.Markdown)
            VerifyMarkdown.Write(this, writer);
        else
            VerifyJUnit.Write(this, writer);
    }

    internal override void WriteCsv(CsvTable table)
    {
        table.Row(
            "id", "model", "source", "statement", "verdict", "erratum", "kind", "held", "failed", "tooClose", "undefined", "unsolved",
            "discarded", "left", "right", "certified", "replay", "holdsWhen", "proof", "notes");
        foreach (var claim in Claims)
        {
            var (draws, witness) = (claim.Draws, claim.Witness);
            table.Row(
                claim.Id, claim.Model, claim.Source, claim.Statement, Words.Id(claim.Verdict), claim.Erratum is not null,
                claim.Erratum is { } mark ? Words.Id(mark.Kind) : null, draws.Held, draws.Failed, draws.TooClose, draws.Undefined,
                draws.Unsolved, draws.Discarded, witness?.Left, witness?.Right, witness?.Certified, witness?.Replay,
                string.Join(" and ", claim.HoldsWhen?.Conditions ?? []), claim.Proof?.Method, string.Join(" ", claim.Notes));
        }
    }

    internal override JsonNode ToJson() => new JsonObject
    {
        ["seed"] = Seed,
        ["models"] = Json.Array(Models, model => model.ToJson()),
        ["claims"] = Json.Array(Claims, ToJson),
        ["notes"] = Json.Strings(Notes),
    };

    private static JsonNode ToJson(ClaimResult claim) => new JsonObject
    {
        ["id"] = claim.Id,
        ["model"] = claim.Model,
        ["source"] = claim.Source,
        ["statement"] = claim.Statement,
        ["method"] = claim.Method,
        ["verdict"] = Words.Id(claim.Verdict),
        ["erratum"] = claim.Erratum is not null,
        ["mark"] = claim.Erratum is not { } mark ? null : new JsonObject
        {
            ["kind"] = Words.Id(mark.Kind),
            ["explanation"] = mark.Explanation,
            ["corrected"] = mark.CorrectedId,
            ["touchesConclusions"] = mark.TouchesConclusions,
        },
        ["draws"] = new JsonObject
        {
            ["held"] = claim.Draws.Held,
            ["failed"] = claim.Draws.Failed,
            ["tooClose"] = claim.Draws.TooClose,
            ["undefined"] = claim.Draws.Undefined,
            ["unsolved"] = claim.Draws.Unsolved,
            ["discarded"] = claim.Draws.Discarded,
        },
        ["witness"] = claim.Witness is not { } witness ? null : new JsonObject
        {
            ["parameters"] = Json.Numbers(witness.Parameters),
            ["changes"] = Json.Numbers(witness.Changes),
            ["leftName"] = witness.LeftName,
            ["left"] = Json.Number(witness.Left),
            ["relation"] = witness.Relation,
            ["rightName"] = witness.RightName,
            ["right"] = Json.Number(witness.Right),
            ["certified"] = witness.Certified,
            ["origin"] = Words.Id(witness.Origin),
            ["replay"] = witness.Replay,
        },
        ["approximation"] = claim.Approximation is not { } gaps ? null : new JsonObject
        {
            ["gap"] = gaps.Gap,
            ["bound"] = gaps.Bound,
            ["typical"] = Json.Number(gaps.Typical),
            ["worst"] = Json.Number(gaps.Worst),
            ["atBaseline"] = Json.Number(gaps.AtBaseline),
            ["goodWhere"] = gaps.GoodWhere,
        },
        ["holdsWhen"] = claim.HoldsWhen is { } repair ? Json.Strings(repair.Conditions) : null,
        ["holdsWhenShare"] = claim.HoldsWhen?.Share,
        ["proof"] = claim.Proof is { } proof ? new JsonObject { ["method"] = proof.Method, ["region"] = proof.Region } : null,
        ["assumed"] = Json.Strings(claim.Assumed),
        ["notes"] = Json.Strings(claim.Notes),
    };
}
