using EpiVerified.Modelling;
using EpiVerified.Numerics;
using Microsoft.FSharp.Collections;
using Bridge = EpiVerified.Claims.Files.Bridge;
using Given = EpiVerified.Claims.Files.Given;

namespace EpiVerified;

public sealed partial class Model
{
    private const int MostBytes = 1 << 20;

    /// <summary>What a model file says that is legal but hardly ever meant: one line each, as file:line:column: warning: message.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    /// <summary>What only a model file has. Null for a built-in paper.</summary>
    internal Claims.Files.OpenedFile? Opened { get; private init; }

    /// <summary>Reads a model file.</summary>
    /// <param name="path">Its path.</param>
    /// <exception cref="InputException">It cannot be read, or has errors: one line each, as file:line:column: message.</exception>
    public static Model FromFile(string path)
    {
        using var file = TextFile.Open(path);
        var bytes = new byte[MostBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        using var reader = TextFile.Decode(new MemoryStream(bytes, 0, length));
        var text = reader.ReadToEnd();
        RefuseXml(text, path);
        return length > MostBytes ? throw TooLarge(path) : FromText(text, path);
    }

    /// <summary>Reads a model from the text of a model file.</summary>
    /// <param name="toml">The text.</param>
    /// <param name="name">What errors and replay commands call the file.</param>
    /// <exception cref="InputException">The text has errors: one line each, as name:line:column: message.</exception>
    public static Model FromText(string toml, string name = "model.toml")
    {
        if (toml.Length > MostBytes)
            throw TooLarge(name);
        List<Diagnostic> problems = [];
        var file = OnDeepStack(() =>
        {
            if (TomlDocument.Read(toml, problems) is not { } document)
                return null;
            var read = Bridge.openFile(Path.GetFileNameWithoutExtension(name), Names.Nearest, document);
            problems.AddRange(read.IsOk ? [] : read.ErrorValue);
            return read.IsOk ? read.ResultValue : null;
        });
        IEnumerable<string> Lines(IEnumerable<Diagnostic> found, string kind) => found.OrderBy(one => (one.At.Line, one.At.Column))
            .Select(one => Words.OneLine($"{name}:{one.At.Line}:{one.At.Column}: {kind}{one.Message}")).Distinct();
        return file is not null && problems.Count == 0
            ? new Model(file.Paper, name.StartsWith('-') ? "./" + name : name) { Opened = file, Warnings = [.. Lines(file.Warnings, "warning: ")] }
            : throw new InputException(string.Join('\n', Lines(problems, "")));
    }

    /// <summary>Writes a short commented model file that verifies cleanly.</summary>
    /// <param name="path">Where to write it.</param>
    /// <exception cref="InputException">The file exists already, or cannot be written.</exception>
    public static void Init(string path) => WriteStarter(path, "starter.toml");

    /// <summary>Writes a short commented model file with a planner and a market.</summary>
    /// <param name="path">Where to write it.</param>
    /// <exception cref="InputException">The file exists already, or cannot be written.</exception>
    public static void InitPlanner(string path) => WriteStarter(path, "planner.toml");

    private static void WriteStarter(string path, string resource)
    {
        if (Path.Exists(path))
            throw new InputException($"'{path}' exists already, and init never overwrites. Choose another name.");
        using var file = new OutputFile(path);
        file.Writer.Write(Product.Resource(resource));
        file.Commit();
    }

    /// <summary>The paper under the user's hypotheses, and those of them that each claim's plan must still add.</summary>
    internal (Core.Paper Paper, FSharpList<Expr> Given) Assuming(IReadOnlyList<string> hypotheses)
    {
        var read = OnDeepStack(() => Given.assume(Names.Nearest, hypotheses.ToFSharpList(), Paper));
        if (read.IsOk)
            return read.ResultValue.ToValueTuple();
        var (index, column, message) = read.ErrorValue.Head;
        throw new InputException(Words.OneLine($"--given '{hypotheses[Math.Min(index, hypotheses.Count - 1)]}', column {column}, for {Id}: {message}"));
    }

    private static InputException TooLarge(string name) => new($"{name}:1:1: the file is larger than the limit of 1 MB");

    /// <summary>The parsers recurse as deeply as a file may nest, which is more than a caller's stack may have left.</summary>
    private static T OnDeepStack<T>(Func<T> work)
    {
        var task = new Task<T>(work);
        var thread = new Thread(task.RunSynchronously, maxStackSize: 64 << 20) { IsBackground = true };
        thread.Start();
        thread.Join();
        return task.GetAwaiter().GetResult();
    }
}
