namespace EpiVerified;

/// <summary>Evenly spaced values of one parameter, both ends included.</summary>
/// <param name="Parameter">Its name.</param>
/// <param name="Range">The first and the last value.</param>
/// <param name="Count">How many values.</param>
public sealed record GridAxis(string Parameter, ValueRange Range, int Count)
{
    /// <summary>To 15 digits of the range's size, so that a tenth of the way reads 0.1 and the middle of -1..1 reads 0.</summary>
    internal double At(int index)
    {
        if (index == 0 || index == Count - 1)
            return index == 0 ? Range.From : Range.To;
        var share = (double)index / (Count - 1);
        var (value, digits) = (Range.From * (1 - share) + Range.To * share, 14 - Math.Floor(Math.Log10(Math.Max(Math.Abs(Range.From), Math.Abs(Range.To)))));
        var scale = Math.Pow(10, digits);
        return digits is >= 0 and <= 22 ? Math.Round(value * scale) / scale + 0.0 : value;
    }
}

/// <summary>Which cases a sweep solves.</summary>
public abstract record SweepCases
{
    /// <summary>The most cases that one sweep takes.</summary>
    public const int Limit = 10_000_000;

    private SweepCases()
    {
    }

    /// <summary>Every combination of the axes' values. The last axis moves fastest.</summary>
    /// <param name="Axes">One for each varied parameter.</param>
    public sealed record Grid(params IReadOnlyList<GridAxis> Axes) : SweepCases;

    /// <summary>Random draws from the parameters' ranges.</summary>
    /// <param name="Count">How many.</param>
    /// <param name="Seed">The same seed gives the same draws.</param>
    public sealed record Random(int Count, ulong Seed = 1) : SweepCases;

    /// <summary>The rows of a table. Columns that are not parameters are carried through.</summary>
    /// <param name="Path">A CSV file, however delimited and encoded, or an Excel workbook.</param>
    public sealed record Table(string Path) : SweepCases;
}
