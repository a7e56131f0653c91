using System.Text.Json.Nodes;

namespace EpiVerified.Tests;

/// <summary>The cases of golden/reference, whose answers come from independent solvers, run through the command.</summary>
public class ReferenceCases
{
    private static readonly string Folder = Repository.PathOf("golden", "reference");

    public static TheoryData<string, int> Cases
    {
        get
        {
            TheoryData<string, int> rows = [];
            foreach (var file in Directory.GetFiles(Folder, "*.json").Select(path => Path.GetFileName(path)).Order())
                Enumerable.Range(0, Read(file).Count).ToList().ForEach(index => rows.Add(file, index));
            return rows;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_command_agrees(string file, int index)
    {
        var reference = Read(file)[index]!;
        var verb = reference["verdicts"] is not null ? "verify" : reference["points"] is not null ? "bifurcations" : "solve";
        var arguments = Arguments(reference).ToList();
        if (arguments.Contains("z3") && SmtProcess.Locate("z3") is null)
        {
            Run.Of($"{verb} --format json", arguments).IsRefused("z3");
            return;
        }

        var run = Run.Of($"{verb} --format json", arguments);
        if (reference["refused"] is JsonArray texts)
            run.IsRefused([.. texts.Select(text => (string)text!)]);
        else if (reference["warned"] is JsonArray warnings)
            Assert.All(warnings, text => Assert.Contains((string)text!, run.Succeeds().Error));
        else if (reference["orDoubt"] is not null && run.Status == 1)
            Assert.StartsWith("A solver gave up", run.Error);
        else if (reference["expect"] is JsonObject expected)
            CheckResults(expected, run.Succeeds().Json, mayDoubt: reference["orDoubt"] is not null);
        else if (reference["verdicts"] is JsonObject verdicts)
            CheckVerdicts(verdicts, run.Json["claims"]!.AsArray());
        else
            CheckPoints(reference, run.Succeeds().Json["points"]!.AsArray());
    }

    private static JsonArray Read(string file) => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, file)))!.AsArray();

    private static IEnumerable<string> Arguments(JsonNode reference)
    {
        var model = (string)reference["model"]!;
        yield return model.EndsWith(".toml") ? Path.Combine(Folder, "models", model) : model;
        if (reference["scenario"] is { } scenario)
            yield return $"--scenario={scenario}";
        foreach (var (name, value) in reference["set"]?.AsObject() ?? [])
            yield return $"--set={name}={value!.ToJsonString()}";
        foreach (var argument in reference["args"]?.AsArray() ?? [])
            yield return (string)argument!;
    }

    private static bool Agrees(double? got, double? wanted, double relative, double absolute) =>
        wanted is null ? got is null : Math.Abs(wanted.Value - got ?? double.NaN) <= absolute + relative * Math.Abs(wanted.Value);

    private static void CheckResults(JsonObject expected, JsonNode output, bool mayDoubt) => Assert.All(expected, entry =>
    {
        var results = output["results"]!.AsObject();
        var (got, wanted) = ((double?)results[entry.Key], entry.Value!);
        var isDoubted = mayDoubt && output["notes"]!.AsArray().Any(note => ((string)note!).StartsWith(entry.Key + " "));
        Assert.True(
            isDoubted || results.ContainsKey(entry.Key) && Agrees(got, (double?)wanted["value"], (double?)wanted["rtol"] ?? 0, (double?)wanted["atol"] ?? 0),
            $"{entry.Key} is {got}, not {wanted["value"]}.");
    });

    private static void CheckVerdicts(JsonObject expected, JsonArray claims) => Assert.All(expected, entry =>
        Assert.Contains((string)claims.Single(claim => (string)claim!["id"]! == entry.Key)!["verdict"]!, ((string)entry.Value!).Split('|')));

    private static void CheckPoints(JsonNode reference, JsonArray points)
    {
        static bool Is(JsonNode point, JsonNode wanted) =>
            (string)point["kind"]! == (string)wanted["kind"]!
            && wanted["at"]!.AsObject().All(entry => Agrees(
                (double?)(point["parameters"]![entry.Key] ?? point["state"]![entry.Key] ?? point[entry.Key]), (double)entry.Value!, (double)wanted["rtol"]!, 1e-7));
        Assert.All(reference["points"]!.AsArray(), wanted => Assert.Contains(points, point => Is(point!, wanted!)));
        Assert.All(reference["absent"]?.AsArray() ?? [], kind => Assert.DoesNotContain(points, point => (string)point!["kind"]! == (string)kind!));
    }
}
