using System.Collections.Concurrent;
using Spectre.Console;

namespace EpiVerified.Cli;

/// <summary>One run of the command: its terminal, its progress bar, and the files that it has open.</summary>
internal sealed class Session(Terminal terminal, CancellationToken cancellation) : IDisposable
{
    private readonly ConcurrentQueue<OutputFile> files = new();
    private volatile bool cursorIsHidden;

    public Terminal Terminal => terminal;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Opens a file that stays out of sight until <see cref="CommitFiles"/>.</summary>
    public TextWriter Create(string path)
    {
        cancellation.ThrowIfCancellationRequested();
        var file = new OutputFile(path);
        files.Enqueue(file);
        return file.Writer;
    }

    public void CommitFiles()
    {
        cancellation.ThrowIfCancellationRequested();
        foreach (var file in files)
            file.Commit();
    }

    public void Warn(string message) => terminal.Error.Write(message + "\n");

    /// <summary>Opens a model, and passes on its warnings.</summary>
    public Model Open(string idOrPath)
    {
        var model = Model.Open(idOrPath);
        foreach (var warning in model.Warnings)
            Warn(warning);
        return model;
    }

    /// <summary>The models that are named, or all the built-in papers if none is.</summary>
    public IReadOnlyList<Model> OpenAll(string[]? names) => names is { Length: > 0 } ? [.. names.Distinct().Select(Open)] : Model.All();

    /// <summary>Runs long work under a progress bar, if standard error is a terminal.</summary>
    public T WithProgress<T>(Func<IProgress<RunProgress>?, T> work) => terminal.ShowsProgress ? WithBar(work) : work(null);

    public void Dispose()
    {
        foreach (var file in files)
            file.Dispose();
        if (cursorIsHidden)
            terminal.Error.Write("\e[?25h\n");
    }

    private T WithBar<T>(Func<IProgress<RunProgress>?, T> work)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
            ColorSystem = Terminal.AllowsColour ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
        });
        cursorIsHidden = true;
        try
        {
            return console.Progress().AutoClear(true).Start(context => work(new Bar(context.AddTask("starting", maxValue: 1))));
        }
        finally
        {
            cursorIsHidden = false;
        }
    }

    private sealed class Bar(ProgressTask task) : IProgress<RunProgress>
    {
        public void Report(RunProgress value)
        {
            task.Description = Markup.Escape(value.Stage);
            // At 1 the bar would count as finished, though another stage may follow.
            task.Value = Math.Min(value.Fraction, 0.99);
        }
    }
}
