namespace EpiVerified;

/// <summary>The one way in which text reaches the page.</summary>
internal static class Html
{
    public static string Text(string text) =>
        Words.OneLine(text).Replace(TextPage.Tie, ' ').Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\"", "&quot;");

    /// <summary>An id that is safe in an attribute and in a link. Different names give different ids.</summary>
    public static string Anchor(string name) =>
        string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' ? letter.ToString() : $"_{(int)letter:x}_"));

    /// <summary>The cells are markup already. A table scrolls sideways within a narrow screen.</summary>
    public static string Table(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows) =>
        $"<div class=\"wide\"><table><thead><tr>{string.Concat(headings.Select(heading => $"<th>{Text(heading)}</th>"))}</tr></thead><tbody>\n"
        + string.Concat(rows.Select(row => $"<tr>{string.Concat(row.Select(cell => $"<td>{cell}</td>"))}</tr>\n")) + "</tbody></table></div>\n";
}
