using System.Text;
using Spectre.Console;

namespace EpiVerified.Cli;

/// <summary>Where a run's text goes, and what it may do there.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error, TextStyle Style, bool ShowsProgress = false)
{
    public static bool AllowsColour => !IsDumb && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    private static bool IsDumb => Environment.GetEnvironmentVariable("TERM") == "dumb";

    /// <summary>The process's own streams. Files and pipes get UTF-8 on every system.</summary>
    public static Terminal Detect()
    {
        // A Windows console reads bytes in its code page. UTF-16 goes round that, and leaves the page as it is for the next program.
        var (isWindows, utf8) = (OperatingSystem.IsWindows(), new UTF8Encoding(false));
        var (wideOutput, wideError) = (isWindows && !Console.IsOutputRedirected, isWindows && !Console.IsErrorRedirected);
        if (wideOutput || wideError)
            Console.OutputEncoding = Encoding.Unicode;
        var output = wideOutput ? Console.Out : new StreamWriter(Console.OpenStandardOutput(), utf8, bufferSize: 1 << 16);
        var error = wideError ? Console.Error : new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true };
        var style = Console.IsOutputRedirected
            ? new TextStyle()
            : new TextStyle(Console.WindowWidth > 0 ? Math.Clamp(Console.WindowWidth, 60, 110) : 80, AllowsColour && (!isWindows || EnableEscapes()));
        return new Terminal(output, error, style, !Console.IsErrorRedirected && !IsDumb);
    }

    /// <summary>A Windows console prints escape codes as text until it is asked not to. Spectre asks, and says whether it agreed.</summary>
    private static bool EnableEscapes() => AnsiConsole.Create(new AnsiConsoleSettings()).Profile.Capabilities.Ansi;
}
