using EpiVerified.Numerics.Continuation;

namespace EpiVerified;

/// <summary>Turns the core's diagram into the library's.</summary>
internal sealed class DiagramReader(Diagram diagram)
{
    private readonly string[] varied = [.. diagram.Varied.Select(axis => axis.Name)];
    private readonly string[] quantities = [.. diagram.Quantities];

    public BifurcationResult Read(string model, IReadOnlyDictionary<string, double> held, IReadOnlyList<string> states) => new(
        model,
        diagram.Varied.ToOrdered(axis => axis.Name, axis => new ValueRange(axis.From, axis.To)),
        held,
        [.. diagram.Branches.Select(Read)],
        [.. diagram.Points.Select(Read)],
        [.. diagram.Families.Select(family => new OrbitFamily(Read(family.Origin), [.. family.Cycles.Select(Read)], Read(family.End)))],
        [.. diagram.Curves.Select(curve => new TwoParameterCurve(Read(curve.Kind), [.. curve.Locations.Select(Read)], [.. curve.Ends.Select(Read)]))],
        [.. diagram.Caveats])
    {
        StateNames = states,
        QuantityNames = quantities,
    };

    private static IReadOnlyDictionary<string, double> Named(string[] names, double[] values) =>
        names.Zip(values).ToOrdered(pair => pair.First, pair => pair.Second);

    private static BifurcationKind Read(PointKind kind) => kind.Tag switch
    {
        PointKind.Tags.Fold => BifurcationKind.Fold,
        PointKind.Tags.BranchPoint => BifurcationKind.BranchPoint,
        PointKind.Tags.Hopf => BifurcationKind.Hopf,
        PointKind.Tags.NeutralSaddle => BifurcationKind.NeutralSaddle,
        PointKind.Tags.CycleFold => BifurcationKind.CycleFold,
        PointKind.Tags.CycleBranchPoint => BifurcationKind.CycleBranchPoint,
        PointKind.Tags.PeriodDoubling => BifurcationKind.PeriodDoubling,
        PointKind.Tags.Torus => BifurcationKind.Torus,
        PointKind.Tags.BogdanovTakens => BifurcationKind.BogdanovTakens,
        PointKind.Tags.Cusp => BifurcationKind.Cusp,
        PointKind.Tags.Bautin => BifurcationKind.Bautin,
        PointKind.Tags.Flip => BifurcationKind.Flip,
        PointKind.Tags.NeimarkSacker => BifurcationKind.NeimarkSacker,
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };

    private DiagramLocation Read(Location location) => new(Named(varied, location.Parameters), Named(quantities, location.Quantities));

    private SteadyBranch Read(Branch branch) =>
        new([.. branch.Samples.Select(sample => new BranchState(Read(sample.At), sample.IsStable, sample.Unstable))], [.. branch.Ends.Select(Read)]);

    private PeriodicOrbit Read(CycleSample cycle) => new(
        Named(varied, cycle.Parameters), cycle.Period, Named(quantities, cycle.Minima), Named(quantities, cycle.Maxima),
        Array.AsReadOnly(cycle.Multipliers), cycle.IsStable);

    private BifurcationPoint Read(SpecialPoint point)
    {
        Criticality? criticality =
            !(point.Kind.IsHopf || point.Kind.IsFlip || point.Kind.IsNeimarkSacker) ? null
            : point.Lyapunov?.Value is not { } lyapunov || Math.Abs(lyapunov.Value) <= lyapunov.Error ? Criticality.Degenerate
            : lyapunov.Value < 0 ? Criticality.Supercritical
            : Criticality.Subcritical;
        return new BifurcationPoint(Read(point.Kind), Read(point.At), point.Omega?.Value, point.Lyapunov?.Value.Value, criticality, point.Period?.Value);
    }

    private DiagramEnd Read(CurveEnd end)
    {
        var (kind, reason) = end.Ending switch
        {
            Ending.LeftRange left => (EndKind.Range, $"it leaves the range of {left.name}"),
            Ending.Stalled stalled => (EndKind.Stalled, stalled.reason),
            { IsClosed: true } => (EndKind.Closed, "it closes on itself"),
            { IsAtHopf: true } => (EndKind.Hopf, "the cycles shrink to a Hopf point"),
            { IsAtBogdanovTakens: true } => (EndKind.BogdanovTakens, "it reaches a Bogdanov-Takens point"),
            { IsAtFlip: true } => (EndKind.Flip, "both multipliers reach -1"),
            _ => (EndKind.UnboundedPeriod, "the period grows without bound, as near a homoclinic orbit"),
        };
        return new DiagramEnd(kind, reason, Read(end.At));
    }
}
