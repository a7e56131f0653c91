using System.Xml.Linq;
using Scope = System.Collections.Generic.IReadOnlyDictionary<string, EpiVerified.Sbml.Formula>;

namespace EpiVerified.Sbml;

/// <summary>From MathML to formulas. Model files have no functions of their own, so each call is written out.</summary>
internal sealed class MathReader(SbmlFile file, Quantities quantities)
{
    /// <summary>A model file holds 1 MB, and no term takes less than a byte of it.</summary>
    private const int MostTerms = 1 << 20;
    private const int MostNesting = 1000;
    private const string Symbols = "http://www.sbml.org/sbml/symbols/";

    /// <summary>The value that Level 3 fixes.</summary>
    private const double Avogadro = 6.02214179e23;

    private readonly Dictionary<string, XElement> functions = file.Items(file.Model, "listOfFunctionDefinitions").ToDictionary(function => file.Text(function, "id"));
    private readonly HashSet<string> open = [];
    private double terms;
    private int steps;
    private int depth;

    /// <summary>The formula that an element holds, or null if it holds none, as Level 3 Version 2 allows.</summary>
    public Formula? Read(XElement? holder, Scope? locals = null)
    {
        if (SbmlFile.Math(holder) is not { } math)
            return null;
        var formula = Term(Only(math), locals ?? new Dictionary<string, Formula>());
        terms += formula.Size;
        return terms > MostTerms ? throw TooLarge(math) : formula;
    }

    private static XElement Bare(XElement element) => element.Name.LocalName == "semantics" && element.Elements().FirstOrDefault() is { } inner ? Bare(inner) : element;

    private InputException TooLarge(XElement at) =>
        file.Refusal(at, $"with its functions written out, the model is past the limit of {Words.Count(MostTerms)} terms or {MostNesting} levels of nesting");

    private XElement Only(XElement parent) =>
        parent.Elements().ToArray() is [var only] ? Bare(only) : throw file.Refusal(parent, $"<{parent.Name.LocalName}> must hold one formula");

    private Formula Term(XElement written, Scope scope)
    {
        var element = Bare(written);
        if (++steps > MostTerms || ++depth > MostNesting)
            throw TooLarge(element);
        var formula = element.Name.LocalName switch
        {
            "cn" => Number(element),
            "ci" => scope.GetValueOrDefault(element.Value.Trim()) ?? quantities.Find(element, element.Value.Trim()).Symbol,
            "csymbol" when Symbol(element) == "time" => Formula.Time,
            "csymbol" when Symbol(element) == "avogadro" => Avogadro,
            "true" => 1,
            "false" => 0,
            "pi" => Formula.Name(quantities.Named("pi") is null ? "pi" : "π"),
            "exponentiale" => Formula.Call("exp", 1),
            "notanumber" or "infinity" => throw file.Refusal(element, $"<{element.Name.LocalName}> cannot be imported: model files compute with finite numbers"),
            "piecewise" => Piecewise(element, scope),
            "apply" when element.HasElements => Apply(Bare(element.Elements().First()), [.. element.Elements().Skip(1)], scope),
            var other => throw file.Refusal(element, $"<{other}> is not a formula that SBML has"),
        };
        depth--;
        return formula.Size > MostTerms ? throw TooLarge(element) : formula;
    }

    private string Symbol(XElement element) => file.Text(element, "definitionURL").Replace(Symbols, "");

    private Formula Number(XElement element)
    {
        var pieces = string.Concat(element.Nodes().Select(node => node is XElement ? "|" : (node as XText)?.Value)).Split('|', StringSplitOptions.TrimEntries);
        return (element.Attribute("base")?.Value ?? "10", element.Attribute("type")?.Value.Trim(), pieces) switch
        {
            ("10", null or "real" or "integer" or "double", [var digits]) => file.Parse(element, digits),
            ("10", "e-notation", [var mantissa, var exponent]) => file.Parse(element, $"{mantissa}e{exponent}"),
            ("10", "rational", [var top, var bottom]) => (Formula)file.Parse(element, top) / file.Parse(element, bottom),
            _ => throw file.Refusal(element, "<cn> must be a real, an integer, a rational or in e-notation, and in base 10"),
        };
    }

    private Formula Piecewise(XElement element, Scope scope) =>
        element.Elements().Reverse().Aggregate(Formula.Undefined, (rest, piece) => (piece.Name.LocalName, piece.Elements().ToArray()) switch
        {
            ("piece", [var value, var condition]) => Formula.If(Term(condition, scope), Term(value, scope), rest),
            ("otherwise", [var value]) when !piece.ElementsAfterSelf().Any() => Term(value, scope),
            _ => throw file.Refusal(piece, "<piecewise> takes each <piece> with a value and a condition, and then one <otherwise>"),
        });

    private Formula Apply(XElement head, XElement[] rest, Scope scope)
    {
        var name = head.Name.LocalName == "csymbol" ? Symbol(head) : head.Name.LocalName;
        bool Qualifies(XElement element) => (name, element.Name.LocalName) is ("root", "degree") or ("log", "logbase");
        Formula[] arguments = [.. rest.OrderBy(Qualifies).Select(element => Term(Qualifies(element) ? Only(element) : element, scope))];
        return (name, arguments) switch
        {
            ("ci", _) => Call(head, arguments),
            ("delay", [var x, { Value: 0 }]) => x,
            ("delay", _) => throw file.Refusal(head, "<csymbol> delay cannot be imported: model files have no delays"),
            ("rateOf", [{ Symbol: { } symbol }]) when quantities.Named(symbol) is { } quantity => quantities.RateOf(quantity, head),
            ("rateOf", _) => throw file.Refusal(head, "<csymbol> rateOf takes one id"),
            ("factorial", [var x]) => Operators.Factorial(x, quantities.Factor(head)),
            ("root" or "log", _) when rest.Count(element => !Qualifies(element)) != 1 => null,
            _ => Operators.Apply(name, arguments),
        } ?? throw file.Refusal(head, $"SBML has no operator <{name}> of {Words.Count(arguments.Length, "argument")}");
    }

    private Formula Call(XElement head, Formula[] arguments)
    {
        var id = head.Value.Trim();
        if (!functions.TryGetValue(id, out var function))
            throw file.Refusal(head, $"no <functionDefinition> has the id '{id}'");
        if (SbmlFile.Math(function) is not { } math || Only(math) is not { Name.LocalName: "lambda" } lambda || lambda.Elements().ToArray() is not [.. var variables, var body])
            throw file.Refusal(function, $"{SbmlFile.Tag(function)} is called, and has no <lambda> with a formula");
        if (variables.Length != arguments.Length)
            throw file.Refusal(head, $"'{id}' takes {Words.Count(variables.Length, "argument")}, and is given {arguments.Length}");
        if (!open.Add(id))
            throw file.Refusal(function, $"{SbmlFile.Tag(function)} is circular: it calls itself");
        Dictionary<string, Formula> bound = [];
        foreach (var (variable, argument) in variables.Zip(arguments))
        {
            if (variable.Name.LocalName != "bvar" || !bound.TryAdd(Only(variable).Value.Trim(), argument))
                throw file.Refusal(variable, $"{SbmlFile.Tag(function)} must name each argument once, in a <bvar>");
        }

        var formula = Term(body, bound);
        open.Remove(id);
        return formula;
    }
}
