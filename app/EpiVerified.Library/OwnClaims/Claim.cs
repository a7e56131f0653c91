using EpiVerified.Numerics;
using Microsoft.FSharp.Core;

namespace EpiVerified;

/// <summary>The values of one draw.</summary>
public sealed class Draw
{
    internal Draw(IReadOnlyDictionary<string, double> values) => Values = values;

    /// <summary>All of them, as <see cref="Model.Solve(string?, IReadOnlyDictionary{string, double}?)"/> takes them.</summary>
    public IReadOnlyDictionary<string, double> Values { get; }

    /// <summary>One value.</summary>
    /// <param name="name">The name of its range.</param>
    /// <exception cref="InputException">The claim has no such range.</exception>
    public double this[string name] => Values.TryGetValue(name, out var value) ? value : throw new InputException(Names.Unknown("range", name, Values.Keys));
}

/// <summary>A claim did not hold. The message has the verdict, and the shrunk counterexample if there is one.</summary>
/// <param name="result">What became of the claim.</param>
public sealed class ClaimException(ClaimResult result) : Exception(
    $"The claim is {Words.Id(result.Verdict)}.\n" + string.Join('\n', ClaimWording.Details(result).Select(line => $"{line.Label}: {line.Text}")).Replace(TextPage.Tie, ' '))
{
    /// <summary>What became of the claim.</summary>
    public ClaimResult Result { get; } = result;
}

/// <summary>
/// Your own claim, as a lambda over named ranges, drawn, judged and shrunk by the engine that checks the papers. Each method
/// gives a new claim. The lambdas run one at a time, and one that throws <see cref="SolverException"/> leaves its draw unsolved.
/// </summary>
public sealed class Claim
{
    private readonly IReadOnlyList<Core.Parameter> parameters;
    private readonly IReadOnlyList<Func<Draw, bool>> hypotheses;

    private Claim(IReadOnlyList<Core.Parameter> parameters, IReadOnlyList<Func<Draw, bool>> hypotheses) => (this.parameters, this.hypotheses) = (parameters, hypotheses);

    /// <summary>Starts a claim about every value in a range.</summary>
    /// <inheritdoc cref="And"/>
    public static Claim Over(string name, double from, double to, double? baseline = null, bool logarithmic = false) =>
        new Claim([], []).And(name, from, to, baseline, logarithmic);

    /// <summary>Adds a range.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="from">Its least value.</param>
    /// <param name="to">Its greatest.</param>
    /// <param name="baseline">What a counterexample is shrunk towards; the middle if null.</param>
    /// <param name="logarithmic">Whether each decade gets the same share of the draws.</param>
    /// <exception cref="InputException">The range is reversed or not finite, or its name is taken.</exception>
    public Claim And(string name, double from, double to, double? baseline = null, bool logarithmic = false)
    {
        var parameter = Core.ParameterModule.create(Expr.NewVariable(name), "", 0, logarithmic ? Core.DomainModule.positive : Core.DomainModule.any);
        ParameterValues.Check(parameter, new ValueRange(from, to));
        if (parameters.Any(other => other.Name == name))
            throw new InputException($"The claim has a range called '{name}' already.");
        var range = logarithmic ? Core.Range.logarithmic(from, to) : Core.Range.linear(from, to);
        var home = baseline ?? Core.Shrinking.neighbours(13, Core.Range.at(range, 0.5)).Head;
        ParameterValues.Check(parameter, home);
        return new Claim([.. parameters, new Core.Parameter(name, "", home, parameter.Domain, range, null)], hypotheses);
    }

    /// <summary>Adds a hypothesis. Draws that do not meet it are discarded, and others are drawn.</summary>
    /// <param name="hypothesis">The hypothesis.</param>
    public Claim Given(Func<Draw, bool> hypothesis) => new(parameters, [.. hypotheses, hypothesis]);

    /// <summary>Tries the claim, and gives its verdict.</summary>
    /// <param name="claim">The comparison at one draw.</param>
    /// <param name="samples">The number of draws.</param>
    /// <param name="seed">The same seed gives the same draws.</param>
    /// <param name="cancellation">Stops the run.</param>
    public ClaimResult Check(Func<Draw, Sides> claim, int samples = 1000, ulong seed = 1, CancellationToken cancellation = default)
    {
        if (samples < 1)
            throw new InputException($"A claim needs at least one draw, not {samples}.");
        FSharpResult<Core.Check, Failure> Try(Core.Trial trial)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                return FSharpResult<Core.Check, Failure>.NewOk(claim(new Draw(trial.Point)).Check);
            }
            catch (SolverException failure)
            {
                return FSharpResult<Core.Check, Failure>.NewError(new Failure("your claim", failure.Message));
            }
        }

        var stated = Core.ClaimModule.over(parameters.ToFSharpList(), Core.ClaimModule.stated("claim", "", ""));
        var paper = Core.PaperModule.create(new Core.Citation("", "", "", ""), "");
        var choices = new Core.Choices(seed, samples, Core.ChoicesModule.defaults.Pins, Core.ChoicesModule.defaults.Ranges, Core.ChoicesModule.defaults.Given);
        var plan = Core.PlanModule.restrict(
            FuncConvert.FromFunc((Microsoft.FSharp.Collections.FSharpMap<string, double> point) => hypotheses.All(hypothesis => hypothesis(new Draw(point)))),
            Core.PlanModule.create(choices, paper, Core.ClaimModule.byNumerics(Core.Effort.ClosedForm, "", FuncConvert.FromFunc<Core.Trial, FSharpResult<Core.Check, Failure>>(Try), stated)));
        var tally = new OrderedTally(plan);
        for (var index = 0; index < plan.Draws; index++)
            tally.Add(index, [Core.OutcomeModule.draw(plan, new Core.Memo(), index)]);
        return ClaimResults.From(paper, null, Core.FindingModule.conclude(plan, tally.Sum), tally.Doubts, new VerifyOptions());
    }

    /// <summary>Tries a claim that is just true or false at each draw.</summary>
    /// <inheritdoc cref="Check(Func{Draw, Sides}, int, ulong, CancellationToken)"/>
    public ClaimResult Check(Func<Draw, bool> claim, int samples = 1000, ulong seed = 1, CancellationToken cancellation = default) =>
        Check(draw => Sides.Of(claim(draw)), samples, seed, cancellation);

    /// <summary>Tries the claim, and throws unless it held. For use in a test.</summary>
    /// <inheritdoc cref="Check(Func{Draw, Sides}, int, ulong, CancellationToken)"/>
    /// <exception cref="ClaimException">The verdict is any other than held.</exception>
    public void Assert(Func<Draw, Sides> claim, int samples = 1000, ulong seed = 1, CancellationToken cancellation = default)
    {
        if (Check(claim, samples, seed, cancellation) is { Verdict: not Verdict.Held } result)
            throw new ClaimException(result);
    }

    /// <summary>Tries a claim that is just true or false at each draw, and throws unless it held.</summary>
    /// <inheritdoc cref="Assert(Func{Draw, Sides}, int, ulong, CancellationToken)"/>
    public void Assert(Func<Draw, bool> claim, int samples = 1000, ulong seed = 1, CancellationToken cancellation = default) =>
        Assert(draw => Sides.Of(claim(draw)), samples, seed, cancellation);
}
