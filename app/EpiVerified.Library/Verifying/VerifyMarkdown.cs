using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>The findings of all papers by weight, and then each paper's evidence.</summary>
internal sealed partial class VerifyMarkdown(VerifyResult result, TextWriter writer)
{
    public void Write()
    {
        writer.Write("# Findings\n");
        Paragraph(RunWording.Standing(result), RunWording.Weights(result));
        Paragraph([RunWording.Ours(result), RunWording.Effort(result), RunWording.Cautions(result), .. result.Notes]);
        foreach (var group in result.Findings.GroupBy(finding => finding.Weight))
        {
            writer.Write($"\n## {RunWording.Heading(group.Key)}\n\n");
            foreach (var finding in group)
            {
                var title = group.Key <= FindingWeight.Result ? $"**{Escaped(RunWording.Title(finding))}**" : Escaped(RunWording.Title(finding));
                writer.Write($"- {Escaped(finding.Model)}: {title} {Escaped(finding.Size)} ({Escaped(string.Join(", ", finding.Claims))})\n");
            }
        }

        foreach (var (model, part) in result.ByModel)
            WriteEvidence(model, part);
    }

    private void Paragraph(params IEnumerable<string> sentences)
    {
        if (RunWording.Sentences(sentences) is { Length: > 0 } text)
            writer.Write($"\n{Escaped(text)}\n");
    }

    private void WriteEvidence(Citation model, VerifyResult part)
    {
        writer.Write($"\n## {Escaped(model.Heading)}\n");
        Paragraph(model.Version == "" ? "" : $"Verdicts refer to the version that we hold: {model.Version}");
        Paragraph(RunWording.Standing(part), RunWording.Weights(part), RunWording.Ours(part));
        WriteInFull("Not settled", part.Unsettled);
        foreach (var finding in part.Evidenced)
            WriteInFull(finding.Title.TrimEnd('.'), [.. part.ClaimsOf(finding)]);
        foreach (var group in part.Claims.OrderBy(claim => claim.Author).GroupBy(claim => claim.Author))
        {
            writer.Write($"\n### {(group.Key == ClaimAuthor.Us ? "Claims of ours" : "The paper's claims")}\n\n| claim | verdict | draws | statement |\n|---|---|---|---|\n");
            foreach (var claim in group)
            {
                var draws = claim.Verdict == Verdict.Untestable ? string.Join(" ", claim.Notes) : ClaimWording.Draws(claim);
                var how = claim.Proof is { } proof ? $" ({proof.Method}, for {proof.Region})" : claim is { Fitted: true, Verdict: Verdict.Held } ? " at values fitted to this text" : "";
                writer.Write($"| {Escaped(claim.Id)} | {Words.Id(claim.Verdict)}{Escaped(how)} | {Escaped(draws)} | {Escaped(claim.Statement)} |\n");
            }
        }
    }

    private void WriteInFull(string heading, List<ClaimResult> claims)
    {
        if (claims.Count > 0)
            writer.Write($"\n### {Escaped(heading)}\n");
        foreach (var claim in claims)
        {
            writer.Write($"\n#### {Escaped(claim.Id)}: {ClaimWording.Headline(claim)}\n\n");
            foreach (var (label, text) in ClaimWording.Details(claim))
                writer.Write($"- **{label}:** {Escaped(text)}\n");
            // The command is one line that starts with a word, so it cannot close the fence.
            if (claim.Witness is { } witness)
                writer.Write($"\n```sh\n{Words.OneLine(witness.Replay)}\n```\n");
        }
    }

    public static string Escaped(string text) => Markup().Replace(Words.OneLine(text).Replace(TextPage.Tie, ' '), @"\$0");

    // A '<' before a space or '=' starts no tag, and is far easier to read unescaped.
    [GeneratedRegex(@"[\\`*_\[\]|&~$]|<(?![ =])")]
    private static partial Regex Markup();
}
