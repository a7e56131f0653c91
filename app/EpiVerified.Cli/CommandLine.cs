using System.CommandLine;
using System.CommandLine.Invocation;
using EpiVerified.Cli.Commands;

namespace EpiVerified.Cli;

/// <summary>From arguments to an exit status.</summary>
internal static class CommandLine
{
    private const int Failed = 1;
    private const int BadInput = 2;
    private const int Interrupted = 130;

    public static int Run(string[] arguments, Terminal terminal, CancellationToken interrupt)
    {
        var root = new RootCommand("Checks what papers on epidemics and the economy claim.")
        {
            new ListCommand(),
            new DescribeCommand(),
            new SolveCommand(),
            new VerifyCommand(),
            new ReproduceCommand(),
            new SweepCommand(),
            new CompareCommand(),
            new SensitivityCommand(),
            new BifurcationsCommand(),
            new ReportCommand(),
            new InitCommand(),
            new ImportCommand(),
        };
        var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        using var session = new Session(terminal, interrupt);
        var work = new TaskCompletionSource<int>();
        new Thread(() => work.SetResult(Execute(parsed, session))) { IsBackground = true }.Start();
        try
        {
            // A solver does not look at the token, so an interrupted run is abandoned rather than awaited.
            return work.Task.WaitAsync(interrupt).GetAwaiter().GetResult();
        }
        catch (OperationCanceledException)
        {
            return Interrupted;
        }
    }

    private static int Execute(ParseResult parsed, Session session)
    {
        var terminal = session.Terminal;
        try
        {
            int status;
            if (parsed.Action is null or ParseErrorAction)
            {
                RefuseBadSyntax(parsed);
                status = ((Verb)parsed.CommandResult.Command).Run(parsed, session) ? 0 : Failed;
            }
            else
            {
                status = parsed.Invoke(new InvocationConfiguration { Output = terminal.Output, Error = terminal.Error });
            }

            terminal.Output.Flush();
            return status;
        }
        catch (Exception) when (session.Cancellation.IsCancellationRequested)
        {
            return Interrupted;
        }
        catch (Exception error)
        {
            terminal.Error.Write(error switch
            {
                InputException => error.Message,
                SolverException => $"A solver gave up. {error.Message}.",
                IOException => $"Cannot write the output: {error.Message}",
                _ => $"Internal error, please report it: {error}",
            } + "\n");
            return error is InputException or IOException ? BadInput : Failed;
        }
    }

    private static void RefuseBadSyntax(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        // A mistyped flag would otherwise be taken for a model's name.
        var stray = command.Arguments.SelectMany(argument => parsed.GetResult(argument)?.Tokens ?? []).Select(token => token.Value).Concat(parsed.UnmatchedTokens);
        if (command is not Verb)
            throw new InputException(Names.Unknown("command", stray.FirstOrDefault() ?? "", command.Subcommands.Select(verb => verb.Name)));
        if (stray.FirstOrDefault(token => token.StartsWith('-')) is { } flag)
            throw new InputException(Names.Unknown($"option of {command.Name}", flag.Split('=')[0], command.Options.Select(option => option.Name)));
        if (parsed.UnmatchedTokens is [var extra, ..])
            throw new InputException($"Unexpected argument '{extra}'. See 'epiverified {command.Name} --help'.");
        if (parsed.Errors is [var first, ..])
            throw new InputException($"{first.Message} See 'epiverified {command.Name} --help'.");
    }
}
