using System.Text.Json.Nodes;

namespace EpiVerified;

/// <summary>A bifurcation diagram.</summary>
/// <param name="Model">The model's id.</param>
/// <param name="Varied">The varied parameters with their ranges. Branches and cycles run along the first.</param>
/// <param name="Parameters">The values of the other parameters in the rates.</param>
/// <param name="Branches">The branches of steady states. Empty if there is no steady state in range.</param>
/// <param name="Points">The special points: those of the branches, then of the cycles, then of the curves.</param>
/// <param name="Cycles">The families of periodic orbits, if they were asked for.</param>
/// <param name="Curves">The folds and Hopf points in two parameters, if two were varied.</param>
/// <param name="Notes">What the search may have missed.</param>
public sealed record BifurcationResult(
    string Model, IReadOnlyDictionary<string, ValueRange> Varied, IReadOnlyDictionary<string, double> Parameters,
    IReadOnlyList<SteadyBranch> Branches, IReadOnlyList<BifurcationPoint> Points, IReadOnlyList<OrbitFamily> Cycles,
    IReadOnlyList<TwoParameterCurve> Curves, IReadOnlyList<string> Notes) : CommandResult
{
    /// <summary>False if anything stalled. What was found up to there is still in the result.</summary>
    public override bool Succeeded =>
        Branches.SelectMany(branch => branch.Ends).Concat(Curves.SelectMany(curve => curve.Ends)).Concat(Cycles.Select(family => family.End))
            .All(end => end.Kind != EndKind.Stalled);

    internal IReadOnlyList<string> StateNames { get; init; } = [];

    /// <summary>The states, then the further quantities.</summary>
    internal IReadOnlyList<string> QuantityNames { get; init; } = [];

    internal bool IsMap { get; init; }

    internal string FirstParameter => Varied.Keys.First();

    internal string LyapunovConvention => IsMap
        ? $"the normal form z -> m z (1 + lyapunov1 |z|^2), for an eigenvector of unit length in ({string.Join(", ", StateNames)})"
        : $"MatCont's convention: an eigenvector of unit length in ({string.Join(", ", StateNames)}), and no division by omega";

    /// <summary>Draws the diagram as SVG: stable branches solid, unstable ones dashed, and cycles as envelopes.</summary>
    /// <param name="writer">Where the figure goes.</param>
    public void Plot(TextWriter writer) => writer.Write(Svg.Sheet(Panels()));

    internal IReadOnlyList<Core.Panel> Panels() => BifurcationPanels.Of(this);

    internal override void WriteText(TextPage page) => new BifurcationText(this, page).Write();

    internal override JsonNode ToJson() => new JsonObject
    {
        ["model"] = Model,
        ["varied"] = Json.Array(Varied, axis => new JsonObject { ["name"] = axis.Key, ["from"] = axis.Value.From, ["to"] = axis.Value.To }),
        ["parameters"] = Json.Numbers(Parameters),
        ["lyapunovConvention"] = LyapunovConvention,
        ["points"] = Json.Array(Points, ToJson),
        ["branches"] = Json.Array(Branches, branch => new JsonObject
        {
            ["ends"] = Json.Array(branch.Ends, ToJson),
            ["states"] = Json.Array(branch.States, state => Located(state.At, ("stable", state.Stable), ("unstableDimension", state.UnstableDimension))),
        }),
        ["cycles"] = Json.Array(Cycles, family => new JsonObject
        {
            ["origin"] = ToJson(family.Origin),
            ["end"] = ToJson(family.End),
            ["orbits"] = Json.Array(family.Orbits, ToJson),
        }),
        ["curves"] = Json.Array(Curves, curve => new JsonObject
        {
            ["kind"] = Words.Id(curve.Kind),
            ["ends"] = Json.Array(curve.Ends, ToJson),
            ["locations"] = Json.Array(curve.Locations, location => Located(location)),
        }),
        ["notes"] = Json.Strings(Notes),
    };

    /// <summary>One table for everything. A cycle takes two rows, its minima and its maxima.</summary>
    internal override void WriteCsv(CsvTable table)
    {
        void Row(string kind, int? number, DiagramLocation at, bool? stable = null, double? period = null, double? multiplier = null, BifurcationPoint? point = null) =>
            table.Row([kind, number, .. at.Parameters.Values, .. at.State.Values, stable, period, multiplier, point?.Omega, point?.Lyapunov1]);

        table.Row(["kind", "number", .. Varied.Keys, .. QuantityNames, "stable", "period", "multiplierMax", "omega", "lyapunov1"]);
        foreach (var point in Points)
            Row(Words.Id(point.Kind), null, point.At, period: point.Period, point: point);
        foreach (var (index, branch) in Branches.Index())
        {
            foreach (var state in branch.States)
                Row("steady", index + 1, state.At, state.Stable);
        }

        foreach (var (index, family) in Cycles.Index())
        {
            foreach (var orbit in family.Orbits)
            {
                Row("cycle-min", index + 1, new(orbit.Parameters, orbit.Minima), orbit.Stable, orbit.Period, orbit.Multipliers[0].Magnitude);
                Row("cycle-max", index + 1, new(orbit.Parameters, orbit.Maxima), orbit.Stable, orbit.Period, orbit.Multipliers[0].Magnitude);
            }
        }

        foreach (var (index, curve) in Curves.Index())
        {
            foreach (var location in curve.Locations)
                Row(Words.Id(curve.Kind) + "-curve", index + 1, location);
        }
    }

    private static JsonObject Located(DiagramLocation at, params (string Name, JsonNode? Value)[] fields) =>
        new(fields.Append((Name: "parameters", Value: Json.Numbers(at.Parameters))).Append((Name: "state", Value: Json.Numbers(at.State)))
            .Select(field => KeyValuePair.Create(field.Name, field.Value)));

    private static JsonNode ToJson(DiagramEnd end) => Located(end.At, ("kind", Words.Id(end.Kind)), ("reason", end.Reason));

    private static JsonNode ToJson(BifurcationPoint point) => Located(
        point.At,
        ("kind", Words.Id(point.Kind)),
        ("omega", Json.Number(point.Omega)),
        ("lyapunov1", Json.Number(point.Lyapunov1)),
        ("criticality", point.Criticality is { } criticality ? Words.Id(criticality) : null),
        ("period", Json.Number(point.Period)));

    private static JsonNode ToJson(PeriodicOrbit orbit) => new JsonObject
    {
        ["parameters"] = Json.Numbers(orbit.Parameters),
        ["period"] = Json.Number(orbit.Period),
        ["stable"] = orbit.Stable,
        ["min"] = Json.Numbers(orbit.Minima),
        ["max"] = Json.Numbers(orbit.Maxima),
        ["multipliers"] = Json.Array(orbit.Multipliers, z => new JsonObject { ["re"] = Json.Number(z.Real), ["im"] = Json.Number(z.Imaginary) }),
    };
}
