using System.Text.RegularExpressions;

namespace EpiVerified;

internal static partial class VerifyMarkdown
{
    public static void Write(VerifyResult result, TextWriter writer)
    {
        void Line(string text = "") => writer.Write(text + "\n");
        Line($"# Verdicts\n\nSeed {result.Seed}. {ClaimWording.Summary(result.Claims)} {ClaimWording.Caution}");
        foreach (var note in result.Notes)
            Line("\n" + Escaped(note));
        foreach (var (model, claims) in result.ByModel)
        {
            Line($"\n## {Escaped(model.Heading)}\n");
            if (model.Version != "")
                Line($"Verdicts refer to the version that we hold: {Escaped(model.Version)}\n");
            Line(ClaimWording.Summary(claims));
            foreach (var (title, group) in ClaimWording.Findings(claims))
            {
                Line($"\n### {title}");
                foreach (var claim in group)
                {
                    Line($"\n#### {Escaped(claim.Id)}: {ClaimWording.Headline(claim)}\n");
                    foreach (var (label, text) in ClaimWording.Details(claim))
                        Line($"- **{label}:** {Escaped(text)}");
                    // The command is one line that starts with a word, so it cannot close the fence.
                    if (claim.Witness is { } witness)
                        Line($"\n```sh\n{Words.OneLine(witness.Replay)}\n```");
                }
            }

            Line("\n### All claims\n\n| claim | verdict | draws | statement |\n|---|---|---|---|");
            foreach (var claim in claims)
            {
                var draws = claim.Verdict == Verdict.Untestable ? string.Join(" ", claim.Notes) : ClaimWording.Draws(claim);
                var proof = claim.Proof is { } how ? $" ({how.Method}, for {how.Region})" : "";
                Line($"| {Escaped(claim.Id)} | {Words.Id(claim.Verdict)}{Escaped(proof)} | {Escaped(draws)} | {Escaped(claim.Statement)} |");
            }
        }
    }

    public static string Escaped(string text) => Markup().Replace(Words.OneLine(text).Replace(TextPage.Tie, ' '), @"\$0");

    // A '<' before a space or '=' starts no tag, and is far easier to read unescaped.
    [GeneratedRegex(@"[\\`*_\[\]|&~$]|<(?![ =])")]
    private static partial Regex Markup();
}
