namespace EpiVerified;

/// <summary>A part of a branch or a family over which stability does not change. Neighbours share an end.</summary>
internal sealed record Stretch<T>(IReadOnlyList<T> Items, bool Stable, int Unstable);

internal static class Stretches
{
    // At a bifurcation the critical eigenvalues or multipliers count as neither stable nor unstable.
    private const double Critical = 1e-6;

    public static List<Stretch<BranchState>> Of(SteadyBranch branch) => Split(branch.States, state => state.Stable, state => state.UnstableDimension);

    public static List<Stretch<PeriodicOrbit>> Of(IReadOnlyList<PeriodicOrbit> orbits) =>
        Split(orbits, orbit => orbit.Multipliers.All(z => z.Magnitude < 1 - Critical), orbit => orbit.Multipliers.Count(z => z.Magnitude > 1 + Critical));

    /// <summary>A step that starts or ends at a bifurcation takes its stability from its other end.</summary>
    private static List<Stretch<T>> Split<T>(IReadOnlyList<T> items, Func<T, bool> stable, Func<T, int> unstable)
    {
        List<Stretch<T>> stretches = [];
        List<T> current = [];
        foreach (var (before, after) in items.Zip(items.Skip(1)))
        {
            var count = Math.Max(unstable(before), unstable(after));
            var isStable = count == 0 && (stable(before) || stable(after));
            if (stretches is not [.., var last] || last.Stable != isStable || last.Unstable != count)
            {
                current = [before];
                stretches.Add(new Stretch<T>(current, isStable, count));
            }

            current.Add(after);
        }

        return stretches;
    }
}
