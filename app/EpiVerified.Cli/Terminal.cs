namespace EpiVerified.Cli;

/// <summary>Where a run's text goes, and what it may do there.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error, TextStyle Style, bool ShowsProgress = false)
{
    public static bool AllowsColour => !IsDumb && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));

    private static bool IsDumb => Environment.GetEnvironmentVariable("TERM") == "dumb";

    public static Terminal Detect(TextWriter output, TextWriter error)
    {
        var style = Console.IsOutputRedirected
            ? new TextStyle()
            : new TextStyle(Console.WindowWidth > 0 ? Math.Clamp(Console.WindowWidth, 60, 110) : 80, AllowsColour);
        return new Terminal(output, error, style, !Console.IsErrorRedirected && !IsDumb);
    }
}
