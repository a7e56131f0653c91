using System.Text;
using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

/// <summary>Tables as other programs write them. The model's result shows which value reached which parameter.</summary>
public sealed class ExportedTableTests : IDisposable
{
    private const string Toml = "[parameters]\nbeta = 7\nR0 = 7\nyBar = 0\n[results]\nsum = \"beta + 10*R0 + 100*yBar\"";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("# beta R0 seed\n1 2 7\n0 3 8\n")]
    [InlineData("# made by a script\n# beta and R0 vary\n# beta R0\n1.0e+00 2.0e+00\n# next 2\n0.0e+00 3.0e+00\n")]
    [InlineData("# beta,R0\n1,2\n0,3\n")]
    [InlineData("# beta R0\n7 1 2\n8 0 3\n")]
    [InlineData("% beta R0\n   1.0000000e+00   2.0000000e+00\n   0.0000000e+00   3.0000000e+00\n")]
    [InlineData("%beta\tR0\n1\t2\n0\t3\n")]
    [InlineData("β,R₀\n1,2\n0,3\n")]
    [InlineData("𝛽,𝑅₀\n1,2\n0,3\n")]
    [InlineData("$\\beta$,$R_{0}$\n1,2\n0,3\n")]
    [InlineData("\"\",\"beta\",\"R0\"\n\"1\",TRUE,2\n\"2\",FALSE,3\n")]
    [InlineData("\"beta\" \"R0\"\n\"low\" 1 2\n\"high\" 0 3\n")]
    [InlineData("\"beta\",\"R0\"\n\"1\",1,2\n\"2\",0,3\n")]
    [InlineData("   beta  R0\n0  True   2\n1  False  3\n")]
    [InlineData(",beta,R0\n0,True,2.0\n1,False,3.0\n")]
    [InlineData("Row,beta,R0\nlow,true,2\nhigh,false,3\n")]
    public void Each_value_reaches_its_parameter(string table) => Assert.Equal([21, 30], Sums(Sweep(table).Succeeds()));

    [Theory]
    [InlineData("ȳ")]
    [InlineData("y\u0304")]
    [InlineData("\\bar{y}")]
    public void An_accent_is_spelled_out(string heading) => Assert.Equal([177], Sums(Sweep($"{heading}\n1")));

    [Fact]
    public void A_row_name_is_no_thousand() => Assert.Equal([570], Sums(Sweep("\"beta\"\n\"1\" 500\n")));

    [Theory]
    [InlineData("NA")]
    [InlineData(".")]
    [InlineData(".a")]
    [InlineData("missing")]
    [InlineData("<NA>")]
    [InlineData("NaN")]
    [InlineData("#REF!")]
    [InlineData("#DIV/0!")]
    [InlineData("Err:502")]
    public void A_row_without_values_fails_in_its_place(string nothing) =>
        Assert.Equal([null, null, 21], Sums(Sweep($"beta,R0\n{nothing},{nothing}\n{nothing},\n1,2")));

    [Theory]
    [InlineData("beta label R0\n1 a 2\n0 3", "row 3", "fewer cells")]
    [InlineData("beta,R0\n1,5,2\n2,5,3", "row 2", "more cells")]
    [InlineData("beta (1/day),R0 (mean)\n1,2", "no row names a parameter")]
    [InlineData("beta,β\n1,2", "column 2", "has a column already")]
    public void A_row_that_may_be_out_of_line_is_refused(string table, params string[] texts) => Sweep(table).IsRefused(texts);

    [Fact]
    public void Each_unused_column_is_named_once()
    {
        string[] unused = [.. Enumerable.Range(10, 20).Select(number => $"note{number}"), "ybra", "sum", "ψ"];
        var run = Sweep($"beta,{string.Join(',', unused)}\n1{string.Concat(unused.Select(_ => ",2"))}").Succeeds();
        Assert.All(unused, name => Assert.Single(Regex.Matches(run.Error, $"'{name}'")));
        Assert.Equal("", Sweep("beta\n1").Error);
    }

    [Fact]
    public void A_workbooks_percentage_is_divided_once() =>
        Assert.Equal([5.5, 5.5], Sums(Sweep(Workbook.Of(("visible", "beta (%),R0\n0.5|percent,0.5|percent\n50|sign,0.5")))));

    [Fact]
    public void A_workbooks_errors_keep_their_rows_and_are_named()
    {
        var run = Sweep(Workbook.Of(("visible", "beta,R0\n#DIV/0!,1\n#REF!,#REF!\n1,2")));
        Assert.Equal([null, null, 21], Sums(run));
        Assert.Contains("row 5, column 1 (beta) has the error #REF!", run.Error);
    }

    [Fact]
    public void A_hidden_sheet_is_never_read_and_a_second_visible_one_is_named()
    {
        var run = Sweep(Workbook.Of(("hidden", "beta,R0,yBar\n1,1,1"), ("veryHidden", "beta,R0,yBar\n1,1,1"), ("visible", "beta,R0\n1,2"), ("visible", "beta\n3")));
        Assert.Equal([21], Sums(run));
        Assert.Contains("the sheet 's3' is read, and not 's4'", run.Error);
        Sweep(Workbook.Of(("hidden", "beta\n1"), ("visible", "notes\n1"))).IsRefused("hidden sheet 's1'");
    }

    private static double?[] Sums(Run run) => [.. run.Json["cases"]!.AsArray().Select(row => (double?)row!["results"]!["sum"])];

    private Run Sweep(string table) => Sweep(Encoding.UTF8.GetBytes(table));

    private Run Sweep(byte[] file)
    {
        File.WriteAllBytes(scratch.PathOf("cases"), file);
        return Run.Of("sweep --format json", scratch.Write("m.toml", Toml), "--cases", scratch.PathOf("cases"));
    }
}
