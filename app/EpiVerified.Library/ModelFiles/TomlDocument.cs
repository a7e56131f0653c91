using System.Globalization;
using EpiVerified.Modelling;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace EpiVerified;

/// <summary>From TOML text to the core's tree, in which everything knows its line and column.</summary>
internal sealed class TomlDocument
{
    private readonly string text;
    private readonly List<Diagnostic> problems;
    private readonly int[] lineStarts;

    private TomlDocument(string text, List<Diagnostic> problems)
    {
        (this.text, this.problems) = (text, problems);
        lineStarts = [0, .. text.Index().Where(letter => letter.Item == '\n').Select(letter => letter.Index + 1)];
    }

    /// <summary>Null if the text is not TOML. Other problems are added, and the tree is still given.</summary>
    public static Node? Read(string toml, List<Diagnostic> problems) =>
        new TomlDocument(toml.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n').TrimEnd('\0'), problems).Parse();

    private Node? Parse()
    {
        if (text.IndexOf('\0') is >= 0 and var zero)
        {
            problems.Add(new Diagnostic(PlaceOf(zero), "this is not a text file; save the model as plain text"));
            return null;
        }

        var syntax = SyntaxParser.Parse(TomlCleaner.Clean(text, PlaceOf, problems), sourceName: "", validate: false);
        // Past its first complaint on a line, the parser is only finding its feet.
        problems.AddRange(syntax.Diagnostics.DistinctBy(fault => fault.Span.Start.Line).Take(20).Select(Explain));
        if (syntax.HasErrors)
            return null;
        var root = new Table(PlaceOf(0));
        Fill(root, syntax.KeyValues);
        foreach (var section in syntax.Tables)
        {
            var keys = Keys(section.Name!);
            var (parent, (name, place)) = (Descend(root, keys[..^1]), keys[^1]);
            var table = new Table(place);
            if (section is TableArraySyntax && parent.Entries.GetValueOrDefault(name).Value is List<Table> earlier)
                earlier.Add(table);
            else if (section is TableSyntax && parent.Entries.GetValueOrDefault(name).Value is Table { IsImplied: true } implied)
                (table = implied).IsImplied = false;
            else
                Add(parent, keys[^1], section is TableArraySyntax ? new List<Table> { table } : table);
            Fill(table, section.Items);
        }

        if (root.Entries.Count == 0)
            problems.Add(new Diagnostic(PlaceOf(0), "the file is empty; epiverified init writes one to start from"));
        return ToNode(root);
    }

    private Diagnostic Explain(DiagnosticMessage fault)
    {
        var line = Math.Clamp(fault.Span.Start.Line, 0, lineStarts.Length - 1);
        var written = text[lineStarts[line]..].Split('\n', 2)[0];
        var value = written.Split('=', 2) is [_, var right] ? right.Split('#')[0].Trim() : "";
        var hint = written.Count(letter => letter == '"') % 2 == 1 ? "; a closing quote is missing"
            : written.Contains('\\') ? "; a backslash in quotes must be doubled"
            : value is ['.', ..] or [.., '.'] ? "; write digits on both sides of the point, as in 0.5"
            : value is not ([] or ['"' or '\'' or '[' or '{', ..]) ? "; a formula or a text goes in quotes"
            : "";
        return new Diagnostic(new Place(line + 1, fault.Span.Start.Column + 1), $"this is not valid TOML ({fault.Message.TrimEnd('.')}){hint}");
    }

    private Place PlaceOf(int offset)
    {
        var line = Array.BinarySearch(lineStarts, offset) is var found and >= 0 ? found : ~Array.BinarySearch(lineStarts, offset) - 1;
        return new Place(line + 1, offset - lineStarts[line] + 1);
    }

    private int OffsetOf(SyntaxNode node) => lineStarts[node.Span.Start.Line] + node.Span.Start.Column;

    private (string Name, Place Place)[] Keys(KeySyntax key) =>
    [
        .. key.DotKeys.Select(item => item.Key).Prepend(key.Key).Select(part => part is BareKeySyntax bare
            ? (text.Substring(OffsetOf(bare.Key!), bare.Key!.Text!.Length), PlaceOf(OffsetOf(bare.Key)))
            : (((StringValueSyntax)part!).Value ?? "", PlaceOf(OffsetOf(((StringValueSyntax)part).Token!)))),
    ];

    private void Fill(Table table, IEnumerable<KeyValueSyntax> entries)
    {
        foreach (var entry in entries)
        {
            var keys = Keys(entry.Key!);
            Add(Descend(table, keys[..^1]), keys[^1], Read(entry.Value!));
        }
    }

    private Table Descend(Table table, (string Name, Place Place)[] keys)
    {
        // No section is this deep, and the excess would only be reported as an unknown key.
        foreach (var key in keys.Take(5))
        {
            // A header such as [events.set] goes on with the latest of the [[events]].
            var known = table.Entries.GetValueOrDefault(key.Name).Value;
            if ((known is List<Table> list ? list[^1] : known) is not Table inner)
                Add(table, key, inner = new Table(key.Place) { IsImplied = true });
            table = inner;
        }

        return table;
    }

    private void Add(Table table, (string Name, Place Place) key, object value)
    {
        if (!table.Entries.TryAdd(key.Name, (key.Place, value)))
            problems.Add(new Diagnostic(key.Place, $"'{key.Name}' is declared twice, first on line {table.Entries[key.Name].Place.Line}; remove or rename one"));
    }

    private Node Read(ValueSyntax value)
    {
        var place = PlaceOf(OffsetOf(value));
        switch (value)
        {
            case InlineTableSyntax inline:
                var table = new Table(place);
                Fill(table, inline.Items.Select(item => item.KeyValue!));
                return ToNode(table);
            case StringValueSyntax quoted:
                var offsets = new Lazy<List<int>>(() => Offsets(quoted.Token!.Text!));
                var start = OffsetOf(quoted.Token!);
                return new Node(place, Content.NewText(quoted.Value ?? "", index => PlaceOf(start + offsets.Value[Math.Min(index, offsets.Value.Count - 1)])));
            default:
                return new Node(place, value switch
                {
                    ArraySyntax list => Content.NewList(list.Items.Select(item => Read(item.Value!)).ToFSharpList()),
                    IntegerValueSyntax whole => Number(whole.Value, whole.Token!),
                    FloatValueSyntax number => Number(number.Value, number.Token!),
                    BooleanValueSyntax flag => Content.NewFlag(flag.Value),
                    _ => Content.Date,
                });
        }
    }

    /// <summary>A decimal is read from its digits as written. Tomlyn's value serves for the other forms, such as inf and 0xFF.</summary>
    private Content Number(double value, SyntaxToken token)
    {
        var digits = text.Substring(OffsetOf(token), token.Text!.Length).Replace("_", "").Replace('−', '-').Replace('–', '-');
        return Content.NewNumber(double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var exact) ? exact : value, digits);
    }

    /// <summary>For each character of a string's value, and for its end, where it stands in the string as written.</summary>
    private static List<int> Offsets(string written)
    {
        var quotes = written.Length >= 6 && written[1] == written[0] && written[2] == written[0] ? 3 : 1;
        List<int> offsets = [];
        for (var at = quotes == 3 && written[3] == '\n' ? 4 : quotes; at < written.Length - quotes;)
        {
            var escaped = written[0] == '"' && written[at] == '\\' ? written[at + 1] : (char?)null;
            if (escaped is { } next && char.IsWhiteSpace(next))
            {
                at = written.Length - written[(at + 1)..].TrimStart().Length;
                continue;
            }

            offsets.Add(at);
            at += escaped switch { null => 1, 'u' => 6, 'U' => 10, 'x' => 4, _ => 2 };
        }

        offsets.Add(written.Length - quotes);
        return offsets;
    }

    private static Node ToNode(object value) => value switch
    {
        Table table => new Node(table.Place, Content.NewTable(table.Entries.Select(entry => new Entry(entry.Key, entry.Value.Place, ToNode(entry.Value.Value))).ToFSharpList())),
        List<Table> tables => new Node(tables[0].Place, Content.NewList(tables.Select(ToNode).ToFSharpList())),
        _ => (Node)value,
    };

    /// <summary>A table that later sections may still add to. Its values are nodes, tables or lists of tables.</summary>
    private sealed record Table(Place Place)
    {
        public OrderedDictionary<string, (Place Place, object Value)> Entries { get; } = [];

        /// <summary>Whether only longer keys have named it, so that its own header may still come.</summary>
        public bool IsImplied { get; set; }
    }
}
