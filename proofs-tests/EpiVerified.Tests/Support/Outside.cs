using System.Diagnostics;

namespace EpiVerified.Tests;

/// <summary>Other people's programs, which a test must not wait on for ever.</summary>
internal static class Outside
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public static string Output(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var output = process.StandardOutput.ReadToEndAsync();
        _ = process.StandardError.ReadToEndAsync();
        var hasEnded = process.WaitForExit(Patience) && output.Wait(Patience);
        if (!hasEnded)
            process.Kill(entireProcessTree: true);
        Assert.True(hasEnded, $"{program} did not end.");
        return output.Result;
    }
}
