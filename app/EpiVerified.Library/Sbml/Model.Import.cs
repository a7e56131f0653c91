using EpiVerified.Sbml;

namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Writes an SBML model, of Level 2 or 3, as a model file.</summary>
    /// <param name="sbmlPath">The SBML file.</param>
    /// <param name="path">The model file to write. It must not exist.</param>
    /// <param name="horizon">The time to which paths run; 100 unless given.</param>
    /// <returns>What was left out or assumed: one line each, as file:line: message. The model file says the same in comments.</returns>
    /// <exception cref="InputException">
    /// The SBML file is faulty, or has something that a model file cannot express; or the model file exists already, or cannot be written.
    /// </exception>
    public static IReadOnlyList<string> Import(string sbmlPath, string path, double? horizon = null)
    {
        if (horizon is { } end && !(end >= 0 && double.IsFinite(end)))
            throw new InputException($"The horizon must be a finite number that is not negative, not {Words.Number(end)}.");
        if (Path.Exists(path))
            throw new InputException($"'{path}' exists already, and import never overwrites. Choose another name.");
        using var output = new OutputFile(path);
        var sbml = new SbmlFile(sbmlPath);
        var text = OnDeepStack(() => new ModelText(Translation.Of(sbml)).Write(horizon));
        try
        {
            _ = System.Text.Encoding.UTF8.GetByteCount(text) > MostBytes ? throw TooLarge(path) : FromText(text, path);
        }
        catch (InputException error)
        {
            throw sbml.Refusal(sbml.Model, $"<model> would give a model file that does not open: {error.Message.Split('\n')[0]}");
        }

        output.Writer.Write(text);
        output.Commit();
        return [.. sbml.Notes.Select(note => Words.OneLine($"{sbmlPath}:{note.Line}: {note.Text}"))];
    }

    /// <summary>No TOML document starts with an angle bracket.</summary>
    private static void RefuseXml(string text, string name)
    {
        if (text.AsSpan().TrimStart().StartsWith('<'))
            throw new InputException(Words.OneLine($"{name}:1:1: this is XML, and a model file is TOML. If it is SBML, import it first: epiverified import {Words.ShellQuoted(name)} --out model.toml"));
    }
}
