namespace EpiVerified;

// In the order of the core's cases.
/// <summary>How much a finding matters, most first.</summary>
public enum FindingWeight
{
    /// <summary>A message of the abstract or the conclusion changes.</summary>
    Conclusion,

    /// <summary>A formal statement, or its proof, needs mending.</summary>
    Result,

    /// <summary>A misprint or loose words, or perhaps a fault of our copy.</summary>
    Slip,

    /// <summary>Ours, and no error of the paper.</summary>
    Remark,
}

/// <summary>Whose claim it is.</summary>
public enum ClaimAuthor
{
    /// <summary>The paper says it. So does a model file, of all its claims.</summary>
    Paper,

    /// <summary>A correction, or a claim that goes beyond the paper's words.</summary>
    Us,
}

/// <summary>One cause, with the claims that it refutes. Every refuted claim is in exactly one finding.</summary>
/// <param name="Id">The finding's id. A claim that is a finding by itself lends it its own.</param>
/// <param name="Model">The model's id.</param>
/// <param name="Weight">How much it matters.</param>
/// <param name="Title">What is wrong, in words.</param>
/// <param name="Size">By how much, in the paper's own units.</param>
/// <param name="Claims">The ids of the run's claims that it refutes. The first shows it best.</param>
public sealed record Finding(string Id, string Model, FindingWeight Weight, string Title, string Size, IReadOnlyList<string> Claims)
{
    internal Finding Among(IEnumerable<string> refuted) => this with { Claims = [.. Claims.Intersect(refuted)] };
}
