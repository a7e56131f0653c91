using static EpiVerified.Html;

namespace EpiVerified;

/// <summary>The top of the report: how much stands, the contents, and the findings by weight with their pictures.</summary>
internal sealed class FindingsSection(TextWriter page, VerifyResult verdicts, IReadOnlyList<ReportPart> parts)
{
    public void Write(IEnumerable<string> notes)
    {
        var groups = verdicts.Findings.GroupBy(finding => finding.Weight).ToList();
        page.Write($"<p class=\"lead\">{Text(RunWording.Standing(verdicts))}</p>\n<ul class=\"totals\">{(groups.Count > 0 ? "<li class=\"label\">Findings</li>" : "")}");
        foreach (var group in groups)
            page.Write($"<li class=\"{Words.Id(group.Key)}\"><b>{group.Count()}</b> {RunWording.Label(group.Key, group.Count())}</li>");
        page.Write("</ul>\n");
        WriteTotals();
        page.Write($"<p class=\"kind\">{Text(RunWording.Sentences([RunWording.Ours(verdicts), RunWording.Cautions(verdicts), .. notes]))}</p>\n");
        WriteContents(groups.Select(group => group.Key));
        if (verdicts.Unsettled.Count > 0)
            page.Write($"<h2 id=\"unsettled\">Not settled</h2><p>{string.Join(", ", verdicts.Unsettled.Select(claim => $"{ReportPage.Link(claim)} ({Words.Id(claim.Verdict)})"))}</p>\n");
        foreach (var group in groups)
        {
            page.Write($"<h2 id=\"findings-{Words.Id(group.Key)}\">{RunWording.Heading(group.Key)}</h2>\n");
            page.Write(group.Key <= FindingWeight.Result ? string.Concat(group.Select(Card)) : $"<ul class=\"findings\">\n{string.Concat(group.Select(Line))}</ul>\n");
        }
    }

    /// <summary>The paper's claims alone, by verdict.</summary>
    private void WriteTotals()
    {
        var printed = verdicts.Claims.Where(claim => claim.Author == ClaimAuthor.Paper).ToList();
        var columns = RunWording.Order.Where(verdict => printed.Exists(claim => claim.Verdict == verdict)).ToList();
        page.Write(Table(
            ["paper", .. columns.Select(verdict => Words.Id(verdict)), parts.Any(part => part.Numbers.Count > 0) ? "numbers that match" : ""],
            parts.Select(part => (IEnumerable<string>)
            [
                Text(part.Model.Title) + (part.Model.Title == part.Model.Id ? "" : $" <span class=\"kind\">{Text(part.Model.Id)}</span>"),
                .. columns.Select(verdict => $"{printed.Count(claim => claim.Model == part.Model.Id && claim.Verdict == verdict)}"),
                part.Numbers.Count == 0 ? "" : $"{part.Numbers.Count(number => number.Match)} of {part.Numbers.Count}",
            ])));
    }

    private void WriteContents(IEnumerable<FindingWeight> weights)
    {
        page.Write("<nav><h2>Contents</h2><ol>\n");
        if (verdicts.Unsettled.Count > 0)
            page.Write("<li><a href=\"#unsettled\">Not settled</a></li>\n");
        foreach (var weight in weights)
            page.Write($"<li><a href=\"#findings-{Words.Id(weight)}\">{RunWording.Heading(weight)}</a></li>\n");
        foreach (var part in parts)
            page.Write($"<li><a href=\"#paper-{Anchor(part.Model.Id)}\">{Text(part.Model.Title)}</a></li>\n");
        page.Write("</ol></nav>\n");
    }

    private string Links(Finding finding) => string.Join(", ", verdicts.ClaimsOf(finding).Select(ReportPage.Link));

    private string Line(Finding finding) =>
        $"<li><span class=\"kind\">{Text(finding.Model)}</span> {Text(RunWording.Title(finding))} {Text(finding.Size)} <span class=\"kind\">{Links(finding)}</span></li>\n";

    private string Card(Finding finding)
    {
        var (part, claim) = (parts.First(part => part.Model.Id == finding.Model), verdicts.ClaimsOf(finding).First());
        var (glossary, why) = (claim.Glossary, claim.Erratum?.Explanation ?? "");
        var picture = part.Pictures.GetValueOrDefault(finding.Id);
        // A model file's finding is its claim, so there the title and the size may hold symbols too.
        var isAlone = finding.Id == claim.Id;
        (string Label, string Text)[] lines =
        [
            ("The paper", isAlone ? "" : $"{claim.Statement} ({claim.Source})"),
            ("Why not", why),
            ("Symbols", glossary.Explain([claim.Statement, why, finding.Size])),
        ];
        return $"<section class=\"finding {Words.Id(finding.Weight)}\"><div><p class=\"kind\">{Text(part.Model.Title)}</p><h3>{glossary.Typeset(finding.Title)}</h3>"
            + $"<p class=\"size\">{glossary.Typeset(finding.Size)}</p><dl>"
            + string.Concat(lines.Where(line => line.Text != "").Select(line => $"<dt>{line.Label}</dt><dd>{glossary.Typeset(line.Text)}</dd>"))
            + $"<dt>Evidence</dt><dd>{Links(finding)}</dd></dl></div>{(picture is null ? "" : ReportPage.Figure(picture, glossary))}</section>\n";
    }
}
