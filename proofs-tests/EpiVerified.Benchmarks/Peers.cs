using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace EpiVerified.Benchmarks;

/// <summary>
/// Runs each peer's own program, then the same job here, and prints both as a table. Every time is processor time for one solve on
/// one thread, warm. A peer that cannot run is named, and the rest go on.
/// </summary>
/// <param name="folder">The peers' programs.</param>
/// <param name="problems">The model files that control_casadi.py names.</param>
internal sealed class Peers(string folder, string problems)
{
    private const int SirCases = 2000;

    private static readonly string Python = Environment.GetEnvironmentVariable("PYTHON") ?? "python3";

    private readonly string work = Directory.CreateTempSubdirectory("epiverified-peers-").FullName;

    /// <returns>The number of peers that could not be measured.</returns>
    public int Run()
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        Console.WriteLine("| Job | Peer | Its time | Ours | Times faster | Largest relative gap |\n|---|---|---|---|---|---|");
        var failed = 0;
        foreach (var measure in new Action[] { Boost, SciPySir, SciPyPapers, SciPyGroups, Auto, CasADi })
        {
            try
            {
                measure();
            }
            catch (Exception error) when (error is IOException or System.ComponentModel.Win32Exception or InputException or SolverException)
            {
                Console.Error.WriteLine($"{measure.Method.Name} was not measured: {error.Message}");
                failed++;
            }
        }

        Directory.Delete(work, recursive: true);
        return failed;
    }

    private void Boost()
    {
        var program = Path.Combine(work, "odeint");
        Output("g++", "-std=c++17", "-O3", "-march=native", Path.Combine(folder, "sir_odeint.cpp"), "-o", program);
        var (text, sweep) = (Output(program), new SweepBenchmarks());
        Row("SIR within a sweep", "Boost.Odeint", Number(text, "([0-9.]+) ms CPU") / 1e3, () => sweep.Sir(), SirCases, Gap([Number(text, @"S\(200\) ([0-9.]+)")], [sweep.Sir()]));
    }

    private void SciPySir()
    {
        var sweep = new SweepBenchmarks();
        Row("SIR within a sweep", "SciPy", Number(Script("sir_scipy.py"), "([0-9.]+) ms CPU") / 1e3, () => sweep.Sir(), SirCases);
    }

    private void SciPyPapers()
    {
        foreach (var job in JsonNode.Parse(Script("papers_scipy.py"))!.AsArray())
        {
            var (model, scenario, values) = (Model.Open((string)job!["paper"]!), (string)job["scenario"]!, Numbers(job["values"]));
            object Ours() => Array.ConvertAll(values, value => model.Solve(scenario, new Dictionary<string, double> { [(string)job["parameter"]!] = value }));
            Row($"`{model.Id}` `{scenario}`", "SciPy", (double)job["seconds"]! * values.Length, Ours, values.Length);
        }
    }

    private void SciPyGroups()
    {
        var job = JsonNode.Parse(Script("groups_scipy.py"))!;
        Swept(Path.Combine(folder, "groups.toml"), "SciPy", "q", Numbers(job["q"]), (double)job["seconds"]!, Numbers(job["attack"]));
    }

    private void CasADi()
    {
        foreach (var job in JsonNode.Parse(Script("control_casadi.py"))!["problems"]!.AsArray())
            Swept(Path.Combine(problems, (string)job!["file"]!), "CasADi, Ipopt", (string)job["parameter"]!, Numbers(job["values"]), (double)job["seconds"]!, Numbers(job["objectives"]));
    }

    /// <summary>AUTO is given its starting point, and its compiling is not counted. Nor is its time in the kernel.</summary>
    private void Auto()
    {
        var (text, cycles) = (Output("bash", "-c", "bash \"$0\" \"$1\" 2>&1", Path.Combine(folder, "auto-cycles", "run.sh"), Path.Combine(work, "auto")), new CyclesBenchmarks());
        var seconds = new[] { "steady", "one" }.Sum(stage => Number(text, $@"(?s)== {stage}\n.*?([0-9.]+) s user"));
        Row("`cycles`: Hopf point and cycle", "AUTO-07p", seconds, cycles.HopfPointAndCycle, 1);
        Row("the same by `bifurcations`, from the rates alone", "AUTO-07p", seconds, cycles.HopfPointAndCycleByContinuation, 1);
    }

    /// <summary>The file's first result over evenly spaced values. The peer computes no other, so the rest is cut off.</summary>
    private static void Swept(string file, string peer, string parameter, double[] values, double secondsEach, double[] expected)
    {
        var sweep = Model.FromText(Regex.Match(File.ReadAllText(file), @"(?s).*?\[results\]\n[^\n]*").Value).Sweep(new SweepCases.Grid(new GridAxis(parameter, new ValueRange(values[0], values[^1]), values.Length)), jobs: 1);
        double[] Ours() => [.. sweep.Rows().Select(row => row.Results[0])];
        Row($"`{Path.GetFileName(file)}`", peer, secondsEach * values.Length, Ours, values.Length, Gap(expected, Ours()));
    }

    private static double Gap(double[] theirs, double[] ours) => theirs.Zip(ours, (their, our) => Math.Abs(our / their - 1)).Aggregate(Math.Max);

    private static void Row(string job, string peer, double peerSeconds, Func<object> ours, int solves, double? gap = null)
    {
        var seconds = Seconds(ours);
        Console.WriteLine($"| {job} | {peer} | {Time(peerSeconds / solves)} | {Time(seconds / solves)} | {Rounded(peerSeconds / seconds)} | {gap:0e0} |");
    }

    /// <summary>The best of ten rounds of half a second or more. The JIT works through the first five, and its time counts too.</summary>
    private static double Seconds(Func<object> job) => Enumerable.Range(0, 10).Min(_ =>
    {
        var (start, count) = (Environment.CpuUsage.TotalTime, 0);
        for (; Environment.CpuUsage.TotalTime - start < TimeSpan.FromSeconds(0.5); count++)
            job();
        return (Environment.CpuUsage.TotalTime - start).TotalSeconds / count;
    });

    private static string Time(double seconds) => seconds < 1e-3 ? $"{Rounded(seconds * 1e6)} µs" : $"{Rounded(seconds * 1e3)} ms";

    private static double Rounded(double value) => double.Parse($"{value:G2}");

    private static double[] Numbers(JsonNode? array) => [.. array!.AsArray().Select(item => (double)item!)];

    private static double Number(string text, string pattern) =>
        Regex.Match(text, pattern) is { Success: true } match ? double.Parse(match.Groups[1].Value) : throw new IOException($"Its output has nothing like {pattern}.");

    private string Script(string name) => Output(Python, Path.Combine(folder, name));

    private static string Output(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, Environment = { ["OMP_NUM_THREADS"] = "1", ["OPENBLAS_NUM_THREADS"] = "1" } })!;
        var text = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? text : throw new IOException($"{program} ended with status {process.ExitCode}.");
    }
}
