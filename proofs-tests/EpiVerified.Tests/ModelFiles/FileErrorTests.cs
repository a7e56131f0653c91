using System.Text;

namespace EpiVerified.Tests;

public class FileErrorTests
{
    private const string Start = "[parameters]\nbeta = 0.5\n";

    private static readonly string Starter = File.ReadAllText(Repository.PathOf("examples", "starter.toml"));

    [Theory]
    [InlineData(Start + "[results]\nr = \"1 + bta\"", "m.toml:4:10:", "'bta'", "'beta'")]
    [InlineData(Start + "[results]\nr = \"\"\"\n1 +\n  bta\"\"\"", "m.toml:6:3:", "'bta'")]
    [InlineData(Start + "[results]\nr = \"\\u0031 + bta\"", "m.toml:4:15:", "'bta'")]
    [InlineData(Start + "[results]\nr = \"2beta\"", "m.toml:4:7:", "2*beta")]
    [InlineData(Start + "[results]\nr = \"beta(1 - beta)\"", "m.toml:4:6:", "beta*(")]
    [InlineData(Start + "[results]\nr = \"0,5*beta\"", "m.toml:4:7:", "0.5")]
    [InlineData(Start + "[results]\nr = \"(1 + beta\"", "')' is missing")]
    [InlineData(Start + "[results]\nr = \"beta = 1\"", "==")]
    [InlineData(Start + "[results]\nr = \"sqr(beta)\"", "'sqr'", "'sqrt'")]
    [InlineData(Start + "[results]\nr = \"at(beta)\"", "at(x, time)")]
    [InlineData(Start + "[results]\nr = \"peak(beta)\"", "horizon")]
    [InlineData(Start + "[results]\nr = \"t\"", "must not change along the path")]
    [InlineData(Start + "[results]\nr = 2*beta", "m.toml:4:", "quotes")]
    [InlineData(Start + "[definitions]\nR = \"beta\"\n[results]\nr = \"diff(R, R)\"", "needs a parameter")]
    [InlineData(Start + "[definitions]\nbeta = \"1\"", "m.toml:4:1:", "twice", "line 2")]
    [InlineData(Start + "beta = 1", "m.toml:3:1:", "twice")]
    [InlineData(Start + "t = 1", "reserved")]
    [InlineData(Start + "a = { range = [2, 1] }", "m.toml:3:15:", "reversed", "[1, 2]")]
    [InlineData(Start + "a = { range = [0,1, 0,5] }", "decimals with a point")]
    [InlineData(Start + "a = { value = 0,5 }", "0.5")]
    [InlineData(Start + "a = { range = [0, 1], scale = \"log\" }", "logarithmic", "above zero")]
    [InlineData(Start + "a = { value = 1, rnage = [0, 1] }", "'rnage'", "'range'")]
    [InlineData(Start + "a = nan", "finite")]
    [InlineData(Start + "[[claims]]\nid = \"c\"", "has no 'claim'")]
    [InlineData(Start + "[claims]\nid = \"c\"", "[[claims]]")]
    [InlineData("[paramters]\na = 1", "m.toml:1:2:", "'parameters'")]
    [InlineData("format = 2\n[future]\na = 1", "format 2")]
    [InlineData("horizon = 1\n[states]\nx = { rate = \"peak(x)\", initial = 1 }", "depend on each other")]
    [InlineData("[states]\nx = { rate = \"1 - x\" }\n[steady]\ns = \"x > 0\"", "range")]
    public void The_error_has_its_place_and_a_likely_fix(string toml, params string[] texts)
    {
        var message = Assert.Throws<InputException>(() => Model.FromText(toml, "m.toml")).Message;
        Assert.Matches(@"^m\.toml:\d+:\d+: [^\n]+$", message);
        Assert.All(texts, text => Assert.Contains(text, message));
    }

    [Fact]
    public Task Each_bad_file_gets_its_message()
    {
        static string Message(string path)
        {
            Model Open() => Model.FromText(File.ReadAllText(path), Path.GetFileName(path));
            return Path.GetFileName(path).StartsWith("warning-") ? Assert.Single(Open().Warnings) : Assert.Throws<InputException>(Open).Message;
        }

        return Snapshot.Check("bad-files", "messages", string.Join('\n', Directory.GetFiles(Repository.PathOf("golden", "bad-files"), "*.toml").Order().Select(Message)));
    }

    [Fact]
    public void All_errors_are_listed_in_one_run()
    {
        const string Toml = "[parameters]\na = 0,5\nb = { range = [2, 1] }\n[definitions]\nc = \"d\"\nd = \"c\"\ne = \"2a\"\nf = \"aa + bb\"";
        var lines = Assert.Throws<InputException>(() => Model.FromText(Toml, "m")).Message.Split('\n');
        Assert.Equal(["2", "3", "6", "7", "8", "8"], lines.Select(line => line.Split(':')[1]));
    }

    [Fact]
    public void Each_limit_is_refused_by_name()
    {
        static string Lines(int count, Func<int, string> line) => string.Join('\n', Enumerable.Range(0, count).Select(line));
        static void Refused(string toml, string limit) => Assert.Contains(limit, Assert.Throws<InputException>(() => Model.FromText(toml)).Message);
        Refused(new string('#', 1_100_000), "1 MB");
        Refused($"[results]\nr = \"{new string('(', 201)}1{new string(')', 201)}\"", "200 levels");
        Refused($"[results]\nr = \"{new string('-', 100_000)}1\"", "200 levels");
        Refused($"a = {new string('[', 100_000)}", "levels");
        Refused("[states]\n" + Lines(2001, i => $"x{i} = {{ rate = \"1\" }}"), "2,000 states");
        Refused("[parameters]\n" + Lines(10_001, i => $"p{i} = 1"), "10,000 names");
    }

    [Fact]
    public void Files_just_within_the_limits_are_solved()
    {
        var chain = string.Join('\n', Enumerable.Range(1, 9000).Reverse().Select(i => $"d{i} = \"(d{i - 1} + d{i - 1})/2\""));
        Assert.Equal(6, OperatorTests.Value($"[parameters]\np = 3\n[definitions]\nd0 = \"p^2\"\n{chain}", "diff(d9000, p)"));
        Assert.Equal(1, OperatorTests.Value("", $"{new string('(', 200)}1{new string(')', 200)}"));
        Assert.Equal(50_000, OperatorTests.Value("", string.Join('+', Enumerable.Repeat("1", 50_000))));
    }

    [Fact]
    public void A_file_as_people_save_it_reads_like_the_clean_one()
    {
        using var scratch = new Scratch();
        var text = Starter.Replace("a day", "à day").Replace("(1 - cut)*beta/gamma", "(1 - cut)×beta/gamma");
        var curly = System.Text.RegularExpressions.Regex.Replace(text, "\"([^\"]*)\"", "“$1”");
        byte[][] variants =
        [
            [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(text)],
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text.Replace("\n", "\r\n"))],
            Encoding.BigEndianUnicode.GetBytes(text),
            CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetBytes(curly),
            Encoding.UTF8.GetBytes(text.Replace(" = ", "\u00A0=\u00A0").Replace("\n", "\r")),
        ];
        var clean = Run.Of("describe --format json", scratch.Write("m.toml", text)).Succeeds();
        foreach (var bytes in variants)
        {
            File.WriteAllBytes(scratch.PathOf("m.toml"), bytes);
            Assert.Equal(clean.Json["parameters"]!.ToString(), Run.Of("describe --format json", scratch.PathOf("m.toml")).Succeeds().Json["parameters"]!.ToString());
            Assert.Equal(1.75, (double)Run.Of("reproduce --format json", scratch.PathOf("m.toml")).Json["numbers"]![0]!["computed"]!, 1e-12);
        }
    }

    [Fact]
    public void A_Greek_name_works_as_a_bare_key() => Assert.Equal(-0.25, OperatorTests.Value("[parameters]\nβ = 0.5\nγ = −2\nR₀ = 1", "R₀·β/γ"));

    [Fact]
    public void Mutated_examples_are_solved_or_refused_and_never_crash()
    {
        var random = new Random(1);
        string[] pieces = ["(", ")", "\"", "[", "]", "{", "}", "=", ",", ".", "\n", "-", "^", "0", "1e308", "t", " and ", "diff(", "β", "\\", "#", "''", "peak(t)"];
        var (solved, refused) = (0, 0);
        foreach (var text in Directory.GetFiles(Repository.PathOf("examples"), "*.toml").Order().Select(File.ReadAllText))
        {
            for (var round = 0; round < 120; round++)
            {
                var at = random.Next(text.Length - 12);
                var mutant = text.Remove(at, random.Next(3) == 0 ? random.Next(12) : 0).Insert(at, pieces[random.Next(pieces.Length)]);
                // The search for a best tax takes seconds, so that file is only compiled.
                var error = Record.Exception(() => text.Contains("[problems.containment]") ? Model.FromText(mutant).Describe() : (object)Model.FromText(mutant).Solve());
                Assert.True(error is null or InputException or SolverException, $"{error}\n{mutant}");
                (solved, refused) = error is null ? (solved + 1, refused) : (solved, refused + 1);
            }
        }

        Assert.True(solved > 50 && refused > 50);
    }
}
