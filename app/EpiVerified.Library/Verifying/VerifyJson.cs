using System.Text.Json.Nodes;

namespace EpiVerified;

internal static class VerifyJson
{
    public static JsonNode Of(VerifyResult result) => new JsonObject
    {
        ["seed"] = result.Seed,
        ["models"] = Json.Array(result.Models, model => model.ToJson()),
        ["findings"] = Json.Array(result.Findings, finding => new JsonObject
        {
            ["id"] = finding.Id,
            ["model"] = finding.Model,
            ["weight"] = Words.Id(finding.Weight),
            ["title"] = finding.Title,
            ["size"] = finding.Size,
            ["claims"] = Json.Strings(finding.Claims),
        }),
        ["claims"] = Json.Array(result.Claims, ToJson),
        ["notes"] = Json.Strings(result.Notes),
    };

    private static JsonNode ToJson(ClaimResult claim) => new JsonObject
    {
        ["id"] = claim.Id,
        ["model"] = claim.Model,
        ["author"] = Words.Id(claim.Author),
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
        ["steering"] = claim.Steering,
        ["doubts"] = Json.Array(claim.Doubts, doubt => new JsonObject { ["reason"] = doubt.Reason, ["draws"] = doubt.Draws }),
        ["witness"] = claim.Witness is not { } witness ? null : new JsonObject
        {
            ["parameters"] = Json.Numbers(witness.Parameters),
            ["changes"] = Json.Numbers(witness.Changes),
            ["leftName"] = witness.LeftName,
            ["left"] = Json.Number(witness.Left),
            ["relation"] = witness.Relation,
            ["rightName"] = witness.RightName,
            ["right"] = Json.Number(witness.Right),
            ["equivalence"] = Json.Array(witness.Equivalence, found => new JsonObject
            {
                ["leftName"] = found.LeftName,
                ["left"] = Json.Number(found.Left),
                ["relation"] = found.Relation,
                ["rightName"] = found.RightName,
                ["right"] = Json.Number(found.Right),
            }),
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
        ["fitted"] = claim.Fitted,
        ["notes"] = Json.Strings(claim.Notes),
    };
}
