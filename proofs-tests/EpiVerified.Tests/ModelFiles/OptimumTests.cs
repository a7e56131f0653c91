namespace EpiVerified.Tests;

/// <summary>What is read under an optimum, against closed forms and the problems' own constraints.</summary>
public class OptimumTests
{
    // c = c0 exp(-r t).
    private const string Cake = """
        horizon = "T"
        [parameters]
        T = 10
        r = 0.05
        [controls]
        c = { range = [0, inf] }
        [states]
        W = { rate = "-c", initial = 100 }
        [problems.p]
        choose = ["c"]
        maximise = "integral(exp(-r*t)*log(c))"
        subject = ["final(W) >= 0"]
        """;

    private const string EndlessCake = """
        horizon = inf
        [controls]
        c = { range = [0, inf] }
        [states]
        W = { rate = "-c", initial = 100 }
        [problems.p]
        choose = ["c"]
        maximise = "integral(exp(-0.05*t)*log(c))"
        subject = ["always(W >= 0)"]
        """;

    // c = m k, with m = A - (A - rho)/theta = 0.055.
    private const string Growing = """
        horizon = inf
        [controls]
        c = { range = [0, inf] }
        [states]
        k = { rate = "0.08*k - c", initial = 1 }
        [problems.p]
        choose = ["c"]
        maximise = "integral(-exp(-0.03*t)/c)"
        subject = ["always(k >= 0)"]
        """;

    // Sethi's model of advertising, whose value is linear in x with the slope L.
    private const string Advertising = """
        horizon = inf
        [controls]
        u = { range = [0, inf] }
        [states]
        x = { rate = "0.5*u*sqrt(1 - x) - 0.2*x", initial = 0.1 }
        [definitions]
        L = "8*(sqrt(0.3^2 + 0.5) - 0.3)"
        [problems.p]
        choose = ["u"]
        maximise = "integral(exp(-0.1*t)*(2*x - u^2))"
        """;

    // Along the cap, each unit of I costs 1/(0.25 beds) of lockdown.
    private const string Capped = """
        horizon = 100
        [parameters]
        beds = 0.1
        [controls]
        u = { range = [0, 0.5], rule = 0 }
        [definitions]
        Re = "reproduction()"
        [states]
        S = { rate = "-0.5*(1 - u)*S*I", initial = 0.99 }
        I = { rate = "0.5*(1 - u)*S*I - 0.25*I", initial = 0.01 }
        [infections]
        I = "0.5*(1 - u)*S*I"
        [problems.p]
        choose = ["u"]
        minimise = "integral(u)"
        subject = ["always(I <= beds)"]
        [problems.slow]
        choose = ["u"]
        minimise = "integral(u^2)"
        subject = ["always(Re <= 1.2)"]
        """;

    private const string Vaccinating = """
        horizon = 20
        [controls]
        u = { range = [0, 0.3] }
        [states]
        S = { rate = "-0.6*S*I - u*S", initial = 0.95 }
        I = { rate = "0.6*S*I - 0.2*I", initial = 0.05 }
        [definitions]
        H = "I + u^2 + costate(S)*rate(S) + costate(I)*rate(I)"
        [problems.p]
        choose = ["u"]
        minimise = "integral(I + u^2)"
        """;

    // Zermelo's boat crosses a current.
    private const string Boat = """
        horizon = "T"
        [parameters]
        T = { value = 3, range = [0.5, 20] }
        [controls]
        heading = { range = [-3.15, 3.15] }
        [states]
        x = { rate = "cos(heading) + 0.5", initial = 0 }
        y = { rate = "sin(heading)", initial = 0 }
        [problems.p]
        choose = ["heading", "T"]
        minimise = "T"
        subject = ["final(x) == 0", "final(y) == 2"]
        """;

    private const string Ramsey = """
        horizon = 20
        [controls]
        c = { range = [0, inf] }
        [states]
        k = { rate = "k^0.3 - 0.05*k - c", initial = 1 }
        [problems.p]
        choose = ["c"]
        maximise = "integral(exp(-0.03*t)*log(c))"
        subject = ["final(k) >= 0"]
        """;

    // The young would like to borrow, so they eat their income.
    private static string LifeCycle(string motion, string objective) => $$"""
        horizon = 60
        [controls]
        c = { range = [0, inf] }
        [states]
        a = { {{motion}}*a + if(t < 40, 1 + 0.05*t, 0.5) - c", initial = 0 }
        [problems.p]
        choose = ["c"]
        maximise = "{{objective}}"
        subject = ["always(a >= 0)"]
        """;

    // People distance in part while they are indifferent.
    private const string Indifferent = """
        horizon = 200
        [controls]
        d = { range = [0, 1] }
        [states]
        S = { rate = "-(1 - d)*F*S", initial = 0.99 }
        I = { rate = "(1 - d)*F*S - 0.15*I", initial = 0.01 }
        [definitions]
        F = "0.4*I"
        [problems.p]
        choose = ["d"]
        minimise = "integral((1 - d)*F*S + 0.02*d*S)"
        external = ["F"]
        """;

    // The optimal u is -(A + sqrt(A^2 + 1)) x. Every constant control diverges.
    private const string Regulator = """
        horizon = inf
        [parameters]
        A = 0.08188858270428989
        [controls]
        u = { rule = 0 }
        [states]
        x = { rate = "A*x + u", initial = 1 }
        [problems.p]
        choose = ["u"]
        minimise = "integral(x^2 + u^2)"
        """;

    // Brock and Mirman's planner eats the share 1 - alpha beta. Constant consumption piles up capital that is worth nothing.
    private const string Poor = """
        horizon = inf
        [controls]
        c = { range = [0, inf] }
        [states]
        k = { next = "k^0.355 - c", initial = 0.0107 }
        [problems.p]
        choose = ["c"]
        maximise = "sum(0.975^t*log(c))"
        """;

    // The stock rises for ever, to a level that it never reaches.
    private const string Pollution = """
        horizon = inf
        [controls]
        e = { range = [0, 10], rule = 1 }
        [states]
        P = { rate = "e - 0.1*P", initial = 10 }
        [problems.p]
        choose = ["e"]
        maximise = "integral(exp(-0.05*t)*(10*e - e^2/2 - 0.01*P^2))"
        """;

    // Immunity wanes so slowly that the second wave comes long after the objective has ceased to feel it.
    private const string Waning = """
        horizon = inf
        [controls]
        u = { range = [0, 0.8], rule = 0 }
        [states]
        S = { rate = "-0.3*(1 - u)*S*I + 0.002*(1 - S - I)", initial = 0.99 }
        I = { rate = "0.3*(1 - u)*S*I - 0.1*I", initial = 0.01 }
        [problems.p]
        choose = ["u"]
        minimise = "integral(exp(-0.05*t)*(u^2 + I))"
        """;

    // Hotelling's mine runs out at t = 31, with q = 10 (1 - exp(0.06 (t - 31))) until then.
    private const string Mine = """
        horizon = 80
        [controls]
        q = { range = [0, inf] }
        [states]
        S = { rate = "-q", initial = "10*(31 - (1 - exp(-0.06*31))/0.06)" }
        [problems.p]
        choose = ["q"]
        maximise = "integral(exp(-0.06*t)*(10*q - q^2/2))"
        subject = ["final(S) >= 0"]
        """;

    // Clark's fishery goes to its golden rule as fast as it can, and stays there on a singular arc.
    private const string Fishery = """
        horizon = inf
        [parameters]
        delta = 0.10361916528190758
        [controls]
        E = { range = [0, 1] }
        [states]
        x = { rate = "0.3*x*(1 - x) - E*x", initial = 0.07571778752011556 }
        [definitions]
        golden = "(1.2 - delta/0.3 + sqrt((1.2 - delta/0.3)^2 + 1.6*delta/0.3))/4"
        [problems.p]
        choose = ["E"]
        maximise = "integral(exp(-delta*t)*(x - 0.2)*E)"
        """;

    // While people distance, they are indifferent: the cost c equals the risk times what an infection costs them.
    private static string Distancing(string c) => $$"""
        horizon = 300
        [parameters]
        c = {{c}}
        [controls]
        d = { range = [0, 1], rule = 0 }
        [states]
        S = { rate = "-0.3*(1 - d)*S*J", initial = 0.999 }
        I = { rate = "0.3*(1 - d)*S*J - 0.1*I", initial = 0.001 }
        [definitions]
        J = "I"
        odds = "0.3*I*(costate(I) - costate(S))/(c*exp(-0.01*t))"
        [problems.p]
        choose = ["d"]
        minimise = "integral(exp(-0.01*t)*(c*d*S + 3*I))"
        external = ["J"]
        """;

    public static TheoryData<string, string, double?> Cases => new()
    {
        { Fishery, "under(limit(x), p)/golden", 1 },
        { Distancing("0.49800911216363103"), "under(at(odds, 40), p)", 1 },
        { Distancing("0.1691692870279018"), "under(at(odds, 40), p)", 1 },
        { Cake, "under(at(rate(c), 5), p)", -0.05 * 5 / (1 - Math.Exp(-0.5)) * Math.Exp(-0.25) },
        { Cake, "under(at(rate(rate(W)), 5), p)", 0.05 * 5 / (1 - Math.Exp(-0.5)) * Math.Exp(-0.25) },
        { Cake, "under(integral(rate(W)), p)", -100 },
        { EndlessCake, "under(integral(c), p)", 100 },
        { Growing, "value(p)", -1 / (0.055 * 0.055) },
        { Growing, "under(limit(c/k), p)", 0.055 },
        { Growing, "under(final(k), p)", null },
        { Advertising, "under(limit(exp(0.1*t)*costate(x)), p)/L", 1 },
        { Capped, "under(at(u, 0), slow)", 1 - (1.2 * 0.25 / (0.5 * 0.99)) },
        { Capped, "with(trough(rate(Re))/trough(2*rate(S)), u = 0)", 1 },
        { Boat, "under(at(heading, 1), p)", Math.Acos(-0.5) },
        { LifeCycle("next = \"1.03", "sum(-0.96^t/c)"), "under(at(costate(a), 5), p)", Math.Pow(0.96, 5) * 1.03 / (1.25 * 1.25) },
        { LifeCycle("rate = \"0.03", "integral(-exp(-0.04*t)/c)"), "under(at(costate(a), 5), p)", Math.Exp(-0.2) / (1.25 * 1.25) },
        { EndlessCake, "under(limit(c/W), p)", 0.05 },
        { Regulator, "-under(limit(u/x), p)/(A + sqrt(A^2 + 1))", 1 },
        { Poor, "under(at(c/k^0.355, 0), p)", 1 - (0.355 * 0.975) },
        { Waning, "under(limit(I), p)", null },
        { Mine, "under(integral(q > 0), p)", 31 },
        { Mine, "under(integral(q == 0), p)", 49 },
        // By CasADi and Ipopt.
        { Ramsey, "value(p)", 1.6575 },
        // By shooting in SciPy on the date at which the singular arc begins.
        { Indifferent, "value(p)", 0.8837174 },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_reading_has_its_known_value(string model, string formula, double? expected)
    {
        var value = OperatorTests.Value(model, formula);
        Assert.True(expected is null ? value is null : Math.Abs((value / expected) - 1 ?? 1) <= 1e-4, $"{formula} is {value}, not {expected}.");
    }

    [Theory]
    [InlineData(Capped, "under(always(I <= beds) and peak(I) == beds and always(0 <= u <= 0.5) and at(u, 0) == 0, p)", Verdict.Held)]
    [InlineData(Capped, "under(peak(I), p) < 0.9999*beds", Verdict.Refuted)]
    [InlineData(Vaccinating, "under(at(H, 3) == final(I), p)", Verdict.Held)]
    [InlineData(Vaccinating, "under(at(2*u == costate(S)*S, 5), p)", Verdict.Held)]
    [InlineData(Vaccinating, "under(at(2.01*u == costate(S)*S, 5), p)", Verdict.Refuted)]
    [InlineData(Waning, "under(always(t > 200 implies I < 0.005), p)", Verdict.Inconclusive)]
    [InlineData(Pollution, "under(always(rate(P) >= 0 and rate(e) <= 0), p)", Verdict.Held)]
    [InlineData(Cake, "under(always(rate(c) < 0), p)", Verdict.Held)]
    [InlineData(Advertising, "under(always(abs(u - L*sqrt(1 - x)/4) < 0.01), p)", Verdict.Held)]
    public void The_claim_gets_its_verdict(string model, string claim, Verdict expected) => Assert.Equal(expected, OperatorTests.VerdictOf(model, claim));

    // Until then the epidemic is the free one, whose peak has not come.
    [Fact]
    public void The_date_at_which_indifferent_choosers_begin_decides_a_claim() =>
        Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Distancing("0.3"), "under(first(d > 0), p) < peaktime(I)"));

    [Theory]
    [InlineData(Boat, "under(final(x), p) == 0")]
    [InlineData(Regulator, "under(always(x > 0), p)")]
    [InlineData(Mine, "under(integral(q > 0), p) == 31 and under(first(q <= 0), p) == 31")]
    [InlineData(Cake, "under(final(W), p) == 0")]
    [InlineData(Capped, "under(at(costate(I), 0), p) == 4/beds")]
    public void What_is_true_beyond_the_solvers_reach_is_not_refuted(string model, string claim) => Assert.NotEqual(Verdict.Refuted, OperatorTests.VerdictOf(model, claim));
}
