namespace EpiVerified;

/// <summary>What is said about one claim, the same in every format.</summary>
internal static class ClaimWording
{
    public const string Fitted = "at values that we fitted to the paper's words about its figures, so a pass shows only that some values fit";

    /// <summary>A refuted claim as a finding by itself.</summary>
    public static Finding Alone(ClaimResult claim) => new(
        claim.Id, claim.Model, FindingWeight.Result, $"False as stated: {claim.Statement}",
        claim.Witness is { } witness ? $"At {Point(witness)}: {Sides(witness)}.".Replace(TextPage.Tie, ' ') : "", [claim.Id]);

    private static string Kind(ErratumKind kind) => kind switch
    {
        ErratumKind.Error => "an error",
        ErratumKind.Typo => "a typo",
        ErratumKind.MissingHypothesis => "a missing hypothesis",
        ErratumKind.LooseApproximation => "a loose approximation",
        ErratumKind.LooseSentence => "our reading of a loose sentence",
        ErratumKind.CopyArtefact => "perhaps an artefact of our copy",
        _ => "marked as an erratum",
    };

    /// <summary>That the claim is ours, or else the kind of fault where that is known.</summary>
    public static string? Kind(ClaimResult claim) =>
        claim.Author == ClaimAuthor.Us ? "a claim of ours" : claim is { Verdict: Verdict.Refuted, Erratum: { } mark } ? Kind(mark.Kind) : null;

    public static string Headline(ClaimResult claim) => Words.Id(claim.Verdict) + (Kind(claim) is { } kind ? $" ({kind})" : "");

    public static string Doubts(ClaimResult claim) => string.Join("; ", claim.Doubts.Select(doubt => $"{Words.Count(doubt.Draws, "draw")}: {doubt.Reason}"));

    public static string Draws(ClaimResult claim)
    {
        var draws = claim.Draws;
        (long Count, string Name)[] parts =
        [
            (draws.Held, "held"), (draws.TooClose, "too close to call"), (draws.Undefined, "undefined"), (draws.Unsolved, "unsolved"),
        ];
        var others = string.Join(", ", parts.Skip(claim.Verdict == Verdict.Refuted ? 1 : 0).Where(part => part.Count > 0).Select(part => $"{Words.Count(part.Count)} {part.Name}"));
        if (claim.Verdict != Verdict.Refuted)
        {
            return draws.Admitted == 0 ? $"none met the hypotheses ({Words.Count(draws.Discarded)} discarded)"
                : claim.Verdict == Verdict.Inconclusive && draws.Discarded > 0 ? $"{others}; {Words.Count(draws.Discarded)} discarded"
                : others;
        }

        var failures = draws switch
        {
            { Admitted: 1, Failed: 1 } => "the one point tried fails",
            { Failed: > 0 } => $"{Words.Count(draws.Failed)} of {Words.Count(draws.Admitted)} fail ({Words.Percent((double)draws.Failed / draws.Admitted)})"
                + (claim.Steering is { } how ? $"; the draws are steered: {how}" : ""),
            _ => $"none of {Words.Count(draws.Admitted)} fails; the counterexample comes from " + claim.Witness?.Origin switch
            {
                WitnessOrigin.Example => "a stored example",
                WitnessOrigin.Prover => "the attempt at a proof",
                _ => "a search along the margin",
            },
        };
        return others == "" ? failures : $"{failures}; {others}";
    }

    /// <summary>Labelled lines about one claim. The replay command is not among them.</summary>
    public static IEnumerable<(string Label, string Text)> Details(ClaimResult claim)
    {
        var refuted = claim.Verdict == Verdict.Refuted;
        (string Label, string? Text)[] lines =
        [
            ("Where", claim.Source),
            ("Claim", claim.Statement),
            ("Check", claim.Method == claim.Statement ? null : claim.Method),
            ("Draws", claim.Verdict == Verdict.Untestable ? null : Draws(claim)),
            ("In doubt", Doubts(claim)),
            ("Gap", claim.Approximation is { } gaps ? Gaps(gaps) : null),
            ("Good", claim.Approximation?.GoodWhere),
            (refuted ? "Fails at" : "No value", claim.Witness is { } witness ? Point(witness) : null),
            ("There", claim.Witness is { } shown ? Sides(shown) : null),
            ("Assumed", claim.Assumed.Count > 0 ? $"our values of {string.Join(", ", claim.Assumed)}; the paper gives none" : null),
            ("Fitted", claim.Fitted && !refuted ? Fitted : null),
            ("Why", refuted ? claim.Erratum?.Explanation : null),
            ("Corrected", refuted && claim.Erratum is { CorrectedId: { } id } mark ? $"{mark.CorrectedStatement} [{id}]" : null),
            ("Try adding", claim.HoldsWhen is { } repair ? Suggestion(repair) : null),
            ("Proof", claim.Proof is { } proof ? $"{proof.Method}, for {proof.Region}" : null),
            .. claim.Notes.Select(note => ("Note", note)),
        ];
        var symbols = claim.Glossary.Explain(lines.Where(line => line.Label != "Where").Select(line => line.Text ?? ""));
        return lines.Append((Label: "Symbols", Text: symbols)).Where(line => !string.IsNullOrEmpty(line.Text)).Select(line => (line.Label, line.Text!));
    }

    private static string Point(Witness witness) =>
        witness.Changes.Count == 0 ? (witness.Parameters.Count == 0 ? "no parameters" : "the baseline itself")
        : (witness.Changes.Count < witness.Parameters.Count ? "the baseline with " : "")
            + string.Join(", ", witness.Changes.Select(entry => TextPage.Tied($"{entry.Key} = {Numerics.Notation.number(entry.Value)}")));

    private static string Sides(Witness witness)
    {
        var (first, second) = Named(witness.LeftName, witness.Left, witness.RightName, witness.Right);
        var text = witness switch
        {
            { Equivalence: [var holds, var fails] } => $"one side is true, since {Found(holds)}; the other is false, since {Found(fails)}",
            { Left: null } => first,
            { Right: null } => second,
            _ => $"{first}, but should be {Relation(witness.Relation)} {second}",
        };
        return text + (witness.Certified ? " (certified)" : "");
    }

    private static string Found(FoundComparison found)
    {
        var (first, second) = Named(found.LeftName, found.Left, found.RightName, found.Right);
        return $"{first} is {Relation(found.Relation)} {second}";
    }

    private static (string, string) Named(string leftName, double? left, string rightName, double? right)
    {
        static string Side(string name, string value, double? number) =>
            number is null ? $"{name} has no value" : double.TryParse(name, System.Globalization.CultureInfo.InvariantCulture, out _) ? name : $"{name} ={TextPage.Tie}{value}";
        var values = Words.Apart(left, right);
        return (Side(leftName, values.Left, left), Side(rightName, values.Right, right));
    }

    private static string Relation(string symbol) => symbol switch
    {
        "<" => "below",
        "<=" => "at most",
        ">" => "above",
        ">=" => "at least",
        "==" => "equal to",
        _ => "other than",
    };

    private static string Gaps(ApproximationGaps gaps) =>
        $"{gaps.Gap}: typically {Words.Number(gaps.Typical, 2)}, at worst {Words.Number(gaps.Worst, 2)}"
        + (gaps.AtBaseline is null ? "" : $", {Words.Number(gaps.AtBaseline, 2)} at the calibration")
        + $". The bound, {Words.Number(gaps.Bound)}, is ours.";

    private static string Suggestion(Repair repair) =>
        $"{string.Join(" and ", repair.Conditions.Select(TextPage.Tied))} (a suggestion: it keeps {Words.Percent(repair.Share)} of the draws, "
        + $"and {Words.Count(repair.FreshDraws)} fresh ones held)";
}
