namespace EpiVerified;

/// <summary>Runs the random draws of one model's claims on every core.</summary>
internal static class DrawRunner
{
    /// <summary>Draws in flight. Memory depends on this, not on the number of samples.</summary>
    private const int Block = 250;

    /// <summary>
    /// The unit of work is one index across all claims, so that they share what they solve, or as many as a solver takes at once.
    /// Tallies are added up in the order of the indices, so the result does not depend on the number of cores. With
    /// <paramref name="untilFailure"/>, a claim that has failed gets no further block.
    /// </summary>
    public static Core.Tally[] Run(IReadOnlyList<Core.Plan> plans, Workers workers, Action<double> progress, bool untilFailure = false)
    {
        var tallies = plans.Select(_ => Core.TallyModule.empty).ToArray();
        var (longest, group) = (plans.Max(plan => plan.Draws), plans.Max(plan => plan.Claim.DrawsAtOnce));
        var (done, total) = (0L, plans.Sum(plan => plan.Draws * Cost(plan)));
        for (var first = 0; first < longest; first += Block)
        {
            var end = Math.Min(first + Block, longest);
            var block = workers.Map((end - first + group - 1) / group, unit =>
            {
                var (memo, start) = (new Core.Memo(), first + unit * group);
                var draws = new Core.Draw[plans.Count][];
                foreach (var (index, plan) in plans.Index())
                {
                    workers.Cancellation.ThrowIfCancellationRequested();
                    var count = untilFailure && tallies[index].Counts.Failed > 0 ? 0 : Math.Min(group, Math.Min(end, plan.Draws) - start);
                    draws[index] = count > 0 ? Core.OutcomeModule.draws(plan, memo, start, count) : [];
                    Interlocked.Add(ref done, draws[index].Length * Cost(plan));
                }

                progress((double)Interlocked.Read(ref done) / total);
                return draws;
            });
            tallies = workers.Map(plans.Count, index => block.SelectMany(draws => draws[index])
                .Aggregate(tallies[index], (tally, draw) => Core.TallyModule.add(plans[index], tally, draw)));
        }

        return tallies;
    }

    // Only for the progress bar: a claim's default draws take about as long as any other's.
    private static long Cost(Core.Plan plan) => 1000 / Core.PlanModule.defaultDraws(plan.Claim.Effort);
}
