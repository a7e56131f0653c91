using System.Text;

namespace EpiVerified.Tests;

public sealed class SavedTableTests : IDisposable
{
    private const string Clean = "label,R0,alpha,x0\ncafé,2.49,0.5,0.001\nlate start,3.6,0,0.05\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("label;R0;alpha;x0\r\ncafé;2,49;0,5;0,001\r\nlate start;3,6;0;0,05\r\n")]
    [InlineData("sep=;\nlabel;R0;alpha;x0\ncafé;2.49;0.5;1E-03\nlate start;3.6;0;5e-2")]
    [InlineData("label\tR0\talpha\tx0\ncafé\t2.49\t50%\t0.1 %\nlate start\t3.6\t0%\t5%\n")]
    [InlineData("label,R0,alpha,x0\ncafé,\"2,49\",\"0,5\",\"0,001\"\nlate start,\"3,6\",0,\"0,05\"\n")]
    [InlineData("Cases for R0, 2021,,,\n\n,,,\n label , r0 , ALPHA , X0 ,\n café , 2.49 ,\u00A00.5, .001,\n\nlate start,3.6,0,0.05,\n,,,\n")]
    [InlineData("label R0 alpha x0\ncafé   2.49 0.5 0.001\n\"late start\" 3.6 0 0.05\n")]
    [InlineData("label,R0,alpha (%),x0\ncafé,2.49,50,0.001\nlate start,3.6,0,0.05\nSource: ours\n")]
    public void A_table_as_people_type_it_reads_like_the_clean_one(string saved) => Assert.Equal(Sweep(Clean).Output, Sweep(saved).Succeeds().Output);

    [Fact]
    public void Every_encoding_reads_like_the_clean_one()
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, new UnicodeEncoding(false, false), Encoding.Latin1];
        Assert.All(encodings, encoding => Assert.Equal(Sweep(Clean).Output, Sweep([.. encoding.Preamble, .. encoding.GetBytes(Clean)]).Output));
        Assert.Contains("Windows-1252", Sweep(Encoding.Latin1.GetBytes(Clean)).Error);
    }

    [Fact]
    public void A_workbook_reads_like_the_clean_table()
    {
        var bytes = Workbook.Of(("visible", Clean));
        Assert.Equal(Sweep(Clean), Sweep(bytes));
        Sweep(bytes[..200]).IsRefused("damaged");
    }

    [Theory]
    [InlineData("R0;A\n2;1,250", "row 2, column 2", "1,2500 or 1250")]
    [InlineData("R0;A\n2,5;1.250", "row 2, column 2", "thousands")]
    [InlineData("R0,alpha\n2,0.5\n3,half", "row 3, column 2 (alpha)", "'half'")]
    [InlineData("R0,alpha\n2,49,0,5", "row 2, column 3", "more cells")]
    [InlineData("R0,alpha,r0\n2,0.5,3", "row 1, column 3", "has a column already")]
    [InlineData("a1,b1\n2,3", "no row names a parameter")]
    public void What_is_ambiguous_is_refused_with_its_row_and_column(string table, params string[] texts) => Sweep(table).IsRefused(texts);

    [Fact]
    public void Letter_case_matters_where_two_names_fit()
    {
        var run = Run.Of("sweep cycles --format json --cases", scratch.Write("t.csv", "a,A,ETA\n0.3,1.1,2")).Succeeds();
        Assert.Equal("""{"a":0.3,"A":1.1,"eta":2}""", run.Json["cases"]![0]!["parameters"]!.ToJsonString());
        var model = scratch.Write("m.toml", "[parameters]\nab = 1\nAB = 2\n[results]\nr = \"ab\"");
        Run.Of("sweep", model, "--cases", scratch.Write("t.csv", "Ab\n1")).IsRefused("column 1", "ab or AB");
    }

    [Fact]
    public void A_column_close_to_a_parameter_gets_a_warning() => Assert.Contains("'alpah' is not used. Did you mean 'alpha'?", Sweep("R0,alpah\n2,0.1").Succeeds().Error);

    [Fact]
    public void Carried_text_cannot_run_as_a_formula_and_negative_numbers_stay_numbers()
    {
        var lines = Sweep("=cmd,R0,shift\n=1+1,2,-0.5\n@SUM(A1),3,-A1").Succeeds().Output.Split('\n');
        Assert.Equal(["'=cmd,R0,shift", "'=1+1,2,-0.5", "'@SUM(A1),3,'-A1"], lines[..3].Select(line => string.Join(',', line.Split(',')[..3])));
    }

    private Run Sweep(string table) => Sweep(Encoding.UTF8.GetBytes(table));

    private Run Sweep(byte[] file)
    {
        File.WriteAllBytes(scratch.PathOf("cases.csv"), file);
        return Run.Of("sweep altruism --scenario ramsey --format csv --cases", scratch.PathOf("cases.csv"));
    }
}
