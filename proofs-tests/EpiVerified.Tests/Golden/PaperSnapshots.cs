using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;

namespace EpiVerified.Tests;

/// <summary>What every built-in paper gives today.</summary>
public class PaperSnapshots
{
    private static readonly ConcurrentDictionary<string, Lazy<VerifyResult>> Runs = new();

    public static TheoryData<string> Papers => [.. Model.List().Models.Select(model => model.Id)];

    public static TheoryData<string, string> Scenarios
    {
        get
        {
            TheoryData<string, string> rows = [];
            foreach (var model in Model.All())
                model.Paper.Scenarios.ToList().ForEach(scenario => rows.Add(model.Id, scenario.Id));
            return rows;
        }
    }

    /// <summary>The default run, which several tests read.</summary>
    internal static VerifyResult Verdicts(string paper) => Runs.GetOrAdd(paper, id => new(() => Model.Open(id).Verify())).Value;

    [Theory]
    [MemberData(nameof(Scenarios))]
    public Task Results_and_paths(string paper, string scenario)
    {
        const int RowsKept = 12;
        var result = Model.Open(paper).Solve(scenario);
        var text = new StringBuilder(result.Render(OutputFormat.Json));
        foreach (var table in result.Paths)
        {
            var csv = new StringWriter();
            table.WriteCsv(csv);
            var lines = csv.ToString().TrimEnd().Split('\n');
            var rows = Enumerable.Range(0, RowsKept + 1).Select(step => 1 + step * (lines.Length - 2) / RowsKept).Distinct();
            text.Append($"\n{table.Name}\n").AppendJoin('\n', rows.Prepend(0).Select(row => lines[row])).Append('\n');
        }

        return Snapshot.Check(paper, $"solve.{scenario}", text.ToString());
    }

    [Theory]
    [MemberData(nameof(Papers))]
    public Task The_text_of_describe(string paper) => Snapshot.Check(paper, "describe", Run.Of($"describe {paper}").Succeeds().Output);

    [Theory]
    [MemberData(nameof(Papers))]
    public Task The_text_of_reproduce(string paper) => Snapshot.Check(paper, "reproduce", Run.Of($"reproduce {paper}").Succeeds().Output);

    [Theory]
    [MemberData(nameof(Papers))]
    public Task The_text_of_verify(string paper) => Snapshot.Check(paper, "verify", Verdicts(paper).Render());

    [Theory]
    [MemberData(nameof(Papers))]
    public void Every_claim_holds_and_every_erratum_is_refuted(string paper) =>
        Assert.All(Verdicts(paper).Claims, claim => Assert.True(
            claim.Erratum is null ? claim.Verdict is Verdict.Held or Verdict.Untestable : claim.Verdict == Verdict.Refuted,
            $"{claim.Id} is {claim.Verdict}."));

    [Theory]
    [MemberData(nameof(Papers))]
    public void Every_counterexample_replays_from_its_command_and_from_its_parameters(string paper) =>
        Assert.All(JsonNode.Parse(Verdicts(paper).Render(OutputFormat.Json))!["claims"]!.AsArray().Where(claim => claim!["witness"] is not null), claim =>
        {
            var witness = claim!["witness"]!;
            var pins = witness["parameters"]!.AsObject().Select(entry => $"--set {entry.Key}={entry.Value!.ToJsonString()}");
            foreach (var line in new[] { ((string)witness["replay"]!)["epiverified ".Length..], $"verify {paper} --claim {claim["id"]} {string.Join(' ', pins)}" })
            {
                var again = Run.Of(line + " --format json").Succeeds().Json["claims"]![0]!;
                Assert.Equal((1, 0), ((int)again["draws"]!["failed"]!, (int)again["draws"]!["held"]!));
                Assert.Equal((double?)witness["left"], (double?)again["witness"]!["left"]);
            }
        });

    [Theory]
    [MemberData(nameof(Papers))]
    public void The_text_of_verify_fits_80_columns(string paper) =>
        Assert.All(Verdicts(paper).Render().Split('\n'), line => Assert.True(line.Length <= 80, line));
}
