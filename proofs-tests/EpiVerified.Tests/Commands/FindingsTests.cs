using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace EpiVerified.Tests;

public class FindingsTests
{
    private const string Box = "[parameters]\na = { value = 0.5, range = [0.1, 1] }\nb = { value = 2, range = [1.5, 3] }\n";

    public static TheoryData<string> Papers => PaperSnapshots.Papers;

    private static VerifyResult Verify(params string[] claims) =>
        Model.FromText(Box + string.Concat(claims.Select((claim, index) => $"[[claims]]\nid = \"c{index}\"\nclaim = \"{claim}\"\n"))).Verify(new VerifyOptions { Samples = 200 });

    private static JsonNode Only(string line) => Run.Of($"verify {line} --format json").Json["claims"]!.AsArray().Single()!;

    [Theory]
    [MemberData(nameof(Papers))]
    public void Every_refuted_claim_is_in_one_finding_and_only_ours_are_in_remarks(string paper)
    {
        var run = PaperSnapshots.Verdicts(paper);
        Assert.Equal(run.Claims.Where(claim => claim.Verdict == Verdict.Refuted).Select(claim => claim.Id).Order(), run.Findings.SelectMany(finding => finding.Claims).Order());
        Assert.All(run.Findings, finding => Assert.All(finding.Claims, id =>
        {
            Assert.StartsWith($"{paper}.finding.", finding.Id);
            Assert.Equal(finding.Weight == FindingWeight.Remark, run[id].Author == ClaimAuthor.Us);
            Assert.Equal(finding.Weight == FindingWeight.Conclusion, run[id].Erratum!.TouchesConclusions);
        }));
        Assert.Equal(Model.Open(paper).Review!.Causes.Sum(cause => cause.Explains.Length), run.Findings.Sum(finding => finding.Claims.Count));
    }

    [Theory]
    [MemberData(nameof(Papers))]
    public void A_finding_has_a_number_for_its_size_and_needs_no_symbol(string paper)
    {
        var run = PaperSnapshots.Verdicts(paper);
        Assert.All(run.Findings, finding =>
        {
            Assert.Matches(@"\d", finding.Size);
            Assert.DoesNotMatch("NaN|could not be computed", finding.Size);
            Assert.Empty(run[finding.Claims[0]].Glossary.SymbolsIn($"{finding.Title} {finding.Size}").Select(symbol => symbol.Value));
        });
    }

    [Theory]
    [MemberData(nameof(Papers))]
    public void The_evidence_explains_every_symbol_that_is_plainly_no_word(string paper) =>
        Assert.All(PaperSnapshots.Verdicts(paper).Claims.Where(claim => claim.Verdict == Verdict.Refuted), claim =>
        {
            var lines = ClaimWording.Details(claim).Where(line => line.Label != "Where").ToLookup(line => line.Label == "Symbols", line => line.Text);
            var text = Regex.Replace(string.Join(" ", lines[false]), @"\[[\w.-]+\]", "");
            var names = Regex.Matches(text, @"\b(?!d[A-Z])([a-z]+[A-Z_\d]\w*|alpha|beta|gamma|delta|epsilon|zeta|eta|theta|lambda|mu|nu|rho|sigma|phi|chi|psi)\b");
            var unexplained = names.Select(name => name.Value).Where(name => !Regex.IsMatch(string.Concat(lines[true]), $@"\b{name}:")).Distinct().ToList();
            Assert.True(unexplained.Count == 0, $"{claim.Id}: {string.Join(", ", unexplained)}");
        });

    [Fact]
    public void The_first_lines_of_cycles_say_what_is_wrong_and_by_how_much()
    {
        var top = string.Join(" ", PaperSnapshots.Verdicts("cycles").Render().Split('\n').Take(25));
        var swing = Cycles.Solve(new Cycles.CycleLockdownParameters { Eta = 3.883, LambdaTo = Cycles.Solve(new Cycles.EradicationParameters()).LambdaHat!.Value });
        Assert.Matches($@"claims of the paper.*changes a conclusion.*two birds.*{Words.Number(swing.KMax - swing.KMin, 3)}.*need mending", top);
    }

    [Fact]
    public void Slips_and_remarks_are_shown_in_full_only_when_asked()
    {
        var run = PaperSnapshots.Verdicts("cycles");
        Assert.DoesNotContain("cycles.text.footnote15: refuted", run.Render());
        Assert.Contains("cycles.text.footnote15: refuted", (run with { Details = true }).Render());
        Assert.Contains("cycles.text.footnote15: refuted", Run.Of("verify cycles --claim cycles.text.footnote15 --samples 5").Output);
        Assert.Contains("cycles.text.footnote15: refuted", Run.Of("verify cycles --details --samples 1").Output);
    }

    [Fact]
    public void In_a_model_file_each_refuted_claim_is_a_finding()
    {
        var run = Verify("a < 0.4", "a < b", "b < 1");
        Assert.Equal(["c0 Result c0", "c2 Result c2"], run.Findings.Select(finding => $"{finding.Id} {finding.Weight} {finding.Claims.Single()}"));
        Assert.Contains("b = 2, but should be below 1", run.Findings[1].Size);
        Assert.All(run.Claims, claim => Assert.Equal(ClaimAuthor.Paper, claim.Author));
    }

    [Fact]
    public void A_paper_is_not_blamed_for_values_that_it_never_spoke_of()
    {
        var run = Run.Of("verify altruism --claim altruism.text.eradication-not-always --set alpha=0.95 --format json");
        Assert.Equal("remark", (string)run.Json["findings"]!.AsArray().Single()!["weight"]!);
    }

    [Fact]
    public void Distancing_from_the_first_day_refutes_a_later_start()
    {
        Assert.Equal(0, Mitigation.Solve(new Mitigation.BaselineParameters { Seed = 0.025, Epsilon = 0.72 }).T0);
        Assert.Equal("refuted", (string)Only("mitigation --claim mitigation.prop1.1 --set seed=0.025 --set epsilon=0.72 --samples 10")["verdict"]!);
    }

    [Theory]
    [InlineData("mitigation.prop3.7.corrected --range R0=1.1..1.5")]
    [InlineData("mitigation.prop1.3.corrected --range R0=4..8")]
    public void A_correction_says_nothing_outside_the_ranges_that_it_rests_on(string line)
    {
        var claim = Only($"mitigation --samples 20 --claim {line}");
        Assert.Contains("R0 in [1.5, 4]", (string)claim["statement"]!);
        Assert.NotEqual("refuted", (string)claim["verdict"]!);
    }

    [Fact]
    public void A_failed_equivalence_shows_both_sides()
    {
        var run = Verify("a > 0.2 iff b < 1");
        Assert.Equal([new FoundComparison("a", 0.5, ">", "0.2", 0.2), new FoundComparison("b", 2, ">=", "1", 1)], run.Claims[0].Witness!.Equivalence);
        Assert.Contains("one side is true, since a = 0.5 is above 0.2; the other is false, since b = 2 is at least 1", run.Findings[0].Size);
    }

    [Fact]
    public void No_hint_compares_two_quantities_that_the_model_never_does()
    {
        // The claim is true exactly where a < c, but only by its algebra.
        var model = Model.FromText(Box + "c = { range = [0.1, 1] }\n[[claims]]\nid = \"it\"\nclaim = \"a*b < c*b\"");
        Assert.All(model.Verify().Claims[0].HoldsWhen!.Conditions, condition => Assert.Matches(@"^\w+ [<>] [\d.]+$", condition));
    }

    [Fact]
    public void A_share_of_steered_draws_says_so() =>
        Assert.Matches(@"fail \(\d+%\); the draws are steered: a third", Regex.Replace(Run.Of("verify quarantine --claim quarantine.prop2.3").Output, @"\s+", " "));

    [Fact]
    public void Every_doubtful_draw_has_a_reason()
    {
        var claim = Claim.Over("x", 0, 1).Check(draw => draw["x"] switch
        {
            < 0.5 => throw new SolverException($"stuck at {draw["x"]}"),
            < 0.8 => Sides.Less(1, 1 + 1e-9, error: 1e-6),
            _ => Sides.Equal(Math.Log(-1), 0),
        });
        Assert.Equal([claim.Draws.Unsolved, claim.Draws.TooClose, claim.Draws.Undefined], claim.Doubts.Select(doubt => doubt.Draws));
        Assert.Matches("stuck at .*less than their numerical error.*has no value", string.Join(" ", claim.Doubts.Select(doubt => doubt.Reason)));
        var run = Verify("log(a - 0.3) < 5");
        Assert.Equal(run.Claims[0].Draws.Undefined, (int)JsonNode.Parse(run.Render(OutputFormat.Json))!["claims"]![0]!["doubts"]![0]!["draws"]!);
        Assert.Matches(@"In doubt +\d+ draws: log\(a - 0.3\) has no value", run.Render());
    }

    [Fact]
    public void JUnit_has_the_attributes_of_Jenkinss_schema()
    {
        var root = XDocument.Parse(Verify("a < b", "b < a").Render(OutputFormat.JUnit)).Root!;
        Assert.Subset(new HashSet<string> { "name", "time", "tests", "failures", "errors" }, root.Attributes().Select(attribute => attribute.Name.LocalName).ToHashSet());
        Assert.Equal(3, root.Descendants().Count(element => element.Name.LocalName is "testsuite" or "testcase" && element.Attribute("time") is not null));
    }
}
