using System.Xml.Linq;

namespace EpiVerified;

/// <summary>One test case for each claim. It fails exactly where the command would exit with status 1.</summary>
internal static class VerifyJUnit
{
    /// <summary>Jenkins's schema asks for a time. Claims share their solutions, so none has its own, and the output must not vary.</summary>
    private static XAttribute NoTime => new("time", 0);

    public static void Write(VerifyResult result, TextWriter writer)
    {
        var suites = result.ByModel.Select(entry => new XElement(
            "testsuite",
            Totals(entry.Model.Id, entry.Part.Claims),
            new XAttribute("skipped", entry.Part.Claims.Count(claim => claim.Verdict == Verdict.Untestable)),
            new XElement("properties", new XElement("property", new XAttribute("name", "seed"), new XAttribute("value", result.Seed))),
            entry.Part.Claims.Select(TestCase)));
        var document = new XElement("testsuites", Totals("epiverified", result.Claims), suites);
        writer.Write($"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{document.ToString().ReplaceLineEndings("\n")}\n");
    }

    private static XAttribute[] Totals(string name, IReadOnlyCollection<ClaimResult> claims) =>
    [
        new("name", Words.OneLine(name)),
        new("tests", claims.Count),
        new("failures", claims.Count(claim => !claim.Expected)),
        new("errors", 0),
        NoTime,
    ];

    private static XElement TestCase(ClaimResult claim)
    {
        var lines = ClaimWording.Details(claim).Select(line => $"{line.Label}: {line.Text}").Prepend($"Verdict: {ClaimWording.Headline(claim)}");
        var text = string.Join("\n", (claim.Witness is { } witness ? lines.Append($"Replay: {witness.Replay}") : lines).Select(Words.OneLine))
            .Replace(TextPage.Tie, ' ');
        var verdict = Words.Id(claim.Verdict);
        return new XElement(
            "testcase",
            new XAttribute("classname", Words.OneLine(claim.Model)),
            new XAttribute("name", Words.OneLine(claim.Id)),
            NoTime,
            claim.Verdict == Verdict.Untestable ? new XElement("skipped", new XAttribute("message", Words.OneLine(string.Join(" ", claim.Notes))))
            : claim.Expected ? new XElement("system-out", text)
            : new XElement("failure", new XAttribute("type", verdict), new XAttribute("message", $"{verdict}: {ClaimWording.Draws(claim)}"), text));
    }
}
