namespace EpiVerified.Tests;

/// <summary>What lies beyond the stretch over which a path first seems to have settled.</summary>
public class EndlessTests
{
    private const string Settled = "x = { rate = '1 - x', initial = 0 }";

    private const string Decaying = "x = { rate = '-0.05*x', initial = 1 }\ny = { rate = '-0.01*y', initial = 1e-60 }";

    private const string Slow = "x = { rate = '0.001*(1 - x)', initial = 0 }";

    private const string Seeded = """
        S = { rate = "-0.3*S*I", initial = 1 }
        I = { rate = "0.3*S*I - 0.1*I + 1e-4*exp(-((t - 2000)/3)^2)", initial = 0 }
        """;

    // The second strain starts out of sight, and has the larger reproduction number.
    private const string Invaded = """
        a = { rate = "0.5*(1 + 0.3*sin(t))*a*(1 - a - b) - 0.2*a", initial = 0.01 }
        b = { rate = "0.6*b*(1 - a - b) - 0.2*b", initial = 1e-40 }
        """;

    // Vaccination every 20 days keeps S below the threshold. The count of rounds grows, and acts on nothing.
    private const string Pulsed = """
        S = { rate = "0.02 - 0.5*S*I - 0.02*S", initial = 0.9 }
        I = { rate = "0.5*S*I - 0.22*I", initial = 0.01 }
        n = { initial = 0 }
        [[events]]
        at = 20
        every = 20
        set = { S = "0.4*S", n = "n + 1" }
        """;

    private const string Births = """
        S = { rate = "0.01 - b*S*I - 0.01*S", initial = 0.99 }
        I = { rate = "b*S*I - 0.2*I", initial = 0.01 }
        [parameters]
        b = 0.2000001
        """;

    private const string Solow = "K = { rate = '0.2*K^0.3*L^0.7 - 0.05*K', initial = 1 }\nL = { rate = '0.02*L', initial = 1 }";

    private static string Endless(string states) => $"horizon = inf\n[states]\n{states}";

    private static string Sis(string factor) => $"I = {{ rate = '0.5*({factor})*I*(1 - I) - 0.2*I', initial = 0.01 }}";

    // The factor ends at 0.6, so the endemic level is 1 - 0.2/0.3.
    [Theory]
    [InlineData("1 - 0.4/(1 + exp(-(t - 365)/5))")]
    [InlineData("1 - 0.4*exp((t - 900)/20)/(1 + exp((t - 900)/20))")]
    [InlineData("0.8 - 0.2*tanh(t - 1e7)")]
    [InlineData("1 - 0.4*normcdf((t - 5000)/30)")]
    [InlineData("1 - 0.4*t^12/(5000^12 + t^12)")]
    [InlineData("1 - 0.4*t/(10 + t)")]
    public void A_plateau_before_a_smooth_change_is_not_the_limit(string factor) =>
        Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Endless(Sis(factor)), "limit(I) == 1/3 and eventually(t > 100 and I < 0.34)"));

    [Theory]
    [InlineData("0.2 + 0.8/(1 + exp(-(t - 2000)/5))", "limit(I) == 0.6 and peak(I) == 0.6")]
    [InlineData("0.3*(1 + 0.8*sin(2*pi*t/365))", "limit(I) == 0 and always(I > 0)")]
    [InlineData("if(t < 600, 0.1, 0.42)*(1 + 0.3*sin(2*pi*t/365))", "eventually(t > 600 and I > 0.01)")]
    [InlineData("if(t < 3900, 0.1, 0.5)*(1 - 0.5*sin(2*pi*t/364))", "eventually(t > 4000 and I > 0.01)")]
    [InlineData("0.1 + 0.03*mod(t, 10)", "limit(I) == 0")]
    public void An_infection_dies_out_only_if_it_does_not_come_back(string factor, string claim) =>
        Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Endless(Sis(factor)), claim));

    [Theory]
    [InlineData("I = { next = 'I + 0.5*(1 - 0.4/(1 + exp(520 - t)))*I*(1 - I) - 0.2*I', initial = 0.01 }", "limit(I) == 1/3")]
    [InlineData(Seeded, "limit(S) == -lambertw(-3*exp(-3 - 9e-4*sqrt(pi)))/3 and integral(exp(-0.001*t)*I) > 0.5")]
    [InlineData(Settled, "integral(exp(-((t - 730)/10)^2)) == 10*sqrt(pi)")]
    [InlineData(Settled, "integral(exp(-t) + exp(-((t - 3e7)/10)^2)) == 1 + 10*sqrt(pi)")]
    [InlineData(Settled, "limit(x + tanh(t - 900)) == 2 and limit(x*t/(1 + t)) == 1")]
    [InlineData(Settled, "peak(x + 2*exp(-(t - 5000)^2)) == 3 and first(x < 1e-6*t and t > 5) == 1e6")]
    [InlineData("x = { rate = '1 - x + sin(t)/(1 + exp((t - 3000)/10))', initial = 0 }", "limit(x) == 1")]
    [InlineData("x = { rate = '1 - x + if(x > 2 - 1.5/(1 + exp(900 - t)), 1, 0)', initial = 0 }", "limit(x) == 2")]
    [InlineData("x = { rate = '-(1 + 0.01*t)*x', initial = 1 }\ny = { rate = '(2 - y)*(1 + 0.01*t)', initial = 0 }", "limit(x) == 0 and limit(y) == 2")]
    [InlineData("x = { rate = '-x', initial = 0 }\n[[events]]\nat = 5000\nset = { x = 1 }", "integral(exp(-0.001*t)*x) == exp(-5)/1.001")]
    [InlineData(Decaying, "first(x < 1e-30) == 600*log(10) and first(y > x) == 1500*log(10)")]
    [InlineData(Decaying, "not always(log(x) > -1e5) and always(log(x) < 1) and always(x > 0) and trough(x) == 0")]
    [InlineData(Decaying, "always(x <= 2*exp(-0.04*t)) and not always(x <= 1e40*exp(-0.06*t))")]
    [InlineData(Decaying, "limit(x*exp(0.05*t)) == 1 and peak(t*x) == 20/exp(1)")]
    [InlineData("x = { next = 'x/2', initial = 1 }", "first(x < 1e-60) == 200")]
    [InlineData(Slow, "peak(x) == 1 and first(x > 0.9) == 1000*log(10) and always(x < 1.1)")]
    [InlineData("x = { rate = 'exp(t - 9000)', initial = 1 }", "first(x > 2) == 9000")]
    [InlineData("x = { rate = '1 + min(1, max(0, (t - 4000)/100)) - x', initial = 0 }", "limit(x) == 2")]
    [InlineData("I = { rate = '0.35*if(I > 0.13, 0.5, 1)*I*(1 - I) - 0.2*I', initial = 0.005 }", "peak(I) == 0.13 and always(I <= 0.13)")]
    public void The_claim_holds(string states, string claim) => Assert.Equal(Verdict.Held, OperatorTests.VerdictOf(Endless(states), claim));

    [Theory]
    [InlineData("trough(log(x))")]
    [InlineData("peaktime(-x)")]
    [InlineData("limit(x*exp(0.06*t))")]
    public void What_goes_on_without_bound_has_no_value(string formula) => Assert.Null(OperatorTests.Value(Endless(Decaying), formula));

    [Theory]
    [InlineData(Invaded, "eventually(a < 0.001)")]
    [InlineData(Slow, "first(sin(t) > 2 or x > 0.9) == 1000*log(10)")]
    [InlineData("x = { rate = 'sin(t) + if(floor(t/10) >= 100, 5, 0) - x', initial = -0.5 }", "peak(x) > 5 + sqrt(0.5) - 1e-6")]
    [InlineData("k = { rate = '1', initial = 0 }\nx = { rate = 'sin(t) + if(k > 1000, 5, 0) - x', initial = -0.5 }", "eventually(x > 5)")]
    [InlineData("y = { rate = '-y/5', initial = 1 }\nx = { rate = 'sin(t) + if(y < 1e-95, 5, 0) - x', initial = -0.5 }", "eventually(x > 5)")]
    [InlineData("x = { rate = 'sin(t) - x', initial = -0.5 }\n[[events]]\nat = 1000\nevery = 50\nset = { x = 9 }", "peak(x) == 9")]
    public void A_cycle_is_not_the_end_while_something_else_still_changes(string states, string claim) => The_claim_holds(states, claim);

    [Theory]
    [InlineData(Pulsed, "limit(I) == 0 and always(I > 0) and peak(S) == 0.9")]
    [InlineData("x = { rate = 'sin(t) - x', initial = -0.5 }", "peak(x) == sqrt(0.5) and not eventually(t > 100 and x > 0.8)")]
    public void A_cycle_that_goes_on_shows_all_that_will_happen(string states, string claim) => The_claim_holds(states, claim);

    [Fact]
    public void A_total_that_grows_for_ever_leaves_the_other_states_their_peak() =>
        The_claim_holds($"{Sis("1")}\nC = {{ rate = '0.2*I', initial = 0 }}", "peak(I) == 0.6 and always(I < 0.7)");

    // For 1900 days the infection dies out. The last rows give it an endemic level of 1 - 0.2/0.5.
    [Fact]
    public void A_series_is_followed_to_its_last_row()
    {
        var days = Enumerable.Range(0, 2000).ToList();
        var values = days.Select(day => day >= 1900 ? "1" : day % 2 == 0 ? "0.1" : "0.11");
        var series = $"[series]\nm = {{ times = [{string.Join(", ", days)}], values = [{string.Join(", ", values)}], between = 'steps' }}";
        The_claim_holds($"{Sis("m")}\n{series}", "limit(I) == 0.6 and peak(I) == 0.6");
    }

    // The endemic level is 0.01 (1/0.2 - 1/b). The root's scan lands exactly on the threshold, b = 0.2.
    [Theory]
    [InlineData("limit(I) == 0.01*(5 - 1/b) and with(limit(I), b = 0.1999999) == 0")]
    [InlineData("with(limit(I), b = 0.2) < 1e-10")]
    [InlineData("root(limit(I) - 1e-6, b, 0.1, 0.5) == 1/(5 - 1e-4)")]
    public void A_limit_is_found_at_and_near_a_threshold(string claim) => The_claim_holds(Births, claim);

    // The rate first vanishes where the dip is a half.
    [Fact]
    public void A_slow_path_stops_at_a_narrow_barrier() => The_claim_holds(
        "x = { rate = '1e-5*(1 - 2*exp(-((x - 1)/0.01)^2))*(3 - x)', initial = 0.5 }\ny = { rate = '1 - y', initial = 0 }",
        "limit(x) == 1 - 0.01*sqrt(log(2))");

    [Theory]
    [InlineData(Solow, "limit(K/L) == (0.2/0.07)^(1/0.7) and limit(rate(K)/K) == 0.02")]
    [InlineData(Solow, "limit(L/(L + 1e60)) == 1")]
    [InlineData(
        "S = { rate = '0.01*S + 0.12*I - 0.5*S*I/(S + I)', initial = 999 }\nI = { rate = '0.5*S*I/(S + I) - 0.16*I', initial = 1 }",
        "limit(I/(S + I)) == 0.33/0.45 and limit(S + I) == 0")]
    [InlineData("A = { next = '1.02*A', initial = 1 }\nK = { next = '0.9*K + 0.3*A', initial = 1 }", "limit(K/A) == 0.3/0.12")]
    [InlineData("N = { rate = '0.02*N*(1 - N/1e30)', initial = 1 }\nM = { rate = '0.02*M', initial = 1 }", "limit(N/M) == 0")]
    public void A_ratio_has_a_limit_where_growth_is_balanced_for_ever(string states, string claim) => The_claim_holds(states, claim);
}
