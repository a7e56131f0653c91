using System.ComponentModel;
using System.Diagnostics;
using Microsoft.FSharp.Core;

namespace EpiVerified;

/// <summary>Which solver of inequalities a proof may use.</summary>
public enum SmtSolver
{
    /// <summary>Z3 if it is on the PATH, else cvc5, else none.</summary>
    Auto,

    /// <summary>Z3, which must be on the PATH.</summary>
    Z3,

    /// <summary>cvc5, which must be on the PATH.</summary>
    Cvc5,

    /// <summary>Exact and interval arithmetic alone.</summary>
    None,
}

/// <summary>Runs Z3 or cvc5 as a process, since Z3's NuGet package has no library for Linux.</summary>
internal sealed class SmtProcess(string name, string path, TimeSpan limit, CancellationToken cancellation)
{
    private const int MostMegabytes = 200;

    public Core.SmtSolver Solver => new(name, Run);

    /// <exception cref="InputException">A solver that was asked for by name is missing.</exception>
    public static SmtProcess? Find(VerifyOptions options, CancellationToken cancellation)
    {
        SmtProcess? Named(string name) => Locate(name.ToLowerInvariant()) is { } path ? new SmtProcess(name, path, options.SmtTimeLimit, cancellation) : null;
        SmtProcess Required(string name) => Named(name)
            ?? throw new InputException($"--smt {name.ToLowerInvariant()}: no such program is on the PATH. Install it, or use --smt none.");
        return options.Smt switch
        {
            SmtSolver.Z3 => Required("Z3"),
            SmtSolver.Cvc5 => Required("cvc5"),
            SmtSolver.None => null,
            _ => Named("Z3") ?? Named("cvc5"),
        };
    }

    public static string? Locate(string program) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? program + ".exe" : program))
            .FirstOrDefault(File.Exists);

    private FSharpResult<string, string> Run(string script)
    {
        // The solver's own limit is a backstop for the case that we are killed first.
        var seconds = (int)Math.Ceiling(limit.TotalSeconds) + 1;
        string[] arguments = name == "Z3"
            ? ["-smt2", "-in", $"-T:{seconds}", $"-memory:{MostMegabytes}", "pp.decimal=true", "pp.decimal_precision=20"]
            : ["--lang=smt2", $"--tlimit={1000 * seconds}"];
        try
        {
            using var process = Process.Start(new ProcessStartInfo(path, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
            using var onCancel = cancellation.Register(() => process.Kill(entireProcessTree: true));
            // Each pipe is taken here, and then belongs to one thread. Process.Dispose closes a pipe that has not been taken yet,
            // and closing one while another thread starts to write can throw or hang.
            var (input, answers, complaints) = (process.StandardInput, process.StandardOutput, process.StandardError);
            var output = OnOwnThread(() => Drain(answers));
            _ = OnOwnThread(() => Drain(complaints));
            _ = OnOwnThread(() => Feed(input, script));
            if (!process.WaitForExit(limit) || !output.Wait(limit))
            {
                process.Kill(entireProcessTree: true);
                return FSharpResult<string, string>.NewError($"gave no answer in {Words.Number(limit.TotalSeconds)} s");
            }

            cancellation.ThrowIfCancellationRequested();
            // Both solvers exit with 1 when asked for a point after "unsat". Any other status is a crash.
            return process.ExitCode is 0 or 1
                ? FSharpResult<string, string>.NewOk(output.Result)
                : FSharpResult<string, string>.NewError($"stopped with status {process.ExitCode}");
        }
        catch (Win32Exception)
        {
            return FSharpResult<string, string>.NewError("could not be started");
        }
    }

    // The thread pool is full of solvers, and would start these too late.
    private static Task<T> OnOwnThread<T>(Func<T> work) => Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);

    private static string Drain(StreamReader pipe)
    {
        using (pipe)
            return pipe.ReadToEnd();
    }

    private static bool Feed(StreamWriter input, string script)
    {
        try
        {
            using (input)
                input.Write(script);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
