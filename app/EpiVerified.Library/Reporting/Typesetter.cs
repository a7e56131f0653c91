using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace EpiVerified;

/// <summary>Sentences with their symbols set as on paper. Everything else in them stays text.</summary>
internal static partial class Typesetter
{
    /// <summary>A line may break after MathML, so a symbol is tied to the mark that follows it.</summary>
    public static string Typeset(this Glossary glossary, string text) =>
        MarkedSymbol().Replace(Replace(glossary, text, Symbol, Signs), "<span class=\"tied\">$0</span>");

    public static string Symbol(string name) => name.Split('_', 2) is [{ Length: > 0 } stem, var index]
        ? $"<math><msub>{MathML.Name(stem)}<mtext>{Html.Text(index)}</mtext></msub></math>"
        : $"<math>{MathML.Name(name)}</math>";

    /// <summary>SVG has no MathML, so a figure's labels get the same letters and accents as plain characters.</summary>
    public static XElement Relabel(this Glossary glossary, XElement svg)
    {
        static string Plain(string name) =>
            XElement.Parse(Symbol(name)).Value.Replace('ˆ', '\u0302').Replace('¯', '\u0304').Replace('˜', '\u0303');
        foreach (var label in svg.Descendants().Where(element => element.Name.LocalName == "text" && !element.HasElements))
            label.Value = Replace(glossary, label.Value, Plain, words => words);
        return svg;
    }

    private static string Signs(string words) => Comparison().Replace(Html.Text(words), sign => sign.Value == "&lt;=" ? "≤" : "≥");

    private static string Replace(Glossary glossary, string text, Func<string, string> symbol, Func<string, string> words)
    {
        var (result, done) = (new StringBuilder(), 0);
        foreach (var name in glossary.SymbolsIn(text))
        {
            result.Append(words(text[done..name.Index])).Append(symbol(name.Value));
            done = name.Index + name.Length;
        }

        return result.Append(words(text[done..])).ToString();
    }

    [GeneratedRegex("<math>(?:(?!</math>).)*</math>[:.,)]")]
    private static partial Regex MarkedSymbol();

    [GeneratedRegex("&[lg]t;=")]
    private static partial Regex Comparison();
}
