namespace EpiVerified.Tests;

public class ProofTests
{
    private const string Box = "[parameters]\nx = { range = [0, 1] }\nz = { range = [-1, 1] }\na = { range = [0.1, 10] }\nb = { range = [0.1, 10] }\n";

    private static Model Claiming(string claim, string given = "", string id = "it") =>
        Model.FromText($"{Box}[[claims]]\nid = \"{id}\"\nclaim = \"{claim}\"\ngiven = [{(given == "" ? "" : $"\"{given}\"")}]");

    private static ClaimResult Prove(SmtSolver solver, string claim, string given = "") =>
        Claiming(claim, given).Verify(new VerifyOptions { Prove = true, Smt = solver, Samples = 100 }).Claims[0];

    [Theory]
    [InlineData("a >= 0.1 and x*(1 - x) <= 0.26", "", Verdict.Proved)]
    [InlineData("a/(a + b) < 1", "", Verdict.Proved)]
    [InlineData("(a + b)^2 == a^2 + 2*a*b + b^2", "", Verdict.Proved)]
    [InlineData("diff(a^b, a) == b*a^b/a", "", Verdict.Proved)]
    [InlineData("sin(a) + lambertw(b) > -0.95", "", Verdict.Proved)]
    [InlineData("x < 0.6", "x == 0.5", Verdict.Proved)]
    [InlineData("(x - 0.375)/(x - 0.375) == 1", "", Verdict.Undefined)]
    [InlineData("diff(if(x < 0.5, 1, 0), x) == 0", "", Verdict.Undefined)]
    [InlineData("tanh(50*x) < 1", "", Verdict.Proved)]
    [InlineData("a/b + b/a >= 2", "", Verdict.Proved)]
    [InlineData("exp(log(a)) == a", "", Verdict.Proved)]
    [InlineData("sin(a)^2 + cos(a)^2 == 1", "", Verdict.Held)]
    [InlineData("abs(x - 0.3141592) + abs(z) > 1e-9", "", Verdict.Refuted)]
    public void With_nothing_installed(string claim, string given, Verdict expected) => Assert.Equal(expected, Prove(SmtSolver.None, claim, given).Verdict);

    [FactNeeding("z3")]
    public void A_Lyapunov_function_is_proved_under_a_hypothesis_on_the_reproduction_number()
    {
        const string Sis = """
            [parameters]
            b = { range = [0.1, 1] }
            [definitions]
            Re = "reproduction()"
            [states]
            I = { rate = "b*I*(1 - I) - 0.5*I", range = [0, 1] }
            [infections]
            I = "b*I*(1 - I)"
            [steady]
            free = "I == 0"
            [[claims]]
            id = "true"
            given = ["free.Re < 1"]
            claim = "everywhere(rate(I) <= 0)"
            [[claims]]
            id = "false"
            given = ["free.Re < 1.0001"]
            claim = "everywhere(rate(I) <= 0)"
            """;
        var result = Model.FromText(Sis).Verify(new VerifyOptions { Prove = true, Samples = 20 });
        Assert.Equal((Verdict.Proved, Verdict.Refuted), (result["true"].Verdict, result["false"].Verdict));
    }

    [FactNeeding("z3", "cvc5")]
    public void Either_solver_proves_what_touches_equality_and_overlooks_no_pole()
    {
        foreach (var solver in new[] { SmtSolver.Z3, SmtSolver.Cvc5 })
        {
            Assert.Equal(Verdict.Proved, Prove(solver, "exp(z) >= 1 + z and log(a) <= a - 1").Verdict);
            Assert.Equal(Verdict.Proved, Prove(solver, "a^x <= b^x", "a <= b and x > 0").Verdict);
            Assert.Equal(Verdict.Undefined, Prove(solver, "0*(1/(x - 0.37)) == 0").Verdict);
            Assert.Equal(Verdict.Vacuous, Prove(solver, "a < 0", "a > b and b > a").Verdict);
        }
    }

    [FactNeeding("z3", "cvc5")]
    public void An_emitted_script_is_checked_by_either_solver_whatever_the_claim_is_called()
    {
        using var scratch = new Scratch();
        Claiming("a/(a + b) < 1", id: "../x\\n(assert false)").Verify(new VerifyOptions { Samples = 1, EmitSmt = scratch.Folder });
        Claiming("1/x >= 1", id: "y\\n(assert false)").Verify(new VerifyOptions { Samples = 1, EmitSmt = scratch.Folder });
        string Answer(string program, string file) => Outside.Output(program, program == "z3" ? "-T:20" : "--tlimit=20000", scratch.PathOf(file)).Trim();

        Assert.Equal(["_x__assert_false_.smt2", "y__assert_false_.smt2"], scratch.Files);
        Assert.Equal(["unsat", "unsat", "sat", "sat"], scratch.Files.SelectMany(file => new[] { Answer("z3", file), Answer("cvc5", file) }));
    }

    [FactNeeding("sh")]
    public void A_solver_that_crashes_hangs_or_babbles_leaves_the_sampled_verdict()
    {
        if (OperatingSystem.IsWindows())
            return;
        using var scratch = new Scratch();
        var paper = Claiming("sin(a)^2 + cos(a)^2 >= cos(b - b)").Paper;
        var finding = Claims.FindingModule.verify(Claims.ChoicesModule.defaults, paper, paper.Claims.Head);
        (string Script, string Note)[] solvers =
        [
            ("echo unsat; exit 3", "status 3"), ("exec sleep 60", "no answer in 2 s"), ("echo unknown", "answered 'unknown'"),
            ("echo '(error)'; echo unsat", "answered '(error)'"), ("echo sat; echo '((p0 1.0) (p1 2.0))'", "no counterexample"),
        ];
        foreach (var (index, (script, note)) in solvers.Index())
        {
            var path = scratch.Write($"solver{index}", $"#!/bin/sh\n{script}\n");
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserExecute);
            var attempt = Claims.Prover.attempt(Claims.ChoicesModule.defaults, new SmtProcess("Z3", path, TimeSpan.FromSeconds(2), default).Solver, finding);
            Assert.True(attempt.Finding.Verdict.IsHeld);
            Assert.Contains(note, attempt.Notes.Head);
        }
    }

    [FactNeeding("true")]
    public void A_solver_that_is_gone_before_it_reads_its_script_gives_an_empty_answer()
    {
        var solver = new SmtProcess("Z3", SmtProcess.Locate("true")!, TimeSpan.FromMinutes(1), default).Solver;
        // The longer script does not fit into a pipe.
        Assert.All(Enumerable.Range(0, 100), run => Assert.Equal("", solver.Run(new string(';', run % 2 == 0 ? 100 : 200_000)).ResultValue));
    }

    [FactNeeding("z3")]
    public void At_least_fifty_built_in_claims_are_proved_and_no_erratum_is()
    {
        var provable = Model.All().SelectMany(model => model.Paper.Claims).Where(claim => claim.Test.IsFormula || claim.AlgebraicForm is not null).ToList();
        var options = new VerifyOptions { Claims = [.. provable.Select(claim => claim.Id)], Prove = true, Samples = 5, SmtTimeLimit = TimeSpan.FromSeconds(2) };
        var proved = Model.Verify(Model.All(), options).Claims.Where(claim => claim.Verdict == Verdict.Proved).ToList();
        Assert.True(proved.Count >= 50, $"Only {proved.Count} were proved.");
        Assert.DoesNotContain(proved, claim => claim.Erratum is not null);
    }

    [Theory]
    [InlineData("a - b < 0", "a < b")]
    [InlineData("x < 0.7 and z < 0.5", "x < 0.7", "z < 0.5")]
    public void A_suggested_repair_lies_within_the_true_one_and_keeps_most_of_it(string claim, params string[] truth)
    {
        var result = Claiming(claim).Verify().Claims[0];
        Assert.Equal(truth.Length, result.HoldsWhen!.Conditions.Count);
        Assert.InRange(result.HoldsWhen.Share, 0.85 * result.Draws.Held / 1000, result.Draws.Held / 1000.0);
        var implied = Prove(SmtSolver.None, string.Join(" and ", truth), string.Join(" and ", result.HoldsWhen.Conditions));
        Assert.Contains(implied.Verdict, new[] { Verdict.Held, Verdict.Proved });
    }
}
