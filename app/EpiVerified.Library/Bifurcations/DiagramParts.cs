using System.Numerics;

namespace EpiVerified;

/// <summary>What happens at a special point of a bifurcation diagram.</summary>
public enum BifurcationKind
{
    /// <summary>Two steady states meet and vanish.</summary>
    Fold,

    /// <summary>Branches of steady states cross, as at a transcritical or pitchfork bifurcation.</summary>
    BranchPoint,

    /// <summary>A complex pair of eigenvalues crosses the imaginary axis.</summary>
    Hopf,

    /// <summary>Two real eigenvalues sum to zero. This is no bifurcation.</summary>
    NeutralSaddle,

    /// <summary>Two cycles meet and vanish.</summary>
    CycleFold,

    /// <summary>Two families of cycles cross, as when a symmetry breaks.</summary>
    CycleBranchPoint,

    /// <summary>A cycle's multiplier passes through -1.</summary>
    PeriodDoubling,

    /// <summary>A complex pair of multipliers crosses the unit circle.</summary>
    Torus,

    /// <summary>Zero is a double eigenvalue.</summary>
    BogdanovTakens,

    /// <summary>Two curves of folds meet.</summary>
    Cusp,

    /// <summary>The first Lyapunov coefficient changes sign.</summary>
    Bautin,

    /// <summary>A multiplier of a map's fixed point passes through -1, and a cycle of two periods is born.</summary>
    Flip,

    /// <summary>A complex pair of such multipliers crosses the unit circle.</summary>
    NeimarkSacker,
}

/// <summary>On which side of a Hopf point its cycles lie.</summary>
public enum Criticality
{
    /// <summary>The first Lyapunov coefficient is negative: cycles lie where the critical pair is unstable.</summary>
    Supercritical,

    /// <summary>It is positive: cycles lie where the critical pair is stable.</summary>
    Subcritical,

    /// <summary>It cannot be told from zero.</summary>
    Degenerate,
}

/// <summary>Why a branch, a curve or a family of cycles goes no further.</summary>
public enum EndKind
{
    /// <summary>It reached the end of a parameter's or a state's range.</summary>
    Range,

    /// <summary>It came back to its start.</summary>
    Closed,

    /// <summary>The cycles shrank to a Hopf point.</summary>
    Hopf,

    /// <summary>The Hopf points ran into a double zero eigenvalue.</summary>
    BogdanovTakens,

    /// <summary>The cycles all but touch a steady state, as near a homoclinic orbit.</summary>
    UnboundedPeriod,

    /// <summary>It may well go on, but could not be followed.</summary>
    Stalled,

    /// <summary>The Neimark-Sacker points ran into a double multiplier -1.</summary>
    Flip,
}

/// <summary>A place in a bifurcation diagram.</summary>
/// <param name="Parameters">The varied parameters.</param>
/// <param name="State">The states, then any further quantities that the model reports.</param>
public sealed record DiagramLocation(IReadOnlyDictionary<string, double> Parameters, IReadOnlyDictionary<string, double> State);

/// <summary>A special point.</summary>
/// <param name="Kind">What happens there.</param>
/// <param name="At">Where. For a bifurcation of cycles, the state is one point of the orbit.</param>
/// <param name="Omega">The imaginary part of the critical pair, at a Hopf or Bautin point; its angle at a Neimark-Sacker point.</param>
/// <param name="Lyapunov1">The first Lyapunov coefficient as in MatCont: for a unit eigenvector, and not divided by omega.</param>
/// <param name="Criticality">What that coefficient's sign means, at a Hopf point, a flip or a Neimark-Sacker point.</param>
/// <param name="Period">The period, at a bifurcation of cycles.</param>
public sealed record BifurcationPoint(BifurcationKind Kind, DiagramLocation At, double? Omega, double? Lyapunov1, Criticality? Criticality, double? Period);

/// <summary>One end of a branch, a curve or a family of cycles.</summary>
/// <param name="Kind">Why it ends.</param>
/// <param name="Reason">The same as a clause, with the details.</param>
/// <param name="At">Where.</param>
public sealed record DiagramEnd(EndKind Kind, string Reason, DiagramLocation At);

/// <summary>One steady state of a branch.</summary>
/// <param name="At">Where.</param>
/// <param name="Stable">Whether every eigenvalue has a negative real part, or every multiplier of a map a modulus below 1.</param>
/// <param name="UnstableDimension">How many lie on the other side.</param>
public sealed record BranchState(DiagramLocation At, bool Stable, int UnstableDimension);

/// <summary>Steady states that move continuously with the first parameter.</summary>
/// <param name="States">In order along the branch.</param>
/// <param name="Ends">Its two ends, or one if it is closed.</param>
public sealed record SteadyBranch(IReadOnlyList<BranchState> States, IReadOnlyList<DiagramEnd> Ends);

/// <summary>One periodic orbit.</summary>
/// <param name="Parameters">The varied parameters.</param>
/// <param name="Period">Its period.</param>
/// <param name="Minima">The least value of each state and further quantity.</param>
/// <param name="Maxima">The greatest.</param>
/// <param name="Multipliers">Its Floquet multipliers other than the trivial 1, from the largest modulus down.</param>
/// <param name="Stable">Whether they all lie inside the unit circle.</param>
public sealed record PeriodicOrbit(
    IReadOnlyDictionary<string, double> Parameters, double Period, IReadOnlyDictionary<string, double> Minima,
    IReadOnlyDictionary<string, double> Maxima, IReadOnlyList<Complex> Multipliers, bool Stable);

/// <summary>The periodic orbits born at a Hopf point.</summary>
/// <param name="Origin">That point.</param>
/// <param name="Orbits">In order along the family.</param>
/// <param name="End">Its other end.</param>
public sealed record OrbitFamily(BifurcationPoint Origin, IReadOnlyList<PeriodicOrbit> Orbits, DiagramEnd End);

/// <summary>Folds, Hopf points, flips or Neimark-Sacker points, followed in two parameters.</summary>
/// <param name="Kind">Which of these.</param>
/// <param name="Locations">In order along the curve.</param>
/// <param name="Ends">Its two ends, or one if it is closed.</param>
public sealed record TwoParameterCurve(BifurcationKind Kind, IReadOnlyList<DiagramLocation> Locations, IReadOnlyList<DiagramEnd> Ends);
