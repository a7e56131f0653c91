namespace EpiVerified;

/// <summary>Runs the random draws of one model's claims on every core.</summary>
internal static class DrawRunner
{
    /// <summary>Draws in flight. Memory depends on this, not on the number of samples.</summary>
    private const int Block = 250;

    /// <summary>
    /// The unit of work is one index across all claims, so that they share what they solve. Tallies are added up in the order
    /// of the indices, so the result does not depend on the number of cores. With <paramref name="untilFailure"/>, a claim that
    /// has failed gets no further block.
    /// </summary>
    public static Core.Tally[] Run(IReadOnlyList<Core.Plan> plans, Workers workers, Action<double> progress, bool untilFailure = false)
    {
        var tallies = plans.Select(_ => Core.TallyModule.empty).ToArray();
        var longest = plans.Max(plan => plan.Draws);
        var (done, total) = (0L, plans.Sum(plan => plan.Draws * Cost(plan)));
        for (var first = 0; first < longest; first += Block)
        {
            var block = workers.Map(Math.Min(Block, longest - first), offset =>
            {
                var memo = new Core.Memo();
                var draws = new Core.Draw?[plans.Count];
                foreach (var (index, plan) in plans.Index().Where(pair => first + offset < pair.Item.Draws && !(untilFailure && tallies[pair.Index].Counts.Failed > 0)))
                {
                    workers.Cancellation.ThrowIfCancellationRequested();
                    draws[index] = Core.OutcomeModule.draw(plan, memo, first + offset);
                    Interlocked.Add(ref done, Cost(plan));
                }

                progress((double)Interlocked.Read(ref done) / total);
                return draws;
            });
            tallies = workers.Map(plans.Count, index => block.Select(draws => draws[index]).OfType<Core.Draw>()
                .Aggregate(tallies[index], (tally, draw) => Core.TallyModule.add(plans[index], tally, draw)));
        }

        return tallies;
    }

    // Only for the progress bar: a claim's default draws take about as long as any other's.
    private static long Cost(Core.Plan plan) => 1000 / Core.PlanModule.defaultDraws(plan.Claim.Effort);
}
