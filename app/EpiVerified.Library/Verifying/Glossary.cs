using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>What a model's symbols mean, and where they stand in a sentence.</summary>
internal sealed partial class Glossary
{
    private readonly Dictionary<string, string> meanings = [];

    /// <summary>Of two meanings for one name, the first is kept.</summary>
    private Glossary(IEnumerable<(string Name, string Meaning)> entries)
    {
        foreach (var (name, meaning) in entries.Where(entry => entry.Meaning != ""))
            meanings.TryAdd(name, meaning);
    }

    public static Glossary Empty { get; } = new([]);

    public static Glossary Of(Core.Paper paper, Core.Review? review) => new(
    [
        .. review?.Symbols.Select(entry => entry.ToValueTuple()) ?? [],
        .. paper.Parameters.Select(parameter => (parameter.Name, parameter.Meaning)),
        .. paper.Equations.Select(equation => (equation.Defines.TrimEnd('\''), equation.About)),
        // A model file's result without a description is described by its formula, which explains nothing.
        .. review is null ? [] : paper.Scenarios.SelectMany(scenario => scenario.Results).Select(result => result.ToValueTuple()),
    ]);

    /// <summary>With a claim's own parameters, which come first.</summary>
    public Glossary With(IEnumerable<Core.Parameter> parameters) =>
        new([.. parameters.Select(parameter => (parameter.Name, parameter.Meaning)), .. meanings.Select(entry => (entry.Key, entry.Value))]);

    /// <summary>The symbols of a text. A name that is also an English word counts only where it touches an operator.</summary>
    public IEnumerable<Match> SymbolsIn(string text) => Name().Matches(text).Where(name =>
        meanings.ContainsKey(name.Value) && (!Word().IsMatch(name.Value) || MathML.IsGreek(name.Value) || InFormula().IsMatch(text, name.Index)));

    /// <summary>The symbols of some texts with their meanings, and then those that the meanings use.</summary>
    public string Explain(IEnumerable<string> texts)
    {
        List<string> names = [.. texts.SelectMany(SymbolsIn).Select(name => name.Value).Distinct()];
        for (var index = 0; index < names.Count; index++)
            names.AddRange([.. SymbolsIn(meanings[names[index]]).Select(name => name.Value).Except(names)]);
        return string.Join(" ", names.Select(name => $"{name}:{TextPage.Tie}{meanings[name].TrimEnd('.')}."));
    }

    // Not the s of "paper's", the a of "case 1(a)", the e of "1e-6" or a part of an id.
    [GeneratedRegex(@"(?<![\w.]|\w'|\d\()[A-Za-z]\w*(?!\w|\.\w)")]
    private static partial Regex Name();

    [GeneratedRegex("^(a|A|[a-z]{2,})$")]
    private static partial Regex Word();

    // An operator before or after the name, a bracket that it closes or opens, or the colon of a list of symbols.
    [GeneratedRegex(@"\G(?:(?<=[<>=+*/^]\s?|\s-\s)|\w+(?:\s?[<>=+*/^]|\s-\s|\(|\sin\s\[|:\u00A0)|(?<!\w)(?:a|A)(?:[,.)]|\s(?:beta|gamma|k)\b|$))")]
    private static partial Regex InFormula();
}
