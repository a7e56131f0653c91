using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>The forms in which a result can be written.</summary>
public enum OutputFormat
{
    /// <summary>For reading.</summary>
    Text,

    /// <summary>For programs. Numbers round-trip, and one that does not exist is null.</summary>
    Json,

    /// <summary>For spreadsheets.</summary>
    Csv,

    /// <summary>For a review or a pull request. Verdicts only.</summary>
    Markdown,

    /// <summary>For a CI server. Verdicts only.</summary>
    JUnit,
}

/// <summary>How text is laid out.</summary>
/// <param name="Width">The column at which lines wrap.</param>
/// <param name="Colour">Whether to use ANSI colours.</param>
public sealed record TextStyle(int Width = 80, bool Colour = false);

/// <summary>The result of a run, which can write itself as the command does.</summary>
public abstract record CommandResult
{
    /// <summary>False where the command would exit with status 1.</summary>
    public virtual bool Succeeded => true;

    /// <summary>Writes the result. The output is the same under any locale.</summary>
    /// <param name="writer">Where it goes.</param>
    /// <param name="format">Its form.</param>
    /// <param name="style">The layout of <see cref="OutputFormat.Text"/>.</param>
    /// <exception cref="InputException">This result has no such form.</exception>
    public void Write(TextWriter writer, OutputFormat format = OutputFormat.Text, TextStyle? style = null)
    {
        switch (format)
        {
            case OutputFormat.Text:
                WriteText(new TextPage(writer, style ?? new TextStyle()));
                break;
            case OutputFormat.Json:
                Json.Write(writer, ToJson());
                break;
            case OutputFormat.Csv:
                using (var table = new CsvTable(writer))
                    WriteCsv(table);
                break;
            default:
                WriteOther(writer, format);
                break;
        }
    }

    /// <summary>The result as <see cref="Write"/> gives it.</summary>
    /// <param name="format">Its form.</param>
    public string Render(OutputFormat format = OutputFormat.Text)
    {
        var text = new StringWriter();
        Write(text, format);
        return text.ToString();
    }

    internal abstract void WriteText(TextPage page);

    internal abstract JsonNode ToJson();

    internal abstract void WriteCsv(CsvTable table);

    internal virtual void WriteOther(TextWriter writer, OutputFormat format) =>
        throw new InputException($"Only verify has the format {format.ToString().ToLowerInvariant()}. Choose from: text, json, csv.");
}
