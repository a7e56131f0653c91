namespace EpiVerified;

// In the order of the core's cases, as are ErratumKind and WitnessOrigin.
/// <summary>What became of a claim. The first that applies is given.</summary>
public enum Verdict
{
    /// <summary>No numerical check exists.</summary>
    Untestable,

    /// <summary>It is false at some point, by more than the numerical error.</summary>
    Refuted,

    /// <summary>At some point that meets its hypotheses, a side has no value.</summary>
    Undefined,

    /// <summary>It is true at every point of a stated region.</summary>
    Proved,

    /// <summary>No draw met its hypotheses.</summary>
    Vacuous,

    /// <summary>Too many draws were too close to call or unsolved, or too few met its hypotheses.</summary>
    Inconclusive,

    /// <summary>It was true on the draws that were tried.</summary>
    Held,
}

/// <summary>What sort of fault an erratum is.</summary>
public enum ErratumKind
{
    /// <summary>A mathematical error.</summary>
    Error,

    /// <summary>A misprint.</summary>
    Typo,

    /// <summary>True under a hypothesis that is not stated.</summary>
    MissingHypothesis,

    /// <summary>Offered as an approximation; it misses a bound that is ours.</summary>
    LooseApproximation,

    /// <summary>An informal sentence; what fails is our reading of it.</summary>
    LooseSentence,

    /// <summary>Perhaps only in our copy of the paper, and not held against its authors.</summary>
    CopyArtefact,

    /// <summary>A model file marks it as false without saying why.</summary>
    Unspecified,
}

/// <summary>Who supplied the point that a witness was shrunk from.</summary>
public enum WitnessOrigin
{
    /// <summary>One of the random draws.</summary>
    RandomDraw,

    /// <summary>The erratum's stored example, evaluated like any draw.</summary>
    Example,

    /// <summary>A search from the draws that came closest to failing.</summary>
    MarginSearch,

    /// <summary>The attempt at a proof.</summary>
    Prover,
}

/// <summary>What became of the random draws.</summary>
/// <param name="Held">The comparison was true.</param>
/// <param name="Failed">It was false by more than the numerical error, also when computed more tightly.</param>
/// <param name="TooClose">It lay within the numerical error.</param>
/// <param name="Undefined">A side had no value.</param>
/// <param name="Unsolved">A solver gave up.</param>
/// <param name="Discarded">A hypothesis was not met, and another point was drawn.</param>
public sealed record DrawCounts(int Held, int Failed, int TooClose, int Undefined, int Unsolved, long Discarded)
{
    /// <summary>The draws that met the hypotheses.</summary>
    public int Admitted => Held + Failed + TooClose + Undefined + Unsolved;
}

/// <summary>The mark on a claim that is known to be false.</summary>
/// <param name="Kind">What sort of fault it is.</param>
/// <param name="Explanation">Why it fails.</param>
/// <param name="CorrectedId">The id of the corrected claim, if there is one.</param>
/// <param name="CorrectedStatement">What that claim says.</param>
/// <param name="TouchesConclusions">Whether the paper's abstract or conclusions rest on it.</param>
public sealed record Erratum(ErratumKind Kind, string Explanation, string? CorrectedId, string? CorrectedStatement, bool TouchesConclusions);

/// <summary>A point at which a claim fails, or has no value.</summary>
/// <param name="Parameters">Every value needed to repeat the draw.</param>
/// <param name="Changes">Those that differ from the baseline.</param>
/// <param name="LeftName">The left side of the comparison that fails.</param>
/// <param name="Left">Its value, if it has one.</param>
/// <param name="Relation">How the claim says that the sides compare.</param>
/// <param name="RightName">The right side.</param>
/// <param name="Right">Its value, if it has one.</param>
/// <param name="Certified">Whether interval or exact arithmetic confirms it at the printed decimals.</param>
/// <param name="Origin">Where it came from.</param>
public sealed record Witness(
    IReadOnlyDictionary<string, double> Parameters, IReadOnlyDictionary<string, double> Changes,
    string LeftName, double? Left, string Relation, string RightName, double? Right, bool Certified, WitnessOrigin Origin)
{
    /// <summary>The command that runs this one draw; empty for a claim that is a lambda.</summary>
    public string Replay => string.Join(' ', ReplayParts);

    /// <summary>Where the claim says "exactly when": what is found on the side that is true, then on the side that is false. Else empty.</summary>
    public IReadOnlyList<FoundComparison> Equivalence { get; init; } = [];

    internal IReadOnlyList<string> ReplayParts { get; init; } = [];
}

/// <summary>How two values compare at a witness.</summary>
/// <param name="LeftName">The left side.</param>
/// <param name="Left">Its value.</param>
/// <param name="Relation">The relation that the values have.</param>
/// <param name="RightName">The right side.</param>
/// <param name="Right">Its value.</param>
public sealed record FoundComparison(string LeftName, double Left, string Relation, string RightName, double Right);

/// <summary>Why some draws were too close to call, undefined or unsolved.</summary>
/// <param name="Reason">The reason at the first of them. The others' may differ in its numbers.</param>
/// <param name="Draws">How many they were.</param>
public sealed record Doubt(string Reason, int Draws);

/// <summary>How close an approximation is.</summary>
/// <param name="Gap">What is measured.</param>
/// <param name="Bound">The gap that we allow. It is ours, not the author's.</param>
/// <param name="Typical">The median gap over the draws.</param>
/// <param name="Worst">The largest.</param>
/// <param name="AtBaseline">The gap at the baseline.</param>
/// <param name="GoodWhere">Where the approximation is good.</param>
public sealed record ApproximationGaps(string Gap, double Bound, double? Typical, double? Worst, double? AtBaseline, string GoodWhere);

/// <summary>A suggested repair for a refuted claim. It was tried on fresh draws, not proved.</summary>
/// <param name="Conditions">Hypotheses to add, all together.</param>
/// <param name="Share">The share of the draws that meet them.</param>
/// <param name="FreshDraws">How many fresh draws held under them.</param>
public sealed record Repair(IReadOnlyList<string> Conditions, double Share, int FreshDraws);

/// <summary>How a claim was proved.</summary>
/// <param name="Method">By what means.</param>
/// <param name="Region">Over which values of the parameters.</param>
public sealed record Proof(string Method, string Region);

/// <summary>A claim with its verdict.</summary>
/// <param name="Id">The claim's id.</param>
/// <param name="Model">The model's id.</param>
/// <param name="Source">Where the paper says it.</param>
/// <param name="Statement">What it says.</param>
/// <param name="Method">The independent route by which it was checked.</param>
/// <param name="Verdict">What became of it.</param>
/// <param name="Draws">What became of its random draws.</param>
public sealed record ClaimResult(string Id, string Model, string Source, string Statement, string Method, Verdict Verdict, DrawCounts Draws)
{
    /// <summary>Whether it held, was proved, is untestable, or is a marked erratum that was refuted.</summary>
    public bool Expected => Verdict is Verdict.Held or Verdict.Proved or Verdict.Untestable || (Verdict == Verdict.Refuted && Erratum is not null);

    /// <summary>Whether the paper says it, or we do.</summary>
    public ClaimAuthor Author { get; init; }

    /// <summary>Whether it describes a figure to whose description we fitted values that the paper does not give. A pass then shows little.</summary>
    public bool Fitted { get; init; }

    /// <summary>How its draws were steered, if they were. The share that fails then says little of ordinary values.</summary>
    public string? Steering { get; init; }

    /// <summary>The reasons for its draws that neither held nor failed, the commonest first.</summary>
    public IReadOnlyList<Doubt> Doubts { get; init; } = [];

    /// <summary>Its mark, if it is known to be false. The mark never sets the verdict.</summary>
    public Erratum? Erratum { get; init; }

    /// <summary>A small point at which it fails or has no value.</summary>
    public Witness? Witness { get; init; }

    /// <summary>For a claim that an approximation is close: how close it is.</summary>
    public ApproximationGaps? Approximation { get; init; }

    /// <summary>For a refuted claim: conditions under which no failure was found.</summary>
    public Repair? HoldsWhen { get; init; }

    /// <summary>For a proved claim: how and where.</summary>
    public Proof? Proof { get; init; }

    /// <summary>Parameters that stood at a value of ours, because the paper gives none.</summary>
    public IReadOnlyList<string> Assumed { get; init; } = [];

    /// <summary>Why it is untestable or vacuous, why a solver gave up, what a proof left undecided.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>For a refuted claim: its finding, whose claims are not yet listed.</summary>
    internal Finding? Cause { get; init; }

    internal Glossary Glossary { get; init; } = Glossary.Empty;
}
