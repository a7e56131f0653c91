namespace EpiVerified;

internal static class VerifyText
{
    public static void Write(VerifyResult result, TextPage page)
    {
        foreach (var (model, claims) in result.ByModel)
        {
            page.Heading(model.Heading);
            if (model.Version != "")
                page.Paragraph($"Verdicts refer to the version that we hold: {model.Version}");
            page.Heading(ClaimWording.Summary(claims));
            foreach (var (title, group) in ClaimWording.Findings(claims))
            {
                page.Heading($"== {title} ({group.Count})");
                group.ForEach(claim => WriteInFull(claim, page));
            }

            var proved = claims.Where(claim => claim.Verdict == Verdict.Proved).ToList();
            var held = claims.Where(claim => claim.Verdict == Verdict.Held).ToList();
            var untestable = claims.Where(claim => claim.Verdict == Verdict.Untestable).ToList();
            WriteList("Proved", proved, claim => "", page);
            WriteList("Held", held, HeldOn, page);
            WriteList("Untestable", untestable, claim => "", page);
        }

        page.Gap();
        if (result.Models.Count > 1)
            page.Columns(result.ByModel.Select(entry => new[] { entry.Model.Id, ClaimWording.Summary(entry.Claims) }), indent: 0);
        page.Paragraph($"Seed {result.Seed}. {ClaimWording.Summary(result.Claims)}", tone: Tone.Strong);
        var unexpected = result.Claims.Where(claim => !claim.Expected).Select(claim => $"{claim.Id} ({Words.Id(claim.Verdict)})").ToList();
        if (unexpected.Count > 0)
            page.Paragraph($"To look at: {string.Join(", ", unexpected)}.", tone: Tone.Bad);
        else if (result.Claims.Any(claim => claim.Verdict == Verdict.Refuted))
            page.Paragraph("Every refuted claim is a known erratum.", tone: Tone.Good);
        if (result.Claims.Any(claim => claim.Verdict == Verdict.Held))
            page.Paragraph(ClaimWording.Caution);
        foreach (var note in result.Notes)
            page.Paragraph(note);
    }

    private static void WriteInFull(ClaimResult claim, TextPage page)
    {
        page.Heading($"{claim.Id}: {TextPage.Tied(ClaimWording.Headline(claim))}", claim.Verdict == Verdict.Refuted ? Tone.Bad : Tone.Doubtful);
        foreach (var (label, text) in ClaimWording.Details(claim))
            page.Field(label, text);
        if (claim.Witness is { } witness)
            page.Command("Replay", witness.ReplayParts);
    }

    private static void WriteList(string title, List<ClaimResult> claims, Func<ClaimResult, string> brief, TextPage page)
    {
        if (claims.Count == 0)
            return;
        page.Heading($"== {title} ({claims.Count})");
        page.Gap();
        var width = Math.Min(claims.Max(claim => claim.Id.Length) + 2, 54);
        foreach (var claim in claims)
        {
            page.Field(claim.Id, brief(claim), width, indent: 0);
            if (claim.Proof is { } proof)
                page.Paragraph($"{proof.Method}, for {proof.Region}", indent: 4);
            if (claim.Assumed.Count > 0 && claim.Verdict == Verdict.Held)
                page.Paragraph($"at our assumed {string.Join(", ", claim.Assumed)}", indent: 4);
            if (claim.Erratum is not null)
                page.Paragraph("marked as an erratum, but true at the values tried", indent: 4);
            foreach (var note in claim.Notes)
                page.Paragraph(note, indent: 4);
        }
    }

    private static string HeldOn(ClaimResult claim) =>
        Words.Count(claim.Draws.Held, "draw")
        + (claim.Draws.TooClose > 0 ? $", {Words.Count(claim.Draws.TooClose)} too close" : "")
        + (claim.Draws.Unsolved > 0 ? $", {Words.Count(claim.Draws.Unsolved)} unsolved" : "");
}
