using System.Collections.Concurrent;

namespace EpiVerified;

/// <summary>
/// Runs the random draws of one model's claims on every core. The unit of work is one index across all claims, so that they share
/// what they solve, or as many as a solver takes at once. The result does not depend on the number of cores.
/// </summary>
internal sealed class DrawRunner(IReadOnlyList<Core.Plan> plans, Workers workers)
{
    /// <summary>The most indices in flight. Memory depends on this, not on the number of samples.</summary>
    private const int LongBlock = 4000;

    private const int ShortBlock = 250;

    /// <summary>Most suggested repairs fail early, and a draw can be costly.</summary>
    private const int TrialBlock = 24;

    /// <summary>Shrinking and the search for rare failures, on the scale of <see cref="Cost"/>.</summary>
    private const long ConclusionCost = 250;

    private readonly OrderedTally[] tallies = [.. plans.Select(plan => new OrderedTally(plan))];
    private readonly int longest = plans.Max(plan => plan.Draws);
    private readonly int group = plans.Max(plan => plan.Claim.DrawsAtOnce);

    /// <summary>
    /// Makes all draws, and concludes each claim from its tally. Costly claims have few draws, so they are concluded while other
    /// cores still draw for the cheap ones, and no core is left alone with one at the end.
    /// </summary>
    public T[] Run<T>(Func<Core.Plan, OrderedTally, T> conclude, Action<double> progress)
    {
        var results = new T[plans.Count];
        var ready = new ConcurrentQueue<int>(Enumerable.Range(0, plans.Count).Where(index => plans[index].Draws == 0));
        var (done, total) = (0L, plans.Sum(plan => plan.Draws * Cost(plan) + ConclusionCost));
        void Advance(long cost) => progress((double)Interlocked.Add(ref done, cost) / total);
        void ConcludeReady()
        {
            while (ready.TryDequeue(out var index))
            {
                workers.Cancellation.ThrowIfCancellationRequested();
                results[index] = conclude(plans[index], tallies[index]);
                Advance(ConclusionCost);
            }
        }

        for (var first = 0; first < longest; first += LongBlock)
        {
            var ends = Ends(first, LongBlock);
            ForUnits(first, LongBlock, start =>
            {
                Advance(Draw(start, ends, ready.Enqueue));
                // Near the end, other cores may have left this loop. The one below brings them back.
                if (start + ShortBlock < longest)
                    ConcludeReady();
            });
        }

        workers.For(ready.Count, _ => ConcludeReady());
        return results;
    }

    /// <summary>Draws in blocks, of which a claim that has failed gets no more.</summary>
    public Core.Tally[] UntilFailure(Action<double> progress)
    {
        var (done, total) = (0L, Math.Max(1, plans.Sum(plan => plan.Draws * Cost(plan))));
        for (var first = 0; first < longest; first += TrialBlock)
        {
            int[] ends = [.. Ends(first, TrialBlock).Select((end, index) => tallies[index].Sum.Counts.Failed > 0 ? 0 : end)];
            ForUnits(first, TrialBlock, start => progress((double)Interlocked.Add(ref done, Draw(start, ends, _ => { })) / total));
        }

        return [.. tallies.Select(tally => tally.Sum)];
    }

    private int[] Ends(int first, int block) => [.. plans.Select(plan => first + Math.Min(block, plan.Draws - first))];

    private void ForUnits(int first, int block, Action<int> work) =>
        workers.For((Math.Min(block, longest - first) + group - 1) / group, unit => work(first + unit * group));

    /// <summary>One unit of work. Returns its cost.</summary>
    private long Draw(int start, int[] ends, Action<int> onComplete)
    {
        var (memo, cost) = (Interop.Memo(workers.Cancellation), 0L);
        foreach (var (index, plan) in plans.Index())
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(group, ends[index] - start);
            if (count <= 0)
                continue;
            if (tallies[index].Add(start, Core.OutcomeModule.draws(plan, memo, start, count)))
                onComplete(index);
            cost += count * Cost(plan);
        }

        return cost;
    }

    // Only for the progress bar: a claim's default draws take about as long as any other's.
    private static long Cost(Core.Plan plan) => 1000 / Core.PlanModule.defaultDraws(plan.Claim.Effort);
}
