using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

public class DocsTests
{
    private static string Read(params string[] path) => File.ReadAllText(Repository.PathOf(path));

    private static VerifyResult AllVerdicts()
    {
        var runs = Model.List().Models.Select(paper => PaperSnapshots.Verdicts(paper.Id)).ToList();
        return new VerifyResult(1, Model.List().Models, [.. runs.SelectMany(run => run.Claims)]);
    }

    [Fact]
    public void The_page_of_findings_is_current()
    {
        var difference = Snapshot.FirstDifference(AllVerdicts().Render(OutputFormat.Markdown), Read("docs", "findings.md"));
        Assert.True(difference is null, $"{difference} Run: epiverified verify --format markdown --out docs/findings.md");
    }

    [Fact]
    public void The_readmes_counts_and_findings_are_current()
    {
        var (all, readme) = (AllVerdicts(), Regex.Replace(Read("README.md"), @"\s+", " "));
        Assert.All([RunWording.Standing(all), RunWording.Weights(all), RunWording.Ours(all)], sentence => Assert.Contains(sentence, readme));
        Assert.All(all.Findings.Where(finding => finding.Weight == FindingWeight.Conclusion), finding => Assert.Contains($"{finding.Title} | {finding.Size}", readme));
    }

    [Fact]
    public void The_tutorial_goes_as_it_says()
    {
        var toml = string.Concat(Regex.Matches(Read("docs", "tutorial.md"), "```toml\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value));
        var model = Model.FromText(toml + "[[claims]]\nid = \"strict\"\ngiven = [\"R > 1\"]\nclaim = \"diff(endemic.y, lambda) < 0\"");
        Assert.Equal(3.0 / 7, model.Solve()["share"]!.Value, 1e-12);
        var claims = model.Verify(new VerifyOptions { Prove = true, Smt = SmtSolver.None, Samples = 100 }).Claims;
        Assert.Equal([Verdict.Held, Verdict.Refuted, Verdict.Proved, Verdict.Inconclusive], claims.Select(claim => claim.Verdict));
        Assert.Empty(claims[1].Witness!.Changes);
    }

    [Fact]
    public void Every_link_leads_somewhere() =>
        Assert.All(Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories).Append(Repository.PathOf("README.md")), page =>
            Assert.All(Regex.Matches(File.ReadAllText(page), @"(?<!\\)\]\((?!https:)([^)#]+)"), link =>
                Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)), $"{page}: {link.Groups[1].Value}")));
}
