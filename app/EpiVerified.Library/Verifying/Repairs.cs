using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>Suggests where refuted claims hold. A suggestion is given only after fresh draws under it have found no failure.</summary>
internal static class Repairs
{
    /// <summary>With this many failures among the draws, a condition that mends nothing survives as many fresh ones less than once in a hundred times.</summary>
    private const int LeastFailures = 5;

    public static Dictionary<string, Repair> Find(Core.Paper paper, IEnumerable<Core.Finding> findings, Workers workers, Action<int, double> progress)
    {
        Dictionary<string, Repair> repairs = [];
        // Where few random draws failed, fresh ones might pass under any condition. Only a formula is also searched for rare failures.
        var open = findings.Where(finding => finding.Verdict.IsRefuted && finding.Tally.Counts.Held > 0 && finding.Plan.Space.Free.Length > 0)
            .Where(finding => finding.Tally.Counts.Failed >= LeastFailures || finding.Plan.Claim.Test.IsFormula)
            .Select(finding => (Finding: finding, Known: finding.Tally.Samples.Append(FailureAt(finding.Plan, finding.Witness.Value.At)).ToList()))
            .ToList();
        for (var round = 1; open.Count > 0; round++)
        {
            var caution = Math.Pow(2, round - 1);
            var tried = workers.Map(open, item => (item, Suggestion: Core.Repair.suggest(
                    paper, item.Finding.Plan, caution, item.Known.ToFSharpList(), item.Finding.Tally.Samples.Length).OrNull()))
                .Where(pair => pair.Suggestion is not null).ToList();
            if (tried.Count == 0)
                break;
            var plans = tried.Select(pair => Core.Repair.retrial(pair.item.Finding.Plan, round, pair.Suggestion!)).ToList();
            var tallies = new DrawRunner(plans, workers).UntilFailure(fraction => progress(round, fraction));
            var rare = workers.Map(plans.Count, index => plans[index].Claim.Test.IsFormula ? Core.MarginSearch.run(plans[index], tallies[index]) : null);
            open = [];
            foreach (var (index, (item, suggestion)) in tried.Index())
            {
                var (plan, tally) = (plans[index], tallies[index]);
                var failures = tally.Samples.Where(sample => sample.Fails)
                    .Concat(new[] { tally.FirstFailed, tally.FirstUndefined, rare[index] }.Where(point => point is not null).Select(point => FailureAt(plan, point!.Value)))
                    .ToList();
                if (failures.Count == 0 && Core.FindingModule.withoutWitness(plan, tally.Counts).IsHeld)
                    repairs[plan.Claim.Id] = new Repair([.. suggestion!.Conditions.Select(Notation.text)], suggestion.Share, tally.Counts.Held);
                else if (failures.Count > 0 && round < MostRounds(plan.Claim.Effort))
                    open.Add((item.Finding, [.. item.Known, .. failures]));
            }
        }

        return repairs;
    }

    private static int MostRounds(Core.Effort effort) => effort.IsClosedForm ? 4 : effort.IsSolver ? 2 : 1;

    private static Core.Sample FailureAt(Core.Plan plan, Microsoft.FSharp.Collections.FSharpMap<string, double> point) =>
        Core.TallyModule.sample(plan.Space, point, true);
}
