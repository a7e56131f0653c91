using System.Text;
using System.Xml.Linq;
using EpiVerified.Numerics;

namespace EpiVerified.Sbml;

/// <summary>Writes a translation as a model file for a person to read. Text from the SBML file is only ever a string or a comment on one line.</summary>
internal sealed class ModelText(Translation model)
{
    private const double DefaultHorizon = 100;
    private const int MostAbout = 1500;
    private const int Width = 110;

    private readonly StringBuilder text = new();
    private readonly List<Quantity> all = model.Quantities.All;

    public string Write(double? horizon)
    {
        var (file, quantities, events, constraints) = model;
        Line($"# Imported from {OneLine(file.Name)}. Numbers are in the units of that file.");
        foreach (var (line, note) in file.Notes)
            Line($"# Line {line} there: {OneLine(note)}.");
        Line("");
        if ((file.Model.Attribute("name") ?? file.Model.Attribute("id")) is { } title)
            Line($"title = {Quoted(title.Value)}");
        if (About(file) is { Length: > 0 } about)
            Line($"about = \"\"\"\n{Wrapped(Quoted(about)[1..^1])}\"\"\"");
        Line($"horizon = {Notation.number(horizon ?? DefaultHorizon)}{(horizon is null ? "  # SBML states none: put the paper's here" : "")}");

        var parameters = all.FindAll(quantity => quantity is { Rule: null, IsState: false, Start.Value: not null });
        Section("indices", quantities.Index is { } index ? [(index, $"{Quantities.Factors}  # a factorial is a product over these")] : []);
        Section("parameters", parameters.Select(one => Row(one.Name, one.About == "" ? Value(one.Start!) : Table(("value", Value(one.Start!)), AboutOf(one)))));
        Section("definitions", all.Where(quantity => !quantity.IsState).Except(parameters).Select(one => Row(one.Name, Quoted($"{one.Rule ?? one.Start}") + Remark(one))));
        Section("states", all.Where(quantity => quantity.IsState).Select(one => Row(one.Name, Table(("rate", one.Rate is null ? null : Value(one.Rate)), ("initial", Value(one.Start!)), AboutOf(one)))));
        foreach (var one in events)
        {
            Section("[events]", [
                ("about", one.About == "" ? null : Quoted(one.About)),
                ("when", Value(one.When)),
                ("atStart", one.AtStart ? null : "false"),
                ("set", Table([.. one.Set.Select(pair => Row(pair.Key.Name, Value(pair.Value)))]))]);
        }

        var own = all.FindAll(quantity => !quantity.IsHelper && quantity.Source.Name.LocalName != "reaction");
        var moving = own.FindAll(quantity => quantities.Movers(quantity.Symbol).Count > 0);
        var shown = moving.Count > 0 ? moving : own;
        Section("results", shown.Select(one => Row(quantities.Fresh($"final_{one.Name}"), $"\"final({one.Name})\"")));
        foreach (var (place, (message, condition)) in constraints.Index())
            Section("[claims]", [("id", $"\"constraint-{place + 1}\""), ("about", OneLine(message) == "" ? null : Quoted(message)), ("claim", Quoted($"always({condition})"))]);
        Advise(parameters.OrderBy(one => one.Source.Name.LocalName != "parameter").FirstOrDefault(one => one.Start!.Value > 0), shown.FirstOrDefault());
        return text.ToString();
    }

    private static string OneLine(string words) => string.Join(' ', Words.OneLine(words).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    private static string Quoted(string words) => $"\"{OneLine(words).Replace(@"\", @"\\").Replace("\"", "\\\"")}\"";

    private static string Value(Formula formula) => formula.Value is null ? Quoted($"{formula}") : $"{formula}";

    private static (string, string?) Row(string key, string value) => (key, value);

    private static (string, string?) AboutOf(Quantity quantity) => ("about", quantity.About == "" ? null : Quoted(quantity.About));

    private static string Table(params (string Key, string? Value)[] fields) =>
        $"{{ {string.Join(", ", fields.Where(field => field.Value is not null).Select(field => $"{field.Key} = {field.Value}"))} }}";

    /// <summary>A backslash at the end of a line continues a TOML string.</summary>
    private static string Wrapped(string words)
    {
        List<string> lines = [""];
        foreach (var word in words.Split(' '))
        {
            if (lines[^1].Length > 0 && lines[^1].Length + word.Length > Width)
                lines.Add("");
            lines[^1] += word + " ";
        }

        return string.Join("\\\n", lines).TrimEnd();
    }

    /// <summary>The start of the model's notes, and the publications and database entries that its annotation cites.</summary>
    private static string About(SbmlFile file)
    {
        var notes = OneLine(string.Join(' ', file.Child(file.Model, "notes")?.DescendantNodes().OfType<XText>().Select(node => node.Value) ?? []));
        var cited = (file.Child(file.Model, "annotation")?.Elements().Where(element => element.Name.LocalName == "RDF").Descendants() ?? [])
            .Where(element => element.Name.LocalName == "isDescribedBy" || (element.Name.LocalName == "is" && element.Name.NamespaceName.Contains("model-qualifiers")))
            .SelectMany(element => element.DescendantsAndSelf().Attributes()).Where(attribute => attribute.Name.LocalName == "resource").Select(attribute => attribute.Value).Distinct().ToList();
        var start = notes.Length > MostAbout ? notes[..int.Max(0, notes.LastIndexOf(' ', MostAbout))] + " ..." : notes;
        return (start + (cited.Count > 0 ? $" Source: {string.Join(", ", cited)}" : "")).Trim();
    }

    /// <summary>A definition has no place for an about text, so it gets a comment. A reaction's shows what it turns into what.</summary>
    private string Remark(Quantity quantity)
    {
        string Side(string list) => string.Join(" + ", model.File.Items(quantity.Source, list).Select(reference =>
            (model.File.Number(reference, "stoichiometry") is { } count and not 1 ? $"{Notation.number(count)} " : "") + model.File.Text(reference, "species")));
        var scheme = !quantity.IsHelper && quantity.Source.Name.LocalName == "reaction" ? $"{Side("listOfReactants")} -> {Side("listOfProducts")}" : "";
        var remark = string.Join(": ", new[] { quantity.About, scheme }.Select(OneLine).Where(part => part != ""));
        return remark == "" ? "" : $"  # {remark}";
    }

    private void Advise(Quantity? parameter, Quantity? shown)
    {
        var value = parameter?.Start!.Value ?? 1;
        Line($$"""

            # To check a claim, give the parameters that it speaks of a range under [parameters], as in
            #   {{parameter?.Name ?? "k"}} = { value = {{Value(value)}}, range = [{{Words.Number(value / 2)}}, {{Words.Number(value * 2)}}] }
            # Then state the claim, and run epiverified verify on this file.
            # [[claims]]
            # id    = "never-negative"
            # claim = "always({{shown?.Name ?? "x"}} >= 0)"
            """);
    }

    private void Section(string name, IEnumerable<(string Key, string? Value)> entries)
    {
        var rows = entries.Where(entry => entry.Value is not null).ToList();
        if (rows.Count == 0)
            return;
        var width = int.Min(rows.Max(row => row.Key.Length), 24);
        Line($"\n[{name}]");
        rows.ForEach(row => Line($"{row.Key.PadRight(width)} = {row.Value}"));
    }

    private void Line(string line) => text.Append(line).Append('\n');
}
