namespace EpiVerified;

/// <summary>For each paper: how much of it stands, its findings by weight, and then the evidence.</summary>
internal static class VerifyText
{
    public static void Write(VerifyResult result, TextPage page)
    {
        if (result.Models.Count > 1)
            WriteOverview(result, page);
        foreach (var (model, part) in result.ByModel)
        {
            page.Heading(model.Heading);
            page.Heading(RunWording.Sentences(RunWording.Standing(part), RunWording.Weights(part)), Tone.Plain);
            WriteFindings(part, page);
            WriteEvidence(model, part, page);
        }

        page.Heading(RunWording.Sentences(RunWording.Effort(result), RunWording.Standing(result), RunWording.Ours(result)));
        var unexpected = result.Claims.Where(claim => !claim.Expected).Select(claim => $"{claim.Id} ({Words.Id(claim.Verdict)})").ToList();
        if (unexpected.Count > 0)
            page.Paragraph($"To look at: {string.Join(", ", unexpected)}.", tone: Tone.Bad);
        else if (result.Findings.Count > 0)
            page.Paragraph("Every refuted claim was marked as false beforehand.", tone: Tone.Good);
        string[] notes = [result.Evidenced.Count < result.Findings.Count ? "--details gives the evidence for slips and remarks." : "", RunWording.Cautions(result), .. result.Notes];
        foreach (var note in notes.Where(note => note != ""))
            page.Paragraph(note);
    }

    private static void WriteOverview(VerifyResult result, TextPage page)
    {
        page.Heading(RunWording.Sentences(RunWording.Standing(result), RunWording.Weights(result)));
        page.Gap();
        page.Columns(
            result.ByModel.Select(entry => new[]
            {
                entry.Model.Id,
                RunWording.Sentences([RunWording.Standing(entry.Part), .. entry.Part.Findings.Where(finding => finding.Weight == FindingWeight.Conclusion).Select(finding => finding.Title)]),
            }),
            indent: 0);
    }

    private static void WriteFindings(VerifyResult part, TextPage page)
    {
        foreach (var group in part.Findings.GroupBy(finding => finding.Weight))
        {
            page.Heading($"== {RunWording.Heading(group.Key)}");
            foreach (var finding in group)
                page.Field("-", RunWording.Sentences(RunWording.Title(finding), finding.Size), labelWidth: 2, indent: 0);
        }
    }

    private static void WriteEvidence(Citation model, VerifyResult part, TextPage page)
    {
        if (part.Unsettled.Count > 0)
            page.Heading($"== Not settled ({part.Unsettled.Count})");
        part.Unsettled.ForEach(claim => WriteInFull(claim, page));
        var evidenced = part.Evidenced;
        if (evidenced.Count > 0)
            page.Heading("== Evidence");
        foreach (var finding in evidenced)
        {
            // A claim that is a finding by itself needs no second heading.
            if (finding.Claims[0] != finding.Id)
                page.Heading($"-- {finding.Title}");
            foreach (var claim in part.ClaimsOf(finding))
                WriteInFull(claim, page);
        }

        var shown = evidenced.SelectMany(finding => finding.Claims).ToHashSet();
        var rest = part.Claims.Where(claim => claim.Expected && !shown.Contains(claim.Id)).OrderBy(claim => claim.Author).ThenBy(claim => Array.IndexOf(RunWording.Order, claim.Verdict));
        foreach (var group in rest.GroupBy(claim => (claim.Author, claim.Verdict)))
        {
            var whose = group.Key.Author == ClaimAuthor.Us ? "Claims of ours" : "Claims";
            page.Heading($"== {whose}: {(group.Key is (ClaimAuthor.Paper, Verdict.Refuted) ? "refuted by a slip" : Words.Id(group.Key.Verdict))} ({group.Count()})");
            page.Gap();
            foreach (var claim in group)
                WriteInBrief(claim, page);
        }

        if (model.Version != "")
            page.Heading($"Verdicts refer to the version that we hold: {model.Version}", Tone.Plain);
    }

    private static void WriteInFull(ClaimResult claim, TextPage page)
    {
        page.Heading($"{claim.Id}: {TextPage.Tied(ClaimWording.Headline(claim))}", claim.Verdict == Verdict.Refuted ? Tone.Bad : Tone.Doubtful);
        foreach (var (label, text) in ClaimWording.Details(claim))
            page.Field(label, text);
        if (claim.Witness is { } witness)
            page.Command("Replay", witness.ReplayParts);
    }

    private static void WriteInBrief(ClaimResult claim, TextPage page)
    {
        var isHeld = claim.Verdict == Verdict.Held;
        page.Paragraph(claim.Id + (isHeld ? $" ({Words.Count(claim.Draws.Held, "draw")})" : ""));
        if (claim.Verdict == Verdict.Refuted)
            return;
        string[] lines =
        [
            claim.Statement,
            claim.Proof is { } proof ? $"By {proof.Method}, for {proof.Region}." : "",
            claim.Doubts.Count > 0 ? $"In doubt, {ClaimWording.Doubts(claim)}." : "",
            claim.Fitted && isHeld ? $"Held {ClaimWording.Fitted}." : claim.Assumed.Count > 0 && isHeld ? $"At our assumed {string.Join(", ", claim.Assumed)}." : "",
            claim.Erratum is not null ? "Marked as false, but true at the values tried." : "",
            .. claim.Notes,
        ];
        foreach (var line in lines.Where(line => line != ""))
            page.Paragraph(line, indent: 4);
    }
}
