using OxyPlot;

namespace EpiVerified;

/// <summary>Where a refuted claim fails, in the two parameters that matter most.</summary>
internal static class FailureChart
{
    /// <summary>Failures are dark and the rest light, so that the map also reads in grey.</summary>
    private static readonly (OxyColor, string?)[] Looks =
    [
        (OxyColor.Parse("#D55E00"), "fails"), (OxyColor.Parse("#BFE0F5"), "holds"), (OxyColor.Parse("#F0E442"), "undecided"), (OxyColor.Parse("#EEEEEE"), "does not apply"),
    ];

    public static PlotModel? Of(Core.Finding finding, CancellationToken cancellation)
    {
        if (Core.FailureMapModule.plan(finding).OrNull() is not { } map)
            return null;
        var kinds = Enumerable.Range(0, map.Ys.Length).Select(row =>
        {
            cancellation.ThrowIfCancellationRequested();
            return Array.ConvertAll(Core.FailureMapModule.row(finding.Plan, map, row), outcome => outcome.IsFailed ? 0 : outcome.IsHeld ? 1 : outcome.IsDiscarded ? 3 : 2);
        }).ToList();
        Core.Axis Axis(Tuple<string, Core.SamplingRange>? axis) => axis is var (name, range)
            ? new Core.Axis(Svg.AxisTitle(name, finding.Plan.Space.Parameters.First(parameter => parameter.Name == name).Meaning), range.Scale.IsLogarithmic)
            : new Core.Axis("", false);
        var vertical = map.Vertical.OrNull();
        var chart = Charts.Empty("", Axis(map.Horizontal), Axis(vertical));
        chart.Axes[1].IsAxisVisible = vertical is not null;
        Charts.AddCells(chart, Borders(map.Horizontal.Item2, map.Xs.Length), vertical is null ? [-1, 1] : Borders(vertical.Item2, map.Ys.Length), (i, j) => kinds[j][i], kind => Looks[kind]);
        Charts.Mark(chart, new DataPoint(map.Through[map.Horizontal.Item1], vertical is null ? 0 : map.Through[vertical.Item1]), "");
        return chart;
    }

    private static double[] Borders(Core.SamplingRange range, int cells) =>
    [
        .. Enumerable.Range(0, cells + 1).Select(index => range.Scale.IsWhole
            ? range.From - 0.5 + (range.To - range.From + 1) * index / cells
            : Core.Range.at(range, (double)index / cells)),
    ];
}
