namespace EpiVerified;

/// <summary>Keeps as many of a grid's rows as a figure can show, while they stream past.</summary>
internal sealed class SweepFigure
{
    private readonly Sweep sweep;
    private readonly int[] strides;
    private readonly List<IReadOnlyList<double>> kept = [];
    private int seen;

    public SweepFigure(Sweep sweep)
    {
        if (sweep.Axes.Count is not (1 or 2) || sweep.Axes.Any(axis => axis.Range.From == axis.Range.To) || sweep.ResultNames.Count == 0)
            throw new InputException("--plot needs a model with results, and a grid in one or two parameters, as in --vary k=lo..hi:N.");
        this.sweep = sweep;
        var most = sweep.Axes.Count == 1 ? 2000 : 80;
        strides = [.. sweep.Axes.Select(axis => (axis.Count + most - 1) / most)];
    }

    public void Add(SweepRow row)
    {
        var (outer, inner) = Math.DivRem(seen++, sweep.Axes[^1].Count);
        if (inner % strides[^1] == 0 && outer % strides[0] == 0)
            kept.Add(row.Results);
    }

    /// <summary>One panel for each result that exists somewhere.</summary>
    public List<Core.Panel> Panels()
    {
        var ticks = sweep.Axes.Select((axis, index) => Enumerable.Range(0, axis.Count).Where(at => at % strides[index] == 0).Select(axis.At).ToArray()).ToList();
        var titles = sweep.Axes.Select(axis => Svg.AxisTitle(axis.Parameter, sweep.Meanings[axis.Parameter])).ToList();
        Core.Panel Panel(string name, double[] values) => ticks is [var xs, var ys]
            ? new Core.Panel(name, new Core.Axis(titles[0], false), new Core.Axis(titles[1], false), Interop.ListOf<Core.Series>(), new Core.Surface(name, xs, ys, [.. values.Chunk(ys.Length)]))
            : Core.FigureModule.panel(name, titles[0], Svg.AxisTitle(name, sweep.Meanings[name]), Interop.ListOf(Core.FigureModule.line("", ticks[0], values)));
        return
        [
            .. sweep.ResultNames.Select((name, index) => (Name: name, Values: kept.Select(row => row[index]).ToArray()))
                .Where(result => result.Values.Any(double.IsFinite)).Select(result => Panel(result.Name, result.Values)),
        ];
    }
}
