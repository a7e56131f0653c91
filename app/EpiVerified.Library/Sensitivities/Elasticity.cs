namespace EpiVerified;

/// <summary>
/// The elasticity (p/y) dy/dp by differences. Each side of the baseline gives two estimates of the second order. Their spread shows
/// truncation, a solver's noise, a kink and a jump alike.
/// </summary>
internal static class Elasticity
{
    /// <summary>A spread within this share of the value needs no other step.</summary>
    private const double Sharp = 1e-5;

    /// <summary>With a larger share than this, no value is shown.</summary>
    private const double Usable = 1e-2;

    /// <summary>The spread about a smaller elasticity is held against this size.</summary>
    private const double Small = 1e-2;

    /// <summary>Relative steps, in the order tried: the usual one, one that rises above noise, and one that stays clear of a near kink.</summary>
    public static IReadOnlyList<double> Steps { get; } = [1e-4, 5e-3, 1e-6];

    /// <summary>The multiples of a step at which results are needed.</summary>
    public static IReadOnlyList<int> Multiples { get; } = [1, 2, 4, -1, -2, -4];

    /// <summary>From the result at the baseline and at the <see cref="Multiples"/>. A side that lacks a value is left out.</summary>
    public static IndexEstimate? From(double baseline, double[] moved, double step)
    {
        double Slope(int near, int far) => (4 * (moved[near] - baseline) - (moved[far] - baseline)) / (2 * Multiples[near] * step * baseline);
        var sides = new[] { (Fine: Slope(0, 1), Coarse: Slope(1, 2)), (Fine: Slope(3, 4), Coarse: Slope(4, 5)) }.Where(side => double.IsFinite(side.Fine + side.Coarse)).ToList();
        if (sides.Count == 0)
            return null;
        var value = sides.Average(side => side.Fine) + 0.0;
        return IndexEstimate.Around(value, sides.Max(side => Math.Max(Math.Abs(side.Fine - value), Math.Abs(side.Coarse - value))));
    }

    public static bool IsSharp(IndexEstimate? estimate) => Spread(estimate) <= Sharp;

    public static bool IsUsable(IndexEstimate? estimate) => Spread(estimate) <= Usable;

    public static double Spread(IndexEstimate? estimate) =>
        estimate is null ? double.PositiveInfinity : (estimate.To - estimate.Value) / Math.Max(Math.Abs(estimate.Value), Small);
}
