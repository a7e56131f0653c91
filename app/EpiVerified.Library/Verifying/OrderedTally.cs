using System.Text.RegularExpressions;

namespace EpiVerified;

/// <summary>
/// Adds up one claim's draws in the order of their indices, whichever core makes them. Each is counted as soon as all earlier ones
/// are in, since draws that wait are work for the garbage collector.
/// </summary>
internal sealed partial class OrderedTally(Core.Plan plan)
{
    /// <summary>Further reasons for doubt are counted together, so that memory does not grow with the draws.</summary>
    private const int MostReasons = 8;

    private readonly OrderedDictionary<string, Doubt> doubts = [];
    private readonly Dictionary<int, Core.Draw[]> early = [];
    private int next;

    public Core.Tally Sum { get; private set; } = Core.TallyModule.empty;

    public IReadOnlyList<Doubt> Doubts => [.. doubts.Values.OrderByDescending(doubt => doubt.Draws)];

    /// <summary>Takes consecutive draws. True if they complete the tally.</summary>
    public bool Add(int start, Core.Draw[] draws)
    {
        lock (early)
        {
            early[start] = draws;
            while (early.Remove(next, out var due))
            {
                foreach (var draw in due)
                {
                    Sum = Core.TallyModule.add(plan, Sum, draw);
                    if (Core.Doubt.reason(plan, draw).OrNull() is { } reason)
                        Count(reason);
                }

                next += due.Length;
            }

            return next == plan.Draws;
        }
    }

    /// <summary>Reasons that differ only in their numbers are one reason.</summary>
    private void Count(string reason)
    {
        var key = Number().Replace(reason, "#");
        if (doubts.Count >= MostReasons && !doubts.ContainsKey(key))
            key = reason = "other reasons";
        doubts[key] = doubts.TryGetValue(key, out var known) ? known with { Draws = known.Draws + 1 } : new Doubt(reason, 1);
    }

    [GeneratedRegex(@"-?\b\d[\d.]*([eE][-+]?\d+)?")]
    private static partial Regex Number();
}
