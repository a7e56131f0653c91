using System.Reflection;
using System.Text.Json.Nodes;

namespace EpiVerified.Tests;

/// <summary>
/// What worked with version 0.1.0 still works. That version wrote everything in golden/released, so those files never change:
/// a failure here is mended in the code. Additions pass without an edit.
/// </summary>
public class ReleasedVersionTests
{
    public static TheoryData<string> Assemblies => NamesIn("api");

    public static TheoryData<string> ModelFiles => [.. Read("verdicts.json").Select(entry => entry.Key)];

    public static TheoryData<string> Tables => NamesIn("tables");

    public static TheoryData<string> Commands => [.. Read("json-fields.json").Select(entry => entry.Key)];

    private static string PathOf(params string[] parts) => Repository.PathOf(["golden", "released", .. parts]);

    private static TheoryData<string> NamesIn(string folder) => [.. Directory.GetFiles(PathOf(folder)).Select(path => Path.GetFileNameWithoutExtension(path)).Order()];

    private static JsonObject Read(string file) => JsonNode.Parse(File.ReadAllText(PathOf(file)))!.AsObject();

    private static IEnumerable<string> Words(JsonNode? text) => ((string)text!).Split(' ');

    private static string Argument(string model) => File.Exists(PathOf("models", model + ".toml")) ? PathOf("models", model + ".toml") : model;

    [Theory]
    [MemberData(nameof(Assemblies))]
    public void No_public_member_is_lost(string assembly)
    {
        var lost = PublicSurface.Lost(File.ReadLines(PathOf("api", assembly + ".txt")), PublicSurface.Of(Assembly.Load(assembly))).ToList();
        Assert.True(lost.Count == 0, $"{assembly} no longer has:\n{string.Join('\n', lost)}");
    }

    [Fact]
    public void A_renamed_argument_counts_as_a_loss()
    {
        var now = PublicSurface.Of(typeof(Model).Assembly).ToList();
        var before = now.Select(line => line.Replace("Open(String idOrPath)", "Open(String name)"));
        Assert.Equal(["EpiVerified.Model  static Open(String name): Model"], PublicSurface.Lost(before, now));
    }

    [Fact]
    public void Every_claim_id_resolves() =>
        Assert.All(File.ReadLines(PathOf("claims.txt")).GroupBy(id => id.Split('.')[0]), ids =>
            Assert.Empty(ids.Except(Model.Open(ids.Key).Describe().Claims.Select(claim => claim.Id))));

    [Theory]
    [MemberData(nameof(ModelFiles))]
    public void A_model_file_gives_the_same_verdicts(string model) => Assert.Equal(
        Words(Read("verdicts.json")[model]),
        Run.Of("verify --samples 50 --format json", Argument(model)).Json["claims"]!.AsArray().Select(claim => $"{claim!["id"]}={claim["verdict"]}"));

    /// <summary>A table is named for its model and scenario. The absolute tolerance is for results that are zero but for rounding.</summary>
    [Theory]
    [MemberData(nameof(Tables))]
    public void A_table_of_sweep_still_compares(string table)
    {
        var name = table.Split('.');
        var result = Run.Of($"compare --scenario {name[1]} --atol 1e-9 --format json", Argument(name[0]), PathOf("tables", table + ".csv")).Succeeds().Json;
        Assert.True((int)result["compared"]! > 0);
    }

    [Fact]
    public void Every_command_keeps_its_flags() =>
        Assert.All(Read("flags.json"), entry => Assert.Empty(Words(entry.Value).Except(Run.Of($"{entry.Key} --help").Succeeds().Output.Split([' ', ',', '\n']))));

    [Theory]
    [MemberData(nameof(Commands))]
    public void Json_keeps_its_fields(string command)
    {
        var arguments = command.Split(' ').Select(word => word.EndsWith(".toml") ? PathOf("models", word) : word.EndsWith(".csv") ? PathOf("tables", word) : word);
        Assert.Empty(Words(Read("json-fields.json")[command]).Except(Fields(Run.Of("", [.. arguments, "--format", "json"]).Json, "")));
    }

    private static IEnumerable<string> Fields(JsonNode? node, string path) => node switch
    {
        JsonObject fields => fields.SelectMany(field => Fields(field.Value, $"{path}.{field.Key}").Prepend($"{path}.{field.Key}")),
        JsonArray items => items.SelectMany(item => Fields(item, path)),
        _ => [],
    };
}
