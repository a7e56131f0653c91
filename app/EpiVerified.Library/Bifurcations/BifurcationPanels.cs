namespace EpiVerified;

/// <summary>A diagram as panels: stable parts solid, others dashed, special points labelled, and cycles as their envelopes.</summary>
internal static class BifurcationPanels
{
    private const int MostQuantities = 6;

    public static IReadOnlyList<Core.Panel> Of(BifurcationResult result)
    {
        // A model reports further quantities where its states are awkward to read, such as logarithms.
        var further = result.QuantityNames.Skip(result.StateNames.Count).ToList();
        var shown = (further.Count >= result.StateNames.Count ? further : result.QuantityNames).Take(MostQuantities);
        List<Core.Panel> panels = [.. shown.Select(name => Branches(result, name))];
        if (result.Cycles.Count > 0)
        {
            var periods = result.Cycles.SelectMany(family => Lines(result, family, orbit => orbit.Period));
            panels.Add(Panel("Periods", result.FirstParameter, "period", periods));
        }

        if (result.Curves.Count > 0)
            panels.Add(Plane(result));
        return panels;
    }

    private static bool HasCodimensionTwo(BifurcationPoint point) =>
        point.Kind is BifurcationKind.BogdanovTakens or BifurcationKind.Cusp or BifurcationKind.Bautin;

    private static Core.Panel Branches(BifurcationResult result, string name)
    {
        var along = result.FirstParameter;
        var steady = result.Branches.SelectMany(Stretches.Of).Select(stretch =>
            Line(result.IsMap ? "fixed point" : "steady state", stretch.Stable, stretch.Items, state => state.At.Parameters[along], state => state.At.State[name]));
        var envelopes = result.Cycles.SelectMany(family =>
            Lines(result, family, orbit => orbit.Minima[name]).Concat(Lines(result, family, orbit => orbit.Maxima[name])));
        double Height(BifurcationPoint point) =>
            result.Cycles.SelectMany(family => family.Orbits).FirstOrDefault(orbit => orbit.Period == point.Period)?.Maxima[name] ?? point.At.State[name];
        var labels = Labels(result.Points.Where(point => !HasCodimensionTwo(point)), along, Height);
        return Panel(name, along, name, steady.Concat(envelopes).Concat(labels));
    }

    /// <summary>The family from its Hopf point, which is an orbit of no size.</summary>
    private static IEnumerable<Core.Series> Lines(BifurcationResult result, OrbitFamily family, Func<PeriodicOrbit, double> height)
    {
        var origin = family.Origin.At;
        var birth = new PeriodicOrbit(origin.Parameters, Math.Tau / family.Origin.Omega!.Value, origin.State, origin.State, [1], false);
        return Stretches.Of([birth, .. family.Orbits]).Select(stretch =>
            Line("cycle", stretch.Stable, stretch.Items, orbit => orbit.Parameters[result.FirstParameter], height));
    }

    private static Core.Panel Plane(BifurcationResult result)
    {
        var (first, second) = (result.FirstParameter, result.Varied.Keys.Last());
        var curves = result.Curves.Select(curve => Core.FigureModule.line(
            Words.Id(curve.Kind), [.. curve.Locations.Select(at => at.Parameters[first])], [.. curve.Locations.Select(at => at.Parameters[second])]));
        var labels = Labels(result.Points.Where(HasCodimensionTwo), first, point => point.At.Parameters[second]);
        return Panel("Both parameters", first, second, curves.Concat(labels));
    }

    private static Core.Series Line<T>(string what, bool stable, IReadOnlyList<T> items, Func<T, double> x, Func<T, double> y) =>
        Core.FigureModule.series(
            stable ? Core.Stroke.Solid : Core.Stroke.Dashed, $"{(stable ? "stable" : "unstable")} {what}", [.. items.Select(x)], [.. items.Select(y)]);

    private static IEnumerable<Core.Series> Labels(IEnumerable<BifurcationPoint> points, string along, Func<BifurcationPoint, double> height) =>
        points.GroupBy(point => point.Kind).Select(group => Core.FigureModule.series(
            Core.Stroke.Labels, Words.Id(group.Key), [.. group.Select(point => point.At.Parameters[along])], [.. group.Select(height)]));

    private static Core.Panel Panel(string heading, string horizontal, string vertical, IEnumerable<Core.Series> series) =>
        Core.FigureModule.panel(heading, horizontal, vertical, series.ToFSharpList());
}
