namespace EpiVerified;

/// <summary>What the typed results of all scenarios have in common.</summary>
/// <param name="Solution">The same results by name, with the parameters and notes.</param>
public abstract record TypedResult(SolveResult Solution)
{
    /// <summary>The scenario's paths, computed on first use. Empty if it has none.</summary>
    /// <exception cref="SolverException">A solver gave up.</exception>
    public IReadOnlyList<PathTable> Paths => Solution.Paths;

    /// <summary>Keeps <see cref="object.ToString"/> from computing the paths.</summary>
    /// <param name="builder">The text so far.</param>
    protected virtual bool PrintMembers(System.Text.StringBuilder builder) => false;
}
