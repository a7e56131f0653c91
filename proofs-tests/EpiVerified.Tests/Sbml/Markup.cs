using System.Text.RegularExpressions;

namespace EpiVerified.Tests.Sbml;

/// <summary>Small SBML files, with their MathML written as lists: (times k S).</summary>
internal static partial class Markup
{
    public static string Document(string body, int level = 3, string attributes = "", string root = "") =>
        $"""
        <?xml version="1.0" encoding="UTF-8"?>
        <sbml xmlns="http://www.sbml.org/sbml/level{level}/{(level == 3 ? "version2/core" : "version4")}" level="{level}" {root}>
        <model {attributes}>
        {body}
        </model>
        </sbml>
        """;

    public static string Math(string list) => $"<math xmlns='http://www.w3.org/1998/Math/MathML'>{Terms(list)}</math>";

    /// <summary>Each is name=value, or a name alone.</summary>
    public static string Parameters(string all) => List("Parameters", all.Split(' ').Select(one => one.Split('=') is [var id, var value] ? $"<parameter id='{id}' value='{value}'/>" : $"<parameter id='{one}'/>"));

    public static string List(string kind, params IEnumerable<string> items) => $"<listOf{kind}>{string.Concat(items)}</listOf{kind}>";

    public static string Rule(string kind, string variable, string formula) => $"<{kind}Rule variable='{variable}'>{Math(formula)}</{kind}Rule>";

    public static string Initially(string symbol, string formula) => $"<initialAssignment symbol='{symbol}'>{Math(formula)}</initialAssignment>";

    public static string Function(string id, string body) => $"<functionDefinition id='{id}'>{Math($"<lambda> <bvar> x </bvar> {body} </lambda>")}</functionDefinition>";

    /// <summary>Assignments are parted by semicolons, as in "x=1;y=(plus x 1)".</summary>
    public static string Event(string when, string set, string trigger = "", string attributes = "", string more = "") =>
        $"<event {attributes}><trigger {trigger}>{Math(when)}</trigger>{more}"
        + List("EventAssignments", set.Split(';').Select(one => one.Split('=')).Select(pair => $"<eventAssignment variable='{pair[0]}'>{Math(pair[1])}</eventAssignment>")) + "</event>";

    private static string Terms(string list) => Token().Replace(list, token => token.Value switch
    {
        ")" => "</apply>",
        "(rateOf" or "(delay" => $"<apply>{Symbol(token.Value[1..])}",
        ['(', '@', .. var function] => $"<apply><ci>{function}</ci>",
        ['(', .. var name] => $"<apply><{name}/>",
        "time" => Symbol("time"),
        ['<', ..] => token.Value,
        [var first, ..] when char.IsLetter(first) => $"<ci> {token.Value} </ci>",
        _ => $"<cn> {token.Value} </cn>",
    });

    private static string Symbol(string name) => $"<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{name}'>s</csymbol>";

    [GeneratedRegex(@"<cn.*?</cn>|<[^>]*>|\)|\(?[^\s()<]+")]
    private static partial Regex Token();
}
