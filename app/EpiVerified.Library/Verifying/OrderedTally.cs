namespace EpiVerified;

/// <summary>
/// Adds up one claim's draws in the order of their indices, whichever core makes them. Each is counted as soon as all earlier ones
/// are in, since draws that wait are work for the garbage collector.
/// </summary>
internal sealed class OrderedTally(Core.Plan plan)
{
    private readonly Dictionary<int, Core.Draw[]> early = [];
    private int next;

    public Core.Tally Sum { get; private set; } = Core.TallyModule.empty;

    /// <summary>Takes consecutive draws. True if they complete the tally.</summary>
    public bool Add(int start, Core.Draw[] draws)
    {
        lock (early)
        {
            early[start] = draws;
            while (early.Remove(next, out var due))
            {
                foreach (var draw in due)
                    Sum = Core.TallyModule.add(plan, Sum, draw);
                next += due.Length;
            }

            return next == plan.Draws;
        }
    }
}
