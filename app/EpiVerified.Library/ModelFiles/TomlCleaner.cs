using System.Text;
using System.Text.RegularExpressions;
using EpiVerified.Modelling;

namespace EpiVerified;

/// <summary>
/// Undoes what word processors and PDFs do to a file, before Tomlyn sees it. Every character keeps its place, so that lines
/// and columns stay true.
/// </summary>
internal static partial class TomlCleaner
{
    private const int MostNesting = 50;

    /// <summary>
    /// Outside strings and comments: curly quotes become straight, odd spaces plain, and a typeset minus a hyphen. TOML has no
    /// bare keys beyond ASCII, so their other characters become '_' here and are read back from the original text. So is an
    /// integer that may be too long for 64 bits, which Tomlyn would wrap or refuse.
    /// </summary>
    public static string Clean(string text, Func<int, Place> placeOf, List<Diagnostic> problems)
    {
        var clean = new StringBuilder(text);
        var depth = 0;
        foreach (Match piece in Piece().Matches(text))
        {
            var (first, last) = (piece.Index, piece.Index + piece.Length - 1);
            if (piece.Groups["curly"].Success)
            {
                clean[first] = clean[last] = text[first] is '‘' or '\'' ? '\'' : '"';
            }
            else if (piece.Groups["comma"].Success)
            {
                var number = piece.Value.TrimStart('=', ' ', '\t');
                problems.Add(new Diagnostic(placeOf(last + 1 - number.Length), $"a decimal comma: write {number.Replace(',', '.')}"));
                clean[first + piece.Value.IndexOf(',')] = '.';
            }
            else if (piece.Groups["long"].Success)
            {
                clean.Remove(first, piece.Length).Insert(first, "0.".PadRight(piece.Length, '0'));
            }
            else if (piece.Groups["bracket"].Success)
            {
                depth += text[first] is '[' or '{' ? 1 : -1;
                if (depth == MostNesting + 1)
                    problems.Add(new Diagnostic(placeOf(first), $"tables and lists have more than {MostNesting} levels of nesting"));
                if (depth > MostNesting)
                    return "";
            }
            else if (piece.Groups["odd"].Success)
            {
                clean[first] = text[first] is '−' or '–' ? '-' : char.IsWhiteSpace(text[first]) || text[first] is '\uFEFF' or '\u200B' or '\u001A' ? ' ' : '_';
            }
        }

        return clean.ToString();
    }

    [GeneratedRegex(""""""
        \#[^\n]*
        | """(?:\\.|[^\\])*?"{3,5} | '''.*?'{3,5} | "(?:\\.|[^"\\\n])*" | '[^'\n]*'
        | (?<curly> [“”„"] [^“”"\n]* [“”"] | [‘'] [^’'\n]* [’'] )
        | (?<comma> =[ \t]* [-+]?[0-9]+ , [0-9]+ (?:[eE][-+]?[0-9]+)? )
        | (?<long> (?<=[=\[,][ \t\n]{0,40}[-+]?) [1-9](?:_?[0-9]){18,} (?![0-9_.eE]|[ \t]*=) )
        | (?<bracket> [\[\]{}] )
        | (?<odd> [^\x00-\x19\x1B-\x7F] )
        """""", RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline)]
    private static partial Regex Piece();
}
