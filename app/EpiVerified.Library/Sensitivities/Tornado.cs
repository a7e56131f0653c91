using OxyPlot;
using OxyPlot.Series;

namespace EpiVerified;

/// <summary>Bars of the indices, the longest on top, with their intervals as whiskers.</summary>
internal static class Tornado
{
    private const int MostResults = 8;
    private const int MostBars = 12;

    public static List<PlotModel> Charts(SensitivityResult study) =>
    [
        .. study.Results.Take(MostResults).Select(result => study.Indices.Where(index => index.Result == result.Name).ToList()).SelectMany(indices => new[]
        {
            Chart(indices, "elasticity at the baseline", (null, index => index.Elasticity)),
            Chart(indices, "partial rank correlation", (null, index => index.Prcc)),
            Chart(indices, "Sobol's share of the variance", ("total", index => index.Total), ("first order", index => index.FirstOrder)),
        }).Where(chart => study.Cases > 0 || chart.Series.Count > 0),
    ];

    private static PlotModel Chart(List<SensitivityIndex> indices, string axis, params (string? Name, Func<SensitivityIndex, IndexEstimate?> Pick)[] kinds)
    {
        var known = indices.FindAll(index => kinds[0].Pick(index) is not null);
        var shown = known.OrderByDescending(index => Math.Abs(kinds[0].Pick(index)!.Value)).Take(MostBars).ToList();
        var heading = indices[0].Result + (known.Count == 0 ? ": none" : known.Count > MostBars ? $": {MostBars} of {known.Count} parameters" : "");
        var chart = EpiVerified.Charts.Empty(heading, new Core.Axis(axis, false), new Core.Axis("", false));
        var (across, down) = (chart.Axes[0], chart.Axes[1]);
        (down.Minimum, down.Maximum, down.MajorStep, down.MinorStep, down.StartPosition, down.EndPosition) = (-0.6, shown.Count - 0.4, 1, 1, 1, 0);
        down.LabelFormatter = row => Words.OneLine(shown.ElementAtOrDefault((int)Math.Round(row))?.Parameter ?? "");
        (across.ExtraGridlines, across.ExtraGridlineColor, across.MinimumPadding, across.MaximumPadding) = ([0], OxyColors.Gray, 0.04, 0.04);
        var thickness = 0.7 / kinds.Length;
        foreach (var (place, (name, pick)) in kinds.Index().Where(_ => shown.Count > 0))
        {
            var bars = new RectangleBarSeries { Title = name, FillColor = OxyColor.Parse(place == 0 ? "#56B4E9" : "#E69F00"), StrokeThickness = 0, LabelFormatString = null };
            var whiskers = new LineSeries { Color = OxyColors.Black, StrokeThickness = 1.2 };
            foreach (var (row, estimate) in shown.Select(index => pick(index)!).Index())
            {
                var top = row - 0.35 + place * thickness;
                bars.Items.Add(new RectangleBarItem(0, top, estimate.Value, top + thickness));
                whiskers.Points.AddRange([new(estimate.From, top + thickness / 2), new(estimate.To, top + thickness / 2), DataPoint.Undefined]);
            }

            chart.Series.Add(bars);
            chart.Series.Add(whiskers);
        }

        return chart;
    }
}
