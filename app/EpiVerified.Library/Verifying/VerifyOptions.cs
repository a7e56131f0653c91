namespace EpiVerified;

/// <summary>What to try, and where.</summary>
public sealed record VerifyOptions
{
    /// <summary>Ids of the claims to try, in which <c>*</c> stands for any text. All claims if empty.</summary>
    public IReadOnlyList<string> Claims { get; init; } = [];

    /// <summary>Whether text and Markdown give the evidence for slips and remarks too, as they do when claims are named.</summary>
    public bool Details { get; init; }

    /// <summary>Draws for each claim. If null, 1,000 for closed forms, 100 where a solver runs, and 25 for searches.</summary>
    public int? Samples { get; init; }

    /// <summary>The same seed gives the same draws.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Parameters to pin.</summary>
    public IReadOnlyDictionary<string, double> Set { get; init; } = new Dictionary<string, double>();

    /// <summary>Ranges to draw from, in place of the model's.</summary>
    public IReadOnlyDictionary<string, ValueRange> Ranges { get; init; } = new Dictionary<string, ValueRange>();

    /// <summary>Further hypotheses for every claim, as formulas in the model's parameters and definitions.</summary>
    public IReadOnlyList<string> Given { get; init; } = [];

    /// <summary>Whether to try to prove the algebraic claims that sampling does not overturn.</summary>
    public bool Prove { get; init; }

    /// <summary>The solver of inequalities that proofs may use.</summary>
    public SmtSolver Smt { get; init; }

    /// <summary>How long that solver may take over one question.</summary>
    public TimeSpan SmtTimeLimit { get; init; } = TimeSpan.FromSeconds(4);

    /// <summary>A folder in which to write each algebraic claim as an SMT-LIB script.</summary>
    public string? EmitSmt { get; init; }

    /// <summary>How many cores to use; all if null. The result does not depend on it.</summary>
    public int? Jobs { get; init; }
}
