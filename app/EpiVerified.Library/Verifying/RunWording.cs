namespace EpiVerified;

/// <summary>What is said about a run or a paper as a whole. Every format takes its totals from here.</summary>
internal static class RunWording
{
    public static readonly Verdict[] Order = [Verdict.Proved, Verdict.Held, Verdict.Refuted, Verdict.Undefined, Verdict.Inconclusive, Verdict.Vacuous, Verdict.Untestable];

    /// <summary>How much of the papers stands.</summary>
    public static string Standing(VerifyResult result) =>
        Counted(result, ClaimAuthor.Paper, result.Models switch
        {
            _ when !IsReviewed(result) => "",
            [_] => " of the paper",
            _ => " of the papers",
        })
        + (result.Claims.Count(claim => claim is { Fitted: true, Verdict: Verdict.Held }) is > 0 and var fitted
            ? $" Of those that held, {fitted} rest{(fitted == 1 ? "s" : "")} on values that we fitted to the paper's words."
            : "");

    public static string Ours(VerifyResult result) => Counted(result, ClaimAuthor.Us, " of ours (corrections and extensions)");

    public static string Weights(VerifyResult result) => result.Findings is { Count: > 0 } findings
        ? $"Findings: {string.Join(", ", findings.CountBy(finding => finding.Weight).Select(count => $"{count.Value} {Label(count.Key, count.Value)}"))}."
        : "";

    /// <summary>What follows a count of findings.</summary>
    public static string Label(FindingWeight weight, int count) => (weight, count == 1) switch
    {
        (FindingWeight.Conclusion, var one) => one ? "changes a conclusion" : "change a conclusion",
        (FindingWeight.Result, var one) => one ? "result to mend" : "results to mend",
        (FindingWeight.Slip, var one) => one ? "slip" : "slips",
        (_, var one) => one ? "remark of ours" : "remarks of ours",
    };

    public static string Heading(FindingWeight weight) => weight switch
    {
        FindingWeight.Conclusion => "What changes a conclusion",
        FindingWeight.Result => "Results that need mending",
        FindingWeight.Slip => "Slips",
        _ => "Remarks of ours, which are no errors of the paper",
    };

    /// <summary>A model file's claim may lack its full stop.</summary>
    public static string Title(Finding finding) => finding.Title.TrimEnd('.') + ".";

    /// <summary>What a reader must know before quoting a verdict.</summary>
    public static string Cautions(VerifyResult result) => Sentences(
        result.Claims.Any(claim => claim.Verdict == Verdict.Held) ? "\"Held\" means true on the draws that were tried; it is not a proof." : "",
        result.Claims.Any(claim => claim.Witness is { Certified: true }) ? "\"Certified\" means that exact or interval arithmetic confirms the counterexample." : "",
        IsReviewed(result) ? "A language model restated the built-in papers' claims and weighed the findings. No author has confirmed them." : "");

    public static string Effort(VerifyResult result) => $"Seed {result.Seed}, {Words.Count(result.Claims.Sum(claim => (long)claim.Draws.Admitted), "draw")}.";

    public static string Sentences(params IEnumerable<string> sentences) => string.Join(" ", sentences.Where(sentence => sentence != "")).Trim();

    private static bool IsReviewed(VerifyResult result) => result.Models.Any(model => model.Version != "");

    private static string Counted(VerifyResult result, ClaimAuthor author, string whose)
    {
        var claims = result.Claims.Where(claim => claim.Author == author).ToList();
        var counts = claims.CountBy(claim => claim.Verdict).OrderBy(count => Array.IndexOf(Order, count.Key)).Select(count => $"{count.Value} {Words.Id(count.Key)}");
        return claims.Count == 0 ? "" : $"{Words.Count(claims.Count, "claim")}{whose}: {string.Join(", ", counts)}.";
    }
}
