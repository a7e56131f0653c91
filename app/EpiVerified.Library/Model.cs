using EpiVerified.Papers;

namespace EpiVerified;

/// <summary>
/// A paper's model with its claims: built in, or read from a model file. It never changes, so any number of threads may use it.
/// </summary>
public sealed partial class Model
{
    private Model(Core.Paper paper, string argument)
    {
        Paper = paper;
        Argument = argument;
    }

    /// <summary>A built-in paper's id, or a model file's name without its extension.</summary>
    public string Id => Paper.Citation.Id;

    /// <summary>The paper's title.</summary>
    public string Title => Paper.Citation.Title;

    internal Core.Paper Paper { get; }

    /// <summary>What we make of a built-in paper; null for a model file.</summary>
    internal Core.Review? Review { get; private init; }

    /// <summary>What names this model on the command line.</summary>
    internal string Argument { get; }

    /// <summary>The built-in papers. None of them is built by this call.</summary>
    public static ModelList List() => new([.. Catalog.papers.Select(entry => Citation.From(entry.Item1))]);

    /// <summary>Every built-in paper.</summary>
    public static IReadOnlyList<Model> All() => [.. Catalog.papers.Select(entry => Open(entry.Item1.Id))];

    /// <summary>Opens a model as the command line does.</summary>
    /// <param name="idOrPath">The id of a built-in paper, or the path of a model file.</param>
    /// <exception cref="InputException">There is no such model, or its file has errors.</exception>
    public static Model Open(string idOrPath)
    {
        if (Catalog.papers.FirstOrDefault(entry => entry.Item1.Id == idOrPath) is { } builtIn)
            return new Model(builtIn.Item2.Value, idOrPath) { Review = Catalog.review(idOrPath) };
        if (Path.Exists(idOrPath) || Path.HasExtension(idOrPath) || idOrPath.Contains('/'))
            return FromFile(idOrPath);
        var files = File.Exists(idOrPath + ".toml") ? [idOrPath + ".toml"] : Array.Empty<string>();
        throw new InputException(Names.Unknown("model", idOrPath, files.Concat(Catalog.papers.Select(entry => entry.Item1.Id))));
    }

    internal Core.Scenario FindScenario(string? id) =>
        Paper.Scenarios.FirstOrDefault(scenario => scenario.Id == (id ?? "baseline"))
        ?? throw new InputException(Names.Unknown($"scenario of {Id}", id ?? "baseline", Paper.Scenarios.Select(scenario => scenario.Id)));
}
