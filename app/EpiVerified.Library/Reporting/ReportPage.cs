using static EpiVerified.Html;

namespace EpiVerified;

/// <summary>The report's markup: first the findings, then each paper in full.</summary>
internal sealed class ReportPage(TextWriter page, VerifyResult verdicts, IReadOnlyList<ReportPart> parts)
{
    public void Write(string command, bool proofsWereTried)
    {
        var title = Text(parts is [var only] ? only.Model.Title : $"{parts.Count} papers");
        page.Write($"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{title}: claims checked by EpiVerified</title>
            <style>{Product.Resource("report.css")}</style></head>
            <body><main><h1>{title}: claims checked</h1>

            """.ReplaceLineEndings("\n"));
        new FindingsSection(page, verdicts, parts).Write(proofsWereTried ? verdicts.Notes : ["No proof was tried: --prove tries them.", .. verdicts.Notes]);
        foreach (var part in parts)
            WritePaper(part);
        page.Write($"<footer><p>Made by EpiVerified {Text(Product.Version)} with seed {verdicts.Seed}.</p><pre>{Text(command)}</pre></footer></main>\n");
        page.Write($"<script>{Product.Resource("report.js")}</script></body></html>\n");
    }

    public static string Link(ClaimResult claim) => $"<a href=\"#{ClaimAnchor(claim)}\">{Text(claim.Id)}</a>";

    public static string Figure(DrawnFigure figure, Glossary glossary) =>
        $"<figure><div class=\"panels\">{string.Concat(figure.Panels)}</div><figcaption>{(figure.Label == "" ? "" : $"<b>{Text(figure.Label)}.</b> ")}{glossary.Typeset(figure.Caption)}"
        + (figure.Failure is null ? "" : $" It could not be computed: {Text(figure.Failure)}.") + "</figcaption></figure>\n";

    private static string Badge(Verdict verdict) => $"<span class=\"badge {Words.Id(verdict)}\">{Words.Id(verdict)}</span>";

    private static string ClaimAnchor(ClaimResult claim) => Anchor(claim.Id.StartsWith(claim.Model + ".", StringComparison.Ordinal) ? claim.Id : $"{claim.Model}..{claim.Id}");

    private void WritePaper(ReportPart part)
    {
        var (paper, glossary, own) = (part.Model.Paper, part.Glossary, verdicts.Of(part.Model.Id));
        page.Write($"<section class=\"paper\" id=\"paper-{Anchor(part.Model.Id)}\"><h2>{Text(part.Model.Title)}</h2>\n<p class=\"byline\">{Text(paper.Citation.Authors)}</p>");
        if (paper.Citation.Version != "")
            page.Write($"<p>Verdicts refer to the version that we hold: {Text(paper.Citation.Version)}</p>");
        page.Write($"<p>{Text(paper.About)}</p><p>{Text(RunWording.Sentences(RunWording.Standing(own), RunWording.Weights(own), RunWording.Ours(own)))}</p>\n");
        Section("Equations", paper.Equations.Select(equation =>
            $"<div class=\"equation\"><div class=\"wide\">{MathML.Equation(equation.Defines, equation.Formula)}</div><p>{glossary.Typeset($"{equation.About} {equation.Number}")}</p></div>\n"));
        SectionTable("Parameters", ["symbol", "name", "baseline", "domain", "drawn from", "meaning"], LargeGroups.Rows(part.Model.Describe().Parameters).Select(row => new[]
        {
            Typesetter.Symbol(row.Parameter.Name), $"<code>{Text(row.Parameter.Name)}</code>",
            row.Baseline + (row.Parameter.Assumed is null ? "" : " <span class=\"badge assumed\">assumed</span>"),
            Text(row.Parameter.Domain), Text(row.Parameter.Sampling), glossary.Typeset(row.Parameter.Meaning + (row.Parameter.Assumed is { } why ? $" ({why})" : "")),
        }));
        foreach (var claims in own.Claims.OrderBy(claim => claim.Author).GroupBy(claim => claim.Author))
            Section(claims.Key == ClaimAuthor.Us ? "Claims of ours" : "The paper's claims", ["<div class=\"claims\">", Filter([.. claims]), .. claims.Select(claim => Claim(claim, part)), "</div>"]);
        SectionTable("Printed numbers", ["what", "printed", "computed", "agreement", "note"], part.Numbers.Select(number => new[]
        {
            glossary.Typeset(number.About == "" ? number.Id : number.About) + $" <span class=\"kind\">{Text(number.Source)}</span>", Text(number.Printed), Text(number.ComputedText),
            $"<span class=\"badge {(number.Match ? "held" : number.Agreement == Agreement.Differs ? "refuted" : "inconclusive")}\">{number.AgreementText}</span>", glossary.Typeset(number.Note),
        }));
        Section("Figures, computed by us", part.Figures.Select(figure => Figure(figure, glossary)));
        page.Write("</section>\n");
    }

    private void Section(string heading, IEnumerable<string> items)
    {
        if (string.Concat(items) is { Length: > 0 } markup)
            page.Write($"<h3>{heading}</h3>\n{markup}");
    }

    private void SectionTable(string heading, string[] columns, IEnumerable<string[]> rows) => Section(heading, rows.Any() ? [Table(columns, rows)] : []);

    private static string Filter(List<ClaimResult> claims) =>
        "<p class=\"filter\">Show: " + string.Concat(RunWording.Order.Where(verdict => claims.Exists(claim => claim.Verdict == verdict)).Select(verdict =>
            $"<label><input type=\"checkbox\" value=\"{Words.Id(verdict)}\" checked> {Words.Id(verdict)} ({claims.Count(claim => claim.Verdict == verdict)})</label> ")) + "</p>\n";

    private static string Claim(ClaimResult claim, ReportPart part)
    {
        var details = string.Concat(ClaimWording.Details(claim).Where(line => line.Label != "Claim").Select(line => $"<dt>{line.Label}</dt><dd>{claim.Glossary.Typeset(line.Text)}</dd>"));
        var replay = claim.Witness is { } witness ? $"<dt>Replay</dt><dd><pre>{Text(witness.Replay)}</pre></dd>" : "";
        var map = part.Maps.TryGetValue(claim.Id, out var figure) ? Figure(figure, claim.Glossary) : "";
        var kind = ClaimWording.Kind(claim) is { } words ? $" <span class=\"kind\">{words}</span>" : "";
        return $"<article id=\"{ClaimAnchor(claim)}\" data-verdict=\"{Words.Id(claim.Verdict)}\"><h4>{Badge(claim.Verdict)} {Link(claim)}{kind}</h4>"
            + $"<p>{claim.Glossary.Typeset(claim.Statement)}</p><div class=\"body\"><dl>{details}{replay}</dl>{map}</div></article>\n";
    }
}
