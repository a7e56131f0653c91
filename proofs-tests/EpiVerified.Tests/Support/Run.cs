using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using EpiVerified.Cli;

namespace EpiVerified.Tests;

/// <summary>One run of the command, within the test's process.</summary>
internal sealed record Run(int Status, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Output) ?? throw new InvalidOperationException(Error);

    /// <param name="line">The arguments as typed; double quotes group them.</param>
    /// <param name="more">Further arguments, each taken whole.</param>
    public static Run Of(string line, params IEnumerable<string> more) => Of([.. CommandLineParser.SplitCommandLine(line), .. more], CancellationToken.None);

    public static Run Of(string[] arguments, CancellationToken interrupt)
    {
        var (output, error) = (new StringWriter(), new StringWriter());
        var status = CommandLine.Run(arguments, new Terminal(output, error, new TextStyle()), interrupt);
        return new Run(status, output.ToString(), error.ToString());
    }

    public Run Succeeds()
    {
        Assert.True(Status == 0, $"Exit {Status}. {Error}{Output}");
        return this;
    }

    /// <summary>Exit 2, nothing on standard output, and one line that has all these texts.</summary>
    public void IsRefused(params string[] texts)
    {
        Assert.Equal((2, ""), (Status, Output));
        Assert.Single(Error.TrimEnd().Split('\n'));
        Assert.All(texts, text => Assert.Contains(text, Error));
    }
}
