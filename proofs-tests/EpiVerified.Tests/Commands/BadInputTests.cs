namespace EpiVerified.Tests;

public class BadInputTests
{
    [Theory]
    [InlineData("verfy", "'verfy'", "'verify'")]
    [InlineData("solve altrusim", "'altrusim'", "'altruism'")]
    [InlineData("solve", "missing")]
    [InlineData("solve altruism extra", "'extra'")]
    [InlineData("solve altruism --scenario ramsy", "'ramsy'", "'ramsey'")]
    [InlineData("solve altruism --sett r=1", "'--sett'", "'--set'")]
    [InlineData("solve altruism --set alpa=0.1", "'alpa'", "'alpha'")]
    [InlineData("solve altruism --set r0=2", "'r0'", "'R0'")]
    [InlineData("solve altruism --set k0=2", "baseline does not use 'k0'", "growth")]
    [InlineData("solve altruism --set alpha=1", "alpha = 1", "[0, 1)")]
    [InlineData("solve altruism --set lambda=1", "lambda = 1", "[0, 1)")]
    [InlineData("solve altruism --set alpha=NaN", "alpha", "not a finite number")]
    [InlineData("solve altruism --set r=1e999", "r", "not a finite number")]
    [InlineData("solve altruism --set alpha=0,5", "alpha", "0.5")]
    [InlineData("solve altruism --set alpha", "name=value")]
    [InlineData("solve altruism --set r=1 --set r=2", "'r' twice")]
    [InlineData("solve altruism --format junit", "'junit'", "json")]
    [InlineData("verify --sample 5", "'--sample'", "'--samples'")]
    [InlineData("verify altruism --claim prop4.1", "'prop4.1'", "'altruism.prop4.1'")]
    [InlineData("verify altruism --range R0=3..2", "reversed", "R0=2..3")]
    [InlineData("verify altruism --range R0=0.5..2", "R0 = 0.5", "> 1")]
    [InlineData("verify altruism --range R0=2", "lo..hi")]
    [InlineData("verify altruism --range R0=2..3 --set R0=2", "both")]
    [InlineData("verify altruism --set thta=1", "'thta'", "'theta'")]
    [InlineData("verify altruism --samples 0", "--samples")]
    [InlineData("verify altruism --jobs x", "--jobs")]
    [InlineData("verify altruism --seed 1.5", "--seed")]
    public void Is_refused_in_one_line_with_what_would_be_right(string line, params string[] texts) => Run.Of(line).IsRefused(texts);

    [Fact]
    public void A_path_that_cannot_be_written_is_refused()
    {
        using var scratch = new Scratch();
        Run.Of("list --out", scratch.PathOf("missing/out.txt")).IsRefused("out.txt", "folder does not exist");
        Run.Of("solve altruism --path", scratch.Folder).IsRefused("it is a folder");
        Assert.Empty(scratch.Files);
    }

    [Fact]
    public void A_failed_run_leaves_the_earlier_file_as_it_was()
    {
        using var scratch = new Scratch();
        var file = scratch.Write("out.json", "earlier");
        Run.Of("solve altruism --set alpha=7 --out", file).IsRefused("alpha");
        Assert.Equal("earlier", File.ReadAllText(file));
        Assert.Equal(["out.json"], scratch.Files);
    }

    [Fact]
    public async Task An_interrupted_run_exits_130_and_leaves_the_earlier_file_as_it_was()
    {
        using var scratch = new Scratch();
        using var interrupt = new CancellationTokenSource();
        var file = scratch.Write("out.txt", "earlier");
        var run = Task.Run(() => Run.Of(["verify", "altruism", "--samples", "10000000", "--out", file], interrupt.Token));
        while (scratch.Files.Length < 2 && !run.IsCompleted)
            await Task.Delay(10);
        await interrupt.CancelAsync();
        Assert.Equal(130, (await run).Status);
        Assert.Equal("earlier", File.ReadAllText(file));
        Assert.Equal(["out.txt"], scratch.Files);
    }
}
