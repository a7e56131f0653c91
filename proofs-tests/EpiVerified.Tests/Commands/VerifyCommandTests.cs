using System.Globalization;
using System.Xml.Linq;

namespace EpiVerified.Tests;

public class VerifyCommandTests
{
    private const string Few = "verify altruism --claim altruism.eq44* --claim altruism.prop4.1 --claim *general-forms --samples 40";

    [Theory]
    [InlineData("json")]
    [InlineData("csv")]
    [InlineData("markdown")]
    [InlineData("junit")]
    public Task Each_format(string format) => Snapshot.Check("commands", $"verify.{format}", Run.Of($"{Few} --format {format}").Succeeds().Output);

    [Fact]
    public Task The_text_of_solve() => Snapshot.Check("commands", "solve", Run.Of("solve altruism --set alpha=0").Succeeds().Output);

    [Fact]
    public void Output_does_not_depend_on_the_cores() => Assert.Equal(Run.Of($"{Few} --jobs 1"), Run.Of($"{Few} --jobs 2"));

    [Theory]
    [InlineData(1)]
    [InlineData(251)]
    [InlineData(4001)]
    public void Every_draw_asked_for_is_counted_once(int samples)
    {
        var claims = Run.Of($"verify altruism --claim altruism.eq44* --samples {samples} --format json").Json["claims"]!.AsArray();
        Assert.NotEmpty(claims);
        Assert.All(claims, claim => Assert.Equal(
            samples, claim!["draws"]!.AsObject().Where(count => count.Key != "discarded").Sum(count => (int)count.Value!)));
    }

    [Fact]
    public void Output_depends_on_the_seed() =>
        Assert.NotEqual(Run.Of($"{Few} --format csv").Output, Run.Of($"{Few} --format csv --seed 2").Output);

    [Fact]
    public void A_claim_alone_gets_the_draws_that_it_gets_among_others() => Assert.Equal(
        Run.Of($"{Few} --format json").Json["claims"]![2]!.ToJsonString(),
        Run.Of("verify altruism --claim altruism.prop4.1 --samples 40 --format json").Json["claims"]![0]!.ToJsonString());

    [Theory]
    [InlineData("text")]
    [InlineData("json")]
    [InlineData("csv")]
    public void Output_is_the_same_where_decimals_have_commas(string format)
    {
        string[] lines = [$"{Few} --format {format}", $"solve altruism --set alpha=0.25 --format {format}", $"describe altruism --format {format}"];
        var plain = lines.Select(line => Run.Of(line)).ToList();
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator, commas.NumberFormat.NegativeSign) = (",", ".", "−");
        CultureInfo.CurrentCulture = commas;
        Assert.Equal(plain, lines.Select(line => Run.Of(line)));
    }

    [Fact]
    public void An_erratum_holds_where_it_is_true()
    {
        var claim = Run.Of("verify altruism --claim altruism.text.selfish-zero --format json "
            + "--set x0=0.4 --set r=6 --set R0=2.49 --set A=1 --set epsilon=1 --set theta=0.01").Succeeds().Json["claims"]![0]!;
        Assert.Equal(("held", true, 1), ((string)claim["verdict"]!, (bool)claim["erratum"]!, (int)claim["draws"]!["held"]!));
    }

    [Theory]
    [InlineData("--set alpha=0.5")]
    [InlineData("--range alpha=0.1..0.5")]
    public void A_claim_about_a_value_that_the_user_excludes_is_vacuous(string exclusion)
    {
        var run = Run.Of($"verify altruism --claim altruism.text.selfish-zero {exclusion} --format junit");
        Assert.Equal(1, run.Status);
        Assert.Equal("vacuous", XDocument.Parse(run.Output).Descendants("failure").Single().Attribute("type")!.Value);
    }

    [Fact]
    public void A_claim_about_the_calibration_is_tried_once_with_the_users_values()
    {
        var claim = Run.Of("verify altruism --claim altruism.text.k0-above --samples 50 --set k0=30 --format json").Json["claims"]![0]!;
        Assert.Equal(("held", 1), ((string)claim["verdict"]!, (int)claim["draws"]!["held"]!));
    }

    [Fact]
    public void Solve_writes_its_path()
    {
        using var scratch = new Scratch();
        Run.Of("solve altruism --scenario growth-path --path", scratch.PathOf("path.csv")).Succeeds();
        var lines = File.ReadAllLines(scratch.PathOf("path.csv"));
        Assert.Equal("t,x,k,c", lines[0]);
        Assert.StartsWith("0,0.001,1,0.2291", lines[1]);
    }
}
