using System.Text;
using static EpiVerified.Tests.Sbml.Markup;

namespace EpiVerified.Tests.Sbml;

public sealed class ImportTests : IDisposable
{
    private const string Decay = "<listOfReactants><speciesReference species='S' stoichiometry='1'/></listOfReactants>";

    private readonly Scratch scratch = new();

    public static TheoryData<string, string> Refusals => new()
    {
        { Parameters("x") + List("Rules", $"<algebraicRule>{Math("x")}</algebraicRule>"), "<algebraicRule>" },
        { Parameters("x=1") + List("Rules", Rule("rate", "x", "(delay x 1)")), "delay" },
        { Parameters("x=1") + List("Events", Event("(gt time 1)", "x=2", more: $"<delay>{Math("1")}</delay>")), "<delay>" },
        { Parameters("x=1") + List("Events", Event("(gt time 1)", "x=2", more: Priority("1")), Event("(gt time 1)", "x=3", more: Priority("1"))), "<priority>" },
        { Parameters("x=0 n=0") + List("Events", Event("(gt time 1)", "x=1"), Event("(gt time 1)", "x=0"), Event("(gt time 1)", "x=1"), Event("(gt x 0)", "n=(plus n 1)")), "trigger it again" },
        { List("Reactions", "<reaction id='r' fast='true'/>"), "<reaction> 'r' is fast" },
        { List("Reactions", "<reaction id='r'/>"), "<kineticLaw>" },
        { List("FunctionDefinitions", Function("f", "(@g x)"), Function("g", "(@f x)")) + Assigned("(@f 1)"), "'f' is circular" },
        { List("FunctionDefinitions", Enumerable.Range(0, 60).Select(k => Function($"f{k}", k == 0 ? "x" : $"(plus (@f{k - 1} x) (@f{k - 1} x))"))) + Assigned("(@f59 time)"), "limit" },
        { Parameters("x y") + List("Rules", Rule("assignment", "x", "y")) + List("InitialAssignments", Initially("y", "x")), "circular" },
        { Parameters("x k") + List("Rules", Rule("assignment", "x", "k")), "'k' has no value" },
        { Assigned("k"), "'k'" },
        { Assigned("(divide 1)"), "<divide> of 1 argument" },
        { Assigned(string.Concat(Enumerable.Repeat("(exp ", 400)) + "1" + new string(')', 400)), "300 levels" },
        { Parameters("x=INF"), "'INF'" },
        { Parameters("x=0,5"), "'0,5'" },
        { Parameters("x=1 x=2"), "taken" },
        { "<listOfParameters><parameter id='a = 1' value='1'/></listOfParameters>", "letters, digits" },
        { "<listOfParameters><paramter id='x'/></listOfParameters>", "<paramter>" },
    };

    private string Written => File.ReadAllText(scratch.PathOf("out.toml"));

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("(minus 7 (minus 2 (minus 3)))", 2)]
    [InlineData("(divide 12 (times 2 (divide 6 2)))", 2)]
    [InlineData("(power (minus (plus 1 1)) 2)", 4)]
    [InlineData("(power (power 2 3) 2)", 64)]
    [InlineData("(power 2 (minus (times 1.5 2)))", 0.125)]
    [InlineData("(plus (times) (plus) (and) (or))", 2)]
    [InlineData("(root <degree> 3 </degree> -8)", -2)]
    [InlineData("(plus (log 1000) (log <logbase> 2 </logbase> 32))", 8)]
    [InlineData("(plus (times 10 (quotient -7 2)) (rem -7 2))", -31)]
    [InlineData("(plus (factorial 5) (factorial 0))", 121)]
    [InlineData("(plus (lt 1 2 2) (times 2 (leq 1 2 2)) (times 4 (xor 1 1 3)) (times 8 (implies (implies 0 0) 0)))", 6)]
    [InlineData("<piecewise><piece> 1 (gt 1 2) </piece><piece> 2 <true/></piece><otherwise> 3 </otherwise></piecewise>", 2)]
    [InlineData("(times <cn type='e-notation'>2<sep/>3</cn> <cn type='rational'>1<sep/>8</cn>)", 250)]
    [InlineData("(plus (sec (arcsec 3)) (csc (arccsc 4)) (cot (arccot 5)))", 12)]
    [InlineData("(plus (sech (arcsech 0.5)) (csch (arccsch -2)) (coth (arccoth 7)))", 5.5)]
    [InlineData("(plus (arcsec 2) (ln (power <exponentiale/> 2)) (divide <pi/> -3))", 2)]
    public void MathML_keeps_its_value(string formula, double expected) => Expect(Assigned(formula), ("x", expected));

    [Fact]
    public void Reactions_move_substance_between_compartments_with_stoichiometry_and_conversion()
    {
        // The amount of S is 6 exp(-0.3 t), under the local k. Each unit lost gives 2 of P, times the factor 5.
        Expect(
            List("Compartments", "<compartment id='c' size='2'/><compartment id='d' size='4'/>")
            + List("Species", "<species id='S' compartment='c' initialAmount='6'/><species id='P' compartment='d' initialConcentration='0' conversionFactor='f'/>",
                "<species id='B' compartment='d' initialConcentration='1' hasOnlySubstanceUnits='true' boundaryCondition='true'/>")
            + Parameters("k=9 f=5 y z") + List("Rules", Rule("assignment", "y", "(times B (rateOf S))")) + List("InitialAssignments", Initially("z", "(plus y time)"))
            + List("Reactions", $"<reaction id='r'>{Decay}", List("Products", "<speciesReference id='n' species='P' stoichiometry='2'/><speciesReference species='B' stoichiometry='1'/>"),
                $"<kineticLaw>{Math("(times 1 c k S)")}<listOfLocalParameters><localParameter id='k' value='0.3'/></listOfLocalParameters></kineticLaw></reaction>"),
            ("S", 3 * Exp(-0.6)), ("P", 15 * (1 - Exp(-0.6))), ("y", -3.6 * Exp(-0.6)), ("z", -3.6));
        Assert.Contains("\"c*r_k*S\"  # S -> 2 P + B", Written);
    }

    [Fact]
    public void A_compartment_that_grows_or_jumps_keeps_the_amounts_in_it() => Expect(
        List("Compartments", "<compartment id='c' size='1'/>")
        + List("Species", "<species id='S' compartment='c' initialConcentration='6'/><species id='R' compartment='c' initialConcentration='0'/>")
        + Parameters("y") + List("Rules", Rule("rate", "c", "1"), Rule("rate", "R", "1"), Rule("assignment", "y", "(rateOf S)")) + List("Events", Event("(geq time 1)", "c=4")),
        ("c", 5), ("S", 1.2), ("y", -0.24), ("R", 1.5));

    [Theory]
    [InlineData("true", 2, 1)]
    [InlineData("false", 2, 2)]
    public void Events_of_one_instant_read_their_values_when_the_file_says(string atTrigger, double x, double y)
    {
        var timing = $"useValuesFromTriggerTime='{atTrigger}'";
        Expect(Parameters("x=1 y=2") + List("Events", Event("(gt time 1)", "y=x", attributes: timing, more: Priority("1")), Event("(gt time 1)", "x=y", attributes: timing, more: Priority("2"))), ("x", x), ("y", y));
    }

    [Theory]
    [InlineData("true", 1)]
    [InlineData("false", 0)]
    public void An_event_that_is_not_persistent_can_be_called_off(string persistent, double share)
    {
        const string When = "(geq (minus time last) 0.07)";
        var trigger = $"persistent='{persistent}'";
        Expect(Parameters("last=0 x=0 y=0") + List("Events", Event(When, "last=time;x=(plus x 1)", trigger), Event(When, "last=time;y=(plus y 1)", trigger)), ("x", 28), ("y", 28 * share));
    }

    [Fact]
    public void A_trigger_that_is_true_at_the_start_fires_only_if_it_was_false_before() =>
        Expect(Parameters("x=0 y=0") + List("Events", Event("(geq time 0)", "x=1", "initialValue='false'"), Event("(geq time 0)", "y=1", "initialValue='true'")), ("x", 1), ("y", 0));

    [Fact]
    public void Level_2_has_defaults_and_functions_and_reserved_words_are_renamed()
    {
        Import(Document(
            List("FunctionDefinitions", Function("twice", "(times 2 x)")) + List("Compartments", "<compartment id='c'/>") + List("Species", "<species id='S' compartment='c' initialAmount='9'/>")
            + Parameters("t=0.5 t_=3") + List("Reactions", $"<reaction id='or'><listOfReactants><speciesReference species='S'/></listOfReactants><kineticLaw>{Math("(@twice (times t t_))")}</kineticLaw></reaction>"),
            level: 2)).Succeeds();
        Assert.Equal(3, Model.FromText(Written).Solve()["final_S"]!.Value, 1e-8);
        Assert.Contains("'c' has no size, and is given 1", Written);
    }

    [Fact]
    public void A_constraint_is_a_claim()
    {
        Import(Document(Assigned("time") + List("Constraints", $"<constraint>{Math("(lt x 3)")}</constraint><constraint>{Math("(lt x 1)")}</constraint>"))).Succeeds();
        Assert.Equal([Verdict.Held, Verdict.Refuted], Model.FromText(Written).Verify().Claims.Select(claim => claim.Verdict));
    }

    [Fact]
    public void Text_stays_text_in_any_encoding()
    {
        const string Name = "β \\ &quot;&quot;&quot;&#10;[results]&#10;evil = 1&#x2028;";
        var document = Document($"<notes><p>{Name}</p></notes><listOfParameters><parameter id='x' name='{Name}'/></listOfParameters>" + List("Rules", Rule("assignment", "x", "time")), attributes: $"name='{Name}'");
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode, new UnicodeEncoding(bigEndian: true, byteOrderMark: false) })
        {
            File.WriteAllText(scratch.PathOf("in.xml"), document, encoding);
            File.Delete(scratch.PathOf("out.toml"));
            Assert.Empty(Model.Import(scratch.PathOf("in.xml"), scratch.PathOf("out.toml")));
            Assert.Equal("β \\ \"\"\" [results] evil = 1", Model.FromText(Written).Title);
            Assert.DoesNotContain("\nevil", Written);
        }
    }

    [Theory]
    [MemberData(nameof(Refusals))]
    public void What_cannot_be_expressed_is_refused_with_its_line(string body, string cause)
    {
        Import(Document(body)).IsRefused("in.xml:4:", cause);
        Assert.Equal(["in.xml"], scratch.Files);
    }

    [Theory]
    [InlineData("<sbml level='3'><model>", "not well-formed")]
    [InlineData("", "not well-formed")]
    [InlineData("<html/>", "not SBML")]
    [InlineData("<sbml level='1'/>", "Levels 2 and 3")]
    [InlineData("<sbml level='3' xmlns:comp='urn:comp' comp:required='true'/>", "'comp'")]
    [InlineData("<!DOCTYPE sbml [<!ENTITY name 'text'>]><sbml level='3'><model name='&name;'/></sbml>", "DOCTYPE")]
    public void Another_kind_of_file_is_refused(string text, string cause) => Import(text).IsRefused("in.xml:1:", cause);

    [Fact]
    public void Nothing_is_overwritten_and_other_commands_point_to_import()
    {
        scratch.Write("out.toml", "mine");
        Import(Document(Assigned("1"))).IsRefused("exists already");
        Assert.Equal("mine", Written);
        Run.Of("solve", scratch.PathOf("in.xml")).IsRefused("epiverified import");
    }

    private static double Exp(double x) => System.Math.Exp(x);

    private static string Priority(string formula) => $"<priority>{Math(formula)}</priority>";

    private static string Assigned(string formula) => Parameters("x") + List("Rules", Rule("assignment", "x", formula));

    private Run Import(string document) => Run.Of("import --horizon 2 --out", scratch.PathOf("out.toml"), scratch.Write("in.xml", document));

    /// <summary>Values at t = 2.</summary>
    private void Expect(string body, params (string Name, double Value)[] expected)
    {
        Import(Document(body)).Succeeds();
        var solved = Model.FromText(Written.Replace("[results]\n", "[results]\n" + string.Concat(expected.Select(one => $"probe_{one.Name} = \"final({one.Name})\"\n")))).Solve();
        Assert.All(expected, one => Assert.Equal(one.Value, solved[$"probe_{one.Name}"] ?? double.NaN, 1e-7));
    }
}
