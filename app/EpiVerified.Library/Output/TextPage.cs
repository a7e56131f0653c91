namespace EpiVerified;

/// <summary>The values are ANSI codes.</summary>
internal enum Tone
{
    Plain = 0,
    Strong = 1,
    Bad = 31,
    Good = 32,
    Doubtful = 33,
}

/// <summary>
/// Plain text with hanging indents. Unlike a boxed table it never pads a line or splits a word, so ids can be found with grep
/// and commands can be pasted.
/// </summary>
internal sealed class TextPage(TextWriter writer, TextStyle style)
{
    /// <summary>Joins words that must stay on one line.</summary>
    public const char Tie = '\u00A0';

    private bool atStart = true;

    public static string Tied(string text) => text.Replace(' ', Tie);

    public void Gap()
    {
        if (!atStart)
            writer.Write('\n');
        atStart = true;
    }

    public void Heading(string text, Tone tone = Tone.Strong)
    {
        Gap();
        Paragraph(text, tone: tone);
    }

    public void Paragraph(string text, int indent = 0, Tone tone = Tone.Plain) => Hanging(new string(' ', indent), text, tone);

    /// <summary>A label, and text that wraps beside it.</summary>
    public void Field(string label, string text, int labelWidth = 12, int indent = 2) =>
        Hanging(new string(' ', indent) + (label + " ").PadRight(labelWidth), text, Tone.Plain);

    /// <summary>A command, broken with backslashes between its options.</summary>
    public void Command(string label, IEnumerable<string> parts, int labelWidth = 12)
    {
        var prefix = "  " + label.PadRight(labelWidth);
        var lines = Wrap(parts.Select(Words.OneLine), style.Width - prefix.Length - 2);
        for (var index = 0; index < lines.Count; index++)
            Line((index == 0 ? prefix : new string(' ', prefix.Length)) + lines[index] + (index + 1 < lines.Count ? " \\" : ""));
    }

    /// <summary>Aligned columns, of which the last wraps. Where little room is left for it, it goes on a line of its own.</summary>
    public void Columns(IEnumerable<string[]> rows, int indent = 2, Func<int, Tone>? tone = null)
    {
        const int LeastRoom = 22;
        var all = rows.Select(row => row.Select(Words.OneLine).ToArray()).ToList();
        if (all.Count == 0)
            return;
        var widths = Enumerable.Range(0, all[0].Length - 1).Select(column => all.Max(row => row[column].Length) + 2).ToList();
        foreach (var (index, row) in all.Index())
        {
            var start = new string(' ', indent) + string.Concat(widths.Select((width, column) => row[column].PadRight(width)));
            var rowTone = tone?.Invoke(index) ?? Tone.Plain;
            if (row[^1] == "" || style.Width - start.Length >= Math.Min(LeastRoom, row[^1].Length))
            {
                Hanging(start, row[^1], rowTone);
            }
            else
            {
                Line(start, rowTone);
                Paragraph(row[^1], indent + 4, rowTone);
            }
        }
    }

    private void Hanging(string prefix, string text, Tone tone)
    {
        var words = Words.OneLine(text).Split(' ', StringSplitOptions.RemoveEmptyEntries);
        foreach (var (index, line) in Wrap(words, style.Width - prefix.Length).Index())
            Line((index == 0 ? Words.OneLine(prefix) : new string(' ', prefix.Length)) + line, tone);
    }

    private static List<string> Wrap(IEnumerable<string> words, int width)
    {
        List<string> lines = [""];
        foreach (var word in words)
        {
            if (lines[^1].Length == 0)
                lines[^1] = word;
            else if (lines[^1].Length + 1 + word.Length <= width)
                lines[^1] += " " + word;
            else
                lines.Add(word);
        }

        return lines;
    }

    private void Line(string text, Tone tone = Tone.Plain)
    {
        var line = text.Replace(Tie, ' ').TrimEnd();
        writer.Write(style.Colour && tone != Tone.Plain ? $"\e[{(int)tone}m{line}\e[0m\n" : line + "\n");
        atStart = false;
    }
}
