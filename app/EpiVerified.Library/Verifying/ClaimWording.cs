namespace EpiVerified;

/// <summary>What is said about a verdict, the same in every format.</summary>
internal static class ClaimWording
{
    public const string Caution = "\"Held\" means true on the draws shown; it is not a proof.";

    /// <summary>The groups that deserve a reader's attention, most serious first.</summary>
    public static IEnumerable<(string Title, List<ClaimResult> Claims)> Findings(IEnumerable<ClaimResult> claims)
    {
        string[] titles =
        [
            "Refuted", "Not settled", "Refuted, and the paper's conclusions rest on it", "Refuted as printed",
            "Approximations that miss a bound of ours", "Perhaps only in our copy, not held against the authors",
        ];
        return claims.Where(claim => claim.Verdict is not (Verdict.Held or Verdict.Proved or Verdict.Untestable))
            .GroupBy(claim => claim switch
            {
                { Verdict: not Verdict.Refuted } => 1,
                { Erratum: null } => 0,
                { Erratum.Kind: ErratumKind.LooseApproximation } => 4,
                { Erratum.Kind: ErratumKind.CopyArtefact } => 5,
                { Erratum.TouchesConclusions: true } => 2,
                _ => 3,
            })
            .OrderBy(group => group.Key)
            .Select(group => (titles[group.Key], group.OrderBy(claim => claim.Erratum?.Kind == ErratumKind.Typo).ToList()));
    }

    public static string Summary(IReadOnlyCollection<ClaimResult> claims)
    {
        Verdict[] order = [Verdict.Proved, Verdict.Held, Verdict.Refuted, Verdict.Undefined, Verdict.Inconclusive, Verdict.Vacuous, Verdict.Untestable];
        var counts = claims.CountBy(claim => claim.Verdict).OrderBy(count => Array.IndexOf(order, count.Key));
        return $"{Words.Count(claims.Count, "claim")} on {Words.Count(claims.Sum(claim => (long)claim.Draws.Admitted), "draw")}: "
            + string.Join(", ", counts.Select(count => $"{count.Value} {Words.Id(count.Key)}")) + ".";
    }

    public static string Kind(ErratumKind kind) => kind switch
    {
        ErratumKind.Error => "an error",
        ErratumKind.Typo => "a typo",
        ErratumKind.MissingHypothesis => "a missing hypothesis",
        ErratumKind.LooseApproximation => "a loose approximation",
        ErratumKind.LooseSentence => "our reading of a loose sentence",
        ErratumKind.CopyArtefact => "perhaps an artefact of our copy",
        _ => "marked as an erratum",
    };

    /// <summary>The verdict, with the kind of fault where that is known.</summary>
    public static string Headline(ClaimResult claim) =>
        Words.Id(claim.Verdict) + (claim is { Verdict: Verdict.Refuted, Erratum: { } mark } ? $" ({Kind(mark.Kind)})" : "");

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
            { Failed: > 0 } => $"{Words.Count(draws.Failed)} of {Words.Count(draws.Admitted)} fail ({Words.Percent((double)draws.Failed / draws.Admitted)})",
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
            ("Gap", claim.Approximation is { } gaps ? Gaps(gaps) : null),
            ("Good", claim.Approximation?.GoodWhere),
            (refuted ? "Fails at" : "No value", claim.Witness is { } witness ? Point(witness) : null),
            ("There", claim.Witness is { } shown ? Sides(shown) : null),
            ("Assumed", claim.Assumed.Count > 0 ? $"our values of {string.Join(", ", claim.Assumed)}; the paper gives none" : null),
            ("Why", refuted ? claim.Erratum?.Explanation : null),
            ("Corrected", refuted && claim.Erratum is { CorrectedId: { } id } mark ? $"{mark.CorrectedStatement} [{id}]" : null),
            ("Try adding", claim.HoldsWhen is { } repair ? Suggestion(repair) : null),
            ("Proof", claim.Proof is { } proof ? $"{proof.Method}, for {proof.Region}" : null),
            .. claim.Notes.Select(note => ("Note", note)),
        ];
        return lines.Where(line => !string.IsNullOrEmpty(line.Text)).Select(line => (line.Label, line.Text!));
    }

    private static string Point(Witness witness) =>
        witness.Changes.Count == 0 ? (witness.Parameters.Count == 0 ? "no parameters" : "the baseline itself")
        : (witness.Changes.Count < witness.Parameters.Count ? "the baseline with " : "")
            + string.Join(", ", witness.Changes.Select(entry => TextPage.Tied($"{entry.Key} = {Numerics.Notation.number(entry.Value)}")));

    private static string Sides(Witness witness)
    {
        var (left, right) = Words.Apart(witness.Left, witness.Right);
        static string Side(string name, string value, double? number) =>
            number is null ? $"{name} has no value" : double.TryParse(name, System.Globalization.CultureInfo.InvariantCulture, out _) ? name : $"{name} ={TextPage.Tie}{value}";
        var demand = witness.Relation switch
        {
            "<" => "be below",
            "<=" => "be at most",
            ">" => "be above",
            ">=" => "be at least",
            "==" => "equal",
            _ => "differ from",
        };
        var (first, second) = (Side(witness.LeftName, left, witness.Left), Side(witness.RightName, right, witness.Right));
        return (witness.Left is null ? first : witness.Right is null ? second : $"{first}, but should {demand} {second}") + (witness.Certified ? " (certified)" : "");
    }

    private static string Gaps(ApproximationGaps gaps) =>
        $"{gaps.Gap}: typically {Words.Number(gaps.Typical, 2)}, at worst {Words.Number(gaps.Worst, 2)}"
        + (gaps.AtBaseline is null ? "" : $", {Words.Number(gaps.AtBaseline, 2)} at the calibration")
        + $". The bound, {Words.Number(gaps.Bound)}, is ours.";

    private static string Suggestion(Repair repair) =>
        $"{string.Join(" and ", repair.Conditions.Select(TextPage.Tied))} (a suggestion: it keeps {Words.Percent(repair.Share)} of the draws, "
        + $"and {Words.Count(repair.FreshDraws)} fresh ones held)";
}
