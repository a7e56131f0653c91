namespace EpiVerified.Tests;

public class LongRunTests
{
    private const string Sir = """
        [parameters]
        b = 0.5
        [definitions]
        Re = "reproduction()"
        [states]
        S = { rate = "-b*S*I", initial = 0.99, range = [0, 1] }
        I = { rate = "b*S*I - 0.2*I", initial = 0.01, range = [0, 1] }
        R = { rate = "0.2*I", initial = 0, range = [0, 1] }
        [infections]
        I = "b*S*I"
        [steady]
        free = "I == 0 and R == 0"
        half = "I == 0 and S == 0.5"
        """;

    private const string Capped = """
        horizon = 100
        [parameters]
        cap = 0.2
        [states]
        I = { rate = "0.5*if(I > cap, 0.2, 1)*(1 - I)*I - 0.2*I", initial = 0.001 }
        """;

    // Vaccination every 20 days keeps S below the threshold.
    private const string Pulsed = """
        [states]
        S = { rate = "0.02 - 0.5*S*I - 0.02*S", initial = 0.9 }
        I = { rate = "0.5*S*I - 0.22*I", initial = 0.01 }
        [[events]]
        at = 20
        every = 20
        set = { S = "0.4*S" }
        """;

    // Once they are small, the first four halve in each period. The last is the same, in a form that cancels.
    private const string Chances = """
        horizon = 400
        [states]
        a = { next = "1 - exp(-a/2)", initial = 1e-20 }
        b = { next = "1 - (1 + b/6)^(-3)", initial = 1e-20 }
        c = { next = "1 - exp(-0.5)^c", initial = 1e-20 }
        d = { next = "log(1 + d/2)", initial = 1e-20 }
        e = { next = "sqrt(1 + e) - 1", initial = 1e-10 }
        """;

    [Fact]
    public void A_state_that_cancels_to_zero_refutes_nothing() => Assert.NotEqual(Verdict.Refuted, OperatorTests.VerdictOf(Chances, "always(e > 0)"));

    // Every constant control lets x run away.
    private const string Unstable = """
        horizon = inf
        [controls]
        u = { rule = "-x" }
        [states]
        x = { rate = "0.28*x + u", initial = 2 }
        [problems.p]
        choose = ["u"]
        minimise = "integral(exp(-0.07*t)*(x^2 + u^2))"
        """;

    private const string Barely = """
        [parameters]
        b = 0.20001
        [states]
        I = { next = "I + b*I*(1 - I) - 0.2*I", initial = 0.01 }
        """;

    private const string Scheduled = """
        [series]
        m = { times = [0, 20], values = [1, 0.8], between = "steps" }
        [states]
        I = { rate = "0.5*m*I*(1 - I) - 0.2*I", initial = 0.01 }
        W = { rate = "if(mod(t, 7) < 5, 0.19, 0.05)*W*(1 - W) - 0.2*W", initial = 0.01 }
        """;

    private const string TwoCaps = """
        horizon = 300
        [states]
        x = { rate = "if(x > 1, -1, 1) + (y - x)/10", initial = 0 }
        y = { rate = "if(y > 2, -1, 1)", initial = 0 }
        z = { rate = "-0.2*z", initial = 1 }
        """;

    // The daily switch of S sets every step, whatever the tolerance.
    private const string Weekly = """
        horizon = 1400
        [states]
        W = { rate = "-0.001*max(0, sin(2*pi*t/7) - 0.99)*W", initial = 1 }
        S = { rate = "-if(mod(floor(t), 7) == 0, 0.001, 0)*S", initial = 1 }
        """;

    private const string WeeklySir = """
        [states]
        S = { next = "S*exp(-0.5*I)", initial = 0.99, range = [0, 1] }
        I = { next = "I + S*(1 - exp(-0.5*I)) - 0.2*I", initial = 0.01, range = [0, 1] }
        R = { next = "R + 0.2*I", initial = 0, range = [0, 1] }
        [steady]
        endemic = "I > 0"
        """;

    // Below a cap of 0.6 the path comes to rest on the switch, where neither side's rate vanishes.
    private const string Triggered = """
        [parameters]
        cap = 0.2
        [states]
        S = { rate = "0.2*I - 0.5*if(cap < I, 0.2, 1)*S*I", initial = 0.99, range = [0, 1] }
        I = { rate = "0.5*if(I <= cap, 1, 0.2)*S*I - 0.2*I", initial = 0.01, range = [0, 1] }
        [steady]
        endemic = "I > 0"
        free = "I == 0"
        """;

    // In days, with lives of 70 years. The outbreaks take centuries to die down.
    private const string Measles = """
        [parameters]
        mu = "1/25550"
        [states]
        S = { rate = "mu - 0.75*S*I - mu*S", initial = "1 - I" }
        E = { rate = "0.75*S*I - (1/8 + mu)*E", initial = 0 }
        I = { rate = "E/8 - (0.3 + mu)*I", initial = 1e-6 }
        """;

    // Rosenzweig and MacArthur's model, whose Hopf point is at K = 3.
    private const string Predation = """
        [parameters]
        K = 2.999
        [states]
        x = { rate = "x*(1 - x/K) - x*y/(1 + x)", initial = 1 }
        y = { rate = "y*(x/(1 + x) - 0.5)", initial = 0.5 }
        """;

    [Fact]
    public void A_cycle_just_past_a_Hopf_point_has_no_limit() => Assert.Null(OperatorTests.Value(Predation, "with(limit(x), K = 3.01)"));

    [Fact]
    public void A_rest_on_a_switch_is_not_counted_as_none() => Assert.Equal(Verdict.Inconclusive, OperatorTests.VerdictOf(Triggered, "count(endemic) == 1"));

    [Theory]
    [InlineData(Measles, "limit(S) == (0.3 + mu)*(1 + 8*mu)/0.75")]
    [InlineData(Predation, "limit(x) == 1")]
    [InlineData(WeeklySir, "count(endemic) == 0")]
    [InlineData(Triggered, "count(free) == 1 and with(endemic.I, cap = 0.7) == 0.6")]
    [InlineData(TwoCaps, "final(x) == 1 and final(y) == 2")]
    [InlineData(TwoCaps, "integral(z, 200, 300) == 5*at(z, 200)")]
    [InlineData(Weekly, "log(final(W)) == -1.4/pi*(sqrt(1 - 0.99^2) - 0.99*acos(0.99))")]
    [InlineData(Barely, "limit(I) == 1 - 0.2/b and with(limit(I), b = 0.19999) == 0")]
    [InlineData(Scheduled, "limit(I) == 0.5 and limit(W) == 0")]
    [InlineData(Unstable, "value(p) == 2*(0.49 + sqrt(0.49^2 + 4))")]
    [InlineData(Pulsed, "limit(I) == 0")]
    [InlineData(Chances, "final(a) == 1e-20/2^400 and final(b) == final(a) and final(c) == final(a) and final(d) == final(a)")]
    [InlineData("", "floor(log10(1000)) == 3")]
    [InlineData(Sir, "free.Re == 2.5 and count(free) == 1")]
    [InlineData(Sir, "half.Re == 1.25")]
    [InlineData(Capped, "diff(limit(I), cap) == 1")]
    public void The_claim_holds(string model, string claim) => Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(model, claim));
}
