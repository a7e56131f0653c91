using EpiVerified.Numerics;
using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>Turns the core's findings into the library's results.</summary>
internal static class ClaimResults
{
    /// <param name="paper">The claim's paper.</param>
    /// <param name="argument">What names it on the command line; null for a claim that no command can replay.</param>
    /// <param name="finding">What the core found.</param>
    /// <param name="doubts">Why some draws were in doubt.</param>
    /// <param name="options">What the user asked for.</param>
    public static ClaimResult From(Core.Paper paper, string? argument, Core.Finding finding, IReadOnlyList<Doubt> doubts, VerifyOptions options)
    {
        var (claim, counts) = (finding.Plan.Claim, finding.Tally.Counts);
        var draws = new DrawCounts(counts.Held, counts.Failed, counts.TooClose, counts.Undefined, counts.Unsolved, counts.Discarded);
        return new ClaimResult(claim.Id, paper.Citation.Id, claim.Source, claim.Statement, claim.Method, (Verdict)finding.Verdict.Tag, draws)
        {
            Erratum = claim.Erratum.OrNull() is { } mark ? ToErratum(paper, mark) : null,
            Witness = finding.Witness.OrNull() is { } witness ? ToWitness(paper, argument, finding.Plan, witness, options) : null,
            Approximation = claim.Approximation.OrNull() is { } approximation
                ? new ApproximationGaps(
                    approximation.Gap, approximation.Bound, Core.TallyModule.typicalGap(finding.Tally)?.Value,
                    finding.Tally.Gaps.IsEmpty ? null : finding.Tally.WorstGap, finding.BaselineGap?.Value, approximation.GoodWhere)
                : null,
            Assumed =
            [
                .. finding.Plan.Space.Parameters
                    .Where(parameter => parameter.Assumed is not null && IsAtBaseline(finding, parameter) && !options.Set.ContainsKey(parameter.Name) && !IsFixed(claim, parameter))
                    .Select(parameter => parameter.Name),
            ],
            Notes = [.. Notes(finding)],
            Doubts = doubts,
            Steering = Steering(finding.Plan.Space),
        };
    }

    private static string? Steering(Core.Space space) =>
        space.Free.Length == 0 ? null
        : space.Sampler.OrNull()?.About ?? (space.Thresholds.Length > 0 ? "up to a tenth are moved to the edge of a hypothesis or a case" : null);

    private static FoundComparison Found(Core.Comparison sides) => new(sides.LeftName, sides.Left, RelationModule.symbol(sides.Relation), sides.RightName, sides.Right);

    /// <summary>Whether the result rests on the baseline: the parameter is not drawn, or the witness was shrunk back to it.</summary>
    private static bool IsAtBaseline(Core.Finding finding, Core.Parameter parameter) =>
        parameter.Range is null || finding.Witness.OrNull()?.At[parameter.Name] == parameter.Baseline;

    private static bool IsFixed(Core.Claim claim, Core.Parameter parameter) => claim.Fixed.Any(entry => entry.Item1 == parameter.Name);

    private static Erratum ToErratum(Core.Paper paper, Core.Erratum mark)
    {
        var corrected = paper.Claims.FirstOrDefault(other => other.Id == mark.Corrected.OrNull());
        return new Erratum((ErratumKind)mark.Kind.Tag, mark.Explanation, corrected?.Id, corrected?.Statement, mark.TouchesConclusions);
    }

    private static Witness ToWitness(Core.Paper paper, string? argument, Core.Plan plan, Core.Witness witness, VerifyOptions options)
    {
        var baselines = Core.ParameterModule.baselines(paper.Parameters);
        var values = plan.Space.Parameters.ToOrdered(parameter => parameter.Name, parameter => witness.At[parameter.Name]);
        var comparison = witness.Comparison;
        return new Witness(
            values,
            values.Where(entry => baselines.TryFind(entry.Key)?.Value != entry.Value).ToOrdered(entry => entry.Key, entry => entry.Value),
            comparison.LeftName, double.IsNaN(comparison.Left) ? null : comparison.Left,
            RelationModule.symbol(comparison.Relation),
            comparison.RightName, double.IsNaN(comparison.Right) ? null : comparison.Right,
            witness.Certified, (WitnessOrigin)witness.Origin.Tag)
        {
            Equivalence = Core.Equivalence.failedAt(plan, witness.At).OrNull() is var (holds, fails) ? [Found(holds), Found(fails)] : [],
            ReplayParts = argument is null ? [] : [.. Replay(argument, plan, witness.At, options)],
        };
    }

    /// <summary>Pins whatever a plain run would draw or set otherwise.</summary>
    private static IEnumerable<string> Replay(string argument, Core.Plan plan, FSharpMap<string, double> point, VerifyOptions options)
    {
        var claim = plan.Claim;
        bool NeedsPin(Core.Parameter parameter) =>
            !IsFixed(claim, parameter)
            && (claim.Parameters.FirstOrDefault(own => own.Name == parameter.Name) is not { } usual
                || usual.Baseline != point[parameter.Name]
                || (usual.Range is not null && !claim.Effort.IsCalibration));
        yield return "epiverified verify " + Words.ShellQuoted(argument);
        yield return (claim.Id.StartsWith('-') ? "--claim=" : "--claim ") + Words.ShellQuoted(claim.Id);
        foreach (var parameter in plan.Space.Parameters.Where(NeedsPin))
            yield return "--set " + Words.ShellQuoted($"{parameter.Name}={Notation.number(point[parameter.Name])}");
        foreach (var hypothesis in options.Given)
            yield return "--given " + Words.ShellQuoted(hypothesis);
    }

    private static IEnumerable<string> Notes(Core.Finding finding)
    {
        if (finding.Plan.Claim.Test is Core.Test.Untestable untestable)
            yield return untestable.reason;
        else if (finding.Plan.Excluded.OrNull() is { } reason)
            yield return $"Nothing to try: {reason}.";
        if (finding.Tally.FirstUnsolved.OrNull() is var (point, failure))
        {
            var values = finding.Plan.Space.Free.Select(free => $"{free.Item1}={Notation.number(point[free.Item1])}");
            yield return $"A solver gave up ({failure}){(finding.Plan.Space.Free.Length > 0 ? ", first at " : "")}{string.Join(", ", values)}.";
        }
    }
}
