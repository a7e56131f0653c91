namespace EpiVerified.Tests;

/// <summary>Claims about dated readings and peaks are solved sixteen draws at a time.</summary>
public class LaneTests
{
    // The logistic curve, and a decay that is stiff when k is large.
    private const string Logistic = """
        horizon = "T"
        [parameters]
        r = { range = [0.1, 1] }
        T = { range = [1, 10] }
        k = 1
        [definitions]
        exact = "1/(1 + 9*exp(-r*T))"
        [states]
        x = { rate = "r*x*(1 - x)", initial = 0.1 }
        y = { rate = "k*(x - y)", initial = 0 }
        """;

    private static Model Claiming(string claim, string given = "r > 0") =>
        Model.FromText($"{Logistic}\n[[claims]]\nid = \"it\"\ngiven = [\"{given}\"]\nclaim = \"{claim}\"");

    [Theory]
    [InlineData("final(x) == exact", 16, Verdict.Held)]
    [InlineData("final(x) == 1.00001*exact", 16, Verdict.Refuted)]
    [InlineData("final(x) < exact", 16, Verdict.Inconclusive)]
    [InlineData("integral(r*x) == log(0.9 + 0.1*exp(r*T))", 16, Verdict.Held)]
    [InlineData("with(final(x), r = r/2, T = 2*T) == exact", 16, Verdict.Held)]
    [InlineData("diff(final(x), r) == diff(exact, r)", 16, Verdict.Held)]
    [InlineData("with(final(y), k = 1e9) == exact", 16, Verdict.Held)]
    [InlineData("with(final(x), r = log(r - 2)) > 0", 16, Verdict.Undefined)]
    [InlineData("peak(x) == exact", 16, Verdict.Held)]
    [InlineData("peaktime(x*(1 - x), 0, T) == min(T, log(9)/r)", 16, Verdict.Held)]
    [InlineData("always(x < 0.9)", 16, Verdict.Refuted)]
    [InlineData("at(x, T/2) == 1/(1 + 9*exp(-r*T/2))", 16, Verdict.Held)]
    [InlineData("integral(if(t < T/3, r, 0)) == r*T/3", 16, Verdict.Held)]
    [InlineData("integral(if(x < 2, r, 0)) == r*T", 1, Verdict.Held)]
    public void The_claim_gets_its_verdict(string claim, int atOnce, Verdict expected)
    {
        var model = Claiming(claim);
        Assert.Equal((atOnce, expected), (model.Paper.Claims.Head.DrawsAtOnce, model.Verify(new VerifyOptions { Samples = 20 })["it"].Verdict));
    }

    [Fact]
    public void A_draw_does_not_depend_on_those_that_share_its_vector()
    {
        var paper = Claiming("final(y) < with(final(x), r = 0.9*r)", given: "final(x) < 0.5").Paper;
        var plan = Claims.PlanModule.create(Claims.ChoicesModule.defaults, paper, paper.Claims.Head);
        var together = Claims.OutcomeModule.draws(plan, new Claims.Memo(), 3, 21);
        Assert.Equal(Enumerable.Range(3, 21).Select(index => Claims.OutcomeModule.draw(plan, new Claims.Memo(), index)), together);
        Assert.Contains(together, draw => draw.Discards > 0);
    }
}
