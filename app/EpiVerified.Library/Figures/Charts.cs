using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace EpiVerified;

/// <summary>From the core's panels to OxyPlot's models.</summary>
internal static class Charts
{
    /// <summary>Okabe and Ito's colours, which stay apart under every common colour blindness.</summary>
    private static readonly OxyColor[] Palette = [.. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000" }.Select(OxyColor.Parse)];

    public static PlotModel Of(Core.Panel panel)
    {
        var chart = Empty(panel.Heading, panel.Horizontal, panel.Vertical);
        if (panel.Surface.OrNull() is { } surface)
            AddSurface(chart, surface, panel);
        var names = panel.Series.Where(series => !series.Stroke.IsLabels).Select(series => series.Name).Distinct().ToList();
        var xs = panel.Series.SelectMany(series => series.X).Where(double.IsFinite).DefaultIfEmpty().ToList();
        var rightSide = 0.3 * xs.Min() + 0.7 * xs.Max();
        HashSet<string> inLegend = [""];
        foreach (var series in panel.Series)
        {
            var points = series.X.Zip(series.Y, (x, y) => Fits(x, panel.Horizontal) && Fits(y, panel.Vertical) ? new DataPoint(x, y) : DataPoint.Undefined).ToList();
            if (series.Stroke.IsLabels)
                points.Where(point => point.IsDefined()).ToList().ForEach(point => Mark(chart, point, series.Name, point.X > rightSide));
            else if (points.Exists(point => point.IsDefined()))
                chart.Series.Add(Line(series, points, Palette[names.IndexOf(series.Name) % Palette.Length], inLegend.Add(series.Name)));
        }

        WidenIfFlat(chart.Axes[1], chart.Series.OfType<LineSeries>().SelectMany(line => line.Points).Where(point => point.IsDefined()).Select(point => point.Y).ToList());
        return chart;
    }

    public static PlotModel Empty(string heading, Core.Axis horizontal, Core.Axis vertical)
    {
        var chart = new PlotModel
        {
            Title = Words.OneLine(heading),
            TitleFontSize = heading.Length > 46 ? 11 : 14,
            TitleHorizontalAlignment = TitleHorizontalAlignment.CenteredWithinView,
            Culture = System.Globalization.CultureInfo.InvariantCulture,
            PlotAreaBorderColor = OxyColors.Gray,
            Padding = new OxyThickness(8, 8, 14, 8),
        };
        chart.Axes.Add(Axis(horizontal, AxisPosition.Bottom));
        chart.Axes.Add(Axis(vertical, AxisPosition.Left));
        chart.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.BottomCenter,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendFontSize = 11,
            LegendMargin = 0,
            LegendPadding = 3,
            LegendSymbolLength = 20,
            LegendItemSpacing = 14,
        });
        return chart;
    }

    public static void Mark(PlotModel chart, DataPoint point, string label, bool labelOnLeft = false) => chart.Annotations.Add(new PointAnnotation
    {
        X = point.X,
        Y = point.Y,
        Text = Words.OneLine(label),
        Fill = OxyColors.Black,
        Stroke = OxyColors.White,
        StrokeThickness = 1,
        FontSize = 11,
        TextHorizontalAlignment = labelOnLeft ? HorizontalAlignment.Right : HorizontalAlignment.Left,
        TextVerticalAlignment = VerticalAlignment.Bottom,
        ClipByXAxis = false,
        ClipByYAxis = false,
    });

    /// <summary>The borders of the cells around these middles.</summary>
    private static double[] Borders(double[] middles, bool logarithmic)
    {
        var even = logarithmic ? Array.ConvertAll(middles, Math.Log) : middles;
        var step = even.Length > 1 ? (even[^1] - even[0]) / (even.Length - 1) : 1;
        return [.. Enumerable.Range(0, even.Length + 1).Select(index => even[0] + (index - 0.5) * step).Select(border => logarithmic ? Math.Exp(border) : border)];
    }

    private static bool Fits(double value, Core.Axis axis) => Math.Abs(value) < 1e200 && (!axis.Logarithmic || value > 1e-200);

    private static Axis Axis(Core.Axis source, AxisPosition position)
    {
        Axis axis = source.Logarithmic ? new LogarithmicAxis() : new LinearAxis();
        (axis.Position, axis.Title, axis.MinorTickSize, axis.TicklineColor) = (position, Words.OneLine(source.Title), 0, OxyColors.Gray);
        (axis.ClipTitle, axis.AxisTitleDistance, axis.TitleFontSize) = (false, 7, source.Title.Length > 42 ? 10 : 12);
        axis.IntervalLength = position == AxisPosition.Left ? 36 : 56;
        axis.MinimumPadding = axis.MaximumPadding = position == AxisPosition.Left ? 0.04 : 0.01;
        axis.LabelFormatter = value => Words.Number(!source.Logarithmic && Math.Abs(value) < 1e-9 * axis.ActualMajorStep ? 0 : value, 9);
        return axis;
    }

    /// <summary>A constant would otherwise be drawn as its own rounding noise.</summary>
    private static void WidenIfFlat(Axis axis, List<double> values)
    {
        if (values.Count > 0 && values.Max() - values.Min() <= 1e-7 * Math.Abs(values[0]))
            (axis.Minimum, axis.Maximum) = values[0] == 0 ? (-1, 1) : (values[0] - 0.1 * Math.Abs(values[0]), values[0] + 0.1 * Math.Abs(values[0]));
    }

    private static LineSeries Line(Core.Series series, List<DataPoint> points, OxyColor colour, bool inLegend)
    {
        var alone = points.Count(point => point.IsDefined()) == 1;
        var line = new LineSeries
        {
            Title = inLegend ? Words.OneLine(series.Name) : null,
            Color = colour,
            StrokeThickness = 1.8,
            LineStyle = series.Stroke.IsDots ? LineStyle.None : series.Stroke.IsDashed ? LineStyle.Dash : series.Stroke.IsDotted ? LineStyle.Dot : LineStyle.Solid,
            MarkerType = series.Stroke.IsDots || alone ? MarkerType.Circle : MarkerType.None,
            MarkerFill = colour,
            EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
        };
        line.Points.AddRange(points);
        return line;
    }

    private static void AddSurface(PlotModel chart, Core.Surface surface, Core.Panel panel)
    {
        const int Shades = 40;
        var (xs, ys) = (Borders(surface.Xs, panel.Horizontal.Logarithmic), Borders(surface.Ys, panel.Vertical.Logarithmic));
        var finite = surface.Values.SelectMany(column => column).Where(value => Math.Abs(value) < 1e200).DefaultIfEmpty(0).ToList();
        var scale = new LinearColorAxis { Position = AxisPosition.Right, Palette = OxyPalettes.Viridis(Shades), Title = Words.OneLine(surface.Quantity), MinorTickSize = 0, IntervalLength = 36 };
        (scale.Minimum, scale.Maximum) = (finite.Min(), finite.Max());
        WidenIfFlat(scale, finite);
        scale.LabelFormatter = value => Words.Number(Math.Abs(value) < 1e-9 * scale.ActualMajorStep ? 0 : value, 9);
        chart.Axes.Add(scale);
        int Shade(double value) => Math.Abs(value) < 1e200 ? Math.Clamp((int)((value - scale.Minimum) / (scale.Maximum - scale.Minimum) * Shades), 0, Shades - 1) : -1;
        AddCells(chart, xs, ys, (i, j) => Shade(surface.Values[i][j]), shade => (scale.Palette.Colors[shade], null));
    }

    /// <summary>Cells of one kind that lie side by side become one rectangle. A negative kind stays blank.</summary>
    public static void AddCells(PlotModel chart, double[] xs, double[] ys, Func<int, int, int> kindAt, Func<int, (OxyColor Colour, string? Name)> look)
    {
        SortedDictionary<int, RectangleBarSeries> kinds = [];
        for (var j = 0; j + 1 < ys.Length; j++)
        {
            for (int first = 0, last; first + 1 < xs.Length; first = last)
            {
                var kind = kindAt(first, j);
                for (last = first + 1; last + 1 < xs.Length && kindAt(last, j) == kind;)
                    last++;
                if (kind < 0)
                    continue;
                var (colour, name) = look(kind);
                kinds.TryAdd(kind, new RectangleBarSeries { FillColor = colour, StrokeColor = colour, StrokeThickness = 1, Title = name, LabelFormatString = null });
                kinds[kind].Items.Add(new RectangleBarItem(xs[first], ys[j], xs[last], ys[j + 1]));
            }
        }

        kinds.Values.ToList().ForEach(chart.Series.Add);
        (chart.Axes[0].Minimum, chart.Axes[0].Maximum, chart.Axes[1].Minimum, chart.Axes[1].Maximum) = (xs[0], xs[^1], ys[0], ys[^1]);
    }
}
