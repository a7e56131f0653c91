using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

public class DocsTests
{
    private static string Read(params string[] path) => File.ReadAllText(Repository.PathOf(path));

    private static string Toml(string page) => string.Concat(Regex.Matches(page, "```toml\n(.*?)```", RegexOptions.Singleline).Select(block => block.Groups[1].Value));

    private static List<Verdict> Verdicts(string toml) => [.. Model.FromText(toml).Verify(new VerifyOptions { Samples = 20 }).Claims.Select(claim => claim.Verdict)];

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
        var parts = Read("docs", "tutorial.md").Split("# Part two");
        Assert.Equal([Verdict.Held, Verdict.Refuted], Verdicts(Toml(parts[1])));
        var model = Model.FromText(Toml(parts[0]) + "[[claims]]\nid = \"strict\"\ngiven = [\"R > 1\"]\nclaim = \"diff(endemic.y, lambda) < 0\"");
        Assert.Equal(3.0 / 7, model.Solve()["share"]!.Value, 1e-12);
        var claims = model.Verify(new VerifyOptions { Prove = true, Smt = SmtSolver.None, Samples = 100 }).Claims;
        Assert.Equal([Verdict.Held, Verdict.Refuted, Verdict.Proved, Verdict.Inconclusive], claims.Select(claim => claim.Verdict));
        Assert.Empty(claims[1].Witness!.Changes);
    }

    [Fact]
    public void The_readmes_claim_is_refuted() => Assert.Equal([Verdict.Refuted], Verdicts(Toml(Read("README.md"))));

    [Fact]
    public void Every_recipe_holds()
    {
        var page = Read("docs", "recipes.md");
        var claims = Regex.Matches(page, @"\| `(.*)` \|").Select((row, index) => $"[[claims]]\nid = \"{index}\"\nclaim = \"{row.Groups[1].Value}\"\n").ToList();
        Assert.NotEmpty(claims);
        Assert.Equal(claims.Select(_ => Verdict.Held), Verdicts(Toml(page) + string.Concat(claims)));
    }

    [Fact]
    public void Every_link_leads_somewhere() =>
        Assert.All(Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories).Append(Repository.PathOf("README.md")).Append(Repository.PathOf("CONTRIBUTING.md")), page =>
            Assert.All(Regex.Matches(File.ReadAllText(page), @"(?<!\\)\]\((?!https:)([^)#]+)"), link =>
                Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page)!, link.Groups[1].Value)), $"{page}: {link.Groups[1].Value}")));
}
