using static EpiVerified.Html;

namespace EpiVerified;

/// <summary>The report's markup: first what a referee needs, then each paper in full.</summary>
internal sealed class ReportPage(TextWriter page, VerifyResult verdicts, IReadOnlyList<ReportPart> parts)
{
    private static readonly Verdict[] Order =
        [Verdict.Proved, Verdict.Held, Verdict.Refuted, Verdict.Undefined, Verdict.Inconclusive, Verdict.Vacuous, Verdict.Untestable];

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
        WriteSummary(proofsWereTried ? verdicts.Notes : ["No proof was tried: --prove tries them.", .. verdicts.Notes]);
        WriteFindings();
        foreach (var part in parts)
            WritePaper(part);
        page.Write($"<footer><p>Made by EpiVerified {Text(Product.Version)} with seed {verdicts.Seed}.</p><pre>{Text(command)}</pre></footer></main>\n");
        page.Write($"<script>{Product.Resource("report.js")}</script></body></html>\n");
    }

    private static string Badge(Verdict verdict) => $"<span class=\"badge {Words.Id(verdict)}\">{Words.Id(verdict)}</span>";

    private static string ClaimAnchor(ClaimResult claim) => Anchor(claim.Id.StartsWith(claim.Model + ".", StringComparison.Ordinal) ? claim.Id : $"{claim.Model}..{claim.Id}");

    private static string Link(ClaimResult claim) => $"<a href=\"#{ClaimAnchor(claim)}\">{Text(claim.Id)}</a>";

    private List<ClaimResult> ClaimsOf(ReportPart part) => [.. verdicts.Claims.Where(claim => claim.Model == part.Model.Id)];

    private void WriteSummary(IEnumerable<string> notes)
    {
        var columns = Order.Where((verdict, index) => index < 3 || verdicts.Claims.Any(claim => claim.Verdict == verdict)).ToList();
        page.Write("<ul class=\"totals\">");
        foreach (var verdict in columns)
            page.Write($"<li class=\"{Words.Id(verdict)}\"><b>{verdicts.Claims.Count(claim => claim.Verdict == verdict)}</b> {Words.Id(verdict)}</li>");
        page.Write($"</ul>\n<p>Each claim was tried on random parameters against an independent computation. {Text(ClaimWording.Caution)} ");
        page.Write($"A refuted claim comes with a counterexample, and a command that replays it. {Text(string.Join(" ", notes))}</p>\n");
        page.Write(Table(
            ["paper", .. columns.Select(verdict => Words.Id(verdict)), "numbers that match"],
            parts.Select(part => (IEnumerable<string>)
            [
                $"<a href=\"#paper-{Anchor(part.Model.Id)}\">{Text(part.Model.Title)}</a>",
                .. columns.Select(verdict => $"{ClaimsOf(part).Count(claim => claim.Verdict == verdict)}"),
                $"{part.Numbers.Count(number => number.Match)} of {part.Numbers.Count}",
            ])));
    }

    private void WriteFindings()
    {
        foreach (var (title, claims) in ClaimWording.Findings(verdicts.Claims))
        {
            var leads = claims[0].Erratum is null or { TouchesConclusions: true, Kind: not (ErratumKind.LooseApproximation or ErratumKind.CopyArtefact) } || claims.Count < 4;
            page.Write(leads ? $"<h2>{Text(title)} ({claims.Count})</h2>" : $"<details class=\"more\"><summary>{Text(title)} ({claims.Count})</summary>");
            page.Write("<ul class=\"findings\">\n");
            foreach (var claim in claims)
            {
                var why = leads && claim.Erratum is { Explanation: not "" } mark ? $" <span class=\"why\">{Text(mark.Explanation)}</span>" : "";
                page.Write($"<li>{Link(claim)} <span class=\"kind\">{Text(ClaimWording.Headline(claim))}</span><br>{Text(claim.Statement)}{why}</li>\n");
            }

            page.Write(leads ? "</ul>\n" : "</ul></details>\n");
        }
    }

    private void WritePaper(ReportPart part)
    {
        var paper = part.Model.Paper;
        page.Write($"<section class=\"paper\" id=\"paper-{Anchor(part.Model.Id)}\"><h2>{Text(part.Model.Title)}</h2>\n<p class=\"byline\">{Text(paper.Citation.Authors)}</p>");
        if (paper.Citation.Version != "")
            page.Write($"<p>Verdicts refer to the version that we hold: {Text(paper.Citation.Version)}</p>");
        page.Write($"<p>{Text(paper.About)}</p>\n");
        Section("Equations", paper.Equations.Select(equation =>
            $"<div class=\"equation\"><div class=\"wide\">{MathML.Equation(equation.Defines, equation.Formula)}</div><p>{Text($"{equation.About} {equation.Number}")}</p></div>\n"));
        SectionTable("Parameters", ["name", "baseline", "domain", "drawn from", "meaning"], part.Model.Describe().Parameters.Select(parameter => new[]
        {
            $"<code>{Text(parameter.Name)}</code>",
            Words.Number(parameter.Baseline) + (parameter.Assumed is null ? "" : " <span class=\"badge assumed\">assumed</span>"),
            Text(parameter.Domain), Text(parameter.Sampling), Text(parameter.Meaning + (parameter.Assumed is { } why ? $" ({why})" : "")),
        }));
        var claims = ClaimsOf(part);
        Section("Claims", claims.Count == 0 ? [] : claims.Select(claim => Claim(claim, part)).Prepend(Filter(claims)));
        SectionTable("Printed numbers", ["what", "printed", "computed", "agreement", "note"], part.Numbers.Select(number => new[]
        {
            Text(number.About == "" ? number.Id : number.About) + $" <span class=\"kind\">{Text(number.Source)}</span>", Text(number.Printed), Text(number.ComputedText),
            $"<span class=\"badge {(number.Match ? "held" : number.Agreement == Agreement.Differs ? "refuted" : "inconclusive")}\">{number.AgreementText}</span>", Text(number.Note),
        }));
        Section("Figures, computed by us", part.Figures.Select(figure =>
            $"<figure><div class=\"panels\">{string.Concat(figure.Panels)}</div><figcaption><b>{Text(figure.Label)}.</b> {Text(figure.Caption)}"
            + (figure.Failure is null ? "" : $" It could not be computed: {Text(figure.Failure)}.") + "</figcaption></figure>\n"));
        page.Write("</section>\n");
    }

    private void Section(string heading, IEnumerable<string> items)
    {
        if (string.Concat(items) is { Length: > 0 } markup)
            page.Write($"<h3>{heading}</h3>\n{markup}");
    }

    private void SectionTable(string heading, string[] columns, IEnumerable<string[]> rows) => Section(heading, rows.Any() ? [Table(columns, rows)] : []);

    private static string Filter(List<ClaimResult> claims) =>
        "<p class=\"filter\">Show: " + string.Concat(Order.Where(verdict => claims.Exists(claim => claim.Verdict == verdict)).Select(verdict =>
            $"<label><input type=\"checkbox\" value=\"{Words.Id(verdict)}\" checked> {Words.Id(verdict)} ({claims.Count(claim => claim.Verdict == verdict)})</label> ")) + "</p>\n";

    private static string Claim(ClaimResult claim, ReportPart part)
    {
        var details = string.Concat(ClaimWording.Details(claim).Where(line => line.Label != "Claim").Select(line => $"<dt>{line.Label}</dt><dd>{Text(line.Text)}</dd>"));
        var replay = claim.Witness is { } witness ? $"<dt>Replay</dt><dd><pre>{Text(witness.Replay)}</pre></dd>" : "";
        var map = part.Maps.TryGetValue(claim.Id, out var svg)
            ? $"<figure>{svg}<figcaption>The dot is the counterexample. Other parameters stay at its values.</figcaption></figure>"
            : "";
        var kind = claim is { Verdict: Verdict.Refuted, Erratum: { } mark } ? $" <span class=\"kind\">{ClaimWording.Kind(mark.Kind)}</span>" : "";
        return $"<article id=\"{ClaimAnchor(claim)}\" data-verdict=\"{Words.Id(claim.Verdict)}\"><h4>{Badge(claim.Verdict)} {Link(claim)}{kind}</h4>"
            + $"<p>{Text(claim.Statement)}</p><div class=\"body\"><dl>{details}{replay}</dl>{map}</div></article>\n";
    }
}
